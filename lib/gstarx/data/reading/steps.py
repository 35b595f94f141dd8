"""Periods as spans of days: the unit that dates imply, and each period's number in it.

Days are counted from 1970-01-01. A numbered row counts as the day with its number.
"""

import numpy as np
import pandas as pd

from gstarx.data.aggregation import TEN_DAYS
from gstarx.data.calendars import CALENDARS

# What a stamp may span. A date says "day" even where it stands for its week or its month.
UNITS = ("day", "week", TEN_DAYS, "month", "quarter", "half-year", "year", "period")
MONTHS_IN = {"month": 1, "quarter": 3, "half-year": 6, "year": 12}
# In notes and reasons, until all the files have shown what a period is.
PERIOD = "{period}"
_DAYS_TO_MONDAY = 3
# In days, from a day to a year.
_LENGTHS = ([1], [7], range(8, 12), range(28, 32), range(89, 93), range(181, 185), [365, 366])


def months_of(days: np.ndarray) -> np.ndarray:
    """Counted from January 1970."""
    return days.astype("M8[D]").astype("M8[M]").astype(np.int64)


def starts_of(months: np.ndarray) -> np.ndarray:
    return months.astype("M8[M]").astype("M8[D]").astype(np.int64)


def days_of_month(days: np.ndarray) -> np.ndarray:
    return days - starts_of(months_of(days)) + 1


def weekdays(days: np.ndarray) -> np.ndarray:
    """Monday is 0."""
    return (days + _DAYS_TO_MONDAY) % 7


def per_year(unit: str) -> float:
    """Without dates, a dozen rows stand for a year."""
    return 36 if unit == TEN_DAYS else CALENDARS[unit].per_year or 12


def positions(unit: str, days: np.ndarray) -> np.ndarray:
    """Numbers that rise by one from the period of some days to the next."""
    if unit in MONTHS_IN:
        return months_of(days) // MONTHS_IN[unit]
    if unit == TEN_DAYS:
        return 3 * months_of(days) + np.minimum((days_of_month(days) - 1) // 10, 2)
    if unit == "working day":
        return 5 * positions("week", days) + weekdays(days)
    return (days + _DAYS_TO_MONDAY) // 7 if unit == "week" else days


def first_days(unit: str, at: np.ndarray) -> np.ndarray:
    if unit in MONTHS_IN:
        return starts_of(at * MONTHS_IN[unit])
    if unit == TEN_DAYS:
        return starts_of(at // 3) + at % 3 * 10
    if unit == "working day":
        return first_days("week", at // 5) + at % 5
    return 7 * at - _DAYS_TO_MONDAY if unit == "week" else at


def index_of(unit: str, at: np.ndarray) -> pd.Index:
    """As a panel has them. Ten-day periods go by their first days."""
    if unit == "period":
        return CALENDARS[unit]._at(at)
    days = pd.PeriodIndex.from_ordinals(first_days(unit, at), freq="D")
    return days if unit == TEN_DAYS else CALENDARS[unit]._at(CALENDARS[unit]._holding(days))


def period_name(unit: str, at: int) -> str:
    return str(index_of(unit, np.array([at]))[0])


def regularity(days: np.ndarray) -> dict[str, int]:
    """For each unit, how many of the distinct dates follow on another. Months come first."""
    days = np.unique(days)
    steps, months = np.diff(days), np.diff(np.unique(months_of(days)))
    counts = {unit: int((months == size).sum()) for unit, size in MONTHS_IN.items()}
    over_weekend = (steps == 3) & (weekdays(days[1:]) == 0) & (weekdays(days).max(initial=0) < 5)
    return counts | {
        "day": int(((steps == 1) | over_weekend).sum()),
        "week": int((steps == 7).sum()),
        TEN_DAYS: int(((steps >= 8) & (steps <= 11)).sum()),
    }


def keeps_pace(days: np.ndarray) -> bool:
    """Whether most of these days, as they stand, are one period after or before the last."""
    steps = np.diff(days)
    return len(steps) > 1 and any(
        np.isin(sign * steps, lengths).mean() >= 0.7 for lengths in _LENGTHS for sign in (1, -1)
    )


def distinct_pairs(series: np.ndarray, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each day of each series once, sorted by series and then by day."""
    low, length = days.min(), np.ptp(days) + 1
    slots = np.sort(series.astype(np.int64) * length + days - low)
    series, days = np.divmod(slots[np.diff(slots, prepend=-1) > 0], length)
    return series, days + low


def implied_unit(series: np.ndarray, days: np.ndarray) -> str | None:
    """The period that lies between most dates of a series. None if their steps make none."""
    series, days = distinct_pairs(series, days)
    within, months = np.diff(series) == 0, months_of(days)
    steps, distinct = np.diff(days)[within], np.unique(days)
    if (np.diff(months)[within] == 0).any() and (
        usual := np.sort(steps)[(len(steps) - 1) // 2]
    ) < 28:
        marks = set(days_of_month(distinct))
        ends = set(days_of_month(distinct + 1))
        if usual >= 8 and any(own <= {1, 11, 21} for own in (marks, ends)):
            return TEN_DAYS
        if marks <= {5, 6, 15, 16, 25, 26} and 8 <= usual <= 11:
            return TEN_DAYS
        if 6 <= usual <= 8:
            return "week"
        return "day" if usual <= 4 and (steps == 1).mean() >= 1 / 3 else None
    # Two dates may be any number of months apart by chance.
    gaps = np.diff(np.unique(months))
    step = np.gcd.reduce(gaps) if len(gaps) > 1 else 1
    return next(unit for unit, size in reversed(MONTHS_IN.items()) if step % size == 0)

"""Coarser periods from finer ones, without passing off a part of a period as the whole."""

from typing import Literal

import numpy as np
import pandas as pd

from gstarx.data.calendars import CALENDARS, Calendar, calendar_of
from gstarx.data.panel import as_panel, series_name
from gstarx.errors import InputError, listing, require_choice, warn

Aggregate = Literal["sum", "mean", "last"]
AGGREGATES = ("sum", "mean", "last")
# Files have them, but no panel does: they last from 8 to 11 days.
TEN_DAYS = "ten-day period"
_BY_LENGTH = ("day", "working day", "week", TEN_DAYS, "month", "quarter", "half-year", "year")
# A market may be closed on a period's last days.
_LAST_DAYS = 4


def aggregate(panel: pd.DataFrame, frequency: str, how: Aggregate) -> pd.DataFrame:
    """Turn a panel's periods into longer ones, such as days into months.

    Parameters
    ----------
    panel : DataFrame
        A panel with dates. It may have empty cells.
    frequency : {"week", "month", "quarter", "half-year", "year"}
        The new periods. Weeks run from Monday to Sunday.
    how : {"sum", "mean", "last"}
        "sum" suits flows such as rain or sales, and needs every value of a period. "mean" suits
        prices and temperatures, and needs two thirds of them. "last" suits stocks, and needs the
        last value or, of days, one of the last four.

    Returns
    -------
    DataFrame
        A panel. A period that lacks what `how` needs is empty, or at either end left out, with a
        warning.

    Notes
    -----
    A week counts in the month of its Thursday. Weeks are not summed, since months of four and of
    five weeks would show a pattern that is not there.

    Examples
    --------
    >>> gx.aggregate(gx.load_tourists(), "quarter", "sum").index[:2].astype(str).to_list()
    ['2012Q1', '2012Q2']
    """
    require_choice("how", how, AGGREGATES)
    target, panel = calendar_named(frequency, "frequency"), as_panel(panel, gaps=True)
    if calendar_of(panel.index).unit == target.unit:
        return panel
    notes: list[str] = []
    result = aggregated(panel, target, how, notes)
    for note in notes:
        warn(note)
    return result


def aggregated(panel: pd.DataFrame, target: Calendar, how: str, notes: list[str]) -> pd.DataFrame:
    calendar = calendar_of(panel.index)
    require_coarser(calendar.unit, target, how)
    # Whole years on both sides show what the first and the last new period lack.
    margin, start = calendar._years(1) + 1, calendar._positions(panel.index[:1])[0]
    first, last = calendar._days(calendar._at(start + np.arange(-margin, len(panel) + margin)))
    if calendar.unit == "week":
        first = last = first + -first.astype(int) % 7  # Day 0 was a Thursday.
    if (target._holding(_as_days(first)) != target._holding(_as_days(last))).any():
        raise InputError(
            f"Some {calendar.units} lie in two {target.units}. Supply months, or {calendar.units} "
            "that start in January."
        )
    return combined(panel, first, calendar.unit, target, how, notes)


def calendar_named(frequency: str, option: str) -> Calendar:
    """A flag is easier to type as working-day."""
    unit = {"working-day": "working day", "working_day": "working day"}.get(str(frequency))
    require_choice(option, unit or frequency, CALENDARS)
    return CALENDARS[unit or frequency]


def is_finer(unit: str, other: str) -> bool:
    dated = unit in _BY_LENGTH[:-1] and other in _BY_LENGTH[2:]
    return dated and _BY_LENGTH.index(unit) < _BY_LENGTH.index(other)


def require_coarser(unit: str, target: Calendar, how: str) -> None:
    if unit == "period":
        raise InputError(f"The rows have no dates, so they make no {target.units}. Add the dates.")
    if not is_finer(unit, target.unit):
        longer = [other for other in CALENDARS if is_finer(unit, other)]
        raise InputError(
            f"The data are {unit}s, which cannot be combined into {target.units}. "
            + (f"Choose one of: {listing(longer)}." if longer else "Leave them as they are.")
        )
    if unit == "week" and how == "sum":
        raise InputError(
            f"Weeks straddle the {target.units}, so some sums would hold one week more than "
            'others. Take the "mean" of the weeks, or sum daily data.'
        )


def combined(
    panel: pd.DataFrame, days: np.ndarray, unit: str, target: Calendar, how: str, notes: list[str]
) -> pd.DataFrame:
    """`days` has a day of each row, and of equally many periods before and after them."""
    margin = (len(days) - len(panel)) // 2
    holding = target._holding(_as_days(days))
    used = (holding >= holding[margin]) & (holding <= holding[-margin - 1])
    values = np.pad(panel.to_numpy(), [(margin, margin), (0, 0)], constant_values=np.nan)[used]
    positions, starts, sizes = np.unique(holding[used], return_index=True, return_counts=True)
    seen = ~np.isnan(values)
    counts = np.add.reduceat(seen, starts, dtype=int)
    if how == "last":
        latest = np.maximum.reduceat(np.where(seen, np.arange(len(seen))[:, None], -1), starts)
        early, leeway = (starts + sizes - 1)[:, None] - latest, unit.endswith("day") * _LAST_DAYS
        result = np.take_along_axis(values, latest, axis=0)
        whole, enough = early == 0, (counts > 0) & (early < max(leeway, 1))
        needs = f"one of its last {leeway} {unit}s" if leeway else f"its last {unit}"
    else:
        result, whole = np.add.reduceat(np.nan_to_num(values), starts), counts == sizes[:, None]
        enough, needs = whole, f"all its {unit}s"
        if how == "mean":
            result, enough = result / np.maximum(counts, 1), 3 * counts >= 2 * sizes[:, None]
            needs = f"two thirds of its {unit}s"
    rule = f"A {target.unit}'s {'last value' if how == 'last' else how} needs {needs}"
    if not enough.any():
        raise InputError(f"{rule}, and none has that. Supply more data, or fill the empty cells.")
    periods = target._at(positions)
    rows = np.flatnonzero(enough.any(axis=1))
    kept = (np.arange(len(periods)) >= rows[0]) & (np.arange(len(periods)) <= rows[-1])

    def named(cells: np.ndarray) -> str:
        names = (
            f"{series_name(panel.columns[j])} ({listing(periods[cells[:, j]], 3)})"
            for j in np.flatnonzero(cells.any(axis=0))
        )
        return listing(names, 4)

    if not kept.all():
        notes.append(f"{rule}. Left out as incomplete: {listing(periods[~kept])}.")
    if (emptied := kept[:, None] & ~enough & (counts > 0)).any():
        notes.append(f"{rule}. Left empty as incomplete: {named(emptied)}.")
    if (partial := enough & ~whole).any():
        notes.append(f"{rule}. Taken from the {unit}s that have a value: {named(partial)}.")
    return pd.DataFrame(np.where(enough, result, np.nan), periods, panel.columns)[kept]


def _as_days(days: np.ndarray) -> pd.PeriodIndex:
    return pd.PeriodIndex.from_ordinals(days.astype(np.int64), freq="D")

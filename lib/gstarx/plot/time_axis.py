"""Time as an axis, at any frequency."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from gstarx.data.calendars import DAILY, MONTHLY, Calendar, calendar_of
from gstarx.plot.ticks import columns_beside

_YEARS = (1, 2, 5, 10, 20, 50, 100)
_YEAR_STEPS = tuple(MONTHLY.season * years for years in _YEARS)


def times(periods: pd.Index) -> np.ndarray:
    """Where periods start, in years. With dates, 15 panels take up to 1.5 times as long to draw."""
    if not isinstance(periods, pd.PeriodIndex):
        return periods.to_numpy(dtype=float)
    by = DAILY if _counted_in_days(calendar_of(periods)) else MONTHLY
    return 1970 + periods.asfreq(by._freq, "start").asi8 / by.per_year


def step_width(periods: pd.Index) -> float:
    """One period, on the scale of `times`."""
    return 1 / (calendar_of(periods).per_year or 1)


def label(periods: pd.Index) -> str:
    return calendar_of(periods).unit.capitalize()


def draw_axis(axes: Axes, periods: pd.Index) -> None:
    """Round dates as ticks, for values plotted against `times(periods)`."""
    ends, calendar = times(periods.sort_values()[[0, -1]]), calendar_of(periods)
    step, most = step_width(periods), {1: 11, 2: 7}.get(columns_beside(axes), 5)
    if calendar._dated:
        places, names = _round_dates(calendar, periods.min(), periods.max(), most)
    else:
        places, names = _round_numbers(periods.min(), periods.max(), most)
    axes.set_xticks(places, names)
    margin = max(0.015 * (ends[1] - ends[0] + step), step / 2)
    axes.set_xlim(ends[0] - margin, ends[1] + margin)


def _counted_in_days(calendar: Calendar) -> bool:
    return (calendar.per_year or 0) > MONTHLY.season


def _round_dates(
    calendar: Calendar, first: pd.Period, last: pd.Period, most: int
) -> tuple[np.ndarray, list[str]]:
    if not _counted_in_days(calendar):
        every = pd.period_range(first, last)
        length = MONTHLY.season // calendar.season
        # Counted by name, so that a fiscal year's tick stands at its own first quarter.
        years = every.qyear if calendar.unit == "quarter" else every.year
        months = MONTHLY.season * years + length * calendar._places(every)
        step = _step_in_months(len(every) * length, most, length)
        marked = every[months % step == 0]
        names = years[months % step == 0] if step in _YEAR_STEPS else marked
        return times(marked), list(names.astype(str))
    days = pd.period_range(first.asfreq("D", "start"), last.asfreq("D", "start"))
    starts = days[days.day == 1]
    if len(starts) >= 2:
        step = _step_in_months(len(starts), most, 1)
        marked = starts[(MONTHLY.season * starts.year + starts.month - 1) % step == 0]
        return times(marked), list(marked.strftime("%Y" if step in _YEAR_STEPS else "%Y-%m"))
    # A day's label is twice as wide as a year's.
    step = next((step for step in (1, 2, 7, 14) if len(days) / step <= most / 2), 28)
    return times(days[::step]), list(days[::step].astype(str))


def _step_in_months(months: int, most: int, shortest: int) -> int:
    """A month's label is wider than a year's."""
    parts = (step for step in (1, 3, 6) if step >= shortest and months / step <= most / 1.5)
    years = (step for step in _YEAR_STEPS if months / step <= most)
    return next(parts, next(years, _YEAR_STEPS[-1]))


def _round_numbers(first: int, last: int, most: int) -> tuple[np.ndarray, list[str]]:
    steps = (digit * 10**power for power in range(19) for digit in (1, 2, 5))
    step = next(step for step in steps if (last - first + 1) / step <= most)
    places = np.arange(-(-first // step) * step, last + 1, step)
    return places, list(map(str, places))

"""Which periods to use, where series start late or a holiday's dates do."""

from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import MONTHLY, Calendar, calendar_of
from gstarx.data.holiday import Holiday, as_holidays
from gstarx.data.panel import as_panel, series_name, span_name
from gstarx.errors import InputError, LeftOutWarning, listing, require_choice, require_count, warn
from gstarx.models.registry import MODELS

_MOST_EMPTY, _LONGEST_GAP = 0.1, 3
# In the calendar's horizons: the shortest common span, and the shortest that is worth training on.
_FEWEST_COMMON, _FEWEST_TO_TRAIN = 2.5, 3
# The periods on either side of a holiday that count as near it, if more than one.
_NEAR = {"day": 7, "working day": 5, "week": 2}
# Auto looks for a holiday's effect up to this many months after it.
_AFTERMATH = 4


def common_span(panel: pd.DataFrame, *, fewest_months: int | None = None) -> pd.DataFrame:
    """The periods and series that keep the most observations, with all series starting together.

    A series may lack a tenth of those periods, and three in a row (of days and weeks, a quarter of
    a year); `fill_gaps` estimates them. Only which cells are empty counts, never their values. A
    warning says what is left out.

    Parameters
    ----------
    panel : DataFrame
        With NaN in its empty cells.
    fewest_months : int, optional
        The shortest span to consider, in periods of any length. By default two and a half of the
        `Calendar`'s horizons, such as 30 months.

    Returns
    -------
    DataFrame
        A part of the panel.

    Examples
    --------
    >>> panel = gx.load_tourists()
    >>> panel.iloc[:5, 0] = None
    >>> gx.common_span(panel).shape
    (79, 4)
    """
    panel = as_panel(panel, gaps=True)
    calendar, known = calendar_of(panel.index), panel.notna().to_numpy()
    fewest = int(_FEWEST_COMMON * calendar.horizon) if fewest_months is None else fewest_months
    fewest, units = require_count("fewest_months", fewest), calendar.units
    firsts, ends = known.argmax(axis=0), np.unique(len(known) - known[::-1].argmax(axis=0))
    longest = max(_LONGEST_GAP, calendar._years(1 / 4))
    in_long_gap = panel.isna().rolling(longest + 1).sum().to_numpy() > longest
    after_gaps = np.nonzero(in_long_gap[:-1] & known[1:])[0] + 1
    seen, broken = (np.pad(x.cumsum(axis=0), ((1, 0), (0, 0))) for x in (known, in_long_gap))
    best, most = None, 0
    for first in np.union1d(firsts, after_gaps):
        for end in ends[ends - first >= fewest]:
            counts = seen[end] - seen[first]
            usable = known[first] & (counts / (end - first) >= 1 - _MOST_EMPTY)
            usable &= broken[end] == broken[first]
            if (count := counts[usable].sum()) > most:
                best, most = (first, end, usable), count
    if best is None:
        raise InputError(
            f"No series has {fewest} nearly unbroken {units} in {span_name(panel.index)}. "
            f"Add {units}; Auto, as in `gstarx forecast`, can still forecast these data."
        )
    first, end, usable = best
    kept = panel.iloc[first:end, usable]
    if len(kept) < len(panel):
        warn(
            f"All series must run over the same {units}, so {span_name(kept.index)} are used of "
            f"the data's {span_name(panel.index)}.",
            LeftOutWarning,
        )
    if not usable.all():
        warn(
            f"Left out for lacking too many of the {units} from {span_name(kept.index)}: "
            f"{listing(map(series_name, panel.columns[~usable]), 12)}. Auto, as in `gstarx "
            "forecast`, can still forecast such a series.",
            LeftOutWarning,
        )
    return kept


def within_holiday_dates(panel: pd.DataFrame, holidays: Any, model: str = "Auto") -> pd.DataFrame:
    """The panel from the first period for which a model's holiday terms are known.

    A list of dates often begins with the data's first year, too late for the first periods. Those
    are left out with a warning. If over half would be, the panel is returned whole, and the fit
    will ask for earlier dates.

    Parameters
    ----------
    panel : DataFrame
        It may have empty cells.
    holidays : str, Holiday or list of those
        The holidays to be modelled.
    model : str
        A name in `MODELS`. `Auto` also needs the dates of the four months before.

    Returns
    -------
    DataFrame
        The later periods of the panel.

    Examples
    --------
    >>> fair = gx.Holiday("Fair", [f"{year}-06-01" for year in range(2013, 2021)])
    >>> str(gx.within_holiday_dates(gx.load_tourists(), fair, "TSR").index[0])
    '2012-07'
    """
    require_choice("model", model, MODELS)
    panel, holidays, info = as_panel(panel, gaps=True), as_holidays(holidays), MODELS[model]
    if not holidays or "holidays" not in info.takes:
        return panel
    calendar = calendar_of(panel.index)
    holidays[0]._require_dates(calendar)
    month = max(holiday.covers[0] for holiday in holidays)
    # A window of days after a holiday reaches into the next month.
    month += _AFTERMATH if info.family == "auto" else int(calendar != MONTHLY)
    first = calendar.shift(calendar.period(month.asfreq("D", "start") - 1), 1)
    if not panel.index[0] < first <= panel.index[len(panel) // 2]:
        return panel
    warn(
        f"The {calendar.units} before {first} are not used: they need earlier dates of the "
        "holidays.",
        LeftOutWarning,
    )
    return panel.loc[first:]


def fewest_to_train(calendar: Calendar) -> int:
    """Three horizons, such as 36 months, and a horizon more than a season."""
    return max(_FEWEST_TO_TRAIN * calendar.horizon, calendar.season + calendar.horizon)


def around_holiday(holiday: Holiday, calendar: Calendar) -> np.ndarray:
    """A row for each occurrence: the positions of its start, and of the first and last near it."""
    holiday._require_dates(calendar)
    starts, ends = (pd.PeriodIndex(days, freq="D") for days in zip(*holiday.spans, strict=True))
    first, near = calendar._holding(starts), _NEAR.get(calendar.unit, 1)
    # Among working days, a weekend lies after the Friday and before the Monday.
    before = calendar._holding(starts, "forward") - near
    return np.column_stack([first, before, calendar._holding(ends) + near])

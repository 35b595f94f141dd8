"""Which months to use, where series start late or a holiday's dates do."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.holiday import as_holidays
from gstarx.data.panel import as_panel, series_name, span_name
from gstarx.errors import InputError, LeftOutWarning, listing, require_choice, require_count, warn
from gstarx.models.registry import MODELS

_MOST_EMPTY, _LONGEST_GAP = 0.1, 3
# Auto looks for a holiday's effect up to this many months after it.
_AFTERMATH = 4


def common_span(panel: pd.DataFrame, *, fewest_months: int = 30) -> pd.DataFrame:
    """The months and series that keep the most observations, with all series starting together.

    A series may lack a tenth of those months, and three in a row; `fill_gaps` estimates them.
    Only which cells are empty counts, never their values. A warning says what is left out.

    Parameters
    ----------
    panel : DataFrame
        With NaN in its empty cells.
    fewest_months : int
        The shortest span to consider.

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
    panel, fewest_months = as_panel(panel, gaps=True), require_count("fewest_months", fewest_months)
    known = panel.notna().to_numpy()
    firsts, ends = known.argmax(axis=0), len(known) - known[::-1].argmax(axis=0)
    in_long_gap = panel.isna().rolling(_LONGEST_GAP + 1).sum().to_numpy() > _LONGEST_GAP
    after_gaps = np.nonzero(in_long_gap[:-1] & known[1:])[0] + 1
    best, most = None, 0
    for first, end in itertools.product(np.union1d(firsts, after_gaps), np.unique(ends)):
        if end - first < fewest_months:
            continue
        part = known[first:end]
        usable = part[0] & (part.mean(axis=0) >= 1 - _MOST_EMPTY)
        usable &= ~in_long_gap[first:end].any(axis=0)
        if (count := part[:, usable].sum()) > most:
            best, most = (first, end, usable), count
    if best is None:
        raise InputError(
            f"No series has {fewest_months} nearly unbroken months in {span_name(panel.index)}. "
            "Add months; Auto, as in `gstarx forecast`, can still forecast these data."
        )
    first, end, usable = best
    kept = panel.iloc[first:end, usable]
    if len(kept) < len(panel):
        warn(
            f"All series must run over the same months, so {span_name(kept.index)} are used of the "
            f"data's {span_name(panel.index)}.",
            LeftOutWarning,
        )
    if not usable.all():
        warn(
            f"Left out for lacking too many of the months from {span_name(kept.index)}: "
            f"{listing(map(series_name, panel.columns[~usable]), 12)}. Auto, as in `gstarx "
            "forecast`, can still forecast such a series.",
            LeftOutWarning,
        )
    return kept


def within_holiday_dates(panel: pd.DataFrame, holidays: Any, model: str = "Auto") -> pd.DataFrame:
    """The panel from the first month for which a model's holiday terms are known.

    A list of dates often begins with the data's first year, too late for the first months. Those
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
        The later months of the panel.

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
    first = max(holiday.covers[0] for holiday in holidays)
    if info.family == "auto":
        first += _AFTERMATH
    if not panel.index[0] < first <= panel.index[len(panel) // 2]:
        return panel
    warn(
        f"The months before {first} are not used: they need earlier dates of the holidays.",
        LeftOutWarning,
    )
    return panel.loc[first:]

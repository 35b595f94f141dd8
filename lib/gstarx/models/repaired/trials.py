"""The record of what a repair tried, and the test that every winner must pass."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gstarx.data.calendars import extended
from gstarx.data.panel import series_name
from gstarx.errors import InputError
from gstarx.models.regression.design import build_terms
from gstarx.models.regression.regression_fit import RegressionFit
from gstarx.models.regression.tsr import TSR

ALL_SERIES = "all"
RUNS_AWAY, NOT_ESTIMABLE = "its forecasts run away", "cannot be estimated"
# In multiples of the calendar's horizon, longest first.
_HORIZONS = (2, 1, 0.5, 0.25, 0)
# By quantile of the forecast, in multiples of the largest value that a series has had.
_LIMITS = {0.025: 10, 0.5: 4, 0.975: 10}
_MOST_VANISHING = 0.25


class Trial(NamedTuple):
    """One candidate. `criterion` compares only within a step and its series."""

    step: str
    series: str
    candidate: str
    measure: str
    criterion: float
    chosen: bool
    note: str = ""


class RunawayError(InputError):
    """A candidate gives absurd forecasts of the marked `series`."""

    def __init__(self, series: np.ndarray) -> None:
        super().__init__(RUNS_AWAY)
        self.series = series


def label_of(group: Any) -> str:
    """A series or a variable, as the table names it."""
    return series_name(group).replace('"', "") if isinstance(group, tuple) else str(group)


def as_table(trials: Iterable[Trial]) -> pd.DataFrame:
    """With each criterion counted from the lowest of its rivals, which takes out the unit."""
    table = pd.DataFrame(trials, columns=Trial._fields).astype({"criterion": float, "chosen": bool})
    table["criterion"] = table["criterion"].replace(np.inf, np.nan)
    table["criterion"] -= table.groupby(["step", "series"])["criterion"].transform("min")
    return table


def require_sane(fit: RegressionFit, regression: TSR) -> None:
    """Refuse a fit whose forecast or 95% interval goes far beyond all that was seen."""
    usual, keys = fit._calendar.horizon, list(fit.train.columns)
    for horizon in (max(int(share * usual), 1) for share in _HORIZONS):
        try:
            build_terms(regression.regressors, extended(fit.train.index, horizon), keys)
        except InputError:  # Own regressors or holiday dates end sooner.
            continue
        with np.errstate(all="ignore"):
            quantiles = fit._bounds(horizon, np.array(list(_LIMITS)))
        values = fit.train.to_numpy()
        limits = np.outer(list(_LIMITS.values()), np.abs(values).max(axis=0))
        absurd = ~(np.abs(quantiles).max(axis=1) <= limits).all(axis=0)
        # One series may well die out. If many do, a collapse is being carried on as a trend.
        if (vanishing := _vanishes(quantiles[1], values, usual)).mean() > _MOST_VANISHING:
            absurd |= vanishing
        if absurd.any():
            raise RunawayError(absurd)
        return


def _vanishes(forecast: np.ndarray, values: np.ndarray, recent: int) -> np.ndarray:
    """Whether a series that is still above zero is forecast at next to nothing in most periods."""
    alive = (values >= 0).all(axis=0) & (values[-1] > 0)
    return alive & (np.median(forecast, axis=0) <= values[-recent:].min(axis=0) / 10)

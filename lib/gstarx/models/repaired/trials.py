"""The record of what a repair tried, and the test that every winner must pass."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from gstarx.errors import InputError
from gstarx.models.base import extended
from gstarx.models.regression.regression_fit import RegressionFit
from gstarx.models.regression.tsr import TSR

ALL_SERIES = "all"
RUNS_AWAY = "its forecasts run away"
# Over two years, in multiples of the largest value that a series has had.
_HORIZONS = (24, 12, 6, 3, 1)
_LARGEST_FORECAST, _LARGEST_BOUND = 4, 15


class Trial(NamedTuple):
    """One candidate. `criterion` compares only within a step and its series."""

    step: str
    series: str
    candidate: str
    measure: str
    criterion: float
    chosen: bool
    note: str = ""


def as_table(trials: Iterable[Trial]) -> pd.DataFrame:
    """With each criterion counted from the lowest of its rivals, which takes out the unit."""
    table = pd.DataFrame(trials, columns=Trial._fields).astype({"criterion": float, "chosen": bool})
    table["criterion"] -= table.groupby(["step", "series"])["criterion"].transform("min")
    return table


def runs_away(fit: RegressionFit, regression: TSR) -> np.ndarray:
    """For each series, whether its forecast or its 95% interval leaves all that was ever seen."""
    for horizon in _HORIZONS:
        try:
            regression.design(extended(fit.train.index, horizon))
        except InputError:  # Own regressors or holiday dates end sooner.
            continue
        with np.errstate(all="ignore"):
            bounds = np.abs(fit._bounds(horizon, np.array([0.025, 0.5, 0.975]))).max(axis=1)
        largest = fit.train.abs().max().to_numpy()
        return ~(
            bounds <= np.outer([_LARGEST_BOUND, _LARGEST_FORECAST, _LARGEST_BOUND], largest)
        ).all(axis=0)
    return np.zeros(fit.train.shape[1], dtype=bool)

"""Auto with one more ingredient, for chapter 9: a space-time model of its errors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx.models.auto.unsettled.unsettled_fit import UnsettledFit

# In the first year the season is unknown, so its errors say nothing.
_FIRST_YEAR = 12


@dataclass(frozen=True)
class WithErrorModel(gx.Model):
    """Adds what last month's errors, at the location and at the others, say about the next."""

    auto: gx.Auto
    error_model: gx.GSTAR

    def fit(self, train: pd.DataFrame) -> gx.AutoFit:
        fit = self.auto.fit(train)
        # Months that are set aside have no error.
        space_time = self.error_model.fit(fit.innovations[_FIRST_YEAR:].fillna(0.0))
        if isinstance(fit, UnsettledFit):  # Its outlooks go on top of the corrected forecasts.
            fit._rest = _CorrectedFit(fit._rest, space_time)
            return fit
        return _CorrectedFit(fit, space_time)


class _CorrectedFit(gx.AutoFit):
    """The correction is made on Auto's working scale, so that the intervals move with it."""

    def __init__(self, fit: gx.AutoFit, space_time: gx.SpaceTimeFit) -> None:
        super().__init__(fit.model, fit.train, fit._sample, fit._events, fit._views, fit._ensemble)
        self._space_time = space_time

    def _working(self, history: pd.DataFrame, horizon: int) -> np.ndarray:
        working, cleaned = super()._working(history, horizon), self._cleaned(history)
        errors = np.nan_to_num(cleaned - working[: len(cleaned)])
        shocks = np.zeros((horizon, errors.shape[1]))
        return working + self._space_time._predict_errors(errors, shocks)

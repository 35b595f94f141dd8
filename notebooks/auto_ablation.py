"""Auto with one ingredient taken out, or with one more put in."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx.models.regression.transforms import SEASON

WHOLE, ADDED = "Auto", "with GSTAR on its errors"
_WITHOUT = {
    "moving_level": "a straight trend for the moving level",
    "multiplicative": "additive effects",
    "averaging": "one candidate, on one scale",
    "pooling": "no pooling across locations",
    "events": "no outliers or level shifts",
    "calibration": "intervals not calibrated",
}


def variants(auto: gx.Auto) -> dict[str, gx.Model]:
    return {
        WHOLE: auto,
        "no holiday windows": replace(auto, holidays=()),
        "calendar days for working days": replace(auto, working_days=None),
        **{words: replace(auto, without=name) for name, words in _WITHOUT.items()},
        ADDED: _WithSpaceTime(auto),
    }


@dataclass(frozen=True)
class _WithSpaceTime(gx.Model):
    auto: gx.Auto

    def fit(self, train: pd.DataFrame) -> "_CorrectedFit":
        return _CorrectedFit(self.auto.fit(train))


class _CorrectedFit(gx.AutoFit):
    """Adds what last month's errors, at the location and at the others, say about the next."""

    def __init__(self, fit: gx.AutoFit) -> None:
        super().__init__(fit.model, fit.train, fit._sample, fit._events, fit._views, fit._ensemble)
        self._space_time = gx.GSTAR(method="ols").fit(fit.innovations[SEASON:])

    def _working(self, history: pd.DataFrame, horizon: int) -> np.ndarray:
        working, cleaned = super()._working(history, horizon), self._cleaned(history)
        errors = np.nan_to_num(cleaned - working[: len(cleaned)])
        shocks = np.zeros((horizon, errors.shape[1]))
        return working + self._space_time._predict_errors(errors, shocks)

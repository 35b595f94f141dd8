"""Auto's forecast distribution: the candidates give its shape, and the back-tests its size."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from gstarx.models.auto.ensemble import TINY, BacktestErrors
from gstarx.models.auto.events import Event
from gstarx.models.auto.pace import Pace
from gstarx.models.shocks import Shocks

# In monthly data. The size of errors changes faster than the pattern does.
_HALF_LIFE = 18
_DOF, _NEARLY_NORMAL = 5.0, 1e6
# The back-tests flatter, since their periods also set the weights: by this over their number.
_OPTIMISM = 4.0
# So many errors as large as expected steady a ratio that rests on few.
_PRIOR_ERRORS = 12
# After an event the level may move again: by this share of its squared size a month, fading.
_EVENT_VARIANCE, _SHIFT_HALF_LIFE, _OUTLIER_HALF_LIFE = 0.03, 5.0, 0.5


class ForecastDistribution:
    """Errors are multivariate t. `past` has one column for each series."""

    def __init__(
        self,
        past: BacktestErrors,
        events: Sequence[Event],
        starts: np.ndarray,
        periods: int,
        keys: pd.Index,
        pace: Pace,
        calibrate: bool,
    ) -> None:
        errors = past.errors / np.maximum(past.spreads, TINY)
        age = np.arange(len(errors))[::-1, None, None] - np.arange(pace.horizon)[:, None]
        weights = past.weights * 0.5 ** (age / pace.window(_HALF_LIFE))
        weighted = (errors * np.sqrt(weights)).reshape(-1, len(keys))
        self._errors = pd.DataFrame(weighted, columns=keys)
        if calibrate:
            sizes, self._by_step = _sizes(np.abs(errors), weights)
            widening = 1 + _OPTIMISM / np.maximum(periods - starts - pace.season, 2)
            self._dof, self._scales = _DOF, widening * sizes / _mean_size(_DOF)
            self._event_variances = _event_variances(events, periods, len(keys), pace)
        else:
            variances = np.average(errors[:, 0] ** 2, axis=0, weights=past.weights[:, 0])
            self._dof, self._scales = _NEARLY_NORMAL, np.sqrt(variances)
            self._by_step, self._event_variances = np.ones(pace.horizon), np.zeros(len(keys))

    @cached_property
    def _shocks(self) -> Shocks:
        # It grows with the square of the number of series, and intervals do not need it.
        return Shocks(self._errors)

    def quantiles(
        self, responses: np.ndarray, probabilities: np.ndarray, series: np.ndarray
    ) -> np.ndarray:
        """Of the errors of the given series: (probabilities, periods ahead, series)."""
        spreads = np.linalg.norm(self._calibrated(responses, series), axis=2).T
        return special.stdtrit(self._dof, probabilities)[:, None, None] * spreads

    def draw(self, responses: np.ndarray, count: int, seed: int) -> np.ndarray:
        """Errors of the shape (count, periods ahead, series)."""
        generator = np.random.default_rng(seed)
        t_scales = np.sqrt(self._dof / generator.chisquare(self._dof, count))
        shocks = self._shocks.draw(generator, responses.shape[1], count) * t_scales[:, None]
        return (self._calibrated(responses, slice(None)) @ shocks.transpose(2, 0, 1)).T

    def _calibrated(self, responses: np.ndarray, series: np.ndarray | slice) -> np.ndarray:
        steps = np.arange(responses.shape[1])
        factors = np.outer(
            self._scales[series], self._by_step[steps.clip(max=len(self._by_step) - 1)]
        )
        usual = responses * factors[..., None]
        unsettled = self._event_variances[series, None, None] * np.tri(len(steps))
        return np.copysign(np.sqrt(usual**2 + unsettled), usual)


def _sizes(sizes: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean size of each series' errors, and a factor for each step that all series share."""
    means = np.average(sizes, axis=(0, 1), weights=weights)
    weights = np.where(means > TINY, weights, 0.0)
    relative = (weights * sizes / np.maximum(means, TINY)).sum(axis=(0, 2))
    return means, (relative + _PRIOR_ERRORS) / (weights.sum(axis=(0, 2)) + _PRIOR_ERRORS)


def _event_variances(events: Sequence[Event], periods: int, series: int, pace: Pace) -> np.ndarray:
    variances = np.zeros(series)
    for event in events:
        if event.missing:
            continue
        # A huge outlier is more likely a slip of the pen than a greater upheaval.
        size = event.size if event.memory else min(abs(event.size), 1.0)
        half_life = _SHIFT_HALF_LIFE if event.memory else _OUTLIER_HALF_LIFE
        fading = 0.5 ** ((periods - 1 - event.row) * pace.months / half_life)
        variances[event.column] += _EVENT_VARIANCE * pace.months * fading * size**2
    return variances


def _mean_size(dof: float) -> float:
    """The expected absolute value of a t variable."""
    return 2 * np.sqrt(dof) / ((dof - 1) * special.beta(dof / 2, 0.5))

"""Auto's forecast distribution: the candidates give its shape, and the back-tests its size."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from gstarx.models.auto.ensemble import TINY, BacktestErrors
from gstarx.models.auto.error_paths import ErrorPaths
from gstarx.models.auto.events import Event
from gstarx.models.auto.pace import Pace

# In monthly data. The size of errors changes faster than the pattern does.
_HALF_LIFE = 15
_DOF, _NEARLY_NORMAL = 8.0, 1e6
# Sizes are means of this power. Squares would let one error decide, and 1 would overlook the tails.
_POWER = 1.5
# The back-tests flatter: their events are gone, and their periods also set the weights. The second
# is this over their number, and more for each step by which the errors of neighbours overlap.
_UNFORESEEN, _OPTIMISM, _OPTIMISM_BY_OVERLAP = 1.055, 2.2, 0.4
# So many errors as large as expected steady a ratio that rests on few.
_PRIOR_ERRORS = 12
# The variance of a size's logarithm is this over its number of independent errors, which allows
# for its change by next year. A size moves at most this share of the way to the other places'.
_SIZE_VARIANCE, _POOLING = 2.5, 0.6
# The t values beyond which a skew has its whole effect, and the largest skew, in spreads.
_SHOULDER, _MOST_SKEW = 0.5, 0.4
# The mean of what a skew adds, and the share of the variance that is caution, not past errors.
_SKEW_MEAN, _CAUTION = 0.81, 0.25
_SCORES = np.linspace(-7, 7, 1401)
# After an event the level may move again: by this share of its squared size a month, fading.
_EVENT_VARIANCE, _SHIFT_HALF_LIFE, _OUTLIER_HALF_LIFE = 0.03, 5.0, 0.5


class Outlook(NamedTuple):
    """What the candidates expect of the errors: (periods ahead, series).

    An error e changes the data by a multiple of e + `curvatures` e².
    """

    spreads: np.ndarray
    means: np.ndarray
    curvatures: np.ndarray


class ForecastDistribution:
    """Each error is a skewed t with a median of zero.

    `past` has one column for each series. Each of the `groups` holds the places of one variable.
    """

    def __init__(
        self,
        past: BacktestErrors,
        events: Sequence[Event],
        starts: np.ndarray,
        periods: int,
        groups: Sequence[list[int]],
        pace: Pace,
        calibrate: bool,
    ) -> None:
        self._calibrate = calibrate
        if calibrate:
            lengths = np.maximum(periods - starts - pace.season, 2)
            # The 80% interval of a normal distribution, with heavier tails beyond it.
            unit = special.ndtri(0.9) / special.stdtrit(_DOF, 0.9)
            self._dof, self._scales = _DOF, unit * _scales(past, lengths, groups, pace)
            self._unsettled = _event_variances(events, periods, len(starts), pace)
        else:
            variances = np.average(past.relative[:, 0] ** 2, axis=0, weights=past.weights[:, 0])
            self._dof, self._scales = _NEARLY_NORMAL, np.sqrt(variances)[None]
            self._unsettled = np.zeros(len(starts))

    def quantiles(self, outlook: Outlook, probabilities: np.ndarray) -> np.ndarray:
        """Of the errors: (probabilities, periods ahead, series)."""
        t = special.stdtrit(self._dof, probabilities)[:, None, None]
        return self._errors(t, outlook)

    def draw(self, outlook: Outlook, paths: ErrorPaths, count: int, seed: int) -> np.ndarray:
        """Errors of the shape (count, periods ahead, series).

        Each gets its heavy tails by itself. One factor for a whole path would give a total of
        many errors the tails of a single one.
        """
        scores = paths.draw(self._calibrated(outlook.spreads), self._unsettled, count, seed)
        t = np.interp(scores, _SCORES, special.stdtrit(self._dof, special.ndtr(_SCORES)))
        return self._errors(t, outlook)

    def _calibrated(self, spreads: np.ndarray) -> np.ndarray:
        return spreads * self._scales[np.arange(len(spreads)).clip(max=len(self._scales) - 1)]

    def _errors(self, t: np.ndarray, outlook: Outlook) -> np.ndarray:
        usual = self._calibrated(outlook.spreads) ** 2
        spreads = np.sqrt(usual + self._unsettled * np.arange(1, len(usual) + 1)[:, None])
        if not self._calibrate:
            return t * spreads
        # On a curved scale, caution would raise each mean, and a total of many far too much.
        skews = (outlook.means - _CAUTION * outlook.curvatures * usual) / _SKEW_MEAN
        skews = skews.clip(-_MOST_SKEW * spreads, _MOST_SKEW * spreads)
        return t * spreads + skews * np.minimum(np.abs(t) / _SHOULDER, 1.0)


def _scales(
    past: BacktestErrors, lengths: np.ndarray, groups: Sequence[list[int]], pace: Pace
) -> np.ndarray:
    """What turns the candidates' spreads into standard deviations: (steps, series)."""
    steps = np.arange(pace.horizon)[:, None]
    age = np.arange(len(past.errors))[::-1, None, None] - steps
    weights = past.weights * 0.5 ** (age / pace.window(_HALF_LIFE))
    sizes = np.abs(past.relative)
    scales = np.average(sizes**_POWER, axis=(0, 1), weights=weights) / _normal_moment(_POWER)
    scales = scales ** (1 / _POWER) * _by_step(sizes, weights)[:, None]
    # A short series has no back-test of the last steps, and goes by the furthest that it has.
    spreads = (past.spreads * weights).sum(axis=0) / np.maximum(weights.sum(axis=0), TINY)
    spreads = np.maximum(np.where(spreads > 0, spreads, spreads.max(axis=0)), TINY)
    # Where the level drifts, forecasts from neighbouring origins share most of their errors.
    overlap = steps * np.maximum(1 - (spreads[0] / spreads) ** 2, 0.0)
    variances = _SIZE_VARIANCE * (1 + overlap / 2) / np.maximum(weights[:, 0].sum(axis=0), TINY)
    for group in groups:
        logarithms = np.log(np.maximum(scales[:, group] * spreads[:, group], TINY))
        scales[:, group] *= np.exp(_towards_the_others(logarithms, variances[:, group]))
    return scales * _UNFORESEEN * (1 + (_OPTIMISM + _OPTIMISM_BY_OVERLAP * overlap) / lengths)


def _by_step(sizes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A factor for each step, which all series share."""
    means = np.average(sizes, axis=(0, 1), weights=weights)
    weights = np.where(means > TINY, weights, 0.0)
    relative = (weights * sizes / np.maximum(means, TINY)).sum(axis=(0, 2))
    return (relative + _PRIOR_ERRORS) / (weights.sum(axis=(0, 2)) + _PRIOR_ERRORS)


def _towards_the_others(values: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Empirical Bayes in each row: places that differ more than by chance keep their own value."""
    gaps = np.average(values, axis=1, weights=1 / variances, keepdims=True) - values
    between = (gaps**2).sum(axis=1, keepdims=True) / (values.shape[1] - 1)
    return _POOLING * gaps * variances / np.maximum(np.maximum(between, gaps**2 / 4), variances)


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


def _normal_moment(power: float) -> float:
    """The mean of that power of a standard normal variable's size."""
    return 2 ** (power / 2) * special.gamma((power + 1) / 2) / np.sqrt(np.pi)

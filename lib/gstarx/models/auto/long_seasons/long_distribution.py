"""The forecast distribution of days and weeks, as a table of quantiles for each step ahead.

The candidates say how errors grow with the step. The back-tests say how large they are, and what
shape they have: a price that seldom moves has far more small errors than a normal curve.
"""

import numpy as np
from scipy import special

from gstarx.models.auto.long_seasons.long_ensemble import LongEnsemble
from gstarx.models.auto.long_seasons.shrunk_regression import TINY

# The table has the quantiles at these normal scores.
_SCORES = np.linspace(-5, 5, 51)
_SHARES = special.ndtr(_SCORES)
_DOF = 7.0
_T = special.stdtrit(_DOF, _SHARES) * (_DOF - 1) * special.beta(_DOF / 2, 0.5) / (2 * np.sqrt(_DOF))
# As how many errors the size at the step before counts, and the shape of a t distribution.
_SIZE_PRIOR, _SHAPE_PRIOR = 10.0, 40.0
# The back-tests flatter, since their periods also made the choices: by this over their number.
_OPTIMISM = 3.0
# Beyond this share, too few errors are left to show the shape.
_LAST_SHARE = 0.975
# An error counts as at most so many times the size that a tenth of them exceed.
_LARGEST = 10.0
# For a series that is often zero: the share of the back-tests that count as like a forecast.
_LIKE, _FEWEST_LIKE = 0.15, 100
_SAME_LEVEL = 0.25  # In logarithms.


def error_quantiles(
    ensemble: LongEnsemble,
    errors: np.ndarray,
    spreads: np.ndarray,
    unseen: np.ndarray,
    calibrate: bool,
) -> np.ndarray:
    """(scores, horizon, series), from the back-tests' `errors` and the `spreads` expected ahead.

    `unseen` counts the empty periods at the end of each series.
    """
    tests = ensemble.backtests
    variances = (ensemble.responses(tests.steps[-1]) ** 2).cumsum(axis=0)[tests.steps - 1]
    sizes = np.abs(errors) / np.sqrt(variances + ensemble.backtest_doubts)
    if not calibrate:
        noise = np.sqrt(tests.mean_sizes(sizes**2)[0])
        return _SCORES[:, None, None] * noise * spreads
    quantiles = np.empty((len(_SCORES), *spreads.shape))
    for column in range(spreads.shape[1]):
        ahead = np.log1p(unseen[column] + np.arange(len(spreads)))
        places = np.interp(ahead, np.log(tests.steps), np.arange(len(tests.steps)))
        table = _by_step(sizes[..., column], tests.weights[..., column], tests.counts[:, column])
        quantiles[..., column] = _between(table, places[:, None]).T * spreads[:, column]
    return quantiles


def _by_step(sizes: np.ndarray, weights: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """One series' quantiles at each step of the back-tests: (steps, scores)."""
    if not weights.any():
        weights = np.ones_like(weights)
    if (large := np.quantile(sizes[weights > 0], 0.9)) > 0:
        sizes = sizes.clip(max=_LARGEST * large)
    shares = np.minimum(np.abs(2 * _SHARES - 1), _LAST_SHARE)
    tails = np.maximum(np.abs(_T) / np.interp((1 + _LAST_SHARE) / 2, _SHARES, _T), 1.0)
    size, table = np.average(sizes, weights=weights * (counts + TINY)), []
    for own, weight, count in zip(sizes.T, weights.T, counts, strict=True):
        shape = _T
        if weight.any() and (mean := np.average(own, weights=weight)) > 0:
            size += (mean - size) * count / (count + _SIZE_PRIOR)
            seen = np.sign(_SCORES) * _quantiles(own, weight, shares) * tails / mean
            shape = _T + (seen - _T) * count / (count + _SHAPE_PRIOR)
        table.append(size * shape)
    return np.array(table) * (1 + _OPTIMISM / max(counts.max(), 2.0))


def intermittent_quantiles(
    forecasts: np.ndarray,
    past: np.ndarray,
    actual: np.ndarray,
    weights: np.ndarray,
    steps: np.ndarray,
) -> np.ndarray:
    """Of one series that is often zero: what came of `past` forecasts like each of these.

    So a dry season has both more zeros and smaller amounts. The result is (scores, horizon).
    """
    lift = 0.2 * np.average(actual, weights=weights) + TINY
    counted = weights > 0
    past, forecasts = (np.log(np.maximum(x, 0) + lift) for x in (past[counted], forecasts))
    ratios, weights = actual[counted] / np.exp(past), weights[counted]
    past_steps = np.broadcast_to(np.log(steps), counted.shape)[counted]
    # Forecasts that are much alike share one search.
    ahead = np.log(np.arange(1, len(forecasts) + 1).clip(max=steps[-1]))
    kinds = np.column_stack([forecasts / _SAME_LEVEL, ahead]).round()
    kinds, kind_of = np.unique(kinds, axis=0, return_inverse=True)
    count, table = max(round(_LIKE * len(past)), _FEWEST_LIKE), []
    for level, step in kinds:
        distances = np.abs(past - level * _SAME_LEVEL) + 0.1 * np.abs(past_steps - step)
        like = np.argsort(distances, kind="stable")[:count]
        table.append(_quantiles(ratios[like], weights[like], _SHARES))
    return np.array(table)[kind_of.ravel()].T * np.exp(forecasts)


def at_scores(quantiles: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Look up normal `scores` (any number, horizon, series) in a table of quantiles."""
    return _between(quantiles, (scores - _SCORES[0]) / (_SCORES[1] - _SCORES[0]))


def _between(table: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Interpolate along the first axis, and carry its ends on in a straight line."""
    below = places.astype(int).clip(0, len(table) - 2)
    low, high = (np.take_along_axis(table, below + step, axis=0) for step in (0, 1))
    return low + (places - below) * (high - low)


def _quantiles(values: np.ndarray, weights: np.ndarray, shares: np.ndarray) -> np.ndarray:
    order = np.argsort(values[weights > 0], kind="stable")
    values, weights = values[weights > 0][order], weights[weights > 0][order]
    return np.interp(shares, (weights.cumsum() - weights / 2) / weights.sum(), values)

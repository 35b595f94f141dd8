"""The errors by which Auto is tested: those that are white noise if one of its candidates is true.

Auto's own one-step errors are not. It shrinks a season that it has seen for a few years only, and
it averages candidates of which at most one is right.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from gstarx.models.auto.candidate_processes import Candidate, Timeline, whiten
from gstarx.models.auto.ensemble import TINY, cohorts

# The log-likelihood by which a candidate must beat a fixed season and trend with white noise. The
# best of so many would otherwise fit chance patterns, and the tests would reject too seldom.
_HEAD_START = 2.5
# Of a series' range. Less is left by rounding, and by the estimates of its events.
_NO_NOISE = 1e-4


def recursive_residuals(
    values: np.ndarray, additive: np.ndarray, timeline: Timeline, candidates: Sequence[Candidate]
) -> np.ndarray:
    """Each column's one-step errors under its likeliest candidate, all of one variance.

    A fixed season and a straight trend are differenced away, which takes a season and one period.
    A column of logarithms is also tried as given, relative to its geometric mean.
    """
    residuals, season = np.full(values.shape, np.nan), timeline.pace.season
    plainest = next(candidate for candidate in candidates if candidate.free)
    given = np.exp(np.where(additive, 0.0, values - np.nanmean(values, axis=0)))
    scales = np.stack([values, np.where(additive, values, given)], axis=-1)
    whole = np.zeros_like(additive)
    for start, columns, covariances, _ in cohorts(values, whole, timeline, len(values)):
        changes = _differenced(scales[start:, columns], season)
        if not (periods := len(changes)):
            continue
        sizes = np.ptp(scales[start:, columns], axis=0)
        changes[:, (np.abs(changes).max(axis=0) <= _NO_NOISE * sizes).any(axis=1)] = 0.0
        changes = changes.reshape(periods, -1)
        highest, errors = np.full(changes.shape[1], -np.inf), np.empty(changes.shape)
        for candidate in candidates:
            covariance = _differenced(_differenced(covariances.total(candidate), season).T, season)
            factor = linalg.cholesky(covariance, lower=True, check_finite=False)
            surprises = whiten(factor, changes)
            likelihood = -periods / 2 * np.log((surprises**2).mean(axis=0) + TINY**2)
            likelihood += _HEAD_START * (candidate is plainest) - np.log(np.diag(factor)).sum()
            better = likelihood > highest
            highest[better] = likelihood[better]
            errors[:, better] = surprises[:, better] * factor[-1, -1]
        chosen = 2 * np.arange(len(columns)) + highest.reshape(-1, 2).argmax(axis=1)
        residuals[-periods:, columns] = errors[:, chosen]
    return residuals


def _differenced(values: np.ndarray, season: int) -> np.ndarray:
    return np.diff(values[season:] - values[:-season], axis=0)

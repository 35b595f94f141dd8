"""How Auto's forecast errors move together, over the periods ahead and over the series.

One correlation between the series would not do. Places may share the weather of a month and drift
apart, or share a drift and nothing else, and a year's total differs much between the two. So the
errors of pooled places are put together from those of the movement that they have in common, and of
each one's deviation from that. Each lasts in its own way.
"""

import numpy as np

from gstarx.models.auto.ensemble import TINY, BacktestErrors
from gstarx.models.auto.views import Mixture

# The back-tests understate the variance of a total over periods by this factor.
_OPTIMISM = 1.1
# The candidates' word on that variance is worth so many back-tested periods, for each step.
_PRIOR_PERIODS = 5.0
# The logarithms between which the lasting part of the responses is scaled. More would add little
# to a random walk's total, and would make its first steps move as one.
_LEAST, _MOST, _HALVINGS = -1.5, 0.7, 16


class ErrorPaths:
    """Draws standard normal scores. `past` and `responses` have the columns of one scale's views.

    A future period's surprises are a random blend of the past periods'. That keeps their
    correlation, at a cost that is linear in the number of series, and whatever their order.
    """

    def __init__(
        self, past: BacktestErrors, responses: np.ndarray, horizon: int, mixture: Mixture
    ) -> None:
        """`responses` reach at least as far as the back-tests, and as the `horizon`."""
        weights = past.weights[:, 0] / past.weights[:, 0].sum(axis=0)
        self._surprises, self._mixture = past.relative[:, 0] * np.sqrt(weights), mixture
        steps, before = past.errors.shape[1], responses.shape[2] - responses.shape[1]
        tested = responses[:, :steps, before : before + steps]
        factors = _lasting_factors(tested, _corrections(past, tested, mixture))
        self._responses = _with_lasting(responses[:, :horizon, : before + horizon], factors)

    def draw(self, spreads: np.ndarray, unsettled: np.ndarray, count: int, seed: int) -> np.ndarray:
        """(count, periods ahead, series), for errors of the given `spreads` plus a random walk.

        The walk's steps have the variances `unsettled`.
        """
        horizon, periods = self._responses.shape[1:]
        # Drawn in order of time, so that more periods change no earlier ones.
        blends = np.random.default_rng(seed).standard_normal(
            (periods, 2, count, len(self._surprises))
        )
        views = (self._responses @ (blends[:, 0] @ self._surprises).transpose(2, 0, 1)).T
        usual = self._mixture(views)
        own = self._surprises[:, : len(unsettled)]
        steps = blends[-horizon:, 1] @ (own / np.maximum(np.linalg.norm(own, axis=0), TINY))
        walk = np.sqrt(unsettled) * steps.cumsum(axis=0).transpose(1, 0, 2)
        total = np.sqrt(spreads**2 + unsettled * np.arange(1, horizon + 1)[:, None])
        return (usual * (spreads / self._deviations()) + walk) / np.maximum(total, TINY)

    def _deviations(self) -> np.ndarray:
        """The standard deviation of each series' mixture of views: (periods ahead, series)."""
        columns, shares = self._mixture
        surprises, responses = self._surprises[:, columns] * shares, self._responses[columns]
        covariances = np.einsum("oas,obs->abs", surprises, surprises)
        variances = np.einsum("abs,ashk,bshk->hs", covariances, responses, responses)
        return np.sqrt(np.maximum(variances, TINY**2))


def _corrections(past: BacktestErrors, responses: np.ndarray, mixture: Mixture) -> np.ndarray:
    """For each column, by what factor the candidates miss the variance of a total over periods.

    Their average hedges: it finds some drift in white noise, and too little in a random walk. One
    series' back-tests hold few whole years, so the places of a variable are judged together.
    """
    errors, steps = past.relative * np.sqrt(past.weights), past.errors.shape[1]
    squares, others = (errors**2).sum(axis=1), (past.weights > 0).sum(axis=1) - 1
    products, most = (errors.sum(axis=1) ** 2 - squares).sum(axis=0), (others * squares).sum(axis=0)
    seen = 1 + (steps - 1) * products / np.maximum(most, TINY**2)
    ratios = _OPTIMISM * np.maximum(seen, 1 / steps) / _variance_of_total(responses)
    counts = np.where(most > TINY**2, past.weights.sum(axis=(0, 1)) / steps, 0.0)

    def shrunk(columns: np.ndarray, prior: np.ndarray | float, pools: np.ndarray) -> np.ndarray:
        count = np.bincount(pools, counts[columns])[pools]
        ratio = np.bincount(pools, (counts * ratios)[columns])[pools] / np.maximum(count, TINY)
        share = count / (count + _PRIOR_PERIODS * steps)
        return ratio**share * prior ** (1 - share)

    # A pooled series' last column is its group's mean, and any other's is its own.
    alone, deviations, common = mixture.columns
    corrections = np.ones(len(ratios))
    corrections[deviations] = shrunk(deviations, 1.0, common)
    corrections[alone] = shrunk(alone, 1.0, common)
    pooled = alone != common
    corrections[common[pooled]] = shrunk(common, corrections[alone], alone)[pooled]
    return corrections


def _lasting_factors(responses: np.ndarray, corrections: np.ndarray) -> np.ndarray:
    """The factors for `_with_lasting` that make the corrections, by bisection."""
    wanted = _variance_of_total(responses) * corrections
    logarithms = np.full(len(responses), (_LEAST + _MOST) / 2)
    for step in (_MOST - _LEAST) / 2 ** np.arange(2, 2 + _HALVINGS):
        reached = _variance_of_total(_with_lasting(responses, np.exp(logarithms)))
        logarithms += np.where(reached < wanted, step, -step)
    return np.exp(logarithms)


def _with_lasting(responses: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """What each surprise leaves in later periods, times a column's factor. The spreads stay."""
    steps, surprises = responses.shape[1:]
    at_once = np.eye(steps, surprises, surprises - steps, dtype=bool)
    scaled = np.where(at_once, responses, responses * factors[:, None, None])
    before, after = (np.linalg.norm(x, axis=2, keepdims=True) for x in (responses, scaled))
    return scaled * (before / after)


def _variance_of_total(responses: np.ndarray) -> np.ndarray:
    """Of the standardised errors of all steps, as a multiple of that of independent ones."""
    standardised = responses / np.linalg.norm(responses, axis=2, keepdims=True)
    return (standardised.sum(axis=1) ** 2).mean(axis=1)

"""How Auto's forecast errors move together, over the periods ahead and over the series.

One correlation between the series would not do. Places may share the weather of a month and drift
apart, or share a drift and nothing else, and a year's total differs much between the two. So the
errors are put together as the forecasts are: from those of each series alone, of the movement that
the places have in common, and of each one's deviation from that. Each lasts in its own way.
"""

import numpy as np

from gstarx.models.auto.ensemble import TINY, BacktestErrors
from gstarx.models.auto.views import Mixture


class ErrorPaths:
    """Draws standard normal scores. `past` and `responses` have the columns of one scale's views.

    A future period's surprises are a random blend of the past periods'. That keeps their
    correlation, at a cost that is linear in the number of series, and whatever their order.
    """

    def __init__(self, past: BacktestErrors, responses: np.ndarray, mixture: Mixture) -> None:
        weights = past.weights[:, 0] / past.weights[:, 0].sum(axis=0)
        self._surprises = past.relative[:, 0] * np.sqrt(weights)
        self._responses, self._mixture = responses, mixture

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

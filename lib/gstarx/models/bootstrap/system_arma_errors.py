"""Space-time errors with a moving average, simulated and estimated for all replications at once.

As for one series, a replication has to reproduce the observed estimates, not to find its own. One
Gauss–Newton step from those estimates serves as the estimator. Its normal matrix is that of the
data, so a replication needs only its gradient: one run of the filter forward, and one backward.
"""

from dataclasses import dataclass

import numpy as np

from gstarx.models.bootstrap.lag_filters import autoregression, not_explosive
from gstarx.models.bootstrap.system_errors import SystemErrors, _solve
from gstarx.models.space_time.arma_terms import ArmaTerms
from gstarx.models.space_time.ma_filter import MovingAverageFilter
from gstarx.models.space_time.ma_objective import Objective, whitening

# Near the boundary the step hardly responds to the data, so it starts this far inside.
_INSIDE = 0.9


@dataclass(kw_only=True)
class SystemArmaErrors(SystemErrors):
    """`is_ma` marks the kinds that weigh past shocks. Estimated weights stay as they are.

    `gain` turns a gradient into a step, both as kinds by equations, flattened. `precision` is that
    of OLS, which is diagonal. The other methods estimate one in each replication.
    """

    is_ma: np.ndarray
    # The first row that has a shock.
    first: int
    gain: np.ndarray
    precision: np.ndarray

    def __post_init__(self) -> None:
        self.cells = 4 * self.shocks.size

    def errors_from(self, shocks: np.ndarray, coefficients: np.ndarray, periods: int) -> np.ndarray:
        moved, ar = shocks.copy(), ~self.is_ma
        for kind in np.flatnonzero(self.is_ma):
            lag = self.lags[kind]
            moved[lag:] += coefficients[kind] * (self.loadings[kind] @ shocks[:-lag])
        return autoregression(moved, self.lags[ar], coefficients[ar], self.loadings[ar])[-periods:]

    def admissible(self, coefficients: np.ndarray) -> np.ndarray:
        result = coefficients.copy()
        for kinds, sign in ((~self.is_ma, 1), (self.is_ma, -1)):
            if kinds.any():
                part = not_explosive(self.lags[kinds], sign * result[kinds], self.loadings[kinds])
                result[kinds] = sign * part
        return result

    def estimate(
        self, errors: np.ndarray, correlations: object = None
    ) -> tuple[np.ndarray, np.ndarray]:
        first, size = self.first, errors.shape[1]
        ma, rest = MovingAverageFilter(self._matrices(self.is_ma), size), errors[first:].copy()
        for lag, matrix in self._matrices(~self.is_ma).items():
            rest -= matrix @ errors[first - lag : -lag]
        shocks = ma.undo(rest)
        by_case = np.ascontiguousarray(shocks.transpose(2, 1, 0))
        weighted = (self._precision(by_case) @ by_case).transpose(2, 1, 0)
        weights, gradient = (
            ma.undo_backward(weighted),
            np.empty((len(self.lags), *errors.shape[1:])),
        )
        for kind, (lag, loadings) in enumerate(zip(self.lags, self.loadings, strict=True)):
            past = shocks[:-lag] if self.is_ma[kind] else errors[first - lag : -lag]
            gradient[kind] = np.einsum("tsr,tsr->sr", weights[-len(past) :], loadings @ past)
        step = self.gain @ gradient.reshape(len(self.gain), -1)
        return self.start + step.reshape(gradient.shape), by_case

    def _matrices(self, kinds: np.ndarray) -> dict[int, np.ndarray]:
        terms, lags = (self.start * self.loadings)[kinds], self.lags[kinds]
        return {lag: terms[lags == lag].sum(axis=0) for lag in np.unique(lags).tolist()}

    def _precision(self, shocks: np.ndarray) -> np.ndarray:
        if self.method == "ols":
            return self.precision
        covariance = shocks @ shocks.mT / shocks.shape[2]
        covariance = self.shrinkage(covariance) if self.shrinkage else covariance
        return _solve(covariance, np.eye(shocks.shape[1]))


def well_inside(arma: ArmaTerms, estimates: np.ndarray) -> np.ndarray:
    """The estimates by term, with a moving average near the boundary drawn back from it."""
    distinct = estimates[np.unique(arma.places, return_index=True)[1]]
    ma = arma.filter(distinct)
    excess = max(ma.spectral_radius / _INSIDE ** (1 / ma.longest), 1)
    return estimates / excess ** (arma.terms.lags * arma.is_ma)


def inverse_normal(
    arma: ArmaTerms, errors: np.ndarray, first: int, estimates: np.ndarray, covariance: np.ndarray
) -> np.ndarray:
    """By term, at these estimates, for shocks that are weighted as if they had this covariance."""
    objective = Objective(arma, errors, first, first, whitening(covariance))
    point = objective.at(estimates[np.unique(arma.places, return_index=True)[1]])
    assert point is not None  # The estimates are well inside.
    inverse = _solve(objective.slopes(point).normal, np.eye(arma.parameters))
    return inverse[np.ix_(arma.places, arma.places)]

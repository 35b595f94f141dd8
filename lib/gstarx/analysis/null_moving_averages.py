"""`NullSystem` for a model with moving-average terms, whose panels are refitted one by one."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from gstarx.analysis.null_systems import NullSystem, Refits, damped
from gstarx.errors import ConvergenceError
from gstarx.models.space_time.arma_terms import ArmaTerms
from gstarx.models.space_time.ma_objective import Objective
from gstarx.models.space_time.moving_average import ArmaEstimate, estimate_arma
from gstarx.models.space_time.space_time_fit import Block, SpaceTimeFit
from gstarx.models.space_time.system import SystemEstimate

# Newton's steps for one refit, roughly.
_STEPS = 10
_LEAST_CONVERGED = 0.5


def null_system(
    fit: SpaceTimeFit, block: Block, truth: SystemEstimate, *options: Any
) -> NullSystem:
    if isinstance(truth, ArmaEstimate):
        return NullMovingAverage(fit, block, truth, *options)
    return NullSystem(fit, block, truth, *options)


@dataclass(frozen=True)
class NullMovingAverage(NullSystem):
    """A panel whose refit does not converge is passed over, as the real one would have been.

    Every refit is a search, so the panels are fewer, the choice of the orders is not repeated, and
    no pilot run corrects the coefficients.
    """

    truth: ArmaEstimate

    _simulations, _budget = 150, 4e9

    def simulate(
        self, measure: Callable[[Refits], np.ndarray], *, shared: bool | None = None
    ) -> np.ndarray:
        estimator = self if shared in (None, self.shared) else replace(self, shared=not self.shared)
        return measure(estimator._refits)

    @cached_property
    def _refits(self) -> Refits:
        """Kept, since the tests of one system share them."""
        fitted, panels = [], np.concatenate(self._panels)
        for errors in panels:
            with suppress(ConvergenceError):
                fitted.append(self._estimate(errors))
        if len(fitted) < _LEAST_CONVERGED * len(panels):
            raise ConvergenceError(
                f"The moving-average terms converged in only {len(fitted)} of {len(panels)} "
                "simulated panels. Use fewer lags or ma_lags."
            )
        return Refits(
            self._terms,
            np.array([each.estimates for each in fitted]),
            np.array([each.residuals.T for each in fitted]),
            lambda: np.array([each.covariance for each in fitted]),
        )

    def _estimate(self, errors: np.ndarray) -> ArmaEstimate:
        """For one panel, of series by periods."""
        terms, loadings = self._terms, self._arma.loadings.copy()
        for lag in set(terms.lags.tolist()):
            at_lag = self._loadings(errors[None], lag).reshape(-1, len(errors))
            loadings[:, terms.lags == lag] = at_lag.T
        arma = replace(self._arma, terms=replace(terms, loadings=loadings))
        shrinkage = self.truth.shrinkage
        return estimate_arma(arma, errors.T, self.block.start, self.method, shrinkage=shrinkage)

    def as_star(self) -> NullSystem:
        star = replace(self, shared=True)
        return replace(star, truth=star._estimate(self.fit._errors[:, self.block.columns].T))

    @cached_property
    def _arma(self) -> ArmaTerms:
        return ArmaTerms(self._terms, self.truth.is_ma, self.shared)

    @cached_property
    def _candidates(self) -> list[NullSystem]:
        return []

    @property
    def _cost(self) -> float:
        cells = len(self.fit._errors) * len(self.block.columns)
        return _STEPS * cells * len(self._terms.lags) ** 2

    def _coefficients(self, generator: np.random.Generator) -> np.ndarray:
        return self.truth.estimates

    def _moving_average(self, shocks: np.ndarray) -> np.ndarray:
        matrices = replace(self.block, estimate=self.truth).ma_matrices
        path = shocks.copy()
        for lag, matrix in damped({lag: -b for lag, b in matrices.items()}).items():
            path[lag:] -= shocks[:-lag] @ matrix.T
        return path

    def _weight(self, covariance: np.ndarray) -> np.ndarray:
        if self.method == "ols" and not self.shared:
            return np.diag(1 / covariance.diagonal())
        return super()._weight(covariance)

    def _products(
        self, white: np.ndarray, lags: Sequence[int], matrices: Sequence[np.ndarray]
    ) -> list[np.ndarray]:
        """Each coefficient moves the shocks of all series, so its input is a vector."""
        errors, start, arma = self.fit._errors[:, self.block.columns], self.block.start, self._arma
        objective = Objective(arma, errors, start, start, "diagonal")
        coefficients = self.truth.estimates[np.unique(arma.places, return_index=True)[1]]
        point = objective.at(coefficients)
        assert point is not None  # The search ended there.
        inputs = objective.derivatives(point)[-white.shape[1] :]
        parts = [inputs]
        parts += [np.tensordot(white[:, :-lag], inputs[lag:], 1) for lag in range(1, lags[-1] + 1)]
        products = []
        for matrix in matrices:
            whole, *by_lag = (np.tensordot(p, matrix @ p, ([0, 1], [0, 1])) for p in parts)
            products.append(np.array([whole, *np.cumsum(by_lag, axis=0)[np.array(lags) - 1]]))
        return products

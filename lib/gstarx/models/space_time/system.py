"""OLS, two-step SUR and maximum likelihood for a system of equations, from Gram matrices.

With X the terms of all equations side by side, the GLS normal matrix is X'X with each cell
multiplied by the cell of Σ⁻¹ that belongs to its two equations. No Kronecker product is formed.
OLS takes each equation alone, so its cost grows only in step with their number.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import special

from gstarx.data.panel import series_name
from gstarx.errors import ConvergenceError, InputError
from gstarx.models.space_time.cholesky import Cholesky, first_dependent, solve_each
from gstarx.models.space_time.lag_terms import LagTerms
from gstarx.models.space_time.shrinkage import Shrinkage
from gstarx.models.sparse_matrices import MOST_DENSE

METHODS = {
    "ols": "ordinary least squares",
    "sur": "two-step seemingly unrelated regression",
    "ml": "maximum likelihood, given the first {units}",
}
_ML_TOLERANCE = 1e-7
_ML_ITERATIONS = 1000


class SingularCovariance(InputError):
    """The errors' covariance cannot be inverted."""


@dataclass(frozen=True)
class SystemEstimate:
    """One estimate for each term; `parameters` counts the distinct ones.

    The criteria of a `separate` system add up those of its equations, as if their shocks were
    independent: OLS takes more series than a covariance can be estimated for.
    """

    terms: LagTerms
    estimates: np.ndarray
    std_errors: np.ndarray
    dof: np.ndarray
    residuals: np.ndarray
    parameters: int
    shrinkage: Shrinkage | None
    separate: bool = field(default=False, kw_only=True)

    @cached_property
    def log_likelihood(self) -> float:
        periods, size = self.residuals.shape
        _require_enough_periods(self.terms, periods, self.shrinkage)
        covariance = self.residuals.T @ self.residuals / periods
        precision = _precision(covariance, self.terms, periods, self.shrinkage)
        spread = np.sqrt(np.diag(precision))
        log_det = np.linalg.slogdet(precision / np.outer(spread, spread))[1]
        log_det += 2 * np.log(spread).sum()
        excess = (precision * covariance).sum() - size if self.shrinkage else 0
        return periods / 2 * (log_det - excess - size * np.log(2 * np.pi * np.e))

    def criterion(self, name: str) -> float:
        penalty = 2 if name == "aic" else np.log(len(self.residuals))
        if self.separate:
            variances = (self.residuals**2).mean(axis=0)
            deviance = len(self.residuals) * np.log(2 * np.pi * np.e * variances).sum()
            return deviance + penalty * self.parameters
        return -2 * self.log_likelihood + penalty * self.parameters


def estimate_system(
    terms: LagTerms,
    values: np.ndarray,
    start: int,
    method: str,
    *,
    shared: bool = False,
    prune_at: float | None = None,
    shrinkage: Shrinkage | None = None,
) -> SystemEstimate:
    """Explain the rows of `values` from `start` on. `shared` gives all equations one set of φ."""
    while True:
        estimate = _System(terms, values, start, shared, shrinkage).estimate(method)
        if prune_at is None:
            return estimate
        p_values = 2 * special.stdtr(
            estimate.dof, -np.abs(estimate.estimates / estimate.std_errors)
        )
        # Only each equation's weakest term goes, for its loss may make another one significant.
        groups = np.zeros_like(terms.equations) if shared else terms.equations
        weakest = np.zeros(len(terms.keys))
        np.maximum.at(weakest, groups, p_values)
        dropped = (p_values > prune_at) & (p_values == weakest[groups])
        if not dropped.any():
            return estimate
        terms = terms.only(~dropped)


def sur_with_covariance(
    terms: LagTerms, values: np.ndarray, start: int, shrinkage: Shrinkage | None
) -> tuple[np.ndarray, np.ndarray]:
    """The two-step SUR estimates, and their whole covariance matrix, for tests across equations."""
    system = _System(terms, values, start, False, shrinkage)
    estimates, normal = system.two_step()
    return estimates, normal.inverse()


class _System:
    def __init__(
        self,
        terms: LagTerms,
        values: np.ndarray,
        start: int,
        shared: bool,
        shrinkage: Shrinkage | None,
    ) -> None:
        self.terms, self.equations, self.shrinkage = terms, terms.equations, shrinkage
        self.counts = np.bincount(self.equations, minlength=len(terms.keys))
        self.periods = len(values) - start
        if self.periods <= self.counts.max():
            raise InputError(
                f"Too few {terms.calendar.units}: {max(self.periods, 0)} are left after lag "
                f"{start} for {self.counts.max()} terms in an equation. Supply at least "
                f"{self.counts.max() + 1 - self.periods} more, or use fewer lags."
            )
        # A term that several equations have is evaluated once.
        _, first, self.copies = np.unique(terms.identities, return_index=True, return_inverse=True)
        self.inputs, self.targets = terms.only(first).evaluate(values, start), values[start:]
        self.sharing = None
        if shared and terms.terms:
            kinds = list(dict.fromkeys(term[1:] for term in terms.terms))
            self.sharing = np.eye(len(kinds))[[kinds.index(term[1:]) for term in terms.terms]]
            slots = self.sharing.argmax(axis=1)
        else:
            slots = np.arange(len(self.equations)) - np.searchsorted(self.equations, self.equations)
        # Equations by their terms by periods, with zeros where an equation has fewer terms.
        self.cells = self.equations, slots
        self.stacked = np.zeros((len(self.counts), slots.max(initial=0) + 1, self.periods))
        self.stacked[self.cells] = self.inputs.T[self.copies]

    @cached_property
    def gram(self) -> np.ndarray:
        return (self.inputs.T @ self.inputs)[np.ix_(self.copies, self.copies)]

    @cached_property
    def cross(self) -> np.ndarray:
        return (self.inputs.T @ self.targets)[self.copies]

    def ordinary(self) -> tuple[np.ndarray, np.ndarray]:
        """The OLS estimates, and the inverse normal matrix of each equation, or the shared one."""
        normal, right = self.stacked @ self.stacked.mT, self.stacked @ self.targets.T[..., None]
        if self.sharing is None:
            lacking, slots = np.nonzero(np.arange(normal.shape[1]) >= self.counts[:, None])
            normal[lacking, slots, slots] = 1
        else:
            normal, right = normal.sum(axis=0, keepdims=True), right.sum(axis=0, keepdims=True)
        if (dependent := first_dependent(normal)) is not None:
            equation, slot = dependent
            found = self.cells[1] == slot
            if self.sharing is None:
                found &= self.equations == equation
            raise self._dependent_term(int(found.argmax()))
        estimates, inverse = solve_each(normal, right)
        return np.broadcast_to(estimates, self.stacked.shape[:2])[self.cells], inverse

    def two_step(self) -> tuple[np.ndarray, Cholesky]:
        errors = self._unbiased_errors(self.ordinary()[0])
        _require_enough_periods(self.terms, self.periods, self.shrinkage)
        return self.generalised(errors.T @ errors)

    def estimate(self, method: str) -> SystemEstimate:
        if method == "ols":
            estimates, inverse = self.ordinary()
            variances = self._ordinary_variances(inverse, self._unbiased_errors(estimates))
        else:
            estimates, normal = self.two_step()
            if method == "ml":
                estimates, normal = self._iterate(estimates)
            variances = normal.inverse_diagonal()
        std_errors = np.sqrt(self._by_term(variances))
        dof = (self.periods - self.counts)[self.equations]
        residuals = self._residuals(estimates)
        return SystemEstimate(
            self.terms,
            estimates,
            std_errors,
            dof,
            residuals,
            len(variances),
            self.shrinkage,
            separate=method == "ols" and not self.shrinkage and len(self.counts) > MOST_DENSE,
        )

    def _unbiased_errors(self, estimates: np.ndarray) -> np.ndarray:
        """The residuals, scaled so that their Gram matrix is the covariance."""
        return self._residuals(estimates) / np.sqrt(self.periods - self.counts)

    def _ordinary_variances(self, inverse: np.ndarray, errors: np.ndarray) -> np.ndarray:
        if self.sharing is None:
            own = inverse.diagonal(axis1=1, axis2=2)[self.cells]
            return own * (errors**2).sum(axis=0)[self.equations]
        # Pooled OLS needs the sandwich: the locations' errors differ in size and correlate.
        root = np.linalg.qr(errors, mode="r")
        scores = (root @ self.stacked.swapaxes(0, 1)).reshape(inverse.shape[1], -1)
        return ((inverse[0] @ scores) ** 2).sum(axis=1)

    def _iterate(self, estimates: np.ndarray) -> tuple[np.ndarray, Cholesky]:
        """SUR repeated to convergence is maximum likelihood (Oberhofer and Kmenta 1974)."""
        for _ in range(_ML_ITERATIONS):
            residuals, previous = self._residuals(estimates), estimates
            covariance = residuals.T @ residuals / self.periods
            estimates, normal = self.generalised(covariance)
            std_errors = np.sqrt(self._by_term(normal.inverse_diagonal()))
            if (np.abs(estimates - previous) <= _ML_TOLERANCE * std_errors).all():
                return estimates, normal
        raise ConvergenceError(
            f"Maximum likelihood did not converge in {_ML_ITERATIONS} iterations for the system "
            f'that holds {series_name(self.terms.keys[0])}. Use method="sur", or fewer lags.'
        )

    def generalised(self, covariance: np.ndarray) -> tuple[np.ndarray, Cholesky]:
        return self._solve(_precision(covariance, self.terms, self.periods, self.shrinkage))

    def _weighted(self, matrix: np.ndarray) -> np.ndarray:
        # The terms are sorted by equation.
        product = matrix.repeat(self.counts, axis=1).repeat(self.counts, axis=0)
        product *= self.gram
        return product if self.sharing is None else self.sharing.T @ product @ self.sharing

    def _solve(self, precision: np.ndarray) -> tuple[np.ndarray, Cholesky]:
        normal = Cholesky(self._weighted(precision))
        if (dependent := normal.dependent_row) is not None:
            if np.count_nonzero(precision) > len(precision):  # OLS has passed these terms.
                raise _singular(
                    "some mix of the series is fitted almost without error",
                    self.terms,
                    self.shrinkage,
                )
            position = dependent if self.sharing is None else self.sharing[:, dependent].argmax()
            raise self._dependent_term(int(position))
        right = (self.cross * precision[self.equations]).sum(axis=1)
        right = right if self.sharing is None else self.sharing.T @ right
        return self._by_term(normal.solve(right)), normal

    def _dependent_term(self, position: int) -> InputError:
        term = self.terms.terms[position]
        name = term.name(len(self.terms.variables) > 1)
        return InputError(
            f'Term "{name}" of series {series_name(self.terms.keys[term.equation])} is a '
            "linear combination of the other terms, so their effects cannot be told apart. "
            "Drop any series that repeats or sums others, or use fewer lags."
        )

    def _by_term(self, by_parameter: np.ndarray) -> np.ndarray:
        return by_parameter if self.sharing is None else self.sharing @ by_parameter

    def _residuals(self, estimates: np.ndarray) -> np.ndarray:
        slopes = np.zeros(self.stacked.shape[:2])
        slopes[self.cells] = estimates
        return self.targets - (slopes[:, None] @ self.stacked)[:, 0].T


def _singular(cause: str, terms: LagTerms, shrinkage: Shrinkage | None) -> SingularCovariance:
    shrink = 'set covariance="shrunk", ' if shrinkage is None else ""
    return SingularCovariance(
        f"The residual covariance is singular: {cause}. Drop any series that repeats or sums "
        f'others, supply more {terms.calendar.units}, {shrink}or use method="ols" with fixed lags '
        "and weights."
    )


def _too_many_series(terms: LagTerms, periods: int) -> SingularCovariance:
    cause = f"{len(terms.keys)} series need more than the {periods} usable {terms.calendar.units}"
    return _singular(cause, terms, None)


def _require_enough_periods(terms: LagTerms, periods: int, shrinkage: Shrinkage | None) -> None:
    """Before the covariance is formed, which for thousands of series is no small thing."""
    if periods < len(terms.keys) and not shrinkage:
        raise _too_many_series(terms, periods)


def _precision(
    covariance: np.ndarray, terms: LagTerms, periods: int, shrinkage: Shrinkage | None
) -> np.ndarray:
    factor = Cholesky(shrinkage(covariance) if shrinkage else covariance.copy())
    if (dependent := factor.dependent_row) is not None:
        if periods <= len(covariance) and not shrinkage:
            raise _too_many_series(terms, periods)
        cause = (
            f"the errors of {series_name(terms.keys[dependent])} are a linear combination "
            "of the other series' errors"
        )
        raise _singular(cause, terms, shrinkage)
    return factor.inverse()

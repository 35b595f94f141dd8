"""A space-time system with moving-average terms, by conditional least squares or likelihood.

The methods are those of the autoregression. OLS weighs no covariance between the series, SUR
weighs by that of the OLS residuals, and ML by that of its own. A neighbour's past shocks tie the
equations together, so OLS is the likelihood of uncorrelated shocks, each of its own variance. For
equations that are not tied, that is least squares on each.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from gstarx.data.panel import SeriesKey, series_name
from gstarx.errors import ConvergenceError, InputError
from gstarx.models.space_time.arma_terms import ArmaTerms, term_names
from gstarx.models.space_time.cholesky import Cholesky
from gstarx.models.space_time.ma_objective import Objective, whitening
from gstarx.models.space_time.ma_search import Optimum, minimise
from gstarx.models.space_time.ma_start import starting_values
from gstarx.models.space_time.shrinkage import Shrinkage
from gstarx.models.space_time.system import SystemEstimate, _precision, estimate_system

# The cells of the derivatives, periods × series × coefficients: 400 MB.
_MOST_CELLS = 50_000_000
_ML_TOLERANCE, _ML_ITERATIONS = 1e-7, 200
# For ARMA(1, 1), periods ÷ variance inflation is the squared t-value of φ + θ, which is 0 where the
# terms cancel. The search picks the luckiest φ, so the usual 4 would be too lenient.
_CANCELLING = 6


@dataclass(frozen=True)
class ArmaEstimate(SystemEstimate):
    """`covariance` is by term. The AR and MA terms of `cancelling` series nearly cancel."""

    is_ma: np.ndarray
    covariance: np.ndarray
    on_boundary: bool
    cancelling: list[SeriesKey]


def estimate_arma(
    arma: ArmaTerms,
    values: np.ndarray,
    start: int,
    method: str,
    *,
    prune_at: float | None = None,
    shrinkage: Shrinkage | None = None,
    first: int | None = None,
    guess: np.ndarray | None = None,
) -> ArmaEstimate:
    """Explain the rows of `values` from `start` on, with shocks of zero before row `first`.

    `guess` replaces the usual starting values, with one value for each distinct coefficient.
    """
    first = start if first is None else first
    _require_size(arma, values, start)
    while True:
        weighting = "common" if arma.shared else "diagonal"
        objective = Objective(arma, values, first, start, weighting)
        try:
            estimate = _estimate(objective, method, shrinkage, guess)
        except np.linalg.LinAlgError:
            raise _not_converged(arma) from None
        if prune_at is None:
            return estimate
        p_values = 2 * special.stdtr(
            estimate.dof, -np.abs(estimate.estimates / estimate.std_errors)
        )
        groups = np.zeros_like(arma.places) if arma.shared else arma.terms.equations
        weakest = np.zeros(arma.size)
        np.maximum.at(weakest, groups, p_values)
        dropped = (p_values > prune_at) & (p_values == weakest[groups])
        if not dropped.any():
            return estimate
        arma, guess = arma.only(~dropped), None


def _require_size(arma: ArmaTerms, values: np.ndarray, start: int) -> None:
    units, periods = arma.terms.calendar.units, len(values) - start
    reach, count = max(arma.groups[True], default=0), arma.counts.max()
    if periods <= count + reach:
        raise InputError(
            f"Too few {units}: {max(periods, 0)} are left for {count} terms in an equation, with "
            f"a moving average at lag {reach}. Supply at least {count + reach + 1 - periods} more, "
            "or use fewer lags."
        )
    if max(len(values), arma.size) * arma.size * arma.parameters > _MOST_CELLS:
        raise InputError(
            f"Moving-average terms tie all {arma.size} series together, and {arma.parameters:,} "
            f"coefficients over {len(values):,} {units} are too many for that. Use STAR, whose "
            "locations share theirs, fit fewer locations at a time, or leave ma_lags out."
        )


def _estimate(
    objective: Objective, method: str, shrinkage: Shrinkage | None, guess: np.ndarray | None
) -> ArmaEstimate:
    arma, skipped = objective.arma, objective.start - objective.first
    periods = len(objective.values) - objective.start
    root_dof = np.sqrt(periods - arma.counts)

    def reweighted(optimum: Optimum, divisors: np.ndarray | float) -> Objective:
        residuals = optimum.point.shocks[skipped:] / divisors
        precision = _precision(residuals.T @ residuals, arma.terms, periods, shrinkage)
        return replace(objective, weighting=np.linalg.inv(whitening(precision)).T)

    def continued(weighted: Objective, optimum: Optimum) -> Optimum:
        return _converged(minimise(weighted, optimum.point.coefficients, optimum.on_boundary), arma)

    optimum = _converged(minimise(objective, _start(objective) if guess is None else guess), arma)
    if method != "ols":
        optimum = continued(reweighted(optimum, root_dof), optimum)
    if method == "ml" and shrinkage is None:
        optimum = continued(replace(objective, weighting="full"), optimum)
    elif method == "ml":  # A shrunk covariance maximises nothing, so SUR is repeated.
        for _ in range(_ML_ITERATIONS):
            previous, optimum = optimum, continued(reweighted(optimum, periods**0.5), optimum)
            change = (optimum.point.shocks - previous.point.shocks) @ optimum.point.root.T
            if np.linalg.norm(change) < _ML_TOLERANCE:
                break
        else:
            raise _not_converged(arma)
    return _with_standard_errors(objective, optimum, method, shrinkage)


def _start(objective: Objective) -> np.ndarray:
    arma, values = objective.arma, objective.values
    for kind in (False, True):  # These name any term that repeats others.
        if lags := arma.groups[kind]:
            _require_distinct(arma.only(arma.is_ma == kind), values, max(lags))
    points = [objective.at(start) for start in starting_values(arma, values, objective.first)]
    if not any(points):
        raise _not_converged(arma)
    return min(filter(None, points), key=lambda point: point.value).coefficients


def _require_distinct(arma: ArmaTerms, values: np.ndarray, start: int) -> None:
    try:
        estimate_system(arma.terms, values, start, "ols", shared=arma.shared)
    except InputError as error:
        if not arma.is_ma.any():
            raise
        raise InputError(str(error).replace("_lag", "_ma", 1)) from None


def _converged(optimum: Optimum, arma: ArmaTerms) -> Optimum:
    if not optimum.converged:
        cause = ", whose search ran into the boundary of invertibility"
        raise _not_converged(arma, cause if optimum.on_boundary else "")
    return optimum


def _not_converged(arma: ArmaTerms, cause: str = "") -> ConvergenceError:
    return ConvergenceError(
        "The moving-average terms did not converge for the system that holds "
        f"{series_name(arma.terms.keys[0])}{cause}. Most likely it has more terms than the "
        f"{arma.terms.calendar.units} can tell apart. Use fewer lags or ma_lags, "
        'ma_spatial_order=0, STAR, or ma_lags="auto".'
    )


def _with_standard_errors(
    objective: Objective, optimum: Optimum, method: str, shrinkage: Shrinkage | None
) -> ArmaEstimate:
    arma, point, skipped = objective.arma, optimum.point, objective.start - objective.first
    residuals, places = point.shocks[skipped:], arma.places
    whitened = point.root @ objective.derivatives(point)[skipped:]
    flat = whitened.reshape(residuals.size, arma.parameters)
    normal, dof = flat.T @ flat, len(residuals) - arma.counts
    factor = Cholesky(normal.copy())
    if factor.dependent_row is not None:
        term = int(np.argmax(places == factor.dependent_row))
        name = term_names(arma.terms, arma.is_ma, len(arma.terms.variables) > 1)[term]
        raise _not_converged(arma, f': other terms cancel "{name}"')
    covariance = factor.inverse()
    cancelling = _cancelling(arma, normal, covariance, len(residuals))
    if method == "ols":  # The sandwich allows for shocks that differ in size and correlate.
        scaled = residuals / np.sqrt(dof) @ point.root.T
        middle = flat.T @ (scaled.T @ scaled @ whitened).reshape(flat.shape)
        covariance = covariance @ middle @ covariance
    covariance = covariance[np.ix_(places, places)]
    return ArmaEstimate(
        terms=arma.terms,
        estimates=point.coefficients[places],
        std_errors=np.sqrt(covariance.diagonal()),
        dof=dof[arma.terms.equations],
        residuals=residuals,
        parameters=arma.parameters,
        shrinkage=shrinkage,
        is_ma=arma.is_ma,
        covariance=covariance,
        on_boundary=optimum.on_boundary,
        cancelling=cancelling,
    )


def _cancelling(
    arma: ArmaTerms, normal: np.ndarray, covariance: np.ndarray, periods: int
) -> list[SeriesKey]:
    """The series with an own MA term whose variance is nearly all due to the AR terms."""
    ma, terms = np.unique(arma.places[arma.is_ma]), arma.terms
    if len(ma) in (0, arma.parameters):
        return []
    inflation = np.zeros(arma.parameters)
    inflation[ma] = covariance[ma, ma] / Cholesky(normal[np.ix_(ma, ma)]).inverse_diagonal()
    observations = periods * np.bincount(arma.places)
    weak = (_CANCELLING * inflation > observations)[arma.places] & (terms.orders == 0)
    return [terms.keys[equation] for equation in np.unique(terms.equations[weak])]

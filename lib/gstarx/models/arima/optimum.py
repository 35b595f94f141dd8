"""Finding the optimum of an ARMA likelihood, and proving that it is one."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from gstarx.errors import ConvergenceError
from gstarx.models.arima.arma_process import UNIT_ROOT, roots_beyond
from gstarx.models.arima.deviance import Deviance
from gstarx.models.arima.order import ARIMAOrder

# Converged: the next Newton step would be under a thousandth of a standard error.
_DECREMENT = 1e-6
# The search goes on to this while it can, so that the digits do not depend on its path.
_SETTLED = 1e-10
_NEWTON_STEPS = 100
# A search that ends on or past an MA unit root starts again from these fractions of its end.
_RESTART_FRACTIONS = (0.9, 0.6, -0.2)
_RANDOM_STARTS = 12
# Gauss–Newton leads, for so many steps or until this decrement. Far from the optimum the full
# Hessian may curve downward, along the ridge on which an AR and an MA factor cancel.
_FIRST_STEPS, _NEAR = 5, 1.0
# The longest first step. On a second try it is short, or the search would overshoot again.
_RADIUS, _SECOND_RADIUS = 0.5, 0.02
_SHORTEST_STEP = 1e-7
_LEAST_CURVATURE = 1e-3


class Optimum(NamedTuple):
    point: np.ndarray
    hessian: np.ndarray
    deviance: float
    sum_of_squares: float


def minimise(deviance: Deviance, name: str) -> Optimum:
    """Newton's method from white noise, and from other starts if it ends at the edge."""
    order, best = deviance.order, None
    point = np.zeros(len(order.terms))
    if not len(point) and (white := deviance(point)):
        return Optimum(point, np.zeros((0, 0)), white.deviance, white.sum_of_squares)
    for fraction in (0.0, *_RESTART_FRACTIONS):
        radius = _SECOND_RADIUS if fraction else _RADIUS
        point, found = _newton(deviance, fraction * point, radius)
        best = _better(best, found)
        if best and roots_beyond(order._polynomials(best.point)[1], 0.999):
            break
    if order._lags["ar"] and order._lags["ma"] and not _is_invertible(best, order):
        # Where AR and MA factors nearly cancel, the edge holds an optimum that may not be the best.
        for start in np.random.default_rng(0).uniform(-0.9, 0.9, (_RANDOM_STARTS, len(point))):
            best = _better(best, _newton(deviance, start, _SECOND_RADIUS)[1])
    if best is None:
        raise ConvergenceError(
            f"{order} did not converge for series {name}: it has no clear optimum among "
            "stationary, invertible models. Use fewer terms; difference a trending series; or "
            "difference less if an MA coefficient tends to −1."
        )
    return best


def _better(best: Optimum | None, found: Optimum | None) -> Optimum | None:
    return found if found and (best is None or found.deviance < best.deviance + 1e-5) else best


def _is_invertible(optimum: Optimum | None, order: ARIMAOrder) -> bool:
    return optimum is not None and roots_beyond(order._polynomials(optimum.point)[1], UNIT_ROOT)


def _newton(
    deviance: Deviance, point: np.ndarray, radius: float
) -> tuple[np.ndarray, Optimum | None]:
    """Where a trust-region search ends, and the optimum if its derivatives prove it one."""
    while (current := deviance(point)) is None:
        if not point.any():
            return point, None
        point = point / 2
    near = False
    for count in range(_NEWTON_STEPS):
        gradient, hessian = current.derivatives(near)
        if not np.isfinite(hessian).all():
            break
        eigenvalues, eigenvectors, _ = lapack.dsyev(hessian)
        slopes = gradient @ eigenvectors
        curvatures = np.maximum(np.abs(eigenvalues), _LEAST_CURVATURE)
        decrement = slopes @ (slopes / curvatures)
        found = None
        if not near:
            near = decrement < _NEAR or count >= _FIRST_STEPS
            if decrement < _DECREMENT:
                continue
        elif decrement < _DECREMENT and eigenvalues[0] > _LEAST_CURVATURE:
            found = Optimum(point, hessian, current.deviance, current.sum_of_squares)
            # Just beside a flat ridge a little curvature remains, which further steps remove.
            if decrement < _SETTLED * min(eigenvalues[0], 1.0):
                return point, found
        elif decrement < _DECREMENT:
            # A saddle, or a ridge on which an AR and an MA factor cancel.
            slopes, radius = 0.1 * curvatures * np.eye(len(point))[0], 0.1
        while True:
            step = _step_within(radius, slopes, curvatures)
            length, moved = np.sqrt(step @ step), point - eigenvectors @ step
            if (trial := deviance(moved)) and trial.deviance < current.deviance:
                break
            if not length > _SHORTEST_STEP:
                return point, found
            radius = length / 4
        # The share of the predicted gain that came true sets the next radius.
        share = (current.deviance - trial.deviance) / (step @ (slopes - curvatures * step / 2))
        if share < 0.25:
            radius = length / 2
        elif share > 0.75:
            radius = max(radius, 2 * length)
        point, current = moved, trial
    return point, None


def _step_within(radius: float, slopes: np.ndarray, curvatures: np.ndarray) -> np.ndarray:
    """Newton's step along each eigenvector, damped until it is about as short as `radius`."""
    damped = curvatures
    while (length := np.sqrt((step := slopes / damped) @ step)) > 1.1 * radius:
        damped = damped + (length / radius - 1) * length**2 / (step @ (step / damped))
    return step

"""Finding the optimum of an ARMA likelihood, and proving that it is one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from gstarx.errors import ConvergenceError
from gstarx.models.arima.arma_process import UNIT_ROOT, roots_beyond
from gstarx.models.arima.order import ARIMAOrder

_STEP = 1e-4
# A long sample's deviance is large, so its rounding would show in a step shorter than need be.
_SHORTER, _FINER, _LONG = (1, 30), (1, 3, 10, 30), 1000
# Converged: the next Newton step would be under a thousandth of a standard error.
_DECREMENT = 1e-6
_NEWTON_STEPS = 40
# A search that ends on or past an MA unit root starts again from these fractions of its end.
_RESTART_FRACTIONS = (0.9, 0.6, -0.2)
_RANDOM_STARTS = 12
# With nearly collinear terms, the steps of SciPy's leastsq vary with what else is in memory. An
# idle last coefficient, which stays zero and has the smallest slope, makes them repeat.
_IDLE_SLOPE = 1e-12


class Optimum(NamedTuple):
    point: np.ndarray
    hessian: np.ndarray
    deviance: float


def minimise(
    residuals: Callable[[np.ndarray], np.ndarray | None], order: ARIMAOrder, name: str
) -> Optimum:
    """Minimise the negative Gaussian log-likelihood of `residuals`, which is None if inadmissible.

    Levenberg–Marquardt gets close, and Newton steps prove that the point is a minimum.
    """
    point = np.zeros(len(order.terms))
    start = residuals(point)
    assert start is not None
    periods, unit = len(start), np.linalg.norm(start)
    sizes = [_STEP / divisor for divisor in (_FINER if periods > _LONG else _SHORTER)]

    def deviance(candidate: np.ndarray) -> float:
        errors = residuals(candidate)
        if errors is None or not 0 < (total := errors @ errors) < np.inf:
            return np.inf
        return periods / 2 * (np.log(2 * np.pi * total / periods) + 1)

    def guarded(candidate: np.ndarray) -> np.ndarray:
        errors = residuals(candidate[:-1])
        scaled = np.full(periods, 10.0) if errors is None else errors / unit
        return np.append(scaled, _IDLE_SLOPE * candidate[-1])

    def search(start: np.ndarray, first_step: float) -> tuple[np.ndarray, Optimum | None]:
        with np.errstate(all="ignore"):
            options = {"ftol": 1e-10, "factor": first_step, "full_output": True}
            near = optimize.leastsq(guarded, np.append(start, 0.0), **options)[0][:-1]
            return near, _newton(deviance, near, sizes)

    if not len(point):
        return Optimum(point, np.zeros((0, 0)), deviance(point))
    best = None
    for fraction in (0.0, *_RESTART_FRACTIONS):
        # Short first steps on a second try, or it would overshoot again.
        point, found = search(fraction * point, 0.02 if fraction else 0.5)
        best = _better(best, found)
        if best and roots_beyond(order._polynomials(best.point)[1], 0.999):
            break
    if order._lags["ar"] and order._lags["ma"] and not _is_invertible(best, order):
        # Where AR and MA factors nearly cancel, the edge holds an optimum that may not be the best.
        for start in np.random.default_rng(0).uniform(-0.9, 0.9, (_RANDOM_STARTS, len(point))):
            while residuals(start) is None:
                start = start / 2
            best = _better(best, search(start, 0.02)[1])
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
    deviance: Callable[[np.ndarray], float], point: np.ndarray, sizes: list[float]
) -> Optimum | None:
    for _ in range(_NEWTON_STEPS):
        value, gradient, hessian = _derivatives(deviance, point, sizes)
        if not np.isfinite(hessian).all():
            return None
        eigenvalues, eigenvectors = np.linalg.eigh(hessian)
        step = eigenvectors @ (eigenvectors.T @ gradient / np.maximum(np.abs(eigenvalues), 1e-3))
        if gradient @ step < _DECREMENT:
            if eigenvalues[0] > 1e-3:
                return Optimum(point, hessian, value)
            # A saddle, or a ridge on which an AR and an MA factor cancel.
            step = 0.1 * eigenvectors[:, 0]
        shorter = (point - step / 2**halving for halving in range(20))
        better = next((trial for trial in shorter if deviance(trial) < value), None)
        if better is None:
            return None
        point = better
    return None


def _derivatives(
    function: Callable[[np.ndarray], float], point: np.ndarray, sizes: list[float]
) -> tuple[float, np.ndarray, np.ndarray]:
    """The value, the gradient and the Hessian, by central differences."""
    value = function(point)
    # Near a unit root the usual step would leave the stationary region.
    for size in sizes:
        steps = size * np.eye(len(point))
        up, down = (np.array([function(point + sign * s) for s in steps]) for sign in (1, -1))
        second_differences = up + down - 2 * value
        hessian = np.diag(second_differences)
        for row, column in zip(*np.tril_indices(len(point), -1), strict=True):
            both = steps[row] + steps[column]
            joint = function(point + both) + function(point - both) - 2 * value
            hessian[row, column] = hessian[column, row] = (
                joint - second_differences[row] - second_differences[column]
            ) / 2
        if np.isfinite(hessian).all() and second_differences.max() < 1e-3:
            break
    return value, (up - down) / (2 * size), hessian / size**2

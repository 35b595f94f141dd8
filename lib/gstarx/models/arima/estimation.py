"""Estimators of ARMA coefficients: exact likelihood, and conditional least squares."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import optimize, signal

from gstarx.errors import ConvergenceError, InputError
from gstarx.models.arima.order import ARIMAOrder
from gstarx.models.arima.process import exact_innovations, roots_beyond
from gstarx.models.regression.design import independent_columns

# The exact likelihood often peaks at an MA root of exactly 1, so the search may step past it.
_SMALLEST_MA_ROOT = 0.98
_STEP = 1e-4
# Converged: the next Newton step would be under a thousandth of a standard error.
_DECREMENT = 1e-6
_NEWTON_STEPS = 40


@dataclass(frozen=True)
class ArmaEstimate:
    order: ARIMAOrder
    coefficients: np.ndarray
    std_errors: np.ndarray
    variance: float
    log_likelihood: float
    months: int
    # Filled by the joint estimator only.
    identified: np.ndarray | None = None
    effects: np.ndarray = field(default_factory=lambda: np.zeros(0))
    effect_std_errors: np.ndarray = field(default_factory=lambda: np.zeros(0))

    @property
    def near_unit_root(self) -> bool:
        return not roots_beyond(self.order._polynomials(self.coefficients)[0], 1.001)

    def criterion(self, name: str) -> float:
        count = len(self.coefficients) + len(self.effects) + 1
        return -2 * self.log_likelihood + count * (2 if name == "aic" else np.log(self.months))


def differenced(values: np.ndarray, order: ARIMAOrder) -> np.ndarray:
    """Difference along the first axis, and drop the months that this costs."""
    polynomial = order._difference
    if len(polynomial) == 1 or not values.size:
        return values[len(polynomial) - 1 :]
    return signal.lfilter(polynomial, 1.0, values, axis=0)[len(polynomial) - 1 :]


def require_length(months: int, order: ARIMAOrder, regressors: int, name: str) -> None:
    count = len(order.terms)
    reach = max(map(len, order._polynomials(np.zeros(count)))) - 1
    needed = len(order._difference) - 1 + max(reach, regressors) + count + 3
    if months < needed:
        raise InputError(
            f"Too few months: {order} for series {name} needs at least {needed}, and has {months}. "
            "Supply more months, or use shorter lags."
        )


def exact_likelihood(values: np.ndarray, order: ARIMAOrder, name: str) -> ArmaEstimate:
    """Fit a zero-mean ARMA to differenced values. Standard errors come from the Hessian."""
    months = len(values)

    def residuals(coefficients: np.ndarray) -> np.ndarray | None:
        ar, ma = order._polynomials(coefficients)
        if not (roots_beyond(ar) and roots_beyond(ma, _SMALLEST_MA_ROOT)):
            return None
        try:
            innovations, spread = exact_innovations(values, ar, ma)
        except np.linalg.LinAlgError:
            return None
        # This factor puts the determinant into the sum of squares.
        return innovations * np.exp(np.log(spread).mean())

    coefficients, hessian, deviance = _minimise(residuals, order, name)
    innovations, _ = exact_innovations(values, *order._polynomials(coefficients))
    std_errors = np.sqrt(np.diag(np.linalg.inv(hessian)))
    variance = innovations @ innovations / months
    return ArmaEstimate(order, coefficients, std_errors, variance, -deviance, months)


def conditional_least_squares(
    values: np.ndarray, regressors: np.ndarray, order: ARIMAOrder, name: str
) -> ArmaEstimate:
    """Fit a regression and its ARMA errors together, with zeros before the sample.

    For given ARMA coefficients the regression is linear, so only they are searched.
    """
    # Differencing removes levels, so one of twelve month dummies (or an intercept) has no effect.
    identified = independent_columns(regressors)
    months, lengths = len(values), np.linalg.norm(regressors[:, identified], axis=0)
    data = np.column_stack([values, regressors[:, identified] / lengths])

    def filtered(coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        both = signal.lfilter(*order._polynomials(coefficients), data, axis=0)
        return both[:, 0], both[:, 1:]

    def residuals(coefficients: np.ndarray) -> np.ndarray | None:
        if not roots_beyond(order._polynomials(coefficients)[1]):
            return None
        target, matrix = filtered(coefficients)
        return target - matrix @ np.linalg.lstsq(matrix, target)[0]

    coefficients, _, deviance = _minimise(residuals, order, name)
    target, matrix = filtered(coefficients)
    effects = np.linalg.lstsq(matrix, target)[0]
    rest, errors = target - matrix @ effects, values - data[:, 1:] @ effects
    slopes = [
        (rest - signal.lfilter(*order._polynomials(coefficients + step), errors)) / 1e-7
        for step in 1e-7 * np.eye(len(coefficients))
    ]
    jacobian = np.column_stack([*slopes, matrix])
    sizes = np.linalg.norm(jacobian, axis=0)
    variance = rest @ rest / (months - len(sizes))
    spread = np.sqrt(variance * np.diag(np.linalg.inv((jacobian / sizes).T @ (jacobian / sizes))))
    std_errors, effect_errors = np.split(spread / sizes, [len(coefficients)])
    return ArmaEstimate(
        *(order, coefficients, std_errors, variance, -deviance, months),
        identified=identified,
        effects=effects / lengths,
        effect_std_errors=effect_errors / lengths,
    )


def _minimise(
    residuals: Callable[[np.ndarray], np.ndarray | None], order: ARIMAOrder, name: str
) -> tuple[np.ndarray, np.ndarray, float]:
    """The optimum, the Hessian there, and the value of the negative Gaussian log-likelihood.

    `residuals` returns None outside the admissible region. Levenberg–Marquardt gets close, and
    Newton steps prove that the point is a minimum.
    """
    point = np.zeros(len(order.terms))
    start = residuals(point)
    assert start is not None
    months, unit = len(start), np.linalg.norm(start)

    def deviance(candidate: np.ndarray) -> float:
        rest = residuals(candidate)
        if rest is None or not 0 < (total := rest @ rest) < np.inf:
            return np.inf
        return months / 2 * (np.log(2 * np.pi * total / months) + 1)

    def guarded(candidate: np.ndarray) -> np.ndarray:
        rest = residuals(candidate)
        return np.full(months, 10.0) if rest is None else rest / unit

    if not len(point):
        return point, np.zeros((0, 0)), deviance(point)
    with np.errstate(all="ignore"):
        point = optimize.leastsq(guarded, point, full_output=True, ftol=1e-10, factor=0.5)[0]
        for _ in range(_NEWTON_STEPS):
            value, gradient, hessian = _derivatives(deviance, point)
            if not np.isfinite(hessian).all():
                break
            curvature, axes = np.linalg.eigh(hessian)
            step = axes @ (axes.T @ gradient / np.maximum(np.abs(curvature), 1e-3))
            if gradient @ step < _DECREMENT:
                if curvature[0] > 1e-3:
                    return point, hessian, value
                # A saddle, or a ridge on which an AR and an MA factor cancel.
                step = 0.1 * axes[:, 0]
            shorter = (point - step / 2**halving for halving in range(20))
            better = next((trial for trial in shorter if deviance(trial) < value), None)
            if better is None:
                break
            point = better
    raise ConvergenceError(
        f"{order} did not converge for series {name}: it has no clear optimum among stationary, "
        "invertible models. Use fewer terms; difference a trending series; or difference less if "
        "an MA coefficient tends to −1."
    )


def _derivatives(
    function: Callable[[np.ndarray], float], point: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """The value, the gradient and the Hessian, by central differences."""
    value = function(point)
    # Near a unit root the usual step would leave the stationary region.
    for size in (_STEP, _STEP / 30):
        steps = size * np.eye(len(point))
        up, down = (np.array([function(point + sign * s) for s in steps]) for sign in (1, -1))
        bend = up + down - 2 * value
        hessian = np.diag(bend)
        for row, column in zip(*np.tril_indices(len(point), -1), strict=True):
            both = steps[row] + steps[column]
            joint = function(point + both) + function(point - both) - 2 * value
            hessian[row, column] = hessian[column, row] = (joint - bend[row] - bend[column]) / 2
        if np.isfinite(hessian).all() and bend.max() < 1e-3:
            break
    return value, (up - down) / (2 * size), hessian / size**2

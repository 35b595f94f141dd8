"""Estimators of ARMA coefficients: exact likelihood, and conditional least squares."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import signal

from gstarx.errors import InputError
from gstarx.models.arima.arma_process import UNIT_ROOT, roots_beyond
from gstarx.models.arima.deviance import Deviance
from gstarx.models.arima.optimum import minimise
from gstarx.models.arima.order import ARIMAOrder
from gstarx.models.regression.design import independent_columns


@dataclass(frozen=True)
class ArmaEstimate:
    order: ARIMAOrder
    coefficients: np.ndarray
    std_errors: np.ndarray
    variance: float
    log_likelihood: float
    periods: int
    # Filled by the joint estimator only.
    identified: np.ndarray | None = None
    effects: np.ndarray = field(default_factory=lambda: np.zeros(0))
    effect_std_errors: np.ndarray = field(default_factory=lambda: np.zeros(0))

    @cached_property
    def polynomials(self) -> tuple[np.ndarray, np.ndarray]:
        """The AR and the MA polynomial."""
        return self.order._polynomials(self.coefficients)

    @property
    def ar_unit_root(self) -> bool:
        return not roots_beyond(self.polynomials[0], UNIT_ROOT)

    @property
    def ma_unit_root(self) -> bool:
        return not roots_beyond(self.polynomials[1], UNIT_ROOT)

    def criterion(self, name: str) -> float:
        count = len(self.coefficients) + len(self.effects) + 1
        return -2 * self.log_likelihood + count * (2 if name == "aic" else np.log(self.periods))


def differenced(values: np.ndarray, order: ARIMAOrder) -> np.ndarray:
    """Difference along the first axis, and drop the periods that this costs."""
    polynomial = order._difference
    if len(polynomial) == 1 or not values.size:
        return values[len(polynomial) - 1 :]
    return signal.lfilter(polynomial, 1.0, values, axis=0)[len(polynomial) - 1 :]


def require_length(periods: int, order: ARIMAOrder, regressors: int, name: str, units: str) -> None:
    count = len(order.terms)
    longest_lag = max(map(len, order._polynomials(np.zeros(count)))) - 1
    needed = len(order._difference) - 1 + max(longest_lag, regressors) + count + 3
    if periods < needed:
        raise InputError(
            f"Too few {units}: {order} for series {name} needs at least {needed}, and has "
            f"{periods}. Supply more {units}, or use shorter lags."
        )


def exact_likelihood(values: np.ndarray, order: ARIMAOrder, name: str) -> ArmaEstimate:
    """Fit a zero-mean ARMA to differenced values. Standard errors come from the Hessian."""
    return _maximum_likelihood(values, order, name, exact=True)


def conditional_likelihood(errors: np.ndarray, order: ARIMAOrder) -> ArmaEstimate:
    """With zeros before the sample: near `exact_likelihood` in a long one, and quicker."""
    return _maximum_likelihood(differenced(errors, order), order, "", exact=False)


def _maximum_likelihood(
    values: np.ndarray, order: ARIMAOrder, name: str, *, exact: bool
) -> ArmaEstimate:
    best = minimise(Deviance(values, order, exact=exact), name)
    std_errors = np.sqrt(np.diag(np.linalg.inv(best.hessian)))
    variance = best.sum_of_squares / len(values)
    return ArmaEstimate(order, best.point, std_errors, variance, -best.deviance, len(values))


def conditional_least_squares(
    values: np.ndarray, regressors: np.ndarray, order: ARIMAOrder, name: str
) -> ArmaEstimate:
    """Fit a regression and its ARMA errors together, with zeros before the sample.

    For given ARMA coefficients the regression is linear, so only they are searched.
    """
    # Differencing removes levels, so one of the seasonal dummies (or an intercept) has no effect.
    identified = independent_columns(regressors)
    periods, lengths = len(values), np.linalg.norm(regressors[:, identified], axis=0)
    data = np.column_stack([values, regressors[:, identified] / lengths])
    best = minimise(Deviance(values, order, exact=False, regressors=data[:, 1:]), name)
    coefficients = best.point
    filtered = signal.lfilter(*order._polynomials(coefficients), data, axis=0)
    target, matrix = filtered[:, 0], filtered[:, 1:]
    effects = np.linalg.lstsq(matrix, target)[0]
    innovations, errors = target - matrix @ effects, values - data[:, 1:] @ effects
    slopes = [
        (innovations - signal.lfilter(*order._polynomials(coefficients + step), errors)) / 1e-7
        for step in 1e-7 * np.eye(len(coefficients))
    ]
    jacobian = np.column_stack([*slopes, matrix])
    sizes = np.linalg.norm(jacobian, axis=0)
    variance = innovations @ innovations / (periods - len(sizes))
    spread = np.sqrt(variance * np.diag(np.linalg.inv((jacobian / sizes).T @ (jacobian / sizes))))
    std_errors, effect_errors = np.split(spread / sizes, [len(coefficients)])
    return ArmaEstimate(
        order,
        coefficients,
        std_errors,
        variance,
        -best.deviance,
        periods,
        identified=identified,
        effects=effects / lengths,
        effect_std_errors=effect_errors / lengths,
    )

"""Keeping the MA roots outside the unit circle. A `point` ends with the order's coefficients."""

from typing import NamedTuple

import numpy as np

from gstarx.models.arima.arma_process import roots_beyond
from gstarx.models.arima.order import ARIMAOrder


class Barrier(NamedTuple):
    value: float
    gradient: np.ndarray
    curvature: np.ndarray


def on_the_circle(order: ARIMAOrder, point: np.ndarray, radius: float) -> bool:
    """Whether an MA factor has a root within `radius`. A seasonal factor's is one in seasons."""
    factors = _ma_factors(order, point)
    return not all(roots_beyond(polynomial, radius) for polynomial, _, _ in factors)


def made_invertible(order: ARIMAOrder, point: np.ndarray) -> np.ndarray:
    point = point.copy()
    for polynomial, lags, places in _ma_factors(order, point):
        while not roots_beyond(polynomial, 1 + 0.05 / lags[-1]):
            polynomial[lags] *= 0.97 ** (lags / lags[-1])
        point[places] = polynomial[lags]
    return point


def _ma_factors(order: ARIMAOrder, point: np.ndarray) -> list[tuple[np.ndarray, ...]]:
    """Each MA polynomial, its lags, and the places of their coefficients in `point`."""
    factors: list[tuple[np.ndarray, ...]] = []
    place = len(point) - len(order.terms)
    for factor, lags in order._lags.items():
        places, place = np.arange(place, place + len(lags)), place + len(lags)
        if lags and factor.endswith("ma"):
            polynomial = np.eye(1, lags[-1] + 1)[0]
            polynomial[list(lags)] = point[places]
            factors.append((polynomial, np.array(lags), places))
    return factors


def barrier_at(order: ARIMAOrder, point: np.ndarray, weight: float) -> Barrier:
    """The log determinant of the Schur–Cohn matrices, which falls to −∞ at the unit circle."""
    value, gradient, curvature = 0.0, np.zeros(len(point)), np.zeros((len(point), len(point)))
    if not weight:
        return Barrier(value, gradient, curvature)
    for polynomial, lags, places in _ma_factors(order, point):
        shifts = np.array([np.eye(lags[-1], k=-lag) for lag in range(len(polynomial))])
        forward, backward = (np.tensordot(p, shifts, 1) for p in (polynomial, polynomial[::-1]))
        matrix = forward @ forward.T - backward @ backward.T
        halves = shifts[lags] @ forward.T - shifts[::-1][lags] @ backward.T
        changes = np.linalg.pinv(matrix, hermitian=True) @ (halves + halves.swapaxes(1, 2))
        value += np.linalg.slogdet(matrix)[1]
        gradient[places] = np.einsum("kii->k", changes)
        curvature[np.ix_(places, places)] = np.einsum("kij,lji->kl", changes, changes)
    return Barrier(weight * value, weight * gradient, weight * curvature)

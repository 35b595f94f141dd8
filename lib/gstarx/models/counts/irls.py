"""Iteratively reweighted least squares, kept among the invertible MA polynomials."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gstarx.models.arima.order import ARIMAOrder
from gstarx.models.arima.process import roots_beyond
from gstarx.models.counts.equations import Likelihood
from gstarx.models.counts.recursion import Recursion

# Converged: the next step would be under a ten-thousandth of a standard error.
_DECREMENT = 1e-8
# IRLS crawls along the ridges of an ARMA likelihood, so Newton steps take over after a while.
_IRLS_STEPS, _MOST_STEPS = 12, 100
_HALVINGS = 30
# A step may change no log mean by more than this.
_LONGEST_STEP = 3.0
# The weights of a barrier that leads, stage by stage, to an optimum on the unit circle.
_BARRIERS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)
_NEAR_THE_CIRCLE = 1.002


class Solution(NamedTuple):
    point: np.ndarray
    dispersion: float
    steps: int
    converged: bool


class Barrier(NamedTuple):
    value: float
    gradient: np.ndarray
    curvature: np.ndarray


def solve(recursion: Recursion, equations: Likelihood, point: np.ndarray) -> Solution:
    """Solve from `point`. The equations may cover fewer months than the recursion: the last."""
    with np.errstate(all="ignore"):
        solution = _Search(recursion, equations, 0.0).run(Solution(point, 0.0, 0, False))
        if solution.converged or not on_the_circle(recursion, solution.point, _NEAR_THE_CIRCLE):
            return solution
        solution = solution._replace(point=pulled_inside(recursion, solution.point))
        for weight in _BARRIERS:
            solution = _Search(recursion, equations, weight).run(solution)
            if not solution.converged:
                break
    return solution


def on_the_circle(recursion: Recursion, point: np.ndarray, radius: float) -> bool:
    """Whether an MA factor has a root within `radius`. A seasonal factor's is one in years."""
    factors = _ma_factors(recursion.order, point)
    return not all(roots_beyond(polynomial, radius) for polynomial, _, _ in factors)


def pulled_inside(recursion: Recursion, point: np.ndarray) -> np.ndarray:
    point = point.copy()
    for polynomial, lags, places in _ma_factors(recursion.order, point):
        while not roots_beyond(polynomial, 1 + 0.05 / lags[-1]):
            polynomial[lags] *= 0.97 ** (lags / lags[-1])
        point[places] = polynomial[lags]
    return point


def _ma_factors(order: ARIMAOrder, point: np.ndarray) -> list[tuple[np.ndarray, ...]]:
    """Each MA polynomial, its lags, and the places of their coefficients in `point`."""
    factors, place = [], len(point) - len(order.terms)
    for factor, lags in order._lags.items():
        places, place = np.arange(place, place + len(lags)), place + len(lags)
        if lags and factor.endswith("ma"):
            polynomial = np.eye(1, lags[-1] + 1)[0]
            polynomial[list(lags)] = point[places]
            factors.append((polynomial, np.array(lags), places))
    return factors  # type: ignore[return-value]


def _barrier(order: ARIMAOrder, point: np.ndarray, weight: float) -> Barrier:
    """The log determinant of the Schur–Cohn matrices, which falls to −∞ at the unit circle."""
    value, gradient, curvature = 0.0, np.zeros(len(point)), np.zeros((len(point), len(point)))
    for polynomial, lags, places in _ma_factors(order, point) if weight else ():
        shifts = np.array([np.eye(lags[-1], k=-lag) for lag in range(len(polynomial))])
        forward, backward = (np.tensordot(p, shifts, 1) for p in (polynomial, polynomial[::-1]))
        matrix = forward @ forward.T - backward @ backward.T
        halves = shifts[lags] @ forward.T - shifts[::-1][lags] @ backward.T
        changes = np.linalg.pinv(matrix, hermitian=True) @ (halves + halves.swapaxes(1, 2))
        value += np.linalg.slogdet(matrix)[1]
        gradient[places] = np.einsum("kii->k", changes)
        curvature[np.ix_(places, places)] = np.einsum("kij,lji->kl", changes, changes)
    return Barrier(weight * value, weight * gradient, weight * curvature)


@dataclass(frozen=True)
class _Search:
    recursion: Recursion
    equations: Likelihood
    barrier: float

    def run(self, start: Solution) -> Solution:
        point, dispersion, steps, _ = start
        for step in range(_MOST_STEPS):
            mean, slopes = self._linearised(point)
            if not (0 < mean.min() <= mean.max() < 1e100 and np.isfinite(slopes).all()):
                break
            if np.isnan(found := self.equations.dispersion(mean, dispersion)):
                break
            dispersion = found
            barrier = _barrier(self.recursion.order, point, self.barrier)
            gradient = slopes.T @ self.equations.scores(mean, dispersion) + barrier.gradient
            shares = self.equations.weights(mean, dispersion)
            weights = shares * mean / (1 + dispersion * mean)
            axes = _unit_axes((slopes.T * weights) @ slopes + barrier.curvature)
            # Poisson's standard errors may be far below the noise, and below rounding errors too.
            noise = max(np.mean((shares * self.equations.residuals(mean, dispersion)) ** 2), 1)
            if np.sum((gradient @ axes) ** 2) < _DECREMENT * noise:
                return Solution(point, dispersion, steps + step, True)
            if step >= _IRLS_STEPS:
                axes = self._newton_axes(point, dispersion, gradient, axes)
            # With the IRLS axes, this is the weighted regression of the working residuals.
            better = self._advance(point, dispersion, mean, gradient, axes @ (gradient @ axes))
            if better is None:
                break
            point = better
            if not self.barrier and on_the_circle(self.recursion, point, 1 + 1e-4):
                break
        return Solution(point, dispersion, steps + step, False)

    def _linearised(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        log_means, months = self.recursion.log_means(point), len(self.equations.counts)
        return np.exp(log_means[-months:]), self.recursion.slopes(point, log_means)[-months:]

    def _newton_axes(
        self, point: np.ndarray, dispersion: float, gradient: np.ndarray, axes: np.ndarray
    ) -> np.ndarray:
        """Rescale the axes by the curvature that the criterion really has along them."""
        bends = []
        for axis in axes.T:
            length = min(1e-4 * (self.barrier or 1) ** 0.5, 1e-5 / np.abs(axis).max())
            mean, slopes = self._linearised(near := point + length * axis)
            other = slopes.T @ self.equations.scores(mean, dispersion)
            other += _barrier(self.recursion.order, near, self.barrier).gradient
            bends.append((gradient - other) @ axes / length)
        if not np.isfinite(hessian := np.array(bends)).all():
            return axes
        sizes, turn = np.linalg.eigh((hessian + hessian.T) / 2)
        return axes @ turn / np.sqrt(np.maximum(np.abs(sizes), 1e-3))

    def _advance(
        self,
        point: np.ndarray,
        dispersion: float,
        mean: np.ndarray,
        gradient: np.ndarray,
        step: np.ndarray,
    ) -> np.ndarray | None:
        """Halve the step until it earns a fair share of the gain that it promises."""
        order = self.recursion.order
        before = _barrier(order, point, self.barrier).value
        for halving in range(_HALVINGS):
            trial = point + step / 2**halving
            if on_the_circle(self.recursion, trial, 1.0):
                continue
            log_means = self.recursion.log_means(trial)[-len(mean) :]
            if not np.abs(log_means - np.log(mean)).max() < _LONGEST_STEP:
                continue
            gain = self.equations.gain(mean, np.exp(log_means), dispersion)
            gain += _barrier(order, trial, self.barrier).value - before
            if gain > 0.2 * gradient @ step / 2**halving:
                return trial
        return None


def _unit_axes(information: np.ndarray) -> np.ndarray:
    """Directions one standard error long, without those in which the means do not change."""
    lengths = np.sqrt(np.maximum(np.diag(information), np.finfo(float).tiny))
    sizes, turn = np.linalg.eigh(information / lengths / lengths[:, None])
    return turn[:, sizes > 1e-13] / np.sqrt(sizes[sizes > 1e-13]) / lengths[:, None]

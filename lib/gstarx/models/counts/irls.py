"""Iteratively reweighted least squares, kept among the invertible MA polynomials."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gstarx.models.counts.estimating_equations import Huber, Likelihood
from gstarx.models.counts.invertibility import barrier_at, made_invertible, on_the_circle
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
_CLOSE_ENOUGH = 1e-3
_NEAR_THE_CIRCLE = 1.002


class Solution(NamedTuple):
    point: np.ndarray
    dispersion: float
    steps: int
    converged: bool


def solve(recursion: Recursion, equations: Likelihood, point: np.ndarray) -> Solution:
    """Solve from `point`. The equations may cover fewer periods than the recursion: the last."""
    with np.errstate(all="ignore"):
        solution = _Search(recursion, equations, 0.0).run(Solution(point, 0.0, 0, False))
        if solution.converged or not on_the_circle(
            recursion.order, solution.point, _NEAR_THE_CIRCLE
        ):
            return solution
        solution = solution._replace(point=made_invertible(recursion.order, solution.point))
        for weight in _BARRIERS:
            closer = _Search(recursion, equations, weight).run(solution)
            if not closer.converged:
                # At a double root rounding stops the last stages, which gain next to nothing.
                return solution if weight < _CLOSE_ENOUGH else closer
            solution = closer
    return solution


@dataclass(frozen=True)
class _Search:
    recursion: Recursion
    equations: Likelihood
    barrier: float

    def run(self, start: Solution) -> Solution:
        point, dispersion, steps, _ = start
        damping, change = 1.0, 0.0
        for step in range(_MOST_STEPS):
            mean, slopes = self._linearised(point)
            if not (0 < mean.min() <= mean.max() < 1e100 and np.isfinite(slopes).all()):
                break
            if np.isnan(found := self.equations.dispersion(mean, dispersion)):
                break
            # Huber's α and the means can chase each other round, so slow down when α turns back.
            if step >= _IRLS_STEPS and isinstance(self.equations, Huber):
                damping = (
                    damping / 2 if (found - dispersion) * change < 0 else min(1.2 * damping, 1.0)
                )
            change = damping * (found - dispersion)
            dispersion = found if damping == 1 else dispersion + change
            settled = damping == 1 or abs(change) < 1e-6 * (dispersion + 1 / mean.mean())
            barrier = barrier_at(self.recursion.order, point, self.barrier)
            gradient = slopes.T @ self.equations.scores(mean, dispersion) + barrier.gradient
            shares = self.equations.weights(mean, dispersion)
            weights = shares * mean / (1 + dispersion * mean)
            axes = _unit_axes((slopes.T * weights) @ slopes + barrier.curvature)
            # Poisson's standard errors may be far below the noise, and below rounding errors too.
            noise = max(np.mean((shares * self.equations.residuals(mean, dispersion)) ** 2), 1)
            solved = np.sum((gradient @ axes) ** 2) < _DECREMENT * noise
            if solved and settled:
                return Solution(point, dispersion, steps + step, True)
            if step >= _IRLS_STEPS:
                axes = self._newton_axes(point, dispersion, gradient, axes)
            # With the IRLS axes, this is the weighted regression of the working residuals.
            move = axes @ (gradient @ axes)
            better = self._line_search(
                point, dispersion, move, gradient @ move, mean, slopes @ move
            )
            if better is None and not solved:
                break
            point = point if better is None else better
            if not self.barrier and on_the_circle(self.recursion.order, point, 1 + 1e-4):
                break
        return Solution(point, dispersion, steps + step, False)

    def _linearised(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        log_means, periods = self.recursion.log_means(point), len(self.equations.counts)
        return np.exp(log_means[-periods:]), self.recursion.slopes(point, log_means)[-periods:]

    def _newton_axes(
        self, point: np.ndarray, dispersion: float, gradient: np.ndarray, axes: np.ndarray
    ) -> np.ndarray:
        """Rescale the axes by the curvature that the criterion really has along them."""
        curvatures = []
        for axis in axes.T:
            length = min(1e-4 * (self.barrier or 1) ** 0.5, 1e-5 / np.abs(axis).max())
            mean, slopes = self._linearised(near := point + length * axis)
            other = slopes.T @ self.equations.scores(mean, dispersion)
            other += barrier_at(self.recursion.order, near, self.barrier).gradient
            curvatures.append((gradient - other) @ axes / length)
        if not np.isfinite(hessian := np.array(curvatures)).all():
            return axes
        sizes, eigenvectors = np.linalg.eigh((hessian + hessian.T) / 2)
        return axes @ eigenvectors / np.sqrt(np.maximum(np.abs(sizes), 1e-3))

    def _line_search(
        self,
        point: np.ndarray,
        dispersion: float,
        move: np.ndarray,
        linear_gain: float,
        mean: np.ndarray,
        shift: np.ndarray,
    ) -> np.ndarray | None:
        """Halve the move until it earns a fair share of `linear_gain`, the gain to first order.

        `shift` is what it would add to the log means if they were linear in the coefficients.
        """
        order, old = self.recursion.order, np.log(mean)
        before = barrier_at(order, point, self.barrier).value
        for share in 0.5 ** np.arange(_HALVINGS):
            if on_the_circle(self.recursion.order, straight := point + share * move, 1.0):
                continue
            needed = (
                0.2 * share * linear_gain + before - barrier_at(order, straight, self.barrier).value
            )
            for trial, new in self._trials(straight, old + share * shift):
                near = np.abs(new - old).max() < _LONGEST_STEP
                if near and self.equations.gain(mean, np.exp(new), dispersion) > needed:
                    return trial
        return None

    def _trials(self, point: np.ndarray, aim: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
        """The point with its log means, then one whose effects bring them nearer to `aim`.

        Towards an AR unit root the level runs off to infinity. Straight steps would crawl along
        that curved valley, and never cross the root.
        """
        log_means, count = self.recursion.log_means(point), self.recursion.regressors.shape[1]
        yield point, log_means[-len(aim) :]
        if 0 < count < len(point):
            slopes = self.recursion.slopes(point, log_means)[-len(aim) :, :count]
            if (
                np.isfinite(miss := aim - log_means[-len(aim) :]).all()
                and np.isfinite(slopes).all()
            ):
                point = np.r_[point[:count] + least_squares(slopes, miss), point[count:]]
                yield point, self.recursion.log_means(point)[-len(aim) :]


def least_squares(matrix: np.ndarray, target: np.ndarray) -> np.ndarray:
    lengths = np.maximum(np.linalg.norm(matrix, axis=0), np.finfo(float).tiny)
    return np.linalg.lstsq(matrix / lengths, target)[0] / lengths


def _unit_axes(information: np.ndarray) -> np.ndarray:
    """Directions one standard error long, without those in which the means do not change."""
    lengths = np.sqrt(np.maximum(np.diag(information), np.finfo(float).tiny))
    sizes, eigenvectors = np.linalg.eigh(information / lengths / lengths[:, None])
    return eigenvectors[:, sizes > 1e-13] / np.sqrt(sizes[sizes > 1e-13]) / lengths[:, None]

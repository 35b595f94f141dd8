"""Newton's method inside the invertible region, damped toward short Gauss–Newton steps."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from gstarx.models.space_time.ma_objective import Objective, Point, Slopes

ITERATIONS = 200
# The square of a last step, in standard errors. The one after it would be smaller by far.
_SETTLED = 1e-9
# So many steps that the boundary has cut short show that the optimum may lie on it.
_BLOCKED = 4
# The weights of the barrier. The last costs about so much of −2 log L for each root that it holds.
_BARRIERS = (1.0, 0.1, 0.01)
# All but the last barrier only lead the way.
_ROUGHLY = 1e-2
_LEAST_DAMPING, _MOST_DAMPING = 1e-3, 1e9
_RIDGE = 0.01


class Optimum(NamedTuple):
    point: Point
    converged: bool
    on_boundary: bool = False


def minimise(objective: Objective, start: np.ndarray, from_boundary: bool = False) -> Optimum:
    """From an invertible `start`. Where the boundary is in the way, a fading barrier leads along."""
    if not from_boundary:
        optimum = _newton(objective, start, _SETTLED)
        if not optimum.on_boundary:
            return optimum
    for weight in _BARRIERS:
        tolerance = _SETTLED if weight == _BARRIERS[-1] else _ROUGHLY
        optimum = _newton(replace(objective, barrier=weight), start, tolerance)
        start = optimum.point.coefficients
    if optimum.converged and (free := _newton(objective, start, _SETTLED)).converged:
        return free
    return optimum._replace(on_boundary=True)


def _newton(objective: Objective, start: np.ndarray, tolerance: float) -> Optimum:
    point, damping, blocked = objective.at(start), 0.0, 0
    if point is None:
        raise np.linalg.LinAlgError
    for _ in range(ITERATIONS):
        slopes, outside = objective.slopes(point), False
        step = _step(slopes, 0.0)
        if step is not None and -slopes.gradient @ step < tolerance:
            return Optimum(objective.at(point.coefficients + step) or point, True)
        while True:
            if (step := _step(slopes, damping)) is not None:
                trial = objective.at(point.coefficients + step)
                outside |= trial is None
                promised = -(2 * slopes.gradient + slopes.hessian @ step) @ step
                # Rounding hides a gain as small as the last ones.
                if trial and point.value - trial.value > 0.1 * promised - 1e-13 * abs(point.value):
                    break
            if (damping := max(3 * damping, _LEAST_DAMPING)) > _MOST_DAMPING:
                return Optimum(point, False, outside)
        if point.value - trial.value > 0.6 * promised:
            damping = damping / 5 if damping > _LEAST_DAMPING else 0.0
        point, blocked = trial, blocked + outside
        if blocked >= _BLOCKED and not objective.barrier:
            return Optimum(point, False, True)
    return Optimum(point, False)


def _step(slopes: Slopes, damping: float) -> np.ndarray | None:
    """None unless the damped Hessian is positive definite. No unit of a series changes it."""
    gradient, hessian, normal = slopes
    if not len(gradient):
        return gradient
    scale = np.where(normal.diagonal() > 0, normal.diagonal(), 1.0) ** -0.5
    matrix = (hessian + damping * normal) * scale * scale[:, None]
    matrix.flat[:: len(matrix) + 1] += damping * _RIDGE
    _, solution, failed = lapack.dposv(matrix, -scale * gradient)
    return None if failed else scale * solution

"""Newton's method inside the invertible region, damped toward short Gauss–Newton steps."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from gstarx.models.space_time.ma_objective import Objective, Point, Slopes

_ITERATIONS = 150
# The square of a last step, in standard errors. The one after it would be smaller by far.
_SETTLED = 1e-9
# So many steps that the boundary has cut short show that the optimum may lie on it.
_BLOCKED = 4
# The barrier's weight, and the iterations that it gets. It costs about that much of −2 log L for
# each root that it holds back. Nearer the boundary the likelihood turns rugged, so where the search
# does not soon settle under the weaker barrier, the optimum under the stronger one stands.
_STRONG, _WEAK, _WEAK_ITERATIONS = 1.0, 0.1, 25
# The barrier needs all the roots at each step. With more than these, it gets fewer iterations.
_MANY_ROOTS, _LEAST_ITERATIONS = 120, 15
_LEAST_DAMPING, _FIRST_DAMPING, _MOST_DAMPING = 1e-7, 1e-3, 1e9
_RIDGE = 0.01


class Optimum(NamedTuple):
    point: Point
    converged: bool
    on_boundary: bool = False


def minimise(objective: Objective, start: np.ndarray, from_boundary: bool = False) -> Optimum:
    """From an invertible `start`. Where the boundary is in the way, a barrier leads along it."""
    if not from_boundary and not (free := _newton(objective, start, _ITERATIONS)).on_boundary:
        return free
    share = min(_MANY_ROOTS / max(objective.arma.filter(start).roots, 1), 1) ** 2
    iterations = min(max(round(share * _ITERATIONS), _LEAST_ITERATIONS), _ITERATIONS)
    held = _newton(replace(objective, barrier=_STRONG), start, iterations)
    if not held.converged:
        return held._replace(on_boundary=True)
    start = held.point.coefficients
    if (free := _newton(objective, start, _ITERATIONS)).converged:
        return free
    nearer = _newton(replace(objective, barrier=_WEAK), start, round(share * _WEAK_ITERATIONS))
    return (nearer if nearer.converged else held)._replace(on_boundary=True)


def _newton(objective: Objective, start: np.ndarray, iterations: int) -> Optimum:
    point, damping, blocked = objective.at(start), 0.0, 0
    if point is None:
        raise np.linalg.LinAlgError
    for _ in range(iterations):
        slopes, outside = objective.slopes(point), False
        step = _step(slopes, 0.0)
        if step is not None and -slopes.gradient @ step < _SETTLED:
            return Optimum(objective.at(point.coefficients + step) or point, True)
        while True:
            if (step := _step(slopes, damping)) is not None:
                trial = objective.at(point.coefficients + step)
                outside |= trial is None
                promised = -(2 * slopes.gradient + slopes.hessian @ step) @ step
                # Rounding hides a gain as small as the last ones.
                if trial and point.value - trial.value > 0.1 * promised - 1e-13 * abs(point.value):
                    break
            if (damping := 3 * damping or _FIRST_DAMPING) > _MOST_DAMPING:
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

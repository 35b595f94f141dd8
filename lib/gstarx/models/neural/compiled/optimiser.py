"""L-BFGS with weight decay and early stopping, for either kind of network."""

from typing import Any

import numpy as np
from numba import njit

from gstarx.models.neural.compiled.backpropagation import recurrent
from gstarx.models.neural.compiled.dense import dense
from gstarx.models.neural.compiled.simd import kernel

ELMAN, JORDAN, DENSE = range(3)
_MEMORY = 10
_HALVINGS = 30
# Converged: an iteration gains less than this, on a loss that starts near 1.
_TOLERANCE = 1e-9


@kernel
def evaluate(
    problem: Any, weights: np.ndarray, outputs: np.ndarray, gradient: np.ndarray
) -> tuple[float, float]:
    kind, shape, inputs, targets = problem
    if kind == DENSE:
        return dense(shape, weights, inputs, targets, outputs, gradient)
    return recurrent(kind == JORDAN, shape, weights, inputs, targets, outputs, gradient)


@kernel
def train(
    problem: Any,
    weights: np.ndarray,
    decay: np.ndarray,
    patience: int,
    outputs: np.ndarray,
    curve: np.ndarray,
) -> tuple[int, int]:
    """Minimise the training loss plus Σ decay·weight², for at most len(curve) − 1 iterations.

    With `patience`, stop after so many iterations without a better validation loss, and leave the
    best weights in `weights`. `curve` gets both losses. Return the iteration kept and the last.
    """
    size = len(weights)
    steps, changes = np.empty((_MEMORY, size)), np.empty((_MEMORY, size))
    curvatures, shares = np.empty(_MEMORY), np.empty(_MEMORY)
    point, trial, direction = weights.copy(), np.empty(size), np.empty(size)
    gradient, new_gradient = np.empty(size), np.empty(size)
    value = _objective(problem, point, decay, outputs, gradient, curve[0])
    best = last = pairs = 0
    scale = 1.0 / max(np.sqrt(_dot(gradient, gradient)), 1.0)
    while last + 1 < len(curve) and (not patience or last - best < patience):
        _set(direction, -1.0, gradient)
        oldest = max(pairs - _MEMORY, 0)
        for pair in range(pairs - 1, oldest - 1, -1):
            slot = pair % _MEMORY
            shares[slot] = _dot(steps[slot], direction) / curvatures[slot]
            _add(direction, -shares[slot], changes[slot])
        _set(direction, scale, direction)
        for pair in range(oldest, pairs):
            slot = pair % _MEMORY
            share = shares[slot] - _dot(changes[slot], direction) / curvatures[slot]
            _add(direction, share, steps[slot])

        slope, length, new_value = _dot(gradient, direction), 1.0, value
        for _ in range(_HALVINGS):
            _set(trial, 1.0, point)
            _add(trial, length, direction)
            new_value = _objective(problem, trial, decay, outputs, new_gradient, curve[last + 1])
            if new_value <= value + 1e-4 * length * slope:
                break
            length /= 2
        if not new_value < value - _TOLERANCE:
            break

        # From here `gradient` holds its own fall over the step.
        _add(gradient, -1.0, new_gradient)
        curvature, change = -length * _dot(direction, gradient), _dot(gradient, gradient)
        if curvature > 1e-10 * change:
            slot, pairs, scale = pairs % _MEMORY, pairs + 1, curvature / change
            _set(steps[slot], length, direction)
            _set(changes[slot], -1.0, gradient)
            curvatures[slot] = curvature
        else:
            # The loss bends downward here, so the remembered curvature only holds the search back.
            pairs, scale = 0, 2 * length * scale
        point, trial, gradient, new_gradient = trial, point, new_gradient, gradient
        value, last = new_value, last + 1
        if not patience or curve[last, 1] < curve[best, 1]:
            best = last
            _set(weights, 1.0, point)
    return best, last


@kernel
def _objective(
    problem: Any,
    weights: np.ndarray,
    decay: np.ndarray,
    outputs: np.ndarray,
    gradient: np.ndarray,
    losses: np.ndarray,
) -> float:
    losses[0], losses[1] = evaluate(problem, weights, outputs, gradient)
    penalty = 0.0
    for i in range(len(weights)):
        penalty += decay[i] * weights[i] * weights[i]
        gradient[i] += 2 * decay[i] * weights[i]
    return losses[0] + penalty


@njit(fastmath={"reassoc", "contract"})
def _dot(left: np.ndarray, right: np.ndarray) -> float:
    result = 0.0
    for i in range(len(left)):
        result += left[i] * right[i]
    return result


@kernel
def _add(target: np.ndarray, factor: float, other: np.ndarray) -> None:
    for i in range(len(target)):
        target[i] += factor * other[i]


@kernel
def _set(target: np.ndarray, factor: float, other: np.ndarray) -> None:
    for i in range(len(target)):
        target[i] = factor * other[i]

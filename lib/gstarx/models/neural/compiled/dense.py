"""Two logistic layers and a linear output: loss and gradient, by backpropagation.

A lane is a month. The weights come layer by layer, each as (source, unit) with the bias last.
"""

import numpy as np

from gstarx.models.neural.compiled.simd import WIDTH, dot, kernel, load, spread, store, tanh, total


@kernel
def dense(
    shape: tuple[int, int, int],
    weights: np.ndarray,
    inputs: np.ndarray,
    targets: np.ndarray,
    outputs: np.ndarray,
    gradient: np.ndarray,
) -> tuple[float, float]:
    """Fill `outputs`, and `gradient` unless it is empty. Return training and validation loss."""
    x, y = inputs[0], targets[0]
    rows = len(x)
    first, second = np.empty((rows, shape[1], WIDTH)), np.empty((rows, shape[2], WIDTH))
    last = np.empty((rows, 1, WIDTH))
    at_second = (x.shape[1] + 1) * shape[1]
    at_last = at_second + (shape[1] + 1) * shape[2]
    _forward(weights, 0, x, first, True)
    _forward(weights, at_second, first, second, True)
    _forward(weights, at_last, second, last, False)
    training = validation = spread(0.0)
    for row in range(rows):
        store(outputs, 0, row, load(last, row, 0))
        error = load(last, row, 0) - load(y, row, 0)
        training += load(y, row, 1) * error * error
        validation += load(y, row, 2) * error * error
        store(last, row, 0, 2.0 * load(y, row, 1) * error)
    if len(gradient):
        _backward(weights, gradient, at_last, second, last, True)
        _backward(weights, gradient, at_second, first, second, True)
        _backward(weights, gradient, 0, x, first, False)
    return total(training), total(validation)


@kernel
def _forward(
    weights: np.ndarray, start: int, below: np.ndarray, layer: np.ndarray, logistic: bool
) -> None:
    rows, sources, units = len(layer), below.shape[1], layer.shape[1]
    for row in range(rows):
        for unit in range(units):
            value = spread(weights[start + sources * units + unit])
            for source in range(sources):
                value += weights[np.uintp(start + source * units + unit)] * load(below, row, source)
            store(layer, row, unit, value)
    if logistic:
        for row in range(rows):
            for unit in range(units):
                store(layer, row, unit, 0.5 + 0.5 * tanh(0.5 * load(layer, row, unit)))


@kernel
def _backward(
    weights: np.ndarray,
    gradient: np.ndarray,
    start: int,
    below: np.ndarray,
    delta: np.ndarray,
    onward: bool,
) -> None:
    """One layer's gradient. If `onward`, the activations `below` are replaced by their deltas."""
    rows, sources, units = len(delta), below.shape[1], delta.shape[1]
    for unit in range(units):
        for source in range(sources):
            gradient[start + source * units + unit] = total(dot(delta, unit, below, source, rows))
        bias = spread(0.0)
        for row in range(rows):
            bias += load(delta, row, unit)
        gradient[start + sources * units + unit] = total(bias)
    for row in range(rows if onward else 0):
        for source in range(sources):
            back, activation = spread(0.0), load(below, row, source)
            for unit in range(units):
                back += weights[np.uintp(start + source * units + unit)] * load(delta, row, unit)
            store(below, row, source, back * activation * (1.0 - activation))

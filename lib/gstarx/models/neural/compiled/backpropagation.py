"""Elman and Jordan networks: loss and gradient, by backpropagation through time.

A lane is a series, so each series has its own context, which starts at zero. Of the stacked GSTAR
design matrix only a series' own few columns are stored and multiplied.

The weights, in order: inputs (series, input, unit); context and then bias (source, unit); output
and then its bias.
"""

from typing import Any

import numpy as np

from gstarx.models.neural.compiled.simd import WIDTH, dot, kernel, load, spread, store, tanh, total


@kernel
def recurrent(
    jordan: bool,
    shape: tuple[int, int, int],
    weights: np.ndarray,
    inputs: np.ndarray,
    targets: np.ndarray,
    outputs: np.ndarray,
    gradient: np.ndarray,
) -> tuple[float, float]:
    """Fill `outputs`, and `gradient` unless it is empty. Return training and validation loss."""
    series, units, _ = shape
    groups, months, width = inputs.shape[:3]
    # A row of `state` is what the month before left: the units, the output, and a 1 for the bias.
    state, delta = (
        np.empty((months + 1, units + 2, WIDTH)),
        np.empty((months + 1, units + 1, WIDTH)),
    )
    first, contexts = (units, 1) if jordan else (0, units)
    at_context = series * width * units
    at_bias = at_context + contexts * units
    at_output = at_bias + units
    own = np.zeros((units, width, WIDTH))
    training = validation = zero = spread(0.0)
    gradient[:] = 0.0
    for unit in range(units + 1):
        store(state, 0, unit, zero)
        store(delta, months, unit, zero)
    for month in range(months + 1):
        store(state, month, units + 1, spread(1.0))

    for group in range(groups):
        x, y, lanes = inputs[group], targets[group], min(WIDTH, series - group * WIDTH)
        for lane in range(lanes):
            for column in range(width):
                for unit in range(units):
                    own[unit, column, lane] = weights[
                        ((group * WIDTH + lane) * width + column) * units + unit
                    ]

        for month in range(months):
            output = spread(weights[at_output + units])
            for unit in range(units):
                fed, recalled = spread(weights[at_bias + unit]), zero
                for column in range(width):
                    fed += load(own, unit, column) * load(x, month, column)
                for source in range(contexts):
                    weight = weights[np.uintp(at_context + source * units + unit)]
                    recalled += weight * load(state, month, first + source)
                store(state, month + 1, unit, fed + recalled)
            for unit in range(units):
                activation = tanh(load(state, month + 1, unit))
                store(state, month + 1, unit, activation)
                output += weights[at_output + unit] * activation
            store(state, month + 1, units, output)
            store(outputs, group, month, output)
            error = output - load(y, month, 0)
            training += load(y, month, 1) * error * error
            validation += load(y, month, 2) * error * error
        if not len(gradient):
            continue

        for month in range(months - 1, -1, -1):
            at_end = 2.0 * load(y, month, 1) * (load(outputs, group, month) - load(y, month, 0))
            if jordan:
                at_end += _passed_back(weights, at_context, delta, month + 1, units)
            store(delta, month, units, at_end)
            for unit in range(units):
                back = weights[at_output + unit] * at_end
                if not jordan:
                    back += _passed_back(
                        weights, at_context + unit * units, delta, month + 1, units
                    )
                activation = load(state, month + 1, unit)
                store(delta, month, unit, back * (1.0 - activation * activation))

        after, sums = state[1:], np.empty((1, 1, WIDTH))
        for unit in range(units):
            for column in range(width):
                store(sums, 0, 0, dot(delta, unit, x, column, months))
                for lane in range(lanes):
                    gradient[((group * WIDTH + lane) * width + column) * units + unit] = sums[
                        0, 0, lane
                    ]
            for source in range(contexts):
                gradient[at_context + source * units + unit] += total(
                    dot(delta, unit, state, first + source, months)
                )
            gradient[at_bias + unit] += total(dot(delta, unit, state, units + 1, months))
            gradient[at_output + unit] += total(dot(delta, units, after, unit, months))
        gradient[at_output + units] += total(dot(delta, units, state, units + 1, months))
    return total(training), total(validation)


@kernel
def _passed_back(weights: np.ndarray, start: int, delta: np.ndarray, month: int, units: int) -> Any:
    """How the loss depends on one context value, through the units of `month`."""
    back = spread(0.0)
    for unit in range(units):
        back += weights[np.uintp(start + unit)] * load(delta, month, unit)
    return back

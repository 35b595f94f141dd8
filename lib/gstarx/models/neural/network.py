"""A network's shape, and its data in the layout of the compiled code."""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

KINDS = ("elman", "jordan", "dense")


def _compiled() -> Any:
    # numba takes a while to import, and the linear models do not need it.
    from gstarx.models.neural.compiled import entry

    return entry


class Layer(NamedTuple):
    name: str
    shape: tuple[int, ...]
    starting_spread: float

    @property
    def size(self) -> int:
        return math.prod(self.shape)


@dataclass(frozen=True)
class Architecture:
    """`inputs` counts the inputs of one series. A dense network has one series and two layers."""

    kind: str
    series: int
    inputs: int
    hidden: tuple[int, ...]

    @property
    def layers(self) -> list[Layer]:
        """In the order of the weight vector."""
        first, last = self.hidden[0], self.hidden[-1]
        # With no output weights at the start, iteration 0 predicts the mean and adds no noise.
        output = [Layer("output", (last,), 0.0), Layer("output_bias", (1,), 0.0)]
        if self.kind == "dense":
            return [
                Layer("input", (self.inputs, first), 1 / self.inputs**0.5),
                Layer("input_bias", (first,), 0.5),
                Layer("hidden", (first, last), 2 / first**0.5),
                Layer("hidden_bias", (last,), 0.5),
                *output,
            ]
        contexts = first if self.kind == "elman" else 1
        return [
            Layer("input", (self.series, self.inputs, first), 0.3 / self.inputs**0.5),
            Layer("context", (contexts, first), 0.1 / contexts**0.5),
            Layer("input_bias", (first,), 0.5),
            *output,
        ]

    def start(self, seed: int, restart: int) -> np.ndarray:
        spreads = self._by_weight([layer.starting_spread for layer in self.layers])
        return spreads * _normals(seed, restart, len(spreads))

    @functools.cached_property
    def decays(self) -> np.ndarray:
        """1 for each weight that weight decay acts on, and 0 for each bias."""
        return self._by_weight([not layer.name.endswith("bias") for layer in self.layers])

    def split(self, weights: np.ndarray) -> dict[str, np.ndarray]:
        parts = np.split(weights, np.cumsum([layer.size for layer in self.layers])[:-1])
        return {x.name: part.reshape(x.shape) for x, part in zip(self.layers, parts, strict=True)}

    def _by_weight(self, values: list[Any]) -> np.ndarray:
        return np.repeat(np.array(values, float), [layer.size for layer in self.layers])


@functools.lru_cache(maxsize=4096)
def _normals(seed: int, restart: int, count: int) -> np.ndarray:
    return np.random.default_rng([seed, restart]).normal(size=count)


class Run(NamedTuple):
    """One restart. `curve` has the training and the validation loss of each iteration."""

    weights: np.ndarray
    kept: int
    curve: np.ndarray


class Sample:
    """Inputs (periods, series, inputs) and targets (periods, series), ready for the kernels.

    The last `validation` periods count only toward the validation loss. There each series'
    squared errors are divided by its squared targets, so that predicting zero scores 1.
    """

    def __init__(
        self, kind: str, inputs: np.ndarray, targets: np.ndarray | None = None, validation: int = 0
    ) -> None:
        self._kind, (self.periods, self.series, self.inputs) = kind, inputs.shape
        head = self.periods - validation
        self.observations = head * self.series
        marked = np.zeros((self.periods, self.series, 3))
        marked[..., 0] = 0.0 if targets is None else targets
        marked[:head, :, 1] = 1 / self.observations
        if validation:
            # Or the series whose swings grew most would decide for all.
            swings = np.maximum((marked[head:, :, 0] ** 2).mean(axis=0), 1e-6)
            marked[head:, :, 2] = 1 / (validation * self.series * swings)
        self.validation_weights = marked[head:, :, 2]
        self._inputs, self._targets = self._pack(inputs), self._pack(marked)

    def architecture(self, hidden: tuple[int, ...]) -> Architecture:
        return Architecture(self._kind, self.series, self.inputs, hidden)

    def predict(self, hidden: tuple[int, ...], weights: np.ndarray) -> np.ndarray:
        outputs = self._outputs()
        _compiled().evaluate(self._problem(hidden), weights, outputs, np.empty(0))
        if self._kind == "dense":
            return outputs.reshape(-1, 1)[: self.periods]
        return outputs.transpose(1, 0, 2).reshape(self.periods, -1)[:, : self.series]

    def loss(self, hidden: tuple[int, ...], weights: np.ndarray) -> tuple[float, np.ndarray]:
        """The training loss without weight decay, and its gradient."""
        gradient = np.empty_like(weights)
        losses = _compiled().evaluate(self._problem(hidden), weights, self._outputs(), gradient)
        return losses[0], gradient

    def train(
        self,
        architecture: Architecture,
        start: np.ndarray,
        decay: float,
        iterations: int,
        patience: int,
    ) -> Run:
        """Minimise (Σ error² + decay·Σ weight²) / observations. No `patience`, no early stop."""
        weights, curve = start.copy(), np.empty((iterations + 1, 2))
        penalty = decay / self.observations * architecture.decays
        problem = self._problem(architecture.hidden)
        kept, last = _compiled().train(problem, weights, penalty, patience, self._outputs(), curve)
        return Run(weights, kept, curve[: last + 1].copy())

    def _problem(self, hidden: tuple[int, ...]) -> tuple[Any, ...]:
        shape = (self.series, hidden[0], hidden[-1])
        return KINDS.index(self._kind), shape, self._inputs, self._targets

    def _outputs(self) -> np.ndarray:
        return np.empty(self._targets.shape[:2] + self._targets.shape[3:])

    def _pack(self, values: np.ndarray) -> np.ndarray:
        """To (groups, rows, columns, lanes). The lanes run over periods if dense, else series."""
        from gstarx.models.neural.compiled.simd import WIDTH

        along = values if self._kind == "dense" else values.swapaxes(0, 1)
        padded = np.zeros((WIDTH * math.ceil(len(along) / WIDTH), *along.shape[1:]))
        padded[: len(along)] = along
        blocks = padded.reshape(-1, WIDTH, *along.shape[1:])
        order = (2, 0, 3, 1) if self._kind == "dense" else (0, 2, 3, 1)
        return np.ascontiguousarray(blocks.transpose(order))

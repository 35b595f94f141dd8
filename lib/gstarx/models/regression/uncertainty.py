"""How far the future may lie from the forecast of a regression with linear errors.

On the powered scale the forecast error is linear in the shocks. Future shocks enter through the
impulse responses. Past shocks enter through the regression's coefficients, which they have moved.
With normal shocks and an estimated variance, the error follows a t distribution.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import linalg, special

from gstarx.models.shocks import Shocks

if TYPE_CHECKING:
    from gstarx.models.regression.tsr import Mean

# Paths whose past shocks are held in memory at once.
_BATCH = 500


@dataclass(frozen=True)
class ErrorProcess:
    """The errors of some series: e(t) = Σₖ Aₖ e(t−k) + a(t) + Σₖ θₖ a(t−k), from a start at zero.

    `matrices` holds Aₖ and `moving_average` θₖ, by lag. `joint` marks a regression that was
    estimated together with this process, and not by OLS.
    """

    columns: list[int]
    matrices: Mapping[int, np.ndarray] = field(default_factory=dict)
    moving_average: Mapping[int, float] = field(default_factory=dict)
    joint: bool = False

    def errors_from(self, shocks: np.ndarray) -> np.ndarray:
        """Both have the shape (months, any number of cases, series)."""
        errors = shocks.copy()
        for lag, weight in self.moving_average.items():
            errors[lag:] += weight * shocks[:-lag]
        for month in range(len(errors) if self.matrices else 0):
            for lag, matrix in self.matrices.items():
                if lag <= month:
                    errors[month] += errors[month - lag] @ matrix.T
        return errors

    def shocks_from(self, errors: np.ndarray) -> np.ndarray:
        shocks = errors.copy()
        for lag, matrix in self.matrices.items():
            shocks[lag:] -= errors[:-lag] @ matrix.T
        for month in range(len(shocks) if self.moving_average else 0):
            for lag, weight in self.moving_average.items():
                if lag <= month:
                    shocks[month] -= weight * shocks[month - lag]
        return shocks


class Noise(NamedTuple):
    """Each series' standard deviation of shocks, and the degrees of freedom behind it."""

    deviation: np.ndarray
    dof: np.ndarray


class ForecastErrors:
    """The errors of forecasts `horizon` months ahead, after `months` working months."""

    def __init__(
        self,
        mean: "Mean",
        processes: Sequence[ErrorProcess],
        noise: Noise,
        shocks: Shocks,
        months: int,
        horizon: int,
    ) -> None:
        self._mean, self._processes, self._noise, self._shocks = mean, processes, noise, shocks
        self._months, self._horizon = months, horizon
        regressed = [p for p in processes if mean.used[:, p.columns].any()]
        designs = mean.design.matrices(months + horizon) if regressed else []
        self._inherited = [(p.columns, self._past_weights(p, designs)) for p in regressed]

    def quantiles(self, probabilities: np.ndarray) -> np.ndarray:
        """Shape (probabilities, horizon, series)."""
        variance = np.zeros((self._horizon, len(self._noise.dof)))
        for process in self._processes:
            responses = self._carry(process, _impulses(self._horizon, len(process.columns)))
            variance[:, process.columns] = self._variance(process.columns, responses).cumsum(axis=0)
        for columns, weights in self._inherited:
            by_month = self._variance(columns, weights.reshape(self._months, len(columns), -1))
            variance[:, columns] += by_month.sum(axis=0).reshape(self._horizon, -1)
        return special.stdtrit(self._noise.dof, probabilities[:, None, None]) * np.sqrt(variance)

    def sample(self, future: np.ndarray, generator: np.random.Generator) -> np.ndarray:
        """The errors under the shocks `future`, both of the shape (horizon, paths, series)."""
        errors, count = np.empty_like(future), future.shape[1]
        for process in self._processes:
            errors[..., process.columns] = self._carry(process, future[..., process.columns])
        # One draw for all series' variances keeps their correlation, and makes each margin a t.
        dof, series = np.unique(self._noise.dof, return_inverse=True)
        widening = np.sqrt(dof / special.chdtri(dof, generator.random((count, 1))))[:, series]
        for first in range(0, count if self._inherited else 0, _BATCH):
            past = self._shocks.draw(generator, self._months, min(_BATCH, count - first))
            past *= self._noise.deviation
            for columns, weights in self._inherited:
                moved = np.tensordot(past[..., columns], weights, ([0, 2], [0, 1]))
                errors[:, first : first + _BATCH, columns] += moved.swapaxes(0, 1)
        return errors * widening

    def _variance(self, columns: list[int], weights: np.ndarray) -> np.ndarray:
        """For `weights` (months, shocked series, outcomes), what each month's shocks add."""
        scaled = weights * self._noise.deviation[columns, None]
        return np.maximum((scaled * (self._shocks.correlation(columns) @ scaled)).sum(axis=1), 0)

    def _carry(self, process: ErrorProcess, shocks: np.ndarray) -> np.ndarray:
        return self._mean.scale.cumulate(process.errors_from(shocks), process.columns)

    def _past_weights(self, process: ErrorProcess, designs: list[np.ndarray]) -> np.ndarray:
        """What a past shock (month, series) adds to a forecast's error (month, series)."""
        months, size = self._months, len(process.columns)
        responses = process.errors_from(_impulses(months, size))
        weights = np.zeros((months * size, self._horizon * size))
        for place, column in enumerate(process.columns):
            if not (used := self._mean.used[:, column]).any():
                continue
            lengths = np.linalg.norm(designs[column][:months, used], axis=0)
            regressors = np.zeros((months + self._horizon, len(lengths), size))
            regressors[..., place] = designs[column][:, used] / lengths
            # A wrong coefficient also shifts the past errors, from which the process forecasts.
            surprises = process.shocks_from(regressors)
            effects = self._carry(process, surprises[months:]).swapaxes(0, 1)
            if process.joint:
                moves = np.linalg.pinv(surprises[:months, :, place]).T
            else:
                projector = np.linalg.pinv(regressors[:months, :, place])
                by_source = [
                    projector @ linalg.toeplitz(response, np.zeros(months))
                    for response in responses[..., place].T
                ]
                moves = np.transpose(by_source, (2, 0, 1)).reshape(months * size, -1)
            weights -= moves @ effects.reshape(len(lengths), -1)
        return weights.reshape(months, size, self._horizon, size)


def _impulses(months: int, size: int) -> np.ndarray:
    """A unit shock in the first month, to each series in turn."""
    shocks = np.zeros((months, size, size))
    shocks[0] = np.eye(size)
    return shocks

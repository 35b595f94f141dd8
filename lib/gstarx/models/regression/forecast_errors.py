"""How far the future may lie from the forecast of a regression with linear errors.

On the powered scale the forecast error is linear in the shocks. Future shocks enter through the
impulse responses. Past shocks enter through the regression's coefficients, which they have moved.
With normal shocks and an estimated variance, the error follows a t distribution.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from gstarx.models.regression.coefficient_errors import (
    CELLS,
    CoefficientErrors,
    batch_size,
    batches,
)
from gstarx.models.regression.error_process import ErrorProcess
from gstarx.models.regression.mean import Mean
from gstarx.models.shocks import Shocks

# The most paths whose past shocks are held in memory at once.
_BATCH = 500
# A system of more series draws its past from few random numbers, and for so many paths at once.
_WIDE, _WIDE_BATCH = 1000, 32


class Noise(NamedTuple):
    """Each series' standard deviation of shocks, and the degrees of freedom behind it."""

    deviation: np.ndarray
    dof: np.ndarray


class ForecastErrors:
    """The errors of forecasts `horizon` periods ahead, after `periods` working periods."""

    def __init__(
        self,
        mean: Mean,
        processes: Sequence[ErrorProcess],
        noise: Noise,
        shocks: Shocks,
        periods: int,
        horizon: int,
    ) -> None:
        self._mean, self._processes, self._noise, self._shocks = mean, processes, noise, shocks
        self._periods, self._horizon = periods, horizon
        regressed = [p for p in processes if mean.used[:, p.columns].any()]
        designs = mean.design.matrices(periods + horizon) if regressed else []
        self._coefficient_errors = [CoefficientErrors(mean, p, designs, periods) for p in regressed]

    def quantiles(self, probabilities: np.ndarray) -> np.ndarray:
        """Shape (probabilities, horizon, series)."""
        variance = np.zeros((self._horizon, len(self._noise.dof)))
        roots = {}
        for process in self._processes:
            root = self._shocks.root(process.columns) * self._noise.deviation[process.columns]
            variance[:, process.columns] = self._future_variance(process, root)
            roots[process.columns[0]] = root
        for part in self._coefficient_errors:
            columns = part.columns
            probes = partial(self._probes, columns)
            variance[:, columns] += part.variance(roots[columns[0]], variance[:, columns], probes)
        return special.stdtrit(self._noise.dof, probabilities[:, None, None]) * np.sqrt(variance)

    def sample(self, future: np.ndarray, generator: np.random.Generator) -> np.ndarray:
        """The errors under the shocks `future`, both of the shape (horizon, paths, series)."""
        errors, count = np.empty_like(future), future.shape[1]
        for process in self._processes:
            errors[..., process.columns] = self._propagate(process, _of(future, process.columns))
        # One draw for all series' variances keeps their correlation, and makes each margin a t.
        dof, series = np.unique(self._noise.dof, return_inverse=True)
        widening = np.sqrt(dof / special.chdtri(dof, generator.random((count, 1))))[:, series]
        if self._coefficient_errors:
            self._add_coefficient_errors(errors, generator)
        return errors * widening

    def _add_coefficient_errors(self, errors: np.ndarray, generator: np.random.Generator) -> None:
        """Draw a past for each path, and add what it would have done to the regression."""
        _, count, series = errors.shape
        batch = min(_BATCH, batch_size(self._periods * series, self._periods))
        if wide := any(len(part.columns) > _WIDE for part in self._coefficient_errors):
            batch = max(batch, min(_WIDE_BATCH, 10 * CELLS // (self._periods * series)))
        for first in range(0, count, batch):
            past = self._shocks.draw(generator, self._periods, min(batch, count - first), few=wide)
            past *= self._noise.deviation
            for part in self._coefficient_errors:
                effect = part.errors_from(_of(past, part.columns))
                errors[:, first : first + batch, part.columns] += effect

    def _probes(self, columns: list[int], count: int) -> np.ndarray:
        """Some typical shocks, the same in any unit and order of the series."""
        shocks = self._shocks.draw(np.random.default_rng(0), 1, count)[0] * self._noise.deviation
        return shocks[:, columns]

    def _future_variance(self, process: ErrorProcess, root: np.ndarray) -> np.ndarray:
        """From the responses to independent shocks, which together have the series' covariance."""
        squares = np.zeros((self._horizon, root.shape[1]))
        for cases in batches(len(root), squares.size):
            shocks = np.zeros((self._horizon, len(cases), root.shape[1]))
            shocks[0] = root[cases]
            squares += (self._propagate(process, shocks) ** 2).sum(axis=1)
        return squares.cumsum(axis=0)

    def _propagate(self, process: ErrorProcess, shocks: np.ndarray) -> np.ndarray:
        return self._mean.scale.cumulate(process.errors_from(shocks), process.columns)


def _of(values: np.ndarray, columns: list[int]) -> np.ndarray:
    """These series, without a copy if they are all."""
    return values if columns == list(range(values.shape[2])) else values[..., columns]

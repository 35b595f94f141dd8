"""What the errors of a regression's coefficients add to the errors of its forecasts.

The past errors e move series j's coefficients by δⱼ = Pⱼeⱼ, and so its regression by g = Xⱼδⱼ. That
reaches a forecast directly, as u, and through the last periods of g, from which the process
forecasts. With those last values called v, the whole error is u + Σₐ Φₐvₐ. Only covariances with v
are needed, a few at a time, so that nothing grows as periods × horizon × series².
"""

from collections.abc import Iterator

import numpy as np

from gstarx.models.regression.error_process import ErrorProcess
from gstarx.models.regression.mean import Mean

# The cells of a working array: 32 MB.
CELLS = 4_000_000


def batches(count: int, cells_each: int) -> Iterator[np.ndarray]:
    """`range(count)`, in runs that keep an array within `CELLS`."""
    size = max(CELLS // max(cells_each, 1), 1)
    return (np.arange(first, min(first + size, count)) for first in range(0, count, size))


class CoefficientErrors:
    """For the series of one process. Paths are periods by any number of cases by series."""

    def __init__(
        self, mean: Mean, process: ErrorProcess, designs: list[np.ndarray], periods: int
    ) -> None:
        self.columns, self._process, self._scale = process.columns, process, mean.scale
        # A joint fit regresses the shocks themselves, on the filtered regressors.
        self._source = ErrorProcess(self.columns) if process.joint else process
        self._recent = periods if process.moving_average else max(process.matrices, default=0)
        self._recent = min(self._recent, periods)
        used = mean.used[:, self.columns]
        shape = len(self.columns), int(used.sum(axis=0).max())
        self._projectors = np.zeros((*shape, periods))
        regressors = np.zeros((len(designs[0]), *shape[::-1]))
        for position, column in enumerate(self.columns):
            matrix = designs[column][:, used[:, position]]
            lengths = np.linalg.norm(matrix[:periods], axis=0)
            regressors[:, : matrix.shape[1], position] = matrix / lengths
        fitted_on = process.shocks_from(regressors) if process.joint else regressors
        for position, count in enumerate(used.sum(axis=0)):
            self._projectors[position, :count] = np.linalg.pinv(
                fitted_on[:periods, :count, position]
            )
        self._regressors = regressors[periods - self._recent :].transpose(2, 0, 1).copy()

    def errors_from(self, shocks: np.ndarray) -> np.ndarray:
        """The forecast errors that these past shocks cause."""
        return -self._total_effect(self._shift(self._source.errors_from(shocks)))

    def variance(self, covariance: np.ndarray) -> np.ndarray:
        """Shape (horizon, series), for shocks of this covariance."""
        (size, _, periods), recent = self._projectors.shape, self._recent
        total, rows = self._direct_variance(covariance), self._regressors.shape[1]
        for cases in batches(recent * size, (periods + rows) * size):
            (period, position), case = np.divmod(cases, size), np.arange(len(cases))
            weights, unit = np.zeros((periods, len(case), size)), np.zeros((rows, len(case), size))
            hats = self._regressors[position, period, None] @ self._projectors[position]
            weights[:, case, position], unit[period, case, position] = hats[:, 0].T, 1
            on_shocks = self._source.transposed().errors_from(weights[::-1])[::-1]
            # The covariance of each vₐ with g.
            shift = self._shift(self._source.errors_from(on_shocks @ covariance))
            direct = self._scale.cumulate(shift[recent:], self.columns)
            total += (self._total_effect(unit) * (direct + self._total_effect(shift))).sum(axis=1)
        return np.maximum(total, 0)

    def _direct_variance(self, covariance: np.ndarray) -> np.ndarray:
        """Of u, which depends on the autocovariances of a series' own errors alone."""
        size, _, periods = self._projectors.shape
        future = self._regressors[:, self._recent :].transpose(1, 2, 0)
        future = self._scale.cumulate(future, self.columns).transpose(2, 0, 1)
        variance = np.empty(future.shape[:2])
        for positions in batches(size, periods * max(size, periods)):
            impulses = np.zeros((periods, len(positions), size))
            impulses[0, np.arange(len(positions)), positions] = 1
            responses = self._source.transposed().errors_from(impulses).swapaxes(0, 1)
            own = responses @ covariance @ responses.swapaxes(1, 2)
            for period in range(1, periods):
                own[:, period, 1:] += own[:, period - 1, :-1]
            weights = future[positions] @ self._projectors[positions]
            variance[positions] = (weights @ own * weights).sum(axis=2)
        return variance.T

    def _shift(self, errors: np.ndarray) -> np.ndarray:
        """g, in the last periods and those to come."""
        by_series = np.ascontiguousarray(errors.transpose(2, 0, 1))
        return (self._regressors @ (self._projectors @ by_series)).transpose(1, 2, 0).copy()

    def _total_effect(self, shift: np.ndarray) -> np.ndarray:
        """u + Σₐ Φₐvₐ, for this g."""
        shocks = self._process.shocks_from(shift)[self._recent :]
        return self._scale.cumulate(self._process.errors_from(shocks), self.columns)

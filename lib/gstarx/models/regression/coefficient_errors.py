"""What the errors of a regression's coefficients add to the errors of its forecasts.

The past errors e move series j's coefficients by δⱼ = Pⱼeⱼ, and so its regression by g = Xⱼδⱼ. That
reaches a forecast directly, as u, and through the last periods of g, from which the process
forecasts. With those last values called v, the whole error is u + Σₐ Φₐvₐ. Only covariances with v
are needed, a few at a time, so that nothing grows as periods × horizon × series², and in a
long sample nothing as periods².
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft, signal

from gstarx.models.regression.error_process import LONG, ErrorProcess
from gstarx.models.regression.mean import Mean

# The cells of a working array: 32 MB.
CELLS = 4_000_000
# With fewer in each period, the time would go to the loop over the periods, in ever more batches.
_CELLS_PER_PERIOD = 400
# A response this small to a unit shock changes no digit of a variance.
_FADED = 1e-16


def batch_size(cells_each: int, periods: int = 0) -> int:
    """How many cases to hold at once: within `CELLS`, unless they run over very many `periods`."""
    cells = max(CELLS, _CELLS_PER_PERIOD * periods) if periods > LONG else CELLS
    return max(cells // max(cells_each, 1), 1)


def batches(count: int, cells_each: int, periods: int = 0) -> Iterator[np.ndarray]:
    """`range(count)`, in runs of `batch_size`."""
    size = batch_size(cells_each, periods)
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
        regressors, rows = self._regressors.transpose(1, 2, 0), self._regressors.shape[1]
        if size == 1 and periods > LONG:
            # The whole error is a sum over the series' own coefficients, however far back v goes.
            return self._own_variance(self._total_effect(regressors), covariance)
        total = self._own_variance(
            self._scale.cumulate(regressors[recent:], self.columns), covariance
        )
        for cases in batches(recent * size, (periods + rows) * size, periods):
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

    def _own_variance(self, effects: np.ndarray, covariance: np.ndarray) -> np.ndarray:
        """Of each series' `effects` (horizon, terms, series) times its own δ, as u is.

        It depends on the autocovariances of a series' own errors alone.
        """
        size, _, periods = self._projectors.shape
        future = effects.transpose(2, 0, 1)
        if periods > LONG:
            return (future @ self._coefficient_covariances(covariance) * future).sum(axis=2).T
        variance = np.empty(future.shape[:2])
        for positions in batches(size, periods * max(size, periods)):
            responses = self._responses(positions, periods)
            own = responses @ covariance @ responses.swapaxes(1, 2)
            for period in range(1, periods):
                own[:, period, 1:] += own[:, period - 1, :-1]
            weights = future[positions] @ self._projectors[positions]
            variance[positions] = (weights @ own * weights).sum(axis=2)
        return variance.T

    def _responses(self, positions: np.ndarray, length: int) -> np.ndarray:
        """Of the series at `positions` to each shock: (positions, lags, shocks)."""
        impulses = np.zeros((length, len(positions), len(self.columns)))
        impulses[0, np.arange(len(positions)), positions] = 1
        return self._source.transposed().errors_from(impulses).swapaxes(0, 1)

    def _lasting_responses(self, positions: np.ndarray) -> np.ndarray:
        """`_responses` until they have faded, or over the whole sample."""
        periods = self._projectors.shape[2]
        reach = max([1, *self._source.matrices, *self._source.moving_average])
        length = 32 * reach
        while True:
            responses = self._responses(positions, min(length, periods))
            if length >= periods or np.abs(responses[:, -reach:]).max() < _FADED:
                return responses
            length *= 4

    def _coefficient_covariances(self, covariance: np.ndarray) -> np.ndarray:
        """Of each series' δ, without the errors' matrix of periods by periods.

        The weights of δ on the shocks are a convolution of P with the responses. Their squares sum
        as those of its Fourier transform do, less those of the shocks before the first period.
        """
        size, terms, periods = self._projectors.shape
        eigenvalues, eigenvectors = np.linalg.eigh(covariance)
        root, result = eigenvectors * np.sqrt(np.maximum(eigenvalues, 0)), []
        for positions in batches(size, periods * size, periods):
            all_responses = self._lasting_responses(positions) @ root
            for projector, responses in zip(
                self._projectors[positions], all_responses, strict=True
            ):
                lags = len(responses)
                length = fft.next_fast_len(periods + lags)
                spectrum = (np.abs(fft.fft(responses, length, axis=0)) ** 2).sum(axis=1)
                waves = fft.fft(projector, length)
                total = (waves * spectrum @ waves.conj().T).real / length
                for shocks in batches(size, 2 * lags * terms):
                    weights = signal.fftconvolve(
                        projector[:, :lags, None], responses[None, ::-1, shocks], axes=1
                    )
                    before = weights[:, : lags - 1].reshape(terms, -1)
                    total -= before @ before.T
                result.append(total)
        return np.array(result)

    def _shift(self, errors: np.ndarray) -> np.ndarray:
        """g, in the last periods and those to come."""
        by_series = np.ascontiguousarray(errors.transpose(2, 0, 1))
        return (self._regressors @ (self._projectors @ by_series)).transpose(1, 2, 0).copy()

    def _total_effect(self, shift: np.ndarray) -> np.ndarray:
        """u + Σₐ Φₐvₐ, for this g."""
        shocks = self._process.shocks_from(shift)[self._recent :]
        return self._scale.cumulate(self._process.errors_from(shocks), self.columns)

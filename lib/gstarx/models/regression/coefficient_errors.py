"""What the errors of a regression's coefficients add to the errors of its forecasts.

The past errors e move series j's coefficients by δⱼ = Pⱼeⱼ, and so its regression by g = Xⱼδⱼ. That
reaches a forecast directly, as u, and through the last periods of g, from which the process
forecasts. With those last values called v, the whole error is u + Σₐ Φₐvₐ. Only covariances with v
are needed, a few at a time, so that nothing grows as periods × horizon × series², and in a
long sample nothing as periods².

Their cost still grows with the cube of the series. A large system follows the shocks forward
instead. The variance of u comes from each series' own autocovariances. What v adds to it comes
from the few courses in time of the past shocks that move v, each tried with every independent
shock. That leaves out less than 0.1% of an interval's width.
"""

import copy
from collections.abc import Callable, Iterator

import numpy as np
from scipy import fft, signal

from gstarx.models.regression.compressed_responses import (
    CompressedResponses,
    common_shapes,
    until_faded,
)
from gstarx.models.regression.error_process import LONG, ErrorProcess
from gstarx.models.regression.mean import Mean

# The cells of a working array: 32 MB.
CELLS = 4_000_000
# With fewer in each period, the time would go to the loop over the periods, in ever more batches.
_CELLS_PER_PERIOD = 400
# A response this small to a unit shock changes no digit of a variance.
_FADED = 1e-16
# The multiplications that the exact variance may take: a few seconds.
MOST_EXACT = 2e10
# Beyond that, in deviations of the shocks: a response that no longer counts, and what may be lost
# of the effect of v.
_SLIGHT, _LOST = 1e-5, 3e-3
# The probes of all series together give at least so many curves.
_CURVES = 600

# For some positions: their responses to independent shocks, as (positions, lags, shocks).
_Responses = Callable[[np.ndarray], np.ndarray]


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
        self._keys = mean.design.keys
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
            matrix = fitted_on[:periods, :count, position]
            # Most often a series has the regressors of the one before it.
            if position and np.array_equal(fitted_on[..., position], fitted_on[..., position - 1]):
                self._projectors[position] = self._projectors[position - 1]
            else:
                self._projectors[position, :count] = np.linalg.pinv(matrix)
        self._regressors = regressors[periods - self._recent :].transpose(2, 0, 1).copy()

    def errors_from(self, shocks: np.ndarray) -> np.ndarray:
        """The forecast errors that these past shocks cause."""
        return -self._total_effect(self._shift(self._source.errors_from(shocks)))

    def variance(
        self, root: np.ndarray, future: np.ndarray, probes: Callable[[int], np.ndarray]
    ) -> np.ndarray:
        """Shape (horizon, series), for shocks of the covariance root'root.

        `future` is the variance from the shocks to come, and `probes` draws some shocks.
        """
        (size, _, periods), process = self._projectors.shape, self._process
        if size == 1 or not (process.matrices or process.moving_average):
            return self._exact_variance(root)
        deviation = _deviations(root)
        products = periods * size**3 * (1 + 2 * len([*process.matrices, *process.moving_average]))
        if (near := self._forgetting(probes, _FADED * deviation))._recent * products <= MOST_EXACT:
            return near._exact_variance(root)
        near = copy.copy(self._forgetting(probes, _SLIGHT * deviation))
        variables = np.array([repr(self._keys[column][0]) for column in self.columns])
        near._process = near._source = process.quickened(variables)
        return near._compressed_variance(root, future, probes(max(2, _CURVES // size)))

    def _forgetting(
        self, probes: Callable[[int], np.ndarray], faded: np.ndarray
    ) -> "CoefficientErrors":
        """A moving average forecasts from the whole past, but v can stop where that has faded."""
        if not (process := self._process).moving_average:
            return self
        weights = until_faded(process.shocks_from, probes(4), faded, process.reach, self._recent)
        near = copy.copy(self)
        near._recent = len(weights)
        near._regressors = self._regressors[:, self._recent - near._recent :]
        return near

    def _exact_variance(self, root: np.ndarray) -> np.ndarray:
        (size, _, periods), recent = self._projectors.shape, self._recent
        regressors, rows = self._regressors.transpose(1, 2, 0), self._regressors.shape[1]
        deviation = _deviations(root)

        def responses(positions: np.ndarray) -> np.ndarray:
            units, source = np.eye(size)[positions], self._source.transposed()
            faded = _FADED * deviation[positions, None] / deviation
            lasting = until_faded(source.errors_from, units, faded, source.reach, periods)
            return lasting.swapaxes(0, 1) @ root.T

        if size == 1 and periods > LONG:
            # The whole error is a sum over the series' own coefficients, however far back v goes.
            return self._own_variance(self._total_effect(regressors), responses, size)
        direct = self._scale.cumulate(regressors[recent:], self.columns)
        total, covariance = self._own_variance(direct, responses, size), root.T @ root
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

    def _compressed_variance(
        self, root: np.ndarray, future: np.ndarray, probes: np.ndarray
    ) -> np.ndarray:
        (size, terms, periods), recent = self._projectors.shape, self._recent
        process, rows = self._process, self._regressors.shape[1]
        deviation = _deviations(root)
        probed = until_faded(
            process.errors_from, probes, _SLIGHT * deviation, process.reach, periods
        )
        probed = probed / deviation
        if not np.isfinite(probed**2).all():
            return np.full(future.shape, np.inf)
        responses = CompressedResponses(process, root, probed)
        direct = self._scale.cumulate(self._regressors[:, recent:].transpose(1, 2, 0), self.columns)
        total = self._own_variance(direct, responses.own, responses.shapes.shape[1])
        for course in self._courses(probes, probed, future).T:
            moved = self._projectors.reshape(-1, periods) @ responses.under(course)
            weights = self._regressors @ moved.reshape(size, terms, -1)
            for cases in batches(len(root), rows * size):
                shift = np.empty((rows, size, len(cases)))
                amounts = responses.amounts[..., cases[0] : cases[-1] + 1]
                np.matmul(weights, amounts, out=shift.swapaxes(0, 1))
                total += _squares(self._total_effect(shift.mT))
                total -= _squares(self._scale.cumulate(shift.mT[recent:], self.columns))
        return np.maximum(total, 0)

    def _courses(self, probes: np.ndarray, probed: np.ndarray, future: np.ndarray) -> np.ndarray:
        """Orthonormal columns, by period, that span the weights of v on the past shocks."""
        (size, _, periods), recent = self._projectors.shape, self._recent
        rows, reach = self._regressors.shape[1], np.zeros(recent)
        # How far a forecast moves with each of the last periods, in its own deviations.
        for cases in batches(recent, rows * probes.size):
            shift = np.zeros((rows, len(cases), *probes.shape))
            shift[cases, np.arange(len(cases))] = probes
            effects = self._total_effect(shift.reshape(rows, -1, size)) ** 2
            effects /= np.maximum(future, np.finfo(float).tiny)[:, None]
            reach[cases] = effects.reshape(len(future), len(cases), -1).mean(axis=2).max(axis=0)
        weighted = np.sqrt(reach / len(probes))[:, None] * self._regressors[:, :recent]
        # However many periods v has, it is a sum over the same coefficients.
        hats = np.linalg.qr(weighted, mode="r") @ self._projectors
        curves = np.empty((size, hats.shape[1], len(probes), periods))
        for positions in batches(size, 4 * curves[0].size):
            both = hats[positions, :, None], probed.T[positions, None, :, ::-1]
            curves[positions] = _convolved(*both)[..., -periods:]
        return common_shapes(curves.reshape(size, -1, periods), _LOST)

    def _own_variance(self, effects: np.ndarray, responses: _Responses, shocks: int) -> np.ndarray:
        """Of each series' `effects` (horizon, terms, series) times its own δ, as u is.

        It depends on the autocovariances of a series' own errors alone.
        """
        size, _, periods = self._projectors.shape
        future = effects.transpose(2, 0, 1)
        if periods > LONG:
            covariances = self._coefficient_covariances(responses, shocks)
            return (future @ covariances * future).sum(axis=2).T
        variance = np.empty(future.shape[:2])
        for positions in batches(size, periods * max(shocks, periods)):
            lasting = responses(positions)
            padded = np.zeros((len(positions), periods, lasting.shape[2]))
            padded[:, : lasting.shape[1]] = lasting
            own = padded @ padded.mT.copy()
            for period in range(1, periods):
                own[:, period, 1:] += own[:, period - 1, :-1]
            weights = future[positions] @ self._projectors[positions]
            variance[positions] = (weights @ own * weights).sum(axis=2)
        return variance.T

    def _coefficient_covariances(self, responses_of: _Responses, width: int) -> np.ndarray:
        """Of each series' δ, without the errors' matrix of periods by periods.

        The weights of δ on the shocks are a convolution of P with the responses. Their squares sum
        as those of its Fourier transform do, less those of the shocks before the first period.
        """
        size, terms, periods = self._projectors.shape
        result = []
        for positions in batches(size, periods * width, periods):
            all_responses = responses_of(positions)
            for projector, responses in zip(
                self._projectors[positions], all_responses, strict=True
            ):
                lags = len(responses)
                length = fft.next_fast_len(periods + lags)
                spectrum = (np.abs(fft.fft(responses, length, axis=0)) ** 2).sum(axis=1)
                waves = fft.fft(projector, length)
                total = (waves * spectrum @ waves.conj().T).real / length
                for shocks in batches(responses.shape[1], 2 * lags * terms):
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


def _deviations(root: np.ndarray) -> np.ndarray:
    """With 1 for a series without shocks, so that they can divide."""
    lengths = np.linalg.norm(root, axis=0)
    return np.where(lengths > 0, lengths, 1.0)


def _squares(paths: np.ndarray) -> np.ndarray:
    """Summed over the cases."""
    return np.einsum("tcs,tcs->ts", paths, paths)


def _convolved(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Along the last axis, with the others broadcast."""
    length = first.shape[-1] + second.shape[-1] - 1
    fast = fft.next_fast_len(length, real=True)
    return fft.irfft(fft.rfft(first, fast) * fft.rfft(second, fast), fast)[..., :length]

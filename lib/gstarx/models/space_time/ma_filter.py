"""The filter M(L) = I + Σₖ Bₖ Lᵏ of a moving average: its inverse, and how near it is to none."""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import linalg

# Smaller eigenvalues may lack eigenvectors. Their powers beyond the first so many are negligible.
_LARGE, _FIRST_POWERS = 0.6, 30
# A loop over the periods is slow for few numbers in each. Runs of periods then go side by side.
_FEW_CELLS, _MANY_PERIODS = 64, 100


class MovingAverageFilter:
    """`matrices` holds Bₖ by lag, for `size` series."""

    def __init__(self, matrices: Mapping[int, np.ndarray], size: int) -> None:
        self.matrices, self.size = matrices, size
        self.longest = max(matrices, default=0)
        # With lags 12 and 24, say, this is a filter of order 2 in L¹².
        self._stride = int(np.gcd.reduce(list(matrices))) if matrices else 1

    def undo(self, values: np.ndarray) -> np.ndarray:
        """Solve M(L) a = `values` from a start at zero, in place: periods by series by cases."""
        if not self.matrices:
            return values
        few = max(values[0].size, self.size * self.longest) <= _FEW_CELLS
        if few and len(values) > _MANY_PERIODS * self.longest:
            return self._undo_in_runs(values)
        return self._recur(values, 0)

    def undo_backward(self, values: np.ndarray) -> np.ndarray:
        """The transpose of `undo`, which turns weights on its result into weights on its input."""
        transposed = {lag: matrix.T for lag, matrix in self.matrices.items()}
        return MovingAverageFilter(transposed, self.size).undo(values[::-1].copy())[::-1]

    def _recur(self, values: np.ndarray, first: int) -> np.ndarray:
        step, end = min(self.matrices), len(values)
        for period in range(first, end, step):
            rows = values[period : period + step]
            for lag, matrix in self.matrices.items():
                if lag <= period:
                    rows -= matrix @ values[period - lag : period - lag + len(rows)]
                elif (known := period + len(rows) - lag) > 0:
                    rows[-known:] -= matrix @ values[:known]
        return values

    def _undo_in_runs(self, values: np.ndarray) -> np.ndarray:
        """Filter each run from zero, and then add the response to the end of the run before."""
        (periods, size, cases), longest = values.shape, self.longest
        length = max(int(periods**0.5), longest)
        count, state = -(-periods // length), size * longest
        runs = np.zeros((count * length, size, cases))
        runs[:periods] = values
        runs = runs.reshape(count, length, size, cases)
        both = np.zeros((longest + length, size, state + count * cases))
        both[:longest, :, :state] = np.eye(state).reshape(longest, size, state)
        both[longest:, :, state:] = runs.transpose(1, 2, 0, 3).reshape(length, size, -1)
        both = self._recur(both, longest)[longest:]
        runs[:] = both[..., state:].reshape(length, size, count, cases).transpose(2, 0, 1, 3)
        responses = both[..., :state].reshape(-1, state)
        for before, run in pairwise(runs):
            run += (responses @ before[-longest:].reshape(state, cases)).reshape(run.shape)
        values[:] = runs.reshape(-1, size, cases)[:periods]
        return values

    @property
    def roots(self) -> int:
        """How many eigenvalues decide whether it is invertible."""
        return self.size * self.longest // self._stride

    @cached_property
    def _companion(self) -> np.ndarray:
        size, stride = self.size, self._stride
        companion = np.eye(self.roots, k=-size)
        for lag, matrix in self.matrices.items():
            companion[:size, size * (lag // stride - 1) : size * lag // stride] = -matrix
        return companion

    @cached_property
    def _eigenvalues(self) -> np.ndarray:
        return np.linalg.eigvals(self._companion)

    @property
    def spectral_radius(self) -> float:
        """Below 1, the filter is invertible: the start at zero is forgotten at this rate."""
        return float(np.abs(self._eigenvalues).max(initial=0) ** (1 / self._stride))

    @property
    def is_invertible(self) -> bool:
        if len(self.matrices) > 1:
            # The small matrix Σₖ |Bₖ| often settles it, without the large companion.
            total = np.abs(list(self.matrices.values())).sum(axis=0)
            if np.abs(np.linalg.eigvals(total)).max() < 1:
                return True
        return self.spectral_radius < 1

    def barrier(self) -> float:
        """−Σᵢⱼ log(1 − λᵢλⱼ) over the companion's eigenvalues, infinite at the boundary.

        Unlike the largest modulus, it is smooth where eigenvalues meet: the sum is the logarithm
        of a polynomial in the coefficients, −Σᵢ log det M(λᵢ).
        """
        return float(-np.log(np.abs(1 - np.outer(self._eigenvalues, self._eigenvalues))).sum())

    def barrier_derivatives(
        self, equations: np.ndarray, lags: np.ndarray, loadings: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Gradient and Hessian by terms, each adding its column of `loadings` to a row of a Bₖ."""
        size, powers, terms = self.size, lags // self._stride, np.arange(len(lags))
        values, left, right = linalg.eig(self._companion, left=True)
        gradient, hessian = np.zeros(len(lags)), np.zeros((len(lags), len(lags)))
        for value in values[values.imag >= 0]:
            polynomial = np.eye(size) + sum(
                matrix * value ** (lag // self._stride) for lag, matrix in self.matrices.items()
            )
            effects = (loadings.T @ np.linalg.inv(polynomial))[:, equations]
            effects *= value ** powers[:, None]
            both_conjugates = 2 if value.imag else 1
            gradient -= 2 * both_conjugates * effects.diagonal().real
            hessian += 2 * both_conjugates * (effects * effects.T).real
        # The barrier is Σₖ (tr Cᵏ)²/k. What remains of its Hessian are products of those traces'
        # slopes: from the impulse responses at first, and then from the large eigenvalues.
        responses = np.zeros((_FIRST_POWERS, size, size))
        responses[0] = np.eye(size)
        by_power = {lag // self._stride: matrix for lag, matrix in self.matrices.items()}
        MovingAverageFilter(by_power, size).undo(responses)
        responses = np.einsum("kjt,jt->kt", responses[..., equations], loadings)
        steps = np.arange(1, _FIRST_POWERS + 1)[:, None]
        slopes = np.where(steps >= powers, responses[np.maximum(steps - powers, 0), terms], 0)
        hessian += 2 * slopes.T @ (steps * slopes)
        large = np.abs(values) > _LARGE
        values, left, right = values[large], left[:, large].conj().T, right[:, large]
        left = np.linalg.pinv(left @ right) @ left
        right = right.reshape(self.longest // self._stride, size, len(values))
        slopes = left.T[equations] * (loadings.T @ right)[powers - 1, terms]
        pairs = np.outer(values, values)
        tails = pairs**_FIRST_POWERS * (1 + _FIRST_POWERS * (1 - pairs)) / (1 - pairs) ** 2
        hessian += 2 * (slopes @ tails @ slopes.T).real
        return gradient, hessian

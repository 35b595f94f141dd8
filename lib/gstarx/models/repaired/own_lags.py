"""A quick stand-in for any model of the errors: each series on its own past, by least squares."""

from collections.abc import Sequence

import numpy as np

# Keeps the equations solvable where lags are collinear, as in a stretch of zeros.
_RIDGE = 1e-10
# For series of about unit size. Less is rounding noise, which must not decide anything.
_SMALLEST_VARIANCE = 1e-18


class OwnLags:
    """The autoregressions of `errors` (months by series) on any subset of `lags`.

    Only the last `months` rows are explained. Errors before the first row count as zero, so
    candidates that differ in their lags and differences can be judged on the same months.
    """

    def __init__(self, errors: np.ndarray, lags: Sequence[int], months: int) -> None:
        self._position = {lag: position for position, lag in enumerate((0, *lags))}
        padded = np.vstack([np.zeros((max(self._position), errors.shape[1])), errors]).T
        end = padded.shape[1]
        shifted = np.stack([padded[:, end - months - k : end - k] for k in self._position], axis=1)
        self._products = shifted @ shifted.swapaxes(1, 2) / months

    def variance(self, lags: Sequence[int]) -> np.ndarray:
        """The mean square that these lags leave in each series."""
        total, used = self._products[:, 0, 0], [self._position[lag] for lag in lags]
        ridge = (_RIDGE * total + _SMALLEST_VARIANCE)[:, None, None] * np.eye(len(used))
        among, with_target = self._products[:, used][:, :, used], self._products[:, used, :1]
        explained = (with_target * np.linalg.solve(among + ridge, with_target)).sum(axis=(1, 2))
        return np.maximum(total - explained, _RIDGE * total + _SMALLEST_VARIANCE)


def corrected_aic(variance: np.ndarray, months: int, terms: int) -> np.ndarray:
    """Up to a constant. It is infinite where the terms leave too few months."""
    if months <= terms + 2:
        return np.full(variance.shape, np.inf)
    return months * np.log(variance) + 2 * months * (terms + 1) / (months - terms - 2)

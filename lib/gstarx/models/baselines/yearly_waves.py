"""A fixed season of sines and cosines, for a season too long to have a state for each period."""

from typing import NamedTuple

import numpy as np
from scipy import signal

_PERIODS_PER_TERM = 4
# The smoothing parameters under which the waves are tried, from a fixed level to a random walk.
_ALPHAS = (0.0, 0.03, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0)


class Waves(NamedTuple):
    """`coefficients` are those of a sine and a cosine for each harmonic of `length` periods."""

    length: float
    coefficients: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, length: float) -> "Waves | None":
        """The number of harmonics with the lowest AICc, around a line and a moving level.

        Around a fixed line, a level that wanders would be taken for a season. There are no
        waves unless BIC wants some, for AICc finds a season in nearly half of all random walks.
        """
        periods = len(values)
        most = min(int(length / 2) - 1, periods // (2 * _PERIODS_PER_TERM))
        line = np.vander(np.linspace(-1, 1, periods), 2)
        scaled = (values - values.mean()) / values.std()
        data = np.column_stack([line, _harmonics(periods, length, most), scaled])
        terms, trials = 2 + 2 * np.arange(most + 1), []
        bic = np.full(len(terms), np.inf)
        for alpha in _ALPHAS:
            # The one-step errors of simple smoothing. One QR serves every number of harmonics.
            errors = signal.lfilter([1, -1], [1, alpha - 1], data, axis=0)
            upper = np.asarray(np.linalg.qr(errors, mode="r"))
            unexplained = np.cumsum(upper[::-1, -1] ** 2)[::-1][terms]
            deviance = np.log(np.maximum(unexplained, 1e-20))
            bic = np.minimum(bic, deviance + terms * np.log(periods) / periods)
            aicc = (deviance + 2 * (terms + 2) / (periods - terms - 3))[1:]
            trials.append((aicc.min(), terms[1 + aicc.argmin()], upper))
        if bic.argmin() == 0:
            return None
        _, count, upper = min(trials, key=lambda trial: trial[0])
        estimates = np.linalg.solve(upper[:count, :count], upper[:count, -1])
        return cls(length, estimates[2:] * values.std())

    def design(self, periods: int) -> np.ndarray:
        return _harmonics(periods, self.length, len(self.coefficients) // 2)

    def season(self, periods: int, multiplicative: bool) -> np.ndarray:
        """From the first period on. Multiplicative waves are those of the logarithm."""
        total = self.design(periods) @ self.coefficients
        return np.exp(total) if multiplicative else total


def _harmonics(periods: int, length: float, count: int) -> np.ndarray:
    angles = 2 * np.pi / length * np.outer(np.arange(periods), np.arange(1, count + 1))
    return np.stack([np.sin(angles), np.cos(angles)], axis=2).reshape(periods, -1)

"""The estimating equations: of maximum likelihood, and of Huber's robust estimator."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from gstarx.models.counts import distribution

# The search for α: from a variance a millionth above Poisson's, to a useless one.
_LEAST_EXCESS, _LARGEST_DISPERSION = 1e-6, 1e15
_LOG_SMALL = np.log(0.05)
_EXTRA_COUNTS = 2


@dataclass(frozen=True)
class Likelihood:
    """Of `counts`. The methods take each period's mean μ, and the dispersion α."""

    counts: np.ndarray
    poisson: bool

    def residuals(self, mean: np.ndarray, dispersion: float) -> np.ndarray:
        return (self.counts - mean) / np.sqrt(distribution.variance(mean, dispersion))

    def weights(self, mean: np.ndarray, dispersion: float) -> np.ndarray:
        """The share of its usual weight that each period gets."""
        return np.ones(len(mean))

    def scores(self, mean: np.ndarray, dispersion: float) -> np.ndarray:
        """The slope of the criterion in each log μ."""
        return (self.counts - mean) / (1 + dispersion * mean)

    def gain(self, old: np.ndarray, new: np.ndarray, dispersion: float) -> float:
        """By how much the criterion rises from the `old` means to the `new`."""
        before, after = distribution.half_deviance(self.counts, np.array([old, new]), dispersion)
        return float((before - after).sum())

    def sandwich(self, mean: np.ndarray, dispersion: float) -> tuple[np.ndarray, np.ndarray]:
        """The expected curvature in each log μ, and the variance of each score."""
        information = mean / (1 + dispersion * mean)
        return information, information

    def _excess(self, mean: np.ndarray, dispersion: float) -> np.ndarray:
        """Terms whose sum is positive while α is too small."""
        return distribution.dispersion_score(self.counts, mean, dispersion) * dispersion**2

    def dispersion(self, mean: np.ndarray, guess: float) -> float:
        """The α that solves its equation, or 0 if the counts vary no more than Poisson's."""
        return 0.0 if self.poisson else self._root(mean, guess, _LARGEST_DISPERSION, np.inf)

    def _root(self, mean: np.ndarray, guess: float, largest: float, stride: float) -> float:
        """Bracket log α from the guess outward, by at most `stride` at a time where α is large."""

        @functools.cache
        def excess(log: float) -> float:
            return self._excess(mean, np.exp(log)).sum()

        least, most = np.log(_LEAST_EXCESS / max(mean.max(), 1)), np.log(largest)
        near = np.clip(np.log(guess), least, most) if guess else least
        step = 0.1 if excess(near) > 0 else -0.1
        while True:
            far = np.clip(near + step, least, min(max(near, _LOG_SMALL) + stride, most))
            if not np.isfinite(excess(near) + excess(far)):
                return np.nan
            if excess(far) * step <= 0:
                return float(np.exp(optimize.brentq(excess, near, far, xtol=1e-9)))
            if far in (least, most):
                return 0.0 if far == least else largest
            near, step = far, 3 * step

    def dispersion_std_error(self, mean: np.ndarray, dispersion: float) -> float:
        """By the sandwich of α and a common level; at α = 0, by Fisher's information."""
        if not dispersion:
            return 0.0 if self.poisson else float(np.sqrt(2 / (mean @ mean)))

        def terms(logs: np.ndarray) -> np.ndarray:
            moved = mean * np.exp(logs[0]), dispersion * np.exp(logs[1])
            return np.array([self.scores(*moved), self._excess(*moved)])

        sizes = 0.01 * np.array([np.sqrt(dispersion + 1 / mean.mean()), 1])
        bread = np.array([(terms(s) - terms(-s)).sum(axis=1) for s in np.diag(sizes)]).T / sizes / 2
        return float(dispersion * np.linalg.norm(np.linalg.solve(bread, terms(np.zeros(2)))[1]))


@dataclass(frozen=True)
class Huber(Likelihood):
    """Pearson residuals are clipped at ±`limit`.

    Counts are skewed, so clipping alone would bias the means downward. Each clipped residual, and
    its square in the equation of α, is therefore taken less its expectation under the model.
    """

    limit: float

    def weights(self, mean: np.ndarray, dispersion: float) -> np.ndarray:
        return self.limit / np.maximum(np.abs(self.residuals(mean, dispersion)), self.limit)

    def scores(self, mean: np.ndarray, dispersion: float) -> np.ndarray:
        expected = distribution.clipped_moments(mean, dispersion, self.limit)[0]
        centred = np.clip(self.residuals(mean, dispersion), -self.limit, self.limit) - expected
        return centred * np.sqrt(mean / (1 + dispersion * mean))

    def gain(self, old: np.ndarray, new: np.ndarray, dispersion: float) -> float:
        # This criterion has no closed form: integrate the scores by Simpson's rule.
        scores = [self.scores(mean, dispersion) for mean in (old, np.sqrt(old * new), new)]
        return float(np.array([1, 4, 1]) @ np.array(scores) @ np.log(new / old) / 6)

    def sandwich(self, mean: np.ndarray, dispersion: float) -> tuple[np.ndarray, np.ndarray]:
        first, second, product = distribution.clipped_moments(mean, dispersion, self.limit)
        information = mean / (1 + dispersion * mean)
        return information * product, information * (second - first**2)

    def dispersion(self, mean: np.ndarray, guess: float) -> float:
        if self.poisson:
            return 0.0
        # On very skewed counts the equation turns positive again, or has no root. Outliers raise
        # the likelihood's α, so a robust one has no reason to lie far above it.
        largest = 2 * Likelihood(self.counts, False).dispersion(mean, guess) + 0.1
        return self._root(mean, guess, largest, stride=0.3)

    def _excess(self, mean: np.ndarray, dispersion: float) -> np.ndarray:
        # Small or very skewed counts show their dispersion only beyond the usual limit.
        deviation = np.sqrt(distribution.variance(mean, dispersion))
        limit = self.limit * np.sqrt(1 + dispersion) + _EXTRA_COUNTS / deviation
        expected = distribution.clipped_moments(mean, dispersion, limit)[1]
        return np.minimum(np.abs(self.residuals(mean, dispersion)), limit) ** 2 - expected

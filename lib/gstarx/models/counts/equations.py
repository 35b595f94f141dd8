"""The estimating equations: of maximum likelihood, and of Huber's robust estimator."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from gstarx.models.counts import distribution

# The search for α: from a variance a millionth above Poisson's, to a useless one.
_LEAST_EXCESS, _LARGEST_DISPERSION = 1e-6, 1e6


@dataclass(frozen=True)
class Likelihood:
    """Of `counts`. The methods take each month's mean μ, and the dispersion α."""

    counts: np.ndarray
    poisson: bool

    def residuals(self, mean: np.ndarray, dispersion: float) -> np.ndarray:
        return (self.counts - mean) / np.sqrt(distribution.variance(mean, dispersion))

    def weights(self, mean: np.ndarray, dispersion: float) -> np.ndarray:
        """The share of its usual weight that each month gets."""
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
        if self.poisson:
            return 0.0

        @functools.cache
        def excess(log: float) -> float:
            return self._excess(mean, np.exp(log)).sum()

        least, most = np.log(_LEAST_EXCESS / mean.max()), np.log(_LARGEST_DISPERSION)
        near = max(np.log(guess), least) if guess else least
        step = 0.1 if excess(near) > 0 else -0.1
        while excess(far := min(max(near + step, least), most)) * step > 0:
            if far in (least, most):
                return 0.0 if far == least else np.nan
            near, step = far, 3 * step
        if not np.isfinite(excess(near) + excess(far)):
            return np.nan
        return float(np.exp(optimize.brentq(excess, near, far, xtol=1e-9))) if near != far else 0.0

    def dispersion_std_error(self, mean: np.ndarray, dispersion: float) -> float:
        """By the sandwich formula with the means held fixed; at α = 0, by Fisher's information."""
        if not dispersion:
            return 0.0 if self.poisson else float(np.sqrt(2 / (mean @ mean)))
        down, terms, up = (self._excess(mean, dispersion * factor) for factor in (0.99, 1, 1.01))
        return float(np.linalg.norm(terms) * 0.02 * dispersion / abs((up - down).sum()))


@dataclass(frozen=True)
class Huber(Likelihood):
    """Pearson residuals are clipped at ±`limit`.

    Counts are skewed, so clipping alone would bias the means downward. Each clipped residual, and
    its square in the equation of α, is therefore taken less its expectation under the model.
    """

    limit: float

    def _clipped(self, mean: np.ndarray, dispersion: float) -> np.ndarray:
        return np.clip(self.residuals(mean, dispersion), -self.limit, self.limit)

    def weights(self, mean: np.ndarray, dispersion: float) -> np.ndarray:
        return self.limit / np.maximum(np.abs(self.residuals(mean, dispersion)), self.limit)

    def scores(self, mean: np.ndarray, dispersion: float) -> np.ndarray:
        expected = distribution.clipped_moments(mean, dispersion, self.limit)[0]
        centred = self._clipped(mean, dispersion) - expected
        return centred * np.sqrt(mean / (1 + dispersion * mean))

    def gain(self, old: np.ndarray, new: np.ndarray, dispersion: float) -> float:
        # This criterion has no closed form: integrate the scores by Simpson's rule.
        scores = [self.scores(mean, dispersion) for mean in (old, np.sqrt(old * new), new)]
        return float(np.array([1, 4, 1]) @ np.array(scores) @ np.log(new / old) / 6)

    def sandwich(self, mean: np.ndarray, dispersion: float) -> tuple[np.ndarray, np.ndarray]:
        first, second, product = distribution.clipped_moments(mean, dispersion, self.limit)
        information = mean / (1 + dispersion * mean)
        return information * product, information * (second - first**2)

    def _excess(self, mean: np.ndarray, dispersion: float) -> np.ndarray:
        expected = distribution.clipped_moments(mean, dispersion, self.limit)[1]
        return self._clipped(mean, dispersion) ** 2 - expected

"""A covariance matrix that can be inverted when the periods are few for the series.

The eigenvalues of a sample correlation matrix are too far apart, and zero beyond the number of
periods. Those above what independent series would reach, (1 + √(series/periods))², are common
movements and stay. The others are drawn toward their mean, by the share of their spread that
chance explains. Drawing all toward one would understate the variance of every total.
"""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Shrinkage:
    """The largest `factors` eigenvalues stay. The rest go `intensity` of the way to their mean."""

    factors: int
    intensity: float

    @classmethod
    def for_errors(cls, errors: np.ndarray, dof: int) -> "Shrinkage":
        """`errors` are periods by series, and `dof` of them are not spent on coefficients."""
        eigenvalues, dof = np.linalg.eigvalsh(_correlation(errors.T @ errors)[0]), max(dof, 1)
        rest = eigenvalues[eigenvalues < (1 + np.sqrt(len(eigenvalues) / dof)) ** 2]
        factors = len(eigenvalues) - len(rest)
        by_chance = rest.mean() ** 2 * (len(rest) + 1) / max(dof - factors, 1)
        return cls(factors, float(by_chance / rest.var()) if by_chance < rest.var() else 1.0)

    def __call__(self, covariance: np.ndarray) -> np.ndarray:
        """The variances stay as they are. Takes one matrix, or a stack of them."""
        correlation, scale = _correlation(covariance)
        eigenvalues, eigenvectors = np.linalg.eigh(correlation)
        rest = eigenvalues[..., : eigenvalues.shape[-1] - self.factors]
        rest += self.intensity * (rest.mean(axis=-1, keepdims=True) - rest)
        shrunk, _ = _correlation((eigenvectors * eigenvalues[..., None, :]) @ eigenvectors.mT)
        return shrunk * (scale * scale.mT)


def _correlation(covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """And the standard deviations, as a row."""
    deviations = np.sqrt(covariance.diagonal(axis1=-2, axis2=-1))[..., None, :]
    divisors = np.where(deviations > 0, deviations, 1.0)
    return covariance / divisors / divisors.mT, deviations

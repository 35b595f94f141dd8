"""Generalised least squares on the calendar's terms, with normal priors on the coefficients."""

import numpy as np
from scipy import linalg

from gstarx.models.auto.long_seasons.banded_processes import Factor, Process
from gstarx.models.auto.long_seasons.calendar_terms import CalendarTerms

# In years. Seasons and holidays change, so old periods count less.
_HALF_LIFE = 6
# Of a sum of squares. Less than this is left by rounding.
_EXACT = 1e-13
TINY = 1e-12


class ShrunkRegression:
    """With errors that follow one process. A prior is a standard deviation for each term."""

    def __init__(self, process: Process, terms: CalendarTerms) -> None:
        length = len(terms.training)
        self.terms, self.factor = terms, Factor(process, terms.week, length)
        self.recency = 0.5 ** (np.arange(length)[::-1, None] / (_HALF_LIFE * terms.year))
        self.design = self.factor.whiten(terms.training)
        self.weighted = self.design * self.recency
        self.gram = self.weighted.T @ self.design

    def likeliest(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each column's marginal log-likelihood and its prior, chosen for one group at a time."""
        surprises = self.factor.whiten(values)
        products, squares = self.weighted.T @ surprises, (self.recency * surprises**2).sum(axis=0)
        usual = np.concatenate([sizes[0] for _, sizes, _ in self.terms.groups])
        priors = np.tile(usual, (values.shape[1], 1))
        for columns, sizes, head_starts in self.terms.groups[1:]:
            tried = np.tile(usual, (len(sizes), 1))
            tried[:, columns] = sizes
            found = np.array([self._likelihood(prior, products, squares) for prior in tried])
            priors[:, columns] = sizes[(found + head_starts[:, None]).argmax(axis=0)]
        likelihoods = np.empty(len(priors))
        for prior, same in alike(priors):
            likelihoods[same] = self._likelihood(prior, products[:, same], squares[same])
        return likelihoods, priors

    def covariance(self, prior: np.ndarray) -> np.ndarray:
        """Of the coefficients given the data, in variances of a one-step error."""
        scales = np.outer(prior, prior)
        return scales * np.linalg.inv(np.eye(len(prior)) + scales * self.gram)

    def _likelihood(
        self, prior: np.ndarray, products: np.ndarray, squares: np.ndarray
    ) -> np.ndarray:
        precision = np.eye(len(prior)) + np.outer(prior, prior) * self.gram
        root = linalg.cholesky(precision, lower=True, check_finite=False)
        explained = linalg.lapack.dtrtrs(root, prior[:, None] * products, lower=True)[0]
        left = np.maximum(squares - (explained**2).sum(axis=0), _EXACT * squares + TINY**2)
        spread = self.recency[:, 0] @ np.log(self.factor.deviations) + np.log(np.diag(root)).sum()
        return -(self.recency.sum() - 1) / 2 * np.log(left) - spread


def alike(priors: np.ndarray) -> list[tuple[np.ndarray, list[int]]]:
    """Each distinct prior, with the rows that have it."""
    rows: dict[bytes, list[int]] = {}
    for row, prior in enumerate(priors):
        rows.setdefault(prior.tobytes(), []).append(row)
    return [(priors[same[0]], same) for same in rows.values()]

"""What a fit with moving-average terms minimises, with its exact first and second derivatives.

The shocks solve M(L) a = e − Σₖ Aₖ e(t−k). Their derivatives by the coefficients are −D, where
M(L) D holds the terms, each in its own equation. So D takes one more run of the same filter, and
the second derivatives, which are needed only in a weighted sum, one run backward in time.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gstarx.models.space_time.arma_terms import ArmaTerms, shocks_of
from gstarx.models.space_time.ma_filter import MovingAverageFilter


class Point(NamedTuple):
    """Some coefficients, and what follows from them. `root` makes the shocks' covariance I."""

    coefficients: np.ndarray
    filter: MovingAverageFilter
    shocks: np.ndarray
    root: np.ndarray
    value: float


class Slopes(NamedTuple):
    """Of half the objective. `normal` is Gauss and Newton's part of `hessian`."""

    gradient: np.ndarray
    hessian: np.ndarray
    normal: np.ndarray


@dataclass(frozen=True)
class Objective:
    """−2 log L but for a constant, over the rows from `start`. The shocks begin at row `first`.

    `weighting` is a root R of a known precision matrix R'R. Or the covariance is estimated along
    with the coefficients: all of it ("full"), its "diagonal", or one variance for all ("common").
    """

    arma: ArmaTerms
    values: np.ndarray
    first: int
    start: int
    weighting: np.ndarray | str
    barrier: float = 0.0

    def at(self, coefficients: np.ndarray) -> Point | None:
        """None outside the invertible region, and where the covariance is singular."""
        ma = self.arma.filter(coefficients)
        if not ma.is_invertible:
            return None
        shocks = shocks_of(self.values, self.first, self.arma.matrices(coefficients, False), ma)
        counted = shocks[self.start - self.first :]
        if isinstance(self.weighting, np.ndarray):
            root, value = self.weighting, np.square(counted @ self.weighting.T).sum()
        else:
            try:
                root = whitening(self._restricted(counted.T @ counted / len(counted)))
            except np.linalg.LinAlgError:
                return None
            value = -2 * len(counted) * np.log(root.diagonal()).sum()
        if self.barrier:
            value += self.barrier * ma.barrier()
        return Point(coefficients, ma, shocks, root, float(value))

    def _restricted(self, moments: np.ndarray) -> np.ndarray:
        """The part of these moments, series by series by anything, that is estimated."""
        if self.weighting == "full":
            return moments
        identity = np.eye(len(moments)).reshape(moments.shape[:2] + (1,) * (moments.ndim - 2))
        if self.weighting == "diagonal":
            return moments * identity
        return identity * np.trace(moments) / len(moments)

    def derivatives(self, point: Point) -> np.ndarray:
        """D, as periods by series by coefficients."""
        arma = self.arma
        result = np.zeros((len(point.shocks), arma.size, arma.parameters))
        result[:, arma.terms.equations, arma.places] = arma.inputs(self.values, point.shocks)
        return point.filter.undo(result)

    def slopes(self, point: Point) -> Slopes:
        arma, skipped = self.arma, self.start - self.first
        derivatives, shocks = self.derivatives(point), point.shocks[skipped:] @ point.root.T
        whitened = point.root @ derivatives[skipped:]
        flat = whitened.reshape(shocks.size, arma.parameters)
        gradient, normal = -shocks.ravel() @ flat, flat.T @ flat
        weights = np.vstack([np.zeros((skipped, arma.size)), shocks @ point.root])
        hessian = normal + self._curvature(point, derivatives, weights)
        if isinstance(self.weighting, str):  # The covariance moves with the coefficients.
            moved = _products(shocks, whitened)
            moved = self._restricted(moved + moved.swapaxes(0, 1)).reshape(arma.size**2, -1)
            hessian -= moved.T @ moved / (2 * len(shocks))
        if self.barrier:
            terms, ma = arma.terms, arma.is_ma
            slope, curve = point.filter.barrier_derivatives(
                terms.equations[ma], terms.lags[ma], arma.loadings[:, ma]
            )
            spread = np.eye(arma.parameters)[:, arma.places[ma]]
            gradient += self.barrier / 2 * spread @ slope
            hessian += self.barrier / 2 * spread @ curve @ spread.T
        return Slopes(gradient, hessian, normal)

    def _curvature(self, point: Point, derivatives: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The second derivatives of the shocks, summed with these weights."""
        arma = self.arma
        weights = point.filter.undo_backward(weights[..., None])[..., 0]
        half = np.zeros((len(arma.is_ma), arma.parameters))
        for lag, at_lag in arma.groups[True].items():
            products = _products(weights[lag:], derivatives[:-lag])[arma.terms.equations[at_lag]]
            half[at_lag] = (arma.loadings.T[at_lag, None] @ products)[:, 0]
        half = arma.summed(half)
        return half + half.T


def _products(series: np.ndarray, derivatives: np.ndarray) -> np.ndarray:
    """Summed over the periods: series by series by coefficients."""
    periods, size, count = derivatives.shape
    return (series.T @ derivatives.reshape(periods, size * count)).reshape(size, size, count)


def whitening(covariance: np.ndarray) -> np.ndarray:
    """The lower triangle R with R Σ R' = I."""
    if not (covariance.diagonal() > 0).all():
        raise np.linalg.LinAlgError
    deviations = np.sqrt(covariance.diagonal())
    correlation = covariance / deviations / deviations[:, None]
    return np.linalg.inv(np.linalg.cholesky(correlation)) / deviations

"""The negative Gaussian log-likelihood of an ARMA model, with its gradient and its Hessian.

Write y = θ(B) u, so that u is an autoregression. The inverse of its covariance matrix is A'A − B'B
(Gohberg and Semencul), where A applies φ to all of u, and B applies φ in reverse to its first p
values. So the exact sum of squares is a quadratic form in lagged copies of u.

The q values of u before the sample are unknown. They act on it linearly, as regressors do, and
least squares removes either. Integrating them out adds the determinant of their cross-products.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import signal
from scipy.linalg import lapack

from gstarx.models.arima.arma_process import roots_beyond, schur_cohn_factor, yule_walker_matrix
from gstarx.models.arima.order import ARIMAOrder

# The exact likelihood often peaks at an MA root of exactly 1, so the search may step past it.
_SMALLEST_MA_ROOT = 0.98
# But u then grows along the sample, and beyond this factor its cross-products lose their digits.
_LARGEST_GROWTH = 1e5
# In place of zero: a response that dies out would end in subnormal numbers, which are slow.
_TINY = 1e-100

Derivatives = tuple[np.ndarray, np.ndarray]


class Evaluation(NamedTuple):
    """The deviance at a point. Its derivatives are deferred, since a rejected step needs none.

    `derivatives(True)` gives the gradient and the Hessian. With False, the Hessian is that of
    Gauss–Newton, which leaves out the curvature of the innovations.
    """

    deviance: float
    sum_of_squares: float
    derivatives: Callable[[bool], Derivatives]


class Deviance:
    """Of a series, with the variance concentrated out, as a function of the order's coefficients.

    If not `exact`, values before the sample are zero, and `regressors` are concentrated out too.
    """

    def __init__(
        self,
        values: np.ndarray,
        order: ARIMAOrder,
        *,
        exact: bool,
        regressors: np.ndarray | None = None,
    ) -> None:
        self.order, self._exact, self._periods = order, exact, len(values)
        self._ar_lags, self._ma_lags, self._products = _multiplied_out(order)
        self._free = np.flatnonzero(np.concatenate([self._ar_lags, self._ma_lags]))
        p, q = self._ar_lags[-1], self._ma_lags[-1]
        if exact and q:
            impulse = np.concatenate([[1.0], np.full(q + len(values) - 1, _TINY)])
            sources = np.array([impulse, np.concatenate([np.zeros(q), values])])
        elif regressors is None:
            sources = values[None]
        else:
            # The same fit, but cross-products of orthogonal columns keep their digits.
            basis = np.linalg.qr(regressors)[0]
            sources = np.vstack([basis.T, values - basis @ (basis.T @ values)])
        length = sources.shape[1]
        self._unit = np.abs(sources[-1]).max() or 1.0
        self._sources = np.hstack([np.zeros((len(sources), p + 3 * q)), sources])
        self._sources[-1] /= self._unit
        self._smallest_root = (
            max(_SMALLEST_MA_ROOT, _LARGEST_GROWTH ** (-1 / length)) if exact else 1.0
        )
        # Filtered sources lie end to end in one vector, each with its rows of A and then of B.
        # Zeros before either part leave room for three MA lags.
        forward, backward = np.arange(-3 * q, length), np.arange(-3 * q, p if exact else 0)
        lags, each = self._ar_lags[:, None], np.arange(len(sources))
        rows = p + 3 * q + np.hstack([forward - lags, backward - (p - lags)])
        self._ar_lagged = np.hstack([rows + source * self._sources.shape[1] for source in each])
        places, lags = np.arange(self._ar_lagged.shape[1]), self._ma_lags[1:, None]
        self._earlier, self._later = (places - lags) % len(places), (places + lags) % len(places)
        # The matrix that is read from that vector, with the series as its last column. The columns
        # for the values before the sample are lags of one impulse, which is filtered only once.
        starts = rows.shape[1] * each
        if exact:
            starts = np.append(-np.arange(q), starts[-1])
        self._cells = np.flatnonzero(np.concatenate([forward, backward]) >= 0)[:, None] + starts
        self._signs = np.where(np.arange(len(self._cells)) < length, 1.0, -1.0)[:, None]

    def __call__(self, point: np.ndarray) -> Evaluation | None:
        """None if the point is inadmissible."""
        extended = np.concatenate([[1.0], point])
        halves = self._products @ extended
        multiplied, count = halves @ extended, len(self._ar_lags)
        ar, ma = np.zeros(self._ar_lags[-1] + 1), np.zeros(self._ma_lags[-1] + 1)
        ar[self._ar_lags], ma[self._ma_lags] = multiplied[:count], multiplied[count:]
        if len(ma) > 1 and not roots_beyond(ma, self._smallest_root):
            return None
        determinant, has_determinant = 0.0, self._exact and len(ar) > 1
        if has_determinant:
            if (factor := schur_cohn_factor(ar)) is None:
                return None
            determinant = np.log(factor.diagonal()).sum()
        if (squares := self._concentrated(multiplied[:count], ma)) is None:
            return None

        def derivatives(full: bool) -> Derivatives:
            gradient, hessian = squares.derivatives(full)
            if has_determinant:
                first, second = _determinant_derivatives(ar, self._ar_lags[1:])
                gradient[: count - 1] -= first
                hessian[: count - 1, : count - 1] -= second
            # The chain rule, from the polynomials' coefficients to those of their factors.
            slopes, curvatures = 2 * halves[self._free, 1:], 2 * self._products[self._free, 1:, 1:]
            return gradient @ slopes, slopes.T @ hessian @ slopes + full * curvatures.T @ gradient

        return Evaluation(squares.deviance - determinant, squares.sum_of_squares, derivatives)

    def _concentrated(self, ar: np.ndarray, ma: np.ndarray) -> Evaluation | None:
        """All but the AR determinant, by the coefficients at each lag. `ar` has no gaps."""
        periods, signs = self._periods, self._signs
        divided = signal.lfilter([1.0], ma, self._sources) if len(ma) > 1 else self._sources
        lagged = divided.take(self._ar_lagged)
        filtered = (ar @ lagged).take(self._cells)
        signed = signs * filtered
        products = filtered.T @ signed
        # Of the other columns' cross-products, with zeros for the series.
        inverse, determinant = np.zeros_like(products), 0.0
        if len(products) > 1:
            factor, failed = lapack.dpotrf(products[:-1, :-1])
            if failed:
                return None
            root = lapack.dtrtri(factor)[0]
            inverse[:-1, :-1] = root @ root.T
            determinant = np.log(factor.diagonal()).sum() if self._exact else 0.0
        weights = -inverse @ products[-1]
        weights[-1] = 1.0
        total = (filtered @ weights) @ (signed @ weights)
        if not 0 < total < np.inf:
            return None

        def derivatives(full: bool) -> Derivatives:
            # The deviance changes by half the trace of this matrix times the change in `products`.
            importance = periods / total * np.outer(weights, weights) + self._exact * inverse
            slopes, count = lagged[1:], len(ar) - 1
            if len(ma) > 1:
                # Each derivative by an MA coefficient divides by θ once more, and lags the result.
                twice = signal.lfilter([1.0], ma, divided)
                lagged_twice = twice.take(self._ar_lagged)
                slopes = np.vstack([slopes, -(ar @ lagged_twice).take(self._earlier)])
            # The slope of the deviance in each place of the filtered vector.
            effects = np.bincount(self._cells.ravel(), (signed @ importance).ravel(), len(lagged.T))
            gradient, slopes = slopes @ effects, slopes.take(self._cells, axis=1)
            if not full:
                moves = slopes @ weights
                shared = moves @ signed
                hessian = moves @ (signs * moves.T) - shared @ inverse @ shared.T
                return gradient, periods / total * hessian
            hessian = np.zeros((len(slopes), len(slopes)))
            if len(ma) > 1:
                later = effects.take(self._later).T
                thrice = signal.lfilter([1.0], ma, twice).take(self._ar_lagged)
                hessian[:count, count:] = -lagged_twice[1:] @ later
                hessian[count:, :count] = hessian[:count, count:].T
                hessian[count:, count:] = 2 * (ar @ thrice).take(self._earlier) @ later
            for row, slope in zip(hessian, slopes, strict=True):
                row += slopes.reshape(len(slopes), -1) @ (signs * (slope @ importance)).ravel()
            changes = signed.T @ slopes
            changes = changes + changes.swapaxes(1, 2)
            moved = changes @ weights
            relative = moved @ weights / total
            hessian -= periods / total * moved @ inverse @ moved.T
            hessian -= periods / 2 * np.outer(relative, relative)
            if self._exact and len(ma) > 1:
                scaled = inverse @ changes
                hessian -= np.einsum("iab,jba->ij", scaled, scaled) / 2
            return gradient, hessian

        deviance = periods * ((np.log(2 * np.pi * total / periods) + 1) / 2 + np.log(self._unit))
        return Evaluation(deviance + determinant, total * self._unit**2, derivatives)


def _determinant_derivatives(ar: np.ndarray, lags: np.ndarray) -> Derivatives:
    """Of half the log determinant of the Schur–Cohn matrix, by the coefficients at `lags`.

    The matrix is the inverse of that of the autocovariances γ, so the slope at lag a comes to
    −Σ b·ar[b]·γ(a − b). The Yule–Walker equations give γ, and its own slopes.
    """
    factors = lapack.dgetrf(yule_walker_matrix(ar))[:2]
    autocovariance = lapack.dgetrs(*factors, np.eye(1, len(ar))[0])[0]
    distances = np.abs(np.arange(len(ar))[:, None] - lags)
    slopes = -lapack.dgetrs(*factors, autocovariance[distances])[0]
    weights, apart = lags * ar[lags], distances[lags]
    return -autocovariance[apart] @ weights, -autocovariance[apart] * lags - weights @ slopes[apart]


@functools.lru_cache(maxsize=256)
def _multiplied_out(order: ARIMAOrder) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The lags of the AR and of the MA polynomial, from 0, and a symmetric matrix for each lag.

    With x as a 1 followed by the order's coefficients, the coefficient at that lag is x'Mx.
    """
    size = len(order.terms) + 1
    lags, matrices = [], []
    for side, sign in (("ar", -1), ("ma", 1)):
        plain, seasonal = (
            [(0, 0, 1)]
            + [
                (order.terms.index(f"{factor}{lag}") + 1, step * lag, sign)
                for lag in order._lags[factor]
            ]
            for factor, step in ((side, 1), (f"seasonal_{side}", order._season))
        )
        by_lag: dict[int, np.ndarray] = {}
        for row, lag, first in plain:
            for column, further, second in seasonal:
                matrix = by_lag.setdefault(lag + further, np.zeros((size, size)))
                matrix[row, column] += first * second / 2
                matrix[column, row] += first * second / 2
        lags.append(np.array(sorted(by_lag)))
        matrices += [by_lag[lag] for lag in sorted(by_lag)]
    return lags[0], lags[1], np.array(matrices)

"""An ARMA process with known polynomials: its innovations and its predictions.

The exact versions follow Ansley (1979). Apply the AR polynomial to all but the first p values, and
the covariance matrix becomes banded; its Cholesky factor then gives the innovations.
"""

import functools

import numpy as np
from scipy import signal
from scipy.linalg import lapack

# A root no further out than this counts as a unit root.
UNIT_ROOT = 1.001


@functools.cache
def _index_grids(size: int) -> tuple[np.ndarray, np.ndarray]:
    """Row minus column, and row plus column."""
    steps = np.arange(size)
    return steps[:, None] - steps, steps[:, None] + steps


def roots_beyond(polynomial: np.ndarray, radius: float = 1.0) -> bool:
    """Whether every root lies outside a circle, by the Schur–Cohn test, which needs no roots."""
    scaled = polynomial * radius ** np.arange(len(polynomial))
    return bool(np.abs(scaled[1:]).sum() < 1) or schur_cohn_factor(scaled) is not None


def schur_cohn_factor(polynomial: np.ndarray) -> np.ndarray | None:
    """The Cholesky factor of the Schur–Cohn matrix, if every root lies outside the unit circle.

    For an AR(p) polynomial, that matrix is the inverse of the covariance of p successive values.
    """
    degree = len(polynomial) - 1
    below, padding = _index_grids(degree)[0], np.zeros(degree)
    forward = np.concatenate([polynomial[:-1], padding])[below]
    backward = np.concatenate([polynomial[:0:-1], padding])[below]
    factor, failed = lapack.dpotrf(forward @ forward.T - backward @ backward.T)
    return None if failed else factor


def yule_walker_matrix(ar: np.ndarray) -> np.ndarray:
    """It takes the autocovariances at lags 0 to p to the covariances with the filtered values."""
    below, beside = _index_grids(len(ar))
    padded = np.concatenate([ar, np.zeros(len(ar))])
    matrix = padded[below] + padded[beside]
    matrix[:, 0] = ar
    return matrix


def invertible(ma: np.ndarray) -> np.ndarray:
    """The MA polynomial with the same autocovariances and no root inside the unit circle."""
    if roots_beyond(ma):
        return ma
    inverse_roots = np.roots(ma)
    sizes = np.maximum(np.abs(inverse_roots), 1)
    return np.poly(inverse_roots / sizes**2).real * sizes.prod()


def _banded_factor(ar: np.ndarray, ma: np.ndarray, size: int) -> np.ndarray:
    """The Cholesky factor for unit innovation variance. Row k holds the k-th subdiagonal."""
    p, q = len(ar) - 1, len(ma) - 1
    width = max(p, q) + 1
    with_values, with_filtered = np.zeros(width), np.zeros(width)
    psi = signal.lfilter(ma, ar, np.eye(1, q + 1)[0]) if q else ma
    with_values[: q + 1] = np.correlate(ma, psi, "full")[q:]
    with_filtered[: q + 1] = np.correlate(ma, ma, "full")[q:]
    band = np.repeat(with_filtered[:, None], size, axis=1)
    if p:
        autocovariance = np.zeros(width)
        autocovariance[: p + 1] = np.linalg.solve(yule_walker_matrix(ar), with_values[: p + 1])
        among_first = _index_grids(width)[1][:, :p] < p
        band[:, :p] = np.where(among_first, autocovariance[:, None], with_values[:, None])
    factor, failed = lapack.dpbtrf(band, lower=1)
    if failed:
        raise np.linalg.LinAlgError("The ARMA covariance is not positive definite.")
    return factor


def exact_innovations(
    values: np.ndarray, ar: np.ndarray, ma: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The standardised innovations, and by how much each was divided."""
    p = len(ar) - 1
    innovations, deviations = np.convolve(values, ar)[: len(values)], np.ones(len(values))
    innovations[:p] = values[:p]
    # Without MA terms, the filtered values after the first p are the innovations already.
    size = len(values) if len(ma) > 1 else p
    if size:
        factor = _banded_factor(ar, ma, size)
        innovations[:size] = lapack.dtbtrs(factor, innovations[:size], uplo="L")[0]
        deviations[:size] = factor[0]
    return innovations, deviations


def predict(
    values: np.ndarray, ar: np.ndarray, ma: np.ndarray, shocks: np.ndarray, *, exact: bool
) -> np.ndarray:
    """One-step predictions of `values`, and of the periods that follow under `shocks`.

    If not `exact`, values and innovations before the sample are taken as zero.
    """
    observed, p = len(values), len(ar) - 1
    if not exact:
        innovations = np.r_[signal.lfilter(ar, ma, values), shocks]
        return signal.lfilter(ma, ar, innovations) - innovations
    size = observed + len(shocks)
    factor = _banded_factor(ar, ma, size)
    standardised = np.r_[exact_innovations(values, ar, ma)[0], shocks / factor[0, observed:]]
    filtered = np.zeros(size)
    for lag, diagonal in enumerate(factor[:size]):
        filtered[lag:] += (diagonal * standardised)[: size - lag]
    path = np.r_[values, filtered[observed:]]
    for period in range(observed, size):
        path[period] -= ar[:0:-1] @ path[period - p : period]
    return path - standardised * factor[0]

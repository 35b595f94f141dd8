"""What a regression does to white noise: the space of its residuals, and their autocorrelations."""

import numpy as np
from scipy import linalg

_COLLINEAR = 1e-9


def standardised(values: np.ndarray) -> np.ndarray:
    """Each column less its mean, and at most 1 in size, so that no unit or level costs digits."""
    centred = values - values[0]
    centred = centred - centred.mean(axis=0)
    size = np.abs(centred).max(axis=0)
    return centred / np.where(size > 0, size, 1)


def basis_of(regressors: np.ndarray) -> np.ndarray:
    """An orthonormal basis of a constant and the columns, which may be zero or collinear."""
    size = np.abs(regressors).max(axis=0)
    # A column that is constant but for rounding must not be blown up into a regressor.
    varying = regressors[:, np.ptp(regressors, axis=0) > 1e-13 * size]
    return orthonormal(np.column_stack([np.ones(len(regressors)), standardised(varying)]))


def orthonormal(design: np.ndarray) -> np.ndarray:
    """A basis of what the columns span, whatever their units.

    Its signs and rotation differ between processors, so use it only to project.
    """
    design = design[:, design.any(axis=0)]
    if not design.size:
        return design
    return linalg.orth(design / np.linalg.norm(design, axis=0), _COLLINEAR)


def residuals_on(basis: np.ndarray, values: np.ndarray) -> np.ndarray:
    """What least squares leaves of each column."""
    return values - basis @ (basis.T @ values)


def uncorrelated(basis: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """Theil's BLUS residuals: one for each degree of freedom, independent if the errors are normal.

    The periods that the regression fits most closely are given up, and the others changed least.
    """
    # The tilt breaks ties between like periods by their date, and not by rounding.
    tilted = basis.T * np.linspace(1 + 1e-6, 1, len(basis))
    given_up = linalg.qr(tilted, mode="r", pivoting=True)[1][: basis.shape[1]]
    left, cosines, right = np.linalg.svd(basis[given_up])
    correction = basis @ (right.T @ (left.T @ residuals[given_up] / (1 + cosines)))
    return np.delete(residuals - correction, given_up)


def autocorrelations(residuals: np.ndarray, lags: int) -> np.ndarray:
    """Lags 1 to `lags` (rows) of each column, whose mean is zero."""
    sums = [np.einsum("t...,t...->...", residuals[k:], residuals[:-k]) for k in range(1, lags + 1)]
    return np.array(sums) / (residuals**2).sum(axis=0)


def autocorrelation_bias(basis: np.ndarray, lags: int) -> np.ndarray:
    """The mean of `autocorrelation_moments` alone, with all periods known, at far less cost."""
    basis = np.ascontiguousarray(basis)
    traces = [np.vdot(basis[lag:], basis[:-lag]) for lag in range(1, lags + 1)]
    return -np.array(traces) / (len(basis) - basis.shape[1])


def autocorrelation_moments(
    basis: np.ndarray, known: np.ndarray, lags: int
) -> tuple[np.ndarray, np.ndarray]:
    """The exact mean and covariance of `autocorrelations`, for regressed normal white noise.

    With M the projection on the ν dimensions of the residuals, and Aₖ the symmetric shift by k::

        E rₖ = tr(M Aₖ) / ν
        E rₖ rₗ = (tr(M Aₖ) tr(M Aₗ) + 2 tr(M Aₖ M Aₗ)) / (ν (ν + 2))

    Periods that are not `known` have zeros in the basis. No n by n matrix is formed.
    """
    shifted, pairs = np.zeros((lags, *basis.shape)), np.zeros(lags)
    for row, lag in enumerate(range(1, lags + 1)):
        shifted[row, lag:] = basis[:-lag] / 2
        shifted[row, :-lag] += basis[lag:] / 2
        pairs[row] = np.sum(known[lag:] & known[:-lag])
    shifted[:, ~known] = 0
    inside = basis.T @ shifted
    traces, dof = -np.trace(inside, axis1=1, axis2=2), known.sum() - basis.shape[1]
    shifted, inside = shifted.reshape(lags, -1), inside.reshape(lags, -1)
    products = np.diag(pairs / 2) - 2 * shifted @ shifted.T + inside @ inside.T
    return traces / dof, 2 * (products - np.outer(traces, traces) / dof) / (dof * (dof + 2))

"""The statistics of the joint tests, for one panel or for a stack of simulated ones.

Arrays are series by periods, with any leading axes. The same code measures the real residuals and
the simulated ones, so that the two compare.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from gstarx.analysis.simulated_tails import any_above, normal_scores

_MOST_PAIRED = 2000


def standardised(values: np.ndarray) -> np.ndarray:
    """Each series with mean 0 and length 1."""
    # Less a value of its own first, which is exact however far from zero the series lies.
    centred = values - values[..., :1]
    centred /= np.abs(centred).max(axis=-1, keepdims=True)
    centred -= centred.mean(axis=-1, keepdims=True)
    return centred / np.linalg.norm(centred, axis=-1, keepdims=True)


def whitened(standard: np.ndarray) -> np.ndarray:
    """Orthonormal combinations of standardised series."""
    return np.linalg.inv(np.linalg.cholesky(standard @ standard.mT)) @ standard


def squared_correlations(standard: np.ndarray) -> np.ndarray:
    """Σ rᵢⱼ² over the pairs of series."""
    return (np.triu(standard @ standard.mT, 1) ** 2).sum(axis=(-2, -1))


def lagged_squares(white: np.ndarray, longest: int) -> np.ndarray:
    """For each lag from 1 on, the sum of all squared correlations at that lag."""
    products = (white[..., lag:] @ white[..., :-lag].mT for lag in range(1, longest + 1))
    return np.stack([np.einsum("...ij,...ij", product, product) for product in products], axis=-1)


def lag_weights(basis: np.ndarray, longest: int, size: int) -> np.ndarray:
    """What gives `lagged_squares` the mean size², for white noise less its part in `basis`."""
    (periods, regressors), means = basis.shape, []
    dof, leverages = periods - regressors, (basis**2).sum(axis=1)
    for lag in range(1, longest + 1):
        # The mean of |W'AW|², for a random orthonormal W outside the basis and A its shift. With M
        # the projection on that space, it needs |MAM|², tr(MAMA) and tr(MA), and none needs M.
        inside = basis[lag:].T @ basis[:-lag]
        squares = periods - lag - leverages[lag:].sum() - leverages[:-lag].sum() + (inside**2).sum()
        twice = (basis[2 * lag :] * basis[: -2 * lag]).sum()
        rest = (inside * inside.T).sum() - 2 * twice + np.trace(inside) ** 2
        own, cross = squares + rest, ((dof + 1) * squares - rest) / (dof - 1)
        means.append(size * (own + (size - 1) * cross) / (dof * (dof + 2)))
    return size**2 / np.array(means)


def hosking(white: np.ndarray, weights: np.ndarray, lags: Sequence[int]) -> np.ndarray:
    """Q up to each of `lags`."""
    return (lagged_squares(white, len(weights)) * weights).cumsum(axis=-1)[..., np.array(lags) - 1]


def mardia(white: np.ndarray) -> np.ndarray:
    """Skewness and kurtosis, along the last axis."""
    size, periods = white.shape[-2:]
    # The third moments are quicker than all pairs of periods, unless the series are many.
    if size**2 < 4 * periods or periods > _MOST_PAIRED:
        pairs = (white[..., row:, :] * white[..., row, None, :] for row in range(size))
        sums = (((pair @ white.mT) ** 2).sum(axis=-1) for pair in pairs)
        # A pair of two different series counts in both orders.
        cubes = sum(2 * each.sum(axis=-1) - each[..., 0] for each in sums)
    else:
        products = white.mT @ white
        cubes = np.einsum("...ij,...ij,...ij", products, products, products)
    return periods * np.stack([cubes, ((white**2).sum(axis=-2) ** 2).sum(axis=-1)], axis=-1)


def mardia_p_values(observed: np.ndarray, simulated: np.ndarray, size: int) -> list[float]:
    """Of the skewness, of the kurtosis (two-sided), and of the more extreme of the two."""

    def symmetric(measures: np.ndarray) -> np.ndarray:
        # No sample has a kurtosis below size².
        excess = np.maximum(measures[..., 1] - size**2, 1e-9)
        return np.stack([np.cbrt(measures[..., 0]), np.log(excess)], axis=-1)

    skewness, kurtosis = normal_scores(symmetric(observed), symmetric(simulated))
    extreme = max(skewness, abs(kurtosis))
    either = any_above(extreme, symmetric(simulated)) + special.ndtr(-extreme)
    return [special.ndtr(-skewness), 2 * special.ndtr(-abs(kurtosis)), min(either, 1.0)]

"""A vector autoregression with known matrices, which is what a fitted GSTAR amounts to."""

from collections.abc import Mapping

import numpy as np


def spectral_radius(matrices: Mapping[int, np.ndarray]) -> float:
    """The largest eigenvalue modulus of the companion matrix; below 1 means stationary."""
    size = len(next(iter(matrices.values())))
    companion = np.eye(size * max(matrices), k=-size)
    for lag, matrix in matrices.items():
        companion[:size, size * (lag - 1) : size * lag] = matrix
    return float(np.abs(np.linalg.eigvals(companion)).max())


def predict(
    matrices: Mapping[int, np.ndarray], values: np.ndarray, shocks: np.ndarray
) -> np.ndarray:
    """One-step predictions of `values`, and of the months that follow under `shocks`."""
    observed = len(values)
    path, predicted = (
        np.vstack([values, shocks]),
        np.zeros((observed + len(shocks), values.shape[1])),
    )
    for lag, matrix in matrices.items():
        predicted[lag:observed] += values[: observed - lag] @ matrix.T
    for month in range(observed, len(path)):
        predicted[month] = sum(matrix @ path[month - lag] for lag, matrix in matrices.items())
        path[month] += predicted[month]
    return predicted

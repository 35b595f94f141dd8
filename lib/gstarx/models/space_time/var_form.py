"""A vector autoregression with known matrices, which is what a fitted GSTAR amounts to."""

from collections.abc import Mapping

import numpy as np

# The rows of the largest companion matrix whose eigenvalues are all computed.
_DENSE = 600


def spectral_radius(matrices: Mapping[int, np.ndarray]) -> float:
    """The largest eigenvalue modulus of the companion matrix; below 1 means stationary."""
    size = len(next(iter(matrices.values())))
    if size * max(matrices) > _DENSE and (radius := _iterated_radius(matrices, size)) is not None:
        return radius
    companion = np.eye(size * max(matrices), k=-size)
    for lag, matrix in matrices.items():
        companion[:size, size * (lag - 1) : size * lag] = matrix
    return float(np.abs(np.linalg.eigvals(companion)).max())


def _iterated_radius(matrices: Mapping[int, np.ndarray], size: int) -> float | None:
    """By Arnoldi's method, without the companion matrix. None if that fails."""
    from scipy.sparse import linalg

    longest = max(matrices)

    # A seasonal lag s spreads eigenvalues of like size around a ring. Their s-th powers gather.
    def advance(state: np.ndarray) -> np.ndarray:
        path = list(state.reshape(longest, size))
        for _ in range(longest):
            path.append(np.sum([matrix @ path[-lag] for lag, matrix in matrices.items()], axis=0))
        return np.concatenate(path[longest:])

    operator = linalg.LinearOperator((size * longest,) * 2, advance, dtype=float)
    start = np.random.default_rng(0).normal(size=size * longest)
    try:
        largest = linalg.eigs(operator, 6, v0=start, ncv=60, maxiter=300, tol=1e-10)[0]
    except linalg.ArpackError:
        return None
    return float(np.abs(largest).max() ** (1 / longest))


def predict(
    matrices: Mapping[int, np.ndarray], values: np.ndarray, shocks: np.ndarray
) -> np.ndarray:
    """One-step predictions of `values`, and of the periods that follow under `shocks`."""
    observed = len(values)
    path = np.vstack([values, shocks])
    predicted = np.zeros(path.shape)
    for lag, matrix in matrices.items():
        predicted[lag:observed] += values[: observed - lag] @ matrix.T
    for period in range(observed, len(path)):
        predicted[period] = sum(matrix @ path[period - lag] for lag, matrix in matrices.items())
        path[period] += predicted[period]
    return predicted

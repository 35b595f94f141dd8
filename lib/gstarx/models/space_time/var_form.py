"""A vector autoregression with known matrices, which is what a fitted GSTAR amounts to."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy import sparse

from gstarx.models.sparse_matrices import Matrix, dense

# The rows of the largest companion matrix whose eigenvalues are all computed.
_DENSE = 600
# Beyond so many rows that would take minutes, even as a last resort.
_TOO_LARGE = 3000
_STEPS = 4000


def joined(
    blocks: Sequence[tuple[list[int], Mapping[int, Matrix]]], size: int
) -> dict[int, Matrix]:
    """The matrices of all series, from each block's columns and matrices. Sparse if any is."""
    lags = sorted({lag for _, matrices in blocks for lag in matrices})
    if any(sparse.issparse(matrix) for _, matrices in blocks for matrix in matrices.values()):
        whole = {lag: sparse.csr_array((size, size)) for lag in lags}
        for columns, matrices in blocks:
            places = sparse.eye_array(size, format="csr")[columns]
            for lag, matrix in matrices.items():
                whole[lag] += places.T @ sparse.csr_array(matrix) @ places
        return whole
    whole = {lag: np.zeros((size, size)) for lag in lags}
    for columns, matrices in blocks:
        for lag, matrix in matrices.items():
            whole[lag][np.ix_(columns, columns)] = matrix
    return whole


def spectral_radius(matrices: Mapping[int, Matrix]) -> float:
    """The largest eigenvalue modulus of the companion matrix; below 1 means stationary."""
    size = next(iter(matrices.values())).shape[0]
    if size * max(matrices) > _DENSE and (radius := _iterated_radius(matrices, size)) is not None:
        return radius
    companion = np.eye(size * max(matrices), k=-size)
    for lag, matrix in matrices.items():
        companion[:size, size * (lag - 1) : size * lag] = dense(matrix)
    return float(np.abs(np.linalg.eigvals(companion)).max())


def _iterated_radius(matrices: Mapping[int, Matrix], size: int) -> float | None:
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
        return _growth(advance, start) ** (1 / longest) if len(start) > _TOO_LARGE else None
    return float(np.abs(largest).max() ** (1 / longest))


def _growth(advance: Callable[[np.ndarray], np.ndarray], state: np.ndarray) -> float:
    """The lasting factor by which a state grows, to about four digits, whatever the spectrum."""
    factors = []
    for _ in range(_STEPS):
        state = advance(state)
        factors.append(np.linalg.norm(state))
        if not factors[-1]:
            return 0.0
        state /= factors[-1]
    return float(np.exp(np.log(factors[_STEPS // 2 :]).mean()))


def predict(matrices: Mapping[int, Matrix], values: np.ndarray, shocks: np.ndarray) -> np.ndarray:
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

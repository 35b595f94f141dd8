"""Random shocks that keep the correlation between series."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from gstarx.data.panel import order_by_name


def root_mean_square(errors: pd.DataFrame | np.ndarray) -> np.ndarray:
    return np.sqrt((np.asarray(errors) ** 2).mean(axis=0))


class Shocks:
    """Standard normal shocks, correlated as the `errors` (periods by series, around zero) are.

    `shrink` turns their correlation matrix into the one to use.
    """

    def __init__(
        self, errors: pd.DataFrame, shrink: Callable[[np.ndarray], np.ndarray] | None = None
    ) -> None:
        # In order of name, so that a series meets the same random numbers in any panel.
        order = order_by_name(list(errors.columns))
        values = errors.to_numpy()[:, order]
        values = values / np.maximum(np.abs(values).max(axis=0), np.finfo(float).tiny)
        values /= np.maximum(np.linalg.norm(values, axis=0), 1.0)
        # The symmetric root exists even with more series than periods, where Cholesky fails.
        if shrink is None:
            _, roots, eigenvectors = np.linalg.svd(values, full_matrices=False)
        else:
            _, eigenvalues, eigenvectors = np.linalg.svd(shrink(values.T @ values), hermitian=True)
            roots = np.sqrt(eigenvalues)
        self._root = ((eigenvectors.T * roots) @ eigenvectors)[:, np.argsort(order)]

    def correlation(self, columns: list[int]) -> np.ndarray:
        return self._root[:, columns].T @ self._root[:, columns]

    def draw(self, generator: np.random.Generator, periods: int, count: int) -> np.ndarray:
        """Shape (periods, paths, series). Drawn in order of time, so more change no earlier."""
        return generator.standard_normal((periods, count, len(self._root))) @ self._root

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
            periods, roots, eigenvectors = np.linalg.svd(values, full_matrices=False)
        else:
            _, eigenvalues, eigenvectors = np.linalg.svd(shrink(values.T @ values), hermitian=True)
            roots = np.sqrt(eigenvalues)
        self._mixing = None
        if 2 * len(roots) < len(order):
            # With so few periods, the root is smaller and quicker as a product of two.
            self._mixing, root = (periods @ eigenvectors).T, values
        else:
            root = (eigenvectors.T * roots) @ eigenvectors
        self._root = root[:, np.argsort(order)]

    def correlation(self, columns: list[int]) -> np.ndarray:
        return self._root[:, columns].T @ self._root[:, columns]

    def root(self, columns: list[int]) -> np.ndarray:
        """Independent shocks, as rows, that add up to `correlation`. At most one for a column."""
        root = self._root[:, columns]
        return np.linalg.qr(root).R if len(root) > len(columns) else root

    def draw(
        self, generator: np.random.Generator, periods: int, count: int, *, few: bool = False
    ) -> np.ndarray:
        """Shape (periods, paths, series). Drawn in order of time, so more change no earlier.

        With `few`, series that far outnumber the errors' periods take one random number for each
        of those. The distribution is the same.
        """
        if self._mixing is None:
            return generator.standard_normal((periods, count, len(self._root))) @ self._root
        if few:
            return (self._root.T @ generator.standard_normal((periods, len(self._root), count))).mT
        normal = generator.standard_normal((periods, count, len(self._mixing)))
        return normal @ self._mixing @ self._root

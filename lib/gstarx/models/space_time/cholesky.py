"""Solving with a Gram or covariance matrix, whatever the units of its rows."""

import numpy as np
from scipy.linalg import lapack

_SINGULAR = 1e-11


class Cholesky:
    """Factorises `matrix` in place, after scaling it to a unit diagonal.

    `dependent_row` is the first row that is a linear combination of those before it, or None.
    """

    def __init__(self, matrix: np.ndarray) -> None:
        diagonal = matrix.diagonal()
        self._scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
        matrix *= self._scale
        matrix *= self._scale[:, None]
        self._upper, failed = lapack.dpotrf(matrix.T, overwrite_a=True)
        weak = self._upper.diagonal() ** 2 < _SINGULAR
        weak[failed - 1 : failed] = True
        self.dependent_row = int(weak.argmax()) if weak.any() else None

    def solve(self, right: np.ndarray) -> np.ndarray:
        if not len(right):
            return right
        return self._scale * lapack.dpotrs(self._upper, self._scale * right)[0]

    def inverse(self) -> np.ndarray:
        root = self._inverse_root()
        return root @ root.T

    def inverse_diagonal(self) -> np.ndarray:
        root = self._inverse_root()
        return np.einsum("ij,ij->i", root, root)

    def _inverse_root(self) -> np.ndarray:
        root = lapack.dtrtri(self._upper)[0] if len(self._upper) else self._upper
        root *= self._scale[:, None]
        return root

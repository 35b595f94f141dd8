"""Solving with a Gram or covariance matrix, whatever the units of its rows."""

from contextlib import suppress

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
        self._lower, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
        weak = self._lower.diagonal() ** 2 < _SINGULAR
        if failed:  # LAPACK counts the row at which it stopped from 1.
            weak[failed - 1] = True
        self.dependent_row = int(weak.argmax()) if weak.any() else None

    def solve(self, right: np.ndarray) -> np.ndarray:
        if not len(right):
            return right
        return self._scale * lapack.dpotrs(self._lower, self._scale * right, lower=True)[0]

    def inverse(self) -> np.ndarray:
        root = self._inverse_root()
        return root.T @ root

    def inverse_diagonal(self) -> np.ndarray:
        root = self._inverse_root()
        return np.einsum("ij,ij->j", root, root)

    def _inverse_root(self) -> np.ndarray:
        root = lapack.dtrtri(self._lower, lower=True)[0] if len(self._lower) else self._lower
        root *= self._scale
        return root


def first_dependent(matrices: np.ndarray) -> tuple[int, int] | None:
    """In a stack, the first matrix that has a `dependent_row`, and that row."""
    with suppress(np.linalg.LinAlgError):
        lower = np.linalg.cholesky(_unit_diagonal(matrices)[0])
        if (lower.diagonal(axis1=1, axis2=2) ** 2 >= _SINGULAR).all():
            return None
    for number, matrix in enumerate(matrices):
        if (row := Cholesky(matrix.copy()).dependent_row) is not None:
            return number, row
    return None


def solve_each(matrices: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The solutions of a stack of small systems, each for one column, and their inverses."""
    scaled, scale = _unit_diagonal(matrices)
    solutions = scale * np.linalg.solve(scaled, scale * right)
    return solutions[..., 0], np.linalg.inv(scaled) * scale * scale.mT


def _unit_diagonal(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    diagonal = matrices.diagonal(axis1=1, axis2=2)[..., None]
    scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
    return matrices * scale * scale.mT, scale

"""Matrices between thousands of series, which must not be held cell by cell."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

# Up to so many series every matrix is a plain array.
MOST_DENSE = 500
# A sparse product beats a dense one below about this share of filled cells.
_FILLED = 0.03

# A NumPy array, or a sparse one of SciPy.
Matrix = Any


def dense(matrix: Matrix) -> np.ndarray:
    return matrix.toarray() if sparse.issparse(matrix) else np.asarray(matrix)


@dataclass(frozen=True)
class _SparsePlusLowRank:
    rest: sparse.csr_array
    left: np.ndarray
    right: np.ndarray

    def __matmul__(self, values: np.ndarray) -> np.ndarray:
        product = self.rest @ values
        product += self.left @ (self.right @ values)
        return product

    def __neg__(self) -> "_SparsePlusLowRank":
        return _SparsePlusLowRank(-self.rest, -self.left, self.right)


def quick_to_multiply(matrix: Matrix, groups: np.ndarray) -> Matrix:
    """The same matrix, for products from the left only.

    Uniform weights give a row one value for nearly all the columns of a variable. With those
    `groups` of columns, that is a matrix of low rank, and what is left is sparse.
    """
    if sparse.issparse(matrix):
        return matrix
    members = groups == np.unique(groups)[:, None]
    usual = np.column_stack([np.median(matrix[:, columns], axis=1) for columns in members])
    rest = matrix - usual @ members
    if np.count_nonzero(rest) > _FILLED * rest.size:
        return matrix
    if not usual.any():
        return sparse.csr_array(rest)
    return _SparsePlusLowRank(sparse.csr_array(rest), usual, members.astype(float))

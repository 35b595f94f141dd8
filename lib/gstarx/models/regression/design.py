"""The design matrix of a set of regressors, and what can be estimated from it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gstarx.data.panel import span_name
from gstarx.errors import InputError, listing, warn
from gstarx.models.regression.regressors import Regressor, Term

_COLLINEAR = 1e-8


def build_terms(regressors: Sequence[Regressor], months: pd.PeriodIndex) -> list[Term]:
    terms = [term for regressor in regressors for term in regressor._terms(months)]
    names = [term.name for term in terms]
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise InputError(
            f'Two regressors have a term named "{repeated}". Drop one of them; name each list of '
            "dates with Holiday(name, dates); put all regimes in one Regimes."
        )
    return terms


def as_matrix(terms: Sequence[Term], length: int) -> np.ndarray:
    return np.array([term.values for term in terms], dtype=float).reshape(len(terms), length).T


def independent_columns(matrix: np.ndarray) -> np.ndarray:
    """Mark the columns that are no linear combination of the columns before them."""
    independent = np.zeros(matrix.shape[1], dtype=bool)
    basis = np.empty((len(matrix), 0))
    for position, column in enumerate(matrix.T):
        rest = column - basis @ (basis.T @ column)
        rest -= basis @ (basis.T @ rest)
        if (length := np.linalg.norm(rest)) > _COLLINEAR * np.linalg.norm(column):
            independent[position] = True
            basis = np.column_stack([basis, rest / length])
    return independent


class Design:
    """The terms over the training `months`, of which the first `lost` go to differencing.

    `wanted` marks the terms in use. Holiday weeks that never occur are left out, with a warning.
    """

    def __init__(self, regressors: Sequence[Regressor], months: pd.PeriodIndex, lost: int) -> None:
        self._regressors, self._lost, self._months = (
            regressors,
            lost,
            months[lost:] if lost else months,
        )
        self.terms = build_terms(regressors, months)
        self.names = [term.name for term in self.terms]
        self.matrix = as_matrix(self.terms, len(months))[lost:]
        self._left_out = np.zeros(len(self.terms), dtype=bool)

    def leave_out_absent(self, wanted: np.ndarray) -> np.ndarray:
        """Return `wanted` (terms by series) without the holiday weeks that never occur."""
        optional = np.array([term.may_be_absent for term in self.terms], dtype=bool)
        self._left_out = optional & ~self.matrix.any(axis=0) & wanted.any(axis=1)
        for position in np.flatnonzero(self._left_out):
            warn(
                f"Regressor {self._describe(position)} never occurs in the training months "
                f"({span_name(self._months)}), so it is left out."
            )
        return wanted & ~self._left_out[:, None]

    def over(self, months: pd.PeriodIndex, start: int) -> np.ndarray:
        """The matrix for `months`, which begin with the training months.

        Warns if a month from row `start` on needs a term that was left out.
        """
        matrix = as_matrix(build_terms(self._regressors, months), len(months))
        start = max(start, self._lost)
        for position in np.flatnonzero(self._left_out & matrix[start:].any(axis=0)):
            warn(
                f"Regressor {self._describe(position)} never occurred in the training months and "
                f"was left out, so the prediction for "
                f"{listing(months[start:][matrix[start:, position] != 0])} lacks its effect."
            )
        return matrix[self._lost :]

    def require_estimable(self, used: np.ndarray) -> None:
        """Raise unless the terms marked in `used` have a unique least-squares solution."""
        positions, matrix = np.flatnonzero(used), self.matrix[:, used]
        span = span_name(self._months)
        if len(matrix) <= len(positions):
            raise InputError(
                f"Too few months: {len(matrix)} ({span}) for {len(positions)} regressors. Supply "
                f"at least {len(positions) + 1}, or use fewer regressors."
            )
        independent = independent_columns(matrix)
        if independent.all():
            return
        offender = int(np.argmin(independent))
        name, column = self._describe(positions[offender]), matrix[:, offender]
        if not column.any():
            raise InputError(
                f"Regressor {name} is zero in every training month ({span}), so its effect cannot "
                "be estimated. Drop it, or train on months in which it occurs."
            )
        earlier = matrix[:, :offender]
        share = np.linalg.lstsq(earlier, column)[0] * np.linalg.norm(earlier, axis=0)
        partners = np.flatnonzero(np.abs(share) > 1e-6 * np.linalg.norm(column))
        same = len(partners) == 1 and np.allclose(earlier[:, partners[0]], column)
        raise InputError(
            f"Regressor {name} {'equals' if same else 'is a linear combination of'} "
            f"{listing(self._describe(p) for p in positions[partners])} in every training month "
            f"({span}), so their effects cannot be told apart. Drop one of them."
        )

    def _describe(self, position: int | np.integer) -> str:
        term = self.terms[position]
        return f'"{term.name}"' + ("" if term.label == term.name else f" ({term.label})")

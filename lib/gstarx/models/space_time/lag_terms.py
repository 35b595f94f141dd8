"""The right-hand side of a space-time model: own and neighbours' values at each lag."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gstarx.data.calendars import Calendar
from gstarx.data.panel import SeriesKey
from gstarx.errors import InputError
from gstarx.models.space_time.weights import Weights
from gstarx.models.sparse_matrices import MOST_DENSE, Matrix, dense


class LagTerm(NamedTuple):
    """In `equation`, the `source` variable `lag` periods ago. Spatial order 0 is the own value."""

    equation: int
    lag: int
    spatial_order: int
    source: Hashable

    def name(self, multivariate: bool) -> str:
        order = self.spatial_order
        kind = {0: "own", 1: "neighbours"}.get(order, f"neighbours{order}")
        return f"{kind}_lag{self.lag}" + (f"[{self.source}]" if multivariate else "")


@dataclass(frozen=True)
class LagTerms:
    """The terms of a block of series. Each is a weighted sum, by a column of `loadings`.

    The arrays have an entry for each term, sorted by equation. `sources` are places in `variables`.
    `loadings` is sparse if the weights are, in a block of over `MOST_DENSE` series.
    """

    keys: list[SeriesKey]
    variables: list[Hashable]
    equations: np.ndarray
    lags: np.ndarray
    orders: np.ndarray
    sources: np.ndarray
    # Equal for equal terms: in MGSTARX, the equations at one location share all of theirs.
    identities: np.ndarray
    loadings: Matrix
    calendar: Calendar

    @cached_property
    def terms(self) -> list[LagTerm]:
        rows = np.column_stack([self.equations, self.lags, self.orders, self.sources]).tolist()
        return [LagTerm(i, lag, order, self.variables[source]) for i, lag, order, source in rows]

    def evaluate(self, values: np.ndarray, start: int) -> np.ndarray:
        """The terms (columns) for each row of `values` from `start` on."""
        inputs = np.empty((len(self.lags), len(values) - start))
        for lag in set(self.lags.tolist()):
            at_lag = self.lags == lag
            inputs[at_lag] = self.loadings.T[at_lag] @ values[start - lag : -lag].T
        return inputs.T

    def only(self, kept: np.ndarray) -> "LagTerms":
        arrays = ("equations", "lags", "orders", "sources", "identities")
        chosen = {name: getattr(self, name)[kept] for name in arrays}
        return replace(self, **chosen, loadings=self.loadings[:, kept])

    def matrices(self, estimates: np.ndarray, lags: Sequence[int]) -> dict[int, Matrix]:
        """By lag, the matrix of series by series that these coefficients amount to."""
        size, count, matrices = len(self.keys), len(estimates), {}
        for lag in lags:
            cells = estimates * (self.lags == lag)
            if size > MOST_DENSE:
                by_equation = sparse.csr_array(
                    (cells, (self.equations, np.arange(count))), (size, count)
                )
            else:
                by_equation = np.eye(size)[:, self.equations] * cells
            matrices[lag] = by_equation @ self.loadings.T
        return matrices


def blocks_of(keys: Sequence[SeriesKey], multivariate: bool) -> list[list[int]]:
    """The columns that are modelled together: all of them, or those of each variable."""
    if multivariate:
        return [list(range(len(keys)))]
    return list(_columns_by_variable(keys).values())


def _columns_by_variable(keys: Sequence[SeriesKey]) -> dict[Hashable, list[int]]:
    columns: dict[Hashable, list[int]] = {}
    for column, (variable, _) in enumerate(keys):
        columns.setdefault(variable, []).append(column)
    return columns


def at_the_edge(weights: Weights, terms: LagTerms) -> list[SeriesKey]:
    """The series that the weights mean to leave without a spatial term."""
    linked, found = set(terms.equations[terms.orders > 0].tolist()), []
    for columns in _columns_by_variable(terms.keys).values() if linked else ():
        edge = weights._at_the_edge([terms.keys[column][1] for column in columns])
        found += [terms.keys[c] for c in columns if terms.keys[c][1] in edge and c not in linked]
    return found


def spatial_orders(spatial_order: int | Sequence[int], lags: Sequence[int]) -> dict[int, int]:
    """The highest spatial order at each lag."""
    if not isinstance(spatial_order, Sequence):
        return dict.fromkeys(lags, spatial_order)
    if len(spatial_order) != len(lags):
        raise InputError(
            f"spatial_order lists {len(spatial_order)} orders for the lags {list(lags)}. Give one "
            "for each lag, or one number for all."
        )
    return dict(zip(lags, spatial_order, strict=True))


def build_lag_terms(
    keys: list[SeriesKey],
    values: np.ndarray,
    orders: dict[int, int],
    weights: Weights,
    calendar: Calendar,
) -> LagTerms:
    """Every equation gets the own and neighbours' terms of each variable at its location."""
    kinds, having, stack = [], [], []
    location_of = {location: n for n, location in enumerate(dict.fromkeys(key[1] for key in keys))}
    places = np.array([location_of[location] for _, location in keys])
    variables = _columns_by_variable(keys)
    for source, columns in enumerate(variables.values()):
        locations, rows = [keys[column][1] for column in columns], np.full(len(location_of), -1)
        rows[places[columns]] = np.arange(len(columns))
        rows = rows[places]
        for lag, highest in orders.items():
            for order in range(highest + 1 if len(columns) > 1 else 1):
                matrix = (
                    weights._checked_matrix(locations, values[:, columns], lag, order, calendar)
                    if order
                    else _identity(len(columns))
                )
                kinds.append((lag, order, source))
                having.append(np.flatnonzero((rows >= 0) & (abs(matrix).sum(axis=1) > 0)[rows]))
                stack.append(_widened(matrix[rows[having[-1]]], columns, len(keys)))
    by_equation = np.argsort(np.concatenate(having), kind="stable")
    equations = np.concatenate(having)[by_equation]
    kind = np.arange(len(kinds)).repeat(list(map(len, having)))[by_equation]
    lags, spatial, sources = np.array(kinds)[kind].T
    arrays = (equations, lags, spatial, sources, places[equations] * len(kinds) + kind)
    if all(map(sparse.issparse, stack)):
        loadings = sparse.vstack(stack, format="csr")
    else:
        loadings = np.vstack([dense(part) for part in stack])
    return LagTerms(keys, list(variables), *arrays, loadings[by_equation].T, calendar)


def _identity(size: int) -> Matrix:
    return sparse.eye_array(size, format="csr") if size > MOST_DENSE else np.eye(size)


def _widened(matrix: Matrix, columns: list[int], size: int) -> Matrix:
    """With its columns at these places among `size`."""
    if sparse.issparse(matrix):
        return matrix @ sparse.eye_array(size, format="csr")[columns]
    wide = np.zeros((len(matrix), size))
    wide[:, columns] = matrix
    return wide

"""Autoregressive and moving-average terms side by side, and the shocks that they leave."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from gstarx.models.space_time.lag_terms import LagTerms
from gstarx.models.space_time.ma_filter import MovingAverageFilter
from gstarx.models.sparse_matrices import Matrix, dense

_ARRAYS = ("equations", "lags", "orders", "sources")


def term_names(terms: LagTerms, is_ma: np.ndarray, multivariate: bool) -> list[str]:
    """Like ``own_lag1`` for a past value, and ``own_ma1`` for a past shock."""
    names = [term.name(multivariate) for term in terms.terms]
    return [n.replace("_lag", "_ma", 1) if ma else n for n, ma in zip(names, is_ma, strict=True)]


@dataclass(frozen=True)
class ArmaTerms:
    """`terms` weigh past shocks where `is_ma`, and else past values. `shared` is STAR's."""

    terms: LagTerms
    is_ma: np.ndarray
    shared: bool

    @classmethod
    def of(cls, ar: LagTerms | None, ma: LagTerms, shared: bool) -> "ArmaTerms":
        parts = [ma] if ar is None else [ar, ma]
        arrays = {name: np.concatenate([getattr(p, name) for p in parts]) for name in _ARRAYS}
        is_ma = np.concatenate([np.full(len(part.lags), part is ma) for part in parts])
        order = np.argsort(arrays["equations"], kind="stable")
        arrays["identities"] = 2 * np.concatenate([part.identities for part in parts]) + is_ma
        arrays["loadings"] = np.hstack([dense(part.loadings) for part in parts])
        in_order: dict[str, Any] = {name: array[..., order] for name, array in arrays.items()}
        return cls(replace(ma, **in_order), is_ma[order], shared)

    def only(self, kept: np.ndarray) -> "ArmaTerms":
        return ArmaTerms(self.terms.only(kept), self.is_ma[kept], self.shared)

    @property
    def size(self) -> int:
        return len(self.terms.keys)

    @cached_property
    def loadings(self) -> np.ndarray:
        return dense(self.terms.loadings)

    @cached_property
    def places(self) -> np.ndarray:
        """Each term's place among the distinct coefficients."""
        if not self.shared:
            return np.arange(len(self.is_ma))
        kinds = [self.is_ma, self.terms.lags, self.terms.orders, self.terms.sources]
        return np.unique(np.column_stack(kinds), axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def parameters(self) -> int:
        return int(self.places.max(initial=-1)) + 1

    @cached_property
    def counts(self) -> np.ndarray:
        """The terms in each equation."""
        return np.bincount(self.terms.equations, minlength=self.size)

    @cached_property
    def groups(self) -> dict[bool, dict[int, np.ndarray]]:
        """The terms at each lag, of the moving average (True) and of the autoregression."""
        lags = self.terms.lags
        return {
            ma: {
                lag: np.flatnonzero((self.is_ma == ma) & (lags == lag))
                for lag in np.unique(lags[self.is_ma == ma]).tolist()
            }
            for ma in (False, True)
        }

    def summed(self, by_term: np.ndarray) -> np.ndarray:
        """Rows by term, added up to rows by coefficient."""
        return np.eye(self.parameters)[:, self.places] @ by_term if self.shared else by_term

    def matrices(self, coefficients: np.ndarray, ma: bool) -> dict[int, np.ndarray]:
        """Bₖ, or else Aₖ."""
        matrices = {}
        for lag, at_lag in self.groups[ma].items():
            by_equation = np.zeros((self.size, len(at_lag)))
            cells = self.terms.equations[at_lag], np.arange(len(at_lag))
            by_equation[cells] = coefficients[self.places[at_lag]]
            matrices[lag] = by_equation @ self.loadings[:, at_lag].T
        return matrices

    def filter(self, coefficients: np.ndarray) -> MovingAverageFilter:
        return MovingAverageFilter(self.matrices(coefficients, True), self.size)

    def inputs(self, values: np.ndarray, shocks: np.ndarray) -> np.ndarray:
        """Periods by terms, for the last rows of `values`: those that `shocks` has."""
        periods, first = len(shocks), len(values) - len(shocks)
        inputs = np.zeros((periods, len(self.is_ma)))
        for lag, at_lag in self.groups[False].items():
            inputs[:, at_lag] = values[first - lag : -lag] @ self.loadings[:, at_lag]
        for lag, at_lag in self.groups[True].items():
            inputs[lag:, at_lag] = shocks[:-lag] @ self.loadings[:, at_lag]
        return inputs


def shocks_of(
    values: np.ndarray, first: int, matrices: Mapping[int, Matrix], ma: MovingAverageFilter
) -> np.ndarray:
    """The shocks from row `first` on, where those before it count as zero."""
    rest = values[first:].copy()
    for lag, matrix in matrices.items():
        rest -= values[first - lag : len(values) - lag] @ matrix.T
    return ma.undo(rest[..., None])[..., 0]

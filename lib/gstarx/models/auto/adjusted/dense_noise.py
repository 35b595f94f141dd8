"""All that Auto describes by itself, as the errors of a regression on months or longer periods."""

from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
from scipy import linalg

from gstarx.models.auto.candidate_processes import Covariances, Timeline, candidates

# Any first few of the usual candidates are spread evenly, and of the free ones every second.
_USUAL = 48


class Whitener(Protocol):
    """Turns columns into what each candidate leaves of them: (candidates, rows, columns).

    `spreads` are what a candidate loses in log-likelihood by its variances.
    """

    @property
    def spreads(self) -> np.ndarray: ...

    def __call__(self, columns: np.ndarray) -> np.ndarray: ...


class _Projection(NamedTuple):
    start: int
    inverses: np.ndarray
    nuisances: np.ndarray
    spreads: np.ndarray

    def __call__(self, columns: np.ndarray) -> np.ndarray:
        white = _each(self.inverses, columns[self.start :] - columns[self.start])
        return white - self.nuisances @ (self.nuisances.mT @ white)


class DenseNoise:
    """For the `periods` that Auto learns from. `known` marks those in which a series is seen."""

    def __init__(self, model: Any, periods: pd.Index) -> None:
        self._timeline = Timeline(model.holidays, model.working_days, periods[0])
        members = candidates(model._uses("moving_level"), self._timeline.pace.months)
        self._candidates = members[:_USUAL] + [c for c in members if c.free][::2]
        self._inverses: dict[int, np.ndarray] = {}

    def whitener(self, known: np.ndarray, shapes: np.ndarray) -> Whitener:
        """It allows for any level, any values in empty periods, and any multiple of `shapes`."""
        start = int(known.argmax())
        if start not in self._inverses:
            covariances = Covariances(self._timeline, start, len(known))
            factors = map(covariances.factor, self._candidates)
            self._inverses = {start: np.array([linalg.lapack.dtrtri(f, 1)[0] for f in factors])}
        inverses = self._inverses[start]
        free = np.column_stack([np.ones(len(known)), shapes])[start:]
        white = np.concatenate([_each(inverses, free), inverses[..., ~known[start:]]], axis=2)
        nuisances, sizes = np.linalg.qr(white)
        spreads = _log_determinants(sizes) - _log_determinants(inverses)
        return _Projection(start, inverses, nuisances, spreads)

    def forecast(self, known: np.ndarray, number: int, columns: np.ndarray) -> np.ndarray:
        """The rows of `columns` after those of `known`, as a candidate expects them."""
        start = int(known.argmax())
        total = Covariances(self._timeline, start, len(columns)).total(self._candidates[number])
        rows = np.flatnonzero(known[start:])
        factor = linalg.cho_factor(total[np.ix_(rows, rows)], lower=True)
        solved = linalg.cho_solve(factor, columns[start + rows] - columns[start])
        return columns[start] + total[len(known) - start :, rows] @ solved

    def release(self) -> None:
        """Forget what only the estimation needs."""
        self._inverses = {}


def _each(matrices: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return (matrices.reshape(-1, len(columns)) @ columns).reshape(len(matrices), *columns.shape)


def _log_determinants(triangles: np.ndarray) -> np.ndarray:
    return np.log(np.abs(triangles.diagonal(axis1=1, axis2=2))).sum(axis=1)

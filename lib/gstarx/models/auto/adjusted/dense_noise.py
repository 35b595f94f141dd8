"""All that Auto describes by itself, as the errors of a regression on months or longer periods."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
from scipy import linalg

from gstarx.models.auto.candidate_processes import Candidate, Covariances, Timeline, candidates

# Any first few of the usual candidates are spread evenly, and of the free ones every second.
_USUAL = 48
# A candidate expects a mild season and trend, and would credit more to any regressor that has them
# too, as rainfall does. So they get these variances, once two seasons and so many periods are seen.
_ANY_SEASON, _ANY_TREND, _BEYOND_TWO_SEASONS = 1e5, 1e2, 4


class Whitener(Protocol):
    """Turns columns into what each candidate leaves of them: (candidates, rows, columns).

    `spreads` are what a candidate loses in log-likelihood by its variances, and `spent` is the
    degrees of freedom that the level, the season and the events take.
    """

    @property
    def spreads(self) -> np.ndarray: ...

    @property
    def spent(self) -> float: ...

    def __call__(self, columns: np.ndarray) -> np.ndarray: ...


class _Projection(NamedTuple):
    start: int
    inverses: np.ndarray
    nuisances: np.ndarray
    spreads: np.ndarray
    spent: float

    def __call__(self, columns: np.ndarray) -> np.ndarray:
        white = _each(self.inverses, columns[self.start :] - columns[self.start])
        return white - self.nuisances @ (self.nuisances.mT @ white)


class DenseNoise:
    """For the `periods` that Auto learns from. `known` marks those in which a series is seen."""

    def __init__(self, model: Any, periods: pd.Index) -> None:
        self._timeline = Timeline(model.holidays, model.working_days, periods[0])
        members = candidates(model._uses("moving_level"), self._timeline.pace.months)
        self._candidates = members[:_USUAL] + [c for c in members if c.free][::2]
        self._inverses: dict[tuple[int, bool], np.ndarray] = {}

    def whitener(self, known: np.ndarray, shapes: np.ndarray) -> Whitener:
        """It allows for any level, any values in empty periods, and any multiple of `shapes`."""
        start, wide = key = int(known.argmax()), self._wide(known)
        if key not in self._inverses:
            totals = self._covariances(known, len(known), self._candidates)
            factors = (linalg.cholesky(total, lower=True, check_finite=False) for total in totals)
            self._inverses = {key: np.array([linalg.lapack.dtrtri(f, 1)[0] for f in factors])}
        inverses = self._inverses[key]
        free = np.column_stack([np.ones(len(known)), shapes])[start:]
        white = np.concatenate([_each(inverses, free), inverses[..., ~known[start:]]], axis=2)
        nuisances, sizes = np.linalg.qr(white)
        spreads = _log_determinants(sizes) - _log_determinants(inverses)
        spent = free.shape[1] + (self._timeline.pace.season if wide else 0)
        return _Projection(start, inverses, nuisances, spreads, spent)

    def forecast(self, known: np.ndarray, number: int, columns: np.ndarray) -> np.ndarray:
        """The rows of `columns` after those of `known`, as a candidate expects them."""
        start = int(known.argmax())
        (total,) = self._covariances(known, len(columns), [self._candidates[number]])
        rows = np.flatnonzero(known[start:])
        factor = linalg.cho_factor(total[np.ix_(rows, rows)], lower=True)
        solved = linalg.cho_solve(factor, columns[start + rows] - columns[start])
        return columns[start] + total[len(known) - start :, rows] @ solved

    def release(self) -> None:
        """Forget what only the estimation needs."""
        self._inverses = {}

    def _wide(self, known: np.ndarray) -> bool:
        return bool(known.sum() >= 2 * self._timeline.pace.season + _BEYOND_TWO_SEASONS)

    def _covariances(
        self, known: np.ndarray, end: int, members: list[Candidate]
    ) -> Iterator[np.ndarray]:
        start = int(known.argmax())
        covariances, time = Covariances(self._timeline, start, end), np.arange(end - start)
        places = time % self._timeline.pace.season
        wide = _ANY_SEASON * np.equal.outer(places, places) + _ANY_TREND * np.outer(time, time)
        for candidate in members:
            yield covariances.total(candidate) + (wide if self._wide(known) else 0.0)


def _each(matrices: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return (matrices.reshape(-1, len(columns)) @ columns).reshape(len(matrices), *columns.shape)


def _log_determinants(triangles: np.ndarray) -> np.ndarray:
    return np.log(np.abs(triangles.diagonal(axis1=1, axis2=2))).sum(axis=1)

"""All that Auto describes by itself, as the errors of a regression on days or weeks.

Empty periods are bridged by straight lines, in the series and in every term alike, and their rows
are then left out. That costs a little precision, but no bias, and stays linear in the length.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from gstarx.data.calendars import calendar_of
from gstarx.models.auto.adjusted.dense_noise import Whitener
from gstarx.models.auto.long_seasons.banded_processes import PLAIN, Factor, Process, carry_on
from gstarx.models.auto.long_seasons.calendar_terms import CalendarTerms

# A standard error depends on the noise's memory far more than a forecast does.
_PROCESSES = (
    *PLAIN,
    *(Process(brief=1, short_memory=memory) for memory in (0.2, 0.35, 0.65, 0.8, 0.9)),
    *(Process(white=1, lasting=size) for size in (0.01, 0.1)),
    *(Process(brief=1, level=size) for size in (0.03, 0.3)),
    Process(white=1, level=0.015),
)
# The prior size of an event, in one-step errors: so large that the data alone decide.
_SHAPE = 1e4


class _Ridge:
    """One process, beside the calendar's terms and the `shapes`."""

    def __init__(self, factor: Factor, terms: np.ndarray, known: np.ndarray) -> None:
        self.factor, self._known = factor, known
        self._design = factor.whiten(terms)[known]
        precision = np.eye(terms.shape[1]) + self._design.T @ self._design
        self._root = linalg.cho_factor(precision, lower=True, check_finite=False)
        self.spread = np.log(factor.deviations[known]).sum() + np.log(np.diag(self._root[0])).sum()

    def spent(self) -> float:
        """The effective number of coefficients."""
        count = self._design.shape[1]
        return count - np.trace(linalg.cho_solve(self._root, np.eye(count)))

    def solve(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The residuals and the coefficients."""
        white = self.factor.whiten(columns)[self._known]
        coefficients = linalg.cho_solve(self._root, self._design.T @ white, check_finite=False)
        return white - self._design @ coefficients, coefficients


class _Ridges:
    def __init__(self, terms: np.ndarray, week: int, known: np.ndarray) -> None:
        self._start = int(known.argmax())
        self._known = known[self._start :]
        terms = _bridged(terms[self._start :], self._known)
        self._ridges = [_Ridge(Factor(p, week, len(terms)), terms, self._known) for p in _PROCESSES]
        self.spreads = np.array([ridge.spread for ridge in self._ridges])
        self.spent = self._ridges[0].spent()

    def __call__(self, columns: np.ndarray) -> np.ndarray:
        bridged = _bridged(columns[self._start :] - columns[self._start], self._known)
        # The coefficients' distance from their prior counts as misfit too.
        return np.array([np.vstack(ridge.solve(bridged)) for ridge in self._ridges])


class BandedNoise:
    """`DenseNoise` for long seasons."""

    def __init__(self, model: Any, periods: pd.Index) -> None:
        self._terms = CalendarTerms(
            calendar_of(periods), periods[0], len(periods), model.holidays, model.working_days
        )
        # So that no season or holiday is credited to a regressor that has it too.
        self._prior = self._terms.wide_prior()

    def whitener(self, known: np.ndarray, shapes: np.ndarray) -> Whitener:
        terms = np.column_stack([self._terms.training * self._prior, _SHAPE * shapes])
        return _Ridges(terms, self._terms.week, known)

    def forecast(self, known: np.ndarray, number: int, columns: np.ndarray) -> np.ndarray:
        start, end = int(known.argmax()), np.flatnonzero(known)[-1] + 1
        seen, terms = known[start:end], self._terms.matrix(len(columns)) * self._prior
        past = _bridged(columns[start:end] - columns[start], seen)
        design = _bridged(terms[start:end], seen)
        factor = Factor(_PROCESSES[number], self._terms.week, len(seen))
        coefficients = _Ridge(factor, design, seen).solve(past)[1]
        rest = past - design @ coefficients
        states = factor.states(rest, factor.whiten(rest), np.array([len(rest)]))[0]
        ahead = terms[end:] @ coefficients + carry_on(factor.filter, states, len(columns) - end)
        return columns[start] + ahead[len(known) - end :]

    def release(self) -> None:
        pass


def _bridged(columns: np.ndarray, known: np.ndarray) -> np.ndarray:
    if known.all():
        return columns
    rows = np.arange(len(known))
    return np.column_stack([np.interp(rows, rows[known], own[known]) for own in columns.T])

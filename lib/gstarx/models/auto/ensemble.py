"""Averaging the candidates, each weighted by how well it forecast within the training months.

A Cholesky factor holds the forecasts from every origin, so these back-tests need no refit.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from gstarx.models.auto.candidate_processes import PARTS, Calendar, Candidate, Covariances, whiten
from gstarx.models.auto.regularity import Regularity
from gstarx.models.regression.transforms import SEASON

# The back-tests: how many months ahead, and from how many of the latest origins.
STEPS, _ORIGINS = 12, 96
_HALF_LIFE = 60
# Errors before a whole season has been seen say little about a candidate.
_FIRST_YEAR = 0.2
_ONE_STEP_SHARE, _TAIL_DOF = 0.3, 6
# Below 1, weights are flatter than the evidence alone would make them: it is not independent.
_TEMPERING = 0.6
_NEGLIGIBLE = 0.02
TINY = 1e-12


class Cohort(NamedTuple):
    """The columns that start in the same row, and whose seasons are all sharp or all not."""

    start: int
    columns: np.ndarray
    covariances: Covariances
    sharp: bool


def cohorts(
    values: np.ndarray, sharp: np.ndarray, calendar: Calendar, length: int
) -> Iterator[Cohort]:
    starts = np.isnan(values).argmin(axis=0)
    for start in np.unique(starts).tolist():
        covariances = Covariances(calendar, start, length)
        for kind in (False, True):
            if len(columns := np.flatnonzero((starts == start) & (sharp == kind))):
                yield Cohort(start, columns, covariances, kind)


def _first_year(sharp: bool) -> float:
    """The errors in learning a sharp season would drown all later ones."""
    return 0.0 if sharp else _FIRST_YEAR


def recency(months: int, sharp: bool = False) -> np.ndarray:
    """How much each month's error counts. The first month has no forecast."""
    weights = 0.5 ** (np.arange(months)[::-1] / _HALF_LIFE)
    weights[: SEASON + 1] *= _first_year(sharp)
    weights[0] = 0.0
    return weights


def one_step_evidence(factor: np.ndarray, surprises: np.ndarray, sharp: bool) -> np.ndarray:
    """Each column's log-likelihood under a t distribution, with less weight on old months."""
    weights, squares = recency(len(surprises), sharp), surprises**2 + TINY**2
    variance = weights @ squares / weights.sum()
    for _ in range(3):
        variance = weights @ (squares * (_TAIL_DOF + 1) / (_TAIL_DOF + squares / variance))
        variance /= weights.sum()
    misfit = (_TAIL_DOF + 1) * weights @ np.log1p(squares / (variance * _TAIL_DOF))
    spread = weights.sum() * np.log(variance) + 2 * weights @ np.log(np.diag(factor))
    return -(misfit + spread) / 2


class _Origins:
    """The back-tests within `months` months. Arrays are origins by steps ahead."""

    def __init__(self, months: int, sharp: bool) -> None:
        targets = np.arange(max(months - _ORIGINS, 1), months)[:, None] + np.arange(STEPS)
        self._targets = targets.clip(max=months - 1)
        known = np.where(targets[:, :1] > SEASON, 1.0, _first_year(sharp))
        self.weights = np.where(targets < months, recency(months)[self._targets] * known, 0.0)

    def responses(self, factor: np.ndarray) -> np.ndarray:
        return np.tril(factor[self._targets[:, :, None], self._targets[:, None, :]])

    def errors(self, responses: np.ndarray, surprises: np.ndarray) -> np.ndarray:
        return responses @ surprises[self._targets]


def _multi_step_evidence(errors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """As a Laplace log-likelihood in which each month counts once, however often it is forecast."""
    return -weights[:, 0].sum() * np.log(np.tensordot(weights, np.abs(errors), 2) + TINY)


class BacktestErrors(NamedTuple):
    """How the average did from each of the latest origins: (origins, steps, columns).

    `spreads` are the standard deviations that it expected, up to a factor for each column.
    """

    errors: np.ndarray
    spreads: np.ndarray
    weights: np.ndarray


class Ensemble:
    """Weights (candidates, columns) for `values`, in which a column is NaN before it starts."""

    def __init__(
        self, values: np.ndarray, calendar: Calendar, candidates: Sequence[Candidate], average: bool
    ) -> None:
        self.values, self.calendar, self.candidates = values, calendar, candidates
        self._sharp = Regularity(values).sharp
        evidence = np.full((len(candidates), values.shape[1]), -np.inf)
        for cohort in cohorts(values, self._sharp, calendar, len(values)):
            start, columns, covariances, sharp = cohort
            origins, observed = _Origins(len(values) - start, sharp), values[start:, columns]
            for number, candidate in enumerate(candidates):
                if candidate.free and not sharp:
                    continue
                factor = covariances.factor(candidate)
                surprises = whiten(factor, observed)
                errors = origins.errors(origins.responses(factor), surprises)
                evidence[number, columns] = _ONE_STEP_SHARE * one_step_evidence(
                    factor, surprises, sharp
                )
                evidence[number, columns] += (1 - _ONE_STEP_SHARE) * _multi_step_evidence(
                    errors, origins.weights
                )
        weights = np.exp(_TEMPERING * (evidence - evidence.max(axis=0)))
        weights[weights < (_NEGLIGIBLE if average else 1.0)] = 0.0
        self.weights = weights / weights.sum(axis=0)

    def predict(self, values: np.ndarray, length: int) -> np.ndarray:
        """Each row of `values` from the rows before it, and then further rows up to `length`."""
        predicted, months = np.zeros((length, values.shape[1])), len(values)
        for (start, columns, *_), _, factor, weights in self._members(length):
            observed = values[start:, columns]
            surprises = whiten(factor, observed) * weights
            own = np.diag(factor)[: len(observed), None] * surprises
            predicted[start:months, columns] += observed * weights - own
            predicted[months:, columns] += factor[len(observed) :, : len(observed)] @ surprises
        return predicted

    def backtest_errors(self) -> BacktestErrors:
        months = len(self.values)
        errors, spreads, counted = np.zeros(
            (3, self.values.shape[1], min(_ORIGINS, months - 1), STEPS)
        )
        for (start, columns, _, sharp), _, factor, weights in self._members(months):
            origins = _Origins(months - start, sharp)
            responses, rows = origins.responses(factor), slice(-len(origins.weights), None)
            surprises = whiten(factor, self.values[start:, columns]) * weights
            spread = np.linalg.norm(responses, axis=2) / _unit(factor, months - start)
            errors[columns, rows] += origins.errors(responses, surprises).transpose(2, 0, 1)
            spreads[columns, rows] += weights[:, None, None] * spread
            counted[columns, rows] = origins.weights
        return BacktestErrors(*(array.transpose(1, 2, 0) for array in (errors, spreads, counted)))

    def responses(self, horizon: int, wanted: np.ndarray | slice = slice(None)) -> np.ndarray:
        """How future surprises add up to forecast errors: (wanted, months ahead, surprises)."""
        months = len(self.values)
        total = np.zeros((len(self.values[0, wanted]), horizon, horizon))
        for (start, columns, *_), _, factor, weights in self._members(months + horizon, wanted):
            ahead = factor[-horizon:, -horizon:] / _unit(factor, months - start)
            total[columns] += weights[:, None, None] * ahead
        return total

    def parts(self, length: int) -> np.ndarray:
        """The expected value of each part, given all months: (parts, length, columns)."""
        total = np.zeros((len(PARTS), length, self.values.shape[1]))
        for (start, columns, covariances, _), candidate, factor, weights in self._members(length):
            observed = self.values[start:, columns]
            months = len(observed)
            solved = linalg.cho_solve((factor[:months, :months], True), observed * weights)
            total[:, start:, columns] += covariances.parts(candidate)[..., :months] @ solved
        return total

    def window_effects(self) -> tuple[np.ndarray, np.ndarray]:
        """The posterior means and variances of the windows' latest effects: (windows, columns)."""
        prior = self.calendar.prior
        means, squares = np.zeros((2, len(prior), self.values.shape[1]))
        for (start, columns, covariances, sharp), candidate, factor, weights in self._members(
            len(self.values)
        ):
            surprises = whiten(factor, self.values[start:, columns])
            counted = recency(len(factor), sharp)
            with_last_month = covariances.holiday_by_lag(candidate)[::-1, None]
            gain = whiten(factor, with_last_month * covariances.windows @ prior)
            left = candidate.holiday * np.diag(prior) - (gain**2).sum(axis=0)
            mean, noise = gain.T @ surprises, counted @ surprises**2 / counted.sum()
            means[:, columns] += weights * mean
            squares[:, columns] += weights * (mean**2 + np.outer(left, noise))
        return means, np.maximum(squares - means**2, 0.0)

    def _members(
        self, length: int, among: np.ndarray | slice = slice(None)
    ) -> Iterator[tuple[Cohort, Candidate, np.ndarray, np.ndarray]]:
        """Each candidate that has weight, with the columns it serves, its factor and weights."""
        for cohort in cohorts(self.values[:, among], self._sharp[among], self.calendar, length):
            for candidate, weights in zip(self.candidates, self.weights[:, among], strict=True):
                if len(served := cohort.columns[weights[cohort.columns] > 0]):
                    factor = cohort.covariances.factor(candidate)
                    yield cohort._replace(columns=served), candidate, factor, weights[served]


def _unit(factor: np.ndarray, months: int) -> float:
    """The size of a one-step error of late, which puts all candidates on one scale."""
    return np.diag(factor)[max(months - SEASON, 1) : months].mean()

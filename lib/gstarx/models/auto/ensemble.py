"""Averaging the candidates, each weighted by how well it forecast within the training periods.

A Cholesky factor holds the forecasts from every origin, so these back-tests need no refit.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from gstarx.data.calendars import MONTHLY
from gstarx.models.auto.candidate_processes import PARTS, Candidate, Covariances, Timeline, whiten
from gstarx.models.auto.pace import Pace
from gstarx.models.auto.regularity import Regularity

# The back-tests go as far ahead as the calendar's horizon, from so many of the latest origins.
_ORIGINS = 96
# In monthly data.
_HALF_LIFE = 60
# Errors before a whole season has been seen say little about a candidate.
_FIRST_SEASON = 0.2
_ONE_STEP_SHARE, _TAIL_DOF = 0.3, 6
# Below 1, weights are flatter than the evidence alone would make them: it is not independent.
# That is for monthly data. Shorter back-tests overlap less.
_TEMPERING = 0.6
_NEGLIGIBLE = 0.05
# The weight of an estimate for an empty period. It is a forecast itself, so its error flatters.
_ESTIMATED = 1e-6
TINY = 1e-12


class Cohort(NamedTuple):
    """The columns that start in the same row, and whose seasons are all sharp or all not."""

    start: int
    columns: np.ndarray
    covariances: Covariances
    sharp: bool


def cohorts(
    values: np.ndarray, sharp: np.ndarray, timeline: Timeline, length: int
) -> Iterator[Cohort]:
    starts = np.isnan(values).argmin(axis=0)
    for start in np.unique(starts).tolist():
        covariances = Covariances(timeline, start, length)
        for kind in (False, True):
            if len(columns := np.flatnonzero((starts == start) & (sharp == kind))):
                yield Cohort(start, columns, covariances, kind)


def _first_season(sharp: bool) -> float:
    """The errors in learning a sharp season would drown all later ones."""
    return 0.0 if sharp else _FIRST_SEASON


def recency(missing: np.ndarray, pace: Pace, sharp: bool = False) -> np.ndarray:
    """How much each period's error counts. The first has no forecast; empty ones age no other."""
    ages = np.cumsum(~missing[::-1], axis=0)[::-1] - 1
    weights = np.where(missing, _ESTIMATED, 0.5 ** (ages / pace.window(_HALF_LIFE)))
    weights[: pace.season + 1] *= _first_season(sharp)
    weights[0] = 0.0
    return weights


def one_step_evidence(factor: np.ndarray, surprises: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each column's log-likelihood under a t distribution, with the weights of `recency`."""
    squares, count = surprises**2 + TINY**2, weights.sum(axis=0)
    variance = _weighted_sum(squares, weights) / count
    for _ in range(3):
        robust = squares / (_TAIL_DOF + squares / variance)
        variance = (_TAIL_DOF + 1) * _weighted_sum(robust, weights) / count
    misfit = (_TAIL_DOF + 1) * _weighted_sum(np.log1p(squares / (variance * _TAIL_DOF)), weights)
    spread = count * np.log(variance) + 2 * np.log(np.diag(factor)) @ weights
    return -(misfit + spread) / 2


def _weighted_sum(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Of each column. One column of `weights` may serve them all, which is much faster."""
    if weights.shape[-1] == 1:
        return weights.ravel() @ values.reshape(weights.size, -1)
    return (values * weights).reshape(-1, values.shape[-1]).sum(axis=0)


class _Origins:
    """The back-tests within the periods of `missing`. Arrays are origins by steps ahead."""

    def __init__(self, missing: np.ndarray, pace: Pace, sharp: bool) -> None:
        periods = len(missing)
        firsts = np.arange(max(periods - _ORIGINS, 1), periods)
        targets = firsts[:, None] + np.arange(pace.horizon)
        self._targets = targets.clip(max=periods - 1)
        self._cells = self._targets[:, :, None] + periods * self._targets[:, None, :]
        self._so_far = np.tri(pace.horizon)
        known = np.where(firsts[:, None] > pace.season, 1.0, _first_season(sharp))
        # The estimates within a gap rest on what came after it, which a forecast cannot know.
        known = known * np.where(missing[firsts - 1] & missing[firsts - 2], _ESTIMATED, 1.0)
        counted = recency(missing, pace)[self._targets] * known[:, None]
        self.weights = np.where(targets[..., None] < periods, counted, 0.0)

    def responses(self, factor: np.ndarray) -> np.ndarray:
        return factor.ravel("F")[self._cells] * self._so_far

    def errors(self, responses: np.ndarray, surprises: np.ndarray) -> np.ndarray:
        return responses @ surprises[self._targets]


def _multi_step_evidence(errors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A Laplace log-likelihood in which each period counts once, however often it is forecast."""
    return -weights[:, 0].sum(axis=0) * np.log(_weighted_sum(np.abs(errors), weights) + TINY)


class BacktestErrors(NamedTuple):
    """How the average did from each of the latest origins: (origins, steps, columns).

    `spreads` are the standard deviations that it expected, up to a factor for each column.
    """

    errors: np.ndarray
    spreads: np.ndarray
    weights: np.ndarray

    @property
    def relative(self) -> np.ndarray:
        return self.errors / np.maximum(self.spreads, TINY)


class Ensemble:
    """Weights (candidates, columns) for `values`, in which a column is NaN before it starts.

    The `missing` cells hold estimates, which are no evidence.
    """

    def __init__(
        self,
        values: np.ndarray,
        timeline: Timeline,
        candidates: Sequence[Candidate],
        average: bool,
        missing: np.ndarray | None = None,
    ) -> None:
        self._missing = np.zeros(values.shape, bool) if missing is None else missing
        self.values, self.timeline, self.candidates = values, timeline, candidates
        self._pace = pace = timeline.pace
        self._sharp = Regularity(values, pace.season).sharp
        evidence = np.full((len(candidates), values.shape[1]), -np.inf)
        for cohort in cohorts(values, self._sharp, timeline, len(values)):
            start, columns, covariances, sharp = cohort
            empty, observed = _of_cohort(self._missing, cohort), values[start:, columns]
            origins, counted = _Origins(empty, pace, sharp), recency(empty, pace, sharp)
            for number, candidate in enumerate(candidates):
                if candidate.free and not sharp:
                    continue
                factor = covariances.factor(candidate)
                surprises = whiten(factor, observed)
                errors = origins.errors(origins.responses(factor), surprises)
                evidence[number, columns] = _ONE_STEP_SHARE * one_step_evidence(
                    factor, surprises, counted
                )
                evidence[number, columns] += (1 - _ONE_STEP_SHARE) * _multi_step_evidence(
                    errors, origins.weights
                )
        tempering = min(_TEMPERING * (MONTHLY.horizon / pace.horizon), 1.0)
        weights = np.exp(tempering * (evidence - evidence.max(axis=0)))
        weights[weights < (_NEGLIGIBLE if average else 1.0)] = 0.0
        self.weights = weights / weights.sum(axis=0)

    def predict(self, values: np.ndarray, length: int) -> np.ndarray:
        """Each row of `values` from the rows before it, and then further rows up to `length`."""
        predicted, periods = np.zeros((length, values.shape[1])), len(values)
        for (start, columns, *_), _, factor, weights in self._members(length):
            observed = values[start:, columns]
            surprises = whiten(factor, observed) * weights
            own = np.diag(factor)[: len(observed), None] * surprises
            predicted[start:periods, columns] += observed * weights - own
            predicted[periods:, columns] += factor[len(observed) :, : len(observed)] @ surprises
        return predicted

    def backtest_errors(self, wanted: np.ndarray | slice = slice(None)) -> BacktestErrors:
        values, missing, periods = (
            self.values[:, wanted],
            self._missing[:, wanted],
            len(self.values),
        )
        errors, spreads, counted = np.zeros(
            (3, values.shape[1], min(_ORIGINS, periods - 1), self._pace.horizon)
        )
        tests: dict[tuple[int, bool], _Origins] = {}
        for cohort in cohorts(values, self._sharp[wanted], self.timeline, periods):
            origins = _Origins(_of_cohort(missing, cohort), self._pace, cohort.sharp)
            counted[cohort.columns, -len(origins.weights) :] = origins.weights.transpose(2, 0, 1)
            tests[cohort.start, cohort.sharp] = origins
        for (start, columns, _, sharp), _, factor, weights in self._members(periods, wanted):
            origins = tests[start, sharp]
            responses, rows = origins.responses(factor), slice(-len(origins.weights), None)
            surprises = whiten(factor, values[start:, columns]) * weights
            spread = np.linalg.norm(responses, axis=2) / _unit(factor, periods - start, self._pace)
            errors[columns, rows] += origins.errors(responses, surprises).transpose(2, 0, 1)
            spreads[columns, rows] += weights[:, None, None] * spread
        return BacktestErrors(*(array.transpose(1, 2, 0) for array in (errors, spreads, counted)))

    def responses(self, horizon: int, wanted: np.ndarray | slice = slice(None)) -> np.ndarray:
        """How future surprises add up to forecast errors: (wanted, periods ahead, surprises)."""
        periods = len(self.values)
        total = np.zeros((len(self.values[0, wanted]), horizon, horizon))
        for (start, columns, *_), _, factor, weights in self._members(periods + horizon, wanted):
            ahead = factor[-horizon:, -horizon:] / _unit(factor, periods - start, self._pace)
            total[columns] += weights[:, None, None] * ahead
        return total

    def parts(self, length: int) -> np.ndarray:
        """The expected value of each part, given all periods: (parts, length, columns)."""
        total = np.zeros((len(PARTS), length, self.values.shape[1]))
        for (start, columns, covariances, _), candidate, factor, weights in self._members(length):
            observed = self.values[start:, columns]
            periods = len(observed)
            solved = linalg.cho_solve((factor[:periods, :periods], True), observed * weights)
            total[:, start:, columns] += covariances.parts(candidate)[..., :periods] @ solved
        return total

    def window_effects(self) -> tuple[np.ndarray, np.ndarray]:
        """The posterior means and variances of the windows' latest effects: (windows, columns)."""
        prior = self.timeline.prior
        means, squares = np.zeros((2, len(prior), self.values.shape[1]))
        for (start, columns, covariances, sharp), candidate, factor, weights in self._members(
            len(self.values)
        ):
            surprises = whiten(factor, self.values[start:, columns])
            counted = recency(self._missing[start:, columns], self._pace, sharp)
            with_last_period = covariances.holiday_by_lag(candidate)[::-1, None]
            gain = whiten(factor, with_last_period * covariances.windows @ prior)
            left = candidate.holiday * np.diag(prior) - (gain**2).sum(axis=0)
            mean, noise = gain.T @ surprises, np.average(surprises**2, 0, counted)
            means[:, columns] += weights * mean
            squares[:, columns] += weights * (mean**2 + np.outer(left, noise))
        return means, np.maximum(squares - means**2, 0.0)

    def _members(
        self, length: int, among: np.ndarray | slice = slice(None)
    ) -> Iterator[tuple[Cohort, Candidate, np.ndarray, np.ndarray]]:
        """Each candidate that has weight, with the columns it serves, its factor and weights."""
        for cohort in cohorts(self.values[:, among], self._sharp[among], self.timeline, length):
            for candidate, weights in zip(self.candidates, self.weights[:, among], strict=True):
                if len(served := cohort.columns[weights[cohort.columns] > 0]):
                    factor = cohort.covariances.factor(candidate)
                    yield cohort._replace(columns=served), candidate, factor, weights[served]


def _of_cohort(missing: np.ndarray, cohort: Cohort) -> np.ndarray:
    """In one column, if all the cohort's columns lack the same periods."""
    missing = missing[cohort.start :, cohort.columns]
    return missing[:, :1] if (missing == missing[:, :1]).all() else missing


def _unit(factor: np.ndarray, periods: int, pace: Pace) -> float:
    """The size of a one-step error of late, which puts all candidates on one scale."""
    return np.diag(factor)[max(periods - pace.season, 1) : periods].mean()

"""Averaging each series' likeliest processes, by how well they forecast within training."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gstarx.models.auto.long_seasons.banded_processes import Factor, Process, carry_on
from gstarx.models.auto.long_seasons.calendar_terms import CalendarTerms
from gstarx.models.auto.long_seasons.shrunk_regression import TINY, ShrunkRegression, alike
from gstarx.models.auto.long_seasons.tuned_process import tuned

_MEMBERS = 12
# The back-tests: so many origins at most, and so many estimates of the coefficients among them.
_ORIGINS, _REFITS, _STEPS = 240, 16, 14
# No distance between origins is a multiple of 5 or 7, so that all weekdays take their turn.
_STRIDES = (1, 2, 3, 4, 6)
_HALF_LIFE = 2  # Years.
# Weights are flatter than the evidence alone would make them: no candidate is true.
_LIKELIHOOD_SHARE, _BACKTEST_SHARE = 0.1, 1.0


class Backtests:
    """From the latest `origins`, for `steps` up to a year. Arrays are origins by steps."""

    def __init__(self, known: np.ndarray, terms: CalendarTerms) -> None:
        length = len(known)
        # Errors before each weekday has been seen twice say little about later ones.
        first = max(min(max(2 * terms.week, length // 4), length // 2), 1)
        stride = next((s for s in _STRIDES if s * _ORIGINS >= length - first), _STRIDES[-1])
        self.origins = np.arange(length - 1, first - 1, -stride)[:_ORIGINS][::-1]
        self.steps = np.unique(np.geomspace(1, terms.year, _STEPS).round().astype(int))
        targets = self.origins[:, None] + self.steps - 1
        self.targets = targets.clip(max=length - 1)
        # The estimate of an empty period has seen its future, so errors next to it would flatter.
        seen = known[self.targets] * np.where(known[self.origins - 1], 1.0, 0.01)[:, None]
        recency = 0.5 ** ((length - 1 - self.targets) / (_HALF_LIFE * terms.year))
        self.weights = seen * np.where(targets < length, recency, 0.0)[..., None]
        # Errors that overlap count as fewer.
        self.counts = self.weights.sum(axis=0) * np.minimum(stride / self.steps, 1.0)[:, None]
        self.blocks = np.array_split(np.arange(len(self.origins)), min(_REFITS, len(self.origins)))

    def errors(self, factor: Factor, values: np.ndarray, surprises: np.ndarray) -> np.ndarray:
        """Of the process alone: (origins, steps, columns)."""
        ahead = carry_on(factor.filter, np.eye(len(factor.filter) - 1), self.steps[-1])
        states = factor.states(values, surprises, self.origins)
        return values[self.targets] - ahead[self.steps - 1] @ states

    def mean_sizes(self, errors: np.ndarray) -> np.ndarray:
        return (np.abs(errors) * self.weights).sum(axis=-3) / (self.weights.sum(axis=0) + TINY)


class Doubt(NamedTuple):
    """What it takes to tell how far the estimated coefficients may lead a forecast astray."""

    filter: np.ndarray
    states: np.ndarray
    covariance: np.ndarray


class LongEnsemble:
    """Arrays start with (members, series). The first member is the likeliest."""

    def __init__(
        self,
        values: np.ndarray,
        known: np.ndarray,
        terms: CalendarTerms,
        processes: Sequence[Process],
        average: bool,
    ) -> None:
        self._terms, self._processes = terms, processes
        self._first = values[0]
        self._values = values = values - self._first
        self.backtests = tests = Backtests(known, terms)
        found = [ShrunkRegression(process, terms).likeliest(values) for process in processes]
        likelihoods, priors = map(np.array, zip(*found, strict=True))
        self._numbers = np.argsort(-likelihoods, axis=0, kind="stable")[:_MEMBERS]
        shape, width = self._numbers.shape, terms.week + 3
        self._coefficients = np.empty((*shape, len(terms.parts)))
        self._filters, self._gains, self._states = np.zeros((3, *shape, width))
        self._doubts: dict[int, Doubt] = {}
        self.backtest_doubts = np.empty(tests.weights.shape)
        errors = np.empty((shape[0], *tests.weights.shape))
        for number in np.unique(self._numbers):
            members, columns = np.nonzero(self._numbers == number)
            regression = ShrunkRegression(processes[number], terms)
            tested = self._fit(regression, members, columns, priors[number, columns])
            errors[members, :, :, columns] = tested.transpose(2, 0, 1)
        misfit = (np.log(tests.mean_sizes(errors) + TINY) * tests.counts).mean(axis=1)
        evidence = _LIKELIHOOD_SHARE * np.take_along_axis(likelihoods, self._numbers, axis=0)
        evidence -= _BACKTEST_SHARE * misfit
        weights = np.exp(evidence - evidence.max(axis=0))
        if not average:
            weights = np.eye(len(weights))[:, weights.argmax(axis=0)]
        self.weights = weights / weights.sum(axis=0)
        self.backtest_errors = np.einsum("mosc,mc->osc", errors, self.weights)

    def one_step_errors(self) -> np.ndarray:
        """In the training periods, with the final coefficients."""
        errors = np.zeros_like(self._values)
        for factor, columns, rest, weights in self._members():
            errors[:, columns] += factor.whiten(rest) * factor.deviations[:, None] * weights
        return errors

    def tested_errors(self, starts: np.ndarray) -> np.ndarray:
        """The standardised one-step errors of each series' likeliest process, tuned to it."""
        rest = self._values - self._terms.training @ self._coefficients[0].T
        errors, week = np.empty_like(rest), self._terms.week
        for column, number in enumerate(self._numbers[0]):
            process = tuned(self._processes[number], week, rest[starts[column] :, column])
            errors[:, [column]] = Factor(process, week, len(rest)).whiten(rest[:, [column]])
        return errors

    def predict(self, later: np.ndarray) -> np.ndarray:
        """Each row after training from the rows before it. A NaN takes its own prediction."""
        design = self._terms.matrix(len(self._values) + len(later))[len(self._values) :]
        predicted, states = np.empty_like(later), self._states
        for row, (terms, observed) in enumerate(zip(design, later - self._first, strict=True)):
            expected = states[..., 0] + self._coefficients @ terms
            predicted[row] = (self.weights * expected).sum(axis=0)
            surprises = np.where(np.isnan(observed), 0.0, observed - expected)[..., None]
            states = (
                states + self._gains * surprises - self._filters * (states[..., :1] + surprises)
            )
            states = np.roll(states, -1, axis=-1)
        return predicted + self._first

    def responses(self, horizon: int) -> np.ndarray:
        """How much of a surprise is left in its own and each later period: (horizon, series)."""
        total = np.zeros((horizon, len(self._first)))
        for number in np.unique(self._numbers):
            members, columns = np.nonzero(self._numbers == number)
            one = members[0], columns[0]
            response = carry_on(self._filters[one], self._gains[one][:, None], horizon)
            total[:, columns] += response * self.weights[members, columns]
        return total

    def doubts(self, horizon: int) -> np.ndarray:
        """The variance that the coefficients add to each forecast, in one-step variances."""
        design = self._terms.matrix(len(self._values) + horizon)[len(self._values) :]
        variances = np.empty((horizon, len(self._first)))
        for column, doubt in self._doubts.items():
            errors = design - carry_on(doubt.filter, doubt.states, horizon)
            variances[:, column] = (errors @ doubt.covariance * errors).sum(axis=1)
        return variances.clip(min=0)

    def parts(self, length: int) -> np.ndarray:
        """The expected level, season and holiday effect, given all periods: (3, length, series)."""
        design, parts = self._terms.matrix(length), self._terms.parts
        coefficients = np.einsum("mck,mc->kc", self._coefficients, self.weights)
        total = np.array([design[:, parts == p] @ coefficients[parts == p] for p in range(3)])
        total[0] += self._first
        for factor, columns, rest, weights in self._members():
            total[:2, :, columns] += np.array(factor.smoothed(rest, length)) * weights
        return total

    def holiday_effects(self, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The posterior means and standard deviations, given one-step ones: (series, terms)."""
        matrix = self._terms.holiday_effects()
        effects, weights = self._coefficients @ matrix.T, self.weights[..., None]
        means = (weights * effects).sum(axis=0)
        covariances = [self._doubts[column].covariance for column in range(len(noise))]
        within = (matrix @ np.array(covariances) * matrix).sum(axis=2) * noise[:, None] ** 2
        return means, np.sqrt(within + (weights * (effects - means) ** 2).sum(axis=0))

    def _members(self) -> Iterator[tuple[Factor, np.ndarray, np.ndarray, np.ndarray]]:
        """Each process, with the columns it serves, what the terms leave of them, and weights."""
        for number in np.unique(self._numbers):
            members, columns = np.nonzero(self._numbers == number)
            factor = Factor(self._processes[number], self._terms.week, len(self._values))
            explained = self._terms.training @ self._coefficients[members, columns].T
            rest = self._values[:, columns] - explained
            yield factor, columns, rest, self.weights[members, columns]

    def _fit(
        self,
        regression: ShrunkRegression,
        members: np.ndarray,
        columns: np.ndarray,
        priors: np.ndarray,
    ) -> np.ndarray:
        """Estimate the members that have this process, and return their back-tests' errors."""
        tests, factor, design = self.backtests, regression.factor, regression.design
        values, terms = self._values[:, columns], self._terms.training
        surprises, end = factor.whiten(values), np.array([len(values)])
        errors, of_terms = (
            tests.errors(factor, values, surprises),
            tests.errors(factor, terms, design),
        )
        # The sums of squares and products up to each block of origins, and up to the end.
        ends = np.r_[[tests.origins[block[0]] for block in tests.blocks], end]
        both = np.hstack([design, surprises])
        pieces = [regression.weighted[a:b].T @ both[a:b] for a, b in pairwise([0, *ends])]
        sums = np.cumsum(pieces, axis=0) / regression.recency[ends - 1, None]
        grams, products = np.split(sums, [design.shape[1]], axis=2)
        term_states = factor.states(terms, design, end)[0]
        for prior, same in alike(priors):
            used = np.flatnonzero(prior)
            precisions = grams[:, used[:, None], used] + np.diag(prior[used] ** -2.0)
            estimates = np.zeros((len(ends), len(prior), len(same)))
            estimates[:, used] = np.linalg.solve(precisions, products[:, used][..., same])
            for block, estimate in zip(tests.blocks, estimates, strict=False):
                rows = slice(block[0], block[-1] + 1)
                errors[rows, :, same] -= of_terms[rows] @ estimate
            self._coefficients[members[same], columns[same]] = estimates[-1].T
            if len(likeliest := columns[same][members[same] == 0]):
                doubt = Doubt(factor.filter, term_states, regression.covariance(prior))
                self._doubts |= dict.fromkeys(likeliest.tolist(), doubt)
                for block, inverse in zip(tests.blocks, np.linalg.inv(precisions), strict=False):
                    part = of_terms[block][..., used]
                    variances = (part @ inverse * part).sum(axis=2, keepdims=True).clip(min=0)
                    self.backtest_doubts[block[0] : block[-1] + 1, :, likeliest] = variances
        states = factor.states(values, surprises, end)[0]
        states -= term_states @ self._coefficients[members, columns].T
        self._states[members, columns, :-1] = states.T
        self._filters[members, columns], self._gains[members, columns] = factor.filter, factor.gain
        return errors

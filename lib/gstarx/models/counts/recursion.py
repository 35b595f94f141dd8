"""The log mean of each period, from the regressors and the counts before it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import signal, special
from scipy.linalg import lapack

from gstarx.models.arima.order import ARIMAOrder
from gstarx.models.counts.distribution import LARGEST_COUNT


@dataclass(frozen=True)
class Zeros:
    """The logarithm of a count that may be zero: log max(y, c) for ZQ1, log(y + c) for ZQ2."""

    shifted: bool
    constant: float

    def log(self, counts: np.ndarray) -> np.ndarray:
        return np.log(counts + self.constant if self.shifted else np.maximum(counts, self.constant))

    def like_counts(self, log_mean: np.ndarray) -> np.ndarray:
        """A log mean as it is compared with `log`: ZQ2 adds c to both sides."""
        return np.logaddexp(log_mean, math.log(self.constant)) if self.shifted else log_mean

    def slope(self, log_mean: np.ndarray) -> np.ndarray:
        """The derivative of `like_counts`."""
        if self.shifted:
            return special.expit(log_mean - math.log(self.constant))
        return np.ones_like(log_mean)


def lost_periods(order: ARIMAOrder) -> int:
    """How many periods serve only as lags. The MA errors of those periods are taken as zero."""
    return len(order._polynomials(np.zeros(len(order.terms)))[0]) + len(order._difference) - 2


@dataclass(frozen=True)
class Recursion:
    """One series under one order. A `point` holds the regression's effects, then the ARMA terms.

    Log means are those of the periods from `start` on.
    """

    order: ARIMAOrder
    zeros: Zeros
    counts: np.ndarray
    regressors: np.ndarray

    @cached_property
    def start(self) -> int:
        return lost_periods(self.order)

    @cached_property
    def logs(self) -> np.ndarray:
        return self.zeros.log(self.counts)

    @cached_property
    def _level_zeros(self) -> Zeros:
        # Differences leave the regression without a level to which c could be added.
        return Zeros(self.zeros.shifted and len(self.order._difference) == 1, self.zeros.constant)

    def split(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return point[: self.regressors.shape[1]], point[self.regressors.shape[1] :]

    def _polynomials(self, arma: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        ar, ma = self.order._polynomials(arma)
        return np.convolve(ar, self.order._difference), ma

    def log_means(self, point: np.ndarray) -> np.ndarray:
        effects, arma = self.split(point)
        (ar, ma), level = self._polynomials(arma), self.regressors @ effects
        gaps, logs = self.logs - self._level_zeros.like_counts(level), self.logs[self.start :]
        known = (level + gaps)[self.start :] - np.convolve(gaps, ar, "valid")
        if len(ma) == 1:
            return known
        if not self.zeros.shifted:
            return logs - signal.lfilter([1.0], ma, logs - known)
        # ZQ2's errors are not linear in the log mean, so no filter computes them.
        terms = [(-lag, weight) for lag, weight in enumerate(ma.tolist()) if lag and weight]
        errors, values, constant = [0.0] * len(ma), [], self.zeros.constant
        for value, log in zip(known.tolist(), logs.tolist(), strict=True):
            for back, weight in terms:
                value += weight * errors[back]
            values.append(value)
            errors.append(log - (value if value > 99 else math.log(math.exp(value) + constant)))
        return np.array(values)

    def slopes(self, point: np.ndarray, log_means: np.ndarray) -> np.ndarray:
        """The derivatives of the log means: periods by coefficients."""
        effects, arma = self.split(point)
        (ar, ma), level = self._polynomials(arma), self.regressors @ effects
        gaps = self.logs - self._level_zeros.like_counts(level)
        errors = self.logs[self.start :] - self.zeros.like_counts(log_means)
        columns = [self.regressors[self.start :].copy()]
        lagged = self.regressors * self._level_zeros.slope(level)[:, None]
        for lag in np.flatnonzero(ar)[1:]:
            columns[0] += ar[lag] * lagged[self.start - lag : -lag]
        # The polynomials are linear in each coefficient, so a step of 1 gives their derivative.
        for step in np.eye(len(arma)):
            other_ar, other_ma = self._polynomials(arma + step)
            from_errors = np.convolve(errors, other_ma - ma)[: len(errors)]
            columns.append((from_errors - np.convolve(gaps, other_ar - ar, "valid"))[:, None])
        direct = np.hstack(columns)
        if len(ma) == 1:
            return direct
        # Each log mean also moves the errors that later periods inherit.
        band = np.outer(ma, self.zeros.slope(log_means))
        return lapack.dtbtrs(band, direct, uplo="L", diag="U")[0]

    def roll(
        self,
        point: np.ndarray,
        future: np.ndarray,
        paths: int = 1,
        draw: Callable[[int, np.ndarray], np.ndarray] = lambda _, log_mean: np.exp(log_mean),
        moved: np.ndarray | None = None,
    ) -> np.ndarray:
        """Carry on through the `future` regressors: (periods, paths).

        `draw(step, log_means)` gives a period's counts; by default they are the means themselves.
        A path that outgrows `LARGEST_COUNT` is infinite from there on. `moved` (periods, paths)
        is added to the regression, where each path has regressors of its own.
        """
        effects, arma = self.split(point)
        (ar, ma), observed = self._polynomials(arma), len(self.counts)
        level = np.vstack([self.regressors, future]) @ effects
        centre = self._level_zeros.like_counts(level)
        past = np.zeros((2, observed))
        past[0] = self.logs - centre[:observed]
        past[1, self.start :] = self.logs[self.start :] - self.zeros.like_counts(
            self.log_means(point)
        )
        # Each path gets its own copy of the past, so only as much of it as the lags reach.
        first = max(observed - max(len(ar), len(ma)), 0)
        level, centre, observed = level[first:], centre[first:], observed - first
        if moved is not None:
            level = level[:, None] + np.vstack([np.zeros((observed, paths)), moved])
            centre = self._level_zeros.like_counts(level)
        gaps, errors = np.zeros((2, len(level), paths))
        gaps[:observed], errors[:observed] = past[:, first:, None]
        counts, overflowed = np.empty((len(future), paths)), np.zeros(paths, bool)
        for step, period in enumerate(range(observed, len(level))):
            log_mean = np.full(paths, level[period])
            for weights, values in ((-ar, gaps), (ma, errors)):
                for lag in np.flatnonzero(weights[: period + 1])[1:]:
                    log_mean += weights[lag] * values[period - lag]
            overflowed |= ~(log_mean < math.log(LARGEST_COUNT))
            log_mean[overflowed] = 0.0
            drawn = draw(step, log_mean)
            counts[step], logs = np.where(overflowed, np.inf, drawn), self.zeros.log(drawn)
            gaps[period] = logs - centre[period]
            errors[period] = logs - self.zeros.like_counts(log_mean)
        return counts

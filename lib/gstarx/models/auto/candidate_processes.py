"""The candidate processes that Auto averages over, as covariance matrices of the months.

Each is a sum of a level, a season, holiday effects and noise. They differ in how large each part
is and how fast it changes. Variances are relative to that of the short-lived noise, so one
factorisation serves every series.
"""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg

from gstarx.data.holiday import Holiday
from gstarx.models.regression.design import as_matrix, build_terms
from gstarx.models.regression.transforms import SEASON
from gstarx.models.regression.windows import HolidayWindows, WorkingDays

PARTS = ("level", "season", "holiday")
_COUNT = 128
# Weeks near the holiday, and fortnights further on.
_EDGES = (*range(-42, 42, 7), *range(42, 113, 14))
# In days: how far from the holiday the expected effect halves, and how far it stays alike.
_REACH, _LIKENESS = 60.0, 14.0
_SLOPE_MEMORY = 0.97
_UNKNOWN_START = 1e4
# The powers of ten between which each variance is spread.
_RANGES = {
    "level": (-2.5, 1.3),
    "slope": (-4.5, -1.5),
    "drift": (-5.0, -1.8),
    "lasting_noise": (-2.0, 1.0),
    "season": (-1.5, 2.0),
    "season_change": (-4.0, -1.7),
    "holiday": (-0.5, 2.5),
    "holiday_change": (-3.1, -1.9),
    "working_days": (-1.0, 3.0),
}
# So large that the data alone decide, as they do for month dummies and a trend.
_FREE_SEASON, _FREE_DRIFT = 1e6, 1e3
# The variances of level and slope beside a free season, from a straight line to a smooth curve.
_TRENDS = ((0, 0), (0.01, 0), (0.1, 0), (1, 1e-3), (30, 0.03), (0, 1e-3), (0, 100))
# The variances of the lasting noise, and of the season's change in a month.
_NOISES = ((0, 0), (2, 0), (0, 0.03), (0, 3))


class Candidate(NamedTuple):
    """Variances; but the two changes are monthly rates, and the last two fields are shapes."""

    level: float
    slope: float
    drift: float
    lasting_noise: float
    season: float
    season_change: float
    holiday: float
    holiday_change: float
    working_days: float
    noise_memory: float
    season_smoothness: float

    @property
    def noise(self) -> float:
        return 1 + self.lasting_noise

    @property
    def free(self) -> bool:
        """Whether it expects nothing of the season, and so cannot forecast the first 13 months."""
        return self.season >= _FREE_SEASON


@functools.cache
def candidates(moving_level: bool) -> list[Candidate]:
    """The usual ones, and after them the `free` ones, which serve only a sharp season."""
    return _usual(moving_level) + _free(moving_level)


def _free(moving_level: bool) -> list[Candidate]:
    found = []
    for (level, slope), (lasting_noise, change), calendar in itertools.product(
        _TRENDS if moving_level else _TRENDS[:1], _NOISES, (10, 1e4)
    ):
        unit = 1 + level + slope
        found.append(
            Candidate(
                level=level,
                slope=slope,
                drift=_FREE_DRIFT * unit,
                lasting_noise=lasting_noise,
                season=_FREE_SEASON * unit,
                season_change=change / _FREE_SEASON,
                holiday=calendar * unit,
                holiday_change=0.03 / calendar,
                working_days=10 * calendar * unit,
                noise_memory=0.6,
                season_smoothness=0.0,
            )
        )
    return found


def _usual(moving_level: bool) -> list[Candidate]:
    """Spread evenly over the ranges, by a Sobol sequence. Any first few are spread evenly too."""
    from scipy.stats import qmc

    points = qmc.Sobol(len(Candidate._fields), seed=0).random(_COUNT)
    low, high = np.array(list(_RANGES.values())).T
    found = []
    for point in points:
        sizes = dict(zip(_RANGES, 10 ** (low + point[:-2] * (high - low)), strict=True))
        if not moving_level:
            sizes |= {"level": 0.0, "slope": 0.0}
        # Where the level moves much, as a price does, all else is large beside the noise too.
        for name in ("slope", "drift", "season", "holiday", "working_days"):
            sizes[name] *= 1 + sizes["level"]
        found.append(
            Candidate(**sizes, noise_memory=0.3 + 0.6 * point[-2], season_smoothness=2 * point[-1])
        )
    return found


class Calendar:
    """The holiday windows and the working days of the months from `first` on."""

    def __init__(
        self, holidays: Sequence[Holiday], working_days: WorkingDays | None, first: pd.Period
    ) -> None:
        self._first, self._working_days = first, working_days
        self._windows = [
            HolidayWindows(holiday, edges=_EDGES, working_days=working_days) for holiday in holidays
        ]
        middle = np.convolve(_EDGES, [0.5, 0.5], "valid")
        size = 2 / (1 + (middle / _REACH) ** 2)
        alike = np.exp(-np.abs(middle[:, None] - middle) / _LIKENESS)
        # The covariance that the windows' effects have before any data are seen.
        self.prior = np.kron(np.eye(len(holidays)), np.outer(size, size) * alike)
        self.names = [term.name for term in build_terms(self._windows, self._months(1))]

    def windows(self, length: int) -> np.ndarray:
        return as_matrix(build_terms(self._windows, self._months(length)), length)

    def working_days(self, length: int) -> np.ndarray:
        """As a logarithm, relative to the first year."""
        if self._working_days is None:
            return np.zeros(length)
        days = np.log(self._working_days._terms(self._months(max(length, SEASON)))[0].values)
        return days[:length] - days[:SEASON].mean()

    def _months(self, length: int) -> pd.PeriodIndex:
        return pd.period_range(self._first, periods=length)


class Covariances:
    """Of the months from row `start` to row `end` of the calendar, for any candidate."""

    def __init__(self, calendar: Calendar, start: int, end: int) -> None:
        self._time = time = np.arange(end - start, dtype=float)
        self.windows, days = calendar.windows(end)[start:], calendar.working_days(end)[start:]
        self._shapes = np.array(
            [
                np.ones((len(time), len(time))),
                np.minimum.outer(time, time),
                _by_lag(_SLOPE_MEMORY**time).cumsum(axis=0).cumsum(axis=1),
                np.outer(time, time),
                np.outer(days, days),
            ]
        )
        self._holidays = self.windows @ calendar.prior @ self.windows.T
        self._harmonics = np.arange(1.0, SEASON // 2 + 1)
        self._waves = np.cos(2 * np.pi * np.outer(time, self._harmonics) / SEASON)

    def factor(self, candidate: Candidate) -> np.ndarray:
        """The Cholesky factor. Column t says how month t's surprise carries into later months."""
        total = self.total(candidate)
        return linalg.cholesky(total.T, lower=True, overwrite_a=True, check_finite=False)

    def total(self, candidate: Candidate) -> np.ndarray:
        by_lag = self._season(candidate)
        by_lag += candidate.lasting_noise * candidate.noise_memory**self._time
        by_lag[0] += 1
        total = np.tensordot(self._sizes(candidate), self._shapes, 1)
        total += _by_lag(by_lag)
        total += self._holiday(candidate)
        return total

    def parts(self, candidate: Candidate) -> np.ndarray:
        """The covariance of each of `PARTS`. The working days count as season."""
        *level, days = self._sizes(candidate)[:, None, None] * self._shapes
        season = days + _by_lag(self._season(candidate))
        return np.array([sum(level), season, self._holiday(candidate)])

    def holiday_by_lag(self, candidate: Candidate) -> np.ndarray:
        # A smooth fading, under which an effect that has been growing goes on growing a little.
        distance = candidate.holiday_change * self._time
        return candidate.holiday * (1 + distance) * np.exp(-distance)

    def _holiday(self, candidate: Candidate) -> np.ndarray:
        return self._holidays * _by_lag(self.holiday_by_lag(candidate))

    def _sizes(self, candidate: Candidate) -> np.ndarray:
        start = 100 * candidate.season if candidate.free else _UNKNOWN_START
        level = [start, candidate.level, candidate.slope, candidate.drift]
        return np.array([*level, candidate.working_days])

    def _season(self, candidate: Candidate) -> np.ndarray:
        spectrum = self._harmonics**-candidate.season_smoothness
        fading = (1 - candidate.season_change) ** self._time
        return candidate.season * self._waves @ (spectrum / spectrum.sum()) * fading


def _by_lag(values: np.ndarray) -> np.ndarray:
    """The Toeplitz matrix, as a view."""
    mirrored = np.concatenate([values[:0:-1], values])
    return np.lib.stride_tricks.sliding_window_view(mirrored, len(values))[::-1]


def whiten(factor: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The standardised one-step errors of as many months as `values` has."""
    months = len(values)
    return linalg.solve_triangular(factor[:months, :months], values, lower=True, check_finite=False)

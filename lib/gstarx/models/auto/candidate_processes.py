"""The candidate processes that Auto averages over, as covariance matrices of the periods.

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

from gstarx.data.calendars import calendar_of
from gstarx.data.holiday import Holiday
from gstarx.data.period_labels import Period
from gstarx.errors import InputError
from gstarx.models.auto.pace import Pace
from gstarx.models.regression.design import as_matrix, build_terms
from gstarx.models.regression.windows import HolidayWindows, WorkingDays

PARTS = ("level", "season", "holiday")
# So many candidates have every part, so many others lack some, and so many have a fixed level.
_FULL, _SPARSE, _STILL = 48, 64, 16
# Weeks near the holiday, and fortnights further on.
_EDGES = (*range(-42, 42, 7), *range(42, 113, 14))
# In days: how far from the holiday the expected effect halves, and how far it stays alike.
_REACH, _LIKENESS = 60.0, 14.0
# The share of a slope that is left a month later, in monthly data and in coarser ones.
_SLOPE_MEMORY, _COARSE_SLOPE_MEMORY, _BRIEF_SLOPE_MEMORY = 0.97, 0.95, 0.85
_UNKNOWN_START = 1e4
# The powers of ten between which each variance is spread, in monthly data.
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
# What comes by the quarter or the year is often a large total, whose trend is smooth and turns with
# the business cycle. So its slope may be larger, and passes sooner.
_COARSE_RANGES = _RANGES | {"slope": (-4.5, -0.5), "drift": (-4.5, -1.3)}
# Many series have no season, or no slope. Candidates that all have a little of each would chase
# noise, and would make the errors of different periods far too much alike. So the sparse ones lack
# a part with these chances, and what they have may be larger.
_ABSENT = {
    "level": 0.1,
    "slope": 0.35,
    "drift": 0.1,
    "lasting_noise": 0.35,
    "season": 0.25,
    "brief_slope": 0.5,
}
_SPARSE_RANGES = _RANGES | {
    "level": (-2.0, 1.8),
    "slope": (-3.5, -1.1),
    "drift": (-4.5, -1.2),
    "lasting_noise": (-1.5, 1.2),
    "season": (-1.0, 2.2),
    "brief_slope": (-2.0, 0.0),
}
# With a fixed level, the errors are mostly white noise, around a constant or a gentle line.
_STILL_ABSENT = _ABSENT | {
    "level": 1,
    "slope": 1,
    "brief_slope": 1,
    "drift": 0.5,
    "lasting_noise": 0.8,
}
_STILL_RANGES = _SPARSE_RANGES | {"drift": (-5.5, -2.2)}
# So large that the data alone decide, as they do for seasonal dummies and a trend.
_FREE_SEASON, _FREE_DRIFT = 1e6, 1e3
# The variances of level and slope beside a free season, from a straight line to a smooth curve.
_TRENDS = ((0, 0), (0.01, 0), (0.1, 0), (1, 1e-3), (30, 0.03), (0, 1e-3), (0, 100))
# The variances of the lasting noise, and of the season's change in a month.
_NOISES = ((0, 0), (2, 0), (0, 0.03), (0, 3))


class Candidate(NamedTuple):
    """Variances; but the two changes are rates, and the memory and the smoothness are shapes."""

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
    brief_slope: float = 0.0

    @property
    def noise(self) -> float:
        return 1 + self.lasting_noise

    @property
    def free(self) -> bool:
        """Whether it expects nothing of the season, and cannot forecast until it has seen one."""
        return self.season >= _FREE_SEASON

    def over(self, months: float) -> "Candidate":
        """What this monthly process is like in periods of so many months.

        A level's steps add up over a period, and a slope's effect grows with its length. The noise
        of a total is averaged out and that of a stock is not, so all else gains on it by a factor
        between 1 and the months: by their root, say. The free candidates span every case already.
        """
        rates = self._replace(
            season_change=self.season_change * months,
            holiday_change=self.holiday_change * months,
            noise_memory=self.noise_memory**months,
        )
        if self.free:
            return rates
        gain = months**0.5
        return rates._replace(
            level=self.level * gain * months,
            slope=self.slope * gain * months**2,
            brief_slope=self.brief_slope * gain * months**2,
            drift=self.drift * gain * months**2,
            lasting_noise=self.lasting_noise * gain,
            season=self.season * gain,
            holiday=self.holiday * gain,
            working_days=self.working_days * gain,
        )


@functools.cache
def candidates(moving_level: bool, months: float) -> list[Candidate]:
    """The usual ones, and after them the `free` ones, which serve only a sharp season."""
    usual = [
        *_spread(_FULL, _COARSE_RANGES if months > 1 else _RANGES, {}, moving_level),
        *_spread(_SPARSE, _SPARSE_RANGES, _ABSENT, moving_level),
        *_spread(_STILL, _STILL_RANGES, _STILL_ABSENT, moving_level),
    ]
    return [monthly.over(months) for monthly in usual + _free(moving_level)]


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


def _spread(
    count: int, ranges: dict[str, tuple[float, float]], absent: dict[str, float], moving_level: bool
) -> list[Candidate]:
    """Spread evenly over the ranges, by a Sobol sequence. Any first few are spread evenly too."""
    from scipy.stats import qmc

    if not moving_level:
        absent = absent | {"level": 1, "slope": 1, "brief_slope": 1}
    points = qmc.Sobol(len(ranges) + 2, seed=0).random_base2(count.bit_length())[:count]
    found = []
    for *shares, memory, smoothness in points:
        sizes = {"brief_slope": 0.0}
        for share, (name, (low, high)) in zip(shares, ranges.items(), strict=True):
            chance = absent.get(name, 0.0)
            present = share >= chance
            power = np.interp(share, [chance, 1], [low, high])
            sizes[name] = 10**power if present else 0.0
        # Where the level moves much, as a price does, all else is large beside the noise too.
        for name in ("slope", "brief_slope", "drift", "season", "holiday", "working_days"):
            sizes[name] *= 1 + sizes["level"]
        found.append(
            Candidate(**sizes, noise_memory=0.3 + 0.6 * memory, season_smoothness=2 * smoothness)
        )
    return found


class Timeline:
    """The pace, the holiday windows and the working days of the periods from `first` on."""

    def __init__(
        self, holidays: Sequence[Holiday], working_days: WorkingDays | None, first: Period
    ) -> None:
        self._first, self._working_days = first, working_days
        self.pace = Pace(calendar_of(pd.Index([first])))
        calendar = self.pace.calendar
        if not calendar._dated and (holidays or working_days):
            option = "holidays" if holidays else "working_days"
            raise InputError(
                f"Auto was given {option}, but the rows have numbers and no dates. "
                f"Leave out {option}, or label the rows by their dates."
            )
        if calendar.unit == "year" and holidays:
            raise InputError(
                "Auto looks for a holiday's effect in the weeks around it, which yearly data do "
                "not show. Leave out holidays."
            )
        self._windows = [
            HolidayWindows(holiday, edges=_EDGES, working_days=working_days) for holiday in holidays
        ]
        middle = np.convolve(_EDGES, [0.5, 0.5], "valid")
        size = 2 / (1 + (middle / _REACH) ** 2)
        alike = np.exp(-np.abs(middle[:, None] - middle) / _LIKENESS)
        # The covariance that the windows' effects have before any data are seen.
        self.prior = np.kron(np.eye(len(holidays)), np.outer(size, size) * alike)
        self.names = [term.name for term in build_terms(self._windows, self._periods(1))]

    def windows(self, length: int) -> np.ndarray:
        return as_matrix(build_terms(self._windows, self._periods(length)), length)

    def working_days(self, length: int) -> np.ndarray:
        """As a logarithm, relative to the first year."""
        if self._working_days is None:
            return np.zeros(length)
        year = self.pace.year
        days = np.log(self._working_days._terms(self._periods(max(length, year)))[0].values)
        return days[:length] - days[:year].mean()

    def _periods(self, length: int) -> pd.Index:
        return self.pace.calendar.range(self._first, length)


class Covariances:
    """Of the periods from row `start` to row `end` of the timeline, for any candidate."""

    def __init__(self, timeline: Timeline, start: int, end: int) -> None:
        pace = timeline.pace
        slope_memory = _COARSE_SLOPE_MEMORY if pace.months > 1 else _SLOPE_MEMORY
        self._time = time = np.arange(end - start, dtype=float)
        self.windows, days = timeline.windows(end)[start:], timeline.working_days(end)[start:]
        self._shapes = np.array(
            [
                np.ones((len(time), len(time))),
                np.minimum.outer(time, time),
                *(
                    _by_lag(memory ** (pace.months * time)).cumsum(axis=0).cumsum(axis=1)
                    for memory in (slope_memory, _BRIEF_SLOPE_MEMORY)
                ),
                np.outer(time, time),
                np.outer(days, days),
            ]
        )
        self._holidays = self.windows @ timeline.prior @ self.windows.T
        self._harmonics = np.arange(1.0, pace.season // 2 + 1)
        self._waves = np.cos(2 * np.pi * np.outer(time, self._harmonics) / pace.season)

    def factor(self, candidate: Candidate) -> np.ndarray:
        """The Cholesky factor. Column t says how period t's surprise carries into later periods."""
        total = self.total(candidate)
        return linalg.cholesky(total.T, lower=True, overwrite_a=True, check_finite=False)

    def total(self, candidate: Candidate) -> np.ndarray:
        by_lag = self._season(candidate)
        by_lag += candidate.lasting_noise * candidate.noise_memory**self._time
        by_lag[0] += 1
        total = np.tensordot(self._sizes(candidate), self._shapes, 1)
        total += _by_lag(by_lag)
        if self.windows.size:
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
        level = [start, candidate.level, candidate.slope, candidate.brief_slope, candidate.drift]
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
    """The standardised one-step errors of as many periods as `values` has."""
    periods = len(values)
    return linalg.solve_triangular(
        factor[:periods, :periods], values, lower=True, check_finite=False
    )

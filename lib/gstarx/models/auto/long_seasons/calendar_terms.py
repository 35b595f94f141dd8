"""The regressors of days and weeks, and the sizes that their coefficients may have."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import linalg

from gstarx.data.calendars import Calendar
from gstarx.data.holiday import Holiday
from gstarx.data.period_labels import as_month
from gstarx.models.regression.windows import WorkingDays

_HARMONICS = 26
# Days from a holiday. Its effect runs straight from each to the next, and is zero at both ends.
# Steps would not do: in a price, only the change at their edges would be measured.
_DAILY_KNOTS = (-49, -35, -28, -21, -14, -10, -7, -5, *range(-3, 6), 7, 10, 14, 21, 28, 42, 56)
_WEEKLY_KNOTS = (-49, -35, *range(-28, 29, 7), 42, 56)
# In days, how far from the holiday the expected effect halves; and the correlation of two knots.
_REACH, _LIKENESS = 21.0, 0.8
# Standard deviations, in one-step errors. The first of each holds while the others are tried.
_START = 1e4
_DRIFTS = (0.01, 0.0, 0.001, 0.1, 10.0)
_WEEKS = (3.0, 0.0, 0.1, 0.5, 1e3)
_HOLIDAYS = (3.0, 0.1, 0.7, 15.0, 100.0)
_DAYS_OFF = (5.0, 0.1, 1.0, 100.0)
# Of the first harmonic, and the power of their number by which the others are smaller.
_YEARS = (
    (3.0, 2.0),
    (0.0, 0.0),
    *((size, 3.0) for size in (0.3, 3.0, 30.0, 1e3)),
    *((size, 2.0) for size in (0.3, 1.0, 10.0, 50.0)),
    *((size, 1.0) for size in (0.2, 0.7, 2.5, 10.0)),
    *((size, 0.3) for size in (0.3, 1.5)),
)
# The log-likelihood by which a group of terms must beat its absence.
_HEAD_START = 1.5


class CalendarTerms:
    """The terms of the `length` training periods from `first` on, and of any after them.

    `groups` has, for each group of terms, its columns and their possible standard deviations.
    `parts` says to which of level, season and holiday a column belongs.
    """

    def __init__(
        self,
        calendar: Calendar,
        first: pd.Period,
        length: int,
        holidays: Sequence[Holiday],
        working_days: WorkingDays | None,
    ) -> None:
        self._calendar, self._first, self._length = calendar, first, length
        self._holidays, self._working_days = holidays, working_days
        self.week = 1 if calendar.unit == "week" else calendar.season
        self.year = calendar._years(1)
        self._knots = np.array(_WEEKLY_KNOTS if self.week == 1 else _DAILY_KNOTS)
        # Until a time of year has come round again, a season cannot be told from a moving level.
        self._harmonics = np.arange(1, _HARMONICS + 1 if length > 1.1 * self.year else 1)
        inner = self._knots[1:-1]
        alike = linalg.toeplitz(_LIKENESS ** np.arange(len(inner)))
        # It turns independent coefficients into the effects at the knots.
        self._root = linalg.cholesky(alike, lower=True) / (1 + (inner[:, None] / _REACH) ** 2)
        self.names = [f"{h.term_prefix}_{_knot_name(knot)}" for h in holidays for knot in inner]
        groups = [
            (0, np.array([[_START]])),
            (0, np.outer(_DRIFTS, [1])),
            (1, np.outer(_WEEKS, np.ones(self.week - 1))),
            (1, np.array([size * np.tile(self._harmonics, 2) ** -fall for size, fall in _YEARS])),
            (1, np.outer(_DAYS_OFF, [] if working_days is None else [1, 0.3, 0.3])),
            *((2, np.outer(_HOLIDAYS, np.ones(len(inner)))) for _ in holidays),
        ]
        self.parts = np.concatenate([np.full(sizes.shape[1], part) for part, sizes in groups])
        ends = np.cumsum([sizes.shape[1] for _, sizes in groups])
        self.groups: list[tuple[slice, np.ndarray, np.ndarray]] = [
            (slice(end - sizes.shape[1], end), sizes, np.where(sizes.any(axis=1), 0.0, _HEAD_START))
            for end, (_, sizes) in zip(ends, groups, strict=True)
            if sizes.size
        ]
        self.training = self.matrix(length)

    def matrix(self, length: int) -> np.ndarray:
        periods, time = self._calendar.range(self._first, length), np.arange(length, dtype=float)
        firsts, lasts = self._calendar._days(periods)
        days = firsts[:, None] + np.arange((lasts[0] - firsts[0]).astype(int) + 1)
        # A trend levels off, so that it adds no more in the future than it did in the past.
        half = self._length / 2
        beyond = np.maximum(time - self._length - half, 0)
        trend = time - beyond - half * np.expm1(-beyond / half)
        weekdays = linalg.helmert(self.week).T[np.arange(length) % self.week]
        angles = 2 * np.pi * np.outer(firsts.astype(float), self._harmonics) / 365.25
        columns = [np.ones(length), trend, weekdays, np.cos(angles), np.sin(angles)]
        if self._working_days is not None:
            columns.append(_days_off(self._working_days, days, self._calendar))
        columns += [self._around(holiday, days) @ self._root for holiday in self._holidays]
        return np.asfortranarray(np.column_stack(columns))

    def wide_prior(self) -> np.ndarray:
        """One for all series: for each term, the largest of its standard deviations."""
        return np.concatenate([sizes.max(axis=0) for _, sizes, _ in self.groups])

    def times_of_year(self, length: int) -> np.ndarray:
        """A number for each date of the year, or for each of its weeks."""
        periods = self._calendar.range(self._first, length)
        if self.week == 1:
            return self._calendar._places(periods)
        days = pd.DatetimeIndex(self._calendar._days(periods)[0])
        return np.asarray(31 * (days.month - 1) + days.day - 1)

    def holiday_effects(self) -> np.ndarray:
        """The matrix that turns all coefficients into the effects that `names` lists."""
        effects = np.zeros((len(self.names), len(self.parts)))
        effects[:, self.parts == 2] = np.kron(np.eye(len(self._holidays)), self._root)
        return effects

    def _around(self, holiday: Holiday, days: np.ndarray) -> np.ndarray:
        for day, knot in ((days[0, 0], self._knots[-1] - 1), (days[-1, -1], self._knots[0] + 1)):
            needed = as_month(day.item() - dt.timedelta(int(knot)))
            holiday._require_known(needed, self._calendar.period(day.item()), self._calendar)
        offsets = np.arange(self._knots[0], self._knots[-1])
        peaks = np.eye(len(self._knots))[1:-1]
        shapes = np.column_stack([np.interp(offsets, self._knots, peak) for peak in peaks])
        rows = (days - days[0, 0]).astype(int)
        daily = np.zeros((rows[-1, -1] + 1, len(peaks)))
        for start, _ in holiday.spans:
            reached = (np.datetime64(start) - days[0, 0]).astype(int) + offsets
            inside = (reached >= 0) & (reached < len(daily))
            daily[reached[inside]] += shapes[inside]
        return daily[rows].mean(axis=1)


def _days_off(working_days: WorkingDays, days: np.ndarray, calendar: Calendar) -> np.ndarray:
    """Each period's share of days off outside the weekend, of their eves, and of the days after."""
    # The four weeks before the first day show which weekdays are usually open.
    span = np.arange(days[0, 0] - 28, days[-1, -1] + 2)
    is_open = working_days._open(span, calendar)
    weekdays = np.arange(len(span)) % 7
    usual = np.array([is_open[day:28:7].any() for day in range(7)])
    off = usual[weekdays] & ~is_open
    rows = (days - span[0]).astype(int)
    beside = [off[rows + step] & ~off[rows] for step in (1, -1)]
    return np.column_stack([kind.mean(axis=1) for kind in (off[rows], *beside)])


def _knot_name(knot: int) -> str:
    return f"day_{abs(knot)}_{'before' if knot < 0 else 'after'}" if knot else "day_0"

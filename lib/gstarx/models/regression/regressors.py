"""Regressors as functions of the calendar, so that nobody supplies future dummies by hand."""

import datetime as dt
import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gstarx.data.holiday import WEEKS, Holiday, as_holiday, week_of_month
from gstarx.data.panel import as_month, as_months
from gstarx.errors import InputError, as_list, listing, require_choice

MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
# A slope from fewer months would be carried further ahead than it was observed.
_MONTHS_FOR_A_SLOPE = 24


class Term(NamedTuple):
    """One column of the design matrix."""

    name: str
    label: str
    values: np.ndarray
    # A holiday week may simply not occur in a short sample; an empty regime is a mistake.
    may_be_absent: bool = False
    # Differencing would remove an intercept, a trend or a season, so those explain the changes.
    # The other terms explain the level, and are differenced along with the series.
    explains_changes: bool = False
    # Written with months in view that a back-test has not reached: left out if it adds nothing.
    provisional: bool = False


class Regressor(ABC):
    """A group of terms."""

    @abstractmethod
    def _terms(self, months: pd.PeriodIndex) -> list[Term]:
        """The terms for consecutive months, of which the first is the first training month."""

    def _known_at(self, origin: pd.Period) -> "Regressor":
        """The regressor as it could have been written in the month `origin`."""
        return self


def _time(months: pd.PeriodIndex) -> np.ndarray:
    return np.arange(1.0, len(months) + 1)


@dataclass(frozen=True)
class Intercept(Regressor):
    """A constant. Not needed beside `Months()`, whose twelve dummies sum to one."""

    def _terms(self, months: pd.PeriodIndex) -> list[Term]:
        return [Term("intercept", "intercept", np.ones(len(months)), explains_changes=True)]


@dataclass(frozen=True)
class Trend(Regressor):
    """The term t, which is 1 in the first training month."""

    def _terms(self, months: pd.PeriodIndex) -> list[Term]:
        return [Term("t", "trend", _time(months), explains_changes=True)]


@dataclass(frozen=True)
class Months(Regressor):
    """Dummies S1 (January) to S12. `drop_first` leaves out S1, for use with an intercept."""

    _: KW_ONLY
    drop_first: bool = False

    def _terms(self, months: pd.PeriodIndex) -> list[Term]:
        position = months.asi8 % 12
        terms = [
            Term(f"S{i + 1}", name, position == i, explains_changes=True)
            for i, name in enumerate(MONTH_NAMES)
        ]
        return terms[1:] if self.drop_first else terms


@dataclass(frozen=True)
class Regimes(Regressor):
    """Spans (first month, last month) with their own level D1, D2, … and slope tD1, tD2, ….

    A span whose last month is None goes on for ever, through the forecasts too.
    """

    spans: Sequence[tuple[Any, Any]]
    _: KW_ONLY
    slopes: bool = True

    def __post_init__(self) -> None:
        spans = []
        for span in self.spans:
            if not isinstance(span, tuple | list) or len(span) != 2:
                raise InputError(
                    f"{span!r} is not a regime. List pairs of a first and a last month, such as "
                    '[("2007-01", "2010-12")].'
                )
            first, last = as_month(span[0]), None if span[1] is None else as_month(span[1])
            if last is not None and last < first:
                raise InputError(f"The regime {first} to {last} ends before it starts. Swap them.")
            spans.append((first, last))
        object.__setattr__(self, "spans", tuple(spans))

    def _terms(self, months: pd.PeriodIndex) -> list[Term]:
        levels = []
        for number, (first, last) in enumerate(self.spans, start=1):
            if last is None:
                inside, label = months >= first, f"regime from {first}"
            else:
                inside, label = (months >= first) & (months <= last), f"regime {first} to {last}"
            levels.append(Term(f"D{number}", label, inside))
        slopes = [
            Term(f"t{d.name}", f"slope in {d.label}", d.values * _time(months)) for d in levels
        ]
        return levels + slopes if self.slopes else levels

    def _known_at(self, origin: pd.Period) -> "Regimes":
        spans = [(a, None if b is None or b >= origin else b) for a, b in self.spans]
        return _RegimesSoFar(spans, slopes=self.slopes, origin=origin)


@dataclass(frozen=True, kw_only=True)
class _RegimesSoFar(Regimes):
    """Regimes seen from `origin`. What cannot be known yet is zero, so no term is renamed."""

    origin: pd.Period

    def _terms(self, months: pd.PeriodIndex) -> list[Term]:
        terms = []
        for position, term in enumerate(super()._terms(months)):
            is_slope, regime = divmod(position, len(self.spans))
            first, last = self.spans[regime]
            if last is None:
                needed = _MONTHS_FOR_A_SLOPE if is_slope else 1
                known = first + (needed - 1) <= self.origin
                values = term.values if known else np.zeros_like(term.values)
                term = term._replace(values=values, provisional=True)
            terms.append(term)
        return terms


@dataclass(frozen=True)
class HolidayWeeks(Regressor):
    """A dummy for each week of the month in which a holiday can fall, and for each shift.

    `holiday` is a name ("eid_al_fitr"), a `Holiday`, or a list of dates or spans. Shift 0 marks
    the holiday's month, 1 the month after and -1 the month before. A span sets the dummy of every
    week that it touches. Terms are named like eid_week2_during and eid_week4_after.
    """

    holiday: str | Holiday | Iterable[Any]
    _: KW_ONLY
    shifts: Sequence[int] = (0,)
    weeks: Sequence[int] = WEEKS

    def __post_init__(self) -> None:
        for name in ("shifts", "weeks"):
            values = tuple(as_list(getattr(self, name)))
            if not values or not all(isinstance(value, Integral) for value in values):
                raise InputError(f"{name} must list whole numbers, but is {values!r}.")
            object.__setattr__(self, name, values)
        for week in self.weeks:
            require_choice("week", week, WEEKS)
        if not isinstance(self.holiday, str | Holiday):
            object.__setattr__(self, "holiday", Holiday("holiday", self.holiday))
        as_holiday(self.holiday)  # Refuses an unknown name now, and not at the first fit.

    @property
    def calendar(self) -> Holiday:
        return as_holiday(self.holiday)

    @cached_property
    def _months_by_week(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {week: [] for week in WEEKS}
        for start, end in self.calendar.spans:
            for day in map(dt.date.fromordinal, range(start.toordinal(), end.toordinal() + 1)):
                found[week_of_month(day)].append(12 * (day.year - 1970) + day.month - 1)
        return found

    def _terms(self, months: pd.PeriodIndex) -> list[Term]:
        holiday = self.calendar
        for month, shift in ((months[0], max(self.shifts)), (months[-1], min(self.shifts))):
            holiday._require_known(month - shift, month)
        terms = []
        for shift, week in itertools.product(self.shifts, self.weeks):
            suffix, words = shift_names(shift)
            terms.append(
                Term(
                    f"{holiday.term_prefix}_week{week}_{suffix}",
                    f"{holiday.name} in week {week}, {words}",
                    np.isin(months.asi8 - shift, self._months_by_week[week]),
                    may_be_absent=True,
                )
            )
        return terms

    def _known_at(self, origin: pd.Period) -> "HolidayWeeks":
        return _HolidayWeeksSoFar(self.holiday, shifts=self.shifts, weeks=self.weeks)


class _HolidayWeeksSoFar(HolidayWeeks):
    """In the fewer years up to an origin, some weeks may add up to a calendar month."""

    def _terms(self, months: pd.PeriodIndex) -> list[Term]:
        return [term._replace(provisional=True) for term in super()._terms(months)]


def shift_names(shift: int) -> tuple[str, str]:
    """A shift as the end of a term's name, and in words."""
    if shift == 0:
        return "during", "same month"
    side, distance = "after" if shift > 0 else "before", abs(shift)
    if distance == 1:
        return side, f"month {side}"
    return f"{side}{distance}", f"{distance} months {side}"


class Exogenous(Regressor):
    """A user's own regressors: a frame with months down and one named column for each term.

    It must reach over every month to be forecast.
    """

    def __init__(self, frame: pd.DataFrame | pd.Series) -> None:
        frame = pd.DataFrame(frame)
        for name, dtype in frame.dtypes.items():
            if dtype.kind not in "fiub":
                raise InputError(f'Regressor "{name}" is not numeric. Convert it to numbers.')
        self._frame = frame.set_axis(as_months(frame.index)).astype(float).copy()

    def _terms(self, months: pd.PeriodIndex) -> list[Term]:
        terms = []
        for name, column in self._frame.reindex(months).items():
            if (missing := ~np.isfinite(column.to_numpy())).any():
                raise InputError(
                    f'Regressor "{name}" has no value for {listing(months[missing])}. Extend it '
                    "over every month to be fitted or forecast."
                )
            terms.append(Term(str(name), str(name), column.to_numpy()))
        return terms

    def __repr__(self) -> str:
        return f"Exogenous({listing(self._frame.columns)})"

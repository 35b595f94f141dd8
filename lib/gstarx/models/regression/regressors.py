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

from gstarx.data.holiday import WEEKS, Holiday, as_holiday, name_if_built_in, week_of_month
from gstarx.data.period_labels import as_month
from gstarx.data.periods import as_months
from gstarx.errors import InputError, as_list, listing, require_choice
from gstarx.specification import Specification, as_code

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


class Regressor(Specification, ABC):
    """The base of every regressor: a group of terms of a `TSR`.

    A regressor is a function of the calendar, or is matched by month, so a forecast needs no
    future dummies from you. For columns of your own, use `Exogenous`.

    Notes
    -----
    A new regressor is a frozen dataclass that extends this class. It writes:

    ``_terms(months)``
        A list of ``Term(name, label, values)``, with a value for each month. ``months`` is a
        ``PeriodIndex`` that starts with the first training month, and may run on into the
        forecast. The name stands in tables and the label in messages. A term is differenced with
        the series, unless it has ``explains_changes=True``.
    ``_known_at(origin)``, optionally
        The regressor as it could have been written in that month of a back-test. By default it
        is unchanged.

    Methods with an underscore are for regressors inside this project, and may change between
    releases.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> from gstarx.models.regression.regressors import Term
    >>> @dataclass(frozen=True)
    ... class MonthLength(gx.Regressor):
    ...     def _terms(self, months):
    ...         return [Term("days", "days in the month", months.days_in_month.to_numpy())]
    >>> gx.TSR(MonthLength()).design(["2020-01", "2020-02"])
             days
    month
    2020-01  31.0
    2020-02  29.0
    """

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
    """A constant: the term ``intercept``, which is 1 in every month.

    It is not needed beside ``Months()``, whose twelve dummies sum to one. For a differenced series
    it is a drift.

    Examples
    --------
    >>> fit = gx.TSR(gx.Intercept()).fit(gx.load_tourists())
    >>> fit.coefficients[["location", "term", "estimate"]].round()
             location       term  estimate
    0  Soekarno-Hatta  intercept   18087.0
    1      Ngurah Rai  intercept   18953.0
    2          Juanda  intercept     537.0
    3       Kualanamu  intercept     161.0
    """

    def _terms(self, months: pd.PeriodIndex) -> list[Term]:
        return [Term("intercept", "intercept", np.ones(len(months)), explains_changes=True)]


@dataclass(frozen=True)
class Trend(Regressor):
    """A linear trend δt: the term ``t``, which is 1 in the first training month.

    For a differenced series it is a trend in the differences.

    Examples
    --------
    >>> gx.TSR(gx.Trend()).design(["2019-11", "2019-12", "2020-01"])
               t
    month
    2019-11  1.0
    2019-12  2.0
    2020-01  3.0
    """

    def _terms(self, months: pd.PeriodIndex) -> list[Term]:
        return [Term("t", "trend", _time(months), explains_changes=True)]


@dataclass(frozen=True)
class Months(Regressor):
    """A dummy for each calendar month, Σₘ βₘ Sₘ(t): the terms ``S1`` (January) to ``S12``.

    For a differenced series they describe the differences.

    Parameters
    ----------
    drop_first : bool, default False
        Leave out ``S1``, for use with an `Intercept`.

    Examples
    --------
    >>> design = gx.TSR(gx.Months()).design(["2019-01", "2019-02"])
    >>> design.astype(int)
             S1  S2  S3  S4  S5  S6  S7  S8  S9  S10  S11  S12
    month
    2019-01   1   0   0   0   0   0   0   0   0    0    0    0
    2019-02   0   1   0   0   0   0   0   0   0    0    0    0
    """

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
    """Spans of months with a level and a slope of their own.

    With Dᵣ(t) = 1 within span r and 0 outside it, the terms ``D1``, ``D2``, … and ``tD1``,
    ``tD2``, … give::

        Σᵣ (αᵣ + δᵣ t) Dᵣ(t)

    Parameters
    ----------
    spans : list of (first month, last month)
        Both months belong to the span. One whose last month is None goes on for ever, through
        the forecasts too.
    slopes : bool, default True
        False gives the levels only.

    Notes
    -----
    In a back-test, a regime that starts after an origin is unknown there. The one in force
    continues through the forecast, with a slope of its own once it has lasted 24 months.

    Examples
    --------
    >>> regimes = gx.Regimes([("2019-02", "2019-02"), ("2019-03", None)])
    >>> gx.TSR(regimes).design(["2019-01", "2019-02", "2019-03", "2019-04"])
              D1   D2  tD1  tD2
    month
    2019-01  0.0  0.0  0.0  0.0
    2019-02  1.0  0.0  2.0  0.0
    2019-03  0.0  1.0  0.0  3.0
    2019-04  0.0  1.0  0.0  4.0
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

    def _arguments(self) -> dict[str, Any]:
        spans = [(str(first), None if last is None else str(last)) for first, last in self.spans]
        return super()._arguments() | {"spans": spans}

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
    """A dummy for each week of the month in which a moving holiday can fall, and for each shift.

    With V(w, t) = 1 if any day of the holiday falls in week w of month t::

        Σ γ(w, s) V(w, t − s)    over the weeks w and the shifts s

    The terms are named like ``eid_week2_during``, ``eid_week4_after`` and ``eid_week1_before2``.
    A week that never occurs in the training months is left out, with a warning.

    Parameters
    ----------
    holiday : str, Holiday or list of dates or spans
        The names are "eid_al_fitr", "eid_al_adha", "chinese_new_year", "nyepi" and "easter", or
        Indonesian ones such as "Lebaran". Their terms begin with eid, adha, imlek, nyepi and
        easter, and those of a plain list with holiday. A span sets every week that it touches.
    shifts : sequence of int, default (0,)
        0 marks the holiday's month, 1 the month after, and −1 the month before.
    weeks : sequence of int, default (1, 2, 3, 4)
        The weeks are the days 1–7, 8–15, 16–23, and 24 to the end.

    Examples
    --------
    Eid al-Fitr fell on 25 June in 2017:

    >>> eid = gx.HolidayWeeks("eid_al_fitr", shifts=(0, 1), weeks=[4])
    >>> gx.TSR(eid).design(["2017-05", "2017-06", "2017-07"])
             eid_week4_during  eid_week4_after
    month
    2017-05               0.0              0.0
    2017-06               1.0              0.0
    2017-07               0.0              1.0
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
            object.__setattr__(self, "holiday", as_holiday(self.holiday))
        as_holiday(self.holiday)  # Refuses an unknown name now, and not at the first fit.

    @property
    def calendar(self) -> Holiday:
        """The `Holiday` with the dates, in whatever form they were given.

        Examples
        --------
        >>> gx.HolidayWeeks("Lebaran").calendar.name
        'Eid al-Fitr'
        """
        return as_holiday(self.holiday)

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {"holiday": name_if_built_in(self.holiday)}

    def __eq__(self, other: object) -> bool:
        """A holiday is the same by any of its names."""
        return isinstance(other, HolidayWeeks) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def _identity(self) -> tuple[Any, ...]:
        return type(self), self.calendar, self.shifts, self.weeks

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
    """Regressors of your own, which are matched by month and act on every series.

    Parameters
    ----------
    frame : DataFrame or Series
        Months or dates down, and a named column of numbers for each term. It needs a value for
        every month to be fitted or forecast.

    Examples
    --------
    >>> import pandas as pd
    >>> months = pd.period_range("2012-01", "2019-12", freq="M")
    >>> own = pd.DataFrame({"visa_free": months >= "2015-06"}, index=months)
    >>> fit = gx.TSR(gx.Months(), gx.Exogenous(own)).fit(gx.load_tourists())
    >>> fit.coefficients.query("term == 'visa_free'")[["location", "estimate"]].round()
              location  estimate
    12  Soekarno-Hatta     100.0
    25      Ngurah Rai    3009.0
    38          Juanda    -131.0
    51       Kualanamu     -40.0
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
        """The values would fill pages, so `frame` stands for them."""
        return f"gx.Exogenous(frame[{as_code(self._frame.columns)}])"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Exogenous) and self._frame.equals(other._frame)

    def __hash__(self) -> int:
        return hash(tuple(self._frame.columns))

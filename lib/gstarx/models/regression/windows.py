"""Regressors that count days: a country's working days, and windows around a holiday."""

import datetime as dt
import functools
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import MONTHLY, Calendar, calendar_of
from gstarx.data.holiday import Holiday, as_holiday, name_if_built_in, written_spans
from gstarx.errors import InputError, as_list, require_choice
from gstarx.models.regression.regressors import Regressor, Term
from gstarx.models.regression.seasons import finer_than_months

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@dataclass(frozen=True)
class WorkingDays(Regressor):
    """A calendar of working days. As a regressor, their number in each period: ``working_days``.

    In daily data that is 1 on a working day and 0 on a day off. `HolidayWindows` and `Auto` also
    take it, to count those days only.

    Parameters
    ----------
    country : str, optional
        A code such as "ID". Its public holidays, and its weekend as it was at the time, are days
        off, but for weekend days that were declared working days. All come from the ``holidays``
        package.
    weekend : sequence of str, optional
        The days off in each week, from "Mon" to "Sun", if not the country's. They hold in every
        week, whatever the country declared. Without a country they are "Sat" and "Sun".
    closed : list of dates or spans, default ()
        Further days off. Collective leave goes here: it is announced at short notice, so a
        back-test could not know it, and a country's calendar leaves it out.

    Examples
    --------
    >>> calendar = gx.WorkingDays(closed=[("2019-06-03", "2019-06-07")])
    >>> gx.TSR(calendar).design(["2019-05", "2019-06"])
             working_days
    month
    2019-05          23.0
    2019-06          15.0
    """

    country: str | None = None
    _: KW_ONLY
    weekend: Sequence[str] | None = None
    closed: Iterable[Any] = ()

    def __post_init__(self) -> None:
        if self.country is not None:
            _public_holidays(self.country)
        if self.weekend is not None:
            object.__setattr__(self, "weekend", tuple(as_list(self.weekend)))
            for day in self.weekend:
                require_choice("day of the week", day, _WEEKDAYS)
        if closed := as_list(self.closed):
            # Any coverage will do: a day that is not listed is simply open.
            closed = list(Holiday("closed", closed, covers=("1970-01", "1970-01")).spans)
        object.__setattr__(self, "closed", tuple(closed))

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {"closed": written_spans(self.closed) or ()}

    def _open(self, days: np.ndarray, calendar: Calendar = MONTHLY) -> np.ndarray:
        weekend = ("Sat", "Sun") if self.weekend is None else self.weekend
        weekdays = (days.astype(int) + 3) % 7  # Day 0 is a Thursday.
        is_open = ~np.isin(weekdays, [_WEEKDAYS.index(day) for day in weekend])
        if self.country is not None:
            working, holiday = _country_days(self.country, days, calendar.units)
            is_open = working if self.weekend is None else is_open & ~holiday
        for start, end in self.closed:
            is_open &= (days < np.datetime64(start)) | (days > np.datetime64(end))
        return is_open

    def _terms(self, periods: pd.Index) -> list[Term]:
        calendar = calendar_of(periods)
        if not calendar._dated:
            raise InputError(
                "WorkingDays needs dates, and the rows have only numbers. Label them by their "
                "dates, or count the days yourself and use Exogenous(frame)."
            )
        if calendar.unit == "working day" and self == WorkingDays():
            raise InputError(
                "WorkingDays() is 1 on every working day. To mark public holidays, give a country, "
                'as in WorkingDays("ID"); for a level, use Intercept().'
            )
        return [Term("working_days", "working days", _Days(periods, self).counts)]


@functools.cache
def _public_holidays(country: str) -> Any:
    import holidays  # Only a calendar with a country needs it.

    try:
        return holidays.country_holidays(country)
    except (NotImplementedError, TypeError):
        raise InputError(
            f'"{country}" is not the code of a country. Use two capital letters, such as "ID".'
        ) from None


def _country_days(country: str, days: np.ndarray, units: str) -> np.ndarray:
    """Two rows: whether each day is a working day, and whether it is a public holiday."""
    known = _public_holidays(country)
    first, last = days[0].item().year, days[-1].item().year
    if first < known.start_year or last > known.end_year:
        raise InputError(
            f'The public holidays of "{country}" are known from {known.start_year} '
            f"to {known.end_year}, not from {first} to {last}. Use fewer {units}, or "
            "WorkingDays(closed=your own dates)."
        )
    years = np.hstack([_country_year(country, year) for year in range(first, last + 1)])
    return years[:, (days - np.datetime64(dt.date(first, 1, 1))).astype(int)]


@functools.cache
def _country_year(country: str, year: int) -> np.ndarray:
    # A calendar of its own, since one that fills itself on demand cannot be shared by threads.
    calendar = type(_public_holidays(country))(years=year)
    days = np.arange(f"{year}", f"{year + 1}", dtype="datetime64[D]").tolist()
    return np.array([list(map(calendar.is_working_day, days)), [day in calendar for day in days]])


def as_working_days(given: Any) -> WorkingDays | None:
    if isinstance(given, WorkingDays | None):
        return given
    if not isinstance(given, str):
        raise InputError(
            f'working_days is {given!r}. Give a country code such as "ID", or WorkingDays(…).'
        )
    return WorkingDays(given)


class _Days:
    """The days that count in some periods: the working days, or without any given, all."""

    def __init__(self, periods: pd.Index, working_days: WorkingDays | None) -> None:
        calendar = calendar_of(periods)
        first, last = calendar._days(periods)
        days = np.arange(first[0], last[-1] + 1)
        self._days = days if working_days is None else days[working_days._open(days, calendar)]
        self._firsts, self._ends = np.searchsorted(self._days, [first, last + 1])
        self.counts = (self._ends - self._firsts).astype(float)
        closed = periods[self.counts == 0]
        # A day or a week may well be off.
        if len(closed) and not finer_than_months(calendar):
            raise InputError(f"{closed[0]} has no working day. List fewer days as closed.")

    def share(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The share of each period's days that lie in the spans, each without its end."""
        opened, closed = (
            np.bincount(np.searchsorted(self._days, edge), minlength=len(self._days) + 1)
            for edge in (starts, ends)
        )
        so_far = np.r_[0, (opened - closed).cumsum().cumsum()]
        return (so_far[self._ends] - so_far[self._firsts]) / np.maximum(self.counts, 1)


@dataclass(frozen=True)
class HolidayWindows(Regressor):
    """For each window around a holiday, the share of the period's days that lie in it.

    The term of a window is::

        x(t) = (days of period t in the window) / (days of period t)

    Unlike a dummy of `HolidayWeeks`, it moves smoothly with the date, and splits an effect between
    two periods. A coefficient is the effect on a period that lay wholly within the window.

    In daily data the term is 1 within the window and 0 outside it, so narrow windows trace the
    effect day by day. It takes any frequency with dates, but years only for an event that skips
    some.

    Parameters
    ----------
    holiday : str, Holiday or list of dates or spans
        As for `HolidayWeeks`.
    edges : sequence of int, default (-42, -14, 0, 14, 42, 91)
        Two or more, rising, in days from the holiday's first day. (-14, 0, 7) gives the 14 days
        before it and the 7 from it on: ``eid_days_14_to_1_before`` and ``eid_days_0_to_6_after``.
    working_days : str or WorkingDays, optional
        A country code or a calendar, to count its working days only. A day or a week without
        any has 0.

    Examples
    --------
    Eid al-Fitr fell on 5 June in 2019:

    >>> windows = gx.HolidayWindows("eid_al_fitr", edges=(-14, 0, 7))
    >>> gx.TSR(windows).design(["2019-05", "2019-06"]).round(2)
             eid_days_14_to_1_before  eid_days_0_to_6_after
    month
    2019-05                     0.32                   0.00
    2019-06                     0.13                   0.23
    >>> gx.TSR(windows).design(["2019-06-04", "2019-06-05"])
                eid_days_14_to_1_before  eid_days_0_to_6_after
    period
    2019-06-04                      1.0                    0.0
    2019-06-05                      0.0                    1.0
    """

    holiday: str | Holiday | Iterable[Any]
    _: KW_ONLY
    edges: Sequence[int] = (-42, -14, 0, 14, 42, 91)
    working_days: str | WorkingDays | None = None

    def __post_init__(self) -> None:
        edges = tuple(as_list(self.edges))
        whole = len(edges) > 1 and all(isinstance(edge, Integral) for edge in edges)
        if not whole or (np.diff(edges) <= 0).any():
            raise InputError(
                f"edges is {self.edges!r}. List two or more whole numbers of days in rising "
                "order, such as (-14, 0, 14)."
            )
        vars(self).update(
            holiday=as_holiday(self.holiday),
            edges=tuple(map(int, edges)),
            working_days=as_working_days(self.working_days),
        )

    @property
    def calendar(self) -> Holiday:
        """The holiday's dates, as of `HolidayWeeks`.

        Examples
        --------
        >>> gx.HolidayWindows("eid_al_fitr").calendar.name
        'Eid al-Fitr'
        """
        return as_holiday(self.holiday)

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {"holiday": name_if_built_in(self.holiday)}

    def _terms(self, periods: pd.Index) -> list[Term]:
        holiday, calendar = as_holiday(self.holiday), calendar_of(periods)
        holiday._require_dates(calendar)
        first, last = calendar._days(periods)
        for period, needed in (
            (periods[0], first[0] - (self.edges[-1] - 1)),
            (periods[-1], last[-1] - self.edges[0]),
        ):
            holiday._require_known(pd.Period(needed, "M"), period, calendar)
        days = _Days(periods, as_working_days(self.working_days))
        dates = np.array([start for start, _ in holiday.spans], "datetime64[D]")
        if calendar.unit == "year" and days.share(dates, dates + 7).all():
            raise InputError(
                f"{holiday.name} falls in every year, so its effect is part of the level of "
                "yearly data. Leave it out, and use Intercept() in its place."
            )
        terms = []
        for start, end in itertools.pairwise(self.edges):
            words = _window_name(start, end - 1)
            name = f"{holiday.term_prefix}_{words.replace(' ', '_')}"
            share = days.share(dates + start, dates + end)
            terms.append(Term(name, f"{holiday.name}, {words}", share, may_be_absent=True))
        return terms


def _window_name(first: int, last: int) -> str:
    if last < 0:
        return f"days {-first} to {-last} before"
    if first < 0:
        return f"days {-first} before to {last} after"
    return f"days {first} to {last} after"

"""Holidays: named ones from committed tables, and a user's own dates or spans."""

import datetime as dt
import functools
import itertools
import re
from collections.abc import Iterable
from importlib import resources
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import MONTHLY, Calendar
from gstarx.data.period_labels import Period, as_month
from gstarx.data.timestamps import day_doubt
from gstarx.errors import InputError, as_list, suggestion, warn
from gstarx.specification import Specification

# The title, the prefix of its terms, and other names.
_NAMED = {
    "eid_al_fitr": ("Eid al-Fitr", "eid", "Idul Fitri, Lebaran, Eid ul-Fitr, Aidilfitri"),
    "eid_al_adha": ("Eid al-Adha", "adha", "Idul Adha, Lebaran Haji, Eid ul-Adha, Aidiladha"),
    "chinese_new_year": ("Chinese New Year", "imlek", "Imlek, Tahun Baru Imlek, Lunar New Year"),
    "nyepi": ("Nyepi", "nyepi", "Hari Suci Nyepi, Tahun Baru Saka, Day of Silence"),
    "easter": ("Easter", "easter", "Paskah, Hari Paskah, Easter Sunday"),
}
# A yearly holiday, lunar or solar, returns within these many days.
_SHORTEST_YEAR, _LONGEST_YEAR = dt.timedelta(350), dt.timedelta(400)
WEEKS = (1, 2, 3, 4)


def week_of_month(day: dt.date) -> int:
    """Weeks 1 to 4 are the days 1–7, 8–15, 16–23 and 24 to the end."""
    return min(day.day // 8 + 1, 4)


def named_key(name: object) -> str | None:
    """The table that a name stands for, in any case and spacing, with or without "Hari Raya"."""

    def letters(text: object) -> str:
        return re.sub(r"[\s_'’-]", "", str(text).casefold()).removeprefix("hariraya")

    for key, (_, _, others) in _NAMED.items():
        if letters(name) in map(letters, [key, *others.split(", ")]):
            return key
    return None


class Holiday(Specification):
    """A holiday's dates, or its (first day, last day) spans, and the months that they cover.

    Outside the covered months nothing is known, and a regressor refuses to guess. By default the
    list is taken as a yearly holiday, complete for the calendar years that it names; a span across
    New Year needs the year before as well. `Holiday.named` gives the holidays that ship with the
    package, and `read_holidays` those in a file.

    Parameters
    ----------
    name : str
        For messages, and the start of its terms' names.
    dates : list of dates or of (first day, last day)
        Date objects, or text as year-month-day. List every year, from the one before the data to
        the one after the forecasts.
    covers : (month, month), optional
        The first and the last month for which the list is complete. An event that skips years
        needs it.

    Attributes
    ----------
    name : str
        As given.
    spans : tuple of (date, date)
        The first and the last day of each occurrence, in order of time.
    covers : (Period, Period)
        The first and the last month that are known.
    estimated : frozenset of date
        The first days that are estimates. Only a named holiday has any.
    term_prefix : str
        The start of its terms' names.

    Examples
    --------
    >>> fair = gx.Holiday("fair", ["2017-05-30", ("2018-06-09", "2018-06-17")])
    >>> [str(month) for month in fair.covers]
    ['2016-07', '2019-04']
    >>> fair.spans[1]
    (datetime.date(2018, 6, 9), datetime.date(2018, 6, 17))
    """

    def __init__(
        self, name: str, dates: Iterable[Any], *, covers: tuple[str, str] | None = None
    ) -> None:
        self.name = self.term_prefix = name
        entries = as_list(dates)
        self.spans = tuple(sorted({_as_span(name, entry) for entry in entries}))
        if doubt := day_doubt(day for entry in entries for day in as_list(entry)):
            warn(f'Holiday "{name}": {doubt}')
        self.estimated: frozenset[dt.date] = frozenset()
        if not self.spans:
            raise InputError(f'Holiday "{name}" has no dates. List at least one.')
        if covers is not None and (isinstance(covers, str) or np.shape(covers) != (2,)):
            raise InputError(f'Holiday "{name}": give covers as (first month, last month).')
        first, last = covers or self._yearly_coverage()
        self.covers = (as_month(first), as_month(last))

    @staticmethod
    @functools.cache
    def named(name: str) -> "Holiday":
        """A holiday whose table ships with the package.

        ==================  =====================  =========  ================
        Name                Also                   Years      Terms begin with
        ==================  =====================  =========  ================
        eid_al_fitr         Idul Fitri, Lebaran    1970–2060  eid
        eid_al_adha         Idul Adha              1970–2060  adha
        chinese_new_year    Imlek, Lunar New Year  1970–2060  imlek
        nyepi               Tahun Baru Saka        1983–2050  nyepi
        easter              Paskah                 1970–2060  easter
        ==================  =====================  =========  ================

        Easter is the Western one. The other holidays' dates are estimates from 2028 on, and one
        that is a day off can fall in another week. The two Eids have Indonesia's dates, which can
        differ by a day or two from those of other countries. Either can fall twice in a year.
        Where the government is known to have set another day than the printed calendar's, as for
        Eid al-Fitr in 2011, the table has the government's.

        Parameters
        ----------
        name : str
            Letter case, spaces and a leading "Hari Raya" do not matter.

        Returns
        -------
        Holiday
            With every date of its table.

        Examples
        --------
        >>> gx.Holiday.named("Lebaran").name
        'Eid al-Fitr'
        """
        name = named_key(name) or name
        if name not in _NAMED:
            raise InputError(f'Unknown holiday "{name}". {suggestion(name, _NAMED)}')
        with resources.files("gstarx.data").joinpath(f"{name}.csv").open(encoding="utf-8") as file:
            table = pd.read_csv(file, comment="#")
        title, prefix, _ = _NAMED[name]
        holiday = Holiday(title, table["date"])
        holiday.term_prefix = prefix
        holiday.estimated = frozenset(map(dt.date.fromisoformat, table["date"][table["estimated"]]))
        return holiday

    def table(self) -> pd.DataFrame:
        """List the occurrences.

        Returns
        -------
        DataFrame
            One row for each: start, end, month and week (both of the first day), and estimated.
            Weeks 1 to 4 are the days 1–7, 8–15, 16–23 and 24 to the end.

        Examples
        --------
        >>> dates = gx.Holiday.named("eid_al_fitr").table()
        >>> dates[dates["month"].dt.year.isin([2017, 2018])].reset_index(drop=True)
                start         end    month  week  estimated
        0  2017-06-25  2017-06-25  2017-06     4      False
        1  2018-06-15  2018-06-15  2018-06     2      False
        """
        return pd.DataFrame(
            [
                (start, end, pd.Period(start, "M"), week_of_month(start), start in self.estimated)
                for start, end in self.spans
            ],
            columns=["start", "end", "month", "week", "estimated"],
        )

    def _require_dates(self, calendar: Calendar) -> None:
        if not calendar._dated:
            raise InputError(
                f"{self.name} needs dates, and the rows have only numbers. Label them by their "
                "dates, or mark the holiday's rows yourself and use Exogenous(frame)."
            )

    def _require_known(
        self, needed: pd.Period, period: Period, calendar: Calendar = MONTHLY
    ) -> None:
        """Raise unless the month `needed` is covered, on which the terms of `period` depend."""
        first, last = self.covers
        if not first <= needed <= last:
            remedy = (
                "start the data later" if needed < first else f"forecast fewer {calendar.units}"
            )
            raise InputError(
                f'The dates of "{self.name}" cover {first} to {last}, but the regressors of '
                f"{period} need to know about {needed}. Supply a list of dates that reaches that "
                f"far, or {remedy}."
            )

    def _yearly_coverage(self) -> tuple[pd.Period, pd.Period]:
        for (start, _), (following, _) in itertools.pairwise(self.spans):
            if following - start > _LONGEST_YEAR:
                raise InputError(
                    f'Holiday "{self.name}" has no date between {start} and {following}. Add the '
                    "missing dates; or, if it really skips years, state the months that the list "
                    "covers with `covers`."
                )
        (first_start, first_end), (last_start, last_end) = self.spans[0], self.spans[-1]
        # The months in which the unlisted occurrence before or after cannot fall are known too.
        first = as_month(first_end - _SHORTEST_YEAR) + 1
        # A span across New Year may reach into the first January from the year before.
        if all(start.year == end.year for start, end in self.spans):
            first = min(first, as_month(first_start.replace(month=1)))
        last = max(
            as_month(last_start.replace(month=12)),
            as_month(last_end),
            as_month(last_start + _SHORTEST_YEAR) - 1,
        )
        return first, last

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Holiday) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash((self.name, self.spans))

    def _constructor(self) -> Any:
        return Holiday.named if isinstance(name_if_built_in(self), str) else type(self)

    def _arguments(self) -> dict[str, Any]:
        if isinstance(name := name_if_built_in(self), str):
            return {"name": name}
        try:
            implied = self._yearly_coverage() == self.covers
        except InputError:
            implied = False
        covers = None if implied else tuple(map(str, self.covers))
        return {"name": self.name, "dates": written_spans(self.spans), "covers": covers}


def name_if_built_in(holiday: Any) -> Any:
    """The name that stands for a holiday which ships with the package. Any other is returned."""
    key = named_key(holiday.name) if isinstance(holiday, Holiday) else None
    return key if key and holiday == Holiday.named(key) else holiday


def written_spans(spans: Iterable[tuple[dt.date, dt.date]]) -> list[str | tuple[str, str]]:
    return [str(start) if start == end else (str(start), str(end)) for start, end in spans]


def as_holiday(given: Any) -> Holiday:
    """From a `Holiday`, the name of one, or a list of dates or spans."""
    if isinstance(given, Holiday):
        return given
    if given is None:
        raise InputError(
            "The holiday is None. If no holiday moves your series, leave its regressor out: "
            "regression = gx.TSR(gx.Trend(), gx.Months())."
        )
    return Holiday.named(given) if isinstance(given, str) else Holiday("holiday", given)


def as_holidays(given: Any) -> tuple[Holiday, ...]:
    """From one holiday, a list of them, or the dates of one."""
    listed = [] if given is None else as_list(given)
    named = [isinstance(x, Holiday) or (isinstance(x, str) and not x[:1].isdigit()) for x in listed]
    return tuple(map(as_holiday, listed if all(named) else [listed]))


def _as_span(name: str, entry: Any) -> tuple[dt.date, dt.date]:
    ends = [entry, entry] if isinstance(entry, str) or not isinstance(entry, Iterable) else entry
    try:
        # Only ISO dates: 01/02/2024 could be either of two days.
        start, end = (dt.date.fromisoformat(str(day)[:10]) for day in ends)
    except ValueError:
        raise InputError(
            f'Holiday "{name}": {entry!r} is neither a date nor a (first day, last day) pair. '
            "Write dates as year-month-day, such as 2019-06-05."
        ) from None
    if end < start:
        raise InputError(f'Holiday "{name}": {start} to {end} ends before it starts. Swap them.')
    return start, end

"""The calendar of a panel: what a period is called, how many make a season, and which is next."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.period_labels import Period, as_month, as_period
from gstarx.errors import InputError, require_choice, require_count

MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_DAYS_IN_A_YEAR = 365.25
_THURSDAY = 3  # The weekday of 1970-01-01, and the one that decides which year a week belongs to.
_FIRST_MONDAY = np.datetime64("1970-01-05")
# The season, the periods in a year, the usual horizon, pandas' name and the adjective.
_UNITS = {
    "day": (7, _DAYS_IN_A_YEAR, 14, "D", "daily"),
    "working day": (5, _DAYS_IN_A_YEAR * 5 / 7, 10, "D", "working-day"),
    "week": (52, _DAYS_IN_A_YEAR / 7, 13, "W-SUN", "weekly"),
    "month": (12, 12, 12, "M", "monthly"),
    "quarter": (4, 4, 8, "Q-DEC", "quarterly"),
    "half-year": (2, 2, 6, "6M", "half-yearly"),
    "year": (1, 1, 5, "Y-DEC", "yearly"),
    "period": (1, None, 10, "", "undated"),
}


@dataclass(frozen=True)
class Calendar:
    """The frequency of a panel. Get it from ``gx.Calendar.of(panel)``.

    ===========  ======  ========  =======  =====================
    unit         season  per_year  horizon  written as
    ===========  ======  ========  =======  =====================
    day          7       365.25    14       2019-07-01
    working day  5       260.89    10       2019-07-01
    week         52      52.18     13       2019-07-01/2019-07-07
    month        12      12        12       2019-07
    quarter      4       4         8        2019Q3
    half-year    2       2         6        2019-07
    year         1       1         5        2019
    period       1       None      10       17
    ===========  ======  ========  =======  =====================

    Parameters
    ----------
    unit : str
        What a row is called. "period" stands for numbered rows without dates.

    Attributes
    ----------
    season : int
        The lag of a seasonal difference, and the number of dummies in `Season`. 1 means none.
    per_year : float or None
        The periods in a year, as `Fourier` takes them.
    horizon : int
        How far ahead the commands forecast, unless told otherwise.

    Notes
    -----
    Working days are a daily ``PeriodIndex`` without Saturdays and Sundays, since pandas is retiring
    its own. So step through them with `shift`, and not by adding 1.

    Examples
    --------
    >>> calendar = gx.Calendar.of(gx.load_tourists())
    >>> calendar.unit, calendar.season
    ('month', 12)
    """

    unit: str
    season: int = field(init=False, repr=False)
    per_year: float | None = field(init=False, repr=False)
    horizon: int = field(init=False, repr=False)
    _freq: str = field(init=False, repr=False)
    _adjective: str = field(init=False, repr=False)
    # Where within a longer step the periods start, as for half-years from April.
    _phase: int = field(default=0, init=False, repr=False)

    def __post_init__(self) -> None:
        require_choice("unit", self.unit, _UNITS)
        names = ("season", "per_year", "horizon", "_freq", "_adjective")
        vars(self).update(zip(names, _UNITS[self.unit], strict=True))

    @classmethod
    def of(cls, data: pd.DataFrame | pd.Series | pd.Index | Iterable[Any]) -> "Calendar":
        """The calendar that some rows follow.

        Parameters
        ----------
        data : DataFrame, Series, Index or list
            A panel, or its row labels in any form that `as_panel` takes.

        Returns
        -------
        Calendar

        Examples
        --------
        >>> gx.Calendar.of(["2019-07-04", "2019-07-05", "2019-07-08"]).unit
        'working day'
        """
        from gstarx.data.periods import as_periods

        index = data.index if isinstance(data, pd.DataFrame | pd.Series) else data
        return calendar_of(as_periods(index if isinstance(index, pd.Index) else pd.Index([*index])))

    @property
    def units(self) -> str:
        """The plural of `unit`.

        Examples
        --------
        >>> gx.Calendar.of(["2019Q3", "2019Q4"]).units
        'quarters'
        """
        return f"{self.unit}s"

    @property
    def column(self) -> str:
        """The name of a panel's index, and of the column of periods in a table of results.

        Examples
        --------
        >>> gx.Calendar.of(["2019-07"]).column, gx.Calendar.of(["2019Q3"]).column
        ('month', 'period')
        """
        return "month" if self.unit == "month" else "period"

    def period(self, value: Any, *, last: bool = True) -> Period:
        """The period in which a date lies, or that a label names.

        Parameters
        ----------
        value : str, int, date or Period
            Such as "2019-07-01", "2019-W27", "2019-07", "2019Q3", "2019H2" or 2019. For monthly
            data it is read by `as_month`.
        last : bool, default True
            Of a span that holds several periods, such as a year of days, take the last; otherwise
            the first. Among working days, a weekend gives the Friday, or otherwise the Monday.

        Returns
        -------
        Period or int
            A label of the panel's index.

        Examples
        --------
        >>> gx.Calendar.of(["2019-07-01", "2019-07-02"]).period("2019-07")
        Period('2019-07-31', 'D')
        """
        if self.unit == "month":
            return as_month(value)
        written = as_period(value, self._example)
        if not self._dated:
            if isinstance(written, pd.Period):
                raise InputError(
                    f'The rows have numbers, and no dates such as "{value}". Give one.'
                )
            return written
        if isinstance(written, int):
            if not 1000 <= written <= 9999:
                raise InputError(f'"{value}" is not a date. Write it as {self._example}.')
            fiscal_end = self._freq.partition("-")[2] if self.unit != "week" else ""
            written = pd.Period(str(written), f"Y-{fiscal_end or 'DEC'}")
        if isinstance(value, str) and written.freqstr[0] == self._freq[0] and self.unit != "week":
            written = pd.Period(str(written), self._freq)  # A fiscal year keeps its own numbering.
        elif isinstance(value, str) and self.unit == "half-year" and written.freqstr[0] == "Q":
            written = pd.Period(str(written), self._freq if "Q" in self._freq else "Q")
        first, final = (written.asfreq("D", end) for end in ("start", "end"))
        day = final if last else first
        if self.unit == "week" and final.ordinal - first.ordinal >= 6:
            day += -_THURSDAY if last else _THURSDAY
        position = self._holding(pd.PeriodIndex([day]), "backward" if last else "forward")
        return self._at(position)[0]

    def shift(self, period: Period, steps: int) -> Period:
        """The period so many steps later, or earlier if they are negative.

        Parameters
        ----------
        period : Period, int or str
            In any form that `period` takes.
        steps : int
            The number of periods.

        Returns
        -------
        Period or int

        Examples
        --------
        >>> gx.Calendar.of(["2019-07-05", "2019-07-08"]).shift("2019-07-12", 1)
        Period('2019-07-15', 'D')
        """
        moved = self._at(np.array([self._position(period) + steps]))[0]
        return moved if self._dated else int(moved)

    def range(self, first: Period, count: int) -> pd.Index:
        """Consecutive periods, as the index of a panel.

        Parameters
        ----------
        first : Period, int or str
            In any form that `period` takes.
        count : int
            How many.

        Returns
        -------
        Index

        Examples
        --------
        >>> list(gx.Calendar.of(["2019Q3"]).range("2019Q4", 2).astype(str))
        ['2019Q4', '2020Q1']
        """
        steps = np.arange(require_count("count", count, least=0))
        return self._at(self._position(first, last=False) + steps)

    @property
    def _dated(self) -> bool:
        return self.per_year is not None

    @property
    def _example(self) -> str:
        return str(self._at(self._holding(_SOME_DAY))[0]) if self._dated else "17"

    @property
    def _season_names(self) -> tuple[str, ...]:
        if self.unit == "month":
            return MONTH_NAMES
        if self._freq == "D":
            return DAY_NAMES[: self.season]
        return tuple(f"{self.unit} {number + 1}" for number in range(self.season))

    def _count(self, number: int) -> str:
        """Such as "1 week" or "3,652 days"."""
        return f"{number:,} {self.unit if number == 1 else self.units}"

    def _years(self, number: float) -> int:
        """The periods in so many years. Without dates, the usual horizon stands for a year."""
        return round(number * (self.per_year or self.horizon))

    def _position(self, period: Any, last: bool = True) -> int:
        return int(self._positions(pd.Index([self.period(period, last=last)]))[0])

    def _positions(self, periods: pd.Index) -> np.ndarray:
        """Whole numbers that rise by one from each period to the next."""
        if not isinstance(periods, pd.PeriodIndex):
            return periods.to_numpy(dtype=np.int64)
        if self.unit == "working day":
            return self._holding(periods)
        return (periods.asi8 - self._phase) // periods.freq.n

    def _at(self, positions: np.ndarray) -> pd.Index:
        """The periods at those `_positions`."""
        if not self._dated:
            return pd.Index(positions, dtype=np.int64, name=self.column)
        if self.unit == "working day":
            ordinals = np.busday_offset(_FIRST_MONDAY, positions).astype(np.int64)
        else:
            ordinals = positions * pd.PeriodDtype(self._freq).freq.n + self._phase
        return pd.PeriodIndex.from_ordinals(ordinals, freq=self._freq, name=self.column)

    def _holding(self, days: pd.PeriodIndex, roll: Any = "backward") -> np.ndarray:
        """The positions of the periods in which some days lie."""
        if self.unit == "working day":
            weekdays = np.busday_offset(days.asi8.astype("M8[D]"), 0, roll=roll)
            return np.busday_count(_FIRST_MONDAY, weekdays)
        return self._positions(days.asfreq(self._freq))

    def _days(self, periods: pd.Index) -> tuple[np.ndarray, np.ndarray]:
        """The first and the last day of each period, as ``datetime64[D]``."""
        assert isinstance(periods, pd.PeriodIndex), "Check `_dated` first."
        first, last = (periods.asfreq("D", end).asi8.astype("M8[D]") for end in ("start", "end"))
        return first, last

    def _places(self, periods: pd.Index) -> np.ndarray:
        """Each period's place in the season, from 0. A 53rd week counts as the 52nd."""
        if self.unit == "week":
            middles = pd.DatetimeIndex(self._days(periods)[0] + _THURSDAY)
            return np.minimum((middles.day_of_year.to_numpy() - 1) // 7, self.season - 1)
        return (self._positions(periods) + (_THURSDAY if self.unit == "day" else 0)) % self.season


CALENDARS = {unit: Calendar(unit) for unit in _UNITS}
DAILY, WORKING_DAYS, WEEKLY, MONTHLY, QUARTERLY, HALF_YEARLY, YEARLY, UNDATED = CALENDARS.values()
_BY_CODE = {"W": WEEKLY, "Q": QUARTERLY, "Y": YEARLY, "3M": QUARTERLY, "12M": YEARLY}
_BY_CODE |= {"2Q": HALF_YEARLY, "6M": HALF_YEARLY, "7D": WEEKLY}
_SOME_DAY = pd.PeriodIndex(["2017-12-29"], freq="D")


def calendar_of(periods: pd.Index) -> Calendar:
    """The calendar of an index that `as_periods` has read.

    A few weekdays within one week could be working days too. So whoever steps on from a slice
    that short uses the calendar of the whole panel.
    """
    if not isinstance(periods, pd.PeriodIndex):
        return UNDATED
    freq = periods.freqstr
    if freq == "M":
        return MONTHLY
    if freq == "D":
        weeks, weekdays = np.divmod(periods.asi8 + _THURSDAY, 7)
        skips_weekends = len(periods) and weekdays.max() < 5 and np.ptp(weeks) > 0
        return WORKING_DAYS if skips_weekends else DAILY
    if (calendar := _BY_CODE.get(freq.partition("-")[0])) is None:
        raise InputError(
            f'The rows have frequency "{freq}". Supply days, working days, weeks, months, '
            "quarters, half-years or years; or number the rows, by frame.reset_index(drop=True)."
        )
    phases = np.unique(periods.asi8 % periods.freq.n)
    if len(phases) > 1:
        raise InputError(f"Some {calendar.units} overlap. Start each where the one before ends.")
    anchored = Calendar(calendar.unit)
    vars(anchored).update(_freq=freq, _phase=int(phases.sum()))
    return anchored


def extended(periods: pd.Index, horizon: int) -> pd.Index:
    """Consecutive `periods`, and the `horizon` periods after them."""
    calendar = calendar_of(periods)
    return calendar._at(calendar._positions(periods[:1])[0] + np.arange(len(periods) + horizon))


def time_column(table: pd.DataFrame) -> str:
    """What a table of results calls its periods, in its columns or its index."""
    names = {*getattr(table, "columns", ()), *getattr(getattr(table, "index", None), "names", ())}
    return "period" if "period" in names and "month" not in names else "month"

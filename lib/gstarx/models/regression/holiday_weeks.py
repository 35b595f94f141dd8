"""Dummies for the week of the month in which a moving holiday falls."""

import datetime as dt
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import MONTHLY, calendar_of
from gstarx.data.holiday import WEEKS, Holiday, as_holiday, name_if_built_in, week_of_month
from gstarx.data.period_labels import Period
from gstarx.errors import InputError, as_list, require_choice
from gstarx.models.regression.regressors import Regressor, Term
from gstarx.specification import as_code


@dataclass(frozen=True)
class HolidayWeeks(Regressor):
    """A dummy for each week of the month in which a moving holiday can fall, and for each shift.

    With V(w, t) = 1 if any day of the holiday falls in week w of month t::

        Σ γ(w, s) V(w, t − s)    over the weeks w and the shifts s

    The terms are named like ``eid_week2_during``, ``eid_week4_after`` and ``eid_week1_before2``.
    A week that never occurs in the training months is left out, with a warning. It is for monthly
    data; `HolidayWindows` serves the other frequencies.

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

    def _terms(self, months: pd.Index) -> list[Term]:
        holiday, frequency = self.calendar, calendar_of(months)
        holiday._require_dates(frequency)
        if frequency != MONTHLY:
            given = (
                as_code(name) if isinstance(name := name_if_built_in(holiday), str) else "holiday"
            )
            raise InputError(
                f"HolidayWeeks does not suit {frequency._adjective} data. Use HolidayWindows("
                f"{given}, edges=(-14, 0, 14)), which counts the days around the holiday."
            )
        for month, shift in ((months[0], max(self.shifts)), (months[-1], min(self.shifts))):
            holiday._require_known(month - shift, month)
        terms = []
        for shift, week in itertools.product(self.shifts, self.weeks):
            suffix, words = shift_names(shift)
            terms.append(
                Term(
                    f"{holiday.term_prefix}_week{week}_{suffix}",
                    f"{holiday.name} in week {week}, {words}",
                    np.isin(MONTHLY._positions(months) - shift, self._months_by_week[week]),
                    may_be_absent=True,
                )
            )
        return terms

    def _known_at(self, origin: Period) -> "HolidayWeeks":
        return _HolidayWeeksSoFar(self.holiday, shifts=self.shifts, weeks=self.weeks)


class _HolidayWeeksSoFar(HolidayWeeks):
    """In the fewer years up to an origin, some weeks may add up to a calendar month."""

    def _terms(self, months: pd.Index) -> list[Term]:
        return [term._replace(provisional=True) for term in super()._terms(months)]


def shift_names(shift: int) -> tuple[str, str]:
    """A shift as the end of a term's name, and in words."""
    if shift == 0:
        return "during", "same month"
    side, distance = "after" if shift > 0 else "before", abs(shift)
    if distance == 1:
        return side, f"month {side}"
    return f"{side}{distance}", f"{distance} months {side}"

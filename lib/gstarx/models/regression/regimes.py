"""Spans of time with a level and a slope of their own."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import Calendar, calendar_of
from gstarx.data.period_labels import Period, as_period
from gstarx.data.timestamps import month_doubt
from gstarx.errors import InputError, warn
from gstarx.models.regression.regressors import Regressor, Term, time_index

# A slope from fewer of the usual horizons would be carried further ahead than it was observed.
_HORIZONS_FOR_A_SLOPE = 2


@dataclass(frozen=True)
class Regimes(Regressor):
    """Spans of periods with a level and a slope of their own.

    With Dᵣ(t) = 1 within span r and 0 outside it, the terms ``D1``, ``D2``, … and ``tD1``,
    ``tD2``, … give::

        Σᵣ (αᵣ + δᵣ t) Dᵣ(t)

    Parameters
    ----------
    spans : list of (first period, last period)
        Both periods belong to the span. One whose last period is None goes on for ever, through
        the forecasts too. They are read by `Calendar.period`, so among days ("2019-03",
        "2019-05") runs from 1 March to 31 May.
    slopes : bool, default True
        False gives the levels only.

    Notes
    -----
    In a back-test, a regime that starts after an origin is unknown there. The one in force
    continues through the forecast, with a slope of its own once it has lasted twice the
    `Calendar`'s horizon, as 24 months or 28 days.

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
                    f"{span!r} is not a regime. List pairs of a first and a last period, such as "
                    '[("2007-01", "2010-12")].'
                )
            first, last = as_period(span[0]), None if span[1] is None else as_period(span[1])
            if doubt := month_doubt([end for end in span if end is not None]):
                warn(doubt)
            if is_reversed(first, last):
                raise InputError(f"The regime {first} to {last} ends before it starts. Swap them.")
            spans.append((first, last))
        object.__setattr__(self, "spans", tuple(spans))

    def _arguments(self) -> dict[str, Any]:
        spans = [
            tuple(str(end) if isinstance(end, pd.Period) else end for end in span)
            for span in self.spans
        ]
        return super()._arguments() | {"spans": spans}

    def _positions(self, calendar: Calendar) -> list[tuple[int, float]]:
        """Of each span's first and last period. One that goes on ends at infinity."""
        return [
            (
                calendar._position(as_label(first), last=False),
                np.inf if last is None else calendar._position(as_label(last)),
            )
            for first, last in self.spans
        ]

    def _terms(self, periods: pd.Index) -> list[Term]:
        calendar, levels = calendar_of(periods), []
        positions = calendar._positions(periods)
        for number, (first, last) in enumerate(self._positions(calendar), start=1):
            ends = calendar._at(np.array([first] if last == np.inf else [first, last]))
            label = f"regime from {ends[0]}" if last == np.inf else f"regime {ends[0]} to {ends[1]}"
            levels.append(Term(f"D{number}", label, (positions >= first) & (positions <= last)))
        time = time_index(periods)
        slopes = [Term(f"t{d.name}", f"slope in {d.label}", d.values * time) for d in levels]
        return levels + slopes if self.slopes else levels

    def _known_at(self, origin: Period) -> "Regimes":
        calendar = calendar_of(pd.Index([origin]))
        spans = [
            (first, None if end >= calendar._position(origin) else last)
            for (first, last), (_, end) in zip(self.spans, self._positions(calendar), strict=True)
        ]
        return _RegimesSoFar(spans, slopes=self.slopes, origin=origin)


def is_reversed(first: Period, last: Period) -> bool:
    if isinstance(first, pd.Period) and isinstance(last, pd.Period):
        return last.asfreq("D", "end") < first.asfreq("D", "start")
    return isinstance(first, int) and isinstance(last, int) and last < first


def as_label(end: Period) -> Period:
    """A quarter as text, which a fiscal calendar reads by its own numbering."""
    return str(end) if getattr(end, "freqstr", "") == "Q-DEC" else end


@dataclass(frozen=True, kw_only=True)
class _RegimesSoFar(Regimes):
    """Regimes seen from `origin`. What cannot be known yet is zero, so no term is renamed."""

    origin: Period

    def _terms(self, periods: pd.Index) -> list[Term]:
        calendar, terms = calendar_of(periods), []
        spans, origin = self._positions(calendar), calendar._position(self.origin)
        for position, term in enumerate(super()._terms(periods)):
            is_slope, regime = divmod(position, len(spans))
            first, last = spans[regime]
            if last == np.inf:
                needed = _HORIZONS_FOR_A_SLOPE * calendar.horizon if is_slope else 1
                known = first + (needed - 1) <= origin
                values = term.values if known else np.zeros_like(term.values)
                term = term._replace(values=values, provisional=True)
            terms.append(term)
        return terms

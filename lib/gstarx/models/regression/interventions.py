"""Interventions: what began on a known date, and lasted or passed."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd

from gstarx.data.calendars import Calendar, calendar_of
from gstarx.data.panel import SeriesKey
from gstarx.data.period_labels import Period, as_period
from gstarx.data.timestamps import month_doubt
from gstarx.errors import AbsentTermWarning, InputError, listing, suggestion, warn
from gstarx.models.regression.regimes import as_label, is_reversed
from gstarx.models.regression.regressors import Regressor, Term


class Intervention(Regressor):
    """What `Step` and `Pulse` share: a start, a name, and the series on which they act."""

    start: Any
    series: Any
    name: str | None
    _renaming = "give each Step and Pulse its own name"
    # In a back-test: what happens after this period is not known.
    _origin: Period | None = None

    def _check(self, *ends: str) -> None:
        given = {end: value for end in ends if (value := getattr(self, end)) is not None}
        if "start" not in given:
            raise InputError(f'{type(self).__name__} needs a start, such as "2020-04".')
        vars(self).update({end: as_period(value) for end, value in given.items()})
        if doubt := month_doubt(list(given.values())):
            warn(doubt)
        if self.name is not None and not (isinstance(self.name, str) and self.name.strip()):
            raise InputError(f'name is {self.name!r}. Give text, such as "pandemic", or none.')
        if self.series is not None:
            vars(self)["series"] = _as_choice(self.series)

    def _arguments(self) -> dict[str, Any]:
        arguments = super()._arguments()
        if self.series is not None:
            arguments["series"] = list(self.series) if len(self.series) > 1 else self.series[0]
        return {k: str(v) if isinstance(v, pd.Period) else v for k, v in arguments.items()}

    @abstractmethod
    def _shape(self, calendar: Calendar, positions: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _in_words(self) -> str: ...

    def _first(self, calendar: Calendar) -> int:
        return calendar._position(as_label(self.start), last=False)

    def _terms(self, periods: pd.Index) -> list[Term]:
        calendar = calendar_of(periods)
        values = self._shape(calendar, calendar._positions(periods))
        places = [" ".join(map(str, n)) if isinstance(n, tuple) else n for n in self.series or ()]
        label = self._in_words() + (f" ({listing(places, len(places))})" if places else "")
        return [Term(self.name or label, label, values, provisional=self._origin is not None)]

    def _terms_for(self, periods: pd.Index, keys: Sequence[SeriesKey]) -> list[Term]:
        (term,) = self._terms(periods)
        if self.series is None:
            return [term]
        return [term._replace(acts_on=np.any([_matches(n, keys) for n in self.series], axis=0))]

    def _check_series(self, keys: Sequence[SeriesKey]) -> None:
        for name in self.series or ():
            # One series is often taken out of a panel, and fitted with the regression of the whole.
            is_meant = len(keys) > 1 or _folded(name) in map(_folded, [keys[0], *keys[0]])
            if is_meant and not _matches(name, keys).any():
                known = keys if isinstance(name, tuple) else [p for key in keys for p in key]
                warn(
                    f'The {self._in_words()} is for "{name}", which is not in the panel, so it '
                    f"does not act there. {suggestion(name, dict.fromkeys(known))}",
                    AbsentTermWarning,
                )

    def _for_series(self, keys: Sequence[SeriesKey]) -> Self | None:
        if self.series is None:
            return self
        present = [name for name in self.series if _matches(name, keys).any()]
        if len(present) in (0, len(self.series)):
            return self if present else None
        part = copy(self)
        vars(part)["series"] = tuple(present)
        return part

    def _known_at(self, origin: Period) -> Self:
        so_far = copy(self)
        vars(so_far)["_origin"] = origin
        return so_far


@dataclass(frozen=True)
class Step(Intervention):
    """A lasting change of level: a term that is 0 before `start`, and 1 from then on.

    Parameters
    ----------
    start : period
        The first period at the new level, such as "2020-04".
    series : optional
        A (variable, location) key, a location, a variable, or a list of these. By default it acts
        on all series. Each has a coefficient of its own.
    name : str, optional
        The term's name in tables. By default "step 2020-04", with any `series` in brackets.

    See Also
    --------
    Pulse : A change that passes.
    Regimes : Spans with a level and a slope of their own.

    Notes
    -----
    It is differenced with the series, so its coefficient stays the change of level. A back-test
    leaves it out at origins before `start`.

    Examples
    --------
    >>> visa_free = gx.Step("2015-06", series="Ngurah Rai", name="visa_free")
    >>> fit = gx.TSR(gx.Months(), visa_free).fit(gx.load_tourists())
    >>> fit.coefficients.query("term == 'visa_free'")[["location", "estimate"]].round()
          location  estimate
    24  Ngurah Rai    3009.0
    """

    start: Any
    _: KW_ONLY
    series: Any = None
    name: str | None = None

    def __post_init__(self) -> None:
        self._check("start")

    def _shape(self, calendar: Calendar, positions: np.ndarray) -> np.ndarray:
        return (positions >= self._first(calendar)).astype(float)

    def _in_words(self) -> str:
        return f"step {self.start}"


@dataclass(frozen=True)
class Pulse(Intervention):
    """A change that passes: a term that is 1 from `start` to `end`, and then dies away.

    It is 0 before `start`, and k periods after `end`::

        x(end + k) = decayᵏ

    Parameters
    ----------
    start : period
        Its first period, such as "2020-04".
    end : period, optional
        Its last period at full size. By default `start`.
    decay : float, default 0
        The share that is left after each further period, from 0 to below 1. With 0.9, half is left
        after 7 periods. It is given, not estimated.
    series : optional
        A (variable, location) key, a location, a variable, or a list of these. By default it acts
        on all series. Each has a coefficient of its own.
    name : str, optional
        The term's name in tables. By default such as "pulse 2020-04 to 2020-06", with any decay,
        and any `series` in brackets.

    See Also
    --------
    Step : A change that lasts.

    Notes
    -----
    It is differenced with the series. A back-test leaves it out at origins before `start`. At
    origins up to `end`, nobody knew when it would end, so it goes on. For an event whose dates
    were known beforehand, use a dummy in `Exogenous`.

    Examples
    --------
    >>> eruption = gx.Pulse("2017-11", "2017-12", decay=0.5, name="eruption")
    >>> gx.TSR(eruption).design(["2017-10", "2017-11", "2017-12", "2018-01", "2018-02"])
             eruption
    month
    2017-10      0.00
    2017-11      1.00
    2017-12      1.00
    2018-01      0.50
    2018-02      0.25
    """

    start: Any
    end: Any = None
    decay: float = 0.0
    _: KW_ONLY
    series: Any = None
    name: str | None = None

    def __post_init__(self) -> None:
        self._check("start", "end")
        if is_reversed(self.start, self.end):
            raise InputError(
                f"The pulse {self.start} to {self.end} ends before it starts. Swap them."
            )
        decay: Any = 0.0 if self.decay is None else self.decay
        if isinstance(decay, bool) or not isinstance(decay, Real) or not 0 <= float(decay) < 1:
            raise InputError(
                f"decay is the share left after each period, from 0 to below 1, but is {decay!r}. "
                "For a change that lasts, use Step."
            )
        vars(self)["decay"] = float(decay)

    def _shape(self, calendar: Calendar, positions: np.ndarray) -> np.ndarray:
        begun = positions >= self._first(calendar)
        last = calendar._position(as_label(self.start if self.end is None else self.end))
        if self._origin is not None and calendar._position(self._origin) <= last:
            return begun.astype(float)
        return begun * self.decay ** np.maximum(positions - last, 0)

    def _in_words(self) -> str:
        span = self.start if self.end in (None, self.start) else f"{self.start} to {self.end}"
        return f"pulse {span}" + (f", decay {self.decay:g}" if self.decay else "")


def _as_choice(series: Any) -> tuple[Any, ...]:
    """The names and keys, as `select` reads them."""
    several = isinstance(series, Iterable) and not isinstance(series, str | tuple)
    names = [tuple(n) if isinstance(n, list) else n for n in (series if several else [series])]
    if not names:
        raise InputError("No series is chosen. Name at least one, or pass None for all.")
    for name in names:
        if isinstance(name, tuple) and len(name) != 2:
            raise InputError(
                f"{name!r} is no series. Write one series as (variable, location), and several "
                "names as a list."
            )
    return tuple(dict.fromkeys(names))


def _folded(name: Any) -> str:
    """Without what a slip of case, spaces or hyphens changes."""
    return "".join(filter(str.isalnum, str(name).casefold()))


def _matches(name: Any, keys: Sequence[SeriesKey]) -> np.ndarray:
    """A name is read as a series, then as a location, then as a variable."""
    for labels in (keys, [key[1] for key in keys], [key[0] for key in keys]):
        if (found := np.array([label == name for label in labels], dtype=bool)).any():
            break
    return found

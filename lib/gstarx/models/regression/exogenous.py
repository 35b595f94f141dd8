"""Regressors that the user has measured."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import Any, Self

import numpy as np
import pandas as pd

from gstarx.data.calendars import Calendar, calendar_of
from gstarx.data.panel import DEFAULT_VARIABLE, SeriesKey, as_columns
from gstarx.data.period_labels import Period
from gstarx.data.periods import as_periods
from gstarx.errors import InputError, listing, require_count, suggestion
from gstarx.models.regression.regressors import Regressor, Term
from gstarx.specification import as_code

Lags = int | Sequence[int]


class Exogenous(Regressor):
    """Regressors of your own, such as rainfall or a price, which are matched by period and place.

    Parameters
    ----------
    frame : DataFrame or Series
        Periods or dates down, at the frequency of the data. Each plain column is a regressor that
        acts on all series. Columns labelled (variable, location), as in a panel, make one
        regressor of each variable, which acts on each location with that location's own values.
        Rows beyond the data's end hold the future values. Other rows and locations are ignored,
        such as the weekends beside working days.
    lags : int, list of int or mapping, default 0
        A list is exactly those lags, where 0 is the same period. A number p means 1 to p, as
        everywhere. A mapping gives each regressor its own, by name, and 0 to the others. The terms
        are named as in ``rain`` and ``rain(t-2)``.

    Attributes
    ----------
    frame : DataFrame
        A copy of the values.

    Notes
    -----
    A lag of k needs no future values for the first k periods of a forecast. If the regressor starts
    with the data, the fit loses its first k periods.

    Every location of the data needs a column; where that is all zeros, the term is left out. But a
    variable with one column, at a place that is not in the data, acts on all series, and so do the
    columns of a file that names neither a variable nor any of the data's locations.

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

    Each place with its own values, one month late:

    >>> rain = pd.DataFrame(
    ...     {("rain", "Bogor"): [410, 380, 350], ("rain", "Kupang"): [390, 340, 210]},
    ...     index=["2019-01", "2019-02", "2019-03"],
    ... )
    >>> regression = gx.TSR(gx.Exogenous(rain, lags=[1]))
    >>> regression.design(["2019-02", "2019-03", "2019-04"], series="Kupang")
             rain(t-1)
    month
    2019-02      390.0
    2019-03      340.0
    2019-04      210.0
    """

    # In a back-test, a regressor that has not varied yet is left out.
    _provisional = False

    def __init__(
        self, frame: pd.DataFrame | pd.Series, lags: Lags | Mapping[Any, Lags] = 0
    ) -> None:
        if not isinstance(frame, pd.DataFrame | pd.Series | Mapping):
            raise InputError(
                f"Exogenous takes a DataFrame with periods down, not a {type(frame).__name__}. "
                "Regressors are matched by period, never by position."
            )
        frame = pd.DataFrame(frame)
        if frame.columns.nlevels > 1:
            frame = frame.set_axis(as_columns(frame.columns), axis=1)
        for column, dtype in frame.dtypes.items():
            if dtype.kind not in "fiub":
                raise InputError(
                    f"Regressor {_described(column)} is not numeric. Convert it to numbers."
                )
        self._labels = frame.index
        self._frame = frame.set_axis(as_periods(frame.index)).astype(float).copy()
        self.lags = _checked_lags(lags, self._frame.columns)

    @property
    def frame(self) -> pd.DataFrame:
        """A copy of the values, by period.

        Examples
        --------
        >>> import pandas as pd
        >>> price = pd.Series([6.5, 7.6], index=["2019-01", "2019-02"], name="price")
        >>> gx.Exogenous(price).frame["price"].tolist()
        [6.5, 7.6]
        """
        return self._frame.copy()

    def _by(self, calendar: Calendar) -> pd.DataFrame:
        """Dates or numbers alone may have implied another calendar than that of the data."""
        implied = calendar_of(self._frame.index)
        if (implied._freq, implied._phase) == (calendar._freq, calendar._phase):
            return self._frame
        try:
            return self._frame.set_axis(as_periods(self._labels, calendar))
        except InputError as error:
            names = listing(map(_described, self._frame.columns))
            raise InputError(f"Regressor {names}: {error}") from None

    def _lags_of(self, name: Any) -> tuple[int, ...]:
        return _as_lags(self.lags.get(name, 0) if isinstance(self.lags, Mapping) else self.lags)

    def _sources(self, keys: Sequence[SeriesKey] | None) -> list[tuple[Any, list[int]]]:
        """Each regressor's name and its columns of the frame: one for all series, or one for each.

        Without `keys`, all the columns that it has.
        """
        columns = self._frame.columns
        if columns.nlevels == 1:
            return [(name, [position]) for position, name in enumerate(columns)]
        variables: dict[Any, dict[Any, int]] = {}
        for position, (variable, location) in enumerate(columns):
            variables.setdefault(variable, {})[location] = position
        places, sources = [key[1] for key in keys or ()], []
        for variable, own in variables.items():
            elsewhere = own.keys().isdisjoint(places)
            if elsewhere and variable == DEFAULT_VARIABLE and (keys or len(own) == 1):
                sources += [(location, [position]) for location, position in own.items()]
            elif keys is None or (elsewhere and len(own) == 1):
                sources.append((variable, list(own.values())))
            elif lacking := [place for place in dict.fromkeys(places) if place not in own]:
                unused = [place for place in own if place not in places]
                raise InputError(
                    f'Regressor "{variable}" has no column for {listing(lacking)}'
                    + (f", but one for {listing(unused)}" if unused else "")
                    + ". Give each location a column, named as in the data, with zeros where the "
                    "regressor does not act. To act on all locations, make it a plain column."
                )
            else:
                sources.append((variable, [own[place] for place in places]))
        return sources

    def _terms(self, periods: pd.Index) -> list[Term]:
        terms = []
        for name, columns in self._sources(None):
            for column in columns:
                place = f", {self._frame.columns[column][1]}" if len(columns) > 1 else ""
                own = self._lagged(name, [column], periods)
                terms += [t._replace(name=t.name + place, label=t.label + place) for t in own]
        return terms

    def _terms_for(self, periods: pd.Index, keys: Sequence[SeriesKey]) -> list[Term]:
        sources = self._sources(keys)
        return [term for name, columns in sources for term in self._lagged(name, columns, periods)]

    def _lagged(self, name: Any, columns: list[int], periods: pd.Index) -> list[Term]:
        calendar, lags = calendar_of(periods), self._lags_of(name)
        reach, terms = lags[-1], []
        needed = calendar.range(calendar.shift(periods[0], -reach), reach + len(periods) - lags[0])
        values = self._values(columns, needed)
        known = np.isfinite(values)
        # Only the periods before the data may be unknown: the fit then starts later.
        unknown = reach - int(known[:reach].all(axis=1)[::-1].cumprod().sum())
        if not known[unknown:].all():
            self._refuse(columns, needed[unknown:], ~known[unknown:])
        values[:unknown] = values[unknown : unknown + 1] if unknown < len(values) else 0.0
        acts_on = self._frame.iloc[:, columns].fillna(0).any().to_numpy()
        for lag in lags:
            lagged, label = values[reach - lag :][: len(periods)], lagged_name(name, lag)
            terms.append(
                Term(
                    label,
                    label,
                    lagged if len(columns) > 1 else lagged[:, 0],
                    provisional=self._provisional,
                    acts_on=acts_on if len(columns) > 1 and acts_on.any() else None,
                    unknown=max(unknown - reach + lag, 0),
                )
            )
        return terms

    def _values(self, columns: list[int], periods: pd.Index) -> np.ndarray:
        """Periods by `columns`, with NaN where there is no value."""
        frame = self._by(calendar_of(periods))
        return frame.iloc[:, columns].reindex(periods).to_numpy(copy=True)

    def _refuse(self, columns: list[int], periods: pd.Index, missing: np.ndarray) -> None:
        column = int(missing.any(axis=0).argmax())
        raise InputError(
            f"Regressor {_described(self._frame.columns[columns[column]])} has no value for "
            f"{listing(periods[missing[:, column]])}. Extend it over every "
            f"{calendar_of(periods).unit} to be fitted or forecast."
        )

    def _known_at(self, origin: Period) -> Self:
        so_far = copy(self)
        so_far._provisional = True
        return so_far

    def __repr__(self) -> str:
        """The values would fill pages, so `frame` stands for them."""
        names = self._frame.columns.get_level_values(0).unique()
        lags = f", lags={as_code(self.lags)}" if self.lags else ""
        return f"gx.Exogenous(frame[{as_code(names)}]{lags})"

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Exogenous)
            and self.lags == other.lags
            and self._frame.equals(other._frame)
        )

    def __hash__(self) -> int:
        return hash(tuple(self._frame.columns))


def lagged_name(name: Any, lag: int) -> str:
    return f"{name}(t-{lag})" if lag else str(name)


def _described(column: Any) -> str:
    if not isinstance(column, tuple):
        return f'"{column}"'
    return f'"{column[1]}"' if column[0] == DEFAULT_VARIABLE else '"{}" at "{}"'.format(*column)


def _as_lags(lags: Any) -> tuple[int, ...]:
    if not isinstance(lags, Iterable) or isinstance(lags, str):
        return tuple(range(1, require_count("lags", lags, least=0) + 1)) or (0,)
    if not (listed := {require_count("Each of lags", lag, least=0) for lag in lags}):
        raise InputError("The list of lags is empty. Give [0] for the same period.")
    return tuple(sorted(listed))


def _checked_lags(lags: Any, columns: pd.Index) -> Any:
    """As given, but in plain numbers and lists."""
    if isinstance(lags, Mapping):
        names = [c[c[0] == DEFAULT_VARIABLE] if columns.nlevels > 1 else c for c in columns] + list(
            columns.get_level_values(0)
        )
        for name in lags:
            if name not in names:
                raise InputError(
                    f'Lags are given for "{name}", which is no regressor. '
                    + suggestion(name, dict.fromkeys(names))
                )
        return {name: _checked_lags(own, columns) for name, own in lags.items()}
    listed = _as_lags(lags)
    return list(listed) if isinstance(lags, Iterable) else int(lags)

"""Regressors that the user has measured."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from typing import Any, Self

import numpy as np
import pandas as pd

from gstarx.data.calendars import Calendar, calendar_of
from gstarx.data.panel import DEFAULT_VARIABLE, SeriesKey, as_columns
from gstarx.data.period_labels import Period
from gstarx.data.periods import as_periods
from gstarx.errors import InputError, listing, warn
from gstarx.models.regression import regressor_doubts as doubts
from gstarx.models.regression.regressor_endings import Ending, endings
from gstarx.models.regression.regressor_forecasts import FEWEST_VALUES, Forecaster
from gstarx.models.regression.regressor_lags import Lags, checked_lags, lags_of
from gstarx.models.regression.regressor_names import described, lagged_name, name_of
from gstarx.models.regression.regressors import Regressor, Term
from gstarx.specification import as_code

# The key of a deep copy's memo, under which a function changes each Exogenous.
SWAP = "swap"
# The largest share of the training periods in which a regressor may be a forecast.
_MOST_STAND_INS = 0.25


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
    forecast : bool, default False
        Forecast each column from where its values end, by `Auto`. Intervals and simulated paths
        then allow for the errors of that forecast. Otherwise every period needs a value.

    Attributes
    ----------
    frame : DataFrame
        A copy of the values.

    Notes
    -----
    A lag of k needs no future values for the first k periods of a forecast. If the regressor starts
    with the data, the fit loses its first k periods.

    Every location of the data needs a column; where that is all zeros, the term is left out. But a
    variable with one column, at a place that is not in the data, acts on all series, and so do a
    Series and the columns of a file that names neither a variable nor any of the data's locations.

    A fit warns if a regressor is a copy of a series on which it acts, or if the columns are named
    after the locations but act on all. A forecast warns of a value that lies outside the range of
    the training values by more than twice its width.

    The columns of a frame are forecast together, so their correlation is kept; that with the
    model's own errors, or with another `Exogenous`, is not. A dummy of 0 and 1 switches as often as
    it has so far, and its forecast is the chance of a 1; one that repeats every season goes on
    doing so. To compare scenarios, see `Fit.with_future`.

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

    A regressor that ends with the data:

    >>> panel = gx.load_tourists()
    >>> bali = gx.Exogenous(panel["Arrivals", "Ngurah Rai"].rename("Bali"), forecast=True)
    >>> gx.TSR(gx.Intercept(), bali).fit(gx.select(panel, "Juanda")).forecast(6, level=80).shape
    (6, 6)
    """

    _renaming = "rename the column of the Exogenous"
    # In a back-test, a regressor that has not varied yet is left out.
    _provisional = False
    # If it was cut off at an origin: the whole, from which one-step predictions learn as they go.
    _uncut: "Exogenous | None" = None
    # Columns that start late with their series, so that nothing depends on their first periods.
    _late: frozenset[int] = frozenset()

    def __init__(
        self,
        frame: pd.DataFrame | pd.Series,
        lags: Lags | Mapping[Any, Lags] = 0,
        *,
        forecast: bool = False,
    ) -> None:
        if not isinstance(frame, pd.DataFrame | pd.Series | Mapping):
            raise InputError(
                f"Exogenous takes a DataFrame with periods down, not a {type(frame).__name__}. "
                "Regressors are matched by period, never by position."
            )
        # One taken out of a panel has a location in its name, and yet acts on all.
        self._is_series = isinstance(frame, pd.Series)
        frame = pd.DataFrame(frame)
        if frame.columns.nlevels > 2:  # No panel, so each column is a regressor.
            frame = frame.set_axis([str(column) for column in frame.columns], axis=1)
        elif frame.columns.nlevels == 2:
            frame = frame.set_axis(as_columns(frame.columns), axis=1)
        for column, dtype in frame.dtypes.items():
            if dtype.kind not in "fiub":
                raise InputError(
                    f"Regressor {described(column)} is not numeric. Convert it to numbers."
                )
        if not isinstance(forecast, bool | np.bool_):
            raise InputError(
                f"forecast must be True or False, but is a {type(forecast).__name__}. Future "
                "values of your own go into the frame, as rows beyond the data's end."
            )
        self.forecast, self._labels = bool(forecast), frame.index
        self._forecasters: dict[Any, Forecaster] = {}
        self._frame = frame.set_axis(as_periods(frame.index)).astype(float).copy()
        self.lags = checked_lags(lags, self._names)

    @property
    def _names(self) -> list[Any]:
        """Every name by which a mapping of lags may mean a regressor."""
        columns = self._frame.columns
        return [*map(name_of, columns), *columns.get_level_values(0)]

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
            names = listing(map(described, self._frame.columns))
            raise InputError(f"Regressor {names}: {error}") from None

    def _unbroken(self, calendar: Calendar, until: Period | None = None) -> pd.DataFrame:
        """The values in consecutive periods, at least up to `until`, with NaN where one lacks."""
        frame = self._by(calendar)
        ends = calendar._positions(frame.index).tolist()
        ends += [] if until is None else [calendar._position(until)]
        periods = calendar._at(np.arange(min(ends, default=0), max(ends, default=-1) + 1))
        return frame.where(np.isfinite(frame)).reindex(periods)

    def _with_values(self, frame: pd.DataFrame) -> Self:
        """The same regressor with other values, which are on the calendar of the data."""
        other = copy(self)
        other._frame, other._labels, other._forecasters = frame, frame.index, {}
        return other

    @property
    def _has_lag_zero(self) -> bool:
        return any(self._lags_of(name)[0] == 0 for name in self._names)

    def _lags_of(self, name: Any) -> tuple[int, ...]:
        return lags_of(self.lags, name)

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
            elif keys is None or self._is_series or (elsewhere and len(own) == 1):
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
        acts, terms = np.nan_to_num(self._frame.to_numpy()).any(axis=0), []
        for name, columns in self._sources(keys):
            # Also where these series are only a part of those for which it has values.
            places = acts[self._frame.columns.get_level_values(0) == name]
            is_local = self._frame.columns.nlevels > 1 and len(places) > 1 and places.any()
            acts_on = acts[columns] if is_local else None
            terms += [t._replace(acts_on=acts_on) for t in self._lagged(name, columns, periods)]
        return terms

    def _lagged(self, name: Any, columns: list[int], periods: pd.Index) -> list[Term]:
        calendar, lags = calendar_of(periods), self._lags_of(name)
        reach, terms = lags[-1], []
        needed = calendar.range(calendar.shift(periods[0], -reach), reach + len(periods) - lags[0])
        values = self._values(columns, needed)
        for place in (place for place, column in enumerate(columns) if column in self._late):
            first = np.isfinite(values[:, place]).argmax()
            values[:first, place] = values[first, place]
        known = np.isfinite(values)
        # Only the periods before the data may be unknown: the fit then starts later.
        unknown = reach - int(known[:reach].all(axis=1)[::-1].cumprod().sum())
        if not known[unknown:].all():
            self._refuse(columns, needed[unknown:], ~known[unknown:])
        values[:unknown] = values[unknown : unknown + 1] if unknown < len(values) else 0.0
        for lag in lags:
            lagged, label = values[reach - lag :][: len(periods)], lagged_name(name, lag)
            terms.append(
                Term(
                    label,
                    label,
                    lagged if len(columns) > 1 else lagged[:, 0],
                    provisional=self._provisional,
                    unknown=max(unknown - reach + lag, 0),
                )
            )
        return terms

    def _values(self, columns: list[int], periods: pd.Index) -> np.ndarray:
        """Periods by `columns`, with NaN where there is neither a value nor a forecast."""
        calendar = calendar_of(periods)
        values = self._by(calendar).iloc[:, columns].reindex(periods).to_numpy(copy=True)
        if self.forecast and not np.isfinite(values[-1:]).all():
            for ending in self._endings(columns, calendar, periods[-1]):
                ahead = ending.forecaster.forecast(ending.steps)[-len(periods) :]
                values[-len(ahead) :, ending.places] = ahead[:, ending.sources]
        return values

    def _endings(self, columns: list[int], calendar: Calendar, last: Period) -> Iterator[Ending]:
        frame = self._unbroken(calendar, until=last)
        return endings(frame, columns, calendar, last, self._forecasters)

    def _check_training(self, train: pd.DataFrame) -> None:
        calendar, keys = calendar_of(train.index), list(train.columns)
        doubts.warn_of_places_as_regressors(self._frame.columns, keys)
        if self._is_series:
            doubts.warn_of_one_place_for_all(self._frame.columns[0], keys)
        for name, columns in self._sources(keys):
            lag = self._lags_of(name)[0]
            doubts.warn_of_the_series_itself(name, self._by(calendar).iloc[:, columns], train, lag)
            if not self.forecast:
                continue
            last = calendar.shift(train.index[-1], -lag)
            steps = max((end.steps for end in self._endings(columns, calendar, last)), default=0)
            ends = f'Regressor "{name}" ends in {calendar.shift(last, -steps)}, before the data do'
            if steps > _MOST_STAND_INS * len(train):
                raise InputError(
                    f"{ends}, and forecasts cannot stand in for {steps} of the {len(train)} "
                    f"training {calendar.units}. Supply its later values."
                )
            if steps:
                warn(f"{ends}, so forecasts stand in for {calendar._count(steps)} of training.")

    def _check_future(self, training: pd.Index, keys: Sequence[SeriesKey], horizon: int) -> None:
        calendar = calendar_of(training)
        frame = self._unbroken(calendar)
        for name, columns in self._sources(keys):
            lag, own = self._lags_of(name)[0], frame.iloc[:, list(dict.fromkeys(columns))]
            first, last = (calendar.shift(training[end], -lag) for end in (0, -1))
            future = own.loc[calendar.shift(last, 1) : calendar.shift(last, horizon)]
            doubts.warn_of_far_values(own.loc[first:last], future, list(map(described, own)))

    def _refuse(self, columns: list[int], periods: pd.Index, missing: np.ndarray) -> None:
        place, calendar = int(missing.any(axis=0).argmax()), calendar_of(periods)
        values, lacking = (
            self._unbroken(calendar).iloc[:, columns[place]],
            periods[missing[:, place]],
        )
        remedy = f"Extend it over every {calendar.unit} to be fitted or forecast"
        if values.count() >= FEWEST_VALUES and lacking[0] > values.last_valid_index():
            remedy += (
                ", or have it forecast, by Exogenous(frame, forecast=True) (--forecast-regressors)"
            )
        raise InputError(
            f"Regressor {described(self._frame.columns[columns[place]])} has no value for "
            f"{listing(lacking)}. {remedy}."
        )

    def _for_late_starts(self, panel: pd.DataFrame) -> Self:
        frame = self._by(calendar_of(panel.index)).reindex(panel.index)
        own, theirs = (table.notna().to_numpy().argmax(axis=0) for table in (frame, panel))
        needed = np.full(len(own), len(panel))
        for _, columns in self._sources(list(panel.columns)):
            np.minimum.at(needed, np.broadcast_to(columns, theirs.shape), theirs)
        other = copy(self)
        other._late = frozenset(np.flatnonzero((own > 0) & (own <= needed)).tolist())
        return other

    def _known_at(self, origin: Period) -> Self:
        so_far = copy(self)
        so_far._provisional = True
        return so_far

    def __repr__(self) -> str:
        """The values would fill pages, so `frame` stands for them."""
        names = self._frame.columns.get_level_values(0).unique()
        lags = f", lags={as_code(self.lags)}" if self.lags else ""
        forecast = ", forecast=True" if self.forecast else ""
        return f"gx.Exogenous(frame[{as_code(names)}]{lags}{forecast})"

    def __deepcopy__(self, memo: dict[Any, Any]) -> "Exogenous":
        """It never changes, so a copy may share it, unless `scenarios.swapped` asks for another."""
        return memo[SWAP](self) if SWAP in memo else self

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Exogenous)
            and (self.lags, self.forecast) == (other.lags, other.forecast)
            and self._frame.equals(other._frame)
        )

    def __hash__(self) -> int:
        return hash(tuple(self._frame.columns))

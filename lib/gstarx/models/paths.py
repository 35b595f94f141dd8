"""Simulated futures of all series together, their totals, and tables of intervals."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import MONTHLY, Calendar, calendar_of
from gstarx.data.panel import LEVELS, span_name
from gstarx.errors import InputError, as_list, require_choice

TOTAL = "total"
Levels = float | Iterable[float]


@dataclass(frozen=True, repr=False, eq=False)
class Paths:
    """Equally likely futures of several series, as `Fit.simulate` draws them.

    Parameters
    ----------
    values : ndarray
        Of the shape (paths, periods, series).
    months : Index
        The periods, at any frequency, as in a panel's index. After a total over time, text such as
        "2020-01 to 2020-12".
    columns : MultiIndex
        The series, labelled (variable, location) as in a panel.

    Attributes
    ----------
    values, months, columns
        As given.

    Examples
    --------
    >>> fit = gx.TSR(gx.Trend(), gx.Months()).fit(gx.load_tourists())
    >>> paths = fit.simulate(12)
    >>> paths.values.shape
    (1000, 12, 4)

    The chance that more than 500,000 visitors arrive in the year:

    >>> year = paths.total(locations=True, periods=True)
    >>> round(float((year.values > 500_000).mean()), 1)
    0.5
    """

    values: np.ndarray
    months: pd.Index
    columns: pd.MultiIndex
    # A few days within one week do not show that they are working days.
    _known_calendar: Calendar | None = field(default=None, init=False)

    @property
    def periods(self) -> pd.Index:
        """The labels of the second axis of `values`: the same as `months`.

        Examples
        --------
        >>> list(gx.GSTAR().fit(gx.load_tourists()).simulate(2).periods.astype(str))
        ['2019-01', '2019-02']
        """
        return self.months

    @property
    def _calendar(self) -> Calendar:
        return self._known_calendar or calendar_of(self.periods)

    def _on(self, calendar: Calendar | None) -> "Paths":
        vars(self).update(_known_calendar=calendar)
        return self

    @property
    def _summed(self) -> bool:
        return not _are_periods(self.periods)

    def intervals(self, level: Levels = (80, 95)) -> pd.DataFrame:
        """The median and the central intervals of the paths.

        The bounds of a level L are the quantiles ½ − L/200 and ½ + L/200.

        Parameters
        ----------
        level : float or sequence of float, default (80, 95)
            The coverage of each interval, in percent: above 1 and below 100.

        Returns
        -------
        DataFrame
            month (or period), variable, location, median, and lower_80, upper_80, … for each level.

        Examples
        --------
        >>> paths = gx.TSR(gx.Trend(), gx.Months()).fit(gx.load_tourists()).simulate(2)
        >>> paths.total(locations=True).intervals(95).round(-3)
             month  variable location   median  lower_95  upper_95
        0  2019-01  Arrivals    total  35000.0   27000.0   44000.0
        1  2019-02  Arrivals    total  41000.0   33000.0   49000.0
        """
        levels = as_levels(level)
        median, *bounds = np.quantile(self.values, [0.5, *tail_probabilities(levels)], axis=0)
        arrays = {"median": median, **dict(zip(bound_names(levels), bounds, strict=True))}
        return tidy(self.periods, self.columns, arrays)

    def total(
        self,
        *,
        locations: bool | Hashable | Sequence[Hashable] = False,
        variables: bool | Hashable | Sequence[Hashable] = False,
        periods: bool | str | Sequence[tuple[Any, Any]] = False,
        months: bool | str | Sequence[tuple[Any, Any]] = False,
    ) -> "Paths":
        """Add up within each path, so that the intervals of the sums allow for correlation.

        Give at least one of the arguments.

        Parameters
        ----------
        locations, variables : bool, name or list of names, default False
            True for all, or the names to add. The sum is labelled "total".
        periods : bool, "year", "month" or list of (first, last), default False
            True for all, "year" for each calendar year, "month" for each month of days or weeks,
            or the spans to add. A week counts where its Thursday lies. A year or month that is
            only partly simulated is added as far as it goes, which its label shows.
        months : default False
            Another name for `periods`.

        Returns
        -------
        Paths
            The sums.

        Examples
        --------
        >>> paths = gx.TSR(gx.Trend(), gx.Months()).fit(gx.load_tourists()).simulate(24)
        >>> totals = paths.total(locations=["Juanda", "Kualanamu"], periods="year")
        >>> totals
        <Paths: 1000 paths, 2 spans of months, 1 series>
        >>> list(totals.periods), list(totals.columns)
        (['2019-01 to 2019-12', '2020-01 to 2020-12'], [('Arrivals', 'total')])
        """
        if months is not False and periods is not False:
            raise InputError("periods and months are two names of one argument. Give one.")
        spans = months if periods is False else periods
        if locations is False and variables is False and spans is False:
            raise InputError(
                "Say what to add up: locations=True, variables=True or "
                f"{_time_name(self.periods)}s=True."
            )
        paths = self
        if locations is not False:
            paths = paths._over_series("location", locations)
        if variables is not False:
            paths = paths._over_series("variable", variables)
        return paths if spans is False else paths._over_time(spans)

    def to_frame(self) -> pd.DataFrame:
        """The paths as one table.

        Returns
        -------
        DataFrame
            A row for each path (from 1) and period, with the columns of a panel.

        Examples
        --------
        >>> paths = gx.GSTAR().fit(gx.load_tourists()).simulate(12, paths=100)
        >>> table = paths.to_frame()
        >>> table.shape, list(table.index.names)
        ((1200, 4), ['path', 'month'])
        """
        rows = pd.MultiIndex.from_product(
            [range(1, len(self.values) + 1), self.periods], names=["path", _time_name(self.periods)]
        )
        return pd.DataFrame(self.values.reshape(len(rows), -1), rows, self.columns)

    def _over_series(self, level: str, names: Any) -> "Paths":
        keys = self.columns.to_frame(index=False)
        if names is not True:
            names = as_list(names) or [""]  # An empty list is refused like an unknown name.
            for name in names:
                require_choice(level, name, keys[level].unique())
            keys = keys[keys[level].isin(names)]
        groups: dict[Any, list[int]] = {}
        for column, *key in keys.assign(**{level: TOTAL}).itertuples():
            groups.setdefault(tuple(key), []).append(column)
        sums = [self.values[..., columns].sum(axis=-1) for columns in groups.values()]
        labels = pd.MultiIndex.from_tuples(list(groups), names=LEVELS)
        total = replace(self, values=np.stack(sums, axis=-1), columns=labels)
        return total._on(self._known_calendar)

    def _over_time(self, spans: Any) -> "Paths":
        periods = self.periods
        if self._summed:
            units = f"{_time_name(periods)}s"
            raise InputError(
                f"These paths are totals over {units} already. Start from the {units}."
            )
        calendar = self._calendar
        if spans is True:
            groups = [np.ones(len(periods), bool)]
        elif isinstance(spans, str):
            groups = _by_date(spans, periods, calendar)
        else:
            groups = [_within(span, periods, calendar) for span in as_list(spans) or [spans]]
        sums = [self.values[:, group].sum(axis=1) for group in groups]
        labels = pd.Index([span_name(periods[group]) for group in groups], name=calendar.column)
        return replace(self, values=np.stack(sums, axis=1), months=labels)

    def __repr__(self) -> str:
        count, length, series = self.values.shape
        name = _time_name(self.periods)
        kind = f"spans of {name}s" if self._summed else self._calendar.units
        return f"<Paths: {count} paths, {length} {kind}, {series} series>"


def _are_periods(labels: pd.Index) -> bool:
    return isinstance(labels, pd.PeriodIndex) or labels.dtype.kind in "iu"


def _time_name(labels: pd.Index) -> str:
    """The name of the column of periods, or of spans of them."""
    if _are_periods(labels):
        return calendar_of(labels).column
    return "period" if labels.name == "period" else "month"


def _by_date(grouping: str, periods: pd.Index, calendar: Calendar) -> list[np.ndarray]:
    """A period that straddles two years or months counts to the one that holds its middle."""
    if calendar.per_year is None:
        raise InputError(
            f'The rows have numbers and no dates, so they cannot be added by "{grouping}". List '
            f"pairs of a first and a last period, such as [({periods[0]}, {periods[-1]})]."
        )
    choices = ["year", "month"] if calendar.per_year > MONTHLY.season else ["year"]
    require_choice(f"grouping of {calendar.units}", grouping, choices)
    first, last = calendar._days(periods)
    dates = (first + (last - first) // 2).astype("M8[Y]" if grouping == "year" else "M8[M]")
    return [dates == date for date in np.unique(dates)]


def _within(span: Any, periods: pd.Index, calendar: Calendar) -> np.ndarray:
    if not isinstance(span, tuple | list) or len(span) != 2:
        raise InputError(
            f"{span!r} is not a span of {calendar.units}. List pairs of a first and a last "
            f'{calendar.unit}, such as [("{periods[0]}", "{periods[-1]}")].'
        )
    first, last = calendar.period(span[0], last=False), calendar.period(span[1])
    if not periods[0] <= first <= last <= periods[-1]:
        raise InputError(
            f"{first} to {last} is no span within the simulated {calendar.units} "
            f"({span_name(periods)}). Choose {calendar.units} among them, the earlier first, or "
            "simulate further ahead."
        )
    return (periods >= first) & (periods <= last)


def as_levels(level: Any) -> list[float]:
    """The distinct levels, in percent and rising order."""
    levels = as_list(level)
    for value in levels or [level]:
        if not isinstance(value, Real) or not 1 < float(value) < 100:
            raise InputError(
                f"A level is a percentage above 1 and below 100, but is {value!r}. Write 95 for "
                "a 95% interval, or (80, 95) for two."
            )
    return sorted(set(map(float, levels)))


def tail_probabilities(levels: Sequence[float]) -> np.ndarray:
    """The probabilities of the bounds, in the order of `bound_names`."""
    return np.array([0.5 + side * level / 200 for level in levels for side in (-1, 1)])


def bound_names(levels: Sequence[float]) -> list[str]:
    return [f"{side}_{level:.12g}" for level in levels for side in ("lower", "upper")]


def tidy(
    periods: pd.Index, columns: pd.MultiIndex, arrays: Mapping[str, np.ndarray]
) -> pd.DataFrame:
    """Arrays (periods, series) side by side, in the rows of `to_long`."""
    table = columns.repeat(len(periods)).to_frame(index=False)
    table.insert(0, _time_name(periods), np.tile(periods.astype(str), len(columns)))
    return table.assign(**{name: array.ravel(order="F") for name, array in arrays.items()})

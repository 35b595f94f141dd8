"""Simulated futures of all series together, their totals, and tables of intervals."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.panel import LEVELS, span_name
from gstarx.data.period_labels import as_month
from gstarx.errors import InputError, as_list, require_choice

TOTAL = "total"
Levels = float | Iterable[float]


@dataclass(frozen=True, repr=False, eq=False)
class Paths:
    """Equally likely futures of several series, as `Fit.simulate` draws them.

    Parameters
    ----------
    values : ndarray
        Of the shape (paths, months, series).
    months : Index
        A ``PeriodIndex``, or, after a total over months, text such as "2020-01 to 2020-12".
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

    >>> year = paths.total(locations=True, months=True)
    >>> round(float((year.values > 500_000).mean()), 1)
    0.5
    """

    values: np.ndarray
    months: pd.Index
    columns: pd.MultiIndex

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
            month, variable, location, median, and lower_80, upper_80, … for each level.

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
        return tidy(self.months, self.columns, arrays)

    def total(
        self,
        *,
        locations: bool | Hashable | Sequence[Hashable] = False,
        variables: bool | Hashable | Sequence[Hashable] = False,
        months: bool | str | Sequence[tuple[Any, Any]] = False,
    ) -> "Paths":
        """Add up within each path, so that the intervals of the sums allow for correlation.

        Give at least one of the arguments.

        Parameters
        ----------
        locations, variables : bool, name or list of names, default False
            True for all, or the names to add. The sum is labelled "total".
        months : bool, "year" or list of (first month, last month), default False
            True for all, "year" for each calendar year, or the spans to add.

        Returns
        -------
        Paths
            The sums.

        Examples
        --------
        >>> paths = gx.TSR(gx.Trend(), gx.Months()).fit(gx.load_tourists()).simulate(24)
        >>> totals = paths.total(locations=["Juanda", "Kualanamu"], months="year")
        >>> totals
        <Paths: 1000 paths, 2 spans of months, 1 series>
        >>> list(totals.months), list(totals.columns)
        (['2019-01 to 2019-12', '2020-01 to 2020-12'], [('Arrivals', 'total')])
        """
        if locations is False and variables is False and months is False:
            raise InputError("Say what to add up: locations=True, variables=True or months=True.")
        paths = self
        if locations is not False:
            paths = paths._over_series("location", locations)
        if variables is not False:
            paths = paths._over_series("variable", variables)
        return paths if months is False else paths._over_months(months)

    def to_frame(self) -> pd.DataFrame:
        """The paths as one table.

        Returns
        -------
        DataFrame
            A row for each path (from 1) and month, with the columns of a panel.

        Examples
        --------
        >>> paths = gx.GSTAR().fit(gx.load_tourists()).simulate(12, paths=100)
        >>> table = paths.to_frame()
        >>> table.shape, list(table.index.names)
        ((1200, 4), ['path', 'month'])
        """
        rows = pd.MultiIndex.from_product(
            [range(1, len(self.values) + 1), self.months], names=["path", "month"]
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
        return replace(self, values=np.stack(sums, axis=-1), columns=labels)

    def _over_months(self, spans: Any) -> "Paths":
        months = self.months
        if not isinstance(months, pd.PeriodIndex):
            raise InputError("These paths are totals over months already. Start from the months.")
        if spans is True:
            groups = [np.ones(len(months), bool)]
        elif isinstance(spans, str):
            require_choice("grouping of months", spans, ["year"])
            groups = [months.year == year for year in months.year.unique()]
        else:
            groups = [_within(span, months) for span in as_list(spans) or [spans]]
        sums = [self.values[:, group].sum(axis=1) for group in groups]
        labels = pd.Index([span_name(months[group]) for group in groups], name="month")
        return replace(self, values=np.stack(sums, axis=1), months=labels)

    def __repr__(self) -> str:
        count, months, series = self.values.shape
        kind = "months" if isinstance(self.months, pd.PeriodIndex) else "spans of months"
        return f"<Paths: {count} paths, {months} {kind}, {series} series>"


def _within(span: Any, months: pd.PeriodIndex) -> np.ndarray:
    if not isinstance(span, tuple | list) or len(span) != 2:
        raise InputError(
            f"{span!r} is not a span of months. List pairs of a first and a last month, such as "
            f'[("{months[0]}", "{months[-1]}")].'
        )
    first, last = map(as_month, span)
    if not months[0] <= first <= last <= months[-1]:
        raise InputError(
            f"{first} to {last} is no span within the simulated months ({span_name(months)}). "
            "Choose months among them, the earlier first, or simulate further ahead."
        )
    return (months >= first) & (months <= last)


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
    months: pd.Index, columns: pd.MultiIndex, arrays: Mapping[str, np.ndarray]
) -> pd.DataFrame:
    """Arrays (months, series) side by side, in the rows of `to_long`."""
    table = columns.repeat(len(months)).to_frame(index=False)
    table.insert(0, "month", np.tile(months.astype(str), len(columns)))
    return table.assign(**{name: array.ravel(order="F") for name, array in arrays.items()})

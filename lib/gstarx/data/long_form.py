"""A panel as a table with a row for each period and series, and back."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from gstarx.data.calendars import MONTHLY, Calendar, calendar_of, time_column
from gstarx.data.panel import (
    DEFAULT_VARIABLE,
    LEVELS,
    as_columns,
    require_frame,
    series_name,
)
from gstarx.data.periods import as_periods
from gstarx.errors import InputError, listing


def to_long(panel: pd.DataFrame, value: str = "value") -> pd.DataFrame:
    """Turn a panel into a table with one row for each period and series.

    Parameters
    ----------
    panel : DataFrame
        Labelled as for `as_panel`. Its cells are kept as they are: they may be empty, or True and
        False.
    value : str, default "value"
        The name of the column of values.

    Returns
    -------
    DataFrame
        Columns: month, variable, location and `value`, one series after another. The first is
        text, and is called period unless the data are monthly.

    Examples
    --------
    >>> gx.to_long(gx.load_tourists(), "visitors").head(2)
         month  variable        location  visitors
    0  2012-01  Arrivals  Soekarno-Hatta   13435.0
    1  2012-02  Arrivals  Soekarno-Hatta   16532.0
    """
    require_frame(panel)
    periods = as_periods(panel.index)
    if value in (periods.name, *LEVELS):
        raise InputError(f'The table has a column "{value}" already. Give `value` another name.')
    long = as_columns(panel.columns).repeat(len(panel)).to_frame(index=False)
    long.insert(0, periods.name, np.tile(periods.astype(str), panel.shape[1]))
    long[value] = panel.to_numpy().ravel(order="F")
    return long


def from_long(long: pd.DataFrame, value: str = "value") -> pd.DataFrame:
    """Turn a table with one row for each period and series into a panel. It undoes `to_long`.

    Parameters
    ----------
    long : DataFrame
        With the columns month or period, variable, location and `value`; others are ignored.
        Without a column variable, all series belong to the variable "value".
    value : str, default "value"
        The column of values, such as "lower_95" in a table of forecasts.

    Returns
    -------
    DataFrame
        The periods that occur, in order of time, by the series in order of appearance. A cell
        without a row is NaN. `as_panel` checks that the cells are numbers and no period is skipped.
        Periods whose text is all between 1000 and 2999 are read as years. Text does not show a
        fiscal year, so quarters and years come back as ordinary ones, with the same labels.

    Examples
    --------
    >>> panel = gx.load_tourists()
    >>> gx.from_long(gx.to_long(panel)).equals(panel)
    True
    >>> table = gx.SeasonalNaive().fit(panel).forecast(2, level=95)
    >>> gx.from_long(table, "forecast")
    variable       Arrivals
    location Soekarno-Hatta Ngurah Rai Juanda Kualanamu
    month
    2019-01         14381.0    13215.0  391.0     138.0
    2019-02         15944.0    21640.0  427.0     134.0
    """
    if time_column(long) == "month":
        return widened(long, value, MONTHLY)
    return widened(long, value, _half_years(long["period"]) if "period" in long else None)


def _half_years(labels: pd.Series) -> Calendar | None:
    """The calendar of half-years that are written by their first quarter, or their first month."""
    if (texts := pd.Index(labels.dropna().unique())).inferred_type != "string":
        return None
    # June and December are how people name the halves of an ordinary year.
    for pattern, single, count in ((r"\d{4}Q[1-4]", "Q", 2), (r"\d{4}-(0[1-57-9]|1[01])", "M", 6)):
        if len(texts) > 1 and texts.str.fullmatch(pattern).all():
            steps = np.diff(np.sort(pd.PeriodIndex(texts, freq=single).asi8))
            if np.gcd.reduce(steps) == count:
                return calendar_of(pd.PeriodIndex(texts, freq=f"{count}{single}"))
    return None


def widened(long: pd.DataFrame, value: str, calendar: Calendar | None) -> pd.DataFrame:
    """`from_long` with the calendar given, since "1500" may be a year or the number of a row."""
    time = time_column(long)
    require_table(
        long,
        [time, "location", value],
        "Pass a DataFrame with month or period, location, and the column that `value` names.",
    )
    if "variable" not in long:
        long = long.assign(variable=DEFAULT_VARIABLE)
    if long[LEVELS].isna().any(axis=None):
        raise InputError("A row has no variable or no location. Name it, or remove it.")
    repeated = long[long.duplicated([time, *LEVELS])]
    if len(repeated):
        row = repeated.iloc[0]
        raise InputError(
            f"Repeated {time}: series {series_name((row['variable'], row['location']))} has "
            f"{row[time]} twice. Keep one row for each {time}."
        )
    order = pd.MultiIndex.from_frame(long[LEVELS].drop_duplicates())
    wide = long.pivot(index=time, columns=LEVELS, values=value).reindex(columns=order)
    return wide.set_axis(as_periods(wide.index, calendar)).sort_index()


def require_table(table: object, columns: Iterable[str], remedy: str) -> None:
    present = table.columns if isinstance(table, pd.DataFrame) else ()
    if missing := [name for name in columns if name not in present]:
        raise InputError(f"The table lacks {listing(missing, 8)}. {remedy}")

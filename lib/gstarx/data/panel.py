"""The panel: a DataFrame with consecutive months down and (variable, location) across."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.timestamps import month_doubt
from gstarx.errors import InputError, listing, suggestion, warn

SeriesKey = tuple[Hashable, Hashable]
LEVELS = ["variable", "location"]
DEFAULT_VARIABLE = "value"
_YEAR_MONTH = re.compile(r"\d{4}-\d{1,2}(-\d{1,2}([ T].*)?)?")


def series_name(key: SeriesKey) -> str:
    variable, location = key
    return f'"{location}"' if variable == DEFAULT_VARIABLE else f'"{variable}" at "{location}"'


def span_name(months: pd.PeriodIndex) -> str:
    return f"{months[0]} to {months[-1]}"


def variables_of(panel: pd.DataFrame) -> list[Hashable]:
    return list(panel.columns.unique("variable"))


def locations_of(panel: pd.DataFrame) -> list[Hashable]:
    return list(panel.columns.unique("location"))


def order_by_name(keys: Sequence[SeriesKey]) -> list[int]:
    """The columns sorted by name.

    Rounding in a matrix product depends on a column's place, and training a network magnifies
    it. Working in this order keeps results the same however the panel is arranged.
    """
    names = [(str(variable), str(location)) for variable, location in keys]
    return sorted(range(len(keys)), key=lambda column: names[column])


def as_month(value: Any) -> pd.Period:
    """Read a date, a month or year-month text as a month.

    Unlike pandas, it does not guess at 2012, 2012Q4 or 01/12/2012.

    Parameters
    ----------
    value : str, date, Timestamp or Period
        Text must be year-month or year-month-day.

    Returns
    -------
    Period
        The month in which it lies, in its own time zone. A warning is given if it may be the
        start of the next month further east, as 17:00 UTC on the last day is in Jakarta.

    Examples
    --------
    >>> gx.as_month("2017-12-25")
    Period('2017-12', 'M')
    >>> gx.as_month("01/12/2012")
    Traceback (most recent call last):
    gstarx.errors.InputError: "01/12/2012" is not a month. Write it as year-month, such as 2017-12.
    """
    try:
        month = pd.Period(value, freq="M") if _YEAR_MONTH.fullmatch(str(value).strip()) else pd.NaT
    except (ValueError, TypeError):
        month = pd.NaT
    if month is pd.NaT:
        raise InputError(f'"{value}" is not a month. Write it as year-month, such as 2017-12.')
    if doubt := month_doubt([value]):
        warn(doubt)
    return month


def as_months(index: pd.Index) -> pd.PeriodIndex:
    """Read an index of months, dates or year-month strings, none of them repeated."""
    if not isinstance(index, pd.PeriodIndex) and (doubt := month_doubt(index)):
        warn(doubt)
    if isinstance(index, pd.DatetimeIndex):
        index = index.tz_localize(None).to_period("M")
    elif not isinstance(index, pd.PeriodIndex):
        iso = index.astype(str).str.fullmatch(r"\d{4}-(0[1-9]|1[0-2])(-\d{2}.*)?")
        if not iso.all():
            raise InputError(
                f'The row label "{index[~iso][0]}" is not a month. Label the rows with a monthly '
                "PeriodIndex, with dates, or with year-month strings such as 2017-12."
            )
        index = pd.PeriodIndex(index.astype(str).str[:7], freq="M")
    if index.freqstr != "M":
        raise InputError(f'The rows have frequency "{index.freqstr}". Supply monthly data.')
    if index.hasnans:
        raise InputError("A row has no month. Give it one, or remove it.")
    if index.has_duplicates:
        raise InputError(
            f"Repeated month: {listing(index[index.duplicated()].unique())}. Keep one row for "
            "each month; daily or weekly data must be summed or averaged to months first."
        )
    return index if index.name == "month" else index.rename("month")


def as_panel(frame: pd.DataFrame, *, gaps: bool = False) -> pd.DataFrame:
    """Check a frame and return it as a panel. Every function that takes a panel calls this itself.

    A panel is a DataFrame of floats with a monthly PeriodIndex, in which no month is skipped, and
    columns labelled (variable, location). Not every location needs every variable.

    Parameters
    ----------
    frame : DataFrame
        Numbers, with a row for each month in any order. Dates or text such as "2019-07" will do as
        the index. Plain column labels are taken as the locations of one variable, "value". Text in
        a cell is refused, since "1.234" can be read in two ways; `read_panel` reads files.
    gaps : bool, default False
        Let empty cells stay, as NaN. Of the models, only `Auto` takes those; see `fill_gaps`.

    Returns
    -------
    DataFrame
        A new panel, sorted by month. Dates count in their own time zone. A warning is given if
        they may be starts of months further east, as 17:00 UTC on each last day is in Jakarta.

    Examples
    --------
    >>> import pandas as pd
    >>> gx.as_panel(pd.DataFrame({"Solo": [3, 4], "Kediri": [5, 6]}, ["2019-07", "2019-08"]))
    variable value
    location  Solo Kediri
    month
    2019-07    3.0    5.0
    2019-08    4.0    6.0
    """
    require_frame(frame)
    if frame.empty:
        raise InputError("The panel is empty. It needs at least one month and one series.")
    months, columns = as_months(frame.index), as_columns(frame.columns)
    panel = pd.DataFrame(_as_numbers(frame, months, columns, gaps), months, columns, copy=False)
    if not months.is_monotonic_increasing:
        panel = panel.sort_index()
    ordinals = panel.index.asi8
    if ordinals[-1] - ordinals[0] + 1 != len(ordinals):
        missing = pd.period_range(panel.index[0], panel.index[-1]).difference(panel.index)
        raise InputError(
            f"Missing month: {listing(missing)}. Add a row for each, with estimates if need be, "
            "or use only the months before or after the gap."
        )
    return panel


def require_frame(frame: object) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"A panel is a pandas DataFrame, not a {type(frame).__name__}. Put the months in its "
            "rows and one series in each column."
        )


def as_columns(columns: pd.Index) -> pd.MultiIndex:
    if columns.nlevels == 1:
        columns = pd.MultiIndex.from_product([[DEFAULT_VARIABLE], columns])
    elif columns.nlevels != 2:
        raise InputError(
            f"The columns have {columns.nlevels} levels. Label them by (variable, location)."
        )
    elif columns.names[0] == "location" or columns.names[1] == "variable":
        columns = columns.swaplevel()
    if any((codes < 0).any() for codes in columns.codes):
        raise InputError("A column has no variable or no location. Name it, or remove it.")
    if columns.has_duplicates:
        repeated = series_name(columns[columns.duplicated()][0])
        raise InputError(f"Series {repeated} appears twice. Rename or drop one of the columns.")
    return columns if columns.names == LEVELS else columns.set_names(LEVELS)


def _as_numbers(
    frame: pd.DataFrame, months: pd.PeriodIndex, columns: pd.MultiIndex, gaps: bool
) -> np.ndarray:
    plain = frame.to_numpy(copy=True)
    if plain.dtype == float and np.isfinite(plain).all():
        return plain
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind in "fiub":
            continue
        # Text is never parsed here: "1.234" could be a decimal or a thousands separator.
        for month, cell in zip(months, frame.iloc[:, position], strict=True):
            if not (isinstance(cell, int | float | np.integer | np.floating) or pd.isna(cell)):
                raise InputError(
                    f"Series {series_name(columns[position])} holds {cell!r} in {month}, which "
                    "is not a number. Convert the column to numbers."
                )
    values = frame.to_numpy(dtype=float, na_value=np.nan, copy=True)
    unusable = np.isinf(values) if gaps else ~np.isfinite(values)
    if unusable.any():
        position = int(np.argmax(unusable.any(axis=0)))
        raise InputError(
            f"Series {series_name(columns[position])} has no finite value (empty, NaN or "
            f"infinite) in {listing(months[unusable[:, position]])}. "
            + _remedy(values[:, position], months)
        )
    return values


def _remedy(values: np.ndarray, months: pd.PeriodIndex) -> str:
    known = months[~np.isnan(values)]
    if np.isinf(values).any() or known.empty:
        return "Correct those cells, or drop the series."
    if known.min() > months.min():
        return f'Start the panel with it, by panel.loc["{known.min()}":], or drop the series.'
    return (
        "Estimate the empty cells with panel = gx.fill_gaps(panel, train_end=train_end), which "
        "keeps the test months out of training; without test months, leave train_end out."
    )


def split(panel: pd.DataFrame, train_end: str | pd.Period) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Cut a panel into training months and test months.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.
    train_end : month
        The last training month, such as "2017-12". At least one month must follow it.

    Returns
    -------
    train, test : DataFrame
        The months up to and including `train_end`, and those after it.

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> len(train), len(test)
    (72, 12)
    """
    panel, last = as_panel(panel), as_month(train_end)
    if not panel.index[0] <= last < panel.index[-1]:
        raise InputError(
            f"Training cannot end in {last}: the data run from {span_name(panel.index)}. Choose "
            "a month within them, before the last."
        )
    return panel.loc[:last], panel.loc[last + 1 :]


def per_series(setting: Any, columns: Iterable[SeriesKey], what: str) -> list[Any]:
    """Spread a setting over the series.

    A mapping is read by (variable, location), then by location, then by variable; a series that
    it does not name gets None. Anything else applies to every series.
    """
    keys = list(columns)
    setting = setting.to_dict() if isinstance(setting, pd.Series) else setting
    if not isinstance(setting, Mapping):
        return [setting] * len(keys)
    known = dict.fromkeys([*(part for key in keys for part in key), *keys])
    for name in setting:
        if name not in known:
            raise InputError(
                f'{what} is given for "{name}", which is not in the panel. '
                + suggestion(name, known)
            )
    return [
        next((setting[name] for name in (key, key[1], key[0]) if name in setting), None)
        for key in keys
    ]

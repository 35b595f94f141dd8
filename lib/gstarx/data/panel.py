"""The panel: a DataFrame with consecutive periods down and (variable, location) across."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import Calendar, calendar_of
from gstarx.data.period_labels import Period
from gstarx.data.periods import as_periods
from gstarx.errors import InputError, listing, suggestion

SeriesKey = tuple[Hashable, Hashable]
LEVELS = ["variable", "location"]
DEFAULT_VARIABLE = "value"
_TIME_NAMES = {"date", "period", "year", "month", "tanggal", "tahun", "bulan"}


def series_name(key: SeriesKey) -> str:
    variable, location = key
    return f'"{location}"' if variable == DEFAULT_VARIABLE else f'"{variable}" at "{location}"'


def span_name(periods: pd.Index) -> str:
    return f"{periods[0]} to {periods[-1]}"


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


def as_panel(frame: pd.DataFrame, *, gaps: bool = False) -> pd.DataFrame:
    """Check a frame and return it as a panel. Every function that takes a panel calls this itself.

    A panel is a DataFrame of floats with a regular index, in which no period is skipped, and
    columns labelled (variable, location). Not every location needs every variable. The periods are
    days, working days, weeks, months, quarters, half-years, years or plain numbers: see `Calendar`.

    Parameters
    ----------
    frame : DataFrame
        Numbers, with a row for each period in any order. The index is a ``PeriodIndex``, dates
        whose steps show the frequency, text such as "2019-07", "2019Q3" or "2019-W07", or
        consecutive integers. Plain column labels are taken as the locations of one variable,
        "value". Text in a cell is refused, since "1.234" can be read in two ways; `read_panel`
        reads files.
    gaps : bool, default False
        Let empty cells stay, as NaN. Of the models, only `Auto` takes those; see `fill_gaps`.

    Returns
    -------
    DataFrame
        A new panel, in order of time. Dates count in their own time zone. A warning is given if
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
        raise InputError("The panel is empty. It needs at least one row and one series.")
    periods, columns = as_periods(frame.index), as_columns(frame.columns)
    calendar = calendar_of(periods)
    if not calendar._dated:
        _require_no_dates(columns)
    panel = pd.DataFrame(_as_numbers(frame, periods, columns, gaps), periods, columns, copy=False)
    if not periods.is_monotonic_increasing:
        panel = panel.sort_index()
    positions = calendar._positions(panel.index)
    if (skipped := np.diff(positions) - 1).any():
        _require_no_packed_dates(panel.index)
        gaps_after = zip(positions[:-1][skipped > 0][:6], skipped[skipped > 0], strict=False)
        first = np.concatenate([at + 1 + np.arange(min(length, 6)) for at, length in gaps_after])
        more = f" and {skipped.sum() - 6} more" if skipped.sum() > 6 else ""
        raise InputError(
            f"Missing {calendar.unit}: {listing(calendar._at(first[:6]))}{more}. Add a row for "
            f"each, with estimates if need be, or use only the {calendar.units} before or after "
            "the gap."
        )
    return panel


def _require_no_dates(columns: pd.MultiIndex) -> None:
    """Numbered rows are what pandas gives a table whose dates are still in a column."""
    for _, name in columns:
        if str(name).strip().lower() in _TIME_NAMES:
            raise InputError(
                f'The column "{name}" would be taken for a series. Make the dates the index, as '
                f'frame.set_index("{name}") does, or read the file with gx.read_panel.'
            )


def _require_no_packed_dates(periods: pd.Index) -> None:
    """Dates such as 201912 and 202001 look like numbered rows with a gap."""
    date = r"(19|20)\d\d(0[1-9]|1[0-2])([0-3]\d)?"
    if periods.dtype.kind == "i" and periods.astype(str).str.fullmatch(date).all():
        layout = "%Y%m" if len(str(periods[0])) == len("201912") else "%Y%m%d"
        raise InputError(
            f"The row labels, such as {periods[0]}, are numbers. If they are dates, convert them: "
            f'frame.index = pd.to_datetime(frame.index, format="{layout}").'
        )


def on_calendar(frame: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """A panel, perhaps with gaps, that must have the frequency of another."""
    require_frame(frame)
    labelled = frame if frame.empty else frame.set_axis(as_periods(frame.index, calendar))
    return as_panel(labelled, gaps=True)


def as_panel_beside(frame: pd.DataFrame, *others: object) -> pd.DataFrame:
    """A panel, perhaps with gaps. One date shows no frequency, so it takes that of the others."""
    require_frame(frame)
    if len(frame) == 1:
        for other in (frame, *others):
            if not isinstance(other, pd.DataFrame) or other.index.dtype.kind in "iu":
                continue
            if len(other) > 1 or isinstance(other.index, pd.PeriodIndex):
                return on_calendar(frame, Calendar.of(other))
    return as_panel(frame, gaps=True)


def require_frame(frame: object) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"A panel is a pandas DataFrame, not a {type(frame).__name__}. Put the periods in its "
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
    frame: pd.DataFrame, periods: pd.Index, columns: pd.MultiIndex, gaps: bool
) -> np.ndarray:
    plain = frame.to_numpy(copy=True)
    if plain.dtype == float and np.isfinite(plain).all():
        return plain
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind in "fiub":
            continue
        # Text is never parsed here: "1.234" could be a decimal or a thousands separator.
        for period, cell in zip(periods, frame.iloc[:, position], strict=True):
            if not (isinstance(cell, int | float | np.integer | np.floating) or pd.isna(cell)):
                raise InputError(
                    f"Series {series_name(columns[position])} holds {cell!r} in {period}, which "
                    "is not a number. Convert the column to numbers."
                )
    values = frame.to_numpy(dtype=float, na_value=np.nan, copy=True)
    unusable = np.isinf(values) if gaps else ~np.isfinite(values)
    if unusable.any():
        position = int(np.argmax(unusable.any(axis=0)))
        raise InputError(
            f"Series {series_name(columns[position])} has no finite value (empty, NaN or "
            f"infinite) in {listing(periods[unusable[:, position]])}. "
            + _remedy(values[:, position], periods)
        )
    return values


def _remedy(values: np.ndarray, periods: pd.Index) -> str:
    known = periods[~np.isnan(values)]
    if np.isinf(values).any() or known.empty:
        return "Correct those cells, or drop the series."
    if known.min() > periods.min():
        first = f'"{known.min()}"' if isinstance(known, pd.PeriodIndex) else known.min()
        return f"Start the panel with it, by panel.loc[{first}:], or drop the series."
    units = calendar_of(periods).units
    return (
        "Estimate the empty cells with panel = gx.fill_gaps(panel, train_end=train_end), which "
        f"keeps the test {units} out of training; without test {units}, leave train_end out."
    )


def split(panel: pd.DataFrame, train_end: Period) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Cut a panel into training periods and test periods.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.
    train_end : period
        The last training period, such as "2017-12", in any form that `Calendar.period` takes. At
        least one period must follow it.

    Returns
    -------
    train, test : DataFrame
        The periods up to and including `train_end`, and those after it.

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> len(train), len(test)
    (72, 12)
    """
    panel = as_panel(panel)
    calendar = calendar_of(panel.index)
    last = calendar.period(train_end)
    if not panel.index[0] <= last < panel.index[-1]:
        raise InputError(
            f"Training cannot end in {last}: the data run from {span_name(panel.index)}. Choose "
            f"a {calendar.unit} within them, before the last."
        )
    return panel.loc[:last], panel.loc[calendar.shift(last, 1) :]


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

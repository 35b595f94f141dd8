"""One table as records: a value, its series and its period, and where it stands."""

from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np
import pandas as pd

from gstarx.data.panel import DEFAULT_VARIABLE
from gstarx.data.reading.cell_range import CellRange, cell_address, combined_codes, label_codes
from gstarx.data.reading.cells import as_text, folded, quoted
from gstarx.data.reading.coordinates import Axes, points
from gstarx.data.reading.dating import read_dates, spans
from gstarx.data.reading.helper_parts import without_helper_rows
from gstarx.data.reading.limits import require_series
from gstarx.data.reading.numbers import is_filler, is_meant_as_number, is_missing, read_numbers
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.roles import Role
from gstarx.data.reading.understood import Table
from gstarx.errors import InputError, listing

# The location of a table that names none.
EVERYWHERE = "all"
# A dummy that counts days is filled in at most this share of the periods.
_SPARSE = 0.3
_TRUTHS = {"true": "1", "yes": "1", "ya": "1", "false": "0", "no": "0", "tidak": "0"}


@dataclass(frozen=True)
class Records:
    """The frame's columns: series (a position in `keys`), day, unit, value, row and column.

    The day lies in the period, and the unit is what its stamp spans, as a position in UNITS. When
    all files are read, a column "period" joins them.
    """

    name: str
    keys: list[tuple[str, str]]
    frame: pd.DataFrame
    title: str
    unit: str
    titles: list[str] = field(default_factory=list)
    # Part, heading, role and reason.
    roles: list[tuple[str, str, str, str]] = field(default_factory=list)
    coordinates: dict[str, list[float]] = field(default_factory=dict)
    # For each key, the label by which it was asked for as a regressor, or else nothing.
    regressors: list[str] = field(default_factory=list)


def read_records(table: Table, options: ReadOptions, notes: list[str]) -> Records | None:
    """None if only totals and empty rows are there."""
    name = table.periods.name
    if not table.cells.size:
        return None
    for label in table.labels.ranges:
        if len(label.distinct) > label_codes(label).max() + 1:
            notes.append(f"Names in {label.title} that differ only in letter case are one name.")
    dates = read_dates(table.periods, options.date_order, notes, options.frequency)
    days, units, exists = spans(
        table.periods, dates, table.years, table.parts, table.head.titles, notes
    )
    table = table if exists.all() else _without_impossible(table, ~exists)
    keep, rows = without_helper_rows(table, days, options, notes)
    coordinates = points(_axes(table, rows), notes)
    if not keep.all():
        days, units = (own[keep] if len(own) == len(keep) else own for own in (days, units))
        table = table.take(keep, down=True)
    series, keys, regressors = _series(table, options)

    def where(index: int) -> str:
        row, column = divmod(index, len(table.columns))
        return cell_address(name, table.rows[row], table.columns[column])

    cells = _truths_as_numbers(table.cells, series, regressors) if any(regressors) else table.cells
    values = read_numbers(cells, options.decimal, table.unfiltered.flat, where, notes)
    if any(regressors) or options._of_regressors:
        names = [*map(_own_name, keys)] if options._of_regressors else regressors
        values = _dummies_completed(values, series, days, names, notes)
    parts = {
        "series": series,
        "day": days,
        "unit": units,
        "value": values,
        "row": table.rows[:, None],
        "column": table.columns[None, :],
    }
    seen = ~np.isnan(values)
    frame = pd.DataFrame({k: np.broadcast_to(part, seen.shape)[seen] for k, part in parts.items()})
    head, roles = table.head, table.roles.listed(table.headings)
    return Records(
        name, keys, frame, head.title, head.unit, head.titles, roles, coordinates, regressors
    )


def _truths_as_numbers(cells: np.ndarray, series: np.ndarray, regressors: list[str]) -> np.ndarray:
    """A spreadsheet's formula gives a dummy as TRUE and FALSE."""
    cells, own = cells.copy(), np.array([*map(bool, regressors)])[series]
    own = np.broadcast_to(own, cells.shape)
    cells[own] = [_TRUTHS.get(c.lower(), c) if isinstance(c, str) else c for c in cells[own]]
    names = np.broadcast_to(np.array(regressors, dtype=object)[series], cells.shape)[own]
    for name, written in pd.Series(cells[own]).groupby(names, sort=False):
        kinds = [cell for cell in written.unique() if not is_missing(cell)]
        if len(kinds) > 1 and not any(map(is_meant_as_number, kinds)):
            raise InputError(
                f"Regressor {quoted(str(name))} holds text, such as "
                f"{listing(map(quoted, kinds[:3]))}, and no numbers. Give each category but one a "
                "column of 0 and 1, and name those with --regressor."
            )
    return cells


def _own_name(key: tuple[str, str]) -> str:
    return key[1] if key[0] == DEFAULT_VARIABLE else key[0]


def _dummies_completed(
    values: np.ndarray, series: np.ndarray, days: np.ndarray, names: list[str], notes: list[str]
) -> np.ndarray:
    """Some write a dummy only where it is on. `names` has those of the regressors, by series."""
    cells = pd.DataFrame({"value": values.ravel()})
    cells["name"] = np.array(names, dtype=object)[np.broadcast_to(series, values.shape).ravel()]
    cells["day"] = np.broadcast_to(days, values.shape).ravel()
    completed = []
    for name, own in cells[cells["name"] != ""].groupby("name", sort=False):
        written, on = own["value"].dropna(), own.groupby("day")["value"].count() > 0
        scattered = on.mean() <= _SPARSE and (on & ~on.shift(fill_value=False)).sum() > 1
        counts_days = scattered and written.isin(range(1, 32)).all()
        if 0 < len(written) < len(own) and (counts_days or (written == 1).all()):
            cells.loc[own.index, "value"] = own["value"].fillna(0)
            completed.append(quoted(str(name)))
    if completed:
        notes.append(f"Empty cells were read as 0 in the dummy {listing(completed)}.")
    return cells["value"].to_numpy().reshape(values.shape)


def _without_impossible(table: Table, impossible: np.ndarray) -> Table:
    """A table of days by months has a cell for 30 February, which may hold a filler."""
    impossible = np.broadcast_to(impossible, table.cells.shape)
    dated, within, remedy = table.parts, "month", "Check that no cell has slipped."
    if dated is None:
        dated, within = table.periods, "year"
        remedy = "Correct it, or write a date for each period. Weeks are numbered as in ISO 8601."
    for row, column in np.argwhere(impossible):
        if not is_filler(cell := table.cells[row, column]):
            where = cell_address(dated.name, table.rows[row], table.columns[column])
            when = quoted(dated.cells[row if dated.down else column])
            raise InputError(
                f"{where}: {quoted(cell)} stands at {when}, which its {within} does not have. "
                + remedy
            )
    return replace(table, cells=np.where(impossible, "", table.cells))


def _axes(table: Table, rows: dict[Role, np.ndarray]) -> Axes:
    """The cells of coordinates, each beside the name of its location."""
    location = table.labels.location
    names = np.full((1, 1), EVERYWHERE, dtype=object)
    if location and (table.axes or rows):
        texts = [label.broadcast(_spelt(label)) for label in location]
        names = reduce(lambda left, right: left + " " + right, texts)
    axes = {}
    for role, cells in table.axes.items():
        places, own = np.broadcast_arrays(names, cells.broadcast(cells.cells))
        axes[role] = places.ravel(), own.ravel()
    for role, at in rows.items():
        axes[role] = np.broadcast_to(names, table.cells.shape)[at].ravel(), table.cells[at].ravel()
    return axes


def _spelt(label: CellRange) -> np.ndarray:
    """Each name as it is first written."""
    codes = label_codes(label)
    return label.map(as_text, object)[np.unique(codes, return_index=True)[1]][codes]


def _series(
    table: Table, options: ReadOptions
) -> tuple[np.ndarray, list[tuple[str, str]], list[str]]:
    """Number the series of each cell, name them, and name those that are regressors."""
    labels, (height, width) = table.labels, table.cells.shape
    for label in labels.ranges:
        label.refuse(label.cells == "", "should name a location or a variable. Fill it in.")
    by_row = combined_codes([label_codes(label) for label in labels.ranges if label.down], height)
    by_column = combined_codes(
        [label_codes(label) for label in labels.ranges if not label.down], width
    )
    rows, columns = (np.unique(codes, return_index=True)[1] for codes in (by_row, by_column))
    require_series(len(rows) * len(columns), table.periods.name)
    # The locations of one variable stay together.
    if labels.location and labels.location[0].down:
        series = by_column[None, :] * len(rows) + by_row[:, None]
        corners = [(row, column) for column in columns for row in rows]
    else:
        series = by_row[:, None] * len(columns) + by_column[None, :]
        corners = [(row, column) for row in rows for column in columns]

    def text(parts: list[CellRange], row: int, column: int) -> str:
        return " ".join(as_text(label.cells[row if label.down else column]) for label in parts)

    keys, regressors, asked = [], [], options.explaining
    for corner in corners:
        parts = (text([label], *corner) for label in labels.ranges if asked)
        regressors.append(next((part for part in parts if folded(part) in asked), ""))
        variable = text(labels.variable + (labels.regressor if regressors[-1] else []), *corner)
        keys.append((variable or options.variable, text(labels.location, *corner) or EVERYWHERE))
    return series, keys, regressors

"""One table as records: a value, its series and its month, and where it stands."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gstarx.data.reading import vocabulary
from gstarx.data.reading.cell_range import CellRange, cell_address, combined_codes
from gstarx.data.reading.cells import as_text, quoted
from gstarx.data.reading.dating import month_ordinals, needs_years, read_dates
from gstarx.data.reading.filters import asked_for
from gstarx.data.reading.labels import label_codes, totals
from gstarx.data.reading.limits import require_series
from gstarx.data.reading.numbers import is_missing, read_numbers
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.source_table import Table
from gstarx.data.reading.spellings import is_year
from gstarx.errors import listing

# The location of a table that names none.
_EVERYWHERE = "all"


@dataclass(frozen=True)
class Records:
    """The frame's columns: series (a position in `keys`), month, day, value, row and column."""

    name: str
    keys: list[tuple[str, str]]
    frame: pd.DataFrame
    title: str
    unit: str


def read_records(whole: Table, options: ReadOptions, notes: list[str]) -> Records | None:
    """None if only totals and empty rows are there."""
    table, name = _without_totals(_without_nameless(whole), options, notes), whole.months.name
    if not table.cells.size:
        return None
    series, keys = _series(table, options.variable)
    for label in table.labels.ranges:
        if len(label.distinct) > label_codes(label).max() + 1:
            notes.append(f"Names in {label.title} that differ only in letter case are one name.")
    dates = read_dates(table.months, options.date_order, notes)
    years = table.years if needs_years(dates) else None
    months = month_ordinals(table.months, dates, years, table.head.titles, notes)

    def where(index: int) -> str:
        row, column = divmod(index, len(table.columns))
        return cell_address(name, table.rows[row], table.columns[column])

    values = read_numbers(table.cells, options.decimal, table.unfiltered.flat, where, notes)
    parts = {
        "series": series,
        "month": months,
        "day": table.months.broadcast(dates[:, 2]),
        "value": values,
        "row": table.rows[:, None],
        "column": table.columns[None, :],
    }
    seen = ~np.isnan(values)
    frame = pd.DataFrame({k: np.broadcast_to(part, seen.shape)[seen] for k, part in parts.items()})
    return Records(name, keys, frame, table.head.title, table.head.unit)


def _without_nameless(table: Table) -> Table:
    """A row that has neither a number nor all its labels says nothing."""
    lacking = np.zeros(len(table.rows), dtype=bool)
    for label in table.labels.ranges:
        if label.down:
            lacking |= label.cells == ""
    for row in np.flatnonzero(lacking):
        lacking[row] = all(map(is_missing, table.cells[row]))
    return table.take(~lacking, down=True) if lacking.any() else table


def _without_totals(table: Table, options: ReadOptions, notes: list[str]) -> Table:
    found = [(label, totals(label, asked_for(options))) for label in table.labels.location]
    if table.years is not None:
        annual = table.years.map(lambda cell: vocabulary.ANNUAL.begin(cell) and not is_year(cell))
        found.append((table.years, annual))
    if names := [cell for label, among in found for cell in label.take(among).distinct]:
        notes.append(f"Left out as totals: {listing(map(quoted, names))}.")
    for down in (True, False):
        if masks := [among for label, among in found if label.down == down and among.any()]:
            table = table.take(~np.any(masks, axis=0), down=down)
    return table


def _series(table: Table, variable: str) -> tuple[np.ndarray, list[tuple[str, str]]]:
    """Number the series of each cell, and name them."""
    labels, (height, width) = table.labels, table.cells.shape
    for label in labels.ranges:
        label.refuse(label.cells == "", "should name a location or a variable. Fill it in.")
    by_row = combined_codes([label_codes(label) for label in labels.ranges if label.down], height)
    by_column = combined_codes(
        [label_codes(label) for label in labels.ranges if not label.down], width
    )
    rows, columns = (np.unique(codes, return_index=True)[1] for codes in (by_row, by_column))
    require_series(len(rows) * len(columns), table.months.name)
    # The locations of one variable stay together.
    if labels.location and labels.location[0].down:
        series = by_column[None, :] * len(rows) + by_row[:, None]
        corners = [(row, column) for column in columns for row in rows]
    else:
        series = by_row[:, None] * len(columns) + by_column[None, :]
        corners = [(row, column) for row in rows for column in columns]

    def text(parts: list[CellRange], row: int, column: int) -> str:
        return " ".join(as_text(label.cells[row if label.down else column]) for label in parts)

    return series, [
        (text(labels.variable, *corner) or variable, text(labels.location, *corner) or _EVERYWHERE)
        for corner in corners
    ]

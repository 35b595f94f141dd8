"""The rows that hold data, without footnotes and repeated headings, as columns."""

import re
from itertools import pairwise

import numpy as np

from gstarx.data.reading import vocabulary
from gstarx.data.reading.cell_range import CellRange
from gstarx.data.reading.cells import Cell, Row, as_text, folded, quoted
from gstarx.data.reading.grid import Grid
from gstarx.data.reading.numbers import is_meant_as_number, is_missing, is_number
from gstarx.data.reading.orientation import Layout
from gstarx.data.reading.roles import Roles
from gstarx.data.reading.spellings import has_year, is_period, is_surely_period, is_year
from gstarx.errors import InputError, listing


def body_columns(grid: Grid, layout: Layout, roles: Roles, notes: list[str]) -> list[CellRange]:
    rows = _data_rows(grid.name, layout, roles, notes)
    if not rows:
        raise InputError(f"{grid.name} has no data below its headings in row {layout.header[0]}.")
    cells = np.array([row for _, row in rows], dtype=object)
    numbers = np.array([number for number, _ in rows])
    headings = _headings(layout)
    if layout.across:
        _without_indents(cells[:, : layout.first_period], headings)
    for j, heading in enumerate(headings):
        # pandas names what stood beside a table that it has read and saved again.
        if re.fullmatch(r"Unnamed: \d+", heading) and cells[-1, j] == "":
            headings[j] = heading if (cells[:, j] != "").mean() > 0.5 else ""
    if grid.short:
        _note_short_rows(grid, layout, rows, notes)
    return [
        CellRange(
            grid.name, heading, cells[:, j], numbers, np.broadcast_to(j, len(rows)), down=True
        )
        for j, heading in enumerate(headings)
    ]


def _without_indents(stub: np.ndarray, headings: list[str]) -> None:
    """An outline indents a name by writing it in the next column. Move it back."""
    first = next((j for j in range(stub.shape[1]) if headings[j] in vocabulary.DESCRIPTION), None)
    if first is None:
        return
    for j in range(first + 1, stub.shape[1]):
        moved = stub[:, j] != ""
        if headings[j] or (stub[moved, first] != "").any():
            return
        stub[moved, first], stub[moved, j] = stub[moved, j], ""


def _headings(layout: Layout) -> list[str]:
    """The lowest name over each column. Beside periods across, it may stand some rows up."""
    rows = [layout.header, *layout.naming_rows][::-1]
    if layout.across:
        rows += layout.above[::-1]
    return [
        as_text(next((cells[j] for _, cells in rows if cells[j] != ""), ""))
        for j in range(len(layout.header[1]))
    ]


def _data_rows(name: str, layout: Layout, roles: Roles, notes: list[str]) -> list[Row]:
    rows, column, header = layout.body, layout.period_column, layout.header[1]
    if rows and _numbers_columns(rows[0][1]):
        notes.append(f"Left out row {rows[0][0]}, which numbers the columns.")
        roles.give_rows([rows[0][0]], "other", "numbers the columns")
        rows = rows[1:]
    end = _end_of_table(rows, layout)
    while end and _is_footnote(rows[end - 1][1], layout):
        end -= 1
    if end < len(rows):
        first = next(cell for cell in rows[end][1] if cell != "")
        notes.append(f"Left out the text from row {rows[end][0]} on: {quoted(first)}.")
        roles.give_rows([number for number, _ in rows[end:]], "other", "stands under the table")
    # Files that were pasted together repeat their headings.
    key = layout.first_period
    again = {
        number for number, cells in rows[:end] if cells[key] == header[key] and cells == header
    }
    if column is None:
        for number, cells in rows[:end]:
            if is_surely_period(cells[key]) and (number not in again or layout.above):
                raise InputError(
                    f"{name}, row {number}: a second table starts here. Save each table as a file "
                    "of its own, and name all the files."
                )
    if again:
        notes.append(f"Left out the repeated headings in row {listing(sorted(again))}.")
        roles.give_rows(again, "other", "repeats the headings")
    return [row for row in rows[:end] if row[0] not in again]


def _numbers_columns(cells: list[Cell]) -> bool:
    """Printed tables have (1), (2), (3) under their headings, which Excel turns into -1, -2, -3."""
    written = [as_text(cell) for cell in cells if cell != ""]
    return len(written) > 1 and all(
        text in (f"({count})", f"[{count}]", f"-{count}") for count, text in enumerate(written, 1)
    )


def _end_of_table(rows: list[Row], layout: Layout) -> int:
    """Before the empty row under which nothing is like the table's rows: scratch work, or notes."""
    first = layout.first_period

    def kind(cell: Cell) -> tuple[bool, ...]:
        return is_period(cell), is_surely_period(cell), has_year(cell)

    def belongs(cells: list[Cell]) -> bool:
        if layout.across:
            names = [cell for cell in cells[:first] if cell != ""]
            few = len(cells) - cells.count("") <= min(3, len(cells) / 4)
            named = bool(names) and (not few or any(map(is_year, names)))
            return (named and not _is_footnote(cells, layout)) or is_surely_period(cells[first])
        # A mistyped period must be refused, not left out with all that follows it.
        period = cells[first]
        mistyped = period != "" and not (is_number(period) or vocabulary.names_a_summary(period))
        if any(dated for _, _, dated in usual):
            mistyped = mistyped and bool(re.search(r"\d", as_text(period)))
        as_full = all(new != "" for new, old in zip(cells, rows[0][1], strict=True) if old != "")
        return (is_period(period) and (kind(period) in usual or as_full)) or (mistyped and as_full)

    usual = {kind(cells[first]) for _, cells in rows[:3]}
    last = next((i for i in reversed(range(len(rows))) if belongs(rows[i][1])), len(rows))
    # Some files have an empty line after every row.
    step = min((b[0] - a[0] for a, b in pairwise(rows[:13])), default=1)
    gaps = (i for i in range(last + 1, len(rows)) if rows[i][0] - rows[i - 1][0] > step)
    return next(gaps, len(rows))


def _is_footnote(cells: list[Cell], layout: Layout) -> bool:
    if not layout.across and is_period(cells[layout.first_period]):
        return False
    first, *rest = [cell for cell in cells if cell != ""]
    figures = sum(is_meant_as_number(cell) or is_missing(cell) for cell in rest)
    # Sumber, "source", is also a town.
    marked = vocabulary.REMARK.begin(first) and folded(first) != "sumber"
    if marked or re.match(r"[*©]|\d\)", as_text(first)):
        # A comma in "Source: BPS, 2020" leaves a number in the second column.
        return figures <= 1
    # Under a column of periods, a number and some words explain a code: 8888, not measured.
    worded = not is_number(first) or (bool(rest) and not layout.across)
    return figures == 0 and worded and len(rest) < max(3, len(cells) / 2)


def _note_short_rows(grid: Grid, layout: Layout, rows: list[Row], notes: list[str]) -> None:
    needed = max(j for j, cell in enumerate(layout.header[1]) if cell != "") + 1
    if short := [number for number, _ in rows if grid.short.get(number, needed) < needed]:
        notes.append(
            f"Row {listing(short)} has fewer cells than the headings. The last columns were taken "
            "as empty: check that no cell was skipped."
        )

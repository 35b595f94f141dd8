"""What people write around a table: notes, scratch work, and sums without a heading."""

import re
from contextlib import suppress

import numpy as np

from gstarx.data.reading import vocabulary
from gstarx.data.reading.cell_range import CellRange
from gstarx.data.reading.cells import Cell, Stamp, as_text, folded
from gstarx.data.reading.grid import Grid
from gstarx.data.reading.labels import is_code, names_place
from gstarx.data.reading.numbers import is_missing, is_number, read_numbers
from gstarx.data.reading.orientation import Layout
from gstarx.data.reading.roles import Roles
from gstarx.data.reading.spellings import (
    has_year,
    is_period,
    is_surely_period,
    is_year,
    possible_dates,
    year_of,
)
from gstarx.errors import InputError

_MOST_LABELS = 10


def as_numbers(cells: np.ndarray) -> np.ndarray:
    """As evidence only, before the file's decimal mark is known. NaN throughout if unreadable."""
    for mark in (None, "point") if cells.size else ():
        with suppress(InputError):
            return read_numbers(cells, mark, (), str, [])
    return np.full(cells.shape, np.nan)


def _agree(written: np.ndarray, computed: np.ndarray) -> np.ndarray:
    return np.isclose(written, computed, rtol=0.005, atol=0.006)


def summing_rows(values: np.ndarray, data: np.ndarray, doubtful: np.ndarray) -> np.ndarray:
    """Which doubtful rows hold the sums or means of all the data above, or of their section."""
    found = np.zeros_like(doubtful)
    if not doubtful.any():
        return found
    numbers = np.full(values.shape, np.nan)
    numbers[data | doubtful] = as_numbers(values[data | doubtful])
    seen = ~np.isnan(numbers) & data[:, None]
    sums, counts = np.where(seen, numbers, 0).cumsum(axis=0), seen.cumsum(axis=0)
    section = np.maximum.accumulate(np.where(data, -1, np.arange(len(data))))
    previous = np.maximum.accumulate(np.where(data, np.arange(len(data)), 0))
    for row in np.flatnonzero(doubtful):
        own = ~np.isnan(numbers[row])
        for start in {-1, section[previous[row]]}:
            total, count = (a[row, own] - (start >= 0) * a[start, own] for a in (sums, counts))
            if own.any() and count.min() > 2:
                # One period may well be near the mean, so a mean must be exact or one of several.
                mean = total / count
                exact = own.sum() > 2 or np.allclose(numbers[row, own], mean, rtol=1e-5)
                found[row] |= _agree(numbers[row, own], total).all() or (
                    exact and _agree(numbers[row, own], mean).all()
                )
    return found


def sums_up(column: CellRange, periods: list[CellRange]) -> bool:
    """Whether in most rows it is the sum, the mean or the last of these periods."""
    numbers = as_numbers(np.column_stack([part.cells for part in (*periods, column)]))
    parts, own = numbers[:, :-1], numbers[:, -1]
    total, count = np.nansum(parts, axis=1), np.maximum((~np.isnan(parts)).sum(axis=1), 1)
    agrees = _agree(own, total) | _agree(own, total / count) | (own == parts[:, -1])
    return bool(2 * agrees.sum() > (~np.isnan(own)).sum())


def _is_full(column: CellRange) -> bool:
    """Whether its numbers could be a series, be it one that starts late."""
    numbers = column.map(is_number)
    return bool(numbers.mean() > 0.5 or numbers[-6:].sum() == 6)


def side_notes(columns: list[CellRange], layout: Layout) -> list[int]:
    """The columns of blocks that an empty column parts from the table, and that hold no series."""
    blocks: list[list[int]] = [[]]
    for j, column in enumerate(columns):
        if column.blank and not column.heading:
            blocks.append([])
        else:
            blocks[-1].append(j)
    return [
        j
        for block in blocks
        if block and block[0] > layout.first_period and _is_aside(block, columns, layout)
        for j in block
    ]


def _is_aside(block: list[int], columns: list[CellRange], layout: Layout) -> bool:
    if layout.across and any(is_period(layout.header[1][j]) for j in block):
        return False
    if _lists_results([columns[j] for j in block]):
        return True
    for column in (columns[j] for j in block):
        labels = column.heading and (column.cells != "").mean() > 0.8
        if labels or _is_full(column):
            return False
    first, written = columns[block[0]], np.any([columns[j].cells != "" for j in block], axis=0)
    # A result or two, each under its name. A series that has just begun reaches the last row.
    if len(written) > 12 and 0 < written.sum() <= 2 and not written[-1]:
        return first.heading not in vocabulary.YEAR or len(block) > 1
    if not first.heading or all(vocabulary.names_a_summary(columns[j].heading) for j in block):
        # A lone "Tahun" may be the table's own, written once a year.
        return first.heading not in vocabulary.YEAR or len(block) > 1
    # Notes and small tables begin with a column of names, where a short series has numbers.
    named = not all(map(is_missing, first.distinct)) and (
        first.mostly(is_year) or not first.mostly(is_number)
    )
    return len(block) > 1 and named


def _lists_results(block: list[CellRange]) -> bool:
    """Numbers that are named on their left and not above, as a spreadsheet's statistics are."""
    names, *rest = block
    if not rest or any(column.heading for column in rest):
        return False
    written = (names.cells != "").sum()
    worded = not names.mostly(lambda cell: is_number(cell) or is_period(cell))
    return bool(worded and len(names.distinct) > 0.8 * written >= 0.5 * (rest[0].cells != "").sum())


def require_one_table(columns: list[CellRange], roles: Roles, layout: Layout) -> None:
    """Dates or labels amid the values begin a second table, if they contradict the first one's."""
    first, values = layout.first_period, roles.having("value")
    labels = [c for j, c in enumerate(columns[: values[0]]) if j not in roles.columns]
    labels = [c for c in labels if not (c.blank or is_code(c))][:_MOST_LABELS]
    left = {
        folded(c.heading): c
        for c in columns[: values[0]]
        if _names_rows(c.heading) or (layout.across and c in labels)
    }
    left.pop("", None)
    # Periods across are never parted by labels of their own table. Series may be, by their flags.
    parted = layout.across
    for j in range(max(values[0], first + 1), values[-1]):
        column, role = columns[j], roles.columns.get(j)
        if role and role.kind == "value":
            parted = layout.across
            continue
        if column.blank:
            parted |= not column.heading
            continue
        twin = left.get(folded(column.heading))
        if twin is None and parted and role is None:
            twin = _same_kind(column, labels, across=layout.across)
        if twin is None and parted and not layout.across:
            timed = vocabulary.names_time(column.heading) or column.mostly(is_surely_period)
            twin = columns[first] if timed else None
        if twin is not None:
            dated = twin is columns[first] or twin.heading in vocabulary.YEAR
            column.refuse(
                _other_dates(column, twin, monthly=layout.noun == "month")
                if dated
                else _other_names(column, twin, layout),
                f"differs from {twin.title} on the left, so a second table seems to stand beside "
                "the first. Put the tables under one another, or save each as a file of its own.",
            )


def _same_kind(column: CellRange, labels: list[CellRange], *, across: bool) -> CellRange | None:
    """The first table's labels that it shares its names with, or that are places as it is."""
    for label in labels:
        known = set(map(folded, label.distinct))
        if column.mostly(lambda cell, known=known: folded(cell) in known):  # type: ignore[misc]
            return label
    # Periods across often have their places once more, in English.
    places = [] if across or not names_place(column) else [*filter(names_place, labels)]
    return places[0] if len(places) == 1 else None


def _names_rows(heading: str) -> bool:
    """Remarks and flags may well stand beside each series, and differ."""
    named = heading in vocabulary.NAME or heading in vocabulary.DESCRIPTION
    return vocabulary.names_a_role(heading) or (named and heading not in vocabulary.REMARK)


def _other_dates(column: CellRange, twin: CellRange, *, monthly: bool) -> np.ndarray:
    def differ(one: Cell, other: Cell) -> bool:
        if isinstance(other, Stamp):
            return (
                one != ""
                and not is_period(one)
                and folded(one) != folded(other)
                and folded(column.heading) == folded(twin.heading)
            )
        if is_year(one) and is_year(other):
            return year_of(one) != year_of(other)
        parts = slice(0 if has_year(one) and has_year(other) else 1, 2 if monthly else 3)
        own, others = (
            {(year % 100, month, day)[parts] for year, month, day in possible_dates(cell).values()}
            for cell in (one, other)
        )
        return bool(own and others and own.isdisjoint(others))

    return np.array([*map(differ, column.cells, twin.cells)])


def _other_names(column: CellRange, twin: CellRange, layout: Layout) -> np.ndarray:
    """Labels may be repeated as codes or in another language, which is no contradiction."""
    own, others = (cells.map(folded, object) for cells in (column, twin))
    known = set(others)
    translated = layout.across and folded(column.heading) != folded(twin.heading)
    named = twin.heading in vocabulary.LOCATION or (
        layout.across and twin.heading in vocabulary.DESCRIPTION
    )
    if named and not translated and column.mostly(is_number) == twin.mostly(is_number):
        known.update(own)
    return (own != others) & (own != "") & (others != "") & np.array([n in known for n in own])


def require_scratch(column: CellRange, left: CellRange | None, grid: Grid, layout: Layout) -> None:
    """Refuse numbers without a heading, unless they are few and no comma has pushed them there."""
    numbers = column.map(is_number)
    if not _is_full(column):
        numbers &= False if left is None else _pushed_out(column, left, grid, layout)
    column.refuse(
        numbers,
        f"has no heading in row {layout.header[0]}. Name the column. If a comma in a number or a "
        "name has split a cell in two, put that cell in quotation marks.",
    )


def _pushed_out(column: CellRange, left: CellRange, grid: Grid, layout: Layout) -> np.ndarray:
    """A split cell moves the rest of its row on, so the last cell or a piece of it falls out."""
    written = column.map(lambda cell: isinstance(cell, str)) & (left.cells != "")
    if grid.short.get(layout.header[0], np.inf) <= column.columns[0]:
        # The line is longer than the headings' line, which no spreadsheet would write.
        return np.ones_like(written)
    if not left.heading:
        return np.zeros_like(written)
    # As text, "1,5" leaves "5", and "1,234.5" leaves "234.5".
    piece = column.map(lambda cell: bool(re.fullmatch(r"\d{1,3}|\d{3}\.\d+", as_text(cell))))
    piece &= left.map(lambda cell: bool(re.fullmatch(r"-?[\d.]+", as_text(cell))))
    own, last = (
        np.abs(as_numbers(np.where(c.map(is_number), c.cells, ""))) for c in (column, left)
    )
    alike = own <= 1.5 * np.nanmax(last, initial=0)
    return (written & piece) | (written & alike) | (alike & ~written & _moved(last, own))


def _moved(last: np.ndarray, own: np.ndarray) -> np.ndarray:
    """In a workbook: the stray number fits the last column, and the cell before it does not."""
    usual = last[np.isnan(own) & ~np.isnan(last)]
    if not usual.size:
        return np.zeros(len(own), dtype=bool)
    low, high = usual.min() / 2, usual.max() * 2
    return (own >= low) & ~((last >= low) & (last <= high))

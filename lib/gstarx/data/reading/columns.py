"""Which columns hold the values, and which the years."""

from collections.abc import Callable

import numpy as np

from gstarx.data.reading import words
from gstarx.data.reading.cells import Cell, column_letters, folded, quoted
from gstarx.data.reading.layout import Layout
from gstarx.data.reading.numbers import is_meant_as_number, is_missing, is_number
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.spellings import (
    is_month,
    is_surely_month,
    is_year,
    other_frequency,
    readings,
)
from gstarx.data.reading.strip import Strip, place
from gstarx.errors import InputError, listing, suggestion

_SAMPLE = 200


def column_named(columns: list[Strip], heading: str | None, flag: str) -> Strip | None:
    if heading is None:
        return None
    found = [column for column in columns if folded(column.heading) == folded(heading)]
    if len(found) > 1:
        raise InputError(f"{found[0].name} has two columns {quoted(heading)} ({flag}). Rename one.")
    if not found:
        known = [column.heading for column in columns if column.heading]
        raise InputError(
            f"{columns[0].name} has no column {quoted(heading)} ({flag}). "
            + suggestion(heading, known)
        )
    return found[0]


def mostly(column: Strip, test: Callable[[Cell], bool]) -> bool:
    """Judged by distinct cells, so that one stray word does not turn numbers into labels."""
    cells = [cell for cell in column.distinct[:_SAMPLE] if not is_missing(cell)]
    return 2 * sum(map(test, cells)) >= len(cells)


def is_blank(column: Strip) -> bool:
    return column.distinct == [""]


def is_calendar(column: Strip) -> bool:
    heading = column.heading
    return words.names_time(heading) or heading in words.YEAR or heading in words.CALENDAR


def year_column(columns: list[Strip], layout: Layout, options: ReadOptions) -> Strip | None:
    if options.year_column is not None:
        return column_named(columns, options.year_column, "--year-column")
    header, month = layout.header[1], layout.month_column
    stub = month if month is not None else next(j for j, c in enumerate(header) if is_month(c))
    for position, column in enumerate(columns):
        if position == month or is_blank(column) or (month is None and position >= stub):
            continue
        unnamed = position < stub and not column.heading and mostly(column, is_year)
        if unnamed or column.heading in words.YEAR:
            return column
    return None


def value_columns(
    columns: list[Strip], layout: Layout, year: Strip | None, options: ReadOptions, notes: list[str]
) -> list[int]:
    """The positions of all columns of values, before --value-column chooses among them."""
    labels = [options.location_column, options.variable_column, *options.where]
    named = {folded(heading) for heading in labels if heading is not None}
    free = [
        j
        for j, column in enumerate(columns)
        if j != layout.month_column and column is not year and folded(column.heading) not in named
    ]
    if layout.month_column is None:
        return _under_months(columns, free, layout, notes)
    month, asked = columns[layout.month_column], set(map(folded, options.value_columns))
    times = set(zip(month.codes[: 10**5], (year or month).codes, strict=False))
    repeats = len(times) < min(len(month.cells), 10**5)
    values = []
    for j in free:
        if not columns[j].heading:
            if j > layout.month_column or not _counts_rows(columns[j]):
                _refuse_unnamed(columns[j], layout)
        elif folded(columns[j].heading) in asked or _holds_values(columns[j], repeats):
            values.append(j)
    plain = [j for j in values if columns[j].heading in words.VALUE]
    if plain and not asked and any(column.heading in words.VARIABLE for column in columns):
        values = plain
    if not values:
        last = columns[free[-1]] if free else month
        raise InputError(
            f"{place(last.name, last.rows[0], last.columns[0])}: {quoted(last.cells[0])} is not a "
            "number, and no column holds numbers. Add the values, or name their column with "
            "--value-column."
        )
    return values


def _holds_values(column: Strip, months_repeat: bool) -> bool:
    heading = column.heading
    if heading in words.VALUE:
        return True
    if is_calendar(column) or heading in words.CODE or heading in words.VARIABLE:
        return False
    if heading in words.LOCATION:
        # Codes of places repeat with the months. "Kota" beside "Desa" is a series.
        varies = len(column.distinct) > 1 and not months_repeat
        return varies and folded(heading) != "location" and mostly(column, is_number)
    if heading in words.REMARK:
        return not all(map(is_missing, column.distinct)) and mostly(column, is_number)
    if words.LOCATION.occur_in(heading) and months_repeat:
        return mostly(column, is_number)
    return mostly(column, lambda cell: is_meant_as_number(cell) and not is_surely_month(cell))


def _counts_rows(column: Strip) -> bool:
    return all(
        folded(cell).rstrip(".").isdigit() or not is_number(cell) for cell in column.distinct
    )


def _refuse_unnamed(column: Strip, layout: Layout) -> None:
    column.refuse(
        column.map(is_number),
        f"has no heading in row {layout.header[0]}. Name the column. If a comma in a number or a "
        "name has split a cell in two, put that cell in quotation marks.",
    )


def _under_months(
    columns: list[Strip], free: list[int], layout: Layout, notes: list[str]
) -> list[int]:
    number, header = layout.header[0], list(layout.header[1])
    for j in range(1, len(header)):
        # A month may be merged over several named columns.
        if header[j] == "" and any(cells[j] != "" for _, cells in layout.below):
            header[j] = header[j - 1]
    month = {j: next(iter(readings(header[j]).values()))[1] for j in free if is_month(header[j])}
    if not month:
        raise InputError(f"The options leave no column of months in {columns[0].name}.")
    left_out = []
    for j in [j for j in free if j not in month]:
        column, heading = columns[j], columns[j].heading
        if j < min(month) and (not heading or heading in words.CODE or heading in words.LOCATION):
            continue
        if words.ANNUAL.begin(heading) or is_year(heading) or other_frequency(heading):
            if j > min(month) or mostly(column, is_number):
                left_out.append(quoted(heading))
        elif not heading:
            _refuse_unnamed(column, layout)
        elif (month.get(j - 1, 12), month.get(j + 1, 1)) != (12, 1) and _has_numbers(column):
            raise InputError(
                f"{column.name}, row {number}, column {column_letters(j)}: {quoted(heading)} stands "
                "among the months, but is not one. Correct it, or remove the column."
            )
    if left_out:
        notes.append(
            f"Left out the columns that are not months: {listing(dict.fromkeys(left_out))}."
        )
    return list(month)


def _has_numbers(column: Strip) -> bool:
    return bool(np.any(column.map(is_number))) and mostly(column, is_number)

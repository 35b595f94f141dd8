"""Which columns hold the values, and which the years."""

from collections.abc import Callable

from gstarx.data.reading import vocabulary
from gstarx.data.reading.cell_range import CellRange, cell_address, combined_codes
from gstarx.data.reading.cells import Cell, folded, quoted
from gstarx.data.reading.numbers import is_meant_as_number, is_missing, is_number
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.orientation import Layout
from gstarx.data.reading.spellings import (
    has_year,
    is_month,
    is_surely_month,
    is_year,
    other_frequency,
    possible_dates,
)
from gstarx.errors import InputError, suggestion

_SAMPLE = 200


def column_named(columns: list[CellRange], heading: str | None, flag: str) -> CellRange | None:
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


def mostly(column: CellRange, test: Callable[[Cell], bool]) -> bool:
    """Judged by distinct cells, so that one stray word does not turn numbers into labels."""
    cells = [cell for cell in column.distinct[:_SAMPLE] if not is_missing(cell)]
    return 2 * sum(map(test, cells)) >= len(cells)


def is_blank(column: CellRange) -> bool:
    return column.distinct == [""]


def is_calendar(column: CellRange) -> bool:
    heading = column.heading
    return (
        vocabulary.names_time(heading)
        or heading in vocabulary.YEAR
        or heading in vocabulary.CALENDAR
    )


def year_column(columns: list[CellRange], layout: Layout, options: ReadOptions) -> int | None:
    if named := column_named(columns, options.year_column, "--year-column"):
        return columns.index(named)
    first = layout.first_month
    spelt = layout.header[1] if layout.across else columns[first].distinct
    yearless = not any(map(has_year, spelt))
    for j, column in enumerate(columns[:first] if layout.across else columns):
        if j == first or is_blank(column):
            continue
        # Beside months across, "Tahun" may instead be the heading of a row of years.
        if column.heading in vocabulary.YEAR and (not layout.across or mostly(column, is_number)):
            return j
        other = any(
            column.heading in kind
            for kind in (vocabulary.CODE, vocabulary.LOCATION, vocabulary.ANNUAL)
        )
        candidate = yearless and j < first and not other
        if candidate and any(map(is_year, column.distinct)) and mostly(column, is_year):
            return j
    return None


def value_columns(
    columns: list[CellRange], layout: Layout, year: int | None, options: ReadOptions
) -> list[int]:
    """The positions of all columns of values, before --value-column chooses among them."""
    labels = [options.location_column, options.variable_column, *options.where]
    named = {folded(heading) for heading in labels if heading is not None}
    free = [
        j
        for j, column in enumerate(columns)
        if j not in (layout.month_column, year) and folded(column.heading) not in named
    ]
    if layout.month_column is None:
        return _under_months(columns, free, layout)
    month, asked = columns[layout.month_column], set(map(folded, options.value_columns))
    times = [month.codes, *([] if year is None else [columns[year].filled().codes])]
    repeats = combined_codes(times, len(month.cells)).max() + 1 <= 0.9 * len(month.cells)
    values = []
    for j in free:
        if not columns[j].heading:
            if j > layout.month_column or not _counts_rows(columns[j]):
                _refuse_unnamed(columns[j], layout)
        elif folded(columns[j].heading) in asked or _holds_values(columns[j], repeats):
            values.append(j)
    plain = [j for j in values if folded(columns[j].heading) in ("value", "nilai")]
    # With no other label to tell the rows apart, the numbers beside "value" must be codes.
    long = (repeats and values == free) or any(c.heading in vocabulary.VARIABLE for c in columns)
    if plain and long and not asked:
        values = plain
    if not values:
        last = columns[free[-1]] if free else month
        raise InputError(
            f"{cell_address(last.name, last.rows[0], last.columns[0])}: {quoted(last.cells[0])} "
            "is not a number, and no column holds numbers. Add the values, or name their column "
            "with --value-column."
        )
    return values


def _holds_values(column: CellRange, months_repeat: bool) -> bool:
    heading = column.heading
    if heading in vocabulary.VALUE:
        return True
    if is_calendar(column) or heading in vocabulary.VARIABLE:
        return False
    if heading in vocabulary.CODE:
        # "ID" and "NO" are also countries.
        return not (months_repeat or _counts_rows(column)) and mostly(column, is_number)
    if heading in vocabulary.LOCATION:
        # Codes of places repeat with the months. "Kota" beside "Desa" is a series.
        varies = len(column.distinct) > 1 and not months_repeat
        return varies and folded(heading) != "location" and mostly(column, is_number)
    if heading in vocabulary.REMARK:
        return not all(map(is_missing, column.distinct)) and mostly(column, is_number)
    if vocabulary.LOCATION.occur_in(heading) and months_repeat:
        return mostly(column, is_number)
    return mostly(column, lambda cell: is_meant_as_number(cell) and not is_surely_month(cell))


def _counts_rows(column: CellRange) -> bool:
    """Whether its numbers are a few steps apart, as are row numbers in any order."""
    texts = [folded(cell).rstrip(".") for cell in column.distinct if is_number(cell)]
    if not all(text.isdecimal() for text in texts):
        return False
    counts = [*map(int, texts)] or [0]
    return max(counts) - min(counts) <= 2 * len(column.cells) or column.columns[0] == 0


def _refuse_unnamed(column: CellRange, layout: Layout) -> None:
    column.refuse(
        column.map(is_number),
        f"has no heading in row {layout.header[0]}. Name the column. If a comma in a number or a "
        "name has split a cell in two, put that cell in quotation marks.",
    )


def _under_months(columns: list[CellRange], free: list[int], layout: Layout) -> list[int]:
    number, header = layout.header[0], list(layout.header[1])
    for j in range(1, len(header)):
        # A month may be merged over several named columns.
        if header[j] == "" and any(cells[j] != "" for _, cells in layout.below):
            header[j] = header[j - 1]
    month = {
        j: next(iter(possible_dates(header[j]).values()))[1] for j in free if is_month(header[j])
    }
    if not month:
        raise InputError(f"The options leave no column of months in {columns[0].name}.")
    for j in free:
        if j in month:
            continue
        column, heading = columns[j], columns[j].heading
        label = j < min(month) and (
            not heading or heading in vocabulary.CODE or heading in vocabulary.LOCATION
        )
        if (
            label
            or vocabulary.ANNUAL.begin(heading)
            or is_year(heading)
            or other_frequency(heading)
        ):
            continue
        if not heading:
            _refuse_unnamed(column, layout)
        between_years = (month.get(j - 1, 12), month.get(j + 1, 1)) == (12, 1)
        if not between_years and column.map(is_number).any() and mostly(column, is_number):
            raise InputError(
                f"{cell_address(column.name, number, j)}: {quoted(heading)} stands among the "
                "months, but is not one. Correct it, or remove the column."
            )
    return list(month)

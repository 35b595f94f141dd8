"""Where the table is: whether its periods run down or across, and which rows are its head."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from gstarx.data.reading import vocabulary
from gstarx.data.reading.cell_range import cell_address
from gstarx.data.reading.cells import Cell, Row, Stamp, as_text, folded, is_part_of_month, quoted
from gstarx.data.reading.dating import as_days
from gstarx.data.reading.grid import Grid
from gstarx.data.reading.numbers import is_meant_as_number, is_missing, is_number
from gstarx.data.reading.spellings import (
    has_year,
    is_period,
    is_surely_period,
    is_year,
    possible_dates,
)
from gstarx.data.reading.steps import regularity
from gstarx.errors import InputError, suggestion

# The head of a table is looked for among this many rows, and a period column among these columns.
_TOP, _SIDE = 200, 30
_OFF, _ON = re.compile(r"(0([.,]0+)?|false)?"), re.compile(r"1([.,]0+)?|true")
# Excel's count of days in 1950. Smaller numbers in turn are more likely those of the rows.
_EARLIEST_COUNT = -7305
_ONLY_ORDER = "If only the order of the rows counts, give --frequency period."
_EXAMPLES = {
    "month": "year-month, such as 2019-07",
    "date": "year-month-day, such as 2019-07-01",
    "week": "2019-W27",
    "quarter": "2019Q3",
    "half-year": "2019H2",
    "year": "2019",
    "period": "the others are, or as 2019-07-01, 2019-W27, 2019-07, 2019Q3 or 2019",
}


@dataclass(frozen=True)
class Layout:
    """Without a period column, the periods stand in the header."""

    above: list[Row]
    header: Row
    below: list[Row]
    body: list[Row]
    period_column: int | None

    @property
    def across(self) -> bool:
        return self.period_column is None

    @cached_property
    def first_period(self) -> int:
        """The period column, or else the first column under a period."""
        if self.period_column is not None:
            return self.period_column
        return next(j for j, cell in enumerate(self.header[1]) if is_period(cell))

    @cached_property
    def noun(self) -> str:
        """What to call a cell of the periods, in a message."""
        key = self.first_period
        line = self.header[1][key:] if self.across else [row[key] for _, row in self.body]
        cells = [cell for cell in line[:_TOP] if is_period(cell)]
        if cells and isinstance(cells[0], Stamp):
            return cells[0].unit
        counts = _regularity(cells)
        return "date" if max(counts.values()) > counts["month"] else "month"

    @property
    def naming_rows(self) -> list[Row]:
        """The rows under the header, less units, unless only these tell the columns apart."""
        named = [row for row in self.below if not _holds_units(row)]
        if len(named) == len(self.below):
            return named
        # A heading may be merged over several columns.
        spread = [accumulate(row[1], _or_previous) for row in (self.header, *named)]
        keys = list(zip(*spread, strict=True))

        def tells_apart(row: Row) -> bool:
            pairs = {pair for pair in zip(keys, row[1], strict=True) if not is_missing(pair[1])}
            return len(pairs) > len(dict(pairs))

        return [row for row in self.below if row in named or tells_apart(row)]


def find_layout(grid: Grid, period_heading: str | None) -> Layout:
    top = [cells for _, cells in grid.rows[:_TOP]]
    if period_heading is not None:
        for index, cells in enumerate(top):
            if folded(period_heading) in (names := [folded(cell) for cell in cells]):
                return _down(grid, names.index(folded(period_heading)), index)
        known = [as_text(cell) for cell in max(top, key=_count_filled) if cell != ""]
        raise InputError(
            f"{grid.name} has no column {quoted(period_heading)} (--month-column). "
            + suggestion(period_heading, known)
        )
    row = _period_row(top, least=3)
    if row is not None and not _heads_dummies(top, row):
        return _across(grid, row)
    if (column := _period_column(top)) is not None:
        return _down(grid, column, _header_over(grid, top, column))
    for row, cells in enumerate(top):
        if _counts_months(cells):
            return _across(grid, row)
    for column, line in enumerate(zip(*(cells[:_SIDE] for cells in top), strict=True)):
        if _counts_days(line):
            return _down(grid, column, _header_over(grid, top, column))
    if (row := next((i for i, cells in enumerate(top) if _counts_days(cells)), None)) is not None:
        return _across(grid, row)
    if (row := _period_row(top, least=1)) is not None:
        return _across(grid, row)
    raise _no_periods(grid)


def _or_previous(previous: Cell, cell: Cell) -> Cell:
    return previous if cell == "" else cell


def _count_filled(cells: list[Cell]) -> int:
    return sum(cell != "" for cell in cells)


def _period_row(top: list[list[Cell]], least: int) -> int | None:
    """The first row with several periods that are not the start of columns of periods."""
    for index, cells in enumerate(top[:-1]):
        periods = [j for j, cell in enumerate(cells[: 10 * _SIDE]) if is_surely_period(cell)]
        stamped = any(isinstance(cells[j], Stamp) for j in periods)
        if len(periods) >= least and (stamped or _count_filled(cells) > 1):
            timed = [j for j, cell in enumerate(cells[:_SIDE]) if vocabulary.names_time(cell)]
            down = any(is_surely_period(top[index + 1][j]) for j in periods + timed)
            return None if down else index
    return None


def _heads_dummies(top: list[list[Cell]], index: int) -> bool:
    """Under "Jan" or "M1" a regression's table has 1 in that month's rows, and 0 in the others."""
    periods = [j for j, cell in enumerate(top[index]) if is_surely_period(cell)]
    on = [
        [folded(cells[j]) for j in periods if not _OFF.fullmatch(folded(cells[j]))]
        for cells in top[index + 1 : index + 13]
    ]
    return len(on) > 2 and any(on) and all(_ON.fullmatch(" ".join(own)) for own in on if own)


def _counts_months(cells: list[Cell]) -> bool:
    """Whether numbers such as 201901 or Excel's day counts, or else 1 to 12, are months."""
    days = {next(iter(possible_dates(cell).values())) for cell in cells if is_period(cell)}
    least = 2 if any(year > 0 for year, _, _ in days) else 11
    return _regularity(cells)["month"] >= max(least, len(days) / 2)


def _counts_days(cells: Sequence[Cell]) -> bool:
    """Whether such numbers are regular at any other step."""
    dates = [cell for cell in set(cells) if has_year(cell)]
    regular = len(dates) > 4 and max(_regularity(dates).values()) >= 0.7 * len(dates)
    return regular and days_of(dates).min() >= _EARLIEST_COUNT


def days_of(cells: Sequence[Cell]) -> np.ndarray:
    dates = [next(iter(own.values())) for own in map(possible_dates, cells) if own]
    return as_days(np.array(dates, dtype=int).reshape(-1, 3))


def _regularity(cells: Sequence[Cell]) -> dict[str, int]:
    return regularity(days_of(cells))


def _period_column(top: list[list[Cell]]) -> int | None:
    width, ranks = len(top[0]), {}
    full = [row for row in top if _count_filled(row[: 2 * _SIDE]) > 1]
    for position in sorted({*range(width)[:_SIDE], *range(width)[-5:]}):
        cells = [row[position] for row in full]
        periods = [cell for cell in cells if is_period(cell)]
        named = any(cell in vocabulary.MONTH for cell in cells)
        headed = named or any(cell in vocabulary.DATE for cell in cells)
        sure = sum(map(is_surely_period, periods))
        dated = [cell for cell in periods if has_year(cell)]
        stamped = any(isinstance(cell, Stamp) for cell in periods)
        evident = sure > 1 or _counts_months(dated)
        if stamped or evident or (periods and headed):
            # Under "Tanggal" may stand the values of each month's first day, and 19.1 is a date.
            guessed = not (named or sure or evident) and any("." in as_text(c) for c in dated)
            whole = 2 * len(dated) > len(periods)
            ranks[position] = (stamped, headed, not guessed, whole, named, sure, -position)
    return max(ranks, key=ranks.__getitem__, default=None)


def _header_over(grid: Grid, top: list[list[Cell]], column: int) -> int:
    periods = [
        i for i, cells in enumerate(top) if is_period(cells[column]) and _count_filled(cells) > 1
    ]
    headed = [i for i, cells in enumerate(top) if vocabulary.names_time(cells[column])]
    # "Period: 2019" is a line of the title.
    headed = [i for i in headed if not as_text(top[i][column]).endswith(":")]
    if headed and (start := next((i for i in periods if i > headed[0]), None)):
        before = [i for i in periods if i < headed[0] and any(map(is_number, top[i][column + 1 :]))]
        if not before:
            return max((i for i in headed if i < start), key=lambda i: (_count_filled(top[i]), i))
    index = periods[0] - 1
    # A first row with a misspelt period is still data, if a row as full stands over it.
    while index > 0 and (
        _count_filled(top[index]) == 1 == _count_filled([top[index][column]])
        or (
            any(map(is_number, top[index]))
            and _count_filled(top[index - 1]) >= _count_filled(top[index])
        )
        or all(
            cell == "" or (_is_unit(cell) and over != "")
            for cell, over in zip(top[index], top[index - 1], strict=True)
        )
    ):
        index -= 1
    if index < 0 or _count_filled(top[index]) == _count_filled([top[index][column]]):
        raise InputError(
            f"{grid.name} has no headings over row {grid.rows[periods[0]][0]}. Add a row that "
            'names the columns, such as "month" and then each location.'
        )
    return index


def _is_unit(cell: Cell) -> bool:
    bracketed = as_text(cell).startswith("(") and as_text(cell).endswith(")")
    return is_missing(cell) or bracketed or vocabulary.is_measure(cell)


def _holds_units(row: Row) -> bool:
    return is_unit_row(row) or all(map(_is_unit, row[1]))


def is_unit_row(row: Row) -> bool:
    """Headings that are called units, all in brackets or all alike tell no column from another."""
    cells = [as_text(cell) for cell in row[1] if cell not in ("", "-", "–")]
    bracketed = all(re.fullmatch(r"[(\[].*[)\]]", cell) for cell in cells)
    alike = len(cells) > 1 and len(set(cells)) == 1 and not is_number(cells[0])
    return bracketed or alike or row[1][0] in vocabulary.UNIT


def _down(grid: Grid, column: int, index: int) -> Layout:
    above, (number, cells), rest = grid.rows[:index], grid.rows[index], grid.rows[index + 1 :]
    dated = any(has_year(row[column]) for _, row in rest[:_TOP])
    below = _subheadings(rest, column + 1, dated)
    if _count_filled(cells) == 1 and above and not below:
        # pandas writes the name of the index on a row of its own.
        number, names = above.pop()
        cells = [cell or name for cell, name in zip(cells, names, strict=True)]
    return Layout(above, (number, cells), below, rest[len(below) :], column)


def _across(grid: Grid, index: int) -> Layout:
    header, rest = grid.rows[index], grid.rows[index + 1 :]
    first = next(j for j, cell in enumerate(header[1]) if is_period(cell))
    below = _subheadings(rest, first, any(map(has_year, header[1])))
    return Layout(grid.rows[:index], header, below, rest[len(below) :], None)


def _subheadings(rows: list[Row], stub: int, dated: bool) -> list[Row]:
    """The first rows, as long as they hold only headings, units, or years that the periods lack."""

    def is_heading(cell: Cell) -> bool:
        timed = (is_year(cell) and not dated) or is_part_of_month(cell)
        return timed or not (is_meant_as_number(cell) or is_missing(cell))

    for count, (number, cells) in enumerate(rows):
        worded = not (all(map(is_missing, cells[stub:])) or any(map(is_number, cells)))
        if worded and _holds_units((number, cells)):
            continue
        if not (
            all(cell == "" or vocabulary.names_a_role(cell) for cell in cells[:stub])
            and all(cell == "" or is_heading(cell) for cell in cells[stub:])
        ):
            return rows[:count]
    return []


def not_a(noun: str) -> str:
    return f"is not a {noun}. Write it as {_EXAMPLES.get(noun, _EXAMPLES['date'])}"


def _no_periods(grid: Grid) -> InputError:
    top = grid.rows[:_TOP]
    for (_, row), (number, below) in pairwise(top):
        pairs = enumerate(zip(row[:_SIDE], below, strict=False))
        for position, (heading, cell) in sorted(pairs, key=lambda pair: is_year(pair[1][1])):
            start = f"{cell_address(grid.name, number, position)}: {quoted(cell)}"
            if heading in vocabulary.MONTH and not is_year(cell):
                return InputError(f"{start} {not_a('month')}.")
            if (heading in vocabulary.DATE or heading in vocabulary.CALENDAR) and not is_year(cell):
                return InputError(f"{start} {not_a('period')}. {_ONLY_ORDER}")
            if is_year(cell) and (heading in vocabulary.YEAR or vocabulary.names_time(heading)):
                return InputError(
                    f"{start} is a year, and no months go with it. If the data are not annual, "
                    "name their column with --month-column."
                )
    if len(top) == 1:
        return InputError(f"{grid.name} has only one row. It needs headings, and data below them.")
    return InputError(
        f"No months or other dates were found in {grid.name}. Write them down a column or along a "
        'row, as 2019-07, "1 Juli 2019" or 2019Q3, or name their column with --month-column. '
        + _ONLY_ORDER
    )

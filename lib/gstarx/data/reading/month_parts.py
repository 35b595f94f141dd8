"""Days and ten-day periods that are numbered within a month, which another cell names."""

import re
from dataclasses import replace
from functools import cache

import numpy as np

from gstarx.data.aggregation import TEN_DAYS
from gstarx.data.reading import vocabulary
from gstarx.data.reading.cell_range import cell_address
from gstarx.data.reading.cells import Cell, Stamp, as_text, folded, quoted
from gstarx.data.reading.numbers import is_filler, is_missing
from gstarx.data.reading.period_names import HEADINGS, number_in, numbered, part_of_month, spelt
from gstarx.data.reading.spellings import (
    NO_YEAR,
    is_surely_period,
    month_named,
    possible_dates,
    years_in,
)
from gstarx.data.reading.time_lines import TOP, Line, in_turn
from gstarx.errors import InputError

_SHORTEST, _LONGEST = 28, 31


def stamp_parts(months: Line, lines: list[Line]) -> bool:
    """Stamp the line that divides the months, if there is one."""
    for line in lines:
        if not line.top or not (line.down or 0 <= line.row - months.row <= 1):
            continue
        if line.down == months.down and (
            line.column == months.column if line.down else line.row == months.row
        ):
            continue
        if _holds_thirds(line, months):
            through_year = max(line.numbers, default=0) > 3
            line.stamp((lambda c: numbered(c, TEN_DAYS, number_in(c))) if through_year else _third)
            return True
        if _days_down(line, months) if line.down else _days_across(line, months):
            line.stamp(_day)
            return True
    return False


def _date(cell: Cell) -> tuple[int, int, int]:
    return next(iter(possible_dates(cell).values()), (0, 0, 0))


def _third(cell: Cell) -> Stamp | None:
    stamp = spelt(cell, headed=True) or numbered(cell, TEN_DAYS, number_in(cell))
    return replace(stamp, month=0) if stamp and (stamp.unit, stamp.month) == (TEN_DAYS, 1) else None


def _day(cell: Cell) -> Stamp | None:
    day = number_in(cell)
    return Stamp(as_text(cell), "day", NO_YEAR, 0, day) if day and day <= _LONGEST else None


def _holds_thirds(line: Line, months: Line) -> bool:
    if all((stamp := spelt(cell)) and stamp.unit == TEN_DAYS for cell in line.top[:3]):
        return len(set(line.runs)) > 1
    if line.headed(HEADINGS[TEN_DAYS]):
        return line.counts
    return _under_merged(line, months) and line.numbers[:6] == [1, 2, 3] * 2


def _under_merged(line: Line, months: Line) -> bool:
    """Whether it is a row in which each month has several columns."""
    if line.down or months.down:
        return False
    first, *others = line.grid.rows[months.row][1][line.column : line.column + 3]
    return all(cell in ("", first) for cell in others)


def counts_days(line: Line) -> bool:
    if line.down:
        named = any(map(vocabulary.DAY.begin, line.headings))
        return named and line.counts and max(line.numbers) <= _LONGEST
    return line.numbers[:_SHORTEST] == [*range(1, _SHORTEST + 1)] and max(line.numbers) <= _LONGEST


def _days_across(line: Line, months: Line) -> bool:
    if not (counts_days(line) and months.down):
        return counts_days(line) and _under_merged(line, months)
    # Places may be numbered from 1 to 31 too, but have no gap on 30 February.
    rows = (cells for _, cells in line.grid.rows[line.row + 1 : TOP])
    ends = [own[line.column + 29 :][:2] for own in rows if _date(own[months.column])[1] == 2]
    gaps = bool(ends) and all(is_filler(cell) for own in ends for cell in own)
    return line.headed(vocabulary.DAY) or (gaps and max(line.numbers) == _LONGEST)


def _days_down(line: Line, months: Line) -> bool:
    if not months.down:
        lone = line.headings == [""] and months.column == 1
        whole = lone and line.numbers == [*range(1, _LONGEST + 1)]
        return line.column < months.column and (whole or counts_days(line))
    if not (line.headed(vocabulary.DAY) and line.numbers and max(line.numbers) <= _LONGEST):
        return False
    # "Hari" may also be the days of rain, and "Tanggal" the day of a monthly reading.
    weekly = len(line.numbers) > 4 and (np.diff(line.numbers) == 7).mean() > 0.6
    faster = len(line.runs) > 2 * len(months.runs)
    return weekly or (line.counts and (faster or len(set(line.numbers)) >= _SHORTEST))


def stamp_yearless_days(line: Line) -> bool:
    """In "15 Jan" the number is a year, unless it counts through the month."""

    @cache
    def day_of(cell: Cell) -> Stamp | None:
        year, month, day = _date(cell)
        lone = (
            is_surely_period(cell) and not isinstance(cell, Stamp) and (year == NO_YEAR or not day)
        )
        number = day or year
        return (
            Stamp(as_text(cell), "day", NO_YEAR, month, number)
            if lone and 0 < number <= _LONGEST
            else None
        )

    if not any(map(day_of, line.top[:3])):
        return False
    stamps = [*filter(None, map(day_of, line.runs))]
    days = [stamp.day for stamp in stamps]
    if days[:6] == [1, 2, 3] * 2 and max(days) == 3 and "0" not in stamps[0].text:
        line.stamp(
            lambda c: (own := day_of(c)) and replace(own, unit=TEN_DAYS, day=10 * own.day - 9)
        )
    elif max(days) >= _SHORTEST and min(days) <= 3 and in_turn(days, 0.7):
        line.stamp(day_of)
    else:
        return False
    return True


def refuse_weeks_of_months(lines: list[Line]) -> None:
    for line in lines:
        if not (line.top and part_of_month(line.top[0])):
            continue
        if weeks := [cell for cell in line.top if (part := part_of_month(cell)) and part[2]]:
            where = cell_address(
                line.grid.name, line.grid.rows[line.row + line.down][0], line.column
            )
            raise InputError(
                f"{where}: the weeks are numbered within their months, as {quoted(weeks[0])}, "
                "which does not say on which days they fall. Write a date for each week, or use "
                "the daily or the monthly data."
            )


def stamp_days_under_titles(lines: list[Line], notes: list[str]) -> bool:
    """Days of the month that a title, a line between the rows, or the sheet or file names."""
    if (line := next(filter(counts_days, lines), None)) is None:
        return False
    grid, header = line.grid, line.grid.rows[line.row][1].copy()
    titles = [_month_in(cells) for _, cells in grid.rows[: line.row + 2]]
    year, month = _month_in([grid.name.rpartition(", sheet ")[2]]) or (NO_YEAR, 0)
    if not (month or any(titles)):
        return False
    part, sections = slice(line.column, line.column + (1 if line.down else _LONGEST)), set()
    for index, (_, cells) in enumerate(grid.rows):
        counted = (
            index > line.row if line.down else cells[part][:_SHORTEST] == header[part][:_SHORTEST]
        )
        if month and counted and _day(cells[line.column]):
            days = [(cell, _day(cell)) for cell in cells[part]]
            cells[part] = [
                replace(day, year=year, month=month) if day else cell for cell, day in days
            ]
        elif named := _month_in(cells):
            year, month = year if named[0] == NO_YEAR else named[0], named[1]
            sections |= {index} if index > line.row else set()
    # Their months are in the stamps by now.
    grid.rows[:] = [row for index, row in enumerate(grid.rows) if index not in sections]
    notes.append(
        "The month of each day was taken from the title over it, or the name of its sheet or file."
    )
    return True


def _month_in(cells: list[Cell]) -> tuple[int, int] | None:
    """The year and the month, if this is a title that names one month."""
    written = [folded(cell) for cell in cells if not is_missing(cell)]
    text = " ".join(written if len(written) <= 4 else [])
    months = {*map(month_named, re.findall("[a-z]+", text))} - {0}
    months = months or {
        *map(int, re.findall(r"(?<!\d)(?:19|20)\d\d[-_](0[1-9]|1[0-2])(?![-_]?\d)", text))
    }
    if len(months) != 1 or len(years := years_in(text)) > 1:
        return None
    return min(years, default=NO_YEAR), months.pop()

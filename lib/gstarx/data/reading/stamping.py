"""Periods that no cell shows by itself. Their line does: "3" under "Triwulan" is a quarter.

Such cells become stamps, and the rest of the reader takes those as it takes dates and months.
Months come first, so the quarters and years beside them stay totals.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import groupby

import numpy as np

from gstarx.data.aggregation import TEN_DAYS
from gstarx.data.reading import vocabulary
from gstarx.data.reading.cell_range import cell_address
from gstarx.data.reading.cells import Cell, Stamp, as_text, folded, quoted
from gstarx.data.reading.grid import Grid
from gstarx.data.reading.numbers import is_filler, is_missing, is_number
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.orientation import Layout, find_layout
from gstarx.data.reading.period_names import (
    DAY_OF_YEAR,
    HEADINGS,
    as_year,
    number_in,
    numbered,
    part_of_month,
    spelt,
)
from gstarx.data.reading.spellings import (
    NO_YEAR,
    has_year,
    is_month,
    is_surely_month,
    is_year,
    month_named,
    possible_dates,
    years_in,
)
from gstarx.data.reading.steps import UNITS
from gstarx.data.reading.undated import number_rows
from gstarx.errors import InputError

_TOP, _SIDE = 200, 30
_DAY = vocabulary.Words("tanggal|tgl|date|day|dy|dd|hari|day of month|hari ke")
_SHORT_MONTH = vocabulary.Words("mo|mm|mon")
_Stamper = Callable[[Cell], Stamp | None]


@dataclass(frozen=True)
class _Line:
    """The cells under a heading in row `row`, or else the row itself from column `column` on."""

    grid: Grid
    row: int
    column: int
    down: bool
    headings: list[Cell]

    @cached_property
    def top(self) -> list[Cell]:
        if not self.down:
            return [cell for cell in self.grid.rows[self.row][1][self.column :] if cell != ""]
        rows = self.grid.rows[self.row + 1 : self.row + _TOP]
        return [cells[self.column] for _, cells in rows if cells[self.column] != ""]

    @cached_property
    def runs(self) -> list[Cell]:
        """All its cells, with each run of equal ones given once."""
        cells = (row[self.column] for _, row in self.grid.rows[self.row + 1 :])
        return [cell for cell, _ in groupby(filter(None, cells) if self.down else self.top)]

    @cached_property
    def numbers(self) -> list[int]:
        if not self.top or 2 * sum(number_in(cell) is not None for cell in self.top[:40]) < len(
            self.top[:40]
        ):
            return []
        return [number for number in map(cache(number_in), self.runs) if number is not None]

    @property
    def counts(self) -> bool:
        """Whether its numbers mostly go up or down by one, or else are about equally common."""
        if len(times := Counter(self.numbers)) < 2 or 0 in times:
            return False
        steps = np.diff(self.numbers)
        in_turn = max((steps == 1).mean(), (steps == -1).mean()) >= 0.5
        usual = [times[number] for number in range(1, min(max(times), 28) + 1)]
        return bool(in_turn or (min(usual) > 5 and min(usual) >= 0.8 * max(usual)))

    def headed(self, words: vocabulary.Words) -> bool:
        return any(cell in words for cell in self.headings)

    def stamp(self, stamper: _Stamper) -> None:
        """Tables further down have such a row too."""
        stamped = cache(lambda cell: (cell != "" and stamper(cell)) or cell)
        if self.down:
            for _, cells in self.grid.rows[self.row + 1 :]:
                cells[self.column] = stamped(cells[self.column])
            return
        part = slice(self.column, self.column + 4)
        first = self.grid.rows[self.row][1][part]
        # A row of values may begin with a number such as 1 or 2019, but not with their like in turn.
        for _, cells in self.grid.rows[self.row :]:
            if cells[part] == first or all(cell == "" or spelt(cell) for cell in cells[part]):
                cells[self.column :] = map(stamped, cells[self.column :])


def stamp_periods(grid: Grid, options: ReadOptions, notes: list[str]) -> None:
    """Put stamps in the line that holds the periods, unless plain months or dates do."""
    try:
        layout = find_layout(grid, options.month_column)
    except InputError:
        layout = None
    lines = [*_lines(grid)]
    months = _month_line(grid, layout, lines)
    if months is not None:
        _refine_months(months, lines, notes)
        return
    if options.month_column is not None:
        named = folded(options.month_column)
        lines = [line for line in lines if line.down and folded(line.headings[0]) == named]
    top = [cell for _, cells in grid.rows[:_TOP] for cell in cells[:_SIDE]]
    titles = (cell for cell in top if isinstance(cell, str) and not is_number(cell))
    dated = any(cell in vocabulary.YEAR for cell in top) or bool(options.year_column)
    dated |= bool(years_in(" | ".join([grid.name, *titles])))
    dated |= any(line.top and all(map(is_year, line.top)) for line in lines)
    _refuse_weeks_of_months(lines)
    if options.frequency != "period":
        if _stamp_named(lines, notes, dated=dated) or _stamp_days_under_titles(grid, lines, notes):
            return
        if not (layout and _has_month_numbers(layout)) and _stamp_years(lines, options):
            return
        if dated and layout and _has_month_numbers(layout):
            return
    number_rows(grid, options, notes)


def _lines(grid: Grid) -> Iterator[_Line]:
    """Each column from under its likeliest heading, and the rows that may head a table."""
    top = [cells for _, cells in grid.rows[:_TOP]]
    full = [i for i, cells in enumerate(top) if len(cells) - cells.count("") > 1]
    for j in sorted({*range(len(top[0]))[:_SIDE], *range(len(top[0]))[-5:]}):
        written = [i for i in full if top[i][j] != ""]
        timed = [i for i in written[:40] if _names_periods(top[i][j])]
        start = next((i for i in written if _may_be_period(top[i][j])), None)
        if timed and (start is None or start > timed[0] or any(i > timed[0] for i in written)):
            row = timed[0]
        elif written:
            row = max((i for i in written if start is None or i < start), default=written[0] - 1)
            row = written[0] if start is None else row
        else:
            continue
        yield _Line(grid, row, j, True, [top[row][j] if row >= 0 else ""])
    for i, cells in enumerate(top[:-1]):
        j = next((j for j, cell in enumerate(cells[:_SIDE]) if _may_be_period(cell)), None)
        if j is not None:
            headings = [
                cell for cell in (*cells[:j], *(top[i - 1][j : j + 1] if i else ())) if cell != ""
            ]
            yield _Line(grid, i, j, False, headings)
            # Under the years, the periods and their parts, the values begin.
            if (
                j
                and cells[j - 1] != ""
                and not _is_heading(cells[j - 1])
                and i
                and any(map(is_number, top[i - 1]))
            ):
                return


def _is_heading(cell: Cell) -> bool:
    return _names_periods(cell) or vocabulary.names_a_role(cell)


def _names_periods(cell: Cell) -> bool:
    words = (vocabulary.YEAR, _DAY, _SHORT_MONTH, *HEADINGS.values())
    return isinstance(cell, str) and (vocabulary.names_time(cell) or any(cell in w for w in words))


def _may_be_period(cell: Cell) -> bool:
    return bool(
        cell != ""
        and (number_in(cell) is not None or is_month(cell) or as_year(cell) or spelt(cell))
    )


def _month_line(grid: Grid, layout: Layout | None, lines: list[_Line]) -> _Line | None:
    """The months or dates, if they are beyond doubt."""
    heads = {line.row for line in lines if line.down and line.headed(_DAY)}
    for line in lines:
        # Alone, "MO" may be a state and "mm" a unit.
        if line.down and line.row in heads and line.headed(_SHORT_MONTH) and line.numbers:
            line.stamp(
                lambda c: (
                    Stamp(as_text(c), "month", NO_YEAR, n, 0)
                    if (n := number_in(c)) and n <= 12
                    else None
                )
            )
            return replace(line)
    if layout is None:
        return None
    row, key = len(layout.above), layout.first_month
    line = _Line(grid, row, key, not layout.across, [layout.header[1][key]])
    months = [cell for cell in line.top if is_month(cell)]
    sure = [cell for cell in months if is_surely_month(cell) or has_year(cell)]
    if line.down and line.headed(vocabulary.MONTH) and months and not sure:
        # The months of a series may be counted on: 11, 12, 13.
        return None if line.counts and max(line.numbers) > 13 else line
    if sure and not line.headed(vocabulary.MONTH) and _counts_quarters(line):
        return None
    if line.down:
        named = sum(bool(spelt(cell) or as_year(cell)) for cell in line.top)
        return (
            line
            if sure and (len(sure) > 2 or len(sure) >= named) and not _is_fiscal(line)
            else None
        )
    if not sure and len(months) > 11 and not any(map(_is_day_row, [line])):
        return line if max(line.numbers, default=0) <= 12 else None
    # A date or two in the title head no table.
    others = any(own.top and not is_month(own.top[0]) and spelt(own.top[0]) for own in lines)
    others |= any(own.down and own.headed(_DAY) and own.counts for own in lines)
    return (
        line if len(sure) > 2 or (sure and not others and 2 * len(sure) >= len(line.top)) else None
    )


def _is_fiscal(line: _Line) -> bool:
    """Read as months, 2010/11 and 2011/12 would be November and December."""
    return len(set(line.top)) > 2 and all(map(as_year, line.top))


def _counts_quarters(line: _Line) -> bool:
    """As 2019.1 to 2019.4, year after year."""
    if not _in_year(line.top[0]):
        return False
    found = [_in_year(cell) for cell in set(line.runs) if is_month(cell)]
    numbers = {own[1] if own else 0 for own in found}
    return numbers == {1, 2, 3, 4} and len(found) > 5


def _in_year(cell: Cell) -> tuple[int, int] | None:
    found = re.fullmatch(r"(\d{4})[-./: ](\d)", as_text(cell))
    return (int(found[1]), int(found[2])) if found else None


def _has_month_numbers(layout: Layout) -> bool:
    key = layout.first_month
    line = layout.header[1][key:] if layout.across else [row[key] for _, row in layout.body[:_TOP]]
    numbers = [number_in(cell) or 0 for cell in line]
    return any(map(is_month, line)) and max(numbers) <= 13


def _is_day_row(line: _Line) -> bool:
    return not line.down and line.numbers[:28] == [*range(1, 29)] and max(line.numbers) <= 31


def _refine_months(months: _Line, lines: list[_Line], notes: list[str]) -> None:
    """Months may be divided by another line, or be days that lack their year."""
    dates = [next(iter(own.values())) for own in map(possible_dates, months.top) if own]
    if dates and all(year < 100 for year, _, _ in dates) and _stamp_yearless_days(months):
        return
    if any(day for _, _, day in dates):
        return
    for line in lines:
        if (line.down, line.column if line.down else line.row) == (
            months.down,
            months.column if months.down else months.row,
        ):
            continue
        if not line.top or (not line.down and abs(line.row - months.row) > 1):
            continue
        named = {stamp.unit if (stamp := spelt(cell)) else "" for cell in line.top[:3]}
        if line.headed(HEADINGS[TEN_DAYS]) or named == {TEN_DAYS} or _is_thirds_row(line, months):
            if max(line.numbers, default=0) > 3 and line.counts:
                return line.stamp(lambda cell: numbered(cell, TEN_DAYS, number_in(cell)))
            if len(set(line.runs)) > 1 and any(map(_third, line.top)):
                return line.stamp(_third)
        if _holds_days(line, months):
            return line.stamp(_day)
        # The weeks of the year, with their months beside them.
        if line.down and months.down and line.headed(HEADINGS["week"]):
            if (named == {"week"} or line.counts) and len(set(line.runs)) > 6:
                _stamp_named([line], notes, dated=True)
                return
    return


def _third(cell: Cell) -> Stamp | None:
    stamp = spelt(cell, headed=True) or numbered(cell, TEN_DAYS, number_in(cell))
    return (
        replace(stamp, month=0) if stamp and stamp.unit == TEN_DAYS and stamp.month == 1 else None
    )


def _day(cell: Cell) -> Stamp | None:
    day = number_in(cell)
    return Stamp(as_text(cell), "day", NO_YEAR, 0, day) if day and day <= 31 else None


def _is_thirds_row(line: _Line, months: _Line) -> bool:
    """Under months that are merged over three columns each."""
    below = not (line.down or months.down) and line.row == months.row + 1
    return below and line.numbers[:6] == [1, 2, 3, 1, 2, 3] and max(line.numbers) == 3


def _holds_days(line: _Line, months: _Line) -> bool:
    if not line.down:
        if not _is_day_row(line):
            return False
        # Places may be numbered from 1 to 31 too, but have no gap on 30 February.
        column = line.column + 29
        rows = (cells for _, cells in line.grid.rows[line.row + 1 : _TOP])
        short = [c[column : column + 2] for c in rows if _month_of(c[months.column]) == 2]
        gaps = bool(short) and all(is_filler(cell) for own in short for cell in own)
        return line.headed(_DAY) or not months.down or (gaps and max(line.numbers) == 31)
    named = any(_DAY.begin(cell) for cell in line.headings) and not line.headed(vocabulary.COUNTER)
    named |= line.headed(_DAY)
    if not months.down:
        lone = line.headings == [""] and line.column == months.column - 1 == 0
        return line.column < months.column and (
            (named and line.counts and max(line.numbers) <= 31)
            or (lone and line.numbers == [*range(1, 32)])
        )
    if not (line.headed(_DAY) and line.numbers and max(line.numbers) <= 31):
        return False
    # "Hari" may also be the days of rain, and "Tanggal" the day of a monthly reading.
    pairs = (
        (cells[months.column], cells[line.column]) for _, cells in line.grid.rows[line.row + 1 :]
    )
    weekly = len(line.numbers) > 4 and (np.diff(line.numbers) == 7).mean() > 0.6
    return (
        (line.counts or weekly)
        and any(
            len({day for _, day in own}) > 1
            for _, own in groupby(sorted(set(pairs), key=str), key=lambda pair: pair[0])
        )
        and (weekly or _changes_faster(line, months))
    )


def _changes_faster(line: _Line, months: _Line) -> bool:
    return len(line.runs) > 2 * len(months.runs) or len(set(line.numbers)) >= 28


def _month_of(cell: Cell) -> int:
    return next(iter(possible_dates(cell).values()), (0, 0, 0))[1]


def _stamp_yearless_days(line: _Line) -> bool:
    """In "15 Jan" the number is a year, unless it counts through the month."""

    def day_of(cell: Cell) -> Stamp | None:
        year, month, day = next(iter(possible_dates(cell).values()), (0, 0, 0))
        if not is_surely_month(cell) or isinstance(cell, Stamp) or (day and year != NO_YEAR):
            return None
        return (
            Stamp(as_text(cell), "day", NO_YEAR, month, day or year)
            if 0 < (day or year) <= 31
            else None
        )

    if not any(map(day_of, line.top[:3])):
        return False
    days = [stamp for stamp in map(cache(day_of), line.runs) if stamp]
    numbers, steps = {stamp.day for stamp in days}, np.diff([stamp.day for stamp in days])
    if (
        numbers == {1, 2, 3}
        and len(days) > 5
        and all(len(re.findall(r"\d", s.text)) == 1 for s in days)
    ):
        line.stamp(lambda c: (s := day_of(c)) and replace(s, unit=TEN_DAYS, day=10 * s.day - 9))
        return True
    if max(numbers) < 28 or min(numbers) > 3 or (np.abs(steps) == 1).mean() < 0.7:
        return False
    line.stamp(day_of)
    return True


def _refuse_weeks_of_months(lines: list[_Line]) -> None:
    for line in lines:
        parts = [(cell, part_of_month(cell)) for cell in line.top[:40]]
        weeks = [cell for cell, part in parts if part and part[2]]
        if weeks and 2 * sum(bool(part) for _, part in parts) > len(parts):
            where = cell_address(
                line.grid.name, line.grid.rows[line.row + line.down][0], line.column
            )
            raise InputError(
                f"{where}: the weeks are numbered within their months, as {quoted(weeks[0])}, which "
                "does not say on which days they fall. Write a date for each week, or use the "
                "daily or the monthly data."
            )


def _stamp_named(lines: list[_Line], notes: list[str], *, dated: bool) -> bool:
    """The line with the shortest periods that have a name, in their cells or over them."""
    found = []
    for line in lines:
        for stamper in _stampers(line, dated=dated):
            stamps = [stamp for stamp in map(stamper, line.top[:_TOP]) if stamp]
            units = Counter(stamp.unit for stamp in stamps)
            unit = min(units, key=lambda own: (units[own] < 2, UNITS.index(own)), default="")
            enough = 3 * units[unit] >= len(line.top[:_TOP]) and units[unit] > (not line.down)
            if stamps and enough and (dated or stamps[0].year != NO_YEAR or unit == "quarter"):
                found.append(
                    (
                        UNITS.index(unit),
                        stamps[0].year == NO_YEAR,
                        -units[unit],
                        len(found),
                        line,
                        stamper,
                    )
                )
                break
    if not found:
        return False
    rank, *_, line, stamper = min(found)
    line.stamp(
        lambda cell: stamp if (stamp := stamper(cell)) and stamp.unit == UNITS[rank] else None
    )
    if (plain := line.top[0]) and not spelt(plain) and not any(map(line.headed, HEADINGS.values())):
        notes.append(f"Numbers such as {quoted(plain)} were read as {UNITS[rank]}s.")
    return True


def _stampers(line: _Line, *, dated: bool) -> Iterator[_Stamper]:
    if not line.top or (line.down and any(map(line.headed, vocabulary.LABELS))):
        return
    units = [unit for unit, words in HEADINGS.items() if line.headed(words)]
    timed = line.headed(vocabulary.DATE)
    if not (units and line.numbers):
        # Weeks that are counted on beyond a year are only numbered.
        beyond = (
            any(re.fullmatch(r"[a-z -]+(5[4-9]|[6-9]\d)", folded(c)) for c in set(line.runs))
            if spelt(line.top[0])
            else False
        )
        if not beyond:
            yield lambda cell: spelt(cell, headed=bool(units) or (timed and line.down))
    if (units or timed) and re.fullmatch(r"\d{4}\W?\d{1,3}", as_text(line.top[0])):
        unit = units[0] if units else DAY_OF_YEAR if len(as_text(line.top[0])) == 7 else ""
        if unit and (units or as_text(line.top[0]).isdecimal()):
            yield lambda cell: _after_year(cell, unit)
    if _counts_quarters(line):
        yield lambda cell: _after_year(cell, "quarter")
    if not (dated and line.numbers):
        return
    numbers, roman = set(line.numbers), folded(line.top[0]) in ("i", "ii", "iii", "iv")
    again = len(line.numbers) > len(numbers)
    if not units and ((roman and (timed or again or not line.down)) or (timed and again)):
        units = [{2: "half-year", 4: "quarter"}.get(len(numbers), "")] * (
            max(numbers) == len(numbers)
        )
    for unit in filter(None, units):
        # Beside a year, "Hari" up to 31 lacks its month.
        plausible = unit != DAY_OF_YEAR or max(numbers) > 31 or not line.headed(_DAY)
        if plausible and (line.counts or len(numbers) == 1) and numbered("", unit, max(numbers)):
            yield lambda cell, unit=unit: numbered(cell, unit, number_in(cell))  # type: ignore[misc]


def _after_year(cell: Cell, unit: str) -> Stamp | None:
    """Such as 2019-3 or 201907, under a heading that says what they count."""
    found = re.fullmatch(r"((?:19|20)\d\d)\W?(\d{1,3})", as_text(cell))
    return numbered(cell, unit, int(found[2]), int(found[1])) if found else None


def _stamp_days_under_titles(grid: Grid, lines: list[_Line], notes: list[str]) -> bool:
    """Days of the month that a title, a line between the rows, or the sheet or file names."""
    days = (
        line
        for line in lines
        if _is_day_row(line)
        or (line.down and line.headed(_DAY) and line.counts and max(line.numbers) <= 31)
    )
    if (line := next(days, None)) is None:
        return False
    titles = [" ".join(map(as_text, cells)) for _, cells in grid.rows[: line.row + line.down]]
    first = " ".join(map(as_text, grid.rows[line.row + 1][1]))
    if not any(map(_month_in, [grid.name, *titles, first])):
        return False
    year, month = _month_in(grid.name) or (NO_YEAR, 0)
    header, rows = grid.rows[line.row][1].copy(), []
    for index, (number, cells) in enumerate(grid.rows):
        part = slice(line.column, line.column + 1 if line.down else None)
        counted = _day(cells[line.column]) and (
            index > line.row if line.down else cells[part][:28] == header[part][:28]
        )
        if counted and month:
            cells[part] = [
                replace(day, year=year, month=month) if (day := _day(c)) else c for c in cells[part]
            ]
        elif len(written := [as_text(c) for c in cells if not is_missing(c)]) <= 4 and (
            named := _month_in(" ".join(written))
        ):
            year, month = year if named[0] == NO_YEAR else named[0], named[1]
            if index > line.row and grid.rows[min(index + 1, len(grid.rows) - 1)][1] != header:
                continue
        rows.append((number, cells))
    grid.rows[:] = rows
    notes.append(
        "The month of each day was taken from the title over it, or the sheet's or file's name."
    )
    return True


def _month_in(text: str) -> tuple[int, int] | None:
    """The year and the month, if the text names one month."""
    text = text.rpartition(", sheet ")[2]
    months = {month_named(word) for word in re.findall("[a-z]+", folded(text))} - {0}
    months = months or set(
        map(int, re.findall(r"(?<!\d)(?:19|20)\d\d[-_](0[1-9]|1[0-2])(?![-_]?\d)", text))
    )
    years = years_in(text)
    if len(months) != 1 or len(years) > 1:
        return None
    return min(years, default=NO_YEAR), months.pop()


def _stamp_years(lines: list[_Line], options: ReadOptions) -> bool:
    """Not beside a column that is headed as a part of the year, and was not understood."""
    for line in lines:
        parts = line.headed(vocabulary.CALENDAR) or any(map(vocabulary.names_time, line.headings))
        if line.down and parts and line.top and not any(map(as_year, line.top)):
            if line.counts or not line.numbers or not line.headed(vocabulary.CALENDAR):
                return False
    for line in sorted(lines, key=lambda own: not (own.down and own.headed(vocabulary.YEAR))):
        years = [stamp.year for cell in line.top if (stamp := as_year(cell))]
        if not years or 2 * len(years) < len(line.top):
            continue
        if line.down:
            headed = options.month_column or _names_periods(line.headings[0])
            headed = headed or folded(line.headings[0]) == folded(options.year_column or "\n")
            if not headed:
                years = [stamp.year for stamp in map(as_year, dict.fromkeys(line.runs)) if stamp]
        else:
            # The first numbers of the table, with no values to their left.
            above = (
                cell for _, cells in line.grid.rows[: line.row] for cell in cells[line.column :]
            )
            if any(is_number(cell) and not is_year(cell) for cell in above):
                continue
            beside = line.grid.rows[line.row + 1][1][line.column - 1]
            headed = (
                len(set(years)) <= 2
                and line.column
                and not is_number(beside)
                and not any(line.grid.rows[line.row][1][: line.column])
            )
            headed = headed or (len(years) == 2 and line.column and abs(years[1] - years[0]) == 1)
        steps = np.diff([*dict.fromkeys(years)])
        if headed or (len(steps) > 1 and max((steps == 1).mean(), (steps == -1).mean()) >= 0.6):
            line.stamp(as_year)
            return True
    return False

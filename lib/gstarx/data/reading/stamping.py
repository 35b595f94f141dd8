"""Periods that no cell shows by itself. Their line does: "3" under "Triwulan" is a quarter.

Such cells become stamps, and the rest of the reader takes those as it takes dates and months.
Months come first, so the quarters and years beside them stay totals.
"""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from gstarx.data.reading import vocabulary
from gstarx.data.reading.cells import Cell, Stamp, as_text, folded, quoted
from gstarx.data.reading.grid import Grid
from gstarx.data.reading.month_parts import (
    counts_days,
    refuse_weeks_of_months,
    stamp_days_under_titles,
    stamp_parts,
    stamp_yearless_days,
)
from gstarx.data.reading.numbers import is_number
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.orientation import days_of, find_layout
from gstarx.data.reading.period_names import (
    DAY_OF_YEAR,
    HEADINGS,
    as_year,
    number_in,
    numbered,
    spelt,
)
from gstarx.data.reading.spellings import (
    NO_YEAR,
    has_year,
    is_period,
    is_surely_period,
    is_year,
    possible_dates,
    year_of,
    years_in,
)
from gstarx.data.reading.steps import MONTHS_IN, UNITS, keeps_pace, months_of
from gstarx.data.reading.time_lines import (
    SIDE,
    TOP,
    Line,
    Stamper,
    in_turn,
    lines_of,
    names_periods,
)
from gstarx.data.reading.undated import number_rows
from gstarx.errors import InputError

_WITH_YEAR = [
    re.compile(r"(?P<year>(?:19|20)\d\d)(?P<mark>\W?)(?P<number>\d{1,3})"),
    re.compile(r"(?P<number>\d\d?)(?P<mark>[/ -])(?P<year>(?:19|20)\d\d)"),
]


def stamp_periods(grid: Grid, options: ReadOptions, notes: list[str]) -> None:
    """Put stamps in the line that holds the periods, unless plain months or dates do."""
    lines = [*lines_of(grid)]
    months = _short_months(lines) or _likely_months(grid, options)
    if months and _are_months(months, lines):
        if not (stamp_yearless_days(months) or _has_days(months) or stamp_parts(months, lines)):
            # The weeks of the year may have their months beside them.
            weeks = [own for own in lines if own.down and own.headed(HEADINGS["week"])]
            _stamp_named([own for own in weeks if len(set(own.runs)) > 6], notes, dated=True)
        return
    dated = _has_years(grid, lines, options)
    if options.month_column is not None:
        named = folded(options.month_column)
        lines = [line for line in lines if line.down and folded(line.headings[0]) == named]
    if options.frequency != "period":
        refuse_weeks_of_months(lines)
    if _stamp_named(lines, notes, dated=dated) or stamp_days_under_titles(lines, notes):
        return
    # Beside a year, the numbers up to 12 are months.
    if not (dated and months and max(months.numbers, default=99) <= 13) and not _stamp_years(
        lines, options
    ):
        number_rows(grid, options, notes)


def _likely_months(grid: Grid, options: ReadOptions) -> Line | None:
    with suppress(InputError):
        layout = find_layout(grid, options.month_column)
        return Line(grid, len(layout.above), layout.first_period, down=not layout.across)
    return None


def _short_months(lines: list[Line]) -> Line | None:
    """Beside the days, "MO" is no state, "MM" no unit, and 1 to 12 are no places."""

    def month(cell: Cell) -> Stamp | None:
        number = number_in(cell) or 0
        return Stamp(as_text(cell), "month", NO_YEAR, number, 0) if 1 <= number <= 12 else None

    rows = {line.row for line in lines if line.down and line.headed(vocabulary.DAY)}
    for line in lines:
        if line.down:
            found = line.row in rows and line.headed(vocabulary.SHORT_MONTH) and bool(line.numbers)
        else:
            found = bool({line.row, line.row - 1} & rows) and line.numbers == [*range(1, 13)]
            found = found and any(own.down and counts_days(own) for own in lines)
        if found:
            line.stamp(month)
            return replace(line)
    return None


def _are_months(line: Line, lines: list[Line]) -> bool:
    """Whether these months or dates are beyond doubt."""
    months = [cell for cell in line.top if is_period(cell)]
    sure = [cell for cell in months if is_surely_period(cell) or has_year(cell)]
    if not sure:
        numbered_on = line.counts and max(line.numbers) > 13
        headed = line.down and line.headed(vocabulary.MONTH)
        return len(months) > (0 if headed else 11) and not numbered_on and (headed or not line.down)
    if not (line.headed(vocabulary.MONTH, vocabulary.DATE) or _run_as_dates(line, sure)):
        return False
    # Under "Week", 201907 is not July; nor is 2010/11 November among the other school years.
    packed = line.headed(*HEADINGS.values()) and _packed(sure[0])
    fiscal = len(set(line.top)) > 2 and all(map(as_year, line.top))
    if packed or fiscal or (_unit_counted(line) and not line.headed(vocabulary.MONTH)):
        return False
    if len(sure) > 2:
        return True
    # A date or two may only stand in the title.
    if line.down:
        return len(sure) >= sum(
            bool(spelt(cell) or as_year(cell)) for cell in line.top
        ) and 2 * len(months) >= len(line.top)
    others = any(counts_days(own) or any(map(spelt, own.top[:1])) for own in lines)
    below = (own for own in lines if not own.down and own.row > line.row)
    others |= any(in_turn([*map(year_of, own.top)], 0.6) for own in below if len(own.top) > 3)
    return not others and 2 * len(sure) >= len(line.top)


def _run_as_dates(line: Line, dates: list[Cell]) -> bool:
    """A temperature of 26.1 and a price of 43500 could be dates, but keep no calendar's pace."""
    if not all(re.fullmatch(r"\d\d?[.,]\d\d?|\d{5}([.,]\d+)?", as_text(c)) for c in dates):
        return True
    if 2 * len(dates) < len(line.top):
        return False
    days = days_of([*dict.fromkeys(line.runs)])
    shuffled = len(days) > 11 and (np.diff(np.unique(months_of(days))) == 1).all()
    shuffled = shuffled and len(np.unique(months_of(days))) == len(days)
    return len(days) > 5 and bool(keeps_pace(days) or shuffled)


def _has_days(line: Line) -> bool:
    return any(day for cell in line.top for _, _, day in possible_dates(cell).values())


def _has_years(grid: Grid, lines: list[Line], options: ReadOptions) -> bool:
    texts = [c for _, cells in grid.rows[:TOP] for c in cells[:SIDE] if isinstance(c, str)]
    texts = [text for text in texts if not is_number(text)]
    if options.year_column or years_in(" | ".join([grid.name, *texts])):
        return True
    alone = (cells for _, cells in grid.rows[:TOP] if len(cells) - cells.count("") == 1)
    return (
        any(text in vocabulary.YEAR for text in texts)
        or any(line.top and all(map(is_year, line.top[:3])) for line in lines)
        or any(is_year(cell) for cells in alone for cell in cells if len(cells) > 1)
    )


def _unit_counted(line: Line) -> str | None:
    """Year after year, 2019.1 to 2019.4 are quarters, and 2019.1 and 2019.2 half-years."""
    if not _packed(line.top[0]):
        return None
    found = [_packed(cell) for cell in set(line.runs) if is_period(cell)]
    numbers = frozenset(own and own["number"] for own in found)
    units = {frozenset("12"): "half-year", frozenset("1234"): "quarter"}
    return next((unit for own, unit in units.items() if own == numbers and len(found) > 5), None)


def _stamp_named(lines: list[Line], notes: list[str], *, dated: bool) -> bool:
    """The line with the shortest periods that have a name, in their cells or over them."""
    found: dict[tuple[int, bool, int], tuple[Line, Stamper]] = {}
    for line in lines:
        for stamper in _stampers(line, dated=dated):
            if not (stamps := [*filter(None, map(stamper, line.top))]):
                continue
            counts = Counter(stamp.unit for stamp in stamps)
            unit = min(counts, key=lambda own: (counts[own] < 2, UNITS.index(own)))
            yearless = stamps[0].year == NO_YEAR
            enough = 3 * counts[unit] >= len(line.top) and counts[unit] > (not line.down)
            # Without any year, weeks are only numbered, and "Q1" over numbered rows is a name.
            lacks_year = unit in MONTHS_IN and (line.down or line.headed(*vocabulary.LABELS))
            if enough and (dated or not yearless or lacks_year):
                found.setdefault((UNITS.index(unit), yearless, -counts[unit]), (line, stamper))
                break
    if not found:
        return False
    (line, stamper), unit = found[min(found)], UNITS[min(found)[0]]
    line.stamp(lambda cell: stamp if (stamp := stamper(cell)) and stamp.unit == unit else None)
    if not spelt(line.top[0], headed=True) and not line.headed(*HEADINGS.values()):
        notes.append(f"Numbers such as {quoted(line.top[0])} were read as {unit}s.")
    return True


def _stampers(line: Line, *, dated: bool) -> Iterator[Stamper]:
    """The ways in which a line could be read, by its heading and its first cell."""
    if not line.top or (line.down and line.headed(*vocabulary.LABELS)):
        return
    unit = next((unit for unit, words in HEADINGS.items() if line.headed(words)), "")
    timed, first = line.headed(vocabulary.DATE), line.top[0]
    by_name = partial(spelt, headed=bool(unit) or (timed and line.down))
    # "Week 54" shows that the weeks are only numbered.
    if not (by_name(first) and any(re.fullmatch(r"[a-z -]+54", folded(c)) for c in set(line.runs))):
        yield by_name
    if packed := _packed(first):
        if unit or (timed and len(packed["number"]) == 3 and not packed["mark"]):
            yield partial(_with_year, unit=unit or DAY_OF_YEAR)
        elif counted := _unit_counted(line):
            yield partial(_with_year, unit=counted)
    roman = folded(first) in ("i", "ii", "iii", "iv")
    if not (unit or (dated and (timed or roman))) or not (numbers := set(line.numbers)):
        return
    again = len(line.numbers) > len(numbers)
    if not unit and (again or (roman and (timed or not line.down))):
        unit = {(1, 2): "half-year", (1, 2, 3, 4): "quarter"}.get(tuple(sorted(numbers)), "")
    # Up to 31, "Hari" is a day that lacks its month.
    if unit == DAY_OF_YEAR and line.headed(vocabulary.DAY) and max(numbers) <= 31:
        return
    if unit and (line.counts or len(numbers) == 1) and numbered("", unit, max(numbers)):
        yield lambda cell: numbered(cell, unit, number_in(cell))


def _packed(cell: Cell) -> re.Match[str] | None:
    return next(filter(None, (form.fullmatch(as_text(cell)) for form in _WITH_YEAR)), None)


def _with_year(cell: Cell, unit: str) -> Stamp | None:
    """Such as 2019-3, 3/2019 or 201907, under a heading that says what they count."""
    found = _packed(cell)
    return numbered(cell, unit, int(found["number"]), int(found["year"])) if found else None


def _stamp_years(lines: list[Line], options: ReadOptions) -> bool:
    """Not beside a column that is headed as a part of the year, and was not understood."""
    for line in lines:
        if line.down and line.top and not any(map(as_year, line.top)):
            # "Hari" may be the days of rain.
            measured = line.numbers and not line.counts
            if line.headed(vocabulary.MONTH, vocabulary.DATE) or (
                line.headed(*HEADINGS.values()) and not measured
            ):
                return False
    for line in sorted(lines, key=lambda own: not (own.down and own.headed(vocabulary.YEAR))):
        if (
            line.top
            and 2 * sum(map(bool, map(as_year, line.top))) >= len(line.top)
            and _are_years(line, options)
        ):
            line.stamp(as_year)
            return True
    return False


def _are_years(line: Line, options: ReadOptions) -> bool:
    """Values may lie near 2000 too, but years have a heading or follow one another."""
    years = [
        *dict.fromkeys(stamp.year for stamp in map(as_year, dict.fromkeys(line.runs)) if stamp)
    ]
    if line.down:
        heading = line.headings[0]
        named = options.month_column or (
            heading and folded(heading) == folded(options.year_column or "")
        )
        return bool(named) or names_periods(heading) or (len(years) > 2 and in_turn(years, 0.6))
    rows = [cells for _, cells in line.grid.rows[: line.row + 2]]
    if any(is_number(c) and not is_year(c) for cells in rows[:-2] for c in cells[line.column :]):
        return False
    # Beside the names of the rows below, even one year is a heading.
    heads = line.column > 0 and not is_number(rows[-1][line.column - 1])
    if len(years) == 1:
        return heads and (
            not any(rows[-2][: line.column]) or not line.row or line.headed(*vocabulary.LABELS)
        )
    return in_turn(years, 0.6) and (heads or len(years) > 2)

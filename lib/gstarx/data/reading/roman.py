"""Months in Roman numerals. A cell cannot tell them from quarters or numbering; its line can."""

import re
from collections.abc import Sequence

from gstarx.data.reading import vocabulary
from gstarx.data.reading.cells import Cell, column_letters
from gstarx.data.reading.grid import Grid
from gstarx.data.reading.orientation import find_layout
from gstarx.data.reading.spellings import is_period
from gstarx.errors import InputError

_MONTHS = {
    **{"I": "Jan", "II": "Feb", "III": "Mar", "IV": "Apr", "V": "May", "VI": "Jun"},
    **{"VII": "Jul", "VIII": "Aug", "IX": "Sep", "X": "Oct", "XI": "Nov", "XII": "Dec"},
}
_QUARTERS = {"I", "II", "III", "IV"}
_ROMAN = re.compile(
    r"(?P<before>(?:bulan |\d{1,4}[-./ ]{0,2})?)(?P<numeral>I[VX]|VI{0,3}|XI{0,2}|I{1,3})"
    r"(?P<after>(?:[-./ ']{1,2}\d{1,4})?)\.?(?: ?\*+\)?)?",
    re.IGNORECASE | re.ASCII,
)
_TOP, _SIDE = 200, 30


def name_roman_months(grid: Grid, period_heading: str | None, notes: list[str]) -> None:
    """Write "VII/2019" as "Jul/2019", in the row or column that holds the months."""
    rows = grid.rows
    top = [cells for _, cells in rows[:_TOP]]
    if not any(_numeral(cell) for cells in top for cell in cells[:_SIDE]):
        return
    columns = [*zip(*(cells[:_SIDE] for cells in top), strict=True)]
    if _has_other_periods(grid, period_heading):
        return
    for index, cells in enumerate(top):
        first = _first_numeral(cells)
        if _are_months(cells, [*cells[:first], *top[max(index - 1, 0)][first : first + 1]]):
            # Tables further down have such a row too.
            for _, line in rows[index:]:
                if _numeral(line[first]) and line[first] != "x":
                    line[first:] = map(_named, line[first:])
            notes.append(f"The Roman numerals in row {rows[index][0]} were read as months.")
            return
    for position, column in enumerate(columns):
        over = [cell for cell in column[: _first_numeral(column)] if cell != ""][-1:]
        others = (vocabulary.CODE, vocabulary.LOCATION, vocabulary.CALENDAR)
        if any(cell in words for cell in over for words in others):
            continue
        if _are_months(column, ["month"] if over == [period_heading] else over):
            for _, line in rows:
                line[position] = _named(line[position])
            letter = column_letters(position)
            notes.append(f"The Roman numerals in column {letter} were read as months.")
            return


def _has_other_periods(grid: Grid, period_heading: str | None) -> bool:
    """A period or two in a title do not count."""
    try:
        layout = find_layout(grid, period_heading)
    except InputError:
        return False
    key, line = layout.first_period, layout.header[1]
    if not layout.across:
        line = [cells[key] for _, cells in layout.body[:_TOP]]
    periods = sum(map(is_period, line))
    return periods > 2 or 2 * periods > sum(cell != "" for cell in line)


def _numeral(cell: Cell) -> re.Match[str] | None:
    return _ROMAN.fullmatch(cell) if isinstance(cell, str) else None


def _first_numeral(line: Sequence[Cell]) -> int:
    return next((j for j, cell in enumerate(line) if _numeral(cell)), 0)


def _named(cell: Cell) -> Cell:
    if not (found := _numeral(cell)):
        return cell
    return f"{found['before']}{_MONTHS[found['numeral'].upper()]}{found['after']}"


def _are_months(line: Sequence[Cell], headings: list[Cell]) -> bool:
    """If a heading says so, or else if they go beyond the quarters."""
    numerals = {found["numeral"].upper() for found in map(_numeral, line) if found}
    if any(cell in vocabulary.MONTH for cell in headings):
        return len(numerals) > 1
    return len(numerals) > 2 and not numerals <= _QUARTERS

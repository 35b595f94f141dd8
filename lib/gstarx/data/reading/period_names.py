"""Quarters, half-years, weeks and ten-day periods, as one cell may spell them."""

import re
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache

from gstarx.data.aggregation import TEN_DAYS
from gstarx.data.reading.cells import Cell, Stamp, as_text
from gstarx.data.reading.spellings import NO_YEAR, month_named, possible_dates, unmarked, year_of
from gstarx.data.reading.steps import MONTHS_IN
from gstarx.data.reading.vocabulary import Words

DAY_OF_YEAR = "day of the year"
# For each unit: its words, its short forms, and how many a year has at most.
_UNITS = {
    "quarter": ("quarter|triwulan|tri wulan|kuartal|kwartal|triw|trw|tw|qtr|qrt", "q|k|t", 4),
    "half-year": ("semester|smt|sem|half year|half", "h|s", 2),
    "week": ("(?:iso |epi )?week|minggu|pekan|wk|mgg?", "w", 53),
    TEN_DAYS: ("dasarian|das|dekad|dekade|decad", "d", 36),
    DAY_OF_YEAR: ("doy|day of (?:the )?year|julian(?: day)?|yday|day|hari", "doy", 366),
}
HEADINGS = {
    unit: Words(rf"(?:{words})(?: ?(?:ke|no|num(?:ber)?|of ?year))?")
    for unit, (words, *_) in _UNITS.items()
}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5}
_ORDINALS = {
    word: number
    for words in ("first second third fourth", "pertama kedua ketiga keempat")
    for number, word in enumerate(words.split(), 1)
}
_NUMBER = rf"(?P<number>\d{{1,3}}|{'|'.join([*_ROMAN, *_ORDINALS])})(?:st|nd|rd|th)?"
_BEFORE = r"(?:(?:tahun |fy ?)?(?P<before>\d{4}|\d\d(?=\W*[a-z]))[\W_]*)?"
_AFTER = r"(?:(?:[\W_]+(?:tahun |of )?|(?<=[a-z]))(?P<after>\d{4}|\d\d))?(?:\)| ?\([a-z -]+\))?"
_FORMS = [
    (unit, re.compile(form))
    for unit, (words, short, _) in _UNITS.items()
    if unit != DAY_OF_YEAR
    for name in [rf"(?:{words}|(?P<short>{short}))"]
    for form in (
        rf"{_BEFORE}{name}[\W_]*(?:ke\W*)?{_NUMBER}{_AFTER}",
        rf"(?:(?P<before>\d{{4}})\W+)?{_NUMBER} ?{name}{_AFTER}",
    )
]
_BARE = re.compile(rf"(?:ke\W*|tgl\W*|tanggal |hari ke\W*|day ?|d)?{_NUMBER}(?:[.,]0*)?")
_ROMAN_QUARTER = re.compile(r"(?:(\d{4})\W+)?(i{1,3}|iv)(?:\W+(\d{4}))?")
_PART = rf"(?:{_UNITS[TEN_DAYS][0]}|d|{_UNITS['week'][0]})\W*(?:ke\W*)?"
# Without a word such as "Dasarian", only Roman numerals count the parts of a month.
_IN_MONTH = re.compile(
    rf"(?:(?P<month>.+?)[\W_]+)??(?P<word>{_PART})?(?P<number>i{{1,3}}|iv|v|(?(word)[1-5]|(?!)))"
    r"\)?(?:\W+(?P<rest>.+))?"
)
_MONTH_RANGE = re.compile(r"(?:(\d{4})\W+)?([a-z]+)\W+(?:s\W?d\W+|to )?([a-z]+)(?:\W+(\d{4}))?")
_DAY_RANGE = re.compile(r"(.{8,20}?)(?:/(?=\d{4}-)| (?:[-–]|s\W?d\.?|to) )(.{8,20})")


def number_in(cell: Cell) -> int | None:
    """Of a cell that only counts, as 3, III, "ke-3" and "Tgl 3" do."""
    found = _BARE.fullmatch(unmarked(cell))
    return _counted(found["number"]) if found else None


def _counted(text: str) -> int:
    return _ROMAN.get(text) or _ORDINALS.get(text) or int(text)


def numbered(cell: Cell, unit: str, number: int | None, year: int = NO_YEAR) -> Stamp | None:
    """The period with that number in its year, if a year has so many."""
    if number is None or not 1 <= number <= _UNITS[unit][2]:
        return None
    month, day = 1, number
    if unit in MONTHS_IN:
        month, day = MONTHS_IN[unit] * (number - 1) + 1, 0
    elif unit == TEN_DAYS:
        month, day = (number + 2) // 3, (number - 1) % 3 * 10 + 1
    elif unit == "week":
        day = 7 * number - 3  # The first ISO week is that of 4 January.
    return Stamp(as_text(cell), "day" if unit == DAY_OF_YEAR else unit, year, month, day)


def as_year(cell: Cell) -> Stamp | None:
    """A fiscal or school year, as 2019/2020, goes by its first."""
    # The World Bank writes "2019 [YR2019]", and R "X2019".
    year = year_of(cell.partition(" [YR")[0].removeprefix("X") if isinstance(cell, str) else cell)
    fiscal = re.fullmatch(r"((?:19|20)\d\d) ?[/–-] ?(?:19|20)?(\d\d)", unmarked(cell))
    if fiscal and (int(fiscal[1]) + 1) % 100 == int(fiscal[2]):
        year = int(fiscal[1])
    return None if year == NO_YEAR else Stamp(as_text(cell), "year", year, 1, 0)


@lru_cache(maxsize=2**16)
def spelt(cell: Cell, *, headed: bool = False) -> Stamp | None:
    """Without a year, "S1" and "W1" are more often places, unless `headed` as periods."""
    if not isinstance(cell, str) or len(text := unmarked(cell)) > 45 or text.isdecimal():
        return None
    for unit, form in _FORMS:
        if found := form.fullmatch(text):
            year, short = int(found["before"] or found["after"] or NO_YEAR), found["short"]
            if short in (None, "q") or year > 99 or (headed and short != "t"):
                return numbered(cell, unit, _counted(found["number"]), year)
    if (found := _ROMAN_QUARTER.fullmatch(text)) and (found[1] or found[3]):
        return numbered(cell, "quarter", _ROMAN[found[2]], int(found[1] or found[3]))
    return _months_spanned(cell, text) or _days_spanned(cell, text) or _third_of_month(cell)


def other_unit(cell: Cell) -> str | None:
    """The unit of a period's name, such as "Triwulan I", that is not among a table's periods."""
    if stamp := spelt(cell):
        return stamp.unit
    return next((unit for unit in ("quarter", "week") if cell in HEADINGS[unit]), None)


def part_of_month(cell: Cell) -> tuple[str, int, bool] | None:
    """Of "Jan II" or "Dasarian 2 Januari 2019": the month, the number, and whether it is a week."""
    found = _IN_MONTH.fullmatch(unmarked(cell)) if isinstance(cell, str) else None
    month = f"{found['month'] or ''} {found['rest'] or ''}".strip() if found else ""
    if not found or month.isdecimal() or not possible_dates(month):
        return None
    number = _counted(found["number"])
    return month, number, number > 3 or HEADINGS["week"].begin(found["word"] or "")


def _third_of_month(cell: Cell) -> Stamp | None:
    if not (part := part_of_month(cell)) or part[2]:
        return None
    year, month, day = next(iter(possible_dates(part[0]).values()))
    return None if day else Stamp(as_text(cell), TEN_DAYS, year, month, 10 * part[1] - 9)


def _months_spanned(cell: str, text: str) -> Stamp | None:
    if found := _MONTH_RANGE.fullmatch(text):
        first, last = month_named(found[2]), month_named(found[3])
        for unit in ("quarter", "half-year"):
            if first % MONTHS_IN[unit] == 1 and last - first + 1 == MONTHS_IN[unit]:
                return Stamp(cell, unit, int(found[1] or found[4] or NO_YEAR), first, 0)
    return None


def _days_spanned(cell: str, text: str) -> Stamp | None:
    """A week from its first to its last day, as pandas writes it, or from Monday to Friday."""
    found = _DAY_RANGE.fullmatch(text)
    starts, ends = (possible_dates(found[1]), possible_dates(found[2])) if found else ({}, {})
    for order in (order for order in starts if order in ends):
        with suppress(ValueError):
            first, last = date(*starts[order]), date(*ends[order])
            if 4 <= (last - first).days <= 6 and first.year > 99:
                middle = first + timedelta(3)
                thursday = middle + timedelta(3 - middle.weekday())
                return Stamp(cell, "week", thursday.year, thursday.month, thursday.day)
    return None

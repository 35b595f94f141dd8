"""The dates that one cell could mean."""

import calendar
import re
from datetime import date, timedelta
from functools import lru_cache

from gstarx.data.reading.cells import Cell, Stamp, as_text, folded

# Year, month and day. A year below 100 lacks its century, and the day is 0 if none is written.
Day = tuple[int, int, int]
NO_YEAR = -1
ORDERS = ("dmy", "mdy", "ymd")

_NAMES = (
    "january januari djanuari",
    "february februari pebruari",
    "march maret mrt",
    "april",
    "may mei",
    "june juni djuni",
    "july juli djuli",
    "august agustus agt ags agst agts",
    "september",
    "october oktober",
    "november nopember",
    "december desember",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "dju"
}
_FILLER = re.compile("m|st|nd|rd|th|of|bulan|tahun|tanggal|tgl")
_WEEKDAY = re.compile(
    r"(?<![a-z])((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|sen(in)?|sel(asa)?|rabu?"
    r"|kam(is)?|jum(['’`]?at)?|sab(tu)?|min(ggu)?|ahad)(?![a-z])"
)
_TIME = re.compile(
    r"(?<=\d)(t|,? )\d{1,2}(:\d\d(:\d\d([.,]\d+)?)?|\.\d\d(\.\d\d)?)( ?[ap]m)?"
    r" ?(z|utc|wib|wita?|[+-]\d\d(:?\d\d)?)?$"
)
# Offices mark provisional and revised figures: "Des*", "2019 (p)", "Aug r", "Des 1)".
_MARK = re.compile(r" ?(\*+\)?|\((?![iv])[a-z]\)|((?<= )|(?<=\d{4}))[rpe]\)?|(?<=[a-z ])\d\))$")
_RAISED = re.compile("[¹²³⁴-⁹⁽⁾ʳᵖᵉ]+\\)?$")
_YEAR = re.compile(r"(?:tahun |year |thn?\.? )?((?:1[6-9]|2[01])\d\d)(?:[.,]0+)?")


def unmarked(cell: Cell) -> str:
    return _MARK.sub("", folded(_RAISED.sub("", as_text(cell))))


@lru_cache(maxsize=2**17)
def possible_dates(cell: Cell) -> dict[str, Day]:
    """The date under each order of day, month and year that gives one. Empty if none does."""
    if isinstance(cell, Stamp):
        return dict.fromkeys(ORDERS if cell.month else (), (cell.year, cell.month, cell.day))
    if isinstance(cell, date):
        return dict.fromkeys(ORDERS, (cell.year, cell.month, cell.day))
    text = unmarked(cell)
    if len(text) > 60:
        return {}
    if isinstance(cell, float) and 1000 < cell < 3000 and cell == round(cell, 2):
        text = f"{cell:.2f}"  # October 2019, typed as 2019.10, is stored as 2019.1.
    if weekday := _WEEKDAY.search(text):
        return _on_weekday(_WEEKDAY.sub("", text, 1).strip(" ,./-()"), weekday[0])
    text = _TIME.sub("", text)
    if serial := re.fullmatch(r"([1-6][0-9]{4})([.,][0-9]+)?", text):
        return possible_dates(date(1899, 12, 30) + timedelta(int(serial[1])))
    if not re.fullmatch(r"[a-z0-9][a-z0-9 ./,'’_:\-‐‑–−]*", text):
        return {}
    text = re.sub(r"^(\d+)[.,]0+$", r"\1", text)
    words = [word for word in re.findall("[a-z]+", text) if not _FILLER.fullmatch(word)]
    named = {_MONTHS.get(word) or _MONTHS.get(word.removesuffix("r"), 0) for word in words}
    if 0 in named or len(named) > 1:
        return {}
    numbers, month = re.findall("[0-9]+", text), max(named, default=0)
    days = {order: _arrange(numbers, month, order) for order in ORDERS}
    return {order: day for order, day in days.items() if day}


def _on_weekday(text: str, weekday: str) -> dict[str, Day]:
    """ "Minggu" is Sunday, but "Minggu 2 Juli 2019" may be that month's second week."""
    return {
        order: (year, month, day)
        for order, (year, month, day) in possible_dates(text).items()
        if day
        and (
            weekday != "minggu" or day > 5 or year < 100 or calendar.weekday(year, month, day) == 6
        )
    }


def month_named(word: str) -> int:
    """0 if the word is no month's name."""
    return _MONTHS.get(word, 0)


def _arrange(numbers: list[str], month: int, order: str) -> Day | None:
    if not month and len(numbers) == 1 and len(digits := numbers[0]) in (6, 8):
        year_first = _YEAR.fullmatch(digits[:4]) and int(digits[4:6]) <= 12
        numbers = re.findall("^.{4}|.." if year_first else ".{4}$|..", digits)
    if numbers and len(numbers[0]) == 4:
        order = "ymd"
    elif numbers and len(numbers[-1]) == 4 and order == "ymd":
        order = "dmy" if month or len(numbers) == 2 else ""
    if month:
        lone = "d" if numbers and len(numbers[0]) == 1 else "y"
        roles = {0: "", 1: lone, 2: order.replace("m", "")}.get(len(numbers), "")
    else:
        roles = {1: "m", 2: order.replace("d", ""), 3: order}.get(len(numbers), "")
    if len(roles) != len(numbers) or not (month or numbers):
        return None
    parts = dict(zip(roles, numbers, strict=True))
    for role, part in parts.items():
        if not (len(part) == 2 or (_YEAR.fullmatch(part) if role == "y" else len(part) == 1)):
            return None
    year, month = int(parts.get("y", NO_YEAR)), month or int(parts["m"])
    if not 1 <= month <= 12:
        return None
    last = calendar.monthrange(year if year > 99 else 2000, month)[1]
    return (year, month, int(parts.get("d", 0))) if 1 <= int(parts.get("d", 1)) <= last else None


def is_period(cell: Cell) -> bool:
    """Whether it names one: a month, a date or a stamp."""
    return bool(possible_dates(cell))


def is_surely_period(cell: Cell) -> bool:
    """A period that could not be a number, as 7, 201907 and 43647 could."""
    plain = not isinstance(cell, Stamp) and re.fullmatch(r"[-+]?\d*[.,．，]?\d*", as_text(cell))
    return not plain and is_period(cell)


def has_year(cell: Cell) -> bool:
    """In "01 Januari" the number may only count the month."""
    return any(
        year != NO_YEAR and (day or year != month)
        for year, month, day in possible_dates(cell).values()
    )


def year_of(cell: Cell) -> int:
    """The year, if the cell holds a year and nothing else."""
    found = None if isinstance(cell, Stamp) else _YEAR.fullmatch(unmarked(cell))
    return int(found[1]) if found else NO_YEAR


def is_year(cell: Cell) -> bool:
    return year_of(cell) != NO_YEAR


def years_in(text: str) -> set[int]:
    """The years that a title mentions, but for the base of an index (2018=100)."""
    return set(map(int, re.findall(r"(?<!\d)((?:19|20)\d\d)(?!\d| ?= ?100)", text)))


def without_years(title: str) -> str:
    return re.sub(r"(?i),? ?(tahun )?\b(19|20)\d\d\b(?! ?= ?100)", "", title).strip()

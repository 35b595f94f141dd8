"""A user's own holidays, from a file of dates or spans."""

import datetime as dt
import re
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from gstarx.data.holiday import Holiday
from gstarx.data.reading.cells import Cell, Row, as_text, folded, quoted
from gstarx.data.reading.grid import read_grid
from gstarx.errors import InputError

_MONTHS = (
    *("january januari", "february februari pebruari", "march maret", "april", "may mei"),
    *("june juni", "july juli", "august agustus agt ags", "september", "october oktober"),
    *("november nopember", "december desember"),
)
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})[-/., ]+(\d{1,2}|[a-z]{3,9})[-/., ]+(\d{1,4})([ t][\d:]+)?"
)
_NAME_HEADINGS = ("holiday", "name", "event", "nama", "libur", "hari libur", "hari raya")
_ISO = "Write dates as year-month-day, such as 2019-06-05."


def read_holidays(path: str | Path, *, covers: tuple[str, str] | None = None) -> list[Holiday]:
    """Read CSV or xlsx with a column of dates, or two with the first and last days of spans.

    Headings are optional. A column of text names each row's holiday; without one, the file holds
    one holiday, named after the file. `covers` is as in `Holiday`.
    """
    grid = read_grid(Path(path))
    dated = [any(map(_is_like_date, cells)) for _, cells in grid.rows]
    if not any(dated):
        raise InputError(f"{grid.name} holds no dates of holidays. {_ISO}")
    above, rows = grid.rows[: dated.index(True)], grid.rows[dated.index(True) :]
    columns = [i for i in range(len(rows[0][1])) if any(_is_like_date(r[i]) for _, r in rows)]
    if len(columns) > 2:
        raise InputError(
            f"{grid.name} has {len(columns)} columns of dates. Keep one, or two for the first and "
            "the last day."
        )
    # A first date that is mistyped must not pass for a heading.
    if above and re.match(r"\d", as_text(above[-1][1][columns[0]])):
        rows.insert(0, above.pop())
    names = _name_column(above[-1][1] if above else [], rows, columns)
    name, spans = Path(path).stem, defaultdict(list)
    for (_, cells), span in zip(rows, _spans(grid.name, rows, columns), strict=True):
        # A name may be written only beside its first date.
        name = name if names is None else as_text(cells[names]) or name
        spans[name].append(span)
    try:
        return [Holiday(name, dates, covers=covers) for name, dates in spans.items()]
    except InputError as error:
        raise InputError(f"{grid.name}: {error}") from None


def _is_like_date(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, dt.date)
    found = _DATE.fullmatch(folded(cell))
    return bool(found and all(part.isdigit() or _month(part) for part in found.groups()[:2]))


def _name_column(headings: list[Cell], rows: list[Row], dates: list[int]) -> int | None:
    """The column with a telling heading, or else the first of text in which something repeats."""
    for position, heading in enumerate(headings):
        if folded(heading) in _NAME_HEADINGS and position not in dates:
            return position
    for position in range(len(rows[0][1])):
        texts = [as_text(cells[position]) for _, cells in rows]
        if position not in dates and len(set(texts)) < len(texts) and re.search(r"\D", texts[0]):
            return position
    return None


def _spans(file: str, rows: list[Row], columns: list[int]) -> list[tuple[dt.date, dt.date]]:
    """One order of day and month must fit the whole file, and no other give different dates."""
    ends = [
        (number, cells[column] or cells[columns[0]])
        for number, cells in rows
        for column in (columns[0], columns[-1])
    ]
    readings = [[_date(cell, day_first) for _, cell in ends] for day_first in (True, False)]
    days = min(readings, key=lambda reading: reading.count(None))
    for (number, cell), day, one, other in zip(ends, days, *readings, strict=True):
        if day is None:
            raise InputError(f"{file}, row {number}: cannot read {quoted(cell)} as a date. {_ISO}")
        if one != other and all(map(all, readings)):
            raise InputError(f"{file}, row {number}: {quoted(cell)} is {one} or {other}. {_ISO}")
    known = [day for day in days if day]
    return list(zip(known[::2], known[1::2], strict=True))


def _date(cell: Cell, day_first: bool) -> dt.date | None:
    if isinstance(cell, dt.date):
        return dt.date(cell.year, cell.month, cell.day)
    if not (found := _DATE.fullmatch(folded(cell))):
        return None
    first, second, third = found.groups()[:3]
    if first.isdigit() and len(first) == 4:
        year, month, day = first, second, third
    elif second.isalpha() or (day_first and first.isdigit()):
        day, month, year = first, second, third
    else:
        month, day, year = first, second, third
    with suppress(ValueError):
        if len(year) == 4:
            return dt.date(int(year), _month(month) or int(month), int(day))
    return None


def _month(word: str) -> int | None:
    for number, names in enumerate(_MONTHS, start=1):
        if any(name.startswith(word) for name in names.split()):
            return number
    return None

"""A user's own holidays, from a file of dates or spans."""

import datetime as dt
import re
from collections import defaultdict
from pathlib import Path

from gstarx.data.holiday import Holiday
from gstarx.data.reading.cells import Cell, Row, as_text, folded, quoted
from gstarx.data.reading.grid import FileName, read_grid
from gstarx.data.reading.spellings import possible_dates
from gstarx.data.reading.vocabulary import CALENDAR, REMARK
from gstarx.data.timestamps import day_doubt
from gstarx.errors import InputError, warn

_NAME_HEADINGS = ("holiday", "name", "event", "nama", "libur", "hari libur", "hari raya")
# Official lists say "Idul Fitri 1440 H" and "Imlek 2570 Kongzili".
_YEAR = re.compile(r" \(?\d{4} ?(H|Hijri\w+|Kongzili|Saka|M)?\)?$", re.IGNORECASE)
_ISO = "Write dates as year-month-day, such as 2019-06-05."


def read_holidays(path: FileName, *, covers: tuple[str, str] | None = None) -> list[Holiday]:
    r"""Read holidays from a file with a column of dates, or two with the first and last days.

    Headings are optional. A column of text names each row's holiday; without one, the file holds
    one holiday, named after the file. Dates may be written as 2018-06-15, 15/06/2018 or
    15 Juni 2018, but a file whose dates fit both day-month and month-day order is refused.

    Parameters
    ----------
    path : str or Path
        A CSV, TSV, xlsx, xls or ods file.
    covers : (month, month), optional
        As in `Holiday`, for every holiday in the file.

    Returns
    -------
    list of Holiday
        In order of appearance.

    Examples
    --------
    >>> from pathlib import Path
    >>> rows = ["holiday,start,end", "break,2018-06-09,2018-07-15", "break,2019-06-22,2019-07-14"]
    >>> _ = Path("school.csv").write_text("\n".join(rows), "utf-8")
    >>> [(holiday.name, len(holiday.spans)) for holiday in gx.read_holidays("school.csv")]
    [('break', 2)]
    """
    grid = read_grid(path)
    dated = [any(map(_is_like_date, cells)) for _, cells in grid.rows]
    if not any(dated):
        raise InputError(f"{grid.name} holds no dates of holidays. {_ISO}")
    above, rows = grid.rows[: dated.index(True)], grid.rows[dated.index(True) :]
    while REMARK.begin(rows[-1][1][0]) and not dated[len(above) + len(rows) - 1]:
        rows.pop()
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
    spellings: dict[str, str] = {}
    for (_, cells), span in zip(rows, _spans(grid.name, rows, columns), strict=True):
        # A name may be written only beside its first date.
        if names is not None:
            name = _YEAR.sub("", as_text(cells[names])) or name
        spans[spellings.setdefault(folded(name), name)].append(span)
    try:
        return [Holiday(name, dates, covers=covers) for name, dates in spans.items()]
    except InputError as error:
        raise InputError(f"{grid.name}: {error}") from None


def _is_like_date(cell: Cell) -> bool:
    # A short number may be a spreadsheet's count of days, but is more likely an amount.
    if re.fullmatch(r"\d{1,7}([.,]\d*)?", as_text(cell)):
        return False
    return any(day for _, _, day in possible_dates(cell).values())


def _name_column(headings: list[Cell], rows: list[Row], dates: list[int]) -> int | None:
    """The column with a known heading, or else the first of text in which something repeats."""
    for position, heading in enumerate(headings):
        if folded(heading) in _NAME_HEADINGS and position not in dates:
            return position
    for position in range(len(rows[0][1])):
        texts = [as_text(cells[position]) for _, cells in rows]
        if position in dates or (headings and headings[position] in CALENDAR):
            continue
        if len(set(texts)) < len(texts) and re.search(r"\D", texts[0]):
            return position
    return None


def _spans(file: str, rows: list[Row], columns: list[int]) -> list[tuple[dt.date, dt.date]]:
    """One order of day and month must fit the whole file, and no other give different dates."""
    ends = [
        (number, cells[column] or cells[columns[0]])
        for number, cells in rows
        for column in (columns[0], columns[-1])
    ]
    both = [[_date(cell, order) for _, cell in ends] for order in ("dmy", "mdy")]
    days = min(both, key=lambda reading: reading.count(None))
    for (number, cell), day, one, other in zip(ends, days, *both, strict=True):
        if day is None:
            raise InputError(f"{file}, row {number}: cannot read {quoted(cell)} as a date. {_ISO}")
        if one != other and all(map(all, both)):
            raise InputError(f"{file}, row {number}: {quoted(cell)} is {one} or {other}. {_ISO}")
    if doubt := day_doubt(cell for _, cell in ends):
        warn(f"{file}: {doubt}")
    known = [day for day in days if day]
    return list(zip(known[::2], known[1::2], strict=True))


def _date(cell: Cell, order: str) -> dt.date | None:
    """Only with a day, and a year in full."""
    year, month, day = possible_dates(cell).get(order, (0, 0, 0))
    return dt.date(year, month, day) if year > 99 and day else None

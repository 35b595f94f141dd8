"""Rows from the sheets of an xlsx, xls or ods workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cache, lru_cache, partial
from itertools import repeat
from typing import Any

from gstarx.data.reading.cell_range import cell_address
from gstarx.data.reading.cells import Cell, Row, as_text, folded, quoted, trimmed, visible
from gstarx.data.reading.delimited import SAVE_AS
from gstarx.data.reading.limits import MOST_CELLS, require_cells, require_size
from gstarx.data.reading.spellings import is_year
from gstarx.data.reading.survey import PASSWORD, Survey, survey_ods, survey_xls
from gstarx.errors import InputError, listing, suggestion

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LAST_ROW = 1_048_576
_SLOW_XML = 2_000_000
_UNSAVED = re.compile(rb"<f(?:>|[ /][^>]*)[^<]*+(?:</f>)?+(?!<v>[^<])")
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


@dataclass(frozen=True)
class _Sheet:
    """`lines` gives the values of every row from the first, and is lazy."""

    title: str
    shown: bool
    lines: Callable[[], Iterator[list[Any]]]
    empty_formula: tuple[int, int] | None = None


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _XLS))


def choose_a_sheet(name: str, titles: list[str]) -> str:
    return f"{name} has the sheets {listing(map(quoted, titles), 15)}. Choose one with --sheet."


def workbook_tables(
    data: bytes, name: str, sheet: str | None, notes: list[str]
) -> list[tuple[str, str, list[Row]]]:
    """The sheet that is named, or all visible ones with a table: name for messages, title, rows."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions, which do not bear on the cells.
            warnings.simplefilter("ignore")
            return _read(_sheets(data, name), name, sheet, notes)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # A damaged part raises whatever its parser happens to, and a panic in Rust is no Exception.
    except BaseException as error:
        raise InputError(
            f"{name} is damaged, or is not an xlsx, xls or ods workbook. {SAVE_AS}"
        ) from error


def _read(
    sheets: list[_Sheet], name: str, wanted: str | None, notes: list[str]
) -> list[tuple[str, str, list[Row]]]:
    tables, count, size = [], 0, 0
    for sheet in _choose(sheets, name, wanted, notes):
        own = f"{name}, sheet {quoted(sheet.title)}" if len(sheets) > 1 else name
        rows = []
        for number, line in enumerate(sheet.lines(), 1):
            count += len(line)
            require_cells(count, name)
            # Many cells may share one long text, which the file holds once.
            size += sum(len(value) for value in line if isinstance(value, str))
            require_size(size, f"{name}, unpacked,")
            cells = [*map(_cell, line)]
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                rows.append((number, cells))
        if sheet.empty_formula:
            row, column = sheet.empty_formula
            notes.append(
                "Formulas whose saved result is empty were read as empty cells, the first in "
                f"{cell_address(own, row + 1, column)}. If they were never computed, open the file "
                "in a spreadsheet and save it."
            )
        tables.append((own, sheet.title, rows))
    return tables


def _sheets(data: bytes, name: str) -> list[_Sheet]:
    if data.startswith(_XLS):
        return _calamine_sheets(data, survey_xls(data, name))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than a member declares, so this sum bounds the parsing.
        require_size(sum(member.file_size for member in archive.infolist()), f"{name}, unpacked,")
        parts = archive.namelist()
        if any(re.fullmatch(r"xl/workbook\d*\.xml", part) for part in parts):
            pages = [part for part in parts if "worksheets/" in part]
            large = sum(archive.getinfo(page).file_size for page in pages) > _SLOW_XML
            if large and all(_is_plain(archive.read(page)) for page in pages):
                return _calamine_sheets(data, repeat(Survey()))
            computes = any(_FORMULA.search(archive.read(page)) for page in pages)
            return _xlsx_sheets(data, name, computes=computes)
        if "mimetype" not in parts or b"opendocument.spreadsheet" not in archive.read("mimetype"):
            raise InputError(
                f"{name} is not an xlsx, xls or ods workbook (.xlsb or .zip, perhaps). {SAVE_AS}"
            )
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise InputError(f"{name} {PASSWORD}")
        with archive.open("content.xml") as content:
            return _calamine_sheets(data, survey_ods(content, name))


def _is_plain(xml: bytes) -> bool:
    """Whether python-calamine, which is many times as quick, reads this sheet as openpyxl would.

    It would lose errors and formulas without a result, and take memory for far stray cells.
    """
    if b"<c " not in xml:
        return not re.search(rb"[<:]c[ >]", xml)
    cells, last = xml.count(b"<c "), re.match(rb'<row r="(\d+)"', xml[xml.rfind(b"<row ") :][:30])
    if not last or xml.count(b'<c r="') < cells or b"<c>" in xml or b't="e"' in xml:
        return False
    if _UNSAVED.search(xml) or re.search(rb'<c r="[A-Z]+\d{%d}' % (len(last[1]) + 1), xml):
        return False
    letters = max(set(re.findall(rb'<c r="([A-Z]+)', xml)), key=lambda own: (len(own), own))
    width = sum(26**power * (letter - 64) for power, letter in enumerate(letters[::-1]))
    return width * int(last[1]) <= min(10 * cells, MOST_CELLS)


def _calamine_sheets(data: bytes, surveys: Iterable[Survey]) -> list[_Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    # A sheet is looked at before it is read.
    unpacked = cache(lambda title: book.get_sheet_by_name(title).to_python(skip_empty_area=False))

    def lines(title: str, survey: Survey) -> Iterator[list[Any]]:
        rows: list[list[Any]] = unpacked(title)
        rows += [[] for _ in range(survey.height - len(rows))]
        for row, lost in survey.lost.items():
            rows[row] += [""] * (survey.width - len(rows[row]))
            for column, text in lost.items():
                rows[row][column] = text
        return iter(rows)

    return [
        _Sheet(
            about.name,
            about.visible == SheetVisibleEnum.Visible,
            partial(lines, about.name, survey),
            survey.empty_formula,
        )
        # An .ods keeps copies of linked sheets after its own.
        for about, survey in zip(book.sheets_metadata, surveys, strict=False)
        if about.typ == SheetTypeEnum.WorkSheet
    ]


def _xlsx_sheets(data: bytes, name: str, *, computes: bool) -> list[_Sheet]:
    """By openpyxl, which reads row by row and tells errors and formulas from empty cells."""
    import openpyxl

    load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
    book = load(io.BytesIO(data), data_only=True)
    as_written = load(io.BytesIO(data), data_only=False) if computes else None

    def lines(page: Any) -> Iterator[list[Any]]:
        formulas = _xlsx_lines(as_written[page.title], name) if as_written else None
        for line in _xlsx_lines(page, name):
            values = [cell.value for cell in line]
            for position, written in enumerate(next(formulas) if formulas else ()):
                # A formula that was never computed must not pass for an empty cell.
                saved = line[position]
                if written.data_type == "f" and saved.value is None and saved.data_type != "str":
                    values[position] = written.value if isinstance(written.value, str) else "="
            yield values

    return [
        _Sheet(page.title, page.sheet_state == "visible", partial(lines, page))
        for page in book.worksheets
    ]


def _xlsx_lines(page: Any, name: str) -> Iterator[Any]:
    # The size that a sheet declares may be wrong or absurd. Count what is really there.
    page.reset_dimensions()
    count = 0
    for number, line in enumerate(page.iter_rows(), 1):
        count += len(line)
        require_cells(count, name)
        if number > _LAST_ROW:
            raise InputError(f"{name} has more rows than a sheet can hold. {SAVE_AS}")
        yield line


def _choose(sheets: list[_Sheet], name: str, wanted: str | None, notes: list[str]) -> list[_Sheet]:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        for sheet in sheets:
            if folded(sheet.title) == folded(wanted):
                return [sheet]
        raise InputError(f"{name} has no sheet {quoted(wanted)}. {suggestion(wanted, titles)}")
    if len(sheets) == 1:
        return sheets
    tables = {sheet.title: sheet for sheet in sheets if sheet.shown and _has_table(sheet)}
    if not tables:
        raise InputError(choose_a_sheet(name, titles))
    others = listing(quoted(title) for title in titles if title not in tables)
    notes.append(
        f"Read sheet{'s' * (len(tables) > 1)} {listing(map(quoted, tables))} of {name}."
        + (f" Hidden, or without a table: {others}." if len(tables) < len(sheets) else "")
    )
    return [*tables.values()]


def _has_table(sheet: _Sheet) -> bool:
    """Whether several numbers stand beside other cells, which they do not on a page of notes."""
    numbers = 0
    for line in sheet.lines():
        cells = [as_text(value) for value in line if value not in (None, "")]
        numbers += sum(bool(re.fullmatch(r"-?\d[\d.,]*", cell)) for cell in cells[1:])
        # The sheet of a year that has just begun.
        if numbers >= 3 or (numbers and is_year(sheet.title)):
            return True
    return False


def _cell(value: Any) -> Cell:
    if type(value) is float:
        return value
    if type(value) is str:
        return _text(value)
    if value is None:
        return ""
    if isinstance(value, datetime):
        return value.date() if value.time() == time.min else value
    if isinstance(value, date):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return _text(str(value))


@lru_cache(maxsize=2**14)
def _text(text: str) -> str:
    """Names and dates repeat, and are then trimmed and stored once."""
    return trimmed(visible(text))

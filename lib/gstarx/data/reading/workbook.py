"""Rows from one sheet of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time
from typing import Any

from gstarx.data.reading.cells import Cell, Row, folded, quoted, trimmed, visible
from gstarx.data.reading.delimited import SAVE_AS
from gstarx.data.reading.limits import require_cells, require_size
from gstarx.errors import InputError, listing, suggestion

_LAST_ROW = 1_048_576
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


def workbook_rows(
    data: bytes, name: str, sheet: str | None, notes: list[str]
) -> tuple[str, list[Row]]:
    """The name for messages, which includes the sheet's if there are several, and the rows."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions, which do not bear on the cells.
            warnings.simplefilter("ignore")
            return _read(data, name, sheet, notes)
    except InputError:
        raise
    except Exception as error:  # A damaged part raises whatever its parser happens to.
        raise InputError(f"{name} is damaged, or is not an xlsx workbook. {SAVE_AS}") from error


def _read(data: bytes, name: str, sheet: str | None, notes: list[str]) -> tuple[str, list[Row]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than a member declares, so this sum bounds the parsing.
        require_size(sum(member.file_size for member in archive.infolist()), f"{name}, unpacked,")
        parts = archive.namelist()
        if not any(re.fullmatch(r"xl/workbook\d*\.xml", part) for part in parts):
            raise InputError(f"{name} is not an xlsx workbook (.ods or .zip, perhaps). {SAVE_AS}")
        computes = any(_FORMULA.search(archive.read(p)) for p in parts if "worksheets/" in p)

    import openpyxl

    def load(*, values: bool) -> Any:
        return openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=values, keep_links=False
        )

    book = load(values=True)
    page = _choose(book.worksheets, name, sheet, notes)
    if len(book.worksheets) > 1:
        name = f"{name}, sheet {quoted(page.title)}"
    formulas = _lines(load(values=False)[page.title], name) if computes else None
    rows = []
    for number, line in enumerate(_lines(page, name), 1):
        cells = [_cell(cell.value) for cell in line]
        for position, written in enumerate(next(formulas) if formulas else ()):
            # A formula that was never computed must not pass for an empty cell.
            saved = line[position]
            if written.data_type == "f" and saved.value is None and saved.data_type != "str":
                cells[position] = written.value if isinstance(written.value, str) else "="
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append((number, cells))
    return name, rows


def _lines(page: Any, name: str) -> Iterator[Any]:
    # The size that a sheet declares may be wrong or absurd. Count what is really there.
    page.reset_dimensions()
    count = 0
    for number, line in enumerate(page.iter_rows(), 1):
        count += len(line)
        require_cells(count, name)
        if number > _LAST_ROW:
            raise InputError(f"{name} has more rows than a sheet can hold. {SAVE_AS}")
        yield line


def _choose(pages: list[Any], name: str, sheet: str | None, notes: list[str]) -> Any:
    if sheet is not None:
        for page in pages:
            if folded(page.title) == folded(sheet):
                return page
        titles = [page.title for page in pages]
        raise InputError(f"{name} has no sheet {quoted(sheet)}. {suggestion(sheet, titles)}")
    if len(pages) == 1:
        return pages[0]
    shown = [page for page in pages if page.sheet_state == "visible"]
    tables = [page for page in shown if _has_table(page, name)]
    if len(tables) != 1:
        raise InputError(
            f"{name} has the sheets {listing((quoted(page.title) for page in tables or pages), 15)}"
            ". Choose one with --sheet."
        )
    others = listing(quoted(page.title) for page in pages if page is not tables[0])
    notes.append(
        f"Read sheet {quoted(tables[0].title)} of {name}. Hidden, or without a table: {others}."
    )
    return tables[0]


def _has_table(page: Any, name: str) -> bool:
    """Whether several numbers stand beside other cells, which they do not on a page of notes."""
    numbers = 0
    for line in _lines(page, name):
        cells = [str(cell.value) for cell in line if cell.value is not None]
        numbers += sum(bool(re.fullmatch(r"-?\d[\d.,]*", cell)) for cell in cells[1:])
        if numbers >= 3:
            return True
    return False


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, datetime):
        return value.date() if value.time() == time.min else value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return trimmed(visible(str(value)))

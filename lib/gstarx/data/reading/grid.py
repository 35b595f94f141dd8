"""A file as a rectangle of trimmed cells, before anything is known of what they mean."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from gstarx.data.reading.cells import Row, quoted
from gstarx.data.reading.delimited import delimited_rows
from gstarx.data.reading.limits import MOST_BYTES, require_cells, require_columns, require_size
from gstarx.data.reading.workbook import is_workbook, workbook_tables
from gstarx.errors import InputError, listing

FileName = str | os.PathLike[str]

_OTHER_FORMATS = {
    b"%PDF": "is a PDF. Copy its table to a spreadsheet, and save that as .xlsx.",
    b"\x1f\x8b": "is compressed. Unpack it first.",
}


@dataclass(frozen=True)
class Grid:
    """Rows of equal length, each with its number in the file. Empty rows are left out.

    An empty cell is "". Only a workbook has floats and dates.
    """

    name: str
    rows: list[Row]
    notes: list[str] = field(default_factory=list)
    # By row number, how many cells a line of text had, where that is fewer than the longest has.
    short: dict[int, int] = field(default_factory=dict)
    sheet: str = ""


def read_grid(path: FileName, *, sheet: str | None = None, encoding: str | None = None) -> Grid:
    """The file's only table."""
    grids = read_grids(path, sheet=sheet, encoding=encoding)
    if len(grids) > 1:
        raise InputError(
            f"{Path(path).name} has tables on the sheets "
            f"{listing(quoted(grid.sheet) for grid in grids)}. Save the one that is meant alone."
        )
    return grids[0]


def read_grids(
    path: FileName, *, name: str = "", sheet: str | None = None, encoding: str | None = None
) -> list[Grid]:
    """Read CSV, TSV, xlsx, xls or ods. The content tells which, since extensions are often wrong.

    A workbook gives the sheet that is named, or else each visible sheet that holds a table.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A {type(path).__name__} is not the name of a file. Pass a path.")
    path = Path(path)
    name, data = name or path.name or str(path), _read_bytes(path)
    for signature, complaint in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"{name} {complaint}")
    notes: list[str] = []
    with _collector_paused():
        if is_workbook(data):
            tables = workbook_tables(data, name, sheet, notes)
        else:
            tables = [(name, "", delimited_rows(data, name, encoding, notes))]
    require_cells(sum(_width(rows) * len(rows) for _, _, rows in tables), name)
    return [_padded(*table, notes) for table in tables]


def _width(rows: list[Row]) -> int:
    return max((len(cells) for _, cells in rows), default=0)


def _padded(name: str, sheet: str, rows: list[Row], notes: list[str]) -> Grid:
    if not rows:
        raise InputError(f"{name} is empty. Check that it is the right file, and was saved.")
    width = _width(rows)
    require_columns(width, name)
    short = {}
    for number, cells in rows:
        if len(cells) < width:
            short[number] = len(cells)
            cells.extend([""] * (width - len(cells)))
    return Grid(name, rows, notes, {} if sheet else short, sheet)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Python would search a million new rows for garbage again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _read_bytes(path: Path) -> bytes:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the files in it, such as {path / '*.csv'}.")
    try:
        require_size(path.stat().st_size, path.name)
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"Cannot open {path}: {error.strerror}. Check its name, and that no other program "
            "has it open."
        ) from None
    # A pipe has no size until it is read.
    require_size(len(data), path.name)
    return data

"""Tables as CSV and xlsx, in which a user's names stay text."""

import io
from numbers import Real
from typing import Any

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NARROWEST, _WIDEST = 12, 50


def as_text(cell: Any) -> str:
    if isinstance(cell, tuple):
        return ", ".join(map(str, cell))
    return "" if pd.isna(cell) else str(cell)


def as_csv(table: pd.DataFrame) -> bytes:
    safe = table.rename(columns=_inert)
    for name in safe.columns[[dtype.kind not in "fiub" for dtype in safe.dtypes]]:
        safe[name] = safe[name].map(_inert)
    return safe.to_csv(index=False, float_format="%.10g", lineterminator="\n").encode()


def _inert(cell: Any) -> str:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula."""
    if isinstance(cell, Real) and not isinstance(cell, bool) and pd.notna(cell):
        return f"{cell:.10g}"
    text = as_text(cell)
    return f"'{text}" if len(text) > 1 and text.startswith(_FORMULA_STARTS) else text


def as_xlsx(table: pd.DataFrame, title: str) -> bytes:
    """One sheet, with its heading kept in view."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for number, (name, column) in enumerate(table.items(), start=1):
        texts = [name, *(() if column.dtype.kind in "fiub" else column.unique())]
        width = max(_NARROWEST, *(len(str(text)) + 2 for text in texts))
        sheet.column_dimensions[get_column_letter(number)].width = min(width, _WIDEST)

    def typed(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        cell.data_type = "s"
        if value.startswith(_FORMULA_STARTS):
            cell.quotePrefix = True  # So that it stays text when somebody edits the cell.
        return cell

    sheet.append(list(map(typed, table.columns)))
    for row in table.itertuples(index=False):
        sheet.append(list(map(typed, row)))
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()

"""Tables as CSV and xlsx, in which a user's names stay text."""

import datetime as dt
import io
import re
from numbers import Real
from typing import Any

import pandas as pd
import xlsxwriter

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NARROWEST, _WIDEST = 12, 50
_ILLEGAL_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def as_text(cell: Any) -> str:
    if isinstance(cell, tuple):
        return ", ".join(map(str, cell))
    return "" if pd.isna(cell) else str(cell)


def as_csv(table: pd.DataFrame, *, all_digits: bool = False) -> bytes:
    safe = table.rename(columns=inert)
    for name in safe.columns[[dtype.kind not in "fiub" for dtype in safe.dtypes]]:
        safe[name] = safe[name].map(inert)
    digits = None if all_digits else "%.10g"
    return safe.to_csv(index=False, float_format=digits, lineterminator="\n").encode()


def inert(cell: Any) -> str:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula."""
    if isinstance(cell, Real) and not isinstance(cell, bool) and pd.notna(cell):
        return f"{cell:.10g}"
    text = as_text(cell)
    return f"'{text}" if len(text) > 1 and text.startswith(_FORMULA_STARTS) else text


def legal_in_xml(text: str) -> str:
    return _ILLEGAL_IN_XML.sub("\ufffd", text)


class Workbook(xlsxwriter.Workbook):
    """Made in memory, and with a fixed date, so that the same cells give the same bytes."""

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._styles: dict[tuple[Any, ...], Any] = {}
        super().__init__(self._buffer, {"in_memory": True, "nan_inf_to_errors": True})
        self.set_properties({"created": dt.datetime(1980, 1, 1)})

    def style(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self._styles:
            self._styles[key] = self.add_format(properties)
        return self._styles[key]

    def write_text(self, sheet: Any, row: int, column: int, text: str, **properties: Any) -> None:
        # The prefix keeps it text even when somebody edits the cell.
        style = self.style(**properties, quote_prefix=text.startswith(_FORMULA_STARTS))
        text = legal_in_xml(text)
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own markup, and not escape it.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
        else:
            sheet.write_string(row, column, text, style)

    def as_bytes(self) -> bytes:
        self.close()
        return self._buffer.getvalue()


def as_xlsx(table: pd.DataFrame, title: str) -> bytes:
    """One sheet, with its heading kept in view."""
    book = Workbook()
    sheet = book.add_worksheet(title)
    sheet.freeze_panes(1, 0)
    for number, (name, column) in enumerate(table.items()):
        texts = [name, *(() if column.dtype.kind in "fiub" else column.unique())]
        width = max(_NARROWEST, *(len(str(text)) + 2 for text in texts))
        sheet.set_column(number, number, min(width, _WIDEST))
        for row, value in enumerate([name, *column]):
            if isinstance(value, str):
                book.write_text(sheet, row, number, value)
            elif pd.notna(value):
                sheet.write(row, number, value)
    return book.as_bytes()

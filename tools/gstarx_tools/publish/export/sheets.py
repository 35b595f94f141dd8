"""Tables for a spreadsheet: each as CSV, and all of a study in one workbook."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Sequence
from functools import cache

from gstarx_tools.publish.export.table import Cell, Table, head_rows
from gstarx_tools.publish.language.translator import Translator
from gstarx_tools.spreadsheet import Workbook, inert

_LONGEST_SHEET_NAME = 31
_NARROWEST, _WIDEST = 9, 60
_HEAD_ROW = 2


def csv_of(rows: Iterable[Sequence[Cell]], translator: Translator) -> bytes:
    """Excel expects semicolons where the comma is decimal, and needs the BOM to read UTF-8."""

    def plain(cell: Cell) -> str:
        if cell.value is None:
            return inert(cell.text)
        digits = cell.digits.replace(",", "")
        return digits.replace(".", ",") if translator.decimal_comma else digits

    delimiter = ";" if translator.decimal_comma else ","
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerows(map(plain, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def rows_of(table: Table) -> Iterable[Sequence[Cell]]:
    return zip(*([Cell(column.title), *column.cells] for column in table.columns), strict=True)


def workbook(tables: Sequence[Table], translator: Translator) -> bytes:
    """A sheet of contents, and one for each table."""
    book = Workbook()
    contents = book.add_worksheet(translator.text("Contents"))
    contents.set_column(0, 0, 44)
    contents.set_column(1, 1, 90)
    for position, word in enumerate(("Name", "Caption")):
        book.write_text(contents, 0, position, translator.text(word), bold=True)
    for row, table in enumerate(tables, start=1):
        endings = itertools.chain([""], (f"_{number}" for number in itertools.count(2)))
        names = (table.name[: _LONGEST_SHEET_NAME - len(end)] + end for end in endings)
        name = next(name for name in names if name not in book.sheetnames)
        contents.write_url(row, 0, f"internal:'{name}'!A1", string=table.name)
        book.write_text(contents, row, 1, table.caption)
        _add_sheet(book, name, table)
    return book.as_bytes()


def _add_sheet(book: Workbook, name: str, table: Table) -> None:
    sheet, head = book.add_worksheet(name), head_rows(table.columns)
    book.write_text(sheet, 0, 0, table.caption, bold=True)
    for row, spans in enumerate(head, start=_HEAD_ROW):
        for text, first, _ in spans:
            lowest = spans is head[-1]
            side = "right" if lowest and table.columns[first].flush_right else "left"
            book.write_text(sheet, row, first, text, bold=True, align=side, bottom=int(lowest))
    top = _HEAD_ROW + len(head)
    sheet.freeze_panes(top, 0)
    for position, column in enumerate(table.columns):
        texts = {cell.text for cell in column.cells} | {column.heading[-1]}
        width = max(_NARROWEST, *(1.1 * len(text) + 2 for text in texts))
        sheet.set_column(position, position, min(width, _WIDEST))
        side = "right" if column.flush_right else "left"
        for row, (text, value, digits) in enumerate(column.cells, start=top):
            if value is not None:
                pattern = _pattern(re.sub(r"\d", "0", digits))
                sheet.write_number(row, position, value, book.style(num_format=pattern, align=side))
            elif text:
                book.write_text(sheet, row, position, text, align=side)


@cache
def _pattern(zeros: str) -> str:
    """The number format that shows as many digits as -0,000.00 does."""
    if zeros.startswith("<"):
        # Shows a smaller p-value as <0.001, with the reader's own decimal mark.
        return f'"<"{zeros[1:-1]}"1"'
    whole, point, decimals = zeros.partition("e")[0].partition(".")
    exponent = "E+00" if "e" in zeros else ""
    return ("#,##0" if "," in whole else "0") + point + decimals + exponent

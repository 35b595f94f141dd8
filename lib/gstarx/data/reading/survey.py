"""What python-calamine does not tell of an .xls or .ods workbook, found before it opens one.

It lays every sheet out in full, so a small file can take all memory. And it gives an error such as
#DIV/0!, or a formula that was never computed, as an empty cell.
"""

import re
import struct
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import IO
from xml.parsers import expat

from gstarx.data.reading.cell_range import cell_address
from gstarx.data.reading.limits import require_cells, require_compact, require_size
from gstarx.errors import InputError

PASSWORD = "has a password. Open it in a spreadsheet, and save it without one."

# The numbers of records in Microsoft's specification [MS-XLS].
_FORMULA, _END, _ENCRYPTION, _SHEET, _NUMBERS, _FLAG_OR_ERROR = 6, 0xA, 0x2F, 0x85, 0xBD, 0x205
_TEXTS, _CONTINUED, _SHARED_TEXT = 0xFC, 0x3C, 0xFD
_CELLS = {_FORMULA, _NUMBERS, _FLAG_OR_ERROR, _SHARED_TEXT, 0xD6, 0x203, 0x204, 0x27E}
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_LAST_SECTOR, _SMALL_STREAM = 0xFFFFFFFA, 4096
_ODS_CELLS = ("table:table-cell", "table:covered-table-cell")


@dataclass
class Survey:
    """Of one sheet. Rows and columns count from 0."""

    height: int = 0
    width: int = 0
    filled: int = 0
    # Of an .xls: the length of its texts, once each cell has a copy of its own.
    characters: int = 0
    # By row and column, the text of the cells that python-calamine would lose.
    lost: dict[int, dict[int, str]] = field(default_factory=dict)
    # An .xls does not tell a formula that gives "" from one that was never computed.
    empty_formula: tuple[int, int] | None = None

    def add(self, height: int, width: int, count: int) -> None:
        self.height, self.width = max(self.height, height), max(self.width, width)
        self.filled += count


def _require_room(sheets: list[Survey], name: str) -> None:
    areas = [sheet.height * sheet.width for sheet in sheets]
    if any(areas):
        largest = sheets[areas.index(max(areas))]
        corner = cell_address(name, largest.height, largest.width - 1)
        require_compact(sum(areas), sum(sheet.filled for sheet in sheets), corner)
        require_cells(sum(areas), name)


def survey_xls(data: bytes, name: str) -> list[Survey]:
    stream, starts = _workbook_stream(data, name), []
    texts: list[bytes] = []
    in_texts = False
    for kind, body in _records(stream, 0):
        if in_texts := kind == _TEXTS or (in_texts and kind == _CONTINUED):
            texts.append(body)
        if kind == _ENCRYPTION:
            raise InputError(f"{name} {PASSWORD}")
        if kind == _SHEET:
            starts.append(int.from_bytes(body[:4], "little"))
    if len(set(starts)) < len(starts):
        raise ValueError("Two sheets begin at one place.")
    lengths = [*_text_lengths(texts)]
    sheets = [_xls_sheet(stream, start, lengths) for start in starts]
    require_size(sum(sheet.characters for sheet in sheets), f"{name}, unpacked,")
    _require_room(sheets, name)
    return sheets


def _text_lengths(parts: list[bytes]) -> Iterator[int]:
    """Of the texts that cells share. They run on from one record into the next."""
    data, position = b"".join(parts), 8
    ends = [*accumulate(map(len, parts))]
    while position + 3 <= len(data):
        length, flags = struct.unpack_from("<HB", data, position)
        position, extras = position + 3, 0
        # Runs of formatting and phonetic hints are counted before the characters, and follow them.
        for flag, field_size, unit in ((8, 2, 4), (4, 4, 1)):
            if flags & flag:
                extras += unit * int.from_bytes(data[position : position + field_size], "little")
                position += field_size
        yield length
        for part in range(bisect_left(ends, position), len(ends)):
            width = 1 + (flags & 1)
            taken = min(length, (ends[part] - position) // width)
            length, position = length - taken, position + taken * width
            if not length or ends[part] == len(data):
                break
            # Each further record says anew whether a character takes one byte or two.
            flags, position = data[ends[part]], ends[part] + 1
        position += extras


def _xls_sheet(stream: bytes, start: int, lengths: list[int]) -> Survey:
    sheet = Survey()
    for kind, body in _records(stream, start):
        if kind not in _CELLS:
            continue
        row, column = struct.unpack_from("<HH", body)
        count = (len(body) - 6) // 6 if kind == _NUMBERS else 1
        sheet.add(row + 1, column + count, count)
        if kind == _SHARED_TEXT and (text := int.from_bytes(body[6:10], "little")) < len(lengths):
            sheet.characters += lengths[text]
        result = body[6] if kind == _FORMULA and body[12:14] == b"\xff\xff" else None
        if result == 2 or (kind == _FLAG_OR_ERROR and body[7]):
            code = body[8 if kind == _FORMULA else 6]
            sheet.lost.setdefault(row, {})[column] = _ERRORS.get(code, "#N/A")
        elif result == 3:
            sheet.empty_formula = sheet.empty_formula or (row, column)
    return sheet


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """Up to the end of a sheet. A file that was cut short raises struct.error."""
    while True:
        kind, size = struct.unpack_from("<HH", stream, position)
        if kind == _END:
            return
        position += 4 + size
        yield kind, stream[position - size : position]


def _workbook_stream(data: bytes, name: str) -> bytes:
    """An .xls is a small file system [MS-CFB], whose tables chain the sectors of each stream."""

    def numbers(block: bytes) -> Sequence[int]:
        return struct.unpack(f"<{len(block) // 4}I", block)

    def chained(sector: int, table: Sequence[int], store: bytes, size: int) -> bytes:
        parts: dict[int, bytes] = {}
        while sector < _LAST_SECTOR:
            if sector in parts:
                raise ValueError("The sectors run in a circle.")
            parts[sector], sector = store[sector * size : (sector + 1) * size], table[sector]
        return b"".join(parts.values())

    size, head = {9: 512, 12: 4096}[data[30]], numbers(data[:512])
    store, listed, more = data[size:], list(head[19:]), head[17]
    while more < _LAST_SECTOR and len(listed) * size < len(data):
        *block, more = numbers(store[more * size : (more + 1) * size])
        listed += block
    table = numbers(b"".join(store[at * size : (at + 1) * size] for at in listed[: head[11]]))
    entries = [*struct.iter_unpack("<64sH50xII4x", chained(head[12], table, store, size))]
    streams = {
        label[: max(length - 2, 0)].decode("utf-16-le", "replace").lower(): extent
        for label, length, *extent in reversed(entries)
    }
    if "encryptedpackage" in streams:
        raise InputError(f"{name} {PASSWORD}")
    start, length = streams.get("workbook") or streams["book"]
    if length < _SMALL_STREAM:
        store, table, size = (
            chained(entries[0][2], table, store, size),
            numbers(chained(head[15], table, store, size)),
            64,
        )
    return chained(start, table, store, size)[:length]


def survey_ods(content: IO[bytes], name: str) -> list[Survey]:
    walk, parser = _OdsWalk(name), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = walk.start, walk.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = walk.characters, walk.entity
    parser.ParseFile(content)
    _require_room(walk.sheets, name)
    for sheet, rows, columns, text in walk.lost:
        for row in rows:
            sheet.lost.setdefault(row, {}).update(dict.fromkeys(columns, text))
    return walk.sheets


class _OdsWalk:
    """Counts repeated rows and cells without repeating them."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.sheets: list[Survey] = []
        self.lost: list[tuple[Survey, range, range, str]] = []
        self.rows = self.columns = range(0)
        self.cell: dict[str, str] | None = None
        self.text: list[str] | None = None
        # Of the elements within a cell, where comments and drawings may stand beside its text.
        self.depth = 0
        self.in_text = False
        self.spaces = self.size = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        def following(before: range, kind: str) -> range:
            count = int(attributes.get(f"table:number-{kind}-repeated", 1))
            return range(before.stop, before.stop + max(count, 1))

        if self.cell is not None:
            self.depth += 1
            if self.depth == 1 and tag == "text:p":
                self.text, self.in_text = self.text or [], True
            self.spaces += abs(int(attributes.get("text:c", 0)))
        elif tag in _ODS_CELLS:
            self.cell, self.text, self.spaces = attributes, None, 0
            self.columns = following(self.columns, "columns")
        elif tag == "table:table-row":
            self.rows, self.columns = following(self.rows, "rows"), range(0)
        elif tag == "table:table":
            self.sheets.append(Survey())
            self.rows = range(0)

    def characters(self, text: str) -> None:
        if self.in_text and self.text is not None:
            self.text.append(text)

    def entity(self, *_: object) -> None:
        raise ValueError("No spreadsheet declares entities.")

    def end(self, _: str) -> None:
        if self.depth:
            self.depth -= 1
            self.in_text &= self.depth > 0
        elif self.cell is not None:
            self._count(self.cell, "".join(self.text or ()))
            self.cell = None

    def _count(self, cell: dict[str, str], text: str) -> None:
        kind, formula = cell.get("office:value-type"), cell.get("table:formula", "")
        if not (kind or formula or text or "office:value" in cell):
            return
        count = len(self.rows) * len(self.columns)
        self.sheets[-1].add(self.rows.stop, self.columns.stop, count)
        require_cells(count, self.name)
        length = len(text) + len(formula) + len(cell.get("office:string-value", "")) + self.spaces
        self.size += count * length
        require_size(self.size, f"{self.name}, unpacked,")
        failed = "error" in (kind, cell.get("calcext:value-type"))
        if failed or (formula and re.match(r"#[A-Z]|Err:\d", text)):
            text = text if text.startswith("#") else f"#{text or 'N/A'}"
        elif formula and self.text is None and not any(map(_holds_result, cell)):
            text = "=" + formula.partition("=")[2]
        elif kind or not text or "office:value" in cell:
            return
        self.lost.append((self.sheets[-1], self.rows, self.columns, text))


def _holds_result(attribute: str) -> bool:
    return attribute.startswith("office:") and attribute.endswith("value")

"""Rows from text in any usual encoding, with commas, semicolons or tabs between the cells."""

import codecs
import csv
import io
import re
from functools import lru_cache

from gstarx.data.reading.cells import Row, trimmed, visible
from gstarx.data.reading.limits import require_cells
from gstarx.errors import InputError

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1b]")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_MARKUP = re.compile(
    r"\s*(<(!doctype|\?xml|html|table|head|body|meta|style|div|link|script|center|h\d|p|br)\b|<!--"
    r"|mime-version:|[\[{]\s*[\[{\"])",
    re.IGNORECASE,
)
_WHOLE_LINE = re.compile(r'"((?:[^"]|"")*)"')
_MARKS = {";": "semicolons", ",": "commas", "\t": "tabs"}
_SAMPLE = 200_000
SAVE_AS = 'Open it in a spreadsheet, and save it as .xlsx or as "CSV UTF-8".'


def delimited_rows(data: bytes, name: str, encoding: str | None, notes: list[str]) -> list[Row]:
    if b"\0\0\0\0\0" in data[:_SAMPLE]:
        raise InputError(f"{name} is not a text file or a workbook. {SAVE_AS}")
    text = visible(_decode(data, name, encoding, notes))
    if control := _CONTROL.search(text):
        row = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{name} is not a text file or a workbook: row {row} holds a control character. "
            + SAVE_AS
        )
    if _MARKUP.match(text):
        raise InputError(f"{name} holds a web page, XML or JSON, not a plain table. {SAVE_AS}")
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        text = _unpadded(text, notes)
        delimiter = _delimiter(text[:_SAMPLE])
    require_cells(text.count(delimiter) + max(text.count("\n"), text.count("\r")), name)
    return _split(text, delimiter, name)


def _decode(data: bytes, name: str, encoding: str | None, notes: list[str]) -> str:
    marked = next((code for mark, code in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    # Without its mark, UTF-16 shows in the zero that stands beside every Latin letter.
    for start, code in enumerate(["utf-16-be", "utf-16-le"]):
        if not (marked or encoding) and data[start:400:2].count(0) > len(data[:400]) / 4:
            marked = code
    stated = marked or encoding
    try:
        return data.decode(stated or "utf-8")
    except LookupError:
        raise InputError(
            f'Unknown --encoding "{encoding}". Use a name such as utf-8, utf-16 or cp1252.'
        ) from None
    except UnicodeError as error:
        # Windows-1252 would garble the letters of a file that is UTF-8 but for a stray byte.
        if stated or not data.decode(errors="ignore").isascii():
            row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{name}, row {row} is not valid {stated or 'UTF-8'} text. Retype it, or give "
                f"the file's true --encoding."
            ) from None
    notes.append(f"{name} is not UTF-8, so it was read as Windows-1252 (--encoding changes that).")
    try:
        return data.decode("cp1252")
    except UnicodeError:
        raise InputError(
            f"{name} is not text in UTF-8, UTF-16 or Windows-1252. Give its --encoding."
        ) from None


def _unpadded(text: str, notes: list[str]) -> str:
    """A spreadsheet that expects another delimiter takes each line for one cell, and saves the
    empty cells beside it: "2019-07,3,5;;;;".
    """
    lines = [line.rstrip(" ") for line in text[:_SAMPLE].splitlines()[:200] if line.strip()]
    for pad in _MARKS:
        bare = [_without_pad(line, pad) for line in lines]
        padded = [own for own, line in zip(bare, lines, strict=True) if own and line[-1] == pad]
        if 2 * len(padded) <= sum(map(bool, bare)):
            continue
        # With "Ende, NTT;;;" the headings still have the mark between them.
        mark = _delimiter("\n".join(bare))
        unquoted = [re.sub(r'"[^"]*"', "", own) for own in bare]
        parted = pad != "," and any(own.count(pad) > max(own.count(mark), 1) for own in unquoted)
        wrapped = all(_WHOLE_LINE.fullmatch(line.rstrip(pad)) for line in lines if line.strip(pad))
        if (wrapped or (mark != pad and not parted)) and 2 * sum(
            mark in own for own in padded
        ) > len(padded):
            notes.append(f"Left out the {_MARKS[pad]} at the ends of the lines.")
            return "\n".join(_without_pad(line, pad) for line in re.split("\r\n?|\n", text))
    return text


def _without_pad(line: str, pad: str) -> str:
    line = line.rstrip(pad + " ")
    # The spreadsheet quotes a line that holds quotation marks.
    whole = _WHOLE_LINE.fullmatch(line)
    return whole[1].replace('""', '"') if whole and re.search("[,;\t]", line) else line


def _delimiter(sample: str) -> str:
    """Commas also stand in numbers, so a rarer mark wins if most of the lines have it.

    csv.Sniffer is misled by title rows and by decimal commas.
    """
    lines = [line.strip(" ") for line in re.sub(r'"[^"]*"', "x", sample).splitlines()[:200]]
    having = {mark: [line for line in lines if mark in line] for mark in "\t;|,"}
    most = max(map(len, having.values()))
    for mark in "\t;|":
        if len(having[mark]) <= most / 2:
            continue
        # Unless it is only part of a name: then a heading without it has the same commas.
        commas = {line.count(",") for line in having[mark]}
        heading = next((line for line in having[","] if {line.count(",")} == commas), mark)
        if mark in heading:
            return mark
    return ","


def _split(text: str, delimiter: str, name: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    # Periods and names repeat, and are then trimmed and stored once.
    line, trim = 1, lru_cache(maxsize=2**14)(trimmed)
    try:
        for cells in reader:
            # A heading may be wrapped. Line breaks among many delimiters are swallowed rows.
            if reader.line_num > line and any(_holds_rows(cell, delimiter) for cell in cells):
                raise csv.Error
            cells = list(map(trim, cells))
            if any(cells):
                rows.append((line, cells))  # type: ignore[arg-type]
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{name}, row {line}: a quotation mark (") is not closed, or a cell is far too long. '
            "Mend that row."
        ) from None
    return rows


def _holds_rows(cell: str, delimiter: str) -> bool:
    pattern = rf"{re.escape(delimiter)}-?\d"
    return any(re.search(pattern, line) for line in cell.splitlines()[1:])

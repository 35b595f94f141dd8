"""The cells of a table, whichever kind of file they came from."""

import re
import unicodedata
from datetime import date

Cell = str | float | date
Row = tuple[int, list[Cell]]

# Marks that show as nothing: zero widths, writing direction, a soft hyphen and DOS's end of file.
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\xad\x1a]")
# The two ways to keep a spreadsheet from computing text: '=1+1 and ="007".
_GUARDED = re.compile(r"'([=+\-@].*)|=\"([^\"]*)\"")


def visible(text: str) -> str:
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def trimmed(text: str) -> str:
    text = " ".join(text.split())
    if text and text[0] in "'=" and (guarded := _GUARDED.fullmatch(text)):
        return guarded[1] or guarded[2]
    return text


def as_text(cell: Cell) -> str:
    """As a spreadsheet shows it: the number 2019 is "2019"."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def folded(cell: Cell) -> str:
    """What labels that differ only in letter case or spaces have in common."""
    return " ".join(unicodedata.normalize("NFKC", as_text(cell)).casefold().split())


def quoted(cell: Cell) -> str:
    """For a message: short, and without characters that would steer a terminal."""
    text = "".join(mark if mark.isprintable() else "?" for mark in as_text(cell)[:81])
    return f'"{text[:77]}..."' if len(text) > 80 else f'"{text}"'


def column_letters(position: int) -> str:
    """A, B, ..., Z, AA, as in a spreadsheet."""
    before, last = divmod(position, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)

"""The cells of a table, whichever kind of file they came from."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True, slots=True)
class Stamp:
    """A cell that its row or column shows to be a period, with a day that lies in that period.

    With the month 0 it is a day or a third of the month that another cell names.
    """

    text: str
    unit: str
    year: int
    month: int
    day: int

    def __str__(self) -> str:
        return self.text


Cell = str | float | date | Stamp
Row = tuple[int, list[Cell]]

# Marks that show as nothing: zero widths, writing direction, a soft hyphen and DOS's end of file.
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\xad\x1a]")
# The two ways to keep a spreadsheet from computing text: '=1+1 and ="007".
_GUARDED = re.compile(r"'([=+\-@].*)|=\"([^\"]*)\"")


def is_part_of_month(cell: Cell) -> bool:
    return isinstance(cell, Stamp) and not cell.month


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

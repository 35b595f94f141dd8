"""Lines such as "Stasiun: Tegal" and "Lintang: -6.87", which forms and exports put over a table."""

import re

from gstarx.data.reading import vocabulary
from gstarx.data.reading.cells import as_text
from gstarx.data.reading.degrees import in_degrees
from gstarx.data.reading.grid import Grid
from gstarx.data.reading.numbers import is_missing, is_number
from gstarx.data.reading.spellings import is_period, is_year
from gstarx.errors import InputError

_AXES = [
    re.compile(rf"\b(?:{words})\b[ :=]*([-−]?\d[^a-z]*(?:[nsew]|l[us]|b[tb])?)(?![a-z])", re.I)
    for words in ("lat|latitude|lintang", "lon|longitude|bujur")
]


def join_split_lines(grid: Grid) -> None:
    """To align the colons, the label, the colon and what follows may have cells of their own."""
    for _, cells in grid.rows:
        if not any(isinstance(cell, str) and cell.startswith(":") for cell in cells[1:4]):
            continue
        filled = [cell for cell in cells if cell != ""]
        label, rest = as_text(filled[0]), " ".join(map(as_text, filled[1:]))
        value = rest[1:].strip()
        if len(filled) > 3 or not rest.startswith(":") or is_period(filled[0]):
            continue
        # Eurostat writes ":" for no value, in rows of data.
        known = label in vocabulary.YEAR and is_year(value)
        known = known or any(label in words for words in (*vocabulary.AXES, vocabulary.CODE))
        figure = is_number(value) or is_missing(value) or value.startswith(":")
        if not figure or (value and (filled[1] != ":" or known)):
            cells[:] = [f"{label}: {value}", *[""] * (len(cells) - 1)]


def point_in(titles: list[str]) -> list[float] | None:
    """The latitude and longitude, if the lines give one of each."""
    found = [[text for line in titles for text in axis.findall(line[:300])] for axis in _AXES]
    if any(len(texts) != 1 for texts in found):
        return None
    try:
        return [in_degrees(texts[0].strip(" ,;"), axis, "") for axis, texts in enumerate(found)]
    except InputError:
        return None

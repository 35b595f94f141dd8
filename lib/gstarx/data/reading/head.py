"""The rows over the numbers: which name the columns, which hold years, and which are titles."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from gstarx.data.reading import vocabulary
from gstarx.data.reading.cell_range import CellRange
from gstarx.data.reading.cells import Row, as_text, folded, is_part_of_month
from gstarx.data.reading.numbers import is_number
from gstarx.data.reading.orientation import Layout, is_unit_row
from gstarx.data.reading.spellings import is_year, possible_dates, years_in

_UNIT = re.compile(r"(.*?) ?\(([^()=]+)\)((?:,? \d{4})?)")


@dataclass
class Head:
    """Each range has a cell for every column of values. The names run from the top row down."""

    names: list[CellRange] = field(default_factory=list)
    periods: CellRange | None = None
    years: CellRange | None = None
    parts: CellRange | None = None
    titles: list[str] = field(default_factory=list)
    title: str = ""
    unit: str = ""


def read_head(name: str, layout: Layout, values: list[int], *, yearless: bool) -> Head:
    """`yearless` says that neither the periods nor a column give the years."""
    head = Head()
    # pandas writes the name of the index on a row of its own.
    below = [row for row in layout.naming_rows if any(row[1][j] != "" for j in values)]
    *upper, last = [layout.header, *below]
    own = [_level(name, row, values, merged=row is not last) for row in (*upper, last)]
    repeats = not upper and len(set(map(folded, own[0].cells))) < len(values)
    if layout.across:
        head.periods = own.pop(0)
    over_numbers: list[str] = []
    for row in layout.above:
        level = _level(name, row, values, merged=True)
        if layout.across and yearless and level.cells[0] == "":
            level = _years_by_run(level, row, layout.header)
        stub = [as_text(cell) for cell in row[1][: values[0]] if cell != ""]
        texts = [as_text(cell) for cell in level.distinct if cell != ""]
        # Text beside the stub is a title that a comma has split, unless the stub is a heading.
        apart = all(
            vocabulary.names_a_role(cell)
            or vocabulary.LOCATION.begin(cell)
            or any(cell in words for words in (vocabulary.DESCRIPTION, vocabulary.CODE))
            for cell in stub
        )
        covers, years = level.cells[0] != "", _holds_years(level)
        names_columns = covers and (
            (len(texts) > 1 and (repeats or not stub))
            or (len(stub) == 1 and stub[0] in vocabulary.VARIABLE)
            # BPS puts a title over the numbers, and then the variable, even if only one.
            or (values[0] and over_numbers and not (stub or is_unit_row(row) or years_in(texts[0])))
        )
        if covers and years and yearless and (apart or len(texts) > 1):
            head.years = level
        elif names_columns and not years and (stub or not _is_comment(texts)):
            head.names.append(level)
        else:
            head.titles += stub + texts
            if apart and not years:
                over_numbers += texts
    for level in own:
        if is_part_of_month(level.cells[0]):
            head.parts = level
        elif yearless and head.years is None and _holds_years(level):
            head.years = level
        else:
            head.names.append(level)
    # "City" over the cities, or "Month" over the periods, is not a name.
    head.names = [
        level
        for level in head.names
        if level in own[-1:]
        or len(level.distinct) > 1
        or not vocabulary.names_a_role(level.cells[0])
    ]
    head.title, head.unit = _title_and_unit(over_numbers + head.titles)
    return head


def _is_comment(texts: list[str]) -> bool:
    """A line such as "Source: BPS" or "# Exported", which commas may have spread over columns."""

    def marked(text: str) -> bool:
        word, colon, _ = text.partition(":")
        return bool((colon and word in vocabulary.REMARK) or re.match(r"#(?! ?of\b)", text))

    # Names that are all marked alike, as "# rooms" and "# guests", are names.
    return marked(" ".join(texts)) and not any(map(marked, texts[1:]))


def _level(name: str, row: Row, values: list[int], *, merged: bool) -> CellRange:
    number, cells = row[0], np.array(row[1], dtype=object)
    whole = CellRange(
        name, "", cells, np.full(len(cells), number), np.arange(len(cells)), down=False
    )
    right = whole.take(whole.columns >= values[0])
    return (right.filled() if merged else right).take(np.isin(right.columns, values))


def _years_by_run(level: CellRange, row: Row, header: Row) -> CellRange:
    """A year may stand over any of its months, if each run of months has one."""
    months = [
        next(iter(possible_dates(header[1][j]).values()), (0, 0, 0))[1] for j in level.columns
    ]
    new = np.diff(months, prepend=13) < 0
    starts = [*level.columns[new], len(row[1])]
    years = [{cell for cell in row[1][a:b] if is_year(cell)} for a, b in pairwise(starts)]
    if 0 in months or len(years) < 2 or any(len(own) != 1 for own in years):
        return level
    return replace(level, cells=np.array([own.pop() for own in years], object)[new.cumsum() - 1])


def _holds_years(level: CellRange) -> bool:
    """Mostly years, so that a mistyped one is refused and not taken for a name."""
    years = sum(map(is_year, level.distinct))
    others = [
        c for c in level.distinct if c != "" and not (is_year(c) or vocabulary.ANNUAL.begin(c))
    ]
    return years >= max(len(others), 1)


def _title_and_unit(texts: list[str]) -> tuple[str, str]:
    """The unit is in brackets, at the title's end or on a line of its own."""
    texts = [text for text in texts if not (vocabulary.names_a_role(text) or is_number(text))]
    split = [_UNIT.fullmatch(text) for text in texts]
    if split and split[0] and split[0][1] and not years_in(split[0][2]):
        return split[0][1] + split[0][3], split[0][2]
    units = [found[2] for found in split if found and not found[1]]
    return next(iter(texts), ""), next(iter(units), "")

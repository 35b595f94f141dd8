"""The rows over the numbers: which name the columns, which hold years, and which are titles."""

import re
from dataclasses import dataclass, field

import numpy as np

from gstarx.data.reading import words
from gstarx.data.reading.body import is_unit_row
from gstarx.data.reading.cells import Row, as_text, folded
from gstarx.data.reading.layout import Layout
from gstarx.data.reading.numbers import is_number
from gstarx.data.reading.spellings import is_year, years_in
from gstarx.data.reading.strip import Strip

_UNIT = re.compile(r"(.*?) ?\(([^()=]+)\)((?:,? \d{4})?)")


@dataclass
class Head:
    """Each strip has a cell for every column of values. The names run from the top row down."""

    names: list[Strip] = field(default_factory=list)
    months: Strip | None = None
    years: Strip | None = None
    titles: list[str] = field(default_factory=list)
    title: str = ""
    unit: str = ""


def read_head(name: str, layout: Layout, values: list[int], yearless: bool) -> Head:
    """`yearless` says that neither the months nor a column give the years."""
    head, first = Head(), values[0]

    def strip(row: Row, *, merged: bool) -> Strip:
        cells = np.array(row[1], dtype=object)
        whole = Strip(name, "", cells, np.full(len(cells), row[0]), np.arange(len(cells)), False)
        whole = whole.take(whole.columns >= first)
        whole = whole.filled() if merged else whole
        return whole.take(np.isin(whole.columns, values))

    across = layout.month_column is None
    *upper, last = [layout.header, *(row for row in layout.below if not is_unit_row(row))]
    own = [*(strip(row, merged=True) for row in upper), strip(last, merged=False)]
    repeats = len(set(map(folded, own[0].cells))) < len(values) and not upper
    if across:
        head.months = own.pop(0)
    inside: list[str] = []
    for row in layout.above:
        level, stub = strip(row, merged=True), [cell for cell in row[1][:first] if cell != ""]
        texts = [as_text(cell) for cell in level.distinct if cell != ""]
        starts = level.cells[0] != ""
        if starts and (across or yearless) and _holds_years(level):
            if yearless and (len(texts) > 1 or not stub or len(stub[0:1]) == _named(stub)):
                head.years = level
            else:
                head.titles += map(as_text, [*stub, *texts])
        elif starts and (
            (len(texts) > 1 and (repeats or not stub))
            or (stub and stub[0] in words.VARIABLE and len(stub) == 1 and not across)
            # BPS puts a title over the numbers, and then the variable even if there is only one.
            or (inside and not stub and not is_unit_row(row) and not years_in(texts[0]))
        ):
            head.names.append(level)
        else:
            head.titles += map(as_text, [*stub, *texts])
            inside += texts if not stub or _named(stub) or across else []
    for level in own:
        if yearless and head.years is None and _holds_years(level):
            head.years = level
        else:
            head.names.append(level)
    # "City" over the cities, or "Month" over the months, is not a name.
    head.names = [
        level
        for level in head.names
        if (level is own[-1] if own else False)
        or not (len(level.distinct) == 1 and words.names_a_role(level.cells[0]))
    ]
    titles = [text for text in [*inside, *head.titles] if not words.names_a_role(text)]
    head.title, head.unit = _title_and_unit([text for text in titles if not is_number(text)])
    return head


def _named(stub: list) -> int:  # type: ignore[type-arg]
    return int(any(words.names_a_role(cell) or words.LOCATION.begin(cell) for cell in stub))


def _holds_years(level: Strip) -> bool:
    cells = [cell for cell in level.distinct if cell != "" and not words.ANNUAL.occur_in(cell)]
    cells += [cell for cell in level.distinct if is_year(cell)]
    return 2 * sum(map(is_year, cells)) >= len(cells) > 0


def _title_and_unit(titles: list[str]) -> tuple[str, str]:
    for title in titles[:1]:
        if (found := _UNIT.fullmatch(title)) and found[1] and not is_year(found[2]):
            return found[1] + found[3], found[2]
    units = [found[2] for title in titles if (found := _UNIT.fullmatch(title)) and not found[1]]
    return (titles[0] if titles else ""), (units[0] if units else "")

"""A stored table in the export's language, rounded as on its page, for every format to share."""

import re
from dataclasses import dataclass
from functools import cache
from itertools import groupby, takewhile
from typing import Any, NamedTuple

import pandas as pd

from gstarx_tools.messages import DEFAULT_VARIABLE
from gstarx_tools.page.exhibits import Exhibit
from gstarx_tools.page.tables import rounded
from gstarx_tools.publish.language.catalogue import capitalised
from gstarx_tools.publish.language.translator import Translator
from gstarx_tools.spreadsheet import as_text

_NUMBER = re.compile(r"[-−+]?(0|[1-9]\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d+)?(e[-−+]?\d+)?")
_STARTS_AS_NUMBER = re.compile(r"[<>]?[-−+]?\d")


class Cell(NamedTuple):
    """A number also has its unrounded `value`, and its rounded `digits` as in -1,234.50."""

    text: str
    value: float | None = None
    digits: str = ""


@dataclass(frozen=True, eq=False)
class Column:
    """`heading` has an entry for each row of the table's head. A label says which row is which."""

    heading: tuple[str, ...]
    cells: list[Cell]
    is_label: bool
    flush_right: bool

    @property
    def title(self) -> str:
        return ": ".join(filter(None, self.heading))


@dataclass(frozen=True)
class Table:
    name: str
    caption: str
    columns: list[Column]


def prepared(exhibit: Exhibit, translator: Translator) -> Table:
    frame: pd.DataFrame = exhibit.load()
    text = cache(translator.text)

    def cell(shown: str, value: Any) -> Cell:
        if shown in exhibit.names and isinstance(value, str):
            return Cell(text(shown))
        if _NUMBER.fullmatch(shown):
            digits = shown.replace("−", "-")
            number = value if isinstance(value, float) else float(digits.replace(",", ""))
            return Cell(translator.number(shown.replace("-", "−")), number, digits)
        if isinstance(value, float) and shown.startswith("<"):
            return Cell(translator.number(shown), value, shown)
        return Cell(text(shown) if shown else "")

    def title(word: str) -> str:
        if not word:
            return ""
        return text(word) if word.startswith(exhibit.names) else capitalised(text(word))

    levels = frame.index.names if any(frame.index.names) else []
    labels = [
        ((name,), pd.Series(frame.index.get_level_values(n))) for n, name in enumerate(levels)
    ]
    # Without its name, a heading such as 1, 2, 3 would say nothing.
    above = (frame.columns.name,) if frame.columns.name else ()
    body = [
        (above + (key if frame.columns.nlevels > 1 else (key,)), values)
        for key, values in frame.items()
    ]
    if not labels:
        labels = list(takewhile(lambda entry: entry[1].dtype.kind != "f", body[:-1]))
        body = body[len(labels) :]
    depth = max(len(heading) for heading, _ in labels + body)
    columns = []
    for position, (heading, values) in enumerate(labels + body):
        if heading == ("variable",) and set(values) == {DEFAULT_VARIABLE}:
            continue
        is_label = position < len(labels)
        shown = rounded(values, None if is_label else exhibit.decimals)
        cells = list(map(cell, shown, values))
        words = [title(as_text(word)) for word in heading]
        heading = ("",) * (depth - len(words)) + tuple(words)
        columns.append(Column(heading, cells, is_label, _is_numeric(cells, is_label)))
    return Table(exhibit.name, translator.text(exhibit.caption), columns)


def _is_numeric(cells: list[Cell], is_label: bool) -> bool:
    """Mostly numbers. Outside the labels, "1.2 ± 0.3" and "9 of 15" count as well."""
    numeric = [
        cell.value is not None or (not is_label and bool(_STARTS_AS_NUMBER.match(cell.text)))
        for cell in cells
        if cell.text
    ]
    return 2 * sum(numeric) > len(numeric)


class Span(NamedTuple):
    text: str
    first: int
    length: int


def head_rows(columns: list[Column]) -> list[list[Span]]:
    """Above the lowest row, neighbours with the same heading share it."""
    depth, rows = len(columns[0].heading), []
    for level in range(1, depth + 1):
        keys = [c.heading[:level] if level < depth else n for n, c in enumerate(columns)]
        runs = [list(run) for _, run in groupby(range(len(columns)), keys.__getitem__)]
        rows.append([Span(columns[run[0]].heading[level - 1], run[0], len(run)) for run in runs])
    return rows

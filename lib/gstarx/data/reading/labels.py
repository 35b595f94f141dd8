"""Which labels name the location and which the variable, and which of them are totals."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gstarx.data.panel import DEFAULT_VARIABLE
from gstarx.data.reading import vocabulary
from gstarx.data.reading.cell_range import CellRange, combined_codes
from gstarx.data.reading.cells import Cell, folded
from gstarx.data.reading.columns import is_blank, is_calendar, mostly
from gstarx.data.reading.numbers import is_number
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.spellings import is_surely_month
from gstarx.errors import InputError, listing


@dataclass
class Labels:
    """A name is the cells of its ranges, joined by spaces."""

    variable: list[CellRange] = field(default_factory=list)
    location: list[CellRange] = field(default_factory=list)

    @property
    def ranges(self) -> list[CellRange]:
        return self.variable + self.location


def label_codes(label: CellRange) -> np.ndarray:
    return pd.factorize(np.array([folded(cell) for cell in label.distinct]))[0][label.codes]


def row_labels(
    columns: list[CellRange],
    times: list[CellRange],
    names: list[CellRange],
    options: ReadOptions,
    *,
    across: bool,
) -> Labels:
    """Use the columns that are named as labels, then any others that tell the rows apart."""
    location, variable = (
        [column for column in columns if name and folded(column.heading) == folded(name)]
        for name in (options.location_column, options.variable_column)
    )
    usable = [c for c in columns if c not in location + variable and _may_label(c, across)]
    # Names before codes, and towns before their provinces.
    usable.sort(key=lambda c: (_is_code(c), not _names_place(c), -len(c.distinct)))
    if not variable:
        variable = [column for column in usable if column.heading in vocabulary.VARIABLE][:1]
    if not location:
        location = [column for column in usable if _names_place(column)][:1]
    usable = [column for column in usable if column not in location + variable]
    others = _needed(usable, times + location + variable)
    if options.location_column is None:
        location += filter(_names_place, others)
        others = [column for column in others if column not in location]
    if not (location or others) and (across or all(len(n.distinct) == 1 for n in names)):
        others = [c for c in usable if not _is_code(c) and label_codes(c).max() == 0][:1]
    if not location:
        if len(others) > 1:
            raise InputError(
                f"In {others[0].name}, any of {listing(c.title for c in _in_file_order(others))} "
                "could hold the locations. Name one with --location-column."
            )
        location, others = others, []
    return Labels(_in_file_order(variable + others), _in_file_order(location))


def _may_label(column: CellRange, across: bool) -> bool:
    if is_blank(column) or column.heading in vocabulary.REMARK:
        return False
    if across:
        return not vocabulary.ANNUAL.begin(column.heading) or not mostly(column, is_number)
    return _names_place(column) or not (is_calendar(column) or mostly(column, is_surely_month))


def _is_code(column: CellRange) -> bool:
    return column.heading not in vocabulary.LOCATION and mostly(column, is_number)


def _names_place(column: CellRange) -> bool:
    heading = column.heading
    return (
        vocabulary.LOCATION.occur_in(heading)
        and heading not in vocabulary.CODE
        and not _is_code(column)
    )


def _needed(candidates: list[CellRange], known: list[CellRange]) -> list[CellRange]:
    """The candidates that tell apart rows which the known labels do not."""
    if not candidates:
        return []
    needed: list[CellRange] = []
    length = len(candidates[0].cells)
    key = combined_codes([label_codes(label) for label in known], length)
    for column in candidates:
        # A count of the rows would make a series of every conflicting duplicate.
        if _is_code(column) and len(column.distinct) == length and (known or needed):
            continue
        if (finer := combined_codes([key, label_codes(column)], length)).max() > key.max():
            key = finer
            needed.append(column)
    return needed


def _in_file_order(columns: list[CellRange]) -> list[CellRange]:
    return sorted(columns, key=lambda column: column.columns[0])


def add_headings(
    labels: Labels, names: list[CellRange], options: ReadOptions, *, across: bool
) -> None:
    """The headings of the values name the locations, unless a column does."""
    if names and len(names[-1].distinct) == 1 and not across:
        renamed = labels.location and (labels.variable or options.variable != DEFAULT_VARIABLE)
        if renamed or names[-1].cells[0] in vocabulary.VALUE:
            names = names[:-1]
    if names and not labels.location:
        labels.location.append(names[-1])
        names = names[:-1]
    labels.variable.extend(names)


def totals(location: CellRange, asked: set[str]) -> np.ndarray:
    """Which cells name a total. One that stands alone, or was asked for by name, is a series."""
    abroad = any(cell in vocabulary.COUNTRY for cell in [location.heading, *location.distinct])

    def is_total(cell: Cell) -> bool:
        summed = cell in vocabulary.TOTAL or (cell in vocabulary.NATION and not abroad)
        return summed and folded(cell) not in asked

    found = location.map(is_total)
    return found if (~found & (location.cells != "")).any() else np.zeros_like(found)

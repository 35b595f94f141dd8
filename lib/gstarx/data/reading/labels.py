"""Which labels name the location and which the variable, and which of them are totals."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gstarx.data.panel import DEFAULT_VARIABLE
from gstarx.data.reading import words
from gstarx.data.reading.cells import Cell, folded
from gstarx.data.reading.columns import is_blank, is_calendar, mostly
from gstarx.data.reading.numbers import is_number
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.spellings import is_surely_month
from gstarx.data.reading.strip import Strip, combined
from gstarx.errors import InputError, listing


@dataclass
class Labels:
    """A name is the cells of its strips, joined by spaces."""

    variable: list[Strip] = field(default_factory=list)
    location: list[Strip] = field(default_factory=list)


def label_codes(strip: Strip) -> np.ndarray:
    return pd.factorize(np.array([folded(cell) for cell in strip.distinct]))[0][strip.codes]


def row_labels(
    columns: list[Strip], times: list[Strip], options: ReadOptions, *, lone: bool
) -> Labels:
    """Use the columns that are named as labels, then any others that tell the rows apart.

    `lone` says that the headings of the values do not name several series.
    """
    usable = [
        column
        for column in columns
        if not (is_blank(column) or is_calendar(column) or column.heading in words.REMARK)
        and not (mostly(column, is_surely_month) and not _names_place(column))
    ]
    # Names before codes, and towns before their provinces.
    usable.sort(key=lambda c: (mostly(c, is_number), not _names_place(c), -len(c.distinct)))
    given = [folded(name or "") for name in (options.location_column, options.variable_column)]
    location, variable = (
        [column for column in columns if name and folded(column.heading) == name] for name in given
    )
    usable = [column for column in usable if column not in location + variable]
    variable = variable or [column for column in usable if column.heading in words.VARIABLE][:1]
    location = location or [column for column in usable if _names_place(column)][:1]
    length = len(columns[0].cells) if columns else 0
    key = (
        combined([label_codes(strip) for strip in times + location + variable], length)
        if columns
        else None
    )
    others = []
    for column in [column for column in usable if column not in location + variable]:
        if key is None or key.max() + 1 == length:
            break
        # A count of the rows would make a series of every conflicting duplicate.
        if mostly(column, is_number) and (times or location or variable or others):
            if len(column.distinct) == length or not times:
                continue
        if (finer := combined([key, label_codes(column)], length)).max() > key.max():
            key = finer
            if _names_place(column) and not given[0]:
                location.append(column)
            else:
                others.append(column)
    if not location and not others and lone:
        filtered = set(map(folded, options.where))
        texts = [c for c in usable if c not in variable and not mostly(c, is_number)]
        others = [
            column
            for column in texts
            if len(set(label_codes(column))) == 1
            and (len(texts) == 1 or not times)
            and not (times and folded(column.heading) in filtered and not variable and not lone)
        ][:1]
    if not location and others:
        if len(others) > 1:
            raise InputError(
                f"In {others[0].name}, either of {listing(c.title for c in others)} could hold the "
                "locations. Name it with --location-column."
            )
        location, others = others, []
    return Labels(_in_file_order(variable + others), _in_file_order(location))


def _names_place(column: Strip) -> bool:
    return words.LOCATION.occur_in(column.heading) and column.heading not in words.CODE


def _in_file_order(columns: list[Strip]) -> list[Strip]:
    return sorted(columns, key=lambda column: column.columns[0])


def add_headings(labels: Labels, names: list[Strip], options: ReadOptions, across: bool) -> None:
    """The headings of the values name the locations, unless a column does."""
    if names and len(names[-1].distinct) == 1 and not across:
        renamed = labels.location and (labels.variable or options.variable != DEFAULT_VARIABLE)
        if renamed or names[-1].cells[0] in words.VALUE:
            names = names[:-1]
    if names and not labels.location:
        labels.location.append(names[-1])
        names = names[:-1]
    labels.variable.extend(names)


def totals(location: Strip, asked: set[str]) -> np.ndarray:
    """Which cells name a total. One that stands alone, or was asked for by name, is a series."""
    abroad = any(cell in words.COUNTRY for cell in location.distinct)

    def is_total(cell: Cell) -> bool:
        # As a heading, "Jumlah Penumpang" is a quantity. As a row, "Jumlah Jawa" is a subtotal.
        summed = words.TOTAL.begin(cell) if location.down else cell in words.TOTAL
        return (summed or (cell in words.NATION and not abroad)) and folded(cell) not in asked

    found = location.map(is_total)
    return found if (~found & (location.cells != "")).any() else np.zeros_like(found)

"""One file as records: a value, its series and its month, and where it stands."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gstarx.data.reading import words
from gstarx.data.reading.body import body_columns
from gstarx.data.reading.cells import as_text, quoted
from gstarx.data.reading.columns import column_named, is_blank, value_columns, year_column
from gstarx.data.reading.dating import month_ordinals, needs_years, read_dates
from gstarx.data.reading.grid import Grid
from gstarx.data.reading.head import read_head
from gstarx.data.reading.labels import Labels, add_headings, label_codes, row_labels, totals
from gstarx.data.reading.layout import find_layout
from gstarx.data.reading.limits import require_series
from gstarx.data.reading.numbers import read_numbers
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.selection import Filter, asked_for, chosen_columns, month_rows
from gstarx.data.reading.spellings import has_year
from gstarx.data.reading.strip import Strip, combined, place
from gstarx.errors import listing

WHOLE = "all"


@dataclass(frozen=True)
class Records:
    """The table's columns: series (a position in `keys`), month, day, value, row and column."""

    name: str
    keys: list[tuple[str, str]]
    table: pd.DataFrame
    title: str
    unit: str


def read_records(grid: Grid, options: ReadOptions, chosen: Filter, notes: list[str]) -> Records:
    layout = find_layout(grid, options.month_column)
    columns = body_columns(grid, layout, notes)
    column_named(columns, options.location_column, "--location-column")
    column_named(columns, options.variable_column, "--variable-column")
    year = year_column(columns, layout, options)
    values = value_columns(columns, layout, year, options, notes)
    everything = np.column_stack([columns[j].cells for j in values])
    stubs = {j: columns[j] for j in sorted(set(range(len(columns))) - set(values))}
    grouped = {j: stub.filled() for j, stub in stubs.items() if stub.is_grouped()}
    stubs |= grouped
    at_year, at_month = (None if year is None else int(year.columns[0])), layout.month_column

    keep = chosen.rows(list(stubs.values()), grid.name, len(everything))
    if at_month is not None:
        keep, sections = month_rows(stubs, at_month, everything, keep, notes)
        if year is None and sections is not None:
            stubs[at_year := -1] = sections
    elif at_year is not None:
        keep &= ~stubs[at_year].map(words.ANNUAL.__contains__)
    if not keep.any():
        return Records(grid.name, [], pd.DataFrame(), "", "")
    spelt = layout.header[1] if at_month is None else stubs[at_month].take(keep).distinct
    head = read_head(grid.name, layout, values, at_year is None and not all_dated(spelt))
    wanted = chosen_columns(grid.name, head, len(values), options)

    stubs = {j: stub.take(keep) for j, stub in stubs.items()}
    times = [stubs.pop(j) for j in (at_month, at_year) if j is not None]
    names = [level.take(wanted) for level in head.names]
    lone = all(len(level.distinct) == 1 for level in names)
    labels = row_labels(list(stubs.values()), times, options, lone=lone)
    add_headings(labels, names, options, across=at_month is None)
    months = times[0] if head.months is None else head.months.take(wanted)
    years = times[-1] if at_year is not None else head.years and head.years.take(wanted)
    _describe(months, years, labels, stubs, set(grouped), options, notes)

    rows, positions = columns[0].rows[keep], np.array(values)[wanted]
    cells = everything[keep][:, wanted]
    summed = [(strip, totals(strip, asked_for(options))) for strip in labels.location]
    if years is not None and not years.down:
        summed.append((years, years.map(words.ANNUAL.__contains__)))
    down, along = (cells != "").any(axis=1), np.ones(len(positions), dtype=bool)
    for strip in labels.location + labels.variable:
        # A row without numbers still names a series, which is then reported as empty.
        down |= (
            strip.down and strip is (labels.location or labels.variable)[-1] and strip.cells != ""
        )
    down |= not any(strip.down for strip in labels.location + labels.variable)
    for strip, found in summed:
        if found.any():
            notes.append(f"Left out as totals: {listing(map(quoted, strip.take(found).distinct))}.")
            (down if strip.down else along)[found] = False

    def kept(strip: Strip) -> Strip:
        return strip.take(down if strip.down else along)

    rows, positions, cells = rows[down], positions[along], cells[down][:, along]
    if not cells.size:
        return Records(grid.name, [], pd.DataFrame(), head.title, head.unit)
    labels = Labels([*map(kept, labels.variable)], [*map(kept, labels.location)])
    series, keys = _series(labels, cells.shape, options.variable, grid.name)
    dates = read_dates(months := kept(months), options.date_order, notes)
    years = kept(years) if years is not None and needs_years(dates) else None
    ordinals = month_ordinals(months, dates, years, head.titles, notes)

    def where(index: int) -> str:
        return place(grid.name, rows[index // len(positions)], positions[index % len(positions)])

    numbers = read_numbers(cells, options.decimal, everything.flat, where, notes)
    parts = {"series": series, "month": ordinals, "day": months.spread(dates[:, 2])}
    parts |= {"value": numbers, "row": rows[:, None], "column": positions[None, :]}
    seen = ~np.isnan(numbers)
    table = pd.DataFrame({k: np.broadcast_to(part, seen.shape)[seen] for k, part in parts.items()})
    return Records(grid.name, keys, table, head.title, head.unit)


def all_dated(cells: list) -> bool:  # type: ignore[type-arg]
    return any(map(has_year, cells))


def _series(
    labels: Labels, shape: tuple[int, ...], variable: str, name: str
) -> tuple[np.ndarray, list[tuple[str, str]]]:
    """Number the series of each cell, and name them."""
    strips = labels.variable + labels.location
    for strip in strips:
        strip.refuse(strip.cells == "", "should name a location or a variable. Fill it in.")
    by_row = combined([label_codes(strip) for strip in strips if strip.down], shape[0])
    by_column = combined([label_codes(strip) for strip in strips if not strip.down], shape[1])
    rows, columns = (np.unique(codes, return_index=True)[1] for codes in (by_row, by_column))
    require_series(len(rows) * len(columns), name)

    def text(parts: list[Strip], row: int, column: int) -> str:
        return " ".join(as_text(strip.cells[row if strip.down else column]) for strip in parts)

    # Series of one heading stay together, as they do in the file.
    keys = [
        (
            text(labels.variable, row, column) or variable,
            text(labels.location, row, column) or WHOLE,
        )
        for column in columns
        for row in rows
    ]
    series = by_column[None, :] * len(rows) + by_row[:, None]
    if labels.location and not labels.location[0].down:
        order = np.arange(len(keys)).reshape(len(columns), len(rows)).T.ravel()
        return order.argsort()[series], [keys[position] for position in order]
    return series, keys


def _describe(
    months: Strip,
    years: Strip | None,
    labels: Labels,
    stubs: dict[int, Strip],
    grouped: set[int],
    options: ReadOptions,
    notes: list[str],
) -> None:
    roles = {"months": [months], "years": [years] if years else []}
    roles |= {"locations": labels.location, "variables": labels.variable}
    parts = [
        f"{role} from {' and '.join(strip.title for strip in strips)}"
        for role, strips in roles.items()
        if strips
    ]
    notes.append(f"Took {', '.join(parts)}.")
    used = [strip for strips in roles.values() for strip in strips if strip.down]
    if filled := [strip.title for strip in used if strip.columns[0] in grouped]:
        notes.append(f"Empty cells in {listing(filled)} repeat the cell above them.")
    unused = [
        strip.title
        for strip in stubs.values()
        if strip not in used
        and not is_blank(strip)
        and strip.heading.casefold() not in map(str.casefold, options.where)
        and (months.down or not words.ANNUAL.begin(strip.heading))
    ]
    if unused:
        notes.append(f"Did not use {listing(dict.fromkeys(unused))}.")

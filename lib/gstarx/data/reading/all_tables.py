"""Every table of every file, read by itself: sheets, and tables under one another."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from gstarx.data.reading.filters import Filter
from gstarx.data.reading.grid import Grid, read_grids
from gstarx.data.reading.limits import count_series_early
from gstarx.data.reading.lost_decimals import check_lost_decimals
from gstarx.data.reading.missing_codes import MissingCodes
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.records import read_records
from gstarx.data.reading.roman import name_roman_months
from gstarx.data.reading.siblings import Source, of_one_kind
from gstarx.data.reading.source_table import read_table
from gstarx.data.reading.stacked import stacked_tables
from gstarx.data.reading.stamping import stamp_periods
from gstarx.data.reading.title_lines import join_split_lines
from gstarx.data.reading.workbook import choose_a_sheet
from gstarx.errors import InputError, listing


def read_sources(
    paths: list[Path], options: ReadOptions, codes: MissingCodes, notes: list[str]
) -> list[Source]:
    sources: list[Source] = []
    row_filter = Filter(options.where, options.explaining)
    said: list[tuple[str, list[str]]] = []
    refused: dict[str, InputError] = {}
    for path, name in zip(paths, _names(paths), strict=True):
        try:
            sources += _read_file(path, name, options, row_filter, codes, notes, said)
        except InputError as error:
            refused[name] = error.with_traceback(None) if refused else error
    if refused:
        # Otherwise they would come to light one run at a time.
        first, *others = refused
        if not others:
            raise refused[first]
        raise InputError(
            f"{refused[first]} Also refused ({len(others):,} of the {len(paths):,} files): "
            f"{listing(others, 4)}."
        )
    row_filter.require_matches()
    tables_by_note: dict[str, list[str]] = {}
    for name, own in said:
        for note in dict.fromkeys(own):
            tables_by_note.setdefault(note, []).append(name)
    # What holds for every table is said once.
    notes += [
        note if len(names) == len(said) or names[0] in note else f"{listing(names, 3)}: {note}"
        for note, names in tables_by_note.items()
    ]
    return sources


def _read_file(
    path: Path,
    name: str,
    options: ReadOptions,
    row_filter: Filter,
    codes: MissingCodes,
    notes: list[str],
    said: list[tuple[str, list[str]]],
) -> list[Source]:
    if not (options.where or options.location_column or options.variable_column):
        count_series_early(path)
    grids = read_grids(path, name=name, sheet=options.sheet, encoding=options.encoding)
    notes += grids[0].notes
    choose = choose_a_sheet(name, [grid.sheet for grid in grids])
    sheets: list[Source] = []
    for grid in grids:
        try:
            sheets += _read_sheet(codes.marked(grid), path, options, row_filter, codes, said)
        except InputError as error:
            if len(grids) == 1:
                raise
            raise InputError(f"{choose} They could not be read together: {error}") from None
    series = [sheet for sheet in sheets if not all(sheet.records.regressors)]
    if len(grids) > 1 and series and not of_one_kind(series):
        raise InputError(f"{choose} Their tables are not of one kind.")
    return sheets


def _names(paths: list[Path]) -> list[str]:
    """Files of one name are called by their folders too."""
    counts = Counter(path.name for path in paths)
    if len(counts) == len(paths):
        return [path.name or str(path) for path in paths]
    whole = [path.absolute().parts for path in paths]
    shared = min(map(len, whole)) - 1
    while len({parts[:shared] for parts in whole}) > 1:
        shared -= 1
    return ["/".join(parts[shared:]) for parts in whole]


def _read_sheet(
    grid: Grid,
    path: Path,
    options: ReadOptions,
    row_filter: Filter,
    codes: MissingCodes,
    said: list[tuple[str, list[str]]],
) -> list[Source]:
    """`said` gains each table's name and notes."""
    common: list[str] = []
    join_split_lines(grid)
    name_roman_months(grid, options.month_column, common)
    stamp_periods(grid, options, common)
    parts = stacked_tables(grid, options.month_column)
    if len(parts) > 1:
        common.append(f"Read {len(parts)} tables under one another in {grid.name}.")
    notes = [list(common) for _ in parts]
    tables = [
        read_table(part, options, row_filter, own) for part, own in zip(parts, notes, strict=True)
    ]
    if len(parts) > 1 and any(tables):
        # One decimal mark holds for the whole sheet.
        cells = np.concatenate([table.unfiltered.ravel() for table in tables if table])
        tables = [table and replace(table, unfiltered=cells) for table in tables]
    sources = []
    for part, table, own in zip(parts, tables, notes, strict=True):
        records = read_records(codes.emptied(table, own), options, own) if table else None
        if records:
            check_lost_decimals(records, options.decimal, own)
            sources.append(Source(records, path, grid.sheet))
        if not records or records.frame.empty:
            own.append(f"No number was read from {part.name}.")
        # Each further table would say where its labels are, with its own row numbers.
        kept = [note for note in own if part is parts[0] or not note.startswith("Took ")]
        said.append((part.name, kept))
    return sources

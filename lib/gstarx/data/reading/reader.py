"""From files to a panel, with an account of what was understood."""

import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from gstarx.data.panel import DEFAULT_VARIABLE, locations_of, series_name, span_name, variables_of
from gstarx.data.reading.assembly import assemble
from gstarx.data.reading.cells import quoted
from gstarx.data.reading.filters import Filter, asked_for
from gstarx.data.reading.grid import read_grid
from gstarx.data.reading.limits import count_series_early, require_size
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.records import Records, read_records
from gstarx.data.reading.source_table import read_table
from gstarx.data.reading.spellings import ORDERS, without_years
from gstarx.data.reading.subtotals import without_subtotals
from gstarx.data.reading.wildcards import matching_files
from gstarx.errors import InputError, as_list, listing, require_choice

FileName = str | os.PathLike[str]


@dataclass(frozen=True)
class Reading:
    """The panel has NaN in empty cells. The notes are sentences on what was read and dropped."""

    panel: pd.DataFrame
    notes: list[str]
    title: str
    unit: str
    files: list[Path]


def read_panel(
    *files: FileName | Iterable[FileName],
    sheet: str | None = None,
    month_column: str | None = None,
    year_column: str | None = None,
    variable_column: str | None = None,
    location_column: str | None = None,
    value_columns: str | Sequence[str] = (),
    where: Mapping[str, object] | None = None,
    variable: str = DEFAULT_VARIABLE,
    decimal: Literal["point", "comma"] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    encoding: str | None = None,
    quiet: bool = False,
) -> pd.DataFrame:
    """Read CSV, TSV or xlsx files, as people and statistical offices save them, into one panel.

    Files are paths, lists of paths or patterns such as "data/*.csv". The layout, the dates and
    the decimal mark are worked out; what stays ambiguous is an `InputError` that names the option
    to give. `where` keeps the rows that have a value, or one of several, in a column:
    `where={"Flow": "Inflow"}`.

    The months run without a break from the first observed to the last, and empty cells are NaN.
    What was understood and left out is printed on standard error, unless `quiet`.
    """
    reading = read_files(
        *files,
        sheet=sheet,
        month_column=month_column,
        year_column=year_column,
        variable_column=variable_column,
        location_column=location_column,
        value_columns=value_columns,
        where=where,
        variable=variable,
        decimal=decimal,
        date_order=date_order,
        encoding=encoding,
    )
    if not quiet:
        print(*reading.notes, sep="\n", file=sys.stderr)
    return reading.panel


def read_files(*files: FileName | Iterable[FileName], **options: Any) -> Reading:
    """`read_panel`, with its notes and the table's title and unit returned instead of printed."""
    names = [name for item in files for name in as_list(item)]
    if isinstance(next(iter(files), None), pd.DataFrame) or not all(
        isinstance(name, str | os.PathLike) for name in names
    ):
        raise InputError("read_panel takes the names of files. For a DataFrame, use as_panel.")
    where = options.pop("where", None)
    if not isinstance(where, Mapping | None):
        raise InputError('where maps columns to values, such as where={"Flow": "Inflow"}.')
    where = {str(name): [*map(str, as_list(kept))] for name, kept in (where or {}).items()}
    value_columns = [str(name) for name in as_list(options.pop("value_columns", ()))]
    chosen = ReadOptions(where=where, value_columns=value_columns, **options)
    return _read([Path(name) for name in names], chosen)


def _read(paths: list[Path], options: ReadOptions) -> Reading:
    if options.decimal is not None:
        require_choice("--decimal", options.decimal, ("point", "comma"))
    if options.date_order is not None:
        require_choice("--date-order", options.date_order, ORDERS)
    paths = matching_files(paths)
    if not paths:
        raise InputError("No file was named. Name at least one CSV, TSV or xlsx file.")
    if len(paths) > 1:
        size = sum(path.stat().st_size for path in paths if os.path.isfile(path))  # noqa: PTH113
        require_size(size, f"The set of {len(paths)} files")
    files, said, rows = [], dict[str, list[str]](), Filter(options.where)
    for path in paths:
        if not (options.where or options.location_column or options.variable_column):
            count_series_early(path)
        grid = read_grid(path, sheet=options.sheet, encoding=options.encoding)
        own = list(grid.notes)
        table = read_table(grid, options, rows, own)
        if records := table and read_records(table, options, own):
            files.append(records)
        if not records or records.frame.empty:
            own.append(f"No number was read from {grid.name}.")
        for note in dict.fromkeys(own):
            said.setdefault(note, []).append(grid.name)
    rows.require_matches()
    if all(file.frame.empty for file in files):
        raise InputError(
            f"There are no monthly numbers in {listing(path.name for path in paths)}"
            + (" that pass --where." if options.where else ". Check that the cells are filled in.")
        )
    # What holds for every file is said once.
    notes = [
        note if len(names) == len(paths) or names[0] in note else f"{listing(names, 3)}: {note}"
        for note, names in said.items()
    ]
    panel = without_subtotals(assemble(files, notes), asked_for(options), notes)
    title, unit = _title_and_unit(files, notes)
    return Reading(panel, [*_summary(panel, files), *notes, *_gaps(panel)], title, unit, paths)


def _title_and_unit(files: list[Records], notes: list[str]) -> tuple[str, str]:
    """Those that all the files share, apart from their years."""
    titles = [file.title if len(files) == 1 else without_years(file.title) for file in files]
    shared = []
    for kind, texts in (("titles", titles), ("units", [file.unit for file in files])):
        distinct = sorted({text.casefold(): text for text in sorted(texts) if text}.values())
        if len(distinct) > 1:
            notes.append(
                f"The files have different {kind}: {listing(map(quoted, distinct), 3)}. Check that "
                "they belong together."
            )
        shared.append(distinct[0] if len(distinct) == 1 else "")
    return shared[0], shared[1]


def _summary(panel: pd.DataFrame, files: list[Records]) -> list[str]:
    source = files[0].name if len(files) == 1 else f"{len(files)} files"
    months = f"{len(panel):,} month{'s' * (len(panel) > 1)}"
    variables, locations = (
        listing(quoted(str(name)) for name in names)
        for names in (variables_of(panel), locations_of(panel))
    )
    return [
        f"Read {panel.shape[1]:,} series of {months}, {span_name(panel.index)}, from {source}.",
        f"Variables: {variables}. Locations: {locations}.",
    ]


def _gaps(panel: pd.DataFrame) -> list[str]:
    seen = panel.notna().to_numpy()
    first, last = seen.argmax(axis=0), len(seen) - 1 - seen[::-1].argmax(axis=0)
    rows = np.arange(len(seen))[:, None]
    holes = ~seen & (rows > first) & (rows < last)
    months, names = panel.index.astype(str).to_numpy(), [*map(series_name, panel.columns)]
    kinds = {
        "Starting late": [f"{names[j]} ({months[first[j]]})" for j in np.flatnonzero(first)],
        "Ending early": [
            f"{names[j]} ({months[last[j]]})" for j in np.flatnonzero(last < len(seen) - 1)
        ],
        "With missing months": [
            f"{names[j]} ({listing(months[holes[:, j]], 3)})" for j in np.flatnonzero(holes.any(0))
        ],
    }
    return [f"{kind}: {listing(series, 4)}." for kind, series in kinds.items() if series]

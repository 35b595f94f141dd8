"""A grid understood: the cells of values, and the ranges that date and name them."""

from dataclasses import dataclass, replace

import numpy as np

from gstarx.data.reading import vocabulary
from gstarx.data.reading.body import body_columns
from gstarx.data.reading.cell_range import CellRange
from gstarx.data.reading.cells import folded
from gstarx.data.reading.columns import column_named, is_blank, value_columns, year_column
from gstarx.data.reading.filters import Filter, chosen_columns, month_rows
from gstarx.data.reading.grid import Grid
from gstarx.data.reading.head import Head, read_head
from gstarx.data.reading.labels import Labels, add_headings, row_labels
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.orientation import find_layout
from gstarx.data.reading.spellings import has_year
from gstarx.errors import listing


@dataclass(frozen=True)
class Table:
    """`rows` and `columns` place the cells in the file. `unfiltered` has every cell of values."""

    cells: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    months: CellRange
    years: CellRange | None
    labels: Labels
    head: Head
    unfiltered: np.ndarray

    def take(self, keep: np.ndarray, *, down: bool) -> "Table":
        """Some of the rows, or some of the columns."""

        def cut(cells: CellRange) -> CellRange:
            return cells.take(keep) if cells.down == down else cells

        return replace(
            self,
            cells=self.cells[keep] if down else self.cells[:, keep],
            rows=self.rows[keep] if down else self.rows,
            columns=self.columns if down else self.columns[keep],
            months=cut(self.months),
            years=cut(self.years) if self.years else None,
            labels=Labels([*map(cut, self.labels.variable)], [*map(cut, self.labels.location)]),
        )


def read_table(grid: Grid, options: ReadOptions, where: Filter, notes: list[str]) -> Table | None:
    """None if --where leaves no row."""
    layout = find_layout(grid, options.month_column)
    columns = body_columns(grid, layout, notes)
    column_named(columns, options.location_column, "--location-column")
    column_named(columns, options.variable_column, "--variable-column")
    at_month, at_year = layout.month_column, year_column(columns, layout, options)
    values = value_columns(columns, layout, at_year, options)
    cells = np.column_stack([columns[j].cells for j in values])
    stubs = {j: _ungrouped(columns[j]) for j in sorted(set(range(len(columns))) - set(values))}

    keep = where.rows(list(stubs.values()), grid.name, len(cells))
    if at_month is not None:
        keep, sections = month_rows(stubs, at_month, cells, keep, notes)
        if at_year is None and sections is not None:
            at_year, stubs[len(columns)] = len(columns), sections
    if not keep.any():
        return None
    stubs = {j: stub.take(keep) for j, stub in stubs.items()}
    times = [stubs.pop(j) for j in dict.fromkeys([at_month, at_year]) if j is not None]

    dated = any(map(has_year, layout.header[1] if layout.across else times[0].distinct))
    head = read_head(grid.name, layout, values, yearless=at_year is None and not dated)
    wanted = chosen_columns(grid.name, head, len(values), options)
    names = [level.take(wanted) for level in head.names]
    labels = row_labels(list(stubs.values()), times, names, options, across=layout.across)
    add_headings(labels, names, options, across=layout.across)
    if at_year is not None:
        years: CellRange | None = times[-1]
    else:
        years = head.years.take(wanted) if head.years else None
    table = Table(
        cells=cells[keep][:, wanted],
        rows=columns[0].rows[keep],
        columns=np.array(values)[wanted],
        months=times[0] if head.months is None else head.months.take(wanted),
        years=years,
        labels=labels,
        head=head,
        unfiltered=cells,
    )
    notes += _notes_on_roles(table, list(stubs.values()), options)
    return table


def _ungrouped(stub: CellRange) -> CellRange:
    return stub.filled() if stub.heading not in vocabulary.REMARK and stub.is_grouped() else stub


def _notes_on_roles(table: Table, stubs: list[CellRange], options: ReadOptions) -> list[str]:
    roles = {
        "months": [table.months],
        "years": [table.years] if table.years else [],
        "locations": table.labels.location,
        "variables": table.labels.variable,
    }
    used = [cells for ranges in roles.values() for cells in ranges]
    used += [stub for stub in stubs if folded(stub.heading) in map(folded, options.where)]
    sources = [
        f"{role} from {' and '.join(cells.title for cells in ranges)}"
        for role, ranges in roles.items()
        if ranges
    ]
    notes = [f"Took {', '.join(sources)}."]
    if filled := {cells.title: None for cells in used if cells.down and cells.merged}:
        notes.append(f"Empty cells in {listing(filled)} repeat the cell above them.")
    if unused := {stub.title: None for stub in stubs if stub not in used and not is_blank(stub)}:
        notes.append(f"Left out {listing(unused)}.")
    return notes

"""A grid understood: the one step that gives each column and row its role.

The evidence comes in turn, since each kind needs the one before: the margins and the periods, the
headings and cells of each column, the labels that tell rows apart, and how each series runs.
"""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gstarx.data.reading import vocabulary
from gstarx.data.reading.account import NOT_ASKED, account
from gstarx.data.reading.body import body_columns
from gstarx.data.reading.cell_range import CellRange
from gstarx.data.reading.cells import as_text, is_part_of_month, quoted
from gstarx.data.reading.columns import ASIDE, PARTS, YEARS, column_roles
from gstarx.data.reading.coordinates import AXES, role_by_name, signed
from gstarx.data.reading.filters import (
    Filter,
    asked_for,
    chosen_columns,
    chosen_rows,
    naming_regressors,
    part_rows,
    period_rows,
)
from gstarx.data.reading.grid import Grid
from gstarx.data.reading.head import read_head
from gstarx.data.reading.helper_parts import helper_columns
from gstarx.data.reading.labels import (
    Labels,
    add_headings,
    lone_label,
    row_labels,
    series_named,
    totals,
)
from gstarx.data.reading.margins import require_one_table, summing_rows
from gstarx.data.reading.numbers import is_missing
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.orientation import find_layout
from gstarx.data.reading.records import EVERYWHERE
from gstarx.data.reading.roles import Role, Roles
from gstarx.data.reading.spellings import has_year, is_period, is_year
from gstarx.data.reading.steps import PERIOD
from gstarx.data.reading.understood import Table
from gstarx.errors import listing


def read_table(grid: Grid, options: ReadOptions, where: Filter, notes: list[str]) -> Table | None:
    """None if --where leaves no row."""
    layout, roles = find_layout(grid, options.month_column), Roles()
    columns = body_columns(grid, layout, roles, notes)
    roles.columns = column_roles(columns, grid, layout, options)
    values, at_period = roles.having("value"), layout.period_column
    require_one_table(columns, roles, layout)
    at_year = next((j for j, role in roles.columns.items() if role == YEARS), None)
    at_part = next((j for j, role in roles.columns.items() if role == PARTS), None)
    if at_year is not None:
        columns[at_year] = _without_thousands(columns[at_year])
    cells = np.column_stack([columns[j].cells for j in values])
    stubs = {
        j: column if column.heading in vocabulary.REMARK else column.ungrouped()
        for j, column in enumerate(columns)
        if j not in roles.columns
        or not (roles.columns[j].kind == "value" or roles.columns[j] == ASIDE)
    }

    keep = where.rows(list(stubs.values()), grid.name, len(cells))
    if at_period is not None:
        keep, sections = period_rows(stubs, at_period, cells, keep, roles, layout.noun, notes)
        if at_year is None and sections is not None:
            at_year, stubs[len(columns)] = len(columns), sections
    elif at_part is None:
        keep &= ~_unlabelled_sums(columns[: values[0]], cells, roles, notes)
    if at_part is not None:
        keep = part_rows(stubs[at_part], cells, keep, roles, notes)
    if not keep.any():
        return None
    stubs = {j: stub.take(keep) for j, stub in stubs.items()}
    parts = None if at_part is None else stubs.pop(at_part)
    times = [stubs.pop(j) for j in dict.fromkeys([at_period, at_year]) if j is not None]
    labels = row_labels(
        list(stubs.values()),
        times + ([parts] if parts else []),
        options,
        roles,
        across=layout.across,
    )

    said: list[str] = []
    divided = any(is_part_of_month(row[values[0]]) for _, row in (layout.header, *layout.below))
    if at_period is not None and len(values) > 1 and not divided:
        helper_columns(columns, keep, times, parts, labels, options, roles, said)
        cells, values = cells[:, np.isin(values, roles.having("value"))], roles.having("value")
    dated = any(map(has_year, layout.header[1] if layout.across else times[0].distinct))
    head = read_head(grid.name, layout, values, yearless=at_year is None and not dated)
    chosen = chosen_rows(labels.ranges, head, options)
    if chosen is None:
        wanted = chosen_columns(grid.name, head, len(values), options)
    else:
        wanted = np.ones(len(values), dtype=bool)
    names = [level.take(wanted) for level in head.names]
    lone = all(len(series_named(level, options)) <= 1 for level in names)
    if not labels.location and (layout.across or lone):
        labels.location = lone_label(list(stubs.values()), roles)
    _place_regressors(labels, options)
    add_headings(labels, names, options, across=layout.across)
    if at_year is not None:
        years: CellRange | None = times[-1]
    else:
        years = head.years.take(wanted) if head.years else None
    axes = {
        role: signed(columns[j].take(keep)) for j, role in roles.columns.items() if role in AXES
    }
    if at_period is not None:
        axes |= _axes_in_rows(columns[at_period], cells[:, wanted], roles, said)
    table = Table(
        cells=cells[keep][:, wanted],
        rows=columns[0].rows[keep],
        columns=np.array(values)[wanted],
        periods=times[0] if head.periods is None else head.periods.take(wanted),
        years=years,
        labels=labels,
        head=head,
        unfiltered=cells,
        headings=[column.heading for column in columns],
        roles=roles,
        axes=axes,
        parts=head.parts.take(wanted) if head.parts else parts,
    )
    for j in np.array(values)[~wanted]:
        roles.give(columns[j], "other", NOT_ASKED)
    notes += account(table, layout, columns, options, told=said)
    table = table if chosen is None else table.take(chosen, down=True)
    return _without_totals(_without_nameless(table, stubs.values(), notes), options, notes)


def _place_regressors(labels: Labels, options: ReadOptions) -> None:
    """In a long table, the rows of a regressor that acts on all series may name no location."""
    for position, label in enumerate(labels.location):
        explains = naming_regressors(labels.variable, options.explaining, len(label.cells))
        if (blank := explains & (label.cells == "")).any():
            labels.location[position] = replace(
                label, cells=np.where(blank, EVERYWHERE, label.cells)
            )


def _totals_among(label: CellRange, labels: Labels, options: ReadOptions) -> np.ndarray:
    """A regressor that has only the nation's figures is no total of anything."""
    found = totals(label, asked_for(options) | options.explaining)
    alongside = [other for other in labels.variable if other.down == label.down]
    for name in options.explaining:
        own = naming_regressors(alongside, frozenset([name]), len(found))
        if found[own].all():
            found &= ~own
    return found


def _without_thousands(years: CellRange) -> CellRange:
    """A number format for the whole sheet turns 2018 into 2,018."""
    plain = years.map(
        lambda cell: (
            re.sub(r"^([12])[., '](\d{3})$", r"\1\2", cell) if isinstance(cell, str) else cell
        ),
        object,
    )
    return replace(years, cells=plain)


def _unlabelled_sums(
    stubs: list[CellRange], cells: np.ndarray, roles: Roles, notes: list[str]
) -> np.ndarray:
    labelled = np.any([stub.cells != "" for stub in stubs] or [np.ones(len(cells))], axis=0)
    if (found := summing_rows(cells, labelled, ~labelled)).any():
        notes.append(f"Left out row {listing(stubs[0].rows[found])}, which sums up the rows above.")
        roles.give_rows(stubs[0].rows[found], "total", "sums up other rows")
    return found


def _axes_in_rows(
    periods: CellRange, cells: np.ndarray, roles: Roles, notes: list[str]
) -> dict[Role, CellRange]:
    """Under the names of places there may be a row for their latitudes, and one for longitudes."""
    axes = {}
    for i in np.flatnonzero(periods.map(lambda c: not is_period(c) and bool(role_by_name(c)))):
        name, width = as_text(periods.cells[i]), cells.shape[1]
        if (role := role_by_name(name)) and periods.rows[i] not in roles.rows:
            roles.give_rows([periods.rows[i]], *role, name)
            notes.append(
                f"Row {periods.rows[i]}, {quoted(name)}, is no {PERIOD}: it {role.reason}."
            )
            rows = np.full(width, periods.rows[i])
            axes[role] = CellRange(periods.name, name, cells[i], rows, np.arange(width), down=False)
    return {role: cells for role, cells in axes.items() if role in AXES}


def _without_nameless(table: Table, stubs: Iterable[CellRange], notes: list[str]) -> Table:
    """A row that lacks a label is no series if it has no number, or is a total by another label."""
    lacking = np.zeros(len(table.rows), dtype=bool)
    for label in table.labels.ranges:
        if label.down:
            lacking |= label.cells == ""
    summed = np.zeros_like(lacking)
    for stub in stubs if lacking.any() else ():
        summed |= lacking & np.isin(table.rows, stub.rows[stub.map(vocabulary.TOTAL.begin)])
    for row in np.flatnonzero(lacking & ~summed):
        lacking[row] = all(map(is_missing, table.cells[row]))
    table.roles.give_rows(table.rows[lacking], "other", "has no name and no number")
    if summed.any():
        notes.append(f"Left out row {listing(table.rows[summed])}, with totals.")
        table.roles.give_rows(table.rows[summed], "total", "is named as a total")
    return table.take(~lacking, down=True) if lacking.any() else table


def _without_totals(table: Table, options: ReadOptions, notes: list[str]) -> Table:
    places = [] if options.keep_totals else table.labels.location
    found = [(label, _totals_among(label, table.labels, options)) for label in places]
    if table.years is not None:
        annual = table.years.map(
            lambda cell: vocabulary.names_a_summary(cell) and not is_year(cell)
        )
        found.append((table.years, annual))
    if names := [cell for label, among in found for cell in label.take(among).distinct]:
        notes.append(f"Left out as totals: {listing(map(quoted, names))}.")
    role = Role("total", "is named as a total")
    for label, among in found:
        for i in np.flatnonzero(among):
            if label.down:
                table.roles.give_rows([table.rows[i]], *role, as_text(label.cells[i]))
            else:
                table.roles.columns[int(table.columns[i])] = role
    for down in (True, False):
        if masks := [among for label, among in found if label.down == down and among.any()]:
            table = table.take(~np.any(masks, axis=0), down=down)
    return table

"""The columns and rows of numbers, as candidates for the test of helper_series.py."""

from collections import Counter
from contextlib import suppress

import numpy as np

from gstarx.data.reading import steps
from gstarx.data.reading.account import on_helpers
from gstarx.data.reading.cell_range import CellRange, combined_codes, label_codes
from gstarx.data.reading.cells import as_text, folded, quoted
from gstarx.data.reading.coordinates import AXES
from gstarx.data.reading.dating import as_days, read_dates, spans, unit_written
from gstarx.data.reading.filters import asked_for, naming_regressors
from gstarx.data.reading.helper_series import DUMMY, Candidate, helpers_among
from gstarx.data.reading.labels import (
    Labels,
    names_place,
)
from gstarx.data.reading.limits import MOST_SERIES
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.roles import Role, Roles
from gstarx.data.reading.spellings import is_year
from gstarx.data.reading.understood import Table
from gstarx.errors import InputError


def helper_columns(
    columns: list[CellRange],
    keep: np.ndarray,
    times: list[CellRange],
    parts: CellRange | None,
    labels: Labels,
    options: ReadOptions,
    roles: Roles,
    notes: list[str],
) -> None:
    dates = read_dates(times[0], options.date_order, [], options.frequency)
    days = as_days(dates * [0, 1, 1] + [2000, 0, 0])
    if parts is not None:
        days += parts.map(lambda part: part.day - 1, int)  # type: ignore[union-attr]
    # The years may stand over the columns, or in the title. A wrong one is refused later.
    with suppress(InputError):
        years = times[1] if len(times) > 1 else None
        days = spans(times[0], dates, years, parts, [], [])[0].ravel()
    groups = combined_codes([*map(label_codes, labels.ranges)], len(days))
    unit = _unit(parts or times[0], groups, days)
    periods = steps.positions(unit, days)
    values = [columns[j] for j in roles.having("value")]
    values = [column for column in values if folded(column.heading) not in options.explaining]
    if not values:
        return
    headings, at_period = Counter(folded(c.heading) for c in values), times[0].columns[0]
    positions = np.flatnonzero(keep)
    if options.regressors:
        # In the rows beyond the data, only the regressors are filled in.
        past = np.any([column.cells[positions] != "" for column in values], axis=0)
        past |= not past.any()
        positions, periods, days, groups = (own[past] for own in (positions, periods, days, groups))
    candidates = [
        Candidate(
            column.heading,
            column.cells[positions],
            periods,
            days,
            unit,
            groups,
            positions,
            leads=column.columns[0] < at_period < values[-1].columns[0],
            is_place=headings[folded(column.heading)] > 1 or is_year(column.heading),
        )
        for column in values
    ]
    helpers, doubts = _unwanted(candidates, options)
    for i, role in helpers.items():
        roles.give(values[i], *role)
        roles.explained.add(int(values[i].columns[0]))
    notes += on_helpers([(column.title, column.heading) for column in values], helpers, doubts)


def _unwanted(
    candidates: list[Candidate], options: ReadOptions
) -> tuple[dict[int, Role], dict[int, Role]]:
    """The helpers and the doubtful series, but for those that were asked for."""
    asked = asked_for(options)
    helpers, doubts = (
        {
            i: role
            for i, role in found.items()
            if folded(candidates[i].name) not in asked
            and not (role == DUMMY and options._of_regressors)
        }
        for found in helpers_among(candidates)
    )
    return helpers, {} if asked else doubts


def _unit(dated: CellRange, groups: np.ndarray, days: np.ndarray) -> str:
    """As far as this table shows it."""
    unit = unit_written(dated.cells[0])
    if unit in ("day", "month"):
        unit = steps.implied_unit(groups, days) or "day"
    return "working day" if unit == "day" and steps.weekdays(days).max() < 5 else unit


def without_helper_rows(
    table: Table, days: np.ndarray, options: ReadOptions, notes: list[str]
) -> tuple[np.ndarray, dict[Role, np.ndarray]]:
    """Where rows name the series: the rows to keep, and those that hold coordinates."""
    keep, labels = np.ones(len(table.rows), dtype=bool), table.labels
    down = [label for label in labels.location + labels.variable if label.down]
    if not down or (table.periods.down and len(table.columns) > 1):
        return keep, {}
    # Nobody adds rows for a counter to a long file of regressors, unless it is one.
    if options._of_regressors and table.periods.down:
        return keep, {}
    label, width = down[-1], len(table.columns)
    codes = label_codes(label)
    if not 0 < codes.max() < MOST_SERIES:
        return keep, {}
    by_row = combined_codes([*map(label_codes, down)], len(keep))
    by_column = combined_codes([label_codes(c) for c in labels.ranges if not c.down], width)
    groups = by_row[:, None] * width + by_column
    days = np.broadcast_to(days, table.cells.shape)
    unit = _unit(table.parts or table.periods, groups.ravel(), days.ravel())
    is_place = names_place(label)
    parts = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    explains = naming_regressors(down, options.explaining, len(keep))
    parts = [rows[~explains[rows]] for rows in parts if not explains[rows].all()]
    candidates = [
        Candidate(
            as_text(label.cells[rows[0]]),
            table.cells[rows].ravel(),
            steps.positions(unit, days[rows].ravel()),
            days[rows].ravel(),
            unit,
            groups[rows].ravel(),
            np.arange(len(rows) * width),
            is_place=is_place,
            is_row=True,
        )
        for rows in parts
    ]
    helpers, doubts = _unwanted(candidates, options)
    for i, role in helpers.items():
        keep[parts[i]] = False
        table.roles.give_rows(table.rows[parts[i]], *role, candidates[i].name)
    titles = [
        (quoted(one.name) if one.name else f"row {table.rows[rows[0]]}", one.name)
        for one, rows in zip(candidates, parts, strict=True)
    ]
    notes += on_helpers(titles, helpers, doubts)
    return keep, {role: parts[i] for i, role in helpers.items() if role in AXES}

"""The role of each column, as far as its heading, its cells and the periods tell it.

Columns that are left without one may be labels, among which labels.py chooses.
"""

import re

import numpy as np

from gstarx.data.reading import vocabulary
from gstarx.data.reading.cell_range import CellRange, cell_address, combined_codes, label_codes
from gstarx.data.reading.cells import Cell, folded, is_part_of_month, quoted
from gstarx.data.reading.coordinates import role_by_heading, x_and_y
from gstarx.data.reading.dating import unit_written
from gstarx.data.reading.grid import Grid
from gstarx.data.reading.labels import is_code, names_place, telling_apart
from gstarx.data.reading.margins import require_scratch, side_notes, sums_up
from gstarx.data.reading.numbers import is_meant_as_number, is_missing, is_number
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.orientation import Layout
from gstarx.data.reading.period_names import other_unit
from gstarx.data.reading.roles import Role
from gstarx.data.reading.spellings import (
    has_year,
    is_period,
    is_surely_period,
    is_year,
    possible_dates,
    year_of,
)
from gstarx.data.reading.steps import PERIOD
from gstarx.errors import InputError, suggestion

VALUES = Role("value", "holds numbers")
YEARS = Role("time", "holds the years")
PARTS = Role("time", "divides the months")
ASIDE = Role("other", "holds notes or scratch work beside the table")
CONSTANT = Role("other", "is constant for each place")
_REMARKS = Role("other", "holds remarks")
_ANNUAL = Role("total", f"sums up several {PERIOD}s")
_DATE = Role("time", "holds a part or a copy of the date")


def column_named(columns: list[CellRange], heading: str | None, flag: str) -> CellRange | None:
    if heading is None:
        return None
    found = [column for column in columns if folded(column.heading) == folded(heading)]
    if len(found) > 1:
        raise InputError(f"{found[0].name} has two columns {quoted(heading)} ({flag}). Rename one.")
    if not found:
        known = [column.heading for column in columns if column.heading]
        raise InputError(
            f"{columns[0].name} has no column {quoted(heading)} ({flag}). "
            + suggestion(heading, known)
        )
    return found[0]


def column_roles(
    columns: list[CellRange], grid: Grid, layout: Layout, options: ReadOptions
) -> dict[int, Role]:
    column_named(columns, options.location_column, "--location-column")
    column_named(columns, options.variable_column, "--variable-column")
    labels = [options.location_column, options.variable_column, *options.where]
    named = {folded(heading) for heading in labels if heading is not None}
    asked = set(map(folded, options.value_columns))
    spared = named | asked | options.explaining | {folded(options.year_column or "")} - {""}
    roles = {
        j: ASIDE for j in side_notes(columns, layout) if folded(columns[j].heading) not in spared
    }
    if layout.period_column is not None:
        # The other columns are then understood as if the regressors were not there.
        roles |= {
            j: VALUES for j, c in enumerate(columns) if folded(c.heading) in options.explaining
        }
        roles[layout.period_column] = Role("time", f"holds the {PERIOD}s")
    parts = [j for j, column in enumerate(columns) if any(map(is_part_of_month, column.cells[:40]))]
    roles |= dict.fromkeys(parts, PARTS)
    if (year := _year_column(columns, layout, options, roles)) is not None:
        roles[year] = YEARS
    free = [j for j, c in enumerate(columns) if j not in roles and folded(c.heading) not in named]
    if layout.period_column is None:
        return roles | _under_periods(columns, free, grid, layout)
    period = columns[layout.period_column]
    times = [
        period,
        *([] if year is None else [columns[year].filled()]),
        *(columns[j] for j in parts),
    ]
    for _, cells in (layout.header, *layout.below):
        if any(map(is_part_of_month, cells)):
            # Beside the days of each month stand its sum and the like.
            first = next(j for j, cell in enumerate(cells) if is_part_of_month(cell))
            roles |= {
                j: VALUES if is_part_of_month(cells[j]) else _ANNUAL for j in free if j >= first
            }
            return roles
    for j in free:
        if not columns[j].heading and (j > layout.period_column or not _counts_rows(columns[j])):
            roles |= _unheaded(columns, j, grid, layout)
    given = [c.ungrouped() for c in columns if folded(c.heading) in named]
    roles |= _beside_periods([columns[j] for j in free if j not in roles], times, given, asked)
    if VALUES not in roles.values():
        last = columns[free[-1]] if free else period
        raise InputError(
            f"{cell_address(last.name, last.rows[0], last.columns[0])}: {quoted(last.cells[0])} "
            "is not a number, and no column holds numbers. Add the values, or name their column "
            "with --value-column."
        )
    return roles


def _year_column(
    columns: list[CellRange], layout: Layout, options: ReadOptions, taken: dict[int, Role]
) -> int | None:
    if named := column_named(columns, options.year_column, "--year-column"):
        return columns.index(named)
    first = layout.first_period
    free = [j for j, column in enumerate(columns) if j not in taken and not column.blank]
    if layout.across:
        # After the periods, "Tahun" more often holds the year's sum.
        after = [j for j in free if j > first and columns[j].heading in vocabulary.YEAR]
        after = [] if layout.above and any(map(is_year, layout.above[-1][1])) else after
        free = [j for j in free if j < first]
        free += [j for j in after if _runs_as_years(columns[j], layout)]
    for j in free:
        # Beside periods across, "Tahun" may instead be the heading of a row of years.
        headed = columns[j].heading in vocabulary.YEAR
        if headed and (not layout.across or columns[j].mostly(is_number)):
            return j
    if any(map(has_year, layout.header[1] if layout.across else columns[first].distinct)):
        return None
    kinds = (vocabulary.CODE, vocabulary.LOCATION, vocabulary.ANNUAL)
    for j in free:
        other = is_year(columns[j].heading) or any(columns[j].heading in kind for kind in kinds)
        if not other and _runs_as_years(columns[j], layout):
            return j
    return None


def _runs_as_years(column: CellRange, layout: Layout) -> bool:
    """Values may lie near 2000 too, but years follow one another and last for several rows."""
    if not (column.mostly(is_year) and any(map(is_year, column.distinct))):
        return False
    years = np.unique([year_of(cell) for cell in column.distinct if is_year(cell)])
    in_turn = 2 * (np.diff(years) == 1).sum() >= len(years) - 3
    if layout.across:
        return bool(in_turn)
    lasting = len(years) <= 2 + len(column.cells) / 3
    return bool(in_turn and lasting and (column.columns[0] < layout.first_period or len(years) > 1))


def _unheaded(columns: list[CellRange], j: int, grid: Grid, layout: Layout) -> dict[int, Role]:
    column = columns[j]
    if not column.map(is_number).any():
        # Names that are written once for a group stand on the left.
        few = j > layout.first_period and (column.cells != "").mean() <= 0.5
        return {j: ASIDE} if few and not column.blank and not _heads_groups(column) else {}
    left = columns[j - 1] if j and (columns[j - 1].heading or not columns[j - 1].blank) else None
    require_scratch(column, left, grid, layout)
    return {j: ASIDE}


def _heads_groups(column: CellRange) -> bool:
    return column.is_grouped() and len(column.distinct) > 2


def _beside_periods(
    free: list[CellRange], times: list[CellRange], given: list[CellRange], asked: set[str]
) -> dict[int, Role]:
    rows = len(times[0].cells)
    when = combined_codes([part.codes for part in times], rows)
    periods = when.max() + 1
    repeats = periods <= 0.9 * rows

    def recurs(column: CellRange) -> bool:
        """Whether it has few enough different cells to have one for each series."""
        return len(column.distinct) - ("" in column.distinct[:2]) <= max(2 * rows / periods - 1, 1)

    few = [c for c in free if not c.blank and folded(c.heading) not in asked and recurs(c)]
    roles = _facts_of_places(few, free, times, given) if periods > 1 else {}
    for column in free:
        if folded(column.heading) in asked:
            roles[int(column.columns[0])] = VALUES
        elif repeats and periods > 1 and _identifies_rows(column):
            roles[int(column.columns[0])] = Role("other", "identifies the rows")
        elif column.heading and (role := _by_heading_and_cells(column, repeats=repeats)):
            roles.setdefault(int(column.columns[0]), role)
    by_position = {int(column.columns[0]): column for column in free}
    values = [j for j, role in roles.items() if role == VALUES]
    if not values:
        # The only numbers are the series, whatever they are called: "Hari" may be days of rain.
        numeric = [c for c in free if c.heading and not c.blank and c.mostly(is_number)]
        lone = len(numeric) == 1 and numeric[0].columns[0] > times[0].columns[0]
        return roles | ({int(numeric[0].columns[0]): VALUES} if lone else {})

    doubtful = [c for c in few if roles.get(int(c.columns[0])) == VALUES]
    doubtful = [c for c in doubtful if c.heading not in vocabulary.VALUE and not is_year(c.heading)]
    doubtful = doubtful if len(doubtful) < len(values) else []
    if repeats:
        labels = [c.ungrouped() for j, c in by_position.items() if j not in roles and not c.blank]
        labels.sort(key=lambda c: (not names_place(c), is_code(c)))
        labels = given + telling_apart(labels, times + given)
        spare = [
            c for c in few if c.heading in vocabulary.DESCRIPTION and roles.get(int(c.columns[0]))
        ]
        keys = _keys([c for c in doubtful if _may_be_codes(c)] + spare, labels, when)
        for column in keys:
            roles.pop(int(column.columns[0]), None)
        axes = [c for c in few if roles.get(int(c.columns[0]), ASIDE).kind == "coordinate"]
        series = combined_codes([*map(label_codes, labels + (keys or axes))], rows)
        for column in doubtful:
            if column not in keys and _describes_series(column, series):
                roles[int(column.columns[0])] = CONSTANT
    elif any(role.kind == "coordinate" for role in roles.values()):
        # A table with one point is that of one place, so its other constants describe the place.
        constant = [c for c in doubtful if len(c.distinct) == 1]
        constant = [
            c for c in constant if c.cells[0] not in ("0", 0) or c.heading in vocabulary.COUNTER
        ]
        roles |= {int(column.columns[0]): CONSTANT for column in constant}

    plain = [j for j in values if folded(by_position[j].heading) in ("value", "nilai")]
    # With no other label to tell the rows apart, the numbers beside "value" must be codes.
    long = repeats and len(values) == len(free)
    if (
        plain
        and not asked
        and (long or any(c.heading in vocabulary.VARIABLE for c in free + given))
    ):
        roles = {j: role for j, role in roles.items() if role != VALUES or j in plain}
    return roles


def _identifies_rows(column: CellRange) -> bool:
    """Text that differs in every row, as R's "Malang.1", would make a series of each."""
    if len(column.distinct) < max(len(column.cells), 13) or names_place(column):
        return False
    return not column.mostly(is_number if column.heading in vocabulary.CODE else is_meant_as_number)


def _facts_of_places(
    few: list[CellRange], free: list[CellRange], times: list[CellRange], given: list[CellRange]
) -> dict[int, Role]:
    """Coordinates and heights. "Long stay" and "Ketinggian air" change within a place."""
    roles = x_and_y(few) | {int(c.columns[0]): role for c in few if (role := role_by_heading(c))}
    if not roles:
        return {}
    facts = [c for c in few if c.columns[0] in roles]
    labels = [c.ungrouped() for c in free if names_place(c) or not c.mostly(is_meant_as_number)]
    labels += [c for c in few if c.heading in vocabulary.CODE and c.columns[0] not in roles]
    rows, labels = len(times[0].cells), telling_apart(labels, times + given) + given
    series = combined_codes([*map(label_codes, labels)], rows)
    for column in facts:
        axis = any(column.heading in words for words in vocabulary.AXES)
        own = column.cells != ""
        if not axis and not _follows(column.codes[own], series[own]):
            del roles[int(column.columns[0])]
    return roles


def _follows(codes: np.ndarray, series: np.ndarray) -> bool:
    """Whether each series has one code."""
    return combined_codes([series, codes], len(series)).max() + 1 == len(np.unique(series))


def _by_heading_and_cells(column: CellRange, *, repeats: bool) -> Role | None:
    heading = column.heading
    if heading in vocabulary.VALUE:
        return VALUES
    if (
        vocabulary.names_time(heading)
        or heading in vocabulary.YEAR
        or heading in vocabulary.CALENDAR
    ):
        return _DATE
    if heading in vocabulary.VARIABLE:
        return None
    numbers = column.mostly(is_number)
    if heading in vocabulary.CODE:
        # "ID" and "NO" are also countries.
        numbers = numbers and not (repeats or _counts_rows(column))
    elif heading in vocabulary.LOCATION:
        # Codes of places repeat with the periods. "Kota" beside "Desa" is a series.
        numbers &= len(column.distinct) > 1 and not repeats and folded(heading) != "location"
    elif heading in vocabulary.REMARK:
        return VALUES if numbers and not all(map(is_missing, column.distinct)) else _REMARKS
    elif not (repeats and vocabulary.LOCATION.occur_in(heading)):
        if not numbers and not names_place(column) and column.mostly(_is_date):
            return _DATE
        numbers = numbers or column.mostly(is_meant_as_number)
    return VALUES if numbers else None


def _is_date(cell: Cell) -> bool:
    """Also a quarter with its year, as 2019Q3, and a fiscal year, as 2019/2020."""
    fiscal = re.fullmatch(r"(?:19|20)(\d\d) ?[/-] ?(?:19|20)?(\d\d)", folded(cell))
    if fiscal and (int(fiscal[1]) + 1) % 100 == int(fiscal[2]):
        return True
    return is_surely_period(cell) or (is_meant_as_number(cell) and bool(other_unit(cell)))


def _may_be_codes(column: CellRange) -> bool:
    """Hours, days and weeks also tell rows apart, but are no series."""
    days = 28 <= len(column.distinct) <= 31 and np.ptp(np.bincount(column.codes)) > 0
    return not (
        days or column.heading in vocabulary.HOUR or vocabulary.CALENDAR.occur_in(column.heading)
    )


def _keys(
    candidates: list[CellRange], labels: list[CellRange], when: np.ndarray
) -> list[CellRange]:
    """The columns without which periods would repeat, and with which whole series come out."""
    rows, periods = len(when), when.max() + 1
    series = combined_codes([*map(label_codes, labels)], rows)

    def slots(series: np.ndarray) -> int:
        return int(combined_codes([series, when], rows).max()) + 1

    keys, count = [], slots(series)
    # Names with a word among them before plain numbers.
    for column in sorted(
        candidates, key=lambda c: (all(map(is_number, c.distinct)), -len(c.distinct))
    ):
        if count > 0.9 * rows:
            break
        finer = combined_codes([series, label_codes(column)], rows)
        if rows / (finer.max() + 1) >= max(periods / 2, 3) and (more := slots(finer)) > count:
            keys.append(column)
            series, count = finer, more
    return keys if count > 0.98 * rows else []


def _describes_series(column: CellRange, series: np.ndarray) -> bool:
    """Whether it only changes from one series to the next, as a height or a code does."""
    if not _follows(column.codes, series):
        return False
    written = [cell for cell in column.distinct if not is_missing(cell)]
    coded = column.heading in vocabulary.LEVEL or not all(map(is_number, written))
    # A wage or a tariff may well stay the same for a year.
    return len(written) > 1 and (coded or len(series) / (series.max() + 1) > 12)


def _counts_rows(column: CellRange) -> bool:
    """Whether its numbers are a few steps apart, as are row numbers in any order."""
    texts = [folded(cell).rstrip(".") for cell in column.distinct if is_number(cell)]
    if not all(text.isdecimal() for text in texts):
        return False
    counts = [*map(int, texts)] or [0]
    return max(counts) - min(counts) <= 2 * len(column.cells) or column.columns[0] == 0


def _under_periods(
    columns: list[CellRange], free: list[int], grid: Grid, layout: Layout
) -> dict[int, Role]:
    number, header = layout.header[0], list(layout.header[1])
    for j in range(1, len(header)):
        # A period may be merged over several named columns.
        if header[j] == "" and any(cells[j] != "" for _, cells in layout.below):
            header[j] = header[j - 1]
    month = {
        j: next(iter(possible_dates(header[j]).values()))[1] for j in free if is_period(header[j])
    }
    if not month:
        raise InputError(f"The options leave no column of {layout.noun}s in {columns[0].name}.")
    first, last = min(month), max(month)
    # The month in which each period ends. Years have no annual figures between them.
    ends = {
        j: month[j] + {"quarter": 2, "half-year": 5}.get(unit_written(header[j]), 0) for j in month
    }
    figures = np.any([columns[j].cells != "" for j in month], axis=0)
    rest = [j for j in free if j not in month and not columns[j].blank]
    roles = dict.fromkeys(month, VALUES) | x_and_y([columns[j] for j in rest])
    # A line that is longer than the headings' line has a split cell, not an annual figure.
    width = grid.short.get(number, len(columns))
    annual = _closing_years(columns, [j for j in rest if j < width], month, ends)
    sums = [j for j in rest if last < j < width and not columns[j].heading][:3]
    annual |= {j for j in sums if sums_up(columns[j], [columns[k] for k in month])}
    for j in (j for j in rest if j not in roles):
        column, heading = columns[j], columns[j].heading
        numbers = column.map(is_number).any() and column.mostly(is_number)
        between_years = (ends.get(j - 1, 12), month.get(j + 1, 1)) == (12, 1)
        summary = vocabulary.names_a_summary(heading) or is_year(heading) or other_unit(heading)
        labelled = any(
            heading in k for k in (vocabulary.CODE, vocabulary.LOCATION, vocabulary.LEVEL)
        )
        counted = heading in vocabulary.COUNTER
        if not first < j < last and (role := role_by_heading(column)):
            roles[j] = role
        elif summary and column.mostly(is_number):
            roles[j] = _ANNUAL
        elif heading in vocabulary.REMARK and not _describes_rows(column.take(figures)):
            roles[j] = _REMARKS
        elif (labelled and not first < j < last) or (j < first and (not heading or counted)):
            continue
        elif j > last and numbers and any(_same(column, columns[k]) for k in range(first)):
            roles[j] = Role("other", "repeats the labels")
        elif not heading and numbers and j in annual:
            roles[j] = _ANNUAL
        elif not heading:
            roles |= _unheaded(columns, j, grid, layout)
        elif numbers and not between_years and not (j < first and _is_ordinal(column)):
            raise InputError(
                f"{cell_address(column.name, number, j)}: {quoted(heading)} stands among the "
                f"{layout.noun}s, but is not one. Correct it, or remove the column."
            )
    return roles


def _describes_rows(column: CellRange) -> bool:
    """Bank Indonesia names its series under "Keterangan". Remarks are on some rows only."""
    return column.heading in vocabulary.DESCRIPTION and 5 * (column.cells == "").sum() < len(
        column.cells
    )


def _same(column: CellRange, other: CellRange) -> bool:
    return bool((column.cells == other.cells)[column.cells != ""].mean() > 0.8)


def _is_ordinal(column: CellRange) -> bool:
    texts = [folded(cell) for cell in column.cells]
    return len(texts) > 2 and any(texts == [*map(str, range(k, k + len(texts)))] for k in (0, 1))


def _closing_years(
    columns: list[CellRange], among: list[int], month: dict[int, int], ends: dict[int, int]
) -> set[int]:
    """After the last December, a column could also be a January that lacks its heading."""
    after = [j for j in among if ends.get(j - 1) == 12 and not columns[j].heading]
    inner = {j for j in after if month.get(j + 1) == 1}
    return {
        j
        for j in after
        if inner
        or sums_up(
            columns[j], [columns[k] for k in range(j - 12 // (13 - month[j - 1]), j) if k in month]
        )
    } - {j for j in after if j + 1 in month and j not in inner}

"""Which labels name the location and which the variable, and which of them are totals."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from gstarx.data.panel import DEFAULT_VARIABLE
from gstarx.data.reading import vocabulary
from gstarx.data.reading.cell_range import CellRange, combined_codes, label_codes
from gstarx.data.reading.cells import Cell, as_text, folded
from gstarx.data.reading.numbers import is_number
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.roles import Roles
from gstarx.errors import InputError, listing

_STEP = r"(\d+[a-z]?|[ivx]+|[a-z])"
_OUTLINE = re.compile(rf"\(?{_STEP}([.-]{_STEP})*[.)]?")
_CODES, _SPARE = "holds numbering or codes", "is not needed to tell the rows apart"


@dataclass
class Labels:
    """A name is the cells of its ranges, joined by spaces.

    The headings in `regressor` are part of a regressor's name, and of no other.
    """

    variable: list[CellRange] = field(default_factory=list)
    location: list[CellRange] = field(default_factory=list)
    regressor: list[CellRange] = field(default_factory=list)

    @property
    def ranges(self) -> list[CellRange]:
        return self.variable + self.location + self.regressor


def row_labels(
    columns: list[CellRange],
    times: list[CellRange],
    options: ReadOptions,
    roles: Roles,
    *,
    across: bool,
) -> Labels:
    """Use the columns that are named as labels, then any others that tell the rows apart."""
    location, variable = (
        [column for column in columns if name and folded(column.heading) == folded(name)]
        for name in (options.location_column, options.variable_column)
    )
    free = [c for c in columns if int(c.columns[0]) not in roles.columns and not c.blank]
    coordinates = roles.having("coordinate")
    last = roles.having("value")[-1] if across else np.inf
    if any(c.heading in vocabulary.DESCRIPTION and c.columns[0] < last for c in free):
        for column in (column for column in free if column.columns[0] > last):
            roles.give(column, "other", "repeats the labels")
        free = [column for column in free if column.columns[0] < last]
    # Names before codes, those on the left before those on the right, towns before provinces.
    usable = sorted(
        (column for column in free if column not in location + variable),
        key=lambda c: (
            is_code(c),
            not names_place(c),
            c.columns[0] > last,
            c.heading in vocabulary.REMARK,
            -len(c.distinct),
            c.heading in vocabulary.CODE,
        ),
    )
    if not variable:
        variable = [column for column in usable if column.heading in vocabulary.VARIABLE][:1]
    if not location:
        location = [column for column in usable if names_place(column)][:1]
    usable = [column for column in usable if column not in location + variable]
    others = telling_apart(usable, times + location + variable)
    for column in free:
        spare = _CODES if is_code(column) else _SPARE
        roles.give(column, "other", "groups the places" if column in location else spare)
    if options.location_column is None:
        location += filter(names_place, others)
        others = [column for column in others if column not in location]
        location = _place_among(others, location)
        others = [column for column in others if column not in location]
        if len(location) == 1:
            location[0], others = _told_apart(location[0], others, usable, times + variable)
        # A grid has nothing but its points.
        axes = [c for c in columns if c.columns[0] in coordinates]
        unnamed = not any(map(names_place, location))
        if unnamed and telling_apart(axes, times + variable + location + others):
            location, others = axes, location + others
    return Labels(_in_file_order(variable + others), _in_file_order(location))


def lone_label(columns: list[CellRange], roles: Roles) -> list[CellRange]:
    """The column that names the one place of a table, if there is one."""
    spare = [c for c in columns if roles.columns.get(int(c.columns[0])) == ("other", _SPARE)]
    return [c for c in spare if c.heading not in vocabulary.REMARK and _count([c]) == 1][:1]


def is_code(column: CellRange) -> bool:
    """Numbers, or the numbering of an outline: I, II, 1, 1.1, a."""
    if column.heading in vocabulary.LOCATION:
        return False
    if column.mostly(is_number):
        return True
    # Bare letters may be names, and bare numerals too.
    sure = column.heading in vocabulary.CODE or any(
        re.search(r"^\d|[.)]$", as_text(cell)) for cell in column.distinct[:200]
    )
    numerals = all(re.fullmatch("[IVX]*", as_text(cell)) for cell in column.distinct)
    return (sure or numerals) and column.mostly(lambda c: bool(_OUTLINE.fullmatch(folded(c))))


def names_place(column: CellRange) -> bool:
    heading = column.heading
    return (
        vocabulary.LOCATION.occur_in(heading)
        and heading not in vocabulary.CODE
        and not vocabulary.LEVEL.occur_in(heading)
        and not is_code(column)
    )


def _lists_places(column: CellRange) -> bool:
    """By its contents: "Kota Batu", "Kab. Malang"."""
    return column.mostly(vocabulary.LOCATION.occur_in)


def telling_apart(candidates: list[CellRange], known: list[CellRange]) -> list[CellRange]:
    """The candidates that tell apart rows which the known labels do not."""
    if not candidates:
        return []
    needed: list[CellRange] = []
    length = len(candidates[0].cells)
    key = combined_codes([label_codes(label) for label in known], length)
    for column in candidates:
        # A count of the rows would make a series of every conflicting duplicate.
        if is_code(column) and len(column.distinct) == length and (known or needed):
            continue
        if (finer := combined_codes([key, label_codes(column)], length)).max() > key.max():
            key = finer
            needed.append(column)
    return needed


def _count(labels: list[CellRange]) -> int:
    return int(combined_codes([*map(label_codes, labels)], len(labels[0].cells)).max()) + 1


def _place_among(others: list[CellRange], headed: list[CellRange]) -> list[CellRange]:
    """The columns of places. Those that are headed as such may only group the places."""
    likely = [c for c in others if not vocabulary.SUBJECT.occur_in(c.heading) and not is_code(c)]
    evident = [c for c in likely if _lists_places(c)] or [
        c for c in likely if c.heading in vocabulary.NAME
    ]
    if headed:
        # Every variable is found in several places, but every place lies in one group.
        for column in evident or (likely if _count(headed) > 1 else []):
            if _count([column, *headed]) == _count([column]):
                return [column]
        return headed
    ranked = (others, evident, likely)
    if found := next((columns for columns in ranked if len(columns) == 1), []):
        return found
    named = [column for column in others if not _is_rank(column)]
    if len(named) > 1:
        raise InputError(
            f"In {others[0].name}, any of {listing(c.title for c in _in_file_order(others))} "
            "could hold the locations. Name one with --location-column."
        )
    return named or others


def _is_rank(column: CellRange) -> bool:
    return vocabulary.LEVEL.occur_in(column.heading)


def _told_apart(
    names: CellRange, others: list[CellRange], spare: list[CellRange], known: list[CellRange]
) -> tuple[CellRange, list[CellRange]]:
    """An outline may use a name twice. Its level or number then completes the name."""
    marks = [column for column in others if _is_rank(column) or column.heading in vocabulary.CODE]
    if names.heading in vocabulary.DESCRIPTION and not known:
        marks += [column for column in spare if is_code(column)]
    for mark in marks:
        rest = [column for column in others if column is not mark]
        codes, pairs = label_codes(names), _count([names, mark])
        outline = names.heading in vocabulary.DESCRIPTION or pairs < 1.5 * _count([names])
        if outline and _count([names, mark, *rest, *known]) > _count([names, *rest, *known]):
            both = combined_codes([codes, label_codes(mark)], len(codes))
            twice = np.bincount(codes[np.unique(both, return_index=True)[1]])[codes] > 1
            cells = names.cells.copy()
            cells[twice] = [
                f"{as_text(name)} ({as_text(number)})"
                for name, number in zip(cells[twice], mark.cells[twice], strict=True)
            ]
            return replace(names, cells=cells), rest
    return names, others


def _in_file_order(columns: list[CellRange]) -> list[CellRange]:
    return sorted(columns, key=lambda column: column.columns[0])


def add_headings(
    labels: Labels, names: list[CellRange], options: ReadOptions, *, across: bool
) -> None:
    """The headings of the values name the locations, unless a column does."""
    if names and len(own := series_named(names[-1], options)) == 1 and not across:
        renamed = labels.location and (labels.variable or options.variable != DEFAULT_VARIABLE)
        if renamed or own[0] in vocabulary.VALUE:
            labels.regressor = names[-1:] if len(names[-1].distinct) > 1 else []
            names = names[:-1]
    if names and not labels.location:
        labels.location.append(names[-1])
        names = names[:-1]
    labels.variable.extend(names)


def series_named(label: CellRange, options: ReadOptions) -> list[Cell]:
    """Its distinct cells, but for the names of regressors."""
    regressors = options.explaining
    return [cell for cell in label.distinct if not regressors or folded(cell) not in regressors]


def totals(location: CellRange, asked: set[str]) -> np.ndarray:
    """Which cells name a total. One that stands alone, or was asked for by name, is a series."""
    abroad = any(cell in vocabulary.COUNTRY for cell in [location.heading, *location.distinct])

    def is_total(cell: Cell) -> bool:
        summed = cell in vocabulary.TOTAL or (cell in vocabulary.NATION and not abroad)
        return summed and folded(cell) not in asked

    found = location.map(is_total)
    return found if (~found & (location.cells != "")).any() else np.zeros_like(found)

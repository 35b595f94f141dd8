"""The rows and columns to read: those that were asked for, and that belong to a period."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from gstarx.data.reading import vocabulary
from gstarx.data.reading.cell_range import CellRange, forward_filled
from gstarx.data.reading.cells import Cell, as_text, folded, is_part_of_month, quoted
from gstarx.data.reading.columns import column_named
from gstarx.data.reading.coordinates import describes_place
from gstarx.data.reading.head import Head
from gstarx.data.reading.margins import summing_rows
from gstarx.data.reading.numbers import is_missing
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.orientation import not_a
from gstarx.data.reading.period_names import other_unit
from gstarx.data.reading.roles import Roles
from gstarx.data.reading.spellings import is_period, is_year
from gstarx.data.reading.steps import PERIOD
from gstarx.errors import InputError, listing, suggestion


def asked_for(options: ReadOptions) -> set[str]:
    wanted = [value for values in options.where.values() for value in values]
    return set(map(folded, [*wanted, *options.value_columns]))


def naming_regressors(labels: Sequence[CellRange], names: frozenset[str], size: int) -> np.ndarray:
    """The rows, or the columns, in which one of the labels is the name of a regressor."""
    found = [label.map(lambda cell: folded(cell) in names) for label in labels if names]
    return np.any([np.zeros(size, dtype=bool), *found], axis=0)


class Filter:
    """--where. A value need not be in every file, but one that is in none is a mistake."""

    def __init__(self, where: Mapping[str, Sequence[str]], regressors: frozenset[str]) -> None:
        self._where, self._regressors = where, regressors
        self._seen: dict[str, dict[str, str]] = {heading: {} for heading in where}

    def rows(self, stubs: list[CellRange], name: str, length: int) -> np.ndarray:
        keep = np.ones(length, dtype=bool)
        explains = naming_regressors(stubs if self._where else [], self._regressors, length)
        for heading, values in self._where.items():
            column = column_named(stubs, heading, "--where") if stubs else None
            if column is None:
                raise InputError(f"{name} has no column of labels to choose rows by (--where).")
            self._seen[heading] |= {folded(cell): as_text(cell) for cell in column.distinct}
            # A label that only regressors have, as "Rain" among the variables, is no choice.
            apart = explains & ~np.isin(column.codes, column.codes[~explains])
            keep &= apart | np.isin(column.map(folded, object), [*map(folded, values)])
        return keep

    def require_matches(self) -> None:
        for heading, values in self._where.items():
            if unseen := [value for value in values if folded(value) not in self._seen[heading]]:
                raise InputError(
                    f"No row has {quoted(unseen[0])} in column {quoted(heading)} (--where). "
                    + suggestion(unseen[0], self._seen[heading].values())
                )


def chosen_columns(name: str, head: Head, count: int, options: ReadOptions) -> np.ndarray:
    keep = np.full(count, not options.value_columns)
    for heading in options.value_columns:
        found = [level.map(folded, object) == folded(heading) for level in head.names]
        if not np.any(found):
            known = [as_text(cell) for level in head.names for cell in level.distinct]
            raise InputError(
                f"{name} has no column of values {quoted(heading)} (--value-column). "
                + (suggestion(heading, known) if known else "Choose its rows with --where.")
            )
        keep |= np.any(found, axis=0)
    return keep | naming_regressors(head.names, options.explaining, count)


def chosen_rows(labels: list[CellRange], head: Head, options: ReadOptions) -> np.ndarray | None:
    """Where the series are rows, --value-column may name those."""
    asked = set(map(folded, options.value_columns))
    if not asked or asked & {folded(cell) for level in head.names for cell in level.distinct}:
        return None
    for label in labels:
        if asked <= set(map(folded, label.distinct)):
            explains = naming_regressors(labels, options.explaining, len(label.cells))
            return explains | label.map(lambda cell: folded(cell) in asked)
    return None


def period_rows(
    stubs: dict[int, CellRange],
    column: int,
    values: np.ndarray,
    keep: np.ndarray,
    roles: Roles,
    noun: str,
    notes: list[str],
) -> tuple[np.ndarray, CellRange | None]:
    """Keep the rows that have a period. Also gives the years, if they head sections of periods."""
    periods = stubs[column]
    dated, yearly = periods.map(is_period), periods.map(is_year)
    odd = keep & ~dated
    empty, doubtful = np.zeros_like(odd), np.zeros_like(odd)
    for position in np.flatnonzero(odd):
        labels = [values[position, 0], *(stub.cells[position] for stub in stubs.values())]
        empty[position] = all(map(is_missing, values[position]))
        doubtful[position] = not (empty[position] or yearly[position] or any(map(_sums, labels)))
    unnamed = periods.map(
        lambda cell: cell == "" or (not is_period(cell) and bool(other_unit(cell)))
    )
    described = doubtful & periods.map(describes_place)
    doubtful &= ~described & ~summing_rows(values, dated, doubtful & unnamed)
    if doubtful.any():
        kind = other_unit(periods.cells[doubtful.argmax()])
        periods.refuse(
            doubtful,
            f"is a {kind} among {noun}s. Keep one frequency in a table, or remove the row."
            if kind and kind != noun
            else f"{not_a(noun)}, or remove the row.",
        )
    if (odd := odd & ~described).any():
        texts = listing(quoted(cell) for cell in periods.take(odd).distinct if cell != "")
        notes.append(
            f"Left out row {listing(periods.rows[odd])}, with totals or no numbers"
            + (f": {texts}." if texts else ".")
        )
        roles.give_rows(periods.rows[odd & ~empty], "total", "sums up other rows")
        roles.give_rows(periods.rows[odd & empty], "other", f"has no {PERIOD} and no number")
    sections = replace(periods, cells=forward_filled(periods.cells, yearly)) if yearly[0] else None
    return keep & dated, sections


def part_rows(
    parts: CellRange, values: np.ndarray, keep: np.ndarray, roles: Roles, notes: list[str]
) -> np.ndarray:
    """Keep the rows of the days. Under them stand each month's sum, its days of rain and so on."""
    odd = keep & ~parts.map(is_part_of_month)
    filled = np.zeros_like(odd)
    filled[odd] = [not all(map(is_missing, row)) for row in values[odd]]
    unnamed = filled & (parts.cells == "")
    mistyped = filled & parts.map(lambda cell: as_text(cell)[:1].isdecimal())
    parts.refuse(
        mistyped | (unnamed & ~summing_rows(values, keep & ~odd, unnamed)),
        "is no part of a month. Correct it, or remove the row.",
    )
    if odd.any():
        texts = listing(quoted(cell) for cell in parts.take(odd).distinct if cell != "")
        notes.append(
            f"Left out row {listing(parts.rows[odd])}, with totals or no numbers"
            + (f": {texts}." if texts else ".")
        )
        roles.give_rows(parts.rows[odd], "total", "sums up other rows")
    return keep & ~odd


def _sums(cell: Cell) -> bool:
    return not is_period(cell) and vocabulary.names_a_summary(cell)

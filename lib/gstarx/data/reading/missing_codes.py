"""Numbers and texts that stand for no value, such as -999 and the weather service's 8888."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gstarx.data.reading.cell_range import cell_address
from gstarx.data.reading.cells import Cell, as_text, folded
from gstarx.data.reading.grid import Grid
from gstarx.data.reading.records import Records
from gstarx.errors import InputError, listing

_USUAL = [
    sign * float(digits + decimals)
    for sign in (1, -1)
    for digits in [*("9" * n for n in range(2, 10)), "888", "8888", "88888", "7777", "9998"]
    for decimals in ("", ".9", ".99", ".999")
]
_NO_VALUE = (
    r"missing|no[ _]?data|no (?:value|observation|measurement|record)|fill[ _]?value|unavailable"
    r"|unmeasured|not (?:available|measured|observed|recorded|reported)|kosong|hilang"
    r"|(?:tidak|tdk|tak|belum) (?:ada|ter(?:ukur|sedia|catat|amati)|di(?:ukur|ketahui|lakukan))"
)
_SAYS_NO_VALUE = re.compile(_NO_VALUE)
_NUMBER = r"(?<![\w.,/-])-?\d+(?:[.,]\d+)?(?![\w/%]|[.,-]\d)"
# "-1 = no data", and "missing value: -1".
_DEFINED = re.compile(
    rf"({_NUMBER})\W{{0,2}}(?:[:=]|means|berarti) ?(?:data |nilai |value )?(?:{_NO_VALUE})"
    rf"|(?:{_NO_VALUE})[a-z_ ]*[:=] ?(?=-)({_NUMBER})"
)
# Legends stand over a table, under it, or beside its first rows.
_ROWS_SEARCHED = 300


class MissingCodes:
    """Those that the user gives, that a file declares, or that repeat far outside the data."""

    def __init__(self, given: Sequence[str]) -> None:
        codes = {folded(code) for code in given}
        self._guess = "none" not in codes
        self._numbers = {number for code in codes if (number := _number(code)) is not None}
        # "-99.9" is no number where the decimal mark is a comma, and "1" may be a month.
        self._texts = {code for code in codes - {"none", ""} if not re.fullmatch(r"-?\d+", code)}
        self._declared: dict[str, set[float]] = {}
        self._texts_found: dict[str, int] = {}

    def marked(self, grid: Grid) -> Grid:
        """Learn what the file declares, and put NA for the texts that were given."""
        if self._guess:
            rows = grid.rows[:_ROWS_SEARCHED] + grid.rows[_ROWS_SEARCHED:][-_ROWS_SEARCHED:]
            declared = self._declared.setdefault(grid.name, set())
            declared.update(code for _, cells in rows for code in _declared_in(cells))
        if not self._texts:
            return grid
        texts = {cell for _, cells in grid.rows for cell in cells if isinstance(cell, str)}
        codes = {text for text in texts if folded(text) in self._texts}

        def mark(cell: Cell) -> Cell:
            if cell not in codes:
                return cell
            self._texts_found[str(cell)] = self._texts_found.get(str(cell), 0) + 1
            return "NA"

        return replace(grid, rows=[(number, [*map(mark, cells)]) for number, cells in grid.rows])

    def removed(self, files: list[Records], notes: list[str]) -> list[Records]:
        """Without the records that hold a code."""
        if self._texts_found:
            found = (f'"{text}" ({_cells(count)})' for text, count in self._texts_found.items())
            notes.append(f"Read as missing, as --missing says: {listing(found)}.")
        known = self._numbers.union(_USUAL if self._guess else (), *self._declared.values())
        if not any(file.frame["value"].isin(known).any() for file in files):
            return files
        table = _joined(files)
        given = table["value"].isin(self._numbers).to_numpy()
        # A legend under the last of a sheet's tables, or in one year's file, holds for them all.
        declared = table["value"].isin(set().union(*self._declared.values())).to_numpy() & ~given
        repeated, doubtful = np.zeros((2, len(table)), dtype=bool)
        if self._guess:
            rest = ~(given | declared)
            repeated[rest], doubtful[rest] = _far_outside(table[rest])

        def named(among: np.ndarray) -> str:
            codes = []
            for code, cells in table[among].groupby("value"):
                file, row, column = (int(cells[name].iloc[0]) for name in ("file", "row", "column"))
                where = cell_address(files[file].name, row, column)
                first = "in" if len(cells) == 1 else "the first in"
                codes.append(f"{code:.15g} ({_cells(len(cells))}, {first} {where})")
            return listing(codes, 4)

        undo = " If these are real values, give --missing none."
        for among, why, remedy in (
            (given, "as --missing says", ""),
            (declared, "as the file declares", undo),
            (repeated, "since it repeats far outside the data", undo),
        ):
            if among.any():
                notes.append(f"Read as missing, {why}: {named(among)}.{remedy}")
        if doubtful.any():
            notes.append(
                f"Read as a number, but like a code and outside the data: {named(doubtful)}. If it "
                f"means no value, give --missing {table['value'][doubtful].iloc[0]:.15g}."
            )
        if (coded := given | declared | repeated).all():
            raise InputError(
                f"Every number is a code for no value: {named(coded)}. Check the file."
            )
        kept = np.split(~coded, np.cumsum([len(file.frame) for file in files])[:-1])
        return [replace(file, frame=file.frame[own]) for file, own in zip(files, kept, strict=True)]


def _cells(count: int) -> str:
    return "1 cell" if count == 1 else f"{count:,} cells"


def _number(text: str) -> float | None:
    text = text.replace("−", "-").replace(",", ".")
    return float(text) if re.fullmatch(r"[-+]?\d+(\.\d+)?(e[-+]?\d+)?", text) else None


def _declared_in(cells: list[Cell]) -> Iterator[float]:
    for position, cell in enumerate(cells):
        if not isinstance(cell, str) or len(cell) < 6:
            continue
        text = cell[:500].lower().replace("−", "-")
        if not _SAYS_NO_VALUE.search(text):
            continue
        for found in _DEFINED.finditer(text):
            code = _number(found[1] or found[2])
            # "0: tidak ada" counts nothing, and "2020: not available" names a year.
            real_zero = code == 0 and re.search(r"\b(nol|zero|nil)\b|tidak ada(?! data)", text)
            if code is not None and (code <= 0 or code in _USUAL) and not real_zero:
                yield code
        # The code may have a cell of its own, if the two stand apart from any table.
        before = [as_text(cell) for cell in cells[max(position - 2, 0) : position]]
        after = [as_text(cell) for cell in cells[position + 1 :] if cell != ""]
        if before and not any(before[:-1]) and not after:
            text = f"{before[-1]} {text}"
        elif not any(before[-1:]) and len(after) == 1:
            text = f"{text} {after[0]}"
        for code in map(_number, re.findall(_NUMBER, text)):
            if code is not None and code in _USUAL and code != 99:
                yield code


def _joined(files: list[Records]) -> pd.DataFrame:
    """A series has one number in all files."""
    numbers: dict[tuple[str, ...], int] = {}
    tables = []
    for position, file in enumerate(files):
        own = [numbers.setdefault(tuple(map(folded, key)), len(numbers)) for key in file.keys]
        series = np.array(own, dtype=int)[file.frame["series"]]
        tables.append(file.frame.assign(series=series, file=position))
    return pd.concat(tables, ignore_index=True)


def _far_outside(table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Which records surely hold a code, and which may. Each is judged by its own series."""
    usual = table["value"].isin(_USUAL).to_numpy()
    cells, others = table[usual], table[~usual]
    affected = others[others["series"].isin(cells["series"])]
    ranges = affected.groupby("series")["value"].agg(["min", "max", "nunique"])
    low, high, distinct = ranges.reindex(cells["series"]).to_numpy(dtype=float).T
    # A station that never reported has only the other stations to be judged by.
    alone = np.isnan(distinct)
    low = np.where(alone, others["value"].min(), low)
    high = np.where(alone, others["value"].max(), high)
    code = cells["value"].to_numpy()
    beyond = np.maximum(code - high, low - code)
    wrong_sign = (code < 0) & (low >= 0)
    size = np.maximum(np.abs(low), np.abs(high))
    outside = wrong_sign | (beyond > size / 4)
    far = (beyond > 2 * size) | ((code > 0) & (10 * code < low))
    # A price list has few distinct values, and 999 is a likely one.
    far = (far | wrong_sign) & ((code < 0) | (distinct >= 6))
    strays = cells[far].drop_duplicates(["series", "month"])
    counts = strays["value"].value_counts()
    # Among thousands of series, a few real spikes reach exactly 99.
    by_chance = np.maximum(1, 2 * table["series"].nunique() / np.abs(counts.index))
    twice = strays["value"][strays.duplicated(["series", "value"])]
    sure, doubtful = np.zeros((2, len(table)), dtype=bool)
    sure[usual] = np.isin(code, [*counts.index[counts > by_chance], *twice]) & outside
    again = cells.duplicated(["series", "value"], keep=False).to_numpy()
    doubtful[usual] = (far | (outside & again & (alone | (distinct >= 6)))) & ~sure[usual]
    return sure, doubtful

"""Numbers and texts that stand for no value, such as -999 and the weather service's 8888."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gstarx.data.reading.cell_range import cell_address
from gstarx.data.reading.cells import Cell, as_text, folded, quoted
from gstarx.data.reading.grid import Grid
from gstarx.data.reading.numbers import is_missing, is_number
from gstarx.data.reading.records import Records
from gstarx.data.reading.understood import Table
from gstarx.errors import InputError, listing

_USUAL = [
    sign * float(digits + decimals)
    for sign in (1, -1)
    for digits in [*("9" * n for n in range(2, 10)), "888", "8888", "88888", "7777", "9998"]
    for decimals in ("", ".9", ".99", ".999")
]
# Gridded data fill their gaps with the ends of 16 bits, or with a number beyond any measurement.
_USUAL += [-32768, -32767, 32767, 65535]
_FILL, _LARGEST_FILL = 1e20, 3.5e38
# Real values in many series, so they need more evidence.
_SMALL = [-1, -9]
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
# "x = no data". Only cells among the values are compared with it, so a name is safe.
_DEFINED_TEXT = re.compile(
    rf"(?<![^ ,;(])([^ ,;(=]{{1,5}}) ?[:=] ?(?:data |nilai )?(?:{_NO_VALUE})"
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
        self._declared: set[float] = set()
        self._declared_texts: set[str] = set()
        self._texts_found: dict[str, int] = {}

    def marked(self, grid: Grid) -> Grid:
        """Learn what the file declares, and put NA for the texts that were given."""
        if self._guess:
            rows = grid.rows[:_ROWS_SEARCHED] + grid.rows[_ROWS_SEARCHED:][-_ROWS_SEARCHED:]
            self._declared.update(code for _, cells in rows for code in _declared_in(cells))
            self._declared_texts.update(text for _, cells in rows for text in _texts_in(cells))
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

    def emptied(self, table: Table, notes: list[str]) -> Table:
        """Without the values' texts that a legend has explained as no value."""
        if not self._declared_texts:
            return table
        codes, distinct = pd.factorize(table.cells.ravel())
        declared = np.array([folded(cell) in self._declared_texts for cell in distinct], dtype=bool)
        if not declared.any():
            return table
        texts = listing(map(quoted, distinct[declared]))
        notes.append(f"Read as missing, as the file declares: {texts}.")
        coded = declared[codes].reshape(table.cells.shape)
        return replace(table, cells=np.where(coded, "", table.cells))

    def removed(self, files: list[Records], notes: list[str]) -> list[Records]:
        """Without the records that hold a code."""
        if self._texts_found:
            found = (f'"{text}" ({_cells(count)})' for text, count in self._texts_found.items())
            notes.append(f"Read as missing, as --missing says: {listing(found)}.")
        known, values = self._numbers | self._declared, [file.frame["value"] for file in files]
        if not any((own.isin(known) | _like_a_code(own)).any() for own in values):
            return files
        table = _joined(files)
        given = table["value"].isin(self._numbers).to_numpy()
        # A legend under the last of a sheet's tables, or in one year's file, holds for them all.
        declared = table["value"].isin(self._declared).to_numpy() & ~given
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


def _texts_in(cells: list[Cell]) -> list[str]:
    """The code may have a cell of its own."""
    filled = [cell for cell in cells if cell != ""]
    lines = [" = ".join(map(as_text, filled))] if len(filled) == 2 else []
    lines += [cell for cell in filled if isinstance(cell, str) and (":" in cell or "=" in cell)]
    found = (text for line in lines for text in _DEFINED_TEXT.findall(folded(line[:500])))
    return [text for text in found if not (is_number(text) or is_missing(text))]


def _like_a_code(values: pd.Series) -> np.ndarray:
    return np.asarray(values.isin([*_USUAL, *_SMALL]) | values.abs().between(_FILL, _LARGEST_FILL))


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
            if (code := _number(before[-1])) and code < 0 and _DEFINED.match(f"-1 = {text}"):
                yield code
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
    usual = _like_a_code(table["value"])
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
    again = cells.duplicated(["series", "value"], keep=False).to_numpy()
    # A growth rate or a temperature may dip to -1. Hundreds of millimetres of rain do not.
    small = np.isin(code, _SMALL)
    possible = ~small | (wrong_sign & ~alone & (low / 10 >= -code))
    dips = small & wrong_sign & again & (high / 50 >= -code)
    # Among its like, a huge number is a measurement.
    possible &= (np.abs(code) < _FILL) | (size < _FILL / 1e6)
    outside = possible & (wrong_sign | (beyond > size / 4))
    far = (beyond > 2 * size) | ((code > 0) & (10 * code < low))
    # A price list has few distinct values, and 999 is a likely one.
    far = possible & (far | wrong_sign) & ((code < 0) | (distinct >= 6))
    # The weather service's two codes vouch for each other.
    kind = np.where(code == 8888, 9999, code)
    strays = cells.assign(value=kind)[far].drop_duplicates(["series", "period"])
    counts = strays["value"].value_counts()
    # Among thousands of series, a few real spikes reach exactly 99.
    by_chance = np.maximum(1, 2 * table["series"].nunique() / np.abs(counts.index))
    twice = strays["value"][strays.duplicated(["series", "value"])]
    sure, doubtful = np.zeros((2, len(table)), dtype=bool)
    sure[usual] = np.isin(kind, [*counts.index[counts > by_chance], *twice]) & outside
    doubtful[usual] = (far | dips | (outside & again & (alone | (distinct >= 6)))) & ~sure[usual]
    return sure, doubtful

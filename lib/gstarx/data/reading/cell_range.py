"""A column of the table's body or a row of its head, which knows where each cell came from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.reading.cells import Cell, column_letters, folded, quoted
from gstarx.data.reading.numbers import is_missing
from gstarx.errors import InputError

_SAMPLE = 200


def cell_address(name: str, row: int, column: int) -> str:
    return f"{name}, row {row}, column {column_letters(column)}"


@dataclass(frozen=True, eq=False)
class CellRange:
    """Work is done once for each distinct cell, which keeps long files quick."""

    name: str
    heading: str
    cells: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    down: bool
    # Whether empty cells were filled from the one before.
    merged: bool = False

    @cached_property
    def _factors(self) -> tuple[np.ndarray, np.ndarray]:
        return pd.factorize(self.cells)

    @property
    def codes(self) -> np.ndarray:
        return self._factors[0]

    @property
    def distinct(self) -> list[Cell]:
        return list(self._factors[1])

    @property
    def blank(self) -> bool:
        return self.cells[0] == "" and len(self._factors[1]) == 1

    @property
    def title(self) -> str:
        """For a message."""
        if not self.down:
            return f"row {self.rows[0]}"
        return f"column {quoted(self.heading) if self.heading else column_letters(self.columns[0])}"

    def map(self, function: Callable[[Cell], Any], dtype: type = bool) -> np.ndarray:
        return np.array([function(cell) for cell in self.distinct], dtype=dtype)[self.codes]

    def take(self, keep: np.ndarray) -> "CellRange":
        if keep.all():
            return self
        return replace(
            self, cells=self.cells[keep], rows=self.rows[keep], columns=self.columns[keep]
        )

    def broadcast(self, values: np.ndarray) -> np.ndarray:
        """Shape one value a cell so that it broadcasts over the body."""
        return values[:, None] if self.down else values[None, :]

    def filled(self) -> "CellRange":
        """Each empty cell repeats the one before it, as under a merged cell."""
        written = self.cells != ""
        return replace(self, cells=forward_filled(self.cells, written), merged=not written.all())

    def is_grouped(self) -> bool:
        """Whether each label is written once, at the head of its group of rows."""
        written = self.cells != ""
        repeated = written[1:] & (self.codes[1:] == self.codes[:-1])
        return bool(written[0] and written.mean() <= 2 / 3 and not repeated.any())

    def ungrouped(self) -> "CellRange":
        return self.filled() if self.is_grouped() else self

    def mostly(self, test: Callable[[Cell], bool]) -> bool:
        """Judged by distinct cells, so that one stray word does not turn numbers into labels."""
        cells = [cell for cell in self._factors[1][:_SAMPLE] if not is_missing(cell)]
        return 2 * sum(map(test, cells)) >= len(cells)

    def refuse(self, wrong: np.ndarray, complaint: str) -> None:
        """Raise for the first wrong cell, if any. The complaint follows the cell's text."""
        if wrong.any():
            first = int(wrong.argmax())
            cell = quoted(self.cells[first]) if self.cells[first] != "" else "the empty cell"
            where = cell_address(self.name, self.rows[first], self.columns[first])
            raise InputError(f"{where}: {cell} {complaint}")


def label_codes(label: CellRange) -> np.ndarray:
    """Number the names, whatever their letter case."""
    return pd.factorize(np.array([folded(cell) for cell in label.distinct]))[0][label.codes]


def forward_filled(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Each value that is not known becomes the last known one, or else the first of all."""
    return values[np.maximum.accumulate(np.where(known, np.arange(len(values)), 0))]


def combined_codes(codes: list[np.ndarray], length: int) -> np.ndarray:
    """Number the distinct combinations of several codes, in order of appearance."""
    result = np.zeros(length, dtype=int)
    for part in codes:
        result = pd.factorize(result * (part.max() + 1) + part)[0]
    return result

"""The columns and rows that may hold a table's periods, before its layout is known."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import groupby

import numpy as np

from gstarx.data.reading import vocabulary
from gstarx.data.reading.cells import Cell, Stamp, as_text
from gstarx.data.reading.grid import Grid
from gstarx.data.reading.period_names import HEADINGS, as_year, number_in, spelt
from gstarx.data.reading.spellings import is_period

TOP, SIDE = 200, 30
Stamper = Callable[[Cell], Stamp | None]


@dataclass(frozen=True)
class Line:
    """The cells under a heading in row `row`, or else that row itself from `column` on."""

    grid: Grid
    row: int
    column: int
    down: bool

    @cached_property
    def headings(self) -> list[Cell]:
        """The cell over a column; or the cells before a row, and the one over its first."""
        cells = self.grid.rows[self.row][1]
        if self.down:
            return [cells[self.column] if self.row >= 0 else ""]
        over = self.grid.rows[self.row - 1][1][self.column] if self.row else ""
        return [cell for cell in (*cells[: self.column], over) if cell != ""]

    @cached_property
    def top(self) -> list[Cell]:
        """Its first cells, less titles that stand alone in their rows."""
        if not self.down:
            return [cell for cell in self.grid.rows[self.row][1][self.column :] if cell != ""][:TOP]
        rows = (cells for _, cells in self.grid.rows[self.row + 1 : self.row + TOP])
        return [
            cells[self.column] for cells in rows if cells[self.column] != "" and _is_full(cells)
        ]

    @cached_property
    def runs(self) -> list[Cell]:
        """All its cells, with each run of equal ones given once."""
        if self.down:
            cells = [row[self.column] for _, row in self.grid.rows[self.row + 1 :]]
        else:
            cells = self.grid.rows[self.row][1][self.column :]
        return [cell for cell, _ in groupby(cell for cell in cells if cell != "")]

    @cached_property
    def numbers(self) -> list[int]:
        """Those of its runs, if it mostly holds numbers such as 3, III or "ke-3"."""
        first = [number_in(cell) for cell in self.top[:40]]
        if 2 * first.count(None) >= len(first):
            return []
        return [number for number in map(cache(number_in), self.runs) if number is not None]

    @cached_property
    def counts(self) -> bool:
        """Whether its numbers mostly go up or down by one, or else are about equally common."""
        if len(times := Counter(self.numbers)) < 2 or 0 in times:
            return False
        usual = [times[number] for number in range(1, min(max(times), 28) + 1)]
        return in_turn(self.numbers, 0.5) or min(usual) > max(5, 0.8 * max(usual))

    def headed(self, *kinds: vocabulary.Words) -> bool:
        return any(cell in words for cell in self.headings for words in kinds)

    def stamp(self, stamper: Stamper) -> None:
        stamped = cache(lambda cell: (cell != "" and stamper(cell)) or cell)
        if self.down:
            for _, cells in self.grid.rows[self.row + 1 :]:
                cells[self.column] = stamped(cells[self.column])
            return
        # Tables further down have such a row too.
        start = slice(self.column, self.column + 4)
        first = self.grid.rows[self.row][1][: start.stop]
        for _, cells in self.grid.rows[self.row :]:
            if cells[: start.stop] == first or all(c == "" or spelt(c) for c in cells[start]):
                cells[self.column :] = map(stamped, cells[self.column :])


def in_turn(numbers: list[int], share: float) -> bool:
    """Whether that share of the steps is one up, or one down."""
    steps = np.diff(numbers)
    return len(steps) > 0 and bool(max((steps == 1).mean(), (steps == -1).mean()) >= share)


def lines_of(grid: Grid) -> Iterator[Line]:
    """Each column from under its likeliest heading, and each row from its first period on."""
    top = [cells for _, cells in grid.rows[:TOP]]
    full = [i for i, cells in enumerate(top) if _is_full(cells)]
    for j in sorted({*range(len(top[0]))[:SIDE], *range(len(top[0]))[-5:]}):
        if written := [i for i in full if top[i][j] != ""]:
            start = next((i for i in written if _may_be_period(top[i][j])), written[0] + 1)
            over = [i for i in written if i < start]
            headed = [i for i in written[:40] if names_periods(top[i][j])]
            # Of a title's "Period: 2019" and the table's heading, the latter has periods below it.
            headed = [i for i in headed if not as_text(top[i][j]).endswith(":")]
            rows = [i for i in headed if i < start][-1:] or headed[:1] or over[-1:] or [start - 1]
            yield Line(grid, rows[0], j, down=True)
    for i, cells in enumerate(top[:-1]):
        if (first := next((j for j, c in enumerate(cells[:SIDE]) if _may_be_period(c)), -1)) >= 0:
            yield Line(grid, i, first, down=False)


def names_periods(heading: Cell) -> bool:
    kinds = (vocabulary.YEAR, vocabulary.DAY, vocabulary.SHORT_MONTH, *HEADINGS.values())
    return vocabulary.names_time(heading) or any(heading in words for words in kinds)


def _is_full(cells: list[Cell]) -> bool:
    return len(cells) - cells.count("") > 1


def _may_be_period(cell: Cell) -> bool:
    if cell == "" or number_in(cell) is not None:
        return cell != ""
    packed = re.fullmatch(r"(19|20)\d{3,5}", as_text(cell))
    return bool(packed or is_period(cell) or as_year(cell) or spelt(cell))

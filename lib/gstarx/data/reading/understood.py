"""A table whose roles are known: the cells of values, and the ranges that date and name them."""

from dataclasses import dataclass, replace

import numpy as np

from gstarx.data.reading.cell_range import CellRange
from gstarx.data.reading.head import Head
from gstarx.data.reading.labels import (
    Labels,
)
from gstarx.data.reading.roles import Role, Roles


@dataclass(frozen=True)
class Table:
    """`rows` and `columns` place the cells in the file. `unfiltered` has every cell of values."""

    cells: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    periods: CellRange
    years: CellRange | None
    labels: Labels
    head: Head
    unfiltered: np.ndarray
    headings: list[str]
    roles: Roles
    # The cells of latitudes and longitudes, which go with the rows or with the columns.
    axes: dict[Role, CellRange]
    # The days or thirds of the months, if they have a row or a column of their own.
    parts: CellRange | None = None

    def take(self, keep: np.ndarray, *, down: bool) -> "Table":
        """Some of the rows, or some of the columns."""

        def cut(cells: CellRange) -> CellRange:
            return cells.take(keep) if cells.down == down else cells

        return replace(
            self,
            cells=self.cells[keep] if down else self.cells[:, keep],
            rows=self.rows[keep] if down else self.rows,
            columns=self.columns if down else self.columns[keep],
            periods=cut(self.periods),
            years=cut(self.years) if self.years else None,
            parts=cut(self.parts) if self.parts else None,
            labels=Labels(*([*map(cut, ranges)] for ranges in vars(self.labels).values())),
            axes={role: cut(cells) for role, cells in self.axes.items()},
        )

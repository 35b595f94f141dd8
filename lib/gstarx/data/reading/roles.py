"""The role of each column and row of a table, with the reason for it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from gstarx.data.reading.cell_range import CellRange
from gstarx.data.reading.cells import column_letters

Kind = Literal["time", "place", "variable", "value", "coordinate", "total", "other"]


class Role(NamedTuple):
    """The reason completes a sentence that begins with "It"."""

    kind: Kind
    reason: str


@dataclass
class Roles:
    """By a column's position and a row's number. Later evidence replaces a role."""

    columns: dict[int, Role] = field(default_factory=dict)
    rows: dict[int, tuple[str, Role]] = field(default_factory=dict)
    # The columns whose role has a note of its own.
    explained: set[int] = field(default_factory=set)

    def give(self, cells: CellRange, kind: Kind, reason: str) -> None:
        if cells.down:
            self.columns[int(cells.columns[0])] = Role(kind, reason)
        else:
            self.give_rows([cells.rows[0]], kind, reason)

    def give_rows(self, numbers: Iterable[int], kind: Kind, reason: str, name: str = "") -> None:
        self.rows |= dict.fromkeys(map(int, numbers), (name, Role(kind, reason)))

    def having(self, kind: Kind) -> list[int]:
        return sorted(j for j, role in self.columns.items() if role.kind == kind)

    def listed(self, headings: list[str]) -> list[tuple[str, str, str, str]]:
        """Part, heading, role and reason."""
        columns, rows = sorted(self.columns.items()), sorted(self.rows.items())
        return [
            *((f"column {column_letters(j)}", headings[j], *role) for j, role in columns),
            *((f"row {number}", name, *role) for number, (name, role) in rows),
        ]

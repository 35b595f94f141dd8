"""The roles of a table's columns and rows, put into words."""

import re

from gstarx.data.reading.cell_range import CellRange
from gstarx.data.reading.cells import as_text, column_letters, folded, quoted
from gstarx.data.reading.columns import CONSTANT
from gstarx.data.reading.coordinates import AXES
from gstarx.data.reading.helper_series import DUMMY
from gstarx.data.reading.options import ReadOptions
from gstarx.data.reading.orientation import Layout
from gstarx.data.reading.roles import Kind, Role
from gstarx.data.reading.steps import PERIOD
from gstarx.data.reading.understood import Table
from gstarx.errors import listing

_CHOOSES, NOT_ASKED = "chooses the rows (--where)", "is not named by --value-column"
_MOST_OFFERED = 6


def account(
    table: Table, layout: Layout, columns: list[CellRange], options: ReadOptions, told: list[str]
) -> list[str]:
    """Enter the roles of what dates and names the values, and put all roles into words."""
    roles, labels = table.roles, table.labels
    for number, _ in (*layout.above, layout.header, *layout.below):
        reason = "holds the headings" if number == layout.header[0] else "is a title or a unit"
        roles.give_rows([number], "other", reason)
    for stub in columns:
        if folded(stub.heading) in map(folded, options.where):
            roles.give(stub, "other", _CHOOSES)
    sources: dict[str, tuple[Kind, list[CellRange]]] = {
        f"{PERIOD}s": ("time", [table.periods, *([table.parts] if table.parts else [])]),
        "years": (
            "time",
            [table.years] if table.years and table.years is not table.periods else [],
        ),
        "locations": ("place", labels.location),
        "variables": ("variable", labels.variable),
    }
    taken, used = [], [cells for _, ranges in sources.values() for cells in ranges]
    for what, (kind, ranges) in sources.items():
        for cells in ranges:
            if cells is table.periods or cells.title != table.periods.title:
                roles.give(cells, kind, f"holds the {what}")
        if ranges:
            taken.append(f"{what} from {' and '.join(cells.title for cells in ranges)}")
    if len(table.axes) == 2:
        taken.append(f"coordinates from {' and '.join(table.axes[role].title for role in AXES)}")
    if layout.across:
        parts = [label.cells for label in labels.ranges if label.down]
        for i, number in enumerate(table.rows):
            name = " ".join(as_text(part[i]) for part in parts)
            roles.give_rows([number], "value", "holds numbers", name)

    notes = [f"Took {', '.join(taken)}."]
    if filled := {cells.title: None for cells in used if cells.down and cells.merged}:
        notes.append(f"Empty cells in {listing(filled)} repeat the cell above them.")
    in_use = {int(cells.columns[0]) for cells in used if cells.down}
    unused = {
        j: role
        for j, role in sorted(roles.columns.items())
        if not (j in in_use or j in roles.explained or columns[j].blank)
        and role.kind != "value"
        and role.reason not in (_CHOOSES, NOT_ASKED)
        and not (role in AXES and len(table.axes) == 2)
    }
    constant = {j: role for j, role in unused.items() if role == CONSTANT}
    letters: dict[str, list[str]] = {}
    for j in (rest := [j for j in unused if j not in constant]):
        letters.setdefault(unused[j].reason, []).append(column_letters(j))
    if rest:
        reasons = [
            f"{'each of ' * (len(own) > 1)}{listing(own, 4)} {reason}"
            for reason, own in letters.items()
        ]
        why = "; ".join(reasons) if len(letters) > 1 else _it(len(rest), unused[rest[0]])
        notes.append(f"Left out {listing({columns[j].title: None for j in rest})}: {why}.")
    return notes + on_helpers([(c.title, c.heading) for c in columns], constant, {}) + told


def on_helpers(
    parts: list[tuple[str, str]], helpers: dict[int, Role], doubts: dict[int, Role]
) -> list[str]:
    """Each of the `parts` is a title for the message, and the name that a flag would take."""
    notes = []
    for role in dict.fromkeys(helpers.values()):
        alike = [parts[i] for i in helpers if helpers[i] == role]
        notes.append(
            f"Left out {listing(title for title, _ in alike)}: {_it(len(alike), role)}. "
            + (f"{_offer(alike)}For a holiday's effect, give --holiday. " if role == DUMMY else "")
            + "To read it as a series, name it with --value-column."
        )
    for role in dict.fromkeys(doubts.values()):
        alike = [parts[i] for i in doubts if doubts[i] == role]
        notes.append(
            f"Kept {listing(title for title, _ in alike)}, though it looks as if "
            f"{_it(len(alike), role)}. If so, name the real series with --value-column."
            + (f" {_offer(alike)}".rstrip() if role == DUMMY else "")
        )
    return notes


def _offer(parts: list[tuple[str, str]]) -> str:
    names = [name if re.fullmatch(r"\w+", name) else quoted(name) for _, name in parts if name]
    flags = " ".join(f"--regressor {name}" for name in names[:_MOST_OFFERED])
    more = " and so on" if len(names) > _MOST_OFFERED else ""
    return f"To let it explain the series, give {flags}{more}. " if names else ""


def _it(count: int, role: Role) -> str:
    return f"{'each' if count > 1 else 'it'} {role.reason}"

"""Latitudes and longitudes that a table holds beside its series."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from gstarx.data.reading import vocabulary
from gstarx.data.reading.cell_range import CellRange
from gstarx.data.reading.cells import Cell, folded, quoted
from gstarx.data.reading.degrees import in_degrees
from gstarx.data.reading.numbers import is_meant_as_number, is_missing
from gstarx.data.reading.roles import Role
from gstarx.errors import InputError, listing

AXES = (Role("coordinate", "holds latitudes"), Role("coordinate", "holds longitudes"))
# For each axis, the names of places and the cells that go with them.
Axes = dict[Role, tuple[np.ndarray, np.ndarray]]


def role_by_name(name: Cell) -> Role | None:
    """What a heading says of cells that stay the same for a place."""
    axes = [role for role, words in zip(AXES, vocabulary.AXES, strict=True) if words.occur_in(name)]
    if len(axes) == 1:
        return axes[0]
    return Role("other", "describes the place") if axes or vocabulary.POSITION.begin(name) else None


def role_by_heading(column: CellRange) -> Role | None:
    role = role_by_name(column.heading)
    return role if role and column.mostly(is_meant_as_number) else None


def describes_place(name: Cell) -> bool:
    return role_by_name(name) is not None


def x_and_y(columns: list[CellRange]) -> dict[int, Role]:
    """X and Y, or LS and BT, are more often variables: they need each other, and a fraction."""
    found = {
        AXES[axis]: int(column.columns[0])
        for column in columns
        for axis, letters in enumerate([("y", "ls", "lu"), ("x", "bt")])
        if folded(column.heading) in letters
        and column.mostly(lambda cell, axis=axis: _degrees(cell, axis) % 1 > 0)  # type: ignore[misc]
    }
    return {j: role for role, j in found.items()} if len(found) == 2 else {}


def signed(column: CellRange) -> CellRange:
    """Under "LS" or "Lintang Selatan", degrees south are written without their sign."""
    if not vocabulary.SOUTH.occur_in(column.heading):
        return column
    degrees = column.map(lambda cell: _degrees(cell, 0), float)
    return replace(column, cells=np.where(degrees > 0, -degrees, column.cells))


def _degrees(cell: Cell, axis: int) -> float:
    with suppress(InputError):
        return in_degrees(cell, axis, "")
    return np.nan


def points(axes: Axes, notes: list[str]) -> dict[str, list[float]]:
    """The latitude and longitude of each place that has one of each."""
    if len(axes) < 2:
        return {}
    found: list[dict[str, set[float]]] = [{}, {}]
    for axis, role in enumerate(AXES):
        places, cells = axes[role]
        pairs = pd.DataFrame({"place": places, "cell": cells}, dtype=object).drop_duplicates()
        for place, cell in pairs.itertuples(index=False):
            if not is_missing(cell):
                found[axis].setdefault(place, set()).add(_degrees(cell, axis))
    both = {place: [*found[0][place], *found[1][place]] for place in found[0] if place in found[1]}
    good = {name: at for name, at in both.items() if len(at) == 2 and not np.isnan(at).any()}
    if bad := [place for place in both if place not in good]:
        notes.append(
            f"The coordinates of {listing(map(quoted, bad))} change, or are not degrees, and were "
            "left out."
        )
    return good

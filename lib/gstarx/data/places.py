"""Readers of the coordinates of locations, and of the distances between them."""

import re
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.place_names import find_names, match_names
from gstarx.data.points import as_points, warn_if_swapped
from gstarx.data.reading.cell_range import cell_address
from gstarx.data.reading.cells import Cell, as_text, folded, quoted
from gstarx.data.reading.degrees import in_degrees
from gstarx.data.reading.grid import FileName, Grid, read_grid
from gstarx.data.reading.numbers import is_meant_as_number, is_missing, read_numbers
from gstarx.data.reading.vocabulary import Words
from gstarx.data.shapes import as_locations, centres_of, holds_shapes, read_shapes
from gstarx.errors import InputError, listing

_AXES = (Words("lat|latitude|lintang|y"), Words("lon|long|lng|longitude|bujur|x"))


def read_coordinates(path: Any, locations: Sequence[str] | pd.DataFrame) -> dict[str, list[float]]:
    r"""Read the locations' coordinates from a file.

    A row holds a location, its latitude and its longitude, in that order unless headings such as
    lon, Lintang or X say otherwise. Degrees may be ``-6.13``, ``6.13 S`` or ``6°7'48" LS``, or
    both in one cell, as ``-6.13, 106.66``. Two that seem swapped get an error, or a warning if they
    are valid degrees.

    Parameters
    ----------
    path : str, Path, GeoDataFrame or mapping
        A CSV, TSV, xlsx, xls or ods file. Or shapes, as in `read_shapes`: a region's point is the
        centre of its largest part. Or ``{name: (latitude, longitude)}``, to match its names.
    locations : list of str, or DataFrame
        The names to look for, or a panel that has them. They are matched as in `read_shapes`. Each
        must be in the file, and other rows are ignored.

    Returns
    -------
    dict
        ``{location: [latitude, longitude]}`` in degrees, for `InverseDistance.from_coordinates`.

    Examples
    --------
    >>> from pathlib import Path
    >>> text = "city,lon,lat\nSolo,110.82,7.57 S\nKediri,112.01,-7.82"
    >>> _ = Path("points.csv").write_text(text, "utf-8")
    >>> gx.read_coordinates("points.csv", ["Solo", "Kediri"])
    {'Solo': [-7.57, 110.82], 'Kediri': [-7.82, 112.01]}
    """
    locations = as_locations(locations)
    if isinstance(path, Mapping):
        given = [list(point) for point in as_points(path).values()]
        found = match_names(locations, list(path), "The list of coordinates")
        return {place: given[n] for place, n in found.items()}
    if holds_shapes(path):
        return centres_of(read_shapes(path, locations))
    grid, what = read_grid(path), "a row with its name, latitude and longitude"
    names, column = _names_in(grid, locations, by_column=True)
    known = _as_spelled(locations, names)
    points: dict[str, list[float]] = {}
    columns: list[int] = []
    for line, cells in grid.rows:
        named = [j for j, cell in enumerate(cells) if j not in columns and folded(cell) in known]
        named = [j for j in named if column in (j, None)]
        heads = [[j for j, cell in enumerate(cells) if axis.occur_in(cell)] for axis in _AXES]
        if all(heads) and heads[0][0] != heads[1][0] and not points:
            columns = [heads[0][0], heads[1][0]]
        elif named:
            pair = [[*cells, "", ""][j] for j in columns or (named[0] + 1, named[0] + 2)]
            if pair[1] == "" and as_text(pair[0]).count(",") == 1 and "." in as_text(pair[0]):
                pair = [*as_text(pair[0]).split(",")]  # As copied from a map: "-6.13, 106.66".
            where = f"{grid.name}, row {line}"
            _enter(points, known[folded(cells[named[0]])], _point(pair, where), where)
    match_names(locations, names, grid.name, f"Give each location {what}.")
    _require_all(points, locations, grid.name, what)
    warn_if_swapped(list(points), np.array(list(points.values())))
    return points


def _point(pair: list[Cell], where: str) -> list[float]:
    try:
        return [in_degrees(cell, axis, where) for axis, cell in enumerate(pair)]
    except InputError as error:
        try:
            for axis, cell in enumerate(reversed(pair)):
                in_degrees(cell, axis, where)
        except InputError:
            raise error from None
        raise InputError(f"{error} Latitude and longitude seem to be swapped here.") from None


def _names_in(grid: Grid, locations: list[Any], *, by_column: bool) -> tuple[list[str], int | None]:
    """The file's names of places, and their column if one column has them."""
    columns: dict[int | None, dict[str, str]] = defaultdict(dict)
    for _, cells in grid.rows:
        for j, cell in enumerate(cells):
            if cell != "":
                columns[j if by_column else None].setdefault(folded(cell), as_text(cell))
    known = set(map(folded, locations))
    if all(any(name in cells for cells in columns.values()) for name in known):
        whole = [j for j, cells in columns.items() if known <= cells.keys()]
        if len(whole) != 1:
            return locations, None
        columns = {whole[0]: columns[whole[0]]}
    lists = {
        j: [text for key, text in cells.items() if key in known or any(map(str.isalpha, text))]
        for j, cells in columns.items()
    }

    def fit(j: int | None) -> tuple[int, int]:
        found, doubtful = find_names(locations, lists[j])
        return len(found) + sum(map(bool, doubtful.values())), len(lists[j])

    best = max(lists, key=fit, default=None)
    return lists.get(best, []), best


def _as_spelled(locations: list[Any], names: list[str]) -> dict[str, Any]:
    return {folded(names[n]): place for place, n in find_names(locations, names).found.items()}


def read_distances(
    path: FileName, locations: Sequence[str] | pd.DataFrame
) -> dict[str, dict[str, float]]:
    r"""Read the distances between locations from a file.

    It holds a square table, of which one triangle is enough, or rows of from, to and distance.
    Every pair needs a distance above zero.

    Parameters
    ----------
    path : str or Path
        A CSV, TSV, xlsx, xls or ods file.
    locations : list of str, or DataFrame
        The names to look for, or a panel that has them. They are matched as in `read_shapes`. Each
        must be in the file, and other rows are ignored.

    Returns
    -------
    dict
        ``{from: {to: distance}}`` in the directions that the file gives, for `InverseDistance`.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("km.csv").write_text("from,to,km\nA,B,170\nA,C,260\nB,C,100", "utf-8")
    >>> gx.read_distances("km.csv", ["A", "B", "C"])
    {'A': {'B': 170.0, 'C': 260.0}, 'B': {'C': 100.0}}
    """
    locations = as_locations(locations)
    grid, what = read_grid(path), "its distances, in a square table or as from, to, km"
    listed, _ = _names_in(grid, locations, by_column=False)
    known = _as_spelled(locations, listed)
    across: list[str] = []
    found: list[tuple[str, str, Cell, str]] = []
    for line, cells in grid.rows:
        names = [known.get(folded(cell), "") for cell in cells]
        named = [j for j, name in enumerate(names) if name]
        if not named:
            continue
        if across:
            ends = list(enumerate(across))
        elif not found and _is_heading(cells[named[0] :], known):
            across = names
            continue
        else:
            ends = [(j + 1, names[j]) for j in named[1:2] if j + 1 < len(cells)]
        found += [
            (names[named[0]], other, cells[j], cell_address(grid.name, line, j))
            for j, other in ends
            if other not in ("", names[named[0]]) and not is_missing(cells[j])
        ]
    match_names(locations, listed, grid.name, f"Give each location {what}.")
    _require_all({name for entry in found for name in entry[:2]}, locations, grid.name, what)
    distances: dict[str, dict[str, float]] = {}
    for (one, other, cell, where), km in zip(found, _kilometres(found), strict=True):
        if not km > 0:
            raise InputError(f"{where}: {quoted(cell)} is not a distance above zero. Correct it.")
        _enter(distances.setdefault(one, {}), other, km, where)
    for one, other in combinations(locations, 2):
        if other not in distances.get(one, ()) and one not in distances.get(other, ()):
            raise InputError(f'{grid.name} lacks the distance from "{one}" to "{other}". Add it.')
    return distances


def _is_heading(cells: list[Cell], known: Container[str]) -> bool:
    """Several locations, and no distance among them."""
    others = [cell for cell in cells if folded(cell) not in known]
    return len(cells) - len(others) > 1 and not any(map(is_meant_as_number, others))


def _kilometres(found: list[tuple[str, str, Cell, str]]) -> list[float]:
    cells = np.array(
        [re.sub(r"(?i) ?km$", "", c) if isinstance(c, str) else c for _, _, c, _ in found],
        dtype=object,
    )
    try:
        return read_numbers(cells, None, (), lambda index: found[index][3], []).tolist()
    except InputError as error:
        # The reader's advice names flags that apply to the data only.
        cause = re.sub(r"\. (Give|If) .*--[a-z].*", "", str(error)).rstrip(".")
        raise InputError(f"{cause}. Write plain numbers, such as 1200 or 85.5.") from None


def _enter(entries: dict[str, Any], name: str, value: Any, where: str) -> None:
    if entries.setdefault(name, value) != value:
        raise InputError(f'{where} contradicts an earlier row about "{name}". Keep one.')


def _require_all(found: Container[str], locations: Sequence[str], file: str, what: str) -> None:
    if missing := [f'"{name}"' for name in locations if name not in found]:
        raise InputError(f"{file} lacks {listing(missing)}. Give each location {what}.")

"""Readers of the coordinates of locations, and of the distances between them."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gstarx.data.reading.grid import read_grid
from gstarx.errors import InputError, listing

_LATITUDE = re.compile(r"lat(itude)?\b|lintang", re.IGNORECASE)
_LONGITUDE = re.compile(r"l(on|ong|ng|ongitude)\b|bujur", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_EMPTY = ("", "-", None)


def read_coordinates(path: Path, locations: Sequence[str]) -> dict[str, list[float]]:
    """From rows of a location, its latitude and its longitude, with or without headings."""
    grid = read_grid(path)
    rows, columns = grid.rows, [1, 2]
    for position, (_, cells) in enumerate(rows):
        found = [
            [i for i, cell in enumerate(cells) if pattern.search(str(cell))]
            for pattern in (_LATITUDE, _LONGITUDE)
        ]
        if all(found):
            rows, columns = rows[position + 1 :], [found[0][0], found[1][0]]
            break
    points: dict[str, list[float]] = {}
    for line, cells in rows:
        labels = (cell for i, cell in enumerate(cells) if i not in columns)
        if place := next(filter(None, (_match(cell, locations) for cell in labels)), None):
            where = f"{grid.name}, row {line}"
            point = [_number([*cells, "", ""][i], where) for i in columns]
            _enter(points, place, point, where)
    _require_all(points, locations, grid.name, "a row with its name, latitude and longitude")
    return points


def read_distances(path: Path, locations: Sequence[str]) -> dict[str, dict[str, float]]:
    """From a square table, of which one triangle is enough, or from rows of from, to, distance."""
    grid = read_grid(path)
    distances: dict[str, dict[str, float]] = {}
    across: list[str | None] = []
    for line, cells in grid.rows:
        names = [_match(cell, locations) for cell in cells]
        is_pair = len(cells) > 2 and all(names[:2]) and not names[2] and cells[2] not in _EMPTY
        if not is_pair and sum(map(bool, names[1:])) > (1 if across else 0) and not names[0]:
            across = names
            continue
        entries = [(names[1], cells[2])] if is_pair else zip(across, cells, strict=False)
        for other, cell in entries:
            if names[0] and other and other != names[0] and cell not in _EMPTY:
                where = f"{grid.name}, row {line}"
                if isinstance(cell, str) and _GROUPED.fullmatch(cell):
                    raise InputError(
                        f'{where}: "{cell}" may hold a thousands separator. Write it without, or '
                        "with at most two decimals."
                    )
                _enter(distances.setdefault(names[0], {}), other, _number(cell, where), where)
    named = {*distances, *(other for row in distances.values() for other in row)}
    _require_all(named, locations, grid.name, "its distances, in a square table or as from, to, km")
    return distances


def _match(cell: Any, locations: Sequence[str]) -> str | None:
    text = f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split())
    return next((place for place in locations if place.casefold() == text.casefold()), None)


def _number(cell: Any, where: str) -> float:
    if isinstance(cell, float):
        return cell
    if not _NUMBER.fullmatch(text := str(cell).replace("−", "-")):
        raise InputError(f'{where}: "{cell}" is not a number. Write a plain one, such as -6.13.')
    return float(text.replace(",", "."))


def _enter(entries: dict[str, Any], place: str, value: Any, where: str) -> None:
    if entries.setdefault(place, value) != value:
        raise InputError(f'{where} contradicts an earlier row about "{place}". Keep one.')


def _require_all(found: Any, locations: Sequence[str], file: str, what: str) -> None:
    if missing := [f'"{place}"' for place in locations if place not in found]:
        raise InputError(f"{file} lacks {listing(missing)}. Give each location {what}.")

"""Points on the earth: checking their latitudes and longitudes, and measuring between them."""

import json
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from gstarx.errors import InputError, listing, warn

EARTH_RADIUS_KM = 6371.0088
# The coastlines are simplified, so a place this many degrees from them may be on land.
_COAST = 0.5
_SAMPLE, _FEWEST_TO_JUDGE = 20, 3
# A stray point is this far from the others, and this many times nearer once it is swapped.
_STRAY_KM, _NEARER = 2000, 10


def as_points(coordinates: Any) -> dict[Any, tuple[float, float]]:
    """``{location: (latitude, longitude)}``, checked."""
    if not isinstance(coordinates, Mapping) or not coordinates:
        raise InputError(
            "Write the coordinates as {location: (latitude, longitude)}. For a DataFrame, "
            "pass dict(zip(frame.index, frame[[latitude, longitude]].values))."
        )
    points = {}
    for place, point in coordinates.items():
        numeric = np.shape(point) == (2,) and np.asarray(point).dtype.kind in "fiu"
        north, east = map(float, point) if numeric else (np.nan, np.nan)
        if not (abs(north) <= 90 and abs(east) <= 180):
            swapped = " They seem to be swapped." if abs(east) <= 90 < abs(north) <= 180 else ""
            raise InputError(
                f'"{place}" has the coordinates {point}.{swapped} Give (latitude, longitude) in '
                "degrees, latitude first."
            )
        points[place] = north, east
    warn_if_swapped(list(points), np.array(list(points.values())))
    return points


def kilometres(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Great-circle distances. The last axis holds latitude and longitude; the others broadcast."""
    (north, east), (other_north, other_east) = (
        np.moveaxis(np.radians(points), -1, 0) for points in (one, other)
    )
    haversine = (
        np.sin((north - other_north) / 2) ** 2
        + np.cos(north) * np.cos(other_north) * np.sin((east - other_east) / 2) ** 2
    )
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def nearest_points(points: np.ndarray, names: Sequence[Any], k: int) -> np.ndarray:
    """The rows of each point's k nearest. Ties go by name, so that the order does not matter."""
    by_name = np.argsort([str(name) for name in names], kind="stable")
    found = []
    for rows in np.array_split(np.arange(len(points)), 1 + len(points) ** 2 // 1_000_000):
        km = kilometres(points[rows, None], points[by_name]).round(6)
        km[rows[:, None] == by_name] = np.inf
        kth = np.partition(km, k - 1, axis=1)[:, k - 1 : k]
        nearer, tied = km < kth, km == kth
        chosen = nearer | tied & (tied.cumsum(axis=1) <= k - nearer.sum(axis=1, keepdims=True))
        found.append(by_name[np.nonzero(chosen)[1].reshape(-1, k)])
    return np.vstack(found)


def warn_if_swapped(places: Sequence[Any], points: np.ndarray) -> None:
    """Within 90° of Greenwich a swap gives valid degrees, so only where they lie can tell."""
    if len(points) < _FEWEST_TO_JUDGE or (np.abs(points[:, 1]) > 90).any():
        return
    middle = np.median(points, axis=0)
    away, swapped = kilometres(points, middle), kilometres(points[:, ::-1], middle)
    stray = (away > _STRAY_KM) & (away > _NEARER * np.maximum(swapped, np.median(away)))
    if stray.any():
        names = listing(f'"{places[n]}"' for n in np.flatnonzero(stray).tolist())
        warn(
            f"The latitude and longitude of {names} seem to be swapped: that is "
            f"{away[stray].min():,.0f} km from the other locations, and among them once swapped."
        )
        return
    sample = points[:: -(-len(points) // _SAMPLE)]
    if not any(map(_on_land, sample)) and all(map(_on_land, sample[:, ::-1])):
        warn(
            f'Latitude and longitude seem to be swapped: "{places[0]}" (latitude '
            f"{points[0, 0]:.2f}, longitude {points[0, 1]:.2f}) and the other locations lie in "
            "the open sea, and on land once swapped. Swap them, unless they are at sea."
        )


def _on_land(point: np.ndarray) -> bool:
    (north, east), (x, y, next_x, next_y) = point, _coasts()
    if (np.hypot(x - east, y - north) < _COAST).any():
        return True
    # From land, a line due east crosses the coast an odd number of times.
    x, y, next_x, next_y = _coasts()[:, (y > north) != (next_y > north)]
    return bool((x + (north - y) * (next_x - x) / (next_y - y) > east).sum() % 2)


def land_shapes() -> list[dict[str, Any]]:
    """Natural Earth's land at 1:50m, simplified, as GeoJSON. It is in the public domain."""
    land = json.loads(files(__package__).joinpath("land.geojson").read_bytes())
    return [feature["geometry"] for feature in land["features"]]


@cache
def _coasts() -> np.ndarray:
    """The longitude and latitude at the start of each stretch of coast, and at its end."""
    rings = [
        np.array(ring)
        for shape in land_shapes()
        for polygon in (
            [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]
        )
        for ring in polygon
    ]
    return np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in rings]).T.copy()

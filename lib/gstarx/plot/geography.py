"""What a map stands on: the places, the part of the world around them, and its coasts.

A point is (longitude, latitude) here. Longitudes run on beyond 180 where the places do.
"""

import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from gstarx.data.place_names import match_names
from gstarx.data.points import as_points, land_shapes
from gstarx.data.shapes import centres_of, holds_shapes, read_shapes
from gstarx.errors import InputError

KM_PER_DEGREE = 111.195
# In degrees of latitude: the view around a lone point.
_AROUND_ONE = 3.0
# Details below this share of a map's width would not show in print.
_FINEST = 1 / 1200


@dataclass(frozen=True)
class Places:
    """A point for each name, and for regions also the rings of each outline."""

    names: list[Any]
    points: np.ndarray
    outlines: list[list[np.ndarray]]

    @classmethod
    def of(cls, places: Any) -> "Places":
        if places is None or (hasattr(places, "__len__") and not len(places)):
            raise InputError(
                "A map needs places. Pass {location: (latitude, longitude)}, or the regions that "
                "gx.read_shapes returns."
            )
        outlines: list[list[np.ndarray]] = []
        if holds_shapes(places):
            shapes = read_shapes(places)
            pairs: Mapping[Any, Any] = centres_of(shapes)
            outlines = [_rings(shape.__geo_interface__) for shape in shapes.geometry]
        else:
            pairs = as_points(places)
        names, points = list(pairs), np.array(list(pairs.values()), float)[:, ::-1]
        rings = [ring for outline in outlines for ring in outline]
        seam = _seam(np.vstack([points, *rings])[:, 0])
        points = points + np.outer(points[:, 0] < seam, (360, 0))
        for ring in rings:
            if ring[:, 0].mean() < seam:
                ring[:, 0] += 360
        return cls(names, points, outlines if all(outlines) else [])

    def spelled_as(self, locations: Iterable[Any]) -> "Places":
        """With the data's own names for the places that they match."""
        names = list(self.names)
        source = "The map" if self.outlines else "The list of coordinates"
        for location, position in match_names(list(locations), self.names, source).items():
            names[position] = location
        return replace(self, names=names)

    @functools.cached_property
    def bounds(self) -> Bbox:
        corners = np.vstack([self.points, *(ring for rings in self.outlines for ring in rings)])
        return Bbox([corners.min(axis=0), corners.max(axis=0)])

    @property
    def shrink(self) -> float:
        """A degree of longitude at the middle latitude, in degrees of latitude."""
        return max(math.cos(math.radians(self.bounds.intervaly.mean())), 0.02)

    @property
    def size(self) -> np.ndarray:
        """Width and height in degrees of latitude. Places on a line get some breadth."""
        size = np.multiply(self.bounds.size, (self.shrink, 1))
        return np.maximum(size, size.max() / 5 or _AROUND_ONE)

    def view(self, size: np.ndarray) -> Bbox:
        """A view of this width and height around the places, which stops at the poles."""
        middle, half = self.bounds.get_points().mean(axis=0), size / (self.shrink, 1) / 2
        return Bbox(np.clip([middle - half, middle + half], (-np.inf, -92), (np.inf, 92)))


def _seam(longitudes: np.ndarray) -> float:
    """Where to cut the globe: at 180°, unless the places leave a clearly wider gap elsewhere."""
    ordered = np.unique(longitudes)
    gaps = np.diff(ordered)
    if not len(gaps) or gaps.max() < 360 - np.ptp(ordered) + 10:
        return -math.inf
    return float(ordered[gaps.argmax()] + gaps.max() / 2)


def _rings(geometry: Mapping[str, Any]) -> list[np.ndarray]:
    """Holes run against their shores, which is how matplotlib knows to leave them empty."""
    if geometry["type"] == "GeometryCollection":
        return [ring for part in geometry["geometries"] for ring in _rings(part)]
    parts = geometry["coordinates"]
    rings = []
    for polygon in {"Polygon": [parts], "MultiPolygon": parts}.get(geometry["type"], []):
        for number, corners in enumerate(polygon):
            ring = np.array(corners, float)[:, :2]
            x, y = (ring - ring[0]).T
            anticlockwise = x[:-1] @ y[1:] > x[1:] @ y[:-1]
            rings.append(ring if anticlockwise == (number == 0) else ring[::-1])
    return rings


@functools.cache
def _world() -> tuple[list[np.ndarray], np.ndarray]:
    rings = [ring for shape in land_shapes() for ring in _rings(shape)]
    return rings, np.array([(ring.min(axis=0), ring.max(axis=0)) for ring in rings])


def land(view: Bbox) -> tuple[Path, np.ndarray]:
    """The land in and just around a view, and its coasts as one line with breaks."""
    rings, boxes = _world()
    around, parts = view.expanded(1.1, 1.1), []
    for turn in (-360, 0, 360, 720):
        low, high = boxes[:, 0] + (turn, 0), boxes[:, 1] + (turn, 0)
        for number in np.flatnonzero(((low < around.max) & (high > around.min)).all(axis=1)):
            if len(ring := _clipped(rings[number] + (turn, 0), around)):
                parts.append(ring)
    parts = _thinned(parts, view)
    coasts = [np.empty((0, 2))]
    for ring in parts:
        # The file cuts the land at 180°, which is no coast.
        cut = np.isclose(ring[:, 0] % 360, 180, rtol=0, atol=1e-6)
        breaks = [*np.flatnonzero(cut[:-1] & cut[1:]) + 1, len(ring)]
        coasts.append(np.insert(ring, breaks, np.nan, axis=0))
    return _path(parts), np.vstack(coasts)


def outline(rings: Sequence[np.ndarray], view: Bbox) -> Path:
    return _path(_thinned(rings, view) or rings[:1])


def _clipped(ring: np.ndarray, box: Bbox) -> np.ndarray:
    """Sutherland and Hodgman's clipping. It keeps the direction of the ring."""
    for axis, limit, side in ((0, box.x0, 1), (0, box.x1, -1), (1, box.y0, 1), (1, box.y1, -1)):
        depth = side * (ring[:, axis] - limit)
        inside = depth >= 0
        if not inside.any():
            return ring[:0]
        if not inside.all():
            edges = np.flatnonzero(inside[:-1] != inside[1:])
            share = depth[edges] / (depth[edges] - depth[edges + 1])
            crossings = ring[edges] + share[:, None] * (ring[edges + 1] - ring[edges])
            ring = np.insert(ring, edges + 1, crossings, axis=0)[np.insert(inside, edges + 1, True)]
            ring = np.vstack([ring, ring[:1]])
    return ring


def _thinned(rings: Iterable[np.ndarray], view: Bbox) -> list[np.ndarray]:
    """Without the corners that share a cell of a fine grid with the one before."""
    thinned = []
    for ring in rings:
        cells = np.floor(ring / (_FINEST * max(view.size)))
        kept = ring[np.r_[True, np.diff(cells, axis=0).any(axis=1)]]
        if len(kept) > 2:
            thinned.append(np.vstack([kept, kept[:1]]))
    return thinned


def _path(rings: Sequence[np.ndarray]) -> Path:
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))


def degrees(value: float, letters: str) -> str:
    """As 110°E or 7.5°S. `letters` are those of the negative and the positive side."""
    value = round((value + 180) % 360 - 180, 6)
    letter = "" if abs(value) in (0, 180) else letters[int(value > 0)]
    return f"{abs(value):f}".rstrip("0").rstrip(".") + f"°{letter}"

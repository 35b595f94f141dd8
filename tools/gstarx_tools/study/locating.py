"""Where a study's locations lie: their coordinates and outlines, for its weights and its maps."""

import hashlib
import json
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

import gstarx as gx
from gstarx_tools.study.schemes import SCHEMES, with_scheme
from gstarx_tools.study.settings import SpaceTime
from gstarx_tools.study.sources import Points, points_for_weights, raw_file

_SHAPES = "shapes.geojson"


class Geography:
    """Stored shapes are read on first use: few stages need them, and geopandas loads slowly."""

    def __init__(
        self, coordinates: Points | None = None, read: Callable[[], Any] = lambda: None
    ) -> None:
        self.coordinates, self._read = coordinates, read

    @cached_property
    def shapes(self) -> Any:
        return self._read()

    def store(self, folder: Path) -> dict[str, Any]:
        """Returns what `stored` takes. It changes with the shapes, so chapters can depend on it."""
        (folder / _SHAPES).unlink(missing_ok=True)
        digest = None
        if self.shapes is not None:
            (folder / _SHAPES).write_bytes(content := as_geojson(self.shapes))
            digest = hashlib.sha256(content).hexdigest()
        return {"coordinates": self.coordinates, "shapes": digest}

    @classmethod
    def stored(cls, folder: Path, entry: dict[str, Any], panel: pd.DataFrame) -> "Geography":
        if not entry.get("shapes"):
            return cls(entry.get("coordinates"))
        return cls(entry["coordinates"], lambda: gx.read_shapes(folder / _SHAPES, panel))


def as_geojson(shapes: Any) -> bytes:
    features = shapes.reset_index().to_geo_dict(drop_id=True)
    return json.dumps(features, separators=(",", ":")).encode()


def locate(
    section: SpaceTime, panel: pd.DataFrame, in_data: Points | None, project: Path, notes: list[str]
) -> tuple[SpaceTime, Geography]:
    """The section with the coordinates and the schemes that files or the data add to it."""
    places, shapes = list(panel.columns.unique("location")), None
    needing = [name for name in section.weights if _needs_points(name, section)]
    weights, unlisted = section.weights, "weights" not in section.model_fields_set
    if section.shapes:
        shapes = gx.read_shapes(raw_file(project, section.shapes), places, name=section.shape_name)
        if unlisted and len(places) > 1:
            weights = with_scheme("nearest" if section.nearest else "neighbours", weights)
    points: Points | None
    if isinstance(section.coordinates, str):
        points = gx.read_coordinates(raw_file(project, section.coordinates), places)
    elif section.coordinates:
        points = _listed(section.coordinates, places, only_for_maps=not needing)
    elif shapes is not None:
        points = gx.read_coordinates(shapes, places)
    else:
        for_weights = bool(needing) or (unlisted and not section.distances)
        points = points_for_weights(in_data, panel, notes if for_weights else [])
        if points and for_weights and not needing:
            weights = with_scheme("distance", weights)
    if needing and not (points or section.coordinates):
        keys = " or ".join(f'"{key}"' for key in SCHEMES[needing[0]].keys)
        raise gx.InputError(
            f"space_time: The {needing[0]} weights need {keys}. Add that key, or give each "
            "location its own latitude and longitude in the data."
        )
    own = {"weights": weights, "coordinates": points or None}
    return with_located(section, own), Geography(points or None, lambda: shapes)


def with_located(section: SpaceTime, located: dict[str, Any]) -> SpaceTime:
    """What params.yaml leaves to files and to the data is taken from `located`."""
    own = {}
    if "weights" not in section.model_fields_set:
        own["weights"] = located["weights"]
    if not isinstance(section.coordinates, dict):
        own["coordinates"] = located["coordinates"]
    return SpaceTime.model_validate(section.model_dump() | own)


def _needs_points(name: str, section: SpaceTime) -> bool:
    scheme = SCHEMES[name]
    return scheme.takes_points and not (section.distances and "distances" in scheme.keys)


def _listed(given: dict[str, Any], places: list[str], *, only_for_maps: bool) -> Points | None:
    try:
        return gx.read_coordinates(given, places)
    except gx.InputError as error:
        if only_for_maps:
            raise gx.InputError(f"params.yaml, space_time.coordinates: {error}") from None
        # The weights say what they lack. They need no point for a variable's only location.
        return None

"""The weight schemes that a study can name, each built from its section `space_time`."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import gstarx as gx


class Scheme(NamedTuple):
    """`build` takes the section. It needs one of the section's `keys`, if any are listed.

    One that `takes_points` makes do with the coordinates in the data.
    """

    build: Callable[[Any], "gx.Weights"]
    keys: tuple[str, ...] = ()
    takes_points: bool = False


def _by_distance(section: Any) -> "gx.Weights":
    bands = section.distance_bands or [math.inf]
    if section.distances:
        return gx.InverseDistance(section.distances, bands=bands)
    return gx.InverseDistance.from_coordinates(section.coordinates, bands=bands)


def _toward(direction: Any) -> Scheme:
    def build(section: Any) -> "gx.Weights":
        bands = section.distance_bands or [math.inf]
        return gx.InverseDistance.from_coordinates(
            section.coordinates, bands=bands, toward=direction
        )

    return Scheme(build, ("coordinates",), takes_points=True)


def with_distance(names: list[str]) -> list[str]:
    return names if "distance" in names else [names[0], "distance", *names[1:]]


SCHEMES = {
    "uniform": Scheme(lambda _: gx.Uniform()),
    "distance": Scheme(_by_distance, ("distances", "coordinates"), takes_points=True),
    **{f"distance_{side}": _toward(side) for side in ("north", "east", "south", "west")},
    "correlation": Scheme(lambda _: gx.CrossCorrelation()),
    "signed_correlation": Scheme(lambda _: gx.CrossCorrelation(signed=True)),
    "neighbours": Scheme(lambda section: gx.Neighbours(section.neighbours), ("neighbours",)),
    "matrix": Scheme(lambda section: gx.WeightMatrix(section.matrix), ("matrix",)),
}

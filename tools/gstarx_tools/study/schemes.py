"""The weight schemes that a study can name, each built from its section `space_time`."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import gstarx as gx


class Scheme(NamedTuple):
    """`build` takes the section. It needs one of the section's `keys`, if any are listed.

    One that `takes_points` makes do with the coordinates in the data, or with the shapes' centres.
    If the section has none of its keys but "shapes", `from_shapes` takes the section and those.
    """

    build: Callable[[Any], "gx.Weights"]
    keys: tuple[str, ...] = ()
    takes_points: bool = False
    from_shapes: Callable[[Any, Any], "gx.Weights"] | None = None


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


def _by_borders(section: Any, shapes: Any) -> "gx.Weights":
    return gx.Neighbours.from_shapes(
        shapes,
        locations=list(shapes.index),
        contiguity=section.contiguity or "queen",
        islands=section.islands or "error",
    )


def with_scheme(name: str, names: list[str]) -> list[str]:
    return names if name in names else [names[0], name, *names[1:]]


def build_weights(section: Any, shapes: Callable[[], Any]) -> list["gx.Weights"]:
    return [
        scheme.from_shapes(section, shapes())
        if scheme.from_shapes and not getattr(section, scheme.keys[0])
        else scheme.build(section)
        for scheme in (SCHEMES[name] for name in section.weights)
    ]


SCHEMES = {
    "uniform": Scheme(lambda _: gx.Uniform()),
    "distance": Scheme(_by_distance, ("distances", "coordinates"), takes_points=True),
    **{f"distance_{side}": _toward(side) for side in ("north", "east", "south", "west")},
    "correlation": Scheme(lambda _: gx.CrossCorrelation()),
    "signed_correlation": Scheme(lambda _: gx.CrossCorrelation(signed=True)),
    "neighbours": Scheme(
        lambda section: gx.Neighbours(section.neighbours),
        ("neighbours", "shapes"),
        from_shapes=_by_borders,
    ),
    "nearest": Scheme(
        lambda section: gx.Neighbours.from_coordinates(section.coordinates, k=section.nearest),
        ("coordinates",),
        takes_points=True,
    ),
    "matrix": Scheme(lambda section: gx.WeightMatrix(section.matrix), ("matrix",)),
}

"""The weight schemes that a study can name, each built from its section `space_time`."""

import math
from collections.abc import Callable
from typing import Any

import gstarx as gx


def _by_distance(options: Any) -> "gx.Weights":
    bands = options.distance_bands or [math.inf]
    if options.distances:
        return gx.InverseDistance(options.distances, bands=bands)
    return gx.InverseDistance.from_coordinates(options.coordinates, bands=bands)


SCHEMES: dict[str, Callable[[Any], "gx.Weights"]] = {
    "uniform": lambda options: gx.Uniform(),
    "distance": _by_distance,
    "correlation": lambda options: gx.CrossCorrelation(),
    "signed_correlation": lambda options: gx.CrossCorrelation(signed=True),
    "neighbours": lambda options: gx.Neighbours(options.neighbours),
    "matrix": lambda options: gx.WeightMatrix(options.matrix),
}

"""The flags of `forecast` and `report` that say where the locations lie."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

import gstarx as gx
from gstarx_tools.console import note

if TYPE_CHECKING:
    import pandas as pd


def add_map_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("map (for the weights of space-time models)").add_argument
    add("--coordinates", type=Path, metavar="FILE", help="rows of location, latitude, longitude")
    add("--distances", type=Path, metavar="FILE", help="a square table, or rows of from, to, km")
    add(
        "--shapes",
        type=Path,
        metavar="FILE",
        help="GeoJSON, shapefile (also zipped) or GeoPackage; regions that touch are neighbours",
    )
    add("--shape-name", metavar="COLUMN", help="the shapes' column of names, if it is not found")
    add(
        "--contiguity",
        type=str.lower,
        choices=("queen", "rook"),
        help="a shared corner is enough (queen, the default), or a stretch of border is needed",
    )
    add(
        "--islands",
        type=str.lower,
        choices=("nearest", "alone"),
        help="link a region that touches no other with the nearest, or leave it without neighbours",
    )
    add(
        "--nearest",
        type=_count,
        metavar="K",
        help="the neighbours are the K nearest, by the shapes or the coordinates",
    )


def _count(text: str) -> int:
    if not (text.strip().isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f'"{text}" is not a whole number, 1 or more')
    return int(text)


def map_files(options: argparse.Namespace) -> list[Path]:
    """Flags that do not go together are refused here, before any file is read."""
    for flag in ("shape_name", "contiguity", "islands"):
        if getattr(options, flag) and not options.shapes:
            options.refuse(f"--{flag.replace('_', '-')} needs --shapes FILE")
        if getattr(options, flag) and options.nearest and flag != "shape_name":
            options.refuse(f"--{flag} is for regions that touch, and not for --nearest")
    return [*filter(None, [options.coordinates, options.distances, options.shapes])]


def read_map(
    options: argparse.Namespace, reading: "gx.Reading", panel: "pd.DataFrame"
) -> tuple[dict[str, Any], Any]:
    """The keys of params.yaml's `space_time` that the flags ask for, and the shapes or None."""
    places, shapes = list(panel.columns.unique("location")), None
    section: dict[str, Any] = {}
    if options.shapes:
        shapes = gx.read_shapes(options.shapes, places, name=options.shape_name)
    for key, read in (("coordinates", gx.read_coordinates), ("distances", gx.read_distances)):
        if path := getattr(options, key):
            section[key] = read(path, places)
    schemes = ["distance"] if section else []
    if options.nearest:
        schemes = ["nearest", "distance"] if options.distances else ["nearest"]
        if "coordinates" not in section:
            if shapes is None and not reading.coordinates:
                options.refuse("--nearest needs --shapes FILE or --coordinates FILE")
            source = reading.coordinates if shapes is None else shapes
            section["coordinates"] = gx.read_coordinates(source, places)
    elif shapes is not None:
        schemes = ["neighbours", *schemes]
    for key in ("contiguity", "islands", "nearest"):
        if value := getattr(options, key):
            section[key] = value
    return {"weights": schemes, **section}, shapes


def weights_of(section: dict[str, Any], shapes: Any) -> list["gx.Weights"]:
    from gstarx_tools.study.schemes import build_weights
    from gstarx_tools.study.settings import SpaceTime

    return build_weights(SpaceTime.model_construct(**section), lambda: shapes)


def for_forecast(
    options: argparse.Namespace, reading: "gx.Reading", model: "gx.ModelInfo"
) -> dict[str, Any]:
    """The keyword arguments for `gx.forecast_panel`."""
    if not (map_files(options) or options.nearest):
        return {}
    if "neighbours" not in model.needs:
        note(f"{model.name} has no spatial weights, so the map has no effect. See --model GSTARX.")
        return {}
    section, shapes = read_map(options, reading, reading.panel)
    weights = weights_of(section, shapes)
    note(f"{model.name} takes its weights from the map: {' or '.join(section['weights'])}.")
    return {"weights": weights}

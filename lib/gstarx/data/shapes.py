"""The reader of regions' outlines. It imports geopandas, an optional package, on first use."""

import warnings
import zipfile
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gstarx.data.panel import as_panel, locations_of
from gstarx.data.place_names import match_names
from gstarx.data.points import warn_if_swapped
from gstarx.data.reading.cells import quoted
from gstarx.data.shape_names import features_by_name
from gstarx.errors import InputError, as_list, listing, warn

if TYPE_CHECKING:
    import geopandas

_SUFFIXES = (".geojson", ".json", ".shp", ".zip", ".gpkg")
_DEGREES = "EPSG:4326"


def read_shapes(
    source: Any, locations: Sequence[str] | pd.DataFrame | None = None, *, name: str | None = None
) -> "geopandas.GeoDataFrame":
    """Read the outlines of regions, for maps and for `Neighbours.from_shapes`.

    It needs the extra ``gstarx[shapes]``. Outlines that cross themselves are mended, and features
    of one name become one region.

    Parameters
    ----------
    source : str, Path or GeoDataFrame
        GeoJSON, a shapefile (also zipped), a GeoPackage, or a GeoDataFrame, in any coordinate
        system. One that names no system must be in degrees.
    locations : list of str, or DataFrame, optional
        The names to look for, or a panel that has them; other regions are left out. Case, spacing,
        a BPS code before the name, and titles such as Kab., Kota, Provinsi and DKI do not matter,
        but a regency is never taken for the city of the same name.
    name : str, optional
        The column that holds the names. By default it is the one that has the `locations`; without
        those, the one called "name" or "nama", or the only one of text.

    Returns
    -------
    GeoDataFrame
        The column geometry, in longitude and latitude. The index has the names, spelled and
        ordered as in `locations`.

    Raises
    ------
    InputError
        If a location has no region, or may mean several. The message offers the nearest names.

    Examples
    --------
    >>> import geopandas, shapely
    >>> squares = geopandas.GeoDataFrame(
    ...     {"region": ["KOTA MALANG", "KABUPATEN MALANG", "KOTA BATU"]},
    ...     geometry=[shapely.box(x, -8, x + 0.5, -7.5) for x in (112, 112.5, 113)],
    ... )
    >>> gx.read_shapes(squares, ["Batu", "Kab. Malang"]).bounds
                  minx  miny   maxx  maxy
    location
    Batu         113.0  -8.0  113.5  -7.5
    Kab. Malang  112.5  -8.0  113.0  -7.5
    """
    geopandas = _geopandas()
    import shapely

    wanted = None if locations is None else as_locations(locations)
    frame, called = _opened(source)
    frame = frame[~(shapely.is_missing(frame.geometry.array) | frame.geometry.is_empty)]
    if frame.empty:
        raise InputError(f"{called} holds no shapes. Use a file of regions.")
    outlines = _in_degrees(frame.geometry, called)
    table = pd.DataFrame(frame).drop(columns=frame.select_dtypes("geometry").columns)
    regions: dict[Any, list[int]] = features_by_name(table, name, wanted, called)
    if wanted is not None:
        rows = list(regions.values())
        regions = {at: rows[n] for at, n in match_names(wanted, list(regions), called).items()}
    used = [row for rows in regions.values() for row in rows]
    outlines[used] = _mended(outlines[used])
    merged = [
        outlines[rows[0]] if len(rows) == 1 else shapely.union_all(outlines[rows])
        for rows in regions.values()
    ]
    index = pd.Index(list(regions), name="location")
    shapes = geopandas.GeoDataFrame(geometry=merged, index=index, crs=_DEGREES)
    if (flat := shapes.is_empty | (shapely.get_dimensions(merged) == 1)).any():
        raise InputError(
            f"{called} has a line or no area for {listing(map(quoted, index[flat]))}. Use regions "
            "(polygons) or points."
        )
    _warn_of_namesakes(regions, outlines, table, called)
    warn_if_swapped(list(index), np.array(list(centres_of(shapes).values())))
    return shapes


def as_locations(given: Any) -> list[Any]:
    if isinstance(given, pd.DataFrame):
        return locations_of(as_panel(given, gaps=True))
    if given is None or not (names := as_list(given)):
        raise InputError("No location was named. Pass a list of their names, or the panel.")
    return list(dict.fromkeys(names))


def holds_shapes(source: Any) -> bool:
    if isinstance(source, str | PathLike):
        return Path(source).suffix.lower() in _SUFFIXES
    return type(source).__module__.startswith("geopandas")


def centres_of(shapes: "geopandas.GeoDataFrame") -> dict[Any, list[float]]:
    """The latitude and longitude of the centroid of each region's largest part, or else inside."""
    import shapely

    parts, owners = shapely.get_parts(shapes.geometry.to_numpy(), return_index=True)
    largest = parts[pd.Series(shapely.area(parts)).groupby(owners).idxmax().to_numpy()]
    centroids = shapely.centroid(largest)
    inside = shapely.intersects(largest, centroids)
    east, north = shapely.get_coordinates(
        np.where(inside, centroids, shapely.point_on_surface(largest))
    ).T
    points = np.column_stack([north, np.where(east > 180, east - 360, east)]).round(6)
    return dict(zip(shapes.index, points.tolist(), strict=True))


def _geopandas() -> Any:
    try:
        import geopandas
    except ImportError:
        raise InputError(
            'Shapes need geopandas, which is not installed. Run: pip install "gstarx[shapes]" '
            '(in the project\'s folder: pip install -e ".[shapes]"). Coordinates work without it.'
        ) from None
    return geopandas


def _opened(source: Any) -> tuple[Any, str]:
    """The features, and what to call them in a message."""
    geopandas = _geopandas()
    if isinstance(source, geopandas.GeoSeries):
        source = geopandas.GeoDataFrame(geometry=source)
    if isinstance(source, geopandas.GeoDataFrame) and source.active_geometry_name:
        return source, "The map"
    if not isinstance(source, str | PathLike):
        raise InputError(
            "Shapes are a GeoJSON file, a shapefile or a GeoDataFrame with a geometry, but this "
            f"is a {type(source).__name__}."
        )
    path = Path(source).expanduser()
    if not path.exists():
        raise InputError(f"{path}: No such file. Check the name and the folder.")
    try:
        with warnings.catch_warnings():
            # GDAL's remarks on rings and ids are about what is mended or not used here.
            warnings.simplefilter("ignore", RuntimeWarning)
            address = _address(path)
            if path.suffix.lower() == ".gpkg" or path.is_dir():
                layers = geopandas.list_layers(address).dropna()["name"].tolist()
                _require_one(layers, path, "Read one with geopandas.read_file(file, layer=).")
            frame = geopandas.read_file(address, on_invalid="fix")
    except InputError:
        raise
    except (RuntimeError, ValueError, OSError, zipfile.BadZipFile):
        frame = None
    if not isinstance(frame, geopandas.GeoDataFrame):
        raise InputError(
            f"{path.name} cannot be read as shapes. Use GeoJSON, a GeoPackage, or a shapefile with "
            "its .shx and .dbf files beside it or in one zip."
        )
    return frame, path.name


def _address(path: Path) -> str:
    """GDAL does not look into the folders of a zip."""
    if path.suffix.lower() != ".zip":
        return str(path.resolve())
    with zipfile.ZipFile(path) as archive:
        members = [
            member
            for member in archive.namelist()
            if member.lower().endswith((".shp", ".geojson", ".gpkg")) and "__MACOSX" not in member
        ]
    _require_one(members, path, "Unpack it, and name one.")
    return f"/vsizip/{path.resolve().as_posix()}/{''.join(members)}"


def _require_one(maps: list[str], path: Path, remedy: str) -> None:
    if len(maps) > 1:
        raise InputError(f"{path.name} holds several maps: {listing(maps)}. {remedy}")


def _in_degrees(geometry: Any, called: str) -> np.ndarray:
    import shapely

    if geometry.crs is not None and (geometry.crs.is_projected or geometry.crs.is_geographic):
        west, south, east, north = geometry.total_bounds
        # A swap is reported as such, before the conversion turns it into infinities.
        if geometry.crs.is_projected or max(-south, north) <= 90:
            geometry = geometry.to_crs(_DEGREES)
    west, south, east, north = geometry.total_bounds
    across, up = max(-west, east), max(-south, north)
    if across <= 90 < up <= 180:
        raise InputError(
            f"{called} has latitudes from {south:.4g} to {north:.4g}, so latitude and longitude "
            "seem to be swapped. Shapes take the longitude first. To swap them in geopandas: "
            "frame.geometry = frame.affine_transform([0, 1, 1, 0, 0, 0])."
        )
    if not (up <= 90.001 and across <= 360.001):
        raise InputError(
            f"{called} is not in degrees, and does not name its true coordinate system. Put a "
            "shapefile's .prj file beside it, or use frame.set_crs(..., allow_override=True)."
        )
    return shapely.force_2d(geometry.to_numpy())


def _mended(outlines: np.ndarray) -> np.ndarray:
    """Valid, and without the stray lines that mending or digitising leaves beside an area."""
    import shapely

    outlines = shapely.make_valid(outlines)
    for row in np.flatnonzero(shapely.get_type_id(outlines) == 7):  # Collections.
        parts = shapely.get_parts(outlines[row])
        dimensions = shapely.get_dimensions(parts)
        outlines[row] = shapely.union_all(parts[dimensions == dimensions.max()])
    return outlines


def _warn_of_namesakes(
    regions: dict[Any, list[int]], outlines: np.ndarray, table: pd.DataFrame, called: str
) -> None:
    """Two villages of one name look like one region with an island, but for the other columns."""
    import shapely

    texts = table.select_dtypes(["object", "string"]).astype(str)
    if doubted := [
        quoted(place)
        for place, rows in regions.items()
        if len(rows) == 2
        and not shapely.intersects(*outlines[rows])
        and texts.iloc[rows].map(str.casefold).nunique().gt(1).any()
    ]:
        warn(
            f"{called} has two separate features called {listing(doubted)}, which differ in "
            "another column. They count as one region. If they are two, name them by their codes."
        )

"""Weights from who neighbours whom: by a list, by borders, by nearness, or from libpysal."""

import itertools
from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from gstarx.data.borders import touching
from gstarx.data.place_names import find_names, match_names
from gstarx.data.points import as_points, nearest_points
from gstarx.data.shapes import centres_of, read_shapes
from gstarx.errors import (
    InputError,
    as_list,
    listing,
    require_choice,
    require_count,
    suggestion,
    warn,
)
from gstarx.models.space_time.given_weights import FromTable, positions_in, square_table
from gstarx.models.space_time.libpysal_weights import is_libpysal, rows_of
from gstarx.models.space_time.weights import row_normalised

Links = dict[Hashable, dict[Hashable, float]]
_ISLANDS = ("error", "nearest", "alone")
_MOST_WARNINGS = 10


class Neighbours(FromTable):
    """Binary weights: wᵢⱼ = 1/nᵢ if j is one of the nᵢ neighbours of i, and otherwise 0.

    The neighbours of spatial order l are those l links away. `from_shapes` and `from_coordinates`
    find the links on a map. Names are matched to the data's as in `read_shapes`.

    Parameters
    ----------
    links : mapping, DataFrame, or libpysal's W or Graph
        ``{location: its neighbours}``, or a table of 0 and 1 with the locations on both sides.
        A link counts both ways. Every location of the data must appear. Weights of libpysal need
        the locations as their ids, and are taken `as_given`, with islands "alone".
    islands : {"error", "nearest", "alone"}, optional
        Says that the links are those of a whole map, whose places are left out if the data lack
        them, and what becomes of a location that then has no neighbour: see `from_shapes`.
        Without it, a model warns of such a location, and of each name that is not in its data.
    coordinates : mapping, optional
        ``{location: (latitude, longitude)}``, which ``islands="nearest"`` needs.
    as_given : bool, default False
        A link counts one way only, and may have a weight, as in ``{a: {b: 0.7}}``. Unless all are
        1, those are the weights of spatial order 1, and the rows are not scaled.

    Examples
    --------
    >>> chain = gx.Neighbours(
    ...     {"Soekarno-Hatta": ["Kualanamu", "Juanda"], "Juanda": ["Ngurah Rai"]}
    ... )
    >>> chain.matrix(gx.load_tourists())
                    Soekarno-Hatta  Ngurah Rai  Juanda  Kualanamu
    Soekarno-Hatta             0.0         0.0     0.5        0.5
    Ngurah Rai                 0.0         0.0     1.0        0.0
    Juanda                     0.5         0.5     0.0        0.0
    Kualanamu                  1.0         0.0     0.0        0.0
    """

    _k: int | None = None
    _why_alone = "with no link to another location"

    @property
    def name(self) -> str:
        return "nearest" if self._k else "neighbours"

    def __init__(
        self,
        links: Any,
        *,
        islands: str | None = None,
        coordinates: Mapping[Any, Sequence[float]] | None = None,
        as_given: bool = False,
    ) -> None:
        if is_libpysal(links):
            links, as_given, islands = rows_of(links), True, islands or "alone"
        if islands is not None:
            require_choice("choice for islands", islands, _ISLANDS)
        if islands == "nearest" and coordinates is None:
            raise InputError(
                'islands="nearest" needs coordinates={location: (lat, lon)}. Add them.'
            )
        self._links, self._islands, self._as_given = _as_links(links, as_given), islands, as_given
        self._points = None if coordinates is None else as_points(coordinates)
        self._places = list(dict.fromkeys(itertools.chain(self._links, *self._links.values())))
        self._has_values = any(w != 1 for row in self._links.values() for w in row.values())
        self._graphs: dict[tuple[Any, ...], tuple[sparse.csr_array, np.ndarray]] = {}

    @classmethod
    def from_shapes(
        cls,
        shapes: Any,
        name: str | None = None,
        *,
        locations: Sequence[str] | pd.DataFrame | None = None,
        contiguity: str = "queen",
        k: int | None = None,
        islands: str = "error",
        snap: float = 30,
    ) -> "Neighbours":
        """Regions that touch are neighbours, or else each region's `k` nearest.

        It needs the extra ``gstarx[shapes]``, but the scheme that it returns does not. Regions that
        the data lack are left out, and link no others.

        Parameters
        ----------
        shapes : str, Path or GeoDataFrame
            As in `read_shapes`. A W or Graph of libpysal is taken as it is.
        name : str, optional
            The column that holds the names, as in `read_shapes`.
        locations : list of str, or DataFrame, optional
            The names to keep, or a panel that has them. Without them, the names are matched when a
            model is fitted.
        contiguity : {"queen", "rook"}, default "queen"
            A shared corner is enough for the queen; the rook needs a stretch of border.
        k : int, optional
            In place of contiguity, the k nearest by the regions' centres: see `from_coordinates`.
        islands : {"error", "nearest", "alone"}, default "error"
            For a location that touches no other of the data. "error" names them all. "nearest"
            links it, both ways, with the region whose border is nearest, or, if the data lack that
            one, with the location whose centre is. "alone" leaves it with its own lags only.
        snap : float, default 30
            Borders this many metres apart still touch, since digitised ones leave slivers.

        Returns
        -------
        Neighbours
            The scheme. Its repr lists the links, and needs no file.

        Examples
        --------
        >>> import geopandas, shapely
        >>> squares = geopandas.GeoDataFrame(
        ...     {"name": ["West", "Middle", "East", "Island"]},
        ...     geometry=[shapely.box(x, -8, x + 1, -7) for x in (110, 111, 112, 113.5)],
        ... )
        >>> gx.Neighbours.from_shapes(squares, name="name", islands="alone")
        gx.Neighbours({"West": ["Middle"], "Middle": ["West", "East"], "East": ["Middle"],
                       "Island": []}, islands="alone")
        >>> panel = gx.load_tourists()["Arrivals"].set_axis(squares["name"].str.upper(), axis=1)
        >>> gx.Neighbours.from_shapes(squares, islands="nearest").matrix(panel)
                WEST  MIDDLE  EAST  ISLAND
        WEST     0.0     1.0   0.0     0.0
        MIDDLE   0.5     0.0   0.5     0.0
        EAST     0.0     0.5   0.0     0.5
        ISLAND   0.0     0.0   1.0     0.0
        """
        if is_libpysal(shapes):
            return cls(shapes, islands=None if islands == "error" else islands)
        require_choice("contiguity", contiguity, ("queen", "rook"))
        require_choice("choice for islands", islands, _ISLANDS)
        if not (isinstance(snap, Real) and 0 <= float(snap) < np.inf):
            raise InputError(f"snap must be a number of metres, 0 or more, but is {snap!r}.")
        if k is not None and contiguity != "queen":
            raise InputError("The k nearest need not touch. Give either k or contiguity.")
        regions = read_shapes(shapes, locations, name=name)
        if k is not None:
            return cls.from_coordinates(centres_of(regions), k=k)
        link = islands == "nearest"
        links = touching(regions, rook=contiguity == "rook", snap=snap, link_islands=link)
        scheme = cls(links, islands=islands, coordinates=centres_of(regions) if link else None)
        if locations is not None and len(regions) > 1:
            scheme._graph(list(regions.index))
        return scheme

    @classmethod
    def from_coordinates(
        cls, coordinates: Mapping[Any, Sequence[float]], *, k: int
    ) -> "Neighbours":
        """The neighbours of each location are the `k` nearest among the data's, each with 1/k.

        Distances are along great circles. A location need not be among its neighbours' nearest.
        Of two that are equally far, the first by name is taken. The scheme is named "nearest".

        Parameters
        ----------
        coordinates : mapping
            ``{location: (latitude, longitude)}``, in degrees.
        k : int
            Fewer than the locations.

        Returns
        -------
        Neighbours
            The scheme.

        Examples
        --------
        >>> airports = {
        ...     "Soekarno-Hatta": (-6.13, 106.66),
        ...     "Ngurah Rai": (-8.75, 115.17),
        ...     "Juanda": (-7.38, 112.79),
        ...     "Kualanamu": (3.64, 98.89),
        ... }
        >>> gx.Neighbours.from_coordinates(airports, k=2).matrix(gx.load_tourists())
                        Soekarno-Hatta  Ngurah Rai  Juanda  Kualanamu
        Soekarno-Hatta             0.0         0.5     0.5        0.0
        Ngurah Rai                 0.5         0.0     0.5        0.0
        Juanda                     0.5         0.5     0.0        0.0
        Kualanamu                  0.5         0.0     0.5        0.0
        """
        scheme = cls({}, islands="error")
        scheme._points, scheme._k = as_points(coordinates), require_count("k", k)
        return scheme

    def _matrix(
        self, locations: list[Any], values: np.ndarray, lag: int, order: int
    ) -> sparse.csr_array:
        links, own = self._graph(locations)
        if order == 1 and self._has_values:
            return links[own][:, own]
        step = (links != 0).astype(float)
        nearer = reached = sparse.eye_array(step.shape[0], format="csr")[own]
        for _ in range(order):
            nearer, reached = reached, (reached + reached @ step).sign()
        return row_normalised((reached - nearer)[:, own])

    def _graph(self, locations: list[Any]) -> tuple[sparse.csr_array, np.ndarray]:
        """The links, and the locations' rows among them. A fit asks for it at every lag."""
        key = tuple(locations)
        if key not in self._graphs:
            if self._k:
                self._graphs[key] = self._nearest(locations, self._k), np.arange(len(key))
            elif self._islands:
                self._graphs[key] = self._on_the_map(locations), np.arange(len(key))
            else:
                own = positions_in(self._places, locations, "list of neighbours")
                self._graphs[key] = self._all_links(), own
        return self._graphs[key]

    def _all_links(self) -> sparse.csr_array:
        number = {place: n for n, place in enumerate(self._places)}
        cells = [
            (weight, number[place], number[other])
            for place, row in self._links.items()
            for other, weight in row.items()
            if other != place
        ]
        weights, *ends = np.reshape(cells, (-1, 3)).T
        links = sparse.csr_array((weights, np.array(ends, int)), shape=(len(number), len(number)))
        return links if self._as_given else links.maximum(links.T)

    def _on_the_map(self, locations: list[Any]) -> sparse.csr_array:
        remedy = "Correct the name on either side, or drop the series."
        if all(isinstance(place, Real) for place in self._places):
            remedy = (
                "Places are never matched by position: in libpysal, make the names the frame's "
                "index, and pass use_index=True."
            )
        own = list(match_names(locations, self._places, "The map", remedy).values())
        links = self._all_links()[own][:, own]
        islands = np.flatnonzero(abs(links).sum(axis=1) == 0)
        if not len(islands) or self._islands == "alone":
            return links
        if self._islands == "error":
            names = listing((f'"{locations[n]}"' for n in islands), 20)
            raise InputError(
                f"No other location of the data touches {names}. Choose what becomes of such "
                'islands: islands="nearest" (--islands nearest) links each with the nearest '
                'location, and islands="alone" leaves them without neighbours, on their own lags. '
                "Or give every location its k nearest, with k= (--nearest)."
            )
        if self._has_values:
            raise InputError('A new link would have no weight. Use islands="alone".')
        added = sparse.diags_array(np.isin(np.arange(len(own)), islands).astype(float))
        added = added @ self._nearest(locations, 1)
        return (links + added + added.T).sign()

    def _nearest(self, locations: list[Any], k: int) -> sparse.csr_array:
        known, size = self._points or {}, len(locations)
        if k >= size:
            raise InputError(
                f"The {k} nearest neighbours need {k + 1} locations, and {listing(locations)} are "
                f"{size}. Use {size - 1} or fewer."
            )
        own = list(match_names(locations, list(known), "The map").values())
        nearest = nearest_points(np.array(list(known.values()))[own], locations, k)
        rows = np.repeat(np.arange(size), k)
        return sparse.csr_array((np.ones(size * k), (rows, nearest.ravel())), shape=(size, size))

    def _check_names(self, locations: list[Any]) -> None:
        if self._islands:
            return
        used = set(find_names(locations, self._places).found.values())
        unused = [place for n, place in enumerate(self._places) if n not in used]
        if len(unused) > _MOST_WARNINGS:
            warn(
                f"The list of neighbours names {len(unused):,} places that are not in the data, "
                f"and count as nobody's neighbours: {listing(unused)}."
            )
            return
        for place in unused:
            warn(
                f'The list of neighbours names "{place}", which is not in the data, so it counts '
                f"as nobody's neighbour. {suggestion(place, locations)}"
            )

    def _at_the_edge(self, locations: list[Any]) -> list[Any]:
        if self._islands != "alone" or len(locations) < 2:
            return []
        totals = abs(self._graph(locations)[0]).sum(axis=1)
        return [place for place, total in zip(locations, totals, strict=True) if not total]

    def _constructor(self) -> Any:
        return self.from_coordinates if self._k else type(self)

    def _arguments(self) -> dict[str, Any]:
        links = {
            place: row if self._has_values else list(row) for place, row in self._links.items()
        }
        return {
            "links": links,
            "islands": self._islands,
            "coordinates": self._points,
            "as_given": self._as_given,
            "k": self._k,
        }


def as_scheme(weights: Any) -> Any:
    """libpysal's weights as schemes, also in a list, and anything else as it is."""
    if isinstance(weights, list | tuple):
        return type(weights)(map(as_scheme, weights))
    return Neighbours(weights) if is_libpysal(weights) else weights


def _as_links(links: Any, with_values: bool) -> Links:
    if not isinstance(links, Mapping | pd.DataFrame):
        raise InputError("Write the neighbours as {a: [b, c]}, or as a DataFrame of 0 and 1.")
    nested = [isinstance(row, Mapping | pd.Series) for _, row in links.items()]
    if isinstance(links, Mapping) and not any(isinstance(place, tuple) for place in links):
        if not any(nested):
            return {place: dict.fromkeys(as_list(others), 1.0) for place, others in links.items()}
        # A large map is never spread out into a square.
        if with_values and all(nested):
            return {place: _weighted(place, row) for place, row in links.items()}
    table = square_table(links, "neighbours").fillna(0)
    if not (with_values or table.isin([0, 1]).all(axis=None)):
        raise InputError(
            "A table of neighbours holds only 0 and 1. For other numbers use WeightMatrix or "
            "InverseDistance."
        )
    return {place: _weighted(place, row[row != 0]) for place, row in table.iterrows()}


def _weighted(place: Any, row: Any) -> dict[Hashable, float]:
    for other, weight in row.items():
        if not (isinstance(weight, Real) and np.isfinite(float(weight))):
            raise InputError(f'The weight of "{other}" for "{place}" is {weight}. Give a number.')
    return {other: float(weight) for other, weight in row.items() if weight}

"""Weights from a table that the user gives: of distances, or of the weights themselves."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.place_names import candidates, find_names, require_unambiguous
from gstarx.data.points import as_points, kilometres
from gstarx.errors import InputError, as_list, listing, require_choice, warn
from gstarx.models.space_time.libpysal_weights import is_libpysal, rows_of
from gstarx.models.space_time.weights import Weights, row_normalised

# The coordinate that changes in each direction, and the sign of the change.
_DIRECTIONS = {"north": (0, 1), "east": (1, 1), "south": (0, -1), "west": (1, -1)}


class FromTable(Weights):
    """A scheme that is built from a table, and so cannot be a plain dataclass."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and repr(other) == repr(self)

    def __hash__(self) -> int:
        return hash(self.name)


class InverseDistance(FromTable):
    """Weights that fall with the distance d between two locations.

    Over the other locations j within the band of a spatial order::

        wᵢⱼ = (1/dᵢⱼ) / Σⱼ (1/dᵢⱼ)

    Parameters
    ----------
    distances : DataFrame or mapping
        A square frame with the locations on both sides, ``{a: {b: km}}`` or ``{(a, b): km}``.
        One triangle is enough, and each distance must be above zero. Two directions that differ
        by over 1% are used as given, with a warning.
    bands : sequence of float, default (inf,)
        The largest distance of each spatial order. (200, 500) makes the locations within 200
        first-order neighbours, and those from 200 to 500 second-order ones.

    Examples
    --------
    >>> km = {
    ...     "Juanda": {"Soekarno-Hatta": 690, "Ngurah Rai": 300},
    ...     "Ngurah Rai": {"Soekarno-Hatta": 980},
    ... }
    >>> panel = gx.load_tourists()["Arrivals"].drop(columns="Kualanamu")
    >>> gx.InverseDistance(km).matrix(panel).round(2)
                    Soekarno-Hatta  Ngurah Rai  Juanda
    Soekarno-Hatta            0.00        0.41    0.59
    Ngurah Rai                0.23        0.00    0.77
    Juanda                    0.30        0.70    0.00
    """

    _toward: str | None = None
    # True where the column's location lies in that direction from the row's.
    _ahead: pd.DataFrame

    @property
    def name(self) -> str:
        return f"distance_{self._toward}" if self._toward else "distance"

    def __init__(
        self, distances: pd.DataFrame | Mapping[Any, Any], *, bands: Sequence[float] = (np.inf,)
    ) -> None:
        table = square_table(distances, "distances")
        self._distances, self._bands = table.fillna(table.T), (0.0, *as_list(bands))
        self._given = {"distances": _snapshot(distances)}
        km = self._distances.to_numpy()
        asymmetric = np.argwhere(np.abs(km - km.T) > 0.01 * np.abs(km))
        if len(asymmetric):
            row, column = asymmetric[0]
            warn(
                f'The distance from "{table.index[row]}" to "{table.index[column]}" is '
                f"{km[row, column]:g}, but {km[column, row]:g} the other way. Each is used as "
                "given; remove one if it is a slip."
            )
        if len(self._bands) < 2 or not (np.diff(self._bands) > 0).all():
            raise InputError(f"bands must be positive and rising, but is {bands!r}.")

    @classmethod
    def from_coordinates(
        cls,
        coordinates: Mapping[Any, Sequence[float]],
        *,
        bands: Sequence[float] = (np.inf,),
        toward: str | None = None,
    ) -> "InverseDistance":
        """Inverse-distance weights from great-circle distances in km.

        Parameters
        ----------
        coordinates : mapping
            ``{location: (latitude, longitude)}``, in degrees. Names are matched as in
            `read_shapes`. Points that seem swapped get an error, or a warning if they are valid.
        bands : sequence of float, default (inf,)
            The largest distance of each spatial order, in km.
        toward : {"north", "east", "south", "west"}, optional
            Only the locations further in this direction are neighbours: "west" takes those of a
            smaller longitude, for weather that comes from there. The westernmost location then
            has no neighbour and keeps only its own lags, as the fit's summary says. The scheme is
            named like "distance_west".

        Returns
        -------
        InverseDistance
            The scheme.

        Examples
        --------
        >>> airports = {
        ...     "Soekarno-Hatta": (-6.13, 106.66),
        ...     "Ngurah Rai": (-8.75, 115.17),
        ...     "Juanda": (-7.38, 112.79),
        ...     "Kualanamu": (3.64, 98.89),
        ... }
        >>> gx.InverseDistance.from_coordinates(airports).matrix(gx.load_tourists()).round(2)
                        Soekarno-Hatta  Ngurah Rai  Juanda  Kualanamu
        Soekarno-Hatta            0.00        0.32    0.45       0.23
        Ngurah Rai                0.21        0.00    0.69       0.09
        Juanda                    0.28        0.63    0.00       0.10
        Kualanamu                 0.43        0.26    0.30       0.00
        >>> west = gx.InverseDistance.from_coordinates(airports, toward="west")
        >>> west.matrix(gx.load_tourists()).round(2)
                        Soekarno-Hatta  Ngurah Rai  Juanda  Kualanamu
        Soekarno-Hatta            0.00         0.0    0.00       1.00
        Ngurah Rai                0.21         0.0    0.69       0.09
        Juanda                    0.74         0.0    0.00       0.26
        Kualanamu                 0.00         0.0    0.00       0.00
        """
        known = as_points(coordinates)
        places, points = list(known), np.array(list(known.values()))
        km = kilometres(points[:, None], points)
        scheme = cls(pd.DataFrame(km, index=places, columns=places), bands=bands)
        scheme._given = {"coordinates": _snapshot(coordinates)}
        if toward is not None:
            require_choice("direction", toward, _DIRECTIONS)
            axis, sign = _DIRECTIONS[toward]
            degrees = points[:, axis]
            # The shorter way round, for a map that crosses the 180th meridian.
            gaps = sign * (degrees - degrees[:, None]) % 360
            scheme._toward = toward
            scheme._ahead = pd.DataFrame((gaps > 0) & (gaps < 180), index=places, columns=places)
        return scheme

    def _matrix(self, locations: list[Any], values: np.ndarray, lag: int, order: int) -> np.ndarray:
        self._require_order(order, len(self._bands) - 1)
        km = _submatrix(self._distances, locations, "distance")
        np.fill_diagonal(km, 1.0)
        invalid = np.argwhere(~((km > 0) & np.isfinite(km)))
        if len(invalid):
            row, column = invalid[0]
            found = "missing" if np.isnan(km[row, column]) else f"{km[row, column]:g}"
            raise InputError(
                f'The distance between "{locations[row]}" and "{locations[column]}" is {found}. '
                "Give a distance above zero, or merge two locations that coincide."
            )
        in_band = (km > self._bands[order - 1]) & (km <= self._bands[order])
        np.fill_diagonal(in_band, False)
        if self._toward:
            in_band &= _submatrix(self._ahead, locations, "distance")
        return row_normalised(np.where(in_band, 1 / km, 0.0))

    def _at_the_edge(self, locations: list[Any]) -> list[Any]:
        if not self._toward or len(locations) < 2:
            return []
        ahead = _submatrix(self._ahead, locations, "distance")
        return [place for place, row in zip(locations, ahead, strict=True) if not row.any()]

    def _constructor(self) -> Any:
        return self.from_coordinates if "coordinates" in self._given else type(self)

    def _arguments(self) -> dict[str, Any]:
        given = {name: _as_mapping(table) for name, table in self._given.items()}
        return given | {"bands": self._bands[1:], "toward": self._toward}


class WeightMatrix(FromTable):
    """Weights wᵢⱼ of your own, used as they are: the rows are not scaled.

    Parameters
    ----------
    *matrices : DataFrame, mapping, or libpysal's W or Graph
        One for each spatial order: a square frame with the locations on both sides,
        ``{i: {j: weight}}`` or ``{(i, j): weight}``. Row i holds the neighbours of location i.
        The diagonal is zero or empty, and every other cell needs a number.

    Examples
    --------
    >>> own = gx.WeightMatrix({("Juanda", "Ngurah Rai"): 1.0, ("Ngurah Rai", "Juanda"): 0.5})
    >>> own.matrix(gx.load_tourists()["Arrivals"][["Juanda", "Ngurah Rai"]])
                Juanda  Ngurah Rai
    Juanda         0.0         1.0
    Ngurah Rai     0.5         0.0
    """

    name = "matrix"

    def __init__(self, *matrices: pd.DataFrame | Mapping[Any, Any]) -> None:
        matrices = tuple(
            square_table(rows_of(given), "weights").fillna(0) if is_libpysal(given) else given
            for given in matrices
        )
        self._matrices = [square_table(matrix, "weights") for matrix in matrices]
        self._given = list(map(_snapshot, matrices))

    def _matrix(self, locations: list[Any], values: np.ndarray, lag: int, order: int) -> np.ndarray:
        self._require_order(order, len(self._matrices))
        weights = _submatrix(self._matrices[order - 1], locations, "row of weights")
        on_diagonal = np.flatnonzero(np.nan_to_num(np.diag(weights)))
        if len(on_diagonal):
            location = locations[on_diagonal[0]]
            raise InputError(f'"{location}" is its own neighbour. Set the diagonal to zero.')
        np.fill_diagonal(weights, 0.0)
        if not np.isfinite(weights).all():
            row, column = np.argwhere(~np.isfinite(weights))[0]
            raise InputError(
                f'The weight of "{locations[column]}" for "{locations[row]}" is missing. Write 0 '
                "where two locations are not neighbours."
            )
        return weights

    def _arguments(self) -> dict[str, Any]:
        return {"matrices": list(map(_as_mapping, self._given))}


def _snapshot(table: Any) -> Any:
    """A copy, so that the repr stays true if the user goes on to change the original."""
    if isinstance(table, Mapping):
        return {key: _snapshot(entry) for key, entry in table.items()}
    return copy.copy(table)


def _as_mapping(table: Any) -> Any:
    """A frame row by row, without its empty cells."""
    if isinstance(table, pd.DataFrame):
        return {place: row.dropna().astype(float).to_dict() for place, row in table.iterrows()}
    # A point may be a row of a frame, which is read by position.
    return {key: list(row) if isinstance(row, pd.Series) else row for key, row in table.items()}


def square_table(table: Any, what: str) -> pd.DataFrame:
    """A frame with the same labels on both sides, and NaN where nothing was given."""
    if isinstance(table, Mapping):
        rows: dict[Any, dict[Any, Any]] = {}
        for key, entry in table.items():
            if isinstance(entry, Mapping):
                rows.setdefault(key, {}).update(entry)
            elif isinstance(key, tuple) and len(key) == 2:
                rows.setdefault(key[0], {})[key[1]] = entry
            else:
                raise InputError(f"Write the {what} as {{a: {{b: value}}}} or {{(a, b): value}}.")
        table = pd.DataFrame(rows).T
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"The {what} need location names, for they are never matched by position. Pass a "
            "DataFrame with the locations as its index and its columns."
        )
    for labels in (table.index, table.columns):
        if labels.has_duplicates:
            place = labels[labels.duplicated()][0]
            raise InputError(f'"{place}" appears twice in the {what}. Keep one.')
    places = table.index.union(table.columns, sort=False)
    try:
        return table.reindex(index=places, columns=places).astype(float)
    except (ValueError, TypeError) as error:
        raise InputError(f"The {what} must be numbers ({error}). Correct that cell.") from None


def positions_in(places: Sequence[Any], locations: list[Any], what: str) -> np.ndarray:
    found, doubtful = find_names(locations, places)
    require_unambiguous(doubtful, places, f"The table that gives each location its {what}")
    if doubtful:
        missing = next(iter(doubtful))
        raise InputError(
            f'Location "{missing}" has no {what}; those known are {listing(places, 12)}. '
            f"{candidates([missing], places)}Add it, spelled as in the data, or drop its series."
        )
    return np.array(list(found.values()))


def _submatrix(table: pd.DataFrame, locations: list[Any], what: str) -> np.ndarray:
    positions = positions_in(list(table.index), locations, what)
    return table.to_numpy()[np.ix_(positions, positions)]

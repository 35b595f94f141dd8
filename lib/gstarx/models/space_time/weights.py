"""Spatial weights: how much each other location counts among a location's neighbours."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csgraph

from gstarx.data.panel import as_panel, variables_of
from gstarx.errors import InputError, as_list, listing, require_count, suggestion, warn

_EARTH_RADIUS_KM = 6371.0088
# A signed sum below this share of the absolute sum would give weights of 20 and more.
_CANCELLING = 0.05


class Weights(ABC):
    """A weight scheme. Locations are always matched by name."""

    @property
    @abstractmethod
    def name(self) -> str:
        """The scheme's name in tables."""

    def matrix(self, panel: pd.DataFrame, *, lag: int = 1, order: int = 1) -> pd.DataFrame:
        """The weights for a panel of one variable. Row i holds the neighbours of location i."""
        panel = as_panel(panel)
        if len(variables_of(panel)) > 1:
            raise InputError("Weights are for one variable at a time. Pass panel[variable].")
        locations = list(panel.columns.get_level_values("location"))
        if len(locations) < 2:
            raise InputError("Weights need at least two locations. Add the neighbours' series.")
        lag, order = require_count("lag", lag, least=0), require_count("order", order)
        values = self._matrix(locations, panel.to_numpy(), lag, order)
        return pd.DataFrame(values, index=locations, columns=locations)

    @abstractmethod
    def _matrix(self, locations: list[Any], values: np.ndarray, lag: int, order: int) -> np.ndarray:
        """A row of zeros means that the location has no neighbours of this order."""

    def _check_names(self, locations: list[Any]) -> None:
        """Warn of names that are likely typing errors, given all locations of the panel."""
        return

    def _require_order(self, order: int, highest: int) -> None:
        if order > highest:
            raise InputError(
                f"These {self.name} weights define neighbours up to spatial order {highest}, not "
                f"{order}. Use Neighbours, InverseDistance with `bands`, or a WeightMatrix with "
                "one matrix for each order."
            )


def _row_normalised(weights: np.ndarray) -> np.ndarray:
    totals = weights.sum(axis=1, keepdims=True)
    return weights / np.where(totals == 0, 1.0, totals)


@dataclass(frozen=True)
class Uniform(Weights):
    """Every other location weighs 1/(N − 1)."""

    name = "uniform"

    def _matrix(self, locations: list[Any], values: np.ndarray, lag: int, order: int) -> np.ndarray:
        self._require_order(order, 1)
        return _row_normalised(1 - np.eye(len(locations)))


class Neighbours(Weights):
    """Binary weights, with rows scaled to 1, from {location: its neighbours} or a 0/1 table.

    A link counts both ways. Neighbours of order k are those k links away.
    """

    name = "neighbours"

    def __init__(self, links: Mapping[Any, Any] | pd.DataFrame) -> None:
        self._links = _as_links(links)
        places = list(dict.fromkeys(itertools.chain(self._links, *self._links.values())))
        linked = np.zeros((len(places), len(places)))
        for place, others in self._links.items():
            linked[places.index(place), [places.index(other) for other in others]] = 1
        steps = csgraph.shortest_path(linked, directed=False, unweighted=True)
        self._steps = pd.DataFrame(steps, index=places, columns=places)

    def _matrix(self, locations: list[Any], values: np.ndarray, lag: int, order: int) -> np.ndarray:
        steps = _submatrix(self._steps, locations, "list of neighbours")
        return _row_normalised((steps == order).astype(float))

    def _check_names(self, locations: list[Any]) -> None:
        for place in self._steps.index.difference(locations, sort=False):
            warn(
                f'The list of neighbours names "{place}", which is not in the data, so it counts '
                f"as nobody's neighbour. {suggestion(place, locations)}"
            )

    def __repr__(self) -> str:
        return f"Neighbours({self._links})"


def _as_links(links: Any) -> dict[Hashable, tuple[Hashable, ...]]:
    if not isinstance(links, Mapping | pd.DataFrame):
        raise InputError("Write the neighbours as {a: [b, c]}, or as a DataFrame of 0 and 1.")
    if isinstance(links, Mapping) and not any(
        isinstance(place, tuple) or isinstance(others, Mapping | pd.Series)
        for place, others in links.items()
    ):
        return {place: tuple(as_list(others)) for place, others in links.items()}
    table = _square(links, "neighbours").fillna(0)
    if not table.isin([0, 1]).all(axis=None):
        raise InputError(
            "A table of neighbours holds only 0 and 1. For other numbers use WeightMatrix or "
            "InverseDistance."
        )
    return {place: tuple(row.index[row == 1]) for place, row in table.iterrows()}


class InverseDistance(Weights):
    """Weights 1/d, with rows scaled to 1.

    `distances` is a square frame, {a: {b: km}} or {(a, b): km}; one triangle is enough. `bands`
    gives the largest distance of each spatial order: (200, 500) makes the locations within 200
    first-order neighbours, and those from 200 to 500 second-order ones.
    """

    name = "distance"

    def __init__(
        self, distances: pd.DataFrame | Mapping[Any, Any], *, bands: Sequence[float] = (np.inf,)
    ) -> None:
        table = _square(distances, "distances")
        self._distances, self._bands = table.fillna(table.T), (0.0, *as_list(bands))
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
        cls, coordinates: Mapping[Any, Sequence[float]], *, bands: Sequence[float] = (np.inf,)
    ) -> "InverseDistance":
        """Great-circle distances in km from {location: (latitude, longitude)} in degrees."""
        if not isinstance(coordinates, Mapping):
            raise InputError(
                "Write the coordinates as {location: (latitude, longitude)}. For a DataFrame, "
                "pass dict(zip(frame.index, frame[[latitude, longitude]].values))."
            )
        for place, point in coordinates.items():
            numeric = np.shape(point) == (2,) and np.asarray(point).dtype.kind in "fiu"
            if not numeric or not (abs(point[0]) <= 90 and abs(point[1]) <= 180):
                raise InputError(
                    f'"{place}" has the coordinates {point}. Give (latitude, longitude) in '
                    "degrees, latitude first."
                )
        places = list(coordinates)
        north, east = np.radians([coordinates[place] for place in places]).T
        haversine = (
            np.sin((north[:, None] - north) / 2) ** 2
            + np.outer(np.cos(north), np.cos(north)) * np.sin((east[:, None] - east) / 2) ** 2
        )
        km = 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
        return cls(pd.DataFrame(km, index=places, columns=places), bands=bands)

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
        return _row_normalised(np.where(in_band, 1 / km, 0.0))

    def __repr__(self) -> str:
        return f"InverseDistance({listing(self._distances.index)})"


@dataclass(frozen=True)
class CrossCorrelation(Weights):
    """Weights from rᵢⱼ = corr(zᵢ(t), zⱼ(t − lag)) in the training months, one matrix a lag.

    They are |rᵢⱼ|/Σⱼ|rᵢⱼ| (Laily 2020), or rᵢⱼ/Σⱼrᵢⱼ if `signed` (Isnaini 2020).
    """

    _: KW_ONLY
    signed: bool = False

    @property
    def name(self) -> str:
        return "signed_correlation" if self.signed else "correlation"

    def _matrix(self, locations: list[Any], values: np.ndarray, lag: int, order: int) -> np.ndarray:
        self._require_order(order, 1)
        constant = np.ptp(values, axis=0) == 0
        if constant.any():
            location = locations[constant.argmax()]
            raise InputError(f'"{location}" is constant, so has no correlation. Drop it.')
        if lag >= len(values):
            raise InputError(f"Too few months: {len(values)} for lag {lag}. Use a shorter lag.")
        correlation = cross_correlation(values, lag)
        np.fill_diagonal(correlation, 0.0)
        if not self.signed:
            return _row_normalised(np.abs(correlation))
        totals = correlation.sum(axis=1)
        cancelling = np.abs(totals) <= _CANCELLING * np.abs(correlation).sum(axis=1)
        if cancelling.any():
            row = cancelling.argmax()
            raise InputError(
                f'The correlations of "{locations[row]}" with its neighbours at lag {lag} sum to '
                f"{totals[row]:.2g}, so near zero that signed weights would explode. Use "
                "CrossCorrelation(signed=False)."
            )
        return _row_normalised(correlation)


def cross_correlation(values: np.ndarray, lag: int) -> np.ndarray:
    """corr(zᵢ(t), zⱼ(t − lag)), with the means and variances of the whole sample."""
    centred = values - values.mean(axis=0)
    centred /= np.linalg.norm(centred, axis=0)
    return centred[lag:].T @ centred[: len(values) - lag]


class WeightMatrix(Weights):
    """A user's weights, used as they are: one labelled square frame for each spatial order."""

    name = "matrix"

    def __init__(self, *matrices: pd.DataFrame | Mapping[Any, Any]) -> None:
        self._matrices = [_square(matrix, "weights") for matrix in matrices]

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

    def __repr__(self) -> str:
        return f"WeightMatrix({len(self._matrices)} spatial orders)"


def _square(table: Any, what: str) -> pd.DataFrame:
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


def _submatrix(table: pd.DataFrame, locations: list[Any], what: str) -> np.ndarray:
    positions = table.index.get_indexer(locations)
    if (positions < 0).any():
        missing = np.flatnonzero(positions < 0)[0]
        raise InputError(
            f'Location "{locations[missing]}" has no {what}; those known are '
            f"{listing(table.index, 12)}. Add it, spelled as in the data, or drop its series."
        )
    return table.to_numpy()[np.ix_(positions, positions)]

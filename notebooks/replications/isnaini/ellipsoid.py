"""Distances between places, as the thesis measures them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

_EQUATOR_KM, _FLATTENING = 6378.137, 1 / 298.25722


def ellipsoid_km(coordinates: Mapping[str, Sequence[float]]) -> pd.DataFrame:
    """Distances on the flattened Earth, by the formula of Andoyer and Lambert."""
    north, east = np.radians(list(coordinates.values())).T
    # Squared sines of the mean latitude, and of half the gaps in latitude and longitude.
    mean, gap, across = (
        np.sin(angle / 2) ** 2
        for angle in (north[:, None] + north, north[:, None] - north, east[:, None] - east)
    )
    haversine = gap * (1 - across) + (1 - mean) * across
    np.fill_diagonal(haversine, np.nan)
    half_arc = np.arcsin(np.sqrt(haversine))
    ratio = 3 * np.sqrt(haversine * (1 - haversine)) / half_arc
    correction = (ratio - 1) / (1 - haversine) * mean * (1 - gap)
    correction -= (ratio + 1) / haversine * (1 - mean) * gap
    km = _EQUATOR_KM * half_arc * (2 + _FLATTENING * correction)
    return pd.DataFrame(np.nan_to_num(km), list(coordinates), list(coordinates))

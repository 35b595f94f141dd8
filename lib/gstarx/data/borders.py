"""Which regions touch."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gstarx.data.points import EARTH_RADIUS_KM
from gstarx.data.reading.cells import quoted
from gstarx.errors import InputError, listing

if TYPE_CHECKING:
    import geopandas

_METRES_IN_A_DEGREE = 1000 * np.radians(EARTH_RADIUS_KM)
# Beside a corner, two outlines stay within the snapping distance for a few times that distance.
_SHORTEST_BORDER = 10


def touching(
    shapes: "geopandas.GeoDataFrame", *, rook: bool, snap: float, link_islands: bool
) -> dict[Any, list[Any]]:
    """Each region's neighbours. Outlines are compared, since their vertices need not agree."""
    import shapely

    outlines = shapes.geometry.to_numpy()
    if (points := shapely.get_dimensions(outlines) < 2).any():
        raise InputError(
            f"The map has only a point for {listing(map(quoted, shapes.index[points]))}, and "
            "points share no border. Take the nearest ones with k= (--nearest), or use regions."
        )
    # So that a degree is about as long across as it is up.
    across = np.cos(np.radians(shapes.total_bounds[1::2].mean()))
    flat = shapely.transform(outlines, lambda points: points * [across, 1])
    gap, tree = snap / _METRES_IN_A_DEGREE, shapely.STRtree(flat)
    # Scaling rounds, which must not part what touched.
    pairs = tree.query(flat, predicate="dwithin", distance=max(gap, 1e-11))
    pairs = pairs[:, pairs[0] < pairs[1]]
    if rook:
        pairs = pairs[:, _share_a_line(outlines[pairs[0]], outlines[pairs[1]], gap)]
    if link_islands and len(islands := np.setdiff1d(np.arange(len(flat)), pairs)):
        own, nearest = tree.query_nearest(flat[islands], exclusive=True)
        pairs = np.hstack([pairs, [islands[own], nearest]])
    names = shapes.index.tolist()
    links: dict[Any, list[Any]] = {name: [] for name in names}
    for one, other in np.unique(np.hstack([pairs, pairs[::-1]]), axis=1).T:
        links[names[one]].append(names[other])
    return links


def _share_a_line(ones: np.ndarray, others: np.ndarray, gap: float) -> np.ndarray:
    import shapely

    edges = shapely.boundary(ones)
    shared = shapely.length(shapely.intersection(edges, shapely.boundary(others))) > 0
    rest = ~shared
    beside = shapely.intersection(edges[rest], shapely.buffer(others[rest], gap))
    shared[rest] = shapely.length(beside) > _SHORTEST_BORDER * gap
    # A region that lies on another, as a city drawn over its regency.
    return shared | shapely.contains(ones, others)

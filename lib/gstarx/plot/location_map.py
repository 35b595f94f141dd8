"""The locations on a map, with their weights as arrows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from scipy import sparse

from gstarx.data.panel import as_panel, variables_of
from gstarx.errors import InputError, require_choice, require_count
from gstarx.models.base import Fit
from gstarx.models.space_time.neighbour_weights import as_scheme
from gstarx.models.space_time.space_time_fit import SpaceTimeFit
from gstarx.models.space_time.weights import CrossCorrelation, Weights
from gstarx.plot import base_map, geography, looks, style, term_names, ticks
from gstarx.plot.geography import Places
from gstarx.plot.map_overlay import Arrows, Overlay
from gstarx.plot.neighbours import named_schemes

# So many arrows are legible however they cross. Of more, each location keeps its strongest.
_FEW, _STRONGEST = 30, 3
# Equal weights are all drawn, up to so many for a location.
_MOST_TIES = 12
_THINNEST, _USUAL, _WIDEST = 0.3, 1.5, 3.8
_REGION = "#f3ead2"


@style.styled
def locations(
    places: Any,
    weights: Any = None,
    panel: pd.DataFrame | None = None,
    *,
    variable: Any = None,
    lag: int | None = None,
    order: int = 1,
    strongest: int | None = None,
    names: bool | None = None,
    title: str = "",
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw the locations on a map, and their weights as arrows.

    An arrow runs from a neighbour j to the location i whose equation uses it, the way that the
    influence goes. Its width is wᵢⱼ, and a negative weight is red. The axes are in degrees, and
    the scale bar is true at the middle latitude. The coasts are Natural Earth's (public domain)
    and need no network; a map under 90 km across has none, for they are too coarse.

    Parameters
    ----------
    places : mapping or GeoDataFrame
        ``{location: (latitude, longitude)}``, or regions as `read_shapes` returns them. All are
        drawn. Names are matched as in `read_shapes`.
    weights : Weights, DataFrame or SpaceTimeFit, or a list or mapping of the first two, optional
        A scheme, a matrix such as `Weights.matrix` returns, or a fit, whose own weights are drawn.
        Several get a map each, and a mapping gives them their titles.
    panel : DataFrame, optional
        The series for which a scheme's weights are computed. Without it they are for all `places`.
        Correlation weights need it; pass a regression's residuals to see those of a model.
    variable : name, optional
        Whose weights to draw, of a panel or a fit with several variables. By default the first.
    lag : int, optional
        The time lag, which matters to correlation weights. By default 1, or a fit's first.
    order : int, default 1
        The spatial order.
    strongest : int, optional
        Draw only so many arrows into each location, and any that equal the last. By default 3 if
        there are over 30 weights. The legend says so if any are left out. Equal weights between
        all pairs are then stated in words.
    names : bool, optional
        Whether to name the places. By default they are named if there is room. No name covers
        another, a marker or the scale bar; one that finds no room is left out.
    {title}
    {ax}

    {returns}

    Examples
    --------
    >>> gates = {
    ...     "Soekarno-Hatta": (-6.13, 106.66),
    ...     "Ngurah Rai": (-8.75, 115.17),
    ...     "Juanda": (-7.38, 112.79),
    ...     "Kualanamu": (3.64, 98.89),
    ... }
    >>> figure = gx.plot.locations(gates, gx.InverseDistance.from_coordinates(gates))
    >>> figure.axes[0].get_title()
    'Distance weights'
    """
    places = Places.of(places)
    matrices: Mapping[Any, pd.DataFrame] = {"": pd.DataFrame()}
    if weights is not None:
        lag = None if lag is None else require_count("lag", lag, least=0)
        order = require_count("order", order)
        matrices, variable = _matrices(weights, places, panel, variable, lag, order)
        places = places.spelled_as(dict.fromkeys(n for m in matrices.values() for n in m.index))
        whose = f" for {variable}" if variable is not None and style.heading(variable) else ""
        title = title or f"Weights{whose} on the map"
    if strongest is not None:
        strongest = require_count("strongest", strongest)
    shown = dict(list(matrices.items())[: base_map.MOST_MAPS])
    title = style.first(title or "The locations", len(shown), len(matrices), "maps")
    sheet = base_map.sheet(places, list(shown), title, ax)

    links = [_links(matrix, places, strongest) for matrix in shown.values()]
    drawn = np.concatenate([values for _, _, values, _ in links])
    largest = np.abs(drawn).max(initial=0)
    radius, labels = sheet.radius(6 * len(places.names), 2.7), list(map(str, places.names))
    named = sheet.holds(labels) if names is None else names
    widest = min(_WIDEST, 0.3 * sheet.radius(len(places.names), np.inf) + 0.3)
    if len(drawn):  # Or equal weights would all be drawn at the widest.
        widest = min(widest, _USUAL * largest / np.abs(drawn).mean())
    for axes, matrix, (heads, tails, values, note) in zip(
        sheet.maps, shown.values(), links, strict=True
    ):
        used = pd.Index(places.names).isin(matrix.index) | (weights is None)
        paths = [geography.outline(rings, sheet.view) for rings in places.outlines]
        _draw_places(axes, places.points, paths, used, radius)
        arrows = None
        if len(values):
            shares = np.abs(values) / largest
            colours = list(map(_colour, values / largest))
            arrows = Arrows(tails, heads, np.maximum(widest * shares, _THINNEST), colours)
        filled = sheet.cover(paths) if paths and named else None
        Overlay(axes, places.points, radius, labels if named else [], arrows, filled=filled)
        axes.set_xlabel(note)
    keys = _keys(drawn, widest)
    about = "Weight, from a neighbour to the location that uses it" if ax is None else "Weight"
    return style.finish(sheet.figure, keys, about if keys else "")


def _draw_places(
    axes: Axes, points: np.ndarray, paths: list[Path], used: np.ndarray, radius: float
) -> None:
    if paths:
        colours = [_REGION if one else "white" for one in used]
        regions = PathCollection(paths, facecolors=colours, edgecolor=looks.GREY, lw=0.3, zorder=1)
        axes.add_collection(regions, autolim=False)
    look: dict[str, Any] = {"ls": "", "marker": "o", "ms": 2 * radius, "zorder": 5}
    axes.plot(*points[used].T, mfc=looks.INK, mec="white", mew=radius / 5, **look)
    if not used.all():
        name = "Not in the weights"
        axes.plot(*points[~used].T, mfc="white", mec=looks.INK, mew=0.5, label=name, **look)


def _matrices(
    weights: Any, places: Places, panel: Any, variable: Any, lag: int | None, order: int
) -> tuple[dict[Any, pd.DataFrame], Any]:
    """By title, and the variable that they are for."""
    if isinstance(weights, Fit):
        return _of_fit(weights, variable, lag, order)
    if panel is not None:
        panel = as_panel(panel, gaps=True)
        variable = _chosen(variable, panel)
        panel = panel[variable]
    matrices = {}
    for name, scheme in named_schemes(as_scheme(weights)).items():
        if isinstance(scheme, pd.DataFrame):
            matrices[name] = _checked(scheme)
        elif not isinstance(scheme, Weights):
            raise InputError(
                f"Arrows are drawn from a weight scheme such as gx.Uniform(), its matrix or a "
                f"space-time fit, but not from a {type(scheme).__name__}."
            )
        elif isinstance(scheme, CrossCorrelation) and panel is None:
            raise InputError(
                "Correlation weights come from the data. Pass the series too, as in "
                "locations(places, weights, panel)."
            )
        else:
            series = panel if isinstance(scheme, CrossCorrelation) else _stand_in(panel, places)
            matrices[name] = scheme.matrix(series, lag=1 if lag is None else lag, order=order)
    if not matrices:
        raise InputError("There are no weights to draw. Pass at least one scheme, or None.")
    return matrices, variable


def _stand_in(panel: pd.DataFrame | None, places: Places) -> pd.DataFrame:
    """For a scheme that reads only the names, and so has no need of complete series."""
    if panel is not None and panel.notna().all(axis=None):
        return panel
    names = places.names if panel is None else panel.columns
    return pd.DataFrame(1.0, pd.period_range("2000", periods=3, freq="Y"), names)


def _chosen(variable: Any, panel: pd.DataFrame) -> Any:
    """By default the first variable that has neighbours."""
    variables = variables_of(panel)
    if variable is None:
        return next((name for name in variables if panel[name].shape[1] > 1), variables[0])
    require_choice("variable", variable, variables)
    return variable


def _checked(matrix: pd.DataFrame) -> pd.DataFrame:
    if set(matrix.index) != set(matrix.columns) or matrix.size != len(set(matrix.index)) ** 2:
        raise InputError(
            "A matrix of weights has the same locations in its rows and columns, each once. To "
            "draw values by place, use gx.plot.by_place."
        )
    numbers = matrix[matrix.index].apply(pd.to_numeric, errors="coerce").astype(float)
    numbers = numbers.mask(np.eye(len(numbers), dtype=bool), 0.0)
    if not np.isfinite(numbers).all(axis=None):
        raise InputError("A weight is not a number. Write 0 where two locations are not linked.")
    return numbers


def _of_fit(
    fit: Fit, variable: Any, lag: int | None, order: int
) -> tuple[dict[Any, pd.DataFrame], Any]:
    """The weights as the fit's terms hold them, since correlation weights are not computed anew."""
    if not isinstance(fit, SpaceTimeFit):
        raise InputError(
            f"A fit of {fit.model.name} has no weights to draw. Pass that of a linear space-time "
            "model such as GSTARX, or a weight scheme."
        )
    variable = _chosen(variable, fit.train)
    block = next(block for block in fit._blocks if variable in block.unpruned_terms.variables)
    terms = block.unpruned_terms
    own = np.array([key[0] == variable for key in terms.keys])
    wanted = own[terms.equations] & (terms.sources == terms.variables.index(variable))
    wanted &= terms.orders == order
    wanted &= terms.lags == (min(terms.lags[wanted], default=1) if lag is None else lag)
    if not wanted.any():
        at = "" if lag is None else f" at lag {lag}"
        raise InputError(
            f"The fit has no neighbours of spatial order {order}{at}. See its lag_coefficients for "
            "those that it has."
        )
    matrix = np.zeros((len(own), len(own)))
    matrix[terms.equations[wanted]] = sparse.csc_array(terms.loadings)[:, wanted].toarray().T
    names = [key[1] for key in terms.keys if key[0] == variable]
    table = pd.DataFrame(matrix[np.ix_(own, own)], names, names)
    return {term_names.weights(block.weights.name): table}, variable


def _links(
    matrix: pd.DataFrame, places: Places, strongest: int | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray, str]:
    """The heads, tails and weights of the arrows, the weakest first, and what is left out."""
    values, position = matrix.to_numpy(float), pd.Index(places.names).get_indexer(matrix.index)
    rows, columns = np.nonzero(values)
    found, note = values[rows, columns], ""
    if strongest is None and len(found) > _FEW:
        strongest = _STRONGEST
        if len(found) == values.size - len(values) and np.allclose(found, found[0]):
            note = f"Every location gives each of the others a weight of {found[0]:.2g}"
            return rows[:0], rows[:0], found[:0], note
    heads, tails = position[rows], position[columns]
    if strongest is not None and len(found):
        size = np.abs(found / np.abs(found).max()).round(9)
        apart = np.hypot(*((places.points[heads] - places.points[tails]) * (places.shrink, 1)).T)
        ranked = np.lexsort((apart, -size, rows))
        starts = np.searchsorted(rows, rows)
        rank = np.arange(len(rows)) - starts
        last = np.minimum(starts + strongest, np.searchsorted(rows, rows, "right")) - 1
        kept = ranked[(size[ranked] >= size[ranked][last]) & (rank < max(_MOST_TIES, strongest))]
        if len(kept) < len(found):
            note = f"The largest weights of each location: {len(kept):,} of {len(found):,}"
        heads, tails, found = heads[kept], tails[kept], found[kept]
    drawn = np.argsort(np.abs(found), kind="stable")
    return heads[drawn], tails[drawn], found[drawn], note


def _colour(share: float) -> str:
    """Weak arrows are paler too, so that the strong ones stand out where many cross."""
    return looks.tint(looks.BLUE if share > 0 else looks.RED, 0.55 + 0.45 * abs(share) ** 0.5)


def _keys(values: np.ndarray, widest: float) -> dict[str, Line2D]:
    if not len(values):
        return {}
    largest = np.abs(values).max()
    steps = np.unique(np.abs(values).round(9))
    if len(steps) > 4:
        rounded = MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]).tick_values(0, largest)
        steps = np.array([step for step in rounded if 0 < step <= largest * (1 + 1e-9)])
    steps = np.unique([float(f"{step:.2g}") for step in steps])
    shares = dict(zip(ticks.numbers(list(steps)), np.minimum(steps / largest, 1), strict=True))
    if (values < 0).any():
        shares["Negative"] = -0.5
    return {
        name: Line2D(
            [],
            [],
            color=_colour(share),
            lw=max(widest * abs(share), _THINNEST),
            solid_capstyle="butt",
        )
        for name, share in shares.items()
    }

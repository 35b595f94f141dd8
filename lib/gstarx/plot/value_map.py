"""A result for each place, as coloured points or filled regions."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, Literal

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from gstarx.data.long_form import require_table
from gstarx.data.selection import SeriesChoice, select
from gstarx.errors import InputError, listing, require_choice
from gstarx.plot import base_map, geography, looks, style, term_names, ticks
from gstarx.plot.geography import Places
from gstarx.plot.map_overlay import Overlay
from gstarx.plot.scores import SCORE_NAMES

# The columns of a result table whose values get a map each.
_FACETS = ("variable", "model", "term", "month", "period", "year")
# With more places, the names stand without their values.
_MOST_NUMBERS = 16
_NO_VALUE = "No value"
_MISSING: dict[str, Any] = {"facecolor": "#d0d0d0", "edgecolor": "#555555", "hatch": "xxxxx"}
_BELOW: dict[str, Any] = {"edgecolor": "white", "hatch": "///"}


@style.styled
def by_place(
    values: pd.Series | pd.DataFrame | Mapping[Any, float],
    places: Any,
    *,
    column: str | None = None,
    label: str | None = None,
    centre: float | Literal["auto"] | None = "auto",
    limits: tuple[float, float] | Literal["common"] | None = None,
    names: bool | None = None,
    series: SeriesChoice = None,
    title: str = "",
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw a value for each place on a map, as coloured points or as filled regions.

    Each variable gets a map with its own colour bar. So does each model, term or period of a
    table that has several, on the scale of its variable, up to six maps. A place without a finite
    value is marked. The map itself is that of `locations`.

    Parameters
    ----------
    values : Series, mapping or DataFrame
        Numbers by location or by (variable, location), such as ``panel.mean()`` or a row of a
        forecast. Or a result table with the location in its columns or its index.
    places : mapping or GeoDataFrame
        ``{location: (latitude, longitude)}`` for points, or for filled regions what `read_shapes`
        returns. All are drawn. Names are matched as in `read_shapes`.
    column : str, optional
        The column of a table to draw. It is needed if several hold numbers.
    label : str, optional
        The label of the colour bar. By default it is the column's name.
    centre : float, "auto" or None, default "auto"
        The value that parts blue from red, such as 0 for a coefficient or 1 for a ratio. "auto"
        takes 0 if the values have both signs. Without a centre, darker is higher. For print in
        grey, values below it are triangles, or hatched.
    limits : (low, high) or "common", optional
        The ends of one colour bar for all maps; values beyond them get the colour of the end.
        "common" takes them from all the values, which suits percentages and coefficients.
    names : bool, optional
        Whether to name the places. By default they are named if there is room, and up to 16 also
        show their values.
    {series}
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
    >>> figure = gx.plot.by_place(gx.load_tourists().mean(), gates, label="Visitors a month")
    >>> table = gx.GSTAR().fit(gx.load_tourists()).lag_coefficients
    >>> figure = gx.plot.by_place(table, gates, column="estimate", centre=0)
    >>> [axes.get_title() for axes in figure.axes[:2]]
    ['Own, lag 1', 'Neighbours, lag 1']
    """
    common = limits is not None
    ends = _checked_limits(centre, limits)
    table, numbers, meaning = _table(values, column, series)
    label = label or meaning or "Value"
    places = Places.of(places).spelled_as(table["location"].unique())
    facets = _facets(table, numbers, places)
    shown = list(facets)[: base_map.MOST_MAPS]
    title = style.first(
        title or f"{_capitalised(label)} by location", len(shown), len(facets), "maps"
    )

    together: dict[Any, list[np.ndarray]] = {}
    for key in shown:
        together.setdefault(None if common else key[0], []).append(facets[key])
    if centre == "auto":
        found = np.concatenate([facets[key] for key in shown])
        centre = 0.0 if (found < 0).any() and (found > 0).any() else None
    scales = {key: _scale(np.concatenate(part), centre, ends) for key, part in together.items()}
    bars = 1 if len(scales) == 1 else len(shown)
    sheet = base_map.sheet(places, [text for _, text, _ in shown], title, ax, bars=bars)

    keys: dict[str, Any] = {}
    for number, (axes, key) in enumerate(zip(sheet.maps, shown, strict=True)):
        found, scale = facets[key], scales[None if common else key[0]]
        labels = _labels(places, found, sheet, names)
        radius, filled = sheet.radius(len(found), 5.2), None
        if places.outlines:
            radius = min(radius / 2, 2.2)
            paths = [geography.outline(rings, sheet.view) for rings in places.outlines]
            keys |= _fill(axes, paths, found, scale, centre)
            # A region too small to show its colour gets a marker.
            sizes = [np.ptp(path.vertices, axis=0) / sheet.view.size * sheet.size for path in paths]
            small = np.max(sizes, axis=1) < 2.5 * radius
            _dots(axes, places.points[small], found[small], scale, centre, radius)
            if labels:
                filled, (x, y) = sheet.cover(paths), places.points[~small].T
                axes.plot(x, y, "o", ms=2.2, mfc=looks.INK, mec="white", mew=0.3, zorder=5)
        else:
            _dots(axes, places.points, found, scale, centre, radius)
        Overlay(axes, places.points, radius, labels, filled=filled)
        if ax is not None:
            _user_bar(ax, scale, label)
        elif number < bars:
            _bar(sheet.bars[number], scale, label, few=bars > 1)
    drawn = style.finish(sheet.figure, keys)
    if ax is not None and (legend := ax.get_legend()):
        # Within the map it could cover a name.
        legend.set_loc("upper left")
        legend.set_bbox_to_anchor((1, 1))
    return drawn


def _checked_limits(centre: Any, limits: Any) -> tuple[float, float] | None:
    def finite(value: Any) -> bool:
        return isinstance(value, Real) and math.isfinite(value)

    if not (centre is None or finite(centre) or (isinstance(centre, str) and centre == "auto")):
        raise InputError(f'centre must be a number, "auto" or None, but is {centre!r}.')
    if limits is None or (isinstance(limits, str) and limits == "common"):
        return None
    if not (np.shape(limits) == (2,) and all(map(finite, limits)) and limits[0] < limits[1]):
        raise InputError(f'limits must be (low, high) or "common", but is {limits!r}.')
    return limits[0], limits[1]


def _table(
    values: Any, column: str | None, series: SeriesChoice
) -> tuple[pd.DataFrame, np.ndarray, str]:
    """The rows with their location, their numbers, and what those are in words."""
    if isinstance(values, Mapping):
        values = pd.Series(values, dtype=object)
    if isinstance(values, pd.Series):
        # The name of a panel's row is its period.
        meaning = values.name if isinstance(values.name, str) else ""
        if "location" not in values.index.names and values.index.nlevels <= 2:
            values = values.rename_axis(["variable", "location"][-values.index.nlevels :])
        column = "number"
        values = values.to_frame(column)
    elif isinstance(values, pd.DataFrame) and values.columns.nlevels == 1:
        meaning = None
        if "location" not in (*values.columns, *values.index.names) and _has_names(values.index):
            values = values.rename_axis("location")
    else:
        raise InputError(
            "A map shows one number for each place. Pass a Series such as panel.mean() or "
            "panel.iloc[-1], or a result table with column=."
        )
    table = values.reset_index([n for n in values.index.names if n and n not in values.columns])
    require_table(table, ["location"], "Pass a result by location, such as panel.mean().")
    if column is None:
        numeric = [
            name for name in table.select_dtypes("number") if name not in ("location", *_FACETS)
        ]
        if len(numeric) != 1:
            raise InputError(f"Say with column= what to draw: {listing(numeric or table, 12)}.")
        column = numeric[0]
    require_choice("column", column, list(table.columns))
    table = select(table, series)
    if table.empty:
        raise InputError("There are no values to draw. Pass at least one.")
    try:
        numbers = pd.to_numeric(table[column]).to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"A map's values must be numbers ({error}). Choose others.") from None
    words = (str(column) if meaning is None else meaning).replace("_", " ")
    return (
        table,
        np.where(np.isfinite(numbers), numbers, np.nan),
        SCORE_NAMES.get(words, _capitalised(words)),
    )


def _capitalised(words: str) -> str:
    return words.capitalize() if words.islower() else words


def _has_names(index: pd.Index) -> bool:
    return index.nlevels == 1 and pd.api.types.is_string_dtype(index)


def _facets(
    table: pd.DataFrame, numbers: np.ndarray, places: Places
) -> dict[tuple[Any, str, Any], np.ndarray]:
    """The value at each place, by the variable, the title and the key of each map."""
    by = [n for n in _FACETS if n in table and (n == "variable" or table[n].nunique() > 1)]
    if (twice := table.duplicated([*by, "location"])).any():
        raise InputError(
            f'"{table["location"][twice].iloc[0]}" has several values for one map. Keep one row '
            "for each location, with query() or groupby()."
        )
    position = pd.Index(places.names).get_indexer(pd.Index(table["location"]))
    facets: dict[tuple[Any, str, Any], np.ndarray] = {}
    rows: dict[tuple[Any, ...], list[int]] = {}
    for row, (_, *key) in enumerate(table[by].itertuples(name=None)):
        rows.setdefault(tuple(key), []).append(row)
    for labels, chosen in rows.items():
        parts = dict(zip(by, labels, strict=True))
        variable = parts.get("variable")
        if "term" in parts:
            parts["term"] = term_names.lag_term(str(parts["term"])) or parts["term"]
        if len(parts) > 1 and "variable" in parts and table["variable"].nunique() == 1:
            del parts["variable"]
        text = ", ".join(filter(None, map(style.heading, parts.values())))
        facets[variable, text, labels] = found = np.full(len(places.names), np.nan)
        found[position[chosen]] = numbers[chosen]
    return facets


def _scale(values: np.ndarray, centre: Any, limits: tuple[float, float] | None) -> ScalarMappable:
    """Around a centre, equal steps to either side are equally dark."""
    known = values[np.isfinite(values)]
    low, high = limits or ((known.min(), known.max()) if len(known) else (0.0, 1.0))
    if centre is None:
        if high - low <= 1e-9 * abs(high):
            low, high = low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
        colours = mpl.colormaps["YlGnBu"](np.linspace(0.06, 0.92, 255))
    else:
        reach = max(abs(low - centre), abs(high - centre)) or 1.0
        low, high = limits or (centre - reach, centre + reach)
        steps = (np.linspace(low, high, 255) - centre) / reach
        colours = mpl.colormaps["RdBu_r"](0.5 + 0.44 * steps)
    return ScalarMappable(Normalize(low, high), ListedColormap(colours))


def _labels(
    places: Places, values: np.ndarray, sheet: base_map.Sheet, names: bool | None
) -> list[str]:
    plain = list(map(str, places.names))
    if names is not None and not names:
        return []
    if len(plain) <= _MOST_NUMBERS:
        written = zip(plain, _written(values), strict=True)
        full = [f"{name}\n{number}" if number else name for name, number in written]
        if sheet.holds(full):
            return full
    return plain if names or sheet.holds(plain) else []


def _written(values: np.ndarray) -> list[str]:
    """With equal decimals: enough for two digits of the range, and of the median size."""
    known = values[np.isfinite(values)]
    sizes = (
        [size for size in (np.ptp(known), np.median(np.abs(known))) if size] if len(known) else []
    )
    largest = np.abs(known).max(initial=0)
    finest = max(min(sizes, default=1), largest / 1000)
    decimals = 1 - math.floor(math.log10(finest))
    if largest < 1e9:
        decimals = max(decimals, 0)
    texts = iter(ticks.numbers(list(known.round(decimals))))
    return [next(texts) if np.isfinite(value) else "" for value in values]


def _below(values: np.ndarray, centre: Any) -> tuple[np.ndarray, str]:
    if centre is None:
        return np.zeros(len(values), bool), ""
    return values < centre, f"Below {ticks.numbers([centre])[0]}"


def _dots(
    axes: Axes,
    points: np.ndarray,
    values: np.ndarray,
    scale: ScalarMappable,
    centre: Any,
    radius: float,
) -> None:
    (below, name), missing = _below(values, centre), np.isnan(values)
    look: dict[str, Any] = {"s": (2 * radius - 0.5) ** 2, "zorder": 5, "lw": min(0.5, radius / 7)}
    key: dict[str, Any] = {"ls": "", "ms": 5, "mec": looks.INK, "mew": 0.5}
    for chosen, marker in ((~below & ~missing, "o"), (below, "v")):
        colours = scale.to_rgba(values[chosen])
        x, y = points[chosen].T
        axes.scatter(x, y, facecolors=colours, marker=marker, edgecolors=looks.INK, **look)
    if below.any():
        axes.plot([], [], marker="v", mfc="white", label=name, **key)
    if missing.any():
        key |= {"ms": min(5, 1.6 * radius), "mew": 0.9, "zorder": 5}
        axes.plot(*points[missing].T, marker="x", label=_NO_VALUE, **key)


def _fill(
    axes: Axes, paths: list[Path], values: np.ndarray, scale: ScalarMappable, centre: Any
) -> dict[str, Patch]:
    """Returns the keys of the legend."""
    (below, name), missing = _below(values, centre), np.isnan(values)
    width = 0.3 if len(paths) < 150 else 0.1

    def add(chosen: np.ndarray, **look: Any) -> None:
        if chosen.any():
            some = [paths[position] for position in np.flatnonzero(chosen)]
            axes.add_collection(PathCollection(some, zorder=1, **look), autolim=False)

    colours = scale.to_rgba(values[~missing])
    add(~missing, facecolors=colours, edgecolor="#555555", lw=width, gid="regions")
    add(below, lw=0, facecolor="none", **_BELOW)
    add(below, facecolor="none", edgecolor="#555555", lw=width)
    add(missing, lw=width, **_MISSING)
    keys = {name: Patch(lw=0, facecolor="#4393c3", **_BELOW)} if below.any() else {}
    return keys | ({_NO_VALUE: Patch(lw=0.3, **_MISSING)} if missing.any() else {})


def _marks(scale: ScalarMappable, most: int) -> tuple[list[float], list[str]]:
    low, high = scale.get_clim()
    locator = MaxNLocator(most, steps=[1, 2, 2.5, 5, 10], min_n_ticks=2)
    slack = 1e-9 * (high - low)
    marks = [mark for mark in locator.tick_values(low, high) if low - slack <= mark <= high + slack]
    return marks, ticks.numbers(marks)


def _bar(axes: Axes, scale: ScalarMappable, label: str, *, few: bool) -> None:
    """Plain axes, which the figure lays out like any other panel."""
    low, high = scale.get_clim()
    edges = np.linspace(low, high, 128)
    # Each band runs on under the next ones, so that no seam shows.
    bands = [[(edge, 0), (high, 0), (high, 1), (edge, 1)] for edge in edges[:-1]]
    colours = scale.to_rgba((edges[:-1] + edges[1:]) / 2)
    axes.add_collection(PolyCollection(bands, facecolors=colours, lw=0))
    marks, words = _marks(scale, 4 if few else 6)
    if max(map(len, words)) > 6:
        marks, words = _marks(scale, 2 if few else 4)
    axes.set_xticks(marks, words)
    axes.set(yticks=[], xlim=(low, high), ylim=(0, 1), xlabel=label)
    axes.grid(False)
    axes.spines[:].set_visible(True)


def _user_bar(axes: Axes, scale: ScalarMappable, label: str) -> None:
    bar = axes.figure.colorbar(scale, ax=axes, location="bottom", shrink=0.6, aspect=30, pad=0.1)
    marks, words = _marks(scale, 4)
    bar.set_ticks(marks, labels=words)
    bar.set_label(label, parse_math=False)

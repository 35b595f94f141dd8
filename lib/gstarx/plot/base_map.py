"""Empty maps on a grid: their view, land and sea, degrees, and room for colour bars.

The axes hold plain degrees, stretched so that distances are true at the middle latitude.
Lengths are in points.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from gstarx.plot import geography, lettering, style
from gstarx.plot.geography import KM_PER_DEGREE, Places

SEA, LAND, COAST = "#e6eff5", "#f9f7f1", "#a9b4ba"
# Around filled regions, whose own colours must stand out.
_PLAIN_SEA, _PLAIN_LAND = "#ffffff", "#eeeeee"
MOST_MAPS = 6
# The height of one map, and of all together.
_TALLEST, _ALL = 10.5 * style.CM, 15 * style.CM
_BAR, _LONGEST_BAR, _MESH = 6.5, 210.0, 4.0
# The coasts are a few km out, so on a smaller map they would put places into the sea.
_LEAST_KM = 90
# The most names on a map, and the share of it that they may cover.
_MOST_NAMES, _NAMES_SHARE = 60, 0.24


class Sheet(NamedTuple):
    """`size` is that of each map. There are no `bars` on the user's axes."""

    figure: Any
    maps: list[Axes]
    bars: list[Axes]
    view: Bbox
    size: np.ndarray

    def holds(self, names: Sequence[str]) -> bool:
        """Whether so many names leave the map legible."""
        if len(names) > _MOST_NAMES:
            return False
        area = sum(lettering.width(name) * lettering.height(name) for name in names)
        return bool(area <= _NAMES_SHARE * self.size.prod())

    def cover(self, paths: Sequence[Path]) -> np.ndarray:
        """The points of an even grid that lie within the paths."""
        counts = (self.size / _MESH).astype(int)
        mesh = np.meshgrid(*map(np.linspace, self.view.min, self.view.max, counts))
        points = np.reshape(mesh, (2, -1)).T
        return points[np.any([path.contains_points(points) for path in paths], axis=0)]

    def radius(self, count: int, largest: float) -> float:
        """Of a marker, among so many."""
        return float(np.clip(0.16 * math.sqrt(self.size.prod() / count), 0.7, largest))


def sheet(
    places: Places, titles: Sequence[object], title: str, ax: Axes | None, *, bars: int = 0
) -> Sheet:
    """A map for each of `titles`. With `bars`, one colour bar under all, or one under each."""
    if ax is not None:
        figure, maps = style.panels(titles, title, ax=ax)
        box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
        scale, size = _fitted(places, np.multiply(box.size, 72 / ax.figure.dpi))
        under: list[Axes] = []
    else:
        count = len(titles)
        fits = {n: _fitted(places, _room(count, n)) for n in range(min(count, 3), 0, -1)}
        # Side by side, unless stacked maps are much larger.
        largest = max(scale for scale, _ in fits.values())
        columns = next(n for n, (scale, _) in fits.items() if scale >= 0.55 * largest)
        columns = 2 if (count, columns) == (4, 3) else columns
        scale, size = fits[columns]
        figure, maps, under = _grid(titles, title, columns, size, bars)
    view = places.view(size / scale)
    coarse = KM_PER_DEGREE * size.max() / scale < _LEAST_KM * (4 if places.outlines else 1)
    land = None if coarse else geography.land(view)
    for axes in maps:
        _backdrop(axes, view, land, size, plain=bool(places.outlines))
        axes.set_aspect(1 / places.shrink, adjustable="box")
    return Sheet(figure, maps, under, view, size)


def _room(count: int, columns: int) -> np.ndarray:
    rows = math.ceil(count / columns)
    return np.array([(style.WIDTH - 30) / columns - 8, min(_TALLEST, _ALL / rows - 12)])


def _fitted(places: Places, room: np.ndarray) -> tuple[float, np.ndarray]:
    """Points for each degree of latitude, and the size of a map within the room."""
    # Room for the names.
    margin = np.minimum((14, 30) if places.outlines else (48, 34), room * (0.17, 0.16))
    scale = float(((room - 2 * margin) / places.size).min())
    needed = scale * places.size + 2 * margin
    return scale, np.minimum(room, np.maximum(needed, (1.45 * needed[1], 0.36 * needed[0])))


def _grid(
    titles: Sequence[object], title: str, columns: int, size: np.ndarray, bars: int
) -> tuple[Any, list[Axes], list[Axes]]:
    rows, each = math.ceil(len(titles) / columns), bars > 1
    heights = [size[1], _BAR] * rows if each else [size[1]] * rows + [_BAR] * bars
    figure = style.blank(title, float(np.mean(heights)) / style.CM)
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    maps, under = [], []
    for number, text in enumerate(titles):
        row, column = divmod(number, columns)
        maps.append(axes := figure.add_subplot(grid[2 * row if each else row, column]))
        axes.set_title(style.heading(text))
        axes.tick_params(labelleft=column == 0, labelbottom=number + columns >= len(titles))
        if each:
            under.append(figure.add_subplot(grid[2 * row + 1, column]))
    if bars == 1:
        under.append(figure.add_subplot(grid[-1, :]))
    for bar in under:
        bar.set_box_aspect(_BAR / (min(0.8 * size[0], _LONGEST_BAR) if each else _LONGEST_BAR))
    return figure, maps, under


def _backdrop(
    axes: Axes, view: Bbox, land: tuple[Any, np.ndarray] | None, size: np.ndarray, *, plain: bool
) -> None:
    sea, soil = (_PLAIN_SEA, _PLAIN_LAND) if plain else (SEA, LAND)
    axes.set_facecolor(soil if land is None and not plain else sea)
    if land is not None:
        shape, coasts = land
        ground = PathCollection([shape], facecolor=soil, lw=0, zorder=0.1, gid="land")
        axes.add_collection(ground, autolim=False)
        if not plain:  # Beside the regions' own outlines, a second coast would confuse.
            axes.plot(*coasts.T, color=COAST, lw=0.35, ls="-", marker="", zorder=0.2)
    sides = ((axes.xaxis, view.intervalx, "WE", 58), (axes.yaxis, view.intervaly, "SN", 40))
    for (axis, (low, high), letters, apart), length in zip(sides, size, strict=True):
        steps = [1, 2, 5, 10] if high - low < 100 else [1, 3, 6, 9, 10]
        locator = MaxNLocator(int(length / apart) + 1, steps=steps, min_n_ticks=1)
        # A label at the very end would stand out beyond the map.
        inset, limit = 0.05 * (high - low), 90 if letters == "SN" else math.inf
        marks = [
            mark
            for mark in locator.tick_values(low, high)
            if low + inset <= mark <= high - inset and abs(mark) <= limit
        ]
        axis.set_ticks(marks, [geography.degrees(mark, letters) for mark in marks])
    axes.set(xlim=tuple(view.intervalx), ylim=tuple(view.intervaly))
    axes.grid(False)
    for spine in axes.spines.values():
        spine.set_visible(True)

"""Tables in colour. Cells show their numbers if there is room; otherwise a key explains them."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from gstarx.plot import lettering, style, ticks
from gstarx.plot.looks import GREY, INK
from gstarx.plot.print_figure import NAME_SHARE

# In points: the least and the usual height of a row, and the height that all rows can share.
_TIGHT, _ROW, _ROOM = 9.5, 13.0, style.MOST_HEIGHT - 170
# The narrowest cell that holds a triangle.
_NARROWEST = 5.5
_HATCH: dict[str, Any] = {"hatch": "//////", "edgecolor": "white", "lw": 0}
_UP: dict[str, Any] = {"marker": "^", "ms": 5, "mfc": INK, "mec": "white"}
_DOWN: dict[str, Any] = {"marker": "v", "ms": 4, "mfc": "white", "mec": INK}
_CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
# A name for the legend, and the size.
Limit = tuple[str, float]


class Scale(NamedTuple):
    """What the colours mean. For print in grey, negative cells get a sign or else a hatch."""

    meaning: str
    low: float
    high: float

    def palette(self) -> Colormap:
        """Without the darkest colours, on which neither letters nor triangles would show."""
        name, start, end = ("RdBu_r", 0.06, 0.94) if self.low < 0 else ("Oranges", 0.0, 0.9)
        return ListedColormap(mpl.colormaps[name](np.linspace(start, end, 255)))

    def keys(self, *, hatched: bool = True) -> dict[str, Patch]:
        locator = MaxNLocator(6, steps=[1, 2, 2.5, 5, 10])
        rounded = locator.tick_values(self.low, self.high)
        steps = [value for value in rounded if self.low <= round(value, 9) <= self.high]
        colours: Any = self.palette()(Normalize(self.low, self.high)(steps))
        return {
            name: Patch(facecolor=colour, **(_HATCH if hatched and value < -1e-9 else {"lw": 0}))
            for name, value, colour in zip(ticks.numbers(steps), steps, colours, strict=True)
        }


def draw(
    axes: Axes,
    table: pd.DataFrame,
    scale: Scale,
    texts: pd.DataFrame | None,
    limit: Limit | None = None,
) -> None:
    """Cell (0, 0) runs from 0 to 1 on both axes. Cells beyond ± the `limit` get a triangle."""
    import seaborn as sns

    values = table.to_numpy(float)
    sns.heatmap(
        values,
        vmin=scale.low,
        vmax=scale.high,
        cmap=scale.palette(),
        annot=False if texts is None else texts.to_numpy(),
        fmt="",
        linewidths=0.5,
        cbar=False,
        xticklabels=False,
        yticklabels=False,
        ax=axes,
    )
    if limit:
        name, size = limit
        for label, sign, look in ((f"Above {name}", 1, _UP), (f"Below −{name}", -1, _DOWN)):
            rows, columns = np.nonzero(sign * values > size)
            axes.plot(columns + 0.5, rows + 0.5, ls="", mew=0.5, label=label, **look)
    elif texts is None:
        negative = np.argwhere(values.T < 0)[:, None] + _CORNERS
        axes.add_collection(PolyCollection(list(negative), facecolor="none", **_HATCH))
    axes.set_yticks(np.arange(len(table)) + 0.5, map(str, table.index), rotation=0)
    named = {place + 0.5: str(name) for place, name in enumerate(table.columns) if name != ""}
    axes.set_xticks(list(named), named.values())
    axes.tick_params(left=False, bottom=False)
    axes.grid(False)


def written(table: pd.DataFrame, form: str | Callable[[float], str]) -> pd.DataFrame:
    write = form if callable(form) else lambda value: format(value, form).replace("-", "−")
    return table.map(lambda value: "" if pd.isna(value) else write(value))


def matrices(
    tables: Mapping[Any, pd.DataFrame], title: str, scale: Scale, ax: Axes | None = None
) -> style.Drawn:
    """Square tables side by side, all with the same rows."""
    names = list(dict.fromkeys(name for table in tables.values() for name in table.index))
    shown = dict(list(tables.items())[:6])
    if len(shown) == 1:
        most = min(40, int(_room_beside(names[:40])[0] / 9))
    else:
        most = {2: 20, 3: 15, 4: 15}.get(len(shown), 10)
    title = style.first(title, len(shown), len(tables), "variables")
    title, names = style.first(title, most, len(names), "locations"), names[:most]
    room, lines = _room_beside(names)
    # As many across as leave room for the numbers, but no more rows than the page holds.
    signed = any((table < 0).any(axis=None) for table in shown.values())
    needed = lettering.width("−0.00" if signed else "0.00") + 4
    fitting = int(room / (needed * len(names) + 12))
    rows = max(int(_ROOM / (len(names) * _TIGHT + 15)), 1)
    columns = min(max(fitting, math.ceil(len(shown) / rows)), len(shown), 3)
    columns = 2 if len(shown) == 4 and columns == 3 else columns
    cell = (room / columns - 12) / len(names)
    row = max(min(0.8 * cell, 20), lines * _TIGHT)
    height, numbered = row * len(names) / style.CM, cell >= needed
    figure, grid = style.panels(
        list(shown), title, height=height, columns=columns, ax=ax, sharex=True, sharey=True
    )
    for axes, table in zip(grid, shown.values(), strict=True):
        table = table.reindex(index=names, columns=names)
        draw(axes, table, scale, written(table, "z.2f") if numbered else None)
    if ax is not None:
        # No layout of ours will fit the names to the user's axes.
        ax.set_xticks(ax.get_xticks(), map(str, names), rotation=40, ha="right")
    if numbered:
        style.label_axes(figure, scale.meaning)
    return style.finish(figure, None if numbered else scale.keys(), scale.meaning)


def by_series(
    table: pd.DataFrame,
    title: str,
    scale: Scale,
    across: str,
    *,
    texts: pd.DataFrame | None = None,
    limit: Limit | None = None,
    key: bool = False,
    ax: Axes | None = None,
) -> style.Drawn:
    """A row for each series, in a block for each variable.

    Cells beyond ± the named `limit` get a triangle. `key` explains the colours even beside
    numbers, for when they show something else.
    """
    figure, blocks, room = _blocks(table.index, title, ax)
    if texts is not None and texts.map(lettering.width).max(axis=None) + 4 > room / table.shape[1]:
        texts = None
    keys = scale.keys(hatched=texts is None and not limit) if key or texts is None else {}
    for axes, rows in blocks.items():
        block = table.iloc[rows].droplevel(0)
        draw(axes, block, scale, None if texts is None else texts.iloc[rows], limit)
    style.label_axes(figure, across)
    return style.finish(figure, keys, scale.meaning)


def in_bands(
    tables: Mapping[str, pd.DataFrame],
    title: str,
    scale: Scale,
    across: str,
    limit: Limit,
    ax: Axes | None = None,
) -> style.Drawn:
    """A table for each lag, side by side. They go on in a new band when a band is full.

    Each band is one axes, which draws several times faster than an axes for each table.
    """
    first = next(iter(tables.values()))
    (high, wide), (room, lines) = first.shape, _room_beside(first.index)
    fitting = len(tables) if ax else max(int((room / _NARROWEST + 1) / (wide + 1)), 1)
    most = fitting * max(int(_ROOM / (high * lines * _TIGHT + 20)), 1)
    title, lags = style.first(title, most, len(tables), "lags"), list(tables)[:most]
    bands = math.ceil(len(lags) / fitting)
    length = math.ceil(len(lags) / bands)
    row = max(min(room / (length * (wide + 1)), 16), lines * _TIGHT)
    height = max(row * high, 20) / style.CM
    figure, grid = style.panels([""] * bands, title, height=height, columns=1, ax=ax)
    for number, axes in enumerate(grid):
        band = lags[number * length : (number + 1) * length]
        values = np.full((high, length, wide + 1), np.nan)
        for place, lag in enumerate(band):
            values[:, place, :wide] = tables[lag]
        cells = pd.DataFrame(values.reshape(high, -1)[:, :-1], first.index)
        draw(axes, cells.rename(columns=lambda _: ""), scale, None, limit)
        axes.set_xticks(np.arange(len(band)) * (wide + 1) + wide / 2, band)
        axes.vlines(np.arange(1, len(band)) * (wide + 1) - 0.5, 0, high, GREY, lw=0.5)
    style.label_axes(figure, across)
    return style.finish(figure, scale.keys(hatched=False), scale.meaning)


def _blocks(
    keys: pd.Index, title: str, ax: Axes | None
) -> tuple[style.Canvas, dict[Axes, Any], float]:
    """The axes for the rows of each variable, and the width that is left for cells."""
    series = keys.to_frame(index=False, name=["variable", "location"])
    room, lines = _room_beside(series["location"].unique())
    # A block's heading takes two rows.
    taken = np.arange(1, len(series) + 1) * lines + 2 * (~series["variable"].duplicated()).cumsum()
    shown = series[taken * _TIGHT <= _ROOM]
    groups = shown.groupby("variable", sort=False).indices
    sizes, row = [len(rows) for rows in groups.values()], max(_ROW, lines * _TIGHT + 1)
    figure, grid = style.panels(
        list(groups),
        style.first(title, len(shown), len(series)),
        height=max(row * float(np.mean(sizes)), 20) / style.CM,
        columns=1,
        ax=ax,
        sharex=True,
        height_ratios=sizes,
    )
    return figure, dict(zip(grid, groups.values(), strict=True)), room


def _room_beside(names: Sequence[object]) -> tuple[float, int]:
    """The width that the names of the rows leave, and the lines that the longest takes."""
    widest = lettering.SLACK * max(lettering.width(str(name)) for name in names)
    most = NAME_SHARE * style.WIDTH
    return style.WIDTH - min(widest, most) - 6, min(math.ceil(widest / most) or 1, 3)

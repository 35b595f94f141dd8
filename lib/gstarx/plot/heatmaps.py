"""Tables in colour. Cells show their numbers if there is room; otherwise a key explains them."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from gstarx.plot import lettering, style, ticks
from gstarx.plot.looks import INK
from gstarx.plot.print_figure import NAME_SHARE

# In points: the least and the usual height of a row, and the height that all rows can share.
_TIGHT, _ROW, _ROOM = 9.5, 13.0, style.MOST_HEIGHT - 170
_HATCH: dict[str, Any] = {"hatch": "//////", "edgecolor": "white", "lw": 0}
_UP: dict[str, Any] = {"marker": "^", "ms": 5, "mfc": INK, "mec": "white"}
_DOWN: dict[str, Any] = {"marker": "v", "ms": 4, "mfc": "white", "mec": INK}
_CORNERS = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])


class Scale(NamedTuple):
    """What the colours mean. Negative cells without numbers are hatched, for print in grey."""

    meaning: str
    low: float
    high: float

    def colours(self, values: Any) -> Any:
        shares = np.clip((values - self.low) / (self.high - self.low or 1), 0, 1)
        if self.low < 0:
            return mpl.colormaps["RdBu_r"](0.06 + 0.88 * shares)
        return mpl.colormaps["Oranges"](0.9 * shares)

    def keys(self) -> dict[str, Patch]:
        locator = MaxNLocator(6, steps=[1, 2, 2.5, 5, 10])
        rounded = locator.tick_values(self.low, self.high)
        steps = [value for value in rounded if self.low <= round(value, 9) <= self.high]
        return {
            name: Patch(facecolor=self.colours(value), **(_HATCH if value < -1e-9 else {"lw": 0}))
            for name, value in zip(ticks.numbers(steps), steps, strict=True)
        }


def draw(axes: Axes, table: pd.DataFrame, scale: Scale, texts: pd.DataFrame | None) -> None:
    values = table.to_numpy(float)
    rows, columns = np.nonzero(~np.isnan(values))
    cells, colours = np.column_stack([columns, rows]), scale.colours(values[rows, columns])
    squares = cells[:, None] + _CORNERS
    axes.add_collection(PolyCollection(list(squares), fc=colours, ec="white", lw=0.5))
    if texts is None:
        negative = list(squares[values[rows, columns] < 0])
        axes.add_collection(PolyCollection(negative, facecolor="none", **_HATCH))
    else:
        dark = colours[:, :3] ** 2.2 @ (0.2126, 0.7152, 0.0722) < 0.2
        for (x, y), text, white in zip(cells, texts.to_numpy()[rows, columns], dark, strict=True):
            axes.text(x, y, text, ha="center", va="center", color="white" if white else "black")
    style.name_rows(axes, [str(name) for name in table.index])
    named = {place: str(name) for place, name in enumerate(table.columns) if name != ""}
    axes.set_xticks(list(named), named.values())
    axes.set(xlim=(-0.5, table.shape[1] - 0.5), frame_on=False)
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
    limit: tuple[str, float] | None = None,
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
    keys: dict[str, Any] = scale.keys() if key or texts is None else {}
    for axes, rows in blocks.items():
        block = table.iloc[rows].droplevel(0)
        draw(axes, block, scale, None if texts is None else texts.iloc[rows])
        if limit:
            for name, sign, look in (
                (f"Above {limit[0]}", 1, _UP),
                (f"Below −{limit[0]}", -1, _DOWN),
            ):
                beyond = np.nonzero(sign * block.to_numpy() > limit[1])
                (keys[name],) = axes.plot(*beyond[::-1], ls="", mew=0.5, **look)
    style.label_axes(figure, across)
    return style.finish(figure, keys, scale.meaning)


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

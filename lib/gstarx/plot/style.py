"""One style for all figures, at their printed size, and the grids that they share.

A drawing function gets a figure from `panels`, `facets` or `series_panels`, and returns
`finish(figure)`. Heights are those of one panel, in centimetres.
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gstarx.data.panel import DEFAULT_VARIABLE, locations_of, variables_of
from gstarx.plot import lettering, ticks
from gstarx.plot.looks import INK, MOST_LOCATIONS
from gstarx.plot.print_figure import PrintFigure
from gstarx_tools.page.words import label

CM = 72 / 2.54
# In points: the text block of an A4 page, less some lines for the caption.
WIDTH, MOST_HEIGHT = 16 * CM, 22 * CM
_MOST_VARIABLES = 4
_UNLABELLED = re.compile(r"(_(child|container)\d+|_nolegend_)?")
_STYLE: dict[Any, Any] = {
    "font.family": lettering.FONT,
    **dict.fromkeys(["font.size", "xtick.labelsize", "ytick.labelsize"], lettering.SMALL),
    **dict.fromkeys(["axes.titlesize", "axes.labelsize", "figure.labelsize"], 8),
    **dict.fromkeys(["legend.fontsize", "legend.title_fontsize"], 7.5),
    **dict.fromkeys(["text.color", "axes.labelcolor", "xtick.color", "ytick.color"], INK),
    **dict.fromkeys(["axes.linewidth", "xtick.major.width", "ytick.major.width"], 0.5),
    **dict.fromkeys(["xtick.major.size", "ytick.major.size"], 2.2),
    **dict.fromkeys(["xtick.major.pad", "ytick.major.pad"], 2),
    **dict.fromkeys(["axes.spines.top", "axes.spines.right", "legend.frameon"], False),
    **dict.fromkeys(["axes.grid", "axes.axisbelow"], True),
    **{"figure.titlesize": 9, "figure.titleweight": "bold", "axes.titlepad": 4, "axes.titley": 1},
    **{"axes.edgecolor": "#555555", "grid.color": "#e9e9e9", "grid.linewidth": 0.4},
    **{"lines.linewidth": 1, "lines.markersize": 3.5, "lines.markeredgewidth": 0.65},
    **{"legend.handletextpad": 0.5, "legend.columnspacing": 1.2},
    **{"hatch.linewidth": 0.6, "ytick.alignment": "center"},
    # A name with two dollar signs is not mathematics.
    "text.parse_math": False,
    # Letters then have the same widths at every resolution.
    "text.hinting": "no_hinting",
    # TrueType, since publishers refuse the default, Type 3.
    "pdf.fonttype": 42,
}


def use_style() -> None:
    """Call this before figures are drawn, and before stored ones are saved."""
    mpl.rcParams.update(_STYLE)


def blank(title: str, height: float) -> PrintFigure:
    figure = PrintFigure(figsize=(WIDTH / 72, MOST_HEIGHT / 72))
    figure.set_layout_engine("none")
    figure.panel_height = height * CM
    figure.suptitle(title)
    return figure


def panels(
    titles: Sequence[object], title: str, *, height: float = 4.5, columns: int = 3, **grid: Any
) -> tuple[PrintFigure, list[Axes]]:
    """A titled figure with one titled axes for each of `titles`. Four make a square."""
    columns = min(columns, len(titles), 2 if (len(titles), columns) == (4, 3) else columns)
    figure = blank(title, height)
    cells = figure.subplots(
        math.ceil(len(titles) / columns), columns, squeeze=False, **grid
    ).ravel()
    for axes, text in zip(cells, titles, strict=False):
        axes.set_title(heading(text))
    for position in range(len(titles), len(cells)):
        cells[position].remove()
        cells[position - columns].tick_params(labelbottom=True)
    return figure, list(cells[: len(titles)])


def facets(
    rows: Sequence[Any], columns: Sequence[Any], title: str, *, height: float, **grid: Any
) -> tuple[PrintFigure, dict[Any, Axes]]:
    """An axes for each (row, column). Their names stand once, at the right and on top."""
    figure = blank(title, height)
    cells = figure.subplots(len(rows), len(columns), squeeze=False, **grid)
    for axes, column in zip(cells[0], columns, strict=True):
        axes.set_title(heading(column))
    for axes, row in zip(cells[:, -1], rows, strict=True):
        axes.yaxis.set_label_position("right")
        axes.set_ylabel(heading(row), rotation=270, va="bottom")
    keys = [(row, column) for row in rows for column in columns]
    return figure, dict(zip(keys, cells.ravel(), strict=True))


def heading(name: object) -> str:
    """A name, unless it is the one that stands in for a variable without a name."""
    return "" if name == DEFAULT_VARIABLE else str(name)


def first(title: str, shown: int, total: int, things: str = "series") -> str:
    """A title that says so if something is left out."""
    return f"{title} (the first {shown} of {total} {things})" if shown < total else title


def first_rows(
    table: pd.DataFrame, title: str, locations: int = MOST_LOCATIONS
) -> tuple[pd.DataFrame, str]:
    """The rows of as many series as one figure can hold, and a title to match."""
    rows = table[table["variable"].isin(table["variable"].unique()[:_MOST_VARIABLES])]
    rows = rows[rows["location"].isin(rows["location"].unique()[:locations])]
    shown, total = (len(part.drop_duplicates(["variable", "location"])) for part in (rows, table))
    return rows, first(title, shown, total)


def first_series(
    panel: pd.DataFrame, title: str, locations: int = MOST_LOCATIONS
) -> tuple[pd.DataFrame, str]:
    """`first_rows` for a panel."""
    keys = panel.columns.to_frame(index=False, name=["variable", "location"])
    keys, title = first_rows(keys, title, locations)
    return panel.iloc[:, keys.index], title


def series_panels(
    panel: pd.DataFrame, title: str, unit: str, months: pd.PeriodIndex
) -> tuple[PrintFigure, dict[Any, Axes]]:
    """An axes over `months` for each series: locations down and variables across, or two across."""
    several = len(variables_of(panel)) > 1
    panel, title = first_series(panel, title, MOST_LOCATIONS if several else 2 * MOST_LOCATIONS)
    if several:
        places, variables = locations_of(panel), variables_of(panel)
        figure, cells = facets(places, variables, title, height=3.1 if len(places) > 2 else 4)
        grid = {(variable, place): axes for (place, variable), axes in cells.items()}
    else:
        height, names = 5.5 if panel.shape[1] < 3 else 4.2, [label(key) for key in panel]
        figure, row = panels(names, title, height=height, columns=3 if len(names) == 3 else 2)
        grid = dict(zip(panel.columns, row, strict=True))
    for key in set(grid) - set(panel.columns):
        grid[key].set(xticks=[], yticks=[], frame_on=False)
    grid = {key: axes for key, axes in grid.items() if key in panel.columns}
    lowest = {axes.get_position().x0: axes for axes in grid.values()}.values()
    for axes in grid.values():
        ticks.month_axis(axes, months)
        axes.tick_params(labelbottom=axes in lowest)
    label_axes(figure, "Month", unit)
    return figure, grid


def label_axes(figure: Figure, across: str, up: str) -> None:
    """One pair of labels for all panels. A study need not have a unit."""
    figure.supxlabel(across)
    figure.supylabel(up or "Value")


def name_rows(axes: Axes, names: Sequence[str]) -> None:
    """Rows 0, 1, … from the top."""
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)


def finish(figure: PrintFigure, keys: Mapping[str, Any] | None = None, about: str = "") -> Figure:
    """Fix the ticks and the height, and add one legend: what has a label, and further `keys`."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        ticks.fix(axes.xaxis)
        ticks.fix(axes.yaxis)
        # matplotlib's own search would skip a name that starts with an underscore.
        artists: list[Any] = [*axes.lines, *axes.containers, *axes.collections, *axes.patches]
        for artist in artists:
            if not _UNLABELLED.fullmatch(name := str(artist.get_label() or "")):
                entries.setdefault(name, artist)
    if entries := entries | dict(keys or {}):
        _add_legend(figure, entries, about)
    with figure.arranged() as roomiest:
        rows = len({axes.get_position().y0 for axes in figure.axes})
    figure.set_figheight((MOST_HEIGHT - rows * max(roomiest - figure.panel_height, 0)) / 72)
    return figure


def _add_legend(figure: Figure, entries: Mapping[str, Any], about: str) -> None:
    # The swatches of a colour key need less room than the dashes of a line.
    handle = 1.5 if about else 2.6
    widths = [
        7.5 * (handle + 1.7) + lettering.SLACK * lettering.width(name, 7.5) for name in entries
    ]
    for rows in range(1, len(widths) + 1):
        columns = [max(widths[start : start + rows]) for start in range(0, len(widths), rows)]
        if sum(columns) <= WIDTH:
            break
    place: dict[str, Any] = {"loc": "lower center", "borderaxespad": 0.3, "borderpad": 0.1}
    place |= {"title": about, "handlelength": handle}
    legend = figure.legend(entries.values(), ["key"] * len(entries), ncols=len(columns), **place)
    for text, name in zip(legend.get_texts(), entries, strict=True):
        text.set_text(name)

"""One style for all figures, at their printed size, and the grids that they share.

A plot gets a figure from `panels`, `facets` or `series_panels`, and returns `finish(figure)`.
Heights are those of one panel, in centimetres.

    @style.styled
    def profile(table: pd.DataFrame, *, ax: Axes | None = None) -> style.Drawn:
        figure, (axes,) = style.panels([""], "The title", ax=ax)
        axes.plot(table["x"], table["y"], label="A name for the legend")
        style.label_axes(figure, "Across", "Up")
        return style.finish(figure)

`styled` gives the figure its style, whatever the user's settings are. With `ax=`, the user's axes
stands in for the figure: `label_axes` and `finish` put the labels and the legend on it, and a grid
of several panels is refused. So pass `figure` to those two, and call none of its methods.

Import seaborn inside the function that calls it, and give it `ax=axes` and `legend=False`. Figures
that do without it then need not wait for it.
"""

import functools
import math
import re
import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, ParamSpec, TypeAlias

import matplotlib.style
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from gstarx.data.panel import DEFAULT_VARIABLE, SeriesKey, locations_of, variables_of
from gstarx.errors import InputError
from gstarx.plot import lettering, showing, term_names, ticks, time_axis
from gstarx.plot.looks import MOST_LOCATIONS
from gstarx.plot.print_figure import STYLE, PrintFigure

CM = 72 / 2.54
# In points: the text block of an A4 page, less some lines for the caption.
WIDTH, MOST_HEIGHT = 16 * CM, 22 * CM
_MOST_VARIABLES = 4
_UNLABELLED = re.compile(r"(_(child|container)\d+|_nolegend_)?")

# What a plot draws on, and what it returns: a figure, or else the axes given as `ax=`.
Canvas: TypeAlias = PrintFigure | Axes
Drawn: TypeAlias = Figure | Any
_Arguments = ParamSpec("_Arguments")
_SHARED_WORDS = {
    "series": """series : name, (variable, location), or a list of these, optional
    The series to draw, as in `select`. By default all.""",
    "unit": """unit : str, optional
    The label of the values' axis. By default it is "Value".""",
    "title": """title : str, optional
    A title in place of the usual one.""",
    "ax": """ax : matplotlib.axes.Axes, optional
    Axes of your own to draw on, in your own style. The plot must then have one panel.""",
    "returns": """Returns
-------
matplotlib.figure.Figure
    Or `ax`, if that is given. A notebook shows the figure as a cell's last value; its ``show``
    and ``savefig`` work everywhere. In a script with ``import matplotlib.pyplot as plt`` it is
    also pyplot's current figure, until ``plt.close()``.""",
}


def use_style() -> None:
    """Give all later matplotlib figures the style of gstarx's own.

    It is made for figures at their printed size: DejaVu Sans at 7 to 9 points, thin lines and a
    pale grid. Dollar signs in a text are not read as mathematics, and PDF files embed TrueType
    fonts. `forecast` has this style without the call, and importing gstarx changes no style.

    This changes ``matplotlib.rcParams``. Call it within ``matplotlib.rc_context()`` to limit it.

    Examples
    --------
    >>> import matplotlib
    >>> with matplotlib.rc_context():
    ...     gx.plot.use_style()
    ...     matplotlib.rcParams["font.size"]
    7.0
    """
    matplotlib.style.use(STYLE)


def styled(plot: Callable[_Arguments, Drawn]) -> Callable[_Arguments, Drawn]:
    """Run a plot in the style of `use_style`. On the user's own axes it keeps the user's style.

    A line such as {series} in the plot's docstring is replaced by the words that all plots share.
    """
    for name, words in _SHARED_WORDS.items():
        plot.__doc__ = plot.__doc__ and re.sub(
            rf"(?m)^( *)\{{{name}\}}$", textwrap.indent(words, r"\1"), plot.__doc__
        )

    @functools.wraps(plot)
    def in_style(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> Drawn:
        with matplotlib.style.context(["default", STYLE] if options.get("ax") is None else []):
            drawn = plot(*arguments, **options)
        # Jupyter would show a figure of pyplot's a second time.
        if isinstance(drawn, Figure) and not showing.in_notebook() and showing.caller_uses_pyplot():
            showing.register(drawn)
        return drawn

    return in_style


def _borrow(ax: Axes, title: str, count: int) -> Axes:
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, but is a {type(ax).__name__}.")
    if count > 1:
        raise InputError(
            f"This plot has {count} panels, and ax= holds one. Pass less, such as one series with "
            "series=, or leave out ax=."
        )
    ax.set_title(title, wrap=True)
    return ax


def blank(title: str, height: float) -> PrintFigure:
    figure = PrintFigure(figsize=(WIDTH / 72, MOST_HEIGHT / 72))
    figure.set_layout_engine("none")
    figure.panel_height = height * CM
    figure.suptitle(title)
    return figure


def panels(
    titles: Sequence[object],
    title: str,
    *,
    height: float = 4.5,
    columns: int = 3,
    ax: Axes | None = None,
    **grid: Any,
) -> tuple[Any, list[Axes]]:
    """A titled figure with one titled axes for each of `titles`. Four make a square."""
    if ax is not None:
        lines = filter(None, [title, heading(titles[0])])
        return _borrow(ax, "\n".join(lines), len(titles)), [ax]
    columns = 2 if (len(titles), columns) == (4, 3) else min(columns, len(titles))
    figure = blank(title, height)
    rows = math.ceil(len(titles) / columns)
    cells = figure.subplots(rows, columns, squeeze=False, **grid).ravel()
    for axes, text in zip(cells, titles, strict=False):
        axes.set_title(heading(text))
    for position in range(len(titles), len(cells)):
        cells[position].remove()
        cells[position - columns].tick_params(labelbottom=True)
    return figure, list(cells[: len(titles)])


def facets(
    rows: Sequence[Any],
    columns: Sequence[Any],
    title: str,
    *,
    height: float,
    ax: Axes | None = None,
    **grid: Any,
) -> tuple[Any, dict[Any, Axes]]:
    """An axes for each (row, column). Their names stand once, at the right and on top."""
    keys = [(row, column) for row in rows for column in columns]
    if ax is not None:
        names = [", ".join(filter(None, map(heading, key))) for key in keys]
        return panels(names, title, ax=ax)[0], {keys[0]: ax}
    figure = blank(title, height)
    cells = figure.subplots(len(rows), len(columns), squeeze=False, **grid)
    for axes, column in zip(cells[0], columns, strict=True):
        axes.set_title(heading(column))
    for axes, row in zip(cells[:, -1], rows, strict=True):
        axes.yaxis.set_label_position("right")
        axes.set_ylabel(heading(row), rotation=270, va="bottom")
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


def rows_of(table: pd.DataFrame, key: SeriesKey) -> pd.DataFrame:
    variable, location = key
    return table[(table["variable"] == variable) & (table["location"] == location)]


def first_series(
    panel: pd.DataFrame, title: str, locations: int = MOST_LOCATIONS
) -> tuple[pd.DataFrame, str]:
    """`first_rows` for a panel."""
    keys = panel.columns.to_frame(index=False, name=["variable", "location"])
    keys, title = first_rows(keys, title, locations)
    return panel.iloc[:, keys.index], title


def series_grid(
    panel: pd.DataFrame, title: str, ax: Axes | None = None
) -> tuple[Any, dict[Any, Axes]]:
    """An axes for each series: locations down and variables across, or two across."""
    several = len(variables_of(panel)) > 1
    panel, title = first_series(panel, title, MOST_LOCATIONS if several else 2 * MOST_LOCATIONS)
    if several:
        places, variables = locations_of(panel), variables_of(panel)
        height = 3.1 if len(places) > 2 else 4
        figure, cells = facets(places, variables, title, height=height, ax=ax)
        grid = {(variable, place): axes for (place, variable), axes in cells.items()}
    else:
        names = [term_names.series(key) for key in panel]
        height = 5.5 if len(names) < 3 else 4.2
        columns = 3 if len(names) == 3 else 2
        figure, row = panels(names, title, height=height, columns=columns, ax=ax)
        grid = dict(zip(panel.columns, row, strict=True))
    for key in set(grid) - set(panel.columns):
        grid[key].set(xticks=[], yticks=[], frame_on=False)
    return figure, {key: axes for key, axes in grid.items() if key in panel.columns}


def series_panels(
    panel: pd.DataFrame, title: str, unit: str, periods: pd.Index, ax: Axes | None = None
) -> tuple[Any, dict[Any, Axes]]:
    """`series_grid`, with `periods` across."""
    figure, grid = series_grid(panel, title, ax)
    lowest = {axes.get_position().x0: axes for axes in grid.values()}.values()
    for axes in grid.values():
        time_axis.draw_axis(axes, periods)
        axes.tick_params(labelbottom=axes in lowest)
    label_axes(figure, time_axis.label(periods), unit)
    return figure, grid


def label_axes(figure: Canvas, across: str, up: str | None = None) -> None:
    """One pair of labels for all panels. `up` is a unit, which may be empty, or None for names."""
    (figure.set_xlabel if isinstance(figure, Axes) else figure.supxlabel)(across)
    if up is not None:
        (figure.set_ylabel if isinstance(figure, Axes) else figure.supylabel)(up or "Value")


def name_rows(axes: Axes, names: Sequence[str]) -> None:
    """Rows 0, 1, … from the top."""
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)


def offsets(names: Collection[Any]) -> dict[Any, float]:
    """Shifts that set the points of several names side by side around a whole number."""
    return {name: 0.8 * ((n + 0.5) / len(names) - 0.5) for n, name in enumerate(names)}


def finish(figure: Canvas, keys: Mapping[str, Any] | None = None, about: str = "") -> Drawn:
    """Fix the ticks and the height, and add one legend: what has a label, and further `keys`."""
    entries = _labelled([figure] if isinstance(figure, Axes) else figure.axes)
    # A colour key comes first, under the heading that is about it.
    entries = {**(keys or {}), **entries} if about else {**entries, **(keys or {})}
    if isinstance(figure, Axes):
        return _finish_borrowed(figure, entries, about)
    for axes in figure.axes:
        ticks.fix(axes.xaxis)
        ticks.fix(axes.yaxis)
    if entries:
        _add_legend(figure, entries, about)
    with figure.arranged() as tallest:
        rows = len({axes.get_position().y0 for axes in figure.axes})
    figure.set_figheight((MOST_HEIGHT - rows * max(tallest - figure.panel_height, 0)) / 72)
    return figure


def _labelled(grid: Sequence[Axes]) -> dict[str, Any]:
    """matplotlib's own search would skip a name that starts with an underscore."""
    entries: dict[str, Any] = {}
    for axes in grid:
        artists: list[Any] = [*axes.lines, *axes.containers, *axes.collections, *axes.patches]
        for artist in artists:
            if not _UNLABELLED.fullmatch(name := str(artist.get_label() or "")):
                entries.setdefault(name, artist)
    return entries


def _finish_borrowed(axes: Axes, entries: Mapping[str, Any], about: str) -> Axes:
    texts = [axes.title, axes.xaxis.label, axes.yaxis.label]
    if entries:
        # A colour key would cover cells.
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if about else {}
        legend = axes.legend(entries.values(), ["key"] * len(entries), title=about, **place)
        for text, name in zip(legend.get_texts(), entries, strict=True):
            text.set_text(name)
        texts += [legend.get_title(), *legend.get_texts()]
    for axis in (axes.xaxis, axes.yaxis):
        if isinstance(axis.get_major_locator(), FixedLocator):
            texts += axis.get_ticklabels()
    for text in texts:
        # Only these, so that the user can still put mathematics into a label.
        if "$" in text.get_text():
            text.set(parse_math=False, wrap=False)
    return axes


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
    # The names are put in afterwards, for matplotlib before 3.10 drops those like "_a".
    legend = figure.legend(
        entries.values(),
        ["key"] * len(entries),
        title=about,
        ncols=len(columns),
        handlelength=handle,
        loc="lower center",
        # The default anchor would move under bbox_inches="tight".
        bbox_to_anchor=(0, 0, 1, 1),
        bbox_transform=figure.transFigure,
        borderaxespad=0.3,
        borderpad=0.1,
    )
    for text, name in zip(legend.get_texts(), entries, strict=True):
        text.set_text(name)

"""One look for all figures, and the grids that they share."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gstarx.data.panel import locations_of, variables_of
from gstarx.report.page.words import label

WIDTH = 11.0
INK, GREY = "#222222", "#9a9a9a"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#666666")
_MARKERS = "osD^vPX"
_MOST_VARIABLES, _MOST_ROWS = 4, 7


def use_style() -> None:
    sns.set_theme("paper", "whitegrid", list(COLOURS), "DejaVu Sans", font_scale=1.05)
    mpl.rcParams.update(
        {
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.formatter.useoffset": False,
            "grid.color": "#e8e8e8",
            "legend.frameon": False,
            "figure.titlesize": 12,
            "figure.titleweight": "bold",
            "figure.labelsize": 10,
            "figure.constrained_layout.w_pad": 0.08,
            "figure.constrained_layout.h_pad": 0.05,
            # A name with two dollar signs is not mathematics.
            "text.parse_math": False,
        }
    )


def look(number: int) -> dict[str, Any]:
    """The colour and the marker of the n-th line."""
    return {
        "color": COLOURS[number % len(COLOURS)],
        "marker": _MARKERS[(number + number // len(COLOURS)) % len(_MARKERS)],
    }


def panels(
    titles: Sequence[object], title: str, *, height: float = 3.0, columns: int = 3, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A titled figure with one titled axes for each of `titles`; None leaves a gap."""
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    width = WIDTH if columns > 1 else 0.7 * WIDTH
    figure = Figure(figsize=(width, rows * height + 0.9), layout="constrained")
    figure.suptitle(title, wrap=True)
    grid = figure.subplots(rows, columns, squeeze=False, **shared).ravel()
    for position, axes in enumerate(grid):
        if position < len(titles) and titles[position] is not None:
            axes.set_title(str(titles[position]))
        else:
            axes.remove()
    return figure, list(grid[: len(titles)])


def first_series(panel: pd.DataFrame, title: str) -> tuple[pd.DataFrame, str]:
    """As many series as one figure can hold, and a title that says if others are left out."""
    variables = variables_of(panel)[:_MOST_VARIABLES]
    rows = _MOST_ROWS * (2 if len(variables) == 1 else 1)
    places = list(panel[variables].columns.unique("location"))[:rows]
    shown = panel.loc[:, [variable in variables and place in places for variable, place in panel]]
    if shown.shape[1] < panel.shape[1]:
        title += f" (the first {shown.shape[1]} of {panel.shape[1]} series)"
    return shown, title


def series_panels(panel: pd.DataFrame, title: str) -> tuple[Figure, dict[Hashable, Axes]]:
    """An axes for each series: locations down and variables across, or two across for one."""
    panel, title = first_series(panel, title)
    variables = variables_of(panel)
    keys = [(variable, place) for place in locations_of(panel) for variable in variables]
    names = [label(key) if key in panel.columns else None for key in keys]
    several = len(variables) > 1
    columns, height = (len(variables), 1.65) if several else (2, 2.3)
    figure, grid = panels(names, title, height=height, columns=columns)
    return figure, {key: axes for key, axes in zip(keys, grid, strict=True) if key in panel.columns}


def add_legend(figure: Figure) -> None:
    """One legend below all axes."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, names = axes.get_legend_handles_labels()
        entries |= dict(zip(names, handles, strict=True))
    if entries:
        # A character takes about 0.08 inches, and the key beside each name 0.6.
        fitting = max(int(figure.get_figwidth() / (0.08 * max(map(len, entries)) + 0.6)), 1)
        figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=min(len(entries), fitting)
        )


def years(months: pd.PeriodIndex) -> np.ndarray:
    """Months as fractions of years, which draw much faster than dates."""
    return 1970 + months.asi8 / 12


def month_axis(axes: Axes, months: int) -> None:
    step = next((s for s in (1, 3, 6, 12, 24, 36, 48, 60, 120) if months / s <= 5), 240)
    axes.xaxis.set_major_locator(mpl.ticker.MultipleLocator(step / 12))
    pattern = "%Y" if step >= 12 else "%Y-%m"
    axes.xaxis.set_major_formatter(
        lambda x, _: pd.Period(ordinal=round(12 * (x - 1970)), freq="M").strftime(pattern)
    )
    amount_axis(axes)


def amount_axis(axes: Axes, *, logarithmic: bool = False) -> None:
    if logarithmic:
        axes.set_yscale("log")
        axes.yaxis.set_minor_locator(mpl.ticker.NullLocator())
        axes.yaxis.set_major_locator(mpl.ticker.LogLocator(subs=(1, 3)))
    else:
        axes.yaxis.set_major_locator(mpl.ticker.MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axes.yaxis.set_major_formatter(lambda y, _: f"{y:z,.10g}".replace("-", "−"))


def heatmap(axes: Axes, table: pd.DataFrame, number_format: str | None, **options: Any) -> None:
    sns.heatmap(
        table,
        ax=axes,
        annot=options.pop("annot", number_format is not None),
        fmt=number_format or "",
        annot_kws={"size": 8.5},
        xticklabels=options.pop("xticklabels", True),
        yticklabels=True,
        linewidths=0.5,
        **{"cbar": False, **options},
    )
    axes.set(xlabel="", ylabel="")
    axes.grid(False)
    axes.tick_params(axis="y", rotation=0)


def slant_labels(axes: Axes) -> None:
    for text in axes.get_xticklabels():
        text.set(rotation=35, horizontalalignment="right", rotation_mode="anchor")

"""Patterns by year, within the year or the week, and the Box-Cox profile."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from gstarx.analysis.description import seasonal_profile
from gstarx.data.calendars import MONTH_NAMES, calendar_of
from gstarx.data.long_form import require_table
from gstarx.data.panel import LEVELS, as_panel
from gstarx.data.selection import SeriesChoice, select
from gstarx.errors import InputError, require_choice
from gstarx.plot import heatmaps, looks, style

# Half of the 95% quantile of χ² with one degree of freedom.
_INTERVAL_DROP = 1.9207
_DEEPEST_DROP = 8


@style.styled
def yearly_totals(
    totals: pd.DataFrame,
    *,
    series: SeriesChoice = None,
    unit: str = "",
    title: str = "Yearly totals",
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw the totals by year: a panel for each variable, and a line for each location.

    If one location is over 20 times the size of another, each is drawn in percent of its own mean.

    Parameters
    ----------
    totals : DataFrame
        As from `gstarx.yearly_totals`: year, variable, location, total.
    series : key, name or list, optional
        The series to draw, as for `select`. By default all that fit on a page.
    unit : str, optional
        The label of the vertical axis.
    {title}
    ax : Axes, optional
        Where to draw, if there is one variable.

    Returns
    -------
    Figure, or the Axes given as `ax`

    Examples
    --------
    >>> figure = gx.plot.yearly_totals(gx.yearly_totals(gx.load_tourists()), unit="visitors")
    >>> figure.get_supylabel()
    "Percent of the location's own mean"
    """
    totals, title = drawable_rows(totals, ["year", "total"], "yearly_totals", series, title)
    variables, places = totals["variable"].unique(), looks.of_locations(totals["location"])
    # Otherwise the small locations would lie flat on the axis.
    sizes = totals.groupby(LEVELS)["total"].mean().groupby("variable")
    spread_out = bool((totals["total"] > 0).all() and (sizes.max() > 20 * sizes.min()).any())
    if spread_out:
        means = totals.groupby(LEVELS)["total"].transform("mean")
        totals = totals.assign(total=100 * totals["total"] / means)
        unit = "Percent of the location's own mean"
    figure, grid = style.panels(list(variables), title, height=5, ax=ax, sharex=True)
    for axes, variable in zip(grid, variables, strict=True):
        _lines(axes, totals[totals["variable"] == variable], "year", "total", places)
    first, last = totals["year"].min(), totals["year"].max()
    rounded = MaxNLocator(7, steps=[1, 2, 5, 10], integer=True).tick_values(first, last + 1)
    marked = [int(year) for year in rounded if first <= year <= last]
    grid[0].set_xticks(marked, map(str, marked))
    style.label_axes(figure, "Year", unit)
    return style.finish(figure)


@style.styled
def season(
    panel: pd.DataFrame,
    *,
    cycle: str | None = None,
    series: SeriesChoice = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw how far each part of the year, or of the week, lies from the level around it.

    The cells are the effects of `seasonal_profile`, with a row for each series.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells.
    cycle : "year" or "week", optional
        Daily data have both. By default the year, if the panel spans one.
    series : key, name or list, optional
        The series to draw, as for `select`. By default all that fit on a page.
    {title}
    ax : Axes, optional
        Where to draw, if there is one variable.

    Returns
    -------
    Figure, or the Axes given as `ax`

    Examples
    --------
    >>> gx.plot.season(gx.load_tourists()).get_suptitle()
    'Each month against the year around it, in percent'
    """
    panel = select(as_panel(panel), series)
    profile = seasonal_profile(panel)
    cycle = cycle or profile["cycle"].iloc[-1]
    require_choice("cycle", cycle, profile["cycle"].unique())
    rows, unit = profile[profile["cycle"] == cycle], profile["unit"].iloc[0]
    means = rows.pivot(index=LEVELS, columns="place", values="effect").reindex(panel.columns)
    names = list(rows.sort_values("place")["name"].unique())
    if cycle == "week":
        part, means = "day", means.sub(means.mean(axis=1), axis=0)
    else:
        part = "month" if names[0] in MONTH_NAMES else calendar_of(panel.index).unit
    reach, crowded = means.abs().max(axis=None) or 1.0, len(names) > len(MONTH_NAMES)
    coarse = unit == "percent" and reach >= 5
    if crowded:
        means.columns = [str(place) if place % 4 == 1 else "" for place in means.columns]
    else:
        means.columns = [name.split()[-1][:3] for name in names]
    return heatmaps.by_series(
        means,
        f"Each {part} against the {cycle} around it, in {unit}" if title is None else title,
        heatmaps.Scale(f"Against the surrounding {cycle}, {unit}", -reach, reach),
        part.capitalize(),
        texts=None if crowded else heatmaps.written(means, "z.0f" if coarse else "z.1f"),
        ax=ax,
    )


@style.styled
def box_cox(
    profile: pd.DataFrame,
    *,
    series: SeriesChoice = None,
    title: str = "The likelihood of each Box-Cox λ",
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw the log-likelihood by λ: a panel for each variable, and a curve for each location.

    Each curve is measured from its own peak, which is marked. Where it lies above the dashed line,
    λ is in the 95% interval.

    Parameters
    ----------
    profile : DataFrame
        As from `box_cox_profile`: variable, location, exponent, log_likelihood.
    series : key, name or list, optional
        The series to draw, as for `select`. By default all that fit on a page.
    {title}
    ax : Axes, optional
        Where to draw, if there is one variable.

    Returns
    -------
    Figure, or the Axes given as `ax`

    Examples
    --------
    >>> profile = gx.box_cox_profile(gx.load_tourists(), gx.TSR(gx.Trend(), gx.Months()))
    >>> gx.plot.box_cox(profile, series="Juanda").get_supxlabel()
    'λ'
    """
    columns = ["exponent", "log_likelihood"]
    profile, title = drawable_rows(profile, columns, "box_cox_profile", series, title)
    peaks = profile.groupby(LEVELS)["log_likelihood"].transform("max")
    profile = profile.assign(drop=profile["log_likelihood"] - peaks)
    variables, places = profile["variable"].unique(), looks.of_locations(profile["location"])
    figure, grid = style.panels(list(variables), title, height=5, ax=ax, sharex=True, sharey=True)
    # The usual choices, from the logarithm to no transform, stay in view.
    visible = [0, 1, *profile.loc[profile["drop"] > -_DEEPEST_DROP, "exponent"]]
    for axes, variable in zip(grid, variables, strict=True):
        rows = profile[profile["variable"] == variable]
        for line in _lines(axes, rows, "exponent", "drop", places):
            line.set_markevery([int(np.argmax(line.get_ydata()))])
        limit = axes.axhline(-_INTERVAL_DROP, color=looks.INK, lw=0.6, ls="--")
        axes.set(xlim=(min(visible) - 0.1, max(visible) + 0.1), ylim=(-_DEEPEST_DROP, 0.5))
    style.label_axes(figure, "λ", "Log-likelihood, less its maximum")
    return style.finish(figure, {"Limit of the 95% interval": limit})


def drawable_rows(
    table: pd.DataFrame, columns: list[str], source: str, series: SeriesChoice, title: str
) -> tuple[pd.DataFrame, str]:
    """The chosen rows that one figure can hold, and a title to match."""
    require_table(table, [*LEVELS, *columns], f"Pass the result of {source}.")
    if table.empty:
        raise InputError(f"The table has no rows, so there is nothing to draw. See {source}.")
    return style.first_rows(select(table, series), title)


def _lines(
    axes: Axes, rows: pd.DataFrame, across: str, up: str, places: Mapping[Any, looks.Look]
) -> list[Line2D]:
    """Draw a line for each location, in its own look."""
    import seaborn as sns

    names, before = list(rows["location"].unique()), len(axes.lines)
    rows = rows.reset_index(drop=True)
    sns.lineplot(
        rows, x=across, y=up, hue="location", hue_order=names, estimator=None, legend=False, ax=axes
    )
    axes.set(xlabel="", ylabel="")
    lines = list(axes.lines)[before:]
    for line, name in zip(lines, names, strict=True):
        line.set(label=name, lw=0.8, ms=3.2, mec=places[name]["color"], **places[name])
    return lines

"""Forecasts with their intervals, and the parts that they are made of."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gstarx.data.panel import SeriesKey, from_long
from gstarx.plot import looks, style
from gstarx.plot.series import ring, shade
from gstarx.plot.ticks import month_axis, years
from gstarx_tools.page.tables import of_series
from gstarx_tools.page.words import label

_BANDS = {80: 0.33, 95: 0.15}
_PARTS = {"level": "Level", "season": "Season", "holiday": "Holiday effect"}
_COLOURS = {"level": looks.INK, "season": looks.BLUE, "holiday": looks.RED}


def fans(
    actual: pd.DataFrame,
    tables: Mapping[str, pd.DataFrame],
    unit: str,
    estimated: pd.DataFrame,
    title: str = "The last months, and the forecasts",
) -> Figure:
    """The first model with its intervals, the others as lines, and rings on estimated cells."""
    name, table = next(iter(tables.items()))
    lines = {model: from_long(rows, "forecast") for model, rows in tables.items()}
    ends = {n: [from_long(table, f"{end}_{n}") for end in ("lower", "upper")] for n in _BANDS}
    figure, grid = style.series_panels(actual, title, unit, actual.index.union(lines[name].index))
    future = years(lines[name].index)
    # A single month gets markers, and bands of some width.
    models = looks.of_models(tables, markers=len(future) == 1)
    span = future if len(future) > 1 else future + np.array([-0.4, 0.4]) / 12
    for key, axes in grid.items():
        axes.plot(years(actual.index), actual[key], color=looks.INK, lw=0.9, label="Actual")
        for model, look in models.items():
            width, depth = (1.3, 2) if model == name else (0.8, 2.1)
            axes.plot(future, lines[model][key], lw=width, zorder=depth, label=model, **look)
        for level, (lower, upper) in ends.items():
            colour = looks.tint(models[name]["color"], _BANDS[level])
            text, depth = f"{level}% interval of {name}", 2 - level / 100
            axes.fill_between(
                span, lower[key], upper[key], color=colour, lw=0, label=text, zorder=depth
            )
        ring(axes, actual[key][estimated.loc[actual.index, key].to_numpy()], "Estimate")
    return style.finish(figure)


def parts_of(components: pd.DataFrame, key: SeriesKey, last: pd.Period, unit: str) -> Figure:
    """One series' level, season and holiday effect, each on its own scale."""
    rows = of_series(components, key)
    months = pd.PeriodIndex(rows["month"], freq="M")
    parts = [part for part in _PARTS if part != "holiday" or rows[part].any()]
    titles = [_PARTS[part] for part in parts]
    figure, grid = style.panels(
        titles, f"The parts of {label(key)}", height=2.5, columns=1, sharex=True
    )
    for part, axes in zip(parts, grid, strict=True):
        axes.plot(years(months), rows[part], color=_COLOURS[part], lw=0.9)
        month_axis(axes, months)
        shade(axes, years(months[months > last])[0], "Forecast months")
    style.label_axes(figure, "Month", unit)
    return style.finish(figure)


def stacked_parts(components: pd.DataFrame, last: pd.Period, since: pd.Period, unit: str) -> Figure:
    """Every series from `since` on: the season on top of the level, and the holiday on both."""
    level, season, holiday = (from_long(components, part).loc[since:] for part in _PARTS)
    title = "Level, season and holiday effect, added up in turn"
    figure, grid = style.series_panels(level, title, unit, level.index)
    time, fill = years(level.index), looks.tint(_COLOURS["holiday"], 0.7)
    for key, axes in grid.items():
        usual = level[key] + season[key]
        axes.plot(time, level[key], "--", color=_COLOURS["level"], lw=0.9, label="Level", zorder=3)
        axes.plot(time, usual, color=_COLOURS["season"], lw=0.8, label="With the season")
        if holiday[key].any():
            top = usual + holiday[key]
            axes.fill_between(time, usual, top, color=fill, lw=0, label="Holiday effect")
        shade(axes, time[level.index > last][0], "Forecast months")
    return style.finish(figure)

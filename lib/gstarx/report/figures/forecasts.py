"""Forecasts with their intervals, and the parts that they are made of."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gstarx.data.panel import SeriesKey, from_long
from gstarx.report.figures import style
from gstarx.report.page.tables import of_series
from gstarx.report.page.words import label

_BANDS = {95: "#d6e7f2", 80: "#a3c9e3"}
_PARTS = {"level": "Level", "season": "Season", "holiday": "Holiday effect"}


def fans(
    actual: pd.DataFrame,
    tables: Mapping[str, pd.DataFrame],
    unit: str,
    estimated: pd.DataFrame,
) -> Figure:
    """The first model with its intervals, the others as lines, and rings on estimated cells."""
    (name, table), *others = tables.items()
    figure, grid = style.series_panels(actual, "The last months, and the forecasts")
    ahead = {column: from_long(table, column) for column in table.columns[3:]}
    lines = {other: from_long(rows, "forecast") for other, rows in others}
    past, future = style.years(actual.index), style.years(ahead["forecast"].index)
    for key, axes in grid.items():
        axes.plot(past, actual[key], color=style.INK, lw=1.1, label="Actual")
        axes.plot(
            future, ahead["forecast"][key], color=style.COLOURS[0], lw=1.6, label=name, zorder=3
        )
        for level, colour in reversed(_BANDS.items()):
            band = ahead[f"lower_{level}"][key], ahead[f"upper_{level}"][key]
            text, depth = f"Its {level}% interval", 2 - level / 100
            axes.fill_between(future, *band, color=colour, lw=0, label=text, zorder=depth)
        for number, (other, panel) in enumerate(lines.items()):
            # The blues belong to the fan.
            colour = (*style.COLOURS[1:5], style.COLOURS[6])[number % 5]
            dashes = ("-", "--", ":")[number % 3]
            axes.plot(future, panel[key], dashes, color=colour, lw=0.8, label=other)
        if (marked := estimated.loc[actual.index, key].to_numpy()).any():
            values = actual[key][marked]
            axes.plot(past[marked], values, "o", c=style.INK, mfc="white", ms=4, label="Estimate")
        style.month_axis(axes, len(past) + len(future))
    figure.supylabel(unit)
    style.add_legend(figure)
    return figure


def parts_of(components: pd.DataFrame, key: SeriesKey, last: pd.Period, unit: str) -> Figure:
    """One series' level, season and holiday effect, each on its own scale."""
    rows = of_series(components, key)
    months = pd.PeriodIndex(rows["month"], freq="M")
    parts = [part for part in _PARTS if part != "holiday" or rows[part].any()]
    titles = [_PARTS[part] for part in parts]
    figure, grid = style.panels(
        titles, f"The parts of {label(key)}", height=1.5, columns=1, sharex=True
    )
    for part, axes in zip(parts, grid, strict=True):
        colour = style.COLOURS[{"level": 0, "season": 2, "holiday": 1}[part]]
        axes.plot(style.years(months), rows[part], color=colour, lw=1.1)
        _shade_future(axes, last, months)
    figure.supylabel(unit)
    style.add_legend(figure)
    return figure


def stacked_parts(components: pd.DataFrame, last: pd.Period, since: pd.Period, unit: str) -> Figure:
    """Every series from `since` on: the season on top of the level, and the holiday on both."""
    level, season, holiday = (from_long(components, part).loc[since:] for part in _PARTS)
    figure, grid = style.series_panels(level, "Level, season and holiday effect, added up in turn")
    time = style.years(level.index)
    for key, axes in grid.items():
        usual = level[key] + season[key]
        axes.plot(time, level[key], color=style.COLOURS[0], lw=1.6, label="Level", zorder=3)
        axes.plot(time, usual, color=style.COLOURS[2], lw=0.9, label="With the season")
        if holiday[key].any():
            axes.fill_between(
                time,
                usual,
                usual + holiday[key],
                color=style.COLOURS[1],
                alpha=0.7,
                lw=0,
                label="Holiday effect",
            )
        _shade_future(axes, last, level.index)
    figure.supylabel(unit)
    style.add_legend(figure)
    return figure


def _shade_future(axes: Axes, last: pd.Period, months: pd.PeriodIndex) -> None:
    time = style.years(months)
    start = time[months == last][0] + 1 / 24
    axes.axvspan(start, time[-1], color="#efefef", lw=0, label="Forecast months", zorder=0)
    style.month_axis(axes, len(months))

"""The parts that forecasts are made of."""

import pandas as pd
from matplotlib.figure import Figure

from gstarx.data.panel import SeriesKey, from_long
from gstarx.plot import looks, style, term_names
from gstarx.plot.series import shade
from gstarx.plot.ticks import month_axis, years

_PARTS = {"level": "Level", "season": "Season", "holiday": "Holiday effect"}
_COLOURS = {"level": looks.INK, "season": looks.BLUE, "holiday": looks.RED}


def parts_of(components: pd.DataFrame, key: SeriesKey, last: pd.Period, unit: str) -> Figure:
    """One series' level, season and holiday effect, each on its own scale."""
    rows = style.rows_of(components, key)
    months = pd.PeriodIndex(rows["month"], freq="M")
    parts = [part for part in _PARTS if part != "holiday" or rows[part].any()]
    titles = [_PARTS[part] for part in parts]
    figure, grid = style.panels(
        titles, f"The parts of {term_names.series(key)}", height=2.5, columns=1, sharex=True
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

"""The parts that forecasts are made of."""

import pandas as pd
from matplotlib.axes import Axes

from gstarx.data.calendars import calendar_of, time_column
from gstarx.data.long_form import from_long, require_table
from gstarx.data.panel import LEVELS
from gstarx.data.period_labels import Period
from gstarx.data.selection import SeriesChoice, select
from gstarx.errors import InputError
from gstarx.plot import looks, style, term_names, time_axis
from gstarx.plot.time_axis import times
from gstarx.plot.time_series import shade

_PARTS = {"level": "Level", "season": "Season", "holiday": "Holiday effect"}
_OPTIONAL = {"regressors": "Effect of the regressors"}
_COLOURS = {
    "level": looks.INK,
    "season": looks.BLUE,
    "holiday": looks.RED,
    "regressors": looks.GREY,
}


@style.styled
def components(
    table: pd.DataFrame,
    *,
    series: SeriesChoice = None,
    train_end: Period | None = None,
    stacked: bool = False,
    unit: str = "",
    title: str = "",
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw the level, the season and the holiday effect that `Auto` found.

    If it had regressors or interventions, their effect is a fourth part.

    Parameters
    ----------
    table : DataFrame
        As from ``fit.components(horizon)``, or some of its rows.
    series : name, (variable, location), or a list of these, optional
        Which to draw; by default all.
    train_end : period, optional
        The last observed period. The periods after it are shaded.
    stacked : bool, default False
        One series gets a panel for each part. With True it gets a single panel, with the season on
        top of the level and the holiday as a bar on both. Several series are always drawn so.
    unit : str, optional
        The label of the vertical axis.
    {title}
    ax : matplotlib.axes.Axes, optional
        Draw here. It holds one series, stacked.

    {returns}

    Examples
    --------
    >>> parts = gx.Auto(holidays="eid_al_fitr").fit(gx.load_tourists()).components(12)
    >>> figure = gx.plot.components(parts, series="Juanda", train_end="2018-12")
    >>> [axes.get_title() for axes in figure.axes]
    ['Level', 'Season', 'Holiday effect']
    """
    columns = [time_column(table), *LEVELS, *_PARTS]
    require_table(table, columns, "Pass fit.components(horizon) of Auto.")
    if table.empty:
        raise InputError("The table has no rows. Pass fit.components(horizon) of Auto.")
    table = select(table, series)
    parts = {part: from_long(table, part) for part in _PARTS | _OPTIONAL if part in table}
    periods = parts["level"].index
    calendar = calendar_of(periods)
    last = periods[-1] if train_end is None else calendar.period(train_end)
    if stacked or ax is not None or parts["level"].shape[1] > 1:
        figure, grid = _stacked(parts, title, unit, ax)
    else:
        figure, grid = _apart(parts, title, unit)
    if last < periods[-1]:
        for axes in grid:
            shade(axes, periods, last, f"Forecast {calendar.units}")
    return style.finish(figure)


def _apart(
    parts: dict[str, pd.DataFrame], title: str, unit: str
) -> tuple[style.Canvas, list[Axes]]:
    (key,), periods = parts["level"].columns, parts["level"].index
    shown = [part for part in parts if part in ("level", "season") or parts[part][key].any()]
    title = title or f"The parts of {term_names.series(key)}"
    names = [(_PARTS | _OPTIONAL)[part] for part in shown]
    figure, grid = style.panels(names, title, height=2.5, columns=1, sharex=True)
    for part, axes in zip(shown, grid, strict=True):
        axes.plot(times(periods), parts[part][key], color=_COLOURS[part], lw=0.9)
        time_axis.draw_axis(axes, periods)
    style.label_axes(figure, time_axis.label(periods), unit)
    return figure, grid


def _stacked(
    parts: dict[str, pd.DataFrame], title: str, unit: str, ax: Axes | None
) -> tuple[style.Canvas, list[Axes]]:
    level, season, holiday, *regressors = parts.values()
    named = "Level, season and holiday effect" if holiday.any(axis=None) else "Level and season"
    title = title or f"{named}, added up in turn"
    figure, grid = style.series_panels(level, title, unit, level.index, ax)
    time, fill = times(level.index), looks.tint(_COLOURS["holiday"], 0.7)
    for key, axes in grid.items():
        usual = level[key] + season[key]
        axes.plot(time, level[key], "--", color=_COLOURS["level"], lw=0.9, label="Level", zorder=3)
        axes.plot(time, usual, color=_COLOURS["season"], lw=0.8, label="With the season")
        if holiday[key].any():
            top = usual + holiday[key]
            axes.fill_between(
                time, usual, top, step="mid", color=fill, lw=0, label="Holiday effect"
            )
        if regressors and regressors[0][key].any():
            whole = usual + holiday[key] + regressors[0][key]
            colour = _COLOURS["regressors"]
            axes.plot(time, whole, color=colour, lw=0.8, label="With the regressors")
    return figure, list(grid.values())

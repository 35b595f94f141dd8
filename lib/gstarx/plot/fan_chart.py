"""The fan chart: series with their forecasts and intervals."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from gstarx.data.calendars import calendar_of
from gstarx.data.long_form import widened
from gstarx.data.panel import LEVELS, as_panel, on_calendar, span_name
from gstarx.data.selection import SeriesChoice, select
from gstarx.errors import InputError
from gstarx.plot import looks, style, term_names, time_axis
from gstarx.plot.time_axis import times
from gstarx.plot.time_series import line, masks, require_series, ring

# The strength of a band's colour, by its level.
_TINTS = {0: 0.7, 80: 0.33, 95: 0.15, 100: 0.07}
_OUTCOME: looks.Look = {"color": looks.INK, "ms": 2.2, "zorder": 2.5}


@style.styled
def forecast(
    history: pd.DataFrame,
    forecasts: pd.DataFrame | Mapping[str, pd.DataFrame],
    *,
    actual: pd.DataFrame | None = None,
    marks: Mapping[str, pd.DataFrame] | None = None,
    apart: bool = False,
    series: SeriesChoice = None,
    unit: str = "",
    title: str | None = None,
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw a fan chart: each series, its forecasts, and their intervals as bands.

    The figure is 16 cm wide and at most 22 cm high, to fit an A4 page. It holds 14 series of one
    variable, or 7 locations of 4 variables; if there are more, the title says so. It has the
    style of `use_style` whether or not that has been called.

    Parameters
    ----------
    history : DataFrame
        The panel of observations, which may have empty cells. All its periods are drawn, and only
        its series: pass ``panel.tail(36)`` for three years of months, or some columns for some
        series. It may reach into the periods that are forecast.
    forecasts : DataFrame, or mapping of str to DataFrame
        What ``fit.forecast`` returns, or several such results by the name that the legend gives
        them. The first has a band for each ``level`` that it was made with; the others are lines.
    actual : DataFrame, optional
        A panel of what happened, such as the test periods. Its periods that are forecast are drawn
        as dots.
    marks : mapping of str to DataFrame, optional
        Observations to draw as rings, by the name that the legend gives them. Each frame is
        labelled like `history`, and is True in the cells to mark.
    apart : bool, default False
        For one series: give each further forecast a panel of its own, beside the first.
    {series}
    {unit}
    {title}
    {ax}

    {returns}

    Raises
    ------
    InputError
        If a table is no forecast, or lacks a series of `history`.

    Examples
    --------
    >>> panel = gx.load_tourists()
    >>> table = gx.SeasonalNaive().fit(panel).forecast(12, level=(80, 95))
    >>> figure = gx.plot.forecast(panel.tail(36), table, unit="Visitors")
    >>> [text.get_text() for text in figure.legends[0].get_texts()]
    ['Actual', 'Forecast', '80% interval', '95% interval']
    >>> figure.savefig("forecast.svg")
    """
    whole = as_panel(history, gaps=True)
    history, tables = select(whole, series), _by_name(forecasts)
    lines = {name: _point_forecasts(name, table, history) for name, table in tables.items()}
    first, units = next(iter(tables)), calendar_of(history.index).units
    title = f"The last {units}, and the forecasts" if title is None else title
    of_first = f" of {first}" if isinstance(forecasts, Mapping) else ""
    bands = _intervals(tables[first], history)
    ahead = history.index[:0].append([panel.index for panel in lines.values()])
    later = None if actual is None else _outcomes(actual, history, ahead)
    observed = whole if later is None else whole.combine_first(later)
    marked = masks(marks, observed)
    # A line through a single period would not show.
    models = looks.of_lines(lines, markers=any(len(panel) == 1 for panel in lines.values()))

    periods, further = history.index.append(ahead), list(lines)[1:]
    if apart and further:
        figure, row = _panels_by_model(history, further, title, unit, periods, ax)
        key = history.columns[0]
        views = [(key, axes, [first, name]) for axes, name in zip(row, further, strict=True)]
    else:
        figure, grid = style.series_panels(history, title, unit, periods, ax)
        views = [(key, axes, list(lines)) for key, axes in grid.items()]
    for key, axes, names in views:
        line(axes, history[key], color=looks.INK, lw=0.9, label="Actual")
        for name in names:
            width, depth = (1.3, 2) if name == first else (0.8, 2.1)
            line(axes, lines[name][key], lw=width, zorder=depth, label=name, **models[name])
        if later is not None:
            label = f"Actual in the forecast {units}"
            axes.plot(times(later.index), later[key], "o", label=label, **_OUTCOME)
        for level, (lower, upper) in bands.items():
            label = f"{level:g}% interval{of_first}"
            _band(axes, lower[key], upper[key], level, models[first]["color"], label)
        for name, cells in marked.items():
            ring(axes, observed[key][cells[key]], name)
    return style.finish(figure)


def _panels_by_model(
    history: pd.DataFrame,
    names: list[str],
    title: str,
    unit: str,
    periods: pd.Index,
    ax: Axes | None,
) -> tuple[style.Canvas, list[Axes]]:
    if history.shape[1] > 1:
        raise InputError("apart=True draws one series. Choose it with series=.")
    title = f"{title}: {term_names.series(history.columns[0])}"
    figure, row = style.panels(names, title, height=4, columns=2, ax=ax, sharex=True, sharey=True)
    for axes in row:
        time_axis.draw_axis(axes, periods)
    style.label_axes(figure, time_axis.label(periods), unit)
    return figure, row


def _outcomes(actual: pd.DataFrame, history: pd.DataFrame, ahead: pd.Index) -> pd.DataFrame:
    actual = on_calendar(actual, calendar_of(history.index))
    require_series(actual, history, "There are no actual values")
    if not actual.index.isin(ahead).any():
        raise InputError(
            f"The actual values run from {span_name(actual.index)}, but the forecasts from "
            f"{span_name(ahead.sort_values())}. Pass the "
            f"{calendar_of(history.index).units} that are forecast."
        )
    return actual[actual.index.isin(ahead)]


def _by_name(forecasts: object) -> dict[str, pd.DataFrame]:
    tables = forecasts if isinstance(forecasts, Mapping) else {looks.UNNAMED: forecasts}
    if not tables:
        raise InputError("There are no forecasts to draw. Pass at least one.")
    for table in tables.values():
        if not isinstance(table, pd.DataFrame):
            raise InputError(
                f"Forecasts are drawn from a DataFrame, not from a {type(table).__name__}. Pass "
                "the result of fit.forecast(12, level=(80, 95)), or a dict of such results by name."
            )
    return {str(name): table for name, table in tables.items()}


def _point_forecasts(name: str, table: pd.DataFrame, history: pd.DataFrame) -> pd.DataFrame:
    """As a panel. `fit.forecast` returns a panel without `level`, and a long table with it."""
    if table.empty:
        raise InputError(f'The table "{name}" is empty. Pass the result of fit.forecast.')
    columns = [history.index.name, *LEVELS, "forecast"]
    missing = [column for column in columns if column not in table.columns]
    if not missing:
        panel = widened(table, "forecast", calendar_of(history.index))
    elif isinstance(table.index, pd.PeriodIndex | pd.DatetimeIndex) or table.columns.nlevels > 1:
        panel = on_calendar(table, calendar_of(history.index))
    else:
        raise InputError(
            f'The table "{name}" has no column "{missing[0]}". Pass the result of fit.forecast, '
            f"or a table with the columns {', '.join(columns)}."
        )
    require_series(panel, history, f'The table "{name}" has no forecasts')
    return panel


def _intervals(
    table: pd.DataFrame, history: pd.DataFrame
) -> dict[float, tuple[pd.DataFrame, pd.DataFrame]]:
    """The lower and upper ends as panels, by level, narrowest first."""
    if "forecast" not in table.columns:
        return {}
    levels = table.columns.astype(str).str.extract(r"^lower_(\d+(?:\.\d+)?)$")[0].dropna()
    ends = {}
    for level in sorted(levels, key=float):
        lower, upper = f"lower_{level}", f"upper_{level}"
        if upper not in table.columns:
            raise InputError(f"The forecasts have {lower} but no {upper}. Keep both or neither.")
        low, high = (widened(table, end, calendar_of(history.index)) for end in (lower, upper))
        ends[float(level)] = low, high
    return ends


def _band(
    axes: Axes, lower: pd.Series, upper: pd.Series, level: float, colour: str, label: str
) -> None:
    time = times(lower.index)
    if len(time) == 1:
        time = time + np.array([-0.4, 0.4]) * time_axis.step_width(lower.index)
    tint = looks.tint(colour, np.interp(level, list(_TINTS), list(_TINTS.values())))
    axes.fill_between(time, lower, upper, color=tint, lw=0, label=label, zorder=2 - level / 100)

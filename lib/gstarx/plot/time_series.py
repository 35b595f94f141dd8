"""Series over time."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from gstarx.data.calendars import calendar_of, time_column
from gstarx.data.holiday import Holiday, as_holiday
from gstarx.data.masks import as_mask
from gstarx.data.panel import (
    as_panel,
    as_panel_beside,
    on_calendar,
    series_name,
    span_name,
)
from gstarx.data.period_labels import Period
from gstarx.data.selection import SeriesChoice, select
from gstarx.errors import InputError, as_list, listing
from gstarx.models.regression.holiday_weeks import HolidayWeeks
from gstarx.plot import looks, style, time_axis
from gstarx.plot.time_axis import times

# Broad and pale, so that the models' thin lines show on top of it, also in grey.
ACTUAL: dict[str, Any] = {"color": "#b8b8b8", "label": "Actual", "solid_joinstyle": "round"}
# Beyond so many periods a moving mean is drawn, with the shortest window that leaves few enough.
_DENSE, _WINDOWS, _WINDOWS_ACROSS = 1000, (10, 30, 90, 365), 150
AnyHoliday: TypeAlias = str | Holiday | HolidayWeeks


@style.styled
def series(
    panel: pd.DataFrame,
    *,
    holidays: AnyHoliday | Sequence[AnyHoliday] = (),
    train_end: Period | None = None,
    series: SeriesChoice = None,
    unit: str = "",
    title: str | None = None,
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw each series over time, on its own scale.

    The figure holds 14 series of one variable, or 7 locations of 4 variables. If there are more,
    the title says so. Over 1,000 periods are drawn pale, under their moving mean.

    Parameters
    ----------
    panel : DataFrame
        A panel, which may have empty cells.
    holidays : str, Holiday or HolidayWeeks, or a list of these, optional
        The periods in which they fall are marked.
    train_end : period, optional
        The periods after it are shaded as test periods.
    {series}
    {unit}
    {title}
    {ax}

    {returns}

    Examples
    --------
    >>> figure = gx.plot.series(gx.load_tourists(), holidays="eid_al_fitr", train_end="2017-12")
    >>> [text.get_text() for text in figure.legends[0].get_texts()]
    ['Month of Eid al-Fitr', 'Test months']
    """
    panel = select(as_panel(panel, gaps=True), series)
    calendar = calendar_of(panel.index)
    last = panel.index[-1] if train_end is None else calendar.period(train_end)
    if not panel.index[0] <= last <= panel.index[-1]:
        raise InputError(
            f"Training cannot end in {last}: the data run from {span_name(panel.index)}. Choose a "
            f"{calendar.unit} within them."
        )
    named = [
        holiday.calendar if isinstance(holiday, HolidayWeeks) else as_holiday(holiday)
        for holiday in as_list(holidays or [])
    ]
    holding = {holiday.name: _holding(holiday, panel.index) for holiday in named}
    if title is None:
        title = f"The series, {calendar.unit} by {calendar.unit}"
    figure, grid = style.series_panels(panel, title, unit, panel.index, ax)
    time, width = times(panel.index), 0.6 if len(grid) > 2 else 0.9
    for key, axes in grid.items():
        if last < panel.index[-1]:
            shade(axes, panel.index, last, f"Test {calendar.units}")
        if len(panel) > _DENSE:
            _with_moving_mean(axes, panel[key], width)
        else:
            line(axes, panel[key], color="#444444", lw=width)
        for number, (name, marked) in enumerate(holding.items()):
            look = looks.nth(number + 1, ls="", ms=3.4, mec="white", mew=0.3)
            label = f"{time_axis.label(panel.index)} of {name}"
            axes.plot(time[marked], panel[key][marked], label=label, **look)
    return style.finish(figure)


def _holding(holiday: Holiday, periods: pd.Index) -> np.ndarray:
    """The periods in which the holiday starts. For one on a weekend, the working day before."""
    calendar = calendar_of(periods)
    if not calendar._dated:
        raise InputError("The rows have no dates, so no holiday can be marked. Leave it out.")
    starts = pd.PeriodIndex([start for start, _ in holiday.spans], freq="D")
    return np.isin(calendar._positions(periods), calendar._holding(starts))


def _with_moving_mean(axes: Axes, values: pd.Series, width: float) -> None:
    """So many periods run together into a band, in which no pattern shows."""
    window = next((n for n in _WINDOWS if len(values) <= _WINDOWS_ACROSS * n), _WINDOWS[-1])
    mean = values.rolling(window, center=True, min_periods=window // 2).mean()
    line(axes, values, color="#c4c4c4", lw=0.3)
    label = f"Mean of {calendar_of(values.index)._count(window)}"
    line(axes, mean, color=looks.INK, lw=width, label=label)


@style.styled
def against_actual(
    actual: pd.DataFrame,
    predictions: pd.DataFrame | Mapping[str, pd.DataFrame],
    *,
    marks: Mapping[str, pd.DataFrame] | None = None,
    series: SeriesChoice = None,
    unit: str = "",
    title: str = "Actual and predicted values",
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw the observations in grey, and on top of them a line for each model.

    Models that predict nearly the same hide each other, so draw few. For intervals, use
    `plot.forecast`.

    Parameters
    ----------
    actual : DataFrame
        The panel of observations, which may have empty cells. Only its series are drawn.
    predictions : DataFrame, or mapping of str to DataFrame
        A panel such as ``fit.fitted`` or ``fit.one_step(test)``, or several by the name that the
        legend gives them. Periods before those of `actual` are left out.
    marks : mapping of str to DataFrame, optional
        Observations to draw as rings, by the name that the legend gives them. Each frame is
        labelled like `actual`, and is True in the cells to mark.
    {series}
    {unit}
    {title}
    {ax}

    {returns}

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> lines = {"GSTAR": gx.GSTAR().fit(train).one_step(test)}
    >>> figure = gx.plot.against_actual(test, lines, series="Juanda", unit="Visitors")
    >>> [text.get_text() for text in figure.legends[0].get_texts()]
    ['Actual', 'GSTAR']
    """
    named = predictions if isinstance(predictions, Mapping) else {"Predicted": predictions}
    actual = as_panel_beside(actual, *named.values())
    marked, actual = masks(marks, actual), select(actual, series)
    lines = {str(name): _from_start(panel, actual, str(name)) for name, panel in named.items()}
    periods = actual.index.append([panel.index for panel in lines.values()]).unique()
    figure, grid = style.series_panels(actual, title, unit, periods, ax)
    width = 1.1 if len(periods) <= 30 else 0.6 if len(periods) > 150 and len(grid) > 2 else 0.9
    if len(periods) > _DENSE:
        width = 0.25
    for key, axes in grid.items():
        line(axes, actual[key], lw=2 * width, **ACTUAL)
        for name, look in looks.of_lines(lines, markers=len(periods) == 1).items():
            line(axes, lines[name][key], lw=width, label=name, **look)
        for name, cells in marked.items():
            ring(axes, actual[key][cells[key]], name)
    return style.finish(figure)


def _from_start(predicted: pd.DataFrame, actual: pd.DataFrame, name: str) -> pd.DataFrame:
    if isinstance(predicted, pd.DataFrame) and time_column(predicted) in predicted.columns:
        raise InputError(
            f'"{name}" is a table with a row for each {time_column(predicted)} and series. Turn it '
            "into a panel with from_long, or draw it with plot.forecast."
        )
    predicted = on_calendar(predicted, calendar_of(actual.index))
    require_series(predicted, actual, f'"{name}" has no predictions')
    if predicted.index[-1] < actual.index[0]:
        raise InputError(
            f'"{name}" ends in {predicted.index[-1]}, before the actual values begin in '
            f"{actual.index[0]}. Pass the observations of the same "
            f"{calendar_of(actual.index).units}."
        )
    return predicted.loc[actual.index[0] :]


def require_series(panel: pd.DataFrame, drawn: pd.DataFrame, lack: str) -> None:
    if missing := [key for key in drawn.columns if key not in panel.columns]:
        raise InputError(
            f"{lack} of {series_name(missing[0])}, only of "
            f"{listing(map(series_name, panel.columns))}. Choose among those with series=, or pass "
            "results for the same panel."
        )


def masks(marks: object, panel: pd.DataFrame) -> dict[str, pd.DataFrame]:
    if marks is None:
        return {}
    if not isinstance(marks, Mapping):
        raise InputError('The marks need a name for the legend. Write marks={"Estimate": cells}.')
    return {str(name): as_mask(cells, panel) for name, cells in marks.items()}


def line(axes: Axes, values: pd.Series, **look: Any) -> None:
    """A period without neighbours gets a dot, since a line through it would not show."""
    known = values.notna()
    alone = known & ~known.shift(1, fill_value=False) & ~known.shift(-1, fill_value=False)
    if alone.any() and not look.get("marker"):
        look |= {"marker": ".", "markevery": alone.to_list()}
    axes.plot(times(values.index), values.to_numpy(), **look)


def ring(axes: Axes, values: pd.Series, name: str) -> None:
    if len(values):
        look: looks.Look = {"color": looks.INK, "mfc": "white", "ms": 3.6, "zorder": 3}
        axes.plot(times(values.index), values, "o", label=name, **look)


def shade(axes: Axes, periods: pd.Index, last: Period, name: str) -> None:
    """From the period after `last` to the end of the axis."""
    start = times(periods)[periods > last][0] - time_axis.step_width(periods) / 2
    axes.axvspan(start, axes.get_xlim()[1], color=looks.PALE, lw=0, label=name, zorder=0)

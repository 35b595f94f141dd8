"""Series over time."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd
from matplotlib.axes import Axes

from gstarx.data.holiday import Holiday, as_holiday
from gstarx.data.masks import as_mask
from gstarx.data.panel import as_panel, series_name, span_name
from gstarx.data.period_labels import as_month
from gstarx.data.selection import SeriesChoice, select
from gstarx.errors import InputError, as_list, listing
from gstarx.models.regression.regressors import HolidayWeeks
from gstarx.plot import looks, style
from gstarx.plot.ticks import years

# Broad and pale, so that the models' thin lines show on top of it, also in grey.
ACTUAL: dict[str, Any] = {"color": "#b8b8b8", "label": "Actual", "solid_joinstyle": "round"}
AnyHoliday: TypeAlias = str | Holiday | HolidayWeeks


@style.styled
def series(
    panel: pd.DataFrame,
    *,
    holidays: AnyHoliday | Sequence[AnyHoliday] = (),
    train_end: str | pd.Period | None = None,
    series: SeriesChoice = None,
    unit: str = "",
    title: str = "The series, month by month",
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw each series over time, on its own scale.

    The figure holds 14 series of one variable, or 7 locations of 4 variables. If there are more,
    the title says so.

    Parameters
    ----------
    panel : DataFrame
        A panel, which may have empty cells.
    holidays : str, Holiday or HolidayWeeks, or a list of these, optional
        The months in which they fall are marked.
    train_end : month, optional
        The months after it are shaded as test months.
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
    last = panel.index[-1] if train_end is None else as_month(train_end)
    if not panel.index[0] <= last <= panel.index[-1]:
        raise InputError(
            f"Training cannot end in {last}: the data run from {span_name(panel.index)}. Choose a "
            "month within them."
        )
    calendars = [
        holiday.calendar if isinstance(holiday, HolidayWeeks) else as_holiday(holiday)
        for holiday in as_list(holidays or [])
    ]
    months = {calendar.name: panel.index.isin(calendar.table()["month"]) for calendar in calendars}
    figure, grid = style.series_panels(panel, title, unit, panel.index, ax)
    time = years(panel.index)
    for key, axes in grid.items():
        if last < panel.index[-1]:
            shade(axes, time[panel.index > last][0], "Test months")
        line(axes, panel[key], color="#444444", lw=0.6 if len(grid) > 2 else 0.9)
        for number, (name, marked) in enumerate(months.items()):
            look = looks.nth(number + 1, ls="", ms=3.4, mec="white", mew=0.3)
            axes.plot(time[marked], panel[key][marked], label=f"Month of {name}", **look)
    return style.finish(figure)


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
        legend gives them. Months before those of `actual` are left out.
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
    actual = as_panel(actual, gaps=True)
    marked, actual = masks(marks, actual), select(actual, series)
    named = predictions if isinstance(predictions, Mapping) else {"Predicted": predictions}
    lines = {str(name): _from_start(panel, actual, str(name)) for name, panel in named.items()}
    months = actual.index.append([panel.index for panel in lines.values()]).unique()
    figure, grid = style.series_panels(actual, title, unit, months, ax)
    width = 1.1 if len(months) <= 30 else 0.6 if len(months) > 150 and len(grid) > 2 else 0.9
    for key, axes in grid.items():
        line(axes, actual[key], lw=2 * width, **ACTUAL)
        for name, look in looks.of_lines(lines, markers=len(months) == 1).items():
            line(axes, lines[name][key], lw=width, label=name, **look)
        for name, cells in marked.items():
            ring(axes, actual[key][cells[key]], name)
    return style.finish(figure)


def _from_start(predicted: pd.DataFrame, actual: pd.DataFrame, name: str) -> pd.DataFrame:
    if isinstance(predicted, pd.DataFrame) and "month" in predicted.columns:
        raise InputError(
            f'"{name}" is a table with a row for each month and series. Turn it into a panel with '
            "from_long, or draw it with plot.forecast."
        )
    predicted = as_panel(predicted, gaps=True)
    require_series(predicted, actual, f'"{name}" has no predictions')
    if predicted.index[-1] < actual.index[0]:
        raise InputError(
            f'"{name}" ends in {predicted.index[-1]}, before the actual values begin in '
            f"{actual.index[0]}. Pass the observations of the same months."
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
    """A month without neighbours gets a dot, since a line through it would not show."""
    known = values.notna()
    alone = known & ~known.shift(1, fill_value=False) & ~known.shift(-1, fill_value=False)
    if alone.any() and not look.get("marker"):
        look |= {"marker": ".", "markevery": alone.to_list()}
    axes.plot(years(values.index), values.to_numpy(), **look)


def ring(axes: Axes, values: pd.Series, name: str) -> None:
    if len(values):
        look: looks.Look = {"color": looks.INK, "mfc": "white", "ms": 3.6, "zorder": 3}
        axes.plot(years(values.index), values, "o", label=name, **look)


def shade(axes: Axes, first: float, name: str) -> None:
    """From the month `first`, given in years, to the end of the axis."""
    axes.axvspan(first - 1 / 24, axes.get_xlim()[1], color=looks.PALE, lw=0, label=name, zorder=0)

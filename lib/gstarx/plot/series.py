"""Series over time."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gstarx.models.regression.regressors import HolidayWeeks
from gstarx.plot import looks, style
from gstarx.plot.ticks import years

# Broad and pale, so that the models' thin lines show on top of it, also in grey.
ACTUAL: dict[str, Any] = {"color": "#b8b8b8", "label": "Actual", "solid_joinstyle": "round"}


def with_holidays(
    panel: pd.DataFrame, holidays: Sequence[HolidayWeeks], test: pd.DataFrame, unit: str
) -> Figure:
    figure, grid = style.series_panels(panel, "The series, month by month", unit, panel.index)
    time = years(panel.index)
    months = {h.calendar.name: panel.index.isin(h.calendar.table()["month"]) for h in holidays}
    for key, axes in grid.items():
        shade(axes, time[-len(test)], "Test months")
        axes.plot(time, panel[key], color="#444444", lw=0.6)
        for number, (name, marked) in enumerate(months.items()):
            look = looks.nth(number + 1, ls="", ms=3.4, mec="white", mew=0.3)
            axes.plot(time[marked], panel[key][marked], label=f"Month of {name}", **look)
    return style.finish(figure)


def against_actual(
    actual: pd.DataFrame,
    lines: Mapping[str, pd.DataFrame],
    title: str,
    unit: str,
    marks: Mapping[str, pd.DataFrame] | None = None,
) -> Figure:
    """Observations in grey, a line for each named panel, and rings on marked cells."""
    months = actual.index.union(next(iter(lines.values())).index)
    figure, grid = style.series_panels(actual, title, unit, months)
    width = 0.6 if len(months) > 150 else 0.9 if len(months) > 30 else 1.1
    # A line through one month would not show.
    single = len(months) == 1
    for key, axes in grid.items():
        axes.plot(years(actual.index), actual[key], "o-" if single else "-", lw=2 * width, **ACTUAL)
        for name, look in looks.of_models(lines, markers=single).items():
            axes.plot(years(lines[name].index), lines[name][key], lw=width, label=name, **look)
        for name, cells in (marks or {}).items():
            ring(axes, actual[key][cells.loc[actual.index, key]], name)
    return style.finish(figure)


def actual_and_fitted(train: pd.DataFrame, fitted: Mapping[str, pd.DataFrame], unit: str) -> Figure:
    return against_actual(train, fitted, "Actual and fitted values in the training months", unit)


def ring(axes: Axes, values: pd.Series, name: str) -> None:
    if len(values):
        axes.plot(years(values.index), values, "o", c=looks.INK, mfc="white", ms=3.6, label=name)


def shade(axes: Axes, first: float, name: str) -> None:
    """From the month `first`, given in years, to the end of the axis."""
    axes.axvspan(first - 1 / 24, axes.get_xlim()[1], color=looks.PALE, lw=0, label=name, zorder=0)

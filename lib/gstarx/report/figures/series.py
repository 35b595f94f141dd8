"""Series over time."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from gstarx.models.regression.regressors import HolidayWeeks
from gstarx.report.figures import style


def with_holidays(
    panel: pd.DataFrame, holidays: Sequence[HolidayWeeks], test: pd.DataFrame, unit: str
) -> Figure:
    figure, grid = style.series_panels(panel, "The series, month by month")
    time = style.years(panel.index)
    for key, axes in grid.items():
        axes.axvspan(time[-len(test)], time[-1], color="#e3e3e3", lw=0, label="Test months")
        axes.plot(time, panel[key], color=style.COLOURS[0], lw=0.9)
        for number, calendar in enumerate((entry.calendar for entry in holidays), start=1):
            marked = panel.index.isin(calendar.table()["month"])
            name = f"Month of {calendar.name}"
            axes.plot(
                time[marked], panel[key][marked], ls="", ms=3.5, label=name, **style.look(number)
            )
        style.month_axis(axes, len(panel))
    figure.supylabel(unit)
    style.add_legend(figure)
    return figure


def against_actual(
    actual: pd.DataFrame,
    lines: Mapping[str, pd.DataFrame],
    title: str,
    unit: str,
    marks: Mapping[str, pd.DataFrame] | None = None,
) -> Figure:
    """Observations in black, a coloured line for each named panel, and rings on marked cells."""
    figure, grid = style.series_panels(actual, title)
    months = actual.index.union(next(iter(lines.values())).index)
    width = 0.8 if len(months) > 100 else 1.2
    for key, axes in grid.items():
        axes.plot(style.years(actual.index), actual[key], color=style.INK, lw=width, label="Actual")
        for number, (name, panel) in enumerate(lines.items(), start=len(lines) == 1):
            colour, dashes = style.look(number)["color"], ("-", "-", "--", ":")[number % 4]
            axes.plot(
                style.years(panel.index), panel[key], dashes, color=colour, lw=width, label=name
            )
        for name, cells in (marks or {}).items():
            if len(marked := actual[key][cells.loc[actual.index, key]]):
                ring: dict[str, Any] = {"color": style.INK, "mfc": "white", "ms": 4, "label": name}
                axes.plot(style.years(marked.index), marked, "o", **ring)
        style.month_axis(axes, len(months))
    figure.supylabel(unit)
    style.add_legend(figure)
    return figure


def actual_and_fitted(train: pd.DataFrame, fitted: Mapping[str, pd.DataFrame], unit: str) -> Figure:
    return against_actual(train, fitted, "Actual and fitted values in the training months", unit)

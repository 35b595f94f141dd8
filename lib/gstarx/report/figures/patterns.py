"""Patterns by year, by month of the year and by holiday week."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gstarx.analysis.description import relative_to_level
from gstarx.models.regression.regressors import MONTH_NAMES, HolidayWeeks, shift_names
from gstarx.report.figures import style
from gstarx.report.page.words import label


def yearly_totals(totals: pd.DataFrame, unit: str) -> Figure:
    variables, locations = totals["variable"].unique(), list(totals["location"].unique())
    # Otherwise the small locations would lie flat on the axis.
    sizes = totals.groupby(["variable", "location"])["total"].mean().groupby("variable")
    spread_out = bool((totals["total"] > 0).all() and (sizes.max() > 20 * sizes.min()).any())
    figure, grid = style.panels(list(variables), "Yearly totals")
    for axes, variable in zip(grid, variables, strict=True):
        for place, rows in totals[totals["variable"] == variable].groupby("location", sort=False):
            axes.plot(
                rows["year"],
                rows["total"],
                ms=3.5,
                label=place,
                **style.look(locations.index(place)),
            )
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        style.amount_axis(axes, logarithmic=spread_out)
    figure.supylabel(unit + " (logarithmic scale)" * spread_out)
    style.add_legend(figure)
    return figure


def by_calendar_month(panel: pd.DataFrame) -> Figure:
    relative, unit = relative_to_level(panel)
    means = relative.groupby(panel.index.month).mean().T
    means = means.set_axis([label(key) for key in panel]).rename(
        columns=lambda m: MONTH_NAMES[m - 1][:3]
    )
    title = f"Each month against the year around it, in {unit}"
    figure, (axes,) = style.panels([""], title, height=0.28 * len(means) + 0.3)
    reach = means.abs().max(axis=None)
    digits = "z.0f" if unit == "percent" else "z.1f"
    style.heatmap(axes, means, digits, cmap="RdBu_r", vmin=-reach, vmax=reach)
    return figure


def holiday_effects(effects: pd.DataFrame, title: str, unit: str) -> Figure:
    """Bars of `effect` by week and location, for each variable and shift.

    A `std_error` column adds 95% intervals.
    """
    shifts, locations = sorted(effects["shift"].unique()), list(effects["location"].unique())
    cells = [(variable, shift) for variable in effects["variable"].unique() for shift in shifts]
    names = [f"{variable}, {shift_names(shift)[1]}" for variable, shift in cells]
    height = 2.1 if len(cells) > len(shifts) else 3.0
    figure, grid = style.panels(names, title, height=height, columns=len(shifts), sharey="row")
    width, weeks = 0.8 / len(locations), sorted(effects["week"].unique())
    for axes, (variable, shift) in zip(grid, cells, strict=True):
        cell = effects[(effects["variable"] == variable) & (effects["shift"] == shift)]
        for place, rows in cell.groupby("location", sort=False):
            number = locations.index(place)
            axes.bar(
                rows["week"] + width * (number + 0.5) - 0.4,
                rows["effect"],
                width,
                yerr=1.96 * rows["std_error"] if "std_error" in rows else None,
                error_kw={"lw": 0.7},
                color=style.look(number)["color"],
                label=place,
            )
        axes.axhline(0, color=style.INK, lw=0.7)
        axes.set_xticks(np.array(weeks), [f"Week {week}" for week in weeks])
        axes.grid(False, axis="x")
        style.amount_axis(axes)
    figure.supylabel(unit)
    style.add_legend(figure)
    return figure


def estimated_effects(coefficients: pd.DataFrame, holiday: HolidayWeeks) -> pd.DataFrame:
    """The coefficients of one holiday, in the form that `holiday_effects` draws."""
    terms = pd.DataFrame(
        {
            "term": f"{holiday.calendar.term_prefix}_week{week}_{shift_names(shift)[0]}",
            "week": week,
            "shift": shift,
        }
        for shift in holiday.shifts
        for week in holiday.weeks
    )
    return coefficients.merge(terms, on="term").rename(columns={"estimate": "effect"})


def scaled_effects(effects: pd.DataFrame, working: pd.DataFrame, name: str) -> Figure:
    """In standard deviations of each series, so that small locations show beside large ones."""
    spread = effects.join(working.std().rename("spread"), on=["variable", "location"])["spread"]
    scaled = effects.assign(
        effect=effects["effect"] / spread, std_error=effects["std_error"] / spread
    )
    title = f"Estimated effects of {name}, with 95% intervals"
    return holiday_effects(scaled, title, "Standard deviations of the series")

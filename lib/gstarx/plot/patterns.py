"""Patterns by year, by month of the year and by holiday week."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gstarx.analysis.description import relative_to_level
from gstarx.models.regression.regressors import MONTH_NAMES, HolidayWeeks, shift_names
from gstarx.plot import heatmaps, looks, style


def yearly_totals(totals: pd.DataFrame, unit: str) -> Figure:
    totals, title = style.first_rows(totals, "Yearly totals")
    variables, places = totals["variable"].unique(), looks.of_locations(totals["location"])
    # Otherwise the small locations would lie flat on the axis.
    sizes = totals.groupby(["variable", "location"])["total"].mean().groupby("variable")
    spread_out = bool((totals["total"] > 0).all() and (sizes.max() > 20 * sizes.min()).any())
    figure, grid = style.panels(list(variables), title, height=5, sharex=True)
    for axes, variable in zip(grid, variables, strict=True):
        for place, rows in totals[totals["variable"] == variable].groupby("location", sort=False):
            axes.plot(rows["year"], rows["total"], lw=0.8, ms=3.2, label=place, **places[place])
        axes.set_yscale("log" if spread_out else "linear")
    first, last = totals["year"].min(), totals["year"].max()
    rounded = MaxNLocator(7, steps=[1, 2, 5, 10], integer=True).tick_values(first, last + 1)
    marked = [int(year) for year in rounded if first <= year <= last]
    grid[0].set_xticks(marked, map(str, marked))
    unit = unit or "Value"
    style.label_axes(figure, "Year", f"{unit} (logarithmic scale)" if spread_out else unit)
    return style.finish(figure)


def by_calendar_month(panel: pd.DataFrame) -> Figure:
    relative, unit = relative_to_level(panel)
    means = relative.groupby(panel.index.month).mean().T
    means = means.rename(columns=lambda month: MONTH_NAMES[month - 1][:3])
    reach = means.abs().max(axis=None) or 1.0
    return heatmaps.by_series(
        means,
        f"Each month against the year around it, in {unit}",
        heatmaps.Scale(f"Against the surrounding year, {unit}", -reach, reach),
        "Month",
        texts=heatmaps.written(means, "z.0f" if unit == "percent" else "z.1f"),
    )


def holiday_effects(effects: pd.DataFrame, title: str, unit: str) -> Figure:
    """`effect` by week and location, for each variable and shift.

    A `std_error` column gives 95% intervals. Without it, stems rise from zero.
    """
    effects, title = style.first_rows(effects, title)
    variables, places = list(effects["variable"].unique()), looks.of_locations(effects["location"])
    shifts = {shift: shift_names(shift)[1].capitalize() for shift in sorted(set(effects["shift"]))}
    height = 3.4 if len(variables) > 1 else 5
    figure, grid = style.facets(
        variables, list(shifts.values()), title, height=height, sharex=True, sharey="row"
    )
    weeks, offsets = sorted(effects["week"].unique()), style.offsets(places)
    size = np.clip(48 / len(places) / len(shifts), 2.8, 4.5)
    for (variable, shift, place), rows in effects.groupby(
        ["variable", "shift", "location"], sort=False
    ):
        axes, look = grid[variable, shifts[shift]], places[place]
        at, effect = rows["week"] + offsets[place], rows["effect"]
        reach = 1.96 * rows["std_error"] if "std_error" in rows else None
        low, high = (0, effect) if reach is None else (effect - reach, effect + reach)
        axes.vlines(at, low, high, look["color"], lw=0.9)
        axes.plot(at, effect, ls="", ms=size, label=place, **look)
    for axes in grid.values():
        axes.axhline(0, color=looks.INK, lw=0.6, zorder=1)
        for week in weeks[1:]:
            axes.axvline(week - 0.5, color="#cccccc", lw=0.5, zorder=0)
        axes.set_xticks(weeks, map(str, weeks))
        axes.set_xlim(weeks[0] - 0.5, weeks[-1] + 0.5)
        axes.grid(False, axis="x")
    style.label_axes(figure, "Week of the month in which the holiday falls", unit)
    return style.finish(figure)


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

"""A holiday's effects, by the week in which it falls or by the time from it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from gstarx.data.long_form import require_table
from gstarx.data.panel import series_name
from gstarx.data.selection import SeriesChoice
from gstarx.errors import InputError
from gstarx.models.regression.holiday_weeks import shift_names
from gstarx.plot import looks, style
from gstarx.plot.intervals import bounds, has_bounds
from gstarx.plot.patterns import drawable_rows


@style.styled
def holiday_effects(
    effects: pd.DataFrame,
    *,
    std_dev: pd.Series | None = None,
    series: SeriesChoice = None,
    unit: str = "",
    title: str | None = None,
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw a holiday's effects by week and location, with a panel for each variable and shift.

    A table without weeks of the month, as of daily data, is drawn against the time from the
    holiday.

    Parameters
    ----------
    effects : DataFrame
        From `holiday_profile`, whose effects are drawn as stems, or from `gstarx.holiday_effects`,
        whose effects get 95% intervals from the t distribution of their p-values. If the table
        has `lower` and `upper`, as from a bootstrap, those are drawn instead.
    std_dev : Series, optional
        The standard deviation of each series, such as ``fit.transformed.std()``. The effects are
        divided by it, so that small locations show beside large ones.
    series : key, name or list, optional
        The series to draw, as for `select`. By default all that fit on a page.
    unit : str, optional
        The label of the vertical axis. With a profile or with `std_dev` it is known.
    {title}
    ax : Axes, optional
        Where to draw, if there is one variable and one shift.

    Returns
    -------
    Figure, or the Axes given as `ax`

    Examples
    --------
    >>> profile = gx.holiday_profile(gx.load_tourists(), "eid_al_fitr")
    >>> [axes.get_title() for axes in gx.plot.holiday_effects(profile).axes]
    ['Month before', 'Same month', 'Month after']
    """
    require_table(effects, ["effect"], "Pass the result of holiday_profile or holiday_effects.")
    by_week, by_window = "week" in effects, "first_day" in effects
    if title is None:
        by = "the week in which it falls" if by_week else "the time from it"
        title = f"The holiday's effect, by {by}"
    columns = ["first_day", "last_day"] if by_window else ["shift"]
    effects, title = drawable_rows(
        effects, columns, "holiday_profile or holiday_effects", series, title
    )
    if std_dev is not None:
        effects, unit = _standardised(effects, std_dev), unit or "Standard deviations of the series"
    elif "unit" in effects:
        unit = unit or f"Against the surrounding year, {effects['unit'].iloc[0]}"
    if not by_week:
        return _by_time_from_holiday(effects, title, unit, ax)
    variables, places = list(effects["variable"].unique()), looks.of_locations(effects["location"])
    shifts = {shift: shift_names(shift)[1].capitalize() for shift in sorted(set(effects["shift"]))}
    height = 3.4 if len(variables) > 1 else 5
    figure, grid = style.facets(
        variables, list(shifts.values()), title, height=height, ax=ax, sharex=True, sharey="row"
    )
    weeks, offsets = sorted(effects["week"].unique()), style.offsets(places)
    size = np.clip(48 / len(places) / len(shifts), 2.8, 4.5)
    # seaborn computes its error bars from raw data, and cannot take standard errors.
    for (variable, shift, place), rows in effects.groupby(
        ["variable", "shift", "location"], sort=False
    ):
        axes, look = grid[variable, shifts[shift]], places[place]
        _effects(axes, rows["week"] + offsets[place], rows, ms=size, label=place, **look)
    for axes in grid.values():
        axes.axhline(0, color=looks.INK, lw=0.6, zorder=1)
        for week in weeks[1:]:
            axes.axvline(week - 0.5, color="#cccccc", lw=0.5, zorder=0)
        axes.set_xticks(weeks, map(str, weeks))
        axes.set_xlim(weeks[0] - 0.5, weeks[-1] + 0.5)
        axes.grid(False, axis="x")
    style.label_axes(figure, "Week of the month in which the holiday falls", unit)
    return style.finish(figure)


def _by_time_from_holiday(
    effects: pd.DataFrame, title: str, unit: str, ax: Axes | None
) -> style.Drawn:
    ends = ["first_day", "last_day"] if "first_day" in effects else ["shift"]
    times = effects[ends].drop_duplicates().sort_values(ends)
    names = [" to ".join(map(str, dict.fromkeys(row))).replace("-", "−") for row in times.values]
    effects = effects.merge(times.assign(at=range(len(times))))
    variables, places = list(effects["variable"].unique()), looks.of_locations(effects["location"])
    figure, grid = style.panels(variables, title, height=4, columns=1, ax=ax, sharex=True)
    offsets = style.offsets(places)
    for axes, variable in zip(grid, variables, strict=True):
        for place, rows in effects[effects["variable"] == variable].groupby("location", sort=False):
            _effects(axes, rows["at"] + offsets[place], rows, ms=2.8, label=place, **places[place])
        axes.axhline(0, color=looks.INK, lw=0.6, zorder=1)
        axes.set_xticks(range(len(names)), names)
        axes.grid(False, axis="x")
    across = "Days from the holiday" if len(ends) > 1 else "Steps from the holiday"
    style.label_axes(figure, across, unit)
    return style.finish(figure)


def _effects(axes: Axes, at: pd.Series, rows: pd.DataFrame, **look: Any) -> None:
    """Dots with their intervals, or on stems if they have none."""
    uncertain = "std_error" in rows or has_bounds(rows)
    low, high = bounds(rows, "effect") if uncertain else (0, rows["effect"])
    axes.vlines(at, low, high, look["color"], lw=0.9)
    axes.plot(at, rows["effect"], ls="", **look)


def _standardised(effects: pd.DataFrame, std_dev: pd.Series) -> pd.DataFrame:
    keys = list(zip(effects["variable"], effects["location"], strict=True))
    known = std_dev.to_dict() if isinstance(std_dev, pd.Series) else {}
    if lacking := [key for key in keys if not known.get(key, 0) > 0]:
        raise InputError(
            f"std_dev has no positive value for {series_name(lacking[0])}. Pass one for each "
            "series, as in std_dev=fit.transformed.std()."
        )
    sizes = [known[key] for key in keys]
    scaled = effects.columns.intersection(["effect", "std_error", "lower", "upper"])
    return effects.assign(**{name: effects[name] / sizes for name in scaled})

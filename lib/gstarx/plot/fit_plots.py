"""What a fit's `plot`, `plot_forecast` and `plot_diagnostics` draw."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gstarx.data.calendars import calendar_of
from gstarx.data.selection import SeriesChoice, select
from gstarx.errors import InputError, LeftOutWarning, require_count, warn
from gstarx.models.base import Fit
from gstarx.models.diagnosis import correlograms_after_regression
from gstarx.models.paths import Levels, as_levels
from gstarx.models.residual_space import autocorrelations
from gstarx.plot import (
    distributions,
    fan_chart,
    looks,
    style,
    term_names,
    time_axis,
    time_series,
)

_MOST_ROWS = 5
# Each panel of the diagnostics: its title, and the labels across and up.
_CHECKS = {
    "Residuals over time": ("{Unit}", "Residual"),
    "Autocorrelation": ("Lag in {units}", "Correlation"),
    "Histogram": ("Residual", "Number of {units}"),
    "Q-Q plot": (distributions.NORMAL_QUANTILE, distributions.STANDARDISED),
}


def fitted(
    fit: Fit, *, series: SeriesChoice = None, unit: str = "", last: int | None = None
) -> Figure:
    actual = fit.train if last is None else fit.train.tail(require_count("last", last))
    name = fit.model.name
    title = f"Actual values and those fitted by {name}"
    return time_series.against_actual(
        actual, {name: fit.fitted}, series=series, unit=unit, title=title
    )


def forecast(
    fit: Fit,
    horizon: int,
    *,
    actual: pd.DataFrame | None = None,
    level: Levels | None = (80, 95),
    series: SeriesChoice = None,
    unit: str = "",
) -> Figure:
    table, name = _with_intervals(fit, horizon, level), fit.model.name
    # Enough to show the season twice, and little enough to leave the forecasts their room.
    seasons = 3 if select(fit.train, series).shape[1] <= 2 else 2
    periods = max(seasons * max(fit._calendar.season, fit._calendar.horizon), 2 * horizon)
    return fan_chart.forecast(
        fit.train.tail(periods),
        {name: table},
        actual=actual,
        series=series,
        unit=unit,
        title=f"Forecasts by {name} from {fit.train.index[-1]}",
    )


def _with_intervals(fit: Fit, horizon: int, level: Levels | None) -> pd.DataFrame:
    """Or without, if a bound is infinite, as it can be under a negative Box-Cox λ."""
    if level is None:
        return fit.forecast(horizon)
    levels = as_levels(level)
    try:
        return fit.forecast(horizon, levels)
    except InputError as error:
        points = fit.forecast(horizon)
        warn(f"The intervals are left out of the figure. {error}", LeftOutWarning)
        return points


@style.styled
def diagnostics(fit: Fit, *, series: SeriesChoice = None) -> Figure:
    errors = select(fit._without_rounding_noise(), series)
    keys = list(errors.columns[:_MOST_ROWS])
    names = [term_names.series(key) for key in keys]
    calendar = fit._calendar
    words = {"Unit": calendar.unit.capitalize(), "units": calendar.units}
    labels = [[label.format(**words) for label in pair] for pair in _CHECKS.values()]
    longest = 2 * calendar.horizon
    adjusted = correlograms_after_regression(fit._tested(), fit.coefficients, keys, longest)
    title = f"Residuals of {fit.model.name}"
    if len(names) == 1:
        figure, grid = style.panels(list(_CHECKS), f"{title}: {names[0]}", height=4)
        _check(grid, errors.iloc[:, 0], adjusted.get(keys[0]))
        for axes, (across, up) in zip(grid, labels, strict=True):
            axes.set(xlabel=across, ylabel=up)
        return style.finish(figure)
    titles = [*_CHECKS, *[""] * len(_CHECKS) * (len(names) - 1)]
    title = style.first(title, len(names), errors.shape[1])
    figure, grid = style.panels(titles, title, height=2.6, columns=4, width_ratios=[7, 4, 3, 3])
    for number, name in enumerate(names):
        row = grid[4 * number : 4 * number + 4]
        _check(row, errors.iloc[:, number], adjusted.get(keys[number]))
        row[0].set(title=name, ylabel="Residual")
    for axes, (across, _) in zip(grid[-4:], labels, strict=True):
        axes.set_xlabel(across)
    return style.finish(figure)


def _check(grid: Sequence[Axes], errors: pd.Series, adjusted: pd.DataFrame | None) -> None:
    # The other two plots need not wait for the tests that the correlograms import.
    from gstarx.plot.correlograms import stems

    over_time, by_lag, histogram, normal = grid
    over_time.axhline(0, color=looks.INK, lw=0.6)
    time_series.line(over_time, errors, color=looks.BLUE, lw=0.7 if len(errors) < 1000 else 0.25)
    time_axis.draw_axis(over_time, errors.index)
    if errors.nunique() < 2:
        for axes in grid[1:]:
            axes.text(0.5, 0.5, "No variation", ha="center", va="center")
            axes.set(xticks=[], yticks=[])
        return
    rows = _textbook_correlogram(errors) if adjusted is None else adjusted
    stems(by_lag, rows, calendar_of(errors.index))
    distributions.bars(histogram, errors)
    distributions.quantiles(normal, errors, color=looks.BLUE, marker="o")
    distributions.diagonal(normal)


def _textbook_correlogram(errors: pd.Series) -> pd.DataFrame:
    # A pair of periods counts only if both are known.
    centred = (errors - errors.mean()).fillna(0).to_numpy()
    longest = 2 * calendar_of(errors.index).horizon
    values = autocorrelations(centred, min(longest, errors.count() // 2))
    rows = pd.DataFrame({"lag": np.arange(len(values)) + 1, "correlation": values})
    return rows.assign(limit=2 / np.sqrt(errors.count()))

"""Correlations, weights, lag coefficients and the shape of residuals."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from gstarx.data.panel import LEVELS, locations_of, variables_of
from gstarx.models.space_time.weights import Weights
from gstarx.plot import heatmaps, looks, style, term_names

_BEYOND = "Beyond ±2/√n"
# In centimetres: the height of one estimate, and of all that a page holds.
_ESTIMATE, _ROOM = 0.18, 17.5


def _off_diagonal(matrices: Mapping[Any, pd.DataFrame], title: str, meaning: str) -> Figure:
    masked = {name: table.mask(np.eye(len(table), dtype=bool)) for name, table in matrices.items()}
    return heatmaps.matrices(masked, title, heatmaps.Scale(meaning, -1, 1))


def between_locations(panel: pd.DataFrame, title: str) -> Figure:
    by_variable = {variable: panel[variable].corr() for variable in variables_of(panel)}
    matrices = {name: table for name, table in by_variable.items() if len(table) > 1}
    return _off_diagonal(matrices, title, "Correlation")


def weight_matrices(schemes: Sequence[Weights], errors: pd.DataFrame, variable: object) -> Figure:
    matrices = {
        term_names.weights(scheme.name): scheme.matrix(errors[variable]) for scheme in schemes
    }
    what = f"Weights for {variable}" if style.heading(variable) else "Weights"
    title = f"{what} at lag 1: each row lists a location's neighbours"
    return _off_diagonal(matrices, title, "Weight of the neighbour")


def correlograms(functions: Mapping[str, pd.DataFrame], key: Any) -> Figure:
    """Stems for one series, from tables such as those of `acf` and `pacf`."""
    title = f"Regression residuals of {term_names.series(key)}"
    figure, grid = style.panels(list(functions), title, height=4, sharey=True)
    for axes, table in zip(grid, functions.values(), strict=True):
        rows = style.rows_of(table, key)
        limit, beyond = rows["limit"].iloc[0], rows[rows["sign"] != "."]
        axes.axhspan(-limit, limit, color=looks.PALE, lw=0, label="±2/√n", zorder=0)
        axes.axhline(0, color=looks.INK, lw=0.6)
        colours = np.where(rows["sign"] == ".", looks.BLUE, looks.RED)
        axes.vlines(rows["lag"], 0, rows["correlation"], list(colours), lw=1.5)
        if len(beyond):
            axes.plot(beyond["lag"], beyond["correlation"], "o", color=looks.RED, label=_BEYOND)
        lags = [1, *range(6, rows["lag"].max() + 1, 6)]
        axes.set_xticks(lags, map(str, lags))
    style.label_axes(figure, "Lag in months", "Correlation")
    return style.finish(figure)


def correlation_map(table: pd.DataFrame, title: str) -> Figure:
    """All series' ACF or PACF, with the significant lags marked by their sign."""
    values = table.pivot_table("correlation", LEVELS, "lag", sort=False)
    limit = "2/√n", table["limit"].max()
    values = values.rename(columns=lambda lag: str(lag) if lag == 1 or lag % 6 == 0 else "")
    scale = heatmaps.Scale("Correlation", -0.6, 0.6)
    return heatmaps.by_series(values, title, scale, "Lag in months", limit=limit)


def normal_quantiles(residuals: pd.DataFrame) -> Figure:
    residuals, title = style.first_series(residuals, "Residuals against the normal distribution")
    variables, places = variables_of(residuals), looks.of_locations(locations_of(residuals))
    height = 6.5 if len(variables) == 1 else 5.2
    figure, grid = style.panels(variables, title, height=height, sharex=True, sharey=True)
    normal = stats.norm.ppf((np.arange(len(residuals)) + 0.5) / len(residuals))
    for axes, variable in zip(grid, variables, strict=True):
        for place, series in residuals[variable].items():
            look: looks.Look = {**places[place], "ls": "", "ms": 2.8, "mfc": "none", "mew": 0.5}
            axes.plot(normal, np.sort(stats.zscore(series)), label=place, **look)
        axes.axline((0, 0), slope=1, color=looks.INK, lw=0.6)
    style.label_axes(figure, "Normal quantile", "Standardised residual")
    return style.finish(figure)


def lag_coefficients(table: pd.DataFrame, title: str) -> Figure:
    """Estimates with 95% intervals: an axes for each variable, a row for each term."""
    table, title = style.first_rows(table, title)
    variables, places = table["variable"].unique(), looks.of_locations(table["location"])
    names, row = list(table["term"].unique()), max(_ESTIMATE * (len(places) + 1), 0.95)
    most = int(_ROOM / row)
    title = style.first(title, most, len(names), "terms")
    names, offsets = names[:most], style.offsets(places)
    height = max(len(names) * row, 3)
    figure, grid = style.panels(
        list(variables) or [""], title, height=height, columns=4, sharey=True
    )
    for axes, variable in zip(grid, variables, strict=False):
        own = table[(table["variable"] == variable) & table["term"].isin(names)]
        for place, rows in own.groupby("location", sort=False):
            at = rows["term"].map(names.index) + offsets[place]
            estimate, reach = rows["estimate"], 1.96 * rows["std_error"]
            axes.hlines(at, estimate - reach, estimate + reach, places[place]["color"], lw=0.9)
            axes.plot(estimate, at, ls="", label=place, **places[place])
        axes.axvline(0, color=looks.INK, lw=0.6, zorder=1)
        for between in range(1, len(names)):
            axes.axhline(between - 0.5, color="#cccccc", lw=0.5, zorder=0)
        style.name_rows(axes, [term_names.lag_term(name) or name for name in names])
        axes.grid(False, axis="y")
    if not names:
        grid[0].set_yticks([])
    figure.supxlabel("Coefficient")
    return style.finish(figure)

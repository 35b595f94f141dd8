"""Correlations, weights, lag coefficients and the shape of residuals."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from gstarx.data.panel import locations_of, variables_of
from gstarx.models.space_time.weights import Weights
from gstarx.report.figures import style
from gstarx.report.page.tables import crossed, of_series
from gstarx.report.page.words import label


def _matrices(matrices: Mapping[Any, pd.DataFrame], title: str) -> Figure:
    size = max(map(len, matrices.values()))
    figure, grid = style.panels(
        list(matrices), title, height=1.4 + 0.3 * size, columns=3 if size < 8 else 1
    )
    for axes, matrix in zip(grid, matrices.values(), strict=True):
        diagonal = np.eye(len(matrix), dtype=bool)
        style.heatmap(axes, matrix, "z.2f", cmap="RdBu_r", vmin=-1, vmax=1, mask=diagonal)
        style.slant_labels(axes)
    return figure


def between_locations(panel: pd.DataFrame, title: str) -> Figure:
    by_variable = {variable: panel[variable].corr() for variable in variables_of(panel)}
    return _matrices({name: table for name, table in by_variable.items() if len(table) > 1}, title)


def weight_matrices(schemes: Sequence[Weights], errors: pd.DataFrame, variable: object) -> Figure:
    matrices = {scheme.name: scheme.matrix(errors[variable]) for scheme in schemes}
    return _matrices(
        matrices, f"Weights for {variable} at lag 1: each row lists a location's neighbours"
    )


def correlograms(functions: Mapping[str, pd.DataFrame], key: Any) -> Figure:
    """Stems for one series, from tables such as those of `acf` and `pacf`."""
    title = f"Regression residuals of {label(key)}"
    figure, grid = style.panels(list(functions), title, height=2.4, sharey=True)
    for axes, table in zip(grid, functions.values(), strict=True):
        rows = of_series(table, key)
        limit = rows["limit"].iloc[0]
        axes.axhspan(-limit, limit, color="#e3e3e3", lw=0, label="±2/√n")
        colours = np.where(rows["sign"] == ".", style.COLOURS[0], style.COLOURS[1])
        axes.bar(rows["lag"], rows["correlation"], 0.5, color=colours)
        axes.set(xlabel="Lag in months", xticks=[1, *range(6, rows["lag"].max() + 1, 6)])
    style.add_legend(figure)
    return figure


def correlation_map(table: pd.DataFrame, title: str) -> Figure:
    """All series' ACF or PACF, with the significant lags marked by their sign."""
    table = table.assign(series=table.apply(label, axis=1))
    values = crossed(table, "series", "lag", "correlation")
    signs = np.select(
        [values > table["limit"].max(), values < -table["limit"].max()], ["+", "−"], ""
    )
    figure, (axes,) = style.panels([""], title, height=0.24 * len(values) + 0.7)
    figure.set_figwidth(style.WIDTH)
    colour_bar = {"cbar": True, "cbar_kws": {"label": "Correlation", "extend": "both", "pad": 0.02}}
    style.heatmap(axes, values, "", annot=signs, cmap="RdBu_r", vmin=-0.6, vmax=0.6, **colour_bar)
    axes.set_xlabel("Lag in months")
    axes.tick_params(axis="x", rotation=0)
    return figure


def normal_quantiles(residuals: pd.DataFrame) -> Figure:
    variables, locations = variables_of(residuals), locations_of(residuals)
    figure, grid = style.panels(variables, "Residuals against the normal distribution", sharey=True)
    normal = stats.norm.ppf((np.arange(len(residuals)) + 0.5) / len(residuals))
    for axes, variable in zip(grid, variables, strict=True):
        axes.axline((0, 0), slope=1, color=style.INK, lw=0.8)
        for place, series in residuals[variable].items():
            look = style.look(locations.index(place))
            axes.plot(normal, np.sort(stats.zscore(series)), ls="", ms=2.5, label=place, **look)
        axes.set_xlabel("Normal quantile")
    figure.supylabel("Standardised residual")
    style.add_legend(figure)
    return figure


def lag_coefficients(table: pd.DataFrame, title: str) -> Figure:
    """Estimates with 95% intervals: an axes for each variable, a row for each term."""
    variables, locations = table["variable"].unique(), list(table["location"].unique())
    terms = list(table["term"].unique())
    height = 0.8 + len(terms) * 0.11 * (len(locations) + 1)
    figure, grid = style.panels(list(variables) or [""], title, height=height, sharey=True)
    for axes, variable in zip(grid, variables, strict=False):
        axes.axvline(0, color=style.INK, lw=0.8)
        for place, rows in table[table["variable"] == variable].groupby("location", sort=False):
            number = locations.index(place)
            offset = 0.7 * ((number + 0.5) / len(locations) - 0.5)
            axes.errorbar(
                rows["estimate"],
                rows["term"].map(terms.index) + offset,
                xerr=1.96 * rows["std_error"],
                **{"ls": "", "ms": 4, "lw": 1, "label": place, **style.look(number)},
            )
        axes.set(yticks=range(len(terms)), yticklabels=terms, ylim=(len(terms) - 0.5, -0.5))
        axes.grid(False, axis="y")
        axes.hlines(
            np.arange(1, len(terms)) - 0.5,
            0,
            1,
            "#cccccc",
            lw=0.6,
            transform=axes.get_yaxis_transform(),
        )
    style.add_legend(figure)
    return figure

"""Results of the Monte Carlo experiments. Bars and bands reach two standard errors each way."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import gstarx as gx
from gstarx.plot import heatmaps, looks, style
from monte_carlo.experiments import AS_PRINTED, GUARDED, LINEAR, TRUTH


def _titles(scenarios: Iterable[str]) -> list[str]:
    return [f"Scenario {name}" for name in scenarios]


def covariances(matrices: Mapping[str, np.ndarray]) -> Figure:
    names = [f"V{variable} L{place}" for variable in (1, 2) for place in (1, 2, 3)]
    tables = (pd.DataFrame(matrix, names, names) for matrix in matrices.values())
    return heatmaps.matrices(
        dict(zip(_titles(matrices), tables, strict=True)),
        "Error covariances (V: variable, L: location)",
        heatmaps.Scale("Covariance", -1, 1),
    )


def lag_plots(processes: Mapping[str, gx.VARProcess], seed: int) -> Figure:
    title = "A series against its own last value"
    figure, grid = style.panels(_titles(processes), title, height=5.5)
    for axes, process in zip(grid, processes.values(), strict=True):
        series = process.simulate(1000, seed=seed).iloc[:, 0]
        axes.plot(series.shift(), series, "o", color=looks.BLUE, ms=2, alpha=0.5, mew=0)
    style.label_axes(figure, "Last month", "This month")
    return style.finish(figure)


def by_size(table: pd.DataFrame) -> Figure:
    scenarios = list(table["scenario"].unique())
    title = "Networks without safeguards: out of sample (solid) and in sample (dashed)"
    figure, grid = style.panels(_titles(scenarios), title, height=4.2, columns=2, sharex=True)
    for axes, scenario in zip(grid, scenarios, strict=True):
        rows = table[table["scenario"] == scenario]
        networks = rows[rows["training"] == AS_PRINTED].groupby("model")
        for number, (model, line) in enumerate(networks):
            look, sizes = looks.nth(number), line["hidden"].astype(int)
            for sample, more in (
                ("out_of_sample", {"label": model}),
                ("in_sample", {"ls": "--", "mfc": "white"}),
            ):
                reach = 2 * line[f"{sample}_se"]
                axes.errorbar(sizes, line[sample], reach, lw=0.9, elinewidth=0.6, **look | more)
            axes.set_xticks(sizes, map(str, sizes))
        for how, colour, dashes in ((LINEAR, looks.GREEN, "-."), (TRUTH, looks.INK, ":")):
            row = rows[rows["training"] == how].iloc[0]
            name = f"{row['model']}, out of sample"
            axes.axhline(row["out_of_sample"], color=colour, ls=dashes, label=name)
    style.label_axes(figure, "Hidden units", "Mean RMSE")
    return style.finish(figure)


def against_linear(table: pd.DataFrame) -> Figure:
    scenarios = list(table["scenario"].unique())
    title = "RMSE out of sample, less that of MGSTAR: left of the line is better"
    figure, grid = style.panels(_titles(scenarios), title, height=2.8, columns=2, sharey=True)
    kinds = {TRUTH: looks.nth(-1), GUARDED: looks.nth(0), AS_PRINTED: looks.nth(1)}
    for axes, scenario in zip(grid, scenarios, strict=True):
        axes.axvline(0, color=looks.INK, lw=0.6)
        names: list[str] = []
        for how, look in kinds.items():
            rows = table[(table["scenario"] == scenario) & (table["training"] == how)]
            at, reach = len(names) + np.arange(len(rows)), 2 * rows["out_of_sample_excess_se"]
            axes.errorbar(rows["out_of_sample_excess"], at, xerr=reach, ls="", **look)
            names += list(rows["model"] + ("" if how == TRUTH else f", {how}"))
        style.name_rows(axes, names)
    figure.supxlabel("Difference in RMSE")
    return style.finish(figure)


def estimators(table: pd.DataFrame) -> Figure:
    measures = {"bias": "Bias", "rmse": "RMSE", "coverage": "Coverage in percent"}
    kinds = {
        "own": "Coefficients of the own lag",
        "neighbours": "Coefficients of the neighbours' lag",
    }
    title = "The estimators on true GSTAR data"
    figure, grid = style.panels(
        [kind for _ in measures for kind in kinds.values()],
        title,
        height=3.2,
        columns=len(kinds),
        sharex=True,
        sharey="row",
    )
    lengths = sorted(table["months"].unique())
    cells = [(measure, terms) for measure in measures for terms in kinds]
    for position, (axes, (measure, terms)) in enumerate(zip(grid, cells, strict=True)):
        methods = table[table["terms"] == terms].groupby("method", sort=False)
        for number, (method, rows) in enumerate(methods):
            places = rows["months"].map(lengths.index) + 0.08 * (number - 1)
            reach, look = 2 * rows[f"{measure}_se"], looks.nth(number)
            axes.errorbar(places, rows[measure], reach, lw=0.8, label=method.upper(), **look)
        axes.axhline(95 if measure == "coverage" else 0, color=looks.INK, lw=0.6)
        axes.set_xticks(range(len(lengths)), map(str, lengths))
        axes.set_title(kinds[terms] if position < len(kinds) else "")
        axes.set_ylabel(measures[measure] if position % len(kinds) == 0 else "")
    figure.supxlabel("Length of the series in months")
    return style.finish(figure)

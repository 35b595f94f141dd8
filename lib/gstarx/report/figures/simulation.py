"""Results of the Monte Carlo experiments. Bars and bands reach two standard errors each way."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gstarx.analysis.experiments import AS_PRINTED, GUARDED, LINEAR, TRUTH
from gstarx.analysis.simulation import VARProcess
from gstarx.report.figures import style


def covariances(matrices: Mapping[str, np.ndarray]) -> Figure:
    figure, grid = style.panels(
        [f"Scenario {name}" for name in matrices],
        "Error covariances (V: variable, L: location)",
        height=2.9,
    )
    names = [f"V{variable} L{place}" for variable in (1, 2) for place in (1, 2, 3)]
    for axes, matrix in zip(grid, matrices.values(), strict=True):
        style.heatmap(
            axes, pd.DataFrame(matrix, names, names), ".2f", cmap="RdBu_r", vmin=-1, vmax=1
        )
    return figure


def lag_plots(processes: Mapping[str, VARProcess], seed: int) -> Figure:
    figure, grid = style.panels(
        [f"Scenario {name}" for name in processes], "A series against its own last value"
    )
    for axes, process in zip(grid, processes.values(), strict=True):
        series = process.simulate(1000, seed=seed).iloc[:, 0]
        axes.scatter(series.shift(), series, 6, style.COLOURS[0], alpha=0.5, lw=0)
        axes.set(xlabel="Last month", ylabel="This month")
    return figure


def by_size(table: pd.DataFrame) -> Figure:
    scenarios = list(table["scenario"].unique())
    title = "Networks without safeguards: out of sample (solid) and in sample (dashed)"
    figure, grid = style.panels(
        [f"Scenario {name}" for name in scenarios], title, height=2.7, columns=2
    )
    for axes, scenario in zip(grid, scenarios, strict=True):
        rows = table[table["scenario"] == scenario]
        for number, (model, line) in enumerate(
            rows[rows["training"] == AS_PRINTED].groupby("model")
        ):
            look, sizes = style.look(number), line["hidden"].astype(int)
            axes.errorbar(
                sizes,
                line["out_of_sample"],
                2 * line["out_of_sample_se"],
                ms=3.5,
                elinewidth=0.7,
                label=model,
                **look,
            )
            axes.errorbar(
                sizes,
                line["in_sample"],
                2 * line["in_sample_se"],
                ls="--",
                lw=1,
                elinewidth=0.7,
                color=look["color"],
            )
            axes.set(xticks=sizes, xlabel="Hidden units")
        for how, colour, dashes in ((LINEAR, style.COLOURS[2], "-"), (TRUTH, style.INK, ":")):
            row = rows[rows["training"] == how].iloc[0]
            axes.axhline(
                row["out_of_sample"],
                color=colour,
                ls=dashes,
                lw=1.2,
                label=f"{row['model']}, out of sample",
            )
    figure.supylabel("Mean RMSE")
    style.add_legend(figure)
    return figure


def against_linear(table: pd.DataFrame) -> Figure:
    scenarios = list(table["scenario"].unique())
    title = "RMSE out of sample, less that of MGSTAR: left of the line is better"
    figure, grid = style.panels(
        [f"Scenario {name}" for name in scenarios], title, height=1.9, columns=2, sharey=True
    )
    colours = {TRUTH: style.INK, GUARDED: style.COLOURS[0], AS_PRINTED: style.COLOURS[1]}
    for axes, scenario in zip(grid, scenarios, strict=True):
        axes.axvline(0, color=style.COLOURS[2], lw=1.2)
        for how, colour in colours.items():
            rows = table[(table["scenario"] == scenario) & (table["training"] == how)]
            names = rows["model"] + ("" if how == TRUTH else f", {how}")
            axes.errorbar(
                rows["out_of_sample_excess"],
                names,
                xerr=2 * rows["out_of_sample_excess_se"],
                fmt="o",
                ms=4,
                color=colour,
            )
        axes.margins(y=0.12)
    grid[0].invert_yaxis()
    return figure


def estimators(table: pd.DataFrame) -> Figure:
    measures = {"bias": "Bias", "rmse": "RMSE", "coverage": "Coverage in percent"}
    cells = [(terms, measure) for terms in table["terms"].unique() for measure in measures]
    names = [f"{measures[measure]}, {terms}" for terms, measure in cells]
    figure, grid = style.panels(
        names, "The estimators on true GSTAR data", height=2.4, sharey="col"
    )
    lengths = sorted(table["months"].unique())
    for axes, (terms, measure) in zip(grid, cells, strict=True):
        for number, (method, rows) in enumerate(
            table[table["terms"] == terms].groupby("method", sort=False)
        ):
            places = rows["months"].map(lengths.index) + 0.08 * (number - 1)
            axes.errorbar(
                places,
                rows[measure],
                2 * rows[f"{measure}_se"],
                ms=3.5,
                lw=1,
                label=method.upper(),
                **style.look(number),
            )
        axes.axhline(95 if measure == "coverage" else 0, color=style.INK, lw=0.8)
        axes.set(xticks=range(len(lengths)), xticklabels=lengths, xlabel="Months")
    style.add_legend(figure)
    return figure

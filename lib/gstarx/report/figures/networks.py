"""How the networks were trained and chosen."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gstarx.report.figures import style

_RELATIVE = "RMSE relative to no network"


def grid(trials: pd.DataFrame) -> Figure:
    """The recurrent models' errors by hidden size, each at its better scaling."""
    trials = trials[trials["model"].str.endswith("RNN")].astype({"hidden": int})
    best = trials.sort_values(
        ["chosen", "validation_error"], ascending=[False, True], kind="stable"
    )
    best = best.drop_duplicates(["model", "block", "inputs", "hidden"]).sort_index()
    cells = sorted(
        dict.fromkeys(zip(best["model"], best["block"], strict=True)),
        key=lambda cell: (list(best["block"]).index(cell[1]), cell[0]),
    )
    title = "Validation error (solid) and training error (dashed) by hidden size"
    names = [f"{model}, {block}" for model, block in cells]
    figure, panels = style.panels(
        names, title, height=2.0 if len(cells) > 2 else 3.0, columns=2, sharey="row"
    )
    schemes, sizes = list(best["inputs"].unique()), sorted(best["hidden"].unique())
    for axes, (model, block) in zip(panels, cells, strict=True):
        rows = best[(best["model"] == model) & (best["block"] == block)].sort_values("hidden")
        for scheme, line in rows.groupby("inputs", sort=False):
            look = style.look(schemes.index(scheme))
            axes.plot(
                line["hidden"], line["validation_error"], ms=3.5, label=f"{scheme} weights", **look
            )
            axes.plot(line["hidden"], line["training_error"], "--", lw=1, color=look["color"])
        chosen = rows[rows["chosen"]]
        axes.scatter(
            chosen["hidden"],
            chosen["validation_error"],
            130,
            "none",
            edgecolors=style.INK,
            zorder=4,
            label="Chosen",
        )
        axes.set_xticks(sizes)
    for axes in panels[-2:]:
        axes.set_xlabel("Hidden units")
    figure.supylabel(_RELATIVE)
    style.add_legend(figure)
    return figure


def learning_curves(curves: Mapping[str, pd.DataFrame]) -> Figure:
    figure, panels = style.panels(
        list(curves), "Learning curves: a line for each restart", height=2.3, columns=2
    )
    for axes, table in zip(panels, curves.values(), strict=True):
        for _, run in table.groupby("restart"):
            for number, part in enumerate(("training", "validation")):
                axes.plot(
                    run["iteration"],
                    run[f"{part}_error"],
                    lw=0.9,
                    color=style.COLOURS[number],
                    label=part.capitalize(),
                )
        kept = table[table["kept"]]
        axes.scatter(
            kept["iteration"],
            kept["validation_error"],
            18,
            style.INK,
            zorder=4,
            label="Iteration kept",
        )
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    for axes in panels[-2:]:
        axes.set_xlabel("Iteration")
    figure.supylabel(_RELATIVE)
    style.add_legend(figure)
    return figure


def seeds(table: pd.DataFrame) -> Figure:
    models = list(table["model"].unique())
    figure, (axes,) = style.panels(
        [""], "Test error one step ahead, seed by seed", height=0.6 + 0.4 * len(models)
    )
    rows = table["model"].map(models.index)
    axes.scatter(table["smape"], rows, 30, style.COLOURS[0], alpha=0.55, lw=0, label="A seed")
    first = table.drop_duplicates("model")
    axes.scatter(
        first["smape"],
        range(len(models)),
        90,
        "none",
        edgecolors=style.INK,
        label="The study's seed",
    )
    axes.scatter(
        first["linear_smape"],
        range(len(models)),
        220,
        style.COLOURS[1],
        marker="|",
        lw=2,
        label="Linear model",
    )
    names = [f"{row.model}\n(linear: {row.linear_model})" for row in first.itertuples()]
    axes.set(
        yticks=range(len(models)),
        yticklabels=names,
        ylim=(len(models) - 0.5, -0.5),
        xlabel="Mean sMAPE in percent",
    )
    style.add_legend(figure)
    return figure

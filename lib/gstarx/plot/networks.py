"""How the networks were trained and chosen."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from gstarx.data.panel import DEFAULT_VARIABLE
from gstarx.models.registry import MODELS
from gstarx.plot import looks, style, term_names, ticks

_RELATIVE = "RMSE relative to no network"
_MOST_PANELS = 10
_RING: dict[str, Any] = {"ls": "", "marker": "o", "ms": 8, "mfc": "none", "color": looks.INK}


def _titles(names: list[str]) -> list[str]:
    """Without the stand-in for a variable that has no name."""
    unnamed = f", {DEFAULT_VARIABLE}"
    return [name.removesuffix(unnamed).replace(f"{unnamed} at ", ", ") for name in names]


def grid(trials: pd.DataFrame) -> Figure:
    """The recurrent models' errors by hidden size, each at its better scaling."""
    recurrent = [name for name, info in MODELS.items() if info.family == "recurrent"]
    trials = trials[trials["model"].isin(recurrent)].astype({"hidden": int})
    best = trials.sort_values(
        ["chosen", "validation_error"], ascending=[False, True], kind="stable"
    )
    best = best.drop_duplicates(["model", "block", "inputs", "hidden"]).sort_index()
    cells = sorted(
        dict.fromkeys(zip(best["model"], best["block"], strict=True)),
        key=lambda cell: (list(best["block"]).index(cell[1]), cell[0]),
    )
    title = "Validation error (solid) and training error (dashed) by hidden size"
    title, cells = style.first(title, _MOST_PANELS, len(cells), "networks"), cells[:_MOST_PANELS]
    names = _titles([f"{model}, {block}" for model, block in cells])
    figure, panels = style.panels(
        names, title, height=3.2 if len(cells) > 2 else 5, columns=2, sharex=True, sharey="row"
    )
    schemes, sizes = list(best["inputs"].unique()), sorted(best["hidden"].unique())
    for axes, (model, block) in zip(panels, cells, strict=True):
        rows = best[(best["model"] == model) & (best["block"] == block)].sort_values("hidden")
        for scheme, line in rows.groupby("inputs", sort=False):
            look, name = looks.nth(schemes.index(scheme)), term_names.weights(scheme)
            axes.plot(line["hidden"], line["validation_error"], lw=0.9, label=name, **look)
            axes.plot(line["hidden"], line["training_error"], ls="--", lw=0.7, mfc="white", **look)
        chosen = rows[rows["chosen"]]
        axes.plot(chosen["hidden"], chosen["validation_error"], label="Chosen", **_RING)
        axes.set_xticks(sizes, map(str, sizes))
        axes.margins(y=0.1)
    style.label_axes(figure, "Hidden units", _RELATIVE)
    return style.finish(figure)


def learning_curves(curves: Mapping[str, pd.DataFrame]) -> Figure:
    title = "Learning curves: a line for each restart"
    figure, panels = style.panels(_titles(list(curves)), title, height=3.5, columns=2)
    parts = {"training": (looks.SKY, "--"), "validation": (looks.RED, "-")}
    for axes, table in zip(panels, curves.values(), strict=True):
        for _, run in table.groupby("restart"):
            for part, (colour, dashes) in parts.items():
                errors, name = run[f"{part}_error"], part.capitalize()
                axes.plot(run["iteration"], errors, dashes, lw=0.8, color=colour, label=name)
        kept = table[table["kept"]]
        dot: dict[str, Any] = {"color": looks.INK, "ms": 3, "label": "Iteration kept"}
        axes.plot(kept["iteration"], kept["validation_error"], "o", **dot)
        ticks.fix(axes.xaxis, integer=True)
    style.label_axes(figure, "Iteration", _RELATIVE)
    return style.finish(figure)


def seeds(table: pd.DataFrame, ringed: str) -> Figure:
    """The first seed of each model gets a ring, which the legend calls `ringed`."""
    first = table.drop_duplicates("model")
    models, rows = list(first["model"]), range(len(first))
    title = "Test error one step ahead, seed by seed"
    figure, (axes,) = style.panels([""], title, height=0.8 * len(models))
    seed: dict[str, Any] = {"color": looks.BLUE, "ms": 4, "alpha": 0.6, "mew": 0}
    axes.plot(table["smape"], table["model"].map(models.index), "o", label="A seed", **seed)
    axes.plot(first["smape"], rows, label=ringed, **_RING)
    axes.plot(first["linear_smape"], rows, "|", c=looks.RED, ms=12, mew=1.6, label="Linear model")
    names = [f"{row.model} (linear: {row.linear_model})" for row in first.itertuples()]
    style.name_rows(axes, names)
    axes.set_xlabel("Mean sMAPE in percent")
    return style.finish(figure)

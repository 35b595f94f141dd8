"""Test scores. The two protocols always get separate axes."""

import pandas as pd
from matplotlib.figure import Figure

from gstarx.report.figures import style
from gstarx.report.page.tables import crossed
from gstarx.report.page.words import label, number

PROTOCOL_TITLES = {"one_step": "One step ahead", "multi_step": "From the end of training"}


def ranking(accuracy: pd.DataFrame) -> Figure:
    height = 0.9 + 0.3 * accuracy["model"].nunique()
    figure, grid = style.panels(
        list(PROTOCOL_TITLES.values()), "Test error by model", height=height, sharex=True
    )
    for axes, protocol in zip(grid, PROTOCOL_TITLES, strict=True):
        means = accuracy[accuracy["protocol"] == protocol].groupby("model")["smape"].mean()
        means = means.sort_values(ascending=False)
        axes.bar_label(axes.barh(means.index, means, 0.65), fmt=number, padding=3)
        axes.set_xlabel("Mean sMAPE in percent")
        axes.margins(x=0.08)
        axes.grid(False, axis="y")
    return figure


def by_series(accuracy: pd.DataFrame) -> Figure:
    named = accuracy.assign(series=accuracy.apply(label, axis=1))
    title = "Test sMAPE in percent; the darker, the further behind the series' best model"
    height = 1.1 + 0.26 * named["series"].nunique()
    figure, grid = style.panels(list(PROTOCOL_TITLES.values()), title, height=height + 0.4)
    for axes, protocol in zip(grid, PROTOCOL_TITLES, strict=True):
        scores = crossed(named[named["protocol"] == protocol], "series", "model", "smape")
        behind = scores.div(scores.min(axis=1), axis=0)
        style.heatmap(axes, behind, "", annot=scores.map(number), cmap="Oranges", vmin=1, vmax=1.6)
        style.slant_labels(axes)
    grid[1].set_yticks([])
    return figure

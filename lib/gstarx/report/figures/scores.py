"""Scores of the back-tests and the test months. The two protocols always get separate axes."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gstarx.report.figures import style
from gstarx.report.findings.backtests import ACCEPTED
from gstarx.report.findings.comparison import WORDS, contestants, league
from gstarx.report.page.tables import crossed
from gstarx.report.page.words import label, number

_ROW = 0.27


def ranking(test: pd.DataFrame, backtests: pd.DataFrame) -> Figure:
    """In the order of the back-tests, if there are any."""
    sets = {"Back-tests": backtests, "Test months": test}
    sets = {name: scores for name, scores in sets.items() if len(scores)}
    height = 0.7 + _ROW * test["model"].nunique()
    figure, grid = style.panels(list(WORDS.values()), "Error by model", height=height, sharex=True)
    for axes, protocol in zip(grid, WORDS, strict=True):
        means = pd.concat({k: league(v, protocol)["smape"] for k, v in sets.items()}, axis=1)
        axes.hlines(means.index, means.min(axis=1), means.max(axis=1), style.GREY, lw=1)
        for position, name in enumerate(means):
            axes.plot(means[name], means.index, ls="", label=name, **style.look(position))
        axes.set_xlabel("Mean sMAPE in percent")
        axes.invert_yaxis()
    style.add_legend(figure)
    return figure


def by_horizon(scores: pd.DataFrame, named: Sequence[str]) -> Figure:
    """A few models in colour, over the range of the others."""
    title = "Back-test error by months since the origin"
    figure, grid = style.panels(list(WORDS.values()), title, height=3.4, sharey=True)
    for axes, protocol in zip(grid, WORDS, strict=True):
        lines = crossed(contestants(scores, protocol), "horizon", "model", "smape").sort_index()
        ends = lines.min(axis=1), lines.max(axis=1)
        axes.fill_between(lines.index, *ends, color="#e0e0e0", lw=0, label="Range of all models")
        for position, name in enumerate(named):
            axes.plot(lines.index, lines[name], lw=1.3, ms=3.5, label=name, **style.look(position))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 3, 6, 10]))
        axes.set_xlabel("Months since the origin")
    grid[0].set_ylabel("Mean sMAPE in percent")
    grid[0].set_ylim(bottom=0)
    style.add_legend(figure)
    return figure


def by_series(accuracy: pd.DataFrame) -> Figure:
    rows = contestants(accuracy, "multi_step")
    scores = crossed(rows.assign(series=rows.apply(label, axis=1)), "series", "model", "smape")
    scores = scores[league(accuracy, "multi_step").index]
    figure, (axes,) = style.panels(
        ["The darker, the further behind the series' best model"],
        "Back-test sMAPE in percent, many steps ahead",
        height=0.9 + _ROW * len(scores),
    )
    figure.set_figwidth(style.WIDTH)
    best = scores.min(axis=1)
    behind = scores.div(best.mask(best == 0, 1.0), axis=0)
    style.heatmap(axes, behind, "", annot=scores.map(number), cmap="Oranges", vmin=1, vmax=2)
    style.slant_labels(axes)
    return figure


def calibration(table: pd.DataFrame) -> Figure:
    titles = [*(f"Coverage of the {level}% interval" for level in ACCEPTED), "Interval score"]
    height = 0.7 + _ROW * len(table)
    figure, grid = style.panels(titles, "Intervals in the back-tests", height=height, sharey=True)
    for position, (level, accepted) in enumerate(ACCEPTED.items()):
        axes, look = grid[position], {"ls": "", **style.look(position)}
        axes.axvspan(*accepted, color="#e0e0e0", lw=0, label="Close to the promise")
        axes.axvline(level, color=style.INK, lw=0.8)
        axes.plot(table[f"coverage_{level}"], table.index, **look)
        axes.set_xlabel("Observations inside, in percent")
        scores = table[f"scaled_interval_score_{level}"]
        grid[-1].plot(scores, table.index, label=f"{level}% interval", **look)
    grid[-1].set_xlabel("On MASE's scale; lower is better")
    grid[-1].set_xlim(left=0)
    grid[0].invert_yaxis()
    style.add_legend(figure)
    return figure

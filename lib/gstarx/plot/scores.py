"""Scores of the back-tests and the test months. The two protocols always get separate axes."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gstarx.plot import heatmaps, looks, style
from gstarx_tools.page.findings.backtests import ACCEPTED
from gstarx_tools.page.findings.comparison import WORDS, contestants, league
from gstarx_tools.page.tables import crossed
from gstarx_tools.page.words import number

# In centimetres.
ROW = 0.45
_SMAPE = "Mean sMAPE in percent"


def dumbbells(axes: Axes, table: pd.DataFrame) -> None:
    """A row for each row of the table: its first column as a dot, its second as an open square."""
    rows = range(len(table))
    axes.hlines(rows, table.min(axis=1), table.max(axis=1), looks.GREY, lw=0.8)
    for position, name in enumerate(table):
        axes.plot(table[name], rows, label=name, **_point(position))
    style.name_rows(axes, list(table.index))


def _point(position: int) -> looks.Look:
    hollow = {"mfc": "none", "ms": 5.5, "mew": 0.9} if position else {"ms": 4}
    return looks.nth(position) | hollow | {"ls": ""}


def ranking(test: pd.DataFrame, backtests: pd.DataFrame) -> Figure:
    """In the order of the back-tests, if there are any."""
    sets = {"Back-tests": backtests, "Test months": test}
    sets = {name: scores for name, scores in sets.items() if len(scores)}
    height = ROW * test["model"].nunique()
    figure, grid = style.panels(list(WORDS.values()), "Error by model", height=height, sharex=True)
    for axes, protocol in zip(grid, WORDS, strict=True):
        means = {name: league(scores, protocol)["smape"] for name, scores in sets.items()}
        dumbbells(axes, pd.concat(means, axis=1))
        axes.set_xlabel(_SMAPE)
    return style.finish(figure)


def by_horizon(scores: pd.DataFrame, named: Sequence[str]) -> Figure:
    """A few models in colour, over the range of the others."""
    title = "Back-test error by months since the origin"
    figure, grid = style.panels(list(WORDS.values()), title, height=5.5, sharey=True)
    for axes, protocol in zip(grid, WORDS, strict=True):
        lines = crossed(contestants(scores, protocol), "horizon", "model", "smape").sort_index()
        ends = lines.min(axis=1), lines.max(axis=1)
        axes.fill_between(lines.index, *ends, color=looks.PALE, lw=0, label="Range of all models")
        for name, look in looks.of_models(named, markers=True).items():
            axes.plot(lines.index, lines[name], ms=3, label=name, **look)
        axes.xaxis.set_major_locator(
            MaxNLocator(7, integer=True, steps=[1, 2, 3, 6, 10], min_n_ticks=1)
        )
    grid[0].set_ylim(bottom=0)
    style.label_axes(figure, "Months since the origin", _SMAPE)
    return style.finish(figure)


def by_series(accuracy: pd.DataFrame) -> Figure:
    rows = contestants(accuracy, "multi_step")
    scores = crossed(rows, ["variable", "location"], "model", "smape")
    scores = scores[league(accuracy, "multi_step").index]
    best = scores.min(axis=1)
    return heatmaps.by_series(
        scores.div(best.mask(best == 0, 1.0), axis=0),
        "Back-test sMAPE in percent, many steps ahead",
        heatmaps.Scale("Colour: the error as a multiple of the series' lowest", 1, 2),
        "",
        texts=heatmaps.written(
            scores, lambda score: number(score) if score >= 1 else f"{score:.2f}"
        ),
        key=True,
    )


def calibration(table: pd.DataFrame) -> Figure:
    titles = [*(f"Coverage of the {level}% interval" for level in ACCEPTED), "Interval score"]
    height, rows = ROW * len(table), range(len(table))
    figure, grid = style.panels(titles, "Intervals in the back-tests", height=height, sharey=True)
    for position, (level, accepted) in enumerate(ACCEPTED.items()):
        axes, look = grid[position], _point(position)
        axes.axvspan(*accepted, color=looks.PALE, lw=0, label="Close to the promise", zorder=0)
        axes.axvline(level, color=looks.INK, lw=0.6)
        axes.plot(table[f"coverage_{level}"], rows, **look)
        axes.set_xlabel("Observations inside, in percent")
        scores = table[f"scaled_interval_score_{level}"]
        grid[-1].plot(scores, rows, label=f"{level}% interval", **look)
    grid[-1].set_xlabel("On MASE's scale; lower is better")
    grid[-1].set_xlim(0, 1.05 * grid[-1].get_xlim()[1])
    style.name_rows(grid[0], list(table.index))
    return style.finish(figure)

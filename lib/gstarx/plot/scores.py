"""Tables of scores, such as those of `accuracy`. The two protocols always get separate axes."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gstarx.data.panel import LEVELS
from gstarx.plot import heatmaps, looks, style

# In centimetres.
ROW = 0.45
_SMAPE = "Mean sMAPE in percent"
_PROTOCOLS = {"multi_step": "Many steps ahead", "one_step": "One step ahead"}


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


def _mean_smape(scores: pd.DataFrame, protocol: str) -> pd.Series:
    """By model, best first."""
    return scores[scores["protocol"] == protocol].groupby("model")["smape"].mean().sort_values()


def ranking(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """One or two named tables of scores. The models stand in the order of the first."""
    height = ROW * max(scores["model"].nunique() for scores in tables.values())
    titles = list(_PROTOCOLS.values())
    figure, grid = style.panels(titles, "Error by model", height=height, sharex=True)
    for axes, protocol in zip(grid, _PROTOCOLS, strict=True):
        means = {name: _mean_smape(scores, protocol) for name, scores in tables.items()}
        dumbbells(axes, pd.concat(means, axis=1))
        axes.set_xlabel(_SMAPE)
    return style.finish(figure)


def by_horizon(scores: pd.DataFrame, named: Sequence[str]) -> Figure:
    """A few models in colour, over the range of the others."""
    title = "Back-test error by months since the origin"
    figure, grid = style.panels(list(_PROTOCOLS.values()), title, height=5.5, sharey=True)
    for axes, protocol in zip(grid, _PROTOCOLS, strict=True):
        lines = scores[scores["protocol"] == protocol].pivot_table("smape", "horizon", "model")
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
    rows = accuracy[accuracy["protocol"] == "multi_step"]
    scores = rows.pivot_table("smape", LEVELS, "model", sort=False)
    scores = scores[_mean_smape(accuracy, "multi_step").index]
    best = scores.min(axis=1)
    return heatmaps.by_series(
        scores.div(best.mask(best == 0, 1.0), axis=0),
        "Back-test sMAPE in percent, many steps ahead",
        heatmaps.Scale("Colour: the error as a multiple of the series' lowest", 1, 2),
        "",
        texts=heatmaps.written(scores, _three_digits),
        key=True,
    )


def _three_digits(score: float) -> str:
    if score >= 100:
        return f"{score:,.0f}"
    return f"{score:.1f}" if score >= 10 else f"{score:.2f}"


def calibration(table: pd.DataFrame, accepted: Mapping[int, tuple[float, float]]) -> Figure:
    """A row for each model. `accepted` gives, by level, the range of coverage that is shaded."""
    titles = [*(f"Coverage of the {level}% interval" for level in accepted), "Interval score"]
    height, rows = ROW * len(table), range(len(table))
    figure, grid = style.panels(titles, "Intervals in the back-tests", height=height, sharey=True)
    for position, (level, ends) in enumerate(accepted.items()):
        axes, look = grid[position], _point(position)
        axes.axvspan(*ends, color=looks.PALE, lw=0, label="Close to the promise", zorder=0)
        axes.axvline(level, color=looks.INK, lw=0.6)
        axes.plot(table[f"coverage_{level}"], rows, **look)
        axes.set_xlabel("Observations inside, in percent")
        scores = table[f"scaled_interval_score_{level}"]
        grid[-1].plot(scores, rows, label=f"{level}% interval", **look)
    grid[-1].set_xlabel("On MASE's scale; lower is better")
    grid[-1].set_xlim(0, 1.05 * grid[-1].get_xlim()[1])
    style.name_rows(grid[0], list(table.index))
    return style.finish(figure)

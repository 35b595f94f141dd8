"""Tables of scores, such as those of `accuracy` and `Backtest.scores`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from gstarx.data.long_form import require_table
from gstarx.data.panel import LEVELS
from gstarx.errors import InputError, require_choice
from gstarx.plot import heatmaps, looks, style

# In centimetres.
_ROW = 0.45
SCORE_NAMES = {"smape": "sMAPE in percent", "mase": "MASE", "rmse": "RMSE"}
_PROTOCOLS = {"multi_step": "Many steps ahead", "one_step": "One step ahead"}
_ACROSS = {"horizon": "Steps ahead of the origin", "origin": "Origin"}


@style.styled
def ranking(
    scores: pd.DataFrame | Mapping[str, pd.DataFrame],
    *,
    score: str = "smape",
    title: str | None = None,
    ax: Axes | None = None,
) -> style.Drawn:
    """Each model's mean score as a dot, the best on top, in a panel for each protocol.

    Parameters
    ----------
    scores : DataFrame or mapping of str to DataFrame
        From `accuracy` or `Backtest.scores`. Several tables, such as the back-tests and the test
        periods, get a marker each. The models stand in the order of the first that has rows.
    score : {"smape", "mase", "rmse"}, default "smape"
        The score to draw.
    {title}
    ax : Axes, optional
        To draw on, if the scores are of one protocol.

    {returns}

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> fits = {"naive": gx.SeasonalNaive().fit(train), "TSR": gx.TSR(gx.Months()).fit(train)}
    >>> figure = gx.plot.ranking(gx.accuracy(gx.predict_test(fits, test), test, train))
    >>> [axes.get_title() for axes in figure.axes]
    ['Many steps ahead', 'One step ahead']
    """
    require_choice("score", score, SCORE_NAMES)
    named = scores if isinstance(scores, Mapping) else {"": scores}
    for table in named.values():
        require_table(table, ["model", "protocol", score], "Pass a result of accuracy or scores.")
        _require_one_fit_each(table)
    tables = {name: table for name, table in named.items() if len(table)}
    rows = pd.concat(tables.values()) if tables else pd.DataFrame(columns=["protocol"])
    protocols = _protocols(rows)
    figure, grid = style.panels(
        list(protocols.values()),
        "Error by model" if title is None else title,
        height=_ROW * max(rows["model"].nunique(), 4),
        ax=ax,
        sharex=True,
    )
    for axes, protocol in zip(grid, protocols, strict=True):
        means = {
            name: _means(table[table["protocol"] == protocol], score)
            for name, table in tables.items()
        }
        _dumbbells(axes, pd.concat(means, axis=1))
    style.label_axes(figure, f"Mean {SCORE_NAMES[score]}")
    return style.finish(figure)


@style.styled
def accuracy(
    scores: pd.DataFrame,
    by: str = "series",
    *,
    score: str = "smape",
    title: str | None = None,
    ax: Axes | None = None,
) -> style.Drawn:
    """The models' scores in each series, at each horizon or from each origin.

    Parameters
    ----------
    scores : DataFrame
        From `accuracy`, or from `Backtest.scores` with the same `by`.
    by : {"series", "horizon", "origin"}, default "series"
        "series" draws a table of one protocol, coloured by how far a model is behind the series'
        best. The others draw a line for each model and protocol.
    score : {"smape", "mase", "rmse"}, default "smape"
        The score to draw.
    {title}
    ax : Axes, optional
        To draw on. By series, the scores must then be of one variable.

    {returns}

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> fits = {"naive": gx.SeasonalNaive().fit(train), "TSR": gx.TSR(gx.Months()).fit(train)}
    >>> scores = gx.accuracy(gx.predict_test(fits, test), test, train)
    >>> gx.plot.accuracy(scores.query("protocol == 'multi_step'")).get_suptitle()
    'sMAPE in percent by series, many steps ahead'
    """
    require_choice("grouping", by, ["series", *_ACROSS])
    require_choice("score", score, SCORE_NAMES)
    groups = LEVELS if by == "series" else [by]
    remedy = f"Pass a table of scores by {by}, such as Backtest.scores({groups})."
    require_table(scores, ["model", "protocol", *groups, score], remedy)
    _require_one_fit_each(scores)
    if title is None:
        tasks = list(_protocols(scores).values())
        title = f"{SCORE_NAMES[score]} by {by}" + (
            f", {tasks[0].lower()}" if len(tasks) == 1 else ""
        )
    if by == "series":
        return _by_series(scores, score, title, ax)
    return _lines(scores, by, score, title, ax)


@style.styled
def coverage(
    scores: pd.DataFrame, *, title: str | None = None, ax: Axes | None = None
) -> style.Drawn:
    """The share of the observations that each model's intervals held, beside the share promised.

    There is a panel for each level. A dot left of the line means that the intervals are too narrow.

    Parameters
    ----------
    scores : DataFrame
        From `Backtest.scores`, with columns such as coverage_80. Each model's rows are averaged.
    {title}
    ax : Axes, optional
        To draw on, if the scores have one level.

    {returns}

    Examples
    --------
    >>> models = [gx.TSR(gx.Trend(), gx.Months()), gx.SeasonalNaive()]
    >>> results = gx.backtest(models, gx.load_tourists(), origins="2017-12", horizon=12, workers=1)
    >>> [axes.get_title() for axes in gx.plot.coverage(results.scores()).axes]
    ['Coverage of the 80% interval', 'Coverage of the 95% interval']
    """
    require_table(scores, ["model"], "Pass the result of Backtest.scores.")
    means = scores.filter(regex="^coverage_").groupby(scores["model"].to_numpy()).mean().dropna()
    if means.empty:
        raise InputError(
            'The scores have no coverage. Pass Backtest.scores of the protocol "multi_step", from '
            "a back-test with origins and a level."
        )
    means = means.sort_values(means.columns[0], ascending=False, kind="stable")
    levels = [name.removeprefix("coverage_") for name in means]
    figure, grid = style.panels(
        [f"Coverage of the {level}% interval" for level in levels],
        "Intervals in the back-tests" if title is None else title,
        height=_ROW * max(len(means), 4),
        ax=ax,
        sharey=True,
    )
    rows = range(len(means))
    for axes, level, (_, held) in zip(grid, levels, means.items(), strict=True):
        axes.axvline(float(level), color=looks.INK, lw=0.8, label="Promised")
        axes.hlines(rows, float(level), held, looks.GREY, lw=0.8)
        axes.plot(held, rows, label="Held", **_point(0))
    style.name_rows(grid[0], list(means.index))
    style.label_axes(figure, "Observations inside, in percent")
    return style.finish(figure)


def _require_one_fit_each(scores: pd.DataFrame) -> None:
    """Refuse to average several fits that have one name, such as those of `Variants.accuracy`."""
    variant = scores.columns.intersection(["weights", "method"])
    labels = scores.drop(columns=[*variant, *SCORE_NAMES], errors="ignore")
    identified = len(variant) or set(LEVELS) <= set(scores)
    if identified and labels.select_dtypes(exclude="floating").duplicated().any():
        raise InputError(
            "A model has two rows for one series, so several fits would be averaged. Keep one "
            "weight scheme and estimator, or give each fit its own name in the column model."
        )


def _dumbbells(axes: Axes, table: pd.DataFrame) -> None:
    """A row for each row of the table: its first column as a dot, the others as open markers."""
    rows = range(len(table))
    axes.hlines(rows, table.min(axis=1), table.max(axis=1), looks.GREY, lw=0.8)
    for position, name in enumerate(table):
        axes.plot(table[name], rows, label=name, **_point(position))
    style.name_rows(axes, list(table.index))


def _point(position: int) -> looks.Look:
    hollow = {"mfc": "none", "ms": 5.5, "mew": 0.9} if position else {"ms": 4}
    return looks.nth(position) | hollow | {"ls": ""}


def _lines(scores: pd.DataFrame, by: str, score: str, title: str, ax: Axes | None) -> style.Drawn:
    import seaborn as sns

    protocols, lines = _protocols(scores), {}
    for model in _means(scores, score).index:
        for protocol, words in protocols.items():
            name = f"{model}, {words.lower()}" if len(protocols) > 1 else model
            lines[name] = scores[(scores["model"] == model) & (scores["protocol"] == protocol)]
    figure, (axes,) = style.panels([""], title, height=5, ax=ax)
    places = pd.Index(sorted(scores[by].unique(), key=lambda at: (len(str(at)), at)))
    for name, look in looks.of_models(lines, markers=True).items():
        rows = lines[name]
        across = rows[by].to_numpy() if by == "horizon" else places.get_indexer(rows[by])
        marks: dict[str, Any] = {"ms": 3.5, "mec": look["color"], "label": name}
        sns.lineplot(
            x=across, y=rows[score].to_numpy(), errorbar=None, legend=False, ax=axes, **marks
        )
        # seaborn takes `dashes` for an option of its own.
        axes.lines[-1].set(**look)
        if name.endswith(", one step ahead"):
            axes.lines[-1].set_linestyle("-")
    if by == "horizon":
        steps = MaxNLocator(12, integer=True, steps=[1, 2, 3, 6, 10], min_n_ticks=1)
        axes.xaxis.set_major_locator(steps)
    else:
        axes.set_xticks(range(len(places)), list(map(str, places)))
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    style.label_axes(figure, _ACROSS[by], f"Mean {SCORE_NAMES[score]}")
    return style.finish(figure)


def _by_series(scores: pd.DataFrame, score: str, title: str, ax: Axes | None) -> style.Drawn:
    if len(_protocols(scores)) > 1:
        raise InputError(
            "Scores by series are drawn for one protocol. Keep one, as in "
            "scores.query(\"protocol == 'multi_step'\")."
        )
    table = scores.pivot_table(score, LEVELS, "model", sort=False)
    table = table[_means(scores, score).dropna().index]
    best = table.min(axis=1)
    return heatmaps.by_series(
        table.div(best.mask(best == 0, 1.0), axis=0),
        title,
        heatmaps.Scale("Colour: the error as a multiple of the series' lowest", 1, 2),
        "",
        texts=heatmaps.written(table, _three_digits),
        key=True,
        ax=ax,
    )


def _three_digits(score: float) -> str:
    if score >= 100:
        return f"{score:,.0f}"
    return f"{score:.1f}" if score >= 10 else f"{score:.2f}"


def _means(scores: pd.DataFrame, score: str) -> pd.Series:
    """By model, best first."""
    return scores.groupby("model")[score].mean().sort_values()


def _protocols(scores: pd.DataFrame) -> dict[str, str]:
    """Those in the table, with their titles."""
    if scores.empty:
        raise InputError("There are no scores to draw. A back-test needs at least one origin.")
    present = scores["protocol"].unique()
    for protocol in present:
        require_choice("protocol", protocol, _PROTOCOLS)
    return {protocol: words for protocol, words in _PROTOCOLS.items() if protocol in present}

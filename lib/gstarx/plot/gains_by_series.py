"""Where models do better or worse than one rival."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from gstarx.data.long_form import require_table
from gstarx.data.panel import LEVELS
from gstarx.errors import InputError, require_choice
from gstarx.plot import looks, style, term_names

# The height of one series in centimetres, and how many a page holds.
_ROW, _MOST_ROWS = 0.7, 24
_SCORES = {"rmse": "RMSE", "smape": "sMAPE", "mase": "MASE"}


@style.styled
def gains(
    scores: pd.DataFrame,
    rival: str,
    *,
    score: str = "rmse",
    title: str | None = None,
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw each model's score in each series, in percent above or below that of a rival.

    A mark to the left of the line is a gain. The first row is the mean over all series. It shows
    differences of a percent or less, which a plot of the scores themselves would hide.

    Parameters
    ----------
    scores : DataFrame
        With the columns model, variable, location and the score, as from `accuracy`, and one row
        for each model and series. So keep one protocol.
    rival : str
        The model that the others are set against. A series in which its score is zero is left out.
    score : {"rmse", "smape", "mase"}, default "rmse"
        The score to draw.
    {title}
    {ax}

    {returns}

    Examples
    --------
    >>> train, test = gx.split(gx.load_tourists(), "2017-12")
    >>> fits = {"naive": gx.SeasonalNaive().fit(train), "GSTAR": gx.GSTAR().fit(train)}
    >>> scores = gx.accuracy(gx.predict_test(fits, test), test, train)
    >>> figure = gx.plot.gains(scores.query("protocol == 'one_step'"), "naive")
    >>> [label.get_text() for label in figure.axes[0].get_yticklabels()][:2]
    ['Mean of all series', 'Soekarno-Hatta']
    """
    require_choice("score", score, _SCORES)
    require_table(scores, ["model", *LEVELS, score], "Pass a result of accuracy.")
    require_choice("rival", rival, scores["model"].unique())
    if scores.duplicated(["model", *LEVELS]).any():
        raise InputError(
            "A model has two rows for one series. Keep one protocol, as in "
            "scores.query(\"protocol == 'one_step'\"), and give each fit its own name."
        )
    table = scores.pivot_table(score, LEVELS, "model", sort=False, dropna=False)
    table = table[table[rival] > 0]
    changes = 100 * (table.drop(columns=rival).div(table[rival], axis=0) - 1)
    if changes.empty:
        raise InputError(
            f'There is nothing to set against "{rival}". Pass the scores of a second model, and of '
            "a series in which the rival makes errors."
        )
    shown, several = changes.head(_MOST_ROWS), len(changes.index.unique("variable")) > 1
    names = [term_names.series(key) if several else str(key[1]) for key in shown.index]
    title = f"{_SCORES[score]} against {rival}" if title is None else title
    title = style.first(title, len(shown), len(changes))
    figure, (axes,) = style.panels([""], title, height=_ROW * max(len(shown) + 1, 5), ax=ax)
    rows = np.arange(len(shown) + 1)
    for row in rows[1:]:
        axes.axhline(row - 0.5, color=looks.GREY, lw=0.3, zorder=1)
    axes.axvline(0, color=looks.INK, lw=0.8, label=rival)
    for number, (model, offset) in enumerate(style.offsets(changes.columns).items()):
        values = [changes[model].mean(), *shown[model]]
        axes.plot(values, rows + 0.9 * offset, label=model, **looks.nth(number, ls="", ms=3.6))
    style.name_rows(axes, ["Mean of all series", *names])
    axes.yaxis.get_major_ticks()[0].label1.set_fontweight("bold")
    axes.tick_params(left=False)
    axes.grid(False, axis="y")
    axes.grid(True, axis="x")
    style.label_axes(figure, f"Change in {_SCORES[score]}, in percent")
    return style.finish(figure)

"""The correlations of the series with earlier values of the user's regressors."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from gstarx.data.long_form import require_table
from gstarx.data.panel import LEVELS
from gstarx.data.selection import SeriesChoice, select
from gstarx.errors import InputError
from gstarx.plot import looks, style, term_names
from gstarx.plot.correlograms import stems

_MOST_SERIES, _MOST_REGRESSORS = 6, 3
_COLUMNS = ["regressor", *LEVELS, "lag", "correlation", "limit", "suggested"]


@style.styled
def prewhitened_ccf(
    correlations: pd.DataFrame,
    *,
    series: SeriesChoice = None,
    title: str = "Prewhitened cross-correlations",
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw each series' correlation with each regressor some periods before.

    A stem beyond the band is marked, as one in twenty is by chance. A stripe marks the lags that
    stand out over all series, which `gx.suggest_lags` returns.

    Parameters
    ----------
    correlations : DataFrame
        The table that `gx.prewhitened_ccf` returns, or some of its rows. The first six series and
        three regressors are drawn; the title says so if there are more.
    {series}
    {title}
    {ax}

    {returns}

    Examples
    --------
    >>> arrivals = gx.load_tourists()
    >>> bali = arrivals["Arrivals"]["Ngurah Rai"]
    >>> table = gx.prewhitened_ccf(gx.select(arrivals, "Juanda"), bali)
    >>> gx.plot.prewhitened_ccf(table).axes[0].get_title()
    'Arrivals at Juanda'
    """
    require_table(correlations, _COLUMNS, "Pass gx.prewhitened_ccf(train, regressors).")
    table = select(correlations, series)
    if table.empty:
        raise InputError("The table has no rows to draw. Pass more of it.")
    keys = list(dict.fromkeys(zip(table["variable"], table["location"], strict=True)))
    names = list(table["regressor"].unique())
    title = style.first(title, _MOST_SERIES, len(keys))
    title = style.first(title, _MOST_REGRESSORS, len(names), "regressors")
    keys, names = keys[:_MOST_SERIES], names[:_MOST_REGRESSORS]
    shared: dict[str, Any] = {"ax": ax, "sharex": True, "sharey": True}
    if len(names) == 1:
        titles = [term_names.series(key) for key in keys]
        figure, grid = style.panels(titles, title, height=3.5, **shared)
        up = f"Correlation with {names[0]}"
    else:
        several = len({variable for variable, _ in keys}) > 1
        rows = [f"{key[0]}\n{key[1]}" if several else str(key[1]) for key in keys]
        figure, cells = style.facets(rows, names, title, height=2.8, **shared)
        grid, up = list(cells.values()), "Correlation"
    for axes, (key, name) in zip(
        grid, [(key, name) for key in keys for name in names], strict=True
    ):
        if len(part := style.rows_of(table[table["regressor"] == name], key)):
            _stems(axes, part)
    style.label_axes(figure, "Lag", up)
    return style.finish(figure)


def _stems(axes: Axes, rows: pd.DataFrame) -> None:
    for lag in rows.loc[rows["suggested"], "lag"]:
        stripe: dict[str, Any] = {"color": looks.RED, "alpha": 0.15, "lw": 0}
        axes.axvspan(lag - 0.4, lag + 0.4, label="Suggested lag", **stripe)
    stems(axes, rows, None)

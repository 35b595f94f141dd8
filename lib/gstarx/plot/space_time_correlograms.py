"""The STACF and the STPACF, by lag and spatial order."""

from collections.abc import Callable

import pandas as pd
from matplotlib.axes import Axes

from gstarx.analysis import space_time_correlation
from gstarx.analysis.regressed import Regressors
from gstarx.analysis.space_time_correlation import Scheme
from gstarx.data.calendars import Calendar
from gstarx.data.long_form import require_table
from gstarx.errors import InputError, require_count
from gstarx.plot import style
from gstarx.plot.correlograms import is_table, lag_label, stems, up_to

_MOST_VARIABLES = 4
_KEYS = ["variable", "spatial_order", "lag"]


@style.styled
def stacf(
    panel: pd.DataFrame,
    weights: Scheme | None = None,
    lags: int | None = None,
    orders: int | None = None,
    *,
    standardise: bool = False,
    design: Regressors | None = None,
    title: str = "Space-time autocorrelation (STACF)",
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw the space-time autocorrelations, with a panel for each variable and spatial order.

    Stems beyond their 95% limit are marked. If they stop after lag q while those of `plot.stpacf`
    fade gradually, try moving-average terms up to lag q.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or the table that `gx.stacf` returns. The first four variables
        are drawn; the title says so if there are more.
    weights : Weights, DataFrame or list of DataFrames
        As in `gx.stacf`. A table needs none.
    lags, orders : int, optional
        The longest lag and the highest spatial order. By default as in `gx.stacf`; of a table, all.
    standardise : bool, default False
        As in `gx.stacf`. Set it for locations of very different size.
    design : RegressionFit or DataFrame, optional
        The regression behind a panel of residuals, as in `gx.stacf`.
    {title}
    {ax}

    {returns}

    Examples
    --------
    >>> tsr = gx.TSR(gx.Trend(), gx.Months()).fit(gx.load_tourists())
    >>> figure = gx.plot.stacf(tsr.innovations, gx.Uniform(), standardise=True, design=tsr)
    >>> [axes.get_title() for axes in figure.axes]
    ['Own past (order 0)', 'Neighbours of order 1']
    """
    table = _rows(space_time_correlation.stacf, panel, weights, lags, orders, standardise, design)
    return _draw(table, panel, title, "Correlation", ax)


@style.styled
def stpacf(
    panel: pd.DataFrame,
    weights: Scheme | None = None,
    lags: int | None = None,
    orders: int | None = None,
    *,
    standardise: bool = False,
    design: Regressors | None = None,
    title: str = "Space-time partial autocorrelation (STPACF)",
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw the space-time partial autocorrelations, by variable and spatial order.

    Stems beyond their 95% limit are marked. If they stop after lag p while those of `plot.stacf`
    fade gradually, try autoregressive terms up to lag p.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or the table that `gx.stpacf` returns. The first four variables
        are drawn; the title says so if there are more.
    weights : Weights, DataFrame or list of DataFrames
        As in `gx.stacf`. A table needs none.
    lags, orders : int, optional
        The longest lag and the highest spatial order. By default as in `gx.stacf`; of a table, all.
    standardise : bool, default False
        As in `gx.stacf`. Set it for locations of very different size.
    design : RegressionFit or DataFrame, optional
        The regression behind a panel of residuals, as in `gx.stacf`.
    {title}
    {ax}

    {returns}

    Examples
    --------
    >>> tsr = gx.TSR(gx.Trend(), gx.Months()).fit(gx.load_tourists())
    >>> figure = gx.plot.stpacf(tsr.innovations, gx.Uniform(), standardise=True, design=tsr)
    >>> [axes.get_title() for axes in figure.axes]
    ['Own past (order 0)', 'Neighbours of order 1']
    """
    table = _rows(space_time_correlation.stpacf, panel, weights, lags, orders, standardise, design)
    return _draw(table, panel, title, "Partial correlation", ax)


def _rows(
    function: Callable[..., pd.DataFrame],
    data: pd.DataFrame,
    weights: Scheme | None,
    lags: int | None,
    orders: int | None,
    standardise: bool,
    design: Regressors | None,
) -> pd.DataFrame:
    if not is_table(data, design):
        return function(data, weights, lags, orders, standardise=standardise, design=design)
    if weights is not None or standardise:
        raise InputError("Give weights and standardise to the call that makes the table.")
    remedy = f"Pass a panel and weights, or the result of {function.__name__}(panel, weights)."
    require_table(data, [*_KEYS, "value", "limit"], remedy)
    if data.duplicated(_KEYS).any():
        raise InputError(f"The table has several rows for one variable, lag and order. {remedy}")
    if orders is not None:
        data = data[data["spatial_order"] <= require_count("orders", orders, least=0)]
    return up_to(data, lags)


def _draw(
    table: pd.DataFrame, data: pd.DataFrame, title: str, up: str, ax: Axes | None
) -> style.Drawn:
    variables = list(table["variable"].unique())
    calendar = None if is_table(data) else Calendar.of(data)
    title = style.first(title, _MOST_VARIABLES, len(variables), "variables")
    names = {
        order: f"Neighbours of order {order}" if order else "Own past (order 0)"
        for order in sorted(table["spatial_order"].unique())
    }
    figure, cells = style.facets(
        variables[:_MOST_VARIABLES],
        list(names.values()),
        title,
        height=3.2 if len(variables) == 1 else 2.4,
        ax=ax,
        sharex=True,
        sharey=True,
    )
    for variable in variables[:_MOST_VARIABLES]:
        for order, name in names.items():
            rows = table[(table["variable"] == variable) & (table["spatial_order"] == order)]
            if len(rows):
                stems(
                    cells[variable, name], rows.rename(columns={"value": "correlation"}), calendar
                )
    style.label_axes(figure, lag_label(data), up)
    return style.finish(figure)

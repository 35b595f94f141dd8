"""Correlations by lag: of a series with its own past, and with that of the others."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gstarx.analysis import correlation
from gstarx.analysis.preconditions import correlogram_lags
from gstarx.analysis.regressed import Regressors
from gstarx.data.calendars import Calendar
from gstarx.data.long_form import require_table
from gstarx.data.panel import LEVELS, as_panel
from gstarx.data.selection import SeriesChoice, select
from gstarx.errors import InputError, require_count
from gstarx.plot import heatmaps, looks, style, term_names

_SCALE = heatmaps.Scale("Correlation", -0.6, 0.6)
_SOURCES = ["source_variable", "source_location"]
_MOST_ROWS, _MOST_PAIRED = 6, 28
_STRIDES = {"day": 7, "working day": 5, "week": 13, "quarter": 4, "half-year": 2}


@style.styled
def acf(
    panel: pd.DataFrame,
    lags: int | None = None,
    *,
    design: Regressors | None = None,
    series: SeriesChoice = None,
    title: str = "Autocorrelation (ACF)",
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw the autocorrelations: as stems for one series, and as a map for several.

    Lags beyond ±2/√n are marked. In white noise, about one in twenty is.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or the table that `gx.acf` returns.
    lags : int, optional
        The longest lag. By default as in `gx.acf`, or half the periods if that is less; of a table,
        all.
    design : RegressionFit or DataFrame, optional
        The regression behind a panel of residuals, as in `gx.acf`. What it fakes is taken off the
        correlations, and simulated 95% limits take the place of ±2/√n.
    {series}
    {title}
    {ax}

    {returns}

    Examples
    --------
    >>> figure = gx.plot.acf(gx.load_tourists(), 12, series="Juanda")
    >>> figure.axes[0].get_title()
    'Arrivals at Juanda'
    """
    return _stems_or_map(_by_lag(correlation.acf, panel, lags, series, design), panel, title, ax)


@style.styled
def pacf(
    panel: pd.DataFrame,
    lags: int | None = None,
    *,
    design: Regressors | None = None,
    series: SeriesChoice = None,
    title: str = "Partial autocorrelation (PACF)",
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw the partial autocorrelations: as stems for one series, and as a map for several.

    Lags beyond ±2/√n are marked. For an AR(p), those after lag p are marked only by chance.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or the table that `gx.pacf` returns.
    lags : int, optional
        The longest lag. By default as in `gx.acf`, or half the periods if that is less; of a table,
        all.
    design : RegressionFit or DataFrame, optional
        The regression behind a panel of residuals, as in `gx.acf`. What it fakes is taken off the
        correlations, and simulated 95% limits take the place of ±2/√n.
    {series}
    {title}
    {ax}

    {returns}

    Examples
    --------
    >>> figure = gx.plot.pacf(gx.load_tourists())
    >>> [label.get_text() for label in figure.axes[0].get_yticklabels()]
    ['Soekarno-Hatta', 'Ngurah Rai', 'Juanda', 'Kualanamu']
    """
    return _stems_or_map(_by_lag(correlation.pacf, panel, lags, series, design), panel, title, ax)


@style.styled
def correlogram(
    panel: pd.DataFrame,
    lags: int | None = None,
    *,
    design: Regressors | None = None,
    series: SeriesChoice = None,
    title: str = "ACF and PACF",
) -> Figure:
    """Draw the ACF and the PACF side by side, to choose the orders of an ARMA model.

    An ACF that stops after lag q suggests an MA(q), and a PACF that stops after lag p an AR(p).

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells.
    lags : int, optional
        The longest lag. By default as in `gx.acf`, or half the periods if that is less.
    design : RegressionFit or DataFrame, optional
        The regression behind a panel of residuals, as in `gx.acf`. What it fakes is taken off the
        correlations, and simulated 95% limits take the place of ±2/√n.
    {series}
    {title}

    Returns
    -------
    matplotlib.figure.Figure
        With a row for each series. If there are more than six, the title says so.

    Examples
    --------
    >>> figure = gx.plot.correlogram(gx.load_tourists(), series="Juanda")
    >>> [axes.get_title() for axes in figure.axes]
    ['ACF of Arrivals at Juanda', 'PACF of Arrivals at Juanda']
    """
    panel = select(as_panel(panel, gaps=True), series)
    title, panel = style.first(title, _MOST_ROWS, panel.shape[1]), panel.iloc[:, :_MOST_ROWS]
    functions = {"ACF": correlation.acf, "PACF": correlation.pacf}
    tables = {
        name: _by_lag(function, panel, lags, None, design) for name, function in functions.items()
    }
    cells = [(key, name) for key in panel.columns for name in tables]
    titles = [f"{name} of {term_names.series(key)}" for key, name in cells]
    height = 4 if len(cells) == 2 else 2.8
    figure, grid = style.panels(titles, title, height=height, columns=2, sharex=True, sharey=True)
    for axes, (key, name) in zip(grid, cells, strict=True):
        stems(axes, style.rows_of(tables[name], key), Calendar.of(panel))
    style.label_axes(figure, lag_label(panel), "Correlation")
    return style.finish(figure)


@style.styled
def mccf(
    panel: pd.DataFrame,
    lags: int | None = None,
    *,
    design: Regressors | None = None,
    series: SeriesChoice = None,
    title: str = "Cross-correlations (MCCF)",
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw the matrix of cross-correlations at each lag.

    A row is a series now. The columns of a lag are the same series, in the same order, that many
    periods ago. Cells beyond ±2/√n get a triangle, as they get a sign in `gx.sign_schematic`. Of a
    table made with ``by_variable=True``, the columns are the locations of the row's variable.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or the table that `gx.mccf` returns.
    lags : int, optional
        The longest lag. By default as many as the periods support, as in `gx.mccf`; of a table,
        all. The title says so if series or lags are left out.
    design : RegressionFit or DataFrame, optional
        The regression behind a panel of residuals, as in `gx.acf`. What it fakes is taken off the
        correlations, and simulated 95% limits take the place of ±2/√n.
    {series}
    {title}
    {ax}

    {returns}

    Examples
    --------
    >>> figure = gx.plot.mccf(gx.load_tourists(), lags=3)
    >>> [label.get_text() for label in figure.axes[0].get_xticklabels()]
    ['1', '2', '3']
    """
    return _matrices_by_lag(correlation.mccf, panel, lags, series, design, title, ax)


@style.styled
def mpccf(
    panel: pd.DataFrame,
    lags: int | None = None,
    *,
    design: Regressors | None = None,
    series: SeriesChoice = None,
    title: str = "Partial cross-correlations (MPCCF)",
    ax: Axes | None = None,
) -> style.Drawn:
    """Draw the matrix of partial cross-correlations at each lag, laid out as in `plot.mccf`.

    Lags with many triangles are candidates for the lags of a space-time model.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or the table that `gx.mpccf` returns. All its series are
        partialled out, whichever `series` are drawn.
    lags : int, optional
        The longest lag. By default as many as the periods support; of a table, all.
    design : RegressionFit or DataFrame, optional
        The regression behind a panel of residuals, as in `gx.acf`. What it fakes is taken off the
        correlations, and simulated 95% limits take the place of ±2/√n.
    {series}
    {title}
    {ax}

    {returns}

    Examples
    --------
    >>> errors = gx.TSR(gx.Trend(), gx.Months()).fit(gx.load_tourists()).innovations
    >>> gx.plot.mpccf(errors).get_suptitle()
    'Partial cross-correlations (MPCCF)'
    """
    if series is not None and not is_table(panel):
        panel, lags, design = correlation.mpccf(panel, lags, design=design), None, None
    return _matrices_by_lag(correlation.mpccf, panel, lags, series, design, title, ax)


def stems(axes: Axes, rows: pd.DataFrame, calendar: Calendar | None) -> None:
    """One series' rows of a table with lag, correlation and limit."""
    limit, name = rows["limit"].to_numpy(), _limit_name(rows)
    beyond = rows["correlation"].abs() > limit
    band: dict[str, Any] = {"color": looks.PALE, "lw": 0, "label": f"±{name}", "zorder": 0}
    if _has_own_limits(rows):
        edges = np.add.outer(rows["lag"].to_numpy(), [-0.5, 0.5]).ravel()
        axes.fill_between(edges, -limit.repeat(2), limit.repeat(2), **band)
    else:
        axes.axhspan(-limit[0], limit[0], **band)
    axes.axhline(0, color=looks.INK, lw=0.6)
    colours = list(np.where(beyond, looks.RED, looks.BLUE))
    axes.vlines(rows["lag"], 0, rows["correlation"], colours, lw=1.3)
    if beyond.any():
        ends = rows["lag"][beyond], rows["correlation"][beyond]
        axes.plot(*ends, "o", color=looks.RED, ms=3, label=f"Beyond ±{name}")
    lags = _round_lags(rows["lag"].max(), calendar, first=min(rows["lag"].min(), 1))
    axes.set_xticks(lags, map(str, lags))


def _has_own_limits(table: pd.DataFrame) -> bool:
    """Limits that allow for a regression, or for the other locations, change with the lag."""
    return any(column in table for column in ("bias", "regressor", "spatial_order"))


def _limit_name(table: pd.DataFrame) -> str:
    return "95% limit" if _has_own_limits(table) else "2/√n"


def _with_one_limit(table: pd.DataFrame) -> tuple[pd.DataFrame, heatmaps.Limit]:
    """A map has one limit. A cell between that and its own is shaded as if just on its side."""
    limit, sizes = table["limit"].median(), table["correlation"].abs()
    sizes = sizes.clip(upper=limit).mask(sizes > table["limit"], sizes.clip(lower=limit + 1e-9))
    shades = np.sign(table["correlation"]) * sizes
    return table.assign(correlation=shades), (_limit_name(table), limit)


def _round_lags(longest: int, calendar: Calendar | None, first: int = 1) -> list[int]:
    """Few enough to read, and with the seasonal lags among them."""
    stride = _STRIDES.get(calendar.unit) if calendar else None
    if longest <= 6:
        step = 1
    elif stride and longest >= stride:
        step = stride * 2 ** max(0, math.ceil(math.log2(longest / stride / 8)))
    else:
        step = 3 if longest <= 12 else 6 * math.ceil(longest / 48)
    return sorted({first, *range(step, longest + 1, step)})


def is_table(data: object, design: Regressors | None = None) -> bool:
    has_lags = isinstance(data, pd.DataFrame) and "lag" in list(data.columns)
    if has_lags and design is not None:
        raise InputError("A table has its limits already. Give design to the call that makes it.")
    return has_lags


def up_to(table: pd.DataFrame, lags: int | None) -> pd.DataFrame:
    rows = table if lags is None else table[table["lag"] <= require_count("lags", lags)]
    if rows.empty:
        raise InputError("The table has no rows to draw. Pass more of it, or ask for more lags.")
    return rows


def _by_lag(
    function: Callable[..., pd.DataFrame],
    data: pd.DataFrame,
    lags: int | None,
    series: SeriesChoice,
    design: Regressors | None,
) -> pd.DataFrame:
    if not is_table(data, design):
        panel = select(as_panel(data, gaps=True), series)
        longest = min(correlogram_lags(panel.index), len(panel) // 2 or 1)
        return function(panel, longest if lags is None else lags, design=design)
    remedy = f"Pass a panel, or the result of {function.__name__}(panel)."
    require_table(data, [*LEVELS, "correlation", "limit"], remedy)
    if data.duplicated([*LEVELS, "lag"]).any():
        raise InputError(f"The table has several rows for one series and lag. {remedy}")
    return up_to(select(data, series), lags)


def lag_label(data: pd.DataFrame) -> str:
    """A table does not say what its periods were."""
    return "Lag" if is_table(data) else f"Lag in {Calendar.of(data).units}"


def _stems_or_map(
    table: pd.DataFrame, data: pd.DataFrame, title: str, ax: Axes | None
) -> style.Drawn:
    across, calendar = lag_label(data), None if is_table(data) else Calendar.of(data)
    mapped, limit = _with_one_limit(table)
    values = mapped.pivot_table("correlation", LEVELS, "lag", sort=False)
    if len(values) == 1:
        figure, (axes,) = style.panels([term_names.series(values.index[0])], title, ax=ax)
        stems(axes, table, calendar)
        style.label_axes(figure, across, "Correlation")
        return style.finish(figure)
    named = _round_lags(table["lag"].max(), calendar)
    values = values.rename(columns=lambda lag: str(lag) if lag in named else "")
    return heatmaps.by_series(values, title, _SCALE, across, limit=limit, ax=ax)


def _matrices_by_lag(
    function: Callable[..., pd.DataFrame],
    data: pd.DataFrame,
    lags: int | None,
    series: SeriesChoice,
    design: Regressors | None,
    title: str,
    ax: Axes | None,
) -> style.Drawn:
    if is_table(data, design):
        remedy = f"Pass a panel, or the result of {function.__name__}(panel)."
        require_table(data, [*LEVELS, *_SOURCES, "correlation", "limit"], remedy)
        table = up_to(select(data, series), lags)
    else:
        table = function(select(as_panel(data, gaps=True), series), lags, design=design)
    keys = pd.MultiIndex.from_frame(table[LEVELS].drop_duplicates())
    title, keys = style.first(title, _MOST_PAIRED, len(keys)), keys[:_MOST_PAIRED]
    several = len(keys.unique("variable")) > 1
    names = [term_names.series(key) if several else str(key[1]) for key in keys]
    within = bool((table["variable"] == table["source_variable"]).all())
    sources = keys.unique("location") if within else keys.set_names(_SOURCES)
    table, limit = _with_one_limit(table)
    cells = table.pivot_table("correlation", ["lag", *LEVELS], _SOURCES[1:] if within else _SOURCES)
    matrices = {
        str(lag): cells.loc[lag].reindex(index=keys, columns=sources).set_axis(names)
        for lag in cells.index.unique("lag")
    }
    things = "locations" if within else "series"
    across = f"{lag_label(data)}. Within a lag, the {things} stand in the order of the rows"
    return heatmaps.in_bands(matrices, title, _SCALE, across, limit, ax)

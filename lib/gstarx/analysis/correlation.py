"""Correlation functions, for choosing lags. Each table marks significance as +, - or a dot."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from statsmodels.tsa import stattools

from gstarx.analysis.preconditions import require_independent, varying_panel
from gstarx.data.long_form import require_table
from gstarx.data.panel import LEVELS, as_panel, variables_of
from gstarx.errors import InputError, LeftOutWarning, require_count, warn
from gstarx.models.estimate_tables import join_tables
from gstarx.models.space_time.weights import cross_correlation

_PAIR = ["lag", "variable", "location", "source_variable", "source_location", "correlation"]


def acf(panel: pd.DataFrame, lags: int = 24) -> pd.DataFrame:
    """Autocorrelations of each series.

    With e the series less its mean::

        r(k) = Σ e(t) e(t − k) / Σ e(t)²

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.
    lags : int, default 24
        The longest lag. It must be below the number of months, n.

    Returns
    -------
    DataFrame
        Columns: variable, location, lag (from 1), correlation, limit (2/√n), and sign: "+" or "-"
        beyond the limit, and "." within it.

    Examples
    --------
    >>> gx.acf(gx.load_tourists(), lags=3).head(3).round(2)
       variable        location  lag  correlation  limit sign
    0  Arrivals  Soekarno-Hatta    1         0.19   0.22    .
    1  Arrivals  Soekarno-Hatta    2        -0.04   0.22    .
    2  Arrivals  Soekarno-Hatta    3         0.04   0.22    .
    """
    panel = varying_panel(panel, require_count("lags", lags) + 1, "the ACF")
    return _by_series(panel, [stattools.acf(z, nlags=lags)[1:] for z in panel.to_numpy().T])


def pacf(panel: pd.DataFrame, lags: int = 24) -> pd.DataFrame:
    """Partial autocorrelations of each series, by the Durbin–Levinson recursion as in R.

    That of lag k is the last coefficient of the AR(k) that solves the Yule–Walker equations. For
    an AR(p) they vanish beyond lag p.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.
    lags : int, default 24
        The longest lag, at most half the number of months.

    Returns
    -------
    DataFrame
        Columns as in `acf`: variable, location, lag, correlation, limit, sign.

    Examples
    --------
    >>> gx.pacf(gx.load_tourists(), lags=3).head(3).round(2)
       variable        location  lag  correlation  limit sign
    0  Arrivals  Soekarno-Hatta    1         0.19   0.22    .
    1  Arrivals  Soekarno-Hatta    2        -0.08   0.22    .
    2  Arrivals  Soekarno-Hatta    3         0.06   0.22    .
    """
    panel = varying_panel(panel, 2 * require_count("lags", lags), "the PACF")
    return _by_series(panel, [stattools.pacf(z, lags, "ldb")[1:] for z in panel.to_numpy().T])


def mccf(panel: pd.DataFrame, lags: int | None = 12, *, by_variable: bool = False) -> pd.DataFrame:
    """Matrix cross-correlations: each series now with each source series some months ago.

    With e the series less their means::

        rᵢⱼ(k) = Σ eᵢ(t) eⱼ(t − k) / √(Σ eᵢ(t)² · Σ eⱼ(t)²)

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.
    lags : int or None, default 12
        The longest lag. It must be below the number of months, n. None takes as many as the
        months support: n/2 divided by the number of series taken together, from 1 to 12.
    by_variable : bool, default False
        Take each variable's locations on their own, as `GSTARX` does. A variable for which that
        fails is left out, with a warning.

    Returns
    -------
    DataFrame
        Columns: lag (from 1), variable, location, source_variable, source_location, correlation,
        limit (2/√n), and sign: "+" or "-" beyond the limit, and "." within it. `sign_schematic`
        shows the signs at a glance.

    Examples
    --------
    >>> table = gx.mccf(gx.load_tourists(), lags=1)
    >>> table[["lag", "location", "source_location", "correlation", "sign"]].head(3).round(2)
       lag        location source_location  correlation sign
    0    1  Soekarno-Hatta  Soekarno-Hatta         0.19    .
    1    1  Soekarno-Hatta      Ngurah Rai         0.35    +
    2    1  Soekarno-Hatta          Juanda         0.09    .
    """
    return _matrix_function(_mccf, "MCCF", panel, lags, by_variable)


def mpccf(panel: pd.DataFrame, lags: int | None = 12, *, by_variable: bool = False) -> pd.DataFrame:
    """Matrix partial cross-correlations (Heyse and Wei 1985).

    As `mccf`, with all series' months in between partialled out. For a VAR(p) they vanish beyond
    lag p, so they suggest the lags of a space-time model.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, in which no series is a linear combination of others.
    lags : int or None, default 12
        The longest lag. With m series it needs more than m(`lags` + 1) months. None is as in
        `mccf`.
    by_variable : bool, default False
        As in `mccf`.

    Returns
    -------
    DataFrame
        Columns as in `mccf`: lag, variable, location, source_variable, source_location,
        correlation, limit, sign.

    Examples
    --------
    >>> table = gx.mpccf(gx.load_tourists(), lags=2).query("lag == 2")
    >>> table[["lag", "location", "source_location", "correlation", "sign"]].head(3).round(2)
        lag        location source_location  correlation sign
    16    2  Soekarno-Hatta  Soekarno-Hatta        -0.16    .
    17    2  Soekarno-Hatta      Ngurah Rai         0.09    .
    18    2  Soekarno-Hatta          Juanda        -0.12    .
    """
    return _matrix_function(_mpccf, "MPCCF", panel, lags, by_variable)


def _matrix_function(
    function: Callable[[pd.DataFrame, int], pd.DataFrame],
    name: str,
    panel: pd.DataFrame,
    lags: int | None,
    by_variable: bool,
) -> pd.DataFrame:
    panel = as_panel(panel)
    blocks = [panel[[variable]] for variable in variables_of(panel)] if by_variable else [panel]
    if lags is None:
        widest = max(block.shape[1] for block in blocks)
        lags = max(min(12, len(panel) // (2 * widest)), 1)
    lags = require_count("lags", lags)
    if not by_variable:
        return function(panel, lags)
    tables = [pd.DataFrame(columns=[*_PAIR, "limit", "sign"])]
    for block in blocks:
        try:
            tables.append(function(block, lags))
        except InputError as error:
            warn(f'The {name} of "{block.columns[0][0]}" is left out. {error}', LeftOutWarning)
    return join_tables(tables)


def _mccf(panel: pd.DataFrame, lags: int) -> pd.DataFrame:
    values = varying_panel(panel, lags + 1, "the MCCF").to_numpy()
    return _by_pair(panel, [cross_correlation(values, lag) for lag in range(1, lags + 1)])


def _mpccf(panel: pd.DataFrame, lags: int) -> pd.DataFrame:
    size = panel.shape[1]
    panel = varying_panel(panel, size * (lags + 1) + 1, "the MPCCF")
    values = panel.to_numpy()
    require_independent(values - values.mean(axis=0), panel.columns)
    gamma = [cross_correlation(values, lag) for lag in range(lags + 1)]
    steps = range(lags + 1)
    joint = np.block([[gamma[b - a] if b >= a else gamma[a - b].T for b in steps] for a in steps])
    partials = []
    for lag in steps[1:]:
        ends, between = np.r_[:size, lag * size : (lag + 1) * size], np.arange(size, lag * size)
        link = joint[np.ix_(between, ends)]
        rest = joint[np.ix_(ends, ends)] - link.T @ np.linalg.solve(
            joint[np.ix_(between, between)], link
        )
        spread = np.sqrt(np.diag(rest))
        partials.append((rest / np.outer(spread, spread))[:size, size:])
    return _by_pair(panel, partials)


def sign_schematic(correlations: pd.DataFrame, *, symbols: str = "+-.") -> pd.DataFrame:
    """Show the signs of a table of correlations as SAS prints them.

    Parameters
    ----------
    correlations : DataFrame
        The result of `mccf` or `mpccf`. That of `acf` or `pacf` gives one sign in each cell.
    symbols : str, default "+-."
        The three signs for above the limit, below it, and within. "⊕⊖○" have equal widths, and so
        line up in any font.

    Returns
    -------
    DataFrame
        A row for each series and a column for each lag. A cell has one sign for each source
        series, in the order of the rows.

    Examples
    --------
    >>> gx.sign_schematic(gx.mpccf(gx.load_tourists(), lags=3))
    lag                         1     2     3
    variable location
    Arrivals Soekarno-Hatta  .+..  ....  ....
             Ngurah Rai      ++..  -.-.  ....
             Juanda          ..++  ....  .-..
             Kualanamu       ..++  ...+  ....
    """
    require_table(correlations, [*LEVELS, "lag", "sign"], "Pass mccf(panel) or mpccf(panel).")
    if not isinstance(symbols, str) or len(symbols) != 3:
        raise InputError(f'symbols are three characters, such as "+-.", but are {symbols!r}.')
    signs = correlations["sign"].map(dict(zip("+-.", symbols, strict=True)))
    by_cell = correlations.assign(sign=signs).groupby([*LEVELS, "lag"], sort=False)
    cells = by_cell["sign"].agg("".join)
    return cells.unstack("lag").reindex(cells.index.droplevel("lag").unique())


def _by_series(panel: pd.DataFrame, functions: list[np.ndarray]) -> pd.DataFrame:
    rows = [
        (*key, lag, value)
        for key, function in zip(panel.columns, functions, strict=True)
        for lag, value in enumerate(function, start=1)
    ]
    return _signed(pd.DataFrame(rows, columns=[*LEVELS, "lag", "correlation"]), panel)


def _by_pair(panel: pd.DataFrame, matrices: list[np.ndarray]) -> pd.DataFrame:
    keys = list(panel.columns)
    rows = [
        (lag, *keys[row], *keys[column], value)
        for lag, matrix in enumerate(matrices, start=1)
        for (row, column), value in np.ndenumerate(matrix)
    ]
    return _signed(pd.DataFrame(rows, columns=_PAIR), panel)


def _signed(table: pd.DataFrame, panel: pd.DataFrame) -> pd.DataFrame:
    limit, values = 2 / np.sqrt(len(panel)), table["correlation"]
    return table.assign(
        limit=limit, sign=np.select([values > limit, values < -limit], ["+", "-"], ".")
    )

"""Correlation functions, for choosing lags. Each table marks significance as +, - or a dot."""

import functools
from collections.abc import Callable
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from gstarx.analysis.preconditions import correlogram_lags, require_independent, varying_panel
from gstarx.analysis.regressed import (
    Regressors,
    regress_each,
    regress_together,
    regressors_of,
    white_noise,
)
from gstarx.analysis.simulated_tails import is_long
from gstarx.data.calendars import MONTHLY, calendar_of
from gstarx.data.long_form import require_table
from gstarx.data.panel import LEVELS, as_panel, variables_of
from gstarx.errors import InputError, LeftOutWarning, require_count, warn
from gstarx.models.estimate_tables import join_tables
from gstarx.models.residual_space import (
    autocorrelation_bias,
    autocorrelations,
    residuals_on,
    standardised,
)

_PAIR = ["lag", "variable", "location", "source_variable", "source_location", "correlation"]
# How many series of white noise are simulated for the limits after a regression.
_SIMULATED = 4000
_LEAST_DOF = 4

# From centred values (periods, …, series) and the longest lag, the correlations by lag.
_Function = Callable[[np.ndarray, int], np.ndarray]


def acf(
    panel: pd.DataFrame, lags: int | None = None, *, design: Regressors | None = None
) -> pd.DataFrame:
    """Autocorrelations of each series.

    With e the series less its mean::

        r(k) = Σ e(t) e(t − k) / Σ e(t)²

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.
    lags : int, optional
        The longest lag. It must be below the number of periods, n. By default 24 for months, and
        up to n/2 for other data: 28 days, 20 working days, 104 weeks, 16 quarters, 12 half-years,
        10 years, or 20 periods without dates.
    design : RegressionFit or DataFrame, optional
        The regression behind the residuals, as in `adf`. Without it the limit is the textbook's,
        which does not suit residuals: month dummies over Y years fake a correlation of −1/Y at
        lag 12. With it, white noise is simulated and regressed alike, with a fixed seed. Its mean
        correlation at each lag is taken off, and the limit is what 95% of it stays within.
        If the regressors leave 1,000 periods, the mean is exact and the limit is the normal law's.

    Returns
    -------
    DataFrame
        Columns: variable, location, lag (from 1), correlation, limit (2/√n), and sign: "+" or "-"
        beyond the limit, and "." within it. With `design` the limit depends on the lag, and a last
        column, bias, holds what was taken off the correlation.

    Examples
    --------
    >>> gx.acf(gx.load_tourists(), lags=3).head(3).round(2)
       variable        location  lag  correlation  limit sign
    0  Arrivals  Soekarno-Hatta    1         0.19   0.22    .
    1  Arrivals  Soekarno-Hatta    2        -0.04   0.22    .
    2  Arrivals  Soekarno-Hatta    3         0.04   0.22    .
    """
    panel = as_panel(panel)
    lags = correlogram_lags(panel.index) if lags is None else lags
    panel = varying_panel(panel, require_count("lags", lags) + 1, "the ACF")
    return _by_series(autocorrelations, "the ACF", panel, lags, design)


def pacf(
    panel: pd.DataFrame, lags: int | None = None, *, design: Regressors | None = None
) -> pd.DataFrame:
    """Partial autocorrelations of each series, by the Durbin–Levinson recursion as in R.

    That of lag k is the last coefficient of the AR(k) that solves the Yule–Walker equations. For
    an AR(p) they vanish beyond lag p.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.
    lags : int, optional
        The longest lag, at most half the number of periods. By default as in `acf`.
    design : RegressionFit or DataFrame, optional
        As in `acf`. Give it for a regression's residuals.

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
    panel = as_panel(panel)
    lags = correlogram_lags(panel.index) if lags is None else lags
    panel = varying_panel(panel, 2 * require_count("lags", lags), "the PACF")
    return _by_series(_partial_autocorrelations, "the PACF", panel, lags, design)


def mccf(
    panel: pd.DataFrame,
    lags: int | Literal["calendar"] | None = "calendar",
    *,
    by_variable: bool = False,
    design: Regressors | None = None,
) -> pd.DataFrame:
    """Matrix cross-correlations: each series now with each source series some periods ago.

    With e the series less their means::

        rᵢⱼ(k) = Σ eᵢ(t) eⱼ(t − k) / √(Σ eᵢ(t)² · Σ eⱼ(t)²)

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.
    lags : int, None or "calendar", default "calendar"
        The longest lag. It must be below the number of periods, n. None takes as many as the
        periods support: n/2 divided by the number of series taken together, from 1 to the
        `Calendar`'s horizon. "calendar" is 12 for monthly data, and otherwise the same as None.
    by_variable : bool, default False
        Take each variable's locations on their own, as `GSTARX` does. A variable for which that
        fails is left out, with a warning.
    design : RegressionFit or DataFrame, optional
        As in `acf`: give it for a regression's residuals, to get a bias and limits that allow for
        the regression. Series that are taken together are regressed on the terms of all of them.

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
    return _matrix_function(_mccf, "MCCF", panel, lags, by_variable, design)


def mpccf(
    panel: pd.DataFrame,
    lags: int | Literal["calendar"] | None = "calendar",
    *,
    by_variable: bool = False,
    design: Regressors | None = None,
) -> pd.DataFrame:
    """Matrix partial cross-correlations (Heyse and Wei 1985).

    As `mccf`, with all series' periods in between partialled out. For a VAR(p) they vanish beyond
    lag p, so they suggest the lags of a space-time model.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, in which no series is a linear combination of others.
    lags : int, None or "calendar", default "calendar"
        The longest lag. With m series it needs more than m(`lags` + 1) periods. The other
        values are as in `mccf`.
    by_variable : bool, default False
        As in `mccf`.
    design : RegressionFit or DataFrame, optional
        As in `mccf`. Its limits also widen with the periods that are partialled out.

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
    return _matrix_function(_mpccf, "MPCCF", panel, lags, by_variable, design)


def _matrix_function(
    function: Callable[[pd.DataFrame, int, Regressors | None], pd.DataFrame],
    name: str,
    panel: pd.DataFrame,
    lags: int | Literal["calendar"] | None,
    by_variable: bool,
    design: Regressors | None,
) -> pd.DataFrame:
    panel = as_panel(panel)
    blocks = [panel[[variable]] for variable in variables_of(panel)] if by_variable else [panel]
    calendar = calendar_of(panel.index)
    if isinstance(lags, str) and lags == "calendar":
        lags = calendar.horizon if calendar == MONTHLY else None
    if lags is None:
        widest = max(block.shape[1] for block in blocks)
        lags = max(min(calendar.horizon, len(panel) // (2 * widest)), 1)
    lags = require_count("lags", lags)
    if not by_variable:
        return function(panel, lags, design)
    further = []
    if design is not None:
        regressors_of(design, panel)  # A wrong design is an error, not a variable to leave out.
        further = ["bias"]
    tables = [pd.DataFrame(columns=[*_PAIR, "limit", "sign", *further])]
    for block in blocks:
        try:
            tables.append(function(block, lags, design))
        except InputError as error:
            warn(f'The {name} of "{block.columns[0][0]}" is left out. {error}', LeftOutWarning)
    return join_tables(tables)


def _mccf(panel: pd.DataFrame, lags: int, design: Regressors | None) -> pd.DataFrame:
    panel = varying_panel(panel, lags + 1, "the MCCF")
    return _by_pair(_cross_correlations, "the MCCF", panel, lags, design, _LEAST_DOF)


def _mpccf(panel: pd.DataFrame, lags: int, design: Regressors | None) -> pd.DataFrame:
    size = panel.shape[1]
    panel = varying_panel(panel, size * (lags + 1) + 1, "the MPCCF")
    return _by_pair(_partial_cross_correlations, "the MPCCF", panel, lags, design, size + 3)


def _partial_autocorrelations(centred: np.ndarray, lags: int) -> np.ndarray:
    return _durbin_levinson(autocorrelations(centred, lags))


def _durbin_levinson(plain: np.ndarray) -> np.ndarray:
    weights, partial = np.zeros_like(plain), np.empty_like(plain)
    for k in range(len(plain)):
        explained = (weights[:k] * plain[:k][::-1]).sum(axis=0)
        partial[k] = (plain[k] - explained) / (1 - (weights[:k] * plain[:k]).sum(axis=0))
        weights[:k] -= partial[k] * weights[:k][::-1]
        weights[k] = partial[k]
    return partial


def _cross_correlations(centred: np.ndarray, lags: int, first: int = 1) -> np.ndarray:
    """Lags, any further axes, series, source series."""
    values = np.ascontiguousarray(np.moveaxis(centred / np.linalg.norm(centred, axis=0), 0, -1))
    periods = len(centred)
    return np.array(
        [values[..., k:] @ values[..., : periods - k].mT for k in range(first, lags + 1)]
    )


def _partial_cross_correlations(centred: np.ndarray, lags: int) -> np.ndarray:
    """Whittle's recursion, which predicts both ways from one more period at each step."""
    gamma = _cross_correlations(centred, lags, first=0)
    forward = backward = gamma[:0]
    ahead = behind = gamma[0]
    partials = []
    for lag in range(1, lags + 1):
        link = gamma[lag] - (forward @ gamma[1:lag][::-1]).sum(axis=0)
        now, then = (np.sqrt(np.diagonal(part, axis1=-2, axis2=-1)) for part in (ahead, behind))
        partials.append(link / now[..., :, None] / then[..., None, :])
        if lag < lags:
            on, back = np.linalg.solve(behind, link.mT).mT, np.linalg.solve(ahead, link).mT
            forward, backward = (
                np.concatenate([forward - on @ backward[::-1], [on]]),
                np.concatenate([backward - back @ forward[::-1], [back]]),
            )
            ahead, behind = ahead - on @ link.mT, behind - back @ link
    return np.array(partials)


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


def _by_series(
    function: _Function, name: str, panel: pd.DataFrame, lags: int, design: Regressors | None
) -> pd.DataFrame:
    keys = [(*key, lag) for key in panel.columns for lag in range(1, lags + 1)]
    table = pd.DataFrame(keys, columns=[*LEVELS, "lag"])
    if design is None:
        values = function(standardised(panel.to_numpy()), lags)
        return _signed(table, values.T, 2 / np.sqrt(len(panel)))
    values, bias, limit = np.empty((3, panel.shape[1], lags))
    for columns, basis, residuals in regress_each(panel, design, _LEAST_DOF, name):
        values[columns] = function(residuals, lags).T
        if is_long(len(basis) - basis.shape[1]):
            bias[columns], limit[columns] = _limiting(function, basis, 1, lags)
            continue
        bias[columns], limit[columns] = _null_bars(function, basis.tobytes(), len(panel), lags)
    return _signed(table, values, limit, bias)


@functools.lru_cache(maxsize=16)
def _null_bars(
    function: _Function, basis: bytes, periods: int, lags: int
) -> tuple[np.ndarray, np.ndarray]:
    """By lag, the bias and the limit of white noise after the regression on this basis."""
    matrix, noise = np.frombuffer(basis).reshape(periods, -1), white_noise(periods, _SIMULATED)
    return _bias_and_limit(np.hstack([function(residuals_on(matrix, e), lags) for e in noise]))


def _by_pair(
    function: _Function,
    name: str,
    panel: pd.DataFrame,
    lags: int,
    design: Regressors | None,
    dof_needed: int,
) -> pd.DataFrame:
    (periods, size), keys = panel.shape, list(panel.columns)
    rows = [(lag, *key, *source) for lag in range(1, lags + 1) for key in keys for source in keys]
    table = pd.DataFrame(rows, columns=_PAIR[:-1])
    group = None if design is None else regress_together(panel, design, dof_needed, name)
    centred = standardised(panel.to_numpy()) if group is None else group.residuals
    if function is _partial_cross_correlations:
        require_independent(centred, panel.columns)
    values = function(centred, lags)
    if group is None:
        return _signed(table, values, 2 / np.sqrt(periods))
    if is_long(group.dof, size):
        bias, own_limit = np.array(_limiting(function, group.basis, size, lags))[..., None, None]
        cross_limit = own_limit
    else:
        bias, own_limit, cross_limit = _null_matrices(
            function, group.basis.tobytes(), periods, size, lags
        )
    # The simulated series are independent. Two that correlate within a period are partly one.
    alike = _cross_correlations(centred, 0, first=0)
    limit = np.sqrt(alike**2 * own_limit**2 + (1 - alike**2) * cross_limit**2)
    return _signed(table, values, limit, alike * bias)


@functools.lru_cache(maxsize=16)
def _null_matrices(
    function: _Function, basis: bytes, periods: int, size: int, lags: int
) -> np.ndarray:
    """By lag, the bias of a series' own cell, its limit, and the limit of the other cells."""
    matrix, places = np.frombuffer(basis).reshape(periods, -1), np.arange(size)
    own, cross = [], []
    for noise in white_noise(periods, max(_SIMULATED // size, 1), size):
        null = function(residuals_on(matrix, noise).reshape(periods, -1, size), lags)
        own.append(null[..., places, places].reshape(lags, -1))
        cross.append(null[..., places, places - 1].reshape(lags, -1))
    parts = [*_bias_and_limit(np.hstack(own)), _bias_and_limit(np.hstack(cross))[1]]
    return np.array(parts)[..., None, None]


def _limiting(
    function: _Function, basis: np.ndarray, size: int, lags: int
) -> tuple[np.ndarray, np.ndarray]:
    """The bias and the limit by lag in a long sample, in which the correlations are normal."""
    (periods, regressors), steps = basis.shape, np.arange(lags)
    bias = autocorrelation_bias(basis, lags)
    variance = (1 - (steps + 1) / periods) / (periods - regressors)
    if function in (_partial_autocorrelations, _partial_cross_correlations):
        bias = _durbin_levinson(bias)
        # What is partialled out costs periods too.
        variance /= 1 - (size - 1) * steps / periods
    return bias, special.ndtri(0.975) * np.sqrt(variance)


def _bias_and_limit(null: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From a row of simulated correlations for each lag."""
    bias = null.mean(axis=1)
    return bias, np.quantile(np.abs(null - bias[:, None]), 0.95, axis=1)


def _signed(
    table: pd.DataFrame,
    values: np.ndarray,
    limit: float | np.ndarray,
    bias: np.ndarray | None = None,
) -> pd.DataFrame:
    limit = np.broadcast_to(limit, values.shape).ravel()
    values = (values if bias is None else values - bias).ravel()
    sign = np.select([values > limit, values < -limit], ["+", "-"], ".")
    table = table.assign(correlation=values, limit=limit, sign=sign)
    return table if bias is None else table.assign(bias=bias.ravel())

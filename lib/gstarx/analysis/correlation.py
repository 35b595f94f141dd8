"""Correlation functions, for choosing lags. Each table marks significance as +, - or a dot."""

import numpy as np
import pandas as pd
from statsmodels.tsa import stattools

from gstarx.data.panel import as_panel, series_name
from gstarx.errors import InputError, require_count
from gstarx.models.regression.design import independent_columns
from gstarx.models.space_time.weights import cross_correlation


def varying_panel(panel: pd.DataFrame, months_needed: int, purpose: str) -> pd.DataFrame:
    panel = as_panel(panel)
    if len(panel) < months_needed:
        raise InputError(
            f"Too few months: {purpose} needs {months_needed}, and has {len(panel)}. Supply more "
            "months, or ask for fewer lags."
        )
    for key in panel.columns[np.ptp(panel.to_numpy(), axis=0) == 0][:1]:
        raise InputError(
            f"Series {series_name(key)} is constant, so {purpose} is undefined. Drop it."
        )
    return panel


def acf(panel: pd.DataFrame, lags: int = 24) -> pd.DataFrame:
    """Autocorrelations. Columns: variable, location, lag, correlation, limit (2/√n), sign."""
    panel = varying_panel(panel, require_count("lags", lags) + 1, "the ACF")
    return _by_series(panel, [stattools.acf(z, nlags=lags)[1:] for z in panel.to_numpy().T])


def pacf(panel: pd.DataFrame, lags: int = 24) -> pd.DataFrame:
    """Partial autocorrelations by Durbin–Levinson, as in R. Columns as in `acf`."""
    panel = varying_panel(panel, 2 * require_count("lags", lags), "the PACF")
    return _by_series(panel, [stattools.pacf(z, lags, "ldb")[1:] for z in panel.to_numpy().T])


def mccf(panel: pd.DataFrame, lags: int = 12) -> pd.DataFrame:
    """Matrix cross-correlations: each series now with each source series `lag` months ago.

    Columns: lag, variable, location, source_variable, source_location, correlation, limit, sign.
    """
    panel = varying_panel(panel, require_count("lags", lags) + 1, "the MCCF")
    values = panel.to_numpy()
    return _by_pair(panel, [cross_correlation(values, lag) for lag in range(1, lags + 1)])


def mpccf(panel: pd.DataFrame, lags: int = 12) -> pd.DataFrame:
    """As `mccf`, with the months in between partialled out (Heyse and Wei 1985).

    For a VAR(p) these vanish beyond lag p.
    """
    size = as_panel(panel).shape[1]
    panel = varying_panel(panel, size * (require_count("lags", lags) + 1) + 1, "the MPCCF")
    values = panel.to_numpy()
    for key in panel.columns[~independent_columns(values - values.mean(axis=0))][:1]:
        raise InputError(f"Series {series_name(key)} is a linear combination of others. Drop it.")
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


def sign_schematic(correlations: pd.DataFrame) -> pd.DataFrame:
    """The table of `mccf` or `mpccf` as SAS prints it: a row for each series, a column a lag.

    A cell has one sign for each source series, in the order of the rows.
    """
    if not {"variable", "location", "lag", "sign"} <= set(getattr(correlations, "columns", ())):
        raise InputError("sign_schematic takes a table of signs. Pass mccf(panel) or mpccf(panel).")
    cells = correlations.groupby(["variable", "location", "lag"], sort=False)["sign"].agg("".join)
    return cells.unstack("lag").reindex(cells.index.droplevel("lag").unique())


def _by_series(panel: pd.DataFrame, functions: list[np.ndarray]) -> pd.DataFrame:
    rows = [
        (*key, lag, value)
        for key, function in zip(panel.columns, functions, strict=True)
        for lag, value in enumerate(function, start=1)
    ]
    return _signed(
        pd.DataFrame(rows, columns=["variable", "location", "lag", "correlation"]), panel
    )


def _by_pair(panel: pd.DataFrame, matrices: list[np.ndarray]) -> pd.DataFrame:
    keys = list(panel.columns)
    rows = [
        (lag, *keys[row], *keys[column], value)
        for lag, matrix in enumerate(matrices, start=1)
        for (row, column), value in np.ndenumerate(matrix)
    ]
    names = ["lag", "variable", "location", "source_variable", "source_location", "correlation"]
    return _signed(pd.DataFrame(rows, columns=names), panel)


def _signed(table: pd.DataFrame, panel: pd.DataFrame) -> pd.DataFrame:
    limit, values = 2 / np.sqrt(len(panel)), table["correlation"]
    return table.assign(
        limit=limit, sign=np.select([values > limit, values < -limit], ["+", "-"], ".")
    )

"""Teräsvirta's neural network test of linearity."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from gstarx.analysis.preconditions import varying_panel
from gstarx.data.panel import LEVELS, series_name
from gstarx.errors import InputError
from gstarx.models.space_time.gstar import as_time_lags


def terasvirta(panel: pd.DataFrame, lags: int | Sequence[int] = 1) -> pd.DataFrame:
    """Teräsvirta's neural network test of each series. A small p-value speaks against linearity.

    It asks whether the squares, cubes and products of the lags improve on a linear autoregression.
    As in R's tseries, with p lags, m such terms and n months::

        F = ((SSR₀ − SSR₁) / m) / (SSR₁ / (n − p − m))
        χ² = n · ln(SSR₀ / SSR₁)

    A variance that changes over time produces small p-values too.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.
    lags : int or list of int, default 1
        A number p for the lags 1 to p, or the lags themselves.

    Returns
    -------
    DataFrame
        Columns: variable, location, statistic (F), dof, residual_dof, p_value, chi_squared,
        chi_squared_p_value.

    Examples
    --------
    >>> gx.terasvirta(gx.load_tourists())[["location", "statistic", "dof", "p_value"]].round(2)
             location  statistic  dof  p_value
    0  Soekarno-Hatta       5.77    2     0.00
    1      Ngurah Rai       0.55    2     0.58
    2          Juanda       0.03    2     0.97
    3       Kualanamu       2.92    2     0.06
    """
    listed = as_time_lags(lags)
    count, longest = len(listed), listed[-1]
    added = math.comb(count + 1, 2) + math.comb(count + 2, 3)
    panel = varying_panel(panel, longest + count + added + 2, "Teräsvirta's test")
    months, rows = len(panel), []
    for key, series in panel.items():
        values = stats.zscore(series.to_numpy())
        past = [values[longest - lag : -lag] for lag in listed]
        products = (itertools.combinations_with_replacement(past, degree) for degree in (2, 3))
        linear = [np.ones(months - longest), *past]
        larger = [*linear, *(np.prod(factors, axis=0) for factors in itertools.chain(*products))]
        before, after = (
            _residual_sum_of_squares(values[longest:], terms) for terms in (linear, larger)
        )
        if after < 1e-20 * months:
            raise InputError(
                f"Series {series_name(key)} follows its lags without error, so there is nothing "
                "to test. Drop it."
            )
        residual_dof = months - count - added
        f = (before - after) / added / (after / residual_dof)
        chi_squared = months * np.log(before / after)
        p_value, chi_squared_p = (
            stats.f.sf(f, added, residual_dof),
            stats.chi2.sf(chi_squared, added),
        )
        rows.append((*key, f, added, residual_dof, p_value, chi_squared, chi_squared_p))
    names = ["statistic", "dof", "residual_dof", "p_value", "chi_squared", "chi_squared_p_value"]
    return pd.DataFrame(rows, columns=[*LEVELS, *names])


def _residual_sum_of_squares(target: np.ndarray, terms: list[np.ndarray]) -> float:
    matrix = np.column_stack(terms)
    return float(np.sum((target - matrix @ np.linalg.lstsq(matrix, target)[0]) ** 2))

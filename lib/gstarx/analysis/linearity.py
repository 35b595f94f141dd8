"""Teräsvirta's neural network test of linearity."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from gstarx.analysis.correlation import varying_panel
from gstarx.data.panel import LEVELS, series_name
from gstarx.errors import InputError
from gstarx.models.space_time.gstar import as_time_lags


def terasvirta(panel: pd.DataFrame, lags: int | Sequence[int] = 1) -> pd.DataFrame:
    """Do the squares, cubes and products of the lags improve on a linear autoregression?

    As in R's tseries, with p lags, m such terms and n the length of the series:
    F = ((SSR₀ − SSR₁)/m) / (SSR₁/(n − p − m)), and χ² = n·ln(SSR₀/SSR₁). Small p-values speak
    against linearity, but a variance that changes over time produces them too.

    Columns: variable, location, statistic (F), dof, residual_dof, p_value, chi_squared,
    chi_squared_p_value.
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
        before, after = (_unexplained(values[longest:], terms) for terms in (linear, larger))
        if after < 1e-20 * months:
            raise InputError(
                f"Series {series_name(key)} follows its lags without error, so there is nothing "
                "to test. Drop it."
            )
        free = months - count - added
        f, chi_squared = (before - after) / added / (after / free), months * np.log(before / after)
        rows.append(
            (
                *key,
                f,
                added,
                free,
                stats.f.sf(f, added, free),
                chi_squared,
                stats.chi2.sf(chi_squared, added),
            )
        )
    names = ["statistic", "dof", "residual_dof", "p_value", "chi_squared", "chi_squared_p_value"]
    return pd.DataFrame(rows, columns=[*LEVELS, *names])


def _unexplained(target: np.ndarray, terms: list[np.ndarray]) -> float:
    matrix = np.column_stack(terms)
    return float(np.sum((target - matrix @ np.linalg.lstsq(matrix, target)[0]) ** 2))

"""Teräsvirta's neural network test of linearity."""

import functools
import itertools
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from gstarx.analysis.preconditions import varying_panel
from gstarx.analysis.regressed import Regressors, regress_each, share_at_least, white_noise
from gstarx.analysis.simulated_tails import is_long
from gstarx.data.panel import series_name
from gstarx.errors import InputError
from gstarx.models.residual_space import residuals_on, standardised
from gstarx.models.space_time.gstar import as_time_lags

_NAME = "Teräsvirta's test"
_SIMULATED = 2000


def terasvirta(
    panel: pd.DataFrame, lags: int | Sequence[int] = 1, *, design: Regressors | None = None
) -> pd.DataFrame:
    """Teräsvirta's neural network test of each series. A small p-value speaks against linearity.

    It asks whether the squares, cubes and products of the lags improve on a linear autoregression.
    As in R's tseries, with p lags, m such terms and n periods::

        F = ((SSR₀ − SSR₁) / m) / (SSR₁ / (n − p − m))
        χ² = n · ln(SSR₀ / SSR₁)

    A variance that changes over time produces small p-values too.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.
    lags : int or list of int, default 1
        A number p for the lags 1 to p, or the lags themselves.
    design : RegressionFit or DataFrame, optional
        The regression behind the residuals, as in `adf`. Both p-values are then the share of 2,000
        series of white noise that have as large a statistic after the same regression, with a
        fixed seed. Without it they are the textbook's, from the F and χ² distributions, which a
        regression disturbs little. So they are too if the regressors leave 1,000 periods.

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
    panel = varying_panel(panel, longest + count + added + 2, _NAME)
    periods, values = len(panel), standardised(panel.to_numpy())
    groups = [] if design is None else regress_each(panel, design, count + added + 2, _NAME)
    for group in groups:
        values[:, group.columns] = group.residuals
    before, after = _residual_sums_of_squares(values, listed)
    if (exact := after < 1e-20 * periods).any():
        raise InputError(
            f"Series {series_name(panel.columns[exact.argmax()])} follows its lags without error, "
            "so there is nothing to test. Drop it."
        )
    residual_dof = periods - count - added
    f = (before - after) / added / (after / residual_dof)
    chi_squared = periods * np.log(before / after)
    p_value, chi_squared_p = stats.f.sf(f, added, residual_dof), stats.chi2.sf(chi_squared, added)
    for columns, basis, _ in groups:
        if is_long(periods - basis.shape[1]):
            continue
        null = _null_ratios(basis.tobytes(), periods, listed)
        p_value[columns] = chi_squared_p[columns] = share_at_least(null, (before / after)[columns])
    table = {
        "statistic": f,
        "dof": added,
        "residual_dof": residual_dof,
        "p_value": p_value,
        "chi_squared": chi_squared,
        "chi_squared_p_value": chi_squared_p,
    }
    return pd.DataFrame(table, panel.columns).reset_index()


@functools.lru_cache(maxsize=16)
def _null_ratios(basis: bytes, periods: int, lags: tuple[int, ...]) -> np.ndarray:
    """SSR₀ / SSR₁ of white noise, after the regression on this basis."""
    matrix = np.frombuffer(basis).reshape(periods, -1)
    noise = (residuals_on(matrix, part) for part in white_noise(periods, _SIMULATED))
    return np.concatenate([np.divide(*_residual_sums_of_squares(e, lags)) for e in noise])


def _residual_sums_of_squares(
    series: np.ndarray, lags: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """Of each column on its lags, and then on their products too, by Gram–Schmidt."""
    rows = np.ascontiguousarray(stats.zscore(series).T)
    rest, past = rows[:, lags[-1] :], [rows[:, lags[-1] - lag : -lag] for lag in lags]
    powers = (itertools.combinations_with_replacement(past, degree) for degree in (1, 2, 3))
    terms = [
        np.ones_like(rest),
        *(np.prod(factors, axis=0) for factors in itertools.chain(*powers)),
    ]
    axes, sums = np.zeros((len(rows), len(terms), rest.shape[1])), []
    for place, term in enumerate(terms):
        new, earlier = term[:, None], axes[:, :place]
        for _ in range(2):
            new = new - new @ earlier.mT @ earlier
        length = np.linalg.norm(new[:, 0], axis=1, keepdims=True)
        # The powers of a series with few distinct values repeat one another.
        independent = length > 1e-10 * np.linalg.norm(term, axis=1, keepdims=True)
        axis = axes[:, place] = new[:, 0] / np.where(independent, length, np.inf)
        rest = rest - axis * (axis * rest).sum(axis=1, keepdims=True)
        sums.append((rest**2).sum(axis=1))
    return sums[len(lags)], sums[-1]

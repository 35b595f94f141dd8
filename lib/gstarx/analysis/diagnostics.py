"""Hypothesis tests for series and residuals. Each returns one row for each series and lag."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from scipy import stats
from statsmodels.stats import diagnostic
from statsmodels.tsa import stattools

from gstarx.analysis.correlation import varying_panel
from gstarx.data.panel import LEVELS, per_series, series_name
from gstarx.errors import InputError, as_list, require_choice, require_count
from gstarx.models.base import as_lags


def adf(panel: pd.DataFrame, *, trend: str = "c", lags: int | None = None) -> pd.DataFrame:
    """Augmented Dickey–Fuller test; a small p-value speaks against a unit root.

    `trend` is "n" (none), "c" (constant) or "ct" (and a trend). AIC chooses `lags` unless given,
    up to 12·(n/100)^¼ and to a sixth of the n months.
    """
    require_choice("trend", trend, ("n", "c", "ct"))
    given = 0 if lags is None else require_count("lags", lags, least=0)
    rows = []
    for key, series in varying_panel(panel, 2 * given + 12, "the ADF test").items():
        with warnings.catch_warnings():
            # statsmodels announces a change of return type; its first three fields stay.
            warnings.simplefilter("ignore", FutureWarning)
            # statsmodels allows half of a short sample, and then fits it without error.
            longest = min(math.ceil(12 * (len(series) / 100) ** 0.25), len(series) // 6)
            result = stattools.adfuller(
                series, longest if lags is None else lags, trend, "AIC" if lags is None else None
            )
        rows.append((*key, result[2], result[0], result[1]))
    return pd.DataFrame(rows, columns=[*LEVELS, "lags", "statistic", "p_value"])


def ljung_box(
    residuals: pd.DataFrame,
    lags: int | Sequence[int] = (6, 12, 18, 24),
    *,
    fitted_terms: int | Mapping[Any, int] = 0,
) -> pd.DataFrame:
    """Ljung–Box test; a small p-value means autocorrelation up to that lag.

    `fitted_terms` (ARMA coefficients) are taken off the degrees of freedom, and a lag that leaves
    none gets no row.
    """
    return _portmanteau(residuals, lags, fitted_terms, "the Ljung–Box test", "lb")


def box_pierce(
    residuals: pd.DataFrame,
    lags: int | Sequence[int] = (6, 12, 18, 24),
    *,
    fitted_terms: int | Mapping[Any, int] = 0,
) -> pd.DataFrame:
    """Box–Pierce test, n Σ r²(k): as `ljung_box`, but it rejects too seldom in short samples."""
    return _portmanteau(residuals, lags, fitted_terms, "the Box–Pierce test", "bp")


def _portmanteau(
    residuals: pd.DataFrame, lags: Any, fitted_terms: Any, name: str, prefix: str
) -> pd.DataFrame:
    listed = as_lags("lags", as_list(lags))
    panel = varying_panel(residuals, max(listed, default=0) + 2, name)
    rows = []
    for key, terms in zip(panel, per_series(fitted_terms, panel, "fitted_terms"), strict=True):
        terms = require_count("fitted_terms", terms or 0, least=0)
        if not (usable := [lag for lag in listed if lag > terms]):
            raise InputError(
                f"Series {series_name(key)} has {terms} fitted terms, so {name} needs "
                f"a lag above {terms}. Add one."
            )
        tests = diagnostic.acorr_ljungbox(panel[key], usable, boxpierce=True, model_df=terms)
        rows += [
            (*key, lag, lag - terms, test[f"{prefix}_stat"], test[f"{prefix}_pvalue"])
            for lag, test in tests.iterrows()
        ]
    return pd.DataFrame(rows, columns=[*LEVELS, "lag", "dof", "statistic", "p_value"])


def kolmogorov_smirnov(residuals: pd.DataFrame) -> pd.DataFrame:
    """Test against the normal with the sample's mean and variance; small p-values reject it.

    The textbook `p_value` ignores that both were estimated and so rejects too seldom.
    `lilliefors_p_value` corrects for that; it comes from a table that ends at 0.001.
    """
    rows = []
    for key, series in varying_panel(residuals, 5, "the Kolmogorov–Smirnov test").items():
        test = stats.kstest((series - series.mean()) / series.std(), "norm")
        rows.append((*key, test.statistic, test.pvalue, diagnostic.lilliefors(series)[1]))
    return pd.DataFrame(rows, columns=[*LEVELS, "statistic", "p_value", "lilliefors_p_value"])

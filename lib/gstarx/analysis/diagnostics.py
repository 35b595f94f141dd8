"""Hypothesis tests for series and residuals. Each returns one row for each series and lag."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats import diagnostic
from statsmodels.tsa import stattools

from gstarx.analysis import unit_root
from gstarx.analysis.preconditions import lag_step, portmanteau_lags, unit_free, varying_panel
from gstarx.analysis.regressed import Regressors, regress_each
from gstarx.analysis.simulated_tails import is_long
from gstarx.data.panel import LEVELS, as_panel, per_series, series_name
from gstarx.errors import (
    InputError,
    LeftOutWarning,
    as_list,
    listing,
    require_choice,
    require_count,
    warn,
)
from gstarx.models.base import Fit, as_lags
from gstarx.models.diagnosis import UNTESTABLE, is_testable, own_lags
from gstarx.models.estimate_tables import join_tables
from gstarx.models.residual_space import autocorrelations

_TEST_TYPES = {"lag": "Int64", "dof": "Int64", "statistic": float, "p_value": float}


def adf(
    panel: pd.DataFrame,
    *,
    trend: str = "c",
    lags: int | None = None,
    design: Regressors | None = None,
) -> pd.DataFrame:
    """Augmented Dickey–Fuller test of each series. A small p-value speaks against a unit root.

    The statistic is the t value of γ in::

        Δy(t) = α + β t + γ y(t − 1) + δ₁ Δy(t − 1) + … + δₚ Δy(t − p) + e(t)

    Without `design` this is the textbook test, with MacKinnon's p-value, which is made for raw
    series. For a regression's residuals give `design`: a trend and regimes take up so much of a
    random walk that the textbook test calls most of them stationary.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, of at least 12 periods and two more for each given lag.
    trend : {"c", "ct", "n"}, default "c"
        A constant α, a constant and a trend β t, or neither.
    lags : int, optional
        The number p. By default AIC chooses it, up to 12·(n/100)^¼ and to a sixth of the n periods.
        With `design` it chooses up to 4·(n/100)^¼, from 1, or from n/100 if that is more.
    design : RegressionFit or DataFrame, optional
        The regression behind the residuals. Its fit, ``regression.fit(train)``, gives each series
        its own regressors, differenced as they were fitted. Without differences or `terms`,
        ``regression.design(train.index)`` does as well; its rows are matched by period. Each series
        is regressed on the design and a constant, and with ``trend="ct"`` on a trend, so a series
        and its residuals get the same result.

    Returns
    -------
    DataFrame
        Columns: variable, location, lags, statistic, p_value.

    Notes
    -----
    With `design`, the p-value is the share of 3,000 random walks whose statistic is as low, after
    the same regression and the same choice of lags. Their steps are AR(1), as autocorrelated as
    those of the series. The seed is fixed, and the p-values end at 0.0003. Like every
    Dickey–Fuller test it rejects too often where a walk is hidden in much noise, so that its steps
    have a strongly negative MA term. If the regressors leave 1,000 periods, the walks are those of
    the limiting law, which depends on the regressors' slow movement alone.

    Examples
    --------
    >>> gx.adf(gx.load_tourists(), lags=1).round(3)
       variable        location  lags  statistic  p_value
    0  Arrivals  Soekarno-Hatta     1     -6.192    0.000
    1  Arrivals      Ngurah Rai     1     -5.245    0.000
    2  Arrivals          Juanda     1     -3.890    0.002
    3  Arrivals       Kualanamu     1     -3.720    0.004

    Are the errors of a regression stationary?

    >>> tsr = gx.TSR(gx.Trend(), gx.Months()).fit(gx.load_tourists())
    >>> (gx.adf(tsr.innovations, design=tsr)["p_value"] < 0.05).tolist()
    [True, True, True, False]
    """
    require_choice("trend", trend, ("n", "c", "ct"))
    given = 0 if lags is None else require_count("lags", lags, least=0)
    panel = varying_panel(panel, 2 * given + 12, "the ADF test")
    if design is not None:
        tried = unit_root.candidate_lags(len(panel)) if lags is None else range(given, given + 1)
        return _adf_after(design, panel, tried, trend == "ct")
    rows = []
    # Without a constant the level is part of the hypothesis, and only the unit may go.
    for key, series in (panel / panel.abs().max() if trend == "n" else unit_free(panel)).items():
        with warnings.catch_warnings():
            # statsmodels announces a change of return type; its first three fields stay.
            warnings.simplefilter("ignore", FutureWarning)
            # statsmodels allows half of a short sample, and then fits it without error.
            longest = min(math.ceil(12 * (len(series) / 100) ** 0.25), len(series) // 6)
            if lags is not None:
                result = stattools.adfuller(series, lags, trend, None)
            elif is_long(len(series)):
                chosen = unit_root.lags_by_aic(series.to_numpy(), longest, trend)
                result = stattools.adfuller(series, chosen, trend, None)
            else:
                result = stattools.adfuller(series, longest, trend, "AIC")
        rows.append((*key, result[2], result[0], result[1]))
    return pd.DataFrame(rows, columns=[*LEVELS, "lags", "statistic", "p_value"])


def _adf_after(design: Regressors, panel: pd.DataFrame, lags: range, trend: bool) -> pd.DataFrame:
    chosen, (statistics, p_values) = np.zeros(panel.shape[1], int), np.zeros((2, panel.shape[1]))
    for group in regress_each(panel, design, lags[-1] + 6, "the ADF test", trend=trend):
        for column, series in zip(group.columns, group.residuals.T, strict=True):
            try:
                (chosen[column],), (statistics[column],) = unit_root.dickey_fuller(
                    series[:, None], lags
                )
            except np.linalg.LinAlgError:
                raise InputError(
                    f"Series {series_name(panel.columns[column])} follows its lags without error, "
                    "so there is nothing to test. Drop it."
                ) from None
        p_values[group.columns] = unit_root.simulated_p_values(
            group, statistics[group.columns], lags
        )
    columns = {"lags": chosen, "statistic": statistics, "p_value": p_values}
    return pd.DataFrame(columns, panel.columns).reset_index()


def ljung_box(
    residuals: pd.DataFrame,
    lags: int | Sequence[int] | None = None,
    *,
    fitted_terms: int | Mapping[Any, int] = 0,
) -> pd.DataFrame:
    """The textbook Ljung–Box test of each series. A small p-value means autocorrelation.

    With r(k) the autocorrelations of n periods, Q is χ² with h − `fitted_terms` degrees of
    freedom::

        Q = n (n + 2) Σ r(k)² / (n − k)     over k = 1, …, h

    After a regression it rejects white noise too often, above all from the seasonal lag on after
    seasonal dummies. `Fit.diagnose` has the test that allows for the regression.

    Parameters
    ----------
    residuals : DataFrame
        A panel of residuals, such as a fit's `innovations`.
    lags : int or list of int, optional
        Each h to test. One that leaves no degree of freedom gets no row. By default 6, 12, 18 and
        24 for months. Other data take four steps too, up to n/2: of 7 days, 5 working days, 13
        weeks, 4 quarters, 3 half-years, 3 years, or 5 periods without dates.
    fitted_terms : int or mapping, default 0
        The number of ARMA coefficients behind the residuals: one for all series, or a mapping by
        variable, by location or by (variable, location).

    Returns
    -------
    DataFrame
        Columns: variable, location, lag, dof, statistic, p_value.

    Examples
    --------
    >>> regression = gx.TSR(gx.Trend(), gx.Months())
    >>> errors = regression.fit(gx.load_tourists()).innovations
    >>> gx.ljung_box(errors, lags=12).round(2)
       variable        location  lag  dof  statistic  p_value
    0  Arrivals  Soekarno-Hatta   12   12      14.33     0.28
    1  Arrivals      Ngurah Rai   12   12      28.82     0.00
    2  Arrivals          Juanda   12   12      14.68     0.26
    3  Arrivals       Kualanamu   12   12      76.03     0.00
    """
    return _portmanteau(residuals, lags, fitted_terms, "the Ljung–Box test", weighted=True)


def box_pierce(
    residuals: pd.DataFrame,
    lags: int | Sequence[int] | None = None,
    *,
    fitted_terms: int | Mapping[Any, int] = 0,
) -> pd.DataFrame:
    """The textbook Box–Pierce test: as `ljung_box`, but it rejects less often in short samples.

    It does not allow for a regression either; `Fit.diagnose` does. With r(k) the autocorrelations
    of n periods::

        Q = n Σ r(k)²    over k = 1, …, h

    Parameters
    ----------
    residuals, lags, fitted_terms
        As in `ljung_box`.

    Returns
    -------
    DataFrame
        Columns: variable, location, lag, dof, statistic, p_value.

    Examples
    --------
    >>> errors = gx.TSR(gx.Trend(), gx.Months()).fit(gx.load_tourists()).innovations
    >>> smaller = gx.box_pierce(errors, 6)["statistic"] < gx.ljung_box(errors, 6)["statistic"]
    >>> smaller.tolist()
    [True, True, True, True]
    """
    return _portmanteau(residuals, lags, fitted_terms, "the Box–Pierce test", weighted=False)


def _portmanteau(
    residuals: pd.DataFrame, lags: Any, fitted_terms: Any, name: str, *, weighted: bool
) -> pd.DataFrame:
    residuals = as_panel(residuals)
    listed = as_lags(
        "lags", portmanteau_lags(residuals.index, 4) if lags is None else as_list(lags)
    )
    panel = unit_free(varying_panel(residuals, max(listed, default=0) + 2, name))
    rows = []
    for key, terms in zip(panel, per_series(fitted_terms, panel, "fitted_terms"), strict=True):
        terms = require_count("fitted_terms", terms or 0, least=0)
        if not (usable := [lag for lag in listed if lag > terms]):
            raise InputError(
                f"Series {series_name(key)} has {terms} fitted terms, so {name} needs "
                f"a lag above {terms}. Add one."
            )
        # statsmodels correlates at every lag there is, in a time that grows with n².
        periods, longest = len(panel), usable[-1]
        weights = (periods + 2) / (periods - np.arange(1, longest + 1)) if weighted else 1
        sums = periods * np.cumsum(weights * autocorrelations(panel[key].to_numpy(), longest) ** 2)
        rows += [
            (*key, lag, lag - terms, sums[lag - 1], stats.chi2.sf(sums[lag - 1], lag - terms))
            for lag in usable
        ]
    return pd.DataFrame(rows, columns=[*LEVELS, "lag", "dof", "statistic", "p_value"])


def kolmogorov_smirnov(residuals: pd.DataFrame) -> pd.DataFrame:
    """The textbook Kolmogorov–Smirnov test of each series' normality. A small p-value rejects it.

    The statistic is the largest distance between the sample's distribution function and that of
    the normal with the sample's mean and variance. The textbook p-value ignores that both were
    estimated, and so rejects too seldom. Lilliefors' corrects for that; it comes from a table that
    ends at 0.001. Neither allows for a regression, which `Fit.diagnose` does.

    Parameters
    ----------
    residuals : DataFrame
        A panel of residuals, such as a fit's `innovations`, of at least five periods.

    Returns
    -------
    DataFrame
        Columns: variable, location, statistic, p_value, lilliefors_p_value.

    Examples
    --------
    >>> regression = gx.TSR(gx.Trend(), gx.Months())
    >>> errors = regression.fit(gx.load_tourists()).innovations
    >>> gx.kolmogorov_smirnov(errors).round(2)
       variable        location  statistic  p_value  lilliefors_p_value
    0  Arrivals  Soekarno-Hatta       0.07     0.82                0.51
    1  Arrivals      Ngurah Rai       0.10     0.32                0.04
    2  Arrivals          Juanda       0.07     0.80                0.48
    3  Arrivals       Kualanamu       0.08     0.61                0.23
    """
    panel, rows = varying_panel(residuals, 5, "the Kolmogorov–Smirnov test"), []
    for key, series in unit_free(panel).items():
        test = stats.kstest((series - series.mean()) / series.std(), "norm")
        rows.append((*key, test.statistic, test.pvalue, diagnostic.lilliefors(series)[1]))
    return pd.DataFrame(rows, columns=[*LEVELS, "statistic", "p_value", "lilliefors_p_value"])


def residual_tests(fit: Fit) -> pd.DataFrame:
    """The textbook residual tests that theses print: Ljung–Box at several lags, and normality.

    The lags are 6, 12, 18, 24 and 30 for months, and otherwise five of the steps of `ljung_box`, up
    to half of the periods. Each of a series' own AR and MA terms takes a degree of freedom. For one
    verdict on each series use `Fit.diagnose`: after seasonal dummies, the lags from the seasonal
    one on reject too often, and so does the smallest of several p-values.

    Parameters
    ----------
    fit : Fit
        Of any model. Its `innovations` are tested, without their empty periods. A series whose
        residuals are constant but for rounding, or fewer than eight, is left out with a
        `LeftOutWarning`. If all are, the table is empty.

    Returns
    -------
    DataFrame
        Columns: model, variable, location, test, lag, dof, statistic, p_value. The tests are
        "Ljung–Box", "Kolmogorov–Smirnov" and "Lilliefors"; the last two have no lag and no dof.

    Examples
    --------
    >>> tests = gx.residual_tests(gx.GSTAR().fit(gx.load_tourists()))
    >>> tests.loc[:1, ["location", "test", "lag", "dof"]]
             location       test  lag  dof
    0  Soekarno-Hatta  Ljung–Box    6    5
    1  Soekarno-Hatta  Ljung–Box   12   11
    """
    if not isinstance(fit, Fit):
        raise InputError(
            f"residual_tests takes a fit, not a {type(fit).__name__}. Pass model.fit(train); for "
            "a panel of residuals, use ljung_box and kolmogorov_smirnov."
        )
    residuals, lags = (
        fit._without_rounding_noise(),
        own_lags(fit.coefficients, fit._calendar.season),
    )
    by_length: dict[int, dict[Any, Any]] = {}
    left_out = []
    for key, series in residuals.items():
        known = series.dropna().to_numpy()
        if is_testable(known):
            by_length.setdefault(len(known), {})[key] = known
        else:
            left_out.append(series_name(key))
    if left_out:
        problem = f"The residuals of {listing(left_out)} {UNTESTABLE}"
        warn(f"{problem}, so they are not tested.", LeftOutWarning)
    columns = ["model", *LEVELS, "test", "lag", "dof", "statistic", "p_value"]
    if not by_length:
        return pd.DataFrame(columns=columns).astype(_TEST_TYPES)
    tests = join_tables(
        _tests_of(
            pd.DataFrame(group, residuals.index[-periods:]),
            {key: len(lags.get(key, ())) for key in group},
        )
        for periods, group in by_length.items()
    )
    return tests.astype(_TEST_TYPES).assign(model=fit.model.name)[columns]


def _tests_of(residuals: pd.DataFrame, terms: dict[Any, int]) -> pd.DataFrame:
    step = lag_step(residuals.index)
    lags = list(range(step, min(5 * step, len(residuals) // 2) + 1, step))
    if max(lags, default=0) <= (most := max(terms.values(), default=0)):
        lags.append(most + 1)
    whiteness = ljung_box(residuals, lags, fitted_terms=terms)
    normality = kolmogorov_smirnov(residuals).assign(test="Kolmogorov–Smirnov")
    corrected = normality.assign(test="Lilliefors", p_value=normality["lilliefors_p_value"])
    return pd.concat([whiteness.assign(test="Ljung–Box"), normality, corrected], ignore_index=True)

"""Tests of several series' residuals together. None depends on the units of the series."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
import pandas as pd
from scipy import linalg, stats

from gstarx.analysis.preconditions import require_independent, varying_panel
from gstarx.data.panel import as_months, as_panel
from gstarx.errors import InputError, as_list, listing, require_count, warn
from gstarx.models.base import as_lags

_MONTHS_PER_SERIES = 4


def breusch_pagan(residuals: pd.DataFrame, *, design: pd.DataFrame | None = None) -> pd.DataFrame:
    """Breusch and Pagan's (1980) test. A small p-value means that SUR can improve on OLS.

    It tests whether the m series' errors are uncorrelated within a month. (Their test for unequal
    variances is another one.) With n months, LM is then χ² with m(m − 1)/2 degrees of freedom::

        LM = n Σ rᵢⱼ²     over the pairs i < j

    The whole panel is taken as one system, whatever the units of its series. The test needs
    three more months than series, after any regressors are counted off, and warns with under
    four months for each series.

    Parameters
    ----------
    residuals : DataFrame
        A panel of the residuals of OLS, with at least two series.
    design : DataFrame, optional
        The regressors behind the residuals, as from ``regression.design(train.index)``. Their
        number is taken off n. Without that, month dummies make the test reject too often.

    Returns
    -------
    DataFrame
        One row: dof, statistic, p_value.

    Examples
    --------
    >>> regression = gx.TSR(gx.Trend(), gx.Months())
    >>> errors = regression.fit(gx.load_tourists()).innovations
    >>> gx.breusch_pagan(errors, design=regression.design(errors.index)).round(3)
       dof  statistic  p_value
    0    6     37.121      0.0
    """
    name = "the Breusch–Pagan test"
    panel = as_panel(residuals)
    if panel.shape[1] < 2:
        raise InputError("The Breusch–Pagan test needs at least two series. Add the others.")
    regressors = 0 if design is None else _design_basis(design, panel).shape[1]
    values = _standardised(panel, name, regressors).to_numpy()
    months, size = values.shape
    statistic = (months - regressors) * (np.triu(values.T @ values, 1) ** 2).sum()
    return _chi_square(pd.DataFrame({"dof": [size * (size - 1) // 2], "statistic": statistic}))


def portmanteau(
    residuals: pd.DataFrame,
    lags: int | Sequence[int] = (6, 12),
    *,
    fitted_terms: int = 0,
    design: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Hosking's (1980) test of whether all series together are white noise.

    A small p-value means that some series' past predicts some series. With Cₖ the m series'
    covariance matrix at lag k, Q is χ² with m²h − `fitted_terms` degrees of freedom::

        Q = n² Σ tr(Cₖ' C₀⁻¹ Cₖ C₀⁻¹) / (n − k)     over k = 1, …, h

    The whole panel is taken as one system, whatever the units of its series. The test needs
    three more months than series, after any regressors are counted off, and warns with under
    four months for each series.

    Parameters
    ----------
    residuals : DataFrame
        A panel of residuals, such as a fit's `innovations`.
    lags : int or list of int, default (6, 12)
        Each h to test. One that leaves no degree of freedom gets no row.
    fitted_terms : int, default 0
        The lag coefficients of all equations together.
    design : DataFrame, optional
        The regressors behind the residuals, as from ``regression.design(train.index)``. Each lag's
        term is then scaled to have the mean m² for normal white noise that was regressed on them.
        Without that, month dummies make the test reject white noise more often than not.

    Returns
    -------
    DataFrame
        Columns: lag (h), dof, statistic, p_value.

    Examples
    --------
    >>> regression = gx.TSR(gx.Trend(), gx.Months())
    >>> errors = regression.fit(gx.load_tourists()).innovations
    >>> gx.portmanteau(errors, design=regression.design(errors.index)).round(2)
       lag  dof  statistic  p_value
    0    6   96     127.99     0.02
    1   12  192     247.96     0.00
    """
    name = "the portmanteau test"
    listed = as_lags("lags", as_list(lags))
    fitted_terms = require_count("fitted_terms", fitted_terms, least=0)
    panel = varying_panel(residuals, max(listed, default=0) + 2, name)
    basis = None if design is None else _design_basis(design, panel)
    white = _whitened(_standardised(panel, name, 0 if basis is None else basis.shape[1]))
    months, size = white.shape
    usable = np.array([lag for lag in listed if size**2 * lag > fitted_terms])
    if not len(usable):
        raise InputError(
            f"With {fitted_terms} fitted terms for {size} series, {name} needs a lag above "
            f"{fitted_terms // size**2}. Add one."
        )
    parts = [
        ((white[lag:].T @ white[:-lag]) ** 2).sum()
        * (
            months**2 / (months - lag)
            if basis is None
            else size**2 / _expected_square(basis, lag, size)
        )
        for lag in range(1, usable[-1] + 1)
    ]
    statistic = np.cumsum(parts)[usable - 1]
    return _chi_square(
        pd.DataFrame(
            {"lag": usable, "dof": size**2 * usable - fitted_terms, "statistic": statistic}
        )
    )


def mahalanobis_normality(residuals: pd.DataFrame, *, quantile: float = 0.5) -> pd.DataFrame:
    """Test whether the m series are jointly normal. A small p-value rejects it.

    With S the sample covariance matrix, each month has the squared Mahalanobis distance::

        d² = (e − ē)' S⁻¹ (e − ē)

    A common rule, as in Isnaini (2020), accepts normality if over half of the d² are at most the
    median of χ² with m degrees of freedom. That is no test: normal data fail it about every other
    time, and heavy tails pass. Mardia's tests are given beside it.

    The whole panel is taken as one system, whatever the units of its series. The test needs
    three more months than series, after any regressors are counted off, and warns with under
    four months for each series.

    Parameters
    ----------
    residuals : DataFrame
        A panel of residuals, such as a fit's `innovations`.
    quantile : float, default 0.5
        The quantile of χ² that the distances are compared with.

    Returns
    -------
    DataFrame
        One row, with these columns:

        - share_below: the share of the months whose d² is at most that quantile.
        - skewness, kurtosis: Mardia's (1970) measures, near 0 and m(m + 2) for normal data.
        - skewness_p_value, kurtosis_p_value: his tests, corrected for short samples (1974).
        - p_value: both tests together, twice the smaller of the two. After dummies for rare
          holiday weeks it rejects about twice as often as it should.

    Examples
    --------
    >>> regression = gx.TSR(gx.Trend(), gx.Months())
    >>> errors = regression.fit(gx.load_tourists()).innovations
    >>> gx.mahalanobis_normality(errors)[["share_below", "skewness", "p_value"]].round(2)
       share_below  skewness  p_value
    0         0.54      1.67      0.0
    """
    if not isinstance(quantile, Real) or not 0 < quantile < 1:
        raise InputError(f"quantile lies between 0 and 1, such as 0.5, but is {quantile!r}.")
    white = _whitened(_standardised(residuals, "the test of joint normality"))
    n, m = white.shape
    products = n * white @ white.T
    skewness, kurtosis = (products**3).mean(), (products.diagonal() ** 2).mean()
    factor = (m + 1) * (n + 1) * (n + 3) / (6 * ((n + 1) * (m + 1) - 6))
    skewness_p = stats.chi2.sf(factor * skewness, m * (m + 1) * (m + 2) / 6)
    mean = m * (m + 2) * (n - 1) / (n + 1)
    variance = 8 * m * (m + 2) * (n - 3) * (n - m - 1) * (n - m + 1)
    variance /= (n + 1) ** 2 * (n + 3) * (n + 5)
    kurtosis_p = 2 * stats.norm.sf(abs(kurtosis - mean) / np.sqrt(variance))
    row = {
        "share_below": (_distances(white) <= stats.chi2.ppf(quantile, m)).mean(),
        "skewness": skewness,
        "skewness_p_value": skewness_p,
        "kurtosis": kurtosis,
        "kurtosis_p_value": kurtosis_p,
        "p_value": min(2 * skewness_p, 2 * kurtosis_p, 1.0),
    }
    return pd.DataFrame([row])


def squared_distances(residuals: pd.DataFrame) -> pd.Series:
    """Each month's squared Mahalanobis distance from the mean."""
    panel = _standardised(residuals, "the Mahalanobis distance")
    return pd.Series(_distances(_whitened(panel)), panel.index)


def _distances(white: np.ndarray) -> np.ndarray:
    return (len(white) - 1) * (white**2).sum(axis=1)


def _design_basis(design: pd.DataFrame, panel: pd.DataFrame) -> np.ndarray:
    """An orthonormal basis of a constant and the regressors, in the panel's months."""
    if not isinstance(design, pd.DataFrame) or any(t.kind not in "fiub" for t in design.dtypes):
        raise InputError("design is a DataFrame of numbers. Pass regression.design(train.index).")
    values = design.set_axis(as_months(design.index)).reindex(panel.index).to_numpy(float)
    if (missing := ~np.isfinite(values).all(axis=1)).any():
        raise InputError(
            f"The design has no value for {listing(panel.index[missing])}. Extend it over every "
            "month of the residuals."
        )
    values = np.column_stack([np.ones(len(panel)), values[:, values.any(axis=0)]])
    return linalg.orth(values / np.linalg.norm(values, axis=0), 1e-9)


def _expected_square(basis: np.ndarray, lag: int, size: int) -> float:
    """The mean of |W'AW|², for a random orthonormal W outside `basis` and A its shift by `lag`."""
    outside = np.eye(len(basis)) - basis @ basis.T
    shift, dof = outside[lag:].T @ outside[:-lag], len(basis) - basis.shape[1]
    squares, rest = (shift**2).sum(), (shift * shift.T).sum() + np.trace(shift) ** 2
    own, cross = squares + rest, ((dof + 1) * squares - rest) / (dof - 1)
    return size * (own + (size - 1) * cross) / (dof * (dof + 2))


def _standardised(residuals: pd.DataFrame, name: str, regressors: int = 0) -> pd.DataFrame:
    """Each series with mean 0 and length 1."""
    panel = as_panel(residuals)
    size, dof = panel.shape[1], len(panel) - regressors
    months = f"{len(panel)} months"
    if regressors:
        months += f" less {regressors} regressors"
    if dof < size + 3:
        raise InputError(
            f"Too few months: {name} has {months} for {size} series, and needs "
            f"{size + 3 - dof} more. Supply them, or test fewer series at a time."
        )
    panel = varying_panel(panel, 0, name)
    if dof < _MONTHS_PER_SERIES * size:
        warn(
            f"With {months} for {size} series, {name} is only a rough guide. It needs about "
            f"{_MONTHS_PER_SERIES} months for each series."
        )
    centred = panel.to_numpy() - panel.to_numpy().mean(axis=0)
    centred /= np.abs(centred).max(axis=0)
    return pd.DataFrame(centred / np.linalg.norm(centred, axis=0), panel.index, panel.columns)


def _whitened(standardised: pd.DataFrame) -> np.ndarray:
    """Orthonormal combinations of the series, so that no covariance matrix is inverted."""
    values = standardised.to_numpy()
    require_independent(values, standardised.columns)
    return np.linalg.qr(values)[0]


def _chi_square(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(p_value=stats.chi2.sf(table["statistic"], table["dof"]))

"""Tests of several series' residuals together. None depends on the units of the series."""

from collections.abc import Sequence
from functools import lru_cache
from numbers import Real

import numpy as np
import pandas as pd
from scipy import stats

from gstarx.analysis import joint_statistics as joint
from gstarx.analysis.preconditions import portmanteau_lags, require_independent, varying_panel
from gstarx.analysis.regressed import regressors_in, white_noise
from gstarx.analysis.simulated_tails import affordable, is_long, upper_tail
from gstarx.data.calendars import calendar_of
from gstarx.data.panel import as_panel
from gstarx.errors import InputError, as_list, require_count, warn
from gstarx.models.base import as_lags
from gstarx.models.residual_space import basis_of, residuals_on

_SIMULATIONS, _BUDGET = 2000, 1e9
_PERIODS_PER_SERIES = 4
BREUSCH_PAGAN, PORTMANTEAU = "the Breusch–Pagan test", "the portmanteau test"
NORMALITY = "the test of joint normality"


def breusch_pagan(residuals: pd.DataFrame, *, design: pd.DataFrame | None = None) -> pd.DataFrame:
    """Breusch and Pagan's (1980) test. A small p-value means that SUR can improve on OLS.

    It tests whether the m series' errors are uncorrelated within a period. (Their test for unequal
    variances is another one.) With n periods, LM is then χ² with m(m − 1)/2 degrees of freedom::

        LM = n Σ rᵢⱼ²     over the pairs i < j

    The whole panel is taken as one system, whatever the units of its series. The test needs
    three more periods than series, after any regressors are counted off, and warns with under
    four periods for each series.

    Parameters
    ----------
    residuals : DataFrame
        A panel of the residuals of OLS, with at least two series.
    design : DataFrame, optional
        The regressors behind the residuals, as from ``regression.design(train.index)``. Their
        number is taken off n, and the p-value comes from a seeded simulation of normal white noise
        that was regressed on them. Without it the test is the textbook's, which seasonal dummies
        make reject too often.
        In a long sample, in which the regressors leave 1,000 periods and 50 for each series, the
        p-value is that of χ².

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
    panel = as_panel(residuals)
    if panel.shape[1] < 2:
        raise InputError("The Breusch–Pagan test needs at least two series. Add the others.")
    basis = None if design is None else design_basis(design, panel)
    standard = checked_standardised(panel, BREUSCH_PAGAN, basis)
    size, periods = standard.shape
    squares, dof = joint.squared_correlations(standard), size * (size - 1) // 2
    if basis is None:
        return _chi_square(pd.DataFrame({"dof": [dof], "statistic": periods * squares}))
    statistic = (periods - basis.shape[1]) * squares
    if is_long(periods - basis.shape[1], size):
        return _chi_square(pd.DataFrame({"dof": [dof], "statistic": statistic}))
    p_value = upper_tail(squares, _regressed_noise(basis, size, "correlation"))
    return pd.DataFrame({"dof": [dof], "statistic": statistic, "p_value": p_value})


def portmanteau(
    residuals: pd.DataFrame,
    lags: int | Sequence[int] | None = None,
    *,
    fitted_terms: int = 0,
    design: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Hosking's (1980) test of whether all series together are white noise.

    A small p-value means that some series' past predicts some series. With Cₖ the m series'
    covariance matrix at lag k, Q is χ² with m²h − `fitted_terms` degrees of freedom::

        Q = n² Σ tr(Cₖ' C₀⁻¹ Cₖ C₀⁻¹) / (n − k)     over k = 1, …, h

    The whole panel is taken as one system, whatever the units of its series. The test needs
    three more periods than series, after any regressors are counted off, and warns with under
    four periods for each series.

    Parameters
    ----------
    residuals : DataFrame
        A panel of residuals, such as a fit's `innovations`.
    lags : int or list of int, optional
        Each h to test. One that leaves no degree of freedom gets no row. By default the first two
        of those of `ljung_box`: 6 and 12 for months.
    fitted_terms : int, default 0
        The lag coefficients of all equations together. Their number only approximates what they
        take from Q; for a space-time fit, `system_tests` simulates that too.
    design : DataFrame, optional
        The regressors behind the residuals, as from ``regression.design(train.index)``. Each lag's
        term is then scaled to have the mean m² for normal white noise that was regressed on them,
        and the p-values come from a seeded simulation of such noise. Without it the test is the
        textbook's, which after seasonal dummies rejects white noise more often than not.
        In a long sample, in which the regressors leave 1,000 periods and 50 for each series, the
        p-values are those of χ².

    Returns
    -------
    DataFrame
        Columns: lag (h), dof, statistic, p_value. Each row is a test of its own: the smallest of
        several p-values is no p-value, so choose the lag beforehand.

    Examples
    --------
    >>> regression = gx.TSR(gx.Trend(), gx.Months())
    >>> errors = regression.fit(gx.load_tourists()).innovations
    >>> gx.portmanteau(errors, design=regression.design(errors.index)).round(2)
       lag  dof  statistic  p_value
    0    6   96     127.99     0.01
    1   12  192     247.96     0.00
    """
    residuals = as_panel(residuals)
    listed = as_lags(
        "lags", portmanteau_lags(residuals.index, 2) if lags is None else as_list(lags)
    )
    fitted_terms = require_count("fitted_terms", fitted_terms, least=0)
    panel = varying_panel(residuals, max(listed, default=0) + 2, PORTMANTEAU)
    basis = None if design is None else design_basis(design, panel)
    white = checked_whitened(panel, PORTMANTEAU, basis)
    size, periods = white.shape
    usable = [lag for lag in listed if size**2 * lag > fitted_terms]
    if not usable:
        raise InputError(
            f"With {fitted_terms} fitted terms for {size} series, {PORTMANTEAU} needs a lag above "
            f"{fitted_terms // size**2}. Add one."
        )
    cells, longest = size**2 * np.array(usable), usable[-1]
    table = pd.DataFrame({"lag": usable, "dof": cells - fitted_terms})
    if basis is None:
        weights = periods**2 / (periods - np.arange(1, longest + 1))
        return _chi_square(table.assign(statistic=joint.hosking(white, weights, usable)))
    weights = joint.lag_weights(basis, longest, size)
    statistic = joint.hosking(white, weights, usable)
    if is_long(periods - basis.shape[1], size):
        return _chi_square(table.assign(statistic=statistic))
    simulated = (_regressed_noise(basis, size, longest) * weights).cumsum(axis=1)
    # As for χ², the fitted terms take their share of the mean and of the variance.
    left = 1 - fitted_terms / cells
    simulated = left * cells * (simulated[:, np.array(usable) - 1] / cells) ** (left**-0.5)
    simulated *= left * cells / simulated.mean(axis=0)
    return table.assign(statistic=statistic, p_value=upper_tail(statistic, simulated))


def mahalanobis_normality(
    residuals: pd.DataFrame, *, quantile: float = 0.5, design: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Test whether the m series are jointly normal. A small p-value rejects it.

    With S the sample covariance matrix, each period has the squared Mahalanobis distance::

        d² = (e − ē)' S⁻¹ (e − ē)

    A common rule, as in Isnaini (2020), accepts normality if over half of the d² are at most the
    median of χ² with m degrees of freedom. That is no test: normal data fail it about every other
    time, and heavy tails pass. Mardia's tests are given beside it.

    The whole panel is taken as one system, whatever the units of its series. The test needs
    three more periods than series, after any regressors are counted off, and warns with under
    four periods for each series.

    Parameters
    ----------
    residuals : DataFrame
        A panel of residuals, such as a fit's `innovations`.
    quantile : float, default 0.5
        The quantile of χ² that the distances are compared with.
    design : DataFrame, optional
        The regressors behind the residuals, as from ``regression.design(train.index)``. The
        p-values then come from a seeded simulation of normal white noise that was regressed on
        them. Without it the tests are the textbook's, which reject far too often after dummies for
        rare holiday weeks, since those set some periods' residuals to zero.
        In a long sample, in which the regressors leave 1,000 periods and 50 for each series, they
        are the textbook's, with an allowance for the residuals' unequal variances.

    Returns
    -------
    DataFrame
        One row, with these columns:

        - share_below: the share of the periods whose d² is at most that quantile.
        - skewness, kurtosis: Mardia's (1970) measures, near 0 and m(m + 2) for normal data.
        - skewness_p_value, kurtosis_p_value: his tests, corrected for short samples (1974).
        - p_value: both tests together. In the textbook's form that is twice the smaller one.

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
    panel = as_panel(residuals)
    basis = None if design is None else design_basis(design, panel)
    white = checked_whitened(panel, NORMALITY, basis)
    (size, periods), measures = white.shape, joint.mardia(white)
    if basis is None:
        p_values = _textbook_mardia(measures, periods, size)
    elif is_long(periods - basis.shape[1], size):
        p_values = limiting_mardia(measures, basis, size)
    else:
        p_values = joint.mardia_p_values(measures, _regressed_noise(basis, size, "mardia"), size)
    row = {
        "share_below": share_below(white, quantile),
        "skewness": measures[0],
        "skewness_p_value": p_values[0],
        "kurtosis": measures[1],
        "kurtosis_p_value": p_values[1],
        "p_value": p_values[2],
    }
    return pd.DataFrame([row])


def share_below(white: np.ndarray, quantile: float = 0.5) -> float:
    return float((_distances(white) <= stats.chi2.ppf(quantile, len(white))).mean())


def _distances(white: np.ndarray) -> np.ndarray:
    return (white.shape[1] - 1) * (white**2).sum(axis=0)


def _textbook_mardia(measures: np.ndarray, n: int, m: int) -> list[float]:
    factor = (m + 1) * (n + 1) * (n + 3) / (6 * ((n + 1) * (m + 1) - 6))
    skewness = stats.chi2.sf(factor * measures[0], m * (m + 1) * (m + 2) / 6)
    mean = m * (m + 2) * (n - 1) / (n + 1)
    variance = 8.0 * m * (m + 2) * (n - 3) * (n - m - 1) * (n - m + 1)
    variance /= (n + 1) ** 2 * (n + 3) * (n + 5)
    kurtosis = 2 * stats.norm.sf(abs(measures[1] - mean) / np.sqrt(variance))
    return [skewness, kurtosis, min(2 * skewness, 2 * kurtosis, 1.0)]


def limiting_mardia(measures: np.ndarray, basis: np.ndarray, size: int) -> list[float]:
    """The textbook's p-values, less what the residuals' unequal variances add to both measures."""
    shares = 1 - (basis**2).sum(axis=1)
    shares /= shares.mean()
    even = measures / [np.mean(shares**3), np.mean(shares**2)]
    skewness, kurtosis, _ = _textbook_mardia(even, len(basis), size)
    # As in `mardia_p_values`, the more extreme decides. In the limit they are independent.
    tail = min(skewness, kurtosis / 2)
    return [skewness, kurtosis, 3 * tail - 2 * tail**2]


def _regressed_noise(basis: np.ndarray, size: int, measure: str | int) -> np.ndarray:
    """A measure of simulated residuals: "correlation", "mardia", or the squares up to a lag.

    The last two are the same however the series correlate, so the design is all that they need.
    """
    return _simulate(basis.tobytes(), len(basis), size, measure)


@lru_cache(maxsize=32)
def _simulate(basis_bytes: bytes, periods: int, size: int, measure: str | int) -> np.ndarray:
    basis, parts = np.frombuffer(basis_bytes).reshape(periods, -1), []
    count = affordable(_SIMULATIONS, _BUDGET, periods * size * (size + 30))
    for noise in white_noise(periods, count, size):
        standard = joint.standardised(residuals_on(basis, noise).T.reshape(-1, size, periods))
        if isinstance(measure, int):
            parts.append(joint.lagged_squares(joint.whitened(standard), measure))
        elif measure == "mardia":
            parts.append(joint.mardia(joint.whitened(standard)))
        else:
            parts.append(joint.squared_correlations(standard))
    return np.concatenate(parts)


def design_basis(design: pd.DataFrame, panel: pd.DataFrame) -> np.ndarray:
    """An orthonormal basis of a constant and the regressors, in the panel's periods."""
    return basis_of(regressors_in(design, panel.index))


def checked_standardised(
    panel: pd.DataFrame, name: str, basis: np.ndarray | None = None
) -> np.ndarray:
    """Series by periods, each with mean 0 and length 1."""
    regressors = 0 if basis is None else basis.shape[1]
    size, dof = panel.shape[1], len(panel) - regressors
    units = calendar_of(panel.index).units
    periods = f"{len(panel)} {units}"
    if regressors:
        periods += f" less {regressors} regressors"
    if dof < size + 3:
        raise InputError(
            f"Too few {units}: {name} has {periods} for {size} series, and needs "
            f"{size + 3 - dof} more. Supply them, or test fewer series at a time."
        )
    panel = varying_panel(panel, 0, name)
    if dof < _PERIODS_PER_SERIES * size:
        warn(
            f"With {periods} for {size} series, {name} is only a rough guide. It needs about "
            f"{_PERIODS_PER_SERIES} {units} for each series."
        )
    return joint.standardised(panel.to_numpy().T)


def checked_whitened(panel: pd.DataFrame, name: str, basis: np.ndarray | None = None) -> np.ndarray:
    """As `whitened`, but by QR, since real series may be all but dependent."""
    values = checked_standardised(panel, name, basis).T
    require_independent(values, panel.columns)
    return np.linalg.qr(values)[0].T


def _chi_square(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(p_value=stats.chi2.sf(table["statistic"], table["dof"]))

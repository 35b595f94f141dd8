"""One verdict for each series on whether its residuals are white noise, normal and of even size."""

import re
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from gstarx.data.panel import LEVELS, SeriesKey

TESTS = ("white_noise", "normality", "constant_variance")
FEWEST_MONTHS = 8
UNTESTABLE = f"are constant, or fewer than {FEWEST_MONTHS}"
_YEAR = 12
_LAG_TERM = re.compile(r"(ar|ma|seasonal_ar|seasonal_ma|own_lag|lag)(\d+)(\[.*\])?", re.DOTALL)


class Residuals(NamedTuple):
    """What a fit hands to the tests. The last two are for all series, or for each."""

    panel: pd.DataFrame
    # What should be normal, where the residuals themselves need not be.
    normal_scores: pd.DataFrame | None = None
    regressors: Any = 0
    month_dummies: Any = False


def own_lags(coefficients: pd.DataFrame) -> dict[SeriesKey, list[int]]:
    """The lag of each AR and MA term on a series' own past. Other series' terms do not count."""
    lags = defaultdict(list)
    for variable, location, term in coefficients.reindex(columns=[*LEVELS, "term"]).to_numpy():
        if found := _LAG_TERM.fullmatch(str(term)):
            kind, lag, source = found.groups()
            own = [f"[{variable} at {location}]"] if kind == "lag" else [None, f"[{variable}]"]
            if source in own:
                lags[variable, location].append(int(lag) * (_YEAR if "seasonal" in kind else 1))
    return dict(lags)


def diagnose(residuals: Residuals, coefficients: pd.DataFrame) -> pd.DataFrame:
    """The table of `Fit.diagnose`, with NaN for a series that cannot be tested."""
    panel, lags, rows = residuals.panel, own_lags(coefficients), []
    scores = panel if residuals.normal_scores is None else residuals.normal_scores
    for key, values, normal, regressors, month_dummies in zip(
        panel.columns,
        panel.to_numpy().T,
        scores.to_numpy().T,
        np.broadcast_to(residuals.regressors, panel.shape[1]),
        np.broadcast_to(residuals.month_dummies, panel.shape[1]),
        strict=True,
    ):
        results = [(np.nan, np.nan)] * len(TESTS)
        if is_testable(values):
            centred = _centred(values)
            results = [
                _white_noise(centred, lags.get(key, []), regressors, month_dummies),
                _normality(_centred(normal)),
                _constant_variance(centred),
            ]
        rows += [(*key, test, *result) for test, result in zip(TESTS, results, strict=True)]
    return pd.DataFrame(rows, columns=[*LEVELS, "test", "statistic", "p_value"])


def is_testable(values: np.ndarray) -> bool:
    known = values[~np.isnan(values)]
    return len(known) >= FEWEST_MONTHS and 0 < np.ptp(known) < np.inf


def _centred(values: np.ndarray) -> np.ndarray:
    """And near 1 in size, so that no power overflows."""
    scaled = values / np.nanmax(np.abs(values))
    return scaled - np.nanmean(scaled)


def _white_noise(
    centred: np.ndarray, fitted_lags: list[int], regressors: int, month_dummies: bool
) -> tuple[float, float]:
    """Ljung–Box, over the pairs of months that are both known."""
    known, values = ~np.isnan(centred), np.nan_to_num(centred)
    months = known.sum()
    longest = min(_YEAR, months // 3)
    while (dof := longest - sum(lag <= longest for lag in fitted_lags)) < 1:
        longest += 1
    total = 0.0
    for lag in range(1, longest + 1):
        if pairs := np.sum(known[lag:] & known[:-lag]):
            correlation = values[lag:] @ values[:-lag] / (values @ values)
            # Month dummies make each calendar month's residuals sum to zero, which over Y years
            # fakes a correlation of −1/Y. A term at that lag has taken it up already.
            if month_dummies and lag == _YEAR and lag not in fitted_lags:
                correlation += _YEAR / months
            total += correlation**2 / pairs
    # After p regressors a correlation has the variance 1/(n − p). Ljung–Box allows for the mean.
    statistic = max(months - max(regressors - 1, 0), 1) * (months + 2) * total
    return statistic, special.chdtrc(dof, statistic)


def _normality(centred: np.ndarray) -> tuple[float, float]:
    from statsmodels.stats.diagnostic import lilliefors

    return lilliefors(centred[~np.isnan(centred)])


def _constant_variance(centred: np.ndarray) -> tuple[float, float]:
    """Breusch–Pagan against time, in Koenker's form, which does not assume normality."""
    time = np.flatnonzero(~np.isnan(centred))
    squares = centred[time] ** 2
    even = np.ptp(squares) <= 1e-11 * squares.max()
    statistic = 0.0 if even else len(time) * np.corrcoef(time, squares)[0, 1] ** 2
    return statistic, special.chdtrc(1, statistic)

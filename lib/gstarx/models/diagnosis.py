"""One verdict for each series on whether its residuals are white noise, normal and of even size."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from gstarx.data.calendars import calendar_of
from gstarx.data.panel import LEVELS, SeriesKey
from gstarx.models.residual_space import basis_of, residuals_on, standardised, uncorrelated
from gstarx.models.whiteness import (
    OwnTerm,
    Scores,
    correlogram,
    scores_of,
    white_noise_test,
    white_noise_test_after_search,
)

TESTS = ("white_noise", "normality", "constant_variance")
FEWEST_PERIODS = 8
UNTESTABLE = f"are constant, or fewer than {FEWEST_PERIODS}, or too few for their regressors"
_FEWEST_DOF = 4
_LAG_TERM = re.compile(
    r"(ar|ma|seasonal_ar|seasonal_ma|own_lag|own_ma|lag)(\d+)(\[.*\])?", re.DOTALL
)
# A period with a dummy of its own has no residual. Rounding leaves it this share of the variance.
_ABSORBED = 1e-6
_EXACT = 1e-10


class Residuals(NamedTuple):
    """What a fit hands to the tests."""

    panel: pd.DataFrame
    # What should be normal, where the residuals themselves need not be.
    normal_scores: pd.DataFrame | None = None
    # Each series' regressors in the panel's periods, filtered as its errors were.
    designs: Sequence[np.ndarray] | None = None
    # For each series, the lags among which BIC chose its terms.
    searched: Sequence[Sequence[int]] | None = None


def _own_terms(coefficients: pd.DataFrame, season: int) -> dict[SeriesKey, list[OwnTerm]]:
    terms = defaultdict(list)
    rows = coefficients.reindex(columns=[*LEVELS, "term", "estimate"]).to_numpy()
    for variable, location, term, estimate in rows:
        if found := _LAG_TERM.fullmatch(str(term)):
            kind, lag, source = found.groups()
            own = [f"[{variable} at {location}]"] if kind == "lag" else [None, f"[{variable}]"]
            if source in own:
                periods = int(lag) * (season if "seasonal" in kind else 1)
                terms[variable, location].append(OwnTerm(periods, estimate, kind.endswith("ma")))
    return terms


def own_lags(coefficients: pd.DataFrame, season: int) -> dict[SeriesKey, list[int]]:
    """The lag of each AR and MA term on a series' own past. Other series' terms do not count."""
    found = _own_terms(coefficients, season)
    return {key: [term.lag for term in terms] for key, terms in found.items()}


class _Series(NamedTuple):
    """What its regressors leave of a series in its known periods, and the terms fitted to it."""

    rest: np.ndarray
    basis: np.ndarray
    known: np.ndarray
    terms: list[OwnTerm]


def _testable_series(
    residuals: Residuals, terms: dict[SeriesKey, list[OwnTerm]], columns: Iterable[int]
) -> Iterator[tuple[int, _Series]]:
    panel, designs = residuals.panel.to_numpy(), residuals.designs
    for column in columns:
        if not is_testable(values := panel[:, column]):
            continue
        known = ~np.isnan(values)
        basis = basis_of(np.empty((known.sum(), 0)) if designs is None else designs[column][known])
        # Regressed again, the innovations of a linear model are white noise less a projection,
        # whether its regression was fitted first or jointly.
        rest = residuals_on(basis, standardised(values[known]))
        if len(basis) - basis.shape[1] >= _FEWEST_DOF and np.abs(rest).max() >= _EXACT:
            yield column, _Series(rest, basis, known, terms[residuals.panel.columns[column]])


def correlograms_after_regression(
    residuals: Residuals, coefficients: pd.DataFrame, keys: Sequence[SeriesKey], longest: int
) -> dict[SeriesKey, pd.DataFrame]:
    """The autocorrelations as `diagnose` sees them, for those series that have regressors."""
    terms = _own_terms(coefficients, calendar_of(residuals.panel.index).season)
    tables, names = {}, residuals.panel.columns
    for column, series in _testable_series(residuals, terms, map(names.get_loc, keys)):
        rest, basis, known, own = series
        if basis.shape[1] == 1:
            continue
        # A coefficient that other series share does not fit this one's correlations away.
        own = own if list(terms.values()).count(own) == 1 else []
        lags = min(longest, len(rest) // 2)
        values, bias, limit = correlogram(rest, basis, known, own, lags)
        table = {"correlation": values - bias, "limit": limit, "bias": bias}
        tables[names[column]] = pd.DataFrame({"lag": np.arange(lags) + 1, **table})
    return tables


def diagnose(residuals: Residuals, coefficients: pd.DataFrame) -> pd.DataFrame:
    """The table of `Fit.diagnose`, with NaN for a series that cannot be tested."""
    panel, calendar = residuals.panel, calendar_of(residuals.panel.index)
    results = np.full((panel.shape[1], len(TESTS), 2), np.nan)
    sharing: dict[Any, dict[int, Scores]] = defaultdict(dict)
    own = _own_terms(coefficients, calendar.season)
    testable = _testable_series(residuals, own, range(panel.shape[1]))
    for column, (rest, basis, known, terms) in testable:
        normal = rest
        if residuals.normal_scores is not None:
            normal = residuals_on(basis, residuals.normal_scores.to_numpy()[known, column])
        normal = uncorrelated(basis, normal)
        results[column, 1:] = _normality(normal), _constant_variance(rest, basis, known)
        # Equal estimates are shared ones, as in STAR.
        sharing[tuple(terms) or column][column] = scores_of(
            rest, basis, known, terms, calendar.horizon
        )
    for peers in sharing.values():
        for column, scores in peers.items():
            if residuals.searched and (searched := residuals.searched[column]):
                results[column, 0] = white_noise_test_after_search(scores, searched)
            else:
                results[column, 0] = white_noise_test(scores, list(peers.values()))
    rows = [
        (*key, test, *result)
        for key, of_series in zip(panel.columns, results, strict=True)
        for test, result in zip(TESTS, of_series, strict=True)
    ]
    return pd.DataFrame(rows, columns=[*LEVELS, "test", "statistic", "p_value"])


def is_testable(values: np.ndarray) -> bool:
    known = values[~np.isnan(values)]
    return len(known) >= FEWEST_PERIODS and 0 < np.ptp(known) < np.inf


def _normality(values: np.ndarray) -> tuple[float, float]:
    from scipy import stats

    # Shapiro and Wilk's p-value is known up to 5,000 values.
    return stats.shapiro(values) if len(values) <= 5000 else stats.normaltest(values)


def _constant_variance(
    residuals: np.ndarray, basis: np.ndarray, known: np.ndarray
) -> tuple[float, float]:
    """Breusch–Pagan against time, in Koenker's form, which does not assume normality."""
    # The share of an error's variance that its residual keeps: one less the leverage.
    shares = 1 - (basis**2).sum(axis=1)
    free = shares > _ABSORBED
    time, basis, shares = np.flatnonzero(known)[free], basis[free], shares[free]
    squares, time = residuals[free] ** 2 / shares, time - time.mean()
    if np.ptp(squares) <= 1e-11 * squares.max():
        return 0.0, 1.0

    def variance(weights: np.ndarray) -> float:
        """Of a weighted sum of the squares, which correlate as the residuals do, squared."""
        weights = weights / shares
        return np.sum((basis.T * weights @ basis) ** 2) + weights**2 @ (2 * shares - 1)

    periods = len(time)
    spread = (periods - variance(np.ones(periods)) / periods) / (periods - 1)
    inflation = variance(time) / (time @ time) / spread
    statistic = periods * np.corrcoef(time, squares)[0, 1] ** 2 / inflation
    return statistic, special.chdtrc(1, statistic)

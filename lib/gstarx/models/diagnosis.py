"""One verdict for each series on whether its residuals are white noise, normal and of even size."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from gstarx.data.panel import LEVELS, SeriesKey
from gstarx.models.residual_space import basis_of, residuals_on, standardised, uncorrelated
from gstarx.models.whiteness import (
    OwnTerm,
    Scores,
    scores_of,
    white_noise_test,
    white_noise_test_after_search,
)

TESTS = ("white_noise", "normality", "constant_variance")
FEWEST_MONTHS = 8
UNTESTABLE = f"are constant, or fewer than {FEWEST_MONTHS}, or too few for their regressors"
_FEWEST_DOF = 4
_YEAR = 12
_LAG_TERM = re.compile(r"(ar|ma|seasonal_ar|seasonal_ma|own_lag|lag)(\d+)(\[.*\])?", re.DOTALL)
# A month with a dummy of its own has no residual. Rounding leaves it this share of the variance.
_ABSORBED = 1e-6
_EXACT = 1e-10


class Residuals(NamedTuple):
    """What a fit hands to the tests."""

    panel: pd.DataFrame
    # What should be normal, where the residuals themselves need not be.
    normal_scores: pd.DataFrame | None = None
    # For all series, or for each. Without `designs`, the tests allow for the month dummies alone.
    regressors: Any = 0
    month_dummies: Any = False
    # Each series' regressors in the panel's months, filtered as its errors were.
    designs: Sequence[np.ndarray] | None = None
    # For each series, the lags among which BIC chose its terms.
    searched: Sequence[Sequence[int]] | None = None


def _own_terms(coefficients: pd.DataFrame) -> Iterator[tuple[SeriesKey, OwnTerm]]:
    rows = coefficients.reindex(columns=[*LEVELS, "term", "estimate"]).to_numpy()
    for variable, location, term, estimate in rows:
        if found := _LAG_TERM.fullmatch(str(term)):
            kind, lag, source = found.groups()
            own = [f"[{variable} at {location}]"] if kind == "lag" else [None, f"[{variable}]"]
            if source in own:
                months = int(lag) * (_YEAR if "seasonal" in kind else 1)
                yield (variable, location), OwnTerm(months, estimate, kind.endswith("ma"))


def own_lags(coefficients: pd.DataFrame) -> dict[SeriesKey, list[int]]:
    """The lag of each AR and MA term on a series' own past. Other series' terms do not count."""
    lags = defaultdict(list)
    for key, term in _own_terms(coefficients):
        lags[key].append(term.lag)
    return dict(lags)


def diagnose(residuals: Residuals, coefficients: pd.DataFrame) -> pd.DataFrame:
    """The table of `Fit.diagnose`, with NaN for a series that cannot be tested."""
    panel, terms = residuals.panel, defaultdict(list)
    for key, term in _own_terms(coefficients):
        terms[key].append(term)
    results = np.full((panel.shape[1], len(TESTS), 2), np.nan)
    sharing: dict[Any, dict[int, Scores]] = defaultdict(dict)
    for column, (key, values, design) in enumerate(
        zip(panel.columns, panel.to_numpy().T, _designs(residuals), strict=True)
    ):
        if not is_testable(values):
            continue
        known = ~np.isnan(values)
        basis = basis_of(design[known])
        # Regressed again, the innovations of a linear model are white noise less a projection,
        # whether its regression was fitted first or jointly.
        rest = residuals_on(basis, standardised(values[known]))
        if len(basis) - basis.shape[1] < _FEWEST_DOF or np.abs(rest).max() < _EXACT:
            continue
        if residuals.normal_scores is None:
            normal = uncorrelated(basis, rest)
        else:
            normal = residuals.normal_scores[key].to_numpy()[known]
        results[column, 1:] = _normality(normal), _constant_variance(rest, basis, known)
        # Equal estimates are shared ones, as in STAR.
        sharing[tuple(terms[key]) or column][column] = scores_of(rest, basis, known, terms[key])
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
    return len(known) >= FEWEST_MONTHS and 0 < np.ptp(known) < np.inf


def _designs(residuals: Residuals) -> Sequence[np.ndarray]:
    if residuals.designs is not None:
        return residuals.designs
    months, size = residuals.panel.shape
    dummies = np.eye(_YEAR)[np.arange(months) % _YEAR]
    return [dummies * seasonal for seasonal in np.broadcast_to(residuals.month_dummies, size)]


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

    months = len(time)
    spread = (months - variance(np.ones(months)) / months) / (months - 1)
    inflation = variance(time) / (time @ time) / spread
    statistic = months * np.corrcoef(time, squares)[0, 1] ** 2 / inflation
    return statistic, special.chdtrc(1, statistic)

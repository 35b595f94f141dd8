"""Negative binomial counts with mean μ and variance μ + αμ². The dispersion α = 0 is Poisson.

The textbook formulas subtract huge numbers when the counts are large or α is small. These do not.
"""

from typing import Any

import numpy as np
from scipy import special

# Floating-point numbers hold every whole number up to here.
LARGEST_COUNT = 2.0**53
# From here on, three terms of Stirling's series give ten digits.
_SERIES_FROM = 25.0
# Up to this skewness, a gamma curve gives every probability to within 0.001.
_MILD_SKEW = 0.2
# With a larger standard deviation, being a few counts off changes nothing.
_WIDE = 1e4


def variance(mean: np.ndarray, dispersion: Any) -> np.ndarray:
    return mean * (1 + dispersion * mean)


def half_deviance(counts: np.ndarray, mean: np.ndarray, dispersion: Any) -> np.ndarray:
    """How much likelier each count would be, in logs, if it were its own mean."""
    gap, seen, expected = counts - mean, 1 + dispersion * counts, 1 + dispersion * mean
    pull = _log_ratio(seen, expected, dispersion * gap) / dispersion if np.all(dispersion) else gap
    return counts * _log_ratio(np.maximum(counts, 1) * expected, mean * seen, gap) - pull


def log_probability(counts: np.ndarray, mean: np.ndarray, dispersion: Any) -> np.ndarray:
    """An array of dispersions must be all zero or all positive, here and in `cdf`."""
    positive = np.maximum(counts, 1)
    peak = -0.5 * np.log(2 * np.pi * variance(positive, dispersion)) - _stirling_error(positive)
    if np.all(dispersion):
        peak += _stirling_error(positive + 1 / dispersion) - _stirling_error(1 / dispersion)
    return np.where(counts > 0, peak, 0.0) - half_deviance(counts, mean, dispersion)


def dispersion_score(counts: np.ndarray, mean: np.ndarray, dispersion: float) -> np.ndarray:
    """The slope of `log_probability` in α > 0."""
    size = 1 / dispersion
    slope = _log_ratio(counts + size, mean + size, counts - mean) - (counts - mean) / (mean + size)
    slope += _digamma_error(counts + size) - _digamma_error(size)
    return -slope * size**2


def cdf(counts: np.ndarray, mean: np.ndarray, dispersion: Any) -> np.ndarray:
    above = np.maximum(counts, 0) + 1
    if np.all(dispersion):
        share = special.betainc(1 / dispersion, above, 1 / (1 + dispersion * mean))
    else:
        share = special.gammaincc(above, mean)
    return np.where(counts < 0, 0.0, share)


def normal_scores(counts: np.ndarray, mean: np.ndarray, dispersion: float) -> np.ndarray:
    """The standard normal values at the middle of each count's probability, within ±4."""
    middle = (cdf(counts - 1, mean, dispersion) + cdf(counts, mean, dispersion)) / 2
    return np.clip(special.ndtri(middle), -4, 4)


def quantile_residuals(counts: np.ndarray, mean: np.ndarray, dispersion: float) -> np.ndarray:
    """Normal values from a random point within each count's probability (Dunn and Smyth 1996).

    Under the model they are exactly normal, however small the counts. The seed is fixed.
    """
    below, upto = cdf(counts - 1, mean, dispersion), cdf(counts, mean, dispersion)
    points = below + (upto - below) * np.random.default_rng(0).random(len(counts))
    return np.clip(special.ndtri(points), -8, 8)


def quantile(scores: np.ndarray, mean: np.ndarray, dispersion: np.ndarray) -> np.ndarray:
    """The counts at the quantiles of standard normal `scores`. All three have one shape.

    SciPy's search is too slow for thousands of paths, so this starts from a gamma curve with the
    same first three moments.
    """
    deviation = np.sqrt(variance(mean, dispersion))
    skew = (1 + 2 * dispersion * mean) / deviation
    # Wilson and Hilferty's cube, which fails for a very skewed curve.
    standard = 2 / skew * ((1 + skew * scores / 6 - skew**2 / 36) ** 3 - 1)
    if (steep := (skew > _MILD_SKEW) & (deviation > 10)).any():
        shape = 4 / skew[steep] ** 2
        gamma = special.gammaincinv(shape, special.ndtr(scores[steep]))
        standard[steep] = (gamma - shape) / np.sqrt(shape)
    counts = np.maximum(np.round(mean + deviation * standard), 0)
    for kind in (dispersion > 0, dispersion == 0):
        if (rough := kind & (skew > _MILD_SKEW) & (deviation < _WIDE)).any():
            targets = special.ndtr(scores[rough])
            counts[rough] = _walk(counts[rough], targets, mean[rough], dispersion[rough])
    return counts


def _walk(
    counts: np.ndarray, targets: np.ndarray, mean: np.ndarray, dispersion: np.ndarray
) -> np.ndarray:
    """Step from a guess to the first count whose cumulative probability reaches the target."""
    total, mass = cdf(counts, mean, dispersion), np.exp(log_probability(counts, mean, dispersion))

    def growth(at: np.ndarray) -> np.ndarray:
        odds = mean[at] * (1 + dispersion[at] * counts[at]) / (1 + dispersion[at] * mean[at])
        return odds / (counts[at] + 1)

    at = np.arange(len(counts))
    while len(at := at[(total[at] - mass[at] >= targets[at]) & (counts[at] > 0)]):
        total[at] -= mass[at]
        counts[at] -= 1
        mass[at] /= growth(at)
    at = np.arange(len(counts))
    while len(at := at[(total[at] < targets[at]) & (mass[at] > 1e-17)]):
        mass[at] *= growth(at)
        counts[at] += 1
        total[at] += mass[at]
    return counts


def clipped_moments(mean: np.ndarray, dispersion: float, limit: Any) -> np.ndarray:
    """E ψ, E ψ² and E ψr, where ψ is the Pearson residual r clipped at ±`limit`."""
    spread = variance(mean, dispersion)
    deviation = np.sqrt(spread)
    edges = np.floor(mean + np.array([[-1], [1]]) * limit * deviation)
    inside = np.maximum(edges, 0)
    share = cdf(edges, mean, dispersion)
    # The sums of (μ − y) f(y) and of r² f(y) up to each edge have closed forms.
    mass = np.where(edges >= 0, np.exp(log_probability(inside, mean, dispersion)), 0.0)
    shortfall = mean * (1 + dispersion * inside) * mass
    squares = share + shortfall * (mean - inside - 1 - dispersion * mean) / spread
    low, high, middle = share[0], 1 - share[1], squares[1] - squares[0]
    return np.array(
        [
            limit * (high - low) + (shortfall[0] - shortfall[1]) / deviation,
            limit**2 * (high + low) + middle,
            limit * (shortfall[0] + shortfall[1]) / deviation + middle,
        ]
    )


def _log_ratio(top: np.ndarray, bottom: np.ndarray, difference: np.ndarray) -> np.ndarray:
    """log(top / bottom), from their exact `difference` unless top is much the smaller."""
    change = difference / bottom
    return np.where(change > -0.5, special.log1p(np.maximum(change, -0.5)), np.log(top / bottom))


def _stirling_error(x: Any) -> np.ndarray:
    """log Γ(x) less Stirling's formula."""
    direct = special.gammaln(x) - (x - 0.5) * np.log(x) + x - 0.5 * np.log(2 * np.pi)
    square = 1 / (x * x)
    return np.where(x < _SERIES_FROM, direct, (1 / 12 - square * (1 / 360 - square / 1260)) / x)


def _digamma_error(x: Any) -> np.ndarray:
    """The digamma function less the logarithm."""
    square = 1 / (x * x)
    series = -0.5 / x - square * (1 / 12 - square * (1 / 120 - square / 252))
    return np.where(x < _SERIES_FROM, special.digamma(x) - np.log(x), series)

"""A quick stand-in for any model of the errors: each series on its own past, by least squares."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# In points of AIC, about what a likelihood-ratio test at 5% asks for.
PRICE = 4.0
# What a form without differences must gain. A fitted level and trend flatter a series that wanders,
# and if noise lies over the wandering, a few lags of its differences lose a little in each period.
_PRICE_PER_PERIOD = 0.05
_MOST_LAGS = 8
_RECENT = 6
_PERIODS_PER_LAG = 3
# For series of about unit size. Less is rounding noise, which must not decide anything.
_SMALLEST_VARIANCE = 1e-18


class OwnLags(NamedTuple):
    """The lags in the order in which they were added, and each series' AICc with all of them."""

    lags: list[int]
    criteria: np.ndarray


def price_of_levels(periods: int) -> float:
    """The charge on each series of a form without differences."""
    return max(PRICE, _PRICE_PER_PERIOD * periods)


def recent_lags(season: int) -> range:
    """Those that carry no season."""
    return range(1, min(_RECENT + 1, season) if season > 1 else _RECENT + 1)


def _candidate_lags(season: int) -> list[int]:
    """The recent ones, and those around each anniversary, to which a lunar holiday drifts."""
    around = [*range(season - 2, season + 3), *range(2 * season - 1, 2 * season + 2)]
    return sorted({*recent_lags(season), *(lag for lag in around if lag > 0)})


def add_own_lags(
    errors: np.ndarray,
    terms: int,
    periods: int,
    season: int,
    allowed: Callable[[int], bool],
    price: float = PRICE,
) -> OwnLags:
    """Add the lag that explains most of `errors` (periods by series), while it gains `price`.

    A regression with so many `terms` has left them. Only their last `periods` are explained, and
    errors before the first count as zero, so that all differences are judged on the same periods.
    """
    length = len(errors)
    within = [lag for lag in _candidate_lags(season) if _PERIODS_PER_LAG * lag <= length]
    lags = [0, *filter(allowed, within)]
    padded = np.vstack([np.zeros((lags[-1], errors.shape[1])), errors]).T
    end = padded.shape[1]
    shifted = np.stack([padded[:, end - periods - lag : end - lag] for lag in lags], axis=1)
    products = shifted @ shifted.swapaxes(1, 2) / periods
    # Keeps a lag that repeats the others, as in a stretch of zeros, from dividing by nothing.
    floor = 1e-10 * products[:, :1, 0] + _SMALLEST_VARIANCE

    def corrected_aic(variance: np.ndarray, count: int) -> np.ndarray:
        if length <= count + 2:
            return np.full(variance.shape, np.inf)
        return periods * (
            np.log(np.maximum(variance, floor)) + 2 * (count + 1) / (length - count - 2)
        )

    best = OwnLags([], corrected_aic(products[:, :1, 0], terms)[:, 0])
    while len(best.lags) < _MOST_LAGS:
        squares = np.maximum(np.diagonal(products, axis1=1, axis2=2), floor)
        left = products[:, :1, 0] - products[:, 0] ** 2 / squares
        criteria = corrected_aic(left, terms + len(best.lags) + 1)
        totals = np.where(np.isin(lags, [0, *best.lags]), np.inf, criteria.sum(axis=0))
        # Rounding keeps a tie from hanging on noise.
        added = int(totals.round(6).argmin())
        if np.isinf(totals[added]) or totals[added] + price >= best.criteria.sum():
            break
        best = OwnLags([*best.lags, lags[added]], criteria[:, added])
        # Take what that lag explains out of the errors and out of the other lags.
        column = products[:, :, added] / np.sqrt(squares[:, [added]])
        products = products - column[:, :, None] * column[:, None, :]
    return best

"""A quick stand-in for any model of the errors: each series on its own past, by least squares."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# In points of AIC, about what a likelihood-ratio test at 5% asks for.
PRICE = 4.0
_MOST_LAGS = 8
# Recent months, and the months around each anniversary, to which a lunar holiday drifts.
_LAGS = (1, 2, 3, 4, 5, 6, 10, 11, 12, 13, 14, 23, 24, 25)
_MONTHS_PER_LAG = 3
# For series of about unit size. Less is rounding noise, which must not decide anything.
_SMALLEST_VARIANCE = 1e-18


class OwnLags(NamedTuple):
    """The lags in the order in which they were added, and each series' AICc with all of them."""

    lags: list[int]
    criteria: np.ndarray


def add_own_lags(
    errors: np.ndarray,
    terms: int,
    months: int,
    allowed: Callable[[int], bool],
    price: float = PRICE,
) -> OwnLags:
    """Add the lag that explains most of `errors` (months by series), while it gains `price`.

    A regression with so many `terms` has left them. Only their last `months` are explained, and
    errors before the first count as zero, so that all differences are judged on the same months.
    """
    length = len(errors)
    lags = [0, *(lag for lag in _LAGS if _MONTHS_PER_LAG * lag <= length and allowed(lag))]
    padded = np.vstack([np.zeros((lags[-1], errors.shape[1])), errors]).T
    end = padded.shape[1]
    shifted = np.stack([padded[:, end - months - lag : end - lag] for lag in lags], axis=1)
    products = shifted @ shifted.swapaxes(1, 2) / months
    # Keeps a lag that repeats the others, as in a stretch of zeros, from dividing by nothing.
    floor = 1e-10 * products[:, :1, 0] + _SMALLEST_VARIANCE

    def corrected_aic(variance: np.ndarray, count: int) -> np.ndarray:
        if length <= count + 2:
            return np.full(variance.shape, np.inf)
        return months * (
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

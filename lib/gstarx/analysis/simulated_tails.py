"""p-values from a few hundred simulated values of a statistic.

A curve with the simulated values' mean, spread and skewness stands in for their ranks. That halves
the number of simulations needed, and leaves no floor under a p-value.
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

_FEWEST = 40
# The numbers in the largest array of a batch of simulations.
_BATCH = 300_000
_NO_SKEW = 1e-6
_LONG, _LONG_PER_SERIES = 1000, 50


def is_long(dof: int, series: int = 1) -> bool:
    """Whether a test takes its p-value from its statistic's limiting law, and not by simulation.

    That is the one rule for all of them: the regressors leave 1,000 periods, and 50 for each of
    the series that are tested together.
    """
    return dof >= max(_LONG, _LONG_PER_SERIES * series)


def affordable(most: int, budget: float, cost: float) -> int:
    """How many simulations of `cost` operations to run. No clock decides, so results repeat."""
    return int(np.clip(budget / cost, _FEWEST, most))


def batches(most: int, budget: float, cost: float, cells: int) -> Iterator[int]:
    """The sizes of batches of the `affordable` simulations, each with arrays of `cells`."""
    count, size = affordable(most, budget, cost), max(_BATCH // cells, 1)
    return (min(size, count - done) for done in range(0, count, size))


def normal_scores(observed: np.ndarray, simulated: np.ndarray) -> np.ndarray:
    """Each statistic as a standard normal value. `simulated` has a row for each simulation.

    Transform both to near symmetry first: the cube root does that for anything like χ².
    """
    count, mean, spread = len(simulated), simulated.mean(axis=0), simulated.std(axis=0, ddof=1)
    # A skew to the left would cut off the tail that matters, and few values cannot measure any.
    skew = (((simulated - mean) / spread) ** 3).mean(axis=0) * count / (count + 100)
    skew = np.maximum(skew, _NO_SKEW)
    standard = (observed - mean) / (spread * np.sqrt(1 + 1 / count))
    # Wilson and Hilferty's cube root takes out the skew, and Student's t allows for the count.
    even = 6 / skew * (np.cbrt(1 + skew * standard / 2) - 1) + skew / 6
    return -np.sign(even) * special.ndtri(special.stdtr(count - 1, -np.abs(even)))


def upper_tail(observed: np.ndarray, simulated: np.ndarray) -> np.ndarray:
    """The p-values of statistics that are distributed somewhat like χ²."""
    return special.ndtr(-normal_scores(np.cbrt(observed), np.cbrt(simulated)))


def any_above(score: float, simulated: np.ndarray) -> float:
    """The chance that any of several normal scores, correlated as `simulated`, exceeds `score`."""
    return any_in_a_row_above(score, np.atleast_2d(np.corrcoef(simulated.T)).diagonal(1))


def any_in_a_row_above(score: float, adjacent: np.ndarray) -> float:
    """The same, from the correlation of each score with the next.

    This is Hunter's (1976) bound: the first does, or one does while that before it does not. It is
    close where each statistic is most like its neighbours in the row.
    """
    adjacent = adjacent.clip(-0.999, 1)
    crossings = 2 * special.owens_t(score, np.sqrt((1 - adjacent) / (1 + adjacent)))
    # Below zero the bound is loose, and would not even keep the scores in order.
    if score < 0:
        return float(1 - (1 - any_in_a_row_above(0.0, adjacent)) * 2 * special.ndtr(score))
    return float(min(special.ndtr(-score) + crossings.sum(), 1.0))

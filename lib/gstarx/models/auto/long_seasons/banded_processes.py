"""The candidate processes for what the calendar leaves unexplained, at a cost linear in the length.

Each is a sum of parts that are white noise after some autoregressive filter. The product of those
filters turns the sum into a moving average, whose covariance matrix is banded (Ansley 1979).
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy import linalg

_SPREAD = 64
# The powers of ten between which the variance of each part's shocks is spread.
_RANGES = {
    "white": (-1.7, 0.5),
    "brief": (-1.5, 0.3),
    "lasting": (-4.0, 0.0),
    "level": (-6.0, 0.5),
    "momentum": (-2.0, 0.5),
    "slope": (-3.5, -1.0),
    "week_change": (-6.0, -1.5),
}


class Process(NamedTuple):
    """The variances of the parts' shocks, and the two AR(1) coefficients that the parts share.

    `brief` and `lasting` are AR(1) noise. `momentum` and `slope` are their sums over time.
    """

    white: float = 0.01
    brief: float = 0.0
    lasting: float = 0.0
    level: float = 1e-6
    momentum: float = 0.0
    slope: float = 0.0
    week_change: float = 1e-7
    short_memory: float = 0.5
    long_memory: float = 0.95


# Plain cases, from white noise to a smooth curve. They come first, and serve to clean the data.
PLAIN = (
    Process(white=1),
    Process(brief=1),
    Process(white=1, level=0.003),
    Process(brief=1, level=0.003, week_change=0.001),
    Process(white=0.3, brief=1, short_memory=0.8),
    Process(white=1, level=0.1, week_change=0.003),
    Process(white=1, level=1),
    Process(white=0.001, lasting=1, long_memory=0.98),
    Process(white=0.001, level=1),
    Process(momentum=1),
)


@functools.cache
def processes(moving_level: bool) -> tuple[Process, ...]:
    """The plain ones, and others spread evenly over the ranges by a Sobol sequence."""
    from scipy.stats import qmc

    low, high = np.array(list(_RANGES.values())).T
    found = list(PLAIN)
    for point in qmc.Sobol(len(Process._fields), seed=0).random(_SPREAD):
        sizes = dict(zip(_RANGES, 10 ** (low + point[:-2] * (high - low)), strict=True))
        # A level that hardly moves has no direction either, and many that move have none.
        sizes["momentum"] *= sizes["level"] if point[4] > 0.5 else 0.0
        sizes["slope"] *= sizes["level"] if point[5] > 0.5 else 0.0
        memories = {
            "short_memory": 0.2 + 0.65 * point[-2],
            "long_memory": 1 - 0.1 ** (1 + point[-1]),
        }
        found.append(Process(**sizes, **memories))
    if moving_level:
        return tuple(found)
    return tuple(p._replace(lasting=0.0, level=1e-9, momentum=0.0, slope=0.0) for p in found)


def part_filters(process: Process, week: int) -> dict[str, np.ndarray]:
    """The lag polynomial that turns each part into white noise."""
    step, short, long = (np.array([1.0, -memory]) for memory in (1.0, *process[-2:]))
    return {
        "white": np.ones(1),
        "brief": short,
        "lasting": long,
        "level": step,
        "momentum": np.convolve(step, short),
        "slope": np.convolve(step, long),
        "week_change": np.r_[1.0, np.zeros(week - 1), -1.0],
    }


class Factor:
    """The Cholesky factor of a process over `length` periods, of which `week` make a week.

    It is scaled so that the last one-step error has variance 1. Arrays are periods by columns.
    """

    def __init__(self, process: Process, week: int, length: int) -> None:
        self._week, self._memories = week, (process.short_memory, process.long_memory)
        self._filters = filters = part_filters(process, week)
        self.filter = np.convolve(filters["week_change"], filters["brief"])
        self.filter = np.convolve(self.filter, filters["lasting"])
        width = len(self.filter)
        start = np.zeros((width, width))
        for name, own in self._filters.items():
            rest = unfilter(own, self.filter[:, None])[:, 0]
            start += getattr(process, name) * (linalg.hankel(rest) * rest).cumsum(axis=1)
        # The periods after the last show how its surprise carries on.
        columns = np.arange(length + width).clip(max=width - 1)
        band = linalg.cholesky_banded(start[:, columns], lower=True)[:, :length]
        self._process, self._unit = process, band[0, -1]
        self._band = np.asfortranarray(band / self._unit)
        self.deviations, self.gain = self._band[0], self._band[:, -1].copy()

    def whiten(self, values: np.ndarray) -> np.ndarray:
        """The standardised one-step errors."""
        return _solve(self._band, self._filtered(values))

    def whiten_transposed(self, surprises: np.ndarray) -> np.ndarray:
        """After `whiten`, this completes the product with the inverse of the covariance."""
        return self._filtered(_solve(self._band, surprises, "T")[::-1])[::-1]

    def states(self, values: np.ndarray, surprises: np.ndarray, origins: np.ndarray) -> np.ndarray:
        """All that the rows before each origin say about later ones: (origins, order, columns)."""
        order = len(self.filter) - 1
        rows = origins[:, None] - 1 - np.arange(order)
        lags = 1 + np.add.outer(np.arange(order), np.arange(order))
        counts = (lags <= order) & (rows >= 0)[:, None]
        rows, lags = rows.clip(min=0), lags.clip(max=order)
        carried = (self._band[lags, rows[:, None]] * counts) @ surprises[rows]
        return carried - (self.filter[lags] * counts) @ values[rows]

    def smoothed(self, values: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray]:
        """The expected level and weekly pattern in `length` periods, given all `values`."""
        solved = np.zeros((length + self._week, values.shape[1]))
        solved[: len(values)] = self.whiten_transposed(self.whiten(values)) / self._unit**2

        def part(name: str) -> np.ndarray:
            own = self._filters[name]
            return getattr(self._process, name) * unfilter(own, unfilter(own, solved[::-1])[::-1])

        level = sum(map(part, ("lasting", "level", "momentum", "slope")))
        # What all days of a week have in common belongs to the level.
        weekly = part("week_change")
        common = np.mean([weekly[day : day + length] for day in range(self._week)], axis=0)
        return np.asarray(level)[:length] + common, weekly[:length] - common

    def _filtered(self, values: np.ndarray) -> np.ndarray:
        filtered = np.array(values, order="F")
        filtered[self._week :] -= values[: -self._week]
        for memory in self._memories:
            filtered[1:] -= memory * filtered[:-1]
        return filtered


def unfilter(polynomial: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The series that an autoregressive filter turns into `values`."""
    return _solve(np.tile(polynomial, (len(values), 1)).T, values)


def carry_on(polynomial: np.ndarray, start: np.ndarray, horizon: int) -> np.ndarray:
    """The forecasts from states, or the response to a surprise from its gain."""
    padded = np.zeros((max(horizon, len(start)), start.shape[1]))
    padded[: len(start)] = start
    return unfilter(polynomial, padded)[:horizon]


def _solve(band: np.ndarray, values: np.ndarray, trans: str = "N") -> np.ndarray:
    return linalg.lapack.dtbtrs(band, values, uplo="L", trans=trans)[0]

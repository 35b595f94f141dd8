"""Tick labels: written once as fixed text, and fitted to their axis at each drawing."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import (
    AutoLocator,
    FixedLocator,
    FuncFormatter,
    LogFormatter,
    LogitFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    ScalarFormatter,
)

from gstarx.plot.lettering import LEADING, SMALL, height, longest_word, width, wrap

_LINE = LEADING * SMALL
# In points: from an axis to its labels, between two labels, and the longest slanted name.
_OFFSET, _APART, _LONGEST = 4.5, 4.0, 85.0
_SLANT = 40
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def columns_beside(axes: Axes) -> int:
    grid = axes.get_gridspec()
    return grid.ncols if grid else 1


def fix(axis: Axis, *, integer: bool = False) -> None:
    """Give an axis a few round numbers as fixed labels, unless it has fixed labels already."""
    locator = axis.get_major_locator()
    low, high = sorted(axis.get_view_interval())
    if isinstance(locator, FixedLocator):
        return
    if isinstance(locator, LogLocator):
        axis.set_ticks([], minor=True)
    if isinstance(locator, LogLocator) and high > 10 * low:
        subs = (1, 2, 5) if high < 100 * low else (1, 3) if high < 1e4 * low else (1,)
        locator = LogLocator(subs=subs, numticks=12)
    elif isinstance(locator, AutoLocator | LogLocator):
        wide = axis is axis.axes.xaxis and columns_beside(axis.axes) < 3
        most, fewest = 8 if wide else 5, 2 if integer else 3
        locator = MaxNLocator(most, steps=[1, 2, 5, 10], integer=integer, min_n_ticks=fewest)
    places = [place for place in locator.tick_values(low, high) if low <= place <= high]
    axis.set_ticks(places, numbers(places))


@contextmanager
def fixed_for_drawing(axis: Axis) -> Iterator[None]:
    """Fix the ticks that a user's edit, such as another scale, has made automatic again.

    matplotlib's own labels can be mathtext, so `numbers` writes them. A user's formatter stays.
    """
    tickers: list[Any] = [
        (ticker, ticker.locator, ticker.formatter) for ticker in (axis.major, axis.minor)
    ]
    locator, formatter = axis.get_major_locator(), axis.get_major_formatter()
    automatic = isinstance(formatter, ScalarFormatter | LogFormatter | LogitFormatter)
    low, high = sorted(axis.get_view_interval())
    if automatic and isinstance(locator, LogLocator) and high < 100 * low:
        fix(axis)  # Powers of ten alone would be too few.
    elif automatic or not isinstance(locator, FixedLocator):
        places = [place for place in locator() if low <= place <= high]
        axis.set_ticks(places, numbers(places) if automatic else None)
    if isinstance(axis.get_minor_formatter(), LogFormatter | LogitFormatter):
        axis.set_minor_formatter(NullFormatter())
    try:
        yield
    finally:
        for ticker, old_locator, old_formatter in tickers:
            ticker.locator, ticker.formatter = old_locator, old_formatter


def numbers(values: Sequence[float]) -> list[str]:
    """All with the same decimals, or with powers of ten where they would be too long.

    matplotlib's formatters write 2,000,000 as "2e+06", as "2 M", or as "2.0" with "1e6" in a
    corner, and label a logarithmic axis in mathtext, which the style switches off.
    """
    largest = max(map(abs, values), default=0)
    power = math.floor(math.log10(largest)) if largest and not 1e-4 <= largest < 1e9 else 0
    scaled = np.divide(values, 10.0**power)
    noise = 1e-12 * largest / 10.0**power
    exact = (d for d in range(9) if np.allclose(scaled.round(d), scaled, rtol=0, atol=noise))
    decimals = next(exact, 9)
    times = f"×10{str(power).translate(_RAISED)}" if power else ""
    return [
        f"{value:z,.{decimals}f}{times if value else ''}".replace("-", "−")
        for value in scaled.round(decimals)
    ]


class TickLabels:
    """Crowded numbers are thinned out. Names are all kept, and wrapped or slanted.

    Both `fit` methods return how deep the labels are, and how far they pass each end of the axis.
    """

    def __init__(self, axis: Axis) -> None:
        self._axis, self._formatter = axis, axis.get_major_formatter()
        places = axis.get_majorticklocs()
        self._ticks = [
            t.label1 for t in axis.get_major_ticks(len(places)) if t.label1.get_visible()
        ]
        self._labels = self._formatter.format_ticks(list(places)) if self._ticks else []
        scale = axis.get_transform().transform
        start, end = scale(axis.get_view_interval())
        self._shares = (scale(places) - start) / (end - start)
        self._step = np.diff(np.sort(self._shares)).min(initial=1.0)
        self.named = any(letter.isalpha() for label in self._labels for letter in label)

    def restore(self) -> None:
        if self._labels:
            self._axis.set_major_formatter(self._formatter)

    def fit_down(self, length: float, room: float) -> tuple[float, float, float]:
        if not self._labels:
            return 0.0, 0.0, 0.0
        step, weights = self._step * length, [tick.get_fontweight() for tick in self._ticks]
        if self.named:
            lines, labels = min(int(step / _LINE), 3), zip(self._labels, weights, strict=True)
            shown = [wrap(label, room, lines, SMALL, weight) for label, weight in labels]
        else:
            shown = self._thinned(_LINE / step)
        halves = np.array([height(label) for label in shown]) / 2
        depth = max(map(width, shown, [SMALL] * len(shown), weights))
        return self._show(shown, depth, length, halves, halves)

    def fit_across(self, length: float) -> tuple[float, float, float]:
        if not self._labels:
            return 0.0, 0.0, 0.0
        step, angle = self._step * length, 0
        if not self.named:
            shown = self._thinned((max(map(width, self._labels)) + _APART) / step)
        else:
            shown = [wrap(label, step - _APART, 3) for label in self._labels]
            too_wide = max(map(longest_word, self._labels)) > step - _APART
            if too_wide or any("…" in label for label in shown):
                angle = _SLANT if step * math.sin(math.radians(_SLANT)) >= _LINE else 90
                lines = int(step * math.sin(math.radians(angle)) / _LINE)
                shown = [wrap(label, _LONGEST, min(lines, 2)) for label in self._labels]
        across, down = {0: ("center", "top"), 90: ("right", "center")}.get(angle, ("right", "top"))
        for tick in self._ticks:
            tick.set(rotation=angle, ha=across, va=down, rotation_mode="anchor")
        wide, high = (np.array([size(label) for label in shown]) for size in (width, height))
        sin, cos = math.sin(math.radians(angle)), math.cos(math.radians(angle))
        before, after = (wide * cos, high * sin) if angle else (wide / 2, wide / 2)
        return self._show(shown, max(wide * sin + high * cos), length, before, after)

    def _thinned(self, steps_needed: float) -> list[str]:
        every = max(math.ceil(steps_needed), 1)
        zero = next((n for n, label in enumerate(self._labels) if not label.strip("0.,")), 0)
        return ["" if (n - zero) % every else label for n, label in enumerate(self._labels)]

    def _show(
        self, shown: list[str], depth: float, length: float, before: np.ndarray, after: np.ndarray
    ) -> tuple[float, float, float]:
        self._axis.set_major_formatter(FuncFormatter(lambda _, position: shown[position]))
        # Ticks beyond narrowed limits are not drawn, and need no room.
        places = self._shares.clip(0, 1) * length
        return depth + _OFFSET, max(before - places), max(places + after) - length

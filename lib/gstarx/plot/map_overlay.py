"""The parts of a map that are measured on paper: names, arrows and the scale bar.

They are laid out whenever the map is drawn, for it may have been resized, zoomed or translated.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Bbox

from gstarx.plot import label_places, lettering, looks
from gstarx.plot.geography import KM_PER_DEGREE, degrees

# How far an arrow bows to its right, so that the way back shows too: of its length, and at most.
_BOW, _WIDEST_BOW = 0.1, 13.0
_MARGIN = 6.0
_GROUND: dict[str, Any] = {"boxstyle": "round,pad=0.08", "fc": "white", "lw": 0, "alpha": 0.65}


class Arrows(NamedTuple):
    """Positions among the points, and widths in points."""

    tails: np.ndarray
    heads: np.ndarray
    widths: np.ndarray
    colours: Sequence[Any]


class _Label(Text):
    """It may be drawn in two lines, but its text stays whole, to be read or translated."""

    broken = False

    def draw(self, renderer: Any) -> None:
        with self._as_drawn():
            super().draw(renderer)

    def get_window_extent(self, renderer: Any = None, dpi: float | None = None) -> Bbox:
        with self._as_drawn():
            return super().get_window_extent(renderer, dpi)

    @contextmanager
    def _as_drawn(self) -> Iterator[None]:
        whole, callback = self.get_text(), self.stale_callback
        self.stale_callback = None  # Or an interactive window would redraw without end.
        spaces = [n for n, letter in enumerate(whole) if letter == " "]
        if self.broken and spaces and "\n" not in whole:
            cut = min(spaces, key=lambda n: abs(2 * n - len(whole)))
            self.set_text(f"{whole[:cut]}\n{whole[cut + 1 :]}")
        try:
            yield
        finally:
            self.set_text(whole)
            self.stale_callback = callback


class Overlay(Artist):
    """Draws nothing itself. It is first in line, and puts the others in their places.

    Names keep off the `filled` regions, which are given as points that cover them, where they can.
    """

    zorder = -1

    def __init__(
        self,
        axes: Axes,
        points: np.ndarray,
        radius: float,
        names: Sequence[str],
        arrows: Arrows | None = None,
        *,
        filled: np.ndarray | None = None,
    ) -> None:
        super().__init__()
        self._map, self._points, self._radius, self._arrows = axes, points, radius, arrows
        self._filled = np.empty((0, 2)) if filled is None else filled
        self._laid_out_for: object = None
        on_colour = arrows is not None or filled is not None
        self._names = [
            self._text(name, point, bbox=_GROUND if on_colour else None)
            for name, point in zip(names, points, strict=False)
        ]
        self._leaders = LineCollection([], colors=looks.INK, lw=0.45, zorder=4, gid="leaders")
        self._shafts = PolyCollection([], lw=0, zorder=3, gid="arrows")
        self._shafts.set_facecolor(list(arrows.colours) if arrows else "none")
        self._bar = LineCollection([], colors=looks.INK, lw=0.8, zorder=6, gid="scale bar")
        self._length = self._text("", points[0], gid="scale")
        # Worded now, so that it can be translated.
        self._where = self._text(_true_at(axes), points[0], gid="scale")
        for part in (self._leaders, self._shafts, self._bar):
            axes.add_collection(part, autolim=False)
        self.set_in_layout(False)
        axes.add_artist(self)

    def _text(self, words: str, point: np.ndarray, **more: Any) -> _Label:
        look: dict[str, Any] = {
            "ha": "center",
            "va": "center",
            "size": lettering.SMALL,
            "color": looks.INK,
        }
        look |= {"zorder": 6, "parse_math": False, "in_layout": False, "linespacing": 1.0}
        self._map.add_artist(label := _Label(point[0], point[1], words, **look | more))
        return label

    def draw(self, renderer: Any) -> None:
        axes, dots = self._map, self._map.figure.dpi / 72
        paper = axes.transData + Affine2D().translate(-axes.bbox.x0, -axes.bbox.y0).scale(1 / dots)
        words = [(text.get_text(), text.get_fontsize()) for text in [*self._names, self._where]]
        state = (axes.bbox.bounds, axes.viewLim.bounds, dots, words)
        if state == self._laid_out_for:
            return
        self._laid_out_for, back = state, paper.inverted().transform
        points, frame = paper.transform(self._points), np.divide(axes.bbox.size, dots)

        def size(text: _Label, broken: bool = False) -> np.ndarray:
            text.broken = broken
            text.set_visible(True)
            return np.array(text.get_window_extent(renderer).size) / dots + (3, 1)

        ink = paper.transform(self._filled)
        if self._arrows is not None:
            shapes, along = _arrow_shapes(points, self._radius, self._arrows)
            ink = np.vstack([ink, along])
            self._shafts.set_verts(np.split(back(shapes.reshape(-1, 2)), len(shapes)))
        taken = self._place_bar(np.vstack([points, ink]), frame, back, size)
        if not self._names:
            return
        sizes = np.array([(size(text), size(text, broken=True)) for text in self._names])
        centres, ends, forms = label_places.place(points, self._radius, sizes, frame, taken, ink)
        for text, centre, form in zip(self._names, centres, forms, strict=True):
            text.broken = bool(form)
            text.set_visible(placed := bool(np.isfinite(centre).all()))
            if placed:
                text.set_position(tuple(back(centre)))
        led = np.isfinite(ends).all(axis=1)
        self._leaders.set_segments(list(np.stack([self._points[led], back(ends[led])], axis=1)))

    def _place_bar(self, busy: np.ndarray, frame: np.ndarray, back: Any, size: Any) -> np.ndarray:
        """In the emptiest corner. Returns the box that it takes."""
        km_per_point = KM_PER_DEGREE * abs(self._map.viewLim.height) / frame[1]
        longest = km_per_point * min(frame[0] / 4, 75)
        power = 10.0 ** math.floor(math.log10(longest))
        km = max(step * power for step in (1, 2, 5) if step * power <= longest * (1 + 1e-9))
        self._length.set_text(f"{km:.0f} km" if km >= 1 else f"{1000 * km:g} m")
        length, above, below = km / km_per_point, size(self._length), size(self._where)
        below *= bool(self._where.get_text())
        half = np.array([max(length, above[0], below[0]), above[1] + below[1] + 5]) / 2
        corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
        centres = _MARGIN + half + corners * (frame - 2 * (_MARGIN + half))
        spots = label_places.around(busy, self._radius)
        crowding = sum(
            cost * label_places.overlap(label_places.around(centres, half + gap), spots).sum(axis=1)
            for gap, cost in ((1, 1000), (14, 1))
        )
        centre = centres[np.argmin(crowding)]
        x, y = centre[0], centre[1] - half[1] + below[1] + 1
        left, right = x - length / 2, x + length / 2
        self._bar.set_segments([back([(left, y + 3), (left, y), (right, y), (right, y + 3)])])
        self._length.set_position(tuple(back((x, y + 3 + above[1] / 2))))
        self._where.set_position(tuple(back((x, y - 1 - below[1] / 2))))
        return label_places.around(centre, half + 1)[None]


def _true_at(axes: Axes) -> str:
    """The latitude at which the bar holds from west to east, if it is a tenth out elsewhere."""
    shrink, (south, north) = 1 / float(axes.get_aspect()), np.clip(axes.get_ylim(), -90, 90)
    error = np.cos(np.radians(np.linspace(south, north, 9))) / shrink - 1
    latitude = math.copysign(round(math.degrees(math.acos(shrink))), south + north)
    return f"at {degrees(latitude, 'SN')}" if np.abs(error).max() > 0.1 else ""


def _arrow_shapes(
    points: np.ndarray, radius: float, arrows: Arrows
) -> tuple[np.ndarray, np.ndarray]:
    """The corners of each arrow, and points along them. Thousands of patches would take seconds."""
    start, span = points[arrows.tails], points[arrows.heads] - points[arrows.tails]
    length = np.maximum(np.hypot(*span.T), 1e-9)
    bow = 4 * np.minimum(_BOW, _WIDEST_BOW / length)[:, None] * span[:, ::-1] * (1, -1)

    def along(share: np.ndarray) -> np.ndarray:
        share = share[..., None]
        return start[:, None] + share * span[:, None] + share * (1 - share) * bow[:, None]

    # Between close places an arrow gives up some of its clearance, and of its head.
    clear = np.minimum(1.8 * radius / length, 0.25)
    head = np.minimum((2 + 0.9 * radius + 1.7 * arrows.widths) / length, 0.55 * (1 - 2 * clear))
    steps = 12 if len(start) < 300 else 3
    spine = along(np.linspace(clear, 1 - clear - head, steps, axis=1))
    tangent = np.gradient(spine, axis=1)
    normal = tangent[..., ::-1] * (1, -1) / np.maximum(np.hypot(*tangent.T).T, 1e-9)[..., None]
    side = normal * np.minimum(arrows.widths, 0.45 * head * length)[:, None, None] / 2
    barb = normal[:, -1:] * (0.4 * head * length)[:, None, None]
    tip, neck = along(1 - clear[:, None]), spine[:, -1:]
    corners = [spine + side, neck + barb, tip, neck - barb, (spine - side)[:, ::-1]]
    ink = along(np.linspace(clear, 1 - clear, 2 * steps, axis=1)).reshape(-1, 2)
    return np.concatenate(corners, axis=1), ink

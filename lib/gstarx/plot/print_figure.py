"""A figure that lays itself out whenever it is drawn, wrapping its texts to the room they have.

The line breaks last only for the drawing, so texts can be read, translated or removed at any time.
Lengths are in points.

Constrained layout (matplotlib 3.11) neither wraps nor thins out labels. Of 18 figures with long or
many names, it left 8 with texts cut off or overlapping. With textwrap added it left one,
and saving took 1.9 times as long as here; with our wrapping and thinning none, and 2.3 times.
"""

import io
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.text import Text

from gstarx.plot import lettering, showing
from gstarx.plot.ticks import TickLabels, fixed_for_drawing

STYLE = Path(__file__).with_name("print.mplstyle")
# The share of a figure's width that the names of its rows may take.
NAME_SHARE = 0.3
_PAD, _GAP, _SMALLEST = 3.0, 7.0, 12.0
_MOST_LINES, _MOST_ROUNDS = 4, 10
_SCREEN_DPI = 120


class PrintFigure(Figure):
    """Its axes lie on one grid. `panel_height` is the height that a row of it should have."""

    panel_height = 100.0

    def draw(self, renderer: Any) -> None:
        with self.arranged(renderer):
            super().draw(renderer)

    def get_tightbbox(self, renderer: Any = None, **options: Any) -> Any:
        with self.arranged(renderer):
            return super().get_tightbbox(renderer, **options)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        # The kind of font in a PDF file is read after the drawing.
        with matplotlib.style.context(STYLE):
            super().savefig(*arguments, **options)

    def show(self, warn: bool = True) -> None:
        """Show it below a notebook's cell, or else in a window, as ``plt.show()`` does."""
        if showing.in_notebook():
            sys.modules["IPython"].display.display(self)
        else:
            showing.register(self).show()

    def __getstate__(self) -> Any:
        """A copy is not pyplot's, even if the original is."""
        state: Any = super().__getstate__()
        return state | {"_restore_to_pylab": False}

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """Jupyter shows a figure by itself only once pyplot has drawn one."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=2 * _SCREEN_DPI)
        return image.getvalue(), {"width": round(self.get_figwidth() * _SCREEN_DPI)}

    @contextmanager
    def arranged(self, renderer: Any = None) -> Iterator[float]:
        """Put everything in its place. Yields the mean height that a row of panels gets."""
        # matplotlib reads some settings only while it draws.
        with matplotlib.style.context(STYLE), ExitStack() as stack:
            for outer in self.axes:
                for axes in (outer, *outer.child_axes):
                    if axes.name == "rectilinear":
                        stack.enter_context(fixed_for_drawing(axes.xaxis))
                        stack.enter_context(fixed_for_drawing(axes.yaxis))
            layout = _Layout(self)
            try:
                yield layout.arrange(renderer)
            finally:
                layout.restore()


class _Layout:
    def __init__(self, figure: Figure) -> None:
        self.figure = figure
        # Not `get_size_inches`, which gives the cropped size under bbox_inches="tight".
        low, high = figure.transFigure.transform([(0, 0), (1, 1)])
        self.size = (high - low) * 72 / figure.dpi
        self.texts: dict[Text, str] = {}
        # By column, so that the labels of its axes line up.
        self.deepest: dict[int, float] = {}
        self.cells, self.shared = _cells(figure)
        self.legend_height = 0.0
        self.ticks = {axes: (TickLabels(axes.xaxis), TickLabels(axes.yaxis)) for axes in self.cells}
        named = {self.cells[axes].colspan.start for axes, (_, y) in self.ticks.items() if y.named}
        self.name_room = self.size[0] * min(NAME_SHARE, 0.45 / max(len(named), 1))

    def restore(self) -> None:
        for text, content in self.texts.items():
            text.set_text(content)
        for pair in self.ticks.values():
            for labels in pair:
                labels.restore()

    def arrange(self, renderer: Any) -> float:
        left, bottom, top = self._frame(renderer)
        if not self.cells:
            return 0.0
        grid = next(iter(self.cells.values())).get_gridspec()
        # The margins before and after each column and row. They only grow, so this settles.
        across, down = np.zeros((grid.ncols, 2)), np.full((grid.nrows, 2), 2.0)
        for _ in range(_MOST_ROUNDS):
            xs = _spans(left, self.size[0] - _PAD, across, grid.get_width_ratios())
            ys = _spans(top, self.size[1] - bottom, down, grid.get_height_ratios())
            before = across.sum() + down.sum()
            for axes, cell in self.cells.items():
                columns, rows = cell.colspan, cell.rowspan
                x, y = xs[columns[0], 0], ys[rows[-1], 1]
                box = np.array([xs[columns[-1], 1] - x, y - ys[rows[0], 0]])
                axes.set_position((x / self.size[0], 1 - y / self.size[1], *(box / self.size)))
                sides = ([columns[0], columns[-1]], [0, 1]), ([rows[0], rows[-1]], [0, 1])
                needs = self._margins(axes, *box)
                for margins, side, need in zip((across, down), sides, needs, strict=True):
                    margins[side] = np.maximum(margins[side], need)
            if across.sum() + down.sum() < before + 0.2:
                break
        if self.shared:
            # Slower, but it measures whatever the user has added. It starts from the plain grid.
            self.figure.subplots_adjust()
            rect = (0, self.legend_height / self.size[1], 1, 1)
            TightLayoutEngine(pad=0.8, rect=rect).execute(self.figure)
        if label := self._outer("_supxlabel"):
            label.set_x((xs[0, 0] + xs[-1, 1]) / 2 / self.size[0])
        if label := self._outer("_supylabel"):
            middle = np.clip((ys[0, 0] + ys[-1, 1]) / 2, *self._centres(label, top))
            label.set_y(1 - middle / self.size[1])
        return float(np.diff(ys).mean())

    def _centres(self, label: Text, top: float) -> tuple[float, float]:
        """Where the middle of an upright label can be, measured from the top."""
        half = lettering.width(label.get_text(), label.get_fontproperties().get_size()) / 2
        return top + half, self.size[1] - _PAD - half

    def _outer(self, name: str) -> Text | None:
        text = getattr(self.figure, name)
        shown = text in self.figure.texts and text.get_visible() and text.get_text()
        return text if shown else None

    def _frame(self, renderer: Any) -> tuple[float, float, float]:
        """Place what surrounds the grid, and return what it takes at the left, bottom and top."""
        (wide, high), left, bottom, top = self.size, _PAD, _PAD, _PAD
        if title := self._outer("_suptitle"):
            title.set(y=1 - (top + 1) / high, va="top")
            top += self._wrap(title, wide - 4 * _PAD) + 2 * _PAD
        for legend in self.figure.legends:
            for share in (1, 1 / 2, 1 / 3, 1 / 4, 1 / 5, 1 / 7, 1 / 10):
                for text in legend.get_texts():
                    self._wrap(text, share * wide - 30)
                box = np.array(legend.get_window_extent(renderer).size) * 72 / self.figure.dpi
                if box[0] <= wide - 2 * _PAD:
                    break
            bottom += box[1] + _PAD
            self.legend_height = bottom
        if label := self._outer("_supxlabel"):
            label.set(y=bottom / high, va="bottom")
            bottom += self._wrap(label, 0.65 * wide) + _PAD
        if label := self._outer("_supylabel"):
            label.set(x=left / wide, ha="left")
            left += self._wrap(label, high - top - bottom) + _PAD
        return left, bottom, top

    def _margins(self, axes: Axes, wide: float, high: float) -> tuple[list[float], list[float]]:
        """What an axes of this size needs at its left and right, and above and below it."""
        x, y = self.ticks[axes]
        below, left_end, right_end = x.fit_across(wide)
        left, low_end, high_end = y.fit_down(high, self.name_room)
        column, right = self.cells[axes].colspan.start, 0.0
        left = self.deepest[column] = max(left, self.deepest.get(column, 0.0))
        axes.xaxis.set_label_coords(0.5, -(below + _PAD) / high)
        below += self._wrap(axes.xaxis.label, wide, _PAD)
        if axes.yaxis.get_label_position() == "right":
            axes.yaxis.set_label_coords(1 + _PAD / wide, 0.5)
            right = self._wrap(axes.yaxis.label, high, _PAD)
        else:
            axes.yaxis.set_label_coords(-(left + _PAD) / wide, 0.5)
            left += self._wrap(axes.yaxis.label, high, _PAD)
        above = self._wrap(axes.title, wide, _PAD)
        sides = [max(left, left_end), max(right, right_end)]
        return sides, [max(above, high_end), max(below, low_end)]

    def _wrap(self, text: Text, room: float, pad: float = 0.0) -> float:
        """Returns the height of the wrapped text, with `pad` if there is any text."""
        content, font = self.texts.setdefault(text, text.get_text()), text.get_fontproperties()
        wrapped = lettering.wrap(content, room, _MOST_LINES, font.get_size(), font.get_weight())
        text.set_text(wrapped)
        return lettering.height(wrapped, font.get_size()) + pad if wrapped else 0.0


def _cells(figure: Figure) -> tuple[dict[Axes, Any], bool]:
    """The cell of each panel, and whether a twin or a colour bar shares one.

    Axes that the user has put elsewhere stay where they are.
    """
    specs = {axes: axes.get_subplotspec() for axes in figure.axes}
    cells = {axes: spec.get_topmost_subplotspec() for axes, spec in specs.items() if spec}
    grids = [cell.get_gridspec() for cell in cells.values()]
    on_grid = [axes for axes, grid in zip(cells, grids, strict=True) if grid is grids[0]]
    panels: dict[Any, Axes] = {}
    for axes in on_grid:
        panels.setdefault(cells[axes], axes)
    return {axes: cell for cell, axes in panels.items()}, len(panels) < len(on_grid)


def _spans(start: float, end: float, margins: np.ndarray, ratios: Any) -> np.ndarray:
    """Where each panel of a row or column begins and ends."""
    free = max(end - start - margins.sum() - _GAP * (len(margins) - 1), _SMALLEST * len(margins))
    sizes = free * np.divide(ratios, sum(ratios))
    steps = np.column_stack([margins[:, 0], sizes, margins[:, 1] + _GAP])
    return start + steps.cumsum().reshape(-1, 3)[:, :2]

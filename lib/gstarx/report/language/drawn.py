"""Rewording a finished figure, tick labels included."""

from collections.abc import Callable, Sequence

from matplotlib.axis import Axis, Tick
from matplotlib.category import StrCategoryLocator
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, Formatter

Rewording = Callable[[str], str]


class _Reworded(Formatter):
    """Matplotlib writes tick labels anew at each draw, so their formatter is wrapped."""

    def __init__(self, original: Formatter, reword: Rewording) -> None:
        self._original, self._reword = original, reword

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._reword(str(self._original(x, pos)))

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        return [self._reword(str(label)) for label in self._original.format_ticks(list(values))]

    def get_offset(self) -> str:
        return self._reword(self._original.get_offset())


def reword(figure: Figure, text: Rewording, amount: Rewording) -> None:
    """`amount` is for places where 1.5 is a number, even if a location has that name."""
    ticks = {label for tick in figure.findobj(Tick) for label in tick.findobj(Text)}
    maps = [axes for axes in figure.axes if axes.images or axes.findobj(QuadMesh)]
    cells = {cell for axes in maps for cell in axes.texts}
    for artist in set(figure.findobj(Text)) - ticks:
        artist.set_text((amount if artist in cells else text)(artist.get_text()))
    for axis in figure.findobj(Axis):
        named = isinstance(axis.get_major_locator(), FixedLocator | StrCategoryLocator)
        for ticker in (axis.major, axis.minor):
            # Axes that share a scale share its formatter.
            if ticker.formatter and not isinstance(ticker.formatter, _Reworded):
                ticker.formatter = _Reworded(ticker.formatter, text if named else amount)
        # Formats the labels now, so that the caller learns of unknown ones without drawing.
        axis.get_majorticklabels()

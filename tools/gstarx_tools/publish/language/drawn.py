"""Rewording a finished figure, tick labels included."""

from collections.abc import Callable, Sequence

from matplotlib.axis import Axis, Tick
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.ticker import Formatter

# It takes texts that belong together, since their company tells numbers from names.
Rewording = Callable[[Sequence[str]], list[str]]


class _Reworded(Formatter):
    """Matplotlib writes tick labels anew at each draw, so their formatter is wrapped."""

    def __init__(self, original: Formatter, rewording: Rewording) -> None:
        self._original, self._rewording = original, rewording

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._rewording([str(self._original(x, pos))])[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        return self._rewording([str(label) for label in self._original.format_ticks(list(values))])

    def get_offset(self) -> str:
        return self._rewording([self._original.get_offset()])[0]


def reword(figure: Figure, rewording: Rewording) -> None:
    groups = [list(axes.texts) for axes in figure.axes]
    groups += [legend.get_texts() for legend in figure.findobj(Legend)]
    ticks = [label for tick in figure.findobj(Tick) for label in tick.findobj(Text)]
    groups += [[text] for text in set(figure.findobj(Text)).difference(ticks, *groups)]
    for group in groups:
        for text, words in zip(group, rewording([text.get_text() for text in group]), strict=True):
            text.set_text(words)
    for axis in figure.findobj(Axis):
        for ticker in (axis.major, axis.minor):
            # Axes that share a scale share its formatter.
            if ticker.formatter and not isinstance(ticker.formatter, _Reworded):
                ticker.formatter = _Reworded(ticker.formatter, rewording)
        # Formats the labels now, so that the caller learns of unknown ones without drawing.
        axis.get_majorticklabels()

"""How much room a text takes, and how it is broken into lines. Lengths are in points."""

import functools
import textwrap

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

# As in print.mplstyle.
FONT = "DejaVu Sans"
SMALL = 7.0
LEADING = 1.2
# Room for a translation, which is put in after a figure has got its size.
SLACK = 1.3


@functools.lru_cache(maxsize=4096)
def width(text: str, size: float = SMALL, weight: str | int = "normal") -> float:
    font = FontProperties(family=[FONT], size=size, weight=weight)
    lines = filter(None, text.split("\n"))
    measure = text_to_path.get_text_width_height_descent
    return max((measure(line, font, False)[0] for line in lines), default=0.0)


def height(text: str, size: float = SMALL) -> float:
    return LEADING * size * (text.count("\n") + 1) if text else 0.0


def wrap(
    text: str, room: float, lines: int, size: float = SMALL, weight: str | int = "normal"
) -> str:
    """Break a text into at most `lines` lines. What does not fit loses its middle.

    textwrap's own shortening drops the end, which is where long names tend to differ.
    """
    shown, kept = text, len(text)
    broken = _lines(shown, room, size, weight)
    while len(broken) > max(lines, 1) and kept > 2:
        kept = int(0.9 * kept)
        shown = " ".join(f"{text[: kept // 2]}…{text[-((kept + 1) // 2) :]}".split())
        broken = _lines(shown, room, size, weight)
    return "\n".join(broken)


def longest_word(text: str, size: float = SMALL, weight: str | int = "normal") -> float:
    """The width of the widest piece between spaces and hyphens."""
    return width(textwrap.fill(text, 1, break_long_words=False), size, weight)


def _lines(text: str, room: float, size: float, weight: str | int) -> list[str]:
    # textwrap counts letters, and by their mean width a name in capitals came out 16% too wide.
    # So the lines are measured, and made shorter until they fit.
    lines, letters = text.split("\n"), len(text)
    while width("\n".join(lines), size, weight) > room and letters > 1:
        letters = max(min(letters, max(map(len, lines))) - 1, 1)
        split_words = longest_word(text, size, weight) > room
        lines = textwrap.wrap(text, letters, break_long_words=split_words)
    return lines

"""How much room a text takes, and how it is broken into lines. Lengths are in points."""

import functools
import re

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
    """What does not fit loses its middle, since long names tend to differ at an end."""
    shown, kept = text, len(text)
    while len(broken := _lines(shown, room, size, weight)) > max(lines, 1) and kept > 2:
        kept = int(0.9 * kept)
        shown = " ".join(f"{text[: kept // 2]}…{text[-((kept + 1) // 2) :]}".split())
    return "\n".join(broken)


def words(text: str) -> list[str]:
    """The pieces after which a line may end, each with its space or hyphen."""
    return re.split(r"(?<= )|(?<=[^\W\d]-)", text)


def _lines(text: str, room: float, size: float, weight: str | int) -> list[str]:
    if width(text, size, weight) <= room:
        return text.split("\n")
    lines = []
    for paragraph in text.split("\n"):
        lines.append("")
        for word in words(paragraph):
            for piece in [word] if width(word.rstrip(), size, weight) <= room else word:
                if lines[-1] and width((lines[-1] + piece).rstrip(), size, weight) > room:
                    lines.append("")
                lines[-1] += piece
    return [line.strip() for line in lines]

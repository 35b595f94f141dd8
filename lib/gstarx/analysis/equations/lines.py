"""Numbers, sums and matrices in LaTeX, broken into lines that fit a page."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

# In widths of a digit. That and the equation's number fit a text block of 14 cm in 12 pt type.
_LINE = 62
_SCRIPT = re.compile(r"[_^](\{[^}]*\}|.)")
_SCRIPTS = re.compile(rf"(?:{_SCRIPT.pattern})+")


class Statement(NamedTuple):
    """A short left side or none, and the pieces between which a line may end."""

    left: str
    pieces: Sequence[str]


def number(value: float) -> str:
    """Three significant digits, or the whole number if that has more."""
    if value == 0:
        return "0"
    decimals = max(2 - math.floor(math.log10(abs(value))), 0)
    if decimals <= 6:
        return f"{value:,.{decimals}f}".replace(",", "{,}")
    digits, power = f"{value:.2e}".split("e")
    return rf"{digits}\cdot 10^{{{int(power)}}}"


def term(estimate: float, symbol: str) -> str:
    signed = f"{'-' if estimate < 0 else '+'} {number(abs(estimate))}"
    return rf"{signed}\,{symbol}" if symbol else signed


def enclosed(opening: str, pieces: Sequence[str], closing: str) -> list[str]:
    """Brackets of a fixed size, since a line may end between them."""
    pieces = [opening + pieces[0].removeprefix("+ "), *pieces[1:]]
    return [*pieces[:-1], pieces[-1] + closing]


def listed(opening: str, items: Sequence[str], closing: str) -> list[str]:
    """The space after each comma tells it from the commas in subscripts and in numbers."""
    return enclosed(opening, [rf"{item},\;" for item in items[:-1]] + [items[-1]], closing)


def bracketed(matrix: np.ndarray) -> str | None:
    """A matrix in full, or None if that is wider than a line."""
    # LaTeX takes ten columns at most.
    if matrix.shape[1] > 10:
        return None
    cells = [list(map(number, row)) for row in matrix]
    columns = [max(map(width, column)) + 1.7 for column in zip(*cells, strict=True)]
    if sum(columns) > _LINE - 11:
        return None
    return r"\begin{bmatrix} " + r" \\ ".join(map(" & ".join, cells)) + r" \end{bmatrix}"


def aligned(statements: Sequence[Statement]) -> str:
    room = _LINE - max(width(f"{left}=") if left else 0 for left, _ in statements)
    rows = []
    for left, pieces in statements:
        first, *others = _broken(pieces, room)
        rows.append(f"{left} = {{}} & {first}" if left else f"& {first}")
        rows += [f"& {line}" for line in others]
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def _broken(pieces: Iterable[str], room: float) -> list[str]:
    first, *others = pieces
    lines, used = [first.removeprefix("+ ")], width(first)
    for piece in others:
        used += width(piece)
        if used > room:
            lines.append(piece)
            used = width(piece)
        else:
            lines[-1] += f" {piece}"
    return lines


def width(latex: str) -> float:
    """In widths of a digit, roughly."""
    # A subscript and a superscript stand one above the other.
    scripts = [_SCRIPT.findall(found[0]) for found in _SCRIPTS.finditer(latex)]
    small = sum(max(len(script.strip("{}")) for script in pair) for pair in scripts)
    large = re.sub(r"\\(Phi|Theta|sum|ldots|cdot)", "M", _SCRIPT.sub("", latex))
    large = re.sub(r"\\(pi|tau)", "x", re.sub(r"\\(sin|cos)", r"\1", large))
    large = re.sub(r"\\[a-z]+|[\\{} ]", "", large)
    sizes = (2.5 if c in "+-=" else 0.6 if c in ".,;" else 1.6 if c.isupper() else 1 for c in large)
    return sum(sizes) + 0.75 * small

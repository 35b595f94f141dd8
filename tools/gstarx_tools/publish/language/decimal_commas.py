"""Decimal commas, in plain text and in LaTeX."""

import re

_SWAP = str.maketrans(",.", ".,")
_NUMBER = re.compile(
    # References and model orders come first, so that their digits are passed over.
    r"(?:Tab(?:el|le)|Gambar|Figure|Lampiran|Equation|Persamaan|Section)s? \(?[\d.–-]+"
    r"|[(\[][\d,\[\]]+[)\]]"
    r"|(?<![\w.])(?<!\d,)(?P<number>(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?)(?![.,]?\d)"
)
_LATEX_MARK = re.compile(r"(?<=\d)(?:\.|\{,\})(?=\d)")


def with_commas(text: str) -> str:
    """1,234.5 becomes 1.234,5."""
    return _NUMBER.sub(lambda m: m[0].translate(_SWAP) if m["number"] else m[0], text)


def latex_with_commas(latex: str) -> str:
    """The braces keep TeX from adding a space. A bare comma parts subscripts, and stays.

    One with a space after it parts the items of a list, and becomes a semicolon.
    """
    marked = _LATEX_MARK.sub(lambda mark: "{,}" if mark[0] == "." else ".", latex)
    return marked.replace(r",\;", r";\;")

"""Any text as LaTeX that pdflatex prints, and the width that it takes there."""

import re
import unicodedata
from functools import cache
from pathlib import Path

import matplotlib as mpl

# In ems. A line may break within a word that is wider.
LONGEST_WORD = 12.0
_GREEK_NAMES = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_SIGN_NAMES = "le ge ne approx oplus ominus infty to"
_MATHEMATICS = zip(
    "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ≤≥≠≈⊕⊖∞→",
    f"{_GREEK_NAMES} {_SIGN_NAMES}".split(),
    strict=True,
)
_SPECIAL = {
    **{sign: rf"$\{name}$" for sign, name in _MATHEMATICS},
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    # After the \\ that ends a row, these would be taken for its options.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "−": "$-$",
    "○": r"\makebox[.78em]{$\circ$}",
}
# What LaTeX's T1 fonts print as it stands.
_PLAIN = re.compile(r"(?![ĦħĸĿŀŉŦŧſ])[ -~¡-ſ–—‘’“”…€‰•]")
_LIGATURE = re.compile(r"([-,'–‘’])(?=[-,'‘’])|([!?])(?=‘)")
_OPENING_QUOTE = re.compile(r'(?<![^\s(])"')


@cache
def escaped(text: str) -> str:
    words = _OPENING_QUOTE.sub("“", text).replace('"', "”").split()
    return " ".join(map(_word, words))


def _word(word: str) -> str:
    pieces = [_SPECIAL.get(sign, sign) for sign in _printable(word)]
    if width(word) > LONGEST_WORD:
        return r"\hspace{0pt}".join(pieces)
    return _LIGATURE.sub(r"\g<0>{}", "".join(pieces))


def _printable(text: str) -> str:
    return "".join(map(_stand_in, unicodedata.normalize("NFC", text)))


@cache
def _stand_in(sign: str) -> str:
    """The sign itself; else its letter without the accents; else its number in Unicode."""
    if unicodedata.category(sign) in ("Cc", "Cf", "Mn"):
        return ""
    if sign in _SPECIAL or _PLAIN.fullmatch(sign):
        return sign
    bare = "".join(c for c in unicodedata.normalize("NFKD", sign) if not unicodedata.combining(c))
    return bare if bare.isascii() else f"[U+{ord(sign):04X}]"


@cache
def width(text: str) -> float:
    """In ems of Computer Modern, which is wider than Times."""
    widths = _widths()
    return sum(widths.get(sign, 0.8) for sign in _printable(text))


@cache
def _widths() -> dict[str, float]:
    font = Path(mpl.get_data_path(), "fonts", "afm", "cmr10.afm").read_text("latin-1")
    metrics = re.findall(r"^C (\d+) ; WX ([\d.]+)", font, re.MULTILINE)
    known = {chr(int(code)): float(size) / 1000 for code, size in metrics if 32 < int(code) < 123}
    # In these places TeX's oldest fonts have other signs.
    known |= dict.fromkeys("<>_", 0.8)
    return known | {" ": 0.34, "–": 0.5, "—": 1.0, "…": 1.1}


def wrapped(text: str, room: float) -> list[str]:
    """In lines of at most `room` ems."""
    lines = [""]
    for word in text.split():
        pieces = word if width(word) > LONGEST_WORD else [word]
        for number, piece in enumerate(pieces):
            longer = f"{lines[-1]}{'' if number else ' '}{piece}".lstrip()
            if lines[-1] and width(longer) > room:
                lines.append(piece)
            else:
                lines[-1] = longer
    return lines

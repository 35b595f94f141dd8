"""Numbers, with one decision for the whole file on which mark is the decimal one."""

import math
import re
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from gstarx.data.reading.cells import Cell, as_text, quoted
from gstarx.errors import InputError

_MISSING = {
    *("", "-", "--", "---", "–", "—", "−", ".", "..", "...", "…"),
    *("na", "n/a", "n.a", "n.a.", "nan", "<na>", "null", "none"),
}
_MARKS = ("point", "comma")
_UNREADABLE = math.inf
_DASHES = str.maketrans("−–‐‑’", "----'")
_CURRENCY = re.compile(r"^([-+(]?) ?(?:rp\.?|idr|usd|us\$|[$€£¥]) ?|(?<=[.,])-$| ?[%€](?=\)?$)")
_INTEGER = re.compile(r"-?[0-9]+")
_ONLY_POINT = re.compile(r"-?(?:[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})|(?:0|[0-9]{4,})\.[0-9]+)")
_FORMS = [
    re.compile(
        rf"([-+]?) ?([0-9]*|[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{3}})+(?!.*e))"
        rf"(?:[{mark}]([0-9]*))?(e[-+]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
]


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def is_number(cell: Cell) -> bool:
    return any(map(math.isfinite, _possible_values(cell)))


def is_meant_as_number(cell: Cell) -> bool:
    """Also "12 kg", "#REF!" and a formula, which must be refused and not taken for labels."""
    return is_number(cell) or bool(re.match(r"[-+<>~(]? ?\d|[#=]", as_text(cell)))


def _possible_values(cell: Cell) -> tuple[float, float]:
    """The value with a decimal point, and with a decimal comma."""
    if not isinstance(cell, str):
        return (cell, cell) if isinstance(cell, float) else (_UNREADABLE, _UNREADABLE)
    if _ONLY_POINT.fullmatch(cell):
        return float(cell), _UNREADABLE
    if _INTEGER.fullmatch(cell):
        return float(cell), float(cell)
    text = cell.lower().translate(_DASHES)
    if text in _MISSING or (text := _CURRENCY.sub(r"\1", text).lstrip("'")) == "-":
        return math.nan, math.nan
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-"):
        text = "-" + text[:-1]
    return _value(_FORMS[0].fullmatch(text)), _value(_FORMS[1].fullmatch(text))


def _value(found: re.Match[str] | None) -> float:
    if not found or not (found[2] or found[3]):
        return _UNREADABLE
    sign, whole, fraction, exponent = found.groups("")
    return float(f"{sign}{''.join(filter(str.isdigit, whole))}.{fraction}{exponent}")


def read_numbers(
    cells: np.ndarray,
    decimal: str | None,
    others: Iterable[Cell],
    where: Callable[[int], str],
    notes: list[str],
) -> np.ndarray:
    """Floats, with NaN for missing cells. `others`, not asked for, may settle the mark."""
    codes, distinct = pd.factorize(cells.ravel())
    both = np.array([_possible_values(cell) for cell in distinct]).T
    unreadable = np.isinf(both)

    def first(among: np.ndarray) -> str:
        index = int(among[codes].argmax())
        return f"{where(index)}: {quoted(cells.flat[index])}"

    if (text := unreadable.all(axis=0)).any():
        raise InputError(f"{first(text)} {_complaint(as_text(distinct[text.argmax()]))}")
    doubtful = (both[0] != both[1]) & np.isfinite(both).all(axis=0)
    if decimal is None and unreadable.any():
        decimal = _MARKS[int(unreadable[:, codes].sum(axis=1).argmin())]
        if (wrong := unreadable[_MARKS.index(decimal)]).any():
            raise InputError(
                f"{first(wrong)} does not go with the decimal {decimal} of "
                f"{first(unreadable[1 - _MARKS.index(decimal)])}. Write all numbers alike."
            )
    if decimal is None and doubtful.any() and not (decimal := _shown_by(others)):
        point, comma = both[:, doubtful.argmax()]
        raise InputError(
            f"{first(doubtful)} is ambiguous, and no other number in the file settles it. Give "
            f"--decimal point if it means {point:g}, or --decimal comma if it means {comma:g}."
        )
    chosen = _MARKS.index(decimal or "point")
    if unreadable[chosen].any():
        raise InputError(
            f"{first(unreadable[chosen])} is not a number with a decimal {decimal}. Mend it, or "
            "change --decimal."
        )
    written = "".join(cell for cell in distinct if isinstance(cell, str))
    if "," in written or (decimal == "comma" and "." in written):
        example = (doubtful if doubtful.any() else unreadable[1 - chosen]).argmax()
        notes.append(
            f"Numbers were read with a decimal {decimal or 'point'}: {quoted(distinct[example])} "
            f"is {both[chosen, example]:.15g}."
        )
    if "%" in written:
        notes.append("Percent signs were left out: 5% is 5.")
    return both[chosen][codes].reshape(cells.shape)


def _shown_by(cells: Iterable[Cell]) -> str | None:
    kinds = {tuple(map(math.isfinite, _possible_values(cell))) for cell in set(cells)}
    marks = [_MARKS[kind.index(True)] for kind in kinds if sum(kind) == 1]
    return marks[0] if len(marks) == 1 else None


def _complaint(text: str) -> str:
    if text.startswith("="):
        return "is a formula with no saved result. Open the file in a spreadsheet, and save it."
    if text.startswith("#"):
        return "is a spreadsheet's error, not a number. Mend its formula, or empty the cell."
    return (
        "is not a number. Correct it, or leave it empty if the value is missing. If the column "
        "holds no data, name those that do with --value-column."
    )

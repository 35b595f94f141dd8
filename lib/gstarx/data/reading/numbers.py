"""Numbers, with one decision for the whole file on which mark is the decimal one."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from gstarx.data.reading.cells import Cell, as_text, quoted
from gstarx.errors import InputError, listing

# Says where the first of some distinct cells stands, and what it holds.
_First = Callable[[np.ndarray], str]

_MISSING = {
    *("", "-", "--", "---", "–", "—", "−", ".", "..", "...", "…"),
    *("na", "n/a", "n.a", "n.a.", "nan", "<na>", "null", "none"),
}
_MARKS = ("point", "comma")
_UNREADABLE = math.inf
_PLAIN = str.maketrans("−–‐‑’０１２３４５６７８９．，－", "----'0123456789.,-")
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


def is_filler(cell: Cell) -> bool:
    """What may stand where no value can be: text, 0, or a code such as 9999."""
    return not is_number(cell) or bool(
        re.fullmatch(r"(0|-9+|9{3,}|8{3,})([.,][09]+)?", as_text(cell))
    )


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
    text = cell.lower().translate(_PLAIN)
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

    counts = np.bincount(codes)

    def first(among: np.ndarray) -> str:
        index = int(among[codes].argmax())
        return f"{where(index)}: {quoted(cells.flat[index])}"

    if unreadable.any():
        faults = _text_faults(distinct, unreadable.all(axis=0))
        mark = _MARKS.index(decimal) if decimal else int((unreadable @ counts).argmin())
        faults += _mark_faults(distinct, both, counts, mark, first, given=decimal is not None)
        if faults:
            raise InputError(_commonest_first(faults, counts, first))
        decimal = _MARKS[mark]
    doubtful = (both[0] != both[1]) & np.isfinite(both).all(axis=0)
    if decimal is None and doubtful.any() and not (decimal := _shown_by(others)):
        point, comma = both[:, doubtful.argmax()]
        raise InputError(
            f"{first(doubtful)} is ambiguous, and no other number in the file settles it. Give "
            f"--decimal point if it means {point:g}, or --decimal comma if it means {comma:g}."
        )
    chosen = _MARKS.index(decimal or "point")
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


@dataclass(frozen=True)
class _Fault:
    """`among` marks distinct cells. `complaint` is about the first, and `kind` names them all."""

    among: np.ndarray
    complaint: str
    kind: str
    remedy: str


def _commonest_first(faults: list[_Fault], counts: np.ndarray, first: _First) -> str:
    main, *lesser = sorted(faults, key=lambda fault: -counts[fault.among].sum())
    count = counts[main.among].sum()
    message = f"{first(main.among)} {main.complaint}. "
    if count > 1:
        message += f"It is the first of {count:,} cells {main.kind}. "
    message += main.remedy
    for fault in lesser:
        count = counts[fault.among].sum()
        cells = "is 1 cell" if count == 1 else f"are {count:,} cells"
        message += f" There also {cells} {fault.kind} ({first(fault.among)})."
    return message


def _text_faults(distinct: np.ndarray, text: np.ndarray) -> list[_Fault]:
    """Cells that are no number with either mark."""
    if not text.any():
        return []
    starts = np.array([as_text(cell)[:1] for cell in distinct])
    formulas, errors = text & (starts == "="), text & (starts == "#")
    dates = np.array([isinstance(cell, date) for cell in distinct])
    words = text & ~formulas & ~errors & ~dates
    with_digits = words & np.array([bool(re.search(r"\d", as_text(cell))) for cell in distinct])
    words &= ~with_digits
    no_data = "If the column holds no data, name those that do with --value-column."
    faults = [
        _Fault(
            formulas,
            "is a formula with no saved result",
            "with an uncomputed formula",
            "A program wrote the file without computing it. Open it in a spreadsheet, and save it.",
        ),
        _Fault(
            errors,
            "is a spreadsheet's error, not a number",
            "with a spreadsheet's error",
            "Mend the formula, or empty the cell. If the error means no value, give --missing "
            f"{quoted(distinct[errors.argmax()])}.",
        ),
        _Fault(
            dates,
            "is a date, not a number",
            "with a date",
            "A spreadsheet set to a decimal comma turns a number such as 3.5 into 3 May. Export "
            f"the data again from their source, or type these cells anew. {no_data}",
        ),
        _Fault(
            words,
            "is not a number",
            f"with text such as {listing(map(quoted, distinct[words][:3]))}",
            f"If that means no value, give --missing {quoted(distinct[words.argmax()])}, or leave "
            f"the cell empty. {no_data}",
        ),
        _Fault(
            with_digits,
            "is not a number",
            "with more than a number",
            f"Remove any unit or footnote mark, and correct any slip. {no_data}",
        ),
    ]
    return [fault for fault in faults if fault.among.any()]


def _mark_faults(
    distinct: np.ndarray,
    both: np.ndarray,
    counts: np.ndarray,
    mark: int,
    first: _First,
    *,
    given: bool,
) -> list[_Fault]:
    """Cells that are numbers only with the other mark."""
    only = np.isfinite(both) & np.isinf(both[::-1])
    wrong = only[1 - mark]
    if not wrong.any():
        return []
    # The damaged cells may well be the majority.
    for true in (mark,) if given else (mark, 1 - mark):
        if fault := _regrouped(distinct, both, only, counts, true):
            return [fault]
    kind = f"written for a decimal {_MARKS[1 - mark]}"
    if given:
        complaint = f"is not a number with a decimal {_MARKS[mark]}"
        return [_Fault(wrong, complaint, kind, "Mend the file, or change --decimal.")]
    complaint = f"does not go with the decimal {_MARKS[mark]} of {first(only[mark])}"
    remedy = "Parts of the file may have been typed or pasted under other regional settings."
    return [_Fault(wrong, complaint, kind, f"{remedy} Write all numbers alike.")]


def _regrouped(
    distinct: np.ndarray, both: np.ndarray, only: np.ndarray, counts: np.ndarray, mark: int
) -> _Fault | None:
    """A spreadsheet set to the other mark reads 12608.087 as a whole number: 12.608.087."""
    sign, wrong = ".,"[mark], only[1 - mark]
    grouped = re.compile(rf"-?\d{{1,3}}(?:[{sign}]\d{{3}}){{2,}}")
    if not (only[mark].any() and all(grouped.fullmatch(cell) for cell in distinct[wrong])):
        return None
    sound, damaged = np.abs(both[mark, only[mark]]), np.abs(both[1 - mark, wrong])
    # One stray 12.5 among millions is the odd one itself.
    if counts[only[mark]].sum() < 5 and not 0.1 < np.median(damaged) / 1000 / sound.max() < 10:
        return None
    example = distinct[wrong.argmax()]
    whole, _, decimals = example.rpartition(sign)
    return _Fault(
        wrong,
        f"does not go with the decimal {_MARKS[mark]} of the other numbers",
        "with marks for thousands",
        f"A spreadsheet probably took three decimals for thousands, so {example} was "
        f"{whole.replace(sign, '')}{sign}{decimals}. Export the data again from their source "
        f"without opening them in a spreadsheet, or keep only the last {_MARKS[mark]} in each "
        "such cell.",
    )

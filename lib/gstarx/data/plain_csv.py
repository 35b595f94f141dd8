"""Reader of the two plain CSV layouts: long and wide."""

import csv
import re
from pathlib import Path

import numpy as np
import pandas as pd

from gstarx.data.panel import DEFAULT_VARIABLE, LEVELS, from_long
from gstarx.errors import InputError

_LONG_HEADER = ["month", *LEVELS, "value"]
_MONTH = re.compile(r"\d{4}-(0[1-9]|1[0-2])(-\d{2})?")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_MISSING = {"", "-", "na", "nan"}


def read_plain_csv(path: Path, variable: str = DEFAULT_VARIABLE) -> pd.DataFrame:
    """Read `month,variable,location,value`, or `month` and a column for each location.

    Missing cells stay NaN, so that a caller can pick series and months before `as_panel`.
    """
    rows = _read_rows(path)
    header = rows[0][1] if rows else []
    lowered = [name.lower() for name in header]
    is_long = sorted(lowered) == sorted(_LONG_HEADER)
    if len(rows) < 2 or not (is_long or (lowered[0] == "month" and len(header) > 1)):
        raise InputError(
            f'{path.name} needs the comma-separated header "month,variable,location,value", or '
            '"month" and then a column for each location, with the data below it.'
        )
    if not is_long and ("" in header or len(set(header)) < len(header)):
        raise InputError(f"{path.name} has an empty or repeated heading. Name each column once.")
    cells = []
    for line, row in rows[1:]:
        where = f"{path.name}, line {line}"
        if len(row) != len(header):
            raise InputError(
                f"{where} has {len(row)} cells and the header has {len(header)}. Write numbers "
                "with a decimal point and no thousands separator, and keep every comma of a row."
            )
        if is_long:
            records = [[row[lowered.index(name)] for name in _LONG_HEADER]]
        else:
            records = [[row[0], variable, *pair] for pair in zip(header[1:], row[1:], strict=True)]
        for month, name, location, text in records:
            if not (name and location):
                raise InputError(f"{where} has no variable or no location. Fill it in.")
            cells.append((_month(month, where), name, location, _number(text, where)))
    return from_long(pd.DataFrame(cells, columns=_LONG_HEADER))


def _read_rows(path: Path) -> list[tuple[int, list[str]]]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            reader = csv.reader(file)
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except OSError as error:
        raise InputError(f"Cannot open {path.name}: {error.strerror}. Check its name.") from None
    except (UnicodeDecodeError, csv.Error):
        raise InputError(f'{path.name} is not UTF-8 text. Save it as "CSV UTF-8".') from None
    return [(line, row) for line, row in rows if any(row)]


def _month(text: str, where: str) -> str:
    if not _MONTH.fullmatch(text):
        raise InputError(f'{where}: "{text}" is not a month. Write year-month, such as 2017-12.')
    return text[:7]


def _number(text: str, where: str) -> float:
    if text.lower() in _MISSING:
        return np.nan
    if not _NUMBER.fullmatch(text):
        raise InputError(
            f'{where}: "{text}" is not a number. Use a decimal point and no thousands separator.'
        )
    return float(text)

"""Tables for reading (HTML) and for reuse (CSV). In both, a user's names stay text."""

import html
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from gstarx_tools.page.words import decimals_for, number, p_value
from gstarx_tools.spreadsheet import as_text

_MIXED_SIZES = ("estimate", "std_error", "corrected")
_BOUNDS = ("lower", "upper")
# A comparison with a printed value needs all the digits that a thesis prints.
_COMPARED = ("published", "reproduced")


def to_html(
    table: pd.DataFrame, caption: str, *, decimals: int | None = None, most_rows: int | None = None
) -> str:
    """Round each column alike; the index is shown, unless it only numbers the rows."""
    # The bounds of an estimate differ in size as much as it does.
    bounds = _BOUNDS if "estimate" in list(table.columns) else ()
    cells = [
        rounded(column.rename("estimate") if name in bounds else column, decimals)
        for name, column in table.items()
    ]
    shown = pd.concat(cells, axis=1).set_axis(table.columns, axis=1)
    labelled = any(table.index.names) or table.index.dtype.kind != "i"
    body = shown.to_html(index=labelled, border=0, max_rows=most_rows)
    return f"<p><strong>{html.escape(caption)}</strong></p>\n{body}" if caption else body


def rounded(column: pd.Series, decimals: int | None) -> pd.Series:
    """As text. By default a typical value keeps three digits, and a small one two."""
    if column.dtype.kind == "b":
        return column.map({True: "yes", False: ""}).fillna("")
    if column.dtype.kind != "f" or (decimals is None and column.name in _COMPARED):
        return column.astype(object).map(_in_full)
    return column.map(_rounding(column, decimals), na_action="ignore").astype(object).fillna("")


def _rounding(column: pd.Series, decimals: int | None) -> Callable[[float], str]:
    if decimals is None:
        if str(column.name).endswith("p_value"):
            return p_value
        if column.name == "t_value":
            return _rounding(column, 2)
        sizes = np.abs(column.dropna().to_numpy(float))
        for places in range(4):  # A cell may have rounded the column already.
            if (sizes.round(places) == sizes).all():
                return _rounding(column, places)
        sizes = sizes[sizes < math.inf]
        small, typical, large = np.quantile(
            sizes[sizes > 1e-12 * np.median(sizes)], [0.1, 0.5, 0.9]
        )
        decimals = max(decimals_for(typical), decimals_for(small, digits=2))
        if column.name in _MIXED_SIZES or decimals > 6 or large > 300 * small:
            return number
    return lambda value: f"{value:z,.{decimals}f}".replace("-", "−")


def _in_full(cell: Any) -> str:
    is_number = isinstance(cell, float) and pd.notna(cell)
    return f"{cell:z,.8g}".replace("-", "−") if is_number else as_text(cell)


def pivot(table: pd.DataFrame, rows: Any, columns: Any, values: str) -> pd.DataFrame:
    """A pivot table of means that keeps the order of appearance."""
    return table.pivot_table(values, rows, columns, sort=False)


def stack(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """One below the other. Empty ones are skipped, or they would turn the columns into objects."""
    first, *others = tables
    filled = [table for table in (first, *others) if len(table)]
    return pd.concat(filled or [first], ignore_index=True)


def of_series(table: pd.DataFrame, key: Any) -> pd.DataFrame:
    """The rows of one series, without the columns that name it."""
    rows = (table["variable"] == key[0]) & (table["location"] == key[1])
    return table[rows].drop(columns=["variable", "location"])

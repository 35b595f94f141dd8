"""Tables for reading (HTML) and for reuse (CSV). In both, a user's names stay text."""

import html
from pathlib import Path
from typing import Any

import pandas as pd

from gstarx.data.spreadsheet import as_csv, as_text
from gstarx.report.page.words import decimals_for, number, p_value

_MIXED_SIZES = ("estimate", "std_error")


def to_html(table: pd.DataFrame, caption: str, *, decimals: int | None = None) -> str:
    """Round each column alike; a named index is shown, row numbers are not."""
    cells = [_rounded(column, decimals) for _, column in table.items()]
    shown = pd.concat(cells, axis=1).set_axis(table.columns, axis=1)
    body = shown.to_html(index=any(table.index.names), border=0)
    return f"<p><strong>{html.escape(caption)}</strong></p>\n{body}"


def _rounded(column: pd.Series, decimals: int | None) -> pd.Series:
    if column.dtype.kind == "b":
        return column.map({True: "yes", False: ""})
    if column.dtype.kind != "f":
        return column.map(as_text)
    if decimals is None and str(column.name).endswith("p_value"):
        return column.map(p_value)
    typical = column.abs().median()
    if decimals is None and (column.name in _MIXED_SIZES or decimals_for(typical) > 6):
        return column.map(number, na_action="ignore").fillna("")
    places = min(decimals_for(typical), 6) if decimals is None else decimals
    return column.map(lambda x: "" if pd.isna(x) else f"{x:z,.{places}f}".replace("-", "−"))


def write_csv(table: pd.DataFrame, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(as_csv(table))


def crossed(table: pd.DataFrame, rows: Any, columns: Any, values: str) -> pd.DataFrame:
    """A pivot table of means that keeps the order of appearance."""
    return table.pivot_table(values, rows, columns, sort=False)


def of_series(table: pd.DataFrame, key: Any) -> pd.DataFrame:
    """The rows of one series, without the columns that name it."""
    rows = (table["variable"] == key[0]) & (table["location"] == key[1])
    return table[rows].drop(columns=["variable", "location"])

"""The thesis's values beside ours."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from replication_page import Replication
from scorecard import MATCH, agreement


def by_item(table: pd.DataFrame) -> pd.Series:
    """Each cell under the name "row, column"."""
    if isinstance(table.columns, pd.MultiIndex):
        table = table.droplevel("variable", axis=1)
    cells = table.stack()
    return cells.set_axis([f"{row}, {column}" for row, column in cells.index])


def compare(
    page: Replication, table: str, kind: str, ours: Any, note: str | Mapping[str, str] = ""
) -> pd.DataFrame:
    """Record the printed values of one kind in `table`. `note` may be given by item."""
    printed = page.published("nuronia_results", dtype={"published": str})
    printed = printed[(printed["table"] == table) & (printed["kind"] == kind)]
    notes = note if isinstance(note, str) else printed["item"].map(note)
    values = printed.assign(reproduced=printed["item"].map(ours), note=notes)
    rows = page.card.compare(table, kind, values)
    return rows if kind == "choice" else rows.astype({"published": float, "reproduced": float})


def beside(*parts: pd.DataFrame) -> pd.DataFrame:
    return pd.concat(parts)[["table", "item", "published", "reproduced", "status"]]


def verdict(rows: pd.DataFrame, what: str) -> str:
    """How many match, and the notes of the others if they are few."""
    notes = rows["note"][rows["status"] != MATCH]
    rest = "".join(
        f" {item}: {note}" for item, note in zip(rows["item"][notes.index], notes, strict=True)
    )
    return agreement(rows, what) + (rest if len(notes) < 4 else "")

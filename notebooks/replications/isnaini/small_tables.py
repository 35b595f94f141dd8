"""The thesis's smaller tables, which share one file, and how they enter the scorecard."""

from collections.abc import Mapping

import pandas as pd

from replication_page import Replication
from scorecard import MATCH, decimals, items

_KEYS = ["quantity", "location", "of"]
_KINDS = {
    "estimate": "coefficient",
    "std_error": "precision",
    "t_value": "precision",
    "absolute_t_value": "precision",
    "p_value": "p_value",
    "rmse": "score",
    "rounded": "choice",
    "months_below": "choice",
}


def statistics(page: Replication, table: str) -> pd.DataFrame:
    """Columns: quantity, location, of (a term, a month or a second gate) and value, as text."""
    rows = page.published("isnaini_statistics", dtype=str, keep_default_na=False)
    return rows[rows["table"] == table].drop(columns="table")


def compare(
    page: Replication, table: str, ours: pd.DataFrame, notes: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """Score all of a printed table. `ours` has location, perhaps `of`, and a column a quantity."""
    ours = ours.assign(of=ours.get("of", "")).melt(_KEYS[1:], None, "quantity", "reproduced")
    rows = statistics(page, table).merge(ours, "left", _KEYS, validate="1:1")
    errors = rows[rows["quantity"] == "std_error"].set_index(_KEYS[1:])["value"].astype(float)
    rows = rows.join(errors.rename("std_error"), on=_KEYS[1:]).assign(
        item=items(rows.replace("", None), "location", "of", "quantity"),
        published=rows["value"],
        reproduced=rows["reproduced"].astype(float),
        decimals=decimals(rows["value"]),
    )
    rows["note"] = rows["item"].map(notes or {}).fillna("")
    kinds = rows["quantity"].map(_KINDS).fillna("statistic")
    scored = [page.card.compare(table, str(k), part) for k, part in rows.groupby(kinds, sort=False)]
    return rows[[*_KEYS, "item"]].merge(pd.concat(scored), on="item")


def by_pair(matrix: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """A table with a row for each gate, as `compare` takes it."""
    return matrix.rename_axis(index="location", columns="of").stack().rename(quantity).reset_index()


def beside(rows: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """One quantity as printed and as recomputed."""
    rows = rows[rows["quantity"] == quantity]
    table = rows.set_index(["location", "of"] if (rows["of"] != "").any() else "location")
    table = table[["published", "reproduced"]].astype(float)
    return table.set_axis(["printed", "recomputed"], axis=1).rename_axis(
        index={"location": "gate", "of": "term"}
    )


def misses(rows: pd.DataFrame) -> str:
    differing = rows[rows["status"] != MATCH].itertuples()
    return "".join(f" {r.table} differs in one value. {r.note}" for r in differing)

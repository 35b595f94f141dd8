"""Printed values beside recomputed ones. Nobody sets a status: it follows from a tolerance."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx_tools.messages import listing, require_choice
from gstarx_tools.page.words import share

COLUMNS = ["thesis", "table", "item", "published", "reproduced", "status", "note", "kind"]
STATUSES = MATCH, DIFFERS, NOT_COMPARABLE = ("match", "differs", "not_comparable")


class Tolerance(NamedTuple):
    """A gap may be `size` times its `unit`, or half of the last printed digit if that is more."""

    size: float
    unit: str
    covers: str


TOLERANCES = {
    "coefficient": Tolerance(0.01, "standard error", "Estimates printed with a standard error"),
    "precision": Tolerance(0.005, "printed value", "Standard errors and t values"),
    "score": Tolerance(0.005, "printed value", "RMSE, sMAPE, MAPE and the like"),
    "prediction": Tolerance(0.005, "printed value", "Fitted values and forecasts"),
    "statistic": Tolerance(0.005, "printed value", "Summaries, tests, weights, other estimates"),
    "p_value": Tolerance(0.005, "absolute", "p-values"),
    "choice": Tolerance(0.0, "absolute", "Counts, orders, signs, names and decisions"),
}


class Scorecard:
    def __init__(self, thesis: str) -> None:
        self.thesis = thesis
        self._parts: dict[tuple[str, ...], pd.DataFrame] = {}

    def compare(self, table: str, kind: str, values: pd.DataFrame) -> pd.DataFrame:
        """Record values of one `kind` from a `table` of the thesis, and return their rows.

        `values` has the columns item, published and reproduced. A published text such as "<0.001"
        is a bound. It may also have:

        note: why a value differs. Every row that differs needs one; a match drops it.
        decimals: how many the thesis prints.
        std_error: the printed one, which a coefficient needs.
        """
        require_choice("kind of number", kind, TOLERANCES)
        if len(absent := values["item"][values[["published", "reproduced"]].isna().any(axis=1)]):
            raise gx.InputError(
                f"{table} lacks a value for {listing(absent)}. Supply it, or use `set_aside`."
            )
        agrees = np.array([_agrees(row, TOLERANCES[kind]) for _, row in values.iterrows()], bool)
        notes = np.where(agrees, "", values.get("note", ""))
        return self._record(table, kind, values, np.where(agrees, MATCH, DIFFERS), notes)

    def set_aside(self, table: str, kind: str, values: pd.DataFrame, reason: str) -> pd.DataFrame:
        """Record results of random training or of missing data. `reproduced` is optional."""
        require_choice("kind of number", kind, TOLERANCES)
        return self._record(table, kind, values, NOT_COMPARABLE, reason)

    @property
    def rows(self) -> pd.DataFrame:
        rows = pd.concat(self._parts.values(), ignore_index=True)
        if len(twice := rows["item"][rows.duplicated(["table", "item"])]):
            raise gx.InputError(f"The scorecard has {listing(twice)} twice. Name each item apart.")
        return rows

    def _record(
        self, table: str, kind: str, values: pd.DataFrame, status: Any, note: Any
    ) -> pd.DataFrame:
        rows = values.assign(thesis=self.thesis, table=table, status=status, note=note, kind=kind)
        rows = rows.reindex(columns=COLUMNS).fillna({"note": ""}).reset_index(drop=True)
        if len(unexplained := rows["item"][(rows["status"] != MATCH) & (rows["note"] == "")]):
            raise gx.InputError(
                f"In {table}, {listing(unexplained)} did not match. Add a note: the cause, or "
                "what was tried."
            )
        rows["published"] = rows["published"].map(_as_number)
        # A cell that is run again replaces its rows.
        self._parts[table, *rows["item"]] = rows
        return rows


def tally(rows: pd.DataFrame, by: str | list[str]) -> pd.DataFrame:
    """The number of rows of each status."""
    flags = {status: rows["status"] == status for status in STATUSES}
    return rows.assign(**flags).groupby(by, sort=False)[list(STATUSES)].sum()


def matching(rows: pd.DataFrame) -> str:
    """As in "58 of the 60", for rows of the scorecard."""
    return share(int((rows["status"] == MATCH).sum()), len(rows))


def agreement(rows: pd.DataFrame, what: str) -> str:
    return f"{matching(rows).capitalize()} {what} match."


def items(table: pd.DataFrame, *columns: str) -> pd.Series:
    """Item names such as "inflow, Rp100k, Surabaya, t", from some columns."""
    cells = table[list(columns)].to_numpy()
    return pd.Series([", ".join(map(str, row[pd.notna(row)])) for row in cells], table.index)


def decimals(printed: pd.Series) -> pd.Series:
    """How many decimals each printed text has; 1.25E-03 has five."""
    parts = printed.str.extract(r"^[<>]?-?\d*\.?(\d*)(?:[eE]([-+]?\d+))?$")
    return parts[0].str.len() - parts[1].fillna("0").astype(int)


def _as_number(printed: Any) -> Any:
    """As text, "-1.5" would be guarded like a formula when it is written."""
    return float(printed) if re.fullmatch(r"-[\d.]+([eE][-+]?\d+)?", str(printed)) else printed


def _agrees(row: pd.Series, tolerance: Tolerance) -> bool:
    published, reproduced = row["published"], row["reproduced"]
    if isinstance(reproduced, str):
        return str(published) == reproduced
    if str(published).startswith(("<", ">")):
        bound = float(published[1:])
        return reproduced <= bound if published[0] == "<" else reproduced >= bound
    units = {"printed value": abs(float(published)), "absolute": 1.0}
    unit = units[tolerance.unit] if tolerance.unit in units else row["std_error"]
    rounding = 0.5 * 10.0 ** -row["decimals"] if pd.notna(row.get("decimals")) else 0.0
    # The margin is for binary fractions: 0.125 may be printed as 0.13.
    return abs(reproduced - float(published)) <= max(tolerance.size * unit, rounding) * (1 + 1e-9)

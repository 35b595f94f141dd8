"""The printed coefficients, and the fits that stop on the edge of stationarity."""

import numpy as np
import pandas as pd

from gstarx_tools.page.words import between, share
from putri.common import KEYS, Stages, keys_of
from scorecard import MATCH, Scorecard, decimals, items

_KINDS = {"estimate": "coefficient", "std_error": "precision", "t_value": "precision"}
# The printed coefficients have five decimals, and a few have a misread digit.
_EDGE = 1e-3


def smallest_root(coefficients: pd.DataFrame) -> float:
    """The least modulus among the roots of 1 − Σ c(k)·B^k, for AR terms or SAS's MA terms."""
    lags = coefficients["term"].str.extract(r"^(?:ar|ma)(\d+)$")[0].dropna().astype(int)
    if lags.empty:
        return np.inf
    polynomial = np.eye(1, lags.max() + 1)[0]
    polynomial[lags] = -coefficients.loc[lags.index, "estimate"].astype(float)
    return float(np.abs(np.roots(polynomial[::-1])).min())


def with_sas_signs(fits: Stages) -> pd.DataFrame:
    """SAS writes the MA polynomial as 1 − θB, and gstarx as 1 + θB."""
    table = pd.concat(
        [fit.coefficients.assign(flow=key[0]) for key, stages in fits.items() for fit in stages],
        ignore_index=True,
    )
    table.loc[table["term"].str.startswith("ma"), ["estimate", "t_value"]] *= -1
    return table[[*KEYS, "term", *_KINDS, "p_value"]]


def on_the_edge(printed: pd.DataFrame, fits: Stages) -> pd.DataFrame:
    """The series whose printed polynomial has a root on the unit circle, with a note for each."""
    theirs, ours = (
        table.groupby(KEYS, sort=False).apply(smallest_root)
        for table in (printed, with_sas_signs(fits))
    )
    table = pd.DataFrame({"printed_root": theirs, "our_root": ours})
    table = table[(table["printed_root"] - 1).abs() < _EDGE]
    return table.assign(
        order=[str(fits[key][-1].orders["order"].item()) for key in table.index],
        note=[
            "The printed fit stops where its MA root reaches the unit circle. The sum of squares "
            "has no optimum among invertible models, so ours is the two-stage estimate."
            if fits[key][-1].model.method == "two_stage"
            else "The printed fit stops where its AR root reaches the unit circle. Ours goes on "
            f"to the least-squares optimum, whose smallest root is {root:.3f}."
            for key, root in table["our_root"].items()
        ],
    )


def about_the_edge(edge: pd.DataFrame) -> str:
    explosive = edge["our_root"][edge["our_root"] < 1]
    return (
        f"A root lies on the unit circle in {len(edge)} printed fits, so their estimates differ "
        f"from ours. In {len(explosive)} of them our optimum lies beyond it, with a smallest root "
        f"of {between(explosive, '.3f')}."
    )


def compare(
    card: Scorecard, printed: pd.DataFrame, ours: pd.DataFrame, edge: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Record one table's estimates, standard errors and t values. `printed` holds text."""
    (table,) = printed["table"].unique()
    rows = printed.merge(ours, "left", [*KEYS, "term"], suffixes=("", "_ours"))
    causes = {} if edge is None else edge["note"].to_dict()
    stopped = pd.Series([causes.get(key) for key in keys_of(rows)], dtype=object)
    parts = []
    for column, kind in _KINDS.items():
        values = pd.DataFrame(
            {
                "item": items(rows, *KEYS, "term") + f", {column}",
                "published": rows[column].astype(float),
                "reproduced": rows[f"{column}_ours"],
                "decimals": decimals(rows[column]),
                "std_error": rows["std_error"].astype(float),
                "note": stopped.fillna(_slips(rows, column)),
            }
        )
        parts.append(card.compare(table, kind, values).assign(on_the_edge=stopped.notna()))
    return pd.concat(parts, ignore_index=True)


def about_estimates(compared: pd.DataFrame) -> str:
    regular = compared[~compared["on_the_edge"]]
    contradictory = regular["note"].str.contains("contradicts").sum()
    matching = (regular["status"] == MATCH).sum()
    return (
        f"In the other fits, {matching:,} of {len(regular):,} estimates, standard errors and t "
        f"values match. Of the rest, {share(contradictory, len(regular) - matching)} stand in a "
        "row whose t value is not its estimate over its standard error. Our copy shows signs of "
        "text recognition, so these slips need not be the author's."
    )


def _slips(rows: pd.DataFrame, column: str) -> pd.Series:
    estimate, std_error, t_value = (rows[part].astype(float) for part in _KINDS)
    # A t value has two decimals, and the other two numbers are rounded as well.
    contradictory = (estimate / std_error - t_value).abs() > 0.005 + 0.001 * t_value.abs()
    padded = (rows["t_value_ours"].round(2) == t_value) & (column == "t_value")
    notes = np.select(
        [padded, contradictory],
        [
            "The t value agrees to two decimals; the third is a zero that pads the column.",
            "In our copy the row contradicts itself: its t value is not its estimate over its "
            "standard error. A digit is misprinted or misread.",
        ],
        "Cause unknown; tried the specification that gives the other rows of this series.",
    )
    return pd.Series(notes, rows.index)

"""The 768 printed scores."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx_tools.page.tables import pivot
from gstarx_tools.page.words import share
from putri.common import ARIMAX, DNN, HYBRID, KEYS, PASTED_TOTAL, Key, keys_of, table_of
from scorecard import MATCH, TOLERANCES, Scorecard, items

_CELL = ["model", *KEYS, "sample", "metric"]
# sMAPE is printed as a fraction with three decimals.
_DECIMALS = {"rmse": 3, "smape": 1}
RANDOM = "Depends on the random training of a network."
_CLOSE = TOLERANCES["score"].size


def compare(
    card: Scorecard,
    printed: pd.DataFrame,
    scores: pd.DataFrame,
    series: Mapping[Key, Any],
    predictions: Mapping[tuple[str, ...], pd.DataFrame],
    edge: pd.DataFrame,
) -> pd.DataFrame:
    """`predictions` are by model, series and sample."""
    cells = printed.rename(columns={"value": "published"}).merge(scores, on=_CELL)
    cells = cells.assign(
        item=items(cells, *_CELL),
        table=[table_of(key, first=25, step=2) for key in keys_of(cells)],
        decimals=cells["metric"].map(_DECIMALS),
    )
    linear = cells[cells["model"] == ARIMAX]
    notes: dict[int, str] = {}
    for (*parts, sample), pair in linear.groupby([*KEYS, "sample"]):
        key = tuple(parts)
        actual, predicted = getattr(series[key], sample), predictions[ARIMAX, *key, sample]
        if key in edge.index:
            cause = edge.at[key, "note"]
        elif sample == "test" and key[:2] == ("inflow", "total"):
            cause = PASTED_TOTAL
        else:
            cause = _cause(pair, actual, predicted)
        notes |= dict.fromkeys(pair.index, cause)
    linear = linear.assign(note=pd.Series(notes))
    recorded = [card.compare(table, "score", rows) for table, rows in linear.groupby("table")]
    recorded += [
        card.set_aside(table, "score", rows, RANDOM)
        for table, rows in cells.drop(linear.index).groupby("table")
    ]
    return cells.join(pd.concat(recorded).set_index("item")[["status", "note"]], on="item")


def _cause(pair: pd.DataFrame, actual: pd.DataFrame, predicted: pd.DataFrame) -> str:
    """Why the RMSE and sMAPE of one series and sample differ."""
    if _agree(pair, pair["reproduced"]).all():
        return ""
    if _agree(pair, pair["unclipped"]).all():
        return "Both printed scores come out if negative predictions are kept."
    for month, value in predicted.iloc[:, 0].items():
        trial = predicted.clip(0)
        trial.loc[month] = min(value, 0.0)
        ours = [getattr(gx, metric)(actual, trial).item() for metric in pair["metric"]]
        # Among so many trials, only one that gives every digit counts.
        if _agree(pair, ours, share_allowed=0).all():
            change = "stays negative" if value < 0 else "is 0"
            return f"Both printed scores come out if the prediction of {month} {change}."
    return "Cause unknown; tried keeping negative predictions, all or one, and one more zero."


def _agree(cells: pd.DataFrame, values: Any, share_allowed: float = _CLOSE) -> pd.Series:
    allowed = np.maximum(share_allowed * cells["published"], 0.5 * 10.0 ** -cells["decimals"])
    return (cells["published"] - values).abs() <= allowed


def about_arimax(cells: pd.DataFrame) -> list[str]:
    linear = cells[cells["model"] == ARIMAX]
    notes = linear["note"][linear["status"] != MATCH]
    edge, pasted = notes.str.contains("unit circle").sum(), (notes == PASTED_TOTAL).sum()
    zeros = notes.str.startswith("Both printed").sum()
    unknown = notes.str.startswith("Cause unknown").sum()
    return [
        f"With negative predictions set to zero, {share(len(linear) - len(notes), len(linear))} "
        f"ARIMAX scores match. If they are kept, {_agree(linear, linear['unclipped']).sum()} do.",
        f"Of the {len(notes)} that differ, {edge} belong to the fits on the unit circle and "
        f"{pasted} to the inflow totals in the test months. Another {zeros} come out when "
        "a negative prediction is kept, or one more month is set to zero. "
        + (f"The cause of {unknown} is unknown." if unknown else "None is left unexplained."),
    ]


def mean_smape(cells: pd.DataFrame) -> pd.DataFrame:
    rows = cells[cells["metric"] == "smape"].rename(columns={"published": "printed"})
    table = pivot(rows, "model", "sample", ["printed", "reproduced"])  # type: ignore[arg-type]
    return table.swaplevel(axis=1)[["train", "test"]].rename_axis(columns=[None, None])


def about_networks(means: pd.DataFrame) -> str:
    train, test = means["train"], means["test"]
    return " ".join(
        f"{model}'s mean test sMAPE is {test.at[model, 'printed']:.1f}% in print and "
        f"{test.at[model, 'reproduced']:.1f}% here; in training it is "
        f"{train.at[model, 'printed']:.1f}% and {train.at[model, 'reproduced']:.1f}%."
        for model in (DNN, HYBRID)
    )

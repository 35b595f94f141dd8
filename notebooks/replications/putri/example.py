"""The thesis's worked example: its residual tests, and all against significant dummies."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx_tools.page.words import joined, share
from scorecard import MATCH, Scorecard, decimals, items

_KINDS = {"statistic": "statistic", "p_value": "p_value", "rmse": "score", "smape": "score"}


def side_by_side(printed: pd.DataFrame, fit: gx.Fit) -> pd.DataFrame:
    tables = {"printed": printed, "reproduced": fit.coefficients}
    columns = ["estimate", "std_error"]
    return pd.concat(
        {name: table.set_index("term")[columns].astype(float) for name, table in tables.items()},
        axis=1,
    )


def compare_ljung_box(
    card: Scorecard, printed: pd.DataFrame, table: str, tests: pd.DataFrame
) -> pd.DataFrame:
    ours = tests.set_index("lag").rename(index="lag {}".format)[["statistic", "p_value"]].stack()
    note = "Cause unknown; tried the Ljung–Box test of the residuals."
    return _compare(card, printed[printed["table"] == table].assign(note=note), ours)


def about_ljung_box(tests: Mapping[str, pd.DataFrame]) -> str:
    smallest = (
        f"{rows.xs('p_value', level='measure')['reproduced'].min():.3f} after {name}"
        for name, rows in tests.items()
    )
    matches = pd.concat(tests)["status"] == MATCH
    return (
        f"The smallest of these p-values is {joined(smallest)}. "
        f"In Tabel 4.7 and 4.9, {share(matches.sum(), len(matches))} values match."
    )


def compare_dummies(
    card: Scorecard, printed: pd.DataFrame, scores: pd.DataFrame, peak: np.ndarray
) -> pd.DataFrame:
    """Tabel 4.10: test scores in the peak months, in the others and in all."""
    rows = printed[printed["table"] == "Tabel 4.10"].copy()
    models = rows["item"].str.partition(",")[0]
    for (_, measure), triple in rows.groupby([models, "measure"]):
        power = 2 if measure == "rmse" else 1
        at_peak, otherwise, overall = triple["value"].astype(float) ** power
        combined = np.where(peak, at_peak, otherwise).mean()
        rows.loc[triple.index, "note"] = (
            "Cause unknown; tried January and June as the peak months."
            if np.isclose(combined, overall, rtol=1e-3)
            else f"The printed scores of the {peak.sum()} peak months and the {(~peak).sum()} "
            "others do not combine to the printed score of all months."
        )
    return _compare(card, rows, scores.stack())


def about_dummies(compared: pd.DataFrame, kept: int, every: int) -> str:
    rmse = compared.xs("rmse", level="measure")["reproduced"]
    inconsistent = compared["note"].str.contains("do not combine").sum()
    return (
        f"Backward elimination keeps {share(kept, every)} regressors. The test RMSE is "
        f"{rmse['significant dummies, all months']:.1f} with them, and "
        f"{rmse['all dummies, all months']:.1f} with all. Of the {len(compared)} printed scores, "
        f"{(compared['status'] == MATCH).sum()} match. Another {inconsistent} contradict the "
        "thesis's own score of all months, which must follow from those of its two parts."
    )


def _compare(card: Scorecard, printed: pd.DataFrame, ours: pd.Series) -> pd.DataFrame:
    keys = pd.MultiIndex.from_frame(printed[["item", "measure"]])
    values = printed.assign(
        item=items(printed, "item", "measure"),
        published=printed["value"].astype(float),
        reproduced=ours[keys].to_numpy(),
        decimals=decimals(printed["value"]),
    )
    parts = [
        card.compare(table, _KINDS[measure], rows)
        for (table, measure), rows in values.groupby(["table", "measure"])
    ]
    return pd.concat(parts).set_index("item").loc[values["item"]].set_axis(keys)

"""The RMSE and sMAPE of the linear models, scored as the thesis scores them."""

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx_tools.messages import LEVELS
from gstarx_tools.page.words import share
from laily.common import Fits, Studies, Variant, beside
from laily.residuals import standardised_innovations
from laily.slips import slips
from replication_page import Replication
from scorecard import MATCH, matching

_CELL = [*Variant._fields, *LEVELS, "sample", "metric"]
_TABLES = {
    "TSR": {"rmse": "Tabel 4.2", "smape": "Tabel 4.2"},
    "ARIMAX": {"rmse": "Tabel 4.5", "smape": "Tabel 4.5"},
    "GSTARX": {"rmse": "Tabel 4.8", "smape": "Tabel 4.9"},
    "MGSTARX": {"rmse": "Tabel 4.28", "smape": "Tabel 4.29"},
}
UNKNOWN = "Cause unknown"
_TRIED = (
    f"{UNKNOWN}. The training scores show the same fit, so the test predictions differ. Tried "
    "other, signed and transposed weights, and coefficients and lags of other series."
)
# A slip must give the printed value to its last digits; the scorecard's 0.5% would admit chance.
_EXACT = 1e-4


def predictions(fits: Fits, studies: Studies) -> dict[Variant, pd.DataFrame]:
    """Of the training and the test months. Only the space-time models see past test months."""
    panels = {}
    for variant, fit in fits.items():
        test, fitted = studies[variant.flow].test, fit.fitted
        if variant.model == "ARIMAX":
            fitted = fit.train - standardised_innovations(fits[Variant("TSR", variant.flow)], fit)
        ahead = fit.one_step(test) if variant.weights else fit.forecast(len(test))
        panels[variant] = pd.concat([fitted, ahead])
    return panels


def recompute(fits: Fits, studies: Studies) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The scores of every cell; and the scores under each slip, with its cause and detail."""
    predicted = predictions(fits, studies)
    ours = pd.concat(
        _score(variant, studies[variant.flow].panel, panel, studies)
        for variant, panel in predicted.items()
    )
    slipped = pd.concat(
        _score(slip.variant, slip.actual, slip.predicted, studies).assign(
            cause=slip.cause, detail=slip.detail
        )
        for slip in slips(fits, studies, predicted)
    )
    return ours, slipped


def explained(printed: pd.DataFrame, ours: pd.DataFrame, slipped: pd.DataFrame) -> pd.DataFrame:
    """Printed beside recomputed cells, with the first slip that gives the printed value."""
    values = beside(printed.fillna({"weights": ""}), ours, _CELL, "value")
    tried = values.merge(slipped, on=_CELL, suffixes=("", "_slipped"))
    found = tried[np.isclose(tried["value_slipped"], tried["published"], rtol=_EXACT, atol=0)]
    found = found.drop_duplicates("item").set_index("item")
    notes = found["cause"] + " (" + found["detail"] + "): that gives the printed value."
    return values.assign(
        cause=values["item"].map(lambda item: found["cause"].get(item, UNKNOWN)),
        note=values["item"].map(lambda item: notes.get(item, _TRIED)),
    )


def record(page: Replication, values: pd.DataFrame) -> pd.DataFrame:
    """`values`, with their status."""
    values = values.assign(item=values["item"].str.removesuffix(": value"))
    tables = [_TABLES[model][metric] for model, metric in values[["model", "metric"]].to_numpy()]
    rows = pd.concat(
        page.card.compare(table, "score", part)
        for table, part in values.groupby(np.array(tables), sort=False)
    )
    return values.merge(rows[["item", "status"]])


def matches(cells: pd.DataFrame) -> pd.DataFrame:
    groups = cells.groupby(["model", "flow", "weights", "sample"], sort=False)["status"]
    counts = groups.agg(lambda status: f"{(status == MATCH).sum()} of {len(status)}")
    return counts.unstack(sort=False).rename_axis(columns=None)


def causes(cells: pd.DataFrame) -> pd.DataFrame:
    differing = cells[cells["status"] != MATCH]
    return differing.groupby(["model", "cause"], sort=False).size().to_frame("cells")


def verdict(cells: pd.DataFrame) -> str:
    differing = cells[cells["status"] != MATCH]
    unknown = differing[differing["cause"] == UNKNOWN]
    series = unknown.drop_duplicates([*Variant._fields, *LEVELS])
    return (
        f"In all, {matching(cells)} scores match. A slip gives the printed value to within "
        f"{_EXACT:.2%} for {share(len(differing) - len(unknown), len(differing))} others. The "
        f"remaining {len(unknown)} belong to {len(series)} equations, and "
        f"{share((unknown['sample'] == 'test').sum(), len(unknown))} are test scores."
    )


def _score(
    variant: Variant, actual: pd.DataFrame, predicted: pd.DataFrame, studies: Studies
) -> pd.DataFrame:
    tested = predicted.index.isin(studies[variant.flow].test.index)
    scores = {
        (sample, metric.__name__): metric(actual, predicted[months])
        for sample, months in (("train", ~tested), ("test", tested))
        if months.any()
        for metric in (gx.rmse, gx.smape)
    }
    table = pd.concat(scores, names=["sample", "metric"]).rename("value").reset_index()
    return table.assign(**variant._asdict())

"""The RMSE and sMAPE of the linear models, beside the printed ones."""

import numpy as np
import pandas as pd

from gstarx_tools.messages import LEVELS
from gstarx_tools.page.words import share
from laily.common import VARIANT, beside
from replication_page import Replication
from scorecard import MATCH, matching

_CELL = [*VARIANT, *LEVELS, "sample", "metric"]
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
    series = unknown.drop_duplicates([*VARIANT, *LEVELS])
    return (
        f"In all, {matching(cells)} scores match. A slip gives the printed value to within "
        f"{_EXACT:.2%} for {share(len(differing) - len(unknown), len(differing))} others. The "
        f"remaining {len(unknown)} have no known cause. They belong to {len(series)} equations, "
        f"and {share((unknown['sample'] == 'test').sum(), len(unknown))} are test scores."
    )

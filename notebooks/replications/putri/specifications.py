"""The thesis's series, each with its printed specification."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

import gstarx as gx

KEYS = ["flow", "variable", "location"]
LAST_TRAINING_MONTH = "2017-12"
UNIT = "Rp billion"
OFFICES = ("Jember", "Kediri", "Malang", "Surabaya")
PASTED_TOTAL = (
    "Our total includes the pasted Rp100k cells of 2019-04 to 2019-06. The thesis's total was "
    "added up from the true values, which we do not have."
)
_PASTED_NOTE, _PASTED_MONTHS = "Rp100k", slice("2019-04", "2019-06")

Key = tuple[str, str, str]
Panels = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Series:
    key: Key
    panel: pd.DataFrame
    regression: gx.TSR
    order: gx.ARIMAOrder
    # Both by the name of the model.
    lags: Mapping[str, tuple[int, ...]]
    hidden: Mapping[str, tuple[int, ...]]

    @property
    def train(self) -> pd.DataFrame:
        return self.panel.loc[:LAST_TRAINING_MONTH]

    @property
    def test(self) -> pd.DataFrame:
        return self.panel.iloc[len(self.train) :]


def specify(
    panels: Panels, regressions: Mapping[str, gx.TSR], orders: pd.DataFrame
) -> dict[Key, Series]:
    """From the rows of east_java_orders.csv, read as text."""
    series = [
        Series(
            (row.flow, row.variable, row.location),
            panels[row.flow][[(row.variable, row.location)]],
            regressions[row.flow],
            gx.ARIMAOrder(ar=numbers(row.ar_lags), d=int(row.d), ma=numbers(row.ma_lags)),
            {"DNN": numbers(row.dnn_lags), "ARIMAX-DNN": numbers(row.hybrid_lags)},
            {"DNN": numbers(row.dnn_hidden), "ARIMAX-DNN": numbers(row.hybrid_hidden)},
        )
        for row in orders.fillna("").itertuples()
    ]
    return {one.key: one for one in series}


def numbers(text: str) -> tuple[int, ...]:
    return tuple(map(int, text.split()))


def name(key: Key) -> str:
    return "{} {} at {}".format(*key)


def keys_of(table: pd.DataFrame) -> list[Key]:
    return list(table[KEYS].itertuples(index=False, name=None))


def table_of(key: Key, *, first: int, step: int = 1) -> str:
    """The thesis repeats its tables for each office, in turn."""
    return f"Tabel 4.{first + step * OFFICES.index(key[2])}"


def pasted_cells(flow: str, panel: pd.DataFrame) -> pd.DataFrame:
    """True where the bank file holds the Rp50k values, and in the totals that include them."""
    marks = pd.DataFrame(False, panel.index, panel.columns)
    if flow == "inflow":
        marks.loc[_PASTED_MONTHS, [_PASTED_NOTE, "total"]] = True
    return marks


def repaired(panels: Panels, regressions: Mapping[str, gx.TSR]) -> dict[str, pd.DataFrame]:
    """With estimates in the pasted cells of the note, and the totals added up again."""
    result = {}
    for flow, panel in panels.items():
        notes = panel.drop(columns="total", level="variable")
        marks = pasted_cells(flow, panel)[notes.columns]
        notes = gx.replace_suspect(notes, marks, regressions[flow])
        result[flow] = panel.copy()
        result[flow][notes.columns] = notes
        result[flow]["total"] = notes.T.groupby(level="location", sort=False).sum().T
    return result

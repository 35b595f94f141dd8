"""The MGSTARX forecasts of Lampiran 7."""

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx_tools.page.words import between, joined, label
from laily.common import NOTE, SERIES, Tables, beside
from replication_page import Replication
from scorecard import MATCH, matching

_BORROWER, _LENDER = ("outflow", "Rp100k", "Semarang"), ("outflow", "Rp100k", "Surabaya")
_BORROWED = "Built on the regression of Surabaya, not Semarang: that gives the printed value."
_TRIED = (
    "Cause unknown. Five outflow equations depart from ours in the first month, as their test "
    "scores do in Tabel 4.28, and later months inherit that. Tried other weights and lags."
)


def compare(
    printed: pd.DataFrame, switched: Tables, as_defined: Tables, carried: Tables
) -> pd.DataFrame:
    """By flow: the regression with D2 at 1, that with D2 at 0, and the errors carried forward."""
    on = [*SERIES, "month"]
    printed = printed.melt([*NOTE, "month"], var_name="location", value_name="forecast")
    tables = []
    for flow, errors in carried.items():
        table = gx.to_long(switched[flow] + errors, "forecast").assign(flow=flow)
        tables.append(
            table.assign(
                month=table["month"].astype(str),
                as_defined=gx.to_long(as_defined[flow] + errors)["value"],
                borrowed=gx.to_long(errors.add(switched[flow][_LENDER[1:]], axis=0))["value"],
            )
        )
    ours = pd.concat(tables)
    values = beside(printed, ours, on, "forecast").merge(ours.drop(columns="forecast"), on=on)
    borrowed = (values[SERIES] == list(_BORROWER)).all(axis=1) & np.isclose(
        values["borrowed"], values["published"], rtol=0.005
    )
    notes = np.where(borrowed, _BORROWED, _TRIED)
    return values.assign(note=notes).drop(columns=["forecast", "borrowed"])


def record(page: Replication, values: pd.DataFrame) -> None:
    rows = page.card.compare("Lampiran 7", "prediction", values)
    close = np.isclose(values["as_defined"], values["published"], rtol=0.005).sum()
    totals = values.groupby(NOTE, sort=False)[["reproduced", "as_defined"]].sum()
    rise = 100 * (totals["reproduced"] / totals["as_defined"] - 1)
    differing = values[rows["status"] != MATCH]
    borrowed = differing["note"] == _BORROWED
    rest = differing[~borrowed]
    page.say(
        f"With D2 at 1, {matching(rows)} printed forecasts match. With D2 at 0, as defined, "
        f"{close} would. The switch raises the forecast total of a flow and note by "
        f"{between(rise, '.0f', '%')}.",
        f"Of the {len(differing)} that differ, {borrowed.sum()} are the {_BORROWER[0]} of "
        f"{label(_BORROWER[1:])}, and come out of Surabaya's regression. We have no cause for "
        f"the other {len(rest)}. They concern the {joined(rest['flow'].unique())}, and end by "
        f"{rest['month'].max()}.",
    )

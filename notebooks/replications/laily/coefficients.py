"""The coefficients of Lampiran 2, 3, 5 and 6."""

from collections.abc import Mapping

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import LEVELS
from laily.common import SERIES, VARIANT, SpaceTimeFits, beside
from replication_page import Replication
from scorecard import items, matching

_TABLES = {"GSTARX": "Lampiran 5", "MGSTARX": "Lampiran 6"}
_TRIED = "Cause unknown; tried the estimator that gives the rest of this table."


def regression(page: Replication, fits: Mapping[str, gx.Fit]) -> None:
    printed = page.published("java_tsr_coefficients")
    _record(page, "Lampiran 2", printed, _coefficients(fits), [*SERIES, "term"], 3)


def arimax(page: Replication, fits: Mapping[str, gx.Fit]) -> None:
    printed = page.published("laily_arimax_coefficients")
    _record(page, "Lampiran 3", printed, _coefficients(fits), [*SERIES, "term"], 4)

    orders = page.published("java_arimax_orders")
    values = orders.assign(item=items(orders, *SERIES) + ": AR lags", published=orders["ar_lags"])
    reason = "Read from correlograms by eye, so a specification and no computed result."
    page.card.set_aside("Tabel 4.4", "choice", values, reason)


def space_time(page: Replication, fits: SpaceTimeFits) -> None:
    ours = pd.concat(
        fit.lag_coefficients.assign(model=model, flow=flow, weights=weights)
        for flow in fits
        for (model, weights), fit in fits[flow].items()
    )
    ours["term"] = ours["spatial_order"].map({0: "own", 1: "neighbours"})
    on = [*VARIANT, *LEVELS, "term", "lag", "source_variable"]
    for model, printed in page.published("java_space_time_coefficients").groupby("model"):
        _record(page, _TABLES[model], printed, ours, on)


def example(page: Replication, ours: pd.DataFrame, variable: str, location: str) -> pd.DataFrame:
    """One equation of the inflow's GSTARX with uniform weights, as printed and as recomputed."""
    printed = page.published("java_space_time_coefficients").query(
        "model == 'GSTARX' and flow == 'inflow' and variable == @variable and location == @location"
    )
    printed = printed.set_index(printed["term"] + "_lag" + printed["lag"].astype(str))
    parts = {"printed": printed.rename_axis("term"), "recomputed": ours.set_index("term")}
    return pd.concat({name: t[["estimate", "std_error"]] for name, t in parts.items()}, axis=1)


def _coefficients(fits: Mapping[str, gx.Fit]) -> pd.DataFrame:
    return pd.concat(fit.coefficients.assign(flow=flow) for flow, fit in fits.items())


def _record(
    page: Replication,
    table: str,
    printed: pd.DataFrame,
    ours: pd.DataFrame,
    on: list[str],
    t_decimals: int | None = None,
) -> None:
    values = beside(printed, ours, on, "estimate")
    estimates = page.card.compare(table, "coefficient", values.assign(note=_TRIED))
    gap = ((values["reproduced"] - values["published"]).abs() / values["std_error"]).max()
    parts = [beside(printed, ours, on, "std_error")]
    if t_decimals:
        parts.append(beside(printed, ours, on, "t_value").assign(decimals=t_decimals))
    precision = page.card.compare(table, "precision", pd.concat(parts).assign(note=_TRIED))
    measures = "standard errors and t values" if t_decimals else "standard errors"
    page.say(
        f"In {table}, {matching(estimates)} coefficients match; the largest gap is {gap:.1g} "
        f"standard errors. Of their {measures}, {matching(precision)} match."
    )

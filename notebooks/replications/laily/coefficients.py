"""The coefficients of Lampiran 2, 3, 5 and 6."""

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import LEVELS
from gstarx_tools.page.words import joined, label
from laily.common import SERIES, Fits, Variant, beside
from replication_page import Replication
from scorecard import items, matching

_TABLES = {"GSTARX": "Lampiran 5", "MGSTARX": "Lampiran 6"}
_TRIED = "Cause unknown; tried the estimator that gives the rest of this table."


def printed_orders(page: Replication, flow: str) -> dict[tuple[str, str], gx.ARIMAOrder]:
    """The lags for which Lampiran 3 prints a coefficient."""
    printed = page.published("laily_arimax_coefficients")
    return {
        key: gx.ARIMAOrder(ar=[int(term.removeprefix("ar")) for term in terms])
        for key, terms in printed[printed["flow"] == flow].groupby(LEVELS)["term"]
    }


def regression(page: Replication, fits: Fits) -> None:
    printed = page.published("java_tsr_coefficients")
    _record(page, "Lampiran 2", printed, _coefficients(fits, "TSR"), [*SERIES, "term"], 3)


def arimax(page: Replication, fits: Fits) -> None:
    printed = page.published("laily_arimax_coefficients")
    _record(page, "Lampiran 3", printed, _coefficients(fits, "ARIMAX"), [*SERIES, "term"], 4)

    orders = page.published("java_arimax_orders")
    values = orders.assign(item=items(orders, *SERIES) + ": AR lags", published=orders["ar_lags"])
    reason = "Read from correlograms by eye, so a specification and no computed result."
    page.card.set_aside("Tabel 4.4", "choice", values, reason)
    estimated = printed.groupby(SERIES)["term"].agg(lambda terms: " ".join(terms.str[2:]))
    for key, listed in orders.set_index(SERIES)["ar_lags"].items():
        if listed != estimated[key]:
            page.say(
                f"For the {key[0]} of {label(key[1:])}, Tabel 4.4 lists the lags "
                f"{joined(listed.split())}, but Lampiran 3 estimates "
                f"{joined(estimated[key].split())}. We follow the appendix."
            )


def space_time(page: Replication, fits: Fits) -> None:
    ours = pd.concat(
        fit.lag_coefficients.assign(**variant._asdict())
        for variant, fit in fits.items()
        if variant.weights
    )
    ours["term"] = ours["spatial_order"].map({0: "own", 1: "neighbours"})
    on = ["model", "flow", "weights", *LEVELS, "term", "lag", "source_variable"]
    for model, printed in page.published("java_space_time_coefficients").groupby("model"):
        _record(page, _TABLES[model], printed, ours, on)


def example(page: Replication, fits: Fits, variable: str, location: str) -> pd.DataFrame:
    """One equation of the inflow's GSTARX with uniform weights, as printed and as recomputed."""
    printed = page.published("java_space_time_coefficients").query(
        "model == 'GSTARX' and flow == 'inflow' and variable == @variable and location == @location"
    )
    ours = fits[Variant("GSTARX", "inflow", "uniform")].lag_coefficients
    ours = ours[(ours["variable"] == variable) & (ours["location"] == location)]
    printed = printed.set_index(printed["term"] + "_lag" + printed["lag"].astype(str))
    parts = {"printed": printed.rename_axis("term"), "recomputed": ours.set_index("term")}
    return pd.concat({name: t[["estimate", "std_error"]] for name, t in parts.items()}, axis=1)


def _coefficients(fits: Fits, model: str) -> pd.DataFrame:
    return pd.concat(
        fit.coefficients.assign(flow=variant.flow)
        for variant, fit in fits.items()
        if variant.model == model
    )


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

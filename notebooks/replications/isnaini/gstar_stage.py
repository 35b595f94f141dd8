"""The GSTAR stage: its order, its weights and its coefficients, beside the printed ones."""

from collections.abc import Mapping

import pandas as pd

import gstarx as gx
from gstarx_tools.page.words import between, joined, number, share
from isnaini import small_tables
from replication_page import Replication
from scorecard import agreement, items

_TABLES = {
    "ols_distance": "Tabel 4.15",
    "ols_correlation": "Tabel 4.18",
    "sur_distance": "Tabel 4.19",
    "sur_correlation": "Tabel 4.20",
}
_AIC = (
    "Cause unknown; tried AIC, AICc, BIC and Hannan-Quinn of a VAR by least squares and by "
    "Yule-Walker, from several first months, with and without Ngurah Rai's tiny residuals."
)
_NOTES = {
    "Tabel 4.15": {
        "Kualanamu, own, t_value": "A t value lacks the minus sign that it has in Lampiran I.",
    },
    "Tabel 4.18": {
        "Ngurah Rai, neighbours, t_value": "The printed t value comes out if Ngurah Rai's "
        "residuals are first rounded to seven decimals.",
    },
}


def order(page: Replication, aic: pd.Series, train: pd.DataFrame) -> None:
    """Tabel 4.11. `aic`, by lags, is the thesis's formula 2.25 divided by the number of months."""
    lags = aic.index
    ours = pd.DataFrame({"location": "", "of": [f"order {lag}" for lag in lags], "aic": aic})
    rows = small_tables.compare(page, "Tabel 4.11", ours, dict.fromkeys(ours["of"] + ", aic", _AIC))
    table = small_tables.beside(rows, "aic").set_axis(pd.Index(lags, name="lags"))
    theirs, best = table.idxmin()
    choice = {"item": "chosen order", "published": theirs, "reproduced": best, "note": _AIC}
    page.card.compare("Tabel 4.11", "choice", pd.DataFrame([choice]))
    page.table(
        "aic", table, "AIC of a vector autoregression of the residuals", months=train, decimals=2
    )
    page.say(
        f"The printed values are lowest at order {theirs}, and ours at order {best}. We could not "
        "find the formula behind them, and go on with the thesis's order."
    )


def weights(
    page: Replication, km: pd.DataFrame, matrices: Mapping[str, pd.DataFrame], lagged: pd.DataFrame
) -> str:
    correlations = lagged.rename(columns={"source_location": "of"})
    tables = {
        "Tabel 4.13": small_tables.by_pair(km, "km"),
        "Tabel 4.14": small_tables.by_pair(matrices["distance"], "weight"),
        "Tabel 4.16": correlations,
        "Tabel 4.17": small_tables.by_pair(matrices["correlation"], "weight"),
    }
    rows = pd.concat(small_tables.compare(page, name, ours) for name, ours in tables.items())
    across = correlations[correlations["location"] != correlations["of"]]
    signed = matrices["correlation"].to_numpy().ravel()
    return (
        agreement(rows, "distances, correlations and weights")
        + f" The correlation weights run from {between(signed, '.2f')}, because the correlations "
        f"in a row nearly cancel. Only {share((across['sign'] != '.').sum(), len(across))} "
        "correlations behind them is too large for chance (beyond 2/√n), so the weights rest "
        "mostly on noise."
    )


def coefficients(
    page: Replication, fits: Mapping[str, gx.SpaceTimeFit], train: pd.DataFrame
) -> pd.DataFrame:
    ours = pd.concat(
        [fit.lag_coefficients.assign(variant=name) for name, fit in fits.items()], ignore_index=True
    )
    ours["term"] = ours["term"].str.removesuffix("_lag1")
    keys = ["variant", "location", "term"]
    theirs = page.published("tourists_gstar_coefficients")
    theirs["variant"] = theirs["method"] + "_" + theirs["weights"]
    both = theirs.merge(ours, "left", keys, suffixes=("", "_ours"), validate="1:1")
    scored = []
    for variant, rows in both.groupby("variant", sort=False):
        table = _TABLES[str(variant)]
        for quantity, kind in (("estimate", "coefficient"), ("std_error", "precision")):
            values = rows.assign(published=rows[quantity], reproduced=rows[f"{quantity}_ours"])
            values["item"] = items(rows, "location", "term") + f", {quantity}"
            scored.append(page.card.compare(table, kind, values))
        tests = rows.rename(columns={"term": "of"})
        scored.append(small_tables.compare(page, table, tests, _NOTES.get(table)))
    shown = both.rename(columns={"estimate": "printed", "estimate_ours": "recomputed"})
    columns = {
        str(variant): rows.set_index(keys[1:])[["printed", "recomputed"]].map(number)
        for variant, rows in shown.groupby("variant", sort=False)
    }
    page.table(
        "gstar_coefficients",
        pd.concat(columns, axis=1),
        "The GSTAR coefficients of the four variants",
        months=train,
        source="coefficients",
    )
    everything = pd.concat(scored)
    estimates = everything["kind"] == "coefficient"
    gap = ((both["estimate"] - both["estimate_ours"]).abs() / both["std_error"]).max()
    own, neighbours = (both[both["term"] == term] for term in ("own", "neighbours"))
    page.say(
        agreement(everything[estimates], "coefficients")
        + f" The largest gap is {gap:.4f} standard errors. "
        + agreement(everything[~estimates], "standard errors, t values and p-values")
        + small_tables.misses(everything),
        f"Significant at 5% are {share((own['p_value'] < 0.05).sum(), len(own))} own terms, and "
        f"{share((neighbours['p_value'] < 0.05).sum(), len(neighbours))} neighbours' terms. The "
        f"own terms run from {between(own['estimate_ours'], '.2f')}: a negative one takes back "
        "that part of last month's surprise.",
    )
    return ours[[*keys, "estimate", "std_error", "t_value", "p_value"]]


def unstable_weights(divisors: pd.DataFrame) -> str:
    """`divisors` has each gate's sum of correlations, with a row for each end of the data."""
    flips = divisors.columns[(divisors.min() < 0) & (divisors.max() > 0)]
    if flips.empty:
        return "No gate's sum changes its sign as the months are added."
    return (
        f"The sum passes through zero for {joined(flips)}. So these weights are fragile: one more "
        "month can make them huge, or turn their signs round."
    )

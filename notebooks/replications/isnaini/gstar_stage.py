"""The GSTAR stage: its order, its weights and its coefficients."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from statsmodels.tsa.api import VAR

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
_EQUATOR_KM, _FLATTENING = 6378.137, 1 / 298.25722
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


def order(page: Replication, errors: pd.DataFrame) -> None:
    """Tabel 4.11, by the thesis's formula 2.25 divided by the number of months."""
    spread = errors.std().to_numpy()
    model, lags = VAR(errors.to_numpy() / spread), np.arange(1, 4)
    aic = np.array([model.fit(lag, trend="n").aic for lag in lags]) + 2 * np.log(spread).sum()
    ours = pd.DataFrame({"location": "", "of": [f"order {lag}" for lag in lags], "aic": aic})
    rows = small_tables.compare(page, "Tabel 4.11", ours, dict.fromkeys(ours["of"] + ", aic", _AIC))
    table = small_tables.beside(rows, "aic").set_axis(pd.Index(lags, name="lags"))
    theirs, best = table.idxmin()
    choice = {"item": "chosen order", "published": theirs, "reproduced": best, "note": _AIC}
    page.card.compare("Tabel 4.11", "choice", pd.DataFrame([choice]))
    page.table("aic", table, "AIC of a vector autoregression of the residuals", decimals=2)
    page.say(
        f"The printed values are lowest at order {theirs}, and ours at order {best}. We could not "
        "find the formula behind them, and go on with the thesis's order."
    )


def ellipsoid_km(coordinates: Mapping[str, Sequence[float]]) -> pd.DataFrame:
    """Distances on the flattened Earth, by the formula of Andoyer and Lambert."""
    north, east = np.radians(list(coordinates.values())).T
    # Squared sines of the mean latitude, and of half the gaps in latitude and longitude.
    mean, gap, across = (
        np.sin(angle / 2) ** 2
        for angle in (north[:, None] + north, north[:, None] - north, east[:, None] - east)
    )
    haversine = gap * (1 - across) + (1 - mean) * across
    np.fill_diagonal(haversine, np.nan)
    half_arc = np.arcsin(np.sqrt(haversine))
    ratio = 3 * np.sqrt(haversine * (1 - haversine)) / half_arc
    correction = (ratio - 1) / (1 - haversine) * mean * (1 - gap)
    correction -= (ratio + 1) / haversine * (1 - mean) * gap
    km = _EQUATOR_KM * half_arc * (2 + _FLATTENING * correction)
    return pd.DataFrame(np.nan_to_num(km), list(coordinates), list(coordinates))


def weights(
    page: Replication, km: pd.DataFrame, matrices: Mapping[str, pd.DataFrame], errors: pd.DataFrame
) -> str:
    correlations = gx.mccf(errors, 1).rename(columns={"source_location": "of"})
    tables = {
        "Tabel 4.13": small_tables.by_pair(km, "km"),
        "Tabel 4.14": small_tables.by_pair(small_tables.cut_off(matrices["distance"], 3), "weight"),
        "Tabel 4.16": correlations,
        "Tabel 4.17": small_tables.by_pair(
            small_tables.cut_off(matrices["correlation"], 3), "weight"
        ),
    }
    rows = pd.concat(small_tables.compare(page, name, ours) for name, ours in tables.items())
    across = correlations[correlations["location"] != correlations["of"]]
    signed = matrices["correlation"].to_numpy().ravel()
    return (
        agreement(rows, "distances, correlations and weights")
        + f" The correlation weights run from {between(signed, '.2f')}, because the correlations "
        f"in a row nearly cancel. Only {share((across['sign'] != '.').sum(), len(across))} "
        "correlations behind them is beyond 2/√n in size."
    )


def coefficients(page: Replication, fits: Mapping[str, gx.SpaceTimeFit]) -> pd.DataFrame:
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
        "The GSTAR coefficients",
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
        f"own terms run from {between(own['estimate_ours'], '.2f')}.",
    )
    return ours[[*keys, "estimate", "std_error", "t_value", "p_value"]]


def unstable_weights(regression: gx.TSR, panel: pd.DataFrame, months: int = 12) -> str:
    """Whether the divisors of signed weights keep their signs as the last `months` are added."""
    rows = []
    for end in range(len(panel) - months, len(panel) + 1):
        lagged = gx.mccf(regression.fit(panel.iloc[:end]).innovations, 1)
        across = lagged[lagged["location"] != lagged["source_location"]]
        rows.append(across.groupby("location")["correlation"].sum())
    sums = pd.DataFrame(rows)
    flips = sums.columns[(sums.min() < 0) & (sums.max() > 0)]
    if flips.empty:
        return f"As the last {months} months are added, no row's sum of correlations changes sign."
    return (
        f"Such weights are fragile. As the {months} later months are added one by one, the sum "
        f"that they are divided by passes through zero for {joined(flips)}."
    )

"""From the counts to stationary series: description, powers and unit roots."""

import itertools
import warnings

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.tsa.stattools import adfuller

import gstarx as gx
from gstarx.models.regression.regressors import MONTH_NAMES
from gstarx_tools.page.words import joined, number, share
from isnaini import small_tables
from replication_page import Replication
from scorecard import agreement

_INTERVAL = (
    "Cause unknown; tried the likelihood-ratio interval with a chi-square and with a t limit, "
    "and the spread of moving ranges in place of the standard deviation."
)
_SLIP = {"Juanda, Kualanamu, absolute_t_value": "Its t value is r·√70, not divided by √(1 − r²)."}


def description(page: Replication, months: pd.PeriodIndex) -> str:
    """Tabel 4.1 to 4.4, which cover Batam too."""
    gates = gx.as_panel(page.raw("japanese_tourists", index_col=0)).loc[months, "value"]
    summary = gates.agg(["mean", "std", "min", "max"]).T
    summary.columns = ["mean", "std_dev", "minimum", "maximum"]
    means = gates.groupby(np.array(MONTH_NAMES)[months.month - 1]).mean().T
    pairs = pd.DataFrame(
        [(a, b, *stats.pearsonr(gates[a], gates[b])) for a, b in itertools.combinations(gates, 2)],
        columns=["location", "of", "correlation", "p_value"],
    )
    size = pairs["correlation"].abs()
    pairs["absolute_t_value"] = size * np.sqrt((len(gates) - 2) / (1 - size**2))
    tables = {
        "Tabel 4.1": summary.reset_index(),
        "Tabel 4.2": small_tables.by_pair(small_tables.cut_off(means), "monthly_mean"),
        "Tabel 4.3": pairs,
        "Tabel 4.4": pairs,
    }
    rows = pd.concat(small_tables.compare(page, name, ours, _SLIP) for name, ours in tables.items())
    large, small = summary["mean"].idxmax(), summary["mean"].idxmin()
    return (
        f"{large} receives {summary['mean'].max():,.0f} visitors in an average training month, and "
        f"{small} {summary['mean'].min():,.0f}. "
        + agreement(rows, "summaries and correlations of Tabel 4.1 to 4.4")
        + small_tables.misses(rows)
    )


def powers(page: Replication, lambdas: pd.DataFrame) -> None:
    notes = {
        f"{gate}, {end}": _INTERVAL for gate in lambdas["location"] for end in ("lower", "upper")
    }
    ours = lambdas.drop(columns="variable")
    rows = small_tables.compare(
        page, "Section 4.3.1", ours.rename(columns={"estimate": "lambda"}), notes
    )
    table = ours.set_index("location").rename_axis("gate")
    table["printed"] = small_tables.beside(rows, "rounded")["printed"]
    page.table(
        "box_cox", table, "Box-Cox λ with its 95% interval, and the thesis's choice", decimals=2
    )
    first = rows[rows["quantity"] != "rounded"]
    gate, theirs = first["location"].iloc[0], first["published"].astype(float)
    unneeded = table.query("lower <= 1 <= upper and rounded != 1").index
    text = (
        agreement(rows[rows["quantity"] == "rounded"], "rounded powers")
        + " For {} the thesis also states the estimate, {:.2f}, and an interval from {:.2f} to "
        "{:.2f}.".format(gate, *theirs).replace(" -", " −")
    )
    if len(unneeded):
        text += (
            f" At {joined(unneeded)} our interval includes 1, so the data do not demand the "
            "transform."
        )
    page.say(text)


def unit_roots(page: Replication, powered: pd.DataFrame) -> None:
    """Tabel 4.5 and 4.6: no constant, and lags by BIC up to Schwert's limit."""
    tables = {"Tabel 4.5": powered, "Tabel 4.6": powered.diff().iloc[1:]}
    rows, shown = [], {}
    for (name, panel), words in zip(tables.items(), ("levels", "differences"), strict=True):
        ours = pd.DataFrame(_dickey_fuller(gate, series) for (_, gate), series in panel.items())
        rows.append(small_tables.compare(page, name, ours))
        shown[words] = small_tables.beside(rows[-1], "absolute_t_value")
        shown[words]["lags"] = ours["lags"].to_numpy()
    page.table(
        "unit_root_tests", pd.concat(shown, axis=1), "The size of the ADF statistic", decimals=3
    )
    constant = gx.adf(powered, trend="c")
    rejected = constant["location"][constant["p_value"] < 0.05]
    which = f" ({joined(rejected)})" if 0 < len(rejected) < len(constant) else ""
    spread = tables["Tabel 4.6"].std()
    page.say(
        agreement(pd.concat(rows), "estimates, standard errors and statistics")
        + f" With a constant, the test rejects a unit root at 5% at "
        f"{share(len(rejected), len(constant))} gates{which}.",
        f"The differenced series have standard deviations from {number(spread.min())} to "
        f"{number(spread.max())}. That matters below, where one gate's value enters another's "
        "equation.",
    )


def _dickey_fuller(gate: str, series: pd.Series) -> dict[str, object]:
    """`gx.adf` chooses lags by AIC, and does not give the coefficient that the thesis prints."""
    longest = int(12 * (len(series) / 100) ** 0.25)
    with warnings.catch_warnings():
        # statsmodels announces a change of return type.
        warnings.simplefilter("ignore", FutureWarning)
        stored = adfuller(series, longest, "n", "BIC", store=True)[-1]
    fit = stored.resols
    return {
        "location": gate,
        "lags": stored.usedlag,
        "estimate": fit.params[0],
        "std_error": fit.bse[0],
        "absolute_t_value": abs(fit.tvalues[0]),
    }

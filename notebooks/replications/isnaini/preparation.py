"""The description, the powers and the unit-root tests, beside the printed ones."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gstarx_tools.page.words import joined, number
from isnaini import small_tables
from replication_page import Replication
from scorecard import agreement

_INTERVAL = (
    "Cause unknown; tried the likelihood-ratio interval with a chi-square and with a t limit, "
    "and the spread of moving ranges in place of the standard deviation."
)
_SLIP = {"Juanda, Kualanamu, absolute_t_value": "Its t value is r·√70, not divided by √(1 − r²)."}


def description(
    page: Replication, summary: pd.DataFrame, means: pd.DataFrame, pairs: pd.DataFrame, months: int
) -> str:
    """Tabel 4.1 to 4.4, which cover Batam too."""
    summary = summary.rename(columns={"std": "std_dev", "min": "minimum", "max": "maximum"})
    size = pairs["correlation"].abs()
    pairs = pairs.assign(absolute_t_value=size * np.sqrt((months - 2) / (1 - size**2)))
    tables = {
        "Tabel 4.1": summary.reset_index(),
        "Tabel 4.2": small_tables.by_pair(means, "monthly_mean"),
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


def powers(page: Replication, lambdas: pd.DataFrame, train: pd.DataFrame) -> None:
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
        "box_cox",
        table,
        "Box-Cox λ with its 95% interval, and the thesis's choice",
        months=train,
        decimals=2,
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


def unit_roots(
    page: Replication,
    tests: Mapping[str, pd.DataFrame],
    with_constant: pd.DataFrame,
    spread: pd.Series,
    train: pd.DataFrame,
) -> None:
    """Tabel 4.5 and 4.6. `spread` has the standard deviations of the differenced series."""
    rows, shown = [], {}
    for table, (words, ours) in zip(("Tabel 4.5", "Tabel 4.6"), tests.items(), strict=True):
        rows.append(small_tables.compare(page, table, ours))
        shown[words] = small_tables.beside(rows[-1], "absolute_t_value")
        shown[words]["lags"] = ours["lags"].to_numpy()
    caption = "The size of the ADF statistic"
    page.table("unit_root_tests", pd.concat(shown, axis=1), caption, months=train, decimals=3)
    stationary = with_constant["location"][with_constant["p_value"] < 0.05]
    page.say(
        agreement(pd.concat(rows), "estimates, standard errors and statistics")
        + " With a constant, the test finds "
        + (joined(stationary) if len(stationary) else "no gate")
        + " stationary at 5% without any difference.",
        f"The differenced series have standard deviations from {number(spread.min())} to "
        f"{number(spread.max())}. That matters below, where one gate's value enters another's "
        "equation.",
    )

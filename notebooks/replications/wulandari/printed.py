"""The few results that our copy of the thesis prints, and what can be checked without its data."""

import pandas as pd

from scorecard import Scorecard

_REASON = "Our copy of the thesis lacks its data, and its chapters on method and results."


def set_aside(card: Scorecard, printed: pd.DataFrame) -> None:
    for (table, kind), rows in printed.groupby(["table", "kind"], sort=False):
        card.set_aside(str(table), str(kind), rows[["item", "published"]], _REASON)


def reading(value: pd.Series, implied: pd.DataFrame) -> str:
    """`value` has the printed values by item."""
    target = float(value["SARIMA log-likelihood"])
    best = implied.loc[(implied["log_likelihood"] - target).abs().idxmin()]
    text = (
        f"The thesis prints a log-likelihood of {target:.1f}. The nearest is "
        f"{best['log_likelihood']:.2f}, with MA coefficients of {best['ma1']:+.0f} and "
        f"{best['seasonal_ma1']:+.0f}. "
    ).replace(" -", " −")
    if best["ma1"] == best["seasonal_ma1"] == -1:
        text += (
            "So two signs seem to have been lost in the printed equation. An MA coefficient of −1 "
            "undoes a difference, which suggests that the series needed neither of its two. "
        )
    return text + (
        f"With four parameters that log-likelihood gives an AIC of {8 - 2 * target:.1f}, where "
        f"{value['SARIMA AIC']} is printed."
    )

"""The few results that our copy of the thesis prints, and what can be checked without its data."""

import itertools

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx.models.arima.arma_process import exact_innovations
from scorecard import Scorecard

_REASON = "Our copy of the thesis lacks its data, and its chapters on method and results."
# 2010 to 2014, less the 13 months that the two differences take.
_MONTHS = 47


def set_aside(card: Scorecard, printed: pd.DataFrame) -> None:
    for (table, kind), rows in printed.groupby(["table", "kind"], sort=False):
        card.set_aside(str(table), str(kind), rows[["item", "published"]], _REASON)


def _value(printed: pd.DataFrame, item: str) -> float:
    return float(printed.set_index("item")["published"][item])


def signs(printed: pd.DataFrame) -> pd.DataFrame:
    """The exact log-likelihood that the printed variance and AR term imply, by the MA signs.

    At its maximum it depends on the data only through the variance.
    """
    ar = -_value(printed, "SARIMA equation, Y(t-2)")
    fit = -_MONTHS / 2 * (np.log(2 * np.pi * _value(printed, "SARIMA variance")) + 1)
    order, rows = gx.ARIMAOrder(ar=1, ma=1, seasonal_ma=1), []
    for ma, seasonal_ma in itertools.product((1, -1), repeat=2):
        polynomials = order._polynomials(np.array([ar, ma, seasonal_ma]))
        spread = exact_innovations(np.zeros(_MONTHS), *polynomials)[1]
        rows.append((float(ma), float(seasonal_ma), fit - np.log(spread).sum()))
    return pd.DataFrame(rows, columns=["ma1", "seasonal_ma1", "log_likelihood"])


def reading(printed: pd.DataFrame, implied: pd.DataFrame) -> str:
    target = _value(printed, "SARIMA log-likelihood")
    best = implied.loc[(implied["log_likelihood"] - target).abs().idxmin()]
    text = (
        f"The thesis prints a log-likelihood of {target:.1f}. The nearest is "
        f"{best['log_likelihood']:.2f}, with MA coefficients of {best['ma1']:+.0f} and "
        f"{best['seasonal_ma1']:+.0f}. "
    ).replace(" -", " −")
    if best["ma1"] == best["seasonal_ma1"] == -1:
        text += (
            "So two signs seem to have been lost in the printed equation. Each factor then cancels "
            "one difference, which suggests that the series needed neither. "
        )
    return text + (
        f"With four parameters that log-likelihood gives an AIC of {8 - 2 * target:.1f}, where "
        f"{_value(printed, 'SARIMA AIC')} is printed."
    )

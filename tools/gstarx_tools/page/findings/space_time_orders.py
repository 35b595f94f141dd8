"""What the STACF and STPACF suggest, and whether moving-average terms add anything."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import DEFAULT_VARIABLE
from gstarx_tools.page.words import between, counted, joined, lag_set, share

NO_FIT = "There is no fit with MA terms to show, so the GSTARX above stands."
# More marked lags in a row than this count as tailing off.
_LONGEST_CUT = 3
_MOST_VARIABLES = 4
# Criteria that are closer than this do not tell two models apart.
_CLOSE = 2


def identified(
    stacf: pd.DataFrame, stpacf: pd.DataFrame, weights: str, calendar: gx.Calendar
) -> list[str]:
    """A paragraph for each variable that the figures show."""
    variables, paragraphs = stacf["variable"].unique(), []
    for variable in variables[:_MOST_VARIABLES]:
        plain, partial = (table[table["variable"] == variable] for table in (stacf, stpacf))
        opening = f"For {variable}" if len(variables) > 1 else f"With {weights} weights"
        paragraphs.append(f"{opening}, {_pattern(plain, partial, calendar.season)}")
    ending = "These are hints, for chance marks one stem in twenty."
    if len(variables) > 1:
        return [*paragraphs, f"All are under {weights} weights. {ending}"]
    return [f"{paragraphs[0]} {ending}"]


def _pattern(stacf: pd.DataFrame, stpacf: pd.DataFrame, season: int) -> str:
    q, p, longest = _run(stacf), _run(stpacf), stacf["lag"].max()
    if not p and not q:
        text = "neither function marks lag 1, so expect little from the first lags."
    else:
        text = f"the STACF {_span(q)}, and the STPACF {_span(p)}. "
        if min(p, q) == longest:
            text = "both functions mark every lag shown, so neither is seen to cut off."
        elif min(p, q) > _LONGEST_CUT:
            text += "Both tail off, which points to AR and MA terms together."
        elif p == q or not min(p, q):
            text += "That does not tell AR terms from MA terms."
        elif p < q:
            text += f"The STPACF cuts off first, which points to AR terms up to lag {p}."
        else:
            text += f"The STACF cuts off first, which points to MA terms up to lag {q}."
    marked = stpacf[stpacf["sign"] != "."]
    if p and stpacf["spatial_order"].any():
        order = marked.loc[marked["lag"] <= p, "spatial_order"].max()
        reach = f"neighbours up to order {order}" if order else "only the own past"
        text += f" Up to lag {p} the STPACF marks {reach}."
    if season > p + 1 and season in set(marked["lag"]):
        text += (
            f" It also marks the seasonal lag, {season}."
            if p
            else (f" The STPACF marks the seasonal lag, {season}.")
        )
    return text


def _run(table: pd.DataFrame) -> int:
    """How many lags from the first on have a mark, at any spatial order."""
    return int((table["sign"] != ".").groupby(table["lag"]).any().cumprod().sum())


def _span(run: int) -> str:
    if run < 2:
        return "marks lag 1 but not lag 2" if run else "does not mark lag 1"
    return f"marks every lag up to {run}"


def choice(by_orders: pd.DataFrame | None, criterion: str, locations: int) -> str:
    """From the candidates in rising order, each with its distance from the chosen one."""
    if by_orders is None:
        return (
            f"The orders were not searched for these {counted(locations, 'location')}: the cell "
            "above takes up to 15, and needs enough periods. To fit MA terms, set ma_lags."
        )
    name, sound = criterion.upper(), by_orders[by_orders["note"] == ""]
    has_ma = sound["ma_lags"].map(bool).astype(bool)
    mixed, plain = sound[has_ma], sound[~has_ma]
    if mixed.empty:
        text = "No candidate with MA terms has a sound fit."
    elif plain.empty:
        text = f"{name} chooses {_terms(mixed.iloc[0])}."
    else:
        best, rival = mixed.iloc[0], plain.iloc[0]
        gain = rival["behind"] - best["behind"]
        if gain > 0:
            text = (
                f"{name} chooses {_terms(best)}, {gain:,.1f} points ahead of the best candidate "
                f"without MA terms, which has {lag_set(rival['lags'])}."
            )
        else:
            text = (
                f"{name} chooses {_terms(rival)}. The best eligible candidate with MA terms, "
                f"{_terms(best)}, is {abs(gain):,.1f} points behind."
            )
        if abs(gain) < _CLOSE:
            text += " That is as good as a tie, so the model without them will do."
        else:
            text += f" So by {name}, MA terms {'improve the fit' if gain > 0 else 'add nothing'}."
    for note, count in by_orders.loc[by_orders["note"] != "", "note"].value_counts().items():
        verb = "ended " if str(note).startswith("on ") else ""
        text += f" Of the {len(by_orders)} candidates, {count} {verb}{note}."
    return text


def _terms(row: pd.Series) -> str:
    def named(kind: str, lags: Sequence[int]) -> str:
        return f"{kind} {'lag' if len(lags) == 1 else 'lags'} {joined(lags)}"

    parts = [named(kind, row[key]) for kind, key in [("AR", "lags"), ("MA", "ma_lags")] if row[key]]
    return " with ".join(parts) if len(parts) > 1 else f"{parts[0]} alone"


def invertibility(radius: float, is_invertible: bool) -> str:
    text = f"The largest eigenvalue of the MA part is {radius:.3f}"
    if is_invertible:
        return f"{text}, and the fit is invertible."
    return (
        f"{text}, but only because the search was stopped at the boundary. So the fit does not "
        "count as invertible, and its standard errors do not hold. Try fewer terms, or one "
        "difference less."
    )


def in_test(ratios: pd.Series, variable: Any, calendar: gx.Calendar) -> str:
    """From each location's one-step RMSE with MA terms, divided by that of GSTARX."""
    of = "" if variable == DEFAULT_VARIABLE else f" of {variable}"
    change = between([100 * ratios.mean() - 100], "+z.1f", "%")
    return (
        f"One step ahead in the test {calendar.units}, it changes the RMSE{of} by {change} on "
        "average against the GSTARX above, and lowers it at "
        f"{share((ratios.round(9) < 1).sum(), len(ratios))} locations. That is on the regression's "
        "scale, is no test, and takes no part in the choice."
    )

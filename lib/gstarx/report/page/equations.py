"""Fitted equations in LaTeX. They hold symbols only; users' names go in the text around them."""

import re
from collections.abc import Sequence

import pandas as pd

from gstarx.models.arima.order import ARIMAOrder
from gstarx.report.page.words import number

_TERMS_PER_LINE = 5
_HOLIDAY = re.compile(r"(.*)_week(\d)_(during|before|after)(\d*)", re.DOTALL)


def regression(coefficients: pd.DataFrame) -> str:
    """From the rows of one series."""
    matches = [_HOLIDAY.fullmatch(term) for term in coefficients["term"]]
    holidays = list(dict.fromkeys(match[1] for match in matches if match))
    symbols = []
    for term, match in zip(coefficients["term"], matches, strict=True):
        if match:
            which = f"^{{({holidays.index(match[1]) + 1})}}" if len(holidays) > 1 else ""
            shift = {"during": "", "before": "+", "after": "-"}[match[3]]
            symbols.append(f"V{which}_{{{match[2]},t{shift}{match[4] or '1' if shift else ''}}}")
        else:
            symbols.append(re.sub(r"(\d+)$", r"_{\1,t}", term.replace("intercept", "")))
    return _sum(r"\hat y_t", coefficients["estimate"], symbols)


def arima(order: ARIMAOrder, coefficients: pd.DataFrame) -> str:
    """From the rows of one series, in terms of the backshift operator B."""
    estimates = coefficients.set_index("term")["estimate"]

    def factor(name: str, step: int, sign: int) -> str:
        lags = getattr(order, name)
        terms = (_term(sign * estimates[f"{name}{lag}"], f"B^{{{step * lag}}}") for lag in lags)
        return f"(1 {' '.join(terms)})".replace("^{1}", "") if lags else ""

    differences = "(1 - B)" * order.d + "(1 - B^{12})" * order.seasonal_d
    left = factor("ar", 1, -1) + factor("seasonal_ar", 12, -1) + differences
    return rf"{left}\,e_t = {factor('ma', 1, 1)}{factor('seasonal_ma', 12, 1)}\,a_t"


def space_time(coefficients: pd.DataFrame, variables: Sequence[object]) -> str:
    """From the lag coefficients of one series. Superscripts count the `variables`, if several."""
    symbols = []
    for row in coefficients.itertuples():
        source = f"^{{({variables.index(row.source_variable) + 1})}}" if len(variables) > 1 else ""
        letter = {0: "z", 1: r"\bar z"}.get(row.spatial_order, rf"\bar z[{row.spatial_order}]")
        symbols.append(f"{letter}{source}_{{t-{row.lag}}}")
    return _sum(r"\hat z_t", coefficients["estimate"], symbols)


def _term(estimate: float, symbol: str) -> str:
    size = number(abs(estimate)).replace(",", "{,}").replace("−", "-")
    size = re.sub(r"e(.*)", lambda power: rf"\cdot 10^{{{int(power[1])}}}", size)
    return rf"{'-' if estimate < 0 else '+'} {size}\,{symbol}"


def _sum(left: str, estimates: Sequence[float], symbols: Sequence[str]) -> str:
    terms = [_term(*pair) for pair in zip(estimates, symbols, strict=True)] or ["0"]
    terms[0] = terms[0].removeprefix("+ ")
    lines = [
        " ".join(terms[i : i + _TERMS_PER_LINE]) for i in range(0, len(terms), _TERMS_PER_LINE)
    ]
    return rf"\begin{{aligned}} {left} = {{}} & " + r" \\ & ".join(lines) + r" \end{aligned}"

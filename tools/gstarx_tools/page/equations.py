"""Fitted equations in LaTeX. They hold symbols only; users' names go in the text around them."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import LEVELS
from gstarx_tools.page.words import label, number

# In widths of a digit. That and the equation's number fit a text block of 14 cm in 12 pt type.
_LINE = 54
_HOLIDAY = re.compile(r"(.*)_week(\d)_(during|before|after)(\d*)", re.DOTALL)


def regression(coefficients: pd.DataFrame) -> str:
    """From the rows of one series."""
    return _aligned((r"\hat y_t", _regression_terms(coefficients)))


def _regression_terms(coefficients: pd.DataFrame) -> list[str]:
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
    return list(map(_term, coefficients["estimate"], symbols))


def arima(order: gx.ARIMAOrder, coefficients: pd.DataFrame) -> str:
    """From the rows of one series, in terms of the backshift operator B."""
    return _aligned(_arima_sides(order, coefficients))


def _arima_sides(order: gx.ARIMAOrder, coefficients: pd.DataFrame) -> tuple[str, list[str]]:
    estimates = coefficients.set_index("term")["estimate"]

    def factor(name: str, step: int, sign: int) -> list[str]:
        lags = getattr(order, name)
        terms = [_term(sign * estimates[f"{name}{lag}"], f"B^{{{step * lag}}}") for lag in lags]
        text = "(1 " + "\n".join(terms).replace("^{1}", "") + ")"
        return text.split("\n") if lags else []

    differences = ["(1 - B)"] * order.d + ["(1 - B^{12})"] * order.seasonal_d
    left = [*factor("ar", 1, -1), *factor("seasonal_ar", 12, -1), *differences, r"\,e_t"]
    right = [*factor("ma", 1, 1), *factor("seasonal_ma", 12, 1), r"\,a_t"]
    left[-2:], right[-2:] = ["".join(left[-2:])], ["".join(right[-2:])]
    return "", [*left, f"= {right[0]}", *right[1:]]


def space_time(coefficients: pd.DataFrame, variables: Sequence[object]) -> str:
    """From the lag coefficients of one series. Superscripts count the `variables`, if several."""
    symbols = []
    for row in coefficients.itertuples():
        source = f"^{{({variables.index(row.source_variable) + 1})}}" if len(variables) > 1 else ""
        letter = {0: "z", 1: r"\bar z"}.get(row.spatial_order, rf"\bar z[{row.spatial_order}]")
        symbols.append(f"{letter}{source}_{{t-{row.lag}}}")
    return _aligned((r"\hat z_t", list(map(_term, coefficients["estimate"], symbols))))


def of_each(coefficients: pd.DataFrame, equation: Callable[..., str], *more: Any) -> dict[str, str]:
    """The `equation` of every series, by its label."""
    groups = coefficients.groupby(list(LEVELS), sort=False)
    return {label(key): equation(rows, *more) for key, rows in groups}


def of_each_arimax(orders: pd.DataFrame, coefficients: pd.DataFrame) -> dict[str, str]:
    """The regression of every series, and below it the model of its errors."""
    order_of = orders.set_index(list(LEVELS))["order"]

    def both(rows: pd.DataFrame) -> str:
        order = order_of[tuple(rows[list(LEVELS)].iloc[0])]
        mean = _regression_terms(rows[~rows["term"].isin(order.terms)])
        return _aligned(("y_t", [*mean, "+ e_t"]), _arima_sides(order, rows))

    return of_each(coefficients, both)


def _term(estimate: float, symbol: str) -> str:
    size = number(abs(estimate)).replace(",", "{,}").replace("−", "-")
    size = re.sub(r"e(.*)", lambda power: rf"\cdot 10^{{{int(power[1])}}}", size)
    return rf"{'-' if estimate < 0 else '+'} {size}\,{symbol}"


def _aligned(*equations: tuple[str, list[str]]) -> str:
    """Each is a short left side, if it has one, and pieces between which a line may end."""
    rows = []
    for left, pieces in equations:
        first, *others = pieces or ["0"]
        lines = [first.removeprefix("+ ")]
        for piece in others:
            if _width(f"{lines[-1]} {piece}") > _LINE:
                lines.append(piece)
            else:
                lines[-1] += f" {piece}"
        rows.append((f"{left} = {{}} & " if left else "& ") + r" \\ & ".join(lines))
    return r"\begin{aligned} " + r" \\ ".join(rows) + r" \end{aligned}"


def _width(latex: str) -> float:
    scripts = re.compile(r"[_^](\{[^}]*\}|.)")
    small = "".join(scripts.findall(latex)).replace("{", "").replace("}", "")
    large = re.sub(r"\\[a-z]+|[\\{} ]", "", scripts.sub("", latex))
    widths = (2.5 if c in "+-=" else 0.6 if c in ".," else 1.5 if c.isupper() else 1 for c in large)
    return sum(widths) + 0.75 * len(small)

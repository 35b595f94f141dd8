"""Numbers and names as they stand in a sentence."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import gstarx as gx
from gstarx_tools.messages import DEFAULT_VARIABLE

MONTHLY = gx.Calendar("month")


def decimals_for(size: float, digits: int = 3) -> int:
    return max(digits - 1 - math.floor(math.log10(size)), 0) if 0 < size < math.inf else 0


def number(value: float) -> str:
    """Three significant digits, or the whole number if that has more."""
    decimals = decimals_for(abs(value))
    return (f"{value:.2e}" if decimals > 6 else f"{value:,.{decimals}f}").replace("-", "−")


def p_value(value: float) -> str:
    return "<0.001" if value <= 0.001 else f"{value:.3f}"


def amount(value: float, unit: str) -> str:
    return f"{number(value)} {unit}".strip()


def share(count: int, total: int) -> str:
    if total == 1:
        return "the only" if count else "no"
    if count in (0, total):
        return ("both" if total == 2 else f"all {total:,}") if count else f"none of the {total:,}"
    return f"{count:,} of the {total:,}"


def between(values: Iterable[float], number_format: str, unit: str = "") -> str:
    """The range of some values, or one number if both ends read the same."""
    ordered = sorted(values)
    ends = (
        f"{value:{number_format}}{unit}".replace("-", "−") for value in (ordered[0], ordered[-1])
    )
    return " to ".join(dict.fromkeys(ends))


def joined(items: Iterable[object]) -> str:
    *first, last = [str(item) for item in items] or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def when(periods: object) -> str:
    """Such as "in 2019-07" or "on 2019-07-01", for a period or a list that begins with one."""
    is_day = re.match(r"\d{4}-\d\d-\d\d(?!/)", str(periods))
    return f"{'on' if is_day else 'in'} {periods}"


def from_the_end(calendar: gx.Calendar, horizon: int | None) -> str:
    """The forecast many steps ahead, which may cover only the first `horizon` test periods."""
    within = f"in the first {counted(horizon, calendar.unit)} " if horizon else ""
    return f"{within}from the end of training"


def lag_set(lags: Sequence[int]) -> str:
    return f"lag {lags[0]} only" if len(lags) == 1 else f"lags {joined(lags)}"


def label(series: Any) -> str:
    """The name of a series, from its key or from a row with a variable and a location."""
    variable, location = series if isinstance(series, tuple) else series[["variable", "location"]]
    return str(location) if variable == DEFAULT_VARIABLE else f"{variable} at {location}"


def extremes(percentages: Any) -> str:
    """The lowest and the highest of a score for each series."""
    low, high = (
        f"{number(percentages[key])}% for {label(key)}"
        for key in (percentages.idxmin(), percentages.idxmax())
    )
    return f"from {low} to {high}"

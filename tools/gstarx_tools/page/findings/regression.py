"""What the regression and its ARIMA errors show."""

from collections import Counter

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import LEVELS, listing
from gstarx_tools.page.findings.checks import like_month_dummies
from gstarx_tools.page.findings.observations import month_of
from gstarx_tools.page.words import amount, between, joined, label, number, p_value, share

_LEVEL = 0.05
# How often white noise leaves ±2/√n.
_CHANCE = 0.046
_WORKING_SCALE = "on the working scale"


def working_unit(regression: gx.TSR, unit: str) -> str:
    changed = regression.transform or regression.difference or regression.seasonal_difference
    return _WORKING_SCALE if changed else unit


def working_scale(regression: gx.TSR) -> str:
    if not working_unit(regression, ""):
        return ""
    text = (
        "This study transforms or differences the series first, so the coefficients are on that "
        "working scale; fitted values and forecasts are transformed back."
    )
    differenced = regression.difference or regression.seasonal_difference
    if differenced and regression.difference_regressors:
        text += " Any holiday and regime terms are differenced in the same way."
    return text


def trend(coefficients: pd.DataFrame, unit: str) -> str:
    """From the coefficients of one series."""
    rows = coefficients[coefficients["term"] == "t"]
    if rows.empty:
        return ""
    row = rows.iloc[0]
    where = " outside the regimes" if coefficients["term"].str.fullmatch(r"tD\d+").any() else ""
    clear = "more" if row["p_value"] < _LEVEL else "no more"
    return (
        f"The coefficient of t says that {label(row)} {'rises' if row['estimate'] > 0 else 'falls'}"
        f" by {amount(abs(row['estimate']), unit)} from month to month{where}, which is {clear} "
        f"than chance would explain (p-value {p_value(row['p_value'])})."
    )


def trends(coefficients: pd.DataFrame) -> str:
    rows = coefficients[coefficients["term"] == "t"]
    if len(rows) < 2:
        return ""
    clear = rows.loc[rows["p_value"] < _LEVEL, "estimate"]
    if clear.empty:
        return "No series has a clear trend."
    return (
        f"The trend clearly rises in {share((clear > 0).sum(), len(rows))} series, and clearly "
        f"falls in {(clear < 0).sum() or 'none'}."
    )


def holiday_effects(effects: pd.DataFrame, name: str, unit: str) -> str:
    """From `gx.holiday_effects`."""
    top = effects.loc[effects["effect"].abs().idxmax()]
    text = (
        f"The largest effect of {name}: when it falls in week {top['week']}, {label(top)} is "
        f"{amount(abs(top['effect']), unit)} {'higher' if top['effect'] > 0 else 'lower'} in "
        f"{month_of(top['shift'])} than trend and season would make it (standard error "
        f"{number(top['std_error'])})."
    )
    if not (effects["p_value"] < _LEVEL).any():
        text += " None of its effects can be told from zero at the 5% level."
    return text


def occurrences(effects: pd.DataFrame) -> str:
    """How many training months each of a holiday's coefficients rests on."""
    counts = effects["occurrences"]
    months = "month" if counts.max() == 1 else "months"
    text = f"Each coefficient rests on {between(counts, '.0f')} training {months}."
    if weeks := sorted(set(effects.loc[counts == 1, "week"])):
        text += (
            f" For {joined(f'week {week}' for week in weeks)} there is only one. Such a "
            "coefficient takes in whatever else happened in that month, and repeats it in the "
            "forecasts."
        )
    return text


def differencing(before: pd.DataFrame, after: pd.DataFrame) -> str:
    """From `gx.adf` of the series and of their changes."""
    wanders = ~(before["p_value"] < _LEVEL)
    if not wanders.any():
        return "The test rejects a unit root in the data as they are: it asks for no difference."
    text = f"For {share(wanders.sum(), len(before))} series a unit root cannot be ruled out. "
    if left := (wanders & ~(after["p_value"] < _LEVEL)).sum():
        return text + f"For {left} of them that still holds after one difference."
    return text + "After one difference the test rejects it, so one is enough."


def stationarity(tests: pd.DataFrame) -> str:
    undecided = (~(tests["p_value"] < _LEVEL)).sum()
    if not undecided:
        return "The test rejects a unit root throughout: by ADF, the errors keep returning to zero."
    return (
        f"For {share(undecided, len(tests))} series the test cannot rule out a unit root: those "
        "errors may wander, or the test may lack power against strong autocorrelation."
    )


def significant_lags(table: pd.DataFrame, month_dummies: bool) -> str:
    marked = table[table["sign"] != "."]
    if marked.empty:
        return "No lag lies outside the limits, so a series' own past has little to offer."
    doubtful, aside = like_month_dummies(marked) & month_dummies, ""
    if doubtful.any():
        lags = joined(f"lag {lag}" for lag in sorted(set(marked.loc[doubtful, "lag"])))
        aside = f"The negative spikes at {lags} are set aside: the month dummies may cause them. "
    marked, expected = marked[~doubtful], round(_CHANCE * len(table))
    if len(marked) <= expected:
        return f"{aside}No more lags lie outside the limits than chance alone would put there."
    spikes = marked["correlation"].abs().groupby(marked["lag"]).agg(["count", "max"])
    common = spikes.nlargest(3, ["count", "max"]).index
    return (
        f"{aside}More lags lie outside the limits ({len(marked)}) than chance alone would put "
        f"there (about {expected}). The first to try as AR terms are those that stand out in the "
        f"most series, and among equals the strongest: {joined(f'lag {lag}' for lag in common)}."
    )


def estimation(model: gx.ARIMAX) -> str:
    method = {"two_stage": "in two stages", "joint": "jointly"}[model.method]
    if not model.order:
        return f"This study estimates {method}, and chooses the orders from the training months."
    return (
        f"This study estimates {method}, and takes the orders listed at the top as given. Whoever "
        "chose them may have seen the test months, which would flatter the test scores."
    )


def why_differenced(table: pd.DataFrame, unit_roots: pd.DataFrame) -> str:
    """From `ARIMAXFit.orders` that were chosen from the data, and `gx.adf` of the errors."""
    differenced = table.set_index(LEVELS)["order"].map(lambda order: order.d > 0)
    stationary = unit_roots.set_index(LEVELS)["p_value"].reindex(differenced.index) < _LEVEL
    disputed = differenced.index[differenced & stationary]
    if disputed.empty:
        return ""
    return (
        f"KPSS decided on the difference for {listing(map(label, disputed))}, although ADF "
        "rejected a unit root there. Together they point to noise around a slowly moving level."
    )


def orders(table: pd.DataFrame) -> str:
    """From `ARIMAXFit.orders`."""
    differenced = table["order"].map(lambda order: bool(order.d or order.seasonal_d))
    sentences = []
    if plain := ((table["arma_terms"] == 0) & ~differenced).sum():
        sentences.append(
            f"For {share(plain, len(table))} series the errors get no model, so ARIMAX predicts "
            "what TSR does."
        )
    if differenced.any():
        sentences.append(
            f"The errors of {share(differenced.sum(), len(table))} series are differenced, so "
            "those forecasts start from the recent level and do not return to the regression."
        )
    lags = Counter(lag for order in table["order"] for lag in order.ar)
    if max(lags.values(), default=0) > 1:
        count = max(lags.values())
        lag, *tied = sorted(lag for lag in lags if lags[lag] == count)
        level = f" (level with {joined(map(str, tied))})" if tied else ""
        sentences.append(
            f"The most common AR lag is {lag}{level}: in {count} series, the error of "
            f"{'the month' if lag == 1 else f'{lag} months'} before helps to predict this month's."
        )
    return " ".join(sentences)

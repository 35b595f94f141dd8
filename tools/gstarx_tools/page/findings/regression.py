"""What the regression and its ARIMA errors show."""

from collections import Counter

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import LEVELS, listing
from gstarx_tools.page.findings import bootstrapped
from gstarx_tools.page.findings.observations import period_at
from gstarx_tools.page.words import MONTHLY, amount, between, counted, joined, label, share

_LEVEL = 0.05
_UNTESTED = "The test that allows for the regressors cannot be run here, so there is no verdict."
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


def seasons(table: pd.DataFrame) -> str:
    """From the terms and the residual_std_dev of some seasons. The first row has none."""
    if len(table) < 2:
        return "These data have no season, or are too short to show one."
    left = table["residual_std_dev"]
    if not left.iloc[0] > 0:
        return ""
    gains = (1 - left.iloc[1:] / left.iloc[0]).round(3)
    best = gains.idxmax()
    if gains[best] <= 0:
        return "No season leaves smaller errors than the trend alone."
    text = (
        f"{best} leaves the smallest errors, {gains[best]:.1%} below those without a season, with "
        f"{counted(table.at[best, 'terms'], 'term')}."
    )
    fewest = table.loc[gains.index[gains >= 0.8 * gains[best]], "terms"].idxmin()
    if table.at[fewest, "terms"] < table.at[best, "terms"]:
        text += f" {fewest} gains {gains[fewest]:.1%} with {table.at[fewest, 'terms']}."
    if len(idle := gains.index[gains <= 0]):
        text += f" Nothing is gained by {joined(idle)}."
    return text


def trend(coefficients: pd.DataFrame, unit: str, calendar: gx.Calendar = MONTHLY) -> str:
    """From the bootstrap's rows of one series."""
    if bootstrapped.is_missing(coefficients):
        return bootstrapped.NO_BOOTSTRAP
    rows = coefficients[coefficients["term"] == "t"]
    if rows.empty:
        return ""
    row = rows.iloc[0]
    where = " outside the regimes" if coefficients["term"].str.fullmatch(r"tD\d+").any() else ""
    clear = "more" if bootstrapped.clear(rows).item() else "no more"
    return (
        f"The coefficient of t says that {label(row)} {'rises' if row['estimate'] > 0 else 'falls'}"
        f" by {amount(abs(row['estimate']), unit)} from {calendar.unit} to {calendar.unit}{where}, "
        f"which is {clear} than chance would explain ({bootstrapped.interval(row)})."
    )


def trends(coefficients: pd.DataFrame) -> str:
    """From the bootstrap of all series."""
    rows = coefficients[coefficients["term"] == "t"]
    if len(rows) < 2 or bootstrapped.is_missing(rows):
        return ""
    text = bootstrapped.against_textbook(rows, "trend")
    if len(clear := rows.loc[bootstrapped.clear(rows), "estimate"]):
        rising, falling = (clear > 0).sum() or "none", (clear < 0).sum() or "none"
        text += f" Rising by the bootstrap: {rising}; falling: {falling}."
    return text


def holiday_effects(effects: pd.DataFrame, name: str, unit: str) -> str:
    """From `gx.holiday_effects`, with the bootstrap's columns."""
    top = effects.loc[effects["effect"].abs().idxmax()]
    change = f"{amount(abs(top['effect']), unit)} {'higher' if top['effect'] > 0 else 'lower'}"
    if "week" in effects:
        what = f"when it falls in week {top['week']}, {label(top)} is {change} in "
        what += period_at(top["shift"])
    else:
        what = f"within {_window(top)}, {label(top)} is {change}"
    text = f"The largest estimated effect of {name}: {what} than trend and season would make it"
    if bootstrapped.is_missing(effects):
        return f"{text}."
    counts = bootstrapped.against_textbook(effects, "effect")
    return f"{text} ({bootstrapped.interval(top)}). {counts}"


def _window(row: pd.Series) -> str:
    ends = {row["first_day"], row["last_day"]}
    return f"{'days' if len(ends) > 1 else 'day'} {between(ends, '.0f')} from it"


def occurrences(effects: pd.DataFrame, calendar: gx.Calendar = MONTHLY) -> str:
    """How many training periods each of a holiday's coefficients rests on."""
    counts = effects["occurrences"]
    periods = calendar.unit if counts.max() == 1 else calendar.units
    text = f"Each coefficient rests on {between(counts, ',.0f')} training {periods}."
    single = effects[counts == 1]
    if "week" in effects:
        terms = [f"week {week}" for week in sorted(set(single["week"]))]
    else:
        terms = list(dict.fromkeys(_window(row) for _, row in single.iterrows()))
    if terms:
        text += (
            f" For {joined(terms)} there is only one. Such a coefficient takes in whatever else "
            f"happened in that {calendar.unit}, and repeats it in the forecasts."
        )
    return text


def differencing(before: pd.DataFrame, after: pd.DataFrame) -> str:
    """From `gx.adf` of the series and of their changes, with the calendar as its design."""
    if before["p_value"].isna().all():
        return _UNTESTED
    wanders = before["p_value"] >= _LEVEL
    if not wanders.any():
        return "Around trend and calendar, the test rejects a unit root: it asks for no difference."
    text = (
        "Around trend and calendar, a unit root cannot be ruled out for "
        f"{share(wanders.sum(), len(before))} series."
    )
    if after["p_value"].isna().all():
        return text
    if left := (wanders & (after["p_value"] >= _LEVEL)).sum():
        return (
            f"{text} For {left} of them that still holds after one difference, though in a "
            "short series the test seldom rejects anything."
        )
    return f"{text} After one difference the test rejects it, so one is enough."


def stationarity(tests: pd.DataFrame) -> str:
    """From `gx.adf` with the regression as its design, beside the `textbook_p_value`."""
    if tests["p_value"].isna().all():
        return _UNTESTED
    undecided = tests["p_value"] >= _LEVEL
    textbook_undecided = tests["textbook_p_value"] >= _LEVEL
    text = "The test rejects a unit root throughout: by it, the errors keep returning to zero."
    if undecided.any():
        text = (
            f"For {share(undecided.sum(), len(tests))} series the test cannot rule out a unit "
            "root: those errors may wander, or the test may lack power against strong "
            "autocorrelation."
        )
    if misled := (undecided & ~textbook_undecided).sum():
        text += f" The textbook test would have called {misled} of them stationary."
    if disputed := (~undecided & textbook_undecided).sum():
        text += (
            f" For {disputed} series the test with the design rejects a unit root where the "
            "textbook test, which tries longer lags, does not. A walk hidden in noise can cause "
            "that, so the repair below tries a difference whatever ADF says."
        )
    return text


def significant_lags(table: pd.DataFrame) -> str:
    """From `gx.pacf`, which has a bias only if it was given the design."""
    if "bias" not in table:
        return "With so few data these are the textbook limits, and the marks mean little."
    marked, expected = table[table["sign"] != "."], _LEVEL * len(table)
    if marked.empty:
        return "No lag lies outside the limits, so a series' own past has little to offer."
    if len(marked) <= round(expected):
        return "No more lags lie outside the limits than chance alone would put there."
    spikes = marked["correlation"].abs().groupby(marked["lag"]).agg(["count", "max"])
    common = spikes.nlargest(3, ["count", "max"]).index
    by_chance = f"about {expected:.0f}" if expected > 0.5 else "fewer than 1"
    return (
        f"Outside the limits lie {len(marked)} of the {len(table):,} values, where chance alone "
        f"would put {by_chance}. The first to try as AR terms are those that stand out in "
        "the most series, and among equals the strongest: "
        f"{joined(f'lag {lag}' for lag in common)}."
    )


def estimation(model: gx.ARIMAX) -> str:
    method = {"two_stage": "in two stages", "joint": "jointly"}[model.method]
    if not model.order:
        return f"This study estimates {method}, and chooses the orders from the training data."
    return (
        f"This study estimates {method}, and takes the orders listed at the top as given. Whoever "
        "chose them may have seen the test data, which would flatter the test scores."
    )


def arma_terms(intervals: pd.DataFrame, table: pd.DataFrame) -> str:
    """From the bootstrap of all series, and `ARIMAXFit.orders`."""
    terms = table.set_index(LEVELS)["order"].map(lambda order: order.terms).to_dict()
    keys = intervals[[*LEVELS, "term"]].itertuples(index=False)
    rows = intervals[[term in terms[variable, location] for variable, location, term in keys]]
    sentences = bootstrapped.against_textbook(rows, "ARMA term"), bootstrapped.correction(rows)
    return " ".join(filter(None, sentences))


def undifferenced(unit_roots: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """The tests of the errors, with a p-value of 0 where `ARIMAXFit.orders` differences them."""
    orders = unit_roots[LEVELS].merge(table, how="left")["order"]
    cured = orders.map(lambda order: bool(order.d or order.seasonal_d)).to_numpy(bool)
    p_values = unit_roots["p_value"]
    return unit_roots.assign(p_value=p_values.mask(p_values.notna() & cured, 0.0))


def against_adf(table: pd.DataFrame, unit_roots: pd.DataFrame) -> str:
    """Where `ARIMAXFit.orders` differences errors that `gx.adf` calls stationary."""
    differenced = table.set_index(LEVELS)["order"].map(lambda order: order.d > 0)
    stationary = unit_roots.set_index(LEVELS)["p_value"].reindex(differenced.index) < _LEVEL
    disputed = differenced.index[differenced & stationary]
    if disputed.empty:
        return ""
    return (
        f"The errors of {listing(map(label, disputed))} are differenced although ADF rejected a "
        "unit root there. Noise around a slowly moving level can look that way."
    )


def orders(table: pd.DataFrame, calendar: gx.Calendar = MONTHLY) -> str:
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
        earlier = f"the {calendar.unit}" if lag == 1 else counted(lag, calendar.unit)
        sentences.append(
            f"The most common AR lag is {lag}{level}: in {count} series, the error of "
            f"{earlier} before is used to predict this one's."
        )
    return " ".join(sentences)

"""What the regression and its ARIMA errors show."""

from collections import Counter

import pandas as pd

import gstarx as gx
from gstarx_tools.messages import shift_name
from gstarx_tools.page.words import amount, between, counted, joined, label, number, share
from gstarx_tools.study.study import Study


def working_unit(study: Study) -> str:
    model = study.regression
    changed = model.transform or model.difference or model.seasonal_difference
    return "on the working scale" if changed else study.unit


def specification(study: Study) -> str:
    options = study.settings.regression
    parts = ["a trend"] if options.trend else []
    parts.append("twelve month dummies" if options.months else "an intercept")
    for count, (first, last) in enumerate(options.regimes, start=1):
        parts.append(f"regime D{count} ({first} {f'to {last}' if last else 'onward'})")
    for holiday in study.holidays:
        when = joined(f"the {shift_name(shift)}" for shift in holiday.shifts)
        parts.append(f"week dummies of {holiday.calendar.name} for {when}")
    text = f"This study uses {joined(parts)}."
    if working_unit(study) != study.unit:
        text += (
            " The series are transformed or differenced first, so y in the equations is on that "
            "working scale; fitted values and forecasts are transformed back."
        )
    if options.difference_regressors and (options.difference or options.seasonal_difference):
        text += " Any holiday and regime terms are differenced in the same way."
    return text


def around_holiday(study: Study) -> pd.DataFrame:
    """The trend and the holiday dummies in the months around the last holiday of training."""
    design, shown = study.regression.design(study.train.index), study.train.index[-5:]
    if study.holidays:
        months = study.holidays[0].calendar.table()["month"]
        if len(months := months[months.isin(design.index)]):
            shown = design.loc[months.iloc[-1] - 2 : months.iloc[-1] + 2].index
    rows = design.loc[shown]
    return rows.loc[:, rows.any()].astype(int)


def significance(coefficients: pd.DataFrame) -> str:
    significant = coefficients["p_value"] < 0.05
    text = (
        f"Of all {len(coefficients)} coefficients, {significant.sum()} differ from zero at the 5% "
        "level. The others stay in, so that all series keep the same regressors."
    )
    if len(trend := coefficients[coefficients["term"] == "t"]):
        clear = trend[trend["p_value"] < 0.05]["estimate"]
        text += (
            f" The trend rises significantly in {share((clear > 0).sum(), len(trend))} series, "
            f"and falls in {(clear < 0).sum() or 'none'}."
        )
    return text


def holiday_effects(effects: pd.DataFrame, name: str, unit: str) -> str:
    top = effects.loc[effects["effect"].abs().idxmax()]
    return (
        f"{(effects['p_value'] < 0.05).sum()} of the {len(effects)} coefficients of {name} are "
        f"significant at 5%. The largest: when it falls in week {top['week']}, "
        f"{label(top)} is {amount(abs(top['effect']), unit)} "
        f"{'higher' if top['effect'] > 0 else 'lower'} in the {shift_name(top['shift'])} "
        f"(standard error {number(top['std_error'])})."
    )


def occurrences(effects: pd.DataFrame, study: Study) -> str:
    """How many training months each of a holiday's coefficients rests on."""
    counts = study.regression.design(study.train.index)[effects["term"].unique()].sum()
    months = "month" if counts.max() == 1 else "months"
    text = f"Each coefficient rests on {between(counts, '.0f')} training {months}."
    if len(single := effects[effects["term"].map(counts) == 1]):
        weeks = joined(f"week {week}" for week in sorted(set(single["week"])))
        text += (
            f" For {weeks} there is only one. Such a coefficient takes in whatever else happened "
            "in that month, and repeats it in the forecasts."
        )
    return text


def stationarity(tests: pd.DataFrame) -> str:
    rejected = (tests["p_value"] < 0.05).sum()
    text = f"The test rejects a unit root at 5% for {share(rejected, len(tests))} series."
    if rejected < len(tests):
        text += (
            " For the rest it cannot decide: the errors may wander, or the test may lack power "
            "against strong autocorrelation."
        )
    return text


def significant_lags(table: pd.DataFrame) -> str:
    marked = table[table["sign"] != "."]
    if marked.empty:
        return "No lag lies outside the limits."
    common = marked["lag"].value_counts().head(3)
    return (
        f"{len(marked)} of the {len(table)} correlations lie outside the limits, where chance "
        f"alone would put about {round(0.046 * len(table))}. The most frequent are "
        f"{joined(f'lag {lag} ({count} series)' for lag, count in common.items())}."
    )


def origin_of_orders(study: Study) -> str:
    options, total = study.settings.arimax, study.panel.shape[1]
    given = total if options.order else sum(map(len, options.orders.values()))
    method = {"two_stage": "in two stages", "joint": "jointly"}[options.method]
    text = f"This study estimates {method}. "
    if given:
        text += (
            f"params.yaml gives the orders of {given} series. Whoever chose them may have seen "
            "the test months, which would flatter the test scores. "
        )
    if given < total:
        text += f"The orders of {total - given} series are chosen here, from the training months."
    return text.strip()


def orders(fit: gx.ARIMAXFit) -> str:
    chosen = fit.orders["order"]
    lags = Counter(lag for order in chosen for lag in order.ar)
    differenced = sum(bool(order.d or order.seasonal_d) for order in chosen)
    text = (
        f"The models have {counted(fit.orders['arma_terms'].sum(), 'ARMA coefficient')} in all, "
        f"and difference {share(differenced, len(chosen))} series."
    )
    if max(lags.values(), default=0) > 1:
        lag, count = lags.most_common(1)[0]
        text += f" The most common AR lag is {lag}, in {count} series."
    return text

"""The sentences on regressors and interventions say what the tables hold."""

import pandas as pd
import pytest

import gstarx as gx
from gstarx_tools.page.findings import own_regressors, shock_terms
from gstarx_tools.page.words import MONTHLY, when

MONTHS = pd.period_range("2019-01", "2020-03", freq="M")
RAIN = pd.DataFrame({"rain": range(15)}, MONTHS)


@pytest.mark.parametrize(
    ("stands_out", "lags", "expected"),
    [
        ([2], [2], "lag 2 stands out among those up to 3 months. The regression uses just that."),
        ([1, 2], 2, "lags 1 and 2 stand out among those up to 3 months. The regression uses just"),
        ([2], 0, "The regression uses lag 0 only."),
        ([], {"rain": [1, 3]}, "no lag up to 3 months stands out"),
    ],
)
def test_suggested_lags_are_set_against_those_in_use(stands_out, lags, expected):
    table = pd.DataFrame({"regressor": "rain", "lag": range(4)})
    table["suggested"] = table["lag"].isin(stands_out)
    parts = [gx.Trend(), gx.Exogenous(RAIN, lags)]
    (text,) = own_regressors.lags(table, gx.suggest_lags(table), parts, MONTHLY)
    assert expected in text


def test_several_lags_are_quoted_by_their_sum():
    rows = [("rain", 0, 9.0, 0.001), ("rain(t-1)", 1, -12.0, 0.001)]
    rows += [("rain, all lags", pd.NA, -3.0, 0.01), ("price(t-2)", 2, 50.0, 0.4)]
    table = pd.DataFrame(rows, columns=["term", "lag", "effect", "p_value"])
    table = table.assign(variable="value", location="Solo", lower=-5.0, upper=-1.0)
    rain, price = own_regressors.effects(table, "tonnes", MONTHLY)
    assert "3.00 tonnes less for Solo, over all its lags (95% interval −5.00 to −1.00)" in rain
    assert price == "The effect of price is clear in no series."


@pytest.mark.parametrize(
    ("horizon", "lags", "expected"),
    [(2, [2], "needs no value beyond"), (5, [2], "up to 2020-03"), (5, 0, "end in 2020-03")],
)
def test_where_future_values_come_from(horizon, lags, expected):
    ahead = MONTHLY.range("2020-01", horizon)
    assert expected in own_regressors.future([gx.Exogenous(RAIN, lags)], ahead, MONTHLY)[0]


def test_backtests_say_what_they_were_told():
    parts = [gx.Exogenous(RAIN), gx.Pulse("2019-06")]
    assert "were given the true future of rain" in own_regressors.in_backtests(parts, "known")
    assert "not given the future of rain" in own_regressors.in_backtests(parts, "forecast")
    assert own_regressors.in_backtests(parts[1:], "known") == ""
    origins = ["2019-03", "2019-06", "2019-09"]
    text = shock_terms.hindsight(parts, origins, MONTHLY, auto_too=False)
    assert "2 of the 3 origins" in text and "Auto and the baselines have no such help" in text
    assert "no back-test uses" in shock_terms.hindsight(parts, origins[:1], MONTHLY, auto_too=True)
    assert shock_terms.hindsight(parts[:1], origins, MONTHLY, auto_too=True) == ""
    assert "no hindsight" in shock_terms.in_test(parts, parts[1:], MONTHLY)
    assert "as given" in shock_terms.in_test(parts, [], MONTHLY)


def test_a_loss_and_its_interval_are_positive_numbers():
    row = {"effect": -1_234_567.0, "lower": -2e6, "upper": -4e5, "percent": -41.2}
    text = shock_terms.total(pd.DataFrame([row | {"variable": "Domestic"}]), MONTHS, "people")
    assert "loss is about 1,230,000 people, or 41% (95% interval 400,000 to 2,000,000)" in text


@pytest.mark.parametrize(
    ("period", "word"), [("1967-11-03", "on"), ("1967-11", "in"), ("2019-07-01/2019-07-07", "in")]
)
def test_things_happen_on_days(period, word):
    assert when(period) == f"{word} {period}"

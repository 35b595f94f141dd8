"""The sentences of chapters 1 to 3, from small tables."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from gstarx_tools.page.findings import checks, observations, regression
from samples import panel_of


def table(locations="AB", **columns):
    return pd.DataFrame({"variable": "value", "location": list(locations), **columns})


def residual_tests(whiteness, normality):
    parts = [
        table(test="Ljung–Box", lag=12, p_value=whiteness),
        table(test="Ljung–Box", lag=6, p_value=0.5),
        table(test="Kolmogorov–Smirnov", lag=None, p_value=0.9),
        table(test="Lilliefors", lag=None, p_value=normality),
    ]
    return pd.concat(part.astype({"lag": "Int64"}) for part in parts).assign(model="TSR")


def diagnosis(p_value):
    return pd.concat([table(test="white_noise", p_value=p_value), table(test="other", p_value=0)])


def test_p_values_go_by_lag_and_then_normality():
    shown = checks.p_values(residual_tests([0.0001, 0.2], 0.3), diagnosis([0.4, 0.6]))
    assert list(shown) == ["LB adjusted", "LB 6", "LB 12", "Kolmogorov–Smirnov", "Lilliefors"]
    assert shown["LB 12"].tolist() == ["<0.001", "0.200"]
    assert shown["LB adjusted"].tolist() == ["0.400", "0.600"]


def test_the_adjusted_test_decides_and_a_disagreement_is_explained():
    text = checks.verdict(residual_tests([0.01, 0.2], 0.3), diagnosis([0.01, 0.2]))
    assert "residuals of 1 of the 2 series are still correlated" in text
    assert "no departure from normality" in text and "plain" not in text
    text = checks.verdict(residual_tests([0.01, 0.2], 0.01), diagnosis(0.2))
    assert "pass as white noise. A plain LB column rejects for 1 series" in text
    assert "rejects normality in both series" in text
    assert "miss 2 such series" in checks.verdict(residual_tests(0.2, 0.3), diagnosis(0.01))


@pytest.mark.parametrize(
    ("rmse", "words"), [([2, 4], "50.0% below"), ([0.5, 1], "100.0% above"), ([1, 2], "is that of")]
)
def test_training_accuracy_against_tsr(rmse, words):
    text = checks.training_accuracy("X", table(rmse=[1, 2], smape=[30, 10]), table(rmse=rmse))
    assert "X misses by 20.0% on average (sMAPE), from 10.0% for B to 30.0% for A." in text
    assert words in text


def test_the_test_months_give_equal_scores_once():
    scores = pd.DataFrame(
        {
            "model": ["TSR", "TSR", "TSR", "X", "X"],
            "protocol": ["in_sample", "one_step", "multi_step", "one_step", "multi_step"],
            "smape": [5, 8, 8, 6, 7],
        }
    )
    text = checks.first_test(scores)
    assert "TSR misses by 8.00% on average (sMAPE), against 5.00% in the months" in text
    assert "6.00% on average (sMAPE) one step ahead, and by 7.00% from the end of training." in text


def test_the_panel_and_its_estimates():
    train, test = gx.split(panel_of(np.ones((14, 4)), ("a", "b")).iloc[:, :3], "2001-01")
    text = observations.data(train, test, "", "BPS")
    assert "3 series: a and b at A and B, though not every variable" in text
    assert text.endswith("the 1 month from 2001-02 to 2001-02. Source: BPS.")
    assert observations.estimates(train < 0) == ""
    marked = gx.mark_cells(train, [["2000-03", "b", "A"]])
    assert "empty cells: b at A in 2000-03." in observations.estimates(marked)


def test_sizes_mention_skewness_only_where_it_is():
    summary = table(mean=[5, 2000], skewness=[0.2, 0.9])
    assert observations.sizes(summary, "t").endswith("2,000 t; the smallest is A, with 5.00.")
    assert "In 1 of the 2 series" in observations.sizes(summary.assign(skewness=[0, 2]), "t")


def test_peaks_are_set_against_chance():
    panel = panel_of(np.arange(24))
    panel.loc["2000-03"] = 99
    fair = gx.HolidayWeeks(gx.Holiday("Fair", ["2000-03-02", "2001-03-05"]))
    text = observations.peaks(panel, [fair])
    assert "a month of Fair 50% of the time, and its lowest 0%" in text
    assert text.endswith("about 8%.")
    assert observations.peaks(panel[:11], [fair]) == ""


def test_growth_and_season():
    totals = pd.DataFrame({"value": [100, 90, 50, 300]}, index=range(2001, 2005))
    assert observations.growth(totals, "t") == (
        "The total went from 100 t in 2001 to 300 in 2004; its largest fall came in 2003."
    )
    assert observations.growth(totals[:1], "t") == ""
    text = observations.season(pd.Series({1: -10.0, 2: 0.0, 8: 25.0}), "percent")
    assert "August is the highest month (25.0 percent above" in text
    assert "January the lowest (10.0 percent below)" in text


def test_the_holiday_weeks_name_the_days_the_month_and_the_direction():
    profile = table(
        "AAAA",
        week=[1, 1, 4, 4],
        shift=[0, 1, 0, 1],
        effect=[102, 20, 5, -40],
        occurrences=[2, 2, 3, 3],
        unit="percent",
    )
    assert observations.holiday_weeks(profile, "Eid") == (
        "When Eid falls on days 1–7, the month that stands out most is the holiday's own month, "
        "102 percent above the surrounding year on average. When it falls on day 24 or later, it "
        "is the month after, 40.0 percent below. Each point rests on 2 to 3 years, season included."
    )


def test_a_transform_is_advised_only_where_the_interval_excludes_one():
    powers = table("ABC", lower=[-0.2, 0.3, -0.5], upper=[0.3, 0.7, 1.5])
    text = observations.powers(powers, transformed=False)
    assert text.startswith("For 2 of the 3 series")
    assert "inside the interval for 1 of these" in text
    assert "nothing here calls for" in observations.powers(powers[2:], transformed=False)
    assert observations.powers(powers[:0], transformed=True).startswith("The later chapters use")


def test_correlations():
    pairs = table("ABC", other=list("BCA"), correlation=[-0.1, 0.8, 0.3])
    assert observations.correlations(pairs) == (
        "B and C have a correlation of 0.80, the highest of all pairs. A typical pair has 0.30, "
        "and the lowest −0.10."
    )
    assert observations.correlations(pairs[:1]) == "A and B have a correlation of −0.10."
    assert "nothing to correlate" in observations.correlations(pairs[:0])


def test_a_finding_counts_as_listed_if_all_its_cells_are():
    cells = [["2000-02", "value", "A"], ["2000-02", "value", "B"]]
    listed = gx.mark_cells(panel_of(np.ones((6, 2))), cells)
    found = table(check="sudden zero", first_month="2000-02", last_month=["2000-02", "2000-03"])
    text = observations.screening(found, listed)
    assert "lists the cells of 1 of them" in text
    assert "stays in the data" in text
    assert "stays in the data" not in observations.screening(found[:1], listed)
    assert observations.screening(found[:0], listed).endswith("lists 2 cells as suspect.")


def test_the_working_scale_is_named_only_if_there_is_one():
    plain = gx.TSR(gx.Months())
    assert (regression.working_unit(plain, "t"), regression.working_scale(plain)) == ("t", "")
    differenced = plain.with_options(difference=1)
    assert regression.working_unit(differenced, "t") == "on the working scale"
    assert "differenced in the same way" in regression.working_scale(differenced)


def test_trends():
    rows = table("AAB", term=["t", "tD1", "t"], estimate=[-2.5, 1, 3], p_value=[0.2, 0.5, 0.01])
    assert regression.trend(rows[:2], "t") == (
        "The coefficient of t says that A falls by 2.50 t from month to month outside the regimes, "
        "which is no more than chance would explain (p-value 0.200)."
    )
    assert regression.trend(rows[1:2], "t") == ""
    assert regression.trends(rows).endswith("in 1 of the 2 series, and clearly falls in none.")


def test_the_largest_holiday_effect_may_be_a_dip():
    effects = table(
        week=[1, 3], shift=[0, -1], effect=[5, -70], std_error=40, p_value=0.1, occurrences=[1, 2]
    )
    text = regression.holiday_effects(effects, "Eid", "t")
    assert "in week 3, B is 70.0 t lower in the month before" in text
    assert "None of its effects" in text
    assert "1 to 2 training months. For week 1 there is only one" in regression.occurrences(effects)


def test_unit_roots():
    neither, one = table(p_value=0.01), table(p_value=[0.01, 0.3])
    assert "asks for no difference" in regression.differencing(neither, one)
    assert "one is enough" in regression.differencing(one, neither)
    assert "For 1 of them that still holds" in regression.differencing(one, one)
    assert "keep returning to zero" in regression.stationarity(neither)
    assert regression.stationarity(one).startswith("For 1 of the 2 series")


def test_lags_are_suggested_only_beyond_chance():
    rows = pd.DataFrame({"lag": np.tile(range(1, 13), 4), "sign": ".", "correlation": 0.3})
    assert regression.significant_lags(rows, False).startswith("No lag")
    rows.loc[0, "sign"] = "+"
    assert regression.significant_lags(rows, False).startswith("No more lags")
    rows.loc[rows["lag"] == 12, "sign"] = "-"
    text = regression.significant_lags(rows, False)
    assert "(5) than chance alone would put there (about 2)" in text
    assert text.endswith("strongest: lag 12 and lag 1.")
    text = regression.significant_lags(rows, True)
    assert "at lag 12 are set aside" in text and "first to try" not in text
    assert regression.significant_lags(rows.replace("-", "+"), True).endswith("12 and lag 1.")


def test_the_order_of_the_series_breaks_no_tie_between_lags():
    spikes = pd.DataFrame(
        {"lag": [16, 1, 3, 1, 11], "correlation": [0.25, 0.24, 0.3, 0.24, -0.4], "sign": "+"}
    )
    assert regression.significant_lags(spikes, False).endswith("lag 1, lag 11 and lag 3.")
    orders = [gx.ARIMAOrder(ar=lags) for lags in ([12], [1, 12], [1])]
    orders = table("ABC", order=orders, arma_terms=[1, 2, 1])
    assert "is 12: in 2 series" in regression.orders(orders[:2])
    assert "is 1 (level with 12): in 2 series" in regression.orders(orders)


def test_a_difference_against_adf_is_put_down_to_kpss():
    orders = table("ABC", order=[gx.ARIMAOrder(d=1), gx.ARIMAOrder(d=1), gx.ARIMAOrder()])
    text = regression.why_differenced(orders, table("ABC", p_value=[0.3, 0.001, 0.001]))
    assert text.startswith("KPSS decided on the difference for B, although")
    assert not regression.why_differenced(orders, table("ABC", p_value=0.3))


def test_orders():
    orders = [gx.ARIMAOrder(), gx.ARIMAOrder(ar=[12], d=1), gx.ARIMAOrder(ar=[1, 12])]
    text = regression.orders(table("ABC", order=orders, arma_terms=[0, 1, 2]))
    assert "For 1 of the 3 series the errors get no model" in text
    assert "The errors of 1 of the 3 series are differenced" in text
    assert "in 2 series, the error of 12 months before" in text
    model = gx.ARIMAX(gx.TSR(), method="joint")
    assert "jointly, and chooses the orders" in regression.estimation(model)
    assert "may have seen the test" in regression.estimation(model.with_options(order=orders[1]))

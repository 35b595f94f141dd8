"""The sentences of chapters 1 to 3, from small tables."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from gstarx_tools.page.findings import bootstrapped, checks, observations, regression, repair_step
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


def diagnosis(white_noise, normality=0.5, constant_variance=0.5):
    p_values = zip(checks.CHECKS, (white_noise, normality, constant_variance), strict=True)
    return pd.concat(table(test=test, p_value=p_value) for test, p_value in p_values)


def bootstrap(locations, bootstrap_p_value, **columns):
    defaults = {"std_error": 1.0, "p_value": 0.01, "lower": -3.92, "upper": 3.92}
    return table(locations, bootstrap_p_value=bootstrap_p_value, **(defaults | columns))


def test_the_verdicts_come_before_the_textbook_tests():
    shown = checks.p_values(residual_tests([0.0001, 0.2], 0.3), diagnosis([0.4, 0.6]))
    assert list(shown["Textbook"]) == ["LB 6", "LB 12", "Kolmogorov–Smirnov", "Lilliefors"]
    assert shown["Textbook", "LB 12"].tolist() == ["<0.001", "0.200"]
    assert shown.iloc[:, 0].tolist() == shown["Verdict", "White noise"].tolist()
    assert shown["Verdict", "White noise"].tolist() == ["0.400", "0.600"]


def test_no_textbook_test_decides():
    text = checks.verdict(residual_tests(0.9, 0.9), diagnosis([0.01, 0.2], 0.01, [0.5, 0.01]))
    assert "residuals of 1 of the 2 series are still correlated" in text
    assert "Normality is rejected in both" in text and "variance is rejected in 1 of" in text
    assert "textbook" not in text
    text = checks.verdict(residual_tests([0.01, 0.2], 0.01), diagnosis(0.2))
    assert "pass as white noise. Normality is not rejected." in text
    assert "below 0.05 for 1 series whose verdict is white noise" in text
    assert "nothing to test" in checks.verdict(residual_tests(0.01, 0.01), diagnosis(np.nan))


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
    names = ["January", "February", "August"]
    profile = table("AAA", cycle="year", name=names, effect=[-10, 0, 25], unit="percent")
    text = observations.season(profile, "year", gx.Calendar("month"))
    assert "August is the highest month (25.0 percent above" in text
    assert "January the lowest (10.0 percent below)" in text


def test_weekdays_are_measured_against_their_own_mean():
    profile = table(cycle="week", name=["Monday", "Friday"], effect=[1, 5], unit="percent")
    text = observations.season(profile, "week", gx.Calendar("day"))
    assert "Friday is the highest day (2.00 percent above the surrounding week)" in text
    assert "no weekly cycle" in observations.weekdays(gx.TSR(gx.Intercept()))
    assert "do differ" in observations.weekdays(gx.TSR(gx.Season()))


def test_a_holiday_among_days():
    days = gx.Calendar("day")
    profile = table("AA", shift=[-3, 0], effect=[-30, 5], occurrences=2, unit="percent")
    text = observations.around_holiday(profile, "Eid", days)
    assert "the day that comes 3 before, 30.0 percent below" in text and "2 occurrences" in text
    windows = {"first_day": [-7, 0], "last_day": [-1, 0], "occurrences": [7, 1]}
    effects = bootstrap("AB", 0.1, effect=[9, 2], **windows)
    text = regression.holiday_effects(effects, "Eid", "t")
    assert "within days −7 to −1 from it, A is 9.00 t higher" in text
    assert "1 to 7 training days. For day 0 from it there" in regression.occurrences(effects, days)


def test_a_square_root_may_make_the_skew_worse():
    skewness = pd.DataFrame({"as_given": [0.8, -0.1, 3], "square_root": [0.1, -0.4, np.nan]})
    text = observations.skewness(skewness)
    assert "−0.10 to 0.80 as given" in text and "in 1 of the 2 series that have one" in text
    assert not observations.skewness(skewness[2:])


def test_a_lead_is_named_only_beyond_the_limit():
    leads = table(lead=[-0.3, 0.3]).set_index(["variable", "location"])
    lagged = table(source_location=list("BA"), correlation=[0.5, 0.2], limit=0.1)
    weeks = gx.Calendar("week")
    assert observations.leads(leads, lagged, weeks) == (
        "Furthest ahead: B. Furthest behind: A. B has a correlation of 0.50 with A a week later; "
        "the other way round it is 0.20."
    )
    assert observations.leads(leads, lagged.assign(limit=0.4), weeks).endswith(
        "no location clearly leads."
    )
    assert not observations.leads(leads[:0], lagged, weeks)


def test_a_season_with_fewer_terms_is_pointed_out():
    sizes = {"terms": [2, 8, 13, 4], "residual_std_dev": [10, 10.1, 8, 8.2]}
    sizes = pd.DataFrame(sizes, ["none", "week", "steps", "wave"])
    assert regression.seasons(sizes) == (
        "steps leaves the smallest errors, 20.0% below those without a season, with 13 terms. "
        "wave gains 18.0% with 4. Nothing is gained by week."
    )
    assert regression.seasons(sizes[:2]).startswith("No season leaves")
    assert "have no season" in regression.seasons(sizes[:1])


def test_a_limited_horizon_is_named():
    scores = pd.DataFrame({"model": "X", "protocol": ["one_step", "multi_step"], "smape": [5, 8]})
    text = checks.first_test(scores, calendar=gx.Calendar("day"), horizon=14)
    assert "In the test days" in text and "8.00% in the first 14 days from the end" in text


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
    assert observations.powers(powers[:0], transformed=True).startswith("Chapters 2 to 4 first")


def test_correlations():
    pairs = table("ABC", other=list("BCA"), correlation=[-0.1, 0.8, 0.3])
    assert observations.correlations(pairs) == (
        "B and C have a correlation of 0.80, the highest of all pairs. A typical pair has 0.30, "
        "and the lowest −0.10."
    )
    assert observations.correlations(pairs[:1]) == "A and B have a correlation of −0.10."
    assert "nothing to correlate" in observations.correlations(pairs[:0])


def test_a_pair_of_residuals_counts_once():
    pairs = table("ABACBC", correlation=0.2, p_value=[0.01, 0.01, 0.3, 0.3, 0.6, 0.6])
    assert "a correlation in 1 of the 3 pairs" in observations.residual_correlations(pairs)
    assert "0.20, no more than chance" in observations.residual_correlations(pairs[2:4])
    assert not observations.residual_correlations(pairs.assign(p_value=np.nan))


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


def test_the_bootstrap_decides_on_a_trend():
    rows = bootstrap("AAB", [0.2, 0.5, 0.01], term=["t", "tD1", "t"], estimate=[-2.5, 1, 3])
    assert regression.trend(rows[:2], "t") == (
        "The coefficient of t says that A falls by 2.50 t from month to month outside the regimes, "
        "which is no more than chance would explain (95% interval −3.92 to 3.92, bootstrap p-value "
        "0.200)."
    )
    assert regression.trend(rows[1:2], "t") == ""
    text = regression.trends(rows)
    assert "for 1 of the 2 trends. The textbook p-value marks 1 that the bootstrap does not" in text
    assert "2.0 times as wide" in text and text.endswith("bootstrap: 1; falling: none.")
    refused = rows.drop(columns="bootstrap_p_value")
    assert regression.trend(refused, "t") == bootstrapped.NO_BOOTSTRAP
    assert not regression.trends(refused)


def test_the_largest_holiday_effect_may_be_a_dip():
    effects = bootstrap("AB", 0.1, week=[1, 3], shift=[0, -1], effect=[5, -70], occurrences=[1, 2])
    text = regression.holiday_effects(effects, "Eid", "t")
    assert "in week 3, B is 70.0 t lower in the month before" in text
    assert "excludes zero for none of the 2 effects" in text
    assert "1 to 2 training months. For week 1 there is only one" in regression.occurrences(effects)


def test_only_a_series_own_arma_terms_are_counted():
    estimates = {"estimate": [9, 0.3, 0.5], "corrected": [0, 0.4, 0.45], "p_value": 0.2}
    rows = bootstrap("AAB", 0.01, term=["t", "ar1", "ma1"], **estimates)
    orders = table(order=[gx.ARIMAOrder(ar=1), gx.ARIMAOrder(ma=1)])
    text = regression.arma_terms(rows, orders)
    assert "both ARMA terms. The textbook p-value misses 2" in text
    assert "raises 1 of the 2 estimates. It is largest for ar1 of A, from 0.300 to 0.400" in text
    assert not regression.arma_terms(rows, orders.assign(order=gx.ARIMAOrder()))


def test_unit_roots():
    neither, one = (table(p_value=p, textbook_p_value=0.01) for p in (0.01, [0.01, 0.3]))
    assert "asks for no difference" in regression.differencing(neither, one)
    assert "one is enough" in regression.differencing(one, neither)
    assert "For 1 of them that still holds" in regression.differencing(one, one)
    assert "keep returning to zero" in regression.stationarity(neither)
    assert regression.stationarity(one).startswith("For 1 of the 2 series")
    assert regression.stationarity(one).endswith("would have called 1 of them stationary.")
    assert "For 1 series the test" in regression.stationarity(one.assign(textbook_p_value=0.4))
    untested = one.assign(p_value=np.nan)
    assert "no verdict" in regression.stationarity(untested)
    assert "no verdict" in regression.differencing(untested, untested)
    assert "enough" not in regression.differencing(one, untested)


def test_lags_are_suggested_only_beyond_chance():
    rows = pd.DataFrame({"lag": np.tile(range(1, 13), 4), "sign": ".", "correlation": 0.3})
    assert "textbook limits" in regression.significant_lags(rows)
    rows["bias"] = 0.0
    assert regression.significant_lags(rows).startswith("No lag")
    rows.loc[0, "sign"] = "+"
    assert regression.significant_lags(rows).startswith("No more lags")
    rows.loc[rows["lag"] == 12, "sign"] = "-"
    text = regression.significant_lags(rows)
    assert "5 of the 48 values, where chance alone would put about 2" in text
    assert text.endswith("strongest: lag 12 and lag 1.")


def test_the_order_of_the_series_breaks_no_tie_between_lags():
    spikes = pd.DataFrame(
        {"lag": [16, 1, 3, 1, 11], "correlation": [0.25, 0.24, 0.3, 0.24, -0.4], "sign": "+"}
    )
    assert regression.significant_lags(spikes.assign(bias=0)).endswith("lag 1, lag 11 and lag 3.")
    orders = [gx.ARIMAOrder(ar=lags) for lags in ([12], [1, 12], [1])]
    orders = table("ABC", order=orders, arma_terms=[1, 2, 1])
    assert "is 12: in 2 series" in regression.orders(orders[:2])
    assert "is 1 (level with 12): in 2 series" in regression.orders(orders)


def test_a_difference_against_adf_is_pointed_out():
    orders = table("ABC", order=[gx.ARIMAOrder(d=1), gx.ARIMAOrder(d=1), gx.ARIMAOrder()])
    text = regression.against_adf(orders, table("ABC", p_value=[0.3, 0.001, 0.001]))
    assert text.startswith("The errors of B are differenced although")
    assert not regression.against_adf(orders, table("ABC", p_value=0.3))


def test_orders():
    orders = [gx.ARIMAOrder(), gx.ARIMAOrder(ar=[12], d=1), gx.ARIMAOrder(ar=[1, 12])]
    text = regression.orders(table("ABC", order=orders, arma_terms=[0, 1, 2]))
    assert "For 1 of the 3 series the errors get no model" in text
    assert "The errors of 1 of the 3 series are differenced" in text
    assert "in 2 series, the error of 12 months before" in text
    model = gx.ARIMAX(gx.TSR(), method="joint")
    assert "jointly, and chooses the orders" in regression.estimation(model)
    assert "may have seen the test" in regression.estimation(model.with_options(order=orders[1]))


def test_the_list_of_faults():
    powers, plain = table(lower=[-0.2, 0.5], upper=[0.4, 1.2]), gx.TSR(gx.Months())
    orders = table(order=[gx.ARIMAOrder(d=1), gx.ARIMAOrder()])
    unit_roots = regression.undifferenced(table(p_value=0.3), orders)
    lines = repair_step.faults(diagnosis(0.01, np.nan, [0.01, 0.5]), powers, unit_roots, plain)
    assert "outside the interval for 1 of the 2 series" in lines[0]
    assert lines[1:] == [
        "• Unit roots: the errors may wander in 1 of the 2 series.",
        "• White noise: rejected in both series.",
        "• Normality: not tested.",
        "• Constant variance: rejected in 1 of the 2 series.",
    ]
    lines = repair_step.faults(diagnosis(0.5), powers[:0], pd.DataFrame(), plain)
    assert "not tested" in lines[0] and "not tested" in lines[1]


@pytest.mark.parametrize(
    ("transform", "words"),
    [
        (gx.BoxCox(0), "own λ lies outside the interval for 1 of the 2"),
        (gx.Power(0.45), "own λ lies outside the interval for both"),
        ({"A": gx.BoxCox(0)}, "own λ lies outside the interval for none of the 2"),
    ],
)
def test_a_studys_own_transform_is_checked_in_place_of_none(transform, words):
    powers, given = table(lower=[-0.2, 0.5], upper=[0.4, 1.2]), gx.TSR(transform=transform)
    assert words in repair_step.faults(diagnosis(0.5), powers, pd.DataFrame(), given)[0]


def test_the_choice_is_read_from_the_candidates():
    rows = [
        ("regression", "all", "wild", 0.0, False, "its forecasts run away"),
        ("regression", "all", "tame", 3.0, True, ""),
        ("regression", "all", "near", 4.5, False, ""),
        ("transform", "A", "logarithm", 0.0, True, ""),
        ("transform", "B", "none", 0.0, True, ""),
    ]
    columns = ["step", "series", "candidate", "criterion", "chosen", "note"]
    candidates = pd.DataFrame(rows, columns=columns).assign(measure="AICc")
    text = repair_step.choice(candidates)
    assert "“tame”. It leads the next by 1.5 points of AICc, which is too close to call." in text
    assert "set aside" in text and text.endswith("the logarithm for A; none for the rest.")
    assert repair_step.choice(candidates[:4]).endswith("the logarithm throughout.")
    assert repair_step.choice(candidates.drop(3)).endswith("No series is transformed.")
    assert repair_step.choice(candidates[1:2]).startswith("The model stays as it was given")


def test_a_repair_that_fails_is_called_so():
    text = repair_step.checks_after(diagnosis([0.01, 0.5]), diagnosis(0.01, [0.01, np.nan]))
    assert "white noise 1 before and 2 after; normality 0 before and 1 after" in text
    assert "3 of 5 checks still fail" in text and "not cured" in text
    assert repair_step.checks_after(diagnosis(0.01), diagnosis(0.5)).endswith("passes every check.")
    scores = pd.DataFrame(
        {"model": list("XXRR"), "protocol": ["one_step", "multi_step"] * 2, "smape": [5, 8, 6, 7]}
    )
    text = repair_step.scores_after(scores)
    assert "rises from 5.00% to 6.00% one step ahead, and falls from 8.00% to 7.00% from" in text


def test_a_close_choice_of_lags_is_owned_up_to():
    def choice(runner_up):
        rows = [
            ("regression", "months", 0.0, True),
            ("lags", "1", runner_up, False),
            ("lags", "1, 6", 0.0, True),
        ]
        candidates = pd.DataFrame(rows, columns=["step", "candidate", "criterion", "chosen"])
        return repair_step.choice(candidates.assign(series="all", measure="AIC", note=""))

    assert choice(0.9).endswith("lags is {1, 6}, too close to call against {1}.")
    assert choice(9.0).endswith("lags is {1, 6}.")

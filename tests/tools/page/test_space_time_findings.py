"""The sentences of chapter 4, from small tables."""

import pandas as pd

import gstarx as gx
from gstarx_tools.page.findings import joint_checks, space_time

VERDICT = "Portmanteau, all lags"


def signs(*by_lag):
    rows = [(lag, sign) for lag, cells in enumerate(by_lag, start=1) for sign in cells]
    return pd.DataFrame(rows, columns=["lag", "sign"])


def differences(heading, candidates, **rows):
    table = pd.DataFrame(rows.values(), list(rows), candidates)
    return pd.concat({heading: table}, axis=1)


def terms(*rows):
    names = ["variable", "location", "source_variable", "spatial_order", "bootstrap_p_value"]
    table = pd.DataFrame(list(rows), columns=names)
    return table.assign(term=table.index, p_value=0.0)


def joint(*rows):
    return pd.DataFrame(list(rows), columns=["variable", "test", "p_value", "share_below"])


def test_the_lag_with_most_marks_comes_first():
    assert space_time.partial_lags(signs("+...", "....", "+-+.")) == (
        "The MPCCF points first to lag 3, where 75% of the signs are marked, and then to lag 1 "
        "(25%). Over all lags 33% are marked, against 5% by chance."
    )
    assert "marks nothing" in space_time.partial_lags(signs("...."))
    assert not space_time.partial_lags(signs())


def test_one_crowded_lag_is_not_put_down_to_chance():
    before, blank = signs("++..", "...."), ["...."] * 11
    assert space_time.remaining_lags(signs(*blank, "+..."), before) == (
        "The regression left 25% of the signs marked, and the model leaves 2%, which chance alone "
        "could explain."
    )
    assert space_time.remaining_lags(signs(*blank, "+++."), before).endswith("lag 12.")


def test_fixed_lags_are_told_apart_from_the_criterions():
    table = differences("ΔBIC", ["1", "1, 12"], a=[0, 3], b=[5, 0])
    assert space_time.lag_choice(table, 2).startswith(
        "BIC prefers lag 1 only for a; lags 1 and 12 for b. Whatever it prefers, this study fixes "
        "the model at lags 1 and 2."
    )
    short = space_time.lag_choice(differences("ΔAIC", ["1", "1, 2"], a=[0, 3]), "auto")
    assert "Lag 12 is no candidate" in short
    assert "too few months" in space_time.lag_choice(differences("ΔAIC", ["1"], a=[0]), "auto")


def test_a_small_gap_between_schemes_hardly_matters():
    schemes = ["uniform", "distance"]
    assert space_time.weights_choice(differences("ΔAIC", schemes, a=[1e-9, 0])) == (
        "On the training months, AIC picks uniform weights. No scheme is more than 0.0 behind, so "
        "the choice hardly matters."
    )
    wide = space_time.weights_choice(differences("ΔAIC", schemes, a=[0, 1], b=[7, 0]))
    assert "uniform weights for a; distance weights for b. The worst scheme is up to 7.0" in wide
    assert "nothing to choose" in space_time.weights_choice(pd.DataFrame())


def near(*p_values):
    return terms(*(("a", "x", "a", 1, p) for p in p_values))


def test_terms_are_judged_by_the_bootstrap_and_by_kind():
    table = terms(
        ("a", "x", "a", 0, 0.01),
        ("a", "y", "a", 0, 0.3),
        ("a", "x", "a", 1, 0.5),
        ("a", "y", "b", 1, 0.01),
    )
    assert space_time.coefficients(gx.simes_test(table)) == (
        "By the bootstrap, zero lies outside the interval of 1 of the 2 terms for a location's own "
        "past, no term for the neighbours' past and the only term for the past of other variables. "
        "Allowing for the number of terms, there is clear evidence for a location's own past and "
        "the past of other variables, but not for the neighbours' past."
    )
    assert "proves little" in space_time.coefficients(gx.simes_test(table), pruned=True)
    assert "No lag term" in space_time.coefficients(gx.simes_test(terms()))
    assert not space_time.coefficients(None)


def test_the_smallest_of_several_p_values_is_no_evidence():
    assert "no kind is shown" in space_time.coefficients(gx.simes_test(near(0.02, 0.4, 0.6, 0.8)))
    assert "clear evidence" in space_time.coefficients(gx.simes_test(near(0.02, 0.02, 0.6, 0.8)))


def test_the_neighbours_are_judged_again_after_the_repair():
    clear, unclear, own = near(0.001, 0.5), near(0.04, 0.5), terms(("a", "x", "a", 0, 0.01))
    clear, unclear, own = map(gx.simes_test, (clear, unclear, own))
    assert "still matter" in space_time.neighbours_after(clear, clear)
    assert "no longer clear" in space_time.neighbours_after(clear, unclear)
    assert "only after" in space_time.neighbours_after(own, clear)
    assert "neither" in space_time.neighbours_after(unclear, unclear)
    assert "no neighbours' terms" in space_time.neighbours_after(clear, own)
    assert not space_time.neighbours_after(clear, clear, pruned=True)


def test_few_replications_are_owned_up_to():
    assert "only 99 replications" in space_time.replications(near(0.5), 99)
    assert not space_time.replications(near(0.5), 499)


def test_each_pair_counts_once():
    pairs = pd.DataFrame({"p_value": [0.01, 0.01, 0.5, 0.5, None, None]})
    assert space_time.correlated_pairs(pairs).endswith("for 1 of the 2 pairs.")
    assert not space_time.correlated_pairs(pd.DataFrame())


def test_the_fitted_lags_are_set_against_the_best():
    table = differences("ΔAIC", ["1", "1, 12"], a=[15, 0], b=[55, 0])

    def fault(*lags):
        return space_time.lag_fault(table, pd.DataFrame({"block": ["a", "b"], "lags": [lags] * 2}))

    assert "15 to 55 points behind" in fault(1)
    assert "no clearly better" in fault(1, 12)
    assert "not among" in fault(3)


def test_joint_checks_that_still_fail_are_named():
    before = joint(("a", VERDICT, 0.01, None), ("b", VERDICT, 0.01, None))
    after = joint(("a", VERDICT, 0.5, None), ("b", VERDICT, 0.01, None))
    assert joint_checks.faults(before) == [
        "• Joint white noise: rejected for a and b.",
        "• Joint normality: not tested.",
    ]
    text = joint_checks.after_repair(before, after)
    assert "was rejected for a and b, and is now rejected for b." in text
    assert "does not pass" in text
    assert "does not pass" not in joint_checks.after_repair(before, after[:1])


def test_the_restricted_model_says_when_the_neighbours_are_gone():
    full = terms(("a", "x", "a", 0, 0.01), ("a", "x", "a", 1, 0.5))
    assert "own past alone" in space_time.restriction(full, full[:1])
    assert "own past alone" not in space_time.restriction(full, full[1:])
    assert "regression alone" in space_time.restriction(full, full[:0])
    assert "drop no term" in space_time.restriction(full, full)
    assert "For 1 of those kept" in space_time.restriction(full, full[1:])
    assert "of those kept" not in space_time.restriction(full, full[:1])


def test_an_eigenvalue_of_one_is_not_stationary():
    assert "is not stationary" in space_time.stationarity("GSTARX", 1.0)
    assert "is stationary" in space_time.stationarity("GSTARX", 0.99)


def test_efficiency_needs_a_fit_by_sur():
    index = pd.MultiIndex.from_product([["GSTARX"], ["ols", "sur"]], names=["model", "method"])
    table = pd.DataFrame({"relative_std_error": [100, 62.2], "distance_from_ols": [0, 0.5]}, index)
    assert "62% of those of OLS, and its estimates lie 0.5" in space_time.efficiency(table)
    assert not space_time.efficiency(table[:1])


def test_schemes_are_compared_one_step_ahead_only():
    rows = [
        ("one_step", "uniform", 10),
        ("one_step", "distance", 12),
        ("multi_step", "distance", 1),
    ]
    scores = pd.DataFrame(rows, columns=["protocol", "weights", "smape"])
    text = space_time.weights_accuracy(scores, 12)
    assert "from 10.0% with uniform weights to 12.0% with distance weights" in text
    assert not space_time.weights_accuracy(scores[:1], 12)


def test_morans_i_gives_a_share_of_months():
    table = pd.DataFrame({"statistic": [0.5, 0.1, 0, -0.9], "p_value": [0.01, 0.3, 0.4, 0.2]})
    (text,) = joint_checks.moran(table.assign(weights="distance", expected=-0.2))
    assert "more alike than far ones in 75% of the months" in text
    assert "significant in 25% of the months" in text


def test_the_gini_index_is_put_as_a_difference_in_size():
    # Sizes 1 and 3 differ by 2, which is all of their mean.
    table = pd.DataFrame({"locations": [2, 1], "gini": [0.25, 0], "upper_bound": [0.5, 0]})
    assert "differ in size by 100% of" in joint_checks.inequality(table)


def test_a_rejection_of_star_by_the_neighbours_terms_alone_is_qualified():
    p_values = {"a": (0.01, 0.01), "b": (0.01, 0.4), "c": (0.3, 0.3)}
    rows = [
        (name, *row) for name, p in p_values.items() for row in zip(("all", "own"), p, strict=True)
    ]
    text = joint_checks.homogeneity(pd.DataFrame(rows, columns=["variable", "terms", "p_value"]))
    assert "rejects STAR for a and b:" in text
    assert "do not differ clearly for b," in text
    assert "does not reject STAR for c:" in text


def test_sur_is_judged_for_each_variable():
    tests = joint(("a", "Breusch–Pagan", 0.01, None), ("b", "Breusch–Pagan", 0.5, None))
    assert joint_checks.sur_verdict(tests) == (
        "At the 5% level the errors correlate for a, so SUR has something to use. At the 5% level "
        "the test finds no correlation for b, so OLS would do."
    )
    assert not joint_checks.sur_verdict(joint())


def alone(**p_values):
    table = pd.DataFrame(p_values.items(), columns=["variable", "p_value"])
    return table.assign(location="x", test="white_noise")


def test_the_portmanteau_says_why_it_differs_from_the_single_tests():
    tests = joint(("a", VERDICT, 0.5, None), ("b", VERDICT, 0.01, None))
    text = joint_checks.whiteness(tests, alone(a=0.01, b=0.5))
    assert "passes for a does not clear" in text and "No series failed alone for b" in text
    assert "alone" not in joint_checks.whiteness(tests, alone(a=0.5, b=0.01))
    whole = joint(("all", VERDICT, 0.5, None))
    assert "does not clear" in joint_checks.whiteness(whole, alone(a=0.5, b=0.01))


def test_white_noise_is_judged_by_the_row_for_all_lags():
    passed = joint(("a", "Portmanteau", 0.04, None), ("a", VERDICT, 0.08, None))
    assert "nothing left" in joint_checks.whiteness(passed, alone(a=0.5))
    failed = joint(("a", "Portmanteau", 0.01, None), ("a", VERDICT, 0.02, None))
    assert "rejects white noise:" in joint_checks.whiteness(failed, alone(a=0.01))


def test_the_theses_rule_is_named_only_where_it_disagrees_with_mardia():
    tests = joint(("a", "Mardia", 0.01, 0.4), ("b", "Mardia", 0.01, 0.7), ("c", "Mardia", 0.5, 0.6))
    text = joint_checks.normality(tests)
    assert "reject joint normality for a and b," in text
    assert "normal for b, because 70% of the distances" in text
    assert "rule" not in joint_checks.normality(tests[:1])
    assert "no departure" in joint_checks.normality(tests[2:])


def test_the_seasonal_lag_is_that_of_the_calendar():
    def said(unit, *candidates):
        table = differences("ΔAIC", ["1", *candidates], a=range(len(candidates) + 1))
        return space_time.lag_choice(table, "auto", gx.Calendar(unit))

    assert "Lag 7 is no candidate, for it cannot be judged on so few weeks." in said("day", "1, 2")
    assert "no candidate" not in said("quarter", "1, 4") + said("year", "1, 2")


def test_only_a_growing_surprise_is_called_explosive():
    assert "GSTARX is explosive (largest eigenvalue 1.200)" in space_time.explosive("GSTARX", 1.2)
    assert not space_time.explosive("GSTARX", 1.0)

"""The sentences of chapter 6, on tables small enough to read."""

import pandas as pd
import pytest

import gstarx as gx
from gstarx_tools.page.findings import advice, answers, backtests, comparison

NAIVE = "Seasonal naive"
PAST = comparison.stretch("back-tests", pd.period_range("2015-01", "2017-12", freq="M"))
TEST = comparison.stretch("test months", pd.period_range("2018-01", "2018-12", freq="M"))


def ranking(**smape):
    table = pd.DataFrame({"smape": smape, "mase": smape, "rmse": smape, "series_won": 2})
    return table.rename(index={"naive": NAIVE, "repaired": "Repaired GSTARX"})


def both(table):
    return {"multi_step": table, "one_step": table}


def contrasts(*rows, question="networks"):
    columns = ["model", "rival", "smape_change", "holm_p_value", "verdict"]
    table = pd.DataFrame(list(rows), columns=columns)
    return table.assign(
        question=question, protocol="multi_step", months=36, p_value=table["holm_p_value"]
    )


def calibration(**held):
    return pd.DataFrame(held, ["coverage_80", "coverage_95"]).T


def test_a_leader_is_set_against_its_best_rival_the_repair_and_the_other_scores():
    table = ranking(A=10.0, B=11.0, repaired=12.0, C=15.0, naive=20.0)
    assert comparison.leader(both(table), "one_step", 3, PAST) == (
        "In the back-tests (2015-01 to 2017-12), one step ahead, A does best: it is off by 10.0% "
        "on average, against 11.0% for the best rival (B), 12.0% for Repaired GSTARX and 20.0% for "
        "Seasonal naive. It wins in 2 of the 3 series. It leads by the other scores too."
    )
    assert comparison.against_rivals(table["smape"].drop("B")).count("Repaired") == 1
    assert comparison.against_rivals(table["smape"][:1]) == ""
    text = comparison.leader(both(table.assign(rmse=[2, 3, 4, 5, 1])), "one_step", 1, PAST)
    assert text.endswith(f"the leader is {NAIVE} by RMSE.") and "wins" not in text
    assert "no model beats" in comparison.best_model(ranking(naive=5.0, A=6.0)["smape"])


@pytest.mark.parametrize(
    ("smape", "ending"),
    [
        (
            {"A": 1, "naive": 2, "B": 3, "ETS": 4, "C": 5, "D": 6, "VAR": 7},
            "2 of the 4 models of the theses lose to both baselines, Seasonal naive and ETS. "
            "A beats both.",
        ),
        ({"ETS": 1, "A": 2, "B": 3}, "both models of the theses lose to the baseline, ETS."),
        ({"A": 1, "B": 2, "ETS": 3}, "loses to the baseline, ETS. Each beats it."),
        ({"A": 1, "ETS": 1}, "the theses' A does not lose to the baseline, ETS."),
    ],
)
def test_the_theses_models_are_counted_against_the_baselines(smape, ending):
    assert comparison.baselines(ranking(**smape), list("ABCD")).endswith(ending)
    assert comparison.baselines(ranking(**smape), []) == ""


def test_the_test_months_confirm_a_choice_or_say_how_far_it_fell():
    past, test = ranking(A=10.0, B=20.0), ranking(B=8.0, A=9.0)
    assert comparison.agreement(both(past), both(past), TEST).startswith(
        "In the test months (2018-01 to 2018-12), both many steps and one step ahead, the back"
    )
    text = comparison.agreement(both(past), {"multi_step": test, "one_step": past}, TEST)
    assert "A, takes place 2 of 2: it is off by 9.00%, against 8.00%" in text
    assert text.endswith("One step ahead, the back-tests' choice, A, leads again.")
    assert comparison.agreement(both(past[:0]), both(test), TEST) == ""


def test_suspect_cells_can_change_the_leader():
    before, after = both(ranking(A=10.0, B=20.0)), both(ranking(B=8.0, A=9.0))
    text = comparison.suspect_cells(1, ["a typo"], before, after)
    assert "1 test cell as suspect: a typo" in text
    assert "becomes B, at 8.00% in place of 20.0%" in text


def test_the_design_names_the_months_or_why_there_are_none():
    train = pd.DataFrame(index=pd.period_range("2000-01", periods=48, freq="M"))
    text = backtests.design(train, ["2001-12", "2002-12"], 6, listed=True)
    assert "24 to 36 months to learn from. The last forecast is for 2003-06" in text
    assert "params.yaml lists no origin" in backtests.design(train, [], 6, listed=True)
    assert "48 training months are too few" in backtests.design(train, [], 6, listed=False)


def test_a_model_that_is_left_out_is_always_noted():
    shown = backtests.notes(["a", "b", "c", "gone"], ["gone"])
    assert shown[:3] == ["Note: gone", "Note: a", "Note: b"] and "all 4 notes" in shown[3]


def test_a_lead_lasts_only_if_it_holds_from_every_origin():
    winners = pd.DataFrame(
        {
            "protocol": ["multi_step"] * 2 + ["one_step"] * 2,
            "origin": [1, 2] * 2,
            "model": [*"ABAA"],
        }
    )
    text = backtests.winners_by_origin(winners, PAST)
    assert "2017-12), many steps ahead, the winner changes" in text
    assert "One step ahead, A wins from every origin" in text
    assert "single origin" in backtests.winners_by_origin(winners[::2], PAST)


@pytest.mark.parametrize(("updated", "meaning"), [(12.0, "is the price"), (30.0, "show no gain")])
def test_updating_is_judged_on_the_later_horizons(updated, meaning):
    scores = pd.DataFrame({"protocol": ["multi_step"] * 2 + ["one_step"] * 2, "model": "A"})
    scores = scores.assign(horizon=[1, 2] * 2, smape=[10.0, 30.0, 10.0, updated])
    text = backtests.updating(scores, "A")
    assert (
        text.startswith("From month 2 of the back-tests on, A is off by 30.0%") and meaning in text
    )
    assert "closest in month 1" in backtests.horizons(scores, "A")


def test_another_model_may_be_best_around_the_holiday():
    columns = pd.MultiIndex.from_product([["multi_step"], ["holiday months", "other months"]])
    table = pd.DataFrame([[30.0, 10.0], [20.0, 25.0]], ["A", "B"], columns)
    assert "the holiday months are harder for A" in backtests.holidays(table, PAST)
    assert backtests.holidays(table, PAST).endswith("B does better, with 20.0%.")
    assert "none are set apart" in backtests.holidays(table.iloc[:, :1], PAST)


def test_intervals_are_too_narrow_if_either_level_falls_short():
    assert backtests.intervals(calibration(A=[80, 91], B=[90, 85], C=[90, 95]), PAST).endswith(
        "many steps ahead, the intervals of A hold about what they promise. Those of B are too "
        "narrow, and so understate the risk. Those of C are wider than they need be."
    )


@pytest.mark.parametrize(
    ("held", "shown", "verdict"),
    [
        ([80, 90.97], "80% and 90.97%", "too narrow"),
        ([74.6, 95], "74.6% and 95%", "too narrow"),
        ([85.04, 95], "85.04% and 95%", "wider"),
        ([75 - 1e-13, 98], "75% and 98%", "what they promise"),
    ],
)
def test_rounding_decides_no_coverage_and_hides_no_verdict(held, shown, verdict):
    text = backtests.coverage(calibration(A=held).loc["A"])
    assert shown in text and verdict in text


@pytest.mark.parametrize(
    ("changes", "verdicts", "answer"),
    [
        ([-1, -2], ["better", "better"], "Yes."),
        ([-1, 2], ["better", "worse"], "In part."),
        ([1, 2], ["could be chance"] * 2, "No."),
        ([-1, -2], ["could be chance"] * 2, "Perhaps, but the gain could be chance."),
        ([-1, 2], ["could be chance"] * 2, "Not demonstrably."),
        ([-1, 2], ["too few months"] * 2, "Perhaps, but the back-tests are too short to tell."),
    ],
)
def test_the_short_answer_follows_the_verdicts(changes, verdicts, answer):
    p_values = [None if "too few months" in verdicts else 0.5] * 2
    rows = zip("AB", "LL", changes, p_values, verdicts, strict=True)
    assert answers.networks(contrasts(*rows), both(ranking(A=1, B=1, L=2)), PAST).startswith(
        f"{answer} In "
    )


def neighbour_tests(strongest_p, weaker_p):
    verdict = "better" if strongest_p < 0.05 else "could be chance"
    strongest = ("GSTARX", "strong", -0.3, strongest_p, verdict)
    each = contrasts(("GSTARX", "weak", -2.0, weaker_p, ""), strongest, question="controls")
    return pd.concat([contrasts(strongest, question="neighbours"), each], ignore_index=True)


def test_the_neighbours_effect_is_given_with_its_months_control_and_evidence():
    table = neighbour_tests(0.0001, 0.0001)
    (text,) = answers.neighbours(table, PAST, has_neighbours=True)
    assert text.endswith(
        "Yes. In the back-tests (2015-01 to 2017-12), many steps ahead, its sMAPE is 0.30 points "
        "below that of strong (p < 0.001)."
    )
    assert answers.significance(table[:1], PAST).endswith("show that GSTARX is better than strong.")
    assert answers.controls(table[1:], PAST).endswith("the strongest control of GSTARX is strong.")
    assert advice.earned(table, both(ranking(GSTARX=1))).startswith("Neighbours earned")


def test_a_gain_over_a_weak_control_is_no_gain():
    table = neighbour_tests(0.11, 0.0001)
    assert "Only a weaker control makes the gain of GSTARX many" in answers.controls(
        table[1:], PAST
    )
    assert "Perhaps" in answers.neighbours(table, PAST, has_neighbours=True)[0]
    assert advice.earned(table, both(ranking(GSTARX=1))).startswith("Neighbours did not earn")


def test_a_gain_must_hold_against_every_control():
    table = neighbour_tests(0.01, 0.3)
    (text,) = answers.neighbours(table, PAST, has_neighbours=True)
    assert "Yes" not in text and text.endswith("its gain over weak could be chance.")
    assert "did not earn" in advice.earned(table, both(ranking(GSTARX=1)))


def test_the_repair_is_set_against_the_thesis_model():
    table = contrasts(("Repaired A", "A", -6.0, 0.02, "better"), question="repair")
    (text,) = answers.repair(table, PAST)
    assert text.startswith("Is Repaired A better than A? Yes.") and "6.00 points below" in text
    assert "unknown" in answers.repair(table[:0], PAST)[0]


def test_a_gain_that_the_test_months_reverse_is_not_claimed():
    table, test = contrasts(("A", "L", -1.0, 0.02, "better")), both(ranking(L=9.0, A=10.0))
    text = answers.networks(table, test, PAST)
    assert not text.startswith("Yes") and text.endswith("reverse the gain of A many steps ahead.")
    assert advice.earned(table, test).startswith("Networks did not earn their place: the test")
    assert advice.earned(table, both(ranking(A=8.0, L=9.0))).startswith("Networks earned")


def test_the_two_periods_are_reconciled():
    verdicts = ["better", "better", "worse", *["could be chance"] * 3]
    rows = zip("ABCDEF", "L" * 6, [-1, -1, 1, 1, 1, 1], [0.5] * 6, verdicts, strict=True)
    table = contrasts(*rows).assign(test_change=[-1, 1, -1, -1, 1, None])
    (text,) = answers.reconciliation(table, PAST, TEST)
    assert text.startswith(f"Many steps ahead, {PAST} and {TEST} disagree")
    assert "in 3 of 5 pairs" in text
    for words in ("too: A.", "not to be claimed: B.", "prove no gain: C.", "to go by: D."):
        assert words in text
    assert answers.reconciliation(table[4:], PAST, TEST)[0].endswith("do not disagree on any pair.")
    assert answers.reconciliation(table[:0], PAST, TEST) == []


def test_the_advice_names_the_rivals_that_may_be_as_good():
    leads = contrasts(("A", "B", -1, 0.5, "could be chance"), ("A", "C", -9, 0.01, "better"))
    plan, _ = advice.to_forecast(both(ranking(A=10.0, B=11.0, C=19.0)), leads, PAST)
    assert plan.startswith(
        f"To plan months ahead, the back-tests favour A. In {PAST}, many steps ahead"
    )
    assert "Its lead over B could be chance" in plan
    assert advice.caveat(leads) == "" and "Chapter 9" in advice.caveat(leads.assign(model="Auto"))


def test_the_advice_on_intervals_gives_their_coverage():
    table = calibration(A=[60, 80], B=[80, 95])
    table = table.assign(scaled_interval_score_80=[1, 2], scaled_interval_score_95=[4, 3])
    text = advice.for_intervals(table)
    assert "use A." in text and "too narrow" in text and "At 95%, B has" in text
    assert advice.for_intervals(table.assign(scaled_interval_score_80=None)) == ""


@pytest.mark.parametrize(
    ("change", "p", "verdict", "answer"),
    [
        (-0.3, 0.01, "better", "Yes."),
        (-0.3, 0.2, "could be chance", "Perhaps."),
        (0.3, 0.01, "worse", "No."),
    ],
)
def test_a_long_test_is_answered_by_the_strongest_control(change, p, verdict, answer):
    table = contrasts(("G", "weak", -2.0, 0.001, "better"), ("G", "strong", change, p, verdict))
    table, days = table.assign(periods=2922, series_improved="9 of 12"), gx.Calendar("day")
    (text,) = answers.in_long_test(table, TEST, days)
    assert f"one day ahead? {answer} " in text and "control, strong (" in text
    assert "from 2,922 days" in text
    earned = advice.earned(table[:0], both(ranking(G=1)), days, table)
    assert ("of at least 0.30 points" in earned) == (answer == "Yes.")


def test_a_long_test_confirms_the_choice_or_names_another():
    past, test = both(ranking(A=10.0, B=20.0)), both(ranking(B=8.0, A=9.0))
    assert "another model: B does best, with 8.00%" in advice.by_long_test(past, test, TEST)
    assert "bear that choice out" in advice.by_long_test(past, past, TEST)


@pytest.mark.parametrize(
    ("unit", "season"), [("working day", "week"), ("quarter", "year"), ("period", "period")]
)
def test_the_naive_forecast_repeats_the_calendars_season(unit, season):
    text = comparison.best_model(ranking(naive=5.0, A=6.0)["smape"], gx.Calendar(unit))
    assert f"repeating the last {season}," in text

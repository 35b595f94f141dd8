"""The sentences of chapter 6, on tables small enough to read."""

import pandas as pd
import pytest

from gstarx_tools.page.findings import answers, backtests, comparison

NAIVE = "Seasonal naive"


def ranking(**smape):
    table = pd.DataFrame({"smape": smape, "mase": smape, "rmse": smape, "series_won": 2})
    return table.rename(index={"naive": NAIVE})


def both(table):
    return {"multi_step": table, "one_step": table}


def contrasts(*rows, question="networks"):
    columns = ["model", "rival", "smape_change", "holm_p_value", "verdict"]
    table = pd.DataFrame(list(rows), columns=columns)
    return table.assign(question=question, protocol="multi_step", months=36)


def calibration(**held):
    return pd.DataFrame(held, ["coverage_80", "coverage_95"]).T


def test_a_leader_is_set_against_the_naive_forecast_and_the_other_scores():
    table = ranking(A=10.0, naive=20.0)
    assert comparison.leader(both(table), "one_step", 3) == (
        "One step ahead, A does best: it is off by 10.0% on average, against 20.0% for repeating "
        "the last year. It wins in 2 of the 3 series. It leads by the other scores too."
    )
    text = comparison.leader(both(table.assign(rmse=[2, 1])), "one_step", 1)
    assert text.endswith(f"the leader is {NAIVE} by RMSE.") and "wins" not in text
    assert "no model beats" in comparison.best_model(ranking(naive=5.0, A=6.0)["smape"])


def test_the_test_months_confirm_a_choice_or_say_how_far_it_fell():
    past, test = ranking(A=10.0, B=20.0), ranking(B=8.0, A=9.0)
    assert comparison.agreement(both(past), both(past)).startswith("In both tasks, the test")
    text = comparison.agreement(both(past), {"multi_step": test, "one_step": past})
    assert "A, takes place 2 of 2 in the test months: it is off by 9.00%, against 8.00%" in text
    assert text.endswith("One step ahead, the test months confirm the back-tests' choice, A.")
    assert comparison.agreement(both(past[:0]), both(test)) == ""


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
    text = backtests.winners_by_origin(winners)
    assert "Many steps ahead, the winner changes" in text
    assert "One step ahead, A wins from every origin" in text
    assert "single origin" in backtests.winners_by_origin(winners[::2])


@pytest.mark.parametrize(("updated", "meaning"), [(12.0, "is the price"), (30.0, "costs nothing")])
def test_updating_is_judged_on_the_later_horizons(updated, meaning):
    scores = pd.DataFrame({"protocol": ["multi_step"] * 2 + ["one_step"] * 2, "model": "A"})
    scores = scores.assign(horizon=[1, 2] * 2, smape=[10.0, 30.0, 10.0, updated])
    text = backtests.updating(scores, "A")
    assert text.startswith("From month 2 on, A is off by 30.0%") and meaning in text
    assert "closest in month 1" in backtests.horizons(scores, "A")


def test_another_model_may_be_best_around_the_holiday():
    columns = pd.MultiIndex.from_product([["multi_step"], ["holiday months", "other months"]])
    table = pd.DataFrame([[30.0, 10.0], [20.0, 25.0]], ["A", "B"], columns)
    assert "For A, the holiday months are harder" in backtests.holidays(table)
    assert backtests.holidays(table).endswith("B does better, with 20.0%.")
    assert "none are set apart" in backtests.holidays(table.iloc[:, :1])


def test_intervals_are_too_narrow_if_either_level_falls_short():
    assert backtests.intervals(calibration(A=[80, 90.97], B=[90, 85], C=[90, 95])) == (
        "The intervals of A hold about what they promise. The intervals of B are too narrow, and "
        "so understate the risk. The intervals of C are wider than they need be."
    )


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
    rows = zip("AB", "LL", changes, [0.5, 0.5], verdicts, strict=True)
    assert answers.networks(contrasts(*rows)).startswith(f"{answer} ")


def test_the_neighbours_effect_is_given_with_its_direction_and_evidence():
    table = contrasts(("GSTARX", "alone", -2.0, 0.0001, "better"), question="neighbours")
    (text,) = answers.neighbours(table, has_neighbours=True)
    assert text.endswith("Yes. The mean sMAPE falls by 2.00 points many steps ahead (p < 0.001).")
    assert "show that GSTARX is better than alone." in answers.significance(table)


def test_a_recommendation_names_the_rivals_that_may_be_as_good():
    leads = contrasts(("A", "B", -1, 0.5, "could be chance"), ("A", "C", -9, 0.01, "better"))
    rankings = both(ranking(A=10.0, B=11.0, C=19.0))
    plan, _ = answers.recommendation(rankings, leads, calibration(A=[60, 80]))
    assert plan.startswith("To plan months ahead, use A.")
    assert "Its lead over B could be chance" in plan and "too narrow" in plan

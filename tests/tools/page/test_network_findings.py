"""The sentences of chapter 5, from small tables."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from frequencies import panel_by
from gstarx_tools.page.findings import hybrids

TEST = "the test months (2018-01 to 2018-12)"


def test_linearity_is_set_against_chance():
    assert "expect little" in hybrids.linearity(pd.DataFrame({"p_value": [0.2, 0.06]}))
    text = hybrids.linearity(pd.DataFrame({"p_value": [0.01, 0.5, 0.6, 0.7]}))
    assert "for 1 of the 4 series, where chance alone would reject it for 0.2." in text


def test_the_validation_months_are_named():
    text = hybrids.effort(
        pd.DataFrame(index=range(1200)), 1, pd.period_range("2017-07", "2017-12", freq="M")
    )
    assert text.startswith("1,200 candidates were trained, each from 1 random start.")
    assert text.endswith("the last 6 of training, from 2017-07 on.")


def test_networks_that_lack_the_same_share_a_sentence():
    assert hybrids.left_out({"A": ""}) == ""
    assert hybrids.left_out({"A": "two variables", "B": "", "C": "two variables"}) == (
        "A and C would need two variables, which these data do not have."
    )


def test_a_network_is_set_against_its_own_benchmark():
    def said(name, error):
        return hybrids.one_network(
            name, pd.Series({"parameters": 12, "validation_error": error}, dtype=object)
        )

    assert said("GSTARX-ERNN", 0.9).endswith("10% below that of the regression alone.")
    assert said("ARIMAX-DNN", 1.03).endswith("3% above that of ARIMAX alone.")
    assert said("DNN", 0.999).endswith("no better than predicting the series' mean.")


def test_size_matters_only_if_the_errors_differ():
    trials = pd.DataFrame({"model": "A", "block": "v", "hidden": [1, 5], "chosen": [False, True]})
    assert "Size matters little" in hybrids.sizes(trials.assign(validation_error=[0.91, 0.9]))
    text = hybrids.sizes(trials.assign(validation_error=[0.95, 0.8]))
    assert "by 20%;" in text
    assert "Size matters: on average the best error is 0.950 with 1 hidden unit and 0.800" in text
    assert "no recurrent hybrid" in hybrids.sizes(trials.iloc[:0])


def test_deep_choices_give_the_median():
    chosen = pd.DataFrame({"model": "DNN", "validation_error": [0.2, 0.4, 0.9]})
    assert "DNN leaves 40% of" in hybrids.deep_choices(chosen)
    assert hybrids.deep_choices(chosen.assign(model="GSTARX-ERNN")) == ""


def test_stopping_mentions_only_what_happened():
    assert hybrids.stopping(pd.Series([4, 6]), 200).endswith("5 of the 200 iterations allowed.")
    text = hybrids.stopping(pd.Series([0, 0, 7, 200]), 200)
    assert "In 2 of the 4 runs no step" in text
    assert "still falling in 1 of the 4 runs" in text


def test_the_choice_and_its_accuracy():
    assert "one step ahead, B has the lowest error, 0.900" in hybrids.best_hybrid(
        "B", pd.Series({"A": 0.95, "B": 0.9}), "the validation months"
    )
    assert "goes on with DNN" in hybrids.best_hybrid("DNN", pd.Series(dtype=float), "")
    scores = pd.DataFrame(
        {"model": list("AAAB"), "protocol": ["multi_step", "one_step", "in_sample", "in_sample"]}
    )
    text = hybrids.accuracy("A", scores.assign(smape=[30.0, 20, 10, 99]), TEST)
    assert text.startswith("A misses by 10.0%")
    assert text.endswith(
        f"{TEST} it misses by 20.0% one step ahead, and by 30.0% many steps ahead."
    )


def test_a_gain_counts_only_in_the_test_months():
    names = pd.MultiIndex.from_product([list("ABC"), ["L"]], names=["model", "linear model"])
    table = pd.DataFrame({"training": [101, 80, 100], "test": [99, 105, 100]}, names)
    scope, test, training, neither = hybrids.gains(table, TEST).split(". ")
    assert f"{TEST}, one step ahead" in scope
    assert test == "Ahead of the linear model: A"
    assert training.endswith("did not carry over: B")
    assert neither.endswith("in training or in the test: C.")


def test_seeds_are_judged_all_together():
    table = pd.DataFrame({"model": list("AABBCC"), "smape": [8, 9, 11, 12, 9, 11.5]})
    by_rmse = pd.DataFrame({"test": [99, 99, 101]}, pd.Index(list("ABC"), name="model"))
    assert hybrids.seed_spread(table.assign(linear_smape=10), by_rmse, TEST) == (
        f"In {TEST}, one step ahead, the seed alone moves a network's sMAPE by up to 2.5 "
        "percentage points. In those months, better than the linear model with every seed: A. In "
        "those months, worse with every seed: B. Better or worse, depending on the seed: C. Ahead "
        "by RMSE but behind by sMAPE, so no clear gain: B in 2 of 2 runs."
    )


@pytest.mark.filterwarnings("ignore::gstarx.errors.GstarxWarning")
def test_an_explosive_rival_is_named():
    calm = panel_by("year")
    growing = calm.mul(1.2 ** np.arange(len(calm)), axis=0)
    model = gx.GSTAR(gx.TSR(gx.Intercept()), method="ols")
    rivals = {"A": model.fit(calm), "B": gx.TSR(gx.Trend()).fit(growing)}
    assert not hybrids.explosive_rivals(rivals)
    assert "behind C is explosive" in hybrids.explosive_rivals(rivals | {"C": model.fit(growing)})


def test_a_network_on_other_weights_than_its_rival_says_so():
    rivals = dict.fromkeys("AB", gx.GSTAR().fit(panel_by("period")))
    chosen = pd.DataFrame({"model": list("AB"), "block": "v1", "inputs": ["uniform", "distance"]})
    assert "for B (distance in place of uniform)." in hybrids.other_weights(chosen, rivals)
    assert not hybrids.other_weights(chosen[:1], rivals)


def test_a_lead_that_rounds_away_is_none():
    names = pd.MultiIndex.from_tuples([("A", "L")], names=["model", "linear model"])
    assert "Ahead" not in hybrids.gains(pd.DataFrame({"in": 99.99, "out": 99.97}, names), TEST)

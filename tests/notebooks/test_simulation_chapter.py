"""Chapter 8: its settings, its loop over replications, and its sentences."""

import joblib
import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gstarx as gx
from gstarx_tools.run.cell_edits import specify
from gstarx_tools.study.params import read_params
from monte_carlo import findings, model_choice, runner
from notebook_cells import cells_of
from samples import ROOT
from simulation_cells import NOTEBOOK, simulation


def test_the_first_cell_has_the_settings_of_params_yaml():
    names = {}
    exec(cells_of(NOTEBOOK)[0][1], {}, names)
    assert names == read_params(ROOT).simulation.model_dump(mode="json")


def test_the_pipeline_overrides_them(tmp_path):
    params = (ROOT / "params.yaml").read_text("utf-8").replace("  months: 216", "  months: 99")
    (tmp_path / "params.yaml").write_text(params, "utf-8")
    assert specify(nbformat.read(NOTEBOOK, 4), tmp_path, "simulation")["months"] == 99


def test_two_processes_give_the_digits_of_the_plain_loop(monkeypatch):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 2)
    chapter = simulation(months=60, test_months=12, hidden=[2])
    for function, tasks in [
        (chapter.replicate, [("4: nonlinear", 0), ("1: locations", 1)]),
        (chapter.estimate, [(30, 0), (30, 1), (60, 0)]),
        (chapter.try_out, [(chapter.joint_tests, "test_size", k, 48, 0) for k in chapter.kinds]),
    ]:
        shared = runner.in_parallel()(function, tasks)
        pd.testing.assert_frame_equal(shared, chapter.run_all(function, tasks), check_exact=True)


def test_the_intervals_have_the_degrees_of_freedom_of_the_t_tests():
    table = gx.GSTAR().fit(simulation().gstar.simulate(30, seed=0)).lag_coefficients
    np.testing.assert_allclose(table["p_value"], 2 * stats.t.sf(table["t_value"].abs(), 30 - 3))


def test_a_table_has_the_models_side_by_side():
    table = pd.DataFrame({"scenario": "1", "model": ["A", "B"], "won": [-2.4, 9], "won_se": 1.2})
    assert findings.by_model(table, "won", 0).loc["1"].to_dict() == {"A": "−2 ± 1", "B": "9 ± 1"}


@pytest.mark.parametrize(("fitted", "noise"), [(0.7, True), (1.05, False)])
def test_only_a_fit_below_the_truth_has_learnt_the_noise(fitted, noise):
    models = ["True model", "MGSTAR", "MGSTAR-ERNN, closest fit"]
    rmse = pd.DataFrame({"in_sample": [1, 1, fitted], "out_of_sample": [1, 1.1, 1.4]}, models)
    text = findings.one_replication(rmse)
    assert ("learnt the noise" in text) == noise
    assert "1.40, against 1.10" in text


def contest(column, linear, elman):
    scenarios = ["1: locations", "1: locations", "4: nonlinear"]
    models = ["MGSTAR", "MGSTAR-ERNN", "MGSTAR-ERNN"]
    return pd.DataFrame({"scenario": scenarios, "model": models, column: [linear, elman, 1000]})


def test_the_thesis_is_judged_on_its_own_scenarios():
    assert "80% of the cases" in (text := findings.thesis_claim(contest("won", 20, 80)))
    assert "is confirmed" in text
    assert "is not confirmed" in findings.thesis_claim(contest("won", 80, 20))
    worse, better = (findings.on_new_months(contest("out_of_sample", 1, e)) for e in (1.4, 0.9))
    assert "40% larger" in worse and worse.endswith("the linear model.")
    assert "10% smaller" in better and better.endswith("the network.")


def judged(on_linear, on_curved):
    rows = [
        ("1: locations", "validated", 0.02, on_linear),
        ("2: variables", "validated", -0.01, "level"),
        ("1: locations", "closest fit", 0.4, "worse"),
        ("4: nonlinear", "validated", -0.3, on_curved),
        ("4: nonlinear", "closest fit", -0.1, "better"),
    ]
    table = pd.DataFrame(rows, columns=["scenario", "training", "out_of_sample_excess", "verdict"])
    return table.assign(out_of_sample=1 + table["out_of_sample_excess"], in_sample_excess=-0.1)


def test_the_networks_are_set_against_mgstar():
    linear, curved = findings.against_linear(judged("worse", "better"))
    assert "sometimes worse than and sometimes about as well as MGSTAR" in linear
    assert "differ by at most 2.0%" in linear and "are 40.0% larger" in linear
    assert (
        "validated networks forecast better than MGSTAR: their errors are 30.0% smaller" in curved
    )


@pytest.mark.parametrize(
    ("verdicts", "words"),
    [
        (("worse", "better"), ("helps where", "costs accuracy")),
        (("level", "level"), ("no sure gain", "gains nothing")),
        (("better", "better"), ("can help too", "forecasts worse for it")),
    ],
)
def test_the_conclusion_follows_the_verdicts(verdicts, words):
    assert all(word in findings.conclusion(judged(*verdicts)) for word in words)


def test_the_estimators_are_described_at_both_ends():
    table = pd.DataFrame(
        {
            "months": [30] * 3 + [240] * 3,
            "method": ["ols", "sur", "ml"] * 2,
            "terms": "own",
            "bias": [-0.09, 0, 0, 0.01, 0, 0],
            "rmse": [0.2, 0.22, 0.22, 0.1, 0.08, 0.084],
            "coverage": [93, 91, 90, 95, 95, 95],
        }
    )
    bias, error, coverage = findings.estimators(table)
    assert "0.090 too low with 30 months and 0.010 too high with 240" in bias
    assert "10% larger with 30 months and 20% smaller with 240" in error and "5.0%" in error
    assert "90% to 93% of the cases with 30 months, and in 95% of" in coverage


def test_a_lagged_effect_correlates_the_variables_and_so_do_their_shocks():
    chapter = simulation(test_months=600)
    by_shocks, by_lag = (
        chapter.both_models(effect, correlation, 600, 0).iloc[0]
        for effect, correlation in [(0, 0.8), (0.3, 0)]
    )
    assert by_shocks["correlation"] == pytest.approx(0.8, abs=0.05)
    assert abs(by_shocks["rmse_change"]) < 1
    assert by_lag["correlation"] > 0.3 and by_lag["rmse_change"] < -3


@pytest.mark.parametrize(
    ("verdicts", "said", "unsaid"),
    [
        (["worse", "better"], "is not enough", "goes with"),
        (["worse", "better"], "only where one variable's past acts", "no sure gain"),
        (["better", "better"], "goes with a win", "only where"),
        (["level", "level"], "no sure gain", "largest gain"),
    ],
)
def test_the_answer_on_mgstarx_follows_the_results(verdicts, said, unsaid):
    duel = pd.DataFrame({"lagged_effect": [0, 0.3], "correlation": 0.7, "verdict": verdicts})
    text = " ".join(model_choice.two_variables(duel.assign(shock_correlation=0.5, rmse_change=-1)))
    assert said in text and unsaid not in text


def test_a_gap_within_chance_is_not_called_a_cost():
    costs = simulation(test_months=24).three_orders(72, 0)
    costs = costs.assign(over_ma_se=1.0, verdict=["worse", "level", "level"])
    text = model_choice.moving_average(costs)[1]
    assert "points worse with 72 months. The longer autoregression forecasts about as well" in text

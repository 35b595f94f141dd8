"""What takes a space-time fit must not overlook its moving-average terms."""

import functools
import re

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima_process import arma_acovf

import gstarx as gx
from gstarx.analysis import system_checks
from gstarx.analysis.null_moving_averages import NullMovingAverage

UNIFORM = (1 - np.eye(3)) / 2
SHOCKS = np.eye(3) + UNIFORM
PROCESS = gx.VARProcess.gstar(0.4, 0.2, UNIFORM, SHOCKS, ma_own=0.5, ma_neighbours=-0.2)


@functools.cache
def fitted(months=150, **options):
    return gx.GSTAR(**{"ma_lags": 1} | options).fit(PROCESS.simulate(months, seed=1))


def test_a_simulated_series_has_the_autocovariances_of_its_arma():
    process = gx.VARProcess([[0.5]], ma_matrices={1: [[0.4]], 3: [[-0.3]]})
    y = process.simulate(40_000, seed=0, frequency="period").to_numpy()[:, 0]
    found = [y[lag:] @ y[: len(y) - lag] / len(y) for lag in range(5)]
    np.testing.assert_allclose(found, arma_acovf([1, -0.5], [1, 0.4, 0, -0.3], 5), atol=0.06)


def test_a_row_of_the_moving_average_is_an_equation():
    y = gx.VARProcess({}, ma_matrices=[[0, 0.8], [0, 0]]).simulate(5000, seed=0).to_numpy()
    np.testing.assert_allclose(y[1:].T @ y[:-1] / 5000, [[0, 0.8], [0, 0]], atol=0.07)


def test_the_true_prediction_leaves_the_shocks():
    panel = PROCESS.simulate(60, seed=3, burn_in=0)
    shocks = gx.VARProcess(np.zeros((3, 3)), SHOCKS).simulate(60, seed=3, burn_in=0)
    pd.testing.assert_frame_equal((panel - PROCESS.one_step(panel))[-10:], shocks[-10:], atol=1e-6)
    wild = gx.VARProcess({}, ma_matrices=[[2.0]])
    with pytest.raises(gx.InputError, match="not invertible"):
        wild.one_step(wild.simulate(20, seed=0))


def test_a_fit_gives_a_process_that_predicts_as_it_does():
    fit = fitted()
    process, means = gx.VARProcess(fit.var_matrices, ma_matrices=fit.ma_matrices), fit.train.mean()
    pd.testing.assert_frame_equal(process.one_step(fit.train - means) + means, fit.fitted)


def test_the_equation_has_each_estimate_at_its_term():
    fit = fitted()
    latex = gx.equation(fit, "2", part="errors").latex.replace("\\\\\n& ", "").replace(" ", "")
    rows = fit.lag_coefficients.query("location == '2'")
    for symbol, value in zip(["e", r"\bar{e}", "a", r"\bar{a}"], rows["estimate"], strict=True):
        written = re.search(r"(-?[\d.]+)\\," + re.escape(symbol + "_{2,t-1}"), latex)[1]
        assert float(written) == pytest.approx(value, rel=0.006)
    assert r"\bar{a}_{2,t}={}&0.500\,(a_{1,t}+a_{3,t})" in latex


def test_the_matrix_form_keeps_both_matrices_of_one_lag():
    fit = fitted()
    form = gx.matrix_form(fit)
    assert r"\mathbf{a}_{t} + (\Theta_{1,0} + \Theta_{1,1} W)\,\mathbf{a}_{t-1}" in form.latex
    for letter, term in (("Phi", "own_lag1"), ("Theta", "own_ma1")):
        first = re.search(letter + r"_\{1,0\} = \{\} & \\begin\{bmatrix\} (\S+)", form.latex)[1]
        estimate = fit.lag_coefficients.set_index("term").loc[term, "estimate"].iloc[0]
        assert float(first) == pytest.approx(estimate, rel=0.006)
    assert r"\Phi" not in gx.matrix_form(fitted(lags=0)).latex


@pytest.fixture(autouse=True)
def few_panels(monkeypatch):
    monkeypatch.setattr(NullMovingAverage, "_simulations", 50)


def verdict(fit):
    return gx.system_tests(fit, "portmanteau")["p_value"].iloc[-1]


def test_the_portmanteau_passes_the_true_model_only():
    assert verdict(fitted()) > 0.05
    assert verdict(fitted(lags=0)) < 0.01


@pytest.mark.parametrize("model", [gx.GSTAR(ma_lags=1, method="ols"), gx.STAR(ma_lags=1)], ids=repr)
def test_the_limiting_law_agrees_with_simulation(model):
    fit = model.fit(PROCESS.simulate(400, seed=2))
    system, lags = system_checks._System(fit, fit._blocks[0]), [1, 3]
    weights = system_checks.joint.lag_weights(system.basis, 3, 3)
    simulated = system.null.simulate(
        lambda each: system_checks.joint.hosking(system.whitened(each), weights, lags)
    )
    white = system_checks.multivariate.checked_whitened(system.residuals, "", system.basis)
    mean, variance = system.null.limiting_portmanteau(white, lags)
    assert (abs(simulated.mean(axis=0) - mean) < 3.5 * np.sqrt(variance / len(simulated))).all()


def test_locations_that_differ_only_in_their_moving_averages_differ():
    model = gx.GSTAR(lags=0, ma_lags=1, ma_spatial_order=0)
    alike, unlike = (
        gx.homogeneity_test(model.fit(process.simulate(100, seed=1)))
        for process in (gx.VARProcess.gstar(0, 0, UNIFORM, ma_own=m) for m in (0.3, [0.7, 0, -0.4]))
    )
    assert unlike["p_value"].max() < 0.01 < alike["p_value"].min()


def test_ar_and_ma_terms_of_one_lag_are_not_taken_for_equal():
    assert gx.homogeneity_test(fitted(1100))["dof"].tolist() == [8, 4, 4]


def test_the_criteria_by_moving_average():
    fit = fitted(ma_lags="auto")
    table = gx.criterion_differences(fit, "ma_lags")["ΔAIC"]
    assert table["none"].item() > 10 and table["1"].item() == 0
    with pytest.raises(gx.InputError, match="no moving-average terms"):
        gx.criterion_differences(fitted(ma_lags=0), "ma_lags")


def test_every_variant_has_them():
    table = gx.fit_variants(fitted()).coefficients.query("kind == 'ma'")
    assert table.groupby("method").size().to_dict() == {"ols": 6, "sur": 6, "ml": 6}


def test_a_fit_that_chose_no_moving_average_is_tested_as_before():
    panel = gx.VARProcess.gstar(0.5, 0.2, UNIFORM).simulate(100, seed=1)
    fit = gx.STARIMA().fit(panel)
    assert fit.specification["ma_lags"].item() == ()
    assert gx.system_tests(fit)["p_value"].between(0, 1).all()


def test_effects_allow_for_them():
    """With θ = 0.9, the mean of n errors has 1.9² / 1.81 times the variance of independent ones."""
    panel = gx.VARProcess.gstar(0, 0, UNIFORM, ma_own=0.9).simulate(200, seed=1)
    regression = gx.TSR(gx.Intercept(), gx.Step(panel.index[100]))
    fit = gx.GSTARX(regression, lags=0, ma_lags=1, ma_spatial_order=0).fit(panel)
    table = gx.effects(fit)
    width = (table["upper"] - table["lower"]).mean()
    assert width == pytest.approx(2 * 1.96 * 1.9 * np.sqrt(2 / 100), rel=0.15)

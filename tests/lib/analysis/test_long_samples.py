"""In a long sample the limiting laws take the place of simulation, and memory stays linear."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import signal
from statsmodels.tsa.stattools import adfuller

import gstarx as gx
from gstarx.analysis import joint_statistics as joint
from gstarx.analysis.simulated_tails import is_long
from gstarx.analysis.system_checks import _System
from gstarx.models.residual_space import basis_of

REGRESSION = gx.TSR(gx.Trend(), gx.Season(), gx.Fourier(365.25, 2))
PROCESS = gx.VARProcess.gstar(0.5, 0.3, (1 - np.eye(3)) / 2, 0.1 * np.eye(3) + 0.9)


def days_of(values):
    index = pd.period_range("1950-01-01", periods=len(values), freq="D")
    return gx.as_panel(pd.DataFrame(values, index, [f"p{i}" for i in range(values.shape[1])]))


def both_ways(monkeypatch, call):
    limiting = call()
    with monkeypatch.context() as patch:
        patch.setattr("gstarx.analysis.simulated_tails._LONG", 10**9)
        return limiting, call()


def test_the_rule():
    assert [is_long(999), is_long(1000), is_long(1000, 20), is_long(1000, 21)] == [0, 1, 1, 0]


def test_the_limiting_laws_agree_with_simulation(monkeypatch):
    noise = np.random.default_rng(0).normal(size=(1020, 3))
    fit = REGRESSION.fit(days_of(noise))
    errors, design = fit.innovations, REGRESSION.design(fit.train.index)
    for test in (gx.terasvirta, gx.breusch_pagan, gx.portmanteau, gx.mahalanobis_normality):
        limiting, simulated = both_ways(monkeypatch, lambda test=test: test(errors, design=design))
        assert not limiting.equals(simulated)
        np.testing.assert_allclose(limiting["p_value"], simulated["p_value"], atol=0.05)
    for test in (gx.acf, gx.pacf, gx.mccf, gx.mpccf):
        limiting, simulated = both_ways(monkeypatch, lambda test=test: test(errors, 8, design=fit))
        np.testing.assert_allclose(limiting["limit"], simulated["limit"], rtol=0.05)
        np.testing.assert_allclose(limiting["bias"], simulated["bias"], atol=0.002)
    walks = days_of(noise.cumsum(axis=0))
    limiting, simulated = both_ways(monkeypatch, lambda: gx.adf(walks, design=design))
    np.testing.assert_allclose(limiting["p_value"], simulated["p_value"], atol=0.05)


def test_adf_holds_its_size_after_a_break():
    steps = signal.lfilter([1], [1, -0.5], np.random.default_rng(0).normal(size=(1100, 600)), 0)
    walks = days_of(steps.cumsum(axis=0))
    design = pd.DataFrame({"time": np.arange(1100), "break": np.arange(1100) > 400}, walks.index)
    assert 0.025 < (gx.adf(walks, design=design)["p_value"] < 0.05).mean() < 0.075


@pytest.mark.parametrize("model", [gx.GSTAR(method="ols"), gx.GSTAR(method="sur"), gx.STAR()])
def test_the_portmanteau_has_the_moments_that_simulation_gives(model):
    fit = model.fit(PROCESS.simulate(1100, seed=1, frequency="day"))
    system, lags = _System(fit, fit._blocks[0]), [1, 3, 7]
    white = joint.whitened(joint.standardised(system.residuals.to_numpy().T))
    weights = joint.lag_weights(system.basis, 7, 3)
    simulated = system.null.simulate(lambda x: joint.hosking(system.whitened(x), weights, lags))
    mean, variance = system.null.limiting_portmanteau(white, lags)
    np.testing.assert_allclose(mean, simulated.mean(axis=0), rtol=0.12)
    np.testing.assert_allclose(np.sqrt(variance), simulated.std(axis=0), rtol=0.2)


def test_the_tests_of_a_system_agree_with_simulation(monkeypatch):
    fit = gx.GSTARX(REGRESSION, lags=1).fit(PROCESS.simulate(1100, seed=2, frequency="day"))
    for test in (gx.system_tests, gx.homogeneity_test):
        limiting, simulated = both_ways(monkeypatch, lambda test=test: test(fit))
        np.testing.assert_allclose(limiting["p_value"], simulated["p_value"], atol=0.08)


def test_dummies_for_single_days_do_not_fake_heavy_tails():
    values = np.random.default_rng(0).normal(size=(1100, 12))
    values[:60], values[60:] = 0, values[60:] - values[60:].mean(axis=0)
    errors = days_of(values)
    design = pd.DataFrame(np.eye(1100)[:, :60], errors.index)
    assert gx.mahalanobis_normality(errors)["p_value"][0] < 1e-6
    assert gx.mahalanobis_normality(errors, design=design)["p_value"][0] > 0.05


def test_lag_weights_are_those_of_the_full_projection():
    basis = basis_of(np.random.default_rng(0).normal(size=(20, 4)).cumsum(axis=0))
    outside, means = np.eye(20) - basis @ basis.T, []
    for lag in range(1, 13):
        shift = outside[lag:].T @ outside[:-lag]
        means.append(((shift**2).sum() + (shift * shift.T).sum() + np.trace(shift) ** 2) / 15 / 17)
    np.testing.assert_allclose(joint.lag_weights(basis, 12, 1), 1 / np.array(means))


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_the_textbook_adf_chooses_as_statsmodels_does(trend):
    steps = signal.lfilter([1, 0.8], 1, np.random.default_rng(0).normal(size=(1200, 3)), 0)
    panel = days_of(steps.cumsum(axis=0))
    for row, series in zip(gx.adf(panel, trend=trend).itertuples(), panel.T.values, strict=True):
        assert (row.statistic, row.p_value, row.lags) == pytest.approx(
            tuple(adfuller(series, 23, trend))[:3]
        )


def test_no_test_forms_a_matrix_of_days_by_days():
    panel = PROCESS.simulate(12_000, seed=0, frequency="day") + 100
    fit, design = gx.GSTARX(REGRESSION, lags=1).fit(panel), REGRESSION.design(panel.index)
    tests = [gx.adf, gx.pacf, gx.mpccf, gx.terasvirta, gx.portmanteau, gx.mahalanobis_normality]
    tracemalloc.start()
    try:
        for test in tests:
            test(fit.innovations, design=design)
        for test in (gx.system_tests, gx.homogeneity_test, gx.residual_tests, type(fit).diagnose):
            assert test(fit)["p_value"].notna().all()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 100e6  # One such matrix has 1.2e9 bytes.

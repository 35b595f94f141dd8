"""The tests of systems and of forecasts keep their 5% in short samples, and keep their power."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import gstarx as gx
from gstarx.analysis import joint_statistics
from gstarx.analysis.null_systems import NullSystem
from gstarx.analysis.significance import _tail
from gstarx.analysis.simulated_tails import any_above, upper_tail
from samples import panel_of, seasonal_panel, var_path

pytestmark = pytest.mark.filterwarnings("ignore::gstarx.GstarxWarning")

REGRESSION = gx.TSR(gx.Trend(), gx.Months(), gx.HolidayWeeks("eid_al_fitr", shifts=[0, 1]))
STAR = {1: 0.35 * np.eye(4) + 0.05}
VERDICT = "Portmanteau, all lags"


@pytest.mark.parametrize(
    "model",
    [
        gx.GSTARX(REGRESSION, lags=[1, 3], method="ols"),
        gx.GSTARX(REGRESSION, weights=gx.CrossCorrelation(signed=True), prune_at=0.1),
        gx.MGSTARX(REGRESSION, lags=2, weights=gx.CrossCorrelation(), covariance="shrunk"),
        gx.STAR(REGRESSION, lags=2),
    ],
)
def test_a_simulated_panel_is_fitted_as_the_real_one(model):
    fit = model.fit(seasonal_panel())
    block = fit._blocks[-1]
    null = NullSystem(fit, block, block.estimate, model.method, model._shared)
    refits = null._refit(fit._errors[:, block.columns].T[None])
    np.testing.assert_allclose(refits.estimates[0], block.estimate.estimates)
    np.testing.assert_allclose(refits.residuals[0].T, block.estimate.residuals, atol=1e-9)


def test_the_null_of_homogeneity_is_each_variables_own_star():
    fit = gx.MGSTARX(REGRESSION).fit(seasonal_panel())
    (block,) = fit._blocks
    star = NullSystem(fit, block, block.estimate, "sur", False).as_star().truth
    table = fit.lag_coefficients.assign(estimate=star.estimates)
    assert table["estimate"].nunique() == 8
    assert (table.groupby(["variable", "term"])["estimate"].nunique() == 1).all()


@pytest.mark.parametrize("dof", [1, 6, 200])
def test_the_fitted_tail_is_that_of_chi_square(dof):
    simulated = stats.chi2.ppf((np.arange(600) + 0.5) / 600, dof)
    assert upper_tail(stats.chi2.isf(0.05, dof), simulated) == pytest.approx(0.05, abs=0.004)


def test_the_largest_of_three_scores():
    sums = np.random.default_rng(0).normal(size=(100_000, 12)).cumsum(axis=1)[:, [2, 5, 11]]
    largest = (sums / np.sqrt([3, 6, 12])).max(axis=1)
    assert any_above(2.0, sums) == pytest.approx((largest > 2).mean(), abs=0.004)
    assert (np.diff([any_above(score, sums) for score in np.arange(-3, 4, 0.5)]) < 0).all()


@pytest.mark.parametrize("size", [3, 15])
def test_both_routes_to_mardias_skewness(size):
    values = np.random.default_rng(0).exponential(size=(size, 40))
    white = joint_statistics.whitened(joint_statistics.standardised(values))
    assert joint_statistics.mardia(white)[0] == pytest.approx(((40 * white.T @ white) ** 3).mean())


@pytest.mark.parametrize(
    ("test", "correlation"),
    [(gx.portmanteau, 0.5), (gx.mahalanobis_normality, 0.5), (gx.breusch_pagan, 0)],
)
def test_the_size_after_eid_weeks_in_four_years(test, correlation):
    design = REGRESSION.design(panel_of(np.zeros(48)).index)
    outside = np.eye(48) - design.to_numpy() @ np.linalg.pinv(design)
    generator, frame = np.random.default_rng(1), panel_of(np.zeros((48, 5)))
    common, own = generator.normal(size=(300, 48, 1)), generator.normal(size=(300, 48, 5))
    draws = outside @ (np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own)
    panels = [pd.DataFrame(draw, frame.index, frame.columns) for draw in draws]
    p_values = np.array([test(panel, design=design)["p_value"].iloc[-1] for panel in panels])
    assert 0.02 < (p_values < 0.05).mean() < 0.085
    assert np.mean([test(panel)["p_value"].iloc[-1] < 0.05 for panel in panels[:60]]) > 0.15


def p_values(panels):
    """Of the verdicts on white noise, on normality and on STAR."""
    rows = []
    for panel in panels:
        fit = gx.GSTARX(REGRESSION, weights=gx.CrossCorrelation()).fit(panel)
        joint = gx.system_tests(fit).set_index("test")["p_value"]
        rows.append([joint[VERDICT], joint["Mardia"], gx.homogeneity_test(fit)["p_value"][0]])
    return np.array(rows)


def test_a_true_model_passes_in_four_years(monkeypatch):
    monkeypatch.setattr("gstarx.analysis.null_systems.NullSystem._simulations", 150)
    found = p_values(panel_of(var_path(STAR, 48, seed)) for seed in range(120))
    assert ((found < 0.05).mean(axis=0) < 0.1).all()
    assert (np.abs((found < 0.3).mean(axis=0) - 0.3) < 0.12).all()


def test_a_chosen_model_is_held_to_what_choosing_does():
    schemes = [gx.Uniform(), gx.CrossCorrelation()]
    panel = panel_of(var_path(STAR, 72, 0))
    chosen = gx.GSTARX(REGRESSION, lags="auto", weights=schemes).fit(panel)
    (block,) = chosen._blocks
    given = gx.GSTARX(REGRESSION, lags=block.lags, weights=block.weights).fit(panel)
    first, second = (gx.homogeneity_test(fit).iloc[0] for fit in (chosen, given))
    assert first["wald"] == pytest.approx(second["wald"])
    assert first["p_value"] > second["p_value"]
    first, second = (gx.system_tests(fit, "portmanteau").iloc[0] for fit in (chosen, given))
    assert first["p_value"] < second["p_value"]


def test_a_missed_lag_and_heavy_tails_are_found():
    missed = {**STAR, 3: 0.4 * np.eye(4)}
    assert p_values([panel_of(var_path(missed, 216, 0))])[0, 0] < 1e-4
    heavy = np.random.default_rng(0).standard_t(3, (216, 4))
    assert p_values([panel_of(heavy)])[0, 1] < 1e-3


def test_the_verdict_lies_between_the_smallest_p_value_and_bonferronis():
    table = gx.system_tests(gx.GSTARX(REGRESSION).fit(seasonal_panel()[["notes"]]), "portmanteau")
    *by_lag, verdict = table["p_value"]
    assert min(by_lag) < verdict < 3 * min(by_lag)


@pytest.mark.parametrize(
    "options",
    [{"prune_at": 1e-12}, {"spatial_order": 0}, {"lags": [1, 12]}, {"lags": 13, "method": "ols"}],
)
def test_unusual_fits_get_their_p_values(options):
    fit = replace(gx.GSTARX(REGRESSION), **options).fit(seasonal_panel().iloc[:, :4])
    table = gx.system_tests(fit, ["portmanteau", "normality", "breusch_pagan"])
    assert set(table["variable"]) == {"notes", "coins"}
    assert table["p_value"].between(0, 1).all()


def test_an_explosive_fit_gets_its_p_values():
    growth = 1.08 ** np.arange(72)[:, None] + np.random.default_rng(0).normal(size=(72, 3))
    fit = gx.GSTAR().fit(panel_of(growth))
    assert not fit.is_stationary
    assert gx.system_tests(fit)["p_value"].between(0, 1).all()


def test_without_persistence_or_a_window_the_exact_tail_is_students():
    expected = 2 * stats.t.sf(2.5, 29)
    assert _tail(2.5**2 * 30 / 29, np.arange(30), 1, 0.0) == pytest.approx(expected)


@pytest.mark.parametrize("horizon", [12, 18])
def test_forecast_errors_that_wander_from_each_origin(horizon):
    generator, rows = np.random.default_rng(0), np.add.outer([0, 12, 24], np.arange(horizon))
    months = pd.period_range("2000-01", periods=42, freq="M")[rows.ravel()]
    found = []
    for _ in range(400):
        shocks = generator.normal(size=(3, 42, 1)) + generator.normal(size=(3, 42, 4))
        shared, first, second = signal.lfilter([1], [1, -1], shocks[:, rows], axis=2)
        gaps = pd.Series((abs(shared + first) - abs(shared + second)).mean(axis=2).ravel(), months)
        found.append(gx.diebold_mariano(gaps, horizon=horizon))
    textbook = [2 * stats.t.sf(abs(test.statistic), test.months - 1) < 0.05 for test in found]
    assert 0.025 < np.mean([test.p_value < 0.05 for test in found]) < 0.08 < np.mean(textbook)

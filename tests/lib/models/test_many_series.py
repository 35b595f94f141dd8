"""More series than months: the shrunk covariance, and the cost of large systems."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from linearmodels.system import SUR
from scipy import linalg, stats

import gstarx as gx
from gstarx.models.regression import coefficient_errors
from gstarx.models.space_time import var_form
from gstarx.models.space_time.shrinkage import Shrinkage
from gstarx_tools.study.planning import plan_study
from samples import normal_errors, panel_of, seasonal_panel, var_path

TSR = gx.TSR(gx.Trend(), gx.Months())
OWN, NEIGHBOURS = 0.4, 0.2


def provinces(size, months, seed=0):
    matrix = OWN * np.eye(size) + NEIGHBOURS * (1 - np.eye(size)) / (size - 1)
    return panel_of(100 + var_path({1: matrix}, months, seed, correlation=0.5))


def shrunk(errors):
    return Shrinkage.for_errors(errors, len(errors))(errors.T @ errors / len(errors))


@given(st.integers(1, 40), st.integers(8, 40), st.integers(0, 99))
def test_a_shrunk_covariance_is_invertible_and_knows_no_units_or_order(size, months, seed):
    random = np.random.default_rng(seed)
    errors = random.normal(size=(months, size)) + random.normal(size=(months, 1))
    units, order = 10.0 ** random.integers(-6, 6, size), random.permutation(size)
    plain = shrunk(errors)
    assert np.linalg.eigvalsh(plain).min() > 1e-3
    np.testing.assert_allclose(plain.diagonal(), (errors**2).mean(axis=0))
    other = shrunk((errors * units)[:, order]) / np.outer(units[order], units[order])
    np.testing.assert_allclose(other, plain[np.ix_(order, order)], atol=1e-9)


def test_without_a_common_movement_the_intensity_is_ledoit_and_wolfs():
    """Their estimator (2004), month by month. Ours takes the errors as normal."""
    truth = np.kron(np.eye(30), 1.4 * np.eye(6) - 0.4 * np.kron(np.eye(3), np.ones((2, 2))))
    errors = stats.zscore(normal_errors(truth, 90, seed=0))
    sample = errors.T @ errors / 90
    noise = sum(((np.outer(row, row) - sample) ** 2).sum() for row in errors) / 90**2
    theirs = noise / ((sample - np.eye(180)) ** 2).sum()
    ours = Shrinkage.for_errors(errors, 89)
    assert 0.8 < theirs < 0.95
    assert ours.intensity == pytest.approx(theirs, abs=0.05)
    assert ours.factors <= 1
    np.testing.assert_allclose(
        Shrinkage(0, theirs)(sample), (1 - theirs) * sample + theirs * np.eye(180), atol=1e-12
    )


def test_shrinkage_fades_as_the_months_grow():
    truth = 0.7 ** np.abs(np.subtract.outer(range(8), range(8)))
    errors = normal_errors(truth, 5000, seed=0)
    np.testing.assert_allclose(shrunk(errors), errors.T @ errors / 5000, atol=0.005)


def test_shrunk_sur_is_gls_under_that_covariance():
    panel = provinces(30, 25) - 100
    fit = gx.GSTARX(gx.TSR(), covariance="shrunk").fit(panel)
    past, equations = panel["value"].shift()[1:], {}
    for place in past:
        inputs = {"own": past[place], "rest": past.drop(columns=place).mean(axis=1)}
        equations[place] = (panel["value", place][1:].rename("y"), pd.DataFrame(inputs))
    errors = gx.GSTARX(gx.TSR(), method="ols").fit(panel).residuals.to_numpy()
    sigma = Shrinkage.for_errors(errors, 22)(errors.T @ errors / 22)
    theirs = SUR(equations, sigma=sigma).fit(method="gls", cov_type="unadjusted")
    np.testing.assert_allclose(fit.coefficients["estimate"], theirs.params, atol=1e-9)
    errors = fit.residuals.to_numpy()
    sigma = fit._blocks[0].estimate.shrinkage(errors.T @ errors / 24)
    assert fit.log_likelihood == pytest.approx(
        stats.multivariate_normal(cov=sigma).logpdf(errors).sum()
    )


@pytest.mark.filterwarnings("ignore:.*not stationary")
@pytest.mark.parametrize(
    ("correlation", "gain", "least"),
    [(0.5 + 0.5 * np.eye(38), 0.85, 0.87), (linalg.toeplitz(0.8 ** np.arange(38)), 0.98, 0.78)],
    ids=["equal", "fading with distance"],
)
def test_the_error_and_the_coverage_of_shrunk_sur(correlation, gain, least):
    """The manual quotes what this prints."""
    rmse, coverage = {}, {}
    process = gx.VARProcess.gstar(OWN, NEIGHBOURS, (1 - np.eye(38)) / 37, correlation)
    panels = [process.simulate(48, seed=seed) for seed in range(30)]
    for method in ("ols", "sur"):
        model = gx.GSTARX(TSR, method=method, covariance="shrunk")
        estimates = [model.fit(panel)._blocks[0].estimate for panel in panels]
        errors = np.array([e.estimates for e in estimates]) - np.tile([OWN, NEIGHBOURS], 38)
        reach = np.array([stats.t.ppf(0.975, e.dof) * e.std_errors for e in estimates])
        rmse[method], coverage[method] = np.mean(errors**2) ** 0.5, np.mean(abs(errors) < reach)
    print(rmse, coverage)
    assert rmse["sur"] < gain * rmse["ols"]
    assert coverage["sur"] > least


def test_shrunk_ml_converges_near_shrunk_sur():
    sur, ml = (
        gx.GSTARX(TSR, method=method, covariance="shrunk").fit(provinces(60, 48)).lag_coefficients
        for method in ("sur", "ml")
    )
    assert 0 < (abs(ml["estimate"] - sur["estimate"]) / sur["std_error"]).mean() < 0.5


def test_the_criterion_finds_the_lags_where_series_outnumber_months():
    model = gx.GSTARX(TSR, lags="auto", covariance="shrunk", criterion="bic")
    assert model.fit(provinces(80, 60)).specification["lags"][0] == (1,)
    longer = panel_of(var_path({1: 0.2 * np.eye(80), 2: 0.5 * np.eye(80)}, 60, seed=0))
    assert model.fit(longer).specification["lags"][0] == (1, 2)


def test_paths_use_the_shrunk_covariance_and_keep_the_spread_of_a_total():
    panel = provinces(60, 48)
    sample, ours = (
        gx.GSTARX(TSR, method="ols", covariance=kind)
        .fit(panel)
        .simulate(1, paths=3000)
        .values[:, 0]
        for kind in ("sample", "shrunk")
    )
    pairs = np.triu_indices(60, 1)
    assert np.corrcoef(ours.T)[pairs].std() < 0.8 * np.corrcoef(sample.T)[pairs].std()
    assert ours.sum(axis=1).std() == pytest.approx(sample.sum(axis=1).std(), rel=0.06)


def test_the_remedy_is_named_and_its_limits_too():
    panel = provinces(60, 48)
    with pytest.raises(gx.InputError, match='covariance="shrunk"'):
        gx.GSTARX(TSR).fit(panel)
    with pytest.raises(gx.InputError, match='Did you mean "shrunk"'):
        gx.GSTARX(TSR, covariance="shrink")
    with pytest.warns(gx.GstarxWarning) as caught:
        gx.GSTARX(TSR, covariance="shrunk", weights=gx.CrossCorrelation()).fit(panel)
    assert "correlation weights of 60 series" in str(caught[0].message)


@pytest.mark.parametrize(("size", "covariance"), [(4, "sample"), (38, "shrunk")])
@pytest.mark.filterwarnings("ignore:With 38 series")
def test_both_commands_follow_one_rule(size, covariance):
    panel = provinces(size, 60)
    planned = plan_study(panel, []).settings["space_time"]
    assert planned.get("covariance", "sample") == covariance
    for name in ("GSTAR", "GSTARX"):
        model = gx.MODELS[name].build(panel[:48])
        assert (model.method, model.covariance) == ("sur", covariance)
        assert {scheme.name for scheme in model.weights} == set(
            planned.get("weights", ["uniform", "correlation"])
        )


def test_hybrids_and_back_tests_cope():
    linear = gx.GSTARX(TSR, lags="auto", covariance="shrunk", criterion="bic")
    models = [linear, gx.JRNN(linear, hidden=1, training=gx.Training(restarts=1))]
    origins = ["2002-12", "2003-06"]
    scores = gx.backtest(models, provinces(38, 48), origins=origins, horizon=6, workers=1).scores()
    assert scores["coverage_95"].between(85, 100).all()


@pytest.mark.parametrize(("size", "lags"), [(200, (1,)), (30, (1, 2, 12))])
def test_the_iterated_eigenvalue_is_the_dense_one(size, lags):
    random = np.random.default_rng(0)
    matrices = {
        lag: np.diag(random.normal(0.2, 0.1, size)) + random.normal(0, 0.005, (size, size))
        for lag in lags
    }
    assert size * lags[-1] <= var_form._DENSE
    assert var_form._iterated_radius(matrices, size) == pytest.approx(
        var_form.spectral_radius(matrices)
    )


def test_intervals_do_not_depend_on_how_the_work_is_cut(monkeypatch):
    fit = gx.MGSTARX(gx.TSR(gx.Months(), difference=1), lags=[1, 12]).fit(seasonal_panel())
    whole = fit.forecast(15, level=90)
    monkeypatch.setattr(coefficient_errors, "CELLS", 1)
    pd.testing.assert_frame_equal(fit.forecast(15, level=90), whole, rtol=1e-10)


def test_intervals_hold_no_weight_for_each_past_shock_and_forecast():
    fit = gx.GSTARX(TSR, covariance="shrunk").fit(provinces(60, 120))
    tracemalloc.start()
    try:
        fit.forecast(120, level=95)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * 120 * 120 * 60**2 / 4

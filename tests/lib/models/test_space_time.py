import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from linearmodels.system import SUR
from scipy import optimize, stats

import gstarx as gx
from gstarx.models.space_time import system
from samples import panel_of, seasonal_panel, var_path

UNIFORM = (1 - np.eye(3)) / 2
OWN, NEIGHBOURS = np.array([0.5, 0.3, -0.2]), np.array([0.2, -0.3, 0.4])
GSTAR_1 = np.diag(OWN) + NEIGHBOURS[:, None] * UNIFORM


def equations_by_hand(panel, lags):
    """MGSTAR's equations with uniform weights, built with pandas alone."""
    equations = {}
    for variable, location in panel.columns:
        inputs = {}
        for source in panel.columns.unique("variable"):
            for lag in lags:
                past = panel[source].shift(lag)
                inputs[f"own_lag{lag}[{source}]"] = past[location]
                inputs[f"neighbours_lag{lag}[{source}]"] = past.drop(columns=location).mean(axis=1)
        equations[f"{variable}{location}"] = {
            "dependent": panel[variable, location].rename("y")[max(lags) :],
            "exog": pd.DataFrame(inputs)[max(lags) :],
        }
    return equations


def two_variables(months=150):
    return panel_of(var_path({1: 0.3 * np.eye(6) + 0.06}, months, seed=1), ("u", "v"))


@pytest.mark.parametrize("lags", [(1,), (1, 2, 12)])
def test_sur_equals_linearmodels(lags):
    panel = two_variables()
    ours = gx.MGSTARX(gx.TSR(), lags=lags).fit(panel).coefficients
    theirs = SUR(equations_by_hand(panel, lags)).fit(
        method="gls", cov_type="unadjusted", debiased=True
    )
    names = ours["variable"] + ours["location"] + "_" + ours["term"]
    np.testing.assert_allclose(ours["estimate"], theirs.params[names], atol=1e-10)
    np.testing.assert_allclose(ours["std_error"], theirs.std_errors[names], rtol=1e-8)


def test_pruned_sur_equals_linearmodels_on_the_terms_that_are_left():
    panel = two_variables(400)
    ours = gx.MGSTARX(gx.TSR(), lags=2, prune_at=0.05).fit(panel).coefficients
    assert 6 <= len(ours) < 24
    assert (ours["p_value"] <= 0.05).all()
    equations = equations_by_hand(panel, (1, 2))
    for (variable, location), rows in ours.groupby(["variable", "location"]):
        equation = equations[variable + location]
        equation["exog"] = equation["exog"][rows["term"]]
    theirs = SUR(equations).fit(method="gls", cov_type="unadjusted", debiased=True)
    np.testing.assert_allclose(ours["estimate"], theirs.params, atol=1e-10)


def test_pruning_may_leave_nothing():
    noise = panel_of(np.random.default_rng(0).normal(size=(100, 3)))
    fit = gx.GSTARX(gx.TSR(), prune_at=1e-6).fit(noise)
    assert fit.lag_coefficients.empty
    assert not fit.forecast(3).any(axis=None)


def test_ols_equals_statsmodels():
    panel = two_variables()
    ours = gx.MGSTARX(gx.TSR(), method="ols").fit(panel)
    theirs = sm.OLS(*equations_by_hand(panel, (1,))["vB"].values()).fit()
    rows = ours.coefficients.query("variable == 'v' and location == 'B'")
    np.testing.assert_allclose(
        rows[["estimate", "std_error", "p_value"]], np.c_[theirs.params, theirs.bse, theirs.pvalues]
    )
    np.testing.assert_allclose(ours.residuals["v", "B"], theirs.resid)


def test_ml_maximises_the_likelihood():
    values = var_path({1: GSTAR_1}, 80, seed=2, correlation=0.7)

    def deviance(phi):
        errors = values[1:] - values[:-1] @ (np.diag(phi[::2]) + phi[1::2, None] * UNIFORM).T
        return -stats.multivariate_normal(cov=errors.T @ errors / 79).logpdf(errors).sum()

    best = optimize.minimize(deviance, np.zeros(6))
    fit = gx.GSTARX(gx.TSR(), method="ml").fit(panel_of(values))
    np.testing.assert_allclose(fit.coefficients["estimate"], best.x, atol=1e-5)
    assert fit.log_likelihood == pytest.approx(-best.fun)


def test_ml_does_not_stop_in_silence(monkeypatch):
    monkeypatch.setattr(system, "_ML_ITERATIONS", 1)
    with pytest.raises(gx.ConvergenceError, match="did not converge"):
        gx.GSTAR(method="ml").fit(two_variables())


@pytest.mark.parametrize("method", ["ols", "sur", "ml"])
def test_known_parameters_are_recovered(method):
    panel = panel_of(50 + var_path({1: GSTAR_1, 12: 0.2 * np.eye(3)}, 3000, seed=3))
    table = gx.GSTAR(lags=[1, 12], method=method).fit(panel).lag_coefficients
    truth = np.c_[OWN, NEIGHBOURS, np.full(3, 0.2), np.zeros(3)].ravel()
    assert (abs(table["estimate"] - truth) < 3 * table["std_error"]).all()
    assert table["std_error"].max() < 0.03


def test_second_order_neighbours_are_recovered():
    ring = gx.Neighbours({"A": ["B", "E"], "C": ["B", "D"], "D": ["E"]})
    first, second = ((np.roll(np.eye(5), k, 1) + np.roll(np.eye(5), -k, 1)) / 2 for k in (1, 2))
    panel = panel_of(var_path({1: 0.3 * np.eye(5) + 0.4 * first - 0.3 * second}, 3000, seed=4))
    fit = gx.STAR(lags=2, weights=ring, spatial_order=[2, 0]).fit(panel)
    estimates = fit.lag_coefficients.groupby("term", sort=False)["estimate"]
    assert (estimates.nunique() == 1).all()
    assert estimates.first().to_dict() == pytest.approx(
        {"own_lag1": 0.3, "neighbours_lag1": 0.4, "neighbours2_lag1": -0.3, "own_lag2": 0}, abs=0.03
    )


def test_star_by_ols_is_the_pooled_regression():
    values = var_path({1: GSTAR_1}, 100, seed=5)
    pooled = np.c_[values[:-1].ravel(), (values[:-1] @ UNIFORM).ravel()]
    fit = gx.STAR(gx.TSR(), method="ols").fit(panel_of(values))
    np.testing.assert_allclose(
        fit.coefficients["estimate"][:2], np.linalg.lstsq(pooled, values[1:].ravel())[0]
    )


@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_the_true_lags_and_weights_are_chosen(criterion):
    chain = np.roll(np.eye(3), 1, axis=1)
    true_weights = gx.WeightMatrix(pd.DataFrame(chain, list("ABC"), list("ABC")))
    panel = panel_of(var_path({1: 0.2 * np.eye(3) + 0.3 * chain, 12: 0.3 * np.eye(3)}, 800, 6))
    fit = gx.GSTAR(lags="auto", weights=[gx.Uniform(), true_weights], criterion=criterion).fit(
        panel
    )
    assert len(fit.selection) == 10
    assert fit.specification.loc[0, ["lags", "weights"]].to_list() == [(1, 12), "matrix"]


def test_forecasts_follow_the_var_recursion():
    panel = panel_of(var_path({1: GSTAR_1}, 100, seed=7))
    fit = gx.GSTARX(gx.TSR()).fit(panel)
    matrix = fit.var_matrices[1].to_numpy()
    expected = [np.linalg.matrix_power(matrix, h) @ panel.iloc[-1] for h in range(1, 7)]
    np.testing.assert_allclose(fit.forecast(6), expected)
    assert fit.spectral_radius == pytest.approx(abs(np.linalg.eigvals(matrix)).max())


def test_an_explosive_fit_is_warned_of():
    panel = panel_of(var_path({1: np.diag([1.02, 0.5, 0.5])}, 100, seed=8))
    with pytest.warns(gx.GstarxWarning, match="not stationary"):
        assert not gx.GSTARX(gx.TSR()).fit(panel).is_stationary


@pytest.mark.parametrize("method", ["sur", "ml"])
def test_scales_that_differ_by_ten_orders_of_magnitude(method):
    """Rescaling a whole variable changes no t value, and the forecasts only by that factor."""
    panel, scales = seasonal_panel(), np.repeat([1e-5, 1e5], 3)
    model = gx.MGSTARX(gx.TSR(gx.Trend(), gx.Months()), lags=2, method=method)
    plain, scaled = model.fit(panel), model.fit(panel * scales)
    np.testing.assert_allclose(
        scaled.coefficients["t_value"], plain.coefficients["t_value"], rtol=1e-6
    )
    np.testing.assert_allclose(scaled.forecast(12), plain.forecast(12) * scales, rtol=1e-8)
    assert scaled.spectral_radius == pytest.approx(plain.spectral_radius)


def test_a_location_may_lack_a_variable():
    panel = two_variables().drop(columns=[("v", "C")])
    table = (
        gx.MGSTARX(gx.TSR(), method="ols")
        .fit(panel)
        .coefficients.set_index(["variable", "location"])
    )
    assert table.sort_index().loc[("u", "C"), "term"].to_list() == [
        "own_lag1[u]",
        "neighbours_lag1[u]",
    ]
    inputs = np.c_[panel["u", "A"], panel["u"][["B", "C"]].mean(axis=1), panel["v"]]
    expected = np.linalg.lstsq(inputs[:-1], panel["v", "A"][1:])[0]
    np.testing.assert_allclose(table.sort_index().loc[("v", "A"), "estimate"], expected)


def test_the_yearly_lag_that_month_dummies_fake_is_not_chosen():
    noise = panel_of(np.random.default_rng(0).normal(size=(60, 8)))
    monthly = gx.TSR(gx.Months())
    assert gx.acf(monthly.fit(noise).residuals, 12).query("lag == 12")["correlation"].mean() < -0.1
    assert max(map(max, gx.GSTARX(monthly, lags="auto").fit(noise).selection["lags"])) < 12
    assert not {"ar12", "ma12"} & set(gx.ARIMAX(monthly).fit(noise).coefficients["term"])
    assert (1, 12) in set(gx.GSTAR(lags="auto").fit(noise).selection["lags"])


def test_sur_on_few_months_for_many_series_is_qualified():
    panel = panel_of(var_path({1: 0.5 * np.eye(15)}, 36, seed=0))
    regression = gx.TSR(gx.Trend(), gx.Months())
    gx.GSTARX(regression, method="ols").fit(panel)
    with pytest.warns(gx.GstarxWarning, match='15 series share the 23 months.*method="ols"'):
        gx.GSTARX(regression).fit(panel)
    with pytest.raises(gx.InputError, match=r"Too few months.*15 series share the 17 months"):
        gx.GSTARX(regression, method="ml").fit(panel.iloc[:30])

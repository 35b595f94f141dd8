"""The Gini index, and the test of GSTAR against STAR."""

import numpy as np
import pandas as pd
import pytest
from linearmodels.system import SUR

import gstarx as gx
from samples import panel_of, seasonal_panel, var_path

REGRESSION = gx.TSR(gx.Trend(), gx.Months())


def test_gini_is_twice_the_area_above_the_lorenz_curve():
    panel = seasonal_panel()
    shares = np.sort(panel["coins"].sum()).cumsum() / panel["coins"].sum().sum()
    area = np.trapezoid([0, *shares], dx=1 / 3)
    assert gx.gini(panel).set_index("variable")["gini"]["coins"] == pytest.approx(1 - 2 * area)


def test_gini_runs_from_zero_to_its_upper_bound():
    table = gx.gini(panel_of([[2, 2, 2, 0, 0, 9]], ("equal", "one")))
    np.testing.assert_allclose(table["gini"], [0, table["upper_bound"][1]])


@pytest.mark.parametrize("values", [[3, -1], [0, 0]])
def test_gini_says_why_it_is_empty(values):
    with pytest.warns(gx.GstarxWarning, match="left empty"):
        assert gx.gini(panel_of([values]))["gini"].isna().all()


def test_wald_equals_linearmodels():
    errors = REGRESSION.fit(seasonal_panel()).innovations["coins"]
    equations = {}
    for place in errors:
        sources = {"own": errors[place], "neighbours": errors.drop(columns=place).mean(axis=1)}
        inputs = {f"{name}{lag}": sources[name].shift(lag) for name in sources for lag in (1, 2)}
        equations[place] = {"dependent": errors[place][2:], "exog": pd.DataFrame(inputs)[2:]}
    theirs = SUR(equations).fit(method="gls", cov_type="unadjusted", debiased=True)
    # Neither the estimator nor the pruning of the fit matters.
    fit = gx.GSTARX(REGRESSION, lags=2, method="ols", prune_at=0.05).fit(seasonal_panel())
    ours = gx.homogeneity_test(fit).query("variable == 'coins'").set_index("terms")
    for name, terms in {"all": [0, 1, 2, 3], "own": [0, 1], "neighbours": [2, 3]}.items():
        contrasts = np.kron([[1, -1, 0], [0, 1, -1]], np.eye(4)[terms])
        gaps = contrasts @ theirs.params
        wald = gaps @ np.linalg.solve(contrasts @ theirs.cov.to_numpy() @ contrasts.T, gaps)
        assert ours.loc[name, ["dof", "wald"]].tolist() == pytest.approx([len(gaps), wald])


@pytest.fixture
def few_simulations(monkeypatch):
    monkeypatch.setattr("gstarx.analysis.null_systems.NullSystem._simulations", 100)


def rejections(months, own, correlation, replications):
    """The share of simulated panels in which each of the three tests rejects at 5%."""
    size = len(own)
    matrix = np.diag(own) + 0.15 * (1 - np.eye(size)) / (size - 1)
    model = gx.GSTARX(REGRESSION, method="ols")
    panels = (panel_of(var_path({1: matrix}, months, s, correlation)) for s in range(replications))
    return np.mean([gx.homogeneity_test(model.fit(p))["p_value"] < 0.05 for p in panels], axis=0)


@pytest.mark.parametrize(("months", "size", "correlation"), [(72, 4, 0.2), (216, 5, 0.8)])
def test_a_true_star_is_rejected_about_as_often_as_the_level_says(months, size, correlation):
    shares = rejections(months, [0.35] * size, correlation, 200)
    assert ((shares > 0.015) & (shares < 0.1)).all()


@pytest.mark.filterwarnings("ignore:The fitted GSTARX is not stationary")
@pytest.mark.usefixtures("few_simulations")
def test_with_many_series_for_the_months_the_level_still_holds():
    assert (rejections(48, [0.35] * 12, 0.5, 100) < 0.11).all()


@pytest.mark.parametrize(("months", "least"), [(72, 0.4), (216, 0.95)])
@pytest.mark.usefixtures("few_simulations")
def test_different_own_coefficients_are_found(months, least):
    assert (rejections(months, np.linspace(0.1, 0.6, 4), 0.4, 60)[:2] > least).all()


def test_a_multivariate_model_is_compared_within_each_variable():
    table = gx.homogeneity_test(gx.MGSTARX(REGRESSION).fit(seasonal_panel()))
    # Two variables, with four terms each, at two locations beside the first.
    assert table["dof"].tolist() == [16, 8, 8]


def test_a_variable_at_one_location_has_no_test():
    fit = gx.GSTARX(REGRESSION).fit(seasonal_panel().iloc[:, :4])
    assert set(gx.homogeneity_test(fit)["variable"]) == {"notes"}


@pytest.mark.filterwarnings("ignore:The fitted GSTARX is not stationary")
def test_too_few_months_leave_the_test_out():
    fit = gx.GSTARX(REGRESSION, method="ols").fit(seasonal_panel(20)[["notes"]])
    with pytest.warns(gx.LeftOutWarning, match="needs 1 more"):
        assert gx.homogeneity_test(fit).empty


def test_a_total_among_the_locations_leaves_the_test_out():
    parts = seasonal_panel()["notes"]
    model = gx.GSTARX(REGRESSION, method="ols", spatial_order=0)
    with pytest.warns(gx.LeftOutWarning, match="linear combination"):
        assert gx.homogeneity_test(model.fit(parts.assign(total=parts.sum(axis=1)))).empty


def test_other_fits_are_refused():
    with pytest.raises(gx.InputError, match="space-time model"):
        gx.homogeneity_test(REGRESSION.fit(seasonal_panel()))

"""The replication of Laily (2020): its transcribed tables, its variants and its choices."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats
from statsmodels.tsa.arima_process import arma_acovf
from thesis_cells import run_cells

import gstarx as gx
from gstarx_tools.study.storage import load_study
from laily import linear_scores, mgstarx_forecasts, slips
from samples import ROOT, arma, panel_of, published


@pytest.fixture(scope="module")
def java(bank_file):
    return run_cells(
        "laily_2020",
        """load regressions weights orders univariate space-time white-noise standardised
        arimax-tests linearity predictions scores slip contestants forecasts""",
    )


def test_transcribed_columns_agree_with_one_another():
    terms = published("laily_arimax_coefficients")
    np.testing.assert_allclose(terms["estimate"] / terms["std_error"], terms["t_value"], atol=1e-3)
    tests = published("laily_tests").query("test == 'portmanteau'")
    np.testing.assert_allclose(
        stats.chi2.sf(tests["statistic"], tests["lag"]), tests["p_value"], atol=1e-3
    )


def test_standardised_residuals_are_the_errors_whitened_by_their_covariance():
    panel = panel_of(arma([1, -0.5, 0, 0, -0.3], [1], 80, seed=1))
    regression = gx.TSR(gx.Intercept())
    errors = regression.fit(panel).residuals
    fit = gx.ARIMAX(regression, order={panel.columns[0]: gx.ARIMAOrder(ar=[1, 4])}).fit(panel)
    _, first, fourth = fit.coefficients["estimate"]
    covariance = linalg.toeplitz(arma_acovf([1, -first, 0, 0, -fourth], [1], len(panel)))
    expected = np.linalg.solve(np.linalg.cholesky(covariance), errors)
    ours = run_cells("laily_2020", "standardised").standardised(errors, fit)
    np.testing.assert_allclose(ours, expected)


def test_a_candidate_is_chosen_for_its_whole_block_by_the_column_named():
    table = pd.DataFrame(
        {
            "weights": ["uniform", "uniform", "distance", "distance"],
            "variable": ["a", "b", "a", "b"],
            "criterion": [1.0, 1.0, 2.0, 2.0],
            "one_step": [10.0, 30.0, 12.0, 20.0],
        }
    ).assign(model="MGSTARX", flow="inflow", block="all variables", hidden=0)
    choose = run_cells("laily_2020", "choose").choose
    assert choose(table, "one_step", "one_step")["MGSTARX"].tolist() == [12, 20]
    assert choose(table, "criterion", "one_step")["MGSTARX"].tolist() == [10, 30]


def test_terasvirta_of_the_outflow(java):
    printed = published("laily_tests").query("table == 'Tabel 4.14'")
    both = printed.merge(java.linearity, on=["flow", "variable", "location"])
    assert len(both) == 15
    np.testing.assert_allclose(both["statistic_y"], both["statistic_x"], atol=1e-3)


def test_a_slip_is_named_only_where_it_gives_the_printed_score(java):
    printed = published("java_accuracy")
    tried = slips.of_inflow(
        java.panels["inflow"],
        java.all_errors["inflow"],
        java.predicted,
        java.space_time["inflow"],
        java.misweighted,
    )
    slipped = slips.scored(tried, java.score)

    def explained(table):
        cells = linear_scores.explained(table, java.scores, slipped)
        differs = ~np.isclose(cells["reproduced"], cells["published"], rtol=0.005)
        return (cells["cause"][differs] != linear_scores.UNKNOWN).sum()

    assert explained(printed) == 43
    assert explained(printed.assign(value=printed["value"] * 1.5)) == 0


def test_the_printed_inflow_forecasts_have_the_second_regime_switched_on(java):
    parts = java.switched, java.as_defined, java.carried
    paths = mgstarx_forecasts.compare(published("laily_forecasts"), *parts)
    paths = paths.query("flow == 'inflow'")
    assert len(paths) == 450
    np.testing.assert_allclose(paths["reproduced"], paths["published"], rtol=0.005)
    assert np.isclose(paths["as_defined"], paths["published"], rtol=0.005).mean() < 0.05


@pytest.mark.parametrize("flow", ["inflow", "outflow"])
def test_the_cell_that_is_shown_but_not_run_has_the_models_of_the_stored_results(java, flow):
    def code(models):
        return [repr(model).replace(".0,", ",").replace(".0}", "}") for model in models]

    study, regression = load_study(ROOT, f"java_{flow}"), java.regressions[flow]
    orders = study.models["ARIMAX"].order
    assert java.listed[flow] == orders
    tested = java.contestants(regression, orders, java.lags, java.mgstarx_lags)
    assert code(tested) == code(study.models.values())
    backtested = java.contestants(regression, None, "auto", "auto")
    assert code(backtested) == code(study.backtest_models[name] for name in study.models)
    assert java.origins == [str(origin) for origin in study.origins]
    assert java.backtest_horizon == study.settings.backtest.horizon
    assert java.train[flow].equals(study.train)

"""The replication of Laily (2020): its transcribed tables, its variants and its choices."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tsa.statespace.sarimax import SARIMAX

import gstarx as gx
from gstarx_tools.study.storage import load_study
from laily import candidates, linear_scores, mgstarx_forecasts, residuals
from laily.common import Variant
from samples import ROOT, arma, panel_of, published


@pytest.fixture(scope="module")
def java(bank_file):
    studies = {flow: load_study(ROOT, f"java_{flow}") for flow in ("inflow", "outflow")}
    fits = {}
    for flow, study in studies.items():
        fits[Variant("TSR", flow)] = study.regression.fit(study.train)
        for weights in study.weights:
            for kind, lags in ((gx.GSTARX, 2), (gx.MGSTARX, 1)):
                model = kind(study.regression, lags=lags, weights=weights)
                fits[Variant(model.name, flow, weights.name)] = model.fit(study.train)
    return fits, studies


def test_transcribed_columns_agree_with_one_another():
    terms = published("laily_arimax_coefficients")
    np.testing.assert_allclose(terms["estimate"] / terms["std_error"], terms["t_value"], atol=1e-3)
    tests = published("laily_tests").query("test == 'portmanteau'")
    np.testing.assert_allclose(
        stats.chi2.sf(tests["statistic"], tests["lag"]), tests["p_value"], atol=1e-3
    )


def test_standardised_innovations_equal_the_kalman_filters():
    panel = panel_of(arma([1, -0.5, 0, 0, -0.3], [1], 80, seed=1))
    regression = gx.TSR(gx.Intercept())
    first = regression.fit(panel)
    fit = gx.ARIMAX(regression, order=gx.ARIMAOrder(ar=[1, 4])).fit(panel)
    peer = SARIMAX(first.residuals.to_numpy(), order=([1, 4], 0, 0))
    expected = peer.filter([*fit.coefficients["estimate"][1:], 1.0]).standardized_forecasts_error
    np.testing.assert_allclose(residuals.standardised_innovations(first, fit), expected.T)


def test_a_candidate_is_chosen_for_its_whole_block_by_the_column_named():
    table = pd.DataFrame(
        {
            "weights": ["uniform", "uniform", "distance", "distance"],
            "variable": ["a", "b", "a", "b"],
            "criterion": [1.0, 1.0, 2.0, 2.0],
            "one_step": [10.0, 30.0, 12.0, 20.0],
        }
    ).assign(model="MGSTARX", flow="inflow", block="all variables", hidden=0)
    assert candidates.choose(table, "one_step", "one_step")["MGSTARX"].tolist() == [12, 20]
    assert candidates.choose(table, "criterion", "one_step")["MGSTARX"].tolist() == [10, 30]


def test_terasvirta_of_the_outflow(java):
    errors = residuals.regression_errors(*java, "outflow")
    printed = published("laily_tests").query("table == 'Tabel 4.14'")
    both = printed.merge(
        residuals.terasvirta_on_lagged_rows(errors, 2), on=["variable", "location"]
    )
    assert len(both) == 15
    np.testing.assert_allclose(both["statistic_y"], both["statistic_x"], atol=1e-3)


def test_a_slip_is_named_only_where_it_gives_the_printed_score(java):
    printed = published("java_accuracy").query("model != 'ARIMAX'")
    ours, slipped = linear_scores.recompute(*java)

    def explained(table):
        cells = linear_scores.explained(table, ours, slipped)
        differs = ~np.isclose(cells["reproduced"], cells["published"], rtol=0.005)
        return (cells["cause"][differs] != linear_scores.UNKNOWN).sum()

    assert explained(printed) == 43
    assert explained(printed.assign(value=printed["value"] * 1.5)) == 0


def test_the_printed_inflow_forecasts_have_the_second_regime_switched_on(java):
    paths = mgstarx_forecasts.recompute(published("laily_forecasts"), *java).query(
        "flow == 'inflow'"
    )
    assert len(paths) == 450
    np.testing.assert_allclose(paths["reproduced"], paths["published"], rtol=0.005)
    assert np.isclose(paths["as_defined"], paths["published"], rtol=0.005).mean() < 0.05

"""The procedures in the cells of Isnaini (2020), Nuronia (2019) and Wulandari (2017)."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.statespace.sarimax import SARIMAX
from thesis_cells import run_cells

import gstarx as gx
from isnaini.gstar_stage import unstable_weights
from nuronia import findings
from samples import RAW, published


@pytest.fixture(scope="module")
def isnaini():
    cells = "load cut-off holidays powers stepwise regression weights fits matrix-form continued"
    return run_cells("isnaini_2020", f"{cells} procedure", raw=RAW)


def test_forecasts_cut_to_whole_visitors_are_the_printed_ones(isnaini):
    np.testing.assert_array_equal(isnaini.cut, published("isnaini_forecasts").set_index("month"))


def test_the_procedure_finds_the_final_model_from_the_data_alone(isnaini):
    untransformed = isnaini.candidates.with_options(transform=None)
    fit = isnaini.Procedure(untransformed, isnaini.winner.model).fit(isnaini.train)
    np.testing.assert_allclose(fit.forecast(12), isnaini.winner.forecast(12))


def test_only_a_divisor_that_changes_its_sign_is_called_fragile():
    divisors = pd.DataFrame({"A": [0.1, -0.1], "B": [-0.2, -0.1]})
    assert "zero for A." in unstable_weights(divisors)
    assert "fragile" not in unstable_weights(divisors[["B"]])


def test_the_yule_walker_criteria_are_the_printed_ones():
    cells = run_cells("nuronia_2019", "load unit-roots yule-walker order", raw=RAW)
    printed = published("nuronia_results").query("table == 'Lampiran 7'")
    ours = [cells.criteria.T.loc[tuple(item.split(", "))] for item in printed["item"]]
    assert len(ours) == 22
    gaps = (printed["published"].astype(float) - ours).abs()
    # One value is off in a single digit: 205.7328 for 205.7928.
    assert list(printed["item"][gaps > 0.001]) == ["levels, lag 9"]


def test_one_city_by_hand_is_what_the_library_fits():
    cells = run_cells("nuronia_2019", "load summary-table example example-equation", raw=RAW)
    by_hand = np.linalg.lstsq(cells.last_month, cells.own.iloc[1:])[0]
    fitted = gx.select(cells.least_squares.lag_coefficients, "Probolinggo")["estimate"]
    np.testing.assert_allclose(fitted, by_hand)


@pytest.mark.parametrize(
    ("difference", "p_value", "words"),
    [(0.2, 0.5, ["worse", "could be chance"]), (-0.2, 0.01, ["better", "more than chance"])],
)
def test_a_gap_is_told_with_its_direction(difference, p_value, words):
    table = pd.DataFrame({"mape": [1.0, 2.0]}, ["A, x", "B, y"])
    test = {"model": "A, x", "rival": "B, y", "difference": difference, "holm_p_value": p_value}
    sentence = findings.about_ranking(table, pd.DataFrame([test]))[1]
    assert all(word in sentence for word in words)


def test_the_implied_likelihood_is_that_of_a_kalman_filter():
    cells = run_cells("wulandari_2017", "results signs", raw=RAW)
    model = SARIMAX(np.zeros(cells.n), order=(1, 0, 1), seasonal_order=(0, 0, 1, 12))
    for row in cells.implied.itertuples():
        at_zero = model.loglike([cells.ar1, row.ma1, row.seasonal_ma1, cells.variance])
        # At the maximum, the standardised squares add up to n.
        assert row.log_likelihood == pytest.approx(at_zero - cells.n / 2)


def test_drawn_counts_have_the_negative_binomial_moments():
    draw = run_cells("wulandari_2017", "draw").draw
    counts = draw(600, 0, intercept=np.log(5), ar1=0, seasonal_ar1=0, dispersion=0.3).to_numpy()
    assert counts.mean() == pytest.approx(5, rel=0.02)
    assert counts.var() == pytest.approx(5 + 0.3 * 25, rel=0.05)

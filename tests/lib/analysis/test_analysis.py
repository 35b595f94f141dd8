import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.tsa.stattools import ccf

import gstarx as gx
from gstarx.analysis.diagnostics import box_pierce
from samples import arma, panel_of, seasonal_panel, tourists, var_path


def test_scores_by_hand():
    train = panel_of(np.arange(24))
    actual, predicted = (panel_of(v, start="2002-01") for v in ([10, 0, -4], [30, 0, 4]))
    scores = gx.score(actual, predicted, train).iloc[0]
    assert scores["rmse"] == pytest.approx(np.sqrt((400 + 64) / 3))
    assert scores["smape"] == pytest.approx((100 + 0 + 200) / 3)
    assert scores["mase"] == pytest.approx(28 / 3 / 12)
    without_last = gx.score(actual, predicted, train, exclude=actual < 0).iloc[0]
    assert without_last["smape"] == pytest.approx(50)


def test_scores_match_by_label():
    panel = seasonal_panel()
    predicted = panel.iloc[-6:, ::-1] + 2
    np.testing.assert_allclose(gx.rmse(panel, predicted), 2)
    with pytest.raises(gx.InputError, match="no observation for 2010-12"):
        gx.rmse(panel[:-1], predicted)


@given(st.lists(st.tuples(st.integers(-99, 99), st.integers(-99, 99)), min_size=1, max_size=9))
def test_smape_is_symmetric_and_bounded(pairs):
    first, second = (panel_of(values) for values in zip(*pairs, strict=True))
    assert 0 <= gx.smape(first, second).item() == gx.smape(second, first).item() <= 200


def test_acf_and_pacf_of_an_ar1():
    panel = panel_of(arma([1, -0.6], [1], 5000, seed=0))
    np.testing.assert_allclose(gx.acf(panel, 3)["correlation"], [0.6, 0.36, 0.216], atol=0.04)
    np.testing.assert_allclose(gx.pacf(panel, 3)["correlation"], [0.6, 0, 0], atol=0.04)
    np.testing.assert_allclose(gx.mpccf(panel, 5)["correlation"], gx.pacf(panel, 5)["correlation"])


def test_matrix_correlations_show_who_leads_and_where_a_var_ends():
    panel = panel_of(var_path({1: np.array([[0.6, -0.5], [0, 0.6]])}, 2000, seed=1, correlation=0))
    row = gx.mccf(panel, 2).query("lag == 2 and location == 'A' and source_location == 'B'")
    assert row["correlation"].item() == pytest.approx(ccf(*panel.to_numpy().T, adjusted=False)[2])
    assert gx.sign_schematic(gx.mccf(panel, 2)).loc[("value", "A")].to_list() == ["+-", "+-"]
    assert gx.mpccf(panel, 4).query("lag > 1")["correlation"].abs().max() < 0.06


def test_mpccf_equals_the_correlation_of_two_regressions_residuals():
    values = var_path({1: 0.3 * np.eye(2), 2: np.array([[0, 0.5], [0, 0]])}, 4000, seed=2)
    now, earlier = (
        z - values[1:-1] @ np.linalg.lstsq(values[1:-1], z)[0] for z in (values[2:], values[:-2])
    )
    ours = gx.mpccf(panel_of(values), 2).query("lag == 2")["correlation"]
    np.testing.assert_allclose(ours, np.corrcoef(now.T, earlier.T)[:2, 2:].ravel(), atol=0.005)


def test_ljung_box_by_hand():
    panel = panel_of(arma([1, -0.3], [1], 100, seed=3))
    r = gx.acf(panel, 6)["correlation"]
    statistic = 100 * 102 * (r**2 / (100 - np.arange(1, 7))).sum()
    row = gx.ljung_box(panel, [2, 6], fitted_terms=2).squeeze()
    assert (row["lag"], row["dof"]) == (6, 4)
    assert row["statistic"] == pytest.approx(statistic)
    assert row["p_value"] == pytest.approx(stats.chi2.sf(statistic, 4))
    assert box_pierce(panel, [6])["statistic"].item() == pytest.approx(100 * (r**2).sum())


def test_adf_and_normality_tests_tell_their_cases_apart():
    draws = np.random.default_rng(4).normal(size=(300, 20))
    assert (gx.adf(panel_of(draws))["p_value"] < 0.05).all()
    assert (gx.adf(panel_of(draws.cumsum(axis=0)))["p_value"] < 0.05).sum() <= 3
    normal, skewed = (gx.kolmogorov_smirnov(panel_of(x)) for x in (draws, np.exp(draws)))
    for column in ("p_value", "lilliefors_p_value"):
        assert (normal[column] < 0.05).sum() <= 3
        assert (skewed[column] < 0.05).all()


def test_yearly_totals_skip_incomplete_years():
    totals = gx.yearly_totals(panel_of(np.ones(30), start="2000-10"))
    assert totals[["year", "total"]].to_numpy().tolist() == [[2001, 12], [2002, 12]]


def test_the_holiday_profile_finds_the_month_after():
    eid = gx.Holiday.named("eid_al_fitr")
    months = pd.period_range("2001-01", periods=204, freq="M")
    panel = panel_of(1 + months.isin(eid.table()["month"] + 1), start="2001-01")
    effects = gx.holiday_profile(panel, eid).groupby("shift")["effect"].mean()
    assert effects[1] > 60
    assert (effects[[-1, 0]] < 0).all()


def test_screening_finds_each_kind_of_slip():
    panel = seasonal_panel().round(3)
    panel.loc["2004-03":"2004-05", ("coins", "B")] = panel.loc["2004-03":"2004-05", ("notes", "B")]
    panel.loc["2006-08", [("notes", "C"), ("coins", "C")]] = panel.loc[
        "2006-02", [("notes", "C"), ("coins", "C")]
    ]
    panel.loc["2008-01", ("notes", "A")] = 0
    assert gx.screen(panel).iloc[:, :5].to_numpy().tolist() == [
        ["pasted series", "coins", "B", "2004-03", "2004-05"],
        ["repeated month", "notes", "C", "2006-08", "2006-08"],
        ["repeated month", "coins", "C", "2006-08", "2006-08"],
        ["sudden zero", "notes", "A", "2008-01", "2008-01"],
    ]


def test_screening_finds_a_copied_year_of_whole_numbers():
    panel = tourists()
    panel.iloc[36:48, 2] = panel.iloc[24:36, 2].to_numpy()
    assert gx.screen(panel)["first_month"].to_list() == list(panel.index[36:48].astype(str))


@pytest.mark.parametrize("mean", [2, 30, 5000])
def test_screening_passes_clean_counts(mean):
    assert gx.screen(panel_of(np.random.default_rng(5).poisson(mean, (120, 6)))).empty


def test_replacements_come_close_and_ignore_the_suspect_values():
    panel, regression = seasonal_panel(), gx.TSR(gx.Trend(), gx.Months())
    suspect = panel < 0
    suspect.iloc[-3:, :2] = True
    repaired = gx.replace_suspect(panel.mask(suspect, -1e6), suspect, regression)
    pd.testing.assert_frame_equal(repaired, gx.replace_suspect(panel, suspect, regression))
    pd.testing.assert_frame_equal(repaired.mask(suspect), panel.mask(suspect))
    np.testing.assert_allclose(repaired, panel, rtol=0.06)


def test_replacements_follow_a_wandering_level():
    walks = panel_of(500 + np.random.default_rng(6).normal(0.5, 1, (120, 3)).cumsum(axis=0))
    suspect = walks < 0
    suspect.iloc[[30, 60, 90, 119]] = True
    repaired = gx.replace_suspect(walks, suspect, gx.TSR(difference=1))
    assert np.abs(repaired - walks).to_numpy()[suspect].mean() < 1


@pytest.mark.parametrize("months", [12, 14, 16, 20])
def test_adf_leaves_a_short_sample_its_degrees_of_freedom(months):
    walk = panel_of(np.random.default_rng(months).normal(size=months).cumsum())
    test = gx.adf(walk, trend="n").iloc[0]
    assert test["lags"] <= months // 6
    assert test["statistic"] != 0


def test_mase_is_scaled_by_the_yearly_change_in_training():
    train, test = gx.split(panel_of(np.arange(26.0)), "2001-12")
    assert gx.mase(test, test + 3, train).item() == pytest.approx(3 / 12)

"""Descriptive tables, tables of test predictions, and the defaults for origins and gaps."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gstarx as gx
from samples import panel_of, seasonal_panel


def test_describe_agrees_with_scipy():
    values = [4.0, 1.0, 3.0, 12.0, 5.0]
    row = gx.describe(pd.DataFrame({"A": values}, [f"2019-0{m}" for m in range(1, 6)])).iloc[0]
    z = stats.zscore(values, ddof=1).round(2)
    assert list(row[["mean", "std_dev", "skewness", "lowest_z", "highest_z"]]) == pytest.approx(
        [5, stats.tstd(values), stats.skew(values, bias=False), z[1], z[3]]
    )
    assert (row["lowest_month"], row["highest_month"]) == ("2019-02", "2019-04")


def test_locations_are_correlated_within_their_variable_only():
    panel = seasonal_panel(40)
    table = gx.location_correlations(panel)
    assert len(table) == 2 * 3 * 2
    for variable, location, other, correlation in table.to_numpy():
        expected = stats.pearsonr(panel[variable, location], panel[variable, other]).statistic
        assert correlation == pytest.approx(expected)


def test_the_p_values_of_correlations_equal_scipy():
    panel = panel_of(np.random.default_rng(0).normal(size=(30, 3)))
    for row in gx.location_correlations(panel, p_values=True).itertuples():
        expected = stats.pearsonr(panel["value", row.location], panel["value", row.other])
        assert row.p_value == pytest.approx(expected.pvalue)
    twins = panel_of(panel.to_numpy()[:, [0, 0]])
    assert gx.location_correlations(twins, p_values=True)["p_value"].max() < 1e-100
    with pytest.raises(gx.InputError, match="need 3"):
        gx.location_correlations(panel[:2], p_values=True)


def test_independent_locations_are_called_correlated_one_time_in_twenty():
    panel = panel_of(np.random.default_rng(0).normal(size=(40, 24 * 10)), tuple("abcdefghij"))
    rejected = gx.location_correlations(panel, p_values=True)["p_value"] < 0.05
    assert rejected.mean() == pytest.approx(0.05, abs=0.012)


def test_a_holidays_effects_are_those_that_were_planted():
    fair = gx.Holiday(
        "Fair", ["2000-03-02", "2001-03-05", "2002-03-28"], covers=("1999-12", "2002-12")
    )
    holiday = gx.HolidayWeeks(fair, shifts=(0, 1), weeks=(1, 4))
    panel = panel_of(50 + np.random.default_rng(0).normal(0, 0.01, 36))
    panel.loc[["2000-03", "2001-03"]] += 7
    panel.loc["2002-04"] -= 3
    regression = gx.TSR(gx.Intercept(), holiday)
    for model in (regression, gx.ARIMAX(regression, order=gx.ARIMAOrder(ar=1))):
        table = gx.holiday_effects(model.fit(panel), holiday).set_index(["week", "shift"])
        assert table["effect"].round(1).to_dict() == {(1, 0): 7, (4, 0): 0, (1, 1): 0, (4, 1): -3}
        assert table["occurrences"].tolist() == [2, 1, 2, 1]


def test_holiday_effects_need_a_fit_with_that_holiday():
    panel, eid = seasonal_panel(), gx.HolidayWeeks("eid_al_fitr")
    for model in (gx.TSR(gx.Months()), gx.SeasonalNaive()):
        with pytest.raises(gx.InputError, match="no HolidayWeeks of Eid al-Fitr"):
            gx.holiday_effects(model.fit(panel), eid)
    with pytest.raises(gx.InputError, match="Pass a fitted model"):
        gx.holiday_effects(gx.TSR(eid), eid)


def test_the_level_is_the_mean_of_the_13_months_around():
    values = np.random.default_rng(0).uniform(1, 9, 30)
    level = np.array([values[max(t - 6, 0) : t + 7].mean() for t in range(30)])
    frame = pd.DataFrame({"A": values}, pd.date_range("2000-01", periods=30, freq="MS"))
    relative, unit = gx.relative_to_level(frame)
    assert unit == "percent"
    np.testing.assert_allclose(relative["value", "A"], 100 * (values / level - 1))
    relative, unit = gx.relative_to_level(frame - 5)
    assert unit == "standard deviations"
    np.testing.assert_allclose(relative["value", "A"], (values - level) / values.std(ddof=1))


def test_a_holiday_profile_by_hand_from_dates_or_a_name():
    panel = panel_of(np.full(48, 100), start="2015-01")
    easter = ["2015-04-05", "2016-03-27", "2017-04-16", "2018-04-01"]
    panel.loc["2017-05"] = 230
    by_name = gx.holiday_profile(panel, "Paskah", shifts=1)
    pd.testing.assert_frame_equal(by_name, gx.holiday_profile(panel, easter, shifts=[1]))
    assert by_name[["week", "occurrences"]].to_numpy().tolist() == [[1, 2], [3, 1], [4, 1]]
    assert list(by_name["effect"]) == pytest.approx([0, 100 * (230 / 110 - 1), 0])


def test_seasonal_naive_on_a_line_misses_by_one_year_or_by_two():
    frame = pd.DataFrame({"A": np.arange(60.0)}, pd.period_range("2000-01", periods=60, freq="M"))
    train, test = frame[:36], frame[36:]
    predictions = gx.predict_test({"naive": gx.SeasonalNaive().fit(train)}, test)
    by_protocol = predictions.groupby("protocol")["prediction"].agg(list)
    assert by_protocol["one_step"] == pytest.approx(list(range(24, 48)))
    assert by_protocol["multi_step"] == pytest.approx([*range(24, 36), *range(24, 36)])
    scores = gx.accuracy(predictions, test, train).set_index("protocol")
    assert scores["mase"].to_dict() == pytest.approx({"one_step": 1, "multi_step": 1.5})
    assert scores["rmse"]["multi_step"] == pytest.approx(np.sqrt((12**2 + 24**2) / 2))
    first_year = gx.accuracy(predictions, test, train, exclude=test >= 48)
    assert list(first_year["rmse"]) == pytest.approx([12, 12])


@pytest.mark.parametrize(
    ("months", "expected"),
    [
        (41, []),
        (42, ["2002-12"]),
        (59, ["2003-05", "2004-05"]),
        (120, ["2007-06", "2008-06", "2009-06"]),
    ],
)
def test_default_origins_lie_a_year_apart_after_three_years(months, expected):
    origins = gx.backtest_origins(panel_of(np.ones(months)), horizon=6)
    assert list(map(str, origins)) == expected


def test_gaps_are_filled_from_trend_and_months_by_default():
    time = np.arange(60)
    whole = panel_of((10 + 0.1 * time + (time % 12 == 6)) ** 3)
    panel = whole.copy()
    panel.iloc[[0, 30, 59]] = np.nan
    filled = gx.fill_gaps(panel)
    assert filled.iloc[0].isna().all()
    np.testing.assert_allclose(filled[1:], whole[1:])


def test_a_series_of_zeros_is_always_at_its_level():
    panel = gx.load_tourists()
    panel.iloc[:, 0] = 0.0
    assert (gx.relative_to_level(panel)[0].iloc[:, 0] == 0).all()

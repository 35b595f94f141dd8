"""The statistical tests and the descriptions at every frequency."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.diagnostic import acorr_ljungbox

import gstarx as gx
from frequencies import INDEXES, NOT_MONTHS, UNITS, panel_by
from gstarx.models.diagnosis import own_lags

SEASONAL = [unit for unit in UNITS if unit not in ("year", "period")]
ACF_LAGS = dict(zip(UNITS, (28, 20, 104, 24, 16, 12, 10, 20), strict=True))
STEPS = dict(zip(UNITS, (7, 5, 13, 6, 4, 3, 3, 5), strict=True))
ROAD = gx.Neighbours({f"p{i}": [f"p{i + 1}"] for i in range(1, 6)})


def as_monthly(frame):
    return frame.set_axis(pd.period_range("1950-01", periods=len(frame), freq="M", name="month"))


@pytest.fixture(autouse=True)
def _few_simulations(monkeypatch):
    monkeypatch.setattr("gstarx.analysis.null_systems.NullSystem._simulations", 40)


@pytest.mark.parametrize("unit", UNITS)
def test_default_lags_come_from_the_calendar(unit):
    panel, step = panel_by(unit, locations=2), STEPS[unit]
    assert gx.acf(panel)["lag"].max() == gx.pacf(panel)["lag"].max() == ACF_LAGS[unit]
    horizon = gx.Calendar.of(panel).horizon
    assert gx.mccf(panel)["lag"].max() == gx.mpccf(panel)["lag"].max() == horizon
    assert gx.portmanteau(panel)["lag"].tolist() == [step, 2 * step]
    peer = acorr_ljungbox(panel.iloc[:, 0].to_numpy(), step * np.arange(1, 5), boxpierce=True)
    for test, name in ((gx.ljung_box, "lb"), (gx.box_pierce, "bp")):
        ours = test(panel).query("location == 'p1'")[["statistic", "p_value"]]
        np.testing.assert_allclose(ours, peer[[f"{name}_stat", f"{name}_pvalue"]])


def test_default_lags_fit_a_short_sample():
    panel = panel_by("year")[:9]
    assert gx.acf(panel)["lag"].max() == 4
    assert set(gx.ljung_box(panel)["lag"]) == {3}
    assert set(gx.ljung_box(panel_by("week")[:20])["lag"]) == {10}
    with pytest.raises(gx.InputError, match="Too few months"):
        gx.acf(panel_by("month")[:20])


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_the_labels_do_not_change_a_test(unit):
    panel = panel_by(unit)[:60]
    design = gx.TSR(gx.Trend()).design(panel.index)
    for test, options in (
        (gx.adf, {"lags": 1}),
        (gx.terasvirta, {}),
        *((test, {"lags": 2}) for test in (gx.acf, gx.pacf, gx.mccf, gx.mpccf, gx.portmanteau)),
        (gx.breusch_pagan, {}),
        (gx.mahalanobis_normality, {}),
    ):
        expected = test(as_monthly(panel), design=as_monthly(design), **options)
        pd.testing.assert_frame_equal(test(panel, design=design, **options), expected)
    for test in (gx.kolmogorov_smirnov, gx.gini, gx.box_cox_lambda, gx.location_correlations):
        pd.testing.assert_frame_equal(test(panel), test(as_monthly(panel)))


@pytest.mark.parametrize("unit", UNITS)
def test_a_fit_is_tested_and_a_missing_lag_is_found(unit):
    panel, step = panel_by(unit), STEPS[unit]
    regression = gx.TSR(gx.Season() if unit in SEASONAL else gx.Intercept())
    fit = gx.GSTARX(regression, lags=1).fit(panel)
    without, within = (
        each.diagnose().query("test == 'white_noise'")["p_value"].median()
        for each in (regression.fit(panel), fit)
    )
    assert without < 0.05 < within
    assert gx.residual_tests(fit)["lag"].min() == step
    tests = gx.system_tests(fit, ["portmanteau", "normality", "breusch_pagan"])
    assert tests["lag"].dropna().tolist() == [step // 2, step, 2 * step]
    assert (tests["p_value"] > 0.001).all()
    assert (gx.homogeneity_test(fit)["p_value"] > 0.001).all()


def test_a_seasonal_term_lies_a_season_back():
    table = pd.DataFrame(
        {"variable": "v", "location": "A", "term": ["ar1", "seasonal_ma2"], "estimate": 0.1}
    )
    assert own_lags(table, 7) == {("v", "A"): [1, 14]}


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_messages_name_the_unit(unit):
    panel = panel_by(unit, locations=6)[:8]
    design, wide = pd.DataFrame(np.eye(8)[:, :6], panel.index), gx.TSR(gx.Trend())
    process = gx.VARProcess({9: np.eye(6) / 2}, series=list(panel.columns))
    for call in (
        lambda: gx.adf(panel),
        lambda: gx.acf(panel, 2, design=design),
        lambda: gx.acf(panel, 2, design=design[:-1]),
        lambda: gx.breusch_pagan(panel),
        lambda: gx.box_cox_lambda(panel[:4], wide),
        lambda: process.one_step(panel),
    ):
        with pytest.raises(gx.InputError, match=unit) as error:
            call()
        assert "month" not in str(error.value)


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_tables_call_their_periods_so(unit):
    panel = panel_by(unit, locations=6)[:20]
    panel.iloc[11, 0] = 1000
    assert gx.describe(panel).loc[0, "highest_period"] == str(panel.index[11])
    table = gx.morans_i(panel, ROAD, permutations=49)
    assert table["period"].tolist() == list(map(str, panel.index))
    expected = gx.morans_i(as_monthly(panel), ROAD, permutations=49)
    pd.testing.assert_frame_equal(table.drop(columns="period"), expected.drop(columns="month"))


@pytest.mark.parametrize(
    ("unit", "first"),
    {
        "day": {2016: 366, 2017: 365},
        "working day": {2016: 261, 2017: 260},
        "week": {2014: 52, 2015: 53},
        "quarter": {2005: 4, 2006: 4},
        "half-year": {1995: 2, 1996: 2},
        "year": {1975: 1, 1976: 1},
    }.items(),
)
def test_yearly_totals_count_whole_years(unit, first):
    ones = panel_by(unit, locations=1) * 0 + 1
    totals = gx.yearly_totals(ones).set_index("year")["total"]
    assert totals[:2].to_dict() == first
    assert totals.min() >= min(first.values())
    assert gx.yearly_totals(ones[1:])["year"].min() == min(first) + 1


@pytest.mark.parametrize("unit", SEASONAL)
def test_the_seasonal_profile_finds_the_wave(unit):
    panel = panel_by(unit, locations=1)
    calendar, profile = gx.Calendar.of(panel), gx.seasonal_profile(panel)
    profile = profile[profile["cycle"] == profile["cycle"][0]]
    steps = profile["place"] - 1 - calendar._places(panel.index)[0]
    assert np.corrcoef(profile["effect"], np.cos(2 * np.pi * steps / calendar.season))[0, 1] > 0.95
    assert profile["occurrences"].sum() == len(panel)


def test_days_have_a_weekday_and_a_month():
    days = INDEXES["day"]
    panel = pd.DataFrame({"A": 100 + 20 * (days.day_of_week == 5) + 30 * (days.month == 7)}, days)
    profile = gx.seasonal_profile(panel)
    peaks = profile.loc[profile.groupby("cycle")["effect"].idxmax(), "name"]
    assert peaks.tolist() == ["Saturday", "July"]
    assert set(gx.seasonal_profile(panel[:100])["cycle"]) == {"week"}


@pytest.mark.parametrize(
    ("unit", "after", "shifts"),
    [("day", "2017-06-26", 15), ("working day", "2017-06-27", 11), ("week", "2017-06-28", 5)],
)
def test_the_holiday_profile_finds_the_period_after(unit, after, shifts):
    panel = panel_by(unit, locations=1) * 0 + 100
    panel.loc[gx.Calendar.of(panel).period(after)] = 200  # Eid fell on Sunday the 25th.
    profile = gx.holiday_profile(panel, "eid_al_fitr")
    assert len(profile) == shifts
    assert "week" not in profile
    assert profile.loc[profile["effect"].idxmax(), "shift"] == 1


def test_what_needs_dates_or_a_season_says_so():
    with pytest.raises(gx.InputError, match="no dates"):
        gx.yearly_totals(panel_by("period"))
    for unit in ("year", "period"):
        panel = panel_by(unit)
        assert gx.relative_to_level(panel)[0].std().min() > 1
        with pytest.raises(gx.InputError, match="no season"):
            gx.seasonal_profile(panel)
        with pytest.raises(gx.InputError, match="shorter than a year"):
            gx.holiday_profile(panel, "easter")


def test_the_effects_of_holiday_windows():
    panel, windows = panel_by("day", locations=1), gx.HolidayWindows("Lebaran", edges=(-7, 0, 3))
    for first in ("2016-07-06", "2017-06-25"):
        panel.loc[pd.period_range(first, periods=3, freq="D")] += 50
    effects = gx.holiday_effects(gx.TSR(gx.Season(), windows).fit(panel), windows)
    counts = effects[["first_day", "last_day", "occurrences"]]
    assert counts.to_numpy().tolist() == [[-7, -1, 14], [0, 2, 6]]
    np.testing.assert_allclose(effects["effect"], [0, 50], atol=5)


@pytest.mark.parametrize("unit", UNITS)
def test_a_process_is_simulated_at_any_frequency(unit):
    process, index = gx.VARProcess([[0.5]]), panel_by(unit).index[:30]
    panel = process.simulate(30, seed=1, frequency=unit)
    assert gx.Calendar.of(panel).unit == unit
    np.testing.assert_array_equal(panel, process.simulate(30, seed=1))
    np.testing.assert_allclose(process.one_step(panel), panel[:-1] / 2)
    dated = process.simulate(30, seed=1, start=index[0], frequency=gx.Calendar.of(index))
    assert dated.index.equals(index)
    with pytest.raises(gx.InputError, match="frequency"):
        process.simulate(30, seed=1, frequency="hour")

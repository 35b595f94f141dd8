"""Auto on quarters, half-years, years and numbered rows."""

import warnings

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.statespace.structural import UnobservedComponents

import gstarx as gx
from frequencies import INDEXES, panel_by
from gstarx.models.auto.candidate_processes import Candidate, Timeline
from gstarx.models.auto.ensemble import Ensemble

COARSE = ["quarter", "half-year", "year", "period"]
every_unit = pytest.mark.parametrize("unit", COARSE)


def panel(unit, values):
    """Each column is a variable of its own."""
    values = np.asarray(values, float).reshape(len(values), -1)
    columns = pd.MultiIndex.from_product([[f"v{i}" for i in range(values.shape[1])], ["a"]])
    return gx.as_panel(pd.DataFrame(values, INDEXES[unit][: len(values)], columns), gaps=True)


def wave(unit, length):
    season = gx.Calendar.of(INDEXES[unit]).season
    return np.cos(2 * np.pi * np.arange(length) / season) * (season > 1)


@every_unit
def test_every_verb_answers_in_the_calendars_words(unit):
    data = panel_by(unit)
    train, test = data[:-4], data[-4:]
    fit = gx.Auto().fit(train)
    assert fit.forecast(4).index.equals(test.index)
    assert (fit.forecast(4) - test).abs().mean().mean() < 5
    pd.testing.assert_frame_equal(fit.one_step(test)[:1], fit.forecast(1))
    table = fit.forecast(14, level=95)
    assert (table["lower_95"] < table["forecast"]).all()
    paths = fit._simulate(14, 4000, 0)
    np.testing.assert_allclose(np.quantile(paths, 0.975, axis=0).T.ravel(), table["upper_95"], 0.03)
    assert fit.diagnose()["p_value"].between(0, 1).all()
    assert fit.fitted.index.equals(train.index[1:])
    assert fit.specification["first_period"].eq(str(train.index[0])).all()
    tables = [table, fit.components(2), fit.events, fit.specification, fit.coefficients]
    assert "month" not in f"{[list(t) for t in tables]} {fit.summary()} {fit.simulate(2)}".lower()


def test_a_quarterly_candidate_is_the_kalman_filter():
    values = np.random.default_rng(0).normal(size=(40, 1)).cumsum(axis=0)
    values -= values[0]
    candidate = Candidate(*[0.0] * 11)._replace(level=0.3, season=5.0)
    ensemble = Ensemble(values, Timeline((), None, pd.Period("2000Q1")), [candidate], True)
    # A fixed season of two harmonics, as regressors in the state.
    time = np.arange(46)
    waves = np.c_[np.cos(np.pi * time / 2), np.sin(np.pi * time / 2), np.cos(np.pi * time)]
    padded = np.r_[values[:, 0], np.full(6, np.nan)]
    model = UnobservedComponents(padded, "llevel", exog=waves, mle_regression=False)
    model.ssm.initialize_known(np.zeros(4), np.diag([1e4, 2.5, 2.5, 2.5]))
    expected = model.filter([1.0, 0.3]).forecasts[0]
    np.testing.assert_allclose(ensemble.predict(values, 46)[:, 0], expected, atol=1e-6)


@every_unit
def test_components_are_the_true_level_and_season(unit):
    level, season = 100 + 0.5 * np.arange(44), 10 * wave(unit, 44)
    noise = np.random.default_rng(0).normal(size=40)
    parts = gx.Auto().fit(panel(unit, (level + season)[:40] + noise)).components(4)
    assert parts["period"].tolist() == INDEXES[unit][:44].astype(str).tolist()
    assert np.abs(parts["level"] - level).mean() < 1
    assert np.abs(parts["season"] - season).mean() < (1 if season.any() else 1e-9)


@every_unit
def test_a_pattern_without_noise_is_continued(unit):
    values = 100 + 2 * np.arange(24) + 30 * wave(unit, 24)
    forecast = gx.Auto().fit(panel(unit, values[:18])).forecast(6)
    np.testing.assert_allclose(forecast.to_numpy()[:, 0], values[18:], rtol=0.002)


@every_unit
def test_events_are_dated_and_sized(unit):
    values = 100 + 5 * wave(unit, 40)[:, None] + np.random.default_rng(1).normal(size=(40, 3))
    values[20, 0] += 40
    values[25:, 1] += 40
    values[30, 2] = np.nan
    with pytest.warns(gx.GstarxWarning, match=f"has empty {unit}s"):
        events = gx.Auto().fit(panel(unit, values)).events
    assert events["kind"].tolist() == ["outlier", "level shift", "missing"]
    assert events["period"].tolist() == INDEXES[unit][[20, 25, 30]].astype(str).tolist()
    np.testing.assert_allclose(events["size"][:2], 40, atol=5)


@every_unit
def test_intervals_cover_a_random_walk_with_noise(unit):
    random = np.random.default_rng(2)
    steps, noise = random.normal(size=(2, 44, 150))
    logs = 0.03 * (steps.cumsum(axis=0) + noise) + 0.1 * wave(unit, 44)[:, None]
    values = 100 * np.exp(logs)
    table = gx.Auto().fit(panel(unit, values[:40])).forecast(4, level=[80, 95])
    actual = pd.Series(values[40:].T.ravel())
    assert 0.74 < actual.between(table["lower_80"], table["upper_80"]).mean() < 0.88
    assert 0.92 < actual.between(table["lower_95"], table["upper_95"]).mean() < 0.99


def test_a_holiday_moves_between_quarters():
    months = pd.period_range("2003-01", "2022-12", freq="M")
    share = gx.TSR(gx.HolidayWindows("eid_al_fitr", edges=(-14, 0))).design(months).to_numpy()
    noise = np.random.default_rng(0).normal(size=share.shape)
    totals = (100 + 200 * share + 2 * noise).reshape(-1, 3).sum(axis=1)
    data = pd.DataFrame({"a": totals}, pd.period_range("2003Q1", "2022Q4", freq="Q"))
    fit = gx.Auto(holidays="eid_al_fitr", working_days=gx.WorkingDays()).fit(data[:-12])
    plain = gx.Auto().fit(data[:-12])
    errors = [np.abs(f.forecast(12).to_numpy()[:, 0] - totals[-12:]).mean() for f in (fit, plain)]
    assert errors[0] < errors[1] / 2


@pytest.mark.parametrize("option", [{"holidays": "eid_al_fitr"}, {"working_days": "ID"}])
def test_numbered_rows_have_no_holidays(option):
    with pytest.raises(gx.InputError, match=f"no dates.*Leave out {next(iter(option))}"):
        gx.Auto(**option).fit(panel_by("period"))


def test_years_have_no_holidays():
    with pytest.raises(gx.InputError, match=r"yearly data.*Leave out holidays"):
        gx.Auto(holidays="eid_al_fitr").fit(panel_by("year"))


@every_unit
@pytest.mark.parametrize("length", [3, 4, 7])
def test_a_short_series_is_forecast_with_a_warning(unit, length):
    values = [100, 104, 99, 103, 101, 98, 102][:length]
    with pytest.warns(gx.GstarxWarning, match=f"has under (two years|8 {unit}s) of data"):
        table = gx.Auto().fit(panel(unit, values)).forecast(3, level=80)
    assert table["forecast"].between(92, 112).all()
    assert (table["upper_80"] - table["lower_80"] > 2).all()
    with pytest.raises(gx.InputError, match=f"Too few {unit}s"):
        gx.Auto().fit(panel(unit, values[:2]))


@every_unit
def test_only_a_long_standstill_is_carried_on(unit):
    values = np.random.default_rng(0).normal(100, 5, size=(40, 2))
    values[-10:, 0], values[-2:, 1] = 70, 100
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gx.GstarxWarning)
        fit = gx.Auto().fit(panel(unit, values))
    assert (fit.specification["scale"] == "constant").tolist() == [True, False]
    assert fit.forecast(3).iloc[:, 0].eq(70).all()


@pytest.mark.parametrize("freq", ["Q-MAR", "3M", "2Q", "Y-JUN"])
def test_fiscal_periods_give_the_same_numbers(freq):
    data = panel_by({"2Q": "half-year", "Y-JUN": "year"}.get(freq, "quarter"))
    fiscal = data.set_axis(pd.period_range("1990-04", periods=len(data), freq=freq))
    expected, found = (gx.Auto().fit(x).forecast(3) for x in (data, fiscal))
    np.testing.assert_array_equal(found, expected)
    assert found.index[0] == fiscal.index[-1] + 1

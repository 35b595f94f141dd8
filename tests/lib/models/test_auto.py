"""Auto on simulated data whose truth is known, and its algebra against a Kalman filter."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.statespace.structural import UnobservedComponents

import gstarx as gx
from gstarx.data.long_form import to_long
from gstarx.models.auto.candidate_processes import Candidate, Timeline
from gstarx.models.auto.ensemble import Ensemble
from samples import panel_of

TIME = np.arange(96)[:, None]
SEASON = 0.2 * np.sin(np.pi * TIME / 6)
TRUTH = 100 * np.exp(0.004 * TIME + SEASON)


def noisy(series=1, noise=0.03, seed=0):
    return TRUTH * np.exp(np.random.default_rng(seed).normal(0, noise, (len(TIME), series)))


def error(forecast, truth):
    return np.abs(np.log(forecast.to_numpy() / truth)).mean()


def test_a_candidate_is_the_kalman_filter_of_its_model():
    values = np.random.default_rng(0).normal(size=(60, 1)).cumsum(axis=0)
    values -= values[0]
    candidate = Candidate(*[0.0] * 11)._replace(level=0.3, lasting_noise=2.0, noise_memory=0.6)
    ensemble = Ensemble(values, Timeline((), None, pd.Period("2000-01")), [candidate], True)
    model = UnobservedComponents(values, "llevel", autoregressive=1)
    parameters = [1.0, 0.3, 2.0 * (1 - 0.6**2), 0.6]
    kalman = model.smooth(parameters)
    np.testing.assert_allclose(ensemble.predict(values, 66)[:, 0], kalman.predict(0, 65), atol=1e-3)
    np.testing.assert_allclose(ensemble.parts(60)[0, :, 0], kalman.level.smoothed, atol=2e-3)
    spreads = np.linalg.norm(ensemble.responses(6)[0], axis=1)
    np.testing.assert_allclose(
        spreads * kalman.forecasts_error_cov[0, 0, -1] ** 0.5,
        kalman.get_forecast(6).se_mean,
        rtol=1e-3,
    )
    from_month_40 = values[40:52, 0] - kalman.predict(40, 51, dynamic=True)
    np.testing.assert_allclose(
        ensemble.backtest_errors().errors[39, :, 0], from_month_40, atol=1e-3
    )


def test_level_season_and_holiday_are_recovered():
    months = pd.period_range("2000-01", periods=96, freq="M")
    before = gx.TSR(gx.HolidayWindows("eid_al_fitr", edges=(-14, 0))).design(months).to_numpy()
    train, _ = gx.split(panel_of(noisy(3) * np.exp(1.5 * before)), "2006-12")
    fit = gx.Auto(holidays="eid_al_fitr").fit(train)
    assert error(fit.forecast(12), (TRUTH * np.exp(1.5 * before))[84:]) < 0.03
    parts = fit.components(12).query("location == 'A'")
    np.testing.assert_allclose(parts["level"], 100 * np.exp(0.004 * TIME[:, 0]), rtol=0.08)
    np.testing.assert_allclose(parts["holiday"], (TRUTH * np.expm1(1.5 * before))[:, 0], atol=12)
    ahead = parts[["level", "season", "holiday"]].sum(axis=1)[84:]
    np.testing.assert_allclose(ahead, fit.forecast(12)["value", "A"], rtol=0.01)
    effects = fit.coefficients.query("location == 'A'").set_index("term")
    truth = 1.5 * effects.index.isin(["eid_days_14_to_8_before", "eid_days_7_to_1_before"])
    assert (np.abs(effects["estimate"] - truth) < 3 * effects["std_error"]).all()
    assert (effects["p_value"][truth > 0] < 0.001).all()


def test_events_are_listed_and_do_not_spoil_the_forecast():
    values = noisy(3)
    values[70, 0] *= 3
    values[60:, 1] *= 0.5
    values[83, 2] /= 10
    with pytest.warns(gx.GstarxWarning, match='last value of "C"'):
        fit = gx.Auto().fit(panel_of(values[:84]))
    assert fit.events[["location", "month", "kind"]].to_numpy().tolist() == [
        ["A", "2005-11", "outlier"],
        ["B", "2005-01", "level shift"],
        ["C", "2006-12", "outlier"],
    ]
    sizes = [2 * TRUTH[70, 0], -0.5 * TRUTH[60, 0], -0.9 * TRUTH[83, 0]]
    np.testing.assert_allclose(fit.events["size"], sizes, rtol=0.1)
    assert error(fit.forecast(12), TRUTH[84:] * [1, 0.5, 1]) < 0.025


@pytest.mark.parametrize("months_down", [3, 12])
def test_after_a_collapse_the_forecast_returns_to_the_old_level_and_no_further(months_down):
    values = noisy(2)
    values[76 - months_down : 76] *= 0.03 * 1.1 ** np.arange(months_down)[:, None]
    assert error(gx.Auto().fit(panel_of(values[:84])).forecast(12), TRUTH[84:]) < 0.1


def test_the_intervals_hold_what_they_promise():
    walks = np.exp(np.random.default_rng(1).normal(0, 0.02, (96, 60)).cumsum(axis=0))
    panel = panel_of(noisy(60) * walks, [f"v{number}" for number in range(60)])
    table = gx.Auto().fit(panel[:84]).forecast(12, level=(80, 95))
    actual = to_long(panel[84:])["value"]
    assert 0.75 < actual.between(table["lower_80"], table["upper_80"]).mean() < 0.87
    assert 0.92 < actual.between(table["lower_95"], table["upper_95"]).mean() < 0.99


def test_paths_keep_the_correlation_between_series():
    # No shared trend or season: errors in learning them would be shared too.
    values = noisy(3, 0.01) / TRUTH
    values[:, :2] *= noisy(1, 0.05, seed=1) / TRUTH
    correlations = np.corrcoef(gx.Auto().fit(panel_of(values)).simulate(1).values[:, 0].T)
    assert correlations[0, 1] > 0.8
    assert abs(correlations[0, 2]) < 0.3


def test_a_late_start_borrows_the_season_of_the_others():
    values = noisy(4, 0.06)
    values[:66, 3] = np.nan
    with pytest.warns(gx.GstarxWarning, match='"D" has under two years'):
        pooled, alone = (
            gx.Auto(without=w).fit(panel_of(np.ones((84, 4))) * values[:84])
            for w in ((), "pooling")
        )
    errors = [error(fit.forecast(12)[[("value", "D")]], TRUTH[84:]) for fit in (pooled, alone)]
    assert errors[0] < errors[1]
    assert pooled.specification["first_month"].to_list() == ["2000-01"] * 3 + ["2005-07"]
    assert pooled.fitted["value", "D"].first_valid_index() == pd.Period("2005-08")


def test_empty_months_are_estimated_and_listed():
    panel = panel_of(noisy()[:84])
    panel.iloc[[40, 82, 83]] = np.nan
    with pytest.warns(gx.GstarxWarning, match="empty months"):
        fit = gx.Auto().fit(panel)
    assert fit.events["kind"].to_list() == ["missing"] * 3
    assert error(fit.forecast(12), TRUTH[84:]) < 0.025


@pytest.mark.parametrize("empty", [slice(72, 84), slice(70, 76)], ids=["at the end", "inside"])
def test_empty_months_do_not_narrow_the_intervals(empty):
    walks = np.exp(np.random.default_rng(1).normal(0, 0.02, (96, 60)).cumsum(axis=0))
    panel = panel_of(noisy(60) * walks, [f"v{number}" for number in range(60)])
    train = panel[:84].copy()
    train.iloc[empty] = np.nan
    with pytest.warns(gx.GstarxWarning, match="empty months"):
        table = gx.Auto().fit(train).forecast(12, level=95)
    assert to_long(panel[84:])["value"].between(table["lower_95"], table["upper_95"]).mean() > 0.9


def test_more_than_a_year_of_empty_months_is_named():
    panel = panel_of(noisy())
    panel.iloc[60:73] = np.nan
    with pytest.warns(gx.GstarxWarning, match="empty months") as caught:
        gx.Auto().fit(panel)
    assert "too narrow" in str(caught[-1].message)


def test_an_empty_test_month_takes_its_own_prediction():
    train, test = gx.split(panel_of(noisy(2)), "2006-12")
    fit, holed = gx.Auto().fit(train), test.copy()
    holed.iloc[3, 0] = np.nan
    test.iloc[3, 0] = fit.one_step(test).iloc[3, 0]
    pd.testing.assert_frame_equal(fit.one_step(holed), fit.one_step(test))
    results = gx.backtest(gx.Auto(), pd.concat([train, holed]), origins="2006-12", horizon=12)
    assert results.scores(protocol="one_step")["smape"].item() < 5


@pytest.mark.parametrize(
    "change",
    [
        lambda y: y - 120,
        lambda y: -y,
        lambda y: y * (TIME % 12 > 4),
        lambda y: y * (TIME >= 10),
        lambda y: y * 1e-12,
    ],
    ids=["both signs", "negative", "closed in spring", "opened late", "tiny"],
)
def test_a_single_short_series_of_any_kind(change):
    values, truth = change(noisy())[:36], change(TRUTH)[36:48]
    forecast = gx.Auto().fit(panel_of(values)).forecast(12).to_numpy()
    assert np.abs(forecast - truth).mean() < 0.1 * np.ptp(truth)
    assert ((forecast == 0) == (truth == 0)).all()


def test_a_series_that_has_stopped_stays_stopped():
    with pytest.warns(gx.GstarxWarning, match='"B" has not changed'):
        fit = gx.Auto().fit(panel_of(noisy(2) * (TIME < [99, 80])))
    assert not fit.forecast(6, level=95).query("location == 'B'").iloc[:, 3:].any(axis=None)


def test_the_unit_does_not_matter():
    panel, units = panel_of(noisy(2)[:48]), [1e-3, 1e6]
    forecasts = [gx.Auto().fit(data).forecast(6) for data in (panel, panel * units)]
    pd.testing.assert_frame_equal(forecasts[0] * units, forecasts[1], rtol=1e-6)


def test_only_the_last_fifteen_years_count():
    panel = panel_of(np.vstack([noisy(), noisy(seed=1)]))
    whole, cut = gx.Auto().fit(panel), gx.Auto().fit(panel[12:])
    pd.testing.assert_frame_equal(whole.forecast(3), cut.forecast(3))
    pd.testing.assert_frame_equal(whole.residuals, cut.residuals)
    pd.testing.assert_frame_equal(whole.events, cut.events)


def test_holidays_may_be_names_calendars_or_dates():
    dates = ["2000-04-23", "2001-04-15"]
    easter = gx.Holiday("Easter", dates)
    assert gx.Auto(holidays=dates).holidays == (gx.Holiday("holiday", dates),)
    assert gx.Auto(holidays=["eid_al_fitr", easter]).holidays[1] is easter


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: gx.Auto(without="pool"), 'Did you mean "pooling"'),
        (lambda: gx.Auto(holidays="eid"), "Unknown holiday"),
        (lambda: gx.Auto(working_days="Indonesien"), "not the code of a country"),
        (lambda: gx.Auto().fit(panel_of([1, 2])), "Too few months"),
    ],
)
def test_mistakes_are_named(action, message):
    with pytest.raises(gx.InputError, match=message):
        action()

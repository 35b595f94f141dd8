"""Panels labelled in every way that pandas offers, from the fit to the score and the plot."""

import warnings

import numpy as np
import pandas as pd
import pytest

import gstarx as gx

ROWS = 72
INDEXES = {
    "days as text": pd.date_range("2020-01-06", periods=ROWS).strftime("%Y-%m-%d"),
    "working days": pd.bdate_range("2020-01-06", periods=ROWS, tz="Asia/Jakarta"),
    "Fridays": pd.date_range("2020-01-03", periods=ROWS, freq="W-FRI"),
    "W-MON": pd.period_range("2020-01-07", periods=ROWS, freq="W-MON"),
    "ends of quarters": pd.date_range("2000", periods=ROWS, freq="QE"),
    "Q-NOV": pd.period_range("2000Q1", periods=ROWS, freq="Q-NOV"),
    "2Q": pd.period_range("1980Q2", periods=ROWS, freq="2Q"),
    "6M": pd.period_range("1980-04", periods=ROWS, freq="6M"),
    "Y-JUN": pd.period_range("1950", periods=ROWS, freq="Y-JUN"),
    "integer years": pd.Index(range(1950, 1950 + ROWS)),
    "years as floats": pd.Index(np.arange(1950.0, 1950 + ROWS)),
    "from 0": pd.RangeIndex(ROWS),
}
every_kind = pytest.mark.parametrize("kind", INDEXES)
pytestmark = pytest.mark.filterwarnings("error")


def frame_on(index):
    values = 100 + np.random.default_rng(0).normal(size=(len(index), 2))
    return pd.DataFrame(values, index, ["a", "b"])


@every_kind
@pytest.mark.parametrize("horizon", [1, 2, 3])
def test_a_short_test_set_is_scored_as_the_same_numbers_without_dates(kind, horizon):
    frame = frame_on(INDEXES[kind])
    train, test = frame.iloc[:-3], frame.iloc[-3:].head(horizon)
    fit = gx.GSTAR(gx.TSR(gx.Intercept())).fit(train)
    numbered = fit.model.fit(train.reset_index(drop=True)).forecast(horizon)
    expected = np.sqrt(((test.to_numpy() - numbered.to_numpy()) ** 2).mean(axis=0))
    forecast = fit.forecast(horizon)
    assert forecast.index.equals(gx.as_panel(frame).index[-3:][:horizon])
    assert fit.one_step(test).index.equals(forecast.index)
    np.testing.assert_allclose(gx.rmse(test, forecast), expected)
    for predicted in (forecast, numbered.set_axis(test.index)):
        scores = gx.score(test, predicted, train)
        np.testing.assert_allclose(scores["rmse"], expected)
        np.testing.assert_allclose(gx.mase(test, predicted, train), scores["mase"])


def test_a_single_date_is_drawn_against_its_forecast():
    frame = frame_on(INDEXES["working days"])
    forecast = gx.SeasonalNaive().fit(frame.iloc[:-1]).forecast(1)
    figure = gx.plot.against_actual(frame.tail(1), {"naive": forecast})
    actual, predicted = figure.axes[0].lines[:2]
    assert list(actual.get_xdata()) == list(predicted.get_xdata())


@every_kind
def test_a_regressor_of_ones_own_meets_its_period(kind):
    frame = frame_on(INDEXES[kind])
    price, sales = frame[["a"]], 3 * frame[["a"]] + frame[["b"]].to_numpy() / 1000
    fit = gx.TSR(gx.Intercept(), gx.Exogenous(price.iloc[::-1])).fit(sales.iloc[2:-3])
    np.testing.assert_allclose(fit.forecast(3), sales.tail(3), atol=0.01)


@every_kind
def test_a_long_table_keeps_its_labels(kind):
    panel = gx.as_panel(frame_on(INDEXES[kind]))
    back = gx.from_long(gx.to_long(panel))
    assert list(back.index.astype(str)) == list(panel.index.astype(str))
    if kind in ("Q-NOV", "Y-JUN"):
        with pytest.raises(gx.InputError, match=rf'"{kind}" is needed.*rename\(index=str\)'):
            gx.rmse(panel, back)
        back = back.rename(index=str)
    assert not gx.rmse(panel, back).any()


@pytest.mark.parametrize("kind", ["Q-NOV", "6M", "Y-JUN"])
@pytest.mark.parametrize("dtype", [object, "category"])
def test_periods_in_another_container_keep_their_fiscal_year(kind, dtype):
    assert gx.as_panel(frame_on(INDEXES[kind].astype(dtype))).index.equals(INDEXES[kind])


def test_business_periods_are_working_days():
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        frame = frame_on(pd.period_range("2020-01-06", periods=ROWS, freq="B"))
    assert gx.as_panel(frame).equals(gx.as_panel(frame_on(INDEXES["working days"])))


def test_mondays_saved_in_utc_are_not_silently_a_week_early():
    def in_utc(freq):
        local = pd.date_range("2020-01-06", periods=9, freq=freq, tz="Asia/Jakarta")
        return frame_on(local.tz_convert("UTC"))

    with pytest.warns(gx.GstarxWarning, match="one day too early"):
        gx.as_panel(in_utc("W-MON"))
    assert str(gx.as_panel(in_utc("W-FRI")).index[0]) == "2020-01-06/2020-01-12"


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (pd.date_range("2020-01-06", periods=9, freq="h"), "Repeated day.*number the rows"),
        (pd.date_range("2020-01-06", periods=60, freq="h"), "Repeated day.*number the rows"),
        (pd.date_range("2020-01-06", periods=30, freq="4W"), "28 days apart"),
        (pd.Index([201911, 201912, 202001]), 'format="%Y%m"'),
        (pd.Index([20190130, 20190131, 20190201]), 'format="%Y%m%d"'),
    ],
)
def test_labels_that_make_no_calendar_get_their_own_remedy(index, message):
    with pytest.raises(gx.InputError, match=message):
        gx.as_panel(frame_on(index))


@pytest.mark.parametrize("freq", ["D", "working days", "W", "W-MON"])
def test_the_fortnight_before_eid_is_forecast_on_its_days(freq):
    eid, days = gx.Holiday.named("eid_al_fitr"), pd.period_range("2014-01-06", "2019-07-28")
    starts = pd.PeriodIndex([start for start, _ in eid.spans], freq="D")
    ahead = starts.asi8 - days.asi8[:, None]
    lift = pd.Series(30.0 * ((ahead > 0) & (ahead <= 14)).any(axis=1), days)
    if freq == "working days":
        lift = lift[days.day_of_week < 5]
    else:
        lift = lift.groupby(days.asfreq(freq)).mean()
    train, test = gx.split((frame_on(lift.index) / 100).add(lift, axis=0), "2018")
    fit = gx.TSR(gx.Intercept(), gx.HolidayWindows(eid)).fit(train)
    np.testing.assert_allclose(fit.forecast(len(test)), test, atol=0.1)


@pytest.mark.parametrize(
    ("kind", "first", "last"), [("Y-JUN", "2010", "2010"), ("Q-NOV", "2010Q1", "2010Q4")]
)
@pytest.mark.parametrize("year", [2010, "2010"])
def test_a_year_is_the_fiscal_year_of_that_name(kind, first, last, year):
    frame = frame_on(INDEXES[kind])
    assert str(gx.split(frame, year)[0].index[-1]) == last
    dummy = gx.TSR(gx.Regimes([(year, year)], slopes=False)).design(frame.index)["D1"]
    assert list(dummy.index[dummy > 0][[0, -1]].astype(str)) == [first, last]


def test_test_days_must_treat_weekends_as_the_training_days_do():
    days = frame_on(pd.date_range("2020-01-06", periods=ROWS))
    weekdays = days[days.index.day_of_week < 5]
    for train, test in ((days, weekdays), (weekdays, days)):
        fit = gx.SeasonalNaive().fit(train[:"2020-02-02"])
        with pytest.raises(gx.InputError, match="weekends in both, or in neither"):
            fit.one_step(test["2020-02-03":])


def test_test_rows_may_come_newest_first():
    frame = frame_on(INDEXES["working days"])
    fit, test = gx.TSR(gx.Intercept()).fit(frame.iloc[:-6]), frame.tail(6)
    expected = test - frame.iloc[:-6].mean()
    np.testing.assert_allclose(gx.one_step_errors(fit, test.iloc[::-1]), expected)

"""`forecast_panel` with regressors by location, and interventions for some series."""

import warnings

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from driven import rain_and_sales
from frequencies import UNITS

RAIN, SALES = rain_and_sales(locations=3)
TRAIN, TEST = SALES.iloc[:-6], SALES.iloc[-6:]
MODELS = ["TSR", "GSTARX", "Auto"]


def run(panel, regressors, model="TSR", **options):
    """The result, its largest error in each series, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gx.GstarxWarning)
        result = gx.forecast_panel(panel, 6, model=model, regressors=regressors, **options)
    forecast = gx.from_long(result.table, "forecast")
    return result, forecast, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("model", MODELS)
def test_late_starts_gaps_and_interventions_for_some(model):
    panel, rain = SALES.copy(), RAIN.copy()
    panel.loc["2011-01":, ("sales", "p1")] += 200
    panel.loc["2015-03":, ("sales", "p2")] += 100
    truth, panel = panel.copy(), panel.iloc[:-6].copy()
    panel.iloc[:30, 2] = rain.iloc[:30, 2] = panel.iloc[50, 0] = np.nan
    steps = [gx.Step("2011-01", series=["p1", "p3"]), gx.Step("2015-03", series="p2")]
    result, forecast, said = run(panel, [gx.Exogenous(rain, [0, 1]), *steps], model)
    assert (forecast - truth.iloc[-6:]).abs().max(axis=None) < 16
    assert "left out" not in said
    if model != "Auto":
        assert abs(result.history.iat[50, 0] - truth.iat[50, 0]) < 12


@pytest.mark.parametrize("unit", UNITS)
def test_at_every_frequency(unit):
    rain, sales = rain_and_sales(unit, lag=1)
    rain.iloc[20, 0] = np.nan
    _, forecast, said = run(sales.iloc[:-6], gx.Exogenous(rain, [1]))
    assert np.abs(forecast.to_numpy() - sales.to_numpy()[-6:]).max() < 25
    assert 'of regressor "rain" at "p1"' in said


@pytest.mark.parametrize("model", MODELS)
def test_a_last_value_that_is_accounted_for_is_no_slip(model):
    panel, rain = TRAIN.copy(), RAIN.copy()
    last = panel.index[-1]
    panel.iloc[-1, :2] += [2000, 1500]
    rain.loc[last, ("rain", "p1")] += 400
    assert run(panel, [], model)[2].count("last value") >= 1
    _, forecast, said = run(panel, [gx.Exogenous(rain), gx.Step(last, series="p2")], model)
    assert "last value" not in said
    assert (forecast - TEST - [0, 1500, 0]).abs().max(axis=None) < 150


@pytest.mark.parametrize("model", ["TSR", "Auto"])
def test_a_slip_is_still_found_beside_regressors_and_inside_a_step(model):
    panel = TRAIN.copy()
    panel.iloc[-1, 0] *= 10
    _, forecast, said = run(panel, [gx.Exogenous(RAIN), gx.Step("2016-01")], model)
    assert "slipped digit" in said
    assert (forecast - TEST).abs().max(axis=None) < 25


def test_a_spike_under_a_pulse_is_no_slip():
    panel = TRAIN.copy()
    panel.loc["2016-08", ("sales", "p1")] *= 10
    assert "slipped digit" in run(panel, [gx.Pulse("2016-08", series="p2")])[2]
    assert not run(panel, [gx.Pulse("2016-08", series="p1")])[2]


def test_a_pulse_ends_when_it_is_said_to():
    panel = TRAIN.copy()
    panel.iloc[-4:] += 100
    pulse = gx.Pulse(panel.index[-4], TEST.index[1])
    excess = (run(panel, [gx.Exogenous(RAIN), pulse])[1] - TEST).mean(axis=1)
    assert excess.to_numpy() == pytest.approx([100, 100, 0, 0, 0, 0], abs=10)


def test_a_late_series_where_the_regressor_does_not_act_is_forecast():
    panel, rain = TRAIN.copy(), RAIN.copy()
    panel.iloc[:20, 2], rain.iloc[:, 2] = np.nan, 0.0
    assert run(panel, gx.Exogenous(rain))[1].shape == (6, 3)


def test_a_series_is_used_from_where_its_regressor_begins():
    _, forecast, said = run(TRAIN, gx.Exogenous(RAIN.iloc[12:]))
    assert "2010-01 to 2010-12" in said
    pd.testing.assert_frame_equal(forecast, run(TRAIN.iloc[12:], gx.Exogenous(RAIN))[1])


def test_nothing_is_dropped_in_silence():
    assert "step 2017-09 is left out" in run(TRAIN, gx.Step("2017-09"))[2]
    assert "does not take regressors" in run(TRAIN, gx.Exogenous(RAIN), "Seasonal naive")[2]
    assert "Pulse" in run(TRAIN, [], ignore=[("2015-01", "2015-03")])[2]


def test_auto_ignores_what_it_is_told_to():
    panel = TRAIN.copy()
    panel.iloc[-3:] /= 50
    _, forecast, said = run(panel, [], "Auto", ignore=[(panel.index[-3], panel.index[-1])])
    assert forecast.min(axis=None) > 500
    assert "last value" not in said


def test_an_absurd_future_value_is_not_blamed_on_the_system():
    rain = RAIN.copy()
    rain.iloc[-2] *= 100
    assert "regressors' future values" in run(TRAIN, gx.Exogenous(rain), "GSTARX")[2]


@pytest.mark.parametrize(
    ("regressors", "cause"),
    [
        (gx.Exogenous(RAIN.iloc[:-2]), "2017-11, 2017-12.*forecast=True"),
        (gx.Exogenous(RAIN.iloc[:, :2]), "no column for p3"),
        (gx.Step("2015-01", series="p11"), 'Did you mean "p1"'),
        (RAIN, "Exogenous"),
    ],
)
def test_mistakes_are_named(regressors, cause):
    with pytest.raises(gx.InputError, match=cause):
        run(TRAIN, regressors)

"""Every fit draws its fitted values, its forecasts and its residuals."""

import numpy as np
import pandas as pd
import pytest
from print_checks import faults
from scipy import signal

import gstarx as gx
from gstarx.models.diagnosis import correlograms_after_regression
from samples import arma, panel_of, seasonal_panel

# Whole numbers, for the models of counts.
TRAIN, TEST = gx.split((100 * seasonal_panel()).round(), "2009-12")
QUICK = gx.Training(restarts=1, max_iterations=10)
OPTIONS = {
    "recurrent": {"hidden": 2, "training": QUICK},
    "deep": {"hidden": (2, 2), "training": QUICK},
    "arima": {"order": gx.ARIMAOrder(ar=1)},
    "counts": {"order": gx.ARIMAOrder(ar=1)},
}


def stem_heights(axes):
    return [top[1] for _, top in axes.collections[-1].get_segments()]


@pytest.mark.parametrize("name", gx.MODELS)
def test_every_model_draws_its_own_numbers(name):
    fit, key = gx.MODELS[name].build(TRAIN, options=OPTIONS).fit(TRAIN), TRAIN.columns[1]
    actual, fitted = fit.plot(series=key, last=12).axes[0].lines
    assert list(actual.get_ydata()) == list(TRAIN[key].tail(12))
    assert list(fitted.get_ydata()) == list(fit.fitted[key].tail(12))

    (axes,) = fit.plot_forecast(3, actual=TEST, series=key).axes
    _, forecast, dots = axes.lines
    assert list(forecast.get_ydata()) == list(fit.forecast(3)[key].clip(lower=0))
    assert list(dots.get_ydata()) == list(TEST[key].head(3))
    assert len(axes.collections) == 2

    over_time, by_lag, *_ = fit.plot_diagnostics(series=key).axes
    assert list(over_time.lines[-1].get_ydata()) == list(fit.innovations[key])
    adjusted = correlograms_after_regression(fit._tested(), fit.coefficients, [key], 24)
    expected = adjusted.get(key, gx.select(gx.acf(fit.innovations), key))["correlation"]
    assert stem_heights(by_lag) == pytest.approx(expected)


def test_after_a_regression_they_are_those_of_the_simulated_correlogram():
    fit, key = gx.TSR(gx.Trend(), gx.Months()).fit(TRAIN), TRAIN.columns[1]
    by_lag = fit.plot_diagnostics(series=key).axes[1]
    expected = gx.select(gx.acf(fit.innovations, design=fit), key)["correlation"]
    assert stem_heights(by_lag) == pytest.approx(expected, abs=0.01)


@pytest.mark.filterwarnings("ignore:The fitted GSTARX is not stationary")
@pytest.mark.parametrize("lags", [[], [1], [1, 12]])
def test_month_dummies_fake_no_spike_at_lag_12(lags):
    shocks = np.random.default_rng(5).normal(size=(48, 200))
    values = signal.lfilter([1], [1, -0.4 * bool(lags)], shocks, axis=0)
    panel = pd.DataFrame(values, pd.period_range("2000-01", periods=48, freq="M"))
    model = gx.TSR(gx.Trend(), gx.Months())
    fit = (gx.GSTARX(model, lags=lags, spatial_order=0, method="ols") if lags else model).fit(panel)
    keys = list(fit.train.columns)
    table = pd.concat(correlograms_after_regression(fit._tested(), fit.coefficients, keys, 12))
    beyond = (table["correlation"].abs() > table["limit"]).groupby(table["lag"]).mean()
    assert beyond[12] < 0.09
    assert 0.02 < beyond.mean() < 0.07


def test_late_starts_gaps_and_a_constant_series_can_be_drawn():
    train = gx.load_tourists()["Arrivals"].iloc[:, :3].copy()
    train.iloc[:70, 0] = train.iloc[40, 1] = np.nan
    train.iloc[:, 2] = 5.0
    with pytest.warns(gx.GstarxWarning):
        fit = gx.Auto().fit(train)
    diagnostics = fit.plot_diagnostics()
    for figure in (fit.plot(), fit.plot_forecast(6), diagnostics):
        assert faults(figure) == []
    stems = diagnostics.axes[1].collections[0].get_segments()
    assert len(stems) == fit.innovations.iloc[:, 0].count() // 2
    assert np.isfinite(stems).all()
    assert [text.get_text() for text in diagnostics.axes[-1].texts] == ["No variation"]


def test_the_diagnostics_say_how_many_series_they_leave_out():
    figure = gx.SeasonalNaive().fit(TRAIN).plot_diagnostics()
    assert figure.get_suptitle().endswith("(the first 5 of 6 series)")


def test_a_forecast_with_an_infinite_bound_is_drawn_without_bands():
    values = 1 / np.abs(0.5 + arma([1], [1], 60, seed=8))
    fit = gx.TSR(gx.Intercept(), transform=gx.Power(-1)).fit(panel_of(values))
    with pytest.warns(gx.LeftOutWarning, match="intervals are left out.*infinite"):
        (axes,) = fit.plot_forecast(3, level=99).axes
    assert not axes.collections
    assert list(axes.lines[1].get_ydata()) == list(fit.forecast(3).iloc[:, 0])
    with pytest.raises(gx.InputError, match="A level is a percentage"):
        fit.plot_forecast(3, level=0.95)

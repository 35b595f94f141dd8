"""Regressors that can be used as they are, but are unlikely to be meant so."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx

pytestmark = pytest.mark.filterwarnings("error")

MONTHS, PLACES = pd.period_range("2012-01", periods=108, freq="M"), ["Bali", "Lombok"]
RANDOM = np.random.default_rng(1)
RAIN = pd.DataFrame(
    RANDOM.normal(10, 2, (108, 2)), MONTHS, pd.MultiIndex.from_product([["rain"], PLACES])
)
SEASON = 10 * np.sin(np.arange(108) * np.pi / 6)[:, None]
PANEL = gx.as_panel(200 + SEASON + 5 * RAIN["rain"] + RANDOM.normal(0, 2, (108, 2)))
TRAIN, TEST = PANEL.iloc[:96], PANEL.iloc[96:]


def regression(*regressors):
    return gx.TSR(gx.Trend(), gx.Months(), *regressors)


@pytest.mark.parametrize("build", [regression, lambda own: gx.Auto(regressors=[own])])
def test_a_far_future_value_is_named_once_a_forecast_reaches_it(build):
    slipped = RAIN.copy()
    slipped.loc["2020-03", ("rain", "Lombok")] = 1000
    fit = build(gx.Exogenous(slipped, lags=[1])).fit(TRAIN)
    fit.forecast(3)
    for verb in (lambda: fit.forecast(4), lambda: fit.simulate(4), lambda: fit.one_step(TEST)):
        with pytest.warns(gx.GstarxWarning, match='"rain" at "Lombok" is 1000 in 2020-03'):
            verb()


def test_a_regressor_that_goes_on_growing_is_not_far():
    price = pd.Series(1.02 ** np.arange(108), MONTHS, name="price")
    regression(gx.Exogenous(price)).fit(TRAIN).forecast(12)


def test_a_series_as_its_own_regressor_is_noticed_in_any_unit():
    copy = (PANEL.iloc[:, 0] / 1000 + 3).rename("copy")
    with pytest.warns(gx.GstarxWarning, match="Bali.* itself, so the fit is perfect"):
        regression(gx.Exogenous(copy)).fit(TRAIN)
    with pytest.warns(gx.GstarxWarning, match="more than 2 months ahead rest on"):
        regression(gx.Exogenous(copy, lags=[2])).fit(TRAIN)
    regression(gx.Exogenous(copy.iloc[:96], lags=[2])).fit(TRAIN)
    regression(gx.Exogenous(copy)).fit(gx.select(TRAIN, "Lombok"))


@pytest.mark.parametrize(
    ("frame", "remedy"), [(RAIN["rain"], "pd.concat"), (RAIN.swaplevel(axis=1), "swaplevel")]
)
def test_columns_named_after_the_places_that_act_on_all(frame, remedy):
    with pytest.warns(gx.GstarxWarning, match=f"each acts on all series.*{remedy}"):
        regression(gx.Exogenous(frame)).fit(TRAIN)


def test_a_misspelt_place_is_noticed_in_a_panel_of_one_series():
    bali = gx.select(TRAIN, "Bali")
    with pytest.warns(gx.GstarxWarning, match='is for "bali"'):
        regression(gx.Step("2016-01", series="bali")).fit(bali)
    regression(gx.Step("2016-01", series="Lombok")).fit(bali)


def test_stepwise_does_not_let_a_regressor_stand_in_for_the_level():
    chosen = gx.stepwise(TRAIN, regression(gx.Exogenous(RAIN))).regression.fit(TRAIN)
    slopes = chosen.coefficients.query("term == 'rain'")["estimate"]
    np.testing.assert_allclose(slopes, [5, 5], atol=0.4)
    assert gx.rmse(TEST, chosen.forecast(12)).max() < 3


def test_messages_name_the_remedy_for_regressors():
    with pytest.raises(gx.InputError, match="rename the column"):
        regression(gx.Exogenous(RAIN["rain", "Bali"].rename("t"))).fit(TRAIN)
    with pytest.raises(gx.InputError, match=r"lags take 100\. Use shorter lags"):
        gx.Auto(regressors=[gx.Exogenous(RAIN, lags=[100])]).fit(TRAIN)
    with pytest.raises(gx.InputError, match="test the panel from 2012-03 on"):
        gx.adf(TRAIN, design=regression(gx.Exogenous(RAIN, lags=2)).design(TRAIN.index))


def test_a_series_taken_out_of_a_panel_acts_on_all():
    rain = RAIN["rain", "Bali"]
    with pytest.warns(gx.GstarxWarning, match="is a Series, so it acts on all"):
        fit = regression(gx.Exogenous(rain)).fit(TRAIN)
    plain = regression(gx.Exogenous(rain.rename("rain"))).fit(TRAIN)
    pd.testing.assert_frame_equal(fit.forecast(12), plain.forecast(12))

"""Regressors that are forecast, and fits under other future values."""

import functools
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gstarx as gx
from driven import AR, FAMILIES, model_of, rain_and_sales
from frequencies import UNITS
from gstarx.models.regression.drawn_terms import DRAWS, GRID, quantiles_of_sum

RAIN, SALES = rain_and_sales()
TRAIN, PAST, FUTURE = SALES.iloc[:-6], RAIN.iloc[:-6], RAIN.iloc[-6:]
every_family = pytest.mark.parametrize("family", FAMILIES)


@functools.cache
def fit_of(family):
    return model_of(family, gx.Exogenous(PAST, forecast=True)).fit(TRAIN)


def widths(fit, horizon=6):
    table = fit.forecast(horizon, level=80)
    return gx.from_long(table.assign(width=table["upper_80"] - table["lower_80"]), "width")


def test_without_future_values_the_error_names_the_periods_and_offers_a_forecast():
    fit = gx.TSR(gx.Exogenous(RAIN.iloc[:-2])).fit(TRAIN)
    with pytest.raises(gx.InputError, match=r"for 2017-11, 2017-12\. .*forecast=True"):
        fit.forecast(6)


@pytest.mark.parametrize("forecast", [False, True])
def test_a_gap_is_not_forecast(forecast):
    with pytest.raises(gx.InputError, match=r"for 2012-05\. .* or forecast\.$"):
        gx.TSR(gx.Exogenous(RAIN.drop("2012-05"), forecast=forecast)).fit(TRAIN)


@every_family
def test_the_forecast_is_that_under_autos_forecast_of_the_regressor(family):
    fit, expected = fit_of(family), gx.Auto().fit(PAST).forecast(6)
    pd.testing.assert_frame_equal(fit.forecast(6), fit.with_future(expected).forecast(6))


@every_family
def test_intervals_and_paths_allow_for_the_regressors_forecast(family):
    """The rain's part of the errors has a deviation of 25 to 29, and 80% lie within about 72."""
    fit = fit_of(family)
    wide, narrow = widths(fit), widths(fit.with_future(FUTURE))
    assert 50 < np.sqrt((wide**2 - narrow**2).mean(axis=None)) < 100
    low, high = np.quantile(fit.simulate(6, paths=4000, seed=1).values, [0.1, 0.9], axis=0)
    assert high - low == pytest.approx(wide.to_numpy(), rel=0.15)


def test_the_intervals_cover():
    rain, sales = rain_and_sales(locations=60, seed=3, noise=15)
    train, test = sales.iloc[:-12], sales.iloc[-12:]
    fit = model_of("TSR", gx.Exogenous(rain.iloc[:-12], forecast=True)).fit(train)

    def coverage(fit):
        table = fit.forecast(12, level=80)
        low, high = (gx.from_long(table, bound)[test.columns] for bound in ("lower_80", "upper_80"))
        return ((low <= test) & (test <= high)).mean(axis=None)

    assert 0.74 < coverage(fit) < 0.88
    assert coverage(fit.with_future(gx.Auto().fit(rain.iloc[:-12]).forecast(12))) < 0.55


def test_a_place_may_start_late_with_its_regressor_in_auto():
    rain, train = RAIN.copy(), TRAIN.copy()
    rain.iloc[:30, 1] = train.iloc[:30, 1] = np.nan
    forecast = gx.Auto(regressors=gx.Exogenous(rain)).fit(train).forecast(6)
    assert forecast.to_numpy() == pytest.approx(300 + 5 * FUTURE.to_numpy(), abs=8)


def test_the_quantiles_of_a_sum_are_those_of_theory():
    normal = stats.norm.ppf(GRID)[:, None, None]
    drawn = np.random.default_rng(0).permutation(normal)
    assert len(drawn) == DRAWS
    found = quantiles_of_sum(3 * normal, 4 * drawn, np.array([0.025, 0.9])).ravel()
    assert found == pytest.approx(5 * stats.norm.ppf([0.025, 0.9]), rel=0.01)


@pytest.mark.parametrize(("lags", "given"), [([2], 0), (0, 2), ([1], 1)])
def test_a_period_whose_regressors_are_known_keeps_its_interval(lags, given):
    rain, sales = rain_and_sales(lag=2 - given)
    known, partly = (
        widths(model_of("GSTARX", gx.Exogenous(frame, lags, forecast=True)).fit(sales.iloc[:-6]))
        for frame in (rain, rain.iloc[: given - 6])
    )
    pd.testing.assert_frame_equal(partly.iloc[:2], known.iloc[:2])
    assert (partly.iloc[2:] > 2 * known.iloc[2:]).all(axis=None)


def test_a_shared_regressor_moves_the_places_together():
    shared = PAST["rain", "p1"].rename("rain")
    sales = TRAIN - 5 * PAST.to_numpy() + 5 * shared.to_numpy()[:, None]
    for family, least in (("TSR", 0.9), ("GSARIMAX", 0.5)):
        fit = model_of(family, gx.Exogenous(shared, forecast=True)).fit(sales.round())
        assert np.corrcoef(fit.simulate(1).values[:, 0].T)[0, 1] > least
    assert abs(np.corrcoef(fit_of("TSR").simulate(1).values[:, 0].T)[0, 1]) < 0.4


def test_neither_the_unit_nor_the_order_of_the_columns_matters():
    other = model_of("TSR", gx.Exogenous(1000 * PAST.iloc[::-1, ::-1], forecast=True)).fit(TRAIN)
    pd.testing.assert_frame_equal(widths(other), widths(fit_of("TSR")), rtol=1e-4)


@pytest.mark.parametrize("unit", UNITS)
def test_at_every_frequency(unit):
    rain, sales = rain_and_sales(unit)
    fit = model_of("TSR", gx.Exogenous(rain.iloc[:-4], forecast=True)).fit(sales.iloc[:-4])
    told = fit.with_future(rain.iloc[-4:].rename(index=str))
    assert told.forecast(4).to_numpy() == pytest.approx(300 + 5 * rain.to_numpy()[-4:], abs=5)
    assert (widths(fit, 4) > 2 * widths(told, 4)).all(axis=None)


def test_a_regressor_that_is_published_late():
    """In a random walk, the last observation has taken up the error of the stand-in."""
    late = gx.Exogenous(PAST.iloc[:-2], forecast=True)
    with pytest.warns(gx.GstarxWarning, match="stand in for 2 months"):
        fit = gx.TSR(late, difference=1).fit(TRAIN)
    assert widths(fit).min(axis=None) > 60
    with pytest.raises(gx.InputError, match="cannot stand in for 40 of the 90"):
        gx.TSR(gx.Exogenous(PAST.iloc[:-40], forecast=True)).fit(TRAIN)
    gx.TSR(gx.Exogenous(PAST.iloc[:-2], [2], forecast=True)).fit(TRAIN)


def test_a_last_value_that_is_not_followed_is_named():
    rain = PAST.copy()
    rain.iloc[-1, 0] *= 10
    with pytest.warns(gx.GstarxWarning, match='last value of regressor "rain" at "p1"'):
        gx.TSR(gx.Exogenous(rain, forecast=True)).fit(TRAIN).forecast(1)


def test_dummies():
    index = TRAIN.index
    promotion = np.random.default_rng(0).random(len(index)) < 0.3
    dummies = {"law": index >= "2014-01", "fair": index.month == 9, "promotion": promotion}
    regression = gx.TSR(gx.Intercept(), gx.Exogenous(pd.DataFrame(dummies, index), forecast=True))
    ahead = regression.design(SALES.index).iloc[-6:]
    assert ahead["law"].tolist() == [1] * 6
    assert ahead["fair"].tolist() == [0, 0, 1, 0, 0, 0]
    assert ahead["promotion"].iloc[-1] == pytest.approx(promotion.mean(), abs=0.02)
    paths = regression.fit(TRAIN + 1000 * promotion[:, None]).simulate(6).values[:, -1, 0]
    assert ((paths > 750) & (paths < 1350)).mean() == 0
    assert (paths > 1000).mean() == pytest.approx(promotion.mean(), abs=0.06)


def test_the_option_is_checked_compared_and_shown():
    part = gx.Exogenous(PAST, [1], forecast=True)
    assert eval(repr(part), {"gx": gx, "frame": PAST}) == part != gx.Exogenous(PAST, [1])
    with pytest.raises(gx.InputError, match="rows beyond"):
        gx.Exogenous(PAST, forecast=FUTURE)


@pytest.mark.parametrize("family", [name for name in FAMILIES if name != "Repaired"])
def test_a_scenario_equals_a_new_fit_and_leaves_the_first_alone(family):
    fit, wet = fit_of(family), FUTURE + 10
    before = fit.forecast(6, level=80)
    scenario = pickle.loads(pickle.dumps(fit.with_future(wet)))
    again = model_of(family, gx.Exogenous(pd.concat([PAST, wet]))).fit(TRAIN)
    assert type(scenario) is type(fit)
    pd.testing.assert_frame_equal(scenario.forecast(6, level=80), again.forecast(6, level=80))
    pd.testing.assert_frame_equal(scenario.one_step(SALES[-6:]), again.one_step(SALES[-6:]))
    pd.testing.assert_frame_equal(fit.forecast(6, level=80), before)


def test_what_a_scenario_lacks_stays():
    fit = gx.ARIMAX(gx.TSR(gx.Intercept(), gx.Exogenous(RAIN)), order=AR).fit(TRAIN)
    slope = fit.coefficients.query("term == 'rain'")["estimate"].to_numpy()
    one_cell = fit.with_future(FUTURE.iloc[[2], [0]] + 1).forecast(6) - fit.forecast(6)
    assert one_cell.to_numpy() == pytest.approx(np.outer(np.arange(6) == 2, [slope[0], 0]))
    everywhere = fit.with_future(pd.Series(60.0, FUTURE.index, name="rain")).forecast(6)
    assert (everywhere - fit.forecast(6)).to_numpy() == pytest.approx(slope * (60 - FUTURE.values))
    pd.testing.assert_frame_equal(fit.with_future(RAIN).forecast(6), fit.forecast(6))
    one_place = fit_of("TSR").with_future(FUTURE.iloc[:, [0]])
    pd.testing.assert_series_equal(widths(one_place).iloc[:, 1], widths(fit_of("TSR")).iloc[:, 1])


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (RAIN + 1, "differs in 2010-01"),
        (FUTURE.rename(columns={"rain": "rian"}), 'Did you mean "rain"'),
        (FUTURE.rename(columns={"p1": "p11"}), 'Did you mean "p1"'),
        (PAST, "from 2017-07 on"),
        (FUTURE.reset_index(drop=True), "months"),
        (FUTURE.to_numpy(), "never by position"),
        (FUTURE.iloc[:0], "empty"),
    ],
)
def test_a_scenario_that_cannot_be_meant_is_refused(frame, cause):
    with pytest.raises(gx.InputError, match=cause):
        fit_of("TSR").with_future(frame)


def test_a_scenario_needs_a_regressor_with_an_effect():
    for model in (gx.SeasonalNaive(), gx.TSR(gx.Step("2014-01"))):
        with pytest.raises(gx.InputError, match="no Exogenous"):
            model.fit(TRAIN).with_future(FUTURE)
    fit = gx.TSR(gx.Intercept(), gx.Exogenous(PAST * [1, 0])).fit(TRAIN)
    with pytest.warns(gx.GstarxWarning, match='"p2" was zero'):
        fit.with_future(FUTURE)

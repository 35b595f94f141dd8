"""Prewhitened cross-correlations: against statsmodels, known transfer functions and chance."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure
from scipy.signal import lfilter
from statsmodels.tsa.ar_model import AutoReg, ar_select_order

import gstarx as gx
from frequencies import UNITS, panel_by

SEASONAL_AR = np.convolve([1, -0.5], [1, *[0] * 11, -0.6])


def months(length):
    return pd.period_range("2000-01", periods=length, freq="M")


def wandering(rng, length, count, polynomial=(1, -0.7)):
    """Correlated autoregressions, on one trend and one season."""
    shocks = rng.normal(size=(length + 100, count)) + rng.normal(size=(length + 100, 1))
    time = np.arange(length)[:, None]
    return lfilter([1], polynomial, shocks, axis=0)[100:] + 4 * np.cos(time * np.pi / 6) + time / 20


def driven(weights, *, length=240, local=False, seed=0):
    """Three series that follow rain with these weights by lag."""
    rng = np.random.default_rng(seed)
    rain = wandering(rng, length + 12, 3 if local else 1)
    values = wandering(rng, length, 3, [1, -0.4]) + lfilter(weights, [1], rain, axis=0)[12:]
    columns = pd.MultiIndex.from_product([["rain"], list("abc")]) if local else ["rain"]
    index = months(length)
    return pd.DataFrame(values, index, list("abc")), pd.DataFrame(rain[12:], index, columns)


def suggested(*arguments, **options):
    return gx.suggest_lags(gx.prewhitened_ccf(*arguments, **options))


def test_the_correlations_are_those_of_statsmodels():
    rng = np.random.default_rng(1)
    x = wandering(rng, 400, 1, [1, -1.2, 0.5])[:, 0]
    y = np.roll(x, 3) + wandering(rng, 400, 1)[:, 0]
    design = np.column_stack([np.arange(400), np.tile(np.eye(12), (34, 1))[:400]])
    cause, effect = (sm.OLS(values, design).fit().resid for values in (x, y))
    order = ar_select_order(cause, 13, ic="aic").ar_lags
    whitening = AutoReg(cause, order).fit()
    filtered = np.convolve(effect, np.r_[1, -whitening.params[1:]], "valid")
    expected = sm.tsa.ccf(filtered, whitening.resid, adjusted=False, nlags=13)
    table = gx.prewhitened_ccf(pd.DataFrame({"y": y}, months(400)), pd.Series(x, months(400)))
    np.testing.assert_allclose(table["correlation"], expected, atol=1e-10)
    np.testing.assert_allclose(table["limit"], 1.96 / np.sqrt(400), rtol=0.06)


@pytest.mark.parametrize("local", [False, True])
@pytest.mark.parametrize("weights", [[1], [0, 0, -1], [0, 1, 0.6], [20, 0, 0, 0, 0.6]])
def test_the_lags_of_a_transfer_function_are_found(weights, local):
    assert suggested(*driven(weights, local=local)) == {"rain": list(np.flatnonzero(weights))}


def test_the_correlations_are_proportional_to_the_weights():
    weights = np.array([0, 1, 0.5, 0.25, 0, -0.5])
    table = gx.prewhitened_ccf(*driven(weights, length=2400), lags=5)
    means = table.groupby("lag")["correlation"].mean()
    np.testing.assert_allclose(means / means[1], weights, atol=0.08)


def test_effects_of_opposite_signs_and_on_one_series_are_found():
    panel, rain = driven([0])
    late = rain["rain"].shift(2, fill_value=0)
    assert suggested(panel.assign(a=panel["a"] + late), rain) == {"rain": [2]}
    assert suggested(panel[["a", "b"]] + np.outer(late, [1, -1]), rain) == {"rain": [2]}


@pytest.mark.parametrize(
    ("length", "count", "polynomial"), [(48, 1, [1, -0.8]), (72, 4, [1, -1]), (120, 3, SEASONAL_AR)]
)
def test_unrelated_series_rarely_get_a_lag(length, count, polynomial):
    rng, found, marked = np.random.default_rng(0), [], []
    for _ in range(30):
        panel = pd.DataFrame(wandering(rng, length, count, polynomial), months(length))
        causes = np.hstack([wandering(rng, length, 1, polynomial) for _ in range(10)])
        table = gx.prewhitened_ccf(panel, pd.DataFrame(causes, panel.index))
        found += list(table.groupby("regressor")["suggested"].any())
        marked.append((table["sign"] != ".").mean())
    # 5% and two standard errors of 300 trials.
    assert np.mean(found) < 0.075
    assert 0.03 < np.mean(marked) < 0.07


@pytest.mark.parametrize("unit", UNITS)
def test_every_frequency(unit):
    panel = panel_by(unit, variables=2)
    price = pd.Series(np.random.default_rng(5).normal(size=len(panel)), panel.index, name="price")
    table = gx.prewhitened_ccf(panel.add(10 * price.shift(1, fill_value=0), axis=0), price)
    assert gx.suggest_lags(table) == {"price": [1]}
    assert table["lag"].max() == gx.Calendar.of(panel).horizon


def test_units_order_and_future_rows_change_nothing():
    panel, rain = driven([0, 1], local=True)
    table = gx.prewhitened_ccf(panel[:200], rain[:200])
    other = gx.prewhitened_ccf(1e9 * panel[:200], gx.Exogenous(rain.iloc[:, ::-1] / 1e6 + 3, 2))
    pd.testing.assert_frame_equal(table, other, atol=1e-7)


def test_a_regression_takes_out_a_shock_but_not_the_regressor_itself():
    panel, rain = driven([0, 0, 0.5])
    panel.loc["2010-01":"2010-06"] -= 1000
    assert suggested(panel, rain) != {"rain": [2]}
    parts = [gx.Trend(), gx.Months(), gx.Pulse("2010-01", "2010-06")]
    table = gx.prewhitened_ccf(panel, rain, regression=gx.TSR(*parts))
    assert gx.suggest_lags(table) == {"rain": [2]}
    whole = gx.TSR(*parts, gx.Exogenous(rain, lags=[2]))
    pd.testing.assert_frame_equal(gx.prewhitened_ccf(panel, rain, regression=whole), table)


def test_the_regressor_is_differenced_with_the_series():
    panel, rain = driven([0, 0, 2])
    regression = gx.TSR(gx.Months(), difference=1)
    assert suggested(panel.cumsum(), rain.cumsum(), regression=regression) == {"rain": [2]}


def test_a_regressor_in_the_regression_no_longer_shows_through_another():
    panel, frame = driven([0, 2])
    frame["cloud"] = frame["rain"] + np.random.default_rng(9).normal(size=len(frame))
    assert 1 in suggested(panel, frame)["cloud"]
    regression = gx.TSR(gx.Trend(), gx.Months(), gx.Exogenous(frame, {"rain": [1]}))
    assert not gx.prewhitened_ccf(panel, frame["cloud"], regression=regression)["suggested"].any()


def test_an_exact_relation_has_its_one_lag():
    _, rain = driven([0])
    assert suggested(rain.rename(columns={"rain": "a"}) * 3, rain) == {"rain": [0]}


def test_a_regressor_that_the_calendar_explains_is_left_out():
    panel, frame = driven([0, 1])
    frame["december"] = frame.index.month == 12
    with pytest.warns(gx.LeftOutWarning, match='"december" is left out'):
        assert suggested(panel, frame) == {"rain": [1]}
    with pytest.warns(gx.LeftOutWarning), pytest.raises(gx.InputError, match="No regressor varies"):
        gx.prewhitened_ccf(panel, frame["december"])


def test_a_place_where_the_regressor_does_not_act_has_no_rows():
    panel, rain = driven([0, 1], local=True)
    rain["rain", "b"] = 0.0
    assert set(gx.prewhitened_ccf(panel, rain)["location"]) == {"a", "c"}


def test_bad_input_is_named():
    panel, rain = driven([1])
    with pytest.raises(gx.InputError, match="Too few months: up to lag 12"):
        gx.prewhitened_ccf(panel[:40], rain, 12)
    with pytest.raises(gx.InputError, match=r'"rain" has no value for 2019-12'):
        gx.prewhitened_ccf(panel, rain[:-1])
    with pytest.raises(gx.InputError, match="lags"):
        gx.prewhitened_ccf(panel, rain, -1)
    with pytest.raises(gx.InputError, match="prewhitened_ccf"):
        gx.suggest_lags(gx.acf(panel))


def test_the_plot_has_a_stem_for_each_lag_and_a_stripe_for_the_suggested():
    panel, frame = driven([0, 0, 1])
    frame["price"] = np.random.default_rng(3).normal(size=len(frame))
    table = gx.prewhitened_ccf(panel, frame, 4)
    figure = gx.plot.prewhitened_ccf(table)
    assert [len(axes.patches) for axes in figure.axes] == [1, 0] * 3
    ax = Figure().subplots()
    rows = table.query("regressor == 'rain'")
    assert gx.plot.prewhitened_ccf(rows, series="b", ax=ax) is ax
    tops = [segment[1] for segment in ax.collections[-1].get_segments()]
    np.testing.assert_allclose(tops, rows.query("location == 'b'")[["lag", "correlation"]])
    with pytest.raises(gx.InputError, match="prewhitened_ccf"):
        gx.plot.prewhitened_ccf(panel)


def test_rain_at_many_places_leaves_the_tests_of_pairs_their_size():
    rng, places = np.random.default_rng(0), [f"p{number}" for number in range(34)]
    columns = pd.MultiIndex.from_product([["rain"], places])
    rain = pd.DataFrame(wandering(rng, 72, 34), months(72), columns)
    panel = 3 * rain["rain"] + rng.normal(size=rain.shape)
    fit = gx.TSR(gx.Trend(), gx.Months(), gx.Exogenous(rain, [0, 2])).fit(panel)
    pairs = gx.location_correlations(fit.transformed, p_values=True, design=fit)
    assert 0.02 < (pairs["p_value"] < 0.05).mean() < 0.08
    assert 0.03 < (gx.mccf(fit.innovations, 2, design=fit)["sign"] != ".").mean() < 0.07

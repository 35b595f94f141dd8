"""What must hold whatever the model."""

import dataclasses
import functools
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gstarx as gx
from gstarx.data.long_form import to_long
from samples import seasonal_panel

# Whole numbers, for the models of counts; large ones, so that rounding hardly shows.
TRAIN, TEST = gx.split((100 * seasonal_panel()).round(), "2009-12")
TSR = gx.TSR(gx.Trend(), gx.Months(), gx.HolidayWeeks("eid_al_fitr"))
LOGGED = gx.TSR(gx.Trend(), gx.Months(), transform={"notes": gx.BoxCox(0)}, difference={"B": 1})
SCHEMES = [gx.InverseDistance({"A": {"B": 1, "C": 3}, "B": {"C": 2}}), gx.CrossCorrelation()]
QUICK = gx.Training(restarts=2, max_iterations=40)
QUICK_OPTIONS = {
    "recurrent": {"hidden": 2, "training": QUICK},
    "deep": {"hidden": (2, 2), "training": QUICK},
    "arima": {"order": gx.ARIMAOrder(ar=1)},
    "counts": {"order": gx.ARIMAOrder(ma=1, seasonal_ar=1)},
}
# Every registered model, and then some with other options.
MODELS = {
    name: info.build(TRAIN, holidays="eid_al_fitr", working_days="ID", options=QUICK_OPTIONS)
    for name, info in gx.MODELS.items()
} | {
    "transformed": LOGGED,
    "chosen order": gx.ARIMAX(TSR),
    "joint": gx.ARIMAX(TSR, order=gx.ARIMAOrder(ar=1, ma=[2]), method="joint"),
    "sarimax": gx.ARIMAX(LOGGED, order={"A": gx.ARIMAOrder(ar=1, d=1, seasonal_ma=1)}),
    "pruned": gx.GSTARX(LOGGED, lags="auto", weights=SCHEMES, prune_at=0.1),
    "by likelihood": gx.MGSTARX(TSR, lags=[1, 12], weights=SCHEMES[1], method="ml"),
    "elman": gx.ERNN(
        gx.GSTARX(LOGGED, lags="auto", weights=SCHEMES), hidden=(1, 3), training=QUICK
    ),
    "jordan": gx.JRNN(gx.MGSTARX(TSR, lags=[1, 12], weights=SCHEMES), hidden=2, training=QUICK),
    "dnn": gx.DNN(LOGGED, hidden=[(1, 1), (3, 2)], training=QUICK),
    "arimax-dnn": gx.ARIMAX_DNN(
        gx.ARIMAX(TSR, order=gx.ARIMAOrder(ar=1, d=1)), hidden=(2, 2), training=QUICK
    ),
    "logged var": gx.VAR(LOGGED),
    "huber": gx.GSARIMA(order=gx.ARIMAOrder(ar=1, seasonal_d=1), zeros="zq2", method="huber"),
}
every_model = pytest.mark.parametrize("name", MODELS)


@functools.cache
def fitted(name):
    return MODELS[name].fit(TRAIN)


@every_model
def test_the_verbs_agree(name):
    fit = fitted(name)
    pd.testing.assert_frame_equal(fit.fitted + fit.residuals, TRAIN.loc[fit.fitted.index])
    assert fit.fitted.index[-1] == TRAIN.index[-1]
    assert fit.forecast(12).index.equals(TEST.index)
    pd.testing.assert_frame_equal(fit.forecast(12)[:5], fit.forecast(5))
    assert list(fit.coefficients) == [
        "variable",
        "location",
        "term",
        "estimate",
        "std_error",
        "t_value",
        "p_value",
    ]
    assert gx.smape(TEST, fit.one_step(TEST)).max() < 8


@every_model
def test_intervals_nest_and_agree_with_the_paths(name):
    fit = fitted(name)
    table = fit.forecast(14, level=(95, 80))
    assert list(table)[3:] == ["forecast", "lower_80", "upper_80", "lower_95", "upper_95"]
    pd.testing.assert_frame_equal(table.iloc[:, :4], to_long(fit.forecast(14), "forecast"))
    ordered = table[["lower_95", "lower_80", "forecast", "upper_80", "upper_95"]]
    assert (np.diff(ordered) > 0).all()
    first = table[table["month"] <= "2010-02"].reset_index(drop=True)
    pd.testing.assert_frame_equal(fit.forecast(2, level=(80, 95)), first, rtol=1e-9)
    simulated = fit.simulate(14, paths=1500, seed=1).intervals(80)
    for bound in ("lower_80", "upper_80"):
        gaps = (simulated[bound] - table[bound]) / (table["upper_80"] - table["lower_80"])
        assert gaps.abs().mean() < 0.035


@every_model
def test_forecasts_are_one_step_predictions_fed_back(name):
    forecast = fitted(name).forecast(30)
    # Auto feeds back the mean of its candidates, where each has forecast from its own values.
    tolerance = 0.01 if name == "Auto" else 1e-9
    fed = forecast
    if isinstance(MODELS[name], gx.GSARIMA):
        fed, tolerance = forecast.round(), 1e-4
    pd.testing.assert_frame_equal(fitted(name).one_step(fed), forecast, rtol=tolerance)


@every_model
@settings(max_examples=4)
@given(month=st.integers(0, 11), factor=st.floats(1.5, 9))
def test_no_prediction_looks_ahead(name, month, factor):
    altered = TEST.copy()
    altered.iloc[month:] = (factor * altered.iloc[month:]).round()
    fit = fitted(name)
    forecast = fit.forecast(12)
    pd.testing.assert_frame_equal(
        fit.one_step(altered)[: month + 1], fit.one_step(TEST)[: month + 1], rtol=1e-10
    )
    pd.testing.assert_frame_equal(fit.forecast(12), forecast, check_exact=True)


@every_model
def test_forecasts_do_not_change_when_the_test_months_are_altered(name):
    train, _ = gx.split(pd.concat([TRAIN, TEST * 7]), "2009-12")
    tables = [fit.forecast(12, level=80) for fit in (MODELS[name].fit(train), fitted(name))]
    pd.testing.assert_frame_equal(*tables, check_exact=True)


@every_model
def test_column_order_does_not_matter(name):
    shuffled = MODELS[name].fit(TRAIN.iloc[:, [4, 2, 0, 5, 1, 3]])
    pd.testing.assert_frame_equal(
        shuffled.forecast(12)[TRAIN.columns], fitted(name).forecast(12), rtol=1e-6
    )
    pd.testing.assert_frame_equal(
        shuffled.one_step(TEST)[TRAIN.columns], fitted(name).one_step(TEST), rtol=1e-6
    )
    paths = [fit.simulate(3, paths=5).to_frame()[TRAIN.columns] for fit in (shuffled, fitted(name))]
    pd.testing.assert_frame_equal(*paths, rtol=1e-6)


@pytest.mark.parametrize("name", ["elman", "jordan", "dnn", "arimax-dnn"])
@pytest.mark.parametrize("order", [[5, 4, 3, 2, 1, 0], [1, 3, 5, 0, 2, 4]])
def test_column_order_changes_no_digit_of_a_network(name, order):
    """Training would magnify any difference in rounding."""
    weights = [
        fit.network_weights.sort_values("block", kind="stable")["weight"].to_list()
        for fit in (MODELS[name].fit(TRAIN.iloc[:, order]), fitted(name))
    ]
    assert weights[0] == weights[1]


@every_model
def test_models_are_frozen_and_fits_survive_pickling(name):
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(MODELS[name], next(iter(vars(MODELS[name])), "name"), None)
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(fitted(name))).forecast(3), fitted(name).forecast(3)
    )


@every_model
def test_the_summary_renders(name):
    summary = fitted(name).summary()
    assert MODELS[name].name in repr(summary)
    assert "2000-01 to 2009-12" in summary._repr_html_()


@every_model
def test_every_series_is_diagnosed(name):
    tests = fitted(name).diagnose()
    assert list(tests) == ["variable", "location", "test", "statistic", "p_value"]
    assert tests[["variable", "location", "test"]].to_numpy().tolist() == [
        [*key, test] for key in TRAIN for test in ("white_noise", "normality", "constant_variance")
    ]
    assert tests["p_value"].between(0, 1).all()
    assert gx.residual_tests(fitted(name))["p_value"].between(0, 1).all()


def test_names_stay_text_in_a_summary():
    html = TSR.fit(TRAIN.rename(columns={"A": "<b>A</b>"})).summary()._repr_html_()
    assert "&lt;b&gt;A" in html
    assert "<b>" not in html

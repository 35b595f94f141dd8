"""STARIMA, GSTARIMA and their X forms: their differences, and their place among the models."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx

UNIFORM = (1 - np.eye(3)) / 2
PROCESS = gx.VARProcess.gstar(0.4, 0.2, UNIFORM, ma_own=0.5)
ERRORS = PROCESS.simulate(144, seed=1)
ORDERS = {"lags": 1, "ma_lags": 1, "ma_spatial_order": 0}
SEASONAL = gx.TSR(gx.Trend(), gx.Months(), gx.Step("2005-01"))


def summed(panel, ordinary, seasonal):
    panel = panel.cumsum() if ordinary else panel
    return panel.groupby(panel.index.month).cumsum() if seasonal else panel


@pytest.mark.parametrize("differences", [(0, 0), (1, 0), (0, 1), (1, 1)])
def test_the_true_differences_are_found(differences):
    panel = summed(ERRORS, *differences) + 100
    for unit in (1, 1e-7):
        model = gx.STARIMA(**ORDERS).fit(unit * panel).model
        assert (model.difference, model.seasonal_difference) == differences


def test_the_true_orders_are_found_and_the_fitted_model_fits_again():
    panel = PROCESS.simulate(300, seed=2).cumsum()
    fit = gx.STARIMA().fit(panel)
    assert fit.specification[["lags", "ma_lags"]].iloc[0].tolist() == [(1,), (1,)]
    np.testing.assert_allclose(fit.lag_coefficients["estimate"][:4], [0.4, 0.2, 0.5, 0], atol=0.12)
    assert fit.model.name == "STARIMA"
    pd.testing.assert_frame_equal(fit.model.fit(panel).forecast(3), fit.forecast(3))


def test_it_is_the_model_of_the_differences_summed_again():
    panel = ERRORS.cumsum()
    fit = gx.GSTARIMA(difference=1, seasonal_difference=0, **ORDERS).fit(panel)
    changes = gx.GSTAR(gx.TSR(), **ORDERS).fit(panel.diff().dropna()).forecast(6)
    pd.testing.assert_frame_equal(fit.forecast(6), changes.cumsum() + panel.iloc[-1], rtol=1e-6)


@pytest.mark.parametrize(
    ("ordinary", "seasonal", "left"),
    [(1, 0, [gx.Months()]), (0, 1, [gx.Intercept()]), (1, 1, [])],
)
def test_differences_take_the_trend_and_season_but_no_other_regressor(ordinary, seasonal, left):
    model = gx.GSTARIMAX(SEASONAL, difference=ordinary, seasonal_difference=seasonal, **ORDERS)
    fit = model.fit(summed(ERRORS, ordinary, seasonal))
    assert list(fit.model.regression.regressors) == [*left, gx.Step("2005-01")]


def test_a_regression_with_differences_is_used_as_it_is():
    regression = gx.TSR(gx.Months(), difference=1)
    fits = [kind(regression, **ORDERS).fit(ERRORS.cumsum()) for kind in (gx.GSTARIMAX, gx.GSTARX)]
    pd.testing.assert_frame_equal(*(fit.coefficients for fit in fits))
    with pytest.raises(gx.InputError, match="in one place"):
        gx.GSTARIMAX(regression, seasonal_difference=1)


@pytest.mark.parametrize("frequency", ["day", "week", "quarter", "year", "period"])
def test_any_frequency(frequency):
    panel = PROCESS.simulate(100, seed=1, frequency=frequency).cumsum()
    model = gx.STARIMA(**ORDERS).fit(panel).model
    assert (model.difference, model.seasonal_difference) == (1, 0)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: gx.GSTARIMA(difference="yes"), "auto"),
        (lambda: gx.GSTARIMA(difference=-1), "difference"),
        (lambda: gx.GSTARIMA().fit(ERRORS[:3]), "Too few months"),
        (lambda: gx.GSTARIMA(seasonal_difference=1).fit(ERRORS[:13]), "Too few months"),
        (lambda: gx.GSTARIMA().fit(ERRORS * [1, 1, 0]), "constant"),
        (lambda: gx.GSTARIMA(gx.TSR(transform=gx.BoxCox(0))).fit(ERRORS), "positive|negative"),
        (lambda: gx.GSTARIMAX(SEASONAL.with_options(terms=["t"])).fit(ERRORS), "lists its terms"),
        (
            lambda: gx.STARIMA(seasonal_difference=1).fit(
                PROCESS.simulate(40, seed=1, frequency="year")
            ),
            "no seasonal difference",
        ),
        (lambda: gx.ERNN(gx.GSTAR(ma_lags=1)), "no moving-average terms"),
        (lambda: gx.JRNN(gx.GSTARIMA(ma_lags=0)), "differences in the regression"),
    ],
)
def test_bad_input(attempt, words):
    with pytest.raises(gx.InputError, match=words):
        attempt()


def test_a_repair_keeps_the_moving_average():
    fit = gx.Repaired(gx.GSTARX(gx.TSR(gx.Intercept()), ma_lags=1, ma_spatial_order=0)).fit(ERRORS)
    moving = fit.lag_coefficients.query("kind == 'ma'")
    np.testing.assert_allclose(moving["estimate"], [0.5] * 3, atol=0.25)

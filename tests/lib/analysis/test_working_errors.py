"""Errors in the test periods on the regression's scale, and a limit to the steps ahead."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from frequencies import UNITS, panel_by


def halves(unit, **options):
    panel = panel_by(unit, **options)
    return panel.iloc[:-10], panel.iloc[-10:]


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.filterwarnings("ignore:.*not stationary")
def test_the_errors_are_those_of_a_fit_to_the_transformed_data(unit):
    train, test = halves(unit, variables=2)
    powers = {"v1": gx.BoxCox(0), "v2": gx.Power(0.5)}
    fit = gx.GSTARX(gx.TSR(gx.Intercept(), transform=powers, difference=1), method="ols").fit(train)

    def by_hand(panel):
        return pd.concat([np.log(panel[["v1"]]), np.sqrt(panel[["v2"]])], axis=1)

    plain = gx.GSTARX(gx.TSR(gx.Intercept(), difference=1), method="ols").fit(by_hand(train))
    expected = by_hand(test) - plain.one_step(by_hand(test))
    pd.testing.assert_frame_equal(gx.one_step_errors(fit, test.iloc[:, ::-1]), expected)


def test_a_fit_without_a_regression_is_refused():
    train, test = halves("year", locations=1)
    with pytest.raises(gx.InputError, match=r"take test - fit\.one_step\(test\)"):
        gx.one_step_errors(gx.ETS().fit(train), test)


@pytest.mark.parametrize("unit", UNITS)
def test_a_horizon_limits_only_the_forecast_from_the_end_of_training(unit):
    train, test = halves(unit)
    fit = gx.GSTAR(method="ols").fit(train)
    variants = gx.fit_variants(fit)
    expected = {
        "one_step": gx.rmse(test, fit.one_step(test)),
        "multi_step": gx.rmse(test.head(3), fit.forecast(3)),
    }
    predictions = gx.predict_test({"GSTAR": fit}, test, horizon=3)
    for scores in variants.accuracy(test, "ols", horizon=3), gx.accuracy(predictions, test, train):
        for protocol, rmse in expected.items():
            np.testing.assert_allclose(scores[scores["protocol"] == protocol]["rmse"], rmse)
    assert variants.accuracy(test, horizon=99).equals(variants.accuracy(test))
    with pytest.raises(gx.InputError, match="horizon"):
        variants.accuracy(test, horizon=0)

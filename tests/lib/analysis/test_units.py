"""No statistic of a single series depends on its unit, or on its level where that cannot matter."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx

PANEL = gx.load_tourists().iloc[:, 2:]
REGRESSION = gx.TSR(gx.Trend(), gx.Months(), gx.HolidayWeeks("eid_al_fitr"))
DESIGN = REGRESSION.design(PANEL.index)
ORDER = gx.ARIMAOrder(ar=1, ma=[2])

OF_SERIES = {
    "adf": gx.adf,
    "adf with a trend": lambda panel: gx.adf(panel, trend="ct"),
    "adf with a design": lambda panel: gx.adf(panel, design=DESIGN),
    "acf": gx.acf,
    "pacf": lambda panel: gx.pacf(panel, design=DESIGN),
    "mccf": gx.mccf,
    "mpccf": gx.mpccf,
    "ljung_box": gx.ljung_box,
    "box_pierce": gx.box_pierce,
    "kolmogorov_smirnov": gx.kolmogorov_smirnov,
    "terasvirta": gx.terasvirta,
    "correlations": lambda panel: gx.location_correlations(panel, p_values=True),
    "of residuals": lambda panel: gx.location_correlations(panel, p_values=True, design=DESIGN),
}
OF_REGRESSIONS = {
    "adf without a constant": lambda panel: gx.adf(panel, trend="n"),
    "stepwise": lambda panel: gx.stepwise(panel, REGRESSION).steps,
    "box_cox_lambda": lambda panel: gx.box_cox_lambda(panel, REGRESSION),
}
MODELS = {
    "TSR": REGRESSION,
    "two stages": gx.ARIMAX(REGRESSION, order=ORDER),
    "joint": gx.ARIMAX(REGRESSION, order=ORDER, method="joint"),
    "chosen": gx.ARIMAX(REGRESSION),
    "GSTARX": gx.GSTARX(REGRESSION),
}


def assert_same(actual, expected):
    pd.testing.assert_frame_equal(actual, expected, rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize("name", OF_SERIES | OF_REGRESSIONS)
def test_a_statistic_is_the_same_in_any_unit(name):
    function = (OF_SERIES | OF_REGRESSIONS)[name]
    expected = function(PANEL)
    for units in ([1e-12, 1e-12], [1e15, 1e15], [1e15, 1e-12]):
        assert_same(function(PANEL * units), expected)


@pytest.mark.parametrize("name", OF_SERIES)
def test_a_statistic_is_the_same_around_any_level(name):
    # The counts are whole numbers, so adding this loses nothing.
    assert_same(OF_SERIES[name](PANEL + 8e14), OF_SERIES[name](PANEL))


@pytest.mark.parametrize("name", MODELS)
def test_the_tests_of_a_fit_are_the_same_in_any_unit(name):
    def tables(panel):
        fit = MODELS[name].fit(panel)
        coefficients = fit.coefficients[["term", "t_value", "p_value"]]
        return coefficients, fit.diagnose(), gx.residual_tests(fit)

    expected = tables(PANEL)
    for unit in (1e-12, 1e15):
        for pair in zip(tables(PANEL * unit), expected, strict=True):
            assert_same(*pair)
    # The month dummies take up the level, which changes their own t values only.
    assert_same(tables(PANEL * 1e6 + 8e14)[1], expected[1])


def test_a_unit_moves_the_whole_box_cox_profile_alike():
    first, second = (gx.box_cox_profile(PANEL * unit, REGRESSION) for unit in (1e-12, 1e15))
    shift = first["log_likelihood"] - second["log_likelihood"]
    np.testing.assert_allclose(shift, len(PANEL) * np.log(1e27))

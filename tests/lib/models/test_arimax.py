import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, signal
from statsmodels.tsa.statespace.sarimax import SARIMAX

import gstarx as gx
from gstarx.models.arima import optimum
from gstarx.models.arima.arma_process import roots_beyond
from samples import arma, panel_of, tourists

SEASONAL_MA = np.convolve([1, -0.4], np.r_[1, np.zeros(11), -0.6])
SEASONAL_AR = np.convolve([1, -0.5], np.r_[1, np.zeros(11), -0.4])
# Our order, SARIMAX's orders, and the true AR and MA polynomials.
CASES = {
    "ar": ({"ar": 2}, (2, 0, 0), (0, 0, 0, 0), [1, -0.5, 0.3], [1]),
    "ma": ({"ma": 2}, (0, 0, 2), (0, 0, 0, 0), [1], [1, 0.5, 0.3]),
    "arma": ({"ar": 1, "ma": 1}, (1, 0, 1), (0, 0, 0, 0), [1, -0.7], [1, 0.4]),
    "subset": (
        {"ar": [1, 4], "ma": [2]},
        ([1, 4], 0, [2]),
        (0, 0, 0, 0),
        [1, -0.4, 0, 0, -0.3],
        [1, 0, 0.5],
    ),
    "differenced": ({"ar": 1, "d": 1}, (1, 1, 0), (0, 0, 0, 0), [1, -1.5, 0.5], [1]),
    "seasonal": ({"ar": 1, "seasonal_ar": 1}, (1, 0, 0), (1, 0, 0, 12), SEASONAL_AR, [1]),
    "airline": (
        {"d": 1, "ma": 1, "seasonal_d": 1, "seasonal_ma": 1},
        (0, 1, 1),
        (0, 1, 1, 12),
        np.convolve([1, -1], np.r_[1, np.zeros(11), -1]),
        SEASONAL_MA,
    ),
}


@pytest.mark.filterwarnings("ignore::UserWarning:statsmodels")
@pytest.mark.parametrize("case", CASES)
def test_exact_likelihood_equals_statsmodels(case):
    options, order, seasonal_order, ar, ma = CASES[case]
    series = arma(ar, ma, 200, seed=1)
    train, test = gx.split(panel_of(series), "2014-12")
    fit = gx.ARIMAX(gx.TSR(), order=gx.ARIMAOrder(**options)).fit(train)
    theirs = SARIMAX(
        series[:180], order=order, seasonal_order=seasonal_order, use_exact_diffuse=True
    ).fit(disp=False, cov_type="approx", pgtol=1e-8, factr=1e3)
    np.testing.assert_allclose(fit.coefficients["estimate"], theirs.params[:-1], atol=5e-4)
    np.testing.assert_allclose(fit.coefficients["std_error"], theirs.bse[:-1], rtol=0.01)
    lost = len(train) - len(fit.fitted)
    assert fit.orders["log_likelihood"].item() == pytest.approx(
        theirs.llf_obs[lost:].sum(), abs=1e-3
    )
    np.testing.assert_allclose(fit.fitted.iloc[:, 0], theirs.fittedvalues[lost:], atol=0.003)
    np.testing.assert_allclose(fit.forecast(20).iloc[:, 0], theirs.forecast(20), atol=0.003)
    later = theirs.append(series[180:]).fittedvalues[180:]
    np.testing.assert_allclose(fit.one_step(test).iloc[:, 0], later, atol=0.003)


def test_joint_estimates_equal_a_plain_nonlinear_least_squares():
    time = np.arange(1, 151)
    series = 5 + 0.3 * time + arma([1, -0.6], [1, 0, 0.3], 150, seed=2)
    model = gx.ARIMAX(
        gx.TSR(gx.Intercept(), gx.Trend()), order=gx.ARIMAOrder(ar=1, ma=[2]), method="joint"
    )

    def innovations(_, level, slope, phi, theta):
        return signal.lfilter([1, -phi], [1, 0, theta], series - level - slope * time)

    estimates, covariance = optimize.curve_fit(innovations, time, np.zeros(150), [5, 0.3, 0, 0])
    fit = model.fit(panel_of(series))
    np.testing.assert_allclose(fit.coefficients["estimate"], estimates, atol=2e-4)
    np.testing.assert_allclose(
        fit.coefficients["std_error"], np.sqrt(np.diag(covariance)), rtol=1e-3
    )
    np.testing.assert_allclose(fit.residuals.iloc[:, 0], innovations(None, *estimates), atol=1e-3)


def test_joint_fit_reports_the_dummy_that_differencing_removes():
    series = np.tile(np.arange(12.0), 20) + 0.1 * arma([1, -1.5, 0.5], [1], 240, seed=3)
    order = gx.ARIMAOrder(ar=1, d=1)
    fit = gx.ARIMAX(gx.TSR(gx.Months()), order=order, method="joint").fit(panel_of(series))
    assert fit.summary().facts["Removed by differencing"] == "S12"
    np.testing.assert_allclose(np.diff(fit.forecast(12).iloc[:, 0]), 1, atol=0.15)


@pytest.mark.parametrize("method", ["two_stage", "joint"])
def test_order_choice_recovers_a_subset_ar(method):
    series = arma(np.r_[1, -0.4, np.zeros(10), -0.35], [1], 600, seed=4)
    fit = gx.ARIMAX(gx.TSR(), method=method).fit(panel_of(series))
    assert fit.orders["order"].item() == gx.ARIMAOrder(ar=[1, 12])
    table = fit.coefficients
    assert (abs(table["estimate"] - [0.4, 0.35]) < 3 * table["std_error"]).all()


def test_order_choice_differences_a_random_walk_and_leaves_noise_alone():
    noise = arma([1], [1], 300, seed=6)
    orders = gx.ARIMAX(gx.TSR(gx.Intercept())).fit(panel_of(np.c_[noise, noise.cumsum()])).orders
    assert list(map(str, orders["order"])) == ["ARIMA(0,0,0)", "ARIMA(0,1,0)"]


def test_an_over_differenced_series_reaches_the_ma_unit_root():
    fit = gx.ARIMAX(gx.TSR(), order=gx.ARIMAOrder(d=1, ma=1)).fit(panel_of(arma([1], [1], 150, 0)))
    assert fit.coefficients["estimate"].item() == pytest.approx(-1, abs=0.05)


@pytest.mark.filterwarnings("ignore:The MA part")
def test_an_ma_coefficient_near_one_is_found_on_the_invertible_side():
    """The likelihood mirrors itself at −1, and a search may overshoot into the mirror image."""
    for seed in range(40):
        series = panel_of(arma([1], [1, -0.97], 300, seed))
        fit = gx.ARIMAX(gx.TSR(), order=gx.ARIMAOrder(ma=1)).fit(series)
        assert -1.002 < fit.coefficients["estimate"].item() < -0.88


@pytest.mark.filterwarnings("ignore::UserWarning:statsmodels")
def test_the_airline_model_near_its_edge_equals_statsmodels(bank_file):
    series = gx.load_bank_flows("outflow", notes=["Rp100k"], offices=["Yogyakarta"])
    order = gx.ARIMAOrder(d=1, ma=1, seasonal_d=1, seasonal_ma=1)
    orders = {"order": (0, 1, 1), "seasonal_order": (0, 1, 1, 12), "simple_differencing": True}
    theirs = SARIMAX(series.to_numpy() / 100, **orders).fit(disp=False)
    ours = gx.ARIMAX(gx.TSR(), order=order).fit(series).coefficients["estimate"]
    np.testing.assert_allclose(ours, theirs.params[:2], atol=0.002)


def test_a_unit_root_is_warned_of():
    walk = panel_of(1000 + arma([1, -1], [1], 200, seed=0))
    with pytest.warns(gx.GstarxWarning, match="unit root"):
        gx.ARIMAX(gx.TSR(), order=gx.ARIMAOrder(ar=1), method="joint").fit(walk)


def test_an_optimiser_that_stops_early_is_an_error(monkeypatch):
    monkeypatch.setattr(optimum, "_NEWTON_STEPS", 1)
    with pytest.raises(
        gx.ConvergenceError, match=r'ARIMA\(1,0,0\) did not converge for series "A"'
    ):
        gx.ARIMAX(gx.TSR(), order=gx.ARIMAOrder(ar=1)).fit(panel_of(arma([1, -0.7], [1], 99, 0)))


@given(st.lists(st.floats(-1.2, 1.2), min_size=1, max_size=8))
def test_the_stationarity_test_agrees_with_the_roots(coefficients):
    largest = np.abs(np.roots([1, *coefficients])).max()
    if abs(largest - 1) > 1e-6:
        assert roots_beyond(np.array([1, *coefficients])) == (largest < 1)


def test_an_ma_unit_root_is_warned_of():
    noise = panel_of(arma([1], [1], 100, seed=1))
    with pytest.warns(gx.GstarxWarning, match='MA part .* "A" is on a unit root.*Difference less'):
        gx.ARIMAX(gx.TSR(gx.Intercept(), gx.Trend()), order=gx.ARIMAOrder(d=1, ma=1)).fit(noise)


def test_a_difference_that_the_ma_term_would_cancel_is_not_chosen():
    regression = gx.TSR(gx.Trend(), gx.Months(), gx.HolidayWeeks("eid_al_fitr"))
    juanda = tourists().loc[:"2017-12", [("value", "Juanda")]]
    assert gx.ARIMAX(regression).fit(juanda).orders["order"].item().d == 0


def test_a_regressor_that_differencing_removes_is_named():
    panel = panel_of(arma([1], [1], 72, seed=0))
    may = gx.Exogenous(pd.DataFrame({"fair": panel.index.month == 5}, panel.index))
    with pytest.warns(gx.GstarxWarning, match='differences regressor "fair" away'):
        gx.ARIMAX(gx.TSR(may), order=gx.ARIMAOrder(seasonal_d=1), method="joint").fit(panel)


@pytest.mark.filterwarnings("ignore:The MA part", "ignore::UserWarning:statsmodels")
def test_a_mixed_order_is_not_left_on_the_edge():
    series = np.log(tourists().loc[:"2017-12", [("value", "Juanda")]])
    regression = gx.TSR(gx.Trend(), gx.Months())
    ours = gx.ARIMAX(regression, order=gx.ARIMAOrder(ar=2, d=1, ma=2)).fit(series)
    changes = np.diff(regression.fit(series).residuals.to_numpy()[:, 0])
    theirs = SARIMAX(changes, order=(2, 0, 2)).fit(disp=False)
    assert ours.orders["log_likelihood"].item() > theirs.llf - 1e-3


def test_a_fit_repeats_to_the_last_bit_whatever_is_in_memory():
    """At the start, the AR and MA terms of lag 12 have the same slope."""
    random, litter, estimates = np.random.default_rng(0), [], set()
    panel = panel_of(arma([1, -0.5], [1, 0.4], 180, 3))
    model = gx.ARIMAX(gx.TSR(), order=gx.ARIMAOrder(ar=[12, 23], ma=[1, 12]))
    for _ in range(20):
        litter.append([random.normal(size=size) for size in random.integers(1, 2000, 20)][::2])
        estimates.add(model.fit(panel).coefficients["estimate"].to_numpy().tobytes())
    assert len(estimates) == 1

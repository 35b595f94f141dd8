import numpy as np
import pytest
from scipy import linalg, signal, stats
from statsmodels.tsa.arima_process import arma_acovf

import gstarx as gx
from gstarx.models.arima.deviance import Deviance
from gstarx.models.arima.likelihood import exact_likelihood
from samples import arma

POINTS = [
    ({"ar": [1, 5, 12]}, [0.5, -0.2, 0.3]),
    ({"ma": [1, 3]}, [-0.6, 0.2]),
    ({"ma": 1}, [-1.01]),
    ({"ar": [1, 7], "ma": 2}, [0.6, 0.2, 0.4, -0.3]),
    # Lag 4 is both a plain and a seasonal one.
    ({"ar": [1, 4], "seasonal_ar": 1, "season": 4}, [0.3, 0.2, -0.5]),
    ({"ar": 1, "ma": 1, "seasonal_ar": 1, "seasonal_ma": 2}, [0.7, -0.3, 0.4, -0.5, 0.2]),
]
VALUES = 50 * arma([1, -0.5], [1, 0.3], 60, seed=0)
REGRESSORS = np.column_stack([np.ones(60), np.arange(60)])
KINDS = {
    "exact": {"exact": True},
    "conditional": {"exact": False},
    "joint": {"exact": False, "regressors": REGRESSORS},
}


@pytest.mark.parametrize(("options", "point"), POINTS)
def test_the_exact_deviance_is_that_of_a_multivariate_normal(options, point):
    order, point = gx.ARIMAOrder(**options), np.array(point)
    found = Deviance(VALUES, order, exact=True)(point)
    covariance = linalg.toeplitz(arma_acovf(*order._polynomials(point), nobs=60))
    squares = VALUES @ np.linalg.solve(covariance, VALUES)
    assert found.sum_of_squares == pytest.approx(squares, rel=1e-9)
    density = stats.multivariate_normal(cov=covariance * squares / 60)
    assert found.deviance == pytest.approx(-density.logpdf(VALUES), abs=1e-7)


def test_the_joint_sum_of_squares_is_that_of_the_filtered_regression():
    order, point = gx.ARIMAOrder(ar=1, ma=[2]), np.array([0.6, 0.3])
    both = signal.lfilter([1, -0.6], [1, 0, 0.3], np.c_[VALUES, REGRESSORS], axis=0)
    squares = np.linalg.lstsq(both[:, 1:], both[:, 0])[1].item()
    # A level far above the errors must not cost digits.
    found = Deviance(VALUES + 1e8, order, **KINDS["joint"])(point)
    assert found.sum_of_squares == pytest.approx(squares, rel=1e-8)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("options", "point"), POINTS)
def test_the_derivatives_equal_central_differences(options, point, kind):
    deviance = Deviance(VALUES, gx.ARIMAOrder(**options), **KINDS[kind])
    point = np.array(point) * (1 if kind == "exact" else 0.9)
    gradient, hessian = deviance(point).derivatives(True)
    pairs = [(deviance(point + s), deviance(point - s)) for s in 1e-6 * np.eye(len(point))]
    slopes = [(up.deviance - down.deviance) / 2e-6 for up, down in pairs]
    curvatures = [
        (up.derivatives(False)[0] - down.derivatives(False)[0]) / 2e-6 for up, down in pairs
    ]
    np.testing.assert_allclose(gradient, slopes, rtol=1e-5, atol=1e-5)
    np.testing.assert_allclose(hessian, curvatures, rtol=1e-5, atol=1e-5)


def test_an_explosive_or_far_from_invertible_point_is_inadmissible():
    deviance = Deviance(VALUES, gx.ARIMAOrder(ar=1, ma=1), exact=True)
    assert deviance(np.array([1.001, 0])) is None
    assert deviance(np.array([0, -1.03])) is None


def test_a_subset_ar_takes_a_few_evaluations(monkeypatch):
    points, evaluate = [], Deviance.__call__
    monkeypatch.setattr(Deviance, "__call__", lambda *both: points.append(both) or evaluate(*both))
    series = arma(np.r_[1, -0.4, np.zeros(10), -0.35], [1], 216, seed=4)
    exact_likelihood(series, gx.ARIMAOrder(ar=[1, 2, 12, 23, 35]), "A")
    assert len(points) <= 6


def test_a_long_series_has_the_standard_error_of_theory_close_to_the_ma_unit_root():
    estimate = exact_likelihood(arma([1], [1, -0.995], 20000, 0), gx.ARIMAOrder(ma=1), "A")
    theory = np.sqrt((1 - estimate.coefficients**2) / 20000)
    np.testing.assert_allclose(estimate.std_errors, theory, rtol=0.15)


@pytest.mark.parametrize("period", [12, 30, 45])
def test_a_flat_ridge_is_no_optimum(period):
    """A single spike has no autocorrelation, so any AR and MA terms that cancel fit it alike."""
    with pytest.raises(gx.ConvergenceError, match="no clear optimum"):
        exact_likelihood(np.eye(60)[period], gx.ARIMAOrder(ar=1, ma=1), "A")

"""`Fit.diagnose` and `residual_tests`: against statsmodels, and their size and power."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal
from statsmodels.stats import diagnostic

import gstarx as gx
from gstarx.models.diagnosis import own_lags
from gstarx.models.residual_space import (
    autocorrelation_moments,
    basis_of,
    residuals_on,
    uncorrelated,
)

SEASONAL = gx.TSR(gx.Trend(), gx.Months())
REGIMES = gx.Regimes([("2015-07", "2016-05"), ("2016-06", "2017-04")])
TOURISTS = gx.load_tourists()


def as_panel(values):
    return pd.DataFrame(values, pd.period_range("2000-01", periods=len(values), freq="M"))


def noise(months, series):
    return np.random.default_rng(13).standard_normal((months, series))


def rejected(fit):
    tests = fit.diagnose()
    return (tests["p_value"] < 0.05).groupby(tests["test"]).mean()


def test_without_regressors_the_test_of_the_variance_is_that_of_statsmodels():
    fit = gx.GSTAR(lags=[1, 12, 13]).fit(TOURISTS)
    tests = fit.diagnose().set_index(["variable", "location", "test"]).sort_index()
    for key, errors in fit.innovations.items():
        time = np.vander(np.arange(len(errors)), 2)
        even = diagnostic.het_breuschpagan(errors - errors.mean(), time)[:2]
        np.testing.assert_allclose(tests.loc[(*key, "constant_variance")], even)


def test_the_moments_of_the_autocorrelations_are_those_of_a_simulation():
    known = np.arange(40) % 9 != 4
    basis, errors = np.zeros((40, 13)), np.zeros((40, 40_000))
    basis[known] = basis_of(SEASONAL.design(TOURISTS.index[:40]).to_numpy()[known])
    errors[known] = residuals_on(basis[known], noise(known.sum(), 40_000))
    sums = [(errors[lag:] * errors[:-lag]).sum(axis=0) for lag in range(1, 13)]
    correlations = sums / (errors**2).sum(axis=0)
    mean, covariance = autocorrelation_moments(basis, known, 12)
    np.testing.assert_allclose(mean, correlations.mean(axis=1), atol=0.004)
    np.testing.assert_allclose(covariance, np.cov(correlations), atol=0.001)


def test_the_residuals_tested_for_normality_are_uncorrelated():
    basis = basis_of(SEASONAL.design(TOURISTS.index).to_numpy())
    weights = np.array([uncorrelated(basis, residuals_on(basis, month)) for month in np.eye(84)])
    np.testing.assert_allclose(weights.T @ weights, np.eye(84 - 13), atol=1e-12)


@pytest.mark.filterwarnings("ignore::gstarx.errors.AbsentTermWarning")
def test_the_size_holds_when_the_regressors_take_half_of_the_months():
    panel = as_panel(noise(48, 1000))
    panel.index += 12 * 14
    regression = gx.TSR(
        gx.Trend(), REGIMES, gx.Months(), gx.HolidayWeeks("eid_al_fitr", shifts=[0, 1])
    )
    assert rejected(regression.fit(panel)).between(0.03, 0.075).all()


def test_a_series_that_a_shared_coefficient_does_not_suit_is_found():
    errors = noise(216, 6)
    errors[:, 0] = signal.lfilter([1], [1, -0.5], errors[:, 0])
    assert gx.STAR(SEASONAL).fit(as_panel(errors)).diagnose()["p_value"][0] < 0.01


@pytest.mark.parametrize("months", [72, 216])
def test_the_size_after_month_dummies_is_five_percent(months):
    fit = SEASONAL.fit(as_panel(noise(months, 1000)))
    assert rejected(fit).between(0.03, 0.07).all()


def test_the_size_allows_for_fitted_lags():
    errors = signal.lfilter([1], [1, -0.6], noise(72, 1000), axis=0)
    model = gx.GSTARX(SEASONAL, spatial_order=0, method="ols")
    assert 0.02 < rejected(model.fit(as_panel(errors)))["white_noise"] < 0.08


@pytest.mark.parametrize(
    ("test", "spoil"),
    [
        ("white_noise", lambda shocks: signal.lfilter([1], [1, -0.6], shocks, axis=0)),
        ("normality", np.exp),
        ("constant_variance", lambda shocks: shocks * np.linspace(1, 5, len(shocks))[:, None]),
    ],
)
def test_each_test_finds_its_fault(test, spoil):
    assert rejected(SEASONAL.fit(as_panel(spoil(noise(72, 100)))))[test] > 0.8


def test_a_dependence_on_the_year_before_is_found_after_month_dummies():
    errors = signal.lfilter([1], [1, *[0] * 11, -0.5], noise(216, 100), axis=0)
    assert rejected(SEASONAL.fit(as_panel(errors)))["white_noise"] > 0.9


def test_a_season_that_the_model_lacks_is_found():
    errors = noise(96, 50) + 6 * (np.arange(96) % 12 == 0)[:, None]
    assert rejected(gx.TSR(gx.Intercept()).fit(as_panel(errors)))["white_noise"] > 0.9


def test_small_counts_are_judged_by_their_own_distribution():
    counts = as_panel(np.random.default_rng(13).poisson(1.5, (96, 40)))
    fit = gx.GSARIMA(order=gx.ARIMAOrder(), family="poisson").fit(counts)
    assert rejected(fit)["normality"] < 0.2


@pytest.mark.filterwarnings("ignore::gstarx.EstimatedMonthsWarning")
def test_auto_is_tested_on_the_months_that_each_series_has():
    season = 0.3 * np.sin(np.arange(72) * np.pi / 6)[:, None]
    panel = as_panel(np.exp(5 + season + 0.05 * noise(72, 60)))
    panel.iloc[:20, ::2] = panel.iloc[40:43, ::3] = np.nan
    fit = gx.Auto(without="pooling").fit(panel)
    assert fit.diagnose()["p_value"].between(0, 1).all()
    assert (rejected(fit) < 0.2).all()
    tests = gx.residual_tests(fit)
    assert tests["p_value"].between(0, 1).all() and tests["location"].nunique() == 60


def test_a_series_that_cannot_be_tested_is_named():
    panel = as_panel(noise(48, 1)).set_axis(["noisy"], axis=1).assign(exact=np.arange(48) / 7)
    with pytest.warns(gx.GstarxWarning, match='"exact" are constant, or fewer than 8'):
        tests = SEASONAL.fit(panel).diagnose()
    assert tests["p_value"].isna().tolist() == [False] * 3 + [True] * 3
    with pytest.warns(gx.LeftOutWarning, match='"flat" are constant'):
        tests = gx.residual_tests(gx.SeasonalNaive().fit(panel[["noisy"]].assign(flat=1)))
    assert set(tests["location"]) == {"noisy"}
    with pytest.warns(gx.LeftOutWarning, match='"exact" are constant'):
        assert set(gx.residual_tests(SEASONAL.fit(panel))["location"]) == {"noisy"}
    drawn = SEASONAL.fit(panel).plot_diagnostics(series="exact")
    assert drawn.axes[1].texts[0].get_text() == "No variation"
    with pytest.warns(gx.LeftOutWarning, match="fewer than 8"):
        nothing = gx.residual_tests(gx.SeasonalNaive().fit(panel[:15]))
    assert nothing.empty and list(nothing) == list(tests)
    with pytest.raises(gx.InputError, match="takes a fit, not a DataFrame"):
        gx.residual_tests(panel)


def test_only_a_series_own_past_counts_as_its_lags():
    terms = ["t", "ar2", "seasonal_ma1", "own_lag3", "own_lag4[in]", "lag5[in at A]"]
    terms += ["neighbours_lag1", "own_lag1[out]", "lag1[in at B]", "lag1"]
    table = pd.DataFrame({"variable": "in", "location": "A", "term": terms})
    assert own_lags(table, 12) == {("in", "A"): [2, 12, 3, 4, 5]}


def test_the_table_of_a_thesis_has_the_plain_tests():
    fit = gx.GSTARX(SEASONAL, lags=2).fit(TOURISTS)
    tests = gx.residual_tests(fit).query("location == 'Juanda'")
    errors = fit.innovations["Arrivals", "Juanda"]
    plain = diagnostic.acorr_ljungbox(errors, [6, 12, 18, 24, 30], model_df=2)
    assert tests["test"].tolist() == ["Ljung–Box"] * 5 + ["Kolmogorov–Smirnov", "Lilliefors"]
    np.testing.assert_allclose(tests[["statistic", "p_value"]][:5], plain)
    assert tests["p_value"].iloc[-1] == pytest.approx(diagnostic.lilliefors(errors)[1])


@pytest.mark.filterwarnings("ignore::gstarx.GstarxWarning")
def test_the_tests_of_counts_allow_for_all_their_regressors():
    generator = np.random.default_rng(2)
    counts = generator.poisson(20 * generator.gamma(10, 0.1, (48, 150)))
    panel = pd.DataFrame(counts, pd.period_range("2000-01", periods=48, freq="M"))
    regression = gx.TSR(gx.Trend(), gx.Months(), gx.HolidayWeeks("eid_al_fitr", shifts=[0, 1]))
    table = gx.GSARIMAX(regression, order=gx.ARIMAOrder()).fit(panel).diagnose()
    assert (table["p_value"] < 0.05).groupby(table["test"]).mean().max() < 0.1

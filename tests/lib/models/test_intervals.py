"""Intervals and paths, against statsmodels and against simulated data with known parameters."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import linalg, signal, stats

import gstarx as gx
from gstarx.models.arima.arma_process import invertible
from gstarx.models.neural.rollout import roll
from samples import arma, panel_of, seasonal_panel, var_path

PANEL = seasonal_panel()
CALENDAR = (gx.Trend(), gx.Months(), gx.HolidayWeeks("eid_al_fitr"))
QUICK = gx.Training(restarts=2, max_iterations=40)


def half_width(table, level=95):
    return (table[f"upper_{level}"] - table[f"lower_{level}"]).to_numpy() / 2


@pytest.mark.parametrize(
    "power", [None, gx.BoxCox(0), gx.BoxCox(-0.5), gx.Power(0.5), gx.Power(-1)], ids=str
)
def test_tsr_gives_the_prediction_interval_of_ols(power):
    series, model = PANEL.iloc[:, [1]], gx.TSR(*CALENDAR, transform=power)
    design = model.design(pd.period_range("2000-01", periods=150, freq="M")).to_numpy()
    forward, back = (power._forward, power._inverse) if power else (np.array, np.array)
    peer = sm.OLS(forward(series.to_numpy()), design[:132]).fit().get_prediction(design[132:])
    expected = np.sort(back(peer.conf_int(obs=True, alpha=0.025)), axis=1)
    table = model.fit(series).forecast(18, level=97.5)
    np.testing.assert_allclose(table[["lower_97.5", "upper_97.5"]], expected, rtol=1e-8)


def test_a_random_walk_with_drift_has_its_textbook_interval():
    walk = np.cumsum(0.3 + arma([1], [1], 41, seed=1)) - 50
    table = gx.TSR(gx.Intercept(), difference=1).fit(panel_of(walk)).forecast(9, level=95)
    ahead = np.arange(1, 10)
    spread = np.diff(walk).std(ddof=1) * np.sqrt(ahead * (1 + ahead / 40))
    np.testing.assert_allclose(half_width(table), stats.t.ppf(0.975, 39) * spread)


@pytest.mark.parametrize("method", ["two_stage", "joint"])
def test_arima_intervals_agree_with_sarimax(method):
    values = np.cumsum(arma([1, -0.6], np.r_[1, np.zeros(11), -0.4], 400, seed=2)) - 500
    order = gx.ARIMAOrder(ar=1, d=1, seasonal_ma=1)
    fit = gx.ARIMAX(gx.TSR(), order=order, method=method).fit(panel_of(values))
    peer = sm.tsa.SARIMAX(values, order=(1, 1, 0), seasonal_order=(0, 0, 1, 12))
    parameters = [*fit._estimates[0].coefficients, fit.orders["variance"][0]]
    expected = np.diff(peer.filter(parameters).get_forecast(18).conf_int())[:, 0] / 2
    ratio = half_width(fit.forecast(18, level=95)) / expected
    # Wider only by the allowance for estimation, which SARIMAX does not make.
    assert 1 < ratio.min() <= ratio.max() < 1.01
    assert np.ptp(ratio) < 1e-3


def test_an_ma_root_inside_the_unit_circle_is_reflected():
    np.testing.assert_allclose(invertible(np.array([1, -1.02])), [1.02, -1])


def test_the_coefficients_uncertainty_allows_for_space_time_errors():
    """The forecast error is linear in the data, so its variance can be had by brute force."""
    months, horizon = 40, 6
    panel = panel_of(var_path({1: 0.4 * np.eye(3) + 0.15}, months, seed=3))
    fit = gx.GSTARX(gx.TSR(gx.Intercept(), gx.Trend()), method="ols").fit(panel)
    matrix, noise, total = fit.var_matrices[1].to_numpy(), fit._noise(), months + horizon
    covariance = fit._shocks.correlation([0, 1, 2]) * np.outer(noise.deviation, noise.deviation)
    colour = linalg.inv(np.eye(3 * total) - np.kron(np.eye(total, k=-1), matrix))
    design = np.column_stack([np.ones(total), np.arange(total)])
    regress = np.kron(design @ np.linalg.pinv(design[:months]) @ np.eye(months, total), np.eye(3))
    rest = (np.eye(3 * total) - regress).reshape(total, 3, -1)
    errors = [
        (rest[months + h] - np.linalg.matrix_power(matrix, h + 1) @ rest[months - 1]) @ colour
        for h in range(horizon)
    ]
    variances = [np.diag(e @ np.kron(np.eye(total), covariance) @ e.T) for e in errors]
    expected = stats.t.ppf(0.975, noise.dof) * np.sqrt(variances)
    np.testing.assert_allclose(half_width(fit.forecast(horizon, level=95)), expected.ravel("F"))


def test_intervals_cover_short_autocorrelated_series():
    shocks = np.random.default_rng(4).normal(size=(160, 150))
    values = signal.lfilter([1], [1, -0.5], shocks, axis=0)[-72:] + 0.05 * np.arange(72)[:, None]
    panel = pd.DataFrame(values - 50, pd.period_range("2000-01", periods=72, freq="M"))
    train, test = gx.split(panel, "2004-12")
    model = gx.ARIMAX(gx.TSR(gx.Trend(), gx.Months()), order=gx.ARIMAOrder(ar=1))
    table, actual = model.fit(train).forecast(12, level=(80, 95)), test.to_numpy().ravel("F")
    for level, least, most in ((80, 0.76, 0.84), (95, 0.92, 0.97)):
        inside = (table[f"lower_{level}"] <= actual) & (actual <= table[f"upper_{level}"])
        assert least < inside.mean() < most


def test_the_interval_of_a_total_is_that_of_a_regression_on_the_total():
    """With more series than months, too, where the covariance is singular."""
    panel = panel_of(var_path({1: np.zeros((26, 26))}, 20, seed=5, correlation=0.5) + 50)
    model = gx.TSR(gx.Intercept(), gx.Trend())
    paths = model.fit(panel).simulate(4, paths=8000)
    total = paths.total(locations=True).intervals(80)
    expected = model.fit(panel.sum(axis=1).to_frame()).forecast(4, level=80)
    np.testing.assert_allclose(half_width(total, 80), half_width(expected, 80), rtol=0.04)


def test_a_total_over_months_shares_the_error_of_the_mean():
    values = arma([1], [1], 24, seed=6) - 9
    paths = gx.TSR(gx.Intercept()).fit(panel_of(values)).simulate(12, paths=20000)
    expected = stats.t.ppf(0.975, 23) * values.std(ddof=1) * np.sqrt(12 + 12**2 / 24)
    assert half_width(paths.total(months=True).intervals()) == pytest.approx(expected, rel=0.03)


def test_totals_add_the_right_cells():
    paths = gx.SeasonalNaive().fit(PANEL.iloc[:-3, :-1]).simulate(16, paths=5)
    frame = paths.to_frame()
    by_year = paths.total(locations=["A", "C"], months="year")
    assert list(by_year.months) == [
        "2010-10 to 2010-12",
        "2011-01 to 2011-12",
        "2012-01 to 2012-01",
    ]
    assert list(by_year.columns) == [("notes", "total"), ("coins", "total")]
    expected = frame.loc[2].loc["2011-01":"2011-12", "notes"][["A", "C"]].sum().sum()
    assert by_year.values[1, 1, 0] == pytest.approx(expected)
    whole = paths.total(locations=True, variables=True, months=[("2010-10", "2012-01")])
    np.testing.assert_allclose(whole.values.ravel(), frame.sum(axis=1).groupby("path").sum())
    assert list(whole.intervals(90))[3:] == ["median", "lower_90", "upper_90"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Say what to add up"),
        ({"locations": ["Z"]}, 'Unknown location "Z"'),
        ({"months": "quarter"}, "Unknown grouping"),
        ({"months": ("2011-01", "2011-02")}, "List pairs"),
        ({"months": [("2010-01", "2011-02")]}, "no span within"),
    ],
)
def test_a_wrong_total_is_refused(options, message):
    with pytest.raises(gx.InputError, match=message):
        gx.SeasonalNaive().fit(PANEL).simulate(3, paths=2).total(**options)


@pytest.mark.parametrize("level", [0.95, 100, -5, "95", (), (80, np.nan), True])
def test_a_wrong_level_is_refused(level):
    with pytest.raises(gx.InputError, match="percentage"):
        gx.SeasonalNaive().fit(PANEL).forecast(3, level=level)


def test_only_a_series_that_was_never_negative_stops_at_zero():
    falling = np.linspace(30, 2, 40) + arma([1], [1], 40, seed=7) / 2
    fit = gx.TSR(gx.Intercept(), gx.Trend()).fit(panel_of(np.c_[falling, falling - 5]))
    lowest = fit.forecast(12, level=95).groupby("location")[["forecast", "lower_95"]].min()
    assert (lowest.loc["A"] == 0).all()
    assert (lowest.loc["B"] < 0).all()
    assert fit.simulate(12).values[..., 0].min() == 0 > fit.forecast(12).iloc[-1, 0]


def test_a_series_that_starts_late_does_not_trouble_the_verbs():
    class LastValue(gx.Fit):
        coefficients, _warm_up = pd.DataFrame(), 1

        def _predict(self, history, start, horizon):
            values = history.to_numpy()
            return np.vstack([values, values[-1:].repeat(horizon, axis=0)])[start - 1 : -1]

        def _simulate(self, horizon, count, seed):
            return np.random.default_rng(seed).normal(0, 1e4, (count, horizon, 6))

    train, test = gx.split(PANEL, "2009-12")
    train.iloc[:30, 0] = np.nan
    fit = LastValue(gx.SeasonalNaive(), train)
    assert fit.fitted.isna().sum().to_list() == [30, 0, 0, 0, 0, 0]
    assert np.isfinite(fit.summary().tables["Fit"]["training_rmse"]).all()
    assert np.isfinite(fit.one_step(test)).all(axis=None)
    assert (fit.forecast(2, level=80)["lower_80"] == 0).all()


def test_an_infinite_bound_is_named():
    values = 1 / np.abs(0.5 + arma([1], [1], 60, seed=8))
    fit = gx.TSR(gx.Intercept(), transform=gx.Power(-1)).fit(panel_of(values))
    with pytest.raises(gx.InputError, match='upper bound of "A" is infinite in 2005-01'):
        fit.forecast(3, level=99)
    with pytest.raises(gx.InputError, match='path of "A" is infinite'):
        fit.simulate(3)


@pytest.mark.parametrize(
    "model",
    [
        gx.ERNN(gx.MGSTARX(gx.TSR(*CALENDAR), lags=[1, 3]), hidden=3, training=QUICK),
        gx.JRNN(gx.GSTARX(gx.TSR(*CALENDAR), lags=2), hidden=2, training=QUICK),
        gx.DNN(gx.TSR(*CALENDAR), lags=[1, 12], hidden=(3, 2), training=QUICK),
    ],
    ids=lambda model: model.name,
)
def test_paths_of_a_network_follow_the_compiled_network(model):
    final = model.fit(PANEL.iloc[:, 1:5])._choices[0].final
    observed = final.prepared.problem.values
    shocks = np.random.default_rng(9).normal(size=(14, 3, observed.shape[1])) * observed.std(axis=0)
    shocks[:, 0] = 0
    predicted = roll(final, observed, shocks)
    for path in range(3):
        history = np.vstack([observed, (predicted + shocks)[:, path]])
        compiled = final.prepared.predict(history, final.architecture.hidden, final.runs)
        np.testing.assert_allclose(predicted[:, path], compiled[-14:], rtol=1e-8, atol=1e-8)


def test_a_network_takes_the_size_of_its_shocks_from_the_validation_months():
    values = arma([1], [1], 144, seed=10) * np.r_[np.ones(120), np.full(24, 4)] - 50
    fit = gx.DNN(gx.TSR(), lags=1, hidden=(2, 2), training=QUICK).fit(panel_of(values))
    expected = stats.t.ppf(0.9, 24) * values[-24:].std()
    assert half_width(fit.forecast(1, level=80), 80) == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(
    ("origin", "terms"),
    [
        ("2002-12", []),
        ("2003-01", ["D2"]),
        ("2005-12", ["D2", "tD2"]),
        ("2007-06", ["D1", "D2", "tD2"]),
    ],
)
def test_regimes_are_known_only_as_far_as_the_origin(origin, terms):
    regimes = gx.Regimes([("2007-01", "2008-12"), ("2003-01", "2005-12")])
    named = ["intercept", "D1", "D2", "tD1", "tD2"]
    model = gx.ARIMAX(gx.TSR(gx.Intercept(), regimes, terms=named), order=gx.ARIMAOrder(ar=1))
    known = model._known_at(pd.Period(origin, "M"))
    fit = known.fit(PANEL.iloc[:, :1].loc[:origin])
    assert [term for term in fit.coefficients["term"] if "D" in term] == terms
    last = known.regression.design(PANEL.index).iloc[-1]
    assert last["D2"] == (origin in ("2003-01", "2005-12"))


def test_a_regime_that_has_covered_every_month_so_far_is_left_out():
    model = gx.TSR(gx.Regimes([("2000-01", "2005-12")]), gx.Trend(), gx.Months())
    fit = model._known_at(pd.Period("2004-12", "M")).fit(PANEL[:60])
    plain = gx.TSR(gx.Trend(), gx.Months()).fit(PANEL[:60])
    pd.testing.assert_frame_equal(fit.forecast(24), plain.forecast(24))


def test_a_refitted_network_keeps_its_choices_and_learns_from_the_new_months():
    linear = gx.GSTARX(gx.TSR(*CALENDAR[:2]), weights=[gx.Uniform(), gx.CrossCorrelation()])
    model = gx.ERNN(linear, hidden=(1, 2), training=QUICK)
    first = model.fit(PANEL[:108])
    later, kept = first._refit(model, PANEL), ["block", "inputs", "scaling", "hidden"]
    pd.testing.assert_frame_equal(later.selection[kept], first.specification[kept])
    assert later.forecast(1).index[0] == PANEL.index[-1] + 1
    pd.testing.assert_frame_equal(first._refit(model, PANEL[:108]).forecast(3), first.forecast(3))

"""GSARIMA against statsmodels, a likelihood written out plainly, and known parameters."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, signal, stats

import gstarx as gx
from gstarx.models.counts import distribution, irls
from samples import panel_of, tourists

Order = gx.ARIMAOrder
AIRLINE = Order(d=1, ma=1, seasonal_d=1, seasonal_ma=1)


def law(mean, dispersion):
    if not dispersion:
        return stats.poisson(mean)
    return stats.nbinom(1 / dispersion, 1 / (1 + dispersion * mean))


def garma(months, series, seed, *, level=1.5, ar=0.5, ma=0.0, dispersion=0.2):
    """Independent series under ZQ1, after a burn-in."""
    generator, gap, error, rows = np.random.default_rng(seed), np.zeros(series), 0.0, []
    for _ in range(months + 30):
        log_mean = level + ar * gap + ma * error
        noise = generator.gamma(1 / dispersion, dispersion, series) if dispersion else 1
        rows.append(generator.poisson(np.exp(log_mean) * noise))
        gap, error = (np.log(np.maximum(rows[-1], 1)) - centre for centre in (level, log_mean))
    frame = pd.DataFrame(rows[30:], pd.period_range("2000-01", periods=months, freq="M"))
    return gx.as_panel(frame.add_prefix("s"))


SMALL = garma(96, 1, 0, level=1.0, ma=0.2)
COUNTS = SMALL.to_numpy()[:, 0]


@pytest.mark.parametrize("dispersion", [0.0, 0.005, 0.3, 4.0])
@pytest.mark.parametrize("mean", [0.2, 6.0, 400.0])
def test_the_distribution_agrees_with_scipy(mean, dispersion):
    theirs, means = law(mean, dispersion), np.full(200, mean)
    counts = np.arange(theirs.ppf(1 - 1e-12) + 20)
    ours = distribution.log_probability(counts, np.array([mean]), dispersion)
    np.testing.assert_allclose(ours, theirs.logpmf(counts), rtol=1e-9)
    residuals = (counts - mean) / theirs.std()
    clipped = np.clip(residuals, -1.345, 1.345)
    moments = np.array([clipped, clipped**2, clipped * residuals]) @ np.exp(ours)
    np.testing.assert_allclose(
        distribution.clipped_moments(means[:1], dispersion, 1.345)[:, 0], moments, atol=1e-8
    )
    scores = np.linspace(-3.5, 3.5, 200)
    drawn = distribution.quantile(scores, means, np.full(200, dispersion))
    assert (theirs.cdf(drawn) > stats.norm.cdf(scores) - 0.001).all()
    assert (theirs.cdf(drawn - 1) < stats.norm.cdf(scores) + 0.001).all()


@pytest.mark.filterwarnings("ignore:.*varies far more than Poisson")
@pytest.mark.parametrize("family", ["poisson", "negative_binomial"])
def test_a_pure_autoregression_is_a_glm_on_lagged_logs(family):
    fit = gx.GSARIMA(order=Order(ar=[1, 3]), family=family, zero_constant=0.5).fit(SMALL)
    logs, dispersion = np.log(np.maximum(COUNTS, 0.5)), fit.orders["dispersion"][0]
    lagged = sm.add_constant(np.column_stack([logs[2:-1], logs[:-3]]))
    kind = sm.families.NegativeBinomial(alpha=dispersion) if dispersion else sm.families.Poisson()
    glm = sm.GLM(COUNTS[3:], lagged, kind).fit(tol=1e-12)
    level, *ar = fit.coefficients["estimate"]
    np.testing.assert_allclose([level * (1 - sum(ar)), *ar], glm.params, atol=1e-4)
    correction = np.sqrt(93 / 90) if dispersion else 1
    np.testing.assert_allclose(fit.coefficients["std_error"][1:], glm.bse[1:] * correction, 1e-4)
    np.testing.assert_allclose(fit.innovations.iloc[:, 0], glm.resid_pearson, atol=1e-3)
    poisson = sm.GLM(COUNTS[3:], lagged, sm.families.Poisson()).fit()
    wider = sm.NegativeBinomial(COUNTS[3:], lagged).fit(disp=0)
    test = fit.overdispersion.iloc[0]
    assert fit.orders["aic"][0] == pytest.approx((wider if dispersion else poisson).aic)
    assert test["statistic"] == pytest.approx(2 * (wider.llf - poisson.llf), abs=1e-4)
    assert test["p_value"] == pytest.approx(stats.chi2.sf(test["statistic"], 1) / 2)
    assert test["variance_ratio"] == pytest.approx(poisson.pearson_chi2 / 90, rel=1e-4)


@pytest.mark.parametrize("zeros", ["zq1", "zq2"])
def test_irls_finds_the_maximum_of_the_likelihood(zeros):
    shift = 0.5 if zeros == "zq2" else 0.0
    logs = np.log(COUNTS + 0.5 if shift else np.maximum(COUNTS, 0.5))

    def means(intercept, slope, ar, ma, seasonal_ar, seasonal_ma):
        level = intercept + slope * np.arange(1, 97)
        gap, error, mean = logs - np.log(np.exp(level) + shift), np.zeros(96), np.zeros(96)
        for t in range(13, 96):
            from_ar = ar * gap[t - 1] + seasonal_ar * (gap[t - 12] - ar * gap[t - 13])
            from_ma = ma * error[t - 1] + seasonal_ma * (error[t - 12] + ma * error[t - 13])
            mean[t] = np.exp(level[t] + from_ar + from_ma)
            error[t] = logs[t] - np.log(mean[t] + shift)
        return mean[13:]

    def loss(values):
        size = 1 / values[-1]
        return -stats.nbinom.logpmf(COUNTS[13:], size, size / (size + means(*values[:-1]))).sum()

    order = Order(ar=1, ma=1, seasonal_ar=1, seasonal_ma=1)
    regression = gx.TSR(gx.Intercept(), gx.Trend())
    fit = gx.GSARIMAX(regression, order=order, zeros=zeros, zero_constant=0.5).fit(SMALL)
    ours = np.r_[fit.coefficients["estimate"], fit.orders["dispersion"]]
    scale = np.r_[fit.coefficients["std_error"], fit.orders["dispersion_std_error"]]
    assert fit.orders["log_likelihood"][0] == pytest.approx(-loss(ours))
    direct = optimize.minimize(lambda x: loss(ours + x * scale), np.full(7, 0.2), tol=1e-3)
    assert np.abs(direct.x).max() < 0.01
    np.testing.assert_allclose(fit.fitted.iloc[:, 0], means(*ours[:-1]))


def test_an_optimum_on_the_unit_circle_is_found_and_reported():
    generator = np.random.default_rng(4)
    counts = generator.poisson(500 * generator.gamma(50, 0.02, 72))
    with pytest.warns(gx.GstarxWarning, match="MA part .* on a unit root"):
        fit = gx.GSARIMA(order=Order(ar=1, ma=1)).fit(panel_of(counts))
    logs = np.log(counts)

    def loss(values):
        level, ar, ma, size = values[0] / 100 + np.log(500), *values[1:3], np.exp(values[3])
        errors = signal.lfilter([1], [1, ma], logs[1:] - level - ar * (logs[:-1] - level))
        return -stats.nbinom.logpmf(
            counts[1:], size, size / (size + counts[1:] / np.exp(errors))
        ).sum()

    # The ridge where AR and MA cancel has several optima, and rounding decides where a start ends.
    bounds = [(-20, 20), (-1, 1), (-1, 1), (0, 9)]
    starts = [[0, -0.9 * ma, ma, 4] for ma in np.linspace(-1, 1, 21)]
    runs = [optimize.minimize(loss, start, bounds=bounds) for start in starts]
    direct = min(runs, key=lambda run: run.fun)
    assert abs(direct.x[2]) == 1
    assert fit.orders["log_likelihood"][0] == pytest.approx(-direct.fun, abs=1e-3)


def test_the_airline_model_of_large_counts_is_nearly_least_squares_on_logs():
    train = (tourists().iloc[:72, :2] ** 0.05 * 1e12).round()
    counts = gx.GSARIMA(order=AIRLINE).fit(train)
    logs = gx.ARIMAX(gx.TSR(transform=gx.BoxCox(0)), order=AIRLINE, method="joint").fit(train)
    np.testing.assert_allclose(*(fit.coefficients["estimate"] for fit in (counts, logs)), atol=0.01)
    np.testing.assert_allclose(counts.forecast(14), logs.forecast(14), rtol=3e-4)


@pytest.mark.parametrize("method", ["ml", "huber"])
def test_parameters_are_recovered_and_errors_and_intervals_cover(method):
    train, test = gx.split(garma(156, 40, 1), "2012-09")
    fit = gx.GSARIMA(order=Order(ar=1), method=method).fit(train)
    estimates, errors = (
        np.c_[fit.coefficients[ours].to_numpy().reshape(-1, 2), fit.orders[theirs]]
        for ours, theirs in (("estimate", "dispersion"), ("std_error", "dispersion_std_error"))
    )
    misses = (estimates - [1.5, 0.5, 0.2]) / errors
    assert np.abs(misses.mean(axis=0)).max() < 0.5
    np.testing.assert_allclose(misses.std(axis=0), 1, atol=0.3)
    paths = fit.simulate(3, paths=200).values
    assert (paths % 1 == 0).all()
    # With ties split evenly, each outcome is equally likely to take any rank among its paths.
    ranks = ((paths < test.to_numpy()).mean(axis=0) + (paths <= test.to_numpy()).mean(axis=0)) / 2
    assert 0.72 < (np.abs(ranks - 0.5) < 0.4).mean() < 0.9


def test_huber_is_consistent_for_skewed_counts_and_resists_outliers():
    model = gx.GSARIMA(order=Order(), method="huber")
    skewed = model.fit(garma(3000, 1, 2, level=0.5, ar=0, dispersion=1.0))
    assert skewed.coefficients["estimate"][0] == pytest.approx(0.5, abs=0.06)
    assert skewed.orders["dispersion"][0] == pytest.approx(1.0, abs=0.15)
    spoiled = garma(200, 1, 3, level=3.0, ar=0, dispersion=0.05)
    spoiled.iloc[::25] *= 20
    robust, plain = model.fit(spoiled), gx.GSARIMA(order=Order()).fit(spoiled)
    assert (
        abs(robust.coefficients["estimate"][0] - 3)
        < 0.06
        < 0.4
        < plain.coefficients["estimate"][0] - 3
    )
    assert robust.huber_weights.iloc[::25].max(axis=None) < 0.1
    wide = gx.GSARIMA(order=Order(), method="huber", huber_constant=100).fit(spoiled)
    pd.testing.assert_frame_equal(wide.fitted, plain.fitted, rtol=1e-4)


def test_counts_that_vary_less_than_poisson_give_the_poisson_fit():
    panel = panel_of(np.random.default_rng(4).binomial(12, 0.5, 60))
    free, poisson = (
        gx.GSARIMA(order=Order(ar=1), family=family).fit(panel)
        for family in ("negative_binomial", "poisson")
    )
    assert (free.orders["dispersion"][0], free.overdispersion["p_value"][0]) == (0, 1)
    pd.testing.assert_frame_equal(free.coefficients, poisson.coefficients)


def test_paths_keep_the_correlation_between_series():
    shared = np.random.default_rng(5).gamma(5, 0.2, (120, 1))
    panel = panel_of(np.random.default_rng(6).poisson(np.c_[shared, shared, shared[::-1]] * 20))
    paths = gx.GSARIMA(order=Order()).fit(panel).simulate(1, paths=2000).values[:, 0]
    np.testing.assert_allclose(np.corrcoef(paths.T), panel.corr(), atol=0.07)


@pytest.mark.parametrize("zeros", ["zq1", "zq2"])
def test_a_forecast_is_the_one_step_prediction_of_counts_that_equal_it(zeros):
    train, model = tourists().iloc[:72, :1] * 10**6, gx.GSARIMA(order=AIRLINE, zeros=zeros)
    forecast = (fit := model.fit(train)).forecast(30)
    pd.testing.assert_frame_equal(fit.one_step(forecast.round()), forecast, rtol=1e-8)


def test_without_an_order_the_memory_and_the_season_are_found():
    generator, months = np.random.default_rng(7), np.arange(96)
    season = generator.poisson(30 * np.exp(np.sin(months * np.pi / 6)))
    panel = panel_of(np.c_[generator.poisson(0.4, 96), garma(96, 1, 8, level=3, ar=0.7), season])
    none, recent, seasonal = gx.GSARIMA().fit(panel).orders["order"]
    assert (none, recent) == (Order(), Order(ar=1))
    assert seasonal.seasonal_ar or seasonal.seasonal_d


def test_an_explosive_fit_warns_and_its_overflow_is_an_error():
    panel = panel_of(np.random.default_rng(9).poisson(np.exp(1.08 ** np.arange(36))))
    with pytest.warns(gx.GstarxWarning, match="AR part .* unit root"):
        fit = gx.GSARIMA(order=Order(ar=1)).fit(panel)
    for call in (fit.forecast, fit.simulate):
        with pytest.raises(gx.InputError, match=r"overflows in 2003-.* explosive"):
            call(24)


def test_overdispersed_counts_warn_under_poisson():
    with pytest.warns(gx.GstarxWarning, match="varies far more than Poisson"):
        gx.GSARIMA(order=Order(), family="poisson").fit(SMALL)


def test_zq2_warns_that_differences_make_small_counts_rise():
    with pytest.warns(gx.GstarxWarning, match="rise without cause"):
        fit = gx.GSARIMA(order=Order(d=1), zeros="zq2").fit(SMALL)
    np.testing.assert_allclose(fit.forecast(3).iloc[:, 0], COUNTS[-1] + np.arange(1, 4))


def test_no_convergence_is_an_error(monkeypatch):
    # Every count above 1 is followed by a zero, so the AR term tends to −∞.
    with pytest.raises(gx.ConvergenceError, match="no finite or no unique estimate"):
        gx.GSARIMA(order=Order(ar=1), family="poisson").fit(panel_of([1, 3, 0, 0, 1] * 6))
    monkeypatch.setattr(irls, "_MOST_STEPS", 1)
    with pytest.raises(gx.ConvergenceError, match='did not converge for series "s0"'):
        gx.GSARIMA(order=Order(ar=1)).fit(SMALL)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gx.GSARIMA().fit(SMALL - 1), '"s0" is negative in 2000-'),
        (lambda: gx.GSARIMA().fit(SMALL / 2), '"s0" is fractional in 2000-'),
        (lambda: gx.GSARIMA().fit(SMALL * 1e18), "too large"),
        (lambda: gx.GSARIMA().fit(SMALL * 0), "zero in every month"),
        (lambda: gx.GSARIMA().fit(SMALL * 0 + 4), "constant"),
        (lambda: gx.GSARIMA().fit(panel_of([1, 2, 4])), "Too few months"),
        (lambda: gx.GSARIMA(order=AIRLINE).fit(SMALL[:30]), "needs at least 31, and has 30"),
        (lambda: gx.GSARIMA(order=Order(ar=1)).fit(SMALL.clip(0, 1)), "no count above 1"),
        (lambda: gx.GSARIMA(order=Order(ar=1)).fit(panel_of([5] + [0] * 20)), "zero after"),
        (
            lambda: gx.GSARIMAX(gx.TSR(gx.Months())).fit(panel_of(np.arange(48) % 12)),
            "every month of regressor .*January",
        ),
        (
            lambda: gx.GSARIMA(order=Order()).fit(SMALL[:90]).one_step(SMALL[90:] + 0.5),
            "fractional in 2007-07",
        ),
        (lambda: gx.GSARIMA(order=(1, 1, 1)), "not an order"),
        (lambda: gx.GSARIMA(family="poison"), 'Did you mean "poisson"'),
        (lambda: gx.GSARIMA(zeros="zq3"), "Unknown treatment of zeros"),
        (lambda: gx.GSARIMA(method="irls"), "Unknown method"),
        (lambda: gx.GSARIMA(zero_constant=0), "zero_constant must be"),
        (lambda: gx.GSARIMA(huber_constant=np.nan), "huber_constant must be"),
        (lambda: gx.GSARIMAX(gx.Months()), "unfitted regression"),
        (lambda: gx.GSARIMAX(gx.TSR(transform=gx.BoxCox(0))), "Remove `transform`"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(gx.InputError, match=message):
        call()


def test_a_forecast_far_beyond_the_data_is_named():
    counts = np.random.default_rng(0).poisson(5000, 96)
    counts[61:75] = 0
    fit = gx.GSARIMAX(gx.TSR(gx.Months()), order=Order(ar=2)).fit(panel_of(counts))
    with pytest.warns(gx.GstarxWarning, match="times its largest count"):
        fit.forecast(12)


def test_differences_that_cannot_reach_zero_are_named():
    counts = np.r_[np.random.default_rng(0).poisson(30, 60), np.zeros(36)]
    with pytest.warns(gx.GstarxWarning, match="stay above its recent counts"):
        gx.GSARIMA(order=Order(d=1, ma=1)).fit(panel_of(counts))

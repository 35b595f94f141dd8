"""`effects` and `impact`, against SARIMAX and against simulated truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal
from statsmodels.tsa.statespace.sarimax import SARIMAX

import gstarx as gx
from frequencies import UNITS, panel_by

MONTHS = pd.period_range("2005-01", periods=144, freq="M")
PULSE = gx.Pulse("2012-01", "2012-06", 0.7, name="shock")
SHAPE = gx.TSR(PULSE).design(MONTHS).to_numpy()
RAIN = pd.DataFrame({"rain": np.random.default_rng(9).normal(size=144)}, MONTHS)
QUICK = {"replications": 99}


def panel_of(values):
    return gx.as_panel(pd.DataFrame(values, MONTHS).add_prefix("p"), gaps=True)


def noise(series, persistence=0.6, common=0.0, seed=0):
    rng = np.random.default_rng(seed)
    shocks = rng.normal(size=(194, series)) * (1 - common) ** 0.5
    shocks += rng.normal(size=(194, 1)) * common**0.5
    return signal.lfilter([1], [1, -persistence], shocks, axis=0)[50:]


def test_estimates_and_intervals_agree_with_sarimax():
    rain = RAIN.to_numpy()
    panel = panel_of(50 + 2 * rain + np.roll(rain, 1) - 10 * SHAPE + noise(1))
    regression = gx.TSR(gx.Intercept(), gx.Exogenous(RAIN, lags=[0, 1]), PULSE)
    fit = gx.ARIMAX(regression, order=gx.ARIMAOrder(ar=1), method="joint").fit(panel)
    inputs = np.column_stack([np.ones(143), rain[1:], rain[:-1], SHAPE[1:]])
    peer = SARIMAX(panel.to_numpy()[1:], inputs, order=(1, 0, 0)).fit(disp=0, cov_type="approx")
    sums = np.array([[1, 0, 0], [0, 1, 0], [1, 1, 0], [0, 0, 1]])
    errors = np.sqrt(np.diag(sums @ peer.cov_params()[1:4, 1:4] @ sums.T))
    table = gx.effects(fit)
    assert table["term"].tolist() == ["rain", "rain(t-1)", "rain, all lags", "shock"]
    assert table["lag"].isna().tolist() == [False, False, True, False]
    assert (np.abs(table["effect"] - sums @ peer.params[1:4]) < 0.15 * errors).all()
    np.testing.assert_allclose(table["upper"] - table["lower"], 3.92 * errors, rtol=0.15)
    total = gx.impact(fit).totals().iloc[0]
    assert total["upper"] - total["lower"] == pytest.approx(3.92 * errors[3] * SHAPE.sum(), 0.15)


@pytest.mark.parametrize("differences", [{}, {"difference": 1}, {"seasonal_difference": 1}])
@pytest.mark.parametrize("power", [None, gx.BoxCox(0), gx.BoxCox(0.5), gx.Power(0.5), gx.Power(-1)])
def test_the_truth_comes_back_through_transforms_and_differences(power, differences):
    forward, inverse = (power._forward, power._inverse) if power else (np.array, np.array)
    base = forward(np.array(100.0))
    unit = forward(np.array(101.0)) - base
    calm = base + unit * (2 * RAIN.to_numpy() + 0.001 * noise(1))
    level = calm - 20 * unit * SHAPE
    regression = gx.TSR(gx.Intercept(), gx.Exogenous(RAIN), PULSE, transform=power, **differences)
    fit = regression.fit(panel_of(inverse(level)))
    slope = (inverse(level + 2e-6 * unit) - inverse(level)).mean() / 1e-6
    lost = inverse(level) - inverse(calm)
    truth = [slope, lost[SHAPE == 1].mean()]
    np.testing.assert_allclose(gx.effects(fit, **QUICK)["effect"], truth, rtol=1e-3)
    result = gx.impact(fit, **QUICK)
    np.testing.assert_allclose(result.path["without"], inverse(calm)[:, 0], rtol=1e-3)
    assert result.totals()["effect"].item() == pytest.approx(lost.sum(), rel=1e-3)
    assert result.path.eval("lower <= without <= upper").all()


def test_a_term_that_explains_the_differences_adds_up():
    step = gx.Step("2016-01")
    ramp = gx.TSR(step).design(MONTHS).cumsum().to_numpy()
    regression = gx.TSR(step, difference=1, difference_regressors=False)
    path = gx.impact(regression.fit(panel_of(50 + ramp + 0.001 * noise(1))), **QUICK).path
    np.testing.assert_allclose(path["without"], 50, rtol=1e-3)


def test_intervals_cover_under_autocorrelation_where_those_of_ols_do_not():
    fit = gx.TSR(gx.Intercept(), gx.Trend(), PULSE).fit(panel_of(50 - 9 * SHAPE + noise(150, 0.7)))
    totals, truth = gx.impact(fit, level=80, **QUICK).totals(), -9 * SHAPE.sum()
    assert 0.71 < totals.eval(f"lower < {truth} < upper").mean() < 0.89
    textbook = fit.coefficients.query("term == 'shock'")
    assert ((textbook["estimate"] + 9).abs() < 1.29 * textbook["std_error"]).mean() < 0.6


@pytest.mark.parametrize("common", [0.0, 0.9])
def test_the_interval_of_a_sum_allows_for_correlation_between_unlike_models(common):
    panel = panel_of(50 - 9 * SHAPE + noise(9, common=common))
    orders = {f"p{i}": gx.ARIMAOrder(ar=1 + i % 3) for i in range(9)}
    result = gx.impact(gx.ARIMAX(gx.TSR(gx.Intercept(), PULSE), order=orders).fit(panel))
    each, total = (result.totals(by).eval("upper - lower").sum() for by in ("series", "all"))
    assert total / each == pytest.approx(np.sqrt(common + (1 - common) / 9), rel=0.2)


def test_counts_that_fall_to_nearly_nothing():
    means = 30 * np.exp(-4 * SHAPE + 0.2 * RAIN.to_numpy())
    counts = np.random.default_rng(1).poisson(means, (144, 40))
    regression = gx.TSR(gx.Intercept(), gx.Exogenous(RAIN), PULSE)
    fit = gx.GSARIMAX(regression, order=gx.ARIMAOrder()).fit(panel_of(counts))
    totals, truth = gx.impact(fit, **QUICK).totals(), (means * (1 - np.exp(4 * SHAPE))).sum()
    assert totals["effect"].mean() == pytest.approx(truth, rel=0.02)
    assert totals.eval(f"lower < {truth} < upper").mean() > 0.85
    rain = gx.effects(fit, "rain", **QUICK)
    assert rain["effect"].mean() == pytest.approx(0.2 * means.mean(), rel=0.03)
    assert rain["percent"].mean() == pytest.approx(20, rel=0.03)


@pytest.mark.parametrize("unit", UNITS)
def test_own_values_and_some_series_at_every_frequency(unit):
    panel = panel_by(unit)
    rain = panel_by(unit, seed=5).diff().fillna(0).rename(columns={"v1": "rain"})
    step = gx.Step(panel.index[-10:].tolist()[0], series="p2", name="step")
    panel += 3 * rain.shift(1).fillna(0).to_numpy()
    panel.iloc[-10:, 1] -= 60
    regression = gx.choose_regression(panel_by(unit))
    own = [gx.Exogenous(rain, lags=[1]), step]
    fit = gx.GSTARX(regression.with_options(regressors=[*regression.regressors, *own])).fit(panel)
    table = gx.effects(fit, replications=19)
    np.testing.assert_allclose(table["effect"], [3, 3, -60, 3], rtol=0.2)
    result = gx.impact(fit, replications=19)
    assert (result.start, result.end) == (panel.index[-10], panel.index[-1])
    np.testing.assert_allclose(result.totals()["effect"], [0, -600, 0], rtol=0.2)
    assert result.path.columns[0] == gx.Calendar.of(panel).column
    drawn = gx.plot.impact(result, series="p2").axes[0].lines
    np.testing.assert_allclose(drawn[0].get_ydata(), panel.iloc[1:, 1])
    assert (drawn[1].get_ydata() - drawn[0].get_ydata()).sum() == pytest.approx(600, rel=0.2)


@pytest.fixture(scope="module")
def three():
    return panel_of(50 - 9 * SHAPE + noise(3))


def test_every_model_with_a_linear_stage(three):
    regression = gx.TSR(gx.Intercept(), PULSE)
    training = gx.Training(restarts=1, scalings=["standard"], workers=1, max_iterations=5)
    hybrid = gx.ERNN(gx.GSTARX(regression), hidden=1, training=training)
    for model in (gx.VAR(regression), gx.Repaired(gx.GSTARX(regression)), hybrid):
        np.testing.assert_allclose(gx.effects(model.fit(three), **QUICK)["effect"], -9, rtol=0.25)
    network = gx.DNN(regression, lags=1, hidden=(1, 1), training=training)
    for model in (gx.SeasonalNaive(), gx.GSTAR(), gx.Auto(), network):
        with pytest.raises(gx.InputError, match=r"has no (regression|Step or Pulse)"):
            gx.impact(model.fit(three))


@pytest.mark.parametrize("multiplies", [False, True])
def test_auto_with_empty_cells(multiplies):
    calm = 100 + 4 * RAIN.to_numpy() + noise(2)
    if multiplies:
        calm = np.exp(calm / 20 + np.linspace(0, 2, 144)[:, None])
    values = calm * np.exp(-SHAPE) if multiplies else calm - 30 * SHAPE
    values[[5, 86], 0] = np.nan
    with pytest.warns(gx.GstarxWarning):
        fit = gx.Auto(regressors=[gx.Exogenous(RAIN), PULSE]).fit(panel_of(values))
    totals = gx.impact(fit).totals()
    np.testing.assert_allclose(totals["effect"], np.nansum(values - calm, axis=0), rtol=0.12)
    assert totals.eval("lower < effect < upper < 0").all()
    rain = gx.effects(fit, "rain")
    np.testing.assert_allclose(
        rain["percent" if multiplies else "effect"], 20 if multiplies else 4, rtol=0.1
    )
    own = fit.coefficients.query("term == 'rain'")
    np.testing.assert_allclose(rain["upper"] - rain["lower"], 3.95 * own["std_error"], rtol=0.15)


def test_the_order_and_units_of_the_series_change_nothing(three):
    model = gx.GSTARX(gx.TSR(gx.Intercept(), PULSE))
    one, other = (gx.impact(model.fit(p), **QUICK) for p in (three, 1e6 * three.iloc[:, ::-1]))
    np.testing.assert_allclose(one.totals("all")["lower"] * 1e6, other.totals("all")["lower"])


def test_choosing_regressors_and_periods(three):
    eid = gx.HolidayWeeks("eid_al_fitr")
    fit = gx.TSR(gx.Intercept(), eid, gx.Exogenous(RAIN, lags=2), PULSE).fit(three)
    assert gx.effects(fit, "rain(t-2)", **QUICK)["term"].unique().tolist() == ["rain(t-2)"]
    assert gx.effects(fit, [eid, "rain"], **QUICK)["term"].nunique() == 4 + 3
    half = gx.impact(fit, PULSE, start="2012-01", end="2012-06", **QUICK).totals()
    np.testing.assert_allclose(half["effect"], 6 * gx.effects(fit, "shock", **QUICK)["effect"])
    np.testing.assert_allclose(half["observed"], three.loc["2012-01":"2012-06"].sum())
    for call, message in [
        (lambda: gx.effects(fit, "rian"), "no regressor 'rian'.*rain"),
        (lambda: gx.effects(fit, "intercept"), "apart from its level"),
        (lambda: gx.effects(fit.model), r"Pass model\.fit"),
        (lambda: gx.effects(fit, level=0.95), "level"),
        (lambda: gx.impact(fit, end="2030-01"), "outside the training months"),
        (lambda: gx.impact(fit, end="2011-01"), "after their end"),
        (lambda: gx.impact(fit, **QUICK).totals("year"), "grouping"),
        (lambda: gx.impact(gx.TSR(gx.Months(), eid).fit(three)), "no Step or Pulse.*among"),
        (lambda: gx.plot.impact(fit), r"draws gx\.impact"),
    ]:
        with pytest.raises(gx.InputError, match=message):
            call()

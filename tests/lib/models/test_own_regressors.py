"""Regressors with values by location and with lags, and interventions, in every model."""

import pickle

import numpy as np
import pandas as pd
import pytest
from statsmodels.api import OLS
from statsmodels.tsa.statespace.sarimax import SARIMAX

import gstarx as gx
from frequencies import UNITS, panel_by

MONTHS = pd.period_range("2005-01", periods=172, freq="M")
PLACES, EFFECTS = ["A", "B", "C"], np.array([2.0, -1.0, 4.0])
QUICK = gx.Training(restarts=1, scalings=["standard"], workers=1)


def rain_and_harvest(seed=0):
    """The harvest follows its own place's rain of two months before. Both end together."""
    rng = np.random.default_rng(seed)
    rain, errors = rng.gamma(4, 2, (len(MONTHS), 3)), rng.normal(size=(len(MONTHS), 3))
    for row in range(1, len(errors)):
        errors[row] += 0.5 * errors[row - 1]
    harvest = 100 + EFFECTS * np.roll(rain, 2, axis=0) + errors
    frames = {"rain": rain, "harvest": harvest}
    return [pd.concat({k: pd.DataFrame(v, MONTHS, PLACES)}, axis=1) for k, v in frames.items()]


def estimates(fit, term):
    return fit.coefficients.query("term == @term").set_index("location")["estimate"]


def test_each_place_has_its_own_values_in_any_order():
    rain, harvest = rain_and_harvest()
    regressor = gx.Exogenous(rain.iloc[::-1, ::-1], lags=[0, 2])
    fit = gx.TSR(gx.Intercept(), regressor).fit(harvest)
    assert fit.fitted.index[0] == MONTHS[2]
    for place in PLACES:
        x = rain["rain", place]
        peer = OLS(
            harvest["harvest", place], np.c_[np.ones(len(x)), x, x.shift(2)], missing="drop"
        ).fit()
        own = gx.select(fit.coefficients, place)
        assert own["term"].tolist() == ["intercept", "rain", "rain(t-2)"]
        np.testing.assert_allclose(own["estimate"], peer.params)
        np.testing.assert_allclose(own["std_error"], peer.bse)


def test_values_before_the_data_save_the_first_periods():
    rain, harvest = rain_and_harvest()
    regression = gx.TSR(gx.Intercept(), gx.Exogenous(rain, lags=3))
    for start in (1, 3, 5):
        assert regression.fit(harvest.iloc[start:]).fitted.index[0] == MONTHS[max(start, 3)]
    assert regression.design(MONTHS, series="B").index[0] == MONTHS[3]
    differenced = regression.with_options(difference=1).fit(harvest)
    by_hand = gx.TSR(gx.Intercept(), gx.Exogenous(rain.diff().iloc[1:], lags=3))
    pd.testing.assert_frame_equal(
        differenced.coefficients, by_hand.fit(harvest.diff().iloc[1:]).coefficients
    )


def test_a_lag_needs_no_future_values_as_far_as_it_reaches():
    rain, harvest = rain_and_harvest()
    fit = gx.TSR(gx.Intercept(), gx.Exogenous(rain, lags=[2])).fit(harvest)
    expected = estimates(fit, "intercept") + estimates(fit, "rain(t-2)") * rain["rain"].iloc[-2:]
    np.testing.assert_allclose(fit.forecast(2), expected)
    assert len(fit.forecast(2, level=95)) == 6
    with pytest.raises(gx.InputError, match=r"rain.* 2019-05"):
        fit.forecast(3)


def test_a_late_start_or_a_gap_is_named():
    rain, harvest = rain_and_harvest()
    with pytest.raises(gx.InputError, match="no value for 2005-01, 2005-02"):
        gx.TSR(gx.Exogenous(rain.iloc[2:], lags=[3])).fit(harvest)
    rain.iloc[40, 1] = np.nan
    with pytest.raises(gx.InputError, match='"rain" at "B" has no value for 2008-05'):
        gx.TSR(gx.Exogenous(rain, lags=[3])).fit(harvest)


def test_a_location_without_a_column_is_an_error():
    rain, harvest = rain_and_harvest()
    with pytest.raises(gx.InputError, match="no column for B, but one for b"):
        gx.TSR(gx.Exogenous(rain.rename(columns={"B": "b"}))).fit(harvest)
    rain["rain", "B"] = 0.0
    fit = gx.TSR(gx.Intercept(), gx.Exogenous(rain)).fit(harvest)
    assert list(estimates(fit, "rain").index) == ["A", "C"]


@pytest.mark.parametrize("label", [("oni", "Pacific"), ("value", "oni")])
def test_a_column_of_no_place_in_the_data_acts_on_all(label):
    rain, harvest = rain_and_harvest()
    index = rain.iloc[:, 0]
    fits = [
        gx.TSR(gx.Intercept(), gx.Exogenous(frame, lags={"oni": [1]})).fit(harvest)
        for frame in (index.to_frame("oni"), pd.DataFrame({label: index}))
    ]
    pd.testing.assert_frame_equal(*(fit.coefficients for fit in fits))


@pytest.mark.parametrize("lags", [-1, [], [1.5], "2", {"snow": 1}, True])
def test_bad_lags(lags):
    with pytest.raises(gx.InputError, match=r"[Ll]ags"):
        gx.Exogenous(rain_and_harvest()[0], lags=lags)


MODELS = {
    "ARIMAX": lambda r: gx.ARIMAX(r, order=gx.ARIMAOrder(ar=1)),
    "joint ARIMAX": lambda r: gx.ARIMAX(r, order=gx.ARIMAOrder(ar=1), method="joint"),
    "GSTARX": gx.GSTARX,
    "VAR": gx.VAR,
    "GSARIMAX": lambda r: gx.GSARIMAX(r, order=gx.ARIMAOrder(ar=1)),
    "ERNN": lambda r: gx.ERNN(gx.GSTARX(r), hidden=[1], training=QUICK),
    "DNN": lambda r: gx.DNN(r, lags=1, hidden=(3, 3), training=QUICK),
}


@pytest.mark.parametrize("name", MODELS)
def test_every_model_uses_them(name):
    rain, harvest = rain_and_harvest()
    harvest.loc["2012-01":, ("harvest", "B")] += 30
    train, test = harvest.round().iloc[:-12], harvest.round().iloc[-12:]
    step = gx.Step("2012-01", series="B")
    fit = MODELS[name](gx.TSR(gx.Intercept(), gx.Exogenous(rain, lags=[2]), step)).fit(train)
    # Without the rain the errors would be 4 to 16, and the noise alone is 1.2.
    assert gx.rmse(test, fit.forecast(12)).max() < 3
    assert gx.rmse(test, fit.one_step(test)).max() < 3
    assert fit.residuals.std().max() < 3
    table = pickle.loads(pickle.dumps(fit)).forecast(12, level=95)
    assert table["lower_95"].le(table["forecast"]).all()
    assert fit.diagnose()["p_value"].notna().all()
    assert "Fit" in fit.summary().tables


def test_interventions_match_sarimax():
    rain, harvest = rain_and_harvest()
    k = np.arange(len(MONTHS))
    step, pulse = k >= 60, np.where(k < 100, 0, 0.8 ** np.maximum(k - 102, 0))
    y = (harvest["harvest", "A"] + 8 * step - 15 * pulse).to_frame()
    x = np.c_[np.ones(len(k)), rain["rain", "A"].shift(2), step, pulse][2:]
    regression = gx.TSR(
        gx.Intercept(),
        gx.Exogenous(rain, lags=[2]),
        gx.Step(MONTHS[60]),
        gx.Pulse(MONTHS[100], MONTHS[102], decay=0.8),
    )
    fit = gx.ARIMAX(regression, order=gx.ARIMAOrder(ar=1), method="joint").fit(y.iloc[:-6])
    peer = SARIMAX(y.to_numpy()[2:-6], x[:-6], order=(1, 0, 0), concentrate_scale=True)
    peer.initialize_known(np.zeros(1), np.eye(1))  # Zeros before the sample, as in the joint fit.
    peer = peer.fit(disp=False, method="bfgs", maxiter=500, gtol=1e-7)
    np.testing.assert_allclose(fit.coefficients["estimate"], peer.params, atol=2e-3)
    np.testing.assert_allclose(fit.forecast(6).iloc[:, 0], peer.forecast(6, exog=x[-6:]), atol=5e-3)


def test_the_bootstrap_covers_simulated_effects():
    inside = []
    for seed in range(8):
        rain, harvest = rain_and_harvest(seed)
        harvest.loc["2012-01":, ("harvest", "C")] -= 5
        step = gx.Step("2012-01", series="C", name="dam")
        fit = gx.GSTARX(gx.TSR(gx.Intercept(), gx.Exogenous(rain, lags=[2]), step)).fit(harvest)
        table = fit.bootstrap(replications=99).query("term in ['rain(t-2)', 'dam']")
        truth = [*EFFECTS, -5]
        inside += list((table["lower"] < truth) & (table["upper"] > truth))
    assert np.mean(inside) > 0.84


@pytest.mark.parametrize("unit", UNITS)
def test_at_every_frequency(unit):
    panel = panel_by(unit)
    index, k = panel.index, np.arange(len(panel))[:, None]
    x = np.random.default_rng(1).normal(size=panel.shape)
    own = pd.DataFrame(x, index, panel.rename(columns={"v1": "x"}).columns)
    added = 3 * np.roll(x, 1, axis=0) + 20 * (k >= 20) - 30 * (k >= 30) * 0.5 ** abs(k - 30)
    parts = [gx.Exogenous(own, lags=1), gx.Step(index[20]), gx.Pulse(str(index[30]), decay=0.5)]
    regression = gx.TSR(gx.Intercept(), *parts)
    before, after = (regression.fit(y).coefficients["estimate"] for y in (panel, panel + added))
    np.testing.assert_allclose(after - before, [0, 3, 20, -30] * 3, atol=1e-8)


def test_an_intervention_acts_on_its_series_alone():
    panel = panel_by("month", variables=2)
    pulse = gx.Pulse("2013-04", series=["p1", ("v2", "p3")])
    fit = gx.TSR(gx.Months(), pulse).fit(panel)
    rows = fit.coefficients.query("term == 'pulse 2013-04 (p1, v2 p3)'")
    assert set(zip(rows["variable"], rows["location"], strict=True)) == {
        ("v1", "p1"),
        ("v2", "p1"),
        ("v2", "p3"),
    }
    plain = gx.TSR(gx.Months()).fit(panel)
    np.testing.assert_allclose(*(gx.select(f.forecast(12), "p2") for f in (fit, plain)))
    assert fit.diagnose()["p_value"].notna().all()
    with pytest.warns(gx.GstarxWarning, match=r'"p11".*Did you mean "p1"'):
        gx.TSR(gx.Months(), gx.Step("2013-04", series="p11")).fit(panel)


def test_a_back_test_knows_neither_a_later_start_nor_a_later_end():
    panel = panel_by("month")
    given = gx.TSR(gx.Months(), gx.Pulse("2014-01", "2015-06"), gx.Step("2016-01"))
    for origin, known in (("2013-10", []), ("2014-12", [gx.Step("2014-01")])):
        train = panel.loc[:origin]
        pd.testing.assert_frame_equal(
            given._known_at(train.index[-1]).fit(train).forecast(24),
            gx.TSR(gx.Months(), *known).fit(train).forecast(24),
        )


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: gx.Pulse("2020-04", "2020-01"), "ends before"),
        (lambda: gx.Pulse("2020-04", decay=1), "use Step"),
        (lambda: gx.Pulse("2020-04", decay=-0.1), "decay"),
        (lambda: gx.Step(None), "needs a start"),
        (lambda: gx.Step("soon"), "soon"),
        (lambda: gx.Step("2020-04", series=[]), "No series"),
        (lambda: gx.TSR(gx.Step("2030-01")).fit(panel_by("month")), "zero in every training"),
        (lambda: gx.TSR(gx.Intercept(), gx.Step("2001-01")).fit(panel_by("month")), "equals"),
    ],
)
def test_bad_interventions(build, cause):
    with pytest.raises(gx.InputError, match=cause):
        build()


@pytest.mark.parametrize(
    "part",
    [
        gx.Step("2020-04"),
        gx.Step(7, series=("v", "p"), name="law"),
        gx.Pulse("2020Q2", "2020Q3", 0.5, series=["a", ("v", "p")]),
    ],
)
def test_the_repr_builds_it(part):
    assert eval(repr(part)) == part


def test_columns_with_three_levels_act_on_all():
    rain, harvest = rain_and_harvest()
    deep = pd.concat({"gauge": rain}, axis=1)
    fits = [gx.TSR(gx.Exogenous(x)).fit(harvest) for x in (deep, rain.set_axis([*"xyz"], axis=1))]
    pd.testing.assert_frame_equal(*(fit.fitted for fit in fits))

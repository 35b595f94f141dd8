"""Auto with regressors and ignored periods, and its events as interventions."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import gstarx as gx
from frequencies import UNITS, panel_by
from gstarx.models.auto.adjusted.ignored_periods import ignored_rows

MONTHS = pd.period_range("2010-01", periods=108, freq="M")
TIME, TRAIN = np.arange(108)[:, None], 96


def noise(seed, series, memory=0.0):
    return lfilter(
        [1], [1, -memory], np.random.default_rng(seed).normal(size=(108, series)), axis=0
    )


def steady(series):
    return 100 + 10 * np.cos(TIME * np.pi / 6) + 3 * noise(0, series, 0.5)


def growing(series):
    return 100 * np.exp(
        0.015 * TIME + 0.2 * np.cos(TIME * np.pi / 6) + 0.03 * noise(0, series, 0.5)
    )


def by_place(values, variable="y", index=MONTHS):
    places = [f"p{place:02}" for place in range(values.shape[1])]
    return pd.DataFrame(values, index, pd.MultiIndex.from_product([[variable], places]))


def fitted(y, x, **options):
    regressor = gx.Exogenous(by_place(x, "x"), **options)
    return gx.Auto(regressors=regressor).fit(by_place(y)[:TRAIN])


def error(fit, y):
    return np.abs(fit.forecast(12).to_numpy() - y[TRAIN:]).mean()


def coverage(fit, y):
    table, actual = fit.forecast(12, level=80), y[TRAIN:].T.ravel()
    return ((table["lower_80"] <= actual) & (actual <= table["upper_80"])).mean()


def widths(fit, horizon=3):
    table = fit.forecast(horizon, level=80)
    return (table["upper_80"] - table["lower_80"]).to_numpy()


@pytest.mark.parametrize("unit", UNITS)
def test_every_verb_works_with_both_options_at_every_frequency(unit):
    panel = panel_by(unit, locations=2)
    x = pd.Series(np.random.default_rng(1).normal(size=len(panel)), panel.index, name="x")
    panel = panel.add(8 * x.shift(1).fillna(0), axis=0)
    panel.iloc[10:14] /= 50
    train, test = panel.iloc[:-4], panel.iloc[-4:]
    ignore = [(panel.index[10], panel.index[13]), panel.index[-5]]
    model = gx.Auto(regressors=[gx.Exogenous(x, lags=[1])], ignore=ignore)
    with warnings.catch_warnings():
        warnings.simplefilter("error", gx.GstarxWarning)
        fit = pickle.loads(pickle.dumps(model.fit(train)))
    table = fit.coefficients
    assert table["term"].tolist() == ["x(t-1)"] * 2
    assert (abs(table["estimate"] - 8) < 3 * table["std_error"]).all()
    assert (table["std_error"] < 0.8).all()
    for predicted in (fit.forecast(4), fit.one_step(test)):
        assert np.abs(predicted - test).to_numpy().mean() < 6
    assert fit.residuals.loc[panel.index[10] : panel.index[13]].isna().all(axis=None)
    assert "missing" not in fit.events["kind"].tolist()
    parts = fit.components(4).groupby("location").tail(4)
    total = parts[["level", "season", "holiday", "regressors"]].sum(axis=1)
    np.testing.assert_allclose(total, fit.forecast(4).to_numpy().T.ravel(), rtol=0.05)
    assert {"Regressors", "Ignored"} <= fit.summary().facts.keys()
    rebuilt = eval(repr(model), {"gx": gx, "frame": x.to_frame()})
    assert (
        ignored_rows(rebuilt.ignore, panel.index).nonzero()[0] == [10, 11, 12, 13, len(train) - 1]
    ).all()


def test_estimates_and_standard_errors_agree_with_sarimax():
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    x, step = noise(1, 10, 0.7), (TIME >= 60).astype(float)
    y = steady(10) + 4 * x + 25 * step
    model = gx.Auto(regressors=[gx.Exogenous(by_place(x, "x")), gx.Step(MONTHS[60])])
    table = model.fit(by_place(y)[:TRAIN]).coefficients
    estimates, errors = (
        table[name].to_numpy().reshape(10, 2) for name in ("estimate", "std_error")
    )
    peers = []
    for place in range(10):
        design = np.column_stack([x[:, place], step, TIME / 96, np.eye(12)[TIME[:, 0] % 12]])
        peer = SARIMAX(y[:TRAIN, place], design[:TRAIN], order=(1, 0, 0))
        found = peer.fit(disp=False, maxiter=200, cov_type="oim")
        peers.append([found.params[:2], found.bse[:2]])
    theirs, their_errors = np.array(peers).transpose(1, 0, 2)
    # SARIMAX has the true model. Auto also allows for a moving level, which matters to a step.
    assert (np.abs((estimates - theirs) / their_errors).mean(axis=0) < [0.5, 1]).all()
    ratios = (errors / their_errors).mean(axis=0)
    assert (ratios > 0.95).all()
    assert (ratios < [1.25, 2]).all()


@pytest.mark.parametrize("acts", ["adds", "multiplies"])
def test_an_effect_may_add_to_a_growing_series_or_multiply_it(acts):
    x, base = noise(1, 12, 0.5), growing(12)
    y = base + 12 * x if acts == "adds" else base * np.exp(0.1 * x)
    fit = fitted(y, x)
    table = fit.summary().tables["Regressors"]
    assert (table["acts"] == acts).all()
    measure, truth = ("in_forecast", 12) if acts == "adds" else ("percent", 10.5)
    assert table[measure].mean() == pytest.approx(truth, rel=0.05)
    assert error(fit, y) < 1.1 * error(gx.Auto().fit(by_place(base)[:TRAIN]), base)


def test_a_regressor_that_only_shares_the_season_is_not_significant_and_does_no_harm():
    y, x = steady(40), 10 * np.cos(TIME * np.pi / 6) + noise(1, 40)
    fit, plain = fitted(y, x), gx.Auto().fit(by_place(y)[:TRAIN])
    assert (fit.coefficients["p_value"] < 0.05).sum() <= 5
    assert error(fit, y) < 1.02 * error(plain, y)
    assert widths(fit).mean() == pytest.approx(widths(plain).mean(), rel=0.05)


def test_lags_that_resemble_each_other_keep_their_joint_effect():
    x = lfilter([1], [1, -0.9], noise(1, 4, 0.8), axis=0)
    y = 300 + steady(4) + x + np.roll(x, 1, axis=0) + np.roll(x, 2, axis=0)
    table = fitted(y, x, lags=[0, 1, 2]).summary().tables["Regressors"]
    sums = table.groupby("location")[["estimate", "in_forecast"]].sum()
    assert (table["p_value"] > 0.05).any()
    np.testing.assert_allclose(sums["in_forecast"], sums["estimate"], rtol=0.05)
    assert sums["in_forecast"].mean() == pytest.approx(3, rel=0.1)


def test_units_and_offsets_change_nothing():
    x = noise(1, 2, 0.5)
    y = growing(2) + 10 * x
    fit, other = fitted(y, x), fitted(1000 * y, 5e6 - x / 100)
    np.testing.assert_allclose(other.forecast(6), 1000 * fit.forecast(6), rtol=1e-5)
    np.testing.assert_allclose(widths(other), 1000 * widths(fit), rtol=1e-4)
    estimates = fit.coefficients["estimate"]
    np.testing.assert_allclose(other.coefficients["estimate"], -1e5 * estimates, rtol=1e-4)


@pytest.mark.filterwarnings("ignore:Regressor .* far outside")
def test_intervals_and_paths_allow_for_the_estimates():
    x = noise(1, 40)
    x[TRAIN:] *= 15  # So far out that the coefficient's error outweighs the noise.
    y = 200 + steady(40) + 3 * x
    fit = fitted(y, x)
    assert 0.7 < coverage(fit, y) < 0.9
    paths = fit.simulate(3, paths=3000).values
    simulated = np.diff(np.quantile(paths, [0.1, 0.9], axis=0), axis=0)[0].T.ravel()
    assert np.mean(simulated / widths(fit)) == pytest.approx(1, abs=0.06)


def test_a_forecast_regressor_widens_the_intervals_enough():
    x = noise(1, 20, 0.5)
    y = steady(20) + 8 * x
    unknown = gx.Exogenous(by_place(x, "x")[:TRAIN], forecast=True)
    assert 0.7 < coverage(gx.Auto(regressors=unknown).fit(by_place(y)[:TRAIN]), y) < 0.92


def test_events_are_sought_beside_the_regressors():
    x = noise(1, 1)
    x[[30, 95]] = 12
    y = steady(1) + 6 * x
    y[50] *= 3
    with warnings.catch_warnings():
        warnings.simplefilter("error", gx.GstarxWarning)
        fit = fitted(y, x)
    assert fit.events[["month", "kind"]].to_numpy().tolist() == [[str(MONTHS[50]), "outlier"]]
    assert fit.coefficients["estimate"].item() == pytest.approx(6, abs=0.5)
    assert fit.coefficients["std_error"].item() < 0.3


def test_a_late_start_needs_no_earlier_values_and_gaps_do_no_harm():
    x = noise(1, 3)
    y = steady(3) + 6 * x
    y[:40, 0] = x[:40, 0] = y[50:56, 1] = np.nan
    with pytest.warns(gx.EstimatedMonthsWarning, match="p01"):
        fit = fitted(y, x)
    np.testing.assert_allclose(fit.coefficients["estimate"], 6, atol=1.2)
    test = by_place(y)[TRAIN:].copy()
    test.iloc[1, 0] = np.nan
    assert np.nanmean(np.abs(fit.one_step(test) - test)) < 4


def test_an_intervention_acts_only_on_its_series():
    y = steady(2)
    y[90:, 1] += 30
    fit = gx.Auto(regressors=gx.Step(MONTHS[90], series="p01")).fit(by_place(y)[:TRAIN])
    assert fit.coefficients["location"].tolist() == ["p01"]
    assert fit.events.empty
    assert error(fit, y) < 4.5


@pytest.mark.parametrize("first", [82, 58])
def test_a_series_comes_back_when_the_pulse_of_its_closure_ends(first):
    y = steady(2)
    y[first:TRAIN] = 0
    with warnings.catch_warnings():
        warnings.simplefilter("error", gx.GstarxWarning)
        fit = gx.Auto(regressors=gx.Pulse(MONTHS[first], MONTHS[95])).fit(by_place(y)[:TRAIN])
    np.testing.assert_allclose(fit.coefficients["estimate"], -100, rtol=0.1)
    assert error(fit, y) < 10


def test_dry_days_and_closed_weekdays_stay_zero():
    days, rng = pd.period_range("2018-01-01", periods=756, freq="D"), np.random.default_rng(0)
    x = pd.Series(rng.normal(size=756), days, name="x")
    rain = rng.gamma(0.8, 10, 756) * (rng.random(756) < 0.5) * np.exp(0.5 * x)
    shop = (100 + 5 * x + rng.normal(size=756)) * (days.day_of_week < 6)
    fit = gx.Auto(regressors=gx.Exogenous(x)).fit(pd.DataFrame({"rain": rain, "shop": shop})[:742])
    table = fit.summary().tables["Regressors"].set_index("location")
    assert table.loc["rain", "percent"] == pytest.approx(65, abs=25)
    assert table.loc["shop", "estimate"] == pytest.approx(5, abs=0.15)
    forecast = fit.forecast(14, level=80).set_index("location")
    assert (forecast.loc["rain", "lower_80"] == 0).all()
    assert (forecast.loc["shop", "upper_80"] == 0).tolist() == [False] * 6 + [True] + [
        False
    ] * 6 + [True]


def test_future_values_are_needed_only_when_asked_for_and_can_be_changed():
    x = noise(1, 1)
    frame = by_place(x, "x")
    model = gx.Auto(regressors=gx.Exogenous(frame[: TRAIN + 2]))
    fit = model.fit(by_place(steady(1) + 6 * x)[:TRAIN])
    fit.summary()
    before = fit.forecast(2)
    with pytest.raises(gx.InputError, match="no value for 2018-03"):
        fit.forecast(3)
    change = fit.with_future(frame[TRAIN:] + 1).forecast(2) - before
    np.testing.assert_allclose(change, 6, rtol=0.2)
    pd.testing.assert_frame_equal(fit.forecast(2), before)


@pytest.mark.parametrize(
    ("regressors", "message"),
    [
        (pd.DataFrame({"x": [1.0]}), r"gx.Exogenous\(frame\)"),
        ([pd.Series([1.0])], "not a Series"),
        ("rain", "not a regressor"),
        (gx.Trend(), "of its own"),
        ([gx.Season()], "of its own"),
        (gx.Fourier(12, 1), "fixed season"),
        (gx.Step("2030-01"), "is 0 in every training month"),
        ([gx.Step("2015-01"), gx.Step("2015-01", name="again")], '"again" follows from "step'),
    ],
)
def test_unusable_regressors_are_refused(regressors, message):
    with pytest.raises(gx.InputError, match=message):
        gx.Auto(regressors=regressors).fit(by_place(steady(1)))


def test_a_term_within_an_ignored_stretch_is_left_out_with_a_warning():
    model = gx.Auto(regressors=gx.Pulse("2015-02"), ignore=("2015-01", "2015-06"))
    with pytest.warns(gx.GstarxWarning, match="pulse 2015-02"):
        assert model.fit(by_place(steady(1))).coefficients.empty


@pytest.mark.parametrize("unit", ["month", "week"])
def test_nothing_in_an_ignored_stretch_matters(unit):
    panel = panel_by(unit, locations=2)
    model, spoilt = gx.Auto(ignore=[(panel.index[-40], panel.index[-12])]), panel.copy()
    spoilt.iloc[-40:-20], spoilt.iloc[-20:-11] = 1e6, np.nan
    with warnings.catch_warnings():
        warnings.simplefilter("error", gx.GstarxWarning)
        tables = [model.fit(data).forecast(6, level=80) for data in (panel, spoilt)]
    pd.testing.assert_frame_equal(*tables)


def test_intervals_hold_after_a_long_ignored_stretch():
    y = steady(60)
    panel = by_place(y).set_axis([(f"v{i}", "p") for i in range(60)], axis=1)[:TRAIN]
    assert 0.72 < coverage(gx.Auto(ignore=[(MONTHS[62], MONTHS[89])]).fit(panel), y) < 0.9


def test_a_stretch_at_the_end_is_forecast_from_before_it():
    panel = by_place(steady(2))[:TRAIN]
    panel.iloc[80:] /= 20
    fit = gx.Auto(ignore=(MONTHS[80], None)).fit(panel)
    earlier = gx.Auto().fit(panel[:80]).forecast(22, level=80).groupby("location").tail(6)
    pd.testing.assert_frame_equal(fit.forecast(6, level=80), earlier.reset_index(drop=True))


def test_a_backtest_ignores_only_what_has_come_by_its_origin():
    model = gx.Auto(ignore=[("2015-03", "2016-06"), "2017-01"], regressors=gx.Step("2018-01"))
    assert model._known_at(MONTHS[50]).ignore == ()
    assert model._known_at(MONTHS[66]).ignore == ((MONTHS[62], MONTHS[66]),)
    origins = [MONTHS[50], MONTHS[66], MONTHS[100]]
    result = gx.backtest(model, by_place(steady(2)), origins=origins, horizon=3, workers=1)
    assert (result.scores()["rmse"] < 6).all()


@pytest.mark.parametrize(
    ("ignore", "message"),
    [
        ([("2015-06", "2015-01")], "ends before it starts"),
        ([("2030-01", "2030-06")], "outside the training months"),
        ([("2000-01", None)], "all the training months"),
        ([("2010-03", None)], "has 2 that are not ignored"),
        (["2015-01", "2015-06"], "one stretch or two periods"),
        ([("2015-01", "2015-03", "2015-06")], "no stretch"),
        ("covid", "not a period"),
    ],
)
def test_unusable_stretches_are_refused(ignore, message):
    with pytest.raises(gx.InputError, match=message):
        gx.Auto(ignore=ignore).fit(by_place(steady(1)))


@pytest.mark.parametrize("unit", ["working day", "month", "half-year", "period"])
def test_events_become_interventions_for_their_own_series(unit):
    panel = panel_by(unit)
    third, half = len(panel) // 3, len(panel) // 2
    panel.iloc[third, :2] += 150
    panel.iloc[half:, 2] += 150
    found = gx.Auto().fit(panel).interventions()
    assert gx.Pulse(panel.index[third], series=["p1", "p2"]) in found
    assert gx.Step(panel.index[half], series="p3") in found
    table = gx.TSR(gx.Intercept(), *found).fit(panel).coefficients
    assert table.loc[table["estimate"].between(125, 175), "location"].tolist() == ["p1", "p2", "p3"]


@pytest.mark.parametrize("acts", ["adds", "multiplies"])
def test_a_collapse_that_nobody_names_does_not_spoil_the_effect(acts):
    x, base = noise(1, 6), growing(6)
    y = base + 15 * x if acts == "adds" else base * np.exp(0.1 * x)
    y[55:70] *= 0.01 * np.exp(noise(2, 6)[55:70])
    fit = fitted(y, x)
    table = fit.summary().tables["Regressors"]
    measure, truth = ("estimate", 15) if acts == "adds" else ("percent", 10.5)
    np.testing.assert_allclose(table[measure], truth, rtol=0.15)
    assert (fit.specification["scale"] != "as given").all()

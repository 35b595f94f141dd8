"""A repair finds the process behind simulated data, from the training months alone."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import gstarx as gx

USUAL = gx.TSR(gx.Trend(), gx.Months())
EID = gx.HolidayWeeks("eid_al_fitr")
WITH_EID = gx.TSR(gx.Trend(), gx.Months(), EID)
KINDS = {"TSR": lambda regression: regression, "ARIMAX": gx.ARIMAX, "GSTARX": gx.GSTARX}
every_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=list(KINDS))
quietly = pytest.mark.filterwarnings("ignore::gstarx.GstarxWarning")


def simulated(process, months=144, series=3, seed=0):
    shocks = np.random.default_rng(seed).normal(size=(months, series))
    noise = signal.lfilter([1], [1, -0.4], shocks, axis=0)
    time = np.arange(months)[:, None]
    season = np.sin(np.pi * time / 6 + np.arange(series))
    years = signal.lfilter([1], [1, *[0] * 11, -1], noise, axis=0)
    values = {
        "trend": 100 + 0.3 * time + 10 * season + 4 * noise,
        "seasonal walk": np.exp(3 + 0.5 * season + 0.01 * time + 0.12 * years),
        "walk": np.exp(3 + 0.5 * season + np.cumsum(0.008 + 0.08 * shocks, axis=0)),
    }[process]
    index = pd.period_range("2000-01", periods=months, freq="M")
    return gx.as_panel(pd.DataFrame(values, index, list("abcdef")[:series]))


@pytest.mark.parametrize(("process", "differences"), [("seasonal walk", (0, 1)), ("walk", (1, 0))])
def test_the_logarithm_and_the_differences_are_recovered(process, differences):
    found = 0
    for seed in range(6):
        chosen = gx.Repaired(gx.GSTARX(USUAL)).choose(simulated(process, 180, 4, seed)).model
        regression = chosen.regression
        assert gx.Trend() not in regression.regressors
        found += regression.transform == gx.BoxCox(0) and differences == (
            regression.difference,
            regression.seasonal_difference,
        )
    assert found >= 5


def test_a_right_model_is_left_alone():
    right = gx.GSTARX(USUAL, lags=[1])
    chosen = [gx.Repaired(right).choose(simulated("trend", seed=seed)).model for seed in range(8)]
    assert all(model.regression == USUAL for model in chosen)
    assert sum(repr(model) == repr(right) for model in chosen) >= 5


def test_the_criterion_is_the_corrected_aic_with_the_jacobian():
    """Against the Box-Cox likelihood, on white noise, where no lag enters."""
    index = pd.period_range("2000-01", periods=400, freq="M")
    panel = gx.as_panel(
        pd.DataFrame(np.random.default_rng(1).lognormal(size=(400, 4)), index, list("abcd"))
    )
    table = gx.Repaired(gx.GSTARX(gx.TSR(gx.Intercept()))).choose(panel).candidates
    ours = table.query("step == 'transform'").set_index("candidate")["criterion"]
    profile = gx.box_cox_profile(panel[13:]).groupby("exponent")["log_likelihood"].sum()
    assert ours["square root"] == pytest.approx(2 * (profile[0.0] - profile[0.5]), rel=0.02)


def test_the_repair_forecasts_better_with_intervals_that_hold():
    errors, covered = [], []
    for seed in range(10):
        train, test = gx.split(simulated("seasonal walk", 132, 4, seed), "2009-12")
        fits = [model.fit(train) for model in (gx.GSTARX(USUAL), gx.Repaired(gx.GSTARX(USUAL)))]
        errors.append([gx.smape(test, fit.forecast(12)).mean() for fit in fits])
        table = fits[1].forecast(12, level=80).merge(gx.to_long(test, "actual"))
        covered.append(table["actual"].between(table["lower_80"], table["upper_80"]).mean())
    plain, repaired = np.mean(errors, axis=0)
    assert repaired < 0.6 * plain
    assert 0.72 < np.mean(covered) < 0.88


def test_arimax_finds_the_airline_order():
    shocks = np.random.default_rng(0).normal(0, 0.05, (264, 2))
    differences = np.convolve([1, -1], [1, *[0] * 11, -1])
    averages = np.convolve([1, -0.4], [1, *[0] * 11, -0.4])
    values = np.exp(signal.lfilter(averages, differences, shocks, axis=0) / 2)[24:]
    panel = pd.DataFrame(values, pd.period_range("2000-01", periods=240, freq="M"), ["a", "b"])
    chosen = gx.Repaired(gx.ARIMAX(USUAL)).choose(panel).model
    assert (chosen.regression.difference, chosen.regression.seasonal_difference) == (1, 1)
    assert chosen.order == gx.ARIMAOrder(ma=1, seasonal_ma=1)


@quietly
def test_a_holiday_gets_the_month_after_if_that_is_where_it_acts():
    panel = simulated("trend", 216)
    panel[panel.index.isin(EID.calendar.table()["month"] + 1)] += 30
    assert gx.Repaired(WITH_EID).choose(panel).model.holidays[0].shifts == (0, 1)


@pytest.mark.parametrize("jump", [0, 60])
def test_regimes_stay_only_if_they_are_there(jump):
    panel, regimes = simulated("trend"), gx.Regimes([("2004-01", "2006-12")])
    panel.loc["2004-01":"2006-12"] += jump
    chosen = gx.Repaired(gx.TSR(gx.Trend(), gx.Months(), regimes)).choose(panel).model
    assert (regimes in chosen.regressors) == bool(jump)


@settings(max_examples=4)
@given(month=st.integers(60, 71), factor=st.floats(0.01, 50))
def test_later_months_do_not_leak_into_a_backtest(month, factor):
    panel = simulated("walk", 84)
    altered, origin = panel.copy(), panel.index[month]
    altered.iloc[month + 1 :] *= factor
    options = {"origins": [origin - 6, origin], "horizon": 6, "workers": 1}
    tables = [
        gx.backtest({"it": gx.Repaired(gx.GSTARX(USUAL))}, data, **options).predictions.query(
            "protocol == 'multi_step'"
        )["forecast"]
        for data in (panel, altered)
    ]
    pd.testing.assert_series_equal(*tables, check_exact=True)


def test_a_backtest_chooses_anew_at_each_origin():
    panel, model = simulated("trend", 150), gx.Repaired(gx.GSTARX(USUAL))
    panel.iloc[60:] *= (simulated("walk", 90) / 20).to_numpy()
    origins = panel.index[[59, 143]]
    early, late = (model.choose(panel[:origin]).model for origin in origins)
    assert early.regression != late.regression
    table = gx.backtest({"it": model}, panel, origins=origins, horizon=6, workers=1).predictions
    last = table[(table["protocol"] == "multi_step") & (table["origin"] == str(origins[1]))]
    expected = gx.to_long(late.fit(panel[: origins[1]]).forecast(6), "expected")
    both = last.merge(expected.astype({"month": str}))
    assert len(both) == 18
    np.testing.assert_allclose(both["forecast"], both["expected"])


@every_kind
def test_neither_the_unit_nor_the_order_of_the_columns_matters(kind):
    panel, model = simulated("seasonal walk", 72), gx.Repaired(kind(USUAL))
    first = model.choose(panel)
    for unit in (1e-12, 1e13):
        other = model.choose(unit * panel.iloc[:, ::-1])
        assert other.model == first.model
        pd.testing.assert_frame_equal(other.candidates, first.candidates, atol=0.01)
    forecast = other.model.fit(unit * panel).forecast(12) / unit
    pd.testing.assert_frame_equal(forecast, first.model.fit(panel).forecast(12), rtol=1e-4)


@every_kind
def test_the_fit_is_that_of_the_chosen_model_under_the_repaired_name(kind):
    panel, model = simulated("seasonal walk", 72, 2), gx.Repaired(kind(USUAL))
    repair, fit = model.choose(panel), model.fit(panel)
    plain = eval(repr(repair.model)).fit(panel)
    assert type(fit) is type(plain)
    assert isinstance(repair.model, type(model.model))
    assert repr(fit.model) == repr(repair.model)
    pd.testing.assert_frame_equal(fit.forecast(6, level=95), plain.forecast(6, level=95))
    assert fit.summary().title == model.name == f"Repaired {plain.model.name}"
    assert pickle.loads(pickle.dumps(fit)).model.name == model.name
    assert gx.equations(fit)
    groups = repair.candidates.groupby(["step", "series"])
    assert (groups["chosen"].sum() == 1).all()
    assert (groups["criterion"].min() == 0).all()


def test_the_options_are_kept_and_the_lags_are_not():
    panel = simulated("walk", 96)
    options = {"method": "ols", "weights": gx.CrossCorrelation(), "criterion": "bic"}
    chosen, control = (
        gx.Repaired(gx.GSTARX(USUAL, lags=[7], spatial_order=order, **options)).choose(panel).model
        for order in (1, 0)
    )
    assert {name: getattr(chosen, name) for name in options} == options
    assert 7 not in chosen.lags
    assert (control.spatial_order, control.regression) == (0, chosen.regression)


def test_each_variable_gets_its_own_power():
    parts = {
        "a": simulated("walk", 120)["value"],
        "signed": simulated("walk", 120, seed=1)["value"] - 20,
    }
    fit = gx.Repaired(gx.MGSTARX(USUAL)).fit(pd.concat(parts, axis=1))
    # "a" is a location too, and the signed variable must not get its logarithm there.
    assert set(fit.model.regression.transform) == {("a", location) for location in "abc"}
    assert fit.model.name == "Repaired MGSTARX"


def closed(panel):
    panel.iloc[:24, 0] = panel.iloc[-12:, 1] = 0
    return panel


def collapsed(panel):
    panel.iloc[-4:] *= np.array([[0.6], [0.1], [0.002], [0.02]])
    return panel


def rebounding(panel):
    panel.iloc[-16:-3] *= 0.001
    return panel


AWKWARD = {
    "zeros": closed,
    "negative": lambda panel: panel - panel.mean(),
    "small counts": lambda panel: (2 * panel / panel.max()).round(),
    "two years": lambda panel: panel[:24],
    "thirty months": lambda panel: panel[:30],
    "collapse": collapsed,
    "rebound": rebounding,
}


@quietly
@pytest.mark.parametrize("kind", [gx.ARIMAX, gx.GSTARX])
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_data_get_sane_forecasts(case, kind):
    panel = AWKWARD[case](simulated("seasonal walk", 60, 2))
    fit = gx.Repaired(kind(WITH_EID)).fit(panel)
    table = fit.forecast(24, level=95)
    assert table[["forecast", "upper_95"]].abs().max(axis=None) < 10 * panel.abs().max(axis=None)
    if case == "collapse":
        assert (fit.forecast(24).median() > 0).all()


def test_a_holiday_that_repeats_a_month_gives_way():
    fair = gx.HolidayWeeks([f"{year}-08-17" for year in range(1999, 2014)], weeks=[3])
    regression = gx.TSR(gx.Trend(), gx.Months(), fair)
    with pytest.raises(gx.InputError, match="told apart"):
        regression.fit(panel := simulated("trend"))
    fit = gx.Repaired(regression).fit(panel)
    pd.testing.assert_frame_equal(fit.forecast(12), USUAL.fit(panel).forecast(12))


def test_own_regressors_stay_and_need_no_future_values():
    panel = simulated("walk", series=1)
    price = pd.DataFrame({"price": np.random.default_rng(5).normal(size=144)}, panel.index)
    panel = panel.mul(np.exp(-0.3 * price["price"]), axis=0)
    fit = gx.Repaired(gx.ARIMAX(gx.TSR(gx.Months(), gx.Exogenous(price)))).fit(panel)
    effect = fit.coefficients.set_index("term").loc["price", "estimate"]
    assert effect == pytest.approx(-0.3, abs=0.02)


def test_an_own_regressor_is_not_lost_in_silence():
    panel = simulated("walk")
    own = pd.DataFrame({"fee": 5.0, "strike": 0.0}, panel.index)
    with pytest.warns(gx.LeftOutWarning, match='leaves out "fee"'):
        gx.Repaired(gx.TSR(gx.Months(), gx.Exogenous(own[["fee"]]))).fit(panel)
    with pytest.raises(gx.InputError, match='"strike" is zero in every'):
        gx.Repaired(gx.TSR(gx.Months(), gx.Exogenous(own[["strike"]]))).fit(panel)


def test_what_no_repair_can_mend_gets_the_plain_models_error():
    panel = simulated("trend", 48)
    with pytest.raises(gx.InputError, match="is constant"):
        gx.Repaired(gx.ARIMAX(USUAL)).fit(0 * panel + 1)
    with pytest.raises(gx.InputError, match="Too few months"):
        gx.Repaired(USUAL).fit(panel[:4])
    with pytest.raises(gx.InputError, match="No series has a neighbour"):
        gx.Repaired(gx.GSTARX(USUAL)).fit(panel.iloc[:, :1])


@pytest.mark.parametrize("model", [gx.Auto(), gx.GSTARX, "GSTARX", gx.Repaired(USUAL)])
def test_only_the_linear_models_can_be_repaired(model):
    with pytest.raises(gx.InputError, match="takes an unfitted TSR, ARIMAX"):
        gx.Repaired(model)


@pytest.mark.filterwarnings("error")
def test_a_fitted_value_below_the_range_of_a_root_is_zero_in_silence():
    panel = simulated("trend", 48, 1) * 0 + np.arange(48.0)[:, None] ** 6
    fit = gx.TSR(gx.Intercept(), gx.Trend(), transform=gx.Power(0.5)).fit(panel)
    assert fit.fitted.iloc[0, 0] == 0


@pytest.mark.parametrize("name", ["Repaired ARIMAX", "Repaired GSTARX"])
@quietly
def test_a_ragged_panel_is_forecast(name):
    panel = simulated("walk", 72)
    panel.iloc[:14, 0] = panel.iloc[40, 1] = np.nan
    table = gx.forecast_panel(panel, 3, model=name, holidays="eid_al_fitr").table
    assert len(table) == 9
    assert (table["lower_95"] > 0).all()


def test_the_orders_of_a_repaired_arimax_are_tested_as_searched():
    panel = gx.load_tourists().iloc[:, 2:]
    repaired = gx.Repaired(gx.ARIMAX(gx.TSR(gx.Trend(), gx.Months())))
    assert all(repaired.fit(panel)._tested().searched)
    assert not any(eval(repr(repaired.choose(panel).model)).fit(panel)._tested().searched)


@pytest.mark.parametrize("value", [0, -5])
def test_a_test_month_outside_the_chosen_transform_costs_no_prediction(value):
    train, test = gx.split(simulated("walk", 180, 3, 0), "2012-12")
    fit = gx.Repaired(gx.GSTARX(USUAL)).fit(train)
    assert fit.model.regression.transform == gx.BoxCox(0)
    spoilt, floored = test.copy(), test.copy()
    spoilt.iloc[2, 1], floored.iloc[2, 1] = value, train.iloc[:, 1].min()
    with pytest.warns(gx.GstarxWarning, match=f"in {test.index[2]}. To predict"):
        predicted = fit.one_step(spoilt)
    pd.testing.assert_frame_equal(predicted, fit.one_step(floored))

"""Back-tests with and without the regressors' future, and that nothing leaks into them."""

import io

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from driven import FAMILIES, model_of, rain_and_sales
from frequencies import UNITS

RAIN, SALES = rain_and_sales()
HORIZON = 3
FUTURE = "future_regressors"


def run(models, panel=SALES, row=80, level=80, **options):
    origin = panel.index[row]
    return gx.backtest(
        models, panel, origins=origin, horizon=HORIZON, level=level, workers=1, **options
    )


def spoilt(frame, after, seed):
    """Other values, of the same kind, in all rows after this one."""
    frame, rng = frame.copy(), np.random.default_rng(seed)
    later = frame.iloc[after + 1 :]
    frame.iloc[after + 1 :] = (later * rng.uniform(0.6, 1.5, later.shape)).round()
    return frame


def predictions(family, rain, sales, row, ends, future="forecast"):
    """`ends` is how long after the origin a pulse is over, and a step begins."""
    index = sales.index
    parts = [
        gx.Exogenous(rain, [0, 1]),
        gx.Pulse(index[row - 15], index[row + ends - 1], series="p1", name="works"),
        gx.Step(index[row + ends], name="toll"),
    ]
    return run(model_of(family, *parts), sales, row, future_regressors=future).predictions


def assert_no_leak(family, unit, seed):
    rain, sales = rain_and_sales(unit, seed=seed)
    row = len(sales) - 5 - seed % 4
    plain = predictions(family, rain, sales, row, 1)
    for after in (0, 1):
        changed = spoilt(rain, row + after, seed), spoilt(sales, row + after, seed + 1)
        other = predictions(family, *changed, row, 3)
        blind = (plain["protocol"] == "multi_step") | (plain["horizon"] <= after + 1)
        pd.testing.assert_frame_equal(other[blind], plain[blind], rtol=1e-9)
        # The comparison can fail: what may be known does move the predictions.
        assert family == "TSR" or not np.allclose(
            other["forecast"][~blind], plain["forecast"][~blind]
        )


@pytest.mark.filterwarnings("ignore::gstarx.GstarxWarning")
@pytest.mark.parametrize(("seed", "family"), list(enumerate(FAMILIES)))
def test_nothing_after_an_origin_changes_a_forecast_from_it(seed, family):
    assert_no_leak(family, "month", seed)


@pytest.mark.filterwarnings("ignore::gstarx.GstarxWarning")
@pytest.mark.parametrize(("seed", "unit"), list(enumerate(UNITS)))
def test_nor_at_any_frequency(seed, unit):
    assert_no_leak("GSTARX", unit, seed)


@pytest.mark.filterwarnings("ignore::gstarx.GstarxWarning")
@pytest.mark.parametrize("family", ["GSTARX", "DNN", "GSARIMAX", "Auto"])
def test_with_the_future_known_only_the_regressors_are(family):
    plain, other_sales, other_rain = (
        predictions(family, rain, sales, 80, ends, "known").query("protocol == 'multi_step'")
        for rain, sales, ends in (
            (RAIN, SALES, 1),
            (spoilt(RAIN, 80 + HORIZON, 0), spoilt(SALES, 80, 0), 3),
            (spoilt(RAIN, 80, 0), SALES, 1),
        )
    )
    pd.testing.assert_frame_equal(other_sales, plain)
    assert not np.allclose(other_rain["forecast"], plain["forecast"])


def test_one_step_predictions_take_autos_one_step_predictions_of_the_regressor():
    (train, test), (past, future) = gx.split(SALES, "2016-12"), gx.split(RAIN, "2016-12")
    fit = model_of("GSTARX", gx.Exogenous(RAIN, [0, 1])).fit(train)
    slopes = fit.coefficients.query("term == 'rain'")["estimate"].to_numpy()
    surprises = (future - gx.Auto().fit(past).one_step(future)).to_numpy()
    table = gx.predict_test({"rain": fit}, test, future_regressors="forecast")
    found = gx.from_long(table.query("protocol == 'one_step'"), "prediction")
    pd.testing.assert_frame_equal(found, fit.one_step(test) - slopes * surprises)
    results = gx.backtest(fit.model, SALES, origins="2016-12", workers=1, **{FUTURE: "forecast"})
    both = table.merge(results.predictions, on=["protocol", "month", "location"])
    assert both["forecast"].to_numpy() == pytest.approx(both["prediction"].to_numpy())


def test_a_lag_needs_no_forecast_as_far_as_it_reaches():
    model = model_of("GSTARX", gx.Exogenous(RAIN, [2]))
    known, blind = (run(model, **{FUTURE: f}).predictions for f in ("known", "forecast"))
    same = np.isclose(known["forecast"], blind["forecast"], rtol=1e-12)
    assert (same == ((known["protocol"] == "one_step") | (known["horizon"] <= 2))).all()


def test_without_the_future_a_regressor_may_end_at_the_origin():
    model = model_of("TSR", gx.Exogenous(RAIN.iloc[:81]))
    assert len(run(model, **{FUTURE: "forecast"}).predictions) == 12
    with pytest.raises(gx.InputError, match="no value for 2016-10"):
        run(model)


@pytest.mark.parametrize(
    ("future", "words"), [("known", "true future"), ("forecast", "regressors forecast")]
)
def test_every_result_says_what_was_known(future, words):
    models = {"rain": model_of("TSR", gx.Exogenous(RAIN)), "naive": gx.SeasonalNaive()}
    made = gx.backtest(models, SALES, origins=["2015-12", "2016-12"], workers=1, **{FUTURE: future})
    stored = gx.Backtest(pd.read_csv(io.StringIO(made.predictions.to_csv(index=False))), SALES)
    train, test = gx.split(SALES, "2016-12")
    tested = gx.predict_test(gx.fit_each(models, train), test, future_regressors=future)
    scores, expected = gx.accuracy(tested, test, train), {"rain": future, "naive": "none"}
    for table in (tested, scores, stored.scores("horizon"), gx.rank_models(scores).reset_index()):
        assert dict(zip(table["model"], table.iloc[:, -1], strict=True)) == expected
    for table in (stored.compare([("rain", "naive")]), stored.contrasts({"": [("rain", "naive")]})):
        assert table[[FUTURE, f"rival_{FUTURE}"]].to_numpy().tolist() == [[future, "none"]]
    assert stored.future_regressors == future
    assert words in repr(stored)
    assert "naive without regressors, and so with less information" in repr(stored)
    variants = gx.fit_variants(model_of("GSTARX", gx.Exogenous(RAIN)).fit(train))
    table = variants.accuracy(test, "ols", future_regressors=future)
    assert set(table[FUTURE]) == {future}
    assert (table.query("protocol != 'in_sample'")["rmse"] > 12).all() == (future == "forecast")


def test_without_regressors_no_table_mentions_them():
    results = run(gx.TSR(gx.Intercept(), gx.Step("2014-01")), **{FUTURE: "forecast"})
    assert FUTURE not in [*results.predictions, *results.scores()]
    assert results.future_regressors is None
    assert "regressors" not in repr(results)


def test_mistakes_are_named():
    model = model_of("TSR", gx.Exogenous(RAIN))
    with pytest.raises(gx.InputError, match='Did you mean "forecast"'):
        run(model, future_regressors="forecasts")
    table = run(model).predictions
    table.loc[0, FUTURE] = "forecast"
    with pytest.raises(gx.InputError, match="model name of its own"):
        gx.Backtest(table, SALES)

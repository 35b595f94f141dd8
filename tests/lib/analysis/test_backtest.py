"""Back-tests: no hindsight, the scores by their definitions, and the test of significance."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import signal
from statsmodels.tsa.stattools import diebold_mariano_test

import gstarx as gx
from gstarx.errors import warn
from gstarx_tools.study.storage import read_predictions, write_predictions
from samples import panel_of, seasonal_panel

PANEL = seasonal_panel(96).iloc[:, [0, 1, 2, 3]]
ORIGINS = ["2004-12", "2005-12", "2006-12"]
TSR = gx.TSR(gx.Trend(), gx.Months())


def every_model(*spans):
    regression = gx.TSR(gx.Trend(), gx.Regimes(spans, slopes=False), gx.Months())
    options = {"lags": "auto", "weights": [gx.Uniform(), gx.CrossCorrelation()]}
    linear, arimax = gx.GSTARX(regression, **options), gx.ARIMAX(regression)
    training = gx.Training(restarts=1, max_iterations=10, scalings="standard")
    models = [
        regression,
        arimax,
        linear,
        gx.MGSTARX(regression, **options),
        gx.STAR(),
        gx.GSTAR(**options),
        gx.MGSTAR(),
        gx.STARIMA(lags=1),
        gx.GSTARIMA(lags=1, ma_lags=1),
        gx.STARIMAX(regression, lags=1, ma_lags=1),
        gx.GSTARIMAX(regression, lags=1, ma_lags=1, ma_spatial_order=0),
        gx.ERNN(linear, hidden=(1, 2), training=training),
        gx.JRNN(linear, hidden=(1, 2), training=training),
        gx.DNN(regression, hidden=[(1, 1), (2, 1)], training=training),
        gx.ARIMAX_DNN(arimax, hidden=[(1, 1), (2, 1)], training=training),
        gx.VAR(regression),
        gx.Repaired(linear),
        gx.GSARIMA(),
        gx.GSARIMAX(regression, method="huber"),
        gx.SeasonalNaive(),
        gx.ETS(),
        gx.Auto(holidays="eid_al_fitr", working_days="ID"),
    ]
    return {type(model).__name__: model for model in models}


def public_models():
    kinds = {name: getattr(gx, name) for name in gx.__all__ if name != "Model"}
    return [n for n, kind in kinds.items() if isinstance(kind, type) and issubclass(kind, gx.Model)]


@pytest.mark.filterwarnings("ignore::gstarx.GstarxWarning")
@pytest.mark.parametrize("name", public_models())
def test_nothing_after_an_origin_changes_a_forecast_an_interval_or_a_choice(name, monkeypatch):
    """Other data, another end of the regime in force, and a regime that is yet to start."""
    summaries, one_step = [], gx.Fit.one_step

    def spy(fit, test):
        # A summary holds the orders, lags, weights, sizes and events that were chosen.
        summaries.append(fit.summary()._repr_html_())
        return one_step(fit, test)

    monkeypatch.setattr(gx.Fit, "one_step", spy)
    panel, origins = PANEL.iloc[:66, :2], ["2004-11", "2004-12"]
    altered = panel.copy()
    altered.loc["2005-01":] *= np.random.default_rng(list(name.encode())).uniform(-3, 9, (6, 2))
    if issubclass(getattr(gx, name), gx.GSARIMA):
        panel, altered = ((10 * data).abs().round() for data in (panel, altered))
    worlds = [
        (every_model(("2003-01", "2005-02")), panel),
        (every_model(("2003-01", "2005-01"), ("2005-02", None)), altered),
    ]
    first, second = (
        gx.backtest(models[name], data, origins=origins, horizon=4, workers=1).predictions
        for models, data in worlds
    )
    ahead, early = first["protocol"] == "multi_step", first["month"] <= "2005-01"
    pd.testing.assert_frame_equal(first[ahead], second[ahead], check_exact=True)
    pd.testing.assert_frame_equal(first[early], second[early], rtol=1e-12)
    assert len(summaries) == 4
    assert summaries[:2] == summaries[2:]


@pytest.fixture(scope="module")
def results():
    return gx.backtest([TSR, gx.SeasonalNaive()], PANEL, origins=ORIGINS, horizon=12, workers=1)


@pytest.mark.parametrize("protocol", ["multi_step", "one_step"])
def test_an_origin_scores_like_a_plain_split(results, protocol):
    train, test = gx.split(PANEL[:84], ORIGINS[1])
    fit, suspect = TSR.fit(train), PANEL.gt(PANEL.quantile(0.9))
    predicted = fit.forecast(12) if protocol == "multi_step" else fit.one_step(test)
    expected = gx.score(test, predicted, train, exclude=suspect)
    scores = results.scores(["origin", "variable", "location"], protocol=protocol, exclude=suspect)
    rows = scores[(scores["model"] == "TSR") & (scores["origin"] == ORIGINS[1])]
    np.testing.assert_allclose(rows[["rmse", "smape", "mase"]], expected.iloc[:, 2:])
    assert not scores.isna().any(axis=None)


def test_coverage_and_interval_score_by_hand():
    panel = panel_of([*[0] * 12, 2, 10, 20, 30])
    cells = {"month": ["2001-02", "2001-03", "2001-04"], "horizon": [1, 2, 3], "forecast": 20.0}
    names = {"model": "M", "protocol": "multi_step", "variable": "value", "location": "A"}
    table = pd.DataFrame(cells | names | {"origin": "2001-01", "lower_80": 12, "upper_80": 25})
    scores = gx.Backtest(table, panel).scores("horizon")
    assert list(scores["coverage_80"]) == [0, 100, 0]
    assert list(scores["interval_score_80"]) == [13 + 10 * 2, 13, 13 + 10 * 5]
    assert list(scores["scaled_interval_score_80"]) == [16.5, 6.5, 31.5]


def test_holiday_months_are_the_holiday_and_its_two_neighbours(results):
    scores = results.scores(["holiday", "month"], holidays="eid_al_fitr")
    near = set(scores["month"][scores["holiday"] & scores["month"].str.startswith("2006")])
    assert near == {"2006-09", "2006-10", "2006-11"}


def test_stored_predictions_give_the_same_scores(results, tmp_path):
    write_predictions(results.predictions, tmp_path / "predictions.csv")
    rebuilt = gx.Backtest(read_predictions(tmp_path / "predictions.csv"), PANEL)
    pd.testing.assert_frame_equal(rebuilt.scores("horizon"), results.scores("horizon"))


def test_empty_cells_and_a_missing_scale_spoil_no_mean(results):
    panel = PANEL.copy()
    panel.iloc[:66, 0] = np.nan
    with pytest.warns(
        gx.GstarxWarning, match='no scale for "notes" at "A" at origin 2004-12, 2005'
    ):
        scores = gx.Backtest(results.predictions, panel).scores("origin")
    assert not scores.isna().any(axis=None)


def test_auto_is_back_tested_on_a_late_start_which_others_refuse():
    panel = PANEL.copy()
    panel.iloc[:20, 0] = np.nan
    options = {"origins": "2005-12", "horizon": 6, "workers": 1}
    assert not gx.backtest(gx.Auto(), panel, **options).scores().isna().any(axis=None)
    with pytest.raises(gx.InputError, match=r"TSR at origin 2005-12: .* no finite value"):
        gx.backtest(TSR, panel, **options)


def test_workers_change_no_digit_and_lose_no_warning():
    @dataclass(frozen=True)
    class Wary(gx.Model):
        def fit(self, train):
            warn("Take care.")
            warn("Take care.")
            return gx.GSTARX(gx.TSR(gx.Trend(), gx.Months())).fit(train)

    tables = []
    for workers in (1, 2):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", gx.GstarxWarning)
            run = gx.backtest([Wary(), TSR], PANEL, origins=ORIGINS[:2], horizon=3, workers=workers)
        said = [str(entry.message) for entry in caught if entry.category is gx.GstarxWarning]
        assert said == ["Wary at origins 2004-12, 2005-12: Take care."]
        tables.append(run.predictions)
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_a_failing_model_can_be_left_out():
    models = {"long": gx.GSTARX(TSR, lags=[70]), "short": TSR}
    with pytest.warns(gx.GstarxWarning, match="Left out for failing at origin 2004-12: long"):
        run = gx.backtest(models, PANEL, origins=ORIGINS, horizon=2, workers=1, skip_failures=True)
    assert set(run.predictions["model"]) == {"short"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"origins": []}, "no origin"),
        ({"origins": [2005]}, "not a month"),
        ({"origins": ["2005-12", "2005-12"]}, "listed twice"),
        ({"origins": "1999-12"}, "before the data"),
        ({"origins": "2007-01"}, "reaches past 2007-12"),
        ({"origins": "2000-06"}, "TSR at origin 2000-06"),
        ({"horizon": 0}, "horizon must be"),
        ({"level": 100}, "level"),
        ({"workers": 0}, "workers must be"),
        ({"models": [TSR, TSR]}, 'Two models are called "TSR"'),
        ({"models": gx.TSR}, "unfitted models"),
    ],
)
def test_bad_settings_are_named(change, message):
    options = {"models": TSR, "panel": PANEL, "origins": ORIGINS, "horizon": 12, "workers": 1}
    with pytest.raises(gx.InputError, match=message):
        gx.backtest(**options | change)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda results: results.scores("horizn"), 'Did you mean "horizon"'),
        (lambda results: results.scores("holiday"), "need its dates"),
        (lambda results: results.scores(protocol="both"), "Unknown protocol"),
        (lambda results: results.scores(exclude=PANEL > 0), "empty or excluded"),
        (lambda results: results.compare(("TSR", "Seasonal naive")), "List pairs"),
        (lambda results: results.compare([("TSR", "ETS")]), 'Unknown model "ETS"'),
        (lambda results: gx.Backtest(results.predictions, PANEL[:70]), "no observation for"),
        (lambda results: gx.Backtest(results.scores(), PANEL), "lack origin"),
    ],
)
def test_bad_questions_are_named(results, call, message):
    with pytest.raises(gx.InputError, match=message):
        call(results)


def by_month(values):
    return pd.DataFrame(values, pd.period_range("2000-01", periods=len(values), freq="M"))


@pytest.mark.parametrize(("horizon", "window"), [(1, 5), (6, 6), (18, 18)])
def test_diebold_mariano_agrees_with_statsmodels(horizon, window):
    actual, first, second = np.random.default_rng(0).normal(size=(3, 50)).cumsum(axis=1)
    differences = by_month(abs(actual - first) - abs(actual - second))
    ours = gx.diebold_mariano(differences, horizon=horizon, textbook=True)
    theirs = diebold_mariano_test(
        actual, first, second, lags=window - 1, criterion="mae", harvey_adj=True, horizon=window
    )
    assert (ours.statistic, ours.p_value) == pytest.approx((theirs.statistic, theirs.pvalue))


def test_copies_of_series_and_origins_are_no_new_evidence():
    differences = by_month(np.random.default_rng(1).normal(0.2, size=40))
    copies = pd.concat([pd.concat([differences] * 5, axis=1)] * 3)
    assert gx.diebold_mariano(copies) == pytest.approx(gx.diebold_mariano(differences))


def test_the_size_holds_with_correlated_series_and_overlapping_origins():
    generator, rejected = np.random.default_rng(2), []
    rows = np.add.outer([0, 12, 24], np.arange(18))
    months = by_month(np.zeros(42)).index[rows.ravel()]
    for _ in range(400):
        shocks = generator.normal(size=(3, 42, 1)) + generator.normal(size=(3, 42, 10))
        shared, first, second = signal.lfilter([1], [1, -0.6], shocks[:, rows], axis=2)
        differences = (abs(shared + first / 2) - abs(shared + second / 2)).reshape(-1, 10)
        test = gx.diebold_mariano(pd.DataFrame(differences, months), horizon=18)
        rejected.append(test.p_value < 0.05)
    assert 0.02 < np.mean(rejected) < 0.09


def test_one_origin_of_18_months_gives_no_p_value():
    with pytest.raises(gx.InputError, match="needs 36 different months, and has 18"):
        gx.diebold_mariano(by_month(np.ones((18, 30))), horizon=18)


def test_compare_has_the_sign_of_the_scores(results):
    table = results.compare([("TSR", "Seasonal naive"), ("TSR", "TSR")])
    smape = results.scores()["smape"]
    assert list(table["difference"]) == pytest.approx([smape[0] - smape[1], 0])
    assert list(table["holm_p_value"]) == [min(2 * table["p_value"][0], 1), 1]

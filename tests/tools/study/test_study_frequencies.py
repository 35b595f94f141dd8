"""Studies of data that are not monthly."""

import shutil

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from frequencies import NOT_MONTHS, UNITS, panel_by
from gstarx_tools.run import own_report, stages
from gstarx_tools.run.__main__ import main
from gstarx_tools.study.parameters import PARAMETERS
from gstarx_tools.study.planning import plan_study
from gstarx_tools.study.settings import StudySettings
from gstarx_tools.study.storage import load_study, read_predictions, write_predictions
from gstarx_tools.study.study import Study
from samples import RAW, ROOT

YEAR = gx.Fourier(365.25, 3)


def study_of(unit, **keys):
    panel = panel_by(unit)
    keys = {"data": {"file": "none.csv"}, "train_end": str(panel.index[-11])} | keys
    return Study("mine", StudySettings.model_validate(keys), panel)


def stored(project, panel, settings):
    own_report._write_project(project, panel, {"data": {}} | settings, "en")
    stages.prepare(project, "own")
    return load_study(project, "own", prepared=True)


@pytest.mark.parametrize("unit", UNITS)
def test_a_planned_study_comes_back_with_its_calendar_and_regression(tmp_path, unit):
    panel = panel_by(unit)
    holidays = [] if unit in ("year", "period") else [gx.Holiday.named("eid_al_fitr")]
    plan = plan_study(panel, holidays)
    study = stored(tmp_path, plan.panel, plan.settings)
    pd.testing.assert_frame_equal(study.panel, panel, check_index_type=False)
    assert study.calendar.unit == unit
    assert study.horizon == study.backtest_horizon == study.calendar.horizon
    assert study.regression == gx.choose_regression(study.train, holidays)
    assert unit == "month" or "month" not in " ".join(plan.notes)
    tested = {"day": 160, "working day": 120, "week": 52, "period": 24}
    assert len(study.test) == tested.get(unit, study.horizon)
    assert study.test_horizon == (study.horizon if unit in tested else None)

    fits = {"TSR": study.regression.fit(study.train)}
    predictions = gx.predict_test(fits, study.test, horizon=study.test_horizon)
    write_predictions(predictions, tmp_path / "predictions.csv")
    again = read_predictions(tmp_path / "predictions.csv")
    pd.testing.assert_frame_equal(
        *(gx.accuracy(table, study.test, study.train) for table in (again, predictions))
    )


def test_row_numbers_that_look_like_years_stay_numbers(tmp_path):
    panel = gx.as_panel(pd.DataFrame({"here": np.sin(np.arange(1120))}, range(1, 1121)))
    study = stored(tmp_path, panel, {"data": {"start": 1001}, "train_end": 1100})
    assert study.calendar.unit == "period" and len(study.test) == 20


@pytest.mark.parametrize("unit", UNITS)
def test_an_empty_section_gives_the_librarys_regression(unit):
    holidays = [] if unit in ("year", "period") else ["eid_al_fitr"]
    study = study_of(unit, regression={"holidays": [{"name": name} for name in holidays]})
    assert study.regression == gx.MODELS["TSR"].build(study.train, holidays=holidays)
    assert study.model("Auto") == gx.Auto(holidays=holidays)


@pytest.mark.parametrize(
    ("unit", "keys", "expected"),
    [
        ("day", {"season": False}, [gx.Intercept(), YEAR]),
        ("day", {"months": True}, [gx.Season(), gx.Months(drop_first=True)]),
        ("day", {"fourier": [{"period": 7, "order": 2}]}, [gx.Intercept(), gx.Fourier(7, 2)]),
        ("week", {"season": True}, [gx.Season()]),
        ("month", {"fourier": 2}, [gx.Intercept(), gx.Fourier(12, 2)]),
        ("month", {"months": False}, [gx.Intercept()]),
        ("month", {"season": False}, [gx.Intercept()]),
        (
            "month",
            {"holidays": [{"name": "easter", "edges": [-7, 7]}]},
            [gx.Months(), gx.HolidayWindows("easter", edges=(-7, 7))],
        ),
        ("period", {"season": 6}, [gx.Season(6)]),
    ],
)
def test_the_keys_of_the_season(unit, keys, expected):
    assert study_of(unit, regression={"trend": False} | keys).regression == gx.TSR(*expected)


def test_a_longer_span_stands_for_its_days():
    study = study_of(
        "working day",
        train_end=2017,
        regression={"regimes": [["2016-10", "2016Q4"]]},
        suspect=[{"periods": ["2017-W02"], "locations": ["p2"]}],
        backtest={"origins": ["2017-09"]},
    )
    assert PARAMETERS["train_end"](study) == "2017-12-29"
    assert PARAMETERS["origins"](study) == ["2017-09-29"]
    assert PARAMETERS["suspect"](study) == [[f"2017-01-{d:02}", "v1", "p2"] for d in range(9, 14)]
    inside = study.regression.design(study.train.index).query("D1 == 1").index.astype(str)
    assert (inside[0], inside[-1]) == ("2016-10-03", "2016-12-30")
    assert study.backtest_models["Own lags 1, 2, 5 by OLS"].lags == [1, 2, 5]


@pytest.mark.parametrize(
    ("unit", "keys", "message"),
    [
        ("day", {"train_end": "31/12/2017"}, 'train_end: "31/12/2017" is not a period'),
        ("period", {"train_end": "2017-12"}, "train_end: The rows have numbers"),
        ("working day", {"suspect": [{"periods": ["2017-01-07"]}]}, "is no working day"),
        ("year", {"regression": {"fourier": 1}}, "years have no yearly wave"),
        ("week", {"regression": {"holidays": [{"name": "easter", "shifts": [1]}]}}, "edges"),
    ],
)
def test_a_key_that_does_not_suit_the_data_is_named(unit, keys, message):
    with pytest.raises(gx.InputError, match=message):
        _ = study_of(unit, **keys).regression


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_too_early_an_end_of_training_is_refused(unit):
    panel = panel_by(unit)
    with pytest.raises(gx.InputError, match=f"Training cannot end .* to {panel.index[-2]}"):
        plan_study(panel, [], str(panel.index[9]))


def test_days_become_months_and_files_are_checked(tmp_path, monkeypatch, capsys):
    shutil.copytree(RAW, tmp_path / "data" / "raw")
    monkeypatch.chdir(tmp_path)
    text = """
studies:
  mine:
    data: {file: data/raw/irish_wind.csv, date_column: date, frequency: month, aggregate: mean}
    train_end: 1970-12
    space_time: {weights: [distance_west]%s}
"""
    (tmp_path / "params.yaml").write_text(text % "", "utf-8")
    assert main(["prepare", "mine"]) == 1
    assert 'distance_west weights need "coordinates"' in capsys.readouterr().err
    stations = ", coordinates: data/raw/irish_wind_stations.csv"
    (tmp_path / "params.yaml").write_text(text % stations, "utf-8")
    assert main(["prepare", "mine"]) == 0
    study = load_study(tmp_path, "mine", prepared=True)
    days = pd.read_csv(RAW / "irish_wind.csv", index_col="date")
    means = days.groupby(days.index.str[:7]).mean()
    np.testing.assert_allclose(study.panel["value"], means)
    assert study.settings.space_time.coordinates["Dublin"] == (53.4333, -6.25)


def test_the_wind_studys_models_have_the_scores_of_plain_least_squares():
    study = load_study(ROOT, "irish_wind")
    assert (len(study.train), len(study.test)) == (3652, 2922)
    # On the square-root scale, as the reference values are.
    regression = study.regression.with_options(transform=None)
    train, test = np.sqrt(study.train), np.sqrt(study.test)
    gstarx = study.models["GSTARX"].with_options(regression=regression)
    _, distance, west = study.weights
    models = [
        regression,
        gstarx.with_options(spatial_order=0, weights=gx.Uniform()),
        gstarx.with_options(weights=distance),
        gstarx.with_options(weights=west),
        gx.VAR(regression, lags=3),
    ]
    scores = [gx.rmse(test, model.fit(train).one_step(test)).mean() for model in models]
    np.testing.assert_allclose(scores, [0.7822, 0.6563, 0.6514, 0.6482, 0.6371], atol=1e-4)


@pytest.mark.parametrize("first", [1000, 1001, 1950, 3500])
def test_training_ends_on_the_same_row_wherever_the_numbers_start(tmp_path, first):
    panel = panel_by("period").set_axis(pd.RangeIndex(first, first + 120))
    plan = plan_study(panel, [], train_end=str(first + 99))
    study = stored(tmp_path, plan.panel, plan.settings)
    np.testing.assert_array_equal(study.train, panel.iloc[:100])
    assert study.panel.index[0] == first or f"period 1 is {first}" in " ".join(plan.notes)


@pytest.mark.parametrize(("length", "steps"), [(36, 4), (60, 8)])
def test_short_quarterly_data_get_shorter_back_tests(tmp_path, length, steps):
    plan = plan_study(panel_by("quarter").iloc[:length], [])
    study = stored(tmp_path, plan.panel, plan.settings)
    assert study.origins and study.backtest_horizon == steps
    assert any("back-tests reach" in note for note in plan.notes) == (steps < 8)


def test_ma_lags_adds_gstarimax_and_leaves_the_other_models():
    plain = study_of("month")
    study = study_of("month", space_time={"ma_lags": [1, 12]})
    assert set(study.models) - set(plain.models) == {"GSTARIMAX"}
    assert all(study.models[name] == model for name, model in plain.models.items())
    assert study.added_models["GSTARIMAX"].ma_lags == [1, 12]
    assert study.backtest_models["GSTARIMAX"].ma_lags == "auto"


def test_a_study_forecasts_with_starima_without_comparing_it():
    study = study_of("quarter", forecast={"models": ["TSR", "STARIMA"]})
    assert study.forecast_models["STARIMA"].ma_lags == "auto"
    assert "STARIMA" not in study.backtest_models

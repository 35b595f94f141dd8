"""Chapter 6 shows two slow cells that the pipeline does not run. They must be what it stored."""

import re
import warnings

import joblib
import pandas as pd
import pytest

import gstarx as gx
from gstarx_tools.page import outputs
from gstarx_tools.run.metrics import write_metrics
from gstarx_tools.run.stages import backtest, prepare
from gstarx_tools.study.assignments import values_for
from gstarx_tools.study.parameters import PARAMETERS, SPECIFICATIONS
from gstarx_tools.study.storage import load_study, read_backtests
from gstarx_tools.study.study import CONTROLS
from notebook_cells import cells_of, empty_notebook
from samples import ROOT, seasonal_panel

CELLS = cells_of(ROOT / "notebooks" / "06_comparison.ipynb")
PARAMS = """
studies:
  small:
    data: {file: data/raw/panel.csv}
    train_end: 2004-12
    regression: {holidays: [{name: eid_al_fitr, weeks: [4]}]}
    arimax: {order: {ar: 1}}
    space_time: {weights: [uniform], gstarx_lags: 2, method: ols, criterion: bic}
    hybrids: {hidden: [1], dnn_hidden: [1], restarts: 1, max_iterations: 5, scalings: [standard]}
    backtest: {origins: [2004-06], horizon: 3}
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    (raw := tmp_path / "data" / "raw").mkdir(parents=True)
    gx.to_long(seasonal_panel(63).iloc[:, :2]).to_csv(raw / "panel.csv", index=False)
    (tmp_path / "params.yaml").write_text(PARAMS, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(outputs, "_DPI", 20)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gx.GstarxWarning)
        yield tmp_path


def by_hand(study, *starts, edits=""):
    """The first three cells, and then those that start with these words."""
    first, specification, data = (cell for _, cell in CELLS[:3])
    chosen = [next(cell for _, cell in CELLS if cell.startswith(start)) for start in starts]
    with empty_notebook() as notebook:
        notebook.run(first.replace('"tourists"', repr(study)), edits, specification, data, *chosen)
        return dict(notebook.names)


BUILDING = ("train, test =", "options =", "holidays =", "anew =", "controls =")


def test_the_cells_predict_what_the_stages_store(project):
    names = by_hand("small", *BUILDING, "results =", "fits =")
    prepare(project, "small")
    backtest(project, "small")
    study = load_study(project, "small", prepared=True)
    stored = read_backtests(project, study)
    assert stored.results.predictions["model"].nunique() == len(study.backtest_models) == 19
    pd.testing.assert_frame_equal(names["results"].predictions, stored.results.predictions)
    chapters = gx.predict_test(gx.fit_each(study.chapter_models, study.train), study.test)
    expected = pd.concat([chapters, stored.test_predictions], ignore_index=True)
    pd.testing.assert_frame_equal(names["predictions"], expected)


def test_the_cells_build_the_models_of_a_study_with_several_variables(bank_file, monkeypatch):
    monkeypatch.chdir(ROOT)
    names, study = by_hand("java_inflow", *BUILDING), load_study(ROOT, "java_inflow")
    assert list(names["models"].items()) == list(study.models.items())
    assert list(names["backtest_models"].items()) == list(study.backtest_models.items())
    assert study.backtest_models.keys() - study.models.keys() <= set(CONTROLS)
    assert not study.models.keys() & set(CONTROLS)


def test_each_step_faces_its_strongest_rival_in_each_task(project):
    """Each model is off by a known share, and another control wins each task."""
    names = by_hand("small", *BUILDING)
    train, models = names["train"], names["backtest_models"]
    naive = gx.backtest(gx.SeasonalNaive(), train, origins=["2002-12", "2003-12"], horizon=12)
    rows = naive.predictions.merge(gx.to_long(train).astype({"month": str}))
    shares = {
        "multi_step": {"GSTARX": 0.1, "Own lags 1, 2, 12 by OLS": 0.11, "Repaired ARIMAX": 0.05},
        "one_step": {"GSTARX": 0.1, "ARIMAX": 0.09, "Repaired own lags by OLS": 0.05},
    }
    tables = [
        part.assign(model=model, forecast=part["value"] * (1 + shares[task].get(model, 0.3)))
        for model in models
        for task, part in rows.groupby("protocol")
    ]
    names["results"] = gx.Backtest(pd.concat(tables).drop(columns="value"), train)
    for start in ("tasks =", "def contrasts", "def strongest"):
        exec(next(cell for _, cell in CELLS if cell.startswith(start)), names)
    rivals = {
        task: table.set_index(["question", "model"])["rival"].to_dict()
        for task, table in names["steps"].items()
    }
    ahead, updated = rivals["multi_step"], rivals["one_step"]
    assert ahead["neighbours", "GSTARX"] == "Own lags 1, 2, 12 by OLS"
    assert updated["neighbours", "GSTARX"] == "ARIMAX"
    assert ahead["neighbours", "Repaired GSTARX"] == ahead["networks", "DNN"] == "Repaired ARIMAX"
    assert updated["networks", "GSTARX-ERNN"] == "Repaired own lags by OLS"
    assert "GSTARX without neighbours" in set(names["control_tests"]["rival"])
    assert not set(names["rankings"]["one_step"].index) & set(CONTROLS)


def test_an_edited_parameter_takes_effect(project):
    names = by_hand("small", *BUILDING, edits="lags, hidden, train_end = 3, [7], '2004-09'")
    assert names["models"]["GSTARX"] == names["backtest_models"]["GSTARX"].with_options(lags=3)
    assert len(names["train"]) == 57
    assert list(names["backtest_models"]["GSTARX-ERNN"].hidden) == [7]


@pytest.mark.parametrize("origins", ["[]", "[2004-06]"])
def test_the_pipeline_runs_it_on_one_series_without_a_holiday(project, monkeypatch, origins):
    settings = PARAMS.replace("panel.csv", "panel.csv, locations: [A]").replace(
        "[2004-06]", origins
    )
    (project / "params.yaml").write_text(
        re.sub(r" +regression: .*\n", "", settings), encoding="utf-8"
    )
    prepare(project, "small")
    backtest(project, "small")
    (project / "stage" / "processed").mkdir(parents=True)
    monkeypatch.setenv("GSTARX_STAGE_DIR", str(project / "stage"))
    study, (first, second, *others) = load_study(project, "small"), CELLS
    with empty_notebook() as notebook:
        notebook.run(first[1], second[1])
        notebook.names |= values_for(
            first[1] + "\n" + second[1], PARAMETERS | SPECIFICATIONS, study
        )
        page = notebook.run(*(cell for tags, cell in others if "stored" not in tags)).html
    assert "no series has a neighbour" in page
    assert ("To plan months ahead, the back-tests favour" in page) == (origins != "[]")
    assert ("params.yaml lists no origin" in page) == (origins == "[]")
    assert not re.search(r"\b(nan|NaN|inf)\b", page)
    write_metrics(project / "stage" / "report")
    tables = project / "stage" / "report" / "tables"
    assert "holiday" in pd.read_csv(tables / "backtest_by_holiday.csv")
    assert "holm_p_value" in pd.read_csv(tables / "significance.csv")

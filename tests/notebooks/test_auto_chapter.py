"""Chapter 9: its cells build the models whose stored results it shows, and its sentences."""

import ast
import re

import numpy as np
import pandas as pd
import pytest

import auto_evidence as findings
import gstarx as gx
from auto_ablation import WithErrorModel
from gstarx_tools.study.params import read_params
from gstarx_tools.study.study import CONTROLS, Study
from notebook_cells import cells_of
from samples import ROOT, seasonal_panel

SPECIFYING = ("auto", "regimes", "regressions", "km", "weights", "tourist_auto")


@pytest.fixture(scope="module")
def names():
    """The parameters, the functions and the specifications, with nothing loaded or fitted."""
    (_, first), *others = cells_of(ROOT / "notebooks" / "09_auto.ipynb")
    found = {"gx": gx}
    exec(first, found)
    for node in (node for _, cell in others for node in ast.parse(cell).body):
        code = ast.unparse(node)
        if isinstance(node, ast.FunctionDef) or code.partition(" = ")[0] in SPECIFYING:
            exec(code, found)
    return found


def study_of(name):
    """With invented values, so that nothing is downloaded."""
    settings = read_params(ROOT).studies[name]
    columns = pd.MultiIndex.from_product([["notes", "coins"], settings.data.locations])
    months = pd.period_range("2000-01", "2019-06", freq="M")
    panel = gx.as_panel(pd.DataFrame(1.0, months, columns))
    arimax = settings.arimax.model_copy(update={"orders": {}})
    return Study(name, settings.model_copy(update={"suspect": [], "arimax": arimax}), panel)


@pytest.mark.parametrize("flow", ["inflow", "outflow"])
def test_the_cells_show_the_back_test_that_the_pipeline_stores(flow, names):
    study, regression = study_of(findings.STUDIES[flow]), names["regressions"][flow]
    shown = [*names["thesis_models"](regression), *names["baselines"](regression), names["auto"]]
    stored = {name: m for name, m in study.backtest_models.items() if name not in CONTROLS}
    # params.yaml reads the kilometres as floats.
    written = {name: re.sub(r"\.0\b", "", repr(model)) for name, model in stored.items()}
    assert {model.name: repr(model) for model in shown} == written
    assert names["origins"] == list(map(str, study.origins))
    assert names["horizon"] == study.settings.backtest.horizon
    assert names["train_end"] == str(study.train.index[-1])


def test_the_tourists_have_their_studys_auto_and_origins(names):
    study = study_of("tourists")
    assert repr(names["tourist_auto"]) == repr(study.model("Auto"))
    assert names["tourist_origins"] == list(map(str, study.origins))
    assert names["tourist_horizon"] == study.settings.backtest.horizon


def test_the_error_model_corrects_the_next_month_and_then_fades():
    panel, auto = seasonal_panel(72), gx.Auto()
    corrected = WithErrorModel(auto, gx.GSTAR(method="ols")).fit(panel).forecast(12)
    change = np.log(corrected / auto.fit(panel).forecast(12)).abs().mean(axis=1)
    assert change.iloc[0] > 100 * change.iloc[-1]


def test_one_series_has_both_errors():
    text = findings.one_series({"Auto": 12.34, "Seasonal naive": 20}, "Bali")
    assert "Bali, Auto's forecasts are off by 12.3%" in text and text.endswith("20.0%.")


@pytest.mark.parametrize(
    ("second", "held", "years", "width"),
    [
        (20, 81, "every origin", "about as wide"),
        (40, 70, "better from 2015-12", "too narrow"),
        (20, 90, "every origin", "wider than"),
    ],
)
def test_the_lead_and_the_width_of_the_intervals(second, held, years, width):
    columns = ["2014-12", "2015-12", "mean", "coverage_80", "coverage_95"]
    rows = [[10, second, 15, held, 95], [30, 30, 30, 80, 95], [50, 50, 50, 80, 95]]
    errors, intervals = findings.lead(pd.DataFrame(rows, ["Auto", "ETS", "VAR"], columns))
    assert "30.0% for ETS" in errors and years in errors
    assert width in intervals


@pytest.mark.parametrize(("added", "words"), [(-0.2, "at most 0.2%"), (-4.0, "by −4.0%")])
def test_the_ingredients_are_ranked(added, words):
    columns = pd.MultiIndex.from_product([["sMAPE", "interval"], ["a"]])
    variants = ["idle", "level", "bands", "holiday", "with GSTAR on its errors"]
    rows = [[0.1, 0.5], [24, 9], [0.2, 8], [30, 9], [added, 0]]
    ranking, space_time = findings.what_counts(pd.DataFrame(rows, variants, columns))
    assert "30% with “holiday”, 24% with “level”" in ranking
    assert ranking.endswith("1% with “idle”.")
    assert words in space_time


@pytest.mark.parametrize(
    ("ours", "words"),
    [([10, 10], "every flow and note."), ([10, 30], "except outflow Rp50k"), ([30, 30], "none")],
)
def test_the_cases_that_the_thesis_wins_are_named(ours, words):
    index = pd.MultiIndex.from_product([["inflow", "outflow"], ["Rp50k"]])
    table = pd.DataFrame({"printed": 20, "auto_multi_step": ours, "auto_one_step": 5}, index)
    assert words in findings.beside_the_thesis(table)


def test_the_tourists_are_compared_one_step_ahead():
    rmse = pd.DataFrame({"multi_step": 9, "one_step": 1108.4}, ["Auto"])
    text = findings.tourists(rmse, [2230, 2204])
    assert "1,108 visitors" in text and "2,204 to 2,230" in text


def test_only_a_significant_lead_is_beyond_luck():
    tests = pd.DataFrame(
        {"rival": ["A", "B", "C"], "difference": [-1, -1, 1], "holm_p_value": [0.01, 0.2, 0.01]}
    )
    text = findings.beyond_luck(tests)
    assert "lead over A is" in text and text.endswith("beats B and C.")

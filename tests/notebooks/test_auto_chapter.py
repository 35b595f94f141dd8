"""Chapter 9: its cells build the models whose stored results it shows, and its sentences."""

import ast
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import auto_evidence as findings
import gstarx as gx
from auto_ablation import WithErrorModel
from gstarx_tools.page.findings.auto_standing import auto_against_rivals
from gstarx_tools.study.params import read_params
from gstarx_tools.study.study import CONTROLS, Study
from notebook_cells import cells_of
from samples import ROOT, seasonal_panel

SPECIFYING = ("auto", "regimes", "regressions", "km", "weights")
ORDER = re.compile(r'\("\w+", "\w+"\): gx.ARIMAOrder\(.*?\)')
WHERE = "the test months (2018-01 to 2018-12)"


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
    variables = settings.data.variables or [settings.data.variable]
    columns = pd.MultiIndex.from_product([variables, settings.data.locations])
    months = pd.period_range("2000-01", "2019-06", freq="M")
    return Study(name, settings, gx.as_panel(pd.DataFrame(1.0, months, columns)))


def code_of(models):
    # params.yaml reads the kilometres as floats, and lists the series' orders in another sequence.
    texts = {model.name: re.sub(r"\.0\b", "", repr(model)) for model in models}
    return {name: (ORDER.sub("", t), sorted(ORDER.findall(t))) for name, t in texts.items()}


@pytest.mark.parametrize("flow", ["inflow", "outflow"])
def test_the_cells_show_the_back_test_that_the_pipeline_stores(flow, names):
    study, regression = study_of(findings.STUDIES[flow]), names["regressions"][flow]
    shown = [*names["rivals"](study.train, regression, names["weights"]), names["auto"]]
    stored = [model for name, model in study.backtest_models.items() if name not in CONTROLS]
    assert code_of(shown) == code_of(stored)
    assert names["origins"] == list(map(str, study.origins))
    assert names["horizon"] == study.settings.backtest.horizon
    assert names["train_end"] == str(study.train.index[-1])


def test_the_cells_show_the_models_whose_test_months_the_pipeline_stores(names, monkeypatch):
    monkeypatch.chdir(ROOT)
    studies = {name: study_of(study) for name, study in findings.STUDIES.items()}
    train = {name: study.train for name, study in studies.items()}
    found = names | {"Path": Path, "pd": pd, "flows": ["inflow", "outflow"], "train": train}
    for _, cell in cells_of(ROOT / "notebooks" / "09_auto.ipynb"):
        if re.search("^contests", cell, re.MULTILINE):
            exec(cell, found)
    for name, study in studies.items():
        assert code_of(found["contests"][name]) == code_of(study.models.values())


def test_the_tourists_have_their_studys_origins(names):
    study = study_of("tourists")
    assert names["tourist_origins"] == list(map(str, study.origins))
    assert names["tourist_horizon"] == study.settings.backtest.horizon


@pytest.mark.parametrize("late_shift", [1, 2])
def test_the_error_model_corrects_the_next_month_and_then_fades(late_shift):
    panel, auto = seasonal_panel(72), gx.Auto()
    panel.iloc[-3:, 0] *= late_shift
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
    rows = [[10, second, 15, held, 95], [30, 30, 30, 80, 95], *[[50, 50, 50, 80, 95]] * 2]
    table = pd.DataFrame(rows, ["Auto", "ETS", "GSTARX", "Repaired GSTARX"], columns)
    errors, _, intervals = findings.lead(table, WHERE)
    assert errors.startswith(f"In {WHERE}, many steps ahead") and years in errors
    assert "30.0% for the best rival (ETS) and 50.0% for Repaired GSTARX" in errors
    assert width in intervals


@pytest.mark.parametrize(
    ("scores", "words"),
    [
        ([1, 2, 3], "2.0% for the best rival (ETS) and 3.0% for Repaired ARIMAX"),
        ([1, 3, 2], "2.0% for the best rival (Repaired ARIMAX)"),
        ([4, 2, np.nan], "2.0% for a rival that it does not beat (ETS)"),
    ],
)
def test_auto_stands_against_the_best_rival_and_the_repaired_models(scores, words):
    text = auto_against_rivals(pd.Series(scores, ["Auto", "ETS", "Repaired ARIMAX"]))
    assert text == f"{scores[0]:.1f}%, against {words}"


@pytest.mark.parametrize(
    ("auto", "repaired", "words"),
    [
        (20, 35, "closes 5.0 of them, so 25%"),
        (20, 41, "closes none"),
        (20, 19, "closes all"),
        (40, 35, "no lead"),
    ],
)
def test_the_share_of_the_lead_that_is_only_specification(auto, repaired, words):
    smape = pd.Series({"Auto": auto, "Repaired GSTARX": repaired, "GSTARX": 40})
    assert words in findings.specification(smape)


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


def test_the_tourists_have_a_best_rival_for_each_score_and_protocol():
    columns = pd.MultiIndex.from_product([["rmse", "smape"], ["multi_step", "one_step"]])
    rows = [[1217, 1108, 10, 9], [1237, 1300, 20, 19], [1400, 1100, 15, 14]]
    means = pd.DataFrame(rows, ["Auto", "GSTARX", "Repaired GSTARX"], columns)
    many, one, hers = findings.tourists(means, [2230, 2204], WHERE)
    assert "many steps" in many and "1,217, against 1,237 for the best rival (GSTARX)" in many
    assert "15.0% for the best rival (Repaired GSTARX)" in many
    assert "one step" in one and "1,108, against 1,100 for a rival that it does not beat" in one
    assert "2,204 to 2,230" in hers


@pytest.mark.parametrize(
    ("differences", "p_values", "words"),
    [
        ([-1, -1, 1], [0.01, 0.2, 0.01], "over A significant. It does not show that"),
        ([-1, -1, -1], [0.01] * 3, "over every rival"),
        ([-1, -1, 1], [0.2, 0.2, 0.01], "does not show that Auto beats any"),
    ],
)
def test_only_a_significant_lead_is_beyond_luck(differences, p_values, words):
    tests = pd.DataFrame({"rival": [*"ABC"], "difference": differences, "holm_p_value": p_values})
    assert words in findings.beyond_luck(tests, WHERE)


def benchmark_rows(*models):
    scores = ["smape", "mase", "scaled_interval_score_95"]
    rows = pd.DataFrame([[10, 0.9, 6], [11, 0.8, 7]], columns=scores).assign(model=models)
    about = {"data": "M3", "series": 1428, "horizon": 18, "coverage_80": 78.4, "coverage_95": 93}
    return rows.assign(**about, time_ratio=0.412, time_ratio_at_once=0.1)


def test_a_competition_has_a_best_rival_for_each_score():
    (text,) = findings.competitions(benchmark_rows("Auto", "Chronos-2"))
    assert "1,428 monthly series of M3, 18 months" in text
    assert "10.00%, against 11.00% for the best rival (Chronos-2)" in text
    assert "0.900, against 0.800 for a rival that it does not beat" in text
    assert "78% and 93%" in text and "0.41 times as long" in text


def test_the_chapter_says_when_the_pretrained_rival_is_missing():
    assert "could not be loaded" in findings.competitions(benchmark_rows("Auto", "AutoETS"))[-1]


@pytest.mark.parametrize(
    ("ours", "words"),
    [
        ([1, 1, 1], "in every column."),
        ([1, 2, 9], "for x. It does not beat A for y, nor B for z."),
        ([9, 9, 9], "in no column. It does not beat A for x and y, nor B for z."),
    ],
)
def test_the_columns_that_auto_loses_are_named(ours, words):
    table = pd.DataFrame([ours, [2, 2, 3], [3, 3, 2]], ["Auto", "A", "B"], [*"xyz"])
    assert findings.lowest(table, "MASE").endswith(words)


@pytest.mark.parametrize(("factor", "side"), [(1, "inside"), (100, "above"), (0.01, "below")])
def test_what_came_is_set_against_the_last_interval(factor, side):
    fit = gx.SeasonalNaive().fit(seasonal_panel(48))
    actual = factor * fit.forecast(3).iloc[:, 1]
    assert findings.bounds(fit.forecast(3, level=95), actual, "Bali").endswith(f"lie {side} it.")


def test_the_width_of_a_total_is_set_against_the_known_one():
    table = pd.DataFrame({"lower_95": [89, 0, 90], "upper_95": [111, 400, 110]})
    assert re.search(r"1\.10 times .* 20 times", findings.totals(table))

"""The chapters as run by hand, on a study that is as unlike the committed ones as may be."""

import joblib
import pandas as pd
import pytest

from gstarx.data.long_form import to_long
from gstarx_tools.page import outputs
from gstarx_tools.spreadsheet import as_csv
from notebook_cells import cells_of, empty_notebook
from samples import ROOT, seasonal_panel

NAMES = {"A": "<b>A</b>", "B": "$\\frac{$ & _B", "C": "=1+1"}
PARAMS = """
studies:
  odd:
    title: <b>Odd</b>
    data: {file: data/raw/odd.csv}
    train_end: 2003-12
    regression: {box_cox: {notes: 0}, difference: {coins: 1}, months: false}
    arimax: {method: joint}
    space_time: {weights: [uniform], prune_at: 0.05, method: ml}
    hybrids: {hidden: [1, 6], dnn_hidden: [2], restarts: 2, compared_seeds: 2}
    forecast: {models: [TSR, MGSTARX-JRNN, DNN]}
    suspect: [{months: [2001-05, 2004-02], locations: ["=1+1"]}]
"""
QUICK = "months, test_months, replications, hidden, estimator_replications = 60, 12, 2, [2], 3"
QUICK += "; trial_replications, trial_months = 2, [48]"
QUICK += "; variable_replications, ma_replications = 2, 2"
# The later notebooks are about the committed data.
NOTEBOOKS = sorted((ROOT / "notebooks").glob("0[1-8]_*.ipynb"))


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    (tmp_path / "data" / "raw").mkdir(parents=True)
    panel = seasonal_panel(54).drop(columns=[("coins", "A"), ("coins", "B")]).rename(columns=NAMES)
    to_long(panel).to_csv(tmp_path / "data" / "raw" / "odd.csv", index=False)
    (tmp_path / "params.yaml").write_text(PARAMS, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(outputs, "_DPI", 20)
    # Starting processes would take longer than these small back-tests.
    monkeypatch.setattr(joblib, "cpu_count", lambda: 1)
    with empty_notebook() as notebook:
        yield notebook


def run(path, notebook):
    first, *others = (cell for _, cell in cells_of(path))
    if path.stem == "08_simulation":
        first += f"\n{QUICK}"
    return notebook.run(first.replace('"tourists"', '"odd"'), *others).html


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_chapter_runs_and_names_stay_text(path, notebook, tmp_path):
    before = set(tmp_path.rglob("*"))
    page = run(path, notebook)
    assert any("image/png" in output.data for output in notebook.outputs)
    assert "<b>A" not in page and "<b>Odd" not in page
    assert not {"nan", "NaN", "inf", "nan%"} & set(page.replace("<", " ").replace(">", " ").split())
    assert set(tmp_path.rglob("*")) == before


def test_without_a_back_test_no_model_is_recommended(notebook, tmp_path):
    quick = PARAMS.replace("{method: joint}", "{order: {ar: 1}}").replace("[1, 6]", "[1]")
    (tmp_path / "params.yaml").write_text(quick + "    backtest: {origins: []}", encoding="utf-8")
    page = run(ROOT / "notebooks" / "06_comparison.ipynb", notebook)
    assert page.count("so it cannot say") == 3


def test_a_spreadsheet_gets_no_formula():
    table = pd.DataFrame({"location": ["=1+1", "@A", "Bali"], "estimate": [-1.5, 2, 3]})
    assert as_csv(table) == b"location,estimate\n'=1+1,-1.5\n'@A,2\nBali,3\n"


@pytest.mark.parametrize("exact", [1, 3])
def test_chapter_2_runs_on_series_that_the_regression_fits_exactly(exact, notebook, tmp_path):
    panel = seasonal_panel(54)[["notes"]]
    for column in range(exact):
        panel.iloc[:, column] = (panel.index.month * (column + 1) % 13) * 7.3 + list(range(11, 65))
    to_long(panel).to_csv(tmp_path / "data" / "raw" / "odd.csv", index=False)
    (tmp_path / "params.yaml").write_text(PARAMS.partition("    regression")[0], encoding="utf-8")
    assert "are constant" in run(NOTEBOOKS[1], notebook)


HARD_STUDIES = {
    "one_short_series": (24, 1, 0, "{}"),
    "no_months_to_spare": (15, 2, 0, "{}"),
    "zeros_and_negatives": (30, 2, 1, "{months: false, holidays: [{name: eid_al_fitr}]}"),
}


@pytest.mark.parametrize("path", NOTEBOOKS[:3], ids=lambda path: path.stem)
@pytest.mark.parametrize("study", HARD_STUDIES)
def test_the_first_chapters_run_on_hard_studies(study, path, notebook, tmp_path):
    months, size, lowered, regression = HARD_STUDIES[study]
    panel = seasonal_panel(months + 6).iloc[:, :size]
    panel.index = pd.period_range("2012-01", periods=len(panel), freq="M")
    if lowered:
        panel = panel - [panel.iloc[:months, 0].min(), panel.iloc[:, 1].mean()]
    to_long(panel).to_csv(tmp_path / "data" / "raw" / "odd.csv", index=False)
    params = PARAMS.partition("    regression")[0].replace("2003-12", str(panel.index[months - 1]))
    (tmp_path / "params.yaml").write_text(f"{params}    regression: {regression}\n", "utf-8")
    page = run(path, notebook)
    assert not {"nan", "NaN", "inf", "nan%"} & set(page.replace("<", " ").replace(">", " ").split())
    assert ("Unit roots: " in page) == (path != NOTEBOOKS[0])

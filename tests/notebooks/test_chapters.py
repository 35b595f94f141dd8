"""The chapters as run by hand, on a study that is as unlike the committed ones as may be."""

import json
import warnings

import joblib
import pandas as pd
import pytest

from gstarx.data.panel import to_long
from gstarx_tools.page import chapter, equations
from gstarx_tools.spreadsheet import as_csv
from samples import ROOT, seasonal_panel

NAMES = {"A": "<b>A</b>", "B": "$\\frac{$ & _B", "C": "=1+1"}
PARAMS = """
simulation:
  {months: 60, test_months: 12, replications: 2, hidden: [2], estimator_replications: 3}
studies:
  tourists:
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
# The later notebooks are about the committed data.
NOTEBOOKS = sorted((ROOT / "notebooks").glob("0[1-8]_*.ipynb"))


@pytest.fixture
def shown(tmp_path, monkeypatch):
    """Everything that the chapter displays."""
    (tmp_path / "data" / "raw").mkdir(parents=True)
    panel = seasonal_panel(54).drop(columns=[("coins", "A"), ("coins", "B")]).rename(columns=NAMES)
    to_long(panel).to_csv(tmp_path / "data" / "raw" / "odd.csv", index=False)
    (tmp_path / "params.yaml").write_text(PARAMS)
    monkeypatch.chdir(tmp_path)
    outputs = []
    monkeypatch.setattr(chapter, "display", lambda bundle, **_: outputs.append(bundle))
    monkeypatch.setattr(chapter, "_DPI", 20)
    # Starting processes would take longer than these small back-tests.
    monkeypatch.setattr(joblib, "cpu_count", lambda: 1)
    with warnings.catch_warnings():
        yield outputs


def run(path, shown):
    namespace = {}
    for cell in json.loads(path.read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            assert not cell["outputs"]
            exec("".join(cell["source"]), namespace)
    return "".join(bundle.get("text/html", "") for bundle in shown)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_chapter_runs_and_names_stay_text(path, shown, tmp_path):
    before = set(tmp_path.rglob("*"))
    page = run(path, shown)
    assert any("image/png" in bundle for bundle in shown)
    assert "<b>" not in page
    assert not {"nan", "NaN", "inf", "nan%"} & set(page.replace("<", " ").replace(">", " ").split())
    assert set(tmp_path.rglob("*")) == before


def test_without_a_back_test_no_model_is_recommended(shown, tmp_path):
    quick = PARAMS.replace("{method: joint}", "{order: {ar: 1}}").replace("[1, 6]", "[1]")
    (tmp_path / "params.yaml").write_text(quick + "    backtest: {origins: []}")
    page = run(ROOT / "notebooks" / "06_comparison.ipynb", shown)
    assert "params.yaml lists no origin" in page
    assert page.count("so it cannot say") == 3


def test_a_spreadsheet_gets_no_formula():
    table = pd.DataFrame({"location": ["=1+1", "@A", "Bali"], "estimate": [-1.5, 2, 3]})
    assert as_csv(table) == b"location,estimate\n'=1+1,-1.5\n'@A,2\nBali,3\n"


def test_an_equation_has_the_right_signs_and_shifts():
    terms = ["t", "S12", "a$_week2_before", "a$_week4_after2"]
    latex = equations.regression(
        pd.DataFrame({"term": terms, "estimate": [-1.5, 1234.5, 2e-9, -1]})
    )
    assert (
        r"- 1.50\,t + 1{,}234\,S_{12,t} + 2.00\cdot 10^{-9}\,V_{2,t+1} - 1.00\,V_{4,t-2}" in latex
    )

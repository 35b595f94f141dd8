"""A student copies the analysis cells into an empty notebook, with her own panel, and they run."""

import ast
import json
import re
import sys
import warnings

import joblib
import pandas as pd
import pytest
from matplotlib.figure import Figure

import gstarx as gx
from gstarx_tools.study.parameters import PARAMETERS, SPECIFICATIONS
from gstarx_tools.study.project import find_project
from notebook_cells import cells_of
from samples import ROOT, seasonal_panel

CHAPTERS = sorted((ROOT / "notebooks").glob("0[1-7]_*.ipynb"))
NOTEBOOKS = sorted(
    [*(ROOT / "notebooks").glob("*.ipynb"), *(ROOT / "notebooks/replications").glob("*.ipynb")]
)
# She is in a hurry, so she edits the first cell.
EDITS = {"hidden": [2], "dnn_hidden": [2], "compared_seeds": 2, "origins": ["2016-12"]}
each_chapter = pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def run(cell, names):
    """Jupyter displays a cell's last expression."""
    tree = ast.parse(cell)
    if isinstance(last := tree.body[-1], ast.Expr):
        last.value = ast.Call(ast.Name("display", ast.Load()), [last.value], [])
    exec(compile(ast.fix_missing_locations(tree), cell, "exec"), names)


@each_chapter
def test_the_analysis_runs_on_her_own_panel(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 1)
    panel = seasonal_panel(96).set_axis(pd.period_range("2011-01", "2018-12", freq="M"))
    shown = []
    names = {"panel": gx.as_panel(panel), "display": lambda *things: shown.extend(things)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gx.GstarxWarning)
        for tags, cell in cells_of(path):
            if not tags & {"page", "data"}:
                run(cell, names)
            if "parameters" in tags:
                names |= {name: EDITS[name] for name in EDITS if name in names}
    assert sum(isinstance(thing, Figure) for thing in shown) >= 3
    assert sum(isinstance(thing, pd.DataFrame) for thing in shown) >= 3
    assert not list(tmp_path.iterdir())


@each_chapter
def test_the_data_cells_advice_takes_a_file_with_an_empty_cell(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sheet = gx.load_tourists()["Arrivals"].to_timestamp()
    sheet.iloc[20, 0] = None
    sheet.to_excel("my_file.xlsx")
    names = {}
    for tags, cell in cells_of(path):
        if tags & {"parameters", "specification"}:
            exec(cell, names)
        elif "data" in tags:
            exec("\n".join(re.findall(r"^#   (.*)", cell, re.MULTILINE)), names)
        else:
            assert ("chapter" in re.findall(r"(\w+)\.\w", cell)) == ("page" in tags), cell
    assert gx.as_panel(names["panel"]).shape == sheet.shape


def test_outside_the_project_a_notebook_is_told_what_to_replace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    with pytest.raises(gx.InputError, match=r"replace this whole cell with panel = gx\.read_panel"):
        find_project()


@each_notebook
def test_analysis_cells_use_public_names_only(path):
    for tags, cell in cells_of(path):
        if not tags & {"page", "data"}:
            assert not re.search(r"\bgstarx_tools\b|(from|import) gstarx\.|\b(gx|fit)\._", cell)
            # A replication reads what its thesis prints through the page.
            assert not re.search(r"\b(chapter|page|study|findings)\.(?!published)", cell), cell


@each_chapter
def test_nothing_is_fitted_or_drawn_out_of_sight(path):
    hidden = [cell for tags, cell in cells_of(path) if "page" in tags]
    hidden += [f.read_text("utf-8") for f in ROOT.glob("tools/gstarx_tools/page/findings/*.py")]
    assert not [code for code in hidden if re.search(r"\.fit\(|\.plot\b|gx\.[a-z_]+\(", code)]


@each_notebook
def test_the_first_cell_holds_plain_values(path):
    tags, cell = cells_of(path)[0]
    assert "parameters" in tags
    for statement in ast.parse(cell).body:
        ast.literal_eval(statement.value)


@each_chapter
def test_the_metadata_remember_the_values_as_written(path):
    names = {}
    for tags, cell in cells_of(path):
        if tags & {"parameters", "specification"}:
            exec(cell, names)
    written = {name: repr(names[name]) for name in PARAMETERS | SPECIFICATIONS if name in names}
    assert json.loads(path.read_bytes())["metadata"]["gstarx"] == {"written": written}


@each_notebook
def test_a_notebook_ends_with_a_summary_exercises_and_reading(path):
    text = path.read_text("utf-8")
    assert re.findall(r'"## ([^"\\]+)', text)[-3:] == ["Summary", "Exercises", "What to read next"]
    assert sum("solution" in tags for tags, _ in cells_of(path)) in (2, 3)
    assert '"output_type"' not in text

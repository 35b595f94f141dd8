"""The helper names what a cell showed, and a chapter run by hand obeys its cells."""

import json

import nbformat
import pytest

import gstarx as gx
from gstarx_tools.page.exhibits import stored_exhibits
from gstarx_tools.run.notebook import run_chapter
from gstarx_tools.run.stages import prepare
from notebook_cells import empty_notebook
from samples import seasonal_panel

PARAMS = """
studies:
  first: {title: First, data: {file: data/raw/a.csv}, train_end: 2002-12}
  second:
    title: Second
    data: {file: data/raw/a.csv, unit: 'a "b" é'}
    train_end: 2003-06
    regression: {trend: false}
"""
OPENING = {
    "parameters": 'study_name = "first"\ntrain_end = "2002-12"  # the last month\nunit = ""',
    "specification": "import gstarx as gx\n\nregression = gx.TSR(gx.Trend(), gx.Months())",
    "data": 'from gstarx_tools.page.chapter import Chapter\nchapter = Chapter("01_a", globals())',
}
ANALYSIS = {
    "": "train, test = gx.split(chapter.panel, train_end)\ngx.describe(train)",
    "page": 'chapter.caption("sizes", "Sizes", months=train)',
    "stored": "1 / 0",
    "solution": "print(len(train), unit, regression)",
}


@pytest.fixture
def project(tmp_path, monkeypatch):
    for folder in ("data/raw", "notebooks"):
        (tmp_path / folder).mkdir(parents=True)
    gx.to_long(seasonal_panel(54)).to_csv(tmp_path / "data/raw/a.csv", index=False)
    (tmp_path / "params.yaml").write_text(PARAMS, "utf-8")
    cells = [
        nbformat.v4.new_code_cell(code, metadata={"tags": [tag] if tag else []})
        for tag, code in (OPENING | ANALYSIS).items()
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    written = {"study_name": "'first'", "train_end": "'2002-12'", "unit": "''"}
    written["regression"] = "gx.TSR(gx.Trend(), gx.Months())"
    metadata = {"kernelspec": kernel, "gstarx": {"written": written}}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata=metadata)
    nbformat.write(notebook, tmp_path / "notebooks/01_a.ipynb")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_pipeline_writes_the_study_into_the_cells_and_names_the_output(project, monkeypatch):
    prepare(project, "second")
    run_chapter(project, "01_a", "second")
    cells = nbformat.read(project / "reports/second/01_a.ipynb", 4).cells
    assert [cell.source for cell in cells[:2]] == [
        'study_name = "second"\ntrain_end = "2003-06"  # the last month\nunit = "a \\"b\\" é"',
        "import gstarx as gx\n\nregression = gx.TSR(gx.Months())",
    ]
    (table,), caption = cells[3].outputs, "Sizes (Second, 2000-01 to 2003-06)"
    assert table.metadata.gstarx.caption == caption and caption in table.data["text/html"]
    assert [e.caption for e in stored_exhibits(project / "data/processed/second")] == [caption]
    assert (cells[5].source, cells[5].outputs) == ("1 / 0", [])
    assert cells[6].outputs[0].text == '42 a "b" é gx.TSR(gx.Months())\n'

    # As in the folder of `gstarx report`: change a setting, and run the executed notebook again.
    (project / "params.yaml").write_text(PARAMS.replace("2003-06", "2003-09"), "utf-8")
    monkeypatch.chdir(project / "reports" / "second")
    with empty_notebook() as notebook:
        notebook.run(*(cell.source for cell in cells[:4]))
        assert len(notebook.names["train"]) == 45


@pytest.mark.parametrize(
    ("edit", "train_end", "said"),
    [
        ("", "2002-12", None),
        ('study_name = "second"', "2003-06", "takes these from params.yaml"),
        ('train_end = "2003-01"', "2003-01", 'train_end = "2002-12"'),
        ('study_name, train_end = "second", "2003-01"', "2003-01", "gx.TSR(gx.Months())"),
    ],
)
def test_by_hand_edits_are_obeyed_and_differences_are_said(project, edit, train_end, said):
    parameters, *others = OPENING.values()
    with empty_notebook() as notebook:
        notebook.run(parameters, edit, *others)
        assert notebook.names["train_end"] == train_end
    texts = [output.data["text/plain"] for output in notebook.outputs]
    assert said in texts[1] if said else texts == ["Study: First"]


def test_a_caption_never_lands_on_an_earlier_cells_table(project, monkeypatch):
    prepare(project, "first")
    monkeypatch.setenv("GSTARX_STAGE_DIR", str(project / "stage"))
    with empty_notebook() as notebook:
        notebook.run(*OPENING.values(), ANALYSIS[""], "nothing = None")
        with pytest.raises(ValueError, match="shows nothing"):
            notebook.run(ANALYSIS["page"])


def test_tables_are_rounded_and_names_stay_text(project):
    table = {"name": ["<b>"], "mean": [1234.5678], "share": [0.5], "p_value": [1e-9]}
    with empty_notebook() as notebook:
        notebook.run(*OPENING.values(), f"import pandas as pd\npd.DataFrame({json.dumps(table)})")
    for cell in ("&lt;b&gt;", "1,235", "0.5", "&lt;0.001"):
        assert f"<td>{cell}</td>" in notebook.html

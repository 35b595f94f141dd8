"""docs/adding_a_model.md, followed to the letter in a copy of the library."""

import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import gstarx as gx
from gstarx.models.space_time import weights
from gstarx_tools.page.chapter import Page
from notebook_cells import empty_notebook
from samples import ROOT

PAGE = (ROOT / "docs" / "adding_a_model.md").read_text("utf-8")
WALK, WALK_LINE, DECAY, DECAY_LINE, SCHEME, FIGURE, CAPTION = re.findall(
    r"```python\n(.*?)```", PAGE, re.DOTALL
)
PARAMS = """
studies:
  tourists:
    data: {file: data/raw/japanese_tourists.csv, locations: [Juanda]}
    train_end: 2017-12
    arimax: {order: {ar: 1}}
    hybrids: {dnn_hidden: [1], restarts: 1, scalings: [standard]}
    backtest: {origins: [2016-12]}
    forecast: {models: [RandomWalk, Decay]}
"""
STUDY = """
from pathlib import Path
import gstarx as gx
from gstarx_tools.study.backtest_runs import run_backtests
from gstarx_tools.study.storage import load_study

study = load_study(Path.cwd(), "tourists")
runs = run_backtests(study)
scores = runs.results.scores()
for names in (eval(repr(study.forecast_models)), scores["model"], runs.test_predictions["model"]):
    print({"RandomWalk", "Decay"} <= set(names))
"""


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Runs Python on a library that has one more file and one more line for each model."""
    copy = tmp_path_factory.mktemp("extended")
    for folder in ("lib", "data/raw"):
        shutil.copytree(ROOT / folder, copy / folder)
    (copy / "params.yaml").write_text(PARAMS, encoding="utf-8")
    files = re.findall(r"`(lib/\S+)`:\n\n```python", PAGE)
    for file, code in zip(files, [WALK, DECAY], strict=True):
        (copy / file).write_text(code, "utf-8")
    registry = copy / "lib/gstarx/models/registry.py"
    table = registry.read_text("utf-8").removesuffix(")\n")
    registry.write_text(f"{table}{WALK_LINE}{DECAY_LINE})\n", "utf-8")

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(copy / "lib")}
        options = {"cwd": copy, "env": environment, "capture_output": True, "encoding": "locale"}
        done = subprocess.run([sys.executable, *arguments], **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def test_the_command_offers_it(python):
    file = "data/raw/japanese_tourists.csv"
    table = python("-m", "gstarx", "forecast", file, "--horizon", "2", "--model", "randomwalk")
    juanda = [row.split(",")[3] for row in table.splitlines() if "Juanda" in row]
    header, *_, last = (
        line.split(",") for line in (ROOT / file).read_text(encoding="utf-8").splitlines()
    )
    assert juanda == [last[header.index("Juanda")]] * 2


def test_a_study_compares_it_and_forecasts_with_it(python):
    assert python("-c", STUDY).split() == ["True"] * 3


def test_the_tests_of_every_model_take_it_up(python):
    files = [ROOT / "tests/lib/models" / f"test_{name}.py" for name in ("every_model", "registry")]
    chosen = ["-k", "RandomWalk or Decay or withdrawn", ROOT / "tests/test_public_interface.py"]
    report = python("-m", "pytest", "-q", "-p", "no:cacheprovider", *chosen, *files)
    assert int(re.search(r"(\d+) passed", report)[1]) >= 21


def test_the_weight_scheme_serves_a_fit():
    exec(SCHEME, namespace := dict(vars(weights)))
    panel = gx.load_tourists()
    fit = gx.GSTAR(weights=namespace["BySize"]()).fit(panel)
    assert fit.specification["weights"].tolist() == ["size"]
    others = panel.std().to_numpy()[1:]
    np.testing.assert_allclose(fit.model.weights.matrix(panel).iloc[0, 1:], others / others.sum())


def test_the_figure_reaches_the_report(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("GSTARX_STAGE_DIR", str(tmp_path))
    fit = gx.TSR(gx.Months()).fit(gx.load_tourists())
    with empty_notebook() as notebook:
        notebook.names.update(chapter=Page("02_tsr"), gx=gx, fit=fit, train=fit.train)
        notebook.run(FIGURE, CAPTION)
    assert (tmp_path / "report/figures/02_tsr/distribution.png").stat().st_size > 1000

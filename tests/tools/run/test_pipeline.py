"""The real commands, on a copy of the project without .git and with CRLF, cut to one chapter."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from gstarx_tools.run.schedule import run_jobs
from samples import ROOT

COMMITTED = "a committed report"
BUILD = (sys.executable, "-c", "from gstarx_tools.cli import main; exit(main(['build']))")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = tmp_path_factory.mktemp("a folder with spaces")
    for folder in ("data/raw", "lib", "tools", "notebooks"):
        shutil.copytree(ROOT / folder, project / folder)
    (project / ".dvc").mkdir()
    for name in ("params.yaml", ".dvcignore", ".dvc/config"):
        shutil.copy(ROOT / name, project / name)
    stages = YAML().load(ROOT / "dvc.yaml")["stages"]
    kept = {name: stages[name] for name in ("prepare", "describe", "check_auto")}
    with (project / "dvc.yaml").open("wb") as file:
        YAML().dump({"stages": kept}, file)
    for name in ("params.yaml", "dvc.yaml", "data/raw/japanese_tourists.csv"):
        (project / name).write_bytes((project / name).read_bytes().replace(b"\n", b"\r\n"))
    (project / "reports" / "java_inflow").mkdir(parents=True)
    (project / "reports" / "java_inflow" / "01_description.ipynb").write_text(
        COMMITTED, encoding="utf-8"
    )
    # A broken kernel of the usual name, as another environment might have left behind.
    kernel = project / "jupyter" / "kernels" / "python3"
    kernel.mkdir(parents=True)
    (kernel / "kernel.json").write_text(
        json.dumps({"argv": ["absent"], "display_name": "Other", "language": "python"}),
        encoding="utf-8",
    )
    return project


def build(project, data_folder="nowhere", command=BUILD):
    folders = {
        "GSTARX_DATA_DIR": data_folder,
        "GSTARX_CACHE_DIR": "cache",
        "JUPYTER_PATH": "jupyter",
        "DVC_SITE_CACHE_DIR": "site",
    }
    environment = os.environ | {name: str(project / folder) for name, folder in folders.items()}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        command, cwd=project, env=environment, capture_output=True, encoding="locale"
    )


def reports(project):
    return {path: path.read_bytes() for path in (project / "reports").rglob("*.*")}


@pytest.fixture(scope="module")
def offline(project):
    return build(project)


def test_without_the_bank_file_the_rest_is_built(project, offline):
    assert offline.returncode == 0, offline.stderr
    assert "java_inflow/, reports/java_outflow/, reports/auto/09_auto.ipynb" in offline.stderr
    assert "GSTARX_DATA_DIR" in offline.stderr
    assert "Warning" not in offline.stderr
    assert (project / "reports/java_inflow/01_description.ipynb").read_text(
        encoding="utf-8"
    ) == COMMITTED
    notebook = (project / "reports/tourists/01_description.ipynb").read_text("utf-8")
    assert "image/png" in notebook
    assert not [trace for trace in (str(project), "start_time", "stderr") if trace in notebook]


def test_a_second_run_redoes_nothing(project, offline):
    again = build(project)
    assert again.returncode == 0
    assert "Running stage" in offline.stdout
    assert "Running stage" not in again.stdout


def test_plain_dvc_writes_the_same_in_a_new_kernel(project, offline):
    """In the build, the last study came after another in its kernel."""
    last = "describe@irish_wind"
    before, lock = reports(project), (project / "dvc.lock").read_bytes()
    repro = [sys.executable, "-m", "dvc", "repro", "--force", "--single-item", last]
    result = build(project, command=repro)
    assert result.returncode == 0, result.stderr
    assert reports(project) == before
    assert (project / "dvc.lock").read_bytes() == lock


def test_a_parameter_that_no_chapter_here_uses_reruns_none(project, offline):
    params = project / "params.yaml"
    params.write_bytes(params.read_bytes().replace(b"horizon: 24", b"horizon: 23"))
    assert re.findall("Running stage '(.*)'", build(project).stdout) == ["prepare@tourists"]


def test_an_edited_table_is_written_again(project, offline):
    table = project / "reports/tourists/tables/summary.csv"
    written = table.read_bytes()
    table.write_bytes(written + b"edited")
    assert re.findall("Running stage '(.*)'", build(project).stdout) == ["describe@tourists"]
    assert table.read_bytes() == written


def test_a_wrong_checksum_is_an_error(project, offline):
    before = reports(project)
    (project / "damaged").mkdir()
    (project / "damaged" / "Data_Refit.csv").write_text("other bytes", encoding="utf-8")
    result = build(project, "damaged")
    assert result.returncode == 1
    assert "wrong checksum" in result.stderr
    assert reports(project) == before


def test_a_failing_chapter_keeps_its_report(project, offline):
    before, path = reports(project), project / "notebooks" / "01_description.ipynb"
    notebook = json.loads(path.read_text("utf-8"))
    notebook["cells"][2]["source"] = "from gstarx import InputError\nraise InputError('Mend this.')"
    path.write_text(json.dumps(notebook), encoding="utf-8")
    result = build(project)
    assert result.returncode != 0
    assert "Error in 01_description of tourists: Mend this." in result.stderr
    assert "cell [4], `from gstarx import InputError`" in result.stderr
    partial = project / "data" / "processed" / "tourists" / "01_description.failed.ipynb"
    assert "Mend this." in partial.read_text("utf-8")
    assert reports(project) == before


def test_a_job_waits_for_those_it_needs_and_none_starts_after_a_failure():
    done = []

    def run(job):
        if job == "slow":
            time.sleep(0.05)
        done.append(job)
        return int(job == "bad")

    assert run_jobs({"slow": [], "quick": [], "bad": ["slow"], "last": ["bad"]}, run) == ["bad"]
    assert done == ["quick", "slow", "bad"]


def test_a_job_that_had_to_wait_keeps_its_place(monkeypatch):
    monkeypatch.setattr("gstarx_tools.run.schedule.AT_ONCE", 1)
    done = []
    run_jobs({"study": [], "long": ["study"], "short": []}, lambda job: done.append(job) or 0)
    assert done == ["study", "long", "short"]


def test_the_export_finds_a_function_that_a_stored_figure_takes_from_beside_a_notebook(tmp_path):
    beside = tmp_path / "notebooks" / "replications"
    beside.mkdir(parents=True)
    (beside / "own_ticks.py").write_text(
        "def label(value, position):\n    return 'own tick'\n", encoding="utf-8"
    )
    shutil.copy(ROOT / "params.yaml", tmp_path)
    script = """
from pathlib import Path
from matplotlib.figure import Figure
from gstarx_tools.page.exhibits import Store
import own_ticks

figure = Figure()
figure.subplots().xaxis.set_major_formatter(own_ticks.label)
about = {"kind": "figure", "name": "ticks", "caption": "Ticks"}
Store(Path("../../data/processed/replications/thesis")).add(about, figure, b"", [])
"""
    subprocess.run([sys.executable, "-c", script], cwd=beside, check=True)
    export = [sys.executable, "-m", "gstarx_tools.run", "export", "replications"]
    subprocess.run(export, cwd=tmp_path, check=True)
    assert (tmp_path / "export/replications/figures/ticks.png").exists()

"""Stages that share a process are recorded as DVC would, and never run outdated code."""

import subprocess
import sys

import pytest

from gstarx_tools.run.lanes import dvc_lanes

PIPELINE = """
stages:
  edit:
    cmd: python -c "open('lib/edited.py', 'wb').close()"
    outs: [lib/edited.py: {cache: false}]
  broken:
    cmd: python -m gstarx_tools.run metrics "no such study"
  misspelt:
    cmd: python -m gstarx_tools.run metrics
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setenv("DVC_SITE_CACHE_DIR", str(tmp_path / "site"))
    files = {
        ".dvc/config": "[core]\nanalytics = false\ncheck_update = false\nno_scm = true\n",
        "dvc.yaml": PIPELINE,
        "params.yaml": "",
        "lib/README.md": "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


def test_a_stage_runs_in_the_lane_until_the_code_is_edited(project, capfd):
    with dvc_lanes(project, 1, force=False) as repro:
        assert repro(["misspelt"]) == 1
        assert "required: study" in capfd.readouterr().err
        assert repro(["broken"]) == 1
        before = capfd.readouterr().err
        assert repro(["edit", "broken"]) == 1
        after = capfd.readouterr().err
    assert "no such study" in before
    assert "lanes.py" in before
    assert "FileNotFoundError" in after
    assert "lanes.py" not in after
    # What had ended before the failure need not run again.
    status = [sys.executable, "-m", "dvc", "status", "--quiet", "edit"]
    assert subprocess.call(status, cwd=project) == 0


def test_a_lane_that_dies_fails_its_job(project, capfd):
    with dvc_lanes(project, 1, force=False) as repro:
        assert repro(["absent"]) == 1
        assert repro(["edit"]) == 1
    assert "The process for edit has died." in capfd.readouterr().err

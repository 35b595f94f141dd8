"""`make verify` rebuilds a copy of the project, and fails if a table is wrong or not rebuilt."""

import os
import shutil

import pandas as pd
import pytest
import yaml

from gstarx_tools.run import verify
from gstarx_tools.run.metrics import write_metrics
from gstarx_tools.run.processor import record_processor
from samples import ROOT

TABLES = ROOT / "reports" / "tourists" / "tables"


def test_a_wrong_table_is_named_and_fails(tmp_path):
    for folder, factor in (("project", 1.01), ("copy", 1)):
        (tmp_path / folder / "reports").mkdir(parents=True)
        table = pd.read_csv(TABLES / "accuracy.csv")
        table.loc[0, "smape"] *= factor
        table.to_csv(tmp_path / folder / "reports" / "scores.csv", index=False)
    said = []
    assert verify.compare_tables(tmp_path / "project", tmp_path / "copy", said.append) == 1
    assert said[0].startswith("reports/scores.csv: In the column smape, 1 of ")
    assert said[1:] == ["Tables: 0 identical, 0 within tolerance, 1 different."]


@pytest.mark.parametrize("model", ["ETS", "DNN"])
@pytest.mark.parametrize("same_processor", [True, False])
def test_on_the_same_processor_every_value_is_strict(tmp_path, monkeypatch, model, same_processor):
    ours, rebuilt = (shutil.copytree(TABLES, tmp_path / name / "reports/own") for name in "ab")
    record_processor(ours)
    if not same_processor:
        monkeypatch.setenv("OPENBLAS_CORETYPE", "Another")
    record_processor(rebuilt)
    table = pd.read_csv(rebuilt / "accuracy.csv")
    table.loc[(table["model"] == model).idxmax(), "smape"] *= 1.01
    table.to_csv(rebuilt / "accuracy.csv", index=False)
    said = []
    assert verify.compare_tables(tmp_path / "a", tmp_path / "b", said.append) == same_processor
    assert (model if same_processor else "another processor") in said[0]


def test_the_copy_has_every_source_and_no_trace_of_a_build(tmp_path):
    verify._copy_sources(ROOT, tmp_path)
    stages = yaml.safe_load((ROOT / "dvc.yaml").read_text(encoding="utf-8"))["stages"].values()
    needed = {path for stage in stages for path in stage.get("do", stage).get("deps", [])}
    built = ("data/processed/", "export", "site")
    sources = {path for path in needed if "$" not in path and not path.startswith(built)}
    sources |= {"lib/gstarx", "tools/gstarx_tools", "notebooks/replications", "params.yaml"}
    assert [path for path in sources if not (tmp_path / path).exists()] == []
    assert not (tmp_path / "dvc.lock").exists()
    assert [path.name for path in (tmp_path / "data" / "processed").iterdir()] == ["README.md"]


@pytest.mark.parametrize(
    ("bank", "status", "message"),
    [(None, 0, "for lack of the bank file: 1"), ("file", 1, "No stage writes it")],
)
def test_a_table_that_was_not_rebuilt_never_passes(tmp_path, monkeypatch, bank, status, message):
    for folder in ("project", "copy"):
        (tmp_path / folder / "reports").mkdir(parents=True)
        shutil.copy(TABLES / "summary.csv", tmp_path / folder / "reports")
    os.utime(tmp_path / "copy" / "reports" / "summary.csv", (0, 0))
    monkeypatch.setattr(verify, "has_bank_file", lambda: bank)
    said = []
    assert verify.compare_tables(tmp_path / "project", tmp_path / "copy", said.append) == status
    assert message in " ".join(said)
    assert "0 identical, 0 within" in " ".join(said)


def test_the_metrics_are_means_many_steps_ahead(tmp_path):
    (tmp_path / "tables").mkdir()
    header = "model,protocol,smape\n"
    rows = "Auto,multi_step,10\nAuto,multi_step,20\nAuto,one_step,1\n"
    (tmp_path / "tables" / "accuracy.csv").write_text(header + rows, encoding="utf-8")
    (tmp_path / "tables" / "backtest_accuracy.csv").write_text(header, encoding="utf-8")
    write_metrics(tmp_path)
    assert pd.read_json(tmp_path / "metrics.json").to_dict() == {"test_smape": {"auto": 15}}

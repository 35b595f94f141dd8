"""`make verify` must notice a wrong table, and forgive another processor's rounding."""

import os
import shutil

import pandas as pd
import pytest

from gstarx_tools.run import verify
from gstarx_tools.run.metrics import write_metrics
from gstarx_tools.run.tolerances import differences
from samples import ROOT

TABLES = ROOT / "reports" / "tourists" / "tables"


@pytest.mark.parametrize(
    ("model", "factor", "noticed"),
    [("GSTARX", 1.0001, False), ("GSTARX", 1.01, True), ("DNN", 1.08, False), ("DNN", 1.2, True)],
)
def test_a_change_counts_by_the_kind_of_model(tmp_path, model, factor, noticed):
    table = pd.read_csv(TABLES / "accuracy.csv")
    table.loc[table["model"] == model, "smape"] *= factor
    table.to_csv(tmp_path / "accuracy.csv", index=False)
    found = differences(TABLES / "accuracy.csv", tmp_path / "accuracy.csv")
    assert [text.startswith("In the column smape") for text in found] == [True] * noticed


@pytest.mark.parametrize(
    ("model", "count", "noticed"),
    [("DNN", "8 of 15", False), ("DNN", "7 of 15", True), ("TSR", "8 of 15", True)],
)
def test_a_count_out_of_a_total_is_a_number(tmp_path, model, count, noticed):
    old, new = tmp_path / "old.csv", tmp_path / "new.csv"
    for path, text in ((old, "9 of 15"), (new, count)):
        path.write_text("model,series_improved\n" + f"{model},{text}\n" * 2)
    assert bool(differences(old, new)) == noticed


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table.iloc[1:],
        lambda table: table.drop(columns="mase"),
        lambda table: table.replace("Juanda", "Other"),
        lambda table: table.assign(rmse=table["rmse"].mask(table.index == 0)),
        lambda table: table.assign(rmse=table["rmse"].mask(table["model"] == "DNN")),
    ],
)
def test_lost_rows_columns_names_and_values_are_noticed(tmp_path, change):
    change(pd.read_csv(TABLES / "accuracy.csv")).to_csv(tmp_path / "accuracy.csv", index=False)
    assert differences(TABLES / "accuracy.csv", tmp_path / "accuracy.csv")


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
    (tmp_path / "tables" / "accuracy.csv").write_text(header + rows)
    (tmp_path / "tables" / "backtest_accuracy.csv").write_text(header)
    write_metrics(tmp_path)
    assert pd.read_json(tmp_path / "metrics.json").to_dict() == {"test_smape": {"auto": 15}}

"""`gstarx check`, and what the reader's findings mean for a report and a study."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from gstarx_tools.cli import main
from gstarx_tools.run import own_report, stages
from gstarx_tools.study.storage import load_study
from samples import seasonal_panel

POINTS = {"A": [-7.5, 110.8], "B": [-7.8, 112.0], "C": [-6.2, 106.8]}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def wide():
    frame = seasonal_panel(60)["notes"].round(2)
    frame["Jawa"] = frame.sum(axis=1)
    frame.iloc[[7, 8], 0] = -999
    frame.to_csv("a.csv")
    return frame


def test_it_shows_the_notes_the_roles_the_series_and_what_is_suspect(wide, capsys):
    wide.iloc[30, 1] = 0
    wide.to_csv("a.csv")
    assert main(["check", "a.csv"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    gaps = f"2: {wide.index[7]}, {wide.index[8]}"
    assert any(line.startswith("Read as missing") for line in lines)
    assert any(line.startswith("column E Jawa total the sum of") for line in lines)
    assert any(line.startswith("value A") and line.endswith(gaps) for line in lines)
    assert any(line.startswith(f'"B" in {wide.index[30]}') for line in lines)


@pytest.mark.parametrize("name", ["tidy.csv", "tidy.xlsx"])
def test_the_tidy_table_reads_back_and_names_stay_text(wide, name):
    wide.rename(columns={"A": "=1+1", "B": "007", "C": "@x"}).to_csv("a.csv")
    assert main(["check", "a.csv", "--out", name]) == 0
    pd.testing.assert_frame_equal(gx.read_files(name).panel, gx.read_files("a.csv").panel)
    table = pd.read_csv(name) if name.endswith("csv") else pd.read_excel(name, engine="openpyxl")
    assert list(table) == ["month", "variable", "location", "value"]
    assert table["location"][0] == ("'=1+1" if name.endswith("csv") else "=1+1")


def test_three_decimals_read_back_without_a_flag(tmp_path):
    (tmp_path / "a.csv").write_text("month,A\n2019-01,1.234\n2019-02,5.678", "utf-8")
    assert main(["check", "a.csv", "--decimal", "point", "--out", "tidy.csv"]) == 0
    assert gx.read_files("tidy.csv").panel.iloc[:, 0].tolist() == [1.234, 5.678]


def test_what_was_kept_on_request_is_said_to_need_the_flags_again(wide, tmp_path, capsys):
    outs = ["--out", "tidy.csv", "--out", "plot.svg"]
    assert main(["check", "a.csv", "--keep-totals", "--missing", "-999", *outs]) == 0
    assert "give --keep-totals" in capsys.readouterr().err
    assert "Jawa" in (tmp_path / "plot.svg").read_text("utf-8")


@pytest.mark.parametrize("files", ["a.csv", "*.csv"])
def test_an_input_is_never_overwritten(wide, files, tmp_path, capsys):
    before = (tmp_path / "a.csv").read_bytes()
    assert main(["check", files, "--out", "b.xlsx", "--out", "a.csv"]) == 1
    assert "one of the input files" in capsys.readouterr().err
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_large_panel_is_summarised(capsys):
    months = pd.period_range("2018-01", periods=24, freq="M", name="month")
    frame = pd.DataFrame(np.random.default_rng(0).normal(100, 5, (24, 400)), months)
    frame.iloc[3, -1] = np.nan
    frame.add_prefix("p").to_csv("a.csv")
    assert main(["check", "a.csv"]) == 0
    out = capsys.readouterr().out
    assert len(out.splitlines()) < 120 and "399 of 400" in out and "1: 2018-04" in out
    assert main(["check", "a.csv", "--all"]) == 0
    assert capsys.readouterr().out.count(" p200 ") == 2


def test_it_loads_nothing_that_fits_or_draws(wide):
    code = (
        "import sys; from gstarx_tools.cli import main; main(['check', 'a.csv']); "
        "sys.exit(any(name in sys.modules for name in ('statsmodels', 'matplotlib')))"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


def with_points(path, points):
    rows = gx.to_long(seasonal_panel(60)[["notes"]])
    rows[["latitude", "longitude"]] = [points[name] for name in rows["location"]]
    path.parent.mkdir(parents=True, exist_ok=True)
    rows.to_csv(path, index=False)


@pytest.fixture
def report(tmp_path, monkeypatch):
    """The study that a report stores, without running its chapters."""
    monkeypatch.setattr(own_report, "write_study", lambda *_: None)

    def run(*flags):
        assert main(["report", "a.csv", "--out", "out", *flags]) == 0
        return load_study(tmp_path / "out", "own")

    return run


def test_a_report_stores_what_was_kept(wide, report):
    study = report("--keep-totals", "--missing", "none")
    np.testing.assert_allclose(study.panel, wide)


def test_a_report_keeps_the_coordinates_of_its_data(report, tmp_path):
    with_points(tmp_path / "a.csv", POINTS)
    section = report().settings.space_time
    assert "distance" in section.weights
    assert section.coordinates == {name: tuple(point) for name, point in POINTS.items()}


@pytest.mark.parametrize(
    ("section", "points", "weights"),
    [
        ("{}", POINTS, ["uniform", "distance", "correlation"]),
        ("{weights: [distance]}", POINTS, ["distance"]),
        ("{weights: [uniform]}", POINTS, ["uniform"]),
        ("{}", POINTS | {"C": POINTS["A"]}, ["uniform", "correlation"]),
    ],
)
def test_a_study_without_distances_takes_those_of_its_data(tmp_path, section, points, weights):
    with_points(tmp_path / "data/raw/a.csv", points)
    data = "{file: data/raw/a.csv, missing: -999, keep_totals: true}"
    study = f"{{data: {data}, train_end: 2003-12, space_time: {section}}}"
    (tmp_path / "params.yaml").write_text(f"studies: {{mine: {study}}}", "utf-8")
    stages.prepare(tmp_path, "mine")
    for prepared in (True, False):
        found = load_study(tmp_path, "mine", prepared=prepared).weights
        assert [scheme.name for scheme in found] == weights

"""`gstarx report`: its plan, its folder, and the tables of places."""

import json

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config

import gstarx as gx
from gstarx.data.long_form import to_long
from gstarx_tools.cli import main
from gstarx_tools.run import own_report
from gstarx_tools.study.params import read_params
from gstarx_tools.study.planning import plan_study
from gstarx_tools.study.settings import StudySettings
from gstarx_tools.study.storage import load_study
from gstarx_tools.study.study import Study
from samples import seasonal_panel

EID = gx.Holiday.named("eid_al_fitr")
ODD = {"A": "=1+1", "B": "<script>{x}", "C": "a/../50%_$"}


def study_of(plan):
    settings = StudySettings.model_validate(plan.settings | {"data": {"file": "any"}})
    return Study("any", settings, plan.panel)


@pytest.mark.parametrize(("months", "tested"), [(30, 6), (47, 6), (48, 12), (132, 12)])
def test_the_last_months_are_held_back(months, tested):
    assert len(study_of(plan_study(seasonal_panel(months), [])).test) == tested


@pytest.mark.parametrize("shift", [-1, 1])
def test_the_training_months_alone_choose_the_shifts(shift):
    panel = seasonal_panel(204)
    panel[panel.index.isin(EID.table()["month"] + shift)] *= 1.3
    plan = plan_study(panel, [EID])
    assert plan.settings["regression"]["holidays"][0]["shifts"] == sorted([0, shift])
    panel.iloc[-12:] *= np.arange(1, 13)[:, None]
    assert plan_study(panel, [EID]).settings == plan.settings


def test_a_holiday_that_stays_in_its_month_can_be_fitted_at_every_origin():
    study = study_of(plan_study(seasonal_panel(96), [gx.Holiday.named("nyepi")]))
    with pytest.warns(gx.GstarxWarning, match="never occur"):
        tests = gx.backtest(study.regression, study.train, origins="2002-12", horizon=12, workers=1)
    assert np.isfinite(tests.predictions["forecast"]).all()


def test_a_fixed_date_is_left_to_the_season():
    fixed = gx.Holiday("Fair", [f"{year}-08-17" for year in range(1999, 2012)])
    plan = plan_study(seasonal_panel(), [fixed])
    assert plan.settings["regression"]["holidays"] == []
    assert any("Fair is left out" in note for note in plan.notes)


@pytest.mark.parametrize(("late", "shape"), [(5, (127, 6)), (60, (132, 5))])
def test_a_late_series_costs_the_fewest_observations(late, shape):
    panel = seasonal_panel()
    panel.iloc[:late, 2] = np.nan
    assert plan_study(panel, []).panel.shape == shape


def test_an_estimate_in_training_owes_nothing_to_the_test_months():
    panel = seasonal_panel(72)
    truth, panel.iloc[58, 0], panel.iloc[65, 1] = panel.iloc[58, 0], np.nan, np.nan
    study = study_of(plan_study(panel, []))
    assert study.train.iloc[58, 0] == pytest.approx(truth, rel=0.08)
    assert study.suspect.sum().sum() == 2
    panel.iloc[60:] *= 3
    assert study_of(plan_study(panel, [])).train.equals(study.train)


@pytest.mark.parametrize(
    ("panel", "train_end", "message"),
    [
        (seasonal_panel(29), None, "30 nearly unbroken months"),
        (seasonal_panel(60), "2001-01", "Choose from 2001-12 to 2004-11"),
        (seasonal_panel(60) * 0, None, "No series changes"),
        (pd.concat(dict.fromkeys(range(67), seasonal_panel()["notes"]), axis=1), None, "up to 200"),
    ],
)
def test_what_cannot_be_studied_is_refused(panel, train_end, message):
    with pytest.raises(gx.InputError, match=message):
        plan_study(panel, [], train_end)


@pytest.fixture
def report(tmp_path, monkeypatch):
    """The command in a folder with data.csv. Its chapters only write a page, or raise."""
    monkeypatch.chdir(tmp_path)
    to_long(seasonal_panel(40)).to_csv("data.csv", index=False)

    def run(page="new", error=None, out="out", file="data.csv"):
        def write(folder, *_):
            (folder / "index.html").write_text(page, encoding="utf-8")
            (folder / f"{page}.png").write_text(page, encoding="utf-8")
            if error:
                raise error

        monkeypatch.setattr(own_report, "write_report", write)
        return main(["report", file, "--out", out])

    return run


def contents(folder):
    return {
        p.name: p.read_text(encoding="utf-8")
        for p in folder.rglob("*")
        if p.is_file() and p.name[0] != "."
    }


def test_a_report_replaces_its_own_files_and_keeps_the_users(report, tmp_path):
    assert report("old") == 0
    (tmp_path / "out" / "notes.txt").write_text("added", encoding="utf-8")
    (tmp_path / "out" / "index.html").write_text("changed", encoding="utf-8")
    assert report() == report() == 0
    expected = {"index.html": "new", "new.png": "new"}
    expected |= {"notes.txt": "added", "index_yours1.html": "changed"}
    assert contents(tmp_path / "out") == expected


@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt(), 130), (OSError("Full"), 1)])
def test_a_failure_leaves_the_earlier_report_whole(report, tmp_path, error, status):
    report("old")
    assert report(error=error) == status
    assert contents(tmp_path / "out") == {"index.html": "old", "old.png": "old"}
    assert {path.name for path in tmp_path.iterdir()} == {"data.csv", "out"}


@pytest.mark.parametrize("out", [".", "theirs", "data.csv"])
def test_what_the_command_did_not_make_is_left_alone(report, tmp_path, out):
    (tmp_path / "theirs").mkdir()
    (tmp_path / "theirs" / "index.html").write_text("theirs", encoding="utf-8")
    before = contents(tmp_path)
    assert report(out=out) == 1
    assert contents(tmp_path) == before


def test_an_input_is_never_replaced(report, tmp_path, capsys):
    report()
    (tmp_path / "data.csv").rename(tmp_path / "out" / "data.csv")
    assert report(file="out/data.csv") == 1
    assert "holds the input" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore:In the export")
def test_a_report_explains_what_it_leaves_out_and_can_be_read_back(tmp_path, monkeypatch):
    """Two of the chapters, really executed. CI runs all seven, from the wheel."""
    panel = seasonal_panel(36)["notes"].rename(columns=ODD)
    panel = gx.as_panel(
        pd.concat({"Site": panel}, axis=1).swaplevel(axis=1).rename_axis(columns=[None, None])
    )
    to_long(panel).to_csv(tmp_path / "data.csv", index=False)
    monkeypatch.setattr(own_report.side_by_side, "CHAPTERS", ("04_gstarx", "02_tsr"))
    monkeypatch.setattr(own_report.side_by_side, "cpu_count", lambda: 1)
    monkeypatch.setattr(own_report.stages, "backtest", lambda *_: None)
    out, language = tmp_path / "my report", ["--language", "id"]
    with parallel_config("sequential"):
        assert main(["report", str(tmp_path / "data.csv"), "--out", str(out), *language]) == 0
    front = (out / "index.html").read_text("utf-8")
    assert "Chapter 4 is left out. Space-time models need" in front
    assert not [page for page in out.glob("*.html") if "<script>{x}" in page.read_text("utf-8")]
    cells = json.loads((out / "04_gstarx.ipynb").read_text("utf-8"))["cells"]
    assert "two or more locations" in json.dumps(cells[-1]["outputs"][-1])
    pd.testing.assert_frame_equal(load_study(out, "own").panel, panel, check_exact=True)
    assert read_params(out).language == "id"
    chapter = (out / "02_tsr.html").read_text("utf-8")
    for name in ("figures/02_tsr_fitted.pdf", "tables/02_tsr_example_coefficients.docx"):
        assert f'href="export/{name}"' in chapter
    assert 'href="export/equations/02_tsr_all_equations.tex"' in front
    assert "Variabel" in (out / "export/tables/02_tsr_coefficients.tex").read_text("utf-8")

"""Chapters 1 to 3 run at every frequency, and speak of its own periods."""

import re

import joblib
import numpy as np
import pytest

import gstarx as gx
from frequencies import panel_by
from gstarx_tools.page import outputs
from notebook_cells import cells_of, empty_notebook
from samples import ROOT

CHAPTERS = sorted((ROOT / "notebooks").glob("0[1-3]_*.ipynb"))
# Each chapter gets the frequencies at which it takes another branch.
CASES = [
    *((unit, CHAPTERS[0]) for unit in ("working day", "half-year", "period")),
    *((unit, CHAPTERS[1]) for unit in ("day", "quarter", "year")),
    *((unit, CHAPTERS[2]) for unit in ("week", "period")),
]
WITH_HOLIDAY = ("day", "working day", "week", "quarter")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a chapter on a study of some panel, and gives its names and its sentences."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(outputs, "_DPI", 20)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 1)
    (tmp_path / "data" / "raw").mkdir(parents=True)

    def run(path, panel, more=""):
        gx.to_long(panel).to_csv(tmp_path / "data" / "raw" / "own.csv", index=False)
        data = f"{{file: data/raw/own.csv, frequency: {gx.Calendar.of(panel).unit}}}"
        study = f"title: Own, data: {data}, train_end: '{panel.index[-9]}', test_horizon: 3, {more}"
        (tmp_path / "params.yaml").write_text(f"studies: {{own: {{{study}}}}}", encoding="utf-8")
        cells = [cell.replace('"tourists"', '"own"') for _, cell in cells_of(path)]
        notebook.run(*cells)
        return notebook.names, " ".join(re.findall(r"<p>.*?</p>", notebook.html, re.DOTALL))

    with empty_notebook() as notebook:
        yield run


@pytest.mark.parametrize(("unit", "path"), CASES, ids=lambda part: getattr(part, "stem", part))
def test_a_chapter_runs_at_another_frequency(unit, path, run):
    holiday = "regression: {holidays: [{name: eid_al_fitr}]}" if unit in WITH_HOLIDAY else ""
    names, text = run(path, panel_by(unit, locations=2), holiday)
    assert not re.search(r"\b(nan|inf)\b", text, re.IGNORECASE)
    # Days and weeks do lie in the months of the year.
    assert "month" not in re.sub(r"(calendar|Each|highest) month", "", text)
    if path == CHAPTERS[0]:
        assert f"tested on the 8 {unit}s" in text
        assert ("Around Eid al-Fitr" in text) == bool(holiday)
        assert ("the days of the week do differ" in text) == unit.endswith("day")
    else:
        assert f"In the test {unit}s" in text
        steps = names["predictions"].groupby("protocol")["period"].nunique()
        assert steps.to_dict() == {"one_step": 8, "multi_step": 3}
    if path == CHAPTERS[1]:
        assert ("The largest estimated effect of Eid al-Fitr: within" in text) == bool(holiday)
        assert ("leaves the smallest errors" in text) == (names["calendar"].season > 1)


@pytest.mark.parametrize(("unit", "length"), [("week", 40), ("year", 17)])
def test_chapter_3_runs_on_less_than_its_tests_need(unit, length, run):
    _, text = run(CHAPTERS[2], panel_by(unit, locations=1).iloc[:length])
    assert not re.search(r"\b(nan|inf)\b", text, re.IGNORECASE)
    assert ("so there is no verdict" in text) == (unit == "year")


def test_chapter_1_finds_a_year_no_week_a_skew_and_a_leader(run):
    panel = panel_by("day", locations=2)
    weather = np.random.default_rng(0).normal(size=len(panel) + 1)
    year = np.cos(2 * np.pi * (panel.index.day_of_year.to_numpy() - 15) / 365.25)
    noise = np.random.default_rng(1).normal(0, 0.3, panel.shape)
    panel[:] = (4 + year[:, None] + np.c_[weather[:-1], weather[1:]] + noise) ** 2
    names, text = run(CHAPTERS[0], panel)
    assert re.search("(December|January|February) is the highest month", text)
    assert "no weekly cycle" in text and "closer to zero in both series" in text
    assert "Furthest ahead in v1: p2. Furthest behind: p1." in text
    assert names["leads"]["lead"].tolist() == pytest.approx([-0.92, 0.92], abs=0.1)

"""Chapters 6 and 7, page and all, on data that are not monthly."""

import html
import re
import warnings

import joblib
import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from frequencies import panel_by
from gstarx_tools.page import outputs
from gstarx_tools.run import own_report
from gstarx_tools.study.storage import load_study
from notebook_cells import cells_of, empty_notebook
from samples import ROOT

NETWORKS = {"hidden": [1], "dnn_hidden": [1], "restarts": 1, "max_iterations": 3}
QUICK = {
    "data": {},
    "arimax": {"order": {"ar": 1}},
    "space_time": {"weights": ["uniform"], "method": "ols"},
    "hybrids": NETWORKS | {"scalings": ["standard"]},
    "forecast": {"models": ["TSR", "GSTARX"]},
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(outputs, "_DPI", 20)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 1)

    def run(chapter, panel, tested=10, **settings):
        """The notebook's names, and the text of its page."""
        if gx.Calendar.of(panel).season > 1:
            settings = {"regression": {"holidays": [{"name": "eid_al_fitr"}]}} | settings
        settings["train_end"] = str(panel.index[-tested - 1])
        own_report._write_project(tmp_path, panel, QUICK | settings, "en")
        first, *others = (cell for _, cell in cells_of(ROOT / "notebooks" / f"{chapter}.ipynb"))
        with empty_notebook() as notebook:
            warnings.simplefilter("ignore", gx.GstarxWarning)
            notebook.run(first.replace('"tourists"', '"own"'), *others)
            page = re.sub(r"(?s)<pre>.*?</pre>", "", notebook.html)
            names, text = dict(notebook.names), html.unescape(re.sub("<[^>]*>", " ", page))
        assert not re.findall(r".{0,60}(?:[Mm]onth|\b(?:nan|NaN|inf)\b).{0,60}", text)
        return names, text

    return run


@pytest.mark.parametrize("unit", ["working day", "week", "quarter", "year"])
def test_the_forecasts_and_their_totals_follow_the_calendar(run, unit):
    panel = panel_by(unit, locations=2)
    names, text = run("07_forecast", panel)
    calendar, forecast = gx.Calendar.of(panel), names["forecast"]
    assert list(forecast["period"].unique()) == list(map(str, names["ahead"]))
    assert len(names["ahead"]) == calendar.horizon
    assert names["model_totals"]["Auto"].sum() == pytest.approx(forecast["forecast"].sum())
    years = {"quarter": 2, "year": 5}
    assert len(names["totals"]) == years.get(unit, 1)
    assert ("by year" in text) == (unit in years)

    back = 260 if unit == "working day" else calendar.season
    before = panel.iloc[-back:].iloc[: calendar.horizon].sum(axis=None)
    assert names["outlook"]["year_before"].item() == pytest.approx(before)


def test_row_numbers_that_look_like_years_are_forecast_as_numbers(run):
    values = np.random.default_rng(0).normal(20, size=1060)
    panel = gx.as_panel(pd.DataFrame({"here": values}, range(1, 1061)))
    names, text = run("07_forecast", panel, data={"start": 1001})
    assert list(names["ahead"]) == list(range(1061, 1071))
    assert names["outlook"]["just_before"].item() == pytest.approx(values[-10:].sum())
    assert "in the last 10 periods" in text


def test_a_long_test_span_shows_what_the_back_tests_are_too_short_for(run, tmp_path):
    """The second place gets the first one's surprises a step later."""
    shocks = np.random.default_rng(0).normal(size=(401, 2))
    values = 20 + np.column_stack([shocks[1:, 0], shocks[:-1, 0] + 0.5 * shocks[1:, 1]])
    panel = gx.as_panel(pd.DataFrame(values, range(1, 401), ["west", "east"]))
    backtest = {"origins": ["99", "105"], "horizon": 4}
    names, text = run("06_comparison", panel, 280, test_horizon=6, backtest=backtest)
    assert names["backtest_models"] == load_study(tmp_path, "own").backtest_models
    assert list(names["winners"]["origin"]) == ["99", "105"] * 2
    scored = names["predictions"].groupby("protocol")["period"].nunique()
    assert scored.to_dict() == {"multi_step": 6, "one_step": 280}
    assert set(names["long_tests"]["protocol"]) == {"one_step"}
    assert "Does GSTARX gain from its neighbours one period ahead? Yes." in text
    assert "Does GSTARX gain from its neighbours many steps ahead?" in text
    assert "there are 8 periods to score, which is too few" in text
    assert "Neighbours earned their place one period ahead: 280 test periods" in text


@pytest.mark.parametrize("unit", ["working day", "quarter"])
def test_the_comparison_has_the_studys_controls_and_its_unit(run, unit, tmp_path):
    panel = panel_by(unit, locations=2).tail(300)
    names, text = run("06_comparison", panel, backtest={"origins": [str(panel.index[-26])]})
    assert names["backtest_models"] == load_study(tmp_path, "own").backtest_models
    assert ("Own lags 1, 2, 4 by OLS" in names["backtest_models"]) == (unit == "quarter")
    assert f"To forecast the next {unit}, the back-tests favour" in text
    assert names["long_tests"].empty

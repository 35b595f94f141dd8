"""Chapters 4 and 5 at other frequencies, and what chapter 4 finds in the wind."""

import re
import shutil
from unittest.mock import Mock

import joblib
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.stats.multitest import multipletests

import gstarx as gx
from frequencies import panel_by
from gstarx.data.long_form import to_long
from gstarx.models.space_time import block_search
from gstarx_tools.page import outputs
from gstarx_tools.page.chapter import NotApplicable
from gstarx_tools.study.storage import load_study
from notebook_cells import cells_of, empty_notebook
from samples import ROOT

GSTARX, HYBRIDS = (ROOT / "notebooks" / f"{name}.ipynb" for name in ("04_gstarx", "05_hybrids"))
PARAMS = """
studies:
  odd:
    data: {{file: data/raw/odd.csv, frequency: {unit}}}
    train_end: "{end}"
    test_horizon: 3
    arimax: {{order: {{ar: 1}}}}
    space_time: {{weights: [uniform], gstarx_lags: 1}}
    hybrids: {{hidden: [1], dnn_hidden: [1], restarts: 1, compared_seeds: 2, max_iterations: 3}}
    backtest: {{origins: []}}
"""


@pytest.fixture
def page_of(tmp_path, monkeypatch):
    (tmp_path / "data" / "raw").mkdir(parents=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(outputs, "_DPI", 10)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 1)

    def run(path, panel, held_out, more=""):
        to_long(panel).to_csv("data/raw/odd.csv", index=False)
        params = PARAMS.format(unit=gx.Calendar.of(panel).unit, end=panel.index[-held_out - 1])
        (tmp_path / "params.yaml").write_text(params + more, encoding="utf-8")
        first, *others = (cell for _, cell in cells_of(path))
        with empty_notebook() as notebook:
            return notebook.run(first.replace('"tourists"', '"odd"'), *others).html

    return run


@pytest.mark.parametrize(
    ("path", "unit", "held_out"),
    [(GSTARX, "working day", 25), (GSTARX, "year", 5), (HYBRIDS, "period", 20)],
)
def test_a_chapter_speaks_in_the_unit_of_its_data(unit, held_out, path, page_of):
    page = page_of(path, panel_by(unit, locations=2).head(100), held_out)
    page = re.sub(r"<pre>.*?</pre>", "", page, flags=re.DOTALL)  # the parameters' names
    assert f"test {unit}s" in page and "month" not in page.lower()
    assert not {"nan", "NaN", "inf", "nan%"} & set(re.split(r"[\s<>]", page))
    # The invented series are independent.
    assert "So the neighbours help" not in page


def test_collinear_series_leave_chapter_4_out(page_of):
    panel = panel_by("quarter")
    panel["v1", "copy"] = panel["v1", "p1"]
    with pytest.raises(NotApplicable, match="drop the totals and copies"):
        page_of(GSTARX, panel, 8)


def test_the_wind_gives_the_scores_of_plain_least_squares():
    study = load_study(ROOT, "irish_wind", prepared=False)
    model = study.model("GSTARX")
    fit = model.fit(study.train)
    names = {"gx": gx, "pd": pd, "display": id, "train": study.train, "test": study.test}
    names |= {"regression": study.regression, "model": model, "lags": 3, "method": "ols"}
    names |= {"tsr": study.regression.fit(study.train), "variants": gx.fit_variants(fit)}
    names["errors"] = names["tsr"].innovations
    for _, cell in cells_of(GSTARX):
        if "rivals = " in cell or "gx.diebold_mariano" in cell:
            exec(cell, names)

    expected = {"TSR": 0.7822, "Own lags": 0.6563, "VAR": 0.6371}
    expected |= {"GSTARX, distance": 0.6514, "GSTARX, distance_west": 0.6482}
    scores = names["means"].loc["Wind", "working_rmse"]
    assert scores[list(expected)].to_dict() == pytest.approx(expected, abs=5e-5)

    contrasts, squares = names["contrasts"], names["squares"]
    np.testing.assert_allclose(
        contrasts["holm_p_value"], multipletests(contrasts["p_value"], method="holm")[1]
    )
    for row in contrasts.itertuples():
        loss = ((squares[row.model] - squares[row.rival]) / names["errors"].var()).mean(axis=1)
        newey_west = sm.OLS(loss.to_numpy(), np.ones(len(loss))).fit(
            cov_type="HAC", cov_kwds={"maxlags": 15}
        )
        assert row.statistic == pytest.approx(newey_west.tvalues[0], rel=0.01)


@pytest.mark.parametrize("converges", [True, False])
def test_chapter_4_with_an_island_and_moving_averages(converges, page_of, monkeypatch):
    places = ["Jawa Barat", "Jawa Tengah", "Jawa Timur", "Bali"]
    panel = panel_by("quarter", locations=4)[["v1"]]
    panel.columns = pd.MultiIndex.from_product([["v1"], places], names=panel.columns.names)
    shutil.copy(ROOT / "data/raw/indonesia_provinces.geojson", "data/raw/map.geojson")
    keys = "weights: [neighbours], shapes: data/raw/map.geojson, islands: alone, ma_lags: [2]"
    monkeypatch.setitem(globals(), "PARAMS", PARAMS.replace("weights: [uniform]", keys))
    if not converges:
        failing = Mock(side_effect=gx.ConvergenceError("The terms did not converge."))
        monkeypatch.setattr(block_search, "estimate_arma", failing)
    page = page_of(GSTARX, panel, 8)
    assert "The model has no such term for Bali." in page and "With neighbours weights" in page
    assert ("own_ma2" in page) == converges
    assert ("did not converge" in page and "no fit with MA terms" in page) != converges
    assert not {"nan", "NaN", "inf", "nan%"} & set(re.split(r"[\s<>]", page))

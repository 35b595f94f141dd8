"""The chapters on a study with rain by place, an index for all, and interventions for some."""

import re
from types import SimpleNamespace

import joblib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import gstarx as gx
from frequencies import panel_by
from gstarx_tools.page import outputs
from gstarx_tools.page.chapter import Page
from gstarx_tools.publish.export.table import prepared
from gstarx_tools.publish.language.translator import Translator
from notebook_cells import cells_of, empty_notebook
from samples import ROOT

NAMES = ("Own", "v1", "p1", "p2", "p3", "rain", "enso", "toll")
SHOCK = slice(20, 24)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a chapter up to the cell that holds `until`, and gives its names and its sentences."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(outputs, "_DPI", 10)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 1)
    (tmp_path / "data" / "raw").mkdir(parents=True)
    translator = Translator("id", NAMES)

    def translate(page, about, content, looks, decimals=None):
        translator.text(about["caption"])
        if isinstance(content, Figure):
            content.suptitle("")  # The export has the caption in its place.
            translator.figure(content)
        elif isinstance(content, pd.DataFrame):
            table = content.drop(columns="note", errors="ignore")
            exhibit = SimpleNamespace(load=table.copy, names=NAMES, decimals=decimals, **about)
            prepared(exhibit, translator)
        else:
            for equation in content.values():
                list(map(translator.text, equation.key.splitlines()))

    monkeypatch.setattr(Page, "_keep", translate)

    def run(number, unit, until):
        write_study(tmp_path, unit)
        (path,) = (ROOT / "notebooks").glob(f"0{number}_*.ipynb")
        cells = [cell.replace('"tourists"', '"own"') for _, cell in cells_of(path)]
        notebook.run(*cells[: next(n for n, cell in enumerate(cells, 1) if until in cell)])
        text = " ".join(re.findall(r"<p>.*?</p>", notebook.html, re.DOTALL))
        assert not re.search(r"\b(nan|inf)\b", text, re.IGNORECASE)
        assert unit == "month" or "month" not in text
        assert translator.missing == set()
        return notebook.names, text

    with empty_notebook() as notebook:
        yield run


def write_study(folder, unit):
    """Each unit of rain adds 2, two periods later. A shock takes 4 × 40 from p2."""
    panel, rng = panel_by(unit), np.random.default_rng(1)
    index = panel.index
    rain = pd.DataFrame(rng.normal(20, 4, panel.shape), index, panel["v1"].columns)
    panel += 2 * rain.shift(2, fill_value=20).to_numpy()
    panel.iloc[SHOCK, 1] -= 40
    panel.iloc[30, 0] += 30
    both = pd.concat({"v1": panel["v1"], "rain": rain}, axis=1, names=["variable"])
    gx.to_long(both).to_csv(folder / "data/raw/own.csv", index=False)
    enso = pd.Series(rng.normal(size=len(index)), index, name="enso")
    enso.to_csv(folder / "data/raw/enso.csv")
    shock = index[SHOCK]
    study = f"""
    title: Own
    data: {{file: data/raw/own.csv, frequency: {unit}}}
    train_end: '{index[-9]}'
    regressors: {{series: [rain], file: data/raw/enso.csv, forecast: true}}
    interventions:
      pulses: [{{start: '{shock[0]}', end: '{shock[-1]}', series: p2}}]
      steps: [{{start: '{index[-20]}', series: p3, name: toll}}]
    forecast: {{horizon: 4, models: [GSTARX]}}
    """
    (folder / "params.yaml").write_text(f"studies:\n  own:{study}", encoding="utf-8")


def test_chapter_2_finds_the_lag_the_effect_and_the_loss(run):
    names, text = run(2, "quarter", "smape_interventions")
    assert "For rain, lag 2 stands out" in text and "For enso, no lag" in text
    effects = names["own_effects"].query("term == 'rain(t-2)'")
    assert effects["effect"].tolist() == pytest.approx([2, 2, 2], abs=0.4)
    lost = names["lost"].set_index("location")
    assert lost.at["p1", "effect"] == 0
    assert lost.at["p2", "lower"] < -160 < lost.at["p2", "upper"]
    assert "were given the true values of rain and enso" in text


def test_chapter_3_hands_an_outlier_to_arimax(run):
    names, text = run(3, "month", "outlier_checks")
    assert "Auto hands over" in text
    terms = names["cleaned"].coefficients.query("location == 'p1'").set_index("term")
    assert terms.at[f"pulse {names['train'].index[30]} (p1)", "estimate"] == pytest.approx(30, 0.3)


def test_chapter_4_fits_gstarx_without_the_interventions_too(run):
    names, text = run(4, "period", "residuals_interventions")
    size = {name: fit.innovations["v1", "p2"].std() for name, fit in names["versions"].items()}
    assert size["With interventions"] < 0.8 * size["Without interventions"]
    assert "GSTARX has a mean sMAPE" in text


def test_chapter_7_says_where_the_future_comes_from_and_raises_the_rain(run):
    names, text = run(7, "year", '"scenarios"')
    assert "so the later ones are forecast" in text
    # Two of the four years come after the lag.
    expected = 2 * 2 * names["so_far"].std().sum()
    assert names["scenarios"]["difference"].item() == pytest.approx(expected, rel=0.2)

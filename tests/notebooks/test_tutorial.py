"""A reader copies the tutorial's visible cells, and changes only the values in the first."""

import re
import shlex
import shutil
import zipfile

import nbformat
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import gstarx as gx
from frequencies import panel_by
from gstarx_tools.cli import main
from samples import ROOT, seasonal_panel


def test_the_visible_cells_take_a_readers_spreadsheet_to_files_for_word(tmp_path, monkeypatch):
    sheet = seasonal_panel()["notes"].set_axis(["Solo", "Kediri", "Malang"], axis=1)
    sheet.iloc[20, 0] = sheet.iloc[-3, 1] = np.nan
    sheet.set_axis(sheet.index.to_timestamp()).to_excel(tmp_path / "rice.xlsx")
    (tmp_path / "data/raw").mkdir(parents=True)
    for name in ("irish_wind.csv", "indonesia_provinces.geojson"):
        shutil.copy(ROOT / "data/raw" / name, tmp_path / "data/raw")
    monkeypatch.chdir(tmp_path)
    notebook = nbformat.read(ROOT / "notebooks" / "10_your_data.ipynb", as_version=4)
    names = {}
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        if cell.cell_type == "code" and "page" not in tags:
            exec(cell.source, names)
        for snippet in re.findall(r"```python\n(.*?)```", cell.source, re.DOTALL):
            exec(snippet, names)
        if "parameters" in tags:
            names |= {"file": "rice.xlsx", "location": "Solo", "train_end": "2009-12"}

    out = tmp_path / names["folder"]
    with zipfile.ZipFile(out / "matrix_form.docx") as archive:
        text = archive.read("word/document.xml").decode()
    assert "<m:m>" in text and "Location 3: Malang" in text
    saved = pd.read_excel(out / "coefficients.xlsx", engine="openpyxl")
    np.testing.assert_allclose(
        saved["estimate"], names["final"].coefficients["estimate"], atol=1e-4
    )
    assert names["final"].specification["weights"].tolist() == ["distance"]
    assert pd.read_excel(out / "forecasts.xlsx", engine="openpyxl")["month"].iloc[0] == "2011-01"
    with Image.open(out / "forecasts.png") as image:
        assert image.width > 1500
    assert {path.name for path in tmp_path.iterdir()} == {"rice.xlsx", "data", "build"}

    # The invented rain acts after two months, and is worth less without its true future.
    assert names["rain_lags"] == {"Rain": [2]}
    np.testing.assert_allclose(names["rain_effects"]["effect"], 2, atol=0.5)
    known, forecast = names["smape"]["True rain"], names["smape"]["Rain forecast"]
    np.testing.assert_allclose(known.loc[:2], forecast.loc[:2])
    assert (known.loc[3:] < forecast.loc[3:]).all()

    # The provinces' estimates miss their true shares by what their standard errors say.
    found = names["shares"].set_index("location")
    misses = (found["estimate"] - names["true_share"]) / found["std_error"]
    assert misses.abs().max() < 4 and abs(misses.mean()) < 0.6

    # The flags give the months that the section's call gave.
    text = "\n".join(cell.source for cell in notebook.cells)
    [flags] = re.findall(r"^gstarx forecast (.*--aggregate.*)$", text, re.MULTILINE)
    assert main(["check", *shlex.split(flags), "--out", "months.csv"]) == 0
    by_flags = gx.read_panel("months.csv").droplevel("variable", axis=1)
    by_call = names["monthly_wind"]["Wind"]
    np.testing.assert_allclose(by_flags[by_call.columns], by_call)
    [flags] = re.findall(r"^gstarx forecast (.*--regressor .*)$", text, re.MULTILINE)
    [step, pulse] = re.findall(r"`(--(?:step|pulse) .*?)`", text)
    for more in (step, f"{pulse} --regressor-lag Rain=2"):
        assert main(["forecast", *shlex.split(f"{flags} {more} --model TSR")]) == 0


@pytest.mark.parametrize(
    ("unit", "parts"),
    [
        ("week", [gx.Intercept(), gx.Fourier(52.18, 2), gx.HolidayWindows("eid_al_fitr")]),
        ("year", [gx.Intercept()]),
    ],
)
def test_other_frequencies_need_only_another_regression(unit, parts, tmp_path, monkeypatch):
    sheet = panel_by(unit)["v1"]
    sheet.rename_axis("date").to_csv(tmp_path / "own.csv")
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in nbformat.read(ROOT / "notebooks" / "10_your_data.ipynb", as_version=4).cells:
        if cell.id == "frequency-text":
            break
        tags = cell.metadata.get("tags", [])
        if cell.cell_type == "code" and "page" not in tags:
            exec(cell.source, names)
        if "parameters" in tags:
            names |= {"file": "own.csv", "location": "p1", "train_end": str(sheet.index[-9])}
        if cell.source.startswith("regression = "):
            names["regression"] = gx.TSR(gx.Trend(), *parts)
    saved = pd.read_excel(tmp_path / names["folder"] / "forecasts.xlsx", engine="openpyxl")
    assert str(saved["period"].iloc[0]) == str(sheet.index[-1] + 1)

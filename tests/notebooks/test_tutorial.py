"""A reader copies the tutorial's visible cells, and changes only the values in the first."""

import re
import zipfile

import nbformat
import numpy as np
import pandas as pd
from PIL import Image

from samples import ROOT, seasonal_panel


def test_the_visible_cells_take_a_readers_spreadsheet_to_files_for_word(tmp_path, monkeypatch):
    sheet = seasonal_panel()["notes"].set_axis(["Solo", "Kediri", "Malang"], axis=1)
    sheet.iloc[20, 0] = sheet.iloc[-3, 1] = np.nan
    sheet.set_axis(sheet.index.to_timestamp()).to_excel(tmp_path / "rice.xlsx")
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
    assert {path.name for path in tmp_path.iterdir()} == {"rice.xlsx", "build"}

"""From a chapter's page to the exported files, each read back by another library."""

import codecs
import csv
import io
import shutil
import warnings
import zipfile
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from joblib import parallel_config
from matplotlib.figure import Figure
from PIL import Image

import gstarx as gx
from gstarx.data.long_form import to_long
from gstarx_tools.page import chapter, outputs, tables
from gstarx_tools.publish.export import gather, word
from gstarx_tools.publish.export.gather import export_study
from gstarx_tools.run.stages import prepare
from samples import seasonal_panel

NAMES = ["=1+1", "<r>&;x</r>", "1.5"]
COEFFICIENTS = pd.DataFrame(
    {
        "location": NAMES,
        "estimate": [-12345.678, 0.012345, np.nan],
        "p_value": [0.25, 1e-9, np.nan],
        "year": [2019, 2020, 2021],
    }
)
EQUATION = gx.Equation(r"y = (1{,}234.5,\; t)", "Location 1: <r>&;x</r>\nLocation 2: 1.5")
W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


@pytest.fixture
def page(tmp_path, monkeypatch):
    """A page as the pipeline runs it. What it displays is in `page.shown`."""
    panel = seasonal_panel(40).rename(columns=dict(zip("ABC", NAMES, strict=True)))
    (tmp_path / "data/raw").mkdir(parents=True)
    to_long(panel).to_csv(tmp_path / "data/raw/own.csv", index=False)
    (tmp_path / "params.yaml").write_text(
        "studies: {own: {data: {file: data/raw/own.csv}, train_end: 2002-06}}", encoding="utf-8"
    )
    monkeypatch.chdir(tmp_path)
    prepare(tmp_path, "own")
    monkeypatch.setenv("GSTARX_STAGE_DIR", str(tmp_path / "stage"))
    shown = []
    monkeypatch.setattr(outputs, "display", lambda _, metadata, **more: shown.append(metadata))
    with warnings.catch_warnings(), parallel_config("sequential"):
        page = chapter.Page("02_tsr")
        page.study_named("own")
        page.shown = shown
        yield page


def exported(page, language="en", folder="out"):
    stored = page.project / "data/processed/own/02_tsr"
    shutil.copytree(page.project / "stage/processed", stored, dirs_exist_ok=True)
    export_study(page.project, "own", page.project / folder, language)
    return page.project / folder


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def cells(path, delimiter=","):
    return list(csv.reader(io.StringIO(path.read_text("utf-8-sig")), delimiter=delimiter))


def word_rows(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: ElementTree.fromstring(archive.read(name)) for name in archive.namelist()}
    rows = parts["word/document.xml"].iter(f"{W}tr")
    return [["".join(cell.itertext()) for cell in row.iter(f"{W}tc")] for row in rows]


def fill(page):
    figure = Figure((4, 2), layout="constrained")
    figure.suptitle("Same-month correlations")
    figure.subplots().plot([0.5, 1.5])
    page.figure("fitted", figure, "Same-month correlations")
    page.table("example", COEFFICIENTS, "Summary of each series", source="tsr_coefficients")
    page.table("summary", COEFFICIENTS, "Summary of each series")
    page.save("summary", COEFFICIENTS)
    page.save("tsr_coefficients", COEFFICIENTS, "TSR coefficients of all series")
    page.save("nothing", COEFFICIENTS[:0], "An empty table")
    page.equation("equation", EQUATION, "Summary of each series")


def test_everything_is_exported_once_under_its_name_and_the_bytes_repeat(page):
    fill(page)
    files = contents(out := exported(page))
    names = ["02_tsr_example", "02_tsr_summary", "02_tsr_coefficients"]
    assert set(files) == {
        *("captions.csv", "main.tex", "tables.xlsx"),
        *("equations/02_tsr_equation.tex", "equations/02_tsr_equation.docx"),
        *("figures/02_tsr_fitted.pdf", "figures/02_tsr_fitted.png"),
        *(f"tables/{name}.{ending}" for name in names for ending in ("csv", "tex", "docx")),
    }
    assert cells(out / "captions.csv")[:2] == [
        ["kind", "name", "caption"],
        ["figure", "02_tsr_fitted", "Same-month correlations"],
    ]
    assert page.shown[1]["gstarx"]["files"] == ["tables/tsr_coefficients.csv"]
    with Image.open(out / "figures/02_tsr_fitted.png") as image:
        assert (image.width, round(image.info["dpi"][0])) == (1200, 300)
    assert b"CreationDate" not in files["figures/02_tsr_fitted.pdf"]
    assert openpyxl.load_workbook(out / "tables.xlsx").properties.modified.year == 1980
    assert contents(exported(page, folder="again")) == files


@pytest.mark.parametrize(("language", "delimiter", "mark"), [("en", ",", "."), ("id", ";", ",")])
def test_numbers_follow_the_language_and_names_stay_text(page, language, delimiter, mark):
    page.table("summary", COEFFICIENTS, "Summary of each series")
    page.equation("equation", EQUATION, "Summary of each series")
    out = exported(page, language)
    path = out / "tables/02_tsr_summary.csv"
    assert path.read_bytes().startswith(codecs.BOM_UTF8)
    assert cells(path, delimiter)[1:] == [
        ["'=1+1", "-12346", f"0{mark}250", "2019"],
        [NAMES[1], f"0{mark}0123", f"<0{mark}001", "2020"],
        ["1.5", "", "", "2021"],
    ]
    rows = word_rows(path.with_suffix(".docx").read_bytes())
    assert [row[0] for row in rows] == [{"en": "Location", "id": "Lokasi"}[language], *NAMES]
    assert rows[1][1] == {"en": "−12,346", "id": "−12.346"}[language]
    equation = (out / "equations/02_tsr_equation.tex").read_text(encoding="utf-8")
    assert {"en": r"1{,}234.5,\;", "id": r"1.234{,}5;\;"}[language] in equation
    with zipfile.ZipFile(out / "equations/02_tsr_equation.docx") as archive:
        text = "".join(ElementTree.fromstring(archive.read("word/document.xml")).itertext())
    number, location = {"en": ("1,234.5,", "Location"), "id": ("1.234,5;", "Lokasi")}[language]
    assert number in text
    assert text.endswith(f"{location} 1: {NAMES[1]}; {location} 2: 1.5")
    assert f"{location} 2: 1.5" in equation

    sheet = openpyxl.load_workbook(out / "tables.xlsx")["02_tsr_summary"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][3:]] == [(n, "s") for n in NAMES]
    assert [(cell.value, cell.number_format) for cell in sheet[4][1:]] == [
        (-12345.678, "#,##0"),
        (0.25, "0.000"),
        (2019, "0"),
    ]
    assert sheet["C5"].value == 1e-9


def test_long_names_get_sheets_of_their_own(page):
    for end in "ab":
        page.save("x" * 40 + end, pd.DataFrame({"note": [end]}), "Notes")
    book = openpyxl.load_workbook(exported(page) / "tables.xlsx")
    assert [sheet["A4"].value for sheet in book.worksheets[1:]] == ["a", "b"]


def test_a_table_in_parts_keeps_every_cell_and_repeats_its_labels(page):
    wide = pd.DataFrame(np.arange(1000, 1120).reshape(3, 40), pd.Index(NAMES, name="location"))
    page.table("wide", wide.add_prefix("S"), "Summary of each series")
    rows = word_rows((exported(page) / "tables/02_tsr_wide.docx").read_bytes())
    assert len(rows) > 4
    for name, values in wide.iterrows():
        assert [int(cell) for row in rows if row[0] == name for cell in row[1:]] == list(values)


def test_a_failed_export_leaves_the_earlier_one_and_a_new_one_replaces_it(page, monkeypatch):
    page.table("summary", COEFFICIENTS, "Summary of each series")
    out = exported(page)
    (out / "tables/stale.csv").touch()
    before = contents(out)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(word, "document", lambda *_: 1 / 0)
        exported(page, "id")
    assert contents(out) == before
    assert not list(page.project.glob(".*"))
    assert set(contents(exported(page))) == set(before) - {"tables/stale.csv"}


def test_a_folder_that_is_no_export_is_left_alone(page):
    page.table("summary", COEFFICIENTS, "Summary of each series")
    with pytest.raises(gx.InputError, match="not an earlier export"):
        exported(page, folder="data")


def test_a_text_without_a_translation_is_named(page, monkeypatch):
    page.table("summary", COEFFICIENTS, "Quite unheard of")
    monkeypatch.setattr(gather, "warn", (notes := []).append)
    exported(page, "id")
    assert notes == ['In the export, these texts stay in English: "Quite unheard of".']


def test_a_name_is_safe_and_used_once_and_a_saved_table_has_a_caption(page):
    page.table("summary", COEFFICIENTS, "A caption")
    with pytest.raises(ValueError, match="two tables"):
        page.save("summary", COEFFICIENTS, "A caption")
    with pytest.raises(ValueError, match="cannot name a file"):
        page.save("../up", COEFFICIENTS, "A caption")
    with pytest.raises(ValueError, match="give it a caption"):
        page.save("other", COEFFICIENTS)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(-9, 9), st.integers(0, 6), st.integers(0, 99))
def test_rounding_keeps_two_digits_of_nine_values_in_ten(lowest, span, seed):
    values = pd.Series(10 ** np.random.default_rng(seed).uniform(lowest, lowest + span, 41))
    texts = tables.rounded(values, None).str.replace(",", "").str.replace("−", "-")
    assert np.isclose(texts.astype(float), values, rtol=0.05, atol=0).mean() >= 0.9

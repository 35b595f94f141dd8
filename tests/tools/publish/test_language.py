"""The translator: numbers, users' names, figures, and whether the catalogue is complete."""

import ast
import io
import itertools
import os
import re
from collections import Counter
from pathlib import Path

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from IPython.core.inputtransformer2 import TransformerManager
from matplotlib.figure import Figure

import gstarx as gx
from frequencies import UNITS
from gstarx.errors import InputError
from gstarx.models.regression.holiday_weeks import shift_names
from gstarx.plot import style, term_names
from gstarx_tools.page.exhibits import stored_exhibits
from gstarx_tools.publish.export.table import prepared
from gstarx_tools.publish.language.catalogue import sections
from gstarx_tools.publish.language.translator import Translator
from gstarx_tools.study.params import read_params

ROOT = Path(__file__).parents[3]
PROJECT = os.environ.get("GSTARX_TEST_PROJECT")
CAPTIONING = ("caption", "table", "figure", "save", "equation", "save_equations")
# Such as "day by week", which no calendar gives.
TWO_UNITS = re.compile(rf", ({'|'.join(UNITS)}) by (?!\1)")


@pytest.mark.parametrize(
    ("english", "indonesian"),
    [
        ("1,234.5", "1.234,5"),
        ("−12,345,678", "−12.345.678"),
        ("<0.001", "<0,001"),
        ("1.25e−07", "1,25e−07"),
        ("0.120 ± 0.003", "0,120 ± 0,003"),
        ("97.5%", "97,5%"),
    ],
)
def test_numbers_get_decimal_commas(english, indonesian):
    assert Translator("id").number(english) == Translator("id").text(english) == indonesian
    assert Translator("en").number(english) == english


@pytest.mark.parametrize(
    "text",
    ["2019-07", "2019", "ARIMA(1,0,0)", "ARIMA([1,120],0,1)(0,1,1)₁₂", "1, 12, 120", "Tabel 4.35"],
)
def test_what_only_looks_like_a_decimal_stays(text):
    translator = Translator("id", project=ROOT)
    assert translator.number(text) == translator.text(text) == text
    assert not translator.missing


@given(st.floats(-1e12, 1e12), st.integers(0, 6))
def test_a_number_keeps_its_value(value, decimals):
    written = Translator("id").number(f"{value:,.{decimals}f}")
    assert float(written.replace(".", "").replace(",", ".")) == round(value, decimals)


def test_an_equation_keeps_the_commas_of_its_subscripts():
    latex = r"- 1{,}234.5\,V_{2,t-1} + 1.20\cdot 10^{-7}\,S_{12,t}"
    expected = r"- 1.234{,}5\,V_{2,t-1} + 1{,}20\cdot 10^{-7}\,S_{12,t}"
    assert Translator("id").equation(latex) == expected
    assert Translator("en").equation(latex) == latex


@pytest.mark.parametrize(
    ("code", "english", "indonesian"),
    [
        ("std_error", "Standard error", "Standar error"),
        ("smape", "sMAPE", "sMAPE"),
        ("lower_80", "Lower 80%", "Batas bawah 80%"),
        ("multi_step", "Many steps ahead", "Multilangkah ke depan"),
        ("holiday_effect", "Holiday effect", "Efek hari raya"),
        ("bias_se", "Bias, standard error", "Bias, standar error"),
        ("own_lag1[my_sales]", "Own, lag 1 (my_sales)", "Lokasi sendiri, lag 1 (my_sales)"),
        ("pasar_week2_after", "pasar, week 2, month after", "pasar, minggu ke-2, bulan sesudahnya"),
        ("Coefficients of x_se", "Coefficients of x_se", "Estimasi parameter untuk x_se"),
        ("Section 4.2", "Section 4.2", "Subbab 4.2"),
        ("August", "August", "Agustus"),
    ],
)
def test_texts_in_both_languages(code, english, indonesian):
    names = ["my_sales", "pasar", "x_se"]
    assert Translator("en", names).text(code) == english
    assert Translator("id", names).text(code) == indonesian


def test_texts_that_only_users_studies_have():
    names = ["Sales", "Pasar Raya", "tonnes"]
    holidays = [gx.Holiday.named(name) for name in ("eid_al_adha", "imlek", "nyepi", "easter")]
    schemes = ["uniform", "neighbours", "distance", "correlation", "signed_correlation", "matrix"]
    texts = [
        style.first(style.first("Same-month correlations", 6, 9, "variables"), 10, 40, "locations"),
        *(style.first("Yearly totals", 8, 1500, things) for things in ("series", "networks")),
        *(term_names.weights(name + number) for name in schemes for number in ("", " 2")),
        *schemes,
        *(f"Month of {holiday.name}" for holiday in holidays),
        *(f"{h.term_prefix}_week1_{shift_names(n)[0]}" for h in holidays for n in range(-2, 3)),
        *(shift_names(shift)[1].capitalize() for shift in range(-2, 3)),
        term_names.lag_term("neighbours2_lag12[Sales]"),
        "neighbours2_lag12[Sales]",
        "Pasar Raya_week4_before2",
        "tonnes (logarithmic scale)",
        "Value (logarithmic scale)",
        "Against the surrounding year, standard deviations",
    ]
    translator = Translator("id", names)
    for text in texts:
        translator.text(text)
    assert translator.missing == set()


AWKWARD = st.sampled_from(
    ["May", "Level", "1.5", "std_error", "visitors", "Bank at Sea", "a, b", "{a}", r"\1 $x$ (%)"]
) | st.text(min_size=1, max_size=12).filter(lambda name: name != "value")


@given(AWKWARD, AWKWARD)
def test_a_users_names_are_never_changed(variable, location):
    translator = Translator("id", [variable, location])
    assert translator.text(location) == Translator("en", [location]).text(location) == location
    assert (
        translator.text(f"Forecasts of {variable} at {location}, with the intervals of Auto")
        == f"Ramalan {variable} di {location}, beserta interval ramalan Auto"
    )


@pytest.mark.parametrize("location", ["Bali and Lombok", "May and June", "Bali against 1.5"])
def test_a_name_made_of_known_words_stays_whole(location):
    translator = Translator("id", ["Sales", "Bali", "Lombok", location])
    assert translator.text(f"DNN, Sales at {location}") == f"DNN, Sales di {location}"


@pytest.mark.parametrize(
    ("english", "indonesian"),
    [
        ("Sales at Bali, day by day", "Plot deret waktu harian Sales di Bali"),
        (
            "Tests of same-month correlation in the OLS residuals of GSTARX: Sales",
            "Uji korelasi residual OLS model GSTARX pada bulan yang sama: Sales",
        ),
    ],
)
def test_what_a_caption_has_appended_stays_at_its_end(english, indonesian):
    text = Translator("id", ["Sales", "Bali", "Our shops"]).text
    assert text(f"{english} (Our shops, 1 to 90)") == f"{indonesian} (Our shops, 1 s.d. 90)"


def test_a_name_does_not_spoil_the_same_word_in_a_caption():
    translator = Translator("id", ["Summary", "series"])
    assert translator.text("Summary of each series") == "Statistika deskriptif setiap deret"


def test_the_words_of_the_compendiums_studies_are_translated_and_a_users_are_not():
    for study in read_params(ROOT).studies.values():
        translator = Translator("id", [study.title, study.data.unit])
        assert translator.text(study.title) != study.title
        assert translator.text(study.data.unit) != study.data.unit
    assert Translator("id", ["My gates", "Arrivals"]).text("Arrivals") == "Arrivals"


@pytest.mark.parametrize("text", ["It rose by 1.5 units.", "Tabel 4.1: a new caption"])
def test_an_unknown_text_stays_whole_and_is_reported(text):
    translator = Translator("id")
    assert translator.text(text) == text
    assert translator.missing == {text}


def test_translations_beside_the_notebooks_count_for_that_project_only():
    assert Translator("id", project=ROOT).text("Cause unknown") == "Penyebab tidak diketahui"
    assert Translator("id").text("Cause unknown") == "Cause unknown"


def test_an_unknown_language_is_refused():
    with pytest.raises(InputError, match='language "fr"'):
        Translator("fr")


def test_a_figure_stays_translated_when_it_is_drawn():
    figure = Figure()
    left, right = figure.subplots(1, 2, sharey=True)
    left.plot(["May", "August", "1.5"], [0.5, 1.5, 2.5], label="Seasonal naive")
    left.set(ylabel="RMSE", title="Something new")
    right.xaxis.set_major_formatter(lambda x, _: f"{2001 * x:,.1f}")
    right.text(0.5, 1, "1.5")
    right.text(0.5, 2, "2.5")
    legend = figure.legend()
    translator = Translator("id", ["May", "1.5"])
    translator.figure(figure)
    assert translator.missing == {"Something new"}
    figure.savefig(io.BytesIO(), dpi=20)

    def written(texts):
        return [text.get_text() for text in texts]

    assert written(left.get_xticklabels()) == ["May", "Agustus", "1.5"]
    assert "1,50" in written(left.get_yticklabels())
    assert "2.001,0" in written(right.get_xticklabels())
    assert written([*legend.texts, *right.texts]) == ["Naif musiman", "1,5", "2,5"]


@pytest.mark.parametrize("language", ["en", "id"])
def test_each_entry_stands_once_and_keeps_its_slots(language):
    entries = [entry for part in sections(language, ROOT).values() for entry in part.items()]
    assert [key for key, count in Counter(key for key, _ in entries).items() if count > 1] == []
    for key, wording in entries:
        assert sorted(re.findall(r"\{.*?\}", key)) == sorted(re.findall(r"\{.*?\}", wording))


@pytest.mark.parametrize(
    ("notebooks", "project"), [("notebooks/*.ipynb", None), ("notebooks/*/*.ipynb", ROOT)]
)
def test_every_caption_in_the_notebooks_is_translated(notebooks, project):
    """Also those of branches that the compendium's studies do not take."""
    captions = {text for path in ROOT.glob(notebooks) for text in _captions(path)}
    assert len(captions) > 30
    translator = Translator("id", project=project)
    for caption in captions:
        translator.text(caption)
    assert translator.missing == set()


def _captions(path):
    cells = [
        cell.source
        for cell in nbformat.read(path, 4).cells
        if cell.cell_type == "code" and "parameters" not in cell.metadata.get("tags", [])
    ]
    tree = ast.parse("\n".join(map(TransformerManager().transform_cell, cells)))
    nodes = [node for node in ast.walk(tree) if isinstance(node, ast.Assign | ast.Call)]
    known = {"calendar.unit": UNITS, "calendar.units": [f"{unit}s" for unit in UNITS]}
    known["calendar.unit.split()[-1]"] = [unit.split()[-1] for unit in UNITS]
    known["criterion.upper()"] = ["AIC", "BIC"]
    for node in sorted(nodes, key=lambda node: node.lineno):
        if isinstance(node, ast.Assign):
            name = ast.unparse(node.targets[0])
            known[name] = _texts(node.value, known)
            if name in ("text", "caption"):
                yield from known[name]
        elif (method := getattr(node.func, "attr", "")) in CAPTIONING:
            for caption in node.args[1:2] if method == "caption" else node.args[2:3]:
                yield from _texts(caption, known)


def _texts(node, known):
    """Whatever an expression may say, in any unit, and with 1 for what the data fill in."""
    match node:
        case ast.Constant(value=str(text)):
            return [text]
        case ast.IfExp():
            return _texts(node.body, known) + _texts(node.orelse, known)
        case ast.FormattedValue():
            return _texts(node.value, known)
        case ast.JoinedStr():
            choices = itertools.product(*(_texts(part, known) for part in node.values))
            return [text for text in map("".join, choices) if not TWO_UNITS.search(text)]
    return known.get(ast.unparse(node), ["1"])


@pytest.mark.skipif(not PROJECT, reason="set GSTARX_TEST_PROJECT to a project that has been built")
def test_a_built_project_has_no_untranslated_text():
    folders = sorted(Path(PROJECT, "data", "processed").iterdir())
    exhibits = [exhibit for folder in folders for exhibit in stored_exhibits(folder)]
    assert {exhibit.kind for exhibit in exhibits} == {"figure", "table", "equation"}
    missing = {text: exhibit.name for exhibit in exhibits for text in _untranslated(exhibit)}
    assert not missing, "\n".join(f"{name}: {text!r}" for text, name in missing.items())


@pytest.mark.skipif(not PROJECT, reason="set GSTARX_TEST_PROJECT to a project that has been built")
def test_every_caption_stands_alone():
    params = read_params(Path(PROJECT))
    folders = sorted(Path(PROJECT, "data", "processed").iterdir())
    captions = {f.name: [exhibit.caption for exhibit in stored_exhibits(f)] for f in folders}
    counts = Counter(caption for listed in captions.values() for caption in listed)
    assert not [caption for caption, count in counts.items() if count > 1]
    for name, study in params.studies.items():
        period = r"\d{4}(-\d\d){1,2}"
        ending = re.compile(rf"\({re.escape(study.title)}, {period} to {period}\)$")
        assert not [caption for caption in captions[name] if not ending.search(caption)]


@pytest.mark.skipif(not PROJECT, reason="set GSTARX_TEST_PROJECT to a project that has been built")
def test_the_files_that_the_thesis_page_names_are_exported():
    exported = {path.stem for path in Path(PROJECT).glob("export/*/*/*")}
    sections = (ROOT / "docs" / "thesis.md").read_text("utf-8").split("Prefix `")[1:]
    names = [re.findall(r"`(\w+)`", f"`{section}") for section in sections]
    assert len(names) == 7
    assert not {f"{prefix}_{name}" for prefix, *rest in names for name in rest} - exported


def _untranslated(exhibit):
    translator, content = Translator("id", exhibit.names, Path(PROJECT)), exhibit.load()
    translator.text(exhibit.caption)
    if exhibit.kind == "figure":
        content.suptitle("")  # The export has the caption in its place.
        translator.figure(content)
    elif exhibit.kind == "equation":
        for label, equation in content.items():
            for text in (label, *equation.key.splitlines()):
                translator.text(text)
    else:
        prepared(exhibit, translator)
        # Free-text notes stay English. Those of the screen are a few fixed phrases.
        if "note" in content and "check" not in content:
            return translator.missing - set(content["note"])
    return translator.missing

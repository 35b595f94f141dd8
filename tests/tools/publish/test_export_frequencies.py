"""Exports of data that are not monthly: the words for each unit, and the labels of periods."""

import csv
import io
import pickle
import re
import warnings
import zipfile

import openpyxl
import pytest

import gstarx as gx
from frequencies import NOT_MONTHS, UNITS, panel_by
from gstarx.data.calendars import CALENDARS, DAY_NAMES
from gstarx_tools.messages import span_name
from gstarx_tools.page.exhibits import Exhibit
from gstarx_tools.publish.export import latex, sheets, word
from gstarx_tools.publish.export.table import prepared
from gstarx_tools.publish.export.table_layout import lay_out
from gstarx_tools.publish.language import other_units
from gstarx_tools.publish.language.catalogue import sections
from gstarx_tools.publish.language.translator import Translator

NAMES = ("v1", "p1", "p2", "p3")
INDONESIAN = ["hari", "hari kerja", "minggu", "bulan", "triwulan", "semester", "tahun", "periode"]


def stored(table, folder):
    exhibit = Exhibit(folder, "table", "some", "Summary of each series", NAMES)
    exhibit.path.parent.mkdir(exist_ok=True)
    exhibit.path.write_bytes(pickle.dumps(table))
    return exhibit


def test_the_catalogue_knows_every_unit_of_the_calendar():
    assert {*other_units.UNITS, "month"} == set(CALENDARS)


@pytest.mark.parametrize(("unit", "noun"), list(zip(UNITS, INDONESIAN, strict=True)))
def test_a_phrase_known_for_months_is_known_for_every_unit(unit, noun):
    text = Translator("id").text
    assert text(f"Lag in {unit}s") == f"Lag ({noun})"
    assert text(unit.capitalize()) == text(f"{unit}s".capitalize()) == noun.capitalize()
    assert text(f"too few {unit}s") == f"{noun} terlalu sedikit"
    assert text(f"Mean of 1,095 {unit}s") == f"Rata-rata 1.095 {noun}"
    assert text(f"Test {unit}s") == "Data uji"


@pytest.mark.parametrize(
    ("given", "english", "indonesian"),
    [
        ("The series, day by day", None, "Plot deret waktu harian"),
        ("The series, period by period", None, "Plot deret waktu per periode"),
        ("quarterly mean", None, "rata-rata triwulanan"),
        ("The last weeks, and the forecasts", None, "Data minggu-minggu terakhir dan ramalannya"),
        (
            "The last working days, and the forecasts",
            None,
            "Data hari-hari kerja terakhir dan ramalannya",
        ),
        ("year before", None, "setahun sebelumnya"),
        ("lowest_period", "Lowest period", "Periode terendah"),
        ("last_period", "Final period", "Periode terakhir"),
        ("sin2_365.25", "Sine 2, period 365.25", "Sinus 2, periode 365,25"),
        ("cos1_30.4", "Cosine 1, period 30.4", "Kosinus 1, periode 30,4"),
        ("distance_west", "Distance to the west", "Invers jarak ke barat"),
        ("Own lags 1, 2, 7 by OLS", None, "Lag sendiri 1, 2, 7 dengan OLS"),
        ("equals 2019Q3", None, "sama dengan 2019Q3"),
    ],
)
def test_texts_of_other_frequencies(given, english, indonesian, pytestconfig):
    assert Translator("en").text(given) == (english or given)
    assert Translator("id", project=pytestconfig.rootpath).text(given) == indonesian


def test_weekdays_are_translated_in_full_and_in_short():
    text = Translator("id").text
    assert " ".join(map(text, DAY_NAMES)) == "Senin Selasa Rabu Kamis Jumat Sabtu Minggu"
    assert [text(name[:3]) for name in DAY_NAMES] == [text(name)[:3] for name in DAY_NAMES]


@pytest.mark.parametrize("name", ["Days", "sick days", "Bulan", "Latin Quarter", "month", "Monday"])
def test_a_name_with_a_unit_in_it_stays(name):
    text = Translator("id", [name]).text
    assert text(name) == name
    assert text(f"{name}, week by week") == f"Plot deret waktu mingguan {name}"


def test_no_wording_brings_in_months_of_its_own():
    """It would say "bulan" of any data. The exceptions are shown for monthly data only."""
    entries = [
        e for language in ("en", "id") for p in sections(language).values() for e in p.items()
    ]
    monthly_only = re.compile(r"_week\{n\}_|own last value")
    assert not [
        key
        for key, wording in entries
        if re.search("bulan|month", wording, re.IGNORECASE)
        and "month" not in key.lower()
        and not monthly_only.search(key)
    ]


@pytest.mark.parametrize("language", ["en", "id"])
@pytest.mark.parametrize("unit", UNITS)
def test_periods_are_written_as_they_are_in_every_format(unit, language, tmp_path):
    panel = panel_by(unit).iloc[-6:]
    if unit == "period":
        panel.index += 12_000
    labels, translator = list(map(str, panel.index)), Translator(language, NAMES)
    frame = panel["v1"].assign(record_period=labels)
    table = prepared(stored(frame, tmp_path), translator)
    parts = lay_out(table)
    span = translator.text(f"Summary of each series ({span_name(panel.index)})")
    assert span.endswith(f"({labels[0]} {'s.d.' if language == 'id' else 'to'} {labels[-1]})")
    assert not translator.missing

    written = sheets.csv_of(sheets.rows_of(table), translator).decode("utf-8-sig")
    _, *rows = csv.reader(io.StringIO(written), delimiter=";" if language == "id" else ",")
    assert [row[0] for row in rows] == [row[-1] for row in rows] == labels
    book = openpyxl.load_workbook(io.BytesIO(sheets.workbook([table], translator)))
    cells = book["some"]["A"][-len(labels) :]
    assert [str(cell.value) for cell in cells] == labels
    # A year or a row's number is a whole number, without a thousands separator.
    expected = ("n", "0") if unit in ("year", "period") else ("s", "General")
    assert {(cell.data_type, cell.number_format) for cell in cells} == {expected}
    with zipfile.ZipFile(io.BytesIO(word.document(parts, "Table"))) as archive:
        document = archive.read("word/document.xml").decode()
    for label in labels:
        assert document.count(f">{label}<") == 2
        assert re.search(rf"^{label} & .* & {label} \\\\$", latex.table("some", parts), re.M)


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_the_librarys_figures_tables_and_keys_are_translated(unit, tmp_path):
    panel = panel_by(unit)
    calendar = gx.Calendar.of(panel)
    train, test = panel.iloc[:-8], panel.iloc[-8:]
    parts = [gx.Intercept(), gx.Trend(), gx.Fourier(9.5, 1)]
    holiday = "eid_al_fitr" if unit in ("day", "working day", "week") else None
    if calendar.season > 1:
        parts.append(gx.Season(drop_first=True))
    if holiday:
        parts.append(gx.HolidayWindows(holiday, edges=(-14, 0, 14)))
    places = {"p1": (53, -6), "p2": (53, -8), "p3": (52, -10)}
    west = gx.InverseDistance.from_coordinates(places, toward="west")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gx.GstarxWarning)
        fit = gx.GSTARX(gx.TSR(*parts), lags=1, weights=west).fit(train)
    figures = [
        gx.plot.series(panel, train_end=train.index[-1], holidays=holiday or ()),
        gx.plot.correlations(panel),
        fit.plot_forecast(len(test), actual=test),
        fit.plot_diagnostics(series="p1"),
    ]
    tables = [gx.describe(panel), fit.coefficients, fit.specification, fit.forecast(3, level=80)]
    if calendar.season > 1:
        tables.append(profile := gx.seasonal_profile(panel))
        figures += [gx.plot.season(panel, cycle=cycle) for cycle in profile["cycle"].unique()]
    if holiday:
        tables += [gx.holiday_profile(panel, holiday), gx.holiday_effects(fit, parts[-1])]
        figures += map(gx.plot.holiday_effects, tables[-2:])

    translator = Translator("id", NAMES)
    for figure in figures:
        translator.figure(figure)
    for table in tables:
        prepared(stored(table, tmp_path), translator)
    for line in gx.equation(fit, "p1").key.splitlines():
        translator.text(line)
    assert translator.missing == set()

"""Codes for no value, and the first message about cells that are no numbers."""

import datetime as dt

import pytest

import gstarx as gx
from file_forms import write_ods

RAIN = [310.5, 280, 251.2, 140, 96.4, 40, 12.5, 0, 33, 120.8, 222, 405]


@pytest.fixture
def read(tmp_path):
    def run(cells, *, above="", below="", beside="", **options):
        rows = [f"{2018 + n // 12}-{n % 12 + 1:02};{cell}" for n, cell in enumerate(cells)]
        rows[1] += beside
        text = "\n".join([above, "month;rain", *rows, below]).strip()
        (tmp_path / "a.csv").write_text(text, "utf-8")
        reading = gx.read_files(tmp_path / "a.csv", **options)
        return reading.panel.iloc[:, 0].dropna().tolist(), " ".join(reading.notes)

    return run


@pytest.mark.parametrize(
    ("code", "legend"),
    [
        ("-999.0", {"above": "The value for missing source data that cannot be computed: -999"}),
        (-99.9, {"above": "missing_value;-99.9"}),
        (8888, {"below": "Keterangan:\n8888: data tidak terukur\n9999: tidak ada data"}),
        (9999, {"below": "9999 : Tidak ada data (tidak dilakukan pengukuran)"}),
        (8888, {"beside": ";;8888: Data tidak terukur"}),
        (8888, {"beside": ";;8888;data tidak terukur"}),
        (-1, {"below": "Note: -1 = no data"}),
        (-1, {"below": "Catatan: -1 berarti tidak ada data"}),
    ],
)
def test_a_declared_code_is_missing_even_once(read, code, legend):
    values, notes = read([*RAIN, code, 5], **legend)
    assert values == [*RAIN, 5] and "as the file declares" in notes
    assert float(code) in read([*RAIN, code, 5], missing="none", **legend)[0]


@pytest.mark.parametrize("line", ["0 = tidak ada atau nol", "Missing: 40", "Missing values: 0"])
def test_other_numbers_in_a_footnote_are_no_codes(read, line):
    assert read(RAIN, below=line)[0] == RAIN


@pytest.mark.parametrize("code", [-999, -99, -9999.9, 8888, 9999, 99999])
def test_an_undeclared_code_is_missing_if_it_repeats_and_is_noted_if_not(read, code):
    values, notes = read([code, *RAIN, code])
    assert values == RAIN and "(2 cells, the first in a.csv, row 2, column B)" in notes
    values, notes = read([*RAIN, code])
    assert values == [*RAIN, code] and f"give --missing {code}." in notes
    assert read([*RAIN, code], missing=code)[0] == RAIN


@pytest.mark.parametrize(
    "cells",
    [
        [940, 999, 1020, 870, 999, 955, 910, 890, 1100],
        [9100, 9999, 9200, 8888, 9999, 8888, 9350, 9600, 9700, 9420],
        [199, 250, 999, 999, 999, 250, 999, 999],
        [-1200, -999, 400, -999, 800, -300, 20, 75],
        [99.9, 99.9, 99.5, 98.7, 99.1, 99.2, 98.8, 99.6],
    ],
)
def test_a_real_value_amid_its_like_stays(read, cells):
    values, notes = read(cells)
    assert values == cells and "--missing" not in notes


def test_a_code_repeats_across_files_and_empties_a_station(tmp_path):
    for year in (2018, 2019):
        rows = [f"{year}-{n + 1:02},{-999 if n == 4 else v},-999" for n, v in enumerate(RAIN)]
        (tmp_path / f"{year}.csv").write_text("\n".join(["month,A,B", *rows]), "utf-8")
    assert gx.read_files(tmp_path / "*.csv").panel.count().tolist() == [22]


def test_a_text_is_missing_on_request(read):
    values, notes = read([*RAIN, "TTU", "#N/A", 7], missing=["ttu", "#N/A"])
    assert values == [*RAIN, 7] and '"TTU" (1 cell)' in notes


def test_nothing_but_codes_is_refused(read):
    with pytest.raises(gx.InputError, match="Every number is a code"):
        read([-999] * 3, missing=-999)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([*RAIN, *["12.608.087"] * 4], "row 14.* 4 cells.*three decimals.* was 12608.087"),
        (["12001.5", *["12.608.087"] * 30], "row 3.* 30 cells.* was 12608.087"),
        (["12001,5", *["12,608,087"] * 30], " 30 cells.* was 12608,087"),
        (["12.5", *["12.608.087"] * 30], '"12.5" does not go with the decimal comma'),
        ([*RAIN, "x", *["#REF!"] * 3], r'^[^"]*"#REF!".* 3 cells.*also is 1 cell with text'),
        ([*RAIN, "#REF!", "x", "x"], r'^[^"]*"x".* 2 cells.*--missing "x"'),
        ([*RAIN, "x", "=B2", "=B3"], r'^[^"]*"=B2".* 2 cells.*save it'),
        ([*RAIN, "x", "1,5", "2,5"], r'^[^"]*"1,5" does not go.* 2 cells'),
    ],
)
def test_the_commonest_fault_comes_first_with_its_count_and_cause(read, cells, message):
    with pytest.raises(gx.InputError, match=message):
        read(cells)


@pytest.mark.parametrize(
    "codes", [(8888, 9999), (-32768, -32768), (1e20, 1e20), (-3.4028235e38, -3.4028235e38)]
)
def test_fill_values_and_the_weather_service_s_pair(read, codes):
    assert read([codes[0], *RAIN, codes[1]])[0] == RAIN


def test_minus_one_is_a_code_only_far_from_the_data(read):
    wet = [value + 50 for value in RAIN]
    assert read([-1, *wet, -1])[0] == wet
    values, notes = read([-1, *RAIN, -1])
    assert values == [-1, *RAIN, -1] and "--missing -1" in notes
    cold = [-1, -1, 2, 7, 12, 17, 19, 18, 14, 9, 4, 0]
    values, notes = read(cold)
    assert values == cold and "--missing" not in notes
    assert read([*RAIN, -1, 5], beside=";;-1;Data tidak tersedia")[0] == [*RAIN, 5]


def test_huge_numbers_among_their_like_stay(read):
    huge = [f"{value + 1}e20" for value in RAIN * 2]
    assert len(read(huge)[0]) == 24


@pytest.mark.parametrize(
    ("code", "legend"),
    [
        ("x", "Keterangan: x = tidak ada data"),
        ("TTU", "TTU: tidak terukur"),
        (":", ":;not available"),
    ],
)
def test_a_declared_text_is_missing(read, code, legend):
    values, notes = read([*RAIN, code, 5], below=legend)
    assert values == [*RAIN, 5] and f'as the file declares: "{code}"' in notes
    with pytest.raises(gx.InputError, match="is not a number"):
        read([*RAIN, code, 5], below=legend, missing="none")


def test_a_footnote_on_a_series_leaves_its_name(read):
    values, notes = read(RAIN, below="rain: tidak ada data sebelum 2018")
    assert values == RAIN and '"rain"' in notes


def test_three_decimals_that_became_whole_numbers(read):
    cells = [4571, 4.57, 5123, 3988, 4.1, 6002, 5.25, 5311, 4777, 4.9, 5001, 6120]
    with pytest.raises(gx.InputError, match=r"row 2, .* first of 8 whole .* was 4\.571"):
        read(cells)
    values, notes = read(cells, decimal="point")
    assert values == cells and "three decimals" in notes
    # A change of unit, a collapse, and a seasonal harvest.
    for real in (
        [4.5, 4.7, 5.1, 4900, 5200, 5100],
        [4900, 5200, 4.5, 4.7, 5100, 5300],
        [0.5, 80.5, 1200, 4000, 900.5, 2.5, 1500, 30.5] * 4,
    ):
        assert read(real)[0] == real


def test_numbers_that_became_dates(tmp_path):
    cells = [dt.date(2024, 5, 3), 14.5, dt.date(2024, 2, 7), 13.25, 22.5, 31.5]
    rows = [["month", "A"], *([f"2019-{n:02}", cell] for n, cell in enumerate(cells, 1))]
    with pytest.raises(gx.InputError, match=r"first of 2 cells with a date.*3\.5 into 3 May"):
        gx.read_files(write_ods(tmp_path / "a.ods", {"Data": rows}))

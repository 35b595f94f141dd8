"""Tables as offices lay them out, with invented numbers, and what the reader says of them."""

import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest

import gstarx as gx
from file_forms import INDONESIAN, write_rows
from gstarx.data.download import find_bank_file
from gstarx.data.reading.reader import read_files
from samples import ROOT

AB = {("value", "A"): [1, 2, 3], ("value", "B"): [4, 5, 6]}
ALL = {("value", "all"): [1, 2, 3]}
IN_OUT = {("in", "A"): [1, 2, 3], ("out", "A"): [4, 5, 6]}
# Each table runs from November 2018 to January 2019. A slash between spaces ends a row.
TABLES = {
    "month and value": ("month,value / 2018-11,1 / 2018-12,2 / 2019-01,3", ALL),
    "no heading over the months": (",A,B / 2018-11,1,4 / 2018-12,2,5 / 2019-01,3,6", AB),
    "an unknown heading": ("when,A,B / 201811,1,4 / 201812,2,5 / 201901,3,6", AB),
    "a declared separator": ("sep=| / Bulan|A|B / Nop-18|1|4 / Des-18|2|5 / Jan-19|3|6", AB),
    "row numbers and remarks": (
        "No,Bulan,A,B,Ket / 1,11/2018,1,4, / 2,12/2018,2,5,banjir / 3,1/2019,3,6,",
        AB,
    ),
    "pandas's index": (",month,A,B / 0,2018-11,1,4 / 1,2018-12,2,5 / 2,2019-01,3,6", AB),
    "pandas's two levels": (
        "variable,in,out / location,A,A / month,, / 2018-11,1,4 / 2018-12,2,5 / 2019-01,3,6",
        IN_OUT,
    ),
    "units and column numbers": (
        "Bulan,A,B / ,(ton),(ton) / (1),(2),(3) / 2018-11,1,4 / 2018-12,2,5 / 2019-01,3,6",
        AB,
    ),
    "a heading over the places": (
        "Bulan,Kota, / ,A,B / 2018-11,1,4 / 2018-12,2,5 / 2019-01,3,6",
        AB,
    ),
    "the year once, and totals": (
        "Tahun,Bulan,A,B,Jumlah / 2018,11,1,4,5 / ,12,2,5,7 / ,Total,3,9,12 / 2019,1,3,6,9",
        AB,
    ),
    "years as sections": ("Periode,A,B / 2018,3,9 / Nov,1,4 / Des,2,5 / 2019,, / Jan,3,6", AB),
    "the year where it changes": ("Bulan,A,B / 2018 Nov,1,4 / Des,2,5 / 2019 Jan*,3,6", AB),
    "years across": ("Bulan,2018,2019,Total / Jan,,3,3 / Nov,1,,1 / Des,2,,2 / Jumlah,3,3,6", ALL),
    "years down": ("Tahun,Jan,Nov,Des,Total / 2018,-,1,2,3 / 2019,3,,,3 / Rata-rata,3,1,2,3", ALL),
    "years down, months counted": (
        "Tahun,1,2,3,4,5,6,7,8,9,10,11,12 / 2018,,,,,,,,,,,1,2 / 2019,3,,,,,,,,,,,",
        ALL,
    ),
    "years over months": (
        "Provinsi,2018,,,2019 / ,Nov,Des,Tahunan,Jan / A,1,2,3,3 / B,4,5,9,6 / INDONESIA,5,7,12,9"
        " / Catatan / angka sementara, diolah / Sumber: rekaan, 2020",
        AB,
    ),
    "headings beside the years": (
        "Tahun,2018,2018,2019 / Bulan,Nov,Des,Jan / A,1,2,3 / B,4,5,6",
        AB,
    ),
    "variables under months": (
        "Kota,Nov 2018,,Des 2018,,Jan 2019, / ,in,out,in,out,in,out / A,1,4,2,5,3,6",
        IN_OUT,
    ),
    "a code beside the name": (
        "Kode,Nama,2018M11,2018M12,2019M01 / 31,A,1,2,3 / 32,B,4,5,6",
        AB,
    ),
    "a place written once": (
        "gerai,month,value / A,2018-11,1 / ,2018-12,2 / ,2019-01,3"
        " / B,2018-11,4 / ,2018-12,5 / ,2019-01,6",
        AB,
    ),
    "a province beside the town": (
        "Provinsi,Kota,Tanggal,Nilai / P,A,30/11/2018,1 / P,A,31/12/2018,2 / P,A,31/01/2019,3"
        " / P,B,01/11/2018,4 / P,B,01/12/2018,5 / P,B,01/01/2019,6",
        AB,
    ),
    "variables as columns": (
        "month,city,in,out / 2018-11,A,1,4 / 2018-12,a ,2,5 / 2019-01,A.,3,6",
        IN_OUT,
    ),
    "pasted together": (
        "month,A,B / 2018-11,1,4 / 2018-12,2,5 / month,A,B / 2018-12,2,5 / 2019-01,3,6",
        AB,
    ),
    "places named like headings": (
        "month,Kota,ID / 2018-11,1,400 / 2018-12,2,50 / 2019-01,3,6",
        {("value", "Kota"): [1, 2, 3], ("value", "ID"): [400, 50, 6]},
    ),
    "Indonesia among countries": (
        "month,Malaysia,Indonesia / 2018-11,1,4 / 2018-12,2,5 / 2019-01,3,6",
        {("value", "Malaysia"): [1, 2, 3], ("value", "Indonesia"): [4, 5, 6]},
    ),
    "places named like months": (
        "month,Mei,Jun,Juli / 2018-11,1,4,7 / 2018-12,2,5,8 / 2019-01,3,6,9",
        {("value", "Mei"): [1, 2, 3], ("value", "Jun"): [4, 5, 6], ("value", "Juli"): [7, 8, 9]},
    ),
    "places as numbers": (
        "month,toko,value / 2018-11,07,1 / 2018-12,07,2 / 2019-01,07,3 / 2018-11,8,4"
        " / 2018-12,8,5 / 2019-01,8,6",
        {("value", "07"): [1, 2, 3], ("value", "8"): [4, 5, 6]},
    ),
    "dates in the title": (
        "Dicetak:,2024-05-01 / Periode:,Nov 2018 s.d. Jan 2019 / month,A,B / 2018-11,1,4"
        " / 2018-12,2,5 / 2019-01,3,6 / 1) angka sementara, 2019",
        AB,
    ),
    "an empty column before the months": (
        ",,2018,,2019 / Kota,Satuan,Nov,Des,Jan / A,-,1,2,3 / B,-,4,5,6",
        AB,
    ),
    "a name that begins as a total": (
        "Kota,Nov 2018,Des 2018,Jan 2019 / A,1,2,3 / B,4,5,6 / Total Oil,7,7,7",
        AB | {("value", "Total Oil"): [7, 7, 7]},
    ),
    "a subtotal row": (
        "Kota,Nov 2018,Des 2018,Jan 2019 / A,1,2,3 / B,4,5,6 / Jumlah Jawa,5,7,9 / C,7,7,7",
        AB | {("value", "C"): [7, 7, 7]},
    ),
    "a named total column": (
        "month,Total Jawa,A,B / 2018-11,5,1,4 / 2018-12,7,2,5 / 2019-01,9,3,6",
        AB,
    ),
    "Indonesia as a country": (
        "Negara,Nov 2018,Des 2018,Jan 2019 / Peru,1,2,3 / Indonesia,4,5,6",
        {("value", "Peru"): [1, 2, 3], ("value", "Indonesia"): [4, 5, 6]},
    ),
    "an open-data portal": (
        "bps_kode_kabupaten_kota,nama_kabupaten_kota,periode,jumlah / 3201,A,2018-11,1"
        " / 3201,A,2018-12,2 / 3201,A,2019-01,3 / 3202,B,2018-11,4 / 3202,B,2018-12,5"
        " / 3202,B,2019-01,6",
        AB,
    ),
    "numbered months by years": ("Bulan,2018,2019 / 01 Jan,,3 / 11 Nov,1, / 12 Des,2,", ALL),
    "pandas's pivot table": (
        "year,2018,2018,2019 / month,Nov,Dec,Jan / location,,, / A,1,2,3 / B,4,5,6",
        AB,
    ),
    "evenings in UTC": (
        "date,value / 2018-11-30T17:00:00Z,1 / 2018-12-31T17:00:00Z,2 / 2019-01-31T17:00:00Z,3",
        ALL,
    ),
    "whole rupiah": (
        "month;value / 2018-11;Rp1.000,- / 2018-12;Rp2.500,- / 2019-01;Rp3.000,-",
        {("value", "all"): [1000, 2500, 3000]},
    ),
    "a total alone": (
        "month,Total / 2018-11,1 / 2018-12,2 / 2019-01,3",
        {("value", "Total"): [1, 2, 3]},
    ),
    "guarded and decomposed names": (
        "month,variable,location,value / 2018-11,'=1+1,e\u0301,1 / 2018-12,'=1+1,\xe9,2"
        " / 2019-01,=1+1,\xc9\xa0,3",
        {("=1+1", "\xe9"): [1, 2, 3]},
    ),
}
BANK = "Arus,Kota,Tahun,Bulan,K1,K2 / " + " / ".join(
    f"{flow},{city},2019,{month},{base + month}.500,{base + month}000.250"
    for flow, city, base in [("In", "A", 10), ("In", "B", 20), ("Out", "A", 30), ("Out", "B", 40)]
    for month in (1, 2)
)


def saved(folder, text, name="data.csv"):
    (folder / name).write_text(text.replace(" / ", "\n"), "utf-8")
    return folder / name


def read(*paths, **options):
    reading = read_files(paths, **options)
    return reading.panel.to_dict("list"), " ".join(reading.notes)


@pytest.mark.parametrize(("text", "expected"), TABLES.values(), ids=TABLES)
def test_a_layout_is_understood(tmp_path, text, expected):
    series, notes = read(saved(tmp_path, text))
    assert list(series.items()) == list(expected.items())
    assert "2018-11 to 2019-01" in notes


@pytest.mark.parametrize(
    ("table", "note"),
    [
        ("row numbers and remarks", 'Left out column "No", column "Ket"'),
        ("the year once, and totals", 'Left out row 4, with totals or no numbers: "Total"'),
        ("the year once, and totals", 'Left out as totals: "Jumlah"'),
        ("years over months", 'Left out as totals: "INDONESIA"'),
        ("evenings in UTC", "every month is one too early"),
        ("a subtotal row", 'Left out as sums of others: "Jumlah Jawa"'),
        ("years over months", 'Left out column "Tahunan"'),
        ("years over months", 'Left out the text from row 6 on: "Catatan"'),
        ("a place written once", 'Empty cells in column "gerai" repeat the cell above'),
        ("a declared separator", "Two-digit years were read as 2018 to 2019"),
        ("variables as columns", "differ only in letter case"),
        ("variables as columns", "differ in punctuation"),
        ("pasted together", "exact duplicates (2), the first in data.csv, row 5"),
    ],
)
def test_what_is_dropped_or_decided_is_said(tmp_path, table, note):
    assert note in read(saved(tmp_path, TABLES[table][0]))[1]


def test_gaps_stay_empty_and_are_listed(tmp_path, capsys):
    text = "month,A,B,C / 2018-12,,, / 2019-01,1,-,- / 2019-02,2,0,NA / 2019-04,3,5, / 2019-05,4"
    panel = gx.read_panel(saved(tmp_path, text))
    assert panel.fillna(-1).T.to_numpy().tolist() == [[1, 2, -1, 3, 4], [-1, 0, -1, 5, -1]]
    output = capsys.readouterr()
    assert output.out == ""
    for note in [
        'Left out as empty: "C"',
        'Starting late: "B" (2019-02)',
        'Ending early: "B" (2019-04)',
        'With missing months: "A" (2019-03), "B" (2019-03)',
        "Row 6 has fewer cells",
    ]:
        assert note in output.err


def test_several_labels_and_values(tmp_path):
    path = saved(tmp_path, BANK)
    assert [variable for variable, place in read(path)[0] if place == "A"] == [
        *("In K1", "Out K1", "In K2", "Out K2")
    ]
    # K2, though not asked for, shows that the point is decimal.
    chosen = gx.read_panel(path, where={"arus": "in"}, value_columns="k1", quiet=True)
    assert chosen.to_dict("list") == {("K1", "A"): [11.5, 12.5], ("K1", "B"): [21.5, 22.5]}
    series, _ = read(path, location_column="Arus", where={"Kota": ["B"]}, value_columns=["K1"])
    assert series == {("K1", "In"): [21.5, 22.5], ("K1", "Out"): [41.5, 42.5]}


def test_columns_named_by_options(tmp_path):
    path = saved(tmp_path, "p,m,y,v,x / 7,1,19,3,1.5 / 7,2,19,3,2.5 / 8,1,19,3,4 / 8,2,19,3,5")
    named = {"month_column": "m", "year_column": "y", "location_column": "p"}
    series, _ = read(path, **named, variable_column="v")
    assert series == {("3", "7"): [1.5, 2.5], ("3", "8"): [4, 5]}
    assert ("ton", "7") in read(path, **named, value_columns=["x"], variable="ton")[0]


def test_a_total_is_kept_when_asked_for(tmp_path):
    path = saved(tmp_path, "month,A,Total / 2019-01,1,5 / 2019-02,2,6")
    assert read(path, value_columns=["A", "total"])[0]["value", "Total"] == [5, 6]


@pytest.mark.parametrize("title", ["Penjualan {year}", "Indeks (2012=100)"])
def test_yearly_files_by_title_or_name(tmp_path, title):
    for year, place in [(2018, "Ende-Flores"), (2019, "Ende Flores*")]:
        rows = [[title.format(year=year)], ["Kota", *INDONESIAN], [place, *[year] * 12]]
        write_rows(tmp_path / f"jual {year if '=' in title else 'ab'[year % 2]}.csv", rows)
    panel = gx.read_panel(tmp_path / "jual *.csv", quiet=True)
    assert list(panel.columns) == [("value", "Ende-Flores")]
    assert panel.iloc[:, 0].to_list() == panel.index.year.to_list() == [2018] * 12 + [2019] * 12


@pytest.mark.parametrize("variable", [[], [["", "Muat"]]])
def test_a_workbook_with_merged_headings(tmp_path, variable):
    book = openpyxl.Workbook()
    head = [["Pelabuhan"], ["", "Barang di Pelabuhan (Ton)"], *variable, ["", 2019]]
    for row in [*head, ["", *INDONESIAN, "Tahunan"], ["007", *range(12), "=SUM(B5:M5)"]]:
        book.active.append(row)
    book.active.merge_cells(f"A1:A{len(head) + 1}")
    for row in range(2, len(head) + 1):
        book.active.merge_cells(f"B{row}:N{row}")
    book.create_sheet("Catatan").append(["Angka rekaan"])
    book.save(tmp_path / "a.xlsx")
    reading = read_files([tmp_path / "a.xlsx"])
    assert reading.panel.to_dict("list") == {("Muat" if variable else "value", "007"): [*range(12)]}
    assert (reading.title, reading.unit) == ("Barang di Pelabuhan", "Ton")
    assert 'without a table: "Catatan"' in " ".join(reading.notes)


def test_sheets_are_chosen_by_name(tmp_path):
    book = openpyxl.Workbook()
    for name, factor in [("Masuk", 1), ("Keluar", 2)]:
        sheet = book.create_sheet(name)
        for row in [["Bulan", "A"], *([dt.date(2019, m, 28), m * factor] for m in (1, 2, 3))]:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert read(tmp_path / "a.xlsx", sheet="keluar")[0] == {("value", "A"): [2, 4, 6]}
    assert read(tmp_path / "a.xlsx")[0] == {("Masuk", "A"): [1, 2, 3], ("Keluar", "A"): [2, 4, 6]}
    with pytest.raises(gx.InputError, match='Did you mean "Masuk"'):
        read(tmp_path / "a.xlsx", sheet="Masok")


def test_the_bank_file_agrees_with_pandas(bank_file):
    path = find_bank_file()
    flows = gx.read_panel(path, where={"Flow": "Inflow"}, value_columns="K50000", quiet=True)
    table = pd.read_csv(path).query("Flow == 'Inflow'")
    expected = table.pivot(index=["Tahun", "Bulan"], columns="Kota", values="K50000")
    np.testing.assert_allclose(flows["K50000"][expected.columns], expected, rtol=1e-14)


@pytest.mark.parametrize("name", ["japanese_tourists.csv", "east_java_cpi.csv"])
def test_the_raw_files_agree_with_pandas(name):
    path = ROOT / "data" / "raw" / name
    expected = gx.as_panel(pd.read_csv(path, index_col="month"))
    pd.testing.assert_frame_equal(gx.read_panel(path, quiet=True), expected, rtol=1e-14)

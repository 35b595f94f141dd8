"""The .xls and .ods formats. The files in workbooks/ are invented, and were written by xlwt."""

import datetime as dt
import struct
from pathlib import Path

import pytest
import xlsxwriter

import gstarx as gx
from file_forms import ods_row, write_ods
from gstarx.data.reading.survey import survey_xls

BOOKS = Path(__file__).parent / "workbooks"
ROWS = [["Bulan", "A", "B"], *([dt.date(2019, month, 1), month, 10 * month] for month in (1, 2, 3))]


def cell(attributes, inside=""):
    return f"<table:table-cell {attributes}>{inside}</table:table-cell>".encode()


def repeated(cells, count):
    return ods_row(cells).replace("-row>", f'-row table:number-rows-repeated="{count}">', 1)


def test_an_xls_is_told_by_its_content(tmp_path):
    (tmp_path / "a.csv").write_bytes((BOOKS / "sheets.xls").read_bytes())
    reading = gx.read_files(tmp_path / "a.csv")
    assert reading.panel["value"].to_dict("list") == {
        "Solo": [1.5, 2.5, 3.5],
        "Kediri": [10, 20, 30],
    }
    assert str(reading.panel.index[0]) == "2019-01"
    assert 'Hidden, or without a table: "Error"' in " ".join(reading.notes)


def test_an_xls_cell_without_a_value_does_not_pass_in_silence():
    with pytest.raises(gx.InputError, match=r'row 6, column C: "#DIV/0!"'):
        gx.read_files(BOOKS / "sheets.xls", sheet="Error")
    notes = gx.read_files(BOOKS / "sheets.xls", sheet="Formula").notes
    assert any("row 6, column C" in note and "never computed" in note for note in notes)


def test_an_xls_formula_gives_its_result_or_its_error(tmp_path):
    data, empty = (BOOKS / "sheets.xls").read_bytes(), b"\3\0\0\0\0\0\xff\xff"
    (tmp_path / "a.xls").write_bytes(data.replace(empty, struct.pack("<d", 6)))
    assert gx.read_files(tmp_path / "a.xls", sheet="Formula").panel.iloc[-1].to_list() == [6, 40]
    (tmp_path / "a.xls").write_bytes(data.replace(empty, b"\2\0\x17\0\0\0\xff\xff"))
    with pytest.raises(gx.InputError, match="#REF!"):
        gx.read_files(tmp_path / "a.xls", sheet="Formula")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data[:3000], "damaged"),
        # The record of the code page becomes that of encryption.
        (lambda data: data.replace(b"\x42\0\2\0", b"\x2f\0\2\0", 1), "has a password"),
        (lambda _: b"<!-- export -->\n<table><tr><td>1", r"web page.*save it as \.xlsx"),
    ],
)
def test_an_unreadable_xls(tmp_path, change, message):
    (tmp_path / "a.xls").write_bytes(change((BOOKS / "sheets.xls").read_bytes()))
    with pytest.raises(gx.InputError, match=message):
        gx.read_files(tmp_path / "a.xls")


def test_an_ods_with_repeats_comments_and_a_hidden_sheet(tmp_path):
    twice = cell('table:number-columns-repeated="2" office:value-type="float" office:value="7"')
    comment = cell("", "<office:annotation><text:p>late</text:p></office:annotation>")
    summed = cell('table:formula="of:=1+1" office:value-type="float" office:value="2"')
    blank = cell('table:number-columns-repeated="16384"')
    rows = [repeated([blank], 3), *ROWS, ["2019-04", twice], ["2019-05", comment, summed]]
    sheets = {"Old": ROWS, "Data": [*rows, repeated([blank], 1_048_000)]}
    panel = gx.read_files(write_ods(tmp_path / "a.ods", sheets, hidden=["Old"])).panel
    assert panel["value"].fillna(0).to_dict("list") == {
        "A": [1, 2, 3, 7, 0],
        "B": [10, 20, 30, 7, 2],
    }


@pytest.mark.parametrize(
    ("attributes", "text", "message"),
    [
        ("", "", "no saved result"),
        ('office:value-type="float" office:value="0"', "#DIV/0!", "error"),
        (
            'office:value-type="string" office:string-value="" calcext:value-type="error"',
            "Err:502",
            "error",
        ),
    ],
)
def test_an_ods_cell_without_a_value_is_not_missing(tmp_path, attributes, text, message):
    failed = cell(f'table:formula="of:=1/0" {attributes}', text and f"<text:p>{text}</text:p>")
    rows = [repeated([""], 2), *ROWS, ["2019-04", 4, failed]]
    with pytest.raises(gx.InputError, match=f"row 7, column C.*{message}"):
        gx.read_files(write_ods(tmp_path / "a.ods", {"Data": rows}))


def test_what_would_fill_the_memory_is_refused_unopened(tmp_path, monkeypatch):
    monkeypatch.delattr("python_calamine.CalamineWorkbook")
    wide = cell('table:number-columns-repeated="1000" office:value-type="float" office:value="1"')
    gap = cell('table:number-columns-repeated="16383"')
    for rows, message in [
        ([repeated([wide], 1_000_000)], "20,000,000 cells"),
        ([repeated(["x" * 1000], 1_000_000)], "unpacked"),
        ([repeated([""], 1_048_571), [gap, 1]], "row 1048576, column XFD is far from the rest"),
    ]:
        with pytest.raises(gx.InputError, match=message):
            gx.read_files(write_ods(tmp_path / "a.ods", {"Data": [*ROWS, *rows]}))
    with pytest.raises(gx.InputError, match="row 65536, column IV is far from the rest"):
        gx.read_files(BOOKS / "far_corner.xls")


@pytest.mark.parametrize("name", ["shared_texts.xls", "a.xlsx"])
def test_a_shared_text_counts_once_for_each_cell(name, tmp_path, monkeypatch):
    """The .xls has these rows, as xlwt wrote them. Their texts run over several records."""
    texts = ["a" * 9000, "ж" * 5001, "b" * 20_000]
    rows = [[text] * (10 * n + 1) for n, text in enumerate(texts)]
    path = BOOKS / name
    if name.endswith("xlsx"):
        with xlsxwriter.Workbook(path := tmp_path / name) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    else:
        assert survey_xls(path.read_bytes(), name)[0].characters == 9000 + 11 * 5001 + 21 * 20_000
        monkeypatch.delattr("python_calamine.CalamineWorkbook")
    monkeypatch.setattr("gstarx.data.reading.limits.MOST_BYTES", 400_000)
    with pytest.raises(gx.InputError, match=r"unpacked, takes 0\.5 MB"):
        gx.read_files(path)


def test_an_ods_with_a_password(tmp_path):
    path = write_ods(tmp_path / "a.ods", {"Data": ROWS}, manifest="<manifest:encryption-data/>")
    with pytest.raises(gx.InputError, match="has a password"):
        gx.read_files(path)


def test_holidays_and_places_from_an_ods(tmp_path):
    def saved(*rows):
        return write_ods(tmp_path / "a.ods", {"Data": rows})

    (holiday,) = gx.read_holidays(saved(["date"], [dt.date(2018, 6, 15)], [dt.date(2019, 6, 5)]))
    assert len(holiday.spans) == 2
    path = saved(["Kota", "lat", "lon"], ["A", -7.5, 110.5], ["B", -8.5, 112.5])
    assert gx.read_coordinates(path, ["A", "B"])["B"] == [-8.5, 112.5]

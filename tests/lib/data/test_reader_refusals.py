"""What is ambiguous, wrong or too large gets one error that says where, why and what to do."""

import re
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

import gstarx as gx
from file_forms import write_rows
from gstarx.data.reading import limits

WIDE = "month,A / 2019-01,1 / 2019-02,2"


@pytest.fixture
def read(tmp_path):
    def read(content, name="a.csv", **options):
        data = content if isinstance(content, bytes) else content.replace(" / ", "\n").encode()
        (tmp_path / name).write_bytes(data)
        return gx.read_panel(tmp_path / name, quiet=True, **options)

    return read


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("month,A / 2019-01,1.234 / 2019-02,5", 'row 2, column B: "1.234" is ambiguous.*--decimal'),
        ("month;A / 2019-01;1,234 / 2019-02;5", '"1,234" is ambiguous'),
        ("month;A / 2019-01;1,5 / 2019-02;2.5 / 2019-03;3,5", 'row 3.*"2.5" does not go with'),
        (WIDE + " / 2019-03,tutup", 'a.csv, row 4, column B: "tutup" is not a number'),
        ("month,A,B / 2019-01,1,2 kg / 2019-02,2,3 kg", '"2 kg" is not a number'),
        ("Kota,Jan 2019,Feb 2019,Mar 2019 / A,1,x,3", 'row 2, column C: "x" is not a number'),
        ("Kota,Jan 19,Feb 19,Mar 19 / A,1,2,3 / B,x,x,x", 'row 3, column B: "x" is not'),
        (WIDE + " / 2019-03,1e999", '"1e999" is not a number'),
        (WIDE + " / 2019-03,1_000", '"1_000" is not a number'),
        (WIDE + " / 2019-03,#N/A", "spreadsheet's error"),
        (WIDE + " / 2019-03,1,5", 'row 4, column C: "5" has no heading'),
        (WIDE + " / 2019-01,7", "row 4.*2019-01 twice, as 7 here and as 1 in a.csv, row 2"),
        ("No,month,A / 1,2019-01,1 / 2,2019-02,2 / 3,2019-02,3", "2019-02 twice"),
        ("month,A,Ket / 2019-01,1,awal / 2019-01,2,revisi", "2019-01 twice"),
        (WIDE + " / 2019-13,3", 'row 4, column A: "2019-13" is not a month'),
        (WIDE + " / ,3 / 2019-04,4", "row 4, column A: the empty cell is not a month"),
        ("x,A / Janx 2019,1 / Feb 2019,2 / Mar 2019,3", '"Janx 2019" is not a month'),
        ("Kota,Jan 19,Fbr 19,Mar 19,Apr 19 / A,1,2,3,4", '"Fbr 19" stands among the months'),
        ("date,A / 01/01/19,1 / 01/02/19,2 / 01/03/19,3", "--date-order dmy or --date-order ymd"),
        ("date,A / 13/01/2019,1 / 02/13/2019,2 / 13/03/2019,3", "row 3.*not a date in the order"),
        ("Bulan,A / Jan,1 / Feb,2", '"Jan" has no year.*--year-column'),
        ("Data 2018 / Kota,Okt,Nov,Des,Jan / A,1,2,3,4", '"Jan" follows December'),
        (WIDE + " / 2091-03,3", "row 4.*dated 2091-03"),
        ("month,city,value / 2019-01,A,1 / 2019-02,A,2 / 2019-03,,3", "row 4, column B: the empty"),
        (
            "month,p,q,value / 2019-01,a,x,1 / 2019-01,a,y,2 / 2019-01,b,x,3",
            'column "p", column "q".*--location-column',
        ),
        ("2019-01,1 / 2019-02,2", "no headings"),
        ('month,A / 2019-01,"1 / 2019-02,2', "row 2: a quotation mark"),
        ("month,A / 2019-01,- / 2019-02,", "no numbers"),
        ("a,b / c,d", "No months or other dates were found.*--month-column"),
        ("", "is empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"damaged.*save it as \.xlsx"),
        (b"<html><table><tr><td>1", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01", "not a text file"),
        (b"PK\x03\x04 cut short", "damaged"),
        ("month,São\n2019-01,1\n".encode() + b"2019-02,\xff", "row 3 is not valid UTF-8"),
    ],
)
def test_a_doubtful_file_is_refused(read, content, message):
    with pytest.raises(gx.InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"value_columns": "AA"}, r'--value-column\)\. Did you mean "A"'),
        ({"month_column": "mont"}, r'--month-column\)\. Did you mean "month"'),
        ({"location_column": "city"}, 'no column "city"'),
        ({"where": {"month": "2019-1"}}, 'No row has "2019-1"'),
        ({"where": "a=b"}, "maps columns to values"),
        ({"decimal": ","}, "Unknown --decimal"),
        ({"encoding": "klingon"}, "Unknown --encoding"),
    ],
)
def test_a_wrong_option_is_refused(read, options, message):
    with pytest.raises(gx.InputError, match=message):
        read(WIDE, **options)


def test_options_settle_what_is_ambiguous(read):
    text = "date,A / 01/01/19,1.234 / 01/02/19,5"
    for decimal, first in [("point", 1.234), ("comma", 1234)]:
        assert read(text, decimal=decimal, date_order="dmy").iloc[0, 0] == first
    for order, month in [("dmy", "2019-01"), ("ymd", "2001-01")]:
        assert str(read(text, decimal="point", date_order=order).index[0]) == month
    assert read("month,Омск\n2019-01,1".encode("cp1251"), encoding="cp1251").columns[0][1] == "Омск"


def test_names_of_files(tmp_path, read):
    assert read(WIDE, name="a [1].csv").shape == (2, 1)
    for name, message in [("b.csv", "Cannot open"), ("*.tsv", "No file matches"), ("", "folder")]:
        with pytest.raises(gx.InputError, match=message):
            gx.read_panel(tmp_path / name)
    with pytest.raises(gx.InputError, match="as_panel"):
        gx.read_panel(pd.DataFrame({"A": [1]}))


def workbook(path, cell=3, change=lambda sheet: sheet):
    """A small workbook, with the XML of its sheet changed."""
    rows = [["month", "A"], ["2019-01", 1], ["2019-02", 2], ["2019-03", cell]]
    with zipfile.ZipFile(write_rows(path, rows, "xlsx")) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, change(text) if "worksheets/" in name else text)
    return path


@pytest.mark.parametrize(("cell", "message"), [("=B2+B3", "no saved result"), ("#N/A", "error")])
def test_a_workbook_cell_without_a_value_is_not_missing(tmp_path, cell, message):
    with pytest.raises(gx.InputError, match=f"row 4, column B.*{message}"):
        gx.read_panel(workbook(tmp_path / "a.xlsx", cell))


@pytest.mark.parametrize(
    ("pattern", "written"),
    [("</f><v ?/?>(</v>)?", "</f><v>3</v>"), ('ref="A1:B4"', 'ref="A1:XFD1048576"')],
)
def test_saved_results_are_read_and_declared_sizes_are_not(tmp_path, pattern, written):
    def change(sheet):
        assert re.search(pattern, sheet)
        return re.sub(pattern, written, sheet)

    path = workbook(tmp_path / "a.xlsx", "=B2+B3" if "f>" in pattern else 3, change)
    assert gx.read_panel(path, quiet=True)["value", "A"].to_list() == [1, 2, 3]


def test_the_limit_on_size_holds_packed_and_unpacked(tmp_path, monkeypatch):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(gx.InputError, match="limit is 400 MB"):
        gx.read_panel(tmp_path / "a.csv")
    monkeypatch.setattr(limits, "MOST_BYTES", 100_000)
    path = workbook(tmp_path / "a.xlsx", change=lambda sheet: sheet + " " * 100_000)
    with pytest.raises(gx.InputError, match="unpacked"):
        gx.read_panel(path)


def test_a_sheet_that_spreads_too_far_is_refused(tmp_path):
    far = "".join(f'<row r="{r}"><c r="XFD{r}"><v>1</v></c></row>' for r in range(5, 1300))
    path = workbook(tmp_path / "a.xlsx", change=lambda s: s.replace("</sheetD", far + "</sheetD"))
    with pytest.raises(gx.InputError, match="20,000,000 cells"):
        gx.read_panel(path)


def test_the_limits_on_series_and_months(read):
    lines = ["month,location,value", *(f"2019-01,p{n},1" for n in range(5001))]
    assert read("\n".join(lines[:-1])).shape == (1, 5000)
    with pytest.raises(gx.InputError, match="5,001 series"):
        read("\n".join(lines))
    with pytest.raises(gx.InputError, match="16,385 columns"):
        read("month" + ",A" * 16_384)
    months = pd.period_range("1800-01", periods=2401, freq="M")
    with pytest.raises(gx.InputError, match="2,400 months"):
        read("\n".join(["month,A", *(f"{month},1" for month in months)]))


def test_reading_text_imports_nothing_heavy(tmp_path, read):
    read(WIDE)
    code = "import sys, gstarx; gstarx.read_panel(sys.argv[1]); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code, tmp_path / "a.csv"], capture_output=True)
    assert {b"pandas", b"openpyxl", b"scipy"} & set(run.stdout.split()) == {b"pandas"}


def test_too_many_series_are_refused_before_the_cells_are_read(read, monkeypatch):
    monkeypatch.setattr(limits, "_SLOW_BYTES", 0)
    rows = "".join(f" / 2019-0{month};L{i};1" for i in range(6000) for month in (1, 2))
    assert read("Bulan;Kota;Nilai" + rows, where={"Kota": "L7"}).shape == (2, 1)
    monkeypatch.delattr("gstarx.data.reading.all_tables.read_grids")
    with pytest.raises(gx.InputError, match=r"6,000 series in a\.csv"):
        read("Bulan;Kota;Nilai" + rows)

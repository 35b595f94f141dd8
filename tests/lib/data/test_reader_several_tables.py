"""A file or a sheet for each place, variable or year; tables under one another; Roman months."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from file_forms import INDONESIAN, write_ods, write_rows, write_xlsx

ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]


def numbers(seed):
    return np.random.default_rng(seed).uniform(100, 900, 12).round(1).tolist()


def table(seed, headings=("RAIN",), year=2019, title=None):
    columns = [numbers([seed, j]) for j in range(len(headings))]
    body = [[f"{year}-{m:02d}", *row] for m, row in enumerate(zip(*columns, strict=True), 1)]
    return [*([[title]] if title else []), ["Date", *headings], *body]


@pytest.fixture
def read(tmp_path):
    def read(files, **options):
        for name, rows in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            if isinstance(rows, dict):
                (write_ods if name.endswith("ods") else write_xlsx)(tmp_path / name, rows)
            else:
                write_rows(tmp_path / name, rows)
        return gx.read_files([tmp_path / name for name in files], **options)

    return read


@pytest.mark.parametrize(
    ("names", "places"),
    [
        (["Tegal", "Ende"], ["Tegal", "Ende"]),
        (["hujan_Tegal_2019", "hujan_Kota_Baru_2019"], ["Tegal", "Kota Baru"]),
        (["Tegal (1)", "Ende 2024-01-05"], ["Tegal", "Ende"]),
        (["Data Jawa Barat", "Data Jawa Timur"], ["Jawa Barat", "Jawa Timur"]),
        (["Stasiun 1", "Stasiun 2"], ["Stasiun 1", "Stasiun 2"]),
        (["DataTegal", "DataEnde"], ["Tegal", "Ende"]),
        (["96745", "96747"], ["96745", "96747"]),
        (["Tegal/data", "Ende/data"], ["Tegal", "Ende"]),
    ],
)
def test_a_file_for_each_place(read, names, places):
    reading = read({f"{name}.csv": table(seed) for seed, name in enumerate(names)})
    assert reading.panel.to_dict("list") == {
        ("RAIN", place): numbers([seed, 0]) for seed, place in enumerate(places)
    }
    assert "the locations were taken from the names of the f" in " ".join(reading.notes)


@pytest.mark.parametrize(
    ("names", "headings", "first"),
    [
        (["Tegal", "Ende"], ["RR", "Tavg"], ("RR", "Tegal")),
        (["inflow", "outflow"], ["Tegal", "Ende"], ("inflow", "Tegal")),
        (["apel", "jeruk"], ["Tegal", "Ende"], ("apel", "Tegal")),
        (["Tegal", "Ende"], ["value"], ("value", "Tegal")),
        (["harga", "produksi"], ["value"], ("harga", "all")),
    ],
)
def test_the_name_fills_the_level_that_the_table_lacks(read, names, headings, first):
    panel = read({f"{name}.csv": table(seed, headings) for seed, name in enumerate(names)}).panel
    assert (panel.columns[0], panel.shape[1]) == (first, 2 * len(headings))


@pytest.mark.parametrize("titled", [False, True])
def test_a_file_for_each_place_and_year(read, titled):
    files = {}
    for seed, (place, year) in enumerate((p, y) for p in ("Tegal", "Ende") for y in (2018, 2019)):
        name = f"Curah hujan di {place}, {year}"
        files[f"{seed if titled else name}.csv"] = table(seed, year=year, title=titled and name)
    assert read(files).panel["RAIN"].to_dict("list") == {
        "Tegal": numbers([0, 0]) + numbers([1, 0]),
        "Ende": numbers([2, 0]) + numbers([3, 0]),
    }


def test_names_with_short_years_or_with_both_levels(read):
    parts = [(place, year) for place in ("Tegal", "Ende") for year in (18, 19)]
    files = {f"{p}_{y}.csv": table(len(p) * y, year=2000 + y) for p, y in parts}
    assert list(read(files, variable="Hujan").panel) == [("Hujan", "Tegal"), ("Hujan", "Ende")]
    keys = [(variable, place) for variable in ("hujan", "suhu") for place in ("Tegal", "Ende")]
    files = {f"{v}_{p}.csv": table(seed, ["value"]) for seed, (v, p) in enumerate(keys)}
    assert list(read(files).panel) == keys


@pytest.mark.parametrize(
    "names",
    [
        *(("hujan", "hujan (1)"), ("hujan", "hujan - Copy"), ("data_v1", "data_v2")),
        *(("data1", "data2"), ("hujan lama", "hujan baru"), ("unduh_jan", "unduh_mei")),
        *(("x_20240105", "x_20240301"), ("hujan_draft", "hujan_final"), ("Tegal", "Tegal rev")),
    ],
)
def test_names_of_versions_are_no_places(read, names):
    with pytest.raises(gx.InputError, match="twice"):
        read({f"{name}.csv": table(seed) for seed, name in enumerate(names)})


def test_revisions_and_overlaps_are_refused_whatever_their_names(read):
    revised = table(0)
    revised[-1][1] += 1
    with pytest.raises(gx.InputError, match="agree in 11 of 12"):
        read({"budi.csv": table(0), "sari.csv": revised})
    later = [*table(1, year=2020), ["2019-12", 5.5]]
    with pytest.raises(gx.InputError, match="2019-12 twice"):
        read({"budi.csv": table(0), "sari.csv": later})
    assert read({"budi.csv": table(0), "sari.csv": table(1, year=2020)}).panel.shape == (24, 1)
    assert read({"budi.csv": table(0), "sari.csv": table(0)}).panel.shape == (12, 1)


@pytest.mark.parametrize("name", ["a 2018-2019.xlsx", "a.ods"])
def test_a_sheet_for_each_year_or_place(read, name):
    years = {str(y): [["Kota", *INDONESIAN], ["Tegal", *numbers(y)]] for y in (2018, 2019)}
    assert read({name: years}).panel["value", "Tegal"].to_list() == numbers(2018) + numbers(2019)
    panel = read({name: {"Tegal": table(0), "Ende": table(1)}}).panel
    assert list(panel) == [("RAIN", "Tegal"), ("RAIN", "Ende")]


def test_a_workbook_for_each_place_with_a_sheet_for_each_variable(read):
    files = {
        f"{place}.ods": {"hujan": table(seed, ["value"]), "suhu": table(seed + 1, ["value"])}
        for place, seed in (("Tegal", 0), ("Ende", 2))
    }
    assert read(files).panel["suhu", "Ende"].to_list() == numbers([3, 0])


@pytest.mark.parametrize(
    "sheets",
    [
        {"Sheet1": table(0), "Sheet2": table(1)},
        {"Data": table(0), "Ramalan": table(1, year=2020)},
        {"Kas": table(0, ["A", "B"]), "Iklim": table(1, ["C", "D"])},
        {"Data": table(0), "Letak": [["Kota", "lat", "lon"], ["A", 1.5, 2.5], ["B", 3.5, 4.5]]},
    ],
)
def test_sheets_that_do_not_belong_together(read, sheets):
    with pytest.raises(gx.InputError, match="--sheet"):
        read({"a.ods": sheets})


def stacked(form, year, places, first):
    series = {place: numbers([year, len(place)]) for place in places}
    months = ROMAN if "roman" in form else INDONESIAN
    if "dated" in form:
        months = [f"{month} {year}" for month in months]
    corner = year if "corner" in form else "Bulan" if "down" in form else "Kota"
    if "down" in form:
        rows = [[corner, *places], *zip(months, *series.values(), strict=True)]
    else:
        rows = [[corner, *months], *([place, *values] for place, values in series.items())]
    if "once" in form:
        return [*rows[:first], [f"Tahun {year}"], *rows[1:]]
    titles = {"line": [[year]], "title": [[f"Hujan (mm), {year}"], []], "row": [["", year]]}
    return [*titles.get(form.split()[0], []), *rows, ["Sumber: rekaan, 2031"], []]


@pytest.mark.parametrize("direction", ["across", "down"])
@pytest.mark.parametrize("form", ["line", "title", "row", "corner", "dated", "once", "line roman"])
def test_yearly_tables_under_one_another(read, form, direction):
    places = {2018: ["Tegal", "Ende"], 2019: ["Tegal", "Ende"], 2020: ["Ende", "Pamekasan"]}
    if form == "once":
        places.pop(2020)
    rows = [["Laporan 2018-2020"]]
    for year, own in places.items():
        rows += stacked(f"{form} {direction}", year, own, year == 2018)
    panel = read({"data2021.csv": rows}).panel["value"]
    assert panel.count().sum() == 24 * len(places)
    for year, own in places.items():
        for place in own:
            assert panel.loc[str(year), place].to_list() == numbers([year, len(place)])


def test_the_date_of_an_export_is_not_the_year_of_a_table(read):
    first, second = (stacked("title across", year, ["Tegal"], True) for year in (2018, 2019))
    first[0], second[0] = ["Tabel 4.1 Hujan, 2018"], ["Tabel 4.2 Hujan, 2019"]
    rows = [first[0], ["Exported 2021-03-04"], *first[1:], *second]
    assert read({"a.csv": rows}).panel.index.year.unique().to_list() == [2018, 2019]


def test_a_stray_month_starts_no_table(read):
    rows = [["Kota", "Jan 2019", "Feb 2019", "Mar 2019"], ["A", 1, 2, 3]]
    assert read({"a.csv": [*rows, ["Catatan", "2019-01"]]}).panel.shape == (3, 1)
    with pytest.raises(gx.InputError, match="row 3"):
        read({"a.csv": [*rows, ["B", "2019-01", 5, 6]]})


def test_a_table_takes_what_it_lacks_from_the_one_before(read):
    def part(place, seed):
        return [["Kota", *INDONESIAN], [place, *numbers(seed)]]

    rows = [["Masuk"], [2018], *part("A", 0), [2019], *part("A", 1), *part("B", 2)]
    rows += [["Keluar"], [2018], *part("A", 3), [2019], *part("A", 4), *part("B", 5)]
    rows += [[2020], ["Kota", *INDONESIAN]]
    panel = read({"a.csv": rows}).panel
    assert panel["Masuk", "B"]["2019"].to_list() == numbers(2)
    assert panel["Keluar", "A"].to_list() == numbers(3) + numbers(4)


def test_tables_under_one_another_share_a_decimal_mark_and_differ_by_title(read):
    head = ["Kota", "Jan 2019", "Feb 2019", "Mar 2019"]
    rows = [["Uang masuk"], head, ["A", "1.234", 5, 6], ["Uang keluar"], head, ["A", "1,5", 2, 3]]
    panel = read({"a.csv": rows}).panel
    assert panel.to_dict("list") == {("masuk", "A"): [1234, 5, 6], ("keluar", "A"): [1.5, 2, 3]}


@pytest.mark.parametrize("across", [False, True])
@pytest.mark.parametrize("spelling", ["{}/2019", "2019-{}", "{} 2019", "15.{}.2019", "{}"])
def test_roman_months(read, spelling, across):
    rows = [["", "Tegal"], *zip(map(spelling.format, ROMAN), numbers(0), strict=True)]
    panel = read({"a 2019.csv": [*zip(*rows, strict=True)] if across else rows}).panel
    assert panel["value", "Tegal"].to_list() == numbers(0)
    assert panel.index.equals(pd.period_range("2019-01", "2019-12", freq="M"))


def test_roman_numerals_that_are_no_months(read):
    quarters = read({"a.csv": [["Periode", "A"], *([f"{q}/2019", 5] for q in ROMAN[:4])]})
    assert quarters.panel.index.equals(pd.period_range("2019Q1", "2019Q4", freq="Q"))
    assert [place for _, place in read({"a.csv": table(0, ROMAN)}).panel] == ROMAN
    rows = [
        ["No", "Kota", *range(1, 13)],
        *([r, f"K{r}", *numbers(n)] for n, r in enumerate(ROMAN)),
    ]
    rows[0][0] = ""
    assert read({"2019.csv": rows}).panel["value", "KII"].to_list() == numbers(1)


@pytest.mark.parametrize("mark", ["r", " r", " r)", "**", " p", " (e)", "¹⁾", " 1)"])
def test_marks_on_months(read, mark):
    rows = [["Kota", "Jun", "Jul", f"Aug{mark}"], ["A", 1, 2, 3]]
    assert str(read({"2019.csv": rows}).panel.index[-1]) == "2019-08"


@pytest.mark.parametrize(
    "text",
    [
        "month,A,B;;;;\r\n2019-01,1.5,2;;;;\r\n;;;;\r\n2019-02,3,4;;;;",
        '"month,""A"",B";\n2019-01,1.5,2;\n2019-02,3,4;',
        '"month,A,B",,\n"2019-01,1.5,2",,\n"2019-02,3,4",,',
        "month;A;B,,,\n2019-01;1,5;2,,\n2019-02;3;4,,,",
        "month,A,B\t\t\n2019-01,1.5,2\t\t\n2019-02,3,4\t\t",
        "month\tA\tB;;\n2019-01\t1.5\t2;;\n2019-02\t3\t4;;",
        "month;A;B;;\n2019-01;1,5;2;;\n2019-02;3,0;4;;",
    ],
)
def test_lines_padded_with_another_delimiter(tmp_path, text):
    (tmp_path / "a.csv").write_bytes(text.encode())
    panel = gx.read_files(tmp_path / "a.csv").panel
    assert panel["value"].to_dict("list") == {"A": [1.5, 3], "B": [2, 4]}


@pytest.mark.parametrize(
    ("names", "places"),
    [
        (["IHK Bandung", "IHK Bandung Barat"], ["Bandung", "Bandung Barat"]),
        (["01. Tegal", "02. Ende"], ["Tegal", "Ende"]),
    ],
)
def test_names_that_begin_alike_or_with_a_number(read, names, places):
    panel = read({f"{name}.csv": table(seed) for seed, name in enumerate(names)}).panel
    assert list(panel["RAIN"]) == places


def test_a_sheet_that_sums_the_others(read):
    sums = [[a[0], a[1] + b[1]] for a, b in zip(table(0)[1:], table(1)[1:], strict=True)]
    sheets = {"Kota A": table(0), "Kota B": table(1), "Rekap": [table(0)[0], *sums]}
    sheets["Kota C"] = [table(0)[0], *([row[0], 7] for row in sums)]
    for row in sums:
        row[1] += 7
    assert list(read({"a.ods": sheets}).panel["RAIN"]) == ["Kota A", "Kota B", "Kota C"]


@pytest.mark.parametrize(
    ("names", "noted"),
    [(("Tegal", "Ende"), True), (("Tegal 2019", "Tegal 2020"), False), (("train", "test"), False)],
)
def test_files_that_share_no_month_are_joined_with_a_note_if_their_names_differ(read, names, noted):
    reading = read({f"{name}.csv": table(n, year=2019 + n) for n, name in enumerate(names)})
    assert reading.panel.shape == (24, 1)
    assert ('files differ: "Tegal", "Ende"' in " ".join(reading.notes)) == noted
    assert ("joined as periods" in " ".join(reading.notes)) == noted


@pytest.mark.parametrize("line", [["{}: {}"], ["{}", ": {}"], ["{}", "", ":", "{}"]])
@pytest.mark.parametrize("later", [0, 1])
def test_files_that_name_their_station_and_its_coordinates(read, line, later):
    def form(year, seed, **about):
        lines = ["|".join(line).format(*pair).split("|") for pair in about.items()]
        months = zip(INDONESIAN, numbers(seed), strict=True)
        return [*lines, "|".join(line).format("Tahun", year).split("|"), ["Bulan", "RR"], *months]

    first = form(2019, 0, Stasiun="Tegal", Lintang="6,87 LS", Bujur=109.1)
    reading = read(
        {
            "1.csv": first,
            "2.csv": form(2019 + later, 1, Stasiun="Ende", Lintang=-8.8, Bujur=121.7),
        }
    )
    assert reading.panel["RR", "Ende"][str(2019 + later)].to_list() == numbers(1)
    assert reading.coordinates == {"Tegal": [-6.87, 109.1], "Ende": [-8.8, 121.7]}
    respelt = {
        "1.csv": form(2019, 0, Stasiun="Sta. Met. Tegal"),
        "2.csv": form(2020, 1, Stasiun="Meteorologi Tegal"),
    }
    assert read(respelt).panel.shape == (24, 1)


def test_the_first_message_counts_the_files_that_are_refused(read):
    files = {f"{year}.csv": table(year, year=year) for year in range(2016, 2020)}
    for name in ("2016.csv", "2018.csv", "2019.csv"):
        files[name][3][1] = "rusak"
    with pytest.raises(gx.InputError, match=r"^2016.*\(2 of the 4 files\): 2018.csv, 2019.csv"):
        read(files)

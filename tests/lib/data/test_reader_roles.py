"""Each column and row gets its role, in every form of table, and no real series is lost."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from file_forms import INDONESIAN, OLD, write_rows

MONTHS = pd.period_range("2018-01", periods=36, freq="M")
T, YEAR, MONTH = np.arange(36), MONTHS.year.to_numpy(), MONTHS.month.to_numpy()
RNG = np.random.default_rng(0)
REAL = {name: RNG.integers(300, 9000, 36) for name in ("Solo", "Batu", "Ende")}
EID = np.isin(T, [5, 17, 28])
HELPERS = {
    "Urut2": T + 1,
    "zero based": T,
    "t": T + 145,
    "countdown": 36 - T,
    "t2": (T + 1) ** 2,
    "Y": YEAR,
    "yy": YEAR % 100,
    "M": MONTH,
    "Q": (MONTH + 2) // 3,
    "key": YEAR * 100 + MONTH,
    "stamp": YEAR * 10_000 + MONTH * 100 + 1,
    "decimal": (YEAR + (MONTH - 0.5) / 12).round(4),
    "serial": (MONTHS.to_timestamp() - pd.Timestamp("1899-12-30")).days.to_numpy(),
    "H": EID * 1,
    "Hraya": EID * (T % 7 + 3),
    "after": (T > 25) * 1,
    "Lebaran": np.where(EID, "1", ""),
    "Promo": RNG.integers(0, 2, 36),
}
SERIES = {
    "small counts": RNG.poisson(1.5, 36),
    "mostly zero": RNG.poisson(0.3, 36) * 2,
    "a harvest": EID * 5400,
    "a tariff": np.repeat([1500, 1750], 18),
    "a fixed price": np.full(36, 5000),
    "closed": np.zeros(36, dtype=int),
    "rising": 100 + T,
    "rising by three": 3 * T + 1,
    "cumulative": RNG.integers(0, 3, 36).cumsum(),
    "near 2000": RNG.integers(2015, 2023, 36),
    "Index": RNG.integers(95, 130, 36),
    "Natal": RNG.integers(95, 130, 36),
    "Empat Lintang": RNG.integers(5, 80, 36),
}
FORMS = ("wide", "across", "long", "melted")


@pytest.fixture
def read(tmp_path):
    def read(rows, container=",", **options):
        if isinstance(rows, str):
            rows = [line.split(",") for line in rows.split(" / ")]
        rows = [[c.item() if isinstance(c, np.generic) else c for c in row] for row in rows]
        name = "a.xlsx" if container == "xlsx" else "a.csv"
        return gx.read_files(write_rows(tmp_path / name, rows, container), **options)

    return read


def table(form, extra):
    """The real series, and some more columns or rows."""
    months, both = [*map(str, MONTHS)], REAL | extra
    if form == "wide":
        return [["month", *both], *zip(months, *both.values(), strict=True)]
    if form == "across":
        return [["", *months], *([name, *values] for name, values in both.items())]
    if form == "long":
        rows = (
            [months[i], p, REAL[p][i], *(v[i] for v in extra.values())] for p in REAL for i in T
        )
        return [["month", "Kota", "Sales", *extra], *rows]
    rows = ([months[i], name, values[i]] for i in T for name, values in both.items())
    return [["month", "variable", "value"], *rows]


def names(reading):
    return {name for key in reading.panel for name in key} - {"value", "all", "Sales"}


def holds_the_real_series(reading):
    return reading.panel.T.to_numpy().tolist() == [list(values) for values in REAL.values()]


def role(reading, heading):
    return set(reading.roles.loc[reading.roles["heading"] == heading, "role"])


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", HELPERS)
def test_a_helper_is_left_out_unless_asked_for(read, form, name):
    rows = table(form, {name: HELPERS[name]})
    reading = read(rows)
    assert holds_the_real_series(reading)
    assert role(reading, name) in ({"time"}, {"other"})
    assert any(f'"{name}"' in note and "--value-column" in note for note in reading.notes)
    if name != "Lebaran":
        assert name in names(read(rows, value_columns=name))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", SERIES)
def test_a_series_that_resembles_a_helper_stays(read, form, name):
    assert names(read(table(form, {name: SERIES[name]}))) == {*REAL, name}


def test_all_helpers_at_once_in_a_workbook(read):
    reading = read(table("wide", HELPERS), "xlsx")
    assert holds_the_real_series(reading)
    assert "--holiday" in " ".join(reading.notes)


@pytest.mark.parametrize("name", ["Urut2", "H", "M"])
def test_the_only_numbers_are_the_series(read, name):
    rows = [["month", name], *zip(map(str, MONTHS), HELPERS[name], strict=True)]
    assert read(rows).panel.iloc[:, 0].to_list() == list(HELPERS[name])


def test_zeros_and_ones_among_rare_events_stay(read):
    extra = {"rare": RNG.integers(0, 2, 36), "few": SERIES["small counts"]}
    assert names(read(table("wide", extra))) == {*REAL, *extra}


@pytest.mark.parametrize("by_month", [False, True])
@pytest.mark.parametrize("where", [{}, {"Kota": ["Batu", "Ende"]}])
def test_a_long_file_with_a_counter_and_facts_of_its_places(read, by_month, where):
    points = {"Solo": [-7.57, 110.82], "Batu": [-7.87, 112.52], "Ende": [-8.84, 121.66]}
    rows = table("long", {})[1:]
    rows = sorted(rows, key=lambda row: row[0]) if by_month else rows
    rows = [
        [*row, n, *points[row[1]][::-1], ord(row[1][0]), f"{row[0][:4]}Q1", 9]
        for n, row in enumerate(rows, 1)
    ]
    head = ["month", "Kota", "Sales", "n", "Bujur", "Lat", "Luas", "TW", "Elevasi (m)"]
    reading = read([head, *rows], where=where)
    kept = where.get("Kota", points)
    assert list(reading.panel) == [("Sales", place) for place in kept]
    assert reading.coordinates == {place: points[place] for place in kept}
    assert role(reading, "Lat") == {"coordinate"}


@pytest.mark.parametrize(
    "text",
    [
        "Kota,Lat,Lon,Nov 2018,Des 2018,Jan 2019 / A,-7.5,110.8,1,2,3 / B,7.9 S,112.5,4,5,6",
        "Kota,Nov 2018,Des 2018,Jan 2019,X,Y / A,1,2,3,110.8,-7.5 / B,4,5,6,112.5,-7.9",
        "month,A,B / Lintang,-7.5,-7.9 / Bujur,110.8,112.5"
        " / 2018-11,1,4 / 2018-12,2,5 / 2019-01,3,6",
    ],
)
def test_coordinates_in_other_forms(read, text):
    reading = read(text)
    assert reading.panel["value"].to_dict("list") == {"A": [1, 2, 3], "B": [4, 5, 6]}
    assert reading.coordinates == {"A": [-7.5, 110.8], "B": [-7.9, 112.5]}


@pytest.mark.parametrize("name", ["Long stay", "Ketinggian air", "Events"])
def test_a_small_count_is_no_fact_of_its_place(read, name):
    head, *rows = table("long", {})
    counts = RNG.poisson(0.25, len(rows))
    reading = read([[*head, name], *([*row, n] for row, n in zip(rows, counts, strict=True))])
    assert names(reading) == {*REAL, name}


def labelled(form, headings, labels):
    pairs = list(zip(labels, REAL.values(), strict=True))
    if form == "across":
        return [[*headings, *map(str, MONTHS)], *([*own, *values] for own, values in pairs)]
    rows = ([*own, str(MONTHS[i]), values[i]] for own, values in pairs for i in T)
    return [[*headings, "month", "value"], *rows]


@pytest.mark.parametrize("form", ["across", "long"])
@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("no", ["I", "II", "1"]),
        ("pos", ["1", "1.1", "1.1.1"]),
        ("urutan", ["A.", "a.", "b."]),
        ("", ["I", "II", "III"]),
        ("level", [0, 1, 2]),
        ("Tingkat wilayah", ["atas", "bawah", "bawah"]),
        ("Wilayah", ["Barat", "Barat", "Timur"]),
        ("Pulau", ["Jawa", "Jawa", "Flores"]),
    ],
)
@pytest.mark.parametrize("name", ["Nama", "Gerai"])
def test_the_places_are_named_by_their_names(read, form, heading, cells, name):
    reading = read(labelled(form, [heading, name], zip(cells, REAL, strict=True)))
    assert list(reading.panel) == [("value", place) for place in REAL]
    assert role(reading, name) == {"place"}


@pytest.mark.parametrize("codes", [["all", "1", "2"], ["01", "02", "03"], ["1.1", "1.2", "sum"]])
def test_codes_that_tell_rows_apart_are_labels(read, codes):
    rows = [
        [place, str(MONTHS[i]), code, values[i] + len(place)]
        for place in ("Alor", "Bitung")
        for code, values in zip(codes, REAL.values(), strict=True)
        for i in T
    ]
    panel = read([["state", "date", "coicop", "cpi"], *rows]).panel
    assert set(panel) == {(code, place) for code in codes for place in ("Alor", "Bitung")}
    assert panel[codes[1], "Alor"].to_list() == list(REAL["Batu"] + 4)


def test_goods_are_variables_beside_names(read):
    rows = [[good, name, 1, 2, 4] for good in ("Beras", "Gula") for name in "PQ"]
    panel = read([["Komoditas", "name", "Jan 2019", "Feb 2019", "Mar 2019"], *rows]).panel
    assert list(panel) == [("Beras", "P"), ("Beras", "Q"), ("Gula", "P"), ("Gula", "Q")]


SUMS = [values.sum() for values in REAL.values()]
SCRATCH = {
    "sums beside": {12: ["", *SUMS]},
    "a sum next to the table": {36: [SUMS[2]]},
    "notes": {0: ["", "ID", 96001], 1: ["", "Nama", "Pos Solo"], 2: ["", "Tinggi", "12 m"]},
    "a small table": {0: ["", "Tahun", "Solo"], 1: ["", 2018, 51234], 2: ["", 2019, 49321]},
    "a word": {1: ["cek lagi"]},
}
UNDER = {
    "sums": [["", *SUMS]],
    "statistics": [["Max", 9000, 9000, 9000], ["Std dev", 2.5, 2.5, 2.5]],
    "apart": [[], ["", 0.25], ["cek", 7, 8, 9], [12, 5]],
    "codes": [[8888, "tidak terukur"]],
}


@pytest.mark.parametrize("container", [",", "xlsx"])
@pytest.mark.parametrize("kind", [*SCRATCH, *UNDER])
def test_scratch_work_is_left_out(read, container, kind):
    rows = [[*row, *SCRATCH.get(kind, {}).get(i, [])] for i, row in enumerate(table("wide", {}))]
    rows += UNDER.get(kind, [])
    width = max(map(len, rows))
    reading = read([row + [""] * (width - len(row)) for row in rows], container)
    assert holds_the_real_series(reading)
    assert names(reading) == set(REAL)
    assert "Left out" in " ".join(reading.notes)


def test_sums_around_a_table_of_months_across(read):
    head, *rows = table("across", {})
    rows = [[*row, "", sum(row[1:])] for row in rows]
    assert holds_the_real_series(read([head, *rows, ["", *sum(REAL.values())]], "xlsx"))


def test_a_series_after_an_empty_row_stays(read):
    rows = [*table("across", {}), [], ["Jumlah kapal", *SERIES["Index"]], [], ["alpha", 0.05]]
    assert names(read(rows)) == {*REAL, "Jumlah kapal"}


def test_an_empty_column_with_a_heading_is_an_empty_series(read):
    assert holds_the_real_series(read(table("wide", {"Alor": [""] * 36})))


def test_a_short_series_beyond_an_empty_column_stays(read):
    extra = {"": [""] * 36, "Alor": [""] * 32 + [5, 9, 2, 7]}
    assert names(read(table("wide", extra))) == {*REAL, "Alor"}


@pytest.mark.parametrize(
    "extra",
    [
        {"": REAL["Solo"] + 1},
        {" ": [""] * 36, "": REAL["Solo"] + 1},
        {"": [""] * 26 + list(REAL["Solo"][26:])},
    ],
)
@pytest.mark.parametrize("container", [",", "xlsx"])
def test_a_series_without_a_heading_is_refused(read, extra, container):
    with pytest.raises(gx.InputError, match="has no heading"):
        read(table("wide", extra), container)


@pytest.mark.parametrize("form", ["wide", "across"])
@pytest.mark.parametrize("container", [",", "xlsx"])
@pytest.mark.parametrize("padded", [False, True])
def test_a_split_cell_is_refused(read, form, container, padded):
    rows = [list(row) for row in table(form, {})]
    rows[2][-1:] = [4, 512]
    width = len(rows[2]) if padded else 0
    with pytest.raises(gx.InputError, match="has no heading"):
        read([row + [""] * (width - len(row)) for row in rows], container)


@pytest.mark.parametrize("last", [["", 400, 500, 600], ["2021-13", 400, 500, 600]])
def test_a_last_row_without_its_month_is_refused(read, last):
    with pytest.raises(gx.InputError, match="is not a month"):
        read([*table("wide", {}), last])


@pytest.mark.parametrize("container", [";", "xlsx"])
@pytest.mark.parametrize("years", [1, 3])
def test_a_table_of_the_central_bank(read, container, years):
    def by_year(cells, annual):
        return [c for k in range(years) for c in [*cells[12 * k : 12 * k + 12], annual(k)]]

    above = [c for k in range(years) for c in [2018 + k, *[""] * 12]]
    months = by_year([*OLD * (years - 1), *OLD[:-1], "Des*"], lambda k: "")
    rows = [
        ["I.1 Tabel rekaan"],
        ["", "KETERANGAN", *above, "ITEMS", ""],
        ["", "", *months, "", ""],
    ]
    for n, (name, values) in enumerate(zip(["Giro", "Kas", "Giro"], REAL.values(), strict=True), 1):
        cells = by_year(values, lambda k, values=values: values[12 * k + 11])
        rows.append([n, name, *cells, f"Item {n}", n])
    panel = read(rows, container).panel["value"]
    assert list(panel) == ["Giro (1)", "Kas", "Giro (3)"]
    assert panel["Kas"].to_list() == list(REAL["Batu"][: 12 * years])


def test_indented_names_under_centred_years(read):
    above = [c for year in (2018, 2019, 2020) for c in [*[""] * 5, year, *[""] * 6]]
    rows = [[*[name, ""][:: (-1) ** n], *REAL[name]] for n, name in enumerate(REAL)]
    reading = read([["Uraian", "", *above], ["", "", *OLD * 3], *rows], "xlsx")
    assert reading.panel.index.equals(MONTHS)
    assert holds_the_real_series(reading)
    assert names(reading) == set(REAL)


def test_the_points_of_a_grid_are_its_places(read):
    rows = [[name, 2019, lat, 110.5, 3, 1, 4] for name in ("T2M", "RH") for lat in (6.5, 7.5)]
    reading = read([["PARAMETER", "YEAR", "LAT", "LON", "JAN", "FEB", "MAR"], *rows])
    assert list(reading.panel["RH"]) == ["6.5 110.5", "7.5 110.5"]
    assert reading.coordinates["7.5 110.5"] == [7.5, 110.5]


@pytest.mark.parametrize("heading", ["Tahun", "Th", ""])
@pytest.mark.parametrize("order", [[0, 1, 2, 3], [2, 0, 3, 1], [3, 1, 0, 2]])
def test_columns_in_any_order_with_values_like_years(read, heading, order):
    like = RNG.integers(1900, 2100, 36)
    rows = [
        ["A", "B", "Bulan", heading],
        *zip(like, REAL["Solo"], INDONESIAN * 3, YEAR, strict=True),
    ]
    panel = read([[row[j] for j in order] for row in rows]).panel["value"]
    assert panel.index.equals(MONTHS)
    assert panel.to_dict("list") == {"A": list(like), "B": list(REAL["Solo"])}


@pytest.mark.parametrize(
    "text",
    [
        "# Exported / # Source: us / A,B,month / 1,4,2018-11 / 2,5,2018-12 / 3,6,2019-01",
        ",A,B / ,-,- / 2018-11,1,4 / 2018-12,2,5 / 2019-01,3,6",
        ",A,B / ,(ton),(kg) / 2018-11,1,4 / 2018-12,2,5 / 2019-01,3,6",
        "Jan 2019,Des 2018,Nov 2018,level,name / 3,2,1,0,A / 6,5,4,1,B",
        "Jan,Nov,Des,Tahun,Kota / ,1,2,2018,A / 3,,,2019,A / ,4,5,2018,B / 6,,,2019,B",
        "No,name,Nov 2018,Des 2018,Jan 2019 / 1,A,1,2,3 / 2,B,4,5,6 / 3,C,-,-,- / Total,,5,7,9",
    ],
)
def test_unusual_orders_and_stray_rows(read, text):
    assert read(text).panel.to_dict("list") == SMALL_PANEL


SMALL = [
    "month,A,B / 2018-11,1,4 / 2018-12,2,5 / 2019-01,3,6",
    "Kota,Nov 2018,Des 2018,Jan 2019 / A,1,2,3 / B,4,5,6",
    "A,B,month / 1,4,2018-11 / 2,5,2018-12 / 3,6,2019-01",
    "Nov 2018,Des 2018,Jan 2019,Kota / 1,2,3,A / 4,5,6,B",
]
SMALL_PANEL = {("value", "A"): [1, 2, 3], ("value", "B"): [4, 5, 6]}


@pytest.mark.parametrize("text", SMALL)
@pytest.mark.parametrize(
    "lines",
    [
        "# Exported / # Source: us",
        "# Exported, by us / # Source: us, them",
        "Rice / Source: us, them",
        ",Rice / ,Sumber: BPS",
        ",Rice / ,Sumber,: BPS",
        ",Rice / ,Satuan: ton",
    ],
)
def test_a_comment_over_the_table_is_no_variable(read, lines, text):
    assert read(f"{lines} / {text}").panel.to_dict("list") == SMALL_PANEL


@pytest.mark.parametrize(
    "names", ["Sumber Daya Air", "# of guests", "# rooms,# guests", "Status: new,Status: old"]
)
def test_a_variable_that_resembles_a_comment_stays(read, names):
    panel = read(f",Title / ,{names} / {SMALL[0]}").panel
    assert list(panel.columns.unique("variable")) == names.split(",")


@pytest.mark.parametrize("text", SMALL[:2])
@pytest.mark.parametrize("units", [",-,-,-", "-,-,-,-", "-,t,t,t", ",-,(t),(t)", "Satuan,t,kg,t"])
def test_a_row_of_units_names_nothing(read, units, text):
    header, *rows = text.split(" / ")
    row = ",".join(units.split(",")[: header.count(",") + 1])
    assert read(" / ".join([header, row, *rows])).panel.to_dict("list") == SMALL_PANEL


@pytest.mark.parametrize("mark", ",. ")
def test_years_with_a_mark_for_thousands(read, mark):
    old, new = f"2{mark}018", f"2{mark}019"
    down = [["Tahun", "Bulan", "A"], [old, "Nov", 1], ["", "Des", 2], [new, "Jan", 3]]
    across = [["Tahun", "Jan", "Nov", "Des"], [old, "", 1, 2], [new, 3, "", ""]]
    for rows in (down, across):
        panel = read(rows, ";").panel
        assert (str(panel.index[0]), panel.iloc[:, 0].to_list()) == ("2018-11", [1, 2, 3])


def test_full_width_digits(read):
    text = SMALL[0].translate(str.maketrans("0123456789", "０１２３４５６７８９"))
    assert read(text).panel.to_dict("list") == SMALL_PANEL


@pytest.mark.parametrize("annual", ["-", "", "9"])
def test_an_annual_column_is_a_total_even_without_numbers(read, annual):
    reading = read(f",2018,,,2019 / ,Nov,Des,Tahunan,Jan / A,1,2,{annual},3 / B,4,5,-,6")
    assert role(reading, "Tahunan") == {"total"}
    assert 'Left out column "Tahunan": it sums up several months.' in reading.notes


@pytest.mark.parametrize(
    "text",
    [
        "Bulan,A,,Bulan,B / 2018-01,1,,2019-01,7 / 2018-02,5,,2019-02,3",
        "Bulan,A,,Tanggal,B / 2018-01,1,,2018-02-15,7 / 2018-02,5,,2018-03-15,3",
        "Tahun,Bulan,A,Tahun,Bulan,B / 2018,Jan,1,2019,Jan,7 / ,Feb,5,,Feb,3",
        "Kota,Jan 2018,Feb 2018,,Kota,Mar 2018,Apr 2018 / A,1,2,,B,5,3 / B,7,4,,A,9,1",
        "Kota,Jan 2018,Feb 2018,,Kota,Mar 2018,Apr 2018 / A,1,2,,C,5,3 / B,7,4,,D,9,1",
    ],
)
def test_tables_side_by_side_that_differ_in_their_rows_are_refused(read, text):
    with pytest.raises(gx.InputError, match=r"row 2, column [DE].*second table"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "Bulan,A,,Bulan,B / 2018-11,1,,Nov-18,4 / 2018-12,2,,Des-18,5 / 2019-01,3,,Jan-19,6",
        "Bulan,Ket,A,Ket,B / 2018-11,r,1,p,4 / 2018-12,p,2,r,5 / 2019-01,p,3,p,6",
        "Bulan,A,Bulan,B / 2018-11,1,11,4 / 2018-12,2,12,5 / 2019-01,3,1,6",
        "Kota,Nov 2018,Des 2018,,Kota,Jan 2019 / A,1,2,,a,3 / B,4,5,,b,6",
    ],
)
def test_tables_side_by_side_with_the_same_rows_are_one(read, text):
    assert read(text).panel.to_dict("list") == SMALL_PANEL


def test_every_column_has_one_role_and_a_reason(read):
    roles = read("No,Bulan,A,B,Total,Ket / 1,2019-01,1,4,5,x / 2,2019-02,2,7,9,").roles
    columns = roles[roles["part"].str.startswith("column")]
    assert list(columns["role"]) == ["other", "time", "value", "value", "total", "other"]
    assert roles.set_index("part").loc["row 1", "role"] == "place"
    assert (roles["reason"] != "").all()

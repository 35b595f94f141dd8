"""Tables as they leave a thesis's spreadsheet, R or pandas, with all that is no series."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from file_forms import write_rows

MONTHS = pd.period_range("2018-01", periods=36, freq="M")
DATES, T, MONTH = [*map(str, MONTHS)], np.arange(1, 37), MONTHS.month.to_numpy()
RNG = np.random.default_rng(3)
REAL = {name: RNG.integers(300, 9000, 36).tolist() for name in ("Solo", "Batu", "Ende")}
FLOODS = RNG.integers(0, 2, 36)


@pytest.fixture(params=[",", "xlsx"])
def read(request, tmp_path):
    def read(rows):
        if isinstance(rows, str):
            rows = [line.split(",") for line in rows.split(" / ")]
        if isinstance(rows, dict):
            rows = [[*rows], *zip(*rows.values(), strict=True)]
        rows = [[c.item() if isinstance(c, np.generic) else c for c in row] for row in rows]
        name = "a.xlsx" if request.param == "xlsx" else "a.csv"
        return gx.read_files(write_rows(tmp_path / name, rows, request.param))

    return read


def series(reading):
    assert reading.panel.index.equals(MONTHS)
    return reading.panel.droplevel(0, axis=1).to_dict("list")


def padded(*cells):
    return [*cells, *[""] * (36 - len(cells))]


@pytest.mark.parametrize("form", ["M{0}", "{1}"])
@pytest.mark.parametrize("kind", [int, float, bool])
def test_dummies_headed_as_months_are_no_months(read, form, kind):
    dummies = {
        form.format(m.month, m.strftime("%b")): (m.month == MONTH).astype(kind).astype(str)
        for m in MONTHS[:12]
    }
    assert series(read({"Tahun": MONTHS.year, "Bulan": MONTH} | REAL | dummies)) == REAL


def test_rare_events_under_months_stay(read):
    panel = read("Kota,Jan 2019,Feb 2019,Mar 2019 / A,1,0,0 / B,0,0,1 / C,0,1,0").panel
    assert panel["value", "B"].to_list() == [0, 0, 1]


BESIDE = {
    "centred time": {"X": 2 * T - 37, "X^2": (2 * T - 37) ** 2},
    "logarithm": {"ln t": np.log(T).round(3)},
    "waves": {"s": np.sin(MONTH * np.pi / 6).round(4), "c": np.cos(T * np.pi / 3).round(4)},
    "switched trend": {"tD": T * (T > 20)},
    "day of the year": {"doy": MONTHS.to_timestamp().day_of_year},
    "years since 1900": {"th": MONTHS.year - 1900},
    "fiscal year": {"TA": [f"{year}/{year + 1}" for year in MONTHS.year]},
    "codes": {"WMO": [96935] * 36, "kdprov": [35] * 36, "Koordinat": ["-7.1 112.4"] * 36},
    "results": {"": padded(), "alpha": padded(0.3), "MAPE": padded(12.5)},
    "saved again": {"Unnamed: 4": padded("", "rata2"), "Unnamed: 5": padded("", 412.25)},
    "statistics": {
        "": padded(),
        "SUMMARY": padded(*(f"stat {letter}" for letter in "abcdefghijklmnopqrstuvwx")),
        " ": padded(*T[:24] * 1.25),
    },
}


@pytest.mark.parametrize("kind", BESIDE)
def test_what_stands_beside_the_series_is_left_out(read, kind):
    reading = read({"Bulan": DATES} | REAL | BESIDE[kind])
    assert series(reading) == REAL
    assert "Left out" in " ".join(reading.notes)


@pytest.mark.parametrize("name", ["Unnamed: 0.1", "X", "index"])
def test_row_numbers_of_a_filtered_table(read, name):
    assert series(read({name: 3 * T + T // 5, "date": DATES} | REAL)) == REAL
    assert name in series(read({"date": DATES, "A": REAL["Solo"], name: REAL["Batu"]}))


@pytest.mark.parametrize(
    ("heading", "form"), [("", "{0}.{1}"), ("system:index", "{1}_0{0}"), ("Code", "{0[0]}X")]
)
def test_names_of_rows_and_codes_are_no_places(read, heading, form):
    rows = [[form.format(p, t), p, DATES[t - 1], REAL[p][t - 1]] for p in REAL for t in T]
    assert series(read([[heading, "Pasar", "Bulan", "Harga"], *rows])) == REAL


def test_degrees_south_get_their_sign(read):
    fixed = {"Pos": ["Batu"] * 36, "LS": [7.87] * 36, "BT": [112.52] * 36}
    reading = read(fixed | {"Bulan": DATES, "CH": REAL["Batu"]})
    assert series(reading) == {"Batu": REAL["Batu"]}
    assert reading.coordinates == {"Batu": [-7.87, 112.52]}


@pytest.mark.parametrize(("name", "position"), [("Alor", 2), ("Kab. Alor", 4)])
def test_zeros_and_ones_in_a_list_of_places_stay(read, name, position):
    columns = [("Bulan", DATES), *REAL.items()]
    columns.insert(position, (name, FLOODS))
    reading = read(dict(columns))
    assert series(reading) == REAL | {name: list(FLOODS)}
    assert f'Kept column "{name}"' in " ".join(reading.notes)


@pytest.mark.parametrize(
    "text",
    [
        "Bulan,Kota,In,,Month,Office,Out / 2018-01,A,1,,2018-01,B,7 / 2018-02,A,5,,2018-02,B,3",
        "Bulan,Pos,In,,Gerai,Out / 2018-01,A,1,,B,7 / 2018-01,B,5,,A,3",
        "Bulan,A,,Saat,B / 2018-01,1,,2019-01,7 / 2018-02,5,,2019-02,3",
        "Keterangan,Jan 2018,Feb 2018,,Keterangan,Mar 2018 / A,1,2,,C,5 / B,7,4,,D,9",
        "Kota,Jan 2018,Feb 2018,Nama,Mar 2018 / A,1,2,B,5 / B,7,4,A,9",
    ],
)
def test_a_second_table_is_known_by_its_contents(read, text):
    with pytest.raises(gx.InputError, match="second table"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "Kota,Jan 2018,Feb 2018,,City,Mar 2018 / A,1,2,,A,3 / B,4,5,,West B,6",
        "Bulan,Flag,A,Flag 2,B / 2018-01,e,1,p,4 / 2018-02,p,2,e,5 / 2018-03,p,3,p,6",
        "Bulan,A,B / ,ton,Rp/kg / 2018-01,1,4 / 2018-02,2,5 / 2018-03,3,6",
        "Bulan,A,B / ,-,ton / 2018-01,1,4 / 2018-02,2,5 / 2018-03,3,6",
        ",A,B / ,mm,% / 2018-01,1,4 / 2018-02,2,5 / 2018-03,3,6",
        "Jan 2018,Feb 2018,Mar 2018,Kota / ton,ton,ton,Satuan / 1,2,3,A / 4,5,6,B",
    ],
)
def test_translations_flags_and_units_name_nothing(read, text):
    assert read(text).panel.to_dict("list") == {
        ("value", "A"): [1, 2, 3],
        ("value", "B"): [4, 5, 6],
    }


@pytest.mark.parametrize("units", [["ton", "Rp"], ["(ton)", "(Rp)"]])
def test_units_that_tell_columns_apart_are_names(read, units):
    rows = [["Bulan", "A", "", "B", ""], ["", *units * 2], ["2018-01", 1, 2, 7, 4]]
    panel = read([*rows, ["2018-02", 5, 9, 3, 8]]).panel
    assert list(panel) == [(place, unit) for place in "AB" for unit in units]


def test_a_unit_may_be_the_only_heading(read):
    assert list(read("Hujan di Batu, / ,mm / 2018-01,1 / 2018-02,5").panel) == [("value", "mm")]


def test_a_constant_among_the_labels_of_a_long_table(read):
    rows = [[1707, p, DATES[t - 1], REAL[p][t - 1]] for p in REAL for t in T]
    assert series(read([["var", "label", "bulan", "nilai"], *rows])) == REAL

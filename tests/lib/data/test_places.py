"""Coordinates and distances in the forms that people keep them."""

import pandas as pd
import pytest

import gstarx as gx
from gstarx import read_coordinates, read_distances


@pytest.fixture
def read(tmp_path):
    def read(reader, text, locations="AB"):
        (tmp_path / "places.csv").write_text(text.replace(" / ", "\n"), "utf-8")
        return reader(str(tmp_path / "places.csv"), list(locations))

    return read


@pytest.mark.parametrize(
    "text",
    [
        "A,-6.5,106 / B,7,110.25",
        "1,A,-6.5,106 / 2,B,7,110.25 / 3,Elsewhere,0,0",
        "Kota;Bujur;Lintang / A;106;-6,5 / b;110,25;7",
        "Latitude and longitude / no,name,lon_dd,lat_dd / 1,A,106,-6.5 / 2,B,110.25,7",
        "X,Y,name / 106,-6.5,A / 110.25,7,B",
        'name,point / A,"-6.5, 106" / B,"7.0, 110.25"',
        "A;6°30' LS;106° BT / B;7 N;110°15′00″E",
    ],
)
def test_coordinates(read, text):
    assert read(read_coordinates, text) == {"A": [-6.5, 106], "B": [7, 110.25]}


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C / A,0,10,1200.5 / B,,0,30 / C,,,0",
        "Jarak (km) / No;Kota;A;B;C / 1;A;-;10;1.200,5 / 2;B;;-;30 / 3;C;;;-",
        ",Z,A,B,C / Z,0,1,2,3 / A,,0,10.000,1200.500 / B,,,0,30.000",
        "from,to,km / A,Z,5 / A,A,0 / A,B,10 / A,C,1200.5 / b,c,30",
        ',from,to,km / 0,A,B,10 km / 1,A,C,"1,200.5 km" / 2,B,C,30 km',
    ],
)
def test_distances(read, text):
    assert read(read_distances, text, "ABC") == {"A": {"B": 10, "C": 1200.5}, "B": {"C": 30}}


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_coordinates, "A,1,2 / B,1,3", 'lacks "C"'),
        (read_coordinates, "A,106,-6", 'row 1: "106" is not a latitude'),
        (read_coordinates, "A,1,2 / B,6° E,2", "row 2.*not a latitude"),
        (read_coordinates, "A,1,2 / A,1,3", "row 2 contradicts"),
        (read_distances, "A,B,1.200 / A,C,5", "row 1.*ambiguous.*Write plain numbers"),
        (read_distances, "A,B,1 / A,C,far", "row 2.*not a number. Write plain"),
        (read_distances, "A,B,1 / A,C,5 mi", r"row 2.*any slip\. Write plain"),
        (read_distances, "A,B,1 / A,C,#REF!", r"row 2.*empty the cell\. Write plain"),
        (read_distances, "A,B,1 / A,B,2 / A,C,1", "row 2.*contradicts"),
        (read_distances, "A,B,1 / A,C,0", "row 2.*above zero"),
        (read_distances, "A,B,1 / A,C,2", 'from "B" to "C"'),
    ],
)
def test_a_doubtful_table_is_refused(read, reader, text, message):
    with pytest.raises(gx.InputError, match=message):
        read(reader, text, "ABC")


def test_locations_may_be_one_name_or_a_panel(tmp_path):
    path = tmp_path / "points.csv"
    path.write_text("Solo,-7.5,110.75\nKediri,-8,112\nMalang,-8,112.5", encoding="utf-8")
    assert read_coordinates(path, "Solo") == {"Solo": [-7.5, 110.75]}
    frame = pd.DataFrame({"Kediri": [1.0], "Malang": [None]}, ["2019-07"])
    assert read_coordinates(path, frame) == {"Kediri": [-8, 112], "Malang": [-8, 112.5]}


def test_names_are_matched_whatever_their_titles(read):
    text = "provinsi,nama,lat,lon / Jatim,KABUPATEN MALANG,-8.1,112.6 / Jatim,KOTA MALANG,-8,112.5"
    found = read(read_coordinates, text, ["Kota Malang", "3507 Malang"])
    assert found == {"3507 Malang": [-8.1, 112.6], "Kota Malang": [-8, 112.5]}
    for name, message in (("Malang", "several places"), ("Kota Malng", 'Nearest.*"KOTA MALANG"')):
        with pytest.raises(gx.InputError, match=message):
            read(read_coordinates, text, [name])
    assert read(read_distances, "Kota Batu,Kab. Malang,20", ["Batu", "Malang"]) == {
        "Batu": {"Malang": 20}
    }


def test_swapped_columns_are_named(read):
    with pytest.raises(gx.InputError, match="seem to be swapped"):
        read(read_coordinates, "name,lat,lon / A,106,-6 / B,107,-7")
    with pytest.warns(gx.GstarxWarning, match="seem to be swapped"):
        read(read_coordinates, "A,-6.25,53.4 / B,-7.9,53.1 / C,-8.9,52.7", "ABC")

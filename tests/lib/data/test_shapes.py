"""Reading regions, and the neighbours that they give."""

import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
from libpysal import graph, weights
from shapely import LineString, Point, Polygon, box

import gstarx as gx

ROOT = Path(__file__).parents[3]
FILE = ROOT / "data" / "raw" / "indonesia_provinces.geojson"
PROVINCES = geopandas.read_file(FILE)
NAMES = PROVINCES["name"].tolist()
JAVA = ["BANTEN", "DKI JAKARTA", "Prov. Jawa Barat", "33 Jawa Tengah", "DI Yogyakarta", "Jatim"]


def panel_of(names, periods=60):
    values = np.random.default_rng(0).normal(size=(periods, len(names)))
    return pd.DataFrame(values, pd.period_range("2010-01", periods=periods, freq="M"), list(names))


def pairs(scheme, names, order=1):
    matrix = scheme.matrix(panel_of(names), order=order).stack()
    return set(matrix.index[matrix > 0])


def regions(shapes, names="ABCDEFGHI", **columns):
    named = {"name": list(names)[: len(shapes)], **columns}
    return geopandas.GeoDataFrame(named, geometry=shapes, crs=4326)


def grid(noise=0.0):
    """Three by three squares. With `noise`, each is digitised by itself, to so many degrees."""
    random = np.random.default_rng(1)
    squares = [box(110 + x, -8 + y, 111 + x, -7 + y) for y in range(3) for x in range(3)]
    corners = [np.array(square.exterior.coords[:-1]) for square in squares]
    return regions([Polygon(c + random.uniform(-noise, noise, c.shape)) for c in corners])


@pytest.mark.parametrize("form", ["geojson", "shp", "gpkg", "zip", "projected", "indexed"])
def test_the_provinces_touch_as_libpysal_found(form, tmp_path):
    source = {"geojson": FILE, "indexed": PROVINCES.set_index("name")}.get(form)
    if form == "projected":
        source = PROVINCES.to_crs(23845)
    elif source is None:
        source = tmp_path / f"map.{form.replace('zip', 'shp')}"
        PROVINCES.to_crs(3857).to_file(source)
    if form == "zip":
        with zipfile.ZipFile(source := tmp_path / "all.zip", "w") as archive:
            for part in tmp_path.glob("map.*"):
                archive.write(part, f"Peta Provinsi/{part.name}")
    table = pd.read_csv(ROOT / "tests" / "reference" / "province_neighbours.csv")
    expected = {pair for a, b in table.to_numpy() for pair in ((a, b), (b, a))}
    assert pairs(gx.Neighbours.from_shapes(source, name="name", islands="alone"), NAMES) == expected


@pytest.mark.parametrize("noise", [0, 5e-5])
@pytest.mark.parametrize("rule", ["queen", "rook"])
def test_slivers_neither_part_nor_join_regions(rule, noise):
    lattice = weights.lat2W(3, 3, rook=rule == "rook").neighbors
    expected = {("ABCDEFGHI"[a], "ABCDEFGHI"[b]) for a in lattice for b in lattice[a]}
    assert pairs(gx.Neighbours.from_shapes(grid(noise), contiguity=rule), "ABCDEFGHI") == expected


def test_snap_is_in_metres():
    apart = regions([box(110, 0, 111, 1), box(111.001, 0, 112, 1)])
    assert pairs(gx.Neighbours.from_shapes(apart, snap=120), "AB")
    assert not pairs(gx.Neighbours.from_shapes(apart, snap=100, islands="alone"), "AB")


@pytest.mark.parametrize("rule", ["queen", "rook"])
def test_invalid_outlines_parts_and_enclaves(rule):
    bow_tie = Polygon([(110, 0), (111, 1), (111, 0), (110, 1)])
    shapes = [bow_tie, box(111, 0, 112, 1), box(115, 0, 116, 1), box(116, 0, 117, 1)]
    frame = regions([*shapes, box(116.2, 0.2, 116.4, 0.4), None], "ABBCDE")
    assert gx.read_shapes(frame).is_valid.tolist() == [True] * 4
    found = pairs(gx.Neighbours.from_shapes(frame, contiguity=rule), "ABCD")
    assert {pair for pair in found if pair[0] < pair[1]} == {("A", "B"), ("B", "C"), ("C", "D")}


@pytest.mark.parametrize("telling", [{"TYPE_2": ["Kabupaten", "Kota"]}, {"kode": [3507, 3573]}])
def test_a_regency_and_a_city_of_one_name_are_not_merged(telling):
    shapes = [box(112, -8, 113, -7), box(113, -8, 114, -7)]
    found = gx.read_shapes(
        regions(shapes, ["Malang"] * 2, **telling), ["Kota Malang", "Kab Malang"]
    )
    assert found.bounds["minx"].tolist() == [113, 112]
    with pytest.raises(gx.InputError, match=r"Malang \(feature 1\)"):
        gx.read_shapes(regions(shapes, ["Malang"] * 2), ["Malang"])


def test_namesakes_are_warned_of():
    frame = regions([box(110, 0, 111, 1), box(115, 0, 116, 1)], "AA", district=["X", "Y"])
    with pytest.warns(gx.GstarxWarning, match='two separate features called "A"'):
        gx.read_shapes(frame)


def test_the_column_of_names_is_found_or_asked_for():
    frame = PROVINCES.rename(columns={"name": "WADMPR"})
    assert gx.read_shapes(frame, JAVA).index.tolist() == JAVA
    assert len(gx.read_shapes(frame, name="wadmpr")) == 33
    for options in ({}, {"name": "name"}, {"locations": ["Dublin"]}):
        with pytest.raises(gx.InputError, match=r'WADMPR \("Aceh"\), code \("ID-AC"\)'):
            gx.read_shapes(frame, **options)


def test_the_fit_brings_the_names_and_the_repr_needs_no_file():
    late = gx.Neighbours.from_shapes(FILE, name="name")
    early = gx.Neighbours.from_shapes(FILE, locations=panel_of(JAVA))
    model = gx.GSTAR(weights=late, spatial_order=2)
    expected = model.fit(panel_of(JAVA)).forecast(2)
    for same in (eval(repr(model)), pickle.loads(pickle.dumps(model))):
        assert same == model
        pd.testing.assert_frame_equal(same.fit(panel_of(JAVA)).forecast(2), expected)
    assert all(pairs(late, JAVA, order) == pairs(early, JAVA, order) for order in (1, 2))
    assert late.matrix(panel_of(JAVA)).loc["DKI JAKARTA"].tolist() == [0.5, 0, 0.5, 0, 0, 0]


def test_islands_need_a_choice():
    places = [*JAVA, "Bali", "Riau"]
    with pytest.raises(gx.InputError, match=r'"Bali", "Riau".*"nearest".*"alone"'):
        gx.GSTAR(weights=gx.Neighbours.from_shapes(FILE)).fit(panel_of(places))
    with pytest.raises(gx.InputError, match='"Bali", "Riau"'):
        gx.Neighbours.from_shapes(FILE, locations=places)
    linked = gx.Neighbours.from_shapes(FILE, islands="nearest")
    added = {("Bali", "Jatim"), ("Jatim", "Bali"), ("Riau", "BANTEN"), ("BANTEN", "Riau")}
    assert pairs(eval(repr(linked)), places) - pairs(linked, JAVA) == added
    assert linked.matrix(panel_of(NAMES)).sum(axis=1).round(9).eq(1).all()


@pytest.mark.parametrize("method", ["ols", "sur"])
@pytest.mark.parametrize("kind", [gx.STAR, gx.GSTAR])
def test_an_island_left_alone_keeps_its_own_lags(kind, method):
    panel, alone = panel_of([*JAVA, "Bali"]), gx.Neighbours.from_shapes(FILE, islands="alone")
    fit = kind(weights=alone, method=method).fit(panel)
    assert fit.lag_coefficients.query("location == 'Bali'")["term"].tolist() == ["own_lag1"]
    assert np.isfinite(fit.forecast(3, level=95).select_dtypes("number")).all(axis=None)
    assert "No neighbour" in str(fit.summary())


def test_the_nearest_are_those_of_libpysal():
    points = np.random.default_rng(2).uniform([-8, 105], [-6, 115], (30, 2))
    names = [f"P{n}" for n in range(30)]
    peer = weights.KNN(points[:, ::-1], k=3, radius=6371, ids=names, silence_warnings=True)
    expected = {(a, b) for a in names for b in peer.neighbors[a]}
    ours = gx.Neighbours.from_coordinates(dict(zip(names, points, strict=True)), k=3)
    assert pairs(eval(repr(ours)), names) == pairs(gx.Neighbours(peer), names) == expected
    dots = regions([Point(east, north) for north, east in points], names)
    assert pairs(gx.Neighbours.from_shapes(dots, k=3), names) == expected
    # Among the data's locations only.
    assert len(pairs(ours, names[:4])) == 12
    with pytest.raises(gx.InputError, match="need 4 locations"):
        pairs(ours, names[:3])


def test_ties_among_the_nearest_do_not_follow_the_columns():
    scheme = gx.Neighbours.from_coordinates({"A": (0, 100), "B": (0, 101), "C": (0, 102)}, k=1)
    assert pairs(scheme, "ABC") == pairs(scheme, "CBA") == {("A", "B"), ("B", "A"), ("C", "B")}


@pytest.mark.parametrize("convert", [lambda w: w, graph.Graph.from_W])
def test_libpysals_weights_keep_their_directions_and_values(convert):
    links = {"A": ["B", "C"], "B": ["C"], "C": []}
    values = {"A": [0.2, 3.0], "B": [0.5], "C": []}
    given = convert(weights.W(links, values, silence_warnings=True))
    expected = [[0, 0.2, 3], [0, 0, 0.5], [0, 0, 0]]
    for build in (gx.Neighbours, gx.Neighbours.from_shapes, gx.WeightMatrix):
        np.testing.assert_array_equal(eval(repr(build(given))).matrix(panel_of("ABC")), expected)
    model = gx.GSTAR(weights=given)
    assert model == gx.GSTAR(weights=gx.Neighbours(given)) == eval(repr(model))
    assert len(model.fit(panel_of("ABC")).lag_coefficients) == 5
    binary = gx.Neighbours(convert(weights.W(links, silence_warnings=True)))
    assert binary.matrix(panel_of("ABC")).loc["A"].tolist() == [0, 0.5, 0.5]


def test_libpysals_slips_are_named():
    with pytest.raises(gx.InputError, match="never matched by position"):
        gx.Neighbours(weights.lat2W(2, 2)).matrix(panel_of("ABCD"))
    with pytest.warns(gx.GstarxWarning, match="their own neighbours"):
        gx.Neighbours(weights.W({"A": ["A", "B"], "B": ["A"]}))


def test_shapes_give_a_point_inside_each_region():
    points = gx.read_coordinates(FILE, NAMES)
    assert all(
        shape.contains(Point(points[name][::-1]))
        for name, shape in zip(NAMES, PROVINCES.geometry, strict=True)
    )


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (PROVINCES.set_geometry(PROVINCES.affine_transform([0, 1, 1, 0, 0, 0])), "swapped"),
        (PROVINCES.to_crs(3857).set_crs(None, allow_override=True), "not in degrees"),
        (regions([Point(110, 0), Point(111, 0)]), "only a point.*k="),
        (regions([LineString([(110, 0), (111, 0)])]), "a line"),
        (regions([]), "no shapes"),
        (PROVINCES.geometry, "no column of names"),
        (pd.DataFrame({"name": ["A"]}), "is a DataFrame"),
        ("gone.geojson", "No such file"),
        (ROOT / "data" / "raw" / "irish_wind_stations.csv", "cannot be read as shapes"),
    ],
    ids=range(9),
)
def test_what_is_no_map_is_refused(source, message):
    with pytest.raises(gx.InputError, match=message):
        gx.Neighbours.from_shapes(source)


def test_a_swap_that_gives_valid_degrees_is_warned_of():
    stations = pd.read_csv(ROOT / "data" / "raw" / "irish_wind_stations.csv", index_col=0)
    right = dict(zip(stations.index, stations.to_numpy(), strict=True))
    gx.InverseDistance.from_coordinates(right)
    with pytest.warns(gx.GstarxWarning, match="swapped.*open sea"):
        gx.InverseDistance.from_coordinates({name: at[::-1] for name, at in right.items()})
    with pytest.warns(gx.GstarxWarning, match="swapped.*open sea"):
        gx.read_shapes(regions([Point(at).buffer(0.1) for at in right.values()], right))
    with pytest.warns(gx.GstarxWarning, match='"Birr" seem to be swapped'):
        gx.Neighbours.from_coordinates(right | {"Birr": right["Birr"][::-1]}, k=2)


def test_everything_but_shapes_works_without_the_extra():
    code = """if True:
        import sys
        sys.modules.update(dict.fromkeys(["geopandas", "shapely", "libpysal"]))
        import gstarx as gx
        panel = gx.load_tourists()
        points = {place: (0, 100 + n) for n, (_, place) in enumerate(panel.columns)}
        gx.GSTAR(weights=gx.Neighbours.from_coordinates(points, k=2)).fit(panel)
        gx.Neighbours.from_shapes("any.geojson")"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8")
    assert "InputError: Shapes need geopandas, which is not installed. Run: pip" in done.stderr

"""Shapes and coordinates in the commands, in params.yaml, and in a report's folder."""

import io
import shutil
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from gstarx_tools.cli import main
from gstarx_tools.run import cell_edits, own_report, stages
from gstarx_tools.study.storage import load_study

SHAPES = Path(__file__).parents[3] / "data" / "raw" / "indonesia_provinces.geojson"
PLACES = ["BALI", "DI YOGYAKARTA", "JAWA BARAT", "JAWA TENGAH", "JAWA TIMUR"]
FORECAST = ["forecast", "data/raw/rice.csv", "--horizon", "2"]
GIVEN = "shapes: data/raw/map.geojson"
POINTS = {place.title(): [-7, 110 + n] for n, place in enumerate(PLACES)}


@pytest.fixture(autouse=True)
def panel(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data/raw").mkdir(parents=True)
    shutil.copy(SHAPES, "data/raw/map.geojson")
    values = np.random.default_rng(0).normal(100, 5, (72, 5)).round(1)
    frame = pd.DataFrame(values, pd.period_range("2012-01", periods=72, freq="M"), PLACES)
    frame.to_csv("data/raw/rice.csv", index_label="month")
    return gx.read_panel("data/raw/rice.csv")


def study_with(section, **options):
    text = "studies: {own: {data: {file: data/raw/rice.csv}, train_end: 2016-12, space_time: {%s}}}"
    Path("params.yaml").write_text(text % section, encoding="utf-8")
    return load_study(Path.cwd(), "own", **options)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        (["--islands", "nearest"], {"islands": "nearest"}),
        (
            ["--islands", "alone", "--contiguity", "rook", "--shape-name", "name"],
            {"islands": "alone"},
        ),
        (["--nearest", "2"], {"k": 2}),
    ],
)
def test_a_forecast_takes_its_weights_from_the_shapes(panel, capsys, flags, options):
    assert main([*FORECAST, "--model", "GSTARX", "--shapes", str(SHAPES), *flags]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    weights = gx.Neighbours.from_shapes(SHAPES, **options)
    model = gx.MODELS["GSTARX"].build(panel, options={"GSTARX": {"weights": weights}})
    expected = model.fit(panel).forecast(2, level=95)
    np.testing.assert_allclose(table["forecast"], expected["forecast"], rtol=1e-5)


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (["--model", "GSTARX", "--shapes", str(SHAPES)], 1, "--islands nearest"),
        (["--model", "TSR", "--shapes", str(SHAPES)], 0, "the map has no effect"),
        (["--islands", "alone"], 2, "--islands needs --shapes"),
        (["--model", "GSTARX", "--nearest", "2"], 2, "--nearest needs"),
        (["--nearest", "0"], 2, "not a whole number"),
    ],
)
def test_the_flags_explain_themselves(capsys, flags, status, message):
    assert main([*FORECAST, *flags]) == status
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "scheme"), [(["--islands", "nearest"], "neighbours"), (["--nearest", "2"], "nearest")]
)
def test_a_reports_folder_keeps_its_map(monkeypatch, flags, scheme):
    monkeypatch.setattr(own_report, "write_study", lambda *_: None)
    given = ["report", "data/raw/rice.csv", "--out", "out", "--shapes", "data/raw/map.geojson"]
    assert main([*given, *flags]) == 0
    shutil.rmtree("data")
    study = load_study(Path("out"), "own")
    assert [weights.name for weights in study.weights] == ["uniform", scheme, "correlation"]
    assert study.weights[1].matrix(study.panel).loc["BALI", "JAWA TIMUR"] > 0
    assert study.shapes.geom_equals(gx.read_shapes(SHAPES, PLACES)).all()
    assert list(study.coordinates) == PLACES


def test_a_chapter_gets_the_map_that_was_stored(tmp_path):
    section = f"{GIVEN}, islands: alone"
    study = study_with(section)
    stages.prepare(tmp_path, "own")
    shutil.rmtree("data/raw")
    assert study_with(section, prepared=True).weights == study.weights
    cells = {"parameters": "coordinates = None", "specification": "shapes = None", "data": ""}
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(s, metadata={"tags": [tag]}) for tag, s in cells.items()]
    )
    assert cell_edits.specify(notebook, tmp_path, "own") == {"coordinates": study.coordinates}
    assert notebook.cells[1].source.endswith("study_shapes = shapes_of(study_name)")
    assert notebook.cells[2].source == "shapes = study_shapes"


def test_published_distances_make_the_weights_and_coordinates_the_maps():
    km = {a: dict.fromkeys(PLACES[n + 1 :], 10.0 * (n + 1)) for n, a in enumerate(PLACES[:-1])}
    study = study_with(
        f"weights: [distance, distance_west], distances: {km}, coordinates: {POINTS}"
    )
    assert study.weights[0] == gx.InverseDistance(km)
    assert study.weights[1].matrix(study.panel).loc["DI YOGYAKARTA", "BALI"] == 1
    assert study.coordinates == dict(zip(PLACES, POINTS.values(), strict=True))
    assert study.shapes is None


def test_shapes_may_serve_the_maps_and_distances_only():
    study = study_with(f"{GIVEN}, weights: [distance]")
    expected = gx.InverseDistance.from_coordinates(gx.read_coordinates(SHAPES, PLACES))
    assert study.weights[0].matrix(study.panel).equals(expected.matrix(study.panel))
    assert len(study.shapes) == 5


@pytest.mark.parametrize(
    ("section", "message"),
    [
        (GIVEN, 'touches "BALI"'),
        ("islands: alone", '"islands" needs "shapes"'),
        (f"{GIVEN}, weights: [uniform], islands: alone", "Add neighbours"),
        (f"{GIVEN}, weights: [nearest]", 'need "nearest"'),
        (f"{GIVEN}, shape_name: PROVINSI", 'no column "PROVINSI"'),
        ("weights: [nearest], nearest: 2", 'need "coordinates"'),
        ("coordinates: {Bali: [115, -8]}", "space_time.coordinates.*swapped"),
        ("coordinates: {Bali: [115, -8]}, weights: [distance]", "swapped"),
        ("coordinates: {Bali: [-8, 115]}", 'lacks "DI YOGYAKARTA"'),
    ],
)
def test_a_doubtful_map_is_refused(section, message):
    with pytest.raises(gx.InputError, match=message):
        _ = study_with(section).weights

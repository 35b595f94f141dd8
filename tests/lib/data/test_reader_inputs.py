"""Invented files in the layouts of real ones, against the readings that lie beside them."""

from pathlib import Path

import pandas as pd
import pytest

import gstarx as gx

INPUTS = Path(__file__).parent / "inputs"
EXPECTED = sorted(path.name.split(".")[0] for path in INPUTS.glob("*.expected.csv"))


def read(name):
    (path,) = (path for path in INPUTS.iterdir() if path.stem == name)
    return gx.read_files(path / "*" if path.is_dir() else path)


def by_names(panel):
    """Which level holds a name is free where the file has only one variable or one series."""
    return {frozenset(key) - {"value", "all"}: series.dropna() for key, series in panel.items()}


@pytest.mark.parametrize("name", EXPECTED)
def test_the_expected_reading(name):
    table = pd.read_csv(INPUTS / f"{name}.expected.csv", dtype={"variable": str, "location": str})
    expected = by_names(table.pivot(index="month", columns=["variable", "location"])["value"])
    found = by_names(read(name).panel)
    assert set(found) == set(expected)
    for key, series in expected.items():
        assert found[key].index.astype(str).to_list() == series.index.to_list()
        assert found[key].to_list() == pytest.approx(series.to_list(), rel=1e-12)


def test_a_dropped_digit_is_read_as_written():
    assert (
        read("dropped_digit_after_collapse").panel.xs("Alamanda", axis=1, level=1).iloc[-1, 0]
        == 99072
    )


def test_mangled_decimals_are_counted_and_explained():
    with pytest.raises(gx.InputError, match=r"(?s)(?=.*\b4 )(?=.*row 101)(?=.*12608\.087)"):
        read("mangled_three_decimals")


def test_a_dummy_is_no_place():
    reading = read("regressor_columns")
    assert "Idul Fitri" not in {name for key in reading.panel for name in key}
    assert any("Idul Fitri" in note and "--holiday" in note for note in reading.notes)

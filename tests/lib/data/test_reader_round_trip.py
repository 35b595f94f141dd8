"""A random panel, written in a random form, comes back as it was."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gstarx as gx
from file_forms import LAYOUTS, NUMBERS, SPELLINGS, Form, write_panel
from gstarx.data.reading.reader import read_files

NAMES = [
    *("Tegal", "São Tomé", "NA", "007", "=1+1", "<script>", "a/../b", "50%_$", "{x}"),
    *("Kota Batu", "Ende, NTT", "a;b", 'The "Gate"', "Sumber", "3501", "1100 Aceh"),
]


def random_panel(seed, variables, locations, start="2016-05", length=26, holes=0.0):
    rng = np.random.default_rng(seed)
    columns = pd.MultiIndex.from_product([variables, locations], names=["variable", "location"])
    shape = (length, len(columns))
    values = (rng.normal(1, 1, shape) * 10.0 ** rng.integers(0, 8, len(columns))).round(2)
    values[2:-1][rng.random(shape)[2:-1] < holes] = np.nan
    months = pd.period_range(start, periods=length, freq="M", name="month")
    return pd.DataFrame(values, months, columns)


def names(most):
    return st.lists(st.sampled_from(NAMES), min_size=1, max_size=most, unique=True)


PANELS = st.builds(
    random_panel,
    st.integers(0, 999),
    st.sampled_from([["masuk"], ["masuk", "keluar"], ["{x}", "=1+1", "<script>"]]),
    names(4),
    st.integers(0, 360).map(lambda months: pd.Period("1990-01", "M") + months),
    st.integers(14, 40),
    st.sampled_from([0, 0.1]),
)
FORMS = st.builds(
    Form,
    layout=st.sampled_from(LAYOUTS),
    spelling=st.sampled_from(list(SPELLINGS)),
    number=st.sampled_from(list(NUMBERS)),
    missing=st.sampled_from(["", "-", "NA", "n/a", "…"]),
    month_names=st.integers(0, 2),
    indonesian=st.booleans(),
    decorated=st.booleans(),
    shuffled=st.booleans(),
    container=st.sampled_from([",", ";", "\t", "xlsx", "ods"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
)


@settings(max_examples=120)
@given(panel=PANELS, form=FORMS)
def test_any_panel_in_any_form(tmp_path_factory, panel, form):
    paths = write_panel(tmp_path_factory.mktemp("form"), panel, form)
    read = gx.read_panel(paths[::-1], quiet=True)
    pd.testing.assert_frame_equal(read, panel, check_exact=True, check_like=form.shuffled)


@pytest.mark.parametrize("layout", ["long", "wide", "across"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_of_months_across_a_century(tmp_path, layout, spelling):
    panel = random_panel(0, ["masuk"], ["Tegal", "Ende"], start="1999-03")
    paths = write_panel(tmp_path, panel, Form(layout=layout, spelling=spelling))
    pd.testing.assert_frame_equal(gx.read_panel(paths, quiet=True), panel, check_exact=True)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=12))
def test_plain_numbers_keep_every_digit(tmp_path_factory, numbers):
    path, numbers = tmp_path_factory.mktemp("digits") / "a.csv", [0.5, *numbers]
    months = pd.period_range("2020-01", periods=len(numbers), freq="M")
    lines = [f"{month},{number!r}" for month, number in zip(months, numbers, strict=True)]
    path.write_text("\n".join(["month,A", *lines]), encoding="utf-8")
    assert gx.read_panel(path, quiet=True, missing="none")["value", "A"].to_list() == numbers


CELLS = st.sampled_from(
    [
        *("", "", "1", "2", "2.5", "1,5", "1.234", "-", "x", "y", "Total", "2019", "2020", "(1)"),
        *("Jan", "Feb", "Mar", "2019-01", "2019-02", "2019-03", "01/02/03", "201904", "43466"),
        *("month", "Tahun", "Kota", "variable", "value", "No", "Sumber: a", "Tahunan", "Q1", "*"),
    ]
)


@settings(max_examples=200)
@given(
    layout=st.sampled_from(LAYOUTS),
    edits=st.lists(st.tuples(st.integers(0, 7), st.integers(0, 5), CELLS), min_size=1, max_size=9),
)
def test_a_spoilt_table_gives_a_panel_or_a_plain_error(tmp_path_factory, layout, edits):
    panel = random_panel(0, ["masuk"], ["Tegal", "Ende"], start="2019-01", length=4)
    (path,) = write_panel(tmp_path_factory.mktemp("spoilt"), panel, Form(layout, container="\t"))
    rows = [[*line.split("\t"), ""] for line in path.read_text(encoding="utf-8").splitlines()]
    for row, column, cell in edits:
        cells = rows[row % len(rows)]
        cells[column % len(cells)] = cell
    path.write_text("\n".join("\t".join(cells) for cells in rows), encoding="utf-8")
    with contextlib.suppress(gx.InputError):
        read = read_files([path]).panel
        assert read.notna().any().all()
        assert read.index.equals(pd.period_range(read.index[0], read.index[-1]))

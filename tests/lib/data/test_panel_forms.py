"""Panels to and from long tables, months, and the data sets."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from samples import RAW, seasonal_panel


@pytest.mark.parametrize(
    "value",
    ["2019-7", "2019-07-31 23:00", dt.date(2019, 7, 1), pd.Timestamp(2019, 7, 15)],
)
def test_a_month_in_any_unambiguous_form(value):
    assert gx.as_month(value) == pd.Period(year=2019, month=7, freq="M")


def test_a_plain_frame_with_dates_and_a_gap_becomes_long():
    dates = pd.to_datetime(["2019-07-31", "2019-08-31"])
    long = gx.to_long(pd.DataFrame({"B": [1, 2], "A": [3, np.nan]}, dates), "sales")
    expected = {
        "month": ["2019-07", "2019-08", "2019-07", "2019-08"],
        "variable": "value",
        "location": ["B", "B", "A", "A"],
        "sales": [1, 2, 3, np.nan],
    }
    pd.testing.assert_frame_equal(long, pd.DataFrame(expected))


def test_a_long_table_needs_no_variable_and_no_order():
    rows = [("2019-08", "B", 2), ("2019-07", "A", 3), ("2019-07", "B", 1)]
    panel = gx.from_long(pd.DataFrame(rows, columns=["month", "location", "sales"]), "sales")
    assert list(panel) == [("value", "B"), ("value", "A")]
    assert list(panel.index.astype(str)) == ["2019-07", "2019-08"]
    np.testing.assert_array_equal(panel, [[1, 3], [2, np.nan]])


def test_long_and_back_keeps_values_and_marks():
    panel = seasonal_panel(14)
    for frame in (panel, panel > 300):
        pd.testing.assert_frame_equal(gx.from_long(gx.to_long(frame)), frame)


def test_the_tourists_are_those_of_the_raw_file():
    raw = pd.read_csv(RAW / "japanese_tourists.csv", index_col="month").drop(columns="Batam")
    panel = gx.load_tourists()
    assert list(panel) == [("Arrivals", gate) for gate in raw]
    assert list(panel.index.astype(str)) == list(raw.index)
    np.testing.assert_array_equal(panel, raw)


@pytest.mark.parametrize("flow", ["Inflow", "Outflow"])
def test_the_bank_file_agrees_with_the_general_reader(bank_file, flow):
    read = gx.read_panel(
        gx.fetch_bank_file(download=False),
        where={"Flow": flow},
        value_columns="K50000",
        quiet=True,
    )
    millions = read.droplevel("variable", axis=1)
    billions = gx.read_bank_file(flow.lower())["Rp50k"].dropna(how="all")
    pd.testing.assert_frame_equal(billions, millions / 1000, check_like=True)

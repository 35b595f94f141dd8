"""`gx.select` on panels and on tables."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx

KEYS = [("Sales", "West"), ("Sales", "East"), ("Costs", "West"), ("East", "North")]
PANEL = gx.as_panel(
    pd.DataFrame(np.eye(2, 4), ["2020-01", "2020-02"], pd.MultiIndex.from_tuples(KEYS))
)


@pytest.mark.parametrize(
    ("series", "columns"),
    [
        (None, [0, 1, 2, 3]),
        (("Costs", "West"), [2]),
        ("West", [0, 2]),
        ("Sales", [0, 1]),
        ("East", [1]),
        (["North", ("Sales", "West"), "North"], [0, 3]),
        (PANEL.columns[1:3], [1, 2]),
    ],
)
def test_a_panel_and_its_tables_give_the_same_series(series, columns):
    expected, table = PANEL.iloc[:, columns], gx.to_long(PANEL)
    pd.testing.assert_frame_equal(gx.select(PANEL, series), expected)
    assert gx.from_long(gx.select(table, series)).equals(expected)
    indexed = gx.select(table.set_index(["variable", "location"]), series)
    assert list(indexed.index.unique()) == list(expected.columns)


def test_plain_columns_are_locations_and_cells_stay_as_they_are():
    chosen = gx.select(PANEL["Sales"] > 0, "East")
    assert chosen.to_dict("list") == {("value", "East"): [False, True]}


@pytest.mark.parametrize(
    ("data", "series", "message"),
    [
        (PANEL, "Wesst", 'Did you mean "West"'),
        (PANEL, ("West", "East"), "several names as a list"),
        (PANEL, [], "No series is chosen"),
        (PANEL.mean(), "West", "not from a Series"),
        (pd.DataFrame({"lag": [1], "p_value": [0.5]}), "West", "no location or variable"),
    ],
)
def test_bad_input_is_explained(data, series, message):
    with pytest.raises(gx.InputError, match=message):
        gx.select(data, series)

"""Longer periods from shorter ones, against pandas' grouping."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from frequencies import panel_by

CODES = {"week": "W", "month": "M", "quarter": "Q", "year": "Y"}
PAIRS = [(unit, target) for unit in ("day", "working day") for target in CODES]
PAIRS += [("month", "quarter"), ("month", "year"), ("quarter", "year"), ("half-year", "year")]


@pytest.mark.filterwarnings("ignore::gstarx.errors.GstarxWarning")
@pytest.mark.parametrize("how", ["sum", "mean", "last"])
@pytest.mark.parametrize(("unit", "target"), PAIRS)
def test_the_values_are_those_of_pandas(unit, target, how):
    panel = panel_by(unit)
    result = gx.aggregate(panel, target, how)
    expected = panel.groupby(panel.index.asfreq(CODES[target])).agg(how)
    assert len(expected) - 2 <= len(result)
    assert gx.Calendar.of(result).unit == target
    np.testing.assert_allclose(result, expected.loc[result.index])


def days(first, last, *empty):
    panel = pd.DataFrame({"A": 1.0, "B": 2.0}, pd.period_range(first, last, freq="D"))
    for start, end in empty:
        panel.loc[start:end, "A"] = np.nan
    return panel


def test_an_incomplete_period_is_never_summed():
    with pytest.warns(gx.GstarxWarning) as caught:
        result = gx.aggregate(days("2019-01-02", "2019-04-29", ("2019-02-09",) * 2), "month", "sum")
    np.testing.assert_array_equal(result, [[np.nan, 56], [31, 62]])
    assert "Left out as incomplete: 2019-01, 2019-04" in str(caught[0].message)
    assert 'Left empty as incomplete: "A" (2019-02)' in str(caught[1].message)


@pytest.mark.parametrize(("how", "last_gap"), [("mean", 21), ("last", 28)])
def test_what_a_mean_and_a_last_value_need(how, last_gap):
    gaps = (f"2019-04-{last_gap}", "2019-04-30"), (f"2019-06-{last_gap - 1}", "2019-06-30")
    with pytest.warns(gx.GstarxWarning, match="needs"):
        result = gx.aggregate(days("2019-04-01", "2019-06-30", *gaps), "month", how)
    np.testing.assert_array_equal(result["value", "A"], [1, 1, np.nan])


def test_a_week_counts_in_the_month_of_its_thursday():
    weeks = pd.DataFrame({"A": np.arange(9.0)}, pd.period_range("2019-01-03", periods=9, freq="W"))
    assert gx.aggregate(weeks, "month", "mean").iloc[:, 0].to_list() == [2, 6.5]


def test_half_years_start_in_january_and_july():
    result = gx.aggregate(panel_by("quarter"), "half-year", "sum")
    assert result.index[:2].astype(str).to_list() == ["2005-01", "2005-07"]
    np.testing.assert_allclose(result.iloc[1], panel_by("quarter").iloc[2:4].sum())


@pytest.mark.parametrize(
    ("unit", "target", "how", "message"),
    [
        ("week", "month", "sum", "straddle"),
        ("quarter", "month", "sum", "Choose one of: half-year, year"),
        ("period", "year", "sum", "no dates"),
        ("day", "month", "median", "Unknown how"),
    ],
)
def test_refusals(unit, target, how, message):
    with pytest.raises(gx.InputError, match=message):
        gx.aggregate(panel_by(unit), target, how)

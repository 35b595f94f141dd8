"""The sentences of chapter 7, from small tables."""

import datetime as dt

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx_tools.page.findings import final_forecasts, holiday_peak, structure
from samples import panel_of

PANEL = panel_of(np.ones((12, 2)), start="2018-01")
AHEAD = pd.period_range("2019-01", periods=12, freq="M")
FEAST = gx.Holiday("Feast", ["2019-03-10", "2020-03-10"])
PEAK = {
    "holiday": "Feast",
    "date": dt.date(2019, 3, 10),
    "variable": "value",
    "kind": "dip",
    "month": "2019-02",
    "probability": 0.996,
    "median": 500.0,
    "lower_80": 400.0,
    "upper_80": 650.0,
    "holiday_effect": -120.0,
    "first_month": "2019-02",
    "last_month": "2019-04",
    "strongest_month": "2019-02",
    "strongest_effect": -120.0,
}


def expectation(rows, holidays=(FEAST,)):
    peaks = pd.DataFrame(rows, columns=list(PEAK))
    return holiday_peak.expectation(peaks, holidays, AHEAD, PANEL, "t")


def test_the_repair_is_compared_with_the_file_only_if_that_has_values():
    assert "used as they are" in final_forecasts.repair(pd.Series(dtype=float), 0)
    assert "1.5 times" in final_forecasts.repair(pd.Series([10.0, 20]), 20)
    assert final_forecasts.repair(pd.Series([10.0]), 0) == "Estimates replace 1 suspect cell."


def test_forecasts_at_zero_name_their_model():
    table = pd.DataFrame({"model": ["TSR", "TSR", "VAR"], "forecast": [0.0, 0, -3]})
    assert "2 forecasts of TSR fell" in final_forecasts.zeros(table)
    assert final_forecasts.zeros(table.iloc[2:]) == ""


def test_agreement_names_the_model_that_differs():
    assert "matters less" in final_forecasts.agreement(pd.Series({"A": 0.9, "B": 0.85}), AHEAD)
    text = final_forecasts.agreement(pd.Series({"Repaired GSTARX": 0.9, "B": 0.4}), AHEAD)
    assert "2019-01 to 2019-12, many steps ahead" in text and "90% for Repaired GSTARX" in text
    assert "40% to 90%" in text
    assert "most from B;" in text


def test_the_outlook():
    row = {"median": 500.0, "lower_80": 400.0, "upper_80": 650.0}
    table = pd.DataFrame([row | {"year_before": 450.0, "chance_of_a_rise": 0.7}], ["value"])
    assert final_forecasts.outlook(table, AHEAD, PANEL, "t") == [
        "All locations: 500 t (80% interval 400 to 650) in the 12 months from 2019-01 to 2019-12, "
        "against 450 a year earlier. The chance of a rise is 70%."
    ]


def test_added_bounds_skip_totals_without_a_width():
    assert "1.4 to 2.0 times" in final_forecasts.added_bounds(pd.Series([2, np.inf, np.nan, 1.4]))
    assert final_forecasts.added_bounds(pd.Series([np.nan, 1.0])) == ""


def test_narrow_intervals_get_more_decimals():
    row = {"month": "2019-01", "forecast": 100.02, "lower_80": 100.01, "upper_80": 100.04}
    assert final_forecasts.first_and_last(pd.DataFrame([row]), "") == (
        "For 2019-01, Auto expects 100.020 (80% interval 100.010 to 100.040)."
    )


def test_the_first_untested_month():
    assert final_forecasts.untested(AHEAD, 6).endswith("from 2019-07 on.")
    assert final_forecasts.untested(AHEAD, 12) == ""


def test_a_variable_gets_the_sentence_of_its_total():
    assert expectation([PEAK, PEAK | {"kind": "peak"}]) == [
        "After the data end, Feast next begins on 2019-03-10.",
        "All locations: the lowest month from 2019-02 to 2019-04 should be 2019-02, with a chance "
        "of over 99%. Expect 500 t (80% interval 400 to 650). The holiday takes away 120 t in that "
        "month.",
    ]


def test_the_other_outcomes_of_a_holiday():
    elsewhere = PEAK | {"strongest_month": "2019-03", "strongest_effect": 300.0}
    assert expectation([elsewhere])[1].endswith("in 2019-03, when it adds 300 t.")
    assert "only 2019-02 lies within" in expectation([PEAK | {"last_month": "2019-02"}])[1]
    assert "no clear peak" in expectation([PEAK | {"kind": "no clear effect"}])[1]
    assert "raise forecast.horizon" in expectation([])[0]
    assert "no moving holiday" in expectation([], holidays=())[0]


def test_swings_are_shares_of_the_level():
    parts = gx.to_long(PANEL * [100, 200], "level").assign(season=-20.0, holiday=0.0)
    assert structure.swings(parts, PANEL.index[-1]).endswith("by 10% to 20% of its level.")
    assert "not positive" in structure.swings(parts.assign(level=-1.0), PANEL.index[-1])


def test_a_recent_event_brings_a_caution():
    events = pd.DataFrame(
        [
            ("value", "A", "2018-02", "outlier", -96.0, -8.0),
            ("value", "B", "2018-09", "level shift", 5.0, 4.0),
        ],
        columns=["variable", "location", "month", "kind", "size", "t_value"],
    )
    text = structure.disturbances(events, PANEL.index[-1], "t")
    assert "The clearest is the outlier of −96.0 t for A in 2018-02." in text
    assert "The last six months hold 1 event: the level shift of B in 2018-09." in text
    assert "last six" not in structure.disturbances(events.iloc[:1], PANEL.index[-1], "t")


def test_recent_events_are_found_by_position_and_not_by_their_text():
    events = pd.DataFrame({"period": ["99", "9", "101"], "kind": "missing", "t_value": np.nan})
    events = events.assign(variable="value", location="A")
    text = structure.disturbances(events, 102, "t", gx.Calendar("period"))
    assert "3 missing periods" in text and "The last 5 periods hold 2 events: " in text

"""Sentences and notes that depend on the frequency."""

import pandas as pd
import pytest

import gstarx as gx
from frequencies import INDEXES, panel_by
from gstarx_tools.cli import notes
from gstarx_tools.page.findings import (
    backtests,
    holiday_peak,
    hybrids,
    neighbour_gains,
    observations,
    structure,
)


@pytest.mark.parametrize("unit", ["year", "period"])
def test_no_season_is_looked_for_where_there_can_be_none(unit):
    panel = panel_by(unit)
    text = structure.swings(pd.DataFrame(), panel.index[-1], gx.Calendar(unit))
    assert "have no season" in text
    (text,) = holiday_peak.expectation(pd.DataFrame(), [], panel.index, panel, "")
    assert "season" not in text


def test_a_yearly_season_seen_less_than_twice_gets_a_caution():
    assert "729 days are under two years" in observations.seen_once(INDEXES["day"][:729])
    assert not observations.seen_once(INDEXES["day"][:730])
    assert not observations.seen_once(INDEXES["period"][:5])


def test_days_that_every_series_lacks_are_listed_once(capsys):
    gaps = panel_by("working day").isna()
    gaps.loc["2016-08-17"] = True
    notes.on_gaps(gaps)
    assert capsys.readouterr().err.count("2016-08-17") == 1
    assert "every series on 2016-08-17." in observations.estimates(gaps)
    gaps.iloc[0, 1] = True
    notes.on_gaps(gaps)
    assert capsys.readouterr().err.count("2016-08-17") == 3
    assert "every series" not in observations.estimates(gaps)


@pytest.mark.parametrize("unit", ["half-year", "month"])
def test_the_labels_of_half_years_are_explained(unit):
    panel = panel_by(unit)
    text = observations.data(panel[:-6], panel[-6:], "", "")
    assert ("named by its start" in text) == (unit == "half-year")


def test_size_is_not_said_to_matter_without_the_sizes_that_differ():
    trials = pd.DataFrame({"model": "A", "block": "v", "hidden": [1, 3, 5], "chosen": True})
    text = hybrids.sizes(trials.assign(validation_error=[0.95, 0.8, 0.951]))
    assert "from 0.800, with 3, to 0.951, with 5" in text


def test_a_gain_that_rounds_to_zero_is_not_among_the_largest():
    scores = pd.DataFrame({"location": ["a", "b"], "relative_rmse": [0.9, 0.9999]})
    (text,) = neighbour_gains.where(scores.assign(model="GSTARX, west", variable="value"))
    assert text.endswith("most for a (−10.0%).")


def test_few_back_tested_forecasts_get_a_caution():
    panel = panel_by("quarter")
    assert "only 12 forecasts" in backtests.design(panel, ["2018Q4"], 4, listed=False)
    assert "only" not in backtests.design(panel, ["2015Q4", "2017Q4"], 8, listed=False)

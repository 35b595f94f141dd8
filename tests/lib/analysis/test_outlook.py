"""Forecasts of several fits, and the month to watch on paths that can be counted by hand."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from samples import panel_of

FEAST = gx.Holiday("Feast", ["2019-03-10", "2020-03-10"])
# Four paths of one series from January to May. February, March and April are the candidates.
FUTURES = np.array([[99, 1, 5, 3, 0], [99, 1, 6, 3, 0], [99, 1, 4, 4, 0], [99, 2, 1, 9, 0]], float)


def peaks(effects, futures=FUTURES[..., None], variables=("value",), holidays=FEAST):
    effects = panel_of(effects, variables, start="2019-01")
    return gx.holiday_peaks(gx.Paths(futures, effects.index, effects.columns), effects, holidays)


def test_the_peak_is_the_highest_month_of_most_paths_and_a_tie_is_shared():
    (row,) = peaks([0, 0, 1, 2, 0]).to_dict("records")
    assert (row["kind"], row["month"], row["probability"]) == ("peak", "2019-03", 2.5 / 4)
    assert (row["median"], row["holiday_effect"]) == (4.5, 1)
    assert (row["first_month"], row["last_month"]) == ("2019-02", "2019-04")
    assert (row["strongest_month"], row["strongest_effect"]) == ("2019-04", 2)


def test_a_holiday_that_lowers_the_series_brings_a_dip():
    (row,) = peaks([0, 1, -2, 0, 0]).to_dict("records")
    assert (row["kind"], row["month"], row["probability"]) == ("dip", "2019-02", 0.75)


def test_a_slight_effect_is_no_peak():
    assert peaks([0, 0, -0.04, 0, 0])["kind"].tolist() == ["no clear effect"]


def test_only_several_locations_have_a_total():
    futures, effects = FUTURES[..., None] * [1, 2], np.outer([0, 0, 1, 0, 0], [1, 2])
    table = peaks(effects, futures)
    assert table["location"].tolist() == ["total", "A", "B"]
    assert table["median"].tolist() == [13.5, 4.5, 9]
    assert table["holiday_effect"].tolist() == [3, 1, 2]
    assert peaks(effects, futures, ("notes", "coins"))["location"].tolist() == ["A", "A"]


def test_a_holiday_beyond_the_paths_has_no_rows():
    table = peaks([0] * 5, holidays="eid_al_adha")
    assert table.empty
    assert list(table.columns) == list(peaks([0] * 5).columns)


def test_the_paths_must_be_monthly_and_the_effects_must_cover_them():
    effects = panel_of([0] * 5, start="2019-01")
    paths = gx.Paths(FUTURES[..., None], effects.index, effects.columns)
    with pytest.raises(gx.InputError, match="must cover"):
        gx.holiday_peaks(paths, effects.iloc[:3], FEAST)
    with pytest.raises(gx.InputError, match="not added up"):
        gx.holiday_peaks(paths.total(months=True), effects, FEAST)


def test_infinite_bounds_cost_only_that_models_intervals():
    panel = panel_of(np.random.default_rng(0).lognormal(0, 0.9, 48))
    models = {"plain": gx.TSR(gx.Trend(), gx.Intercept())}
    models["reciprocal"] = gx.TSR(gx.Intercept(), transform=gx.BoxCox(-1))
    fits = gx.fit_each(models, panel)
    with pytest.warns(gx.GstarxWarning, match="intervals of reciprocal are left empty"):
        tables = gx.forecast_each(fits, 2, level=95)
    pd.testing.assert_frame_equal(tables["plain"], fits["plain"].forecast(2, level=95))
    assert list(tables["reciprocal"].columns) == ["month", "variable", "location", "forecast"]
    harmonic_mean = 1 / (1 / panel.to_numpy()).mean()
    assert tables["reciprocal"]["forecast"].tolist() == pytest.approx([harmonic_mean] * 2)


def test_bad_arguments_are_not_taken_for_infinite_bounds():
    fit = gx.TSR(gx.Months()).fit(gx.load_tourists())
    with pytest.raises(gx.InputError, match="percentage"):
        gx.forecast_each({"TSR": fit}, 2, level=0.95)
    with pytest.raises(gx.InputError, match="fitted models"):
        gx.forecast_each({"TSR": fit.model}, 2)

"""Series that start late, have gaps or end early."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gstarx as gx
from gstarx.models.auto import auto_fit
from samples import invented

REGRESSION = gx.TSR(gx.Trend(), gx.Months())


def test_a_complete_panel_gets_the_models_own_forecast():
    panel = invented()
    result = gx.forecast_panel(panel, 4, model="TSR", level=90)
    pd.testing.assert_frame_equal(result.table, REGRESSION.fit(panel).forecast(4, level=90))
    assert result.history.equals(panel) and not result.gaps.any(axis=None)


def test_a_system_starts_with_its_latest_series():
    panel = invented("a", "xyz")
    panel.iloc[:10, 1] = np.nan
    with pytest.warns(gx.LeftOutWarning, match="those from 2015-11 on"):
        result = gx.forecast_panel(panel, 4, model="VAR")
    expected = gx.VAR(REGRESSION).fit(panel[10:]).forecast(4, level=(80, 95))
    pd.testing.assert_frame_equal(result.table, expected)


@pytest.mark.parametrize("model", ["Auto", "TSR"])
def test_nothing_is_estimated_or_left_out_in_silence(model):
    panel = invented("a", "xyz")
    panel.iloc[30, 0] = panel.iloc[20:, 2] = np.nan
    with pytest.warns(gx.GstarxWarning) as caught:
        result = gx.forecast_panel(panel, 2, model=model)
    assert [entry.category for entry in caught] == [gx.LeftOutWarning, gx.EstimatedMonthsWarning]
    assert '"z"' in str(caught[0].message) and '"x"' in str(caught[1].message)
    assert np.argwhere(result.gaps).tolist() == [[30, 0]]


@pytest.mark.parametrize("calendar", [{"holidays": "Lebaran"}, {"working_days": "ID"}])
def test_a_calendar_that_the_model_cannot_use_is_not_dropped_in_silence(calendar):
    with pytest.warns(gx.LeftOutWarning, match="no effect"):
        gx.forecast_panel(invented(), 2, model="Seasonal naive", **calendar)


def test_an_unknown_model_is_named():
    with pytest.raises(gx.InputError, match='Did you mean "GSTARX"'):
        gx.forecast_panel(invented(), 2, model="GSTARXX")


@given(st.lists(st.integers(0, 40), min_size=4, max_size=4))
def test_the_common_span_keeps_as_many_observations_as_any(starts):
    starts, panel = [0, *starts[1:]], invented()
    for column, start in enumerate(starts):
        panel.iloc[:start, column] = np.nan
    with warnings.catch_warnings(record=True, action="always") as caught:
        kept = gx.common_span(panel)
    most = max((60 - first) * sum(start <= first for start in starts) for first in range(31))
    assert kept.notna().all(axis=None) and kept.size == most
    assert bool(caught) == (kept.shape != panel.shape)


@pytest.mark.parametrize(
    ("model", "first"), [("Auto", "2016-05"), ("TSR", "2016-01"), ("ETS", "2015-01")]
)
@pytest.mark.filterwarnings("ignore::gstarx.LeftOutWarning")
def test_the_months_kept_are_those_that_the_holidays_dates_allow(model, first):
    dates = gx.Holiday.named("eid_al_fitr").table()["start"]
    eid = gx.Holiday(
        "Eid", [day for day in dates if day.year > 2015], covers=("2016-01", "2030-12")
    )
    panel = invented("a", "x")
    kept = gx.within_holiday_dates(panel, eid, model)
    assert str(kept.index[0]) == first
    built = gx.MODELS[model].build(kept, holidays=eid)
    if len(kept) < len(panel):
        with warnings.catch_warnings(action="ignore"):
            built.fit(kept)
        with pytest.raises(gx.InputError, match="cover"):
            built.fit(panel.loc[kept.index[0] - 1 :])


def test_autos_batches_change_no_interval(monkeypatch):
    panel = invented(months=30)
    panel.iloc[:4, 0] = panel.iloc[-2:, 2] = np.nan
    with pytest.warns(gx.GstarxWarning):
        fit = gx.Auto().fit(panel)
    whole = fit.forecast(3, level=80)
    monkeypatch.setattr(auto_fit, "_BATCH", 3)
    pd.testing.assert_frame_equal(fit.forecast(3, level=80), whole, rtol=1e-12)


@given(st.integers(0, 99))
def test_gaps_are_filled_closely_and_nothing_else_changes(seed):
    truth = invented(seed=seed)
    holes = np.random.default_rng(seed).random(truth.shape) < 0.04
    holes[:11] = False
    panel = truth.mask(holes)
    panel.iloc[:10, 0] = np.nan
    filled = gx.fill_gaps(panel, REGRESSION)
    mask = panel.isna() & filled.notna()
    assert (mask.to_numpy() == holes).all()
    pd.testing.assert_frame_equal(filled.mask(mask), panel)
    np.testing.assert_allclose(filled[10:], truth[10:], rtol=0.2)


@pytest.mark.parametrize(("rows", "why"), [(slice(5, 21), "16 of its 60"), (slice(47, 60), "ends")])
def test_many_gaps_are_not_filled(rows, why):
    panel = invented()
    panel.iloc[rows, 1] = np.nan
    with pytest.raises(gx.InputError, match=why):
        gx.fill_gaps(panel, REGRESSION)


def test_the_screen_finds_a_paste_among_many_ragged_series():
    panel = invented("a", map(str, range(300)))
    panel.iloc[30:36, 250] = panel.iloc[30:36, 7] * 1.0
    panel.iloc[:20, ::2] = panel.iloc[40, 7] = np.nan
    (found,) = gx.screen(panel).to_dict("records")
    assert (found["first_month"], found["last_month"]) == ("2017-07", "2017-12")
    assert {found["location"], found["note"].split('"')[-2]} == {"7", "250"}


def test_with_train_end_the_test_months_move_no_estimate_in_training():
    panel = gx.load_tourists()
    panel.iloc[70, 0] = panel.iloc[-2, 1] = np.nan
    other = panel.copy()
    other.loc["2018-01":] *= 3
    one, two = (gx.fill_gaps(each, train_end="2017-12") for each in (panel, other))
    assert one.notna().all(axis=None) and one.mask(panel.isna()).equals(panel)
    assert one.iloc[70, 0] == two.iloc[70, 0] != gx.fill_gaps(other).iloc[70, 0]

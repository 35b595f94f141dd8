import warnings

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from frequencies import INDEXES, UNITS, panel_by


def frame(index):
    return pd.DataFrame({"Solo": np.arange(len(index), dtype=float)}, index=index)


@pytest.mark.parametrize("unit", UNITS)
def test_a_panel_keeps_its_calendar_through_splitting_and_the_long_form(unit):
    panel = panel_by(unit)
    calendar = gx.Calendar.of(panel)
    assert calendar.unit == unit
    assert panel.index.name == ("month" if unit == "month" else "period")
    assert calendar.range(panel.index[0], len(panel)).equals(panel.index)
    assert gx.from_long(gx.to_long(panel)).equals(panel)
    assert gx.as_panel(panel.iloc[::-1]).equals(panel)
    for row in range(20, 27):
        train, test = gx.split(panel, str(panel.index[row]))
        assert (len(train), len(test)) == (row + 1, len(panel) - row - 1)
        assert calendar.shift(train.index[-1], 1) == test.index[0]


@pytest.mark.parametrize("unit", UNITS)
def test_a_skipped_period_is_named_in_its_unit(unit):
    index = INDEXES[unit]
    with pytest.raises(gx.InputError, match=f"Missing {unit}: {index[9]}\\."):
        gx.as_panel(frame(index.delete(9)))


@pytest.mark.parametrize(
    ("step", "unit"),
    [
        *[("D", "day"), ("B", "working day"), ("W-MON", "week"), ("W-FRI", "week"), ("W", "week")],
        *[("MS", "month"), ("ME", "month"), ("QS", "quarter"), ("QE", "quarter")],
        *[("6MS", "half-year"), ("2QE", "half-year"), ("YS", "year"), ("YE", "year")],
    ],
)
@pytest.mark.parametrize("as_text", [False, True])
def test_dates_imply_their_frequency_and_lie_in_their_periods(step, unit, as_text):
    dates = pd.date_range("2001-01-01", periods=20, freq=step)
    panel = gx.as_panel(frame(dates.astype(str) if as_text else dates))
    assert gx.Calendar.of(panel).unit == unit
    assert ((panel.index.start_time <= dates) & (dates <= panel.index.end_time)).all()


@pytest.mark.parametrize("freq", ["W-WED", "Q-MAR", "Y-JUN", "2Q", "6M", "3M", "7D"])
@pytest.mark.parametrize("first", ["2001-01-01", "2001-04-03"])
def test_other_anchors_stay(freq, first):
    index = pd.period_range(first, periods=12, freq=freq)
    panel = gx.as_panel(frame(index))
    assert gx.Calendar.of(panel).range(index[0], 12).equals(index)
    for end in (index[6], str(index[6])):
        assert len(gx.split(panel, end)[0]) == 7


def test_the_business_days_of_pandas_are_working_days():
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        data = frame(pd.period_range("2019-01-03", periods=9, freq="B"))
    panel = gx.as_panel(data)
    assert gx.Calendar.of(panel).unit == "working day"
    assert list(panel.index.astype(str)[1:3]) == ["2019-01-04", "2019-01-07"]


@pytest.mark.parametrize(
    ("unit", "written", "first", "last"),
    [
        ("day", "2019", "2019-01-01", "2019-12-31"),
        ("day", "2019-W07", "2019-02-11", "2019-02-17"),
        ("working day", "2019-06", "2019-06-03", "2019-06-28"),
        ("working day", "2019-06-01", "2019-06-03", "2019-05-31"),
        ("week", 2019, "2018-12-31/2019-01-06", "2019-12-23/2019-12-29"),
        ("quarter", "2019H2", "2019Q3", "2019Q4"),
        ("half-year", "2019-S2", "2019-07", "2019-07"),
        ("year", 2019, "2019", "2019"),
        ("period", "17", "17", "17"),
    ],
)
def test_a_longer_span_gives_its_first_or_last_period(unit, written, first, last):
    calendar = gx.Calendar.of(INDEXES[unit])
    assert str(calendar.period(written, last=False)) == first
    assert str(calendar.period(written)) == last


def test_places_in_the_season_agree_with_pandas():
    for unit, expected in {
        "day": lambda index: index.day_of_week,
        "working day": lambda index: index.day_of_week,
        "week": lambda index: np.minimum(index.start_time.isocalendar().week, 52) - 1,
        "month": lambda index: index.month - 1,
        "quarter": lambda index: index.quarter - 1,
        "half-year": lambda index: index.start_time.month // 7,
    }.items():
        index = INDEXES[unit]
        assert list(gx.Calendar.of(index)._places(index)) == list(expected(index))


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (pd.date_range("2019-01-01", periods=60, freq="h"), "Repeated day"),
        (pd.date_range("2019-01-01", periods=20, freq="10D"), "10 days apart"),
        (pd.period_range("2019-01", periods=9, freq="2M"), 'frequency "2M"'),
        (pd.Index(["2019Q1", "2019-W02"]), "not of one kind"),
        (pd.Index(["2019-02-28", "2019-02-30"]), "is no date"),
        (pd.Index([201911, 201912, 202001]), "If they are dates, convert"),
    ],
)
def test_irregular_rows_are_refused(index, message):
    with pytest.raises(gx.InputError, match=message):
        gx.as_panel(frame(index))


def test_dates_left_in_a_column_do_not_become_a_series():
    with pytest.raises(gx.InputError, match='"Tahun" would be taken for a series'):
        gx.as_panel(pd.DataFrame({"Tahun": [2018, 2019], "Solo": [3, 4]}))

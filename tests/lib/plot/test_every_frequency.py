import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import gstarx as gx
from frequencies import INDEXES, NOT_MONTHS, UNITS, panel_by


def words(figure):
    return " ".join(text.get_text() for text in figure.findobj(Text)).lower()


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_the_plots_speak_of_the_panels_own_periods(unit):
    panel = panel_by(unit, locations=2)
    train, test = gx.split(panel, panel.index[-6])
    fit = gx.GSTAR(lags=1).fit(train)
    for figure in (
        gx.plot.series(panel, train_end=train.index[-1]),
        gx.plot.histogram(panel),
        gx.plot.correlogram(panel),
        gx.plot.mccf(panel),
        fit.plot(),
        fit.plot_forecast(5, actual=test),
        fit.plot_forecast(1, level=None),
        fit.plot_diagnostics(series="p1"),
    ):
        assert unit in words(figure)
        assert "month" not in words(figure)


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("length", [3, 12, 40, None])
def test_each_tick_stands_at_the_time_that_it_names(unit, length):
    panel, calendar = panel_by(unit, locations=1).iloc[:length], gx.Calendar(unit)
    axes = gx.plot.series(panel).axes[0]
    drawn = axes.lines[0].get_xdata()
    assert 1 <= len(axes.get_xticks()) <= 12
    for place, label in zip(axes.get_xticks(), axes.get_xticklabels(), strict=True):
        text = label.get_text() + ("-01" if unit == "month" and len(label.get_text()) == 4 else "")
        row = panel.index.get_loc(calendar.period(text, last=False))
        assert abs(np.abs(drawn - place).argmin() - row) <= (unit in ("week", "working day"))


def test_long_series_get_a_moving_mean():
    panel = gx.as_panel(pd.DataFrame({"a": np.arange(3000.0)}))
    mean = gx.plot.series(panel).axes[0].lines[1]
    assert mean.get_label() == "Mean of 30 periods"
    assert mean.get_ydata()[100] == pytest.approx(99.5)


def test_days_have_a_pattern_within_the_week_and_within_the_year():
    days = INDEXES["day"]
    panel = pd.DataFrame({"a": np.where(days.day_of_week == 5, 240.0, 100.0)}, days)
    weekly = gx.plot.season(panel, cycle="week").axes[0]
    assert weekly.get_xticklabels()[5].get_text() == "Sat"
    written = [float(text.get_text().replace("−", "-")) for text in weekly.texts]
    assert written == pytest.approx([-16.7] * 5 + [100, -16.7], abs=1)
    assert len(gx.plot.season(panel).axes[0].texts) == 12
    with pytest.raises(gx.InputError, match="Unknown cycle"):
        gx.plot.season(panel_by("quarter"), cycle="week")


def test_a_holiday_is_marked_on_its_day():
    panel = panel_by("day", locations=1)
    marks = gx.plot.series(panel, holidays="eid_al_fitr").axes[0].lines[1]
    assert marks.get_label() == "Day of Eid al-Fitr"
    assert list(marks.get_ydata()) == [
        panel.loc[day].item() for day in ("2016-07-06", "2017-06-25")
    ]


def test_forecasts_of_another_frequency_are_refused():
    with pytest.raises(gx.InputError, match=r"rows are quarters.* where weeks"):
        gx.plot.forecast(panel_by("week"), panel_by("quarter"))


def test_a_daily_holiday_profile_peaks_where_the_effect_was_put():
    panel = panel_by("day", locations=1)
    panel.loc[["2016-07-04", "2017-06-23"]] += 200
    axes = gx.plot.holiday_effects(gx.holiday_profile(panel, "eid_al_fitr")).axes[0]
    assert axes.get_xticklabels()[np.argmax(axes.lines[0].get_ydata())].get_text() == "−2"


def test_rows_numbered_like_years_stay_numbers():
    panel = pd.DataFrame({"a": np.random.default_rng(0).normal(size=1500)})
    figure = gx.TSR(gx.Intercept()).fit(panel).plot_forecast(3)
    assert list(figure.axes[0].lines[1].get_xdata()) == [1500, 1501, 1502]


@pytest.mark.parametrize(
    ("unit", "lags"), [("day", 28), ("working day", 20), ("week", 104), ("quarter", 16)]
)
def test_correlograms_name_the_seasonal_lags(unit, lags):
    panel = panel_by(unit, locations=1)
    season = gx.Calendar.of(panel).season
    ticks = gx.plot.acf(panel, lags).axes[0].get_xticks()
    assert set(range(season, lags + 1, season)) <= set(ticks)
    assert len(ticks) <= 9

"""Day counts, checked against the calendar."""

import holidays
import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from samples import panel_of

MONTHS = pd.period_range("2016-01", "2017-12", freq="M")


def design(regressor, months=MONTHS):
    return gx.TSR(regressor).design(months)


def test_a_window_is_split_between_two_months():
    shares = design(gx.HolidayWindows("eid_al_fitr", edges=(-14, 0, 7))).loc["2016"]
    assert list(shares) == ["eid_days_14_to_1_before", "eid_days_0_to_6_after"]
    expected = np.zeros((12, 2))
    expected[5:7] = [[9 / 30, 0], [5 / 31, 7 / 31]]  # Eid fell on 6 July.
    np.testing.assert_allclose(shares, expected)


def test_only_working_days_count():
    windows = gx.HolidayWindows("eid_al_fitr", edges=(-14, 0, 7), working_days="ID")
    # July 2016 had 21 weekdays, of which the 6th and the 7th were holidays.
    np.testing.assert_allclose(design(windows).loc["2016-07"], [3 / 19, 3 / 19])


@pytest.mark.parametrize(
    ("calendar", "july"),
    [
        (gx.WorkingDays(), 21),
        (gx.WorkingDays("ID"), 19),
        (gx.WorkingDays("ID", weekend="Sun"), 24),
        (gx.WorkingDays("ID", closed=[("2016-07-04", "2016-07-08")]), 16),
        (gx.WorkingDays(weekend=(), closed="2016-07-01"), 30),
    ],
)
def test_working_days_are_counted(calendar, july):
    assert design(calendar).loc["2016-07", "working_days"] == july


def test_any_model_can_use_the_windows():
    windows = gx.HolidayWindows("eid_al_fitr", edges=(-14, 0, 14), working_days="ID")
    shares = design(windows, pd.period_range("2000-01", periods=120, freq="M")).to_numpy()
    noise = np.random.default_rng(0).normal(0, 0.1, (120, 2))
    fit = gx.GSTARX(gx.TSR(gx.Months(), windows)).fit(panel_of(shares @ [[8], [-3]] + noise))
    effects = fit.coefficients.query("term.str.startswith('eid')")["estimate"]
    np.testing.assert_allclose(effects, [8, -3, 8, -3], atol=0.25)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: gx.WorkingDays("Atlantis"), "not the code of a country"),
        (lambda: gx.WorkingDays(weekend=["Sunday"]), 'Did you mean "Sun"'),
        (lambda: gx.HolidayWindows("eid_al_fitr", edges=(0, -7)), "rising"),
        (lambda: gx.HolidayWindows("eid_al_fitr", working_days=5), "country code"),
        (
            lambda: design(gx.HolidayWindows(["2016-12-12", "2017-12-01"])),
            "need to know about 2015",
        ),
        (lambda: design(gx.WorkingDays(closed=[("2016-02-01", "2016-02-29")])), "no working day"),
        (lambda: design(gx.WorkingDays("ID"), MONTHS - 1200), "are known from"),
    ],
)
def test_a_doubtful_calendar_is_refused(action, message):
    with pytest.raises(gx.InputError, match=message):
        action()


@pytest.mark.parametrize(
    ("calendar", "month", "days"),
    [
        (gx.WorkingDays("AE"), "2012-06", 19),  # Friday and Saturday, until 2021.
        (gx.WorkingDays("AE"), "2022-10", 21),
        (gx.WorkingDays("CN"), "2019-09", 21),  # Friday the 13th was off, and Sunday the 29th not.
        (gx.WorkingDays("CN", weekend=("Sat", "Sun")), "2019-09", 20),
        (gx.WorkingDays("CN", closed="2019-09-29"), "2019-09", 20),
        (gx.WorkingDays("ID"), "2011-08", 20),  # The days off were fixed before Eid was set.
    ],
)
def test_a_weekend_is_that_of_its_time(calendar, month, days):
    assert design(calendar, [month]).iloc[0, 0] == days


# Weekends that changed, weekend days that were worked, and neither.
@pytest.mark.parametrize(
    "country",
    ["AE", "SA", "JO", "KW", "QA", "OM", "DZ", "YE", "TW", "CN", "RU", "HU", "VN", "ID", "US"],
)
def test_working_days_agree_with_the_holidays_package(country):
    calendar = holidays.country_holidays(country, years=range(2000, 2027))
    days = pd.date_range("2001-03-01", "2025-10-31")
    working = pd.Series(map(calendar.is_working_day, days.date), days.to_period("M"))
    counts = working.groupby(level=0).sum()
    np.testing.assert_array_equal(design(gx.WorkingDays(country), counts.index).iloc[:, 0], counts)

    window = gx.HolidayWindows("eid_al_fitr", edges=(-14, 0), working_days=country)
    eids = gx.Holiday.named("eid_al_fitr").table()["start"]
    inside = days.isin([day for eid in eids for day in pd.date_range(end=eid, periods=15)[:-1]])
    shares = (working & inside).groupby(level=0).sum() / counts
    np.testing.assert_allclose(design(window, counts.index).iloc[:, 0], shares)


def test_auto_counts_the_days_that_were_worked():
    months = pd.period_range("2010-01", periods=84, freq="M")
    calendar, days = holidays.country_holidays("AE"), pd.date_range("2010-01-01", "2016-12-31")
    counts = pd.Series(map(calendar.is_working_day, days.date), days.to_period("M"))
    counts = counts.groupby(level=0).sum().to_numpy()
    noise = np.random.default_rng(0).normal(1, 0.002, 84)
    panel = pd.DataFrame({"Dubai": 100 * counts * noise}, months)
    forecast = gx.Auto(working_days="AE").fit(panel.iloc[:72]).forecast(12)
    np.testing.assert_allclose(forecast.iloc[:, 0], 100 * counts[72:], rtol=0.01)

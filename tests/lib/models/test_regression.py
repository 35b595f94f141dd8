import datetime as dt

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

import gstarx as gx
from gstarx.data.holiday import week_of_month
from samples import panel_of, seasonal_panel


def ones(regressor, first, last):
    """The months in which each term is 1."""
    design = gx.TSR(regressor).design(pd.period_range(first, last, freq="M"))
    return {term: list(design.index[x == 1].astype(str)) for term, x in design.items() if x.any()}


def test_weeks_of_the_month():
    days = {1: 1, 7: 1, 8: 2, 15: 2, 16: 3, 23: 3, 24: 4, 31: 4}
    assert {day: week_of_month(dt.date(2020, 1, day)) for day in days} == days


def test_two_eids_in_one_year_and_shifts_across_new_year():
    assert ones(gx.HolidayWeeks("eid_al_fitr", shifts=(-1, 0, 1)), "1999-11", "2001-02") == {
        "eid_week2_before": ["1999-12"],
        "eid_week2_during": ["2000-01"],
        "eid_week2_after": ["2000-02"],
        "eid_week4_before": ["2000-11"],
        "eid_week4_during": ["2000-12"],
        "eid_week4_after": ["2001-01"],
    }


def test_the_eid_table_has_one_date_a_lunar_year_and_marks_estimates():
    table = gx.Holiday.named("eid_al_fitr").table()
    assert pd.to_datetime(table["start"]).diff().dt.days.dropna().between(353, 356).all()
    estimated = table.set_index(table["month"].dt.year)["estimated"]
    assert not estimated.loc[2000:2019].any()
    assert estimated.loc[2028:].all()
    assert len(estimated.loc[2033]) == 2


def test_a_span_sets_every_week_that_it_touches():
    winter = gx.Holiday("winter", [("2019-12-22", "2020-01-03"), ("2020-12-28", "2021-01-03")])
    assert ones(gx.HolidayWeeks(winter), "2019-06", "2020-06") == {
        "winter_week1_during": ["2020-01"],
        "winter_week3_during": ["2019-12"],
        "winter_week4_during": ["2019-12"],
    }


def test_regimes_have_their_own_level_and_slope():
    regimes = gx.Regimes([("2000-02", "2000-03"), ("2000-05", None)])
    design = gx.TSR(regimes).design(pd.period_range("2000-01", "2000-06", freq="M"))
    assert design.to_dict("list") == {
        "D1": [0, 1, 1, 0, 0, 0],
        "D2": [0, 0, 0, 0, 1, 1],
        "tD1": [0, 2, 3, 0, 0, 0],
        "tD2": [0, 0, 0, 0, 5, 6],
    }


def test_tsr_equals_statsmodels():
    panel = seasonal_panel()
    model = gx.TSR(gx.Trend(), gx.Months(), gx.HolidayWeeks("eid_al_fitr"))
    ours = model.fit(panel).coefficients.query("variable == 'coins' and location == 'B'")
    theirs = sm.OLS(panel["coins", "B"], model.design(panel.index)).fit()
    np.testing.assert_allclose(
        ours[["estimate", "std_error", "t_value", "p_value"]],
        np.column_stack([theirs.params, theirs.bse, theirs.tvalues, theirs.pvalues]),
        rtol=1e-8,
    )


@given(
    kind=st.sampled_from([gx.Power, gx.BoxCox]),
    exponent=st.sampled_from([-1, -0.5, 0, 1 / 3, 0.5, 1, 2]),
    difference=st.integers(0, 2),
    seasonal=st.integers(0, 1),
)
def test_transforms_and_differences_are_undone(kind, exponent, difference, seasonal):
    """A regressor that equals the working series must give the data back, in any protocol."""
    panel = seasonal_panel(60)[[("notes", "A")]]
    working = np.log(panel) if exponent == 0 else panel**exponent
    if kind is gx.BoxCox and exponent != 0:
        working = (working - 1) / exponent
    for lag in [1] * difference + [12] * seasonal:
        working = working.diff(lag)
    oracle = gx.Exogenous(working.iloc[:, 0].fillna(0).rename("oracle"))
    model = gx.TSR(
        oracle,
        transform=kind(exponent),
        difference=difference,
        seasonal_difference=seasonal,
        difference_regressors=False,
    )
    train, test = panel[:45], panel[45:]
    fit = model.fit(train)
    pd.testing.assert_frame_equal(fit.fitted, train[difference + 12 * seasonal :], rtol=1e-7)
    pd.testing.assert_frame_equal(fit.forecast(15), test, rtol=1e-7)
    pd.testing.assert_frame_equal(fit.one_step(test), test, rtol=1e-7)


def test_each_series_can_have_its_own_differencing():
    panel = seasonal_panel(40)["notes"]
    forecast = gx.TSR(difference={"A": 1}, seasonal_difference={"B": 1}).fit(panel).forecast(12)
    np.testing.assert_allclose(forecast["value", "A"], panel["A"].iloc[-1])
    np.testing.assert_allclose(forecast["value", "B"], panel["B"].iloc[-12:])


def test_own_regressors_are_matched_by_month():
    months = pd.period_range("1999-01", periods=60, freq="M")
    price = pd.Series(np.random.default_rng(0).normal(size=60), months, name="price")
    with pytest.warns(gx.GstarxWarning, match="the fit is perfect"):
        fit = gx.TSR(gx.Exogenous(price[::-1])).fit(panel_of(3 * price["2000-01":"2002-12"]))
    np.testing.assert_allclose(fit.forecast(12).iloc[:, 0], 3 * price["2003-01":])
    with pytest.raises(gx.InputError, match='"price" has no value for 2004-01'):
        fit.forecast(13)


def test_an_unseen_holiday_week_is_left_out_and_warned_of_again():
    model = gx.TSR(gx.Intercept(), gx.HolidayWeeks("eid_al_fitr"))
    panel = panel_of(np.random.default_rng(0).normal(size=36), start="2013-01")
    with pytest.warns(gx.GstarxWarning, match="eid_week1_during.*left out"):
        fit = model.fit(panel)
    assert "eid_week1_during" not in set(fit.coefficients["term"])
    fit.forecast(6)
    with pytest.warns(gx.GstarxWarning, match="eid_week1_during.*2016-07"):
        fit.forecast(7)


def test_a_forecast_below_the_range_of_a_root_is_zero_with_a_warning():
    falling = panel_of(np.arange(24, 0, -1.0) ** 2)
    with pytest.warns(gx.GstarxWarning, match="set to zero"):
        forecast = (
            gx.TSR(gx.Intercept(), gx.Trend(), transform=gx.Power(0.5)).fit(falling).forecast(5)
        )
    np.testing.assert_allclose(forecast, 0, atol=1e-9)


@pytest.mark.parametrize("options", [{"difference": 1}, {"seasonal_difference": {"A": 1}}])
def test_a_holiday_stays_a_passing_peak_under_differencing(options):
    eid = gx.HolidayWeeks("eid_al_fitr")
    peaks = gx.TSR(eid).design(pd.period_range("2000-01", periods=240, freq="M")).sum(axis=1)
    noise = np.random.default_rng(0).normal(size=(240, 2))
    panel = panel_of(100 + 50 * peaks.to_numpy()[:, None] + noise)
    regression = gx.TSR(gx.Intercept(), eid, **options)
    joint = gx.ARIMAX(regression, order=gx.ARIMAOrder(ar=1), method="joint")
    for model in (regression, joint):
        fit = model.fit(panel[:204])
        np.testing.assert_allclose(
            fit.coefficients.query("term.str.startswith('eid')")["estimate"], 50, atol=2
        )
        assert gx.rmse(panel, fit.forecast(36)).max() < 3


def test_the_design_reads_dates_and_text_as_months():
    for months in (
        pd.date_range("2000-02", periods=3, freq="MS"),
        ["2000-02", "2000-03", "2000-04"],
    ):
        assert list(gx.TSR(gx.Months()).design(months).idxmax(axis=1)) == ["S2", "S3", "S4"]


def test_a_span_across_new_year_leaves_the_first_january_unknown():
    spans = [(f"{year}-12-28", f"{year + 1}-01-03") for year in range(2011, 2015)]
    months = pd.period_range("2012-01", "2014-12", freq="M")
    with pytest.raises(gx.InputError, match="need to know about 2012-01"):
        gx.TSR(gx.HolidayWeeks(spans[1:])).design(months)
    assert gx.TSR(gx.HolidayWeeks(spans, weeks=1)).design(months).iloc[0].item() == 1


def test_an_event_in_the_months_lost_to_differencing_is_still_estimated():
    panel = panel_of(np.random.default_rng(0).normal(size=60))
    panel.loc["2000-06"] += 100
    event = gx.HolidayWeeks(gx.Holiday("x", "2000-06-02", covers=("2000-01", "2004-12")), weeks=1)
    fit = gx.TSR(event, seasonal_difference=1).fit(panel)
    assert fit.coefficients["estimate"].item() == pytest.approx(100, abs=4)


def test_the_summary_survives_an_infinite_fitted_value():
    panel = panel_of(1 / np.r_[np.full(6, 50.0), np.full(30, 1.0)])
    fit = gx.TSR(gx.Intercept(), gx.Trend(), transform=gx.Power(-1)).fit(panel)
    assert "would be infinite" in str(fit.summary())


def test_with_options_changes_only_what_it_is_given():
    regression = gx.TSR(gx.Trend(), transform=gx.BoxCox(0))
    changed = regression.with_options(difference=1)
    assert changed == gx.TSR(gx.Trend(), transform=gx.BoxCox(0), difference=1)
    assert regression.difference == 0
    assert regression.with_options(regressors=[gx.Months()]).regressors == (gx.Months(),)


def test_with_options_names_an_unknown_option_and_the_nearest():
    with pytest.raises(gx.InputError, match=r'option of TSR "diference"\. .* "difference"'):
        gx.TSR().with_options(diference=1)

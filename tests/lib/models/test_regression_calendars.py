"""The regression, its regressors, its choice and its repair at every frequency."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import gstarx as gx
from frequencies import INDEXES, NOT_MONTHS, UNITS, panel_by
from gstarx.models.defaults import default_regression
from gstarx.models.regression import coefficient_errors, error_process

SEASONAL = [unit for unit in UNITS if unit not in ("year", "period")]
EID = pd.to_datetime([start for start, _ in gx.Holiday.named("eid_al_fitr").spans])


def usual(panel):
    return default_regression((), gx.Calendar.of(panel), len(panel))


def refusal(call, *arguments):
    with pytest.raises(gx.InputError) as caught:
        call(*arguments)
    return str(caught.value)


def autoregression(length, series, rho, seed=0):
    errors = np.random.default_rng(seed).normal(size=(length, series))
    for row in range(1, length):
        errors[row] += rho * errors[row - 1]
    return errors


@pytest.mark.parametrize("unit", UNITS)
def test_estimates_and_intervals_are_those_of_statsmodels(unit):
    panel = panel_by(unit)
    train, regression = panel.iloc[:-6], usual(panel)
    fit, design = regression.fit(train), regression.design(panel.index).to_numpy()
    peer = sm.OLS(train.iloc[:, 0].to_numpy(), design[:-6]).fit()
    table = fit.coefficients.query("location == 'p1'")
    np.testing.assert_allclose(table["estimate"], peer.params, atol=1e-8)
    np.testing.assert_allclose(table["std_error"], peer.bse)
    bounds = fit.forecast(6, level=95).query("location == 'p1'")[["lower_95", "upper_95"]]
    np.testing.assert_allclose(bounds, peer.get_prediction(design[-6:]).conf_int(obs=True))
    assert fit.forecast(6).index.equals(panel.index[-6:])


@pytest.mark.parametrize("unit", SEASONAL)
def test_a_seasonal_difference_repeats_the_last_season(unit):
    panel = panel_by(unit)
    season = gx.Calendar.of(panel).season
    forecast = gx.TSR(seasonal_difference=1).fit(panel).forecast(season)
    np.testing.assert_allclose(forecast, panel.iloc[-season:])


def test_dummies_follow_the_dates():
    for unit in ("day", "working day"):
        design = gx.TSR(gx.Season(), gx.Months()).design(INDEXES[unit])
        assert (
            design.filter(like="S").to_numpy().argmax(axis=1) == INDEXES[unit].day_of_week
        ).all()
        assert (design.filter(like="M").to_numpy().argmax(axis=1) + 1 == INDEXES[unit].month).all()
    weeks = gx.TSR(gx.Months()).design(["2019-W05", "2019-W06"])
    assert weeks.idxmax(axis=1).tolist() == ["M1", "M2"]
    months = INDEXES["month"]
    assert gx.TSR(gx.Season()).design(months).equals(gx.TSR(gx.Months()).design(months))
    assert gx.TSR(gx.Season(3)).design([3, 4, 5]).idxmax(axis=1).tolist() == ["S3", "S1", "S2"]


@pytest.mark.parametrize("unit", UNITS)
def test_cycles_keep_their_phase_from_a_later_start(unit):
    regression, index = gx.TSR(gx.Fourier(9.5, 2), gx.Fourier(6, 3), gx.Season(5)), INDEXES[unit]
    assert regression.design(index[7:]).equals(regression.design(index).iloc[7:])


def test_all_harmonics_are_the_dummies():
    panel = panel_by("month")
    waves, dummies = gx.TSR(gx.Intercept(), gx.Fourier(12, 6)), gx.TSR(gx.Months())
    assert "sin6_12" not in waves.design(panel.index)
    np.testing.assert_allclose(waves.fit(panel).forecast(12), dummies.fit(panel).forecast(12))


@pytest.mark.parametrize(
    ("build", "remedy"),
    [
        (lambda: gx.Fourier(7, 4), "at most 3"),
        (lambda: gx.Fourier(None, 1), "rows in a cycle"),
        (lambda: gx.Fourier(7, 0), "order"),
        (lambda: gx.Season(52.18), "Fourier(52.18, 1)"),
        (lambda: gx.Season(1), "length"),
    ],
)
def test_impossible_cycles_are_refused(build, remedy):
    assert remedy in refusal(build)


@pytest.mark.parametrize(
    ("unit", "regression", "remedy"),
    [
        ("day", gx.TSR(gx.HolidayWeeks("Lebaran")), 'HolidayWindows("eid_al_fitr"'),
        ("quarter", gx.TSR(gx.HolidayWeeks("Lebaran")), "HolidayWindows("),
        ("quarter", gx.TSR(gx.Months()), "Season()"),
        ("year", gx.TSR(gx.Months()), "Intercept()"),
        ("year", gx.TSR(gx.Season()), "Intercept()"),
        ("year", gx.TSR(seasonal_difference=1), "difference=1"),
        ("year", gx.TSR(gx.HolidayWindows("Lebaran")), "Leave it out"),
        ("period", gx.TSR(gx.HolidayWindows("Lebaran")), "Exogenous"),
        ("period", gx.TSR(gx.HolidayWeeks("Lebaran")), "Exogenous"),
        ("period", gx.TSR(gx.WorkingDays()), "Exogenous"),
        ("working day", gx.TSR(gx.WorkingDays()), 'WorkingDays("ID")'),
        ("quarter", gx.TSR(gx.Season(), gx.HolidayWindows("Imlek", edges=(-7, 7))), "hardly moves"),
    ],
)
def test_a_regressor_that_makes_no_sense_names_its_substitute(unit, regression, remedy):
    assert remedy in refusal(regression.fit, panel_by(unit))


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_messages_name_the_unit(unit):
    panel = panel_by(unit)
    own = gx.Exogenous(panel.iloc[:-1, 0].rename("own"))
    messages = [
        refusal(gx.TSR(gx.Season(9)).fit, panel.iloc[:8]),
        refusal(gx.TSR(difference=7).fit, panel.iloc[:8]),
        refusal(gx.TSR(gx.Intercept(), gx.Season(3)).fit, panel),
        refusal(gx.TSR(transform=gx.BoxCox(0)).fit, -panel),
        refusal(gx.TSR(own).fit, panel),
        refusal(lambda: gx.stepwise(panel.iloc[:8], gx.TSR(gx.Season(8)), keep=gx.Season(8))),
    ]
    assert all(unit in message and "month" not in message for message in messages)


@pytest.mark.parametrize("unit", ["day", "working day", "week", "month", "quarter", "half-year"])
def test_windows_and_working_days_count_the_days_of_a_period(unit):
    index = gx.as_panel(panel_by(unit)).index
    days = [pd.date_range(period.start_time, period.end_time) for period in index]
    inside = {day + pd.Timedelta(days=shift) for day in EID for shift in range(-10, 3)}
    closed = gx.WorkingDays(closed=["2016-07-06"])
    design = gx.TSR(gx.HolidayWindows("Lebaran", edges=(-10, 3)), closed).design(index)
    shares = [np.mean([day in inside for day in period]) for period in days]
    counts = [((period.day_of_week < 5) & (period != "2016-07-06")).sum() for period in days]
    np.testing.assert_allclose(design, np.column_stack([shares, counts]))


def test_a_day_off_has_no_share_of_a_window_of_working_days():
    windows = gx.HolidayWindows("Lebaran", edges=(0, 7), working_days=gx.WorkingDays())
    design = gx.TSR(windows).design(["2019-06-07", "2019-06-08", "2019-06-09", "2019-06-10"])
    assert design.iloc[:, 0].tolist() == [1, 0, 0, 1]


@pytest.mark.parametrize("freq", ["D", "B"])
def test_the_effect_of_eid_on_prices_is_recovered_and_forecast(freq):
    days = pd.date_range("2012-01-02", "2019-06-28", freq=freq)
    offsets = (days.to_numpy()[:, None] - EID.to_numpy()).astype("m8[D]").astype(int)
    windows = [((offsets >= a) & (offsets < a + 7)).any(axis=1) for a in (-14, -7, 0, 7)]
    effect = np.array([3.0, 8.0, 12.0, 4.0]) @ windows
    prices = 100 + effect[:, None] + 0.5 * autoregression(len(days), 3, 0.9)
    train, test = gx.split(gx.as_panel(pd.DataFrame(prices, days, [*"abc"])), "2019-04-30")
    regression = gx.choose_regression(train, "Lebaran")
    assert regression.regressors[-1] == gx.HolidayWindows("Lebaran", edges=(-14, -7, 0, 7, 14))
    fit = regression.fit(train)
    estimates = fit.coefficients.groupby("term", sort=False)["estimate"].mean().filter(like="eid")
    np.testing.assert_allclose(estimates, [3, 8, 12, 4], atol=0.7)
    expected = 100 + effect[-len(test) :]
    np.testing.assert_allclose(fit.forecast(len(test)).mean(axis=1), expected, atol=1)


@pytest.mark.parametrize("unit", UNITS)
def test_regimes_and_own_regressors_are_matched_by_period(unit):
    panel = panel_by(unit)
    index, rows = panel.index, np.arange(len(panel))
    regimes = gx.Regimes([(str(index[5]), str(index[11])), (index[30], None)], slopes=False)
    own = gx.Exogenous(pd.Series(rows, index.astype(str), name="own").iloc[::-1])
    expected = np.column_stack([(rows >= 5) & (rows <= 11), rows >= 30, rows])
    np.testing.assert_array_equal(gx.TSR(regimes, own).design(index[2:]), expected[2:])
    assert gx.TSR(eval(repr(regimes))).design(index).equals(gx.TSR(regimes).design(index))
    early = gx.TSR(regimes._known_at(index[9])).design(index)
    np.testing.assert_array_equal(early, np.column_stack([rows >= 5, 0 * rows]))


def test_longer_spans_and_other_calendars():
    days = INDEXES["working day"]
    design = gx.TSR(gx.Regimes([("2016-05", "2016Q3")], slopes=False)).design(days)
    assert design.index[design["D1"] == 1][[0, -1]].astype(str).tolist() == [
        "2016-05-02",
        "2016-09-30",
    ]
    daily = pd.DataFrame({"day": INDEXES["day"].day}, INDEXES["day"].to_timestamp())
    assert gx.TSR(gx.Exogenous(daily)).design(days[:50])["day"].tolist() == days[:50].day.tolist()
    assert "Repeated week" in refusal(gx.TSR(gx.Exogenous(daily)).design, INDEXES["week"])
    yearly = gx.Exogenous(pd.DataFrame({"x": [1, 2]}, [2001, 2002]))
    assert gx.TSR(yearly).design(["2001", "2002"])["x"].tolist() == [1, 2]


@pytest.mark.parametrize(
    "build",
    [
        lambda r: r,
        lambda r: gx.GSTARX(r, lags=[1, 7]),
        lambda r: gx.ARIMAX(r, order=gx.ARIMAOrder(ar=1, ma=1)),
        lambda r: gx.ARIMAX(r, order=gx.ARIMAOrder(ar=1, seasonal_ma=1), method="joint"),
        lambda r: gx.ARIMAX(r.with_options(difference=1), order=gx.ARIMAOrder(ma=1)),
    ],
)
@pytest.mark.parametrize("rho", [0.2, 1.0])
def test_long_samples_get_the_intervals_of_the_full_matrices(build, rho, monkeypatch):
    values = 500 + autoregression(150, 3, rho) @ np.triu(np.ones((3, 3)))
    panel = gx.as_panel(pd.DataFrame(values, INDEXES["day"][:150], [*"abc"]))
    with warnings.catch_warnings(action="ignore", category=gx.GstarxWarning):
        fit = build(gx.TSR(gx.Trend(), gx.Season())).fit(panel)
    expected = fit.forecast(20, level=95)
    for module in (coefficient_errors, error_process):
        monkeypatch.setattr(module, "LONG", 10)
    pd.testing.assert_frame_equal(fit.forecast(20, level=95), expected, rtol=1e-10)


def test_the_choice_finds_the_cycles_that_are_there():
    days = pd.period_range("2015-01-01", periods=1500, freq="D")
    year = 2 * np.pi * np.arange(1500)[:, None] / 365.25
    noise = autoregression(1500, 3, 0.8)

    def chosen(values):
        frame = pd.DataFrame(values, days[: len(values)], [*"abc"])
        return gx.choose_regression(frame).regressors

    both = noise + 3 * np.sin(year) + 2 * np.cos(2 * year) + (days.day_of_week == 6)[:, None]
    assert chosen(noise) == (gx.Intercept(), gx.Trend())
    assert chosen(both) == (gx.Trend(), gx.Season(), gx.Fourier(365.25, 2))
    assert chosen(both[:300]) == (gx.Trend(), gx.Season())


@pytest.mark.parametrize("unit", UNITS)
def test_the_chosen_and_the_default_regression_follow_the_season(unit):
    panel = panel_by(unit)
    train, test = panel.iloc[:-12], panel.iloc[-12:]
    holidays = () if unit in ("year", "period") else "Lebaran"
    with warnings.catch_warnings(action="ignore", category=gx.GstarxWarning):
        for model in (gx.choose_regression(train, holidays), gx.MODELS["TSR"].build(train)):
            # The errors' deviation is 3.5, and the wave's 7.
            assert gx.rmse(test, model.fit(train).forecast(12)).mean() < 5


def test_a_holiday_that_cannot_be_estimated_is_left_out():
    for unit, holiday in (("year", "Lebaran"), ("half-year", "Imlek")):
        with pytest.warns(gx.LeftOutWarning, match=f"training {unit}s"):
            assert len(gx.choose_regression(panel_by(unit), holiday).regressors) == 2


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_a_repair_differences_what_wanders_and_keeps_the_season(unit):
    panel = panel_by(unit)
    regression = usual(panel)
    for model in (gx.GSTARX(regression), gx.ARIMAX(regression)):
        repair = gx.Repaired(model).choose(panel.iloc[:-8])
        assert "month" not in repair.candidates.to_string()
        assert gx.rmse(panel[-8:], repair.model.fit(panel[:-8]).forecast(8)).mean() < 6
    wandering = panel + 1000 + 20 * autoregression(len(panel), 3, 1.0, seed=1)
    assert gx.Repaired(regression).choose(wandering).model.difference == 1


def test_a_repair_keeps_a_cycle_of_another_length():
    for unit, cycle in (("period", gx.Season(4)), ("day", gx.Season(10)), ("day", gx.Months())):
        assert cycle in gx.Repaired(gx.TSR(cycle)).choose(panel_by(unit)).model.regressors


def test_equations_write_the_calendars_terms(tmp_path):
    panel = panel_by("day", locations=1)
    fit = gx.TSR(gx.Season(), gx.Months(drop_first=True), gx.Fourier(30.5, 2)).fit(panel)
    equation = gx.equation(fit)
    for piece in ("S_{7,t}", "M_{12,t}", r"\sin(2\pi\tau/30.5)", r"\cos(4\pi\tau/30.5)"):
        assert piece in equation.latex
    before = (pd.Timestamp("2015-12-31") - pd.Timestamp("1970-01-01")).days
    assert rf"\tau = {{}} & t + {before}" in equation.latex
    first = fit.model.design(panel.index)["sin1_30.5"].iloc[0]
    assert first == pytest.approx(np.sin(2 * np.pi * (1 + before) / 30.5))
    assert equation.key.splitlines()[1:] == ["Dummy S1: Monday", "Time t = 1: 2016-01-01"]
    equation.save(tmp_path / "equation.docx")
    order = gx.ARIMAOrder(seasonal_ar=1)
    fit = gx.ARIMAX(gx.TSR(seasonal_difference=1), order=order).fit(panel_by("quarter"))
    assert gx.equation(fit, "p1").latex.count("B^{4}") == 2


@pytest.mark.parametrize("unit", UNITS)
def test_stepwise_and_variants_do_not_depend_on_the_labels(unit):
    panel = panel_by(unit).iloc[:45]
    regression = gx.TSR(gx.Intercept(), gx.Trend())

    def results(frame):
        variants = gx.fit_variants(gx.GSTARX(regression).fit(frame.iloc[:40]))
        return gx.stepwise(frame, regression).steps, variants.accuracy(frame.iloc[40:])

    for ours, monthly in zip(
        results(panel), results(panel.set_axis(INDEXES["month"][:45])), strict=True
    ):
        pd.testing.assert_frame_equal(ours, monthly)


def test_a_part_of_a_cycle_is_warned_of():
    with pytest.warns(gx.GstarxWarning, match="90 days hold less than one cycle"):
        gx.TSR(gx.Intercept(), gx.Fourier(365.25, 1)).fit(panel_by("day").iloc[:90])

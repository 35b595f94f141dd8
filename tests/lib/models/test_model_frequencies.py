"""The families of models at every frequency, against peers and known values."""

import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.statespace.sarimax import SARIMAX

import gstarx as gx
from frequencies import INDEXES, NOT_MONTHS, panel_by
from gstarx.models.arima import order_selection
from gstarx.models.bootstrap import lag_filters, stages

LEVEL = gx.TSR(gx.Intercept())
AR1 = gx.ARIMAOrder(ar=1)
QUICK = gx.Training(restarts=1, max_iterations=40, scalings="standard", workers=1)
# Those that know no season, and so give the same numbers under any labels.
PLAIN = {
    "STAR": gx.STAR(lags=2),
    "GSTAR": gx.GSTAR(weights=[gx.Uniform(), gx.CrossCorrelation()], method="ml"),
    "VAR": gx.VAR(LEVEL),
    "ARIMAX": gx.ARIMAX(LEVEL, order=AR1, method="joint"),
    "GSARIMA": gx.GSARIMA(order=AR1),
    "ERNN": gx.ERNN(gx.GSTAR(), hidden=1, training=QUICK),
    "DNN": gx.DNN(LEVEL, lags=2, hidden=(1, 1), training=QUICK),
}
CHOOSING = {
    "GSTAR": gx.GSTAR(lags="auto"),
    "GSARIMA": gx.GSARIMA(),
    "ETS": gx.ETS(),
    "naive": gx.SeasonalNaive(),
    "DNN": gx.DNN(LEVEL, hidden=(3, 2), training=QUICK),
    "ARIMAX-DNN": gx.ARIMAX_DNN(gx.ARIMAX(LEVEL, order=AR1), hidden=(1, 1), training=QUICK),
}


def labelled(values, unit):
    calendar = gx.Calendar.of(INDEXES[unit])
    return gx.as_panel(pd.DataFrame(values, calendar.range(INDEXES[unit][0], len(values))))


def noise(periods, ar=(1.0,), ma=(1.0,), size=1, seed=0):
    shocks = np.random.default_rng(seed).normal(size=(periods + 200, size))
    return signal.lfilter(ma, ar, shocks, axis=0)[200:]


def seasonal(season, coefficient):
    return np.r_[1.0, np.zeros(season - 1), coefficient]


@pytest.mark.parametrize("name", PLAIN)
def test_other_labels_change_no_number_and_name_no_month(name):
    values = panel_by("year", locations=2).to_numpy().round()

    def results(unit):
        panel = labelled(values, unit)
        fit = PLAIN[name].fit(panel[:40])
        table = fit.forecast(2, level=80).iloc[:, 3:]
        return fit, np.vstack([table.to_numpy().reshape(-1, 2), fit.one_step(panel[40:])])

    expected = results("month")[1]
    for unit in NOT_MONTHS:
        fit, found = results(unit)
        np.testing.assert_allclose(found, expected)
    assert "month" not in repr(fit.summary()).lower()


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_models_that_choose_forecast_better_than_a_wild_guess(unit):
    panel = panel_by(unit, locations=2).round()[-170:]
    train, test = panel[:-6], panel[-6:]
    has_season = gx.Calendar.of(panel).season > 1
    arimax = gx.ARIMAX(gx.TSR(gx.Season()) if has_season else LEVEL)
    for name, model in (CHOOSING | {"ARIMAX": arimax}).items():
        columns = train.columns[: 2 if name == "GSTAR" else 1]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fit = model.fit(train[columns])
            text = repr(fit.summary()) + repr(fit.simulate(6, paths=5))
        assert "month" not in " ".join([text, *(str(w.message) for w in caught)]).lower(), name
        assert fit.forecast(6).index.equals(test.index), name
        # The shocks have size 3, and the season has 7.
        assert gx.rmse(test[columns], fit.one_step(test[columns])).max() < 10, name


@pytest.mark.parametrize("unit", ["day", "quarter", "period"])
def test_too_short_a_panel_is_refused_in_its_own_unit(unit):
    train, units = panel_by(unit).round()[:5], gx.Calendar.of(INDEXES[unit]).units
    long = gx.ARIMAOrder(ar=4)
    models = [
        gx.GSTAR(lags=4),
        gx.GSTAR(lags=[9], weights=gx.CrossCorrelation()),
        gx.VAR(LEVEL),
        gx.ETS(),
        gx.ARIMAX(LEVEL, order=long),
        gx.GSARIMA(order=long),
        PLAIN["ERNN"],
        PLAIN["DNN"],
    ]
    for model in models:
        with pytest.raises(gx.InputError, match=f"Too few {units}") as caught:
            model.fit(train)
        assert "month" not in str(caught.value)
    with pytest.raises(gx.InputError, match=f"Too few {units} for a bootstrap"):
        LEVEL.fit(train[:3]).bootstrap()


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_the_naive_forecast_and_the_candidate_lags_take_the_season(unit):
    panel, season = panel_by(unit), gx.Calendar.of(INDEXES[unit]).season
    forecast = gx.SeasonalNaive().fit(panel).forecast(2 * season)
    np.testing.assert_array_equal(forecast, np.tile(panel[-season:], (2, 1)))
    tried = gx.GSTAR(lags="auto").fit(panel).selection["lags"].tolist()
    assert tried[3:] == ([(1, season), (1, 2, season)] if season > 3 else [])


@pytest.mark.parametrize(
    ("unit", "season", "given"), [("quarter", 4, None), ("day", 7, None), ("period", 5, 5)]
)
def test_seasonal_arima_agrees_with_statsmodels(unit, season, given):
    values = noise(160, np.convolve([1, -0.5], seasonal(season, -1)), seasonal(season, -0.6))
    order = gx.ARIMAOrder(ar=1, seasonal_d=1, seasonal_ma=1, season=given)
    fit = gx.ARIMAX(gx.TSR(), order=order).fit(labelled(values, unit))
    peer = SARIMAX(values[:, 0], order=(1, 0, 0), seasonal_order=(0, 1, 1, season)).fit(disp=False)
    np.testing.assert_allclose(fit.coefficients["estimate"], peer.params[:2], atol=2e-3)
    np.testing.assert_allclose(fit.forecast(9).iloc[:, 0], peer.forecast(9), atol=1e-2)
    assert fit.orders["log_likelihood"].item() == pytest.approx(peer.llf, abs=0.01)
    assert str(fit.orders["order"].item()) == "ARIMA(1,0,0)(0,1,1)" + "₀₁₂₃₄₅₆₇"[season]
    corrected = fit.bootstrap(replications=49)["corrected"]
    np.testing.assert_allclose(corrected, peer.params[:2], atol=0.1)


@pytest.mark.parametrize(("unit", "season"), [("quarter", 4), ("day", 7)])
def test_large_counts_agree_with_statsmodels_on_their_logs(unit, season):
    logs = 12 + 0.05 * noise(400, np.convolve([1, -0.4], seasonal(season, -0.5)))
    panel = labelled(np.exp(logs).round(), unit)
    fit = gx.GSARIMA().fit(panel)
    assert fit.orders["order"].item() == gx.ARIMAOrder(ar=1, seasonal_ar=1, season=season)
    assert fit.orders["periods"].item() == 400 - season - 1
    peer = SARIMAX(20 * (logs - logs.mean()), order=(1, 0, 0), seasonal_order=(1, 0, 0, season))
    expected = peer.fit(disp=False).params[:2]
    np.testing.assert_allclose(fit.coefficients["estimate"][1:], expected, atol=0.02)


@pytest.mark.parametrize("unit", ["year", "period"])
def test_seasonal_factors_need_a_season(unit):
    order = gx.ARIMAOrder(seasonal_ar=1)
    for model in (gx.ARIMAX(LEVEL, order=order), gx.GSARIMA(order=order)):
        with pytest.raises(gx.InputError, match=r"no season.*season=4"):
            model.fit(panel_by(unit).round())


def test_the_quick_search_of_a_long_series_finds_what_the_exact_one_does(monkeypatch):
    panel = labelled(noise(1500, np.r_[1, -0.5, np.zeros(5), -0.25], seed=1), "day")
    quick = gx.ARIMAX(LEVEL).fit(panel).orders
    monkeypatch.setattr(order_selection, "_LONG", np.inf)
    pd.testing.assert_frame_equal(quick, gx.ARIMAX(LEVEL).fit(panel).orders)
    assert quick["order"].item().ar[:2] == (1, 7)


@pytest.mark.parametrize("unit", ["working day", "quarter", "half-year"])
def test_ets_agrees_with_statsmodels(unit):
    panel = panel_by(unit, locations=1)[:60] - 100
    fit = gx.ETS().fit(panel)
    assert fit.specification["form"].item() == "ETS(A,N,A)"
    season = gx.Calendar.of(panel).season
    peer = ETSModel(panel.to_numpy()[:, 0], seasonal="add", seasonal_periods=season).fit(disp=False)
    np.testing.assert_allclose(fit.forecast(6).iloc[:, 0], peer.forecast(6), atol=0.1)


@pytest.mark.parametrize("error", ["A", "M"])
def test_ets_recovers_the_year_of_weekly_data(error):
    angles = 2 * np.pi * np.arange(312)[:, None] / (365.25 / 7)
    truth, errors = 8 * np.sin(angles) + 4 * np.cos(3 * angles), noise(260)
    if error == "M":
        truth, errors = np.exp(truth / 10), 0.1 * errors * np.exp(truth[:260] / 10)
    fit = gx.ETS().fit(labelled(truth[:260] + errors, "week"))
    assert fit.specification["form"].item() in (f"ETS({error},N,F)", f"ETS({error},Ad,F)")
    assert np.abs(fit.forecast(52).to_numpy() - truth[260:]).mean() < 0.3 * errors.std()
    table = fit.forecast(1, level=95)
    size = 1.0 if error == "A" else 0.1 * truth[260, 0]
    assert (table["upper_95"] - table["lower_95"]).item() == pytest.approx(3.92 * size, rel=0.15)
    assert fit.diagnose()["p_value"].min() > 0.01


def test_ets_sees_no_year_in_most_weekly_random_walks():
    forms = gx.ETS().fit(labelled(noise(208, [1, -1], size=8), "week")).specification["form"]
    assert forms.str.endswith("F)").sum() <= 1


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_paths_add_up_over_spans(unit):
    paths = LEVEL.fit(panel_by(unit)).simulate(8, paths=5)
    total = paths.total(periods=[(str(paths.periods[1]), paths.periods[6])])
    np.testing.assert_allclose(total.values[:, 0], paths.values[:, 1:7].sum(axis=1))
    for either in (paths, total):
        assert either.intervals().columns[0] == either.to_frame().index.names[1] == "period"
        assert "month" not in repr(either)
    for wrong in (lambda: total.total(periods=True), paths.total, lambda: paths.total(periods=[1])):
        with pytest.raises(gx.InputError) as caught:
            wrong()
        assert "month" not in str(caught.value)


@pytest.mark.parametrize(
    ("unit", "grouping", "span", "count"),
    [
        ("day", "year", "2019", 365),
        ("day", "month", "2018-04", 30),
        ("working day", "year", "2019", 261),
        ("week", "year", "2020", 53),
        ("quarter", "year", "2021", 4),
        ("half-year", "year", "2021", 2),
        ("year", "year", "2021", 1),
    ],
)
def test_paths_add_up_by_date(unit, grouping, span, count):
    calendar = gx.Calendar.of(INDEXES[unit])
    periods = calendar.range(INDEXES[unit][-1], round(3 * calendar.per_year))
    paths = gx.Paths(np.ones((1, len(periods), 1)), periods, panel_by(unit, locations=1).columns)
    named, every = paths.total(periods=[(span, span)]), paths.total(periods=grouping)
    assert named.values.item() == every.values[0, every.periods.get_loc(named.periods[0])] == count


def test_numbered_rows_have_no_years():
    with pytest.raises(gx.InputError, match="no dates"):
        LEVEL.fit(panel_by("period")).simulate(3).total(periods="year")


@pytest.mark.parametrize("name", ["GSTAR", "VAR", "ARIMAX"])
def test_the_compiled_recursion_gives_the_same_bootstrap(name, monkeypatch):
    fit = PLAIN[name].fit(panel_by("period"))
    expected = fit.bootstrap(replications=19)
    monkeypatch.setattr(lag_filters, "_LONG", 0)
    pd.testing.assert_frame_equal(fit.bootstrap(replications=19), expected)


def test_the_joint_bootstrap_reproduces_the_estimates_from_the_data():
    panel = labelled(noise(90, [1, -1], [1, -0.4]), "quarter")
    fit = gx.ARIMAX(gx.TSR(gx.Trend()), order=gx.ARIMAOrder(d=1, ma=1), method="joint").fit(panel)
    (group,) = stages.groups_of(fit)
    found = group.regression.projectors[0] @ panel.to_numpy()
    assert found.item() == pytest.approx(fit.coefficients["estimate"][0])


@pytest.mark.parametrize("name", ["GSTAR", "ARIMAX", "GSARIMA"])
def test_a_long_series_needs_no_square_matrix_nor_a_copy_for_each_path(name):
    panel = labelled((100 + 20 * noise(6000, [1, -0.5], size=2)).round().clip(0), "day")
    gx.GSTAR().fit(panel[:1100]).bootstrap(replications=10)  # The compiler's memory is not ours.
    tracemalloc.start()
    fit = PLAIN[name].fit(panel)
    fit.forecast(3, level=80) if name == "GSARIMA" else fit.bootstrap(replications=10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 6000**2 / 5


def test_paths_within_one_week_are_still_working_days():
    paths = gx.TSR(gx.Trend()).fit(panel_by("working day").loc[:"2017-12-29"]).simulate(5)
    total = paths.total(locations=True)
    assert "5 working days" in repr(total)
    week = total.total(periods=[("2018-01-01", "2018-01-07")])
    np.testing.assert_allclose(week.values[:, 0, 0], paths.values.sum(axis=(1, 2)))


def test_a_repair_calls_holiday_windows_by_the_holidays_name():
    regression = gx.TSR(gx.Trend(), gx.Season(), gx.HolidayWindows("eid_al_fitr", edges=(-14, 14)))
    repair = gx.Repaired(regression).choose(panel_by("quarter", locations=1))
    assert repair.candidates["candidate"].str.endswith("season, Eid al-Fitr").any()

"""Scores, back-tests, repairs and the screen at every frequency."""

import io
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import gstarx as gx
from frequencies import NOT_MONTHS, UNITS, panel_by
from gstarx.analysis import repair
from gstarx.analysis.significance import _long_tail, _tail
from gstarx.models.last_values import far_last_values

DATED = [unit for unit in NOT_MONTHS if unit != "period"]
MODELS = {"level": gx.TSR(gx.Intercept()), "naive": gx.SeasonalNaive()}


def through_csv(table):
    return pd.read_csv(io.StringIO(table.to_csv(index=False)))


def by_day(values, unit="day"):
    index = gx.Calendar(unit).range("1990-01-01", len(values))
    return gx.as_panel(pd.DataFrame(values, index), gaps=True)


def ar1(persistence, shape, seed=0):
    noise = np.random.default_rng(seed).normal(size=shape)
    return signal.lfilter([1], [1, -persistence], noise, axis=0)


def rain(days, stations):
    """Wet spells, a dry season, and amounts with a long tail."""
    rng, wet = np.random.default_rng(0), np.zeros((days, stations), bool)
    for day in range(1, days):
        chance = 0.25 + 0.23 * np.cos(2 * np.pi * day / 365.25) + 0.3 * wet[day - 1]
        wet[day] = rng.random(stations) < chance
    return by_day((wet * rng.gamma(0.7, 15, wet.shape)).round(1))


@pytest.fixture(scope="module")
def wind(request):
    path = request.config.rootpath / "data/raw/irish_wind.csv"
    return gx.as_panel(pd.read_csv(path, comment="#", index_col=0))


@pytest.mark.parametrize("unit", UNITS)
def test_scores_follow_their_definitions_also_from_a_stored_table(unit):
    panel = panel_by(unit)
    train, test = gx.split(panel, panel.index[-13])
    predictions = gx.predict_test(gx.fit_each(MODELS, train), test)
    table = gx.accuracy(through_csv(predictions), test, train)
    past, season = train.to_numpy(), gx.Calendar.of(panel).season
    errors = np.abs(test.to_numpy() - past.mean(axis=0)).mean(axis=0)
    scale = np.abs(past[season:] - past[:-season]).mean(axis=0)
    assert table["mase"][:3].tolist() == pytest.approx(errors / scale)
    assert set(gx.rank_models(table).index) == set(MODELS)


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_a_default_back_test_has_its_test_and_reopens_from_csv(unit):
    panel = panel_by(unit)
    if unit == "period":
        panel.index += 1900  # Numbers that look like years.
    calendar = gx.Calendar.of(panel)
    results = gx.backtest(MODELS, panel, workers=1)
    table, origins = results.predictions, gx.backtest_origins(panel)
    assert origins[-1] == panel.index[-1 - calendar.horizon]
    first = table.query("model == 'level' and protocol == 'multi_step'").iloc[0]
    assert first["period"] == str(calendar.shift(origins[0], 1))
    assert first["forecast"] == pytest.approx(panel.loc[: origins[0]].iloc[:, 0].mean())
    reopened = gx.Backtest(through_csv(table), panel)
    pd.testing.assert_frame_equal(reopened.scores("period"), results.scores("period"))
    contrast = reopened.contrasts({"season": [("naive", "level")]}).iloc[0]
    assert contrast["periods"] == table["period"].nunique()
    assert 0 <= contrast["p_value"] <= 1
    assert "month" not in str([*table, *contrast.index])


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_refusals_name_the_unit(unit):
    panel, units = panel_by(unit), gx.Calendar(unit).units
    results = gx.backtest(MODELS, panel, origins=panel.index[-3], horizon=2, workers=1)
    assert results.contrasts({"q": [("level", "naive")]})["verdict"][0] == f"too few {units}"
    holed = panel.copy()
    holed.iloc[2:-2, 0] = np.nan
    for call in (
        lambda: results.compare([("level", "naive")]),
        lambda: gx.backtest_origins(panel, 2, panel.index[-2]),
        lambda: gx.fill_gaps(holed),
        lambda: gx.common_span(panel, fewest_months=9999),
        lambda: gx.beyond_record(panel, panel),
        lambda: gx.mase(panel, panel, panel * 0),
        lambda: gx.rmse(panel, panel_by("month")),
    ):
        with pytest.raises(gx.InputError) as caught:
            call()
        assert "month" not in str(caught.value).removeprefix("The rows are months")


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_diebold_mariano_depends_on_the_numbers_and_not_on_their_labels(unit):
    values = ar1(0.5, 40) + 0.4
    monthly = gx.diebold_mariano(pd.Series(values, panel_by("month").index[:40]))
    other = gx.diebold_mariano(pd.Series(values, panel_by(unit).index[:40].astype(str))[::-1])
    assert other == monthly
    assert (other._fields[0], monthly.periods) == ("periods", 40)


@pytest.mark.parametrize("persistence", [0, 0.8, 0.97])
@pytest.mark.parametrize("gap", [0, 100])
def test_the_p_value_of_a_long_series_is_near_the_exact_one(persistence, gap):
    times = np.arange(320) + gap * (np.arange(320) // 80)
    for ratio in (2, 8, 16):
        exact = _tail(ratio, times, 10, persistence)
        assert _long_tail(ratio, times, 10, persistence) == pytest.approx(exact, rel=0.1, abs=1e-4)


def test_the_test_keeps_its_size_over_years_of_days():
    p_values = [gx.diebold_mariano(pd.Series(d)).p_value for d in ar1(0.8, (800, 200)).T]
    assert 0.015 <= np.mean(np.array(p_values) < 0.05) <= 0.09


def test_scores_by_holiday_take_a_week_of_days_on_either_side():
    results = gx.backtest(MODELS, panel_by("day"), origins="2017-05", horizon=60, workers=1)
    table = results.scores(["period", "holiday"], holidays="eid_al_fitr")
    near = table.loc[table["holiday"], "period"]
    assert (near.min(), near.max()) == ("2017-06-18", "2017-07-02")


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_gaps_are_estimated_from_the_season_and_the_neighbours(unit):
    truth = panel_by(unit)
    truth.iloc[:, 0] = 2 * truth.iloc[:, 1]
    holed = truth.copy()
    holed.iloc[[5, 20, 21, -1], 0] = np.nan
    pd.testing.assert_frame_equal(gx.fill_gaps(holed), truth)
    repaired = gx.replace_suspect(holed.fillna(0), holed.isna(), gx.TSR(gx.Intercept()))
    pd.testing.assert_frame_equal(repaired, truth)


def test_shared_cross_products_give_the_estimates_of_least_squares(monkeypatch):
    panel = panel_by("day", locations=5) + 1e6
    panel[1:] = panel[1:].mask(np.random.default_rng(0).random(panel[1:].shape) < 0.05)
    quick = gx.fill_gaps(panel)
    monkeypatch.setattr(repair, "_LONG", np.inf)
    np.testing.assert_allclose(quick, gx.fill_gaps(panel), rtol=0, atol=1e-3)


def test_a_public_holiday_gets_a_price_between_those_around_it():
    prices = by_day(10_000 + 50 * ar1(1, (700, 3)), "working day")
    holed = prices.copy()
    holed.iloc[[100, 300, 301, 302, 303, 304]] = np.nan
    assert (gx.fill_gaps(holed) - holed.interpolate()).abs().max(axis=None) < 25


def test_a_long_gap_gets_the_time_of_year_and_not_the_weather_at_its_ends():
    normal = 20 + 5 * np.cos(2 * np.pi * np.arange(2000) / 365.25)
    values = normal + ar1(0.5, 2000)
    values[797:800] += 6
    values[800:1000] = np.nan
    assert np.abs(gx.fill_gaps(by_day(values)).iloc[820:980, 0] - normal[820:980]).max() < 1


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_the_screen_finds_each_slip_and_nothing_else(unit):
    panel = panel_by(unit)
    assert gx.screen(panel).empty
    panel.iloc[10:14, 1] = panel.iloc[10:14, 0]
    panel.iloc[30] = panel.iloc[20]
    panel.iloc[24, 2] = 0
    panel.iloc[-1, 0] *= 10
    found = gx.screen(panel)
    rows = {"pasted series": 10, f"repeated {unit}": 30, "sudden zero": 24, "last value": -1}
    assert set(zip(found["check"], found["first_period"], strict=True)) == {
        (check, str(panel.index[row])) for check, row in rows.items()
    }
    assert "month" not in found.to_csv()


def test_storms_calms_and_dry_days_are_no_slips(wind):
    for panel in (wind, rain(3000, 12)):
        assert gx.screen(panel).empty
        ends = range(800, 3000, 75)
        alarms = sum(len(far_last_values(panel.iloc[:end])) for end in ends)
        assert alarms <= 0.005 * len(ends) * panel.shape[1]


def test_a_shop_that_closes_on_sundays_and_a_price_that_stays_put_are_no_slips():
    sales = panel_by("day")
    sales[sales.index.dayofweek == 6] = 0
    assert gx.screen(sales.loc[:"2018-03-04"]).empty
    changes = ar1(0, (1000, 8)) * (np.random.default_rng(1).random((1000, 8)) < 0.6)
    assert gx.screen(by_day((30_000 + 300 * changes.cumsum(axis=0)).round())).empty


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_growth_is_not_beyond_the_record_and_a_leap_is(unit):
    panel = panel_by(unit)
    panel = panel.add(np.linspace(0, 200, len(panel)), axis=0)
    panel.iloc[-2, 1] = 2000
    train, test = gx.split(panel, panel.index[-6])
    found = gx.beyond_record(train, through_csv(gx.to_long(test, "forecast")))
    expected = [str(panel.index[-2]), str(train.iloc[:, 1].idxmax())]
    assert found[["period", "record_period"]].to_numpy().tolist() == [expected]


@pytest.mark.parametrize("unit", NOT_MONTHS)
def test_an_explosive_system_is_refused(unit):
    panel = panel_by(unit).iloc[:40]
    panel = panel.add(1.25 ** np.arange(40), axis=0)
    with pytest.warns(gx.GstarxWarning, match="not stationary"):
        fits = {"GSTAR": gx.GSTAR().fit(panel)}
    with pytest.warns(gx.LeftOutWarning, match=f"explosive.*latest {unit}s"):
        assert not gx.forecast_each(fits, 3, skip_unsound=True)


@pytest.mark.parametrize("unit", NOT_MONTHS)
@pytest.mark.parametrize("model", ["TSR", "GSTARX", "Seasonal naive"])
def test_a_ragged_panel_is_forecast_in_order_of_time(unit, model):
    whole = panel_by(unit)
    train, test = gx.split(whole, whole.index[-4])
    train = train.copy()
    train.iloc[:2, 0] = train.iloc[15, 1] = np.nan
    train.iloc[-1, 2] *= 10
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = gx.forecast_panel(train, 3, model=model).table
    messages = " ".join(str(warning.message) for warning in caught)
    assert f"earlier {unit}s" in messages
    assert "month" not in messages
    assert table["period"].tolist() == list(test.index.astype(str)) * 3
    assert gx.smape(test, gx.from_long(table, "forecast")).max() < 10


def test_numbered_forecasts_are_not_sorted_as_text():
    table = gx.forecast_panel(panel_by("period").iloc[:98], 3, model="TSR").table
    assert table["period"][:3].tolist() == ["99", "100", "101"]


@pytest.mark.parametrize("unit", DATED)
def test_a_holiday_peaks_in_the_period_that_holds_it(unit):
    calendar = gx.Calendar(unit)
    day = calendar.period("2019-06-05")
    periods = calendar.range(calendar.shift(day, -10), 21)
    columns = panel_by(unit, locations=1).columns
    effects = pd.DataFrame(50.0 * (periods == day), periods, columns)
    paths = gx.Paths(100 + ar1(0, (200, 21, 1)) + effects.to_numpy(), periods, columns)
    fair = gx.Holiday("fair", ["2019-06-05"])
    [row] = gx.holiday_peaks(paths, effects, fair).to_dict("records")
    assert (row["kind"], row["period"], row["strongest_period"]) == ("peak", str(day), str(day))
    near = {"day": 7, "working day": 5, "week": 2}.get(unit, 1)
    assert row["first_period"] == str(calendar.shift(day, -near))


@pytest.mark.parametrize("unit", [unit for unit in DATED if unit != "year"])
def test_a_panel_cut_to_a_holidays_dates_can_be_fitted(unit):
    panel = panel_by(unit)
    years = range(panel.index[len(panel) // 4].year + (unit != "working day"), 2030)
    dates = [f"{year}-06-01" for year in years]
    fair = gx.Holiday("fair", dates, covers=(f"{years[0] - (unit == 'day')}-03", "2029-12"))
    with pytest.warns(gx.LeftOutWarning, match=f"The {unit}s before"):
        kept = gx.within_holiday_dates(panel, fair, "TSR")
    assert len(gx.MODELS["TSR"].build(kept, holidays=fair).design(kept.index)) == len(kept)


def test_a_fortnight_without_days_does_not_cut_the_common_span():
    panel = panel_by("day")
    panel.iloc[:30, 0] = panel.iloc[200:214, 1] = np.nan
    with pytest.warns(gx.LeftOutWarning, match="same days"):
        assert gx.common_span(panel).shape == (770, 3)


def test_a_network_is_scored_beside_its_rival_on_quarters():
    train, test = gx.split(panel_by("quarter"), "2017Q4")
    training = gx.Training(restarts=1, scalings=["standard"], workers=1)
    fits = {"Elman": gx.ERNN(gx.GSTAR(), hidden=2, training=training).fit(train)}
    table = gx.compare_seeds(fits, gx.linear_rivals(fits), test, seeds=1)
    linear = gx.smape(test, gx.GSTAR().fit(train).one_step(test)).mean()
    assert table["linear_smape"].tolist() == pytest.approx([linear])


def test_under_a_year_of_weeks_scales_mase_by_the_weekly_change():
    panel = panel_by("week")
    train, test = panel.iloc[:52], panel.iloc[52:56]
    expected = 2 / np.abs(np.diff(train, axis=0)).mean(axis=0)
    assert gx.mase(test, test + 2, train).to_numpy() == pytest.approx(expected)


def test_means_of_rounded_values_tie_by_chance_but_not_for_long():
    wind = gx.read_panel(Path(__file__).parents[3] / "data/raw/irish_wind.csv")
    means = gx.aggregate(wind, "month", "mean")
    assert gx.screen(means).empty
    means.iloc[100:104, 0] = means.iloc[100:104, 1].to_numpy()
    assert list(gx.screen(means)["check"]) == ["pasted series"]

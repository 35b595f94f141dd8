"""Auto on days, working days and weeks."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import norm

import gstarx as gx
from frequencies import panel_by
from gstarx.models.auto.long_seasons import cohort
from gstarx.models.auto.long_seasons.banded_processes import Factor, Process, carry_on

pytestmark = pytest.mark.filterwarnings("ignore:.*under two years")
DAYS = pd.period_range("2016-01-01", periods=1200, freq="D")
EIDS = pd.PeriodIndex(gx.Holiday.named("eid_al_fitr").table()["start"], freq="D").asi8
PROCESS = Process(0.4, 0.7, 0.05, 0.02, 0.01, 0.001, 0.03, 0.6, 0.9)


def panel(values, periods=DAYS):
    values = np.reshape(values, (len(values), -1))
    columns = pd.MultiIndex.from_product([["v"], [f"p{i}" for i in range(values.shape[1])]])
    return pd.DataFrame(values, periods[: len(values)], columns)


def noise(*shape, memory=0.0, seed=0):
    return lfilter([1.0], [1.0, -memory], np.random.default_rng(seed).normal(size=shape), axis=0)


def coverage(table, actual, level):
    values = actual.to_numpy().ravel(order="F")
    return 100 * np.mean((table[f"lower_{level}"] <= values) & (values <= table[f"upper_{level}"]))


def dense_parts(length, week):
    """The covariance matrix of each part of PROCESS, from its definition."""
    lags = np.subtract.outer(np.arange(length), np.arange(length))
    short, long, walk = (np.tril(memory ** np.abs(lags)) for memory in (0.6, 0.9, 1.0))
    weekly = walk * (lags % week == 0)
    responses = [np.eye(length), short, long, walk, walk @ short, walk @ long, weekly]
    return [size * r @ r.T for size, r in zip(PROCESS, responses, strict=False)]


@pytest.mark.parametrize("week", [1, 5, 7])
@pytest.mark.parametrize("length", [3, 50])
def test_banded_algebra_agrees_with_the_whole_covariance_matrix(week, length):
    parts, values = dense_parts(length + 20, week), noise(length, 2, memory=0.9)
    total, factor = sum(parts), Factor(PROCESS, week, length)
    root = np.linalg.cholesky(total)
    root /= root[length - 1, length - 1]
    surprises, solved = factor.whiten(values), np.linalg.solve(total[:length, :length], values)
    assert root[:length, :length] @ surprises == pytest.approx(values)
    response = carry_on(factor.filter, factor.gain[:, None], 21)[:, 0]
    assert response == pytest.approx(root[length - 1 :, length - 1])
    state = factor.states(values, surprises, np.array([length]))[0]
    assert carry_on(factor.filter, state, 20) == pytest.approx(total[length:, :length] @ solved)
    smooth = sum(parts[2:])[:, :length] @ solved
    assert sum(factor.smoothed(values, length + 20)) == pytest.approx(smooth)


@pytest.mark.parametrize("unit", ["day", "working day", "week"])
def test_every_verb_answers_in_the_unit_of_the_data(unit):
    data = panel_by(unit)
    train, test = data[:-60], data[-60:]
    fit = gx.Auto(holidays="eid_al_fitr", working_days="ID").fit(train)
    assert isinstance(fit, gx.AutoFit)
    forecast, steps = fit.forecast(60), fit.one_step(test)
    assert forecast.index.equals(test.index)
    assert steps.iloc[0].tolist() == pytest.approx(forecast.iloc[0].tolist())
    # The true model errs by 3 one step ahead, and by 3.46 far ahead.
    assert gx.rmse(test, steps).mean() < 3.3
    assert gx.rmse(test, forecast).mean() < 4.0
    assert fit.residuals.std().mean() == pytest.approx(3, rel=0.1)
    parts = fit.components(60).set_index(["location", "period"]).loc["p1"]
    total = parts[["level", "season", "holiday"]].sum(axis=1)
    assert total.iloc[-20:].tolist() == pytest.approx(forecast.iloc[-20:, 0].tolist(), rel=1e-3)
    assert parts["season"].std() == pytest.approx(10 / np.sqrt(2), rel=0.1)
    assert fit.events.empty
    assert fit.diagnose()["p_value"].notna().all()
    shown = [fit.summary(), fit.specification.columns, fit.events.columns, fit.simulate(2)]
    assert "month" not in " ".join(map(str, shown))


def test_intervals_cover_and_paths_agree_with_them():
    data = panel(np.hstack([noise(800, 20, memory=0.6), noise(800, 20, memory=1.0, seed=1)]) - 500)
    fit = gx.Auto().fit(data)
    table = fit.forecast(28, level=[80, 95])
    # The true distribution is known, so the chance that an interval holds the future is exact.
    carried = np.repeat([0.6, 1.0], 20)[:, None] ** np.arange(29)
    means = (data.to_numpy()[-1, :, None] + 500) * carried[:, 1:] - 500
    future = norm(means.ravel(), np.sqrt((carried[:, :-1] ** 2).cumsum(axis=1)).ravel())
    for level in (80, 95):
        chances = future.cdf(table[f"upper_{level}"]) - future.cdf(table[f"lower_{level}"])
        assert 100 * chances.reshape(2, -1).mean(axis=1) == pytest.approx([level] * 2, abs=2.5)
    paths = fit._simulate(28, 2000, 0)
    upper = table["upper_80"].to_numpy().reshape(40, 28).T
    assert np.mean(paths > upper) == pytest.approx(0.1, abs=0.01)
    # Far ahead, an AR(1) has its own autocorrelation.
    following = [np.corrcoef(paths[:, -2:, column].T)[0, 1] for column in range(20)]
    assert np.mean(following) == pytest.approx(0.6, abs=0.07)


def test_diagnose_passes_what_a_candidate_describes_and_nothing_else():
    third_lag = lfilter([1.0], [1.0, -0.3, 0.0, -0.3], noise(1200, 3, seed=1), axis=0)
    table = gx.Auto().fit(panel(np.hstack([noise(1200, 12, memory=0.85), third_lag]))).diagnose()
    rejected = table.query("test == 'white_noise'")["p_value"].to_numpy() < 0.05
    assert rejected[:12].sum() <= 2
    assert rejected[12:].all()


def test_paths_keep_the_correlation_between_places():
    data = panel(50 + noise(500, 3) + noise(500, 1, seed=1) * [1, 1, 0])
    correlation = np.corrcoef(gx.Auto().fit(data)._simulate(3, 2000, 0)[:, 2].T)
    assert correlation[0, 1:] == pytest.approx([0.5, 0.0], abs=0.17)


def test_the_rise_of_a_price_before_eid_is_learnt():
    rise = np.interp(DAYS.asi8[:, None] - EIDS, [-28, -1, 14], [0, 0.3, 0]).sum(axis=1)
    data = panel(30_000 * np.exp(0.004 * noise(1200).cumsum() + rise))
    fit = gx.Auto(holidays="eid_al_fitr").fit(data)
    forecast = fit.forecast(60).iloc[:, 0]
    assert str(forecast.idxmax()) == "2019-06-04"
    assert np.log(forecast.max() / forecast.iloc[0]) == pytest.approx(0.3, abs=0.05)
    peak = fit.coefficients.set_index("term").loc["eid_day_1_before"]
    assert abs(peak["estimate"] - 0.3) < 3 * peak["std_error"] < 0.1


def test_days_off_and_dates_that_stand_out_are_forecast():
    closed = ["2016-03-09", "2016-10-04", "2017-05-11", "2018-02-16", "2018-09-11", "2019-04-19"]
    effect = -8.0 * DAYS.astype(str).isin(closed) + 12 * ((DAYS.month == 5) & (DAYS.day == 1))
    fit = gx.Auto(working_days=gx.WorkingDays(closed=closed)).fit(panel(50 + effect + noise(1200)))
    forecast = fit.forecast(20).iloc[:, 0]
    assert forecast[["2019-04-19", "2019-04-25", "2019-05-01"]].tolist() == pytest.approx(
        [42, 50, 62], abs=1.5
    )
    assert fit.events.empty


def test_an_outlier_and_a_shift_are_found():
    values = 100 + noise(600, memory=0.3)
    values[200] *= 10
    values[570:] += 15
    fit = gx.Auto().fit(panel(values))
    assert fit.events[["period", "kind"]].to_numpy().tolist() == [
        [str(DAYS[200]), "outlier"],
        [str(DAYS[570]), "level shift"],
    ]
    assert fit.events["size"].tolist() == pytest.approx([900, 15], rel=0.07)
    assert fit.forecast(30).mean().item() == pytest.approx(115, abs=1)


@pytest.mark.parametrize(("keep_last", "level"), [(False, 1), (True, 10)])
def test_a_slipped_last_digit_is_followed_only_on_request(keep_last, level):
    values = 100 * np.exp(0.01 * noise(300).cumsum())
    true = values[-1]
    values[-1] *= 10
    with pytest.warns(gx.GstarxWarning, match="last value"):
        fit = gx.Auto(keep_last=keep_last).fit(panel(values))
    assert fit.forecast(5).mean().item() == pytest.approx(level * true, rel=0.05)


def test_empty_days_and_late_starts_change_little():
    week = 5.0 * (DAYS.day_of_week.to_numpy()[:900, None] > 4)
    whole = panel(50 + week + noise(900, 3, memory=0.7))
    data = whole.mask(np.random.default_rng(1).random(whole.shape) < [0.2, 0, 0])
    data.iloc[400:460, 0] = data.iloc[:30, 1] = data.iloc[:600, 2] = data.iloc[-3:, 2] = np.nan
    with pytest.warns(gx.GstarxWarning, match="empty days"):
        fit = gx.Auto().fit(data)
    assert (fit.forecast(14) - gx.Auto().fit(whole).forecast(14))[4:].abs().max().max() < 0.8
    assert fit.specification["first_period"].tolist()[1:] == [str(DAYS[30]), str(DAYS[600])]
    assert fit.fitted.isna().sum().tolist()[1:] == [30, 600]
    assert (fit.events["kind"] == "missing").sum() == data.isna().sum().sum() - 630
    bounds = fit.forecast(1, level=95)
    widths = bounds["upper_95"] - bounds["lower_95"]
    assert widths.tolist() == pytest.approx([3.92, 3.92, 5.3], rel=0.25)


def test_an_empty_test_day_takes_its_own_prediction():
    data = panel(50 + noise(330, 2, memory=0.8))
    fit, test = gx.Auto().fit(data[:300]), data[300:].copy()
    test.iloc[:10, 0] = np.nan
    steps = fit.one_step(test)
    assert steps.iloc[:11, 0].tolist() == pytest.approx(fit.forecast(11).iloc[:, 0].tolist())
    assert steps.iloc[:, 1].equals(fit.one_step(data[300:]).iloc[:, 1])


def test_rainfall_has_its_mean_and_its_dry_days():
    random = np.random.default_rng(0)
    chance = 0.4 + 0.3 * np.cos(2 * np.pi * np.arange(1200 + 365) / 365.25)
    wet = random.random((1200, 4)) < chance[:1200, None]
    fit = gx.Auto().fit(panel(wet * random.exponential(10, wet.shape)))
    assert np.abs(fit.forecast(365).mean(axis=1) - 10 * chance[1200:]).mean() < 0.5
    paths = fit._simulate(365, 200, 0)
    for season in (chance[1200:] < 0.2, chance[1200:] > 0.6):
        expected = chance[1200:][season].mean()
        assert np.mean(paths[:, season] > 0) == pytest.approx(expected, abs=0.08)
        assert paths[:, season].mean() == pytest.approx(10 * expected, rel=0.25)


def test_a_code_for_unmeasured_rain_is_an_outlier():
    rain = np.maximum(10 * noise(400), 0)
    rain[[100, 250, 251]] = 8888
    fit = gx.Auto().fit(panel(rain))
    assert fit.events["period"].tolist() == DAYS[[100, 250, 251]].astype(str).tolist()
    assert fit.forecast(30).mean().item() == pytest.approx(4, abs=1)


def test_a_price_that_seldom_moves_keeps_its_last_change():
    price = 12_000 + 500.0 * np.isin(np.arange(300), [40, 170, 299]).cumsum()
    assert gx.Auto().fit(panel(price)).forecast(9).mean().item() == pytest.approx(13_500, rel=1e-3)


def test_a_collapse_is_followed_on_the_scale_that_suits_both_sides():
    values = np.where(np.arange(500) < 480, 500, 20) * np.exp(0.04 * noise(500))
    table = gx.Auto().fit(panel(values)).forecast(7, level=80)
    assert table[["lower_80", "upper_80"]].mean().tolist() == pytest.approx([19, 21], abs=0.7)


def test_a_shop_that_closes_on_sundays_sells_nothing_then():
    sunday = DAYS.day_of_week == 6
    fit = gx.Auto().fit(panel((200 + 5 * noise(1200)) * ~sunday)[:42])
    table = fit.forecast(14, level=95)
    assert (table[sunday[42:56]][["forecast", "upper_95"]] == 0).all(axis=None)
    assert table[~sunday[42:56]]["forecast"].tolist() == pytest.approx([200] * 12, abs=6)


@pytest.mark.parametrize(("freq", "length"), [("D", 3), ("D", 42), ("W", 8), ("W", 80)])
def test_short_samples_stay_in_range(freq, length):
    periods = pd.period_range("2016-01-04", periods=length + 14, freq=freq)
    data = panel(noise(length + 14, 30, memory=0.3) + np.repeat([0, 20], 15), periods)
    with pytest.warns(gx.GstarxWarning, match="under two years"):
        fit = gx.Auto().fit(data[:length])
    assert coverage(fit.forecast(14, level=95), data[length:], 95) > 88
    assert (fit.forecast(365) - data.mean()).abs().max().max() < 8


def test_exact_series_are_carried_on():
    time = np.arange(128.0)
    data = panel(np.column_stack([0 * time, 0 * time + 7, 5 + time % 7]))
    with pytest.warns(gx.GstarxWarning, match="has not changed"):
        table = gx.Auto().fit(data[:100]).forecast(28, level=95)
    for name in ("forecast", "lower_95", "upper_95"):
        assert table[name].tolist() == pytest.approx(data[100:].to_numpy().ravel("F"), abs=0.01)


def test_the_unit_and_the_order_of_the_series_do_not_matter():
    data = panel(np.exp(0.3 * noise(400, 3, memory=0.8)))
    first, second = (
        gx.Auto().fit(d).forecast(9, level=80) for d in (data, 1e9 * data.iloc[:, ::-1])
    )
    second = second.sort_values("location", kind="stable")
    assert second["upper_80"].tolist() == pytest.approx(
        (1e9 * first["upper_80"]).tolist(), rel=1e-5
    )


@pytest.mark.parametrize(
    "ingredient", ["moving_level", "multiplicative", "events", "averaging", "calibration"]
)
def test_each_ingredient_can_be_left_out(ingredient):
    values = np.exp(0.08 * noise(200).cumsum() + 0.1 * noise(200, seed=1))
    values[190] *= 5
    full, plain = (gx.Auto(without=w).fit(panel(values)).forecast(5, 80) for w in ((), ingredient))
    assert not np.allclose(full["upper_80"], plain["upper_80"])


def test_too_few_days_are_refused():
    with pytest.raises(gx.InputError, match="Too few days"):
        gx.Auto().fit(panel(np.array([1.0, np.nan, np.nan, 2.0])))


def test_memory_is_linear_in_the_length(monkeypatch):
    # Tracing is slow, and every candidate needs the same.
    monkeypatch.setattr(cohort, "processes", lambda _: (PROCESS,))

    def peak(length):
        data = panel(noise(length), pd.period_range("2000-01-01", periods=length, freq="D"))
        tracemalloc.start()
        gx.Auto().fit(data).forecast(length, level=95)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(3000) < 3.5 * peak(1000)

"""Auto in and after a collapse, and after a level shift that is still young."""

import pickle

import numpy as np
import pandas as pd
import pytest

import gstarx as gx

pytestmark = pytest.mark.filterwarnings("ignore::gstarx.GstarxWarning")

FALL = 72


def invented(shares, series=1, freq="M", per_year=12, noise=0.04, seed=0):
    """A panel, and the same without its noise. `shares` are of the usual level of 1,000."""
    time = np.arange(len(shares))[:, None]
    season = 0.2 * np.sin(2 * np.pi * time / per_year) if per_year > 2 else 0.0
    truth = 1000 * np.exp(season) * np.reshape(shares, (len(time), -1)) * np.ones(series)
    values = truth * np.exp(np.random.default_rng(seed).normal(0, noise, truth.shape))
    index = pd.period_range("2000-01-03", periods=len(time), freq=freq) if freq else time[:, 0] + 1
    columns = pd.MultiIndex.from_product([["value"], list("ABCDEFGH")[:series]])
    return gx.as_panel(pd.DataFrame(values, index, columns)), truth


def collapse(length, depth=0.03, down=18, per_year=12, fall=FALL):
    """Uneven for `down` months from month `fall`, and then closing a third of its gap a month."""
    age = np.arange(length) * 12 / per_year - fall
    floor = depth * np.exp(0.4 * np.sin(age))
    return np.where(age < 0, 1.0, 1 - (1 - floor) * np.exp(-0.4 * (age - down).clip(0)))


def outlook(fit, horizon=12):
    table = fit.forecast(horizon, level=95)
    return [
        table[name].to_numpy().reshape(-1, horizon).T
        for name in ("forecast", "lower_95", "upper_95")
    ]


@pytest.mark.parametrize(
    ("depth", "down", "fall", "series"),
    [(0.03, 18, 72, 1), (0.0, 24, 60, 3), (0.4, 6, 80, 1), (0.1, 18, 14, 3)],
)
def test_after_a_collapse_the_intervals_are_as_if_there_had_been_none(depth, down, fall, series):
    end = fall + down + 24
    panel, truth = invented(collapse(end + 12, depth, down, fall=fall), series)
    fit = gx.Auto().fit(panel[:end])
    forecast, lower, upper = outlook(fit)
    _, least, most = outlook(gx.Auto().fit(invented(np.ones(end), series)[0]))
    np.testing.assert_allclose(forecast, truth[end:], rtol=0.1)
    assert (upper - lower).mean() < 2 * (most - least).mean()
    found = fit.events.query("kind == 'collapse'")
    assert found["month"].tolist() == [str(panel.index[fall])] * series
    assert (found["size"] < -400).all()


@pytest.mark.parametrize(
    ("freq", "per_year"), [("Q", 4), ("2Q", 2), ("Y", 1), (None, 4), ("W", 52.18), ("D", 365.25)]
)
def test_a_collapse_is_set_aside_at_every_frequency(freq, per_year):
    years = 5 if per_year > 12 else 14
    end, horizon = round((years + 5) * per_year), round(min(2 * per_year, 14))
    shares = collapse(end + horizon, down=20, per_year=per_year, fall=12 * years)
    panel, truth = invented(shares, freq=freq, per_year=per_year if freq else 1)
    fit = gx.Auto().fit(panel[:end])
    assert {"collapse", "new level"} <= set(fit.events["kind"])
    forecast, lower, upper = outlook(fit, horizon)
    np.testing.assert_allclose(forecast, truth[end:], rtol=0.1)
    assert (upper / lower)[0].max() < 1.8
    assert np.isfinite(fit.fitted).all(axis=None)
    assert np.isfinite(fit.simulate(2, paths=5).values).all()
    np.testing.assert_allclose(fit.one_step(panel[end:])[:1], forecast[:1])


@pytest.mark.parametrize(("depth", "series"), [(0.001, 1), (0.0, 1), (0.0, 3), (0.3, 3)])
def test_deep_in_a_collapse_the_forecast_stays_and_the_upper_bound_recovers(depth, series):
    panel, truth = invented(np.where(np.arange(FALL + 20) < FALL, 1, depth), series)
    forecast, lower, upper = outlook(gx.Auto().fit(panel))
    np.testing.assert_allclose(forecast, truth[-12:], rtol=0.15)
    assert (lower <= truth[-12:]).all()
    assert (upper[-1] > 0.6 * truth[7]).all() and upper.max() < 1500


def test_days_in_a_collapse_allow_for_a_recovery_too():
    panel, _ = invented(np.where(np.arange(1000) < 800, 1, 0.02), freq="D", per_year=365.25)
    forecast, _, upper = outlook(gx.Auto().fit(panel), 180)
    assert forecast.max() < 40 and 500 < upper[-1, 0] < 1600


def test_a_recovery_under_way_is_carried_on_but_not_beyond_the_old_level():
    shares = collapse(FALL + 45)
    panel, truth = invented(shares, 3)
    end = FALL + 21
    forecast, lower, upper = outlook(gx.Auto().fit(panel[:end]), 24)
    assert shares[end - 1] < 0.6
    assert (forecast[11:] > 0.75 * truth[end + 11 :]).all() and (forecast < 1.1 * truth[end:]).all()
    assert ((lower < truth[end:]) & (truth[end:] < upper)).all()


@pytest.mark.parametrize("depth", [0.01, 0.4])
def test_the_hope_of_a_recovery_fades(depth):
    panel, truth = invented(np.where(np.arange(FALL + 96) < FALL, 1, depth))
    uppers = []
    for end in (FALL + 12, FALL + 48, FALL + 84):
        forecast, _, upper = outlook(gx.Auto().fit(panel[:end]))
        np.testing.assert_allclose(forecast, truth[end : end + 12], rtol=0.15)
        uppers.append((upper / forecast).mean())
    assert uppers[0] > uppers[1] > uppers[2] and uppers[2] < 1.3


def test_what_the_user_tells_goes_first():
    panel, truth = invented(np.where(np.arange(FALL + 24) < FALL, 1, 0.3))
    fit = gx.Auto(regressors=[gx.Step(panel.index[FALL])]).fit(panel[:-12])
    assert (outlook(fit)[2] < 1.3 * truth[-12:]).all()
    panel, _ = invented(collapse(FALL + 48))
    told = gx.Auto(ignore=[(panel.index[FALL], panel.index[FALL + 27])]).fit(panel)
    assert "collapse" not in set(told.events["kind"])
    assert gx.Auto(without="events").fit(panel).events.empty


def test_ordinary_series_have_no_collapse():
    generator = np.random.default_rng(0)
    time, shape = np.arange(72)[:, None], (72, 25)
    kinds = [
        generator.poisson(3, shape),
        generator.poisson(0.5, shape),
        np.exp(generator.normal(0, 0.08, shape).cumsum(axis=0)),
        np.exp(-0.05 * time + generator.normal(0, 0.05, shape)),
        generator.poisson(200, shape) * (time % 12 > 3),
        np.exp(generator.normal(0, 0.05, shape)) * np.where(time // 12 == 3, 2, 1),
    ]
    columns = pd.MultiIndex.from_product([range(150), ["A"]])
    months = pd.period_range("2000-01", periods=72, freq="M")
    events = gx.Auto().fit(pd.DataFrame(np.hstack(kinds), months, columns)).events
    assert (events["kind"] == "collapse").sum() <= 1


def test_a_series_that_comes_out_as_another_is_not_given_its_old_pattern():
    time = np.arange(FALL + 72)
    shares = collapse(len(time)) * np.where(time < FALL, 1, np.exp(0.4 * (-1.0) ** time))
    panel, truth = invented(shares)
    fit = gx.Auto().fit(panel[:-12])
    assert "collapse" not in set(fit.events["kind"])
    assert np.abs(np.log(fit.forecast(12) / truth[-12:])).mean().item() < 0.2


@pytest.fixture(scope="module")
def mixed():
    """A is still down, B has recovered, C has just shifted, and D is ordinary."""
    time = np.arange(FALL + 36)
    shift = np.where(time < FALL + 28, 1, 2.0)
    shares = [collapse(len(time), down=31), collapse(len(time), down=6), shift, 1.0 + 0 * time]
    panel, _ = invented(np.column_stack(shares), 4)
    panel.iloc[FALL + 3] = np.nan
    return gx.Auto().fit(panel[:-6]), panel[-6:]


def test_the_summary_tells_what_was_set_aside(mixed):
    fit, _ = mixed
    summary = fit.summary()
    table = summary.tables["Collapses"]
    assert table["fell"].tolist() == ["2006-01"] * 2 and table["settled"].iloc[0] == "not yet"
    assert table["months_set_aside"].tolist() == fit.innovations.isna().sum().tolist()[:2]
    assert summary.facts["Set aside"] == "the collapse of 2 series, 2006-01 to 2008-06"
    assert summary.tables["Young level shifts"]["location"].tolist() == ["C"]
    assert fit.specification["events"].sum() == len(fit.events)


def test_the_verbs_agree(mixed):
    fit, test = mixed
    table, drawn = fit.forecast(6, level=80), fit.simulate(6, paths=4000).intervals(80)
    for name in ("lower_80", "upper_80"):
        np.testing.assert_allclose(drawn[name], table[name], rtol=0.05, atol=30)
    parts = fit.components(6).groupby("location").tail(6)
    np.testing.assert_allclose(parts["level"] + parts["season"], table["forecast"], rtol=0.02)
    one_step = fit.one_step(test)
    pd.testing.assert_frame_equal(one_step[:1], fit.forecast(1))
    # A recovers in the test months, and is followed.
    assert one_step.iloc[-1, 0] == pytest.approx(test.iloc[-1, 0], rel=0.2)
    short, long = (fit.simulate(horizon, paths=9).values[:, :2, 0] for horizon in (2, 5))
    np.testing.assert_allclose(short, long)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fit)).forecast(6, level=80), table)


def test_neither_the_unit_nor_the_order_matters(mixed):
    fit, _ = mixed
    other = gx.Auto().fit(fit.train.iloc[:, ::-1] * 1e-9)
    for one, two in zip(outlook(fit), outlook(other), strict=True):
        np.testing.assert_allclose(two[:, ::-1] * 1e9, one, rtol=1e-5, atol=1e-6)
    paths = [each.simulate(3, paths=9).values for each in (fit, other)]
    np.testing.assert_allclose(paths[1][..., ::-1] * 1e9, paths[0], rtol=1e-4, atol=1e-6)


def test_places_that_fell_together_recover_together():
    paths = gx.Auto().fit(invented(collapse(FALL + 12), 2)[0]).simulate(12).values[:, -1]
    assert np.corrcoef(paths.T)[0, 1] > 0.4


def test_the_other_models_can_take_the_collapse_as_interventions():
    panel, truth = invented(collapse(FALL + 48), 2)
    train = panel[:-12]
    found = gx.Auto().fit(train).interventions()
    forecast = gx.TSR(gx.Trend(), gx.Months(), *found).fit(train).forecast(12)
    np.testing.assert_allclose(forecast, truth[-12:], rtol=0.15)


def kept_of_a_shift(held, moved, series=4, **options):
    """The share of a doubling that is in the forecast after a year, and the bounds then."""
    shares = np.ones((FALL, series))
    shares[-held:, :moved] = 2
    panel, truth = invented(shares, series)
    fit = gx.Auto(**options).fit(panel)
    return [np.log2(values[-1, 0] / truth[11, 0]) for values in outlook(fit)]


def test_a_young_shift_is_weighed_by_its_age_and_by_the_other_places():
    alone, lower, upper = kept_of_a_shift(2, moved=1)
    unknown, shared = kept_of_a_shift(2, 1, series=1)[0], kept_of_a_shift(2, moved=4)[0]
    assert 0.2 < alone < 0.5 < unknown < shared
    assert lower < 0 and upper > 1
    assert alone < kept_of_a_shift(4, moved=1)[0] < 0.9 < kept_of_a_shift(9, moved=1)[0]


def test_a_kept_last_value_is_not_doubted():
    assert kept_of_a_shift(1, moved=1, keep_last=True)[0] == pytest.approx(1, abs=0.2)

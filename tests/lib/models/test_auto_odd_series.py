"""Auto on series that open or close, on those with next to no noise, and the size of its tests."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import gstarx as gx
from samples import panel_of

pytestmark = pytest.mark.filterwarnings("ignore::gstarx.GstarxWarning")

TIME = np.arange(84)
WAVE = np.sin(np.pi * TIME / 6)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def usual(seed):
    return 100 * np.exp(0.2 * WAVE + 0.05 * noise(len(TIME), seed=seed))


def named(series):
    """One variable, so that its locations are pooled."""
    frame = pd.DataFrame({("value", name): values for name, values in series.items()})
    months = pd.period_range("2000-01", periods=len(frame), freq="M")
    return gx.as_panel(frame.set_axis(months), gaps=True)


def apart(values):
    """A variable for each series, so that none are pooled."""
    return panel_of(values, [f"v{number}" for number in range(values.shape[1])])


# Each series, and its first month with a fitted value.
ODD = {
    "usual": (usual(0), 1),
    "opened": (usual(1) * (TIME >= 24), 25),
    "closed": (usual(2) * (TIME < 60), 61),
    "both": (usual(3) * (TIME > 20) * (TIME < 58), 59),
    "paused": (usual(4) * ((TIME < 30) | (TIME > 45)), 1),
    "reopens": (usual(5) * ((TIME < 55) | (TIME > 74)), 56),
    "stuck": (np.where(TIME < 50, usual(6), 80), 51),
    "zero": (0.0 * TIME, 1),
    "late": (np.where(TIME < 30, np.nan, usual(7)), 31),
    "young": (usual(8) * (TIME >= 66), 67),
    "holed": (np.where(TIME % 17 == 3, np.nan, usual(9)), 1),
}


@pytest.fixture(scope="module")
def odd():
    panel = named({name: values for name, (values, _) in ODD.items()})
    return gx.Auto().fit(panel[:72]), panel[72:]


def test_the_months_set_aside_and_no_others_lack_a_fitted_value(odd):
    fit, _ = odd
    aside = TIME[1:72, None] < [first for _, first in ODD.values()]
    np.testing.assert_array_equal(fit.fitted.isna(), aside)
    np.testing.assert_array_equal(fit.residuals.isna(), aside | fit.train[1:].isna())
    # The pause is a collapse, which has fitted values but teaches nothing.
    paused = (fit.train[1:] == 0) & (fit.train.columns.get_level_values("location") == "paused")
    np.testing.assert_array_equal(fit.innovations.isna(), aside | fit.train[1:].isna() | paused)
    assert "No fitted values" not in fit.summary().facts
    np.testing.assert_allclose(gx.rmse(fit.train, fit.fitted), (fit.residuals**2).mean() ** 0.5)


def test_every_verb_takes_series_that_open_and_close(odd):
    fit, test = odd
    tested = {"usual", "opened", "paused", "late", "holed"}
    assert set(fit.diagnose().dropna()["location"]) == tested
    assert set(gx.residual_tests(fit)["location"]) == tested
    assert np.isfinite(fit.components(3)[["level", "season"]]).all(axis=None)
    assert np.isfinite(fit.simulate(3, paths=20).values).all()
    assert fit.one_step(test)["value", "reopens"].iloc[-1] > 50
    fit.plot(series="closed")
    fit.plot_diagnostics(series=["opened", "young"])
    with pytest.warns(gx.GstarxWarning, match="MASE has no scale"):
        scores = gx.score(test, fit.forecast(12), fit.train).set_index("location")
    assert scores.index[scores["mase"].isna()].tolist() == ["zero"]
    assert (scores.loc[["usual", "opened", "late", "holed"], "smape"] < 6).all()


def test_series_that_stand_still_or_have_no_noise_leave_the_others_alone():
    others = {"A": usual(0), "B": usual(1)}
    more = {"closed": ODD["closed"][0], "zero": 0.0 * TIME, "saw": TIME % 12 + 1.0}
    alone, among = (gx.Auto().fit(named(series)) for series in (others, others | more))
    pd.testing.assert_frame_equal(among.fitted.iloc[:, :2], alone.fitted)
    pd.testing.assert_frame_equal(among.forecast(12).iloc[:, :2], alone.forecast(12))


def test_a_real_overflow_and_a_hole_in_the_predictions_are_still_refused():
    fit = gx.Auto().fit(panel_of(10.0 ** (3 * TIME[:36])))
    with pytest.raises(gx.InputError, match="overflows"):
        fit.forecast(120)
    holed = panel_of(usual(0))
    holed.iloc[5] = np.nan
    with pytest.raises(gx.InputError):
        gx.rmse(panel_of(usual(0)), holed)


@pytest.mark.parametrize("months", [24, 36, 72, 216])
def test_a_series_without_noise_has_no_events_and_goes_on_exactly(months):
    time = np.arange(months + 12)
    saw, uneven = time % 12 + 1.0, np.random.default_rng(0).uniform(5, 50, 12)[time % 12]
    panel = named(
        {
            "saw": saw,
            "from zero": saw - 1,
            "both signs": saw - 6,
            "spike": 10 + 90.0 * (saw == 7),
            "spike among zeros": 90.0 * (saw == 7),
            "straight trend": uneven + 0.5 * time,
            "growth": uneven * 1.01**time,
            "line": time + 1.0,
            "tiny noise": saw + 1e-5 * noise(len(time)),
        }
    )
    fit = gx.Auto(holidays="eid_al_fitr" if months == 72 else ()).fit(panel[:months])
    assert fit.events.empty
    np.testing.assert_allclose(fit.forecast(12), panel[months:], rtol=1e-3, atol=1e-3)
    assert set(fit.diagnose().dropna()["location"]) <= {"tiny noise"}


@pytest.mark.parametrize("size", [0.0, 0.01, 0.1])
def test_true_events_in_a_sharp_season_are_found(size):
    saw = TIME % 12 + 1.0 + 0.05 * TIME
    events = [20 * (TIME == 4), 9 * (TIME == 71), 5 * (TIME >= 55), 5 * (TIME >= 50) + (TIME == 14)]
    truth = saw[:, None] + np.column_stack(events)
    fit = gx.Auto().fit(apart(truth + size * noise(*truth.shape))[:72])
    assert fit.events[["month", "kind"]].to_numpy().tolist() == [
        ["2000-05", "outlier"],
        ["2005-12", "outlier"],
        ["2004-08", "level shift"],
        ["2001-03", "outlier"],
        ["2004-03", "level shift"],
    ]
    np.testing.assert_allclose(fit.forecast(12), truth[72:], atol=1e-3 + 3 * size)


def test_a_strong_season_with_ordinary_noise_is_no_event_and_keeps_its_intervals():
    month = TIME[:, None] % 12
    errors = noise(len(TIME), 30)
    spikes, saws = (10 + 90 * (month == 11)) * np.exp(0.05 * errors), month + 1 + 0.2 * errors
    panel = apart(np.hstack([spikes, saws]))
    fit = gx.Auto().fit(panel[:72])
    assert len(fit.events) <= 6
    table = fit.forecast(12, level=80)
    actual = pd.Series(panel[72:].to_numpy().T.ravel())
    assert 0.74 < actual.between(table["lower_80"], table["upper_80"]).mean() < 0.9


@pytest.mark.parametrize("months", [48, 72])
def test_the_tests_keep_their_size_and_find_a_cycle(months):
    errors = noise(months, 460)
    errors[:, 400:] = signal.lfilter([1], [1, -0.9, 0.6], errors[:, 400:], axis=0)
    table = gx.Auto().fit(apart(100 + 10 * WAVE[:months, None] + 3 * errors)).diagnose()
    rejected = (table["p_value"] < 0.05).to_numpy().reshape(-1, 3)
    # Three standard errors of a share of 5% among 400.
    np.testing.assert_allclose(rejected[:400].mean(axis=0), 0.05, atol=0.033)
    assert rejected[400:, 0].mean() > 0.5


@pytest.mark.parametrize("unit", [1e-12, 1e15])
def test_no_result_depends_on_the_unit(odd, unit):
    saw = TIME[:72] % 12 + 1.0
    more = {"saw": saw, "shifted": saw + 5 * (TIME[:72] > 50), "signs": usual(0)[:72] - 100}
    panel = odd[0].train.join(named(more))
    one, other = gx.Auto().fit(panel), gx.Auto().fit(panel * unit)
    events = other.events.assign(size=other.events["size"] / unit)
    pd.testing.assert_frame_equal(events, one.events, rtol=1e-4)
    pd.testing.assert_frame_equal(other.diagnose(), one.diagnose(), rtol=1e-4)
    np.testing.assert_allclose(
        other.forecast(6, level=95).iloc[:, 3:] / unit,
        one.forecast(6, level=95).iloc[:, 3:],
        rtol=1e-5,
        atol=1e-6,
    )

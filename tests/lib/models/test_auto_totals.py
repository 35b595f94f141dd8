"""The intervals of Auto's totals over places and periods, against simulated truth."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx

TRAINED, AHEAD = 72, 12


def panel(values, frequency="M"):
    """From (periods, variables, places)."""
    periods, variables, places = values.shape
    columns = pd.MultiIndex.from_product(
        [[f"v{n}" for n in range(variables)], [f"p{n}" for n in range(places)]],
        names=["variable", "location"],
    )
    index = pd.period_range("2000", periods=periods, freq=frequency)
    return pd.DataFrame(values.reshape(periods, -1).astype(float), index, columns)


def held(paths, actual):
    lower, upper = np.quantile(paths, [0.1, 0.9], axis=0)
    return np.mean((lower <= actual) & (actual <= upper))


@pytest.mark.parametrize("counts", [True, False], ids=["Poisson", "normal"])
def test_a_years_total_of_forty_independent_places(counts):
    generator, shape = np.random.default_rng(0), (96, 1, 40)
    values = generator.poisson(5, shape) if counts else generator.normal(50, 5**0.5, shape)
    total = gx.Auto().fit(panel(values)).simulate(AHEAD).total(locations=True, periods=True)
    lower, median, upper = np.quantile(total.values, [0.025, 0.5, 0.975])
    # With the mean known to be constant: the year's own noise, and that of eight years' mean.
    least = 2 * 1.96 * np.sqrt(5 * 480 * (1 + 1 / 8))
    assert least < upper - lower < 1.7 * least
    assert abs(median - 480 * values.mean()) < least / 3


@pytest.mark.parametrize(
    ("shared_noise", "own_noise", "shared_steps", "own_steps"),
    [(0.08, 0.05, 0, 0), (0, 0, 0, 0.03), (0, 0.03, 0.03, 0), (0.08, 0.02, 0, 0.03)],
    ids=["shared noise", "own walks", "a shared walk", "shared noise and own walks"],
)
def test_totals_hold_what_they_promise(shared_noise, own_noise, shared_steps, own_steps):
    generator, shape = np.random.default_rng(1), (TRAINED + AHEAD, 120, 3)
    own, shared = generator.normal(size=(2, *shape)), generator.normal(size=(2, *shape[:2], 1))
    noise = own_noise * own[0] + shared_noise * shared[0]
    walks = (own_steps * own[1] + shared_steps * shared[1]).cumsum(axis=0)
    values = 100 * np.exp(
        0.2 * np.sin(np.pi * np.arange(shape[0]) / 6)[:, None, None] + noise + walks
    )
    paths = gx.Auto().fit(panel(values[:TRAINED])).simulate(AHEAD, paths=200).values
    paths, actual = paths.reshape(200, AHEAD, *shape[1:]), values[TRAINED:]
    assert 0.74 < held(paths, actual) < 0.86
    # Totals are fewer, so chance moves their share by about four points.
    for axes in (-1, -3, (-3, -1)):
        assert 0.68 < held(paths.sum(axis=axes), actual.sum(axis=axes)) < 0.92


def test_quiet_and_noisy_places_keep_their_own_widths():
    sizes = np.array([0.01, 0.01, 0.03, 0.1, 0.1])
    values = 100 * np.exp(sizes * np.random.default_rng(2).normal(size=(TRAINED, 8, 5)))
    table = gx.Auto().fit(panel(values)).forecast(1, level=80)
    widths = (table["upper_80"] - table["lower_80"]).to_numpy().reshape(8, 5).mean(axis=0)
    np.testing.assert_allclose(widths, 2 * 1.28 * 100 * sizes, rtol=0.3)


def test_paths_after_a_gap_share_what_happened_in_it():
    values = 100 * np.exp(np.random.default_rng(3).normal(0, 0.03, (TRAINED, 16, 1)).cumsum(axis=0))
    values[-9:] = np.nan
    with pytest.warns(gx.GstarxWarning, match="empty months"):
        paths = gx.Auto().fit(panel(values)).simulate(2).values
    correlations = [np.corrcoef(series)[0, 1] for series in paths.T]
    # The tenth and eleventh steps of a walk; the first two would have 0.71.
    assert np.median(correlations) == pytest.approx((10 / 11) ** 0.5, abs=0.1)


@pytest.mark.parametrize("frequency", ["M", "Q", "Y"])
def test_a_longer_horizon_changes_no_earlier_path(frequency):
    values = np.random.default_rng(4).normal(100, 5, (40, 2, 3))
    fit = gx.Auto().fit(panel(values, frequency))
    short, long = (fit.simulate(horizon, paths=20).values for horizon in (2, 30))
    np.testing.assert_allclose(short, long[:, :2], rtol=1e-6)

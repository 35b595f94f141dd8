"""`find_interventions`: known shocks are found, and ordinary data give nothing."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import gstarx as gx
from frequencies import UNITS, panel_by
from samples import ROOT


def read(name):
    return gx.read_files(ROOT / "data/raw" / name).panel


@pytest.fixture(scope="module")
def air():
    return read("air_passengers.csv").loc[:"2023-10"]


def with_found(train, regression=None):
    regression = regression or gx.choose_regression(train)
    found = gx.find_interventions(train, regression)
    return regression.with_options(regressors=[*regression.regressors, *found])


def shocked(panel, *parts, depth=70):
    """Less `depth` times the sum of these interventions."""
    return panel.sub(depth * gx.TSR(*parts).design(panel.index).sum(axis=1), axis=0)


@pytest.mark.parametrize("unit", UNITS)
def test_a_pulse_is_dated_exactly_at_every_frequency(unit):
    panel = panel_by(unit)
    assert gx.find_interventions(panel) == []
    first, length = len(panel) // 2, {"day": 60, "working day": 40, "week": 20}.get(unit, 4)
    pulse = gx.Pulse(*panel.index[[first, first + length - 1]].tolist())
    assert gx.find_interventions(shocked(panel, pulse)) == [pulse]


@pytest.mark.parametrize("unit", UNITS)
def test_a_shock_under_way_at_the_end_is_a_step(unit):
    panel = panel_by(unit, locations=1)
    step = gx.Step(panel.index[-{"day": 20, "working day": 20, "week": 15}.get(unit, 3) :][0])
    assert gx.find_interventions(shocked(panel, step)) == [step]


def test_a_recovery_a_second_wave_and_a_lasting_change():
    panel = panel_by("month", locations=4)
    parts = [
        gx.Step("2014-03"),
        gx.Pulse("2014-03", "2014-09", 0.7),
        gx.Pulse("2015-08", "2015-09"),
    ]
    for part, depth in zip(parts, (20, 60, 40), strict=True):
        panel = shocked(panel, part, depth=depth)
    assert gx.find_interventions(panel) == parts


def test_a_surge_is_found_too():
    pulse = gx.Pulse("2014-03", "2014-10")
    assert gx.find_interventions(shocked(panel_by("month"), pulse, depth=-90)) == [pulse]


@pytest.mark.parametrize("series", ["v2", "p3", ("v1", "p2"), ["v1", "p1"]])
def test_only_the_series_that_were_hit_are_named(series):
    panel = panel_by("month", variables=2)
    panel.loc["2014-03":"2014-10", gx.select(panel, series).columns] -= 70
    found, hit = gx.find_interventions(panel), set(gx.select(panel, series))
    assert gx.Pulse("2014-03", "2014-10", series=series) in found
    assert all(set(gx.select(panel, list(part.series))) <= hit for part in found)


@pytest.mark.parametrize("name", ["japanese_tourists.csv", "east_java_cpi.csv", "irish_wind.csv"])
def test_real_data_without_a_large_shock(name):
    assert gx.find_interventions(read(name)) == []


def test_a_smaller_size_finds_the_rebasing_of_the_price_index():
    assert gx.Step("2014-01") in gx.find_interventions(read("east_java_cpi.csv"), size=0.05)


def test_false_alarms_are_rare():
    rng, months = np.random.default_rng(0), pd.period_range("2010-01", periods=120, freq="M")
    noise, time = rng.normal(size=(120, 30)), np.linspace(0, 1, 120)[:, None]
    kinds = [
        noise,
        noise.cumsum(axis=0),
        np.exp(0.1 * noise.cumsum(axis=0)),
        np.exp(0.1 * signal.lfilter([1], [1, -0.9], noise, axis=0)),
        np.exp(5 * time + 0.03 * noise),
        np.abs(100 * time + 0.3 * noise),
        rng.poisson(0.3, noise.shape),
        rng.poisson(3, noise.shape),
        rng.gamma(1, 100, noise.shape) * (noise > 0),
    ]
    panels = [pd.DataFrame(values, months).add_prefix("p") for values in kinds]
    assert [gx.find_interventions(panel) for panel in panels] == [[]] * len(kinds)


def test_the_collapse_of_air_travel_is_mended_from_an_origin_in_the_recovery(air):
    train, test = gx.split(air, "2022-10")
    naive, plain, mended = (
        gx.smape(test, model.fit(train).forecast(12)).mean()
        for model in (gx.SeasonalNaive(), gx.choose_regression(train), with_found(train))
    )
    assert mended < 0.3 * min(naive, plain)


def test_it_is_found_with_little_more_than_a_year_before_it(air):
    assert gx.find_interventions(air.loc["2019":])
    assert gx.find_interventions(air.loc[:"2020-01"]) == []


def test_units_order_and_rounding_change_nothing(air):
    noise = 1 + 1e-13 * np.random.default_rng(0).normal(size=air.shape)
    other = (air * noise * 10.0 ** np.arange(-4, 5)).iloc[:, ::-1]
    assert gx.find_interventions(other) == gx.find_interventions(air)


@pytest.mark.parametrize("end", ["2020-05", "2020-12", "2021-08", "2022-05"])
@pytest.mark.parametrize("options", [{}, {"transform": gx.BoxCox(0), "seasonal_difference": 1}])
def test_the_result_can_be_fitted_wherever_the_data_end(air, end, options):
    regression = with_found(air.loc[:end], gx.TSR(gx.Trend(), gx.Months(), **options))
    assert len(regression.regressors) > 2
    assert np.isfinite(regression.fit(air.loc[:end]).forecast(12)).all(axis=None)


def test_what_the_regression_explains_is_no_shock():
    pulse = gx.Pulse("2014-03", "2014-10")
    panel = shocked(panel_by("month"), pulse)
    assert gx.find_interventions(panel, gx.TSR(gx.Months(), pulse)) == []
    closed = (panel < 60).astype(float).rename(columns={"v1": "closed"})
    assert gx.find_interventions(panel, gx.TSR(gx.Months(), gx.Exogenous(closed))) == []


def test_gaps_late_starts_and_series_without_variation():
    pulse = gx.Pulse("2014-03", "2014-10")
    panel = shocked(panel_by("month", locations=4), pulse)
    panel.iloc[[7, 30, 53], 0], panel.iloc[:70, 1], panel.iloc[:, 2] = np.nan, np.nan, 5.0
    assert gx.find_interventions(panel) == [gx.Pulse("2014-03", "2014-10", series=["p1", "p4"])]
    assert gx.find_interventions(panel.iloc[-5:]) == []


def test_bad_arguments():
    with pytest.raises(gx.InputError, match=r"not a GSTARX.*\.regression"):
        gx.find_interventions(panel_by("month"), gx.GSTARX(gx.TSR(gx.Months())))
    with pytest.raises(gx.InputError, match="size is a share"):
        gx.find_interventions(panel_by("month"), size=30)

"""The tests of single series with `design=`: their size, their power, and what they refuse."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal
from statsmodels.tsa import stattools

import gstarx as gx
from gstarx.analysis.unit_root import dickey_fuller

pytestmark = pytest.mark.filterwarnings("ignore::gstarx.errors.AbsentTermWarning")

EID = gx.HolidayWeeks("eid_al_fitr", shifts=[0, 1])
SEASONAL = gx.TSR(gx.Trend(), gx.Months(), EID)
REGIMES = gx.Regimes([("2014-01", "2015-03"), ("2015-04", "2016-12")])
BROKEN = gx.TSR(gx.Trend(), REGIMES, gx.Months(), EID)
TOURISTS = gx.load_tourists()


def simulated(months, series, ar=0.0):
    shocks = np.random.default_rng(14).standard_normal((months + 50, series))
    values = signal.lfilter([1], [1, -ar], shocks, axis=0)[50:]
    return pd.DataFrame(values, pd.period_range(end="2017-12", periods=months, freq="M"))


def rejected(table):
    return (table["p_value"] < 0.05).mean()


@pytest.mark.parametrize("steps", [-0.5, 0, 0.5])
def test_adf_keeps_its_size_after_regimes(steps):
    walks = simulated(72, 1000, steps).cumsum()
    assert 0.03 < rejected(gx.adf(walks, design=BROKEN.design(walks.index))) < 0.075


def test_adf_keeps_its_power_where_the_textbook_test_is_wrong():
    stationary = BROKEN.fit(simulated(216, 50, 0.5))
    assert rejected(gx.adf(stationary.innovations, design=stationary)) > 0.9
    assert rejected(gx.adf(BROKEN.fit(simulated(72, 40).cumsum()).innovations)) > 0.4


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_simulated_statistic_is_that_of_statsmodels():
    walks = simulated(80, 10, 0.3).cumsum().to_numpy()
    for walk, lags, statistic in zip(walks.T, *dickey_fuller(walks, range(6)), strict=True):
        expected = stattools.adfuller(walk, 5)
        assert (statistic, lags) == pytest.approx((expected[0], expected[2]))


@pytest.mark.parametrize(
    "function",
    [gx.adf, gx.acf, gx.pacf, gx.mccf, gx.mpccf, gx.terasvirta, gx.location_correlations],
)
def test_a_series_and_its_residuals_agree_under_any_form_of_the_design(function):
    fit = SEASONAL.fit(TOURISTS)
    expected = function(fit.innovations, design=fit)
    longer = SEASONAL.design(pd.period_range("2012-01", "2020-12", freq="M"))
    untidy = longer.assign(zero=0, twice=2e9 * longer["t"]).iloc[::-1]
    pd.testing.assert_frame_equal(function(TOURISTS, design=untidy), expected, atol=1e-7)
    keys = [name for name in ("location", "source_location", "other", "lag") if name in expected]
    turned = function(fit.innovations.iloc[:, ::-1], design=fit)
    pd.testing.assert_frame_equal(
        *(table.sort_values(keys, ignore_index=True) for table in (turned, expected)), atol=1e-7
    )


def test_a_fit_gives_each_series_its_working_design():
    regression = gx.TSR(EID, difference=1, terms={"Juanda": []})
    fit = regression.fit(TOURISTS)
    changes = regression.design(TOURISTS.index).diff().dropna()
    for location, design in (("Kualanamu", changes), ("Juanda", changes.iloc[:, :0])):
        own = gx.adf(fit.transformed[[("Arrivals", location)]], design=design)
        table = gx.adf(fit.innovations, design=fit).query("location == @location")
        pd.testing.assert_frame_equal(table.reset_index(drop=True), own)


def test_a_design_that_does_not_match_is_refused():
    design = SEASONAL.design(TOURISTS.index)
    for wrong, message in [
        (SEASONAL, "cannot be a TSR"),
        (design[1:], "no value for 2012-01"),
        (design.assign(text="a"), "DataFrame of numbers"),
        (pd.concat([design, design[:1]]), "Repeated month: 2012-01"),
        (design.assign(itself=TOURISTS.iloc[:, 2]), "fits series .*Juanda.* exactly"),
        (pd.DataFrame(np.eye(84)[:, 2:], design.index), "Too few months"),
        (SEASONAL.fit(TOURISTS.iloc[:, :2]), "no series .*Juanda"),
        (gx.TSR(difference=1).fit(TOURISTS), "no residual for 2012-01"),
    ]:
        with pytest.raises(gx.InputError, match=message):
            gx.adf(TOURISTS, design=wrong)
    with pytest.raises(gx.InputError, match="no value for 2012-01"):
        gx.mccf(TOURISTS, by_variable=True, design=design[1:])
    with pytest.raises(gx.InputError, match="has its limits already"):
        gx.plot.acf(gx.acf(TOURISTS), design=design)


@pytest.mark.parametrize("function", [gx.acf, gx.pacf])
def test_month_dummies_no_longer_fake_lag_twelve(function):
    fit = SEASONAL.fit(simulated(48, 1000))
    plain, table = function(fit.innovations, 12), function(fit.innovations, 12, design=fit)
    assert (plain["sign"] != ".")[plain["lag"] == 12].mean() > 0.3
    assert (table["sign"] != ".").groupby(table["lag"]).mean().between(0.025, 0.075).all()
    np.testing.assert_allclose(table["correlation"] + table["bias"], plain["correlation"])


def test_the_plain_functions_are_those_of_statsmodels():
    series = TOURISTS.iloc[:, :1]
    values = series.to_numpy()[:, 0]
    np.testing.assert_allclose(gx.acf(series)["correlation"], stattools.acf(values, nlags=24)[1:])
    np.testing.assert_allclose(
        gx.pacf(series)["correlation"], stattools.pacf(values, 24, "ldb")[1:]
    )


@pytest.mark.parametrize("function", [gx.mccf, gx.mpccf])
def test_the_matrix_limits_hold_for_correlated_locations(function):
    noise = simulated(72, 200).to_numpy().reshape(72, 40, 5)
    columns = pd.MultiIndex.from_product([range(40), list("ABCD")])
    values = (noise[..., :4] + noise[..., 4:]).reshape(72, -1)
    panel = pd.DataFrame(values, simulated(72, 1).index, columns)
    table = function(panel, 12, by_variable=True, design=SEASONAL.design(panel.index))
    marked = table["sign"] != "."
    assert 0.035 < marked.mean() < 0.065 and marked[table["lag"] == 12].mean() < 0.09


def test_terasvirta_keeps_its_size():
    fit = BROKEN.fit(simulated(48, 1000))
    assert 0.03 < rejected(gx.terasvirta(fit.innovations, 2, design=fit)) < 0.07


def test_locations_that_share_only_a_season_are_not_called_correlated():
    panel = simulated(72, 60, 0.5).add(3 * np.sin(np.arange(72) * np.pi / 6), axis=0)
    design = SEASONAL.design(panel.index)
    assert rejected(gx.location_correlations(panel, p_values=True)) > 0.9
    assert 0.03 < rejected(gx.location_correlations(panel, p_values=True, design=design)) < 0.07
    linked = panel.iloc[:, 1:].add(1.5 * panel[0], axis=0)
    assert rejected(gx.location_correlations(linked, p_values=True, design=design)) > 0.9


def test_the_maps_mark_the_cells_that_the_tables_do():
    fit = SEASONAL.fit(TOURISTS)
    for name in ("pacf", "mpccf"):
        table = getattr(gx, name)(fit.innovations, 12, design=fit)
        figure = getattr(gx.plot, name)(fit.innovations, 12, design=fit)
        lines = [line for axes in figure.axes for line in axes.lines]
        marks = sum(len(line.get_xdata()) for line in lines if "95% limit" in line.get_label())
        assert marks == (table["sign"] != ".").sum() > 0

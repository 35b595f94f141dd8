"""The STACF and STPACF against starma, and their limits against simulated white noise."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import linalg, stats

import gstarx as gx
from frequencies import UNITS, panel_by
from gstarx.analysis import space_time_correlation as module
from gstarx.errors import LeftOutWarning
from gstarx.models.residual_space import basis_of, residuals_on
from samples import ROOT

REFERENCE = ROOT / "tests" / "reference"
GRID = gx.as_panel(pd.read_csv(REFERENCE / "grid_series.csv", index_col=0))
LINKS = gx.Neighbours(pd.read_csv(REFERENCE / "grid_neighbours.csv", index_col=0))
STARMA = pd.read_csv(REFERENCE / "grid_results.csv").set_index("quantity")
TOURISTS = gx.load_tourists()
both = pytest.mark.parametrize("function", [gx.stacf, gx.stpacf], ids=["stacf", "stpacf"])


def months(values):
    return gx.as_panel(
        pd.DataFrame(values, pd.period_range("2000-01", periods=len(values), freq="M"))
    )


def ring(size):
    return gx.Neighbours({place: [(place + 1) % size] for place in range(size)})


@both
def test_the_values_are_those_of_starma(function):
    table, expected = function(GRID, LINKS, lags=6, orders=2), STARMA.loc[function.__name__]
    assert list(table) == ["variable", "lag", "spatial_order", "value", "limit", "sign"]
    columns = ["lag", "spatial_order", "value"]
    np.testing.assert_allclose(table[columns], expected[columns], atol=1e-7)


def test_starmas_box_pierce_statistic_follows():
    table = gx.stacf(GRID, LINKS, lags=6, orders=2)
    statistic = 16 * ((300 - table["lag"]) * table["value"] ** 2).sum()
    assert statistic == pytest.approx(STARMA.loc["box_pierce", "value"], abs=1e-3)


def test_one_way_weights_give_the_coefficients_of_least_squares():
    size, periods = 5, 20_000
    matrix, values = np.roll(np.eye(size), 1, axis=1), np.zeros((periods, size))
    for t, shock in enumerate(np.random.default_rng(0).normal(size=values.shape)):
        values[t] = (
            0.3 * values[t - 1] + matrix @ (0.4 * values[t - 1] - 0.2 * values[t - 2]) + shock
        )
    table = gx.stpacf(gx.as_panel(pd.DataFrame(values)), pd.DataFrame(matrix), lags=3)
    terms = [part[3 - k : -k].ravel() for k in (1, 2, 3) for part in (values, values @ matrix.T)]
    last = [np.linalg.lstsq(np.array(terms[:n]).T, values[3:].ravel())[0][-1] for n in range(1, 7)]
    np.testing.assert_allclose(table["value"], last, atol=1e-3)
    assert table["value"][3] == pytest.approx(-0.2, abs=0.01)


@pytest.mark.parametrize(("periods", "size"), [(14, 4), (9, 12)])
def test_the_moments_are_those_of_random_rotations(periods, size):
    generator = np.random.default_rng(0)
    basis = basis_of(np.column_stack([np.arange(periods), np.arange(periods) % 3 == 0]))
    values = generator.normal(size=(periods, size)) @ generator.normal(size=(size, size))
    values = residuals_on(basis, values)
    lagged = np.array([values, np.roll(values, 1, axis=1)])
    mean, variance = module._null_moments(lagged, basis, 3)
    space = linalg.null_space(basis.T)
    turns = space @ stats.ortho_group.rvs(space.shape[1], 4000, random_state=generator) @ space.T
    drawn = np.array([module._covariances(turn @ lagged, 3)[1:, 0] for turn in turns])
    assert np.abs((drawn.mean(axis=0) - mean) / np.sqrt(variance / 4000)).max() < 4
    np.testing.assert_allclose(drawn.var(axis=0), variance, rtol=0.1)


@both
@pytest.mark.parametrize(
    ("size", "shared", "spread", "regressed"),
    [(5, 0.8, 1, False), (5, 0.8, 1, True), (5, 0.3, 100, True), (150, 0, 1, False)],
)
def test_white_noise_passes_the_limits_one_time_in_twenty(
    function, size, shared, spread, regressed
):
    generator, weights, tables = np.random.default_rng(1), ring(size), []
    index = months(np.ones((72, 1))).index
    design = gx.TSR(gx.Trend(), gx.Months()).design(index) if regressed else None
    for _ in range(60):
        values = np.sqrt(1 - shared) * generator.normal(size=(72, size))
        values += np.sqrt(shared) * generator.normal(size=(72, 1))
        values *= np.geomspace(1, spread, size)
        tables.append(function(months(values), weights, design=design))
    table = pd.concat(tables)
    assert 0.03 < (table["sign"] != ".").mean() < 0.07
    assert (table.query("lag == 12")["sign"] != ".").mean() < 0.12
    if shared > 0.5 and function is gx.stacf:
        textbook = 2 / np.sqrt(size * (72 - table["lag"]))
        assert (table["value"].abs() > textbook).mean() > 0.2


@both
def test_levels_units_and_the_order_of_columns_change_nothing(function):
    expected = function(GRID, LINKS, 3)
    moved = (1e9 * GRID + 1e10 * np.arange(16)).iloc[:, ::-1]
    pd.testing.assert_frame_equal(function(moved, LINKS, 3), expected)
    constant = pd.DataFrame({"one": 1.0}, GRID.index)
    regressed = function(moved, LINKS, 3, design=constant)
    np.testing.assert_allclose(regressed["value"] + regressed["bias"], expected["value"])


def test_a_large_location_decides_unless_the_series_are_standardised():
    panel = GRID * [1e4, *[1] * 15]
    own = gx.acf(panel, 1)["correlation"] * 300 / 299
    assert gx.stacf(panel, LINKS, 1, 0)["value"].item() == pytest.approx(own[0])
    assert gx.stacf(panel, LINKS, 1, 0, standardise=True)["value"].item() == pytest.approx(
        own.mean()
    )
    pd.testing.assert_frame_equal(
        gx.stpacf(panel, LINKS, standardise=True), gx.stpacf(GRID / GRID.std(), LINKS)
    )


@both
def test_matrices_stand_for_a_scheme(function):
    matrices = [LINKS.matrix(GRID, order=order) for order in (1, 2)]
    pd.testing.assert_frame_equal(function(GRID, matrices), function(GRID, LINKS))
    pd.testing.assert_frame_equal(function(GRID, matrices[0]), function(GRID, LINKS, orders=1))
    learned = gx.CrossCorrelation()
    pd.testing.assert_frame_equal(
        function(GRID, learned), function(GRID, learned.matrix(GRID, lag=0))
    )


@both
def test_each_variable_is_taken_apart(function):
    series = GRID["value"]
    panel = pd.concat({"a": series, "b": series.iloc[::-1, :2].set_axis(GRID.index)}, axis=1)
    panel["alone", "r1c1"] = series["r2c2"]
    with pytest.warns(LeftOutWarning, match="alone"):
        table = function(panel, LINKS, 2)
    assert table.groupby("variable")["spatial_order"].max().to_dict() == {"a": 2, "b": 1}
    np.testing.assert_allclose(table["value"][:6], function(GRID, LINKS, 2)["value"])


def test_an_island_counts_for_its_own_past_only():
    chain = {"Juanda": ["Ngurah Rai", "Soekarno-Hatta"], "Kualanamu": []}
    table = gx.stacf(TOURISTS, gx.Neighbours(chain), 2, standardise=True)
    own = gx.stacf(TOURISTS, gx.Uniform(), 2, 0, standardise=True)
    np.testing.assert_allclose(table.query("spatial_order == 0")["value"], own["value"])
    assert np.isfinite(table[["value", "limit"]]).all(axis=None)


@pytest.mark.parametrize("unit", UNITS)
def test_the_defaults_suit_every_frequency(unit):
    panel = panel_by(unit)
    tsr = gx.TSR(gx.Intercept(), gx.Trend()).fit(panel)
    table = gx.stacf(tsr.innovations, gx.Uniform(), design=tsr)
    assert 1 < table["lag"].max() <= len(panel) / 4 and table["spatial_order"].max() == 1
    assert np.isfinite(table[["value", "limit", "bias"]]).all(axis=None)


@both
@pytest.mark.parametrize(
    ("panel", "weights", "options", "message"),
    [
        (GRID, gx.Uniform(), {"orders": 2}, "up to spatial order 1, not 2"),
        (GRID, LINKS, {"orders": 7}, "neighbour of spatial order 7. Use orders=6"),
        (GRID, LINKS, {"orders": -1}, "orders"),
        (GRID, LINKS, {"lags": 0}, "lags"),
        (GRID, LINKS, {"lags": 299}, "Too few months"),
        (GRID, [LINKS, gx.Uniform()], {}, "one scheme"),
        (GRID, np.ones((16, 16)), {}, "location names"),
        (GRID.iloc[:, :1], gx.Uniform(), {}, "No variable has two locations"),
        (GRID * np.arange(16), LINKS, {}, "constant"),
        (GRID.mask(GRID > 4), LINKS, {}, "empty|missing"),
        (months(GRID.to_numpy()[:, [0, 0]]), gx.Uniform(), {}, "only repeats"),
    ],
)
def test_bad_input_gets_its_cause(function, panel, weights, options, message):
    with pytest.raises(gx.InputError, match=message):
        function(panel, weights, **options)


def test_lags_that_leave_no_variance_are_named():
    wave = np.sin(np.pi / 6 * np.arange(48)[:, None] + [0, 1, 3])
    with pytest.warns(gx.GstarxWarning, match="the STPACF means nothing"):
        table = gx.stpacf(months(wave), gx.Uniform())
    assert np.isfinite(table["value"]).all()


@pytest.mark.parametrize("name", ["stacf", "stpacf"])
def test_the_plot_has_the_tables_values_and_limits(name):
    plot, table = getattr(gx.plot, name), getattr(gx, name)(GRID, LINKS, 6)
    for figure in (plot(GRID, LINKS, 6), plot(table)):
        for axes, (_, rows) in zip(figure.axes, table.groupby("spatial_order"), strict=True):
            band, stems = axes.collections
            np.testing.assert_allclose([line[1, 1] for line in stems.get_segments()], rows["value"])
            assert set(np.abs(band.get_paths()[0].vertices[:, 1])) == set(rows["limit"])
    assert len(plot(table, orders=1).axes) == 2
    axes = Figure().subplots()
    assert plot(table.query("spatial_order == 1"), ax=axes) is axes
    for wrong in ([GRID], [table, LINKS], [pd.concat([table, table])], [gx.acf(GRID)]):
        with pytest.raises(gx.InputError):
            plot(*wrong)

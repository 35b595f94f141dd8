"""Large systems: sparse weights, OLS equation by equation, and the intervals' shortcut."""

import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse import linalg

import gstarx as gx
from gstarx.analysis import wide_systems
from gstarx.models import sparse_matrices
from gstarx.models.regression import coefficient_errors
from gstarx.models.regression.error_process import ErrorProcess
from gstarx.models.shocks import Shocks
from gstarx.models.space_time import lag_terms, var_form, weights

TSR = gx.TSR(gx.Trend(), gx.Months())


def names(size):
    return [f"p{number:04}" for number in range(size)]


def ring(size):
    places = names(size)
    return gx.Neighbours({place: [places[number - 1]] for number, place in enumerate(places)})


def on_a_ring(size, months, own=(0.1, 0.5), second=0.0, seed=0):
    """A GSTAR whose shocks share a part, around a trend."""
    random = np.random.default_rng(seed)
    slopes = random.uniform(*own, size)
    values = random.normal(size=(months + 50, size)) + 0.6 * random.normal(size=(months + 50, 1))
    for month in range(2, len(values)):
        last = values[month - 1]
        values[month] += slopes * last + 0.15 * (np.roll(last, 1) + np.roll(last, -1))
        values[month] += second * values[month - 2]
    values = values[50:] + 100 + 0.1 * np.arange(months)[:, None]
    index = pd.period_range("2000-01", periods=months, freq="M")
    return gx.as_panel(pd.DataFrame(values, index, names(size)))


def widths(fit, horizon=12):
    table = fit.forecast(horizon, level=95)
    return (table["upper_95"] - table["lower_95"]).to_numpy()


def quietly(model, panel):
    with warnings.catch_warnings(action="ignore", category=gx.GstarxWarning):
        return model.fit(panel)


def ols(regression=TSR, size=24, **options):
    return gx.GSTARX(regression, method="ols", weights=ring(size), **options)


PANEL = on_a_ring(24, 96)
UNITS = 10.0 ** np.random.default_rng(0).integers(-3, 4, 24)
TWO = pd.concat({"a": PANEL["value"], "b": on_a_ring(24, 96, seed=1)["value"]}, axis=1)
RAIN = on_a_ring(24, 108, seed=2).rename(columns={"value": "rain"})
CASES = {
    "one lag": (ols(), PANEL),
    "units": (ols(), PANEL * UNITS),
    "seasonal lag": (ols(lags=[1, 2, 12]), PANEL),
    "differences": (ols(gx.TSR(gx.Months(), difference=1), lags=2), PANEL),
    "a wandering level": (ols(gx.TSR(gx.Intercept())), PANEL.cumsum()),
    "persistent": (ols(), on_a_ring(24, 96, own=(0.6, 0.7))),
    "short": (ols(), PANEL[:36]),
    "own regressors": (ols(gx.TSR(gx.Trend(), gx.Exogenous(RAIN))), PANEL),
    "two variables": (gx.MGSTARX(TSR, covariance="shrunk"), TWO),
    "moving average": (ols(size=8, ma_lags=1, ma_spatial_order=0), on_a_ring(8, 150)),
    "long": (ols(size=8, lags=3), on_a_ring(8, 700)),
}


@pytest.mark.parametrize("case", CASES)
def test_the_shortcut_leaves_out_less_than_a_thousandth_of_a_width(case, monkeypatch):
    """The manual quotes the largest error that this prints."""
    fit = quietly(*CASES[case])
    exact = widths(fit)
    monkeypatch.setattr(coefficient_errors, "MOST_EXACT", 0)
    error = np.abs(widths(fit) / exact - 1).max()
    print(f"{case}: {error:.1e}")
    assert 0 < error < 1e-3


def test_the_shortcut_knows_no_order_and_no_common_unit(monkeypatch):
    monkeypatch.setattr(coefficient_errors, "MOST_EXACT", 0)
    forward, backward = (widths(ols().fit(p)) for p in (PANEL, 1e6 * PANEL.iloc[:, ::-1]))
    np.testing.assert_allclose(backward.reshape(24, -1)[::-1].ravel(), 1e6 * forward, rtol=1e-7)


def test_moving_average_matrices_pass_through_the_process_and_its_transpose():
    random = np.random.default_rng(0)
    ar, ma, seasonal = 0.3 * random.normal(size=(3, 3, 3))
    process = ErrorProcess([0, 1, 2], {1: ar}, {1: ma, 4: seasonal})
    shocks, on_errors = random.normal(size=(2, 20, 1, 3))
    errors = process.errors_from(shocks)
    expected = errors[8] @ ar.T + shocks[9] + shocks[8] @ ma.T + shocks[5] @ seasonal.T
    np.testing.assert_allclose(errors[9], expected)
    np.testing.assert_allclose(process.shocks_from(errors), shocks)
    on_shocks = process.transposed().errors_from(on_errors[::-1])[::-1]
    assert (on_shocks * shocks).sum() == pytest.approx((on_errors * errors).sum())


def test_uniform_weights_multiply_as_a_matrix_of_low_rank():
    random, groups = np.random.default_rng(0), np.arange(200) % 2
    matrix = random.normal(size=(200, 2))[:, groups] + np.diag(random.normal(size=200))
    quick, values = sparse_matrices.quick_to_multiply(matrix, groups), random.normal(size=(200, 3))
    assert not isinstance(quick, np.ndarray)
    np.testing.assert_allclose(-quick @ values, -matrix @ values)


@pytest.mark.parametrize(
    ("model", "panel"),
    [
        (ols(lags=[1, 12], spatial_order=[2, 1], prune_at=0.2), TWO),
        (gx.MGSTARX(TSR, weights=ring(24), covariance="shrunk"), TWO.iloc[:, :-1]),
        (gx.STAR(TSR, weights=ring(24), method="ols"), PANEL),
    ],
    ids=["GSTARX", "MGSTARX", "STAR"],
)
def test_sparse_and_dense_matrices_give_the_same(model, panel, monkeypatch):
    def results():
        fit = quietly(model, panel[:-6])
        frames = fit.coefficients, fit.forecast(6, level=95), fit.one_step(panel[-6:])
        paths = fit.simulate(3, paths=5).to_frame()
        return fit._matrices[1], [*frames, paths, fit.var_matrices[1], fit.specification]

    matrix, expected = results()
    for module in (lag_terms, weights):
        monkeypatch.setattr(module, "MOST_DENSE", 3)
    other, found = results()
    assert sparse.issparse(other)
    assert not sparse.issparse(matrix)
    for ours, theirs in zip(found, expected, strict=True):
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-8)


def test_the_growth_of_a_state_stands_in_where_arnoldi_fails(monkeypatch):
    def fail(*_, **__):
        raise linalg.ArpackError(-1)

    matrices = ols(lags=2).fit(PANEL)._matrices
    monkeypatch.setattr(linalg, "eigs", fail)
    monkeypatch.setattr(var_form, "_TOO_LARGE", 0)
    expected = var_form.spectral_radius(matrices)
    assert var_form._iterated_radius(matrices, 24) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("few", [False, True])
def test_shocks_of_more_series_than_periods_keep_their_correlation(few):
    errors = pd.DataFrame(np.random.default_rng(0).normal(size=(6, 20)), columns=PANEL.columns[:20])
    drawn = Shocks(errors).draw(np.random.default_rng(1), 2, 20_000, few=few).reshape(-1, 20)
    unit = errors.to_numpy() / np.linalg.norm(errors, axis=0)
    np.testing.assert_allclose(drawn.T @ drawn / len(drawn), unit.T @ unit, atol=0.03)


def test_thousands_of_locations_need_no_square_matrix_and_their_intervals_hold():
    size = 4000
    panel = on_a_ring(size, 51)
    model = ols(gx.TSR(gx.Intercept(), gx.Trend()), size)
    tracemalloc.start()
    try:
        fit = quietly(model, panel[:48])
        table = fit.forecast(3, level=80)
        paths = fit.simulate(3, paths=20)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2 * 8 * size**2
    assert sparse.issparse(fit._matrices[1])
    assert np.isfinite(paths.values).all()
    assert fit._error_processes()[0].own_filter(0, np.ones(2))[1] == 1 - fit._matrices[1][0, 0]
    actual = panel[48:].to_numpy().ravel(order="F")
    assert 0.7 < ((table["lower_80"] < actual) & (actual < table["upper_80"])).mean() < 0.9


def test_ols_chooses_the_lags_of_more_series_than_a_covariance_can_be_had_for():
    model = ols(size=520, lags="auto", criterion="bic")
    for second, lags in ((0.0, (1,)), (-0.5, (1, 2))):
        assert model.fit(on_a_ring(520, 80, second=second)).specification["lags"][0] == lags


def test_a_panel_beyond_the_limit_is_forecast_by_ols_if_it_has_neighbours(monkeypatch):
    panel = on_a_ring(510, 60)
    with pytest.warns(gx.GstarxWarning) as caught:
        result = gx.forecast_panel(panel, 2, model="GSTARX", weights=ring(510))
    assert any("each equation alone, by OLS" in str(warning.message) for warning in caught)
    expected = ols(size=510).fit(panel).forecast(2, level=(80, 95))
    pd.testing.assert_frame_equal(result.table, expected)
    for model, scheme, remedy in (
        ("GSTARX", None, "--shapes FILE"),
        ("GSTARX", gx.Uniform(), "--nearest K"),
        ("Repaired GSTARX", ring(510), "510. Use Auto"),
        ("GSTARIMAX", ring(510), "510. Use Auto"),
    ):
        with pytest.raises(gx.InputError, match=remedy):
            gx.forecast_panel(panel, 2, model=model, weights=scheme)
    monkeypatch.setattr(wide_systems, "MOST_VALUES", 510 * 50)
    with pytest.raises(gx.InputError, match="Keep the latest 50 months"):
        gx.forecast_panel(panel, 2, model="GSTARX", weights=ring(510))

"""No test of a system or of forecasts depends on the unit, the level or the order of the series."""

import numpy as np
import pandas as pd
import pytest

import gstarx as gx
from samples import panel_of, seasonal_panel

pytestmark = pytest.mark.filterwarnings("ignore::gstarx.GstarxWarning")

PANEL = seasonal_panel(72)
REGRESSION = gx.TSR(gx.Trend(), gx.Months(), gx.HolidayWeeks("eid_al_fitr", shifts=[0]))
SCHEMES = [gx.Uniform(), gx.CrossCorrelation()]
RESCALED = {
    "tiny": lambda panel: panel * 1e-12,
    "huge": lambda panel: panel * 1e15,
    "a unit for each variable": lambda panel: panel * np.repeat([1e15, 1e-12], 3),
}
CHANGES = {
    **RESCALED,
    "far from zero": lambda panel: panel * 1e7 + 8e14,
    "reordered": lambda panel: panel.iloc[:, [5, 3, 4, 1, 2, 0]],
}
MODELS = [
    gx.GSTARX(REGRESSION, lags="auto", weights=SCHEMES, prune_at=0.2),
    gx.MGSTARX(REGRESSION, lags="auto", weights=SCHEMES, method="ml"),
    gx.MGSTARX(REGRESSION, weights=gx.CrossCorrelation(), covariance="shrunk"),
    gx.STAR(REGRESSION, lags=2, method="ols"),
    gx.VAR(REGRESSION, lags="auto"),
]


def assert_alike(ours, theirs, keys, columns):
    ours, theirs = (t.sort_values(keys, ignore_index=True)[keys + columns] for t in (ours, theirs))
    pd.testing.assert_frame_equal(ours, theirs, rtol=1e-4, atol=1e-5)


@pytest.fixture(autouse=True)
def few_simulations(monkeypatch):
    monkeypatch.setattr("gstarx.analysis.null_systems.NullSystem._simulations", 40)


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_the_models_and_their_tests(model, change):
    fits = model.fit(PANEL), model.fit(change(PANEL))
    lag_terms = (fit.coefficients.query("term.str.contains('lag')") for fit in fits)
    assert_alike(*lag_terms, ["variable", "location", "term"], ["t_value", "p_value"])
    if isinstance(model, gx.VAR):
        return
    assert_alike(*(fit.specification for fit in fits), ["block"], ["lags", "weights"])
    tests = (gx.system_tests(fit, ["portmanteau", "normality", "breusch_pagan"]) for fit in fits)
    assert_alike(*tests, ["variable", "test", "lag"], ["statistic", "p_value"])
    assert_alike(*map(gx.homogeneity_test, fits), ["variable", "terms"], ["statistic", "p_value"])


@pytest.mark.parametrize("design", [None, REGRESSION.design(PANEL.index)], ids=["plain", "design"])
@pytest.mark.parametrize("test", [gx.portmanteau, gx.breusch_pagan, gx.mahalanobis_normality])
def test_the_joint_tests(test, design):
    # Whole numbers, which stay exact beside 8e14.
    errors = REGRESSION.fit(PANEL).innovations.round()
    expected = test(errors, design=design)
    for changed in (errors + 8e14, *(change(errors) for change in CHANGES.values())):
        pd.testing.assert_frame_equal(test(changed, design=design), expected)
    if design is not None:
        units = np.logspace(-12, 15, design.shape[1])
        pd.testing.assert_frame_equal(test(errors, design=design * units), expected)


def test_morans_i():
    panel = panel_of(np.random.default_rng(0).integers(0, 20, (12, 7)))
    road = gx.Neighbours({a: [b] for a, b in zip("ABCDEF", "BCDEFG", strict=True)})
    for changed in (panel * 1e-12, panel * 1e15, panel + 8e14, panel.iloc[:, ::-1]):
        pd.testing.assert_frame_equal(gx.morans_i(changed, road), gx.morans_i(panel, road))


@pytest.mark.parametrize("unit", [1e-200, 1e-12, 1e15, 1e200])
def test_diebold_mariano(unit):
    differences = PANEL.diff(1).abs() - PANEL.diff(12).abs()
    assert gx.diebold_mariano(differences * unit)[2:] == pytest.approx(
        gx.diebold_mariano(differences)[2:]
    )


@pytest.mark.parametrize("change", RESCALED.values(), ids=RESCALED)
def test_back_tests(change):
    models = {
        "regression": gx.TSR(gx.Trend(), gx.Months()),
        "the same": gx.TSR(gx.Months(), gx.Trend()),
        "naive": gx.SeasonalNaive(),
    }
    options = {"origins": ["2003-12", "2004-12"], "horizon": 12, "level": None, "workers": 1}
    results = [gx.backtest(models, panel, **options) for panel in (PANEL, change(PANEL))]
    for loss in ("smape", "mase"):
        pairs = [("regression", "naive"), ("regression", "the same")]
        tables = [each.compare(pairs, loss=loss) for each in results]
        pd.testing.assert_frame_equal(*tables)
        assert tables[1]["p_value"][1] == 1

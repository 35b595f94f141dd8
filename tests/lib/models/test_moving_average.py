"""Moving-average terms in the space-time models."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize
from statsmodels.tsa.statespace.sarimax import SARIMAX

import gstarx as gx
from frequencies import UNITS, panel_by
from gstarx.errors import MAUnitRootWarning
from gstarx.models.space_time import block_search, ma_search, moving_average
from gstarx.models.space_time.arma_terms import ArmaTerms
from gstarx.models.space_time.ma_filter import MovingAverageFilter
from gstarx.models.space_time.ma_objective import Objective

REFERENCE = Path(__file__).parents[2] / "reference"
GRID = gx.as_panel(pd.read_csv(REFERENCE / "grid_series.csv", index_col=0))
LINKS = gx.Neighbours(pd.read_csv(REFERENCE / "grid_neighbours.csv", index_col=0))
RESULTS = pd.read_csv(REFERENCE / "grid_results.csv")
# The own and the neighbours' coefficient, by lag.
AR, MA = {1: (0.4, 0.25)}, {1: (0.4, -0.2)}
TRUTH = np.r_[AR[1], MA[1]]
weak_terms_allowed = pytest.mark.filterwarnings("ignore:.*(nearly cancel|on the boundary)")


def uniform(size):
    return (1 - np.eye(size)) / max(size - 1, 1)


def simulated(periods=200, ar=AR, ma=MA, seed=0, size=3):
    generator, total = np.random.default_rng(seed), periods + 60
    shocks = generator.normal(size=(total, size)) + 0.6 * generator.normal(size=(total, 1))
    values, weights = shocks.copy(), uniform(size)
    for lag, (own, others) in ma.items():
        values[lag:] += own * shocks[:-lag] + others * shocks[:-lag] @ weights.T
    for t in range(12, total):
        for lag, (own, others) in ar.items():
            values[t] += own * values[t - lag] + others * weights @ values[t - lag]
    months = pd.period_range("1950-01", periods=periods, freq="M")
    return gx.as_panel(pd.DataFrame(10 + values[60:], months, list("ABCDEFGH")[:size]))


def shocks_by_hand(coefficients, errors):
    """GSTARMA(1, 1) with uniform weights. Each series has φ₀, φ₁, θ₀ and θ₁."""
    own, others, own_ma, others_ma = np.reshape(coefficients, (-1, 4)).T
    weights, shocks = uniform(errors.shape[1]), np.zeros(errors.shape)
    for t in range(1, len(errors)):
        past = own * errors[t - 1] + others * (weights @ errors[t - 1])
        shocks[t] = (
            errors[t] - past - own_ma * shocks[t - 1] - others_ma * (weights @ shocks[t - 1])
        )
    return shocks[1:]


def estimates(fit):
    return fit.lag_coefficients["estimate"].to_numpy()


@pytest.mark.parametrize("method", ["ols", "sur", "ml"])
def test_the_grid_agrees_with_starma(method):
    table = gx.STAR(ma_lags=1, weights=LINKS, method=method).fit(GRID).lag_coefficients.head(4)
    both = table.merge(
        RESULTS,
        left_on=["kind", "lag", "spatial_order"],
        right_on=["quantity", "lag", "spatial_order"],
    )
    assert list(both["term"]) == ["own_lag1", "neighbours_lag1", "own_ma1", "neighbours_ma1"]
    # starma's Kalman filter is another estimator, so they agree within sampling error.
    assert (abs(both["estimate"] - both["value"]) < both["std_error_y"]).all()
    np.testing.assert_allclose(both["std_error_x"], both["std_error_y"], rtol=0.25)


def test_the_autoregression_of_the_grid_agrees_with_gnar():
    fit = gx.STAR(gx.TSR(), lags=2, spatial_order=[2, 1], weights=LINKS, method="ols").fit(GRID)
    expected = RESULTS.query("quantity == 'star_ols'")["value"]
    np.testing.assert_allclose(estimates(fit)[:5], expected, atol=1e-6)
    assert set(fit.lag_coefficients["kind"]) == {"ar"}
    assert (fit.ma_matrices, fit.ma_spectral_radius, fit.is_invertible) == ({}, 0, True)
    assert not {"ma_lags", "note", "ma_spectral_radius"} & {*fit.selection, *fit.specification}


@pytest.mark.parametrize(("lags", "ma_lags"), [([1], [1]), ([], [1, 12])])
def test_without_neighbours_it_agrees_with_sarimax(lags, ma_lags):
    panel = simulated(900, dict.fromkeys(lags, (0.5, 0)), dict.fromkeys(ma_lags, (0.3, 0)), size=1)
    fit = gx.GSTAR(lags=lags, ma_lags=ma_lags, spatial_order=0, method="ols").fit(panel)
    values = panel.to_numpy()[:, 0]
    peer = SARIMAX(values - values.mean(), order=(lags or 0, 0, ma_lags)).fit(disp=False)
    np.testing.assert_allclose(estimates(fit), peer.params[:-1], atol=0.01)
    np.testing.assert_allclose(fit.lag_coefficients["std_error"], peer.bse[:-1], rtol=0.12)
    ahead = peer.get_forecast(14)
    np.testing.assert_allclose(
        fit.forecast(14).iloc[:, 0] - values.mean(), ahead.predicted_mean, atol=0.03
    )
    lower, upper = fit._bounds(14, np.array([0.025, 0.975]))[..., 0]
    np.testing.assert_allclose(upper - lower, np.ptp(ahead.conf_int(), axis=1), rtol=0.02)


@pytest.mark.parametrize("model", [gx.GSTAR, gx.STAR])
@pytest.mark.parametrize("method", ["ols", "sur", "ml"])
def test_scipy_finds_the_same_optimum(model, method):
    panel = simulated(120, seed=1)
    errors, fit = (panel - panel.mean()).to_numpy(), model(ma_lags=1, method=method).fit(panel)
    first = model(ma_lags=1, method="ols").fit(panel).innovations.to_numpy()
    precision = np.linalg.inv(first.T @ first)

    def objective(coefficients):
        shocks = shocks_by_hand(np.resize(coefficients, 12), errors)
        moments = shocks.T @ shocks
        if method == "ml":
            return np.linalg.slogdet(moments)[1]
        if method == "sur":
            return (precision * moments).sum()
        return np.log(moments.trace() if model is gx.STAR else moments.diagonal().prod())

    start = np.resize(TRUTH, 4 if model is gx.STAR else 12)
    # Short first steps keep SciPy, which knows no boundary, inside it.
    options = {"hess_inv0": np.eye(len(start)) / 10}
    found = optimize.minimize(objective, start, tol=1e-6, options=options)
    np.testing.assert_allclose(estimates(fit), np.resize(found.x, 12), atol=2e-4)
    np.testing.assert_allclose(fit.innovations, shocks_by_hand(estimates(fit), errors), atol=1e-10)


@pytest.mark.parametrize(("weighting", "barrier"), [("full", 0), ("diagonal", 50), ("common", 0)])
@pytest.mark.parametrize("ma_lags", [[1, 3], [2, 4]])
@weak_terms_allowed
def test_the_derivatives_are_those_of_the_objective(weighting, barrier, ma_lags):
    fit = gx.GSTAR(ma_lags=ma_lags).fit(simulated(100, ma=dict.fromkeys(ma_lags, (0.3, 0.05))))
    block = fit._blocks[0]
    terms = ArmaTerms(block.estimate.terms, block.is_ma, shared=False)
    objective, point = Objective(terms, fit._errors, 1, 3, weighting, barrier), 0.9 * estimates(fit)
    pairs = [(objective.at(point + h), objective.at(point - h)) for h in 1e-6 * np.eye(len(point))]
    gradient = [(up.value - down.value) / 4e-6 for up, down in pairs]
    hessian = [
        (objective.slopes(a).gradient - objective.slopes(b).gradient) / 2e-6 for a, b in pairs
    ]
    slopes = objective.slopes(objective.at(point))
    np.testing.assert_allclose(slopes.gradient, gradient, atol=1e-4)
    np.testing.assert_allclose(slopes.hessian, hessian, atol=1e-3)


@pytest.mark.parametrize("lags", [[1], [1, 3], [3, 4], [7]])
@pytest.mark.parametrize("periods", [3, 41, 803])
def test_the_filter_is_undone_at_any_length(lags, periods):
    generator = np.random.default_rng(0)
    matrices = {lag: generator.uniform(-0.2, 0.2, (3, 3)) for lag in lags}
    shocks = generator.normal(size=(periods, 3, 2))
    values = shocks.copy()
    for lag, matrix in matrices.items():
        values[lag:] += matrix @ shocks[:-lag]
    np.testing.assert_allclose(MovingAverageFilter(matrices, 3).undo(values), shocks, atol=1e-12)


@weak_terms_allowed
def test_estimates_standard_errors_intervals_and_diagnosis_hold_in_simulation():
    errors, covered, inside, rejected = [], [], [], []
    for seed in range(60):
        panel = simulated(254, seed=seed)
        fit = gx.GSTAR(ma_lags=1).fit(panel[:250])
        errors.append(estimates(fit).reshape(3, 4) - TRUTH)
        covered.append(abs(errors[-1].ravel()) < 1.96 * fit.lag_coefficients["std_error"])
        lower, upper = fit._bounds(4, np.array([0.025, 0.975]))
        inside.append((lower < panel[250:].to_numpy()) & (panel[250:].to_numpy() < upper))
        rejected.append(fit.diagnose().query("test == 'white_noise'")["p_value"] < 0.05)
    assert abs(np.mean(errors, axis=(0, 1))).max() < 0.04
    assert 0.91 < np.mean(covered) < 0.98
    assert 0.92 < np.mean(inside) < 0.98
    assert np.mean(rejected) < 0.1


def test_the_tests_count_own_moving_average_terms_and_see_a_missing_one():
    panel = simulated(400, ma={1: (0.7, 0)})
    assert gx.residual_tests(gx.GSTAR(ma_lags=1).fit(panel)).loc[0, ["lag", "dof"]].tolist() == [
        6,
        4,
    ]
    assert (gx.GSTAR().fit(panel).diagnose().query("test == 'white_noise'")["p_value"] < 0.01).all()


@pytest.mark.parametrize(
    ("ar", "ma"), [(AR, {}), ({}, {1: (0.6, -0.2)}), (AR, MA), (AR, {12: (0.5, 0)})]
)
def test_bic_finds_the_orders(ar, ma):
    model = gx.STAR(lags="auto", ma_lags="auto", criterion="bic")
    fit = model.fit(simulated(300, ar, ma, size=4))
    chosen = fit.selection.query("chosen")[["lags", "ma_lags"]].to_numpy().tolist()
    assert chosen == [[tuple(ar), tuple(ma)]]
    assert fit.specification[["lags", "ma_lags"]].to_numpy().tolist() == chosen
    # The autoregressions are judged on the same months, with or without the other candidates.
    plain = model.with_options(ma_lags=0).fit(fit.train).selection
    np.testing.assert_allclose(fit.selection["bic"][: len(plain)], plain["bic"])


def test_forecasts_and_one_step_follow_the_equation():
    panel = simulated(160)
    fit = gx.GSTAR(ma_lags=1).fit(panel[:150])
    mean, (a, b) = (
        panel[:150].mean(),
        (m[1].to_numpy() for m in (fit.var_matrices, fit.ma_matrices)),
    )
    errors = (panel - mean).to_numpy()
    shocks = shocks_by_hand(estimates(fit), errors)
    first = a @ errors[149] + b @ shocks[148]
    np.testing.assert_allclose(fit.forecast(2) - mean, [first, a @ first])
    np.testing.assert_allclose(panel[150:] - fit.one_step(panel[150:]), shocks[-10:])
    assert fit.ma_spectral_radius == pytest.approx(abs(np.linalg.eigvals(b)).max())


def test_paths_spread_as_the_intervals_do():
    regression = gx.TSR(gx.Intercept(), difference=1)
    fit = gx.GSTARX(regression, lags=0, ma_lags=1).fit(simulated(ar={}).cumsum())
    probabilities = np.array([0.1, 0.9])
    drawn = np.quantile(fit._simulate(4, 6000, 0), probabilities, axis=0)
    np.testing.assert_allclose(
        np.ptp(drawn, 0), np.ptp(fit._bounds(4, probabilities), 0), rtol=0.05
    )


@pytest.mark.parametrize("method", ["ols", "sur", "ml"])
@pytest.mark.parametrize("covariance", ["sample", "shrunk"])
def test_neither_the_order_nor_the_units_of_the_series_matter(method, covariance):
    variables = {name: simulated(300, seed=n).droplevel(0, axis=1) for n, name in enumerate("xy")}
    panel = gx.as_panel(pd.concat(variables, axis=1))
    other = (panel * np.repeat([1e-4, 1e6], 3)).iloc[:, [4, 0, 5, 2, 1, 3]]
    model = gx.MGSTAR(ma_lags=1, ma_spatial_order=0, method=method, covariance=covariance)
    tables = [
        model.fit(data).lag_coefficients.set_index(["variable", "location", "term"]).sort_index()
        for data in (panel, other)
    ]
    assert ("x", "A", "own_ma1[y]") in tables[0].index
    np.testing.assert_allclose(tables[0]["t_value"], tables[1]["t_value"], atol=1e-6)


def test_one_difference_too_many_ends_on_the_boundary():
    model = gx.STAR(gx.TSR(difference=1), lags=0, ma_lags=1, spatial_order=0)
    panel = simulated(100, {}, {})
    # From a start at the mean, the first shock is known, so nothing draws θ away from −1.
    panel.iloc[0] = panel.mean()
    with pytest.warns(MAUnitRootWarning, match="one difference less"):
        fit = model.fit(panel)
    assert not fit.is_invertible
    assert 0.97 < fit.ma_spectral_radius < 1
    assert "no, on the boundary" in str(fit.summary())
    np.testing.assert_allclose(fit.forecast(1).iloc[0], panel.mean(), atol=0.3)
    with pytest.warns(gx.GstarxWarning, match="no bootstrap holds"):
        fit.bootstrap(19)


@pytest.mark.filterwarnings("ignore::gstarx.errors.MAUnitRootWarning")
def test_terms_that_cancel_get_a_warning():
    with pytest.warns(gx.GstarxWarning, match="nearly cancel"):
        gx.GSTAR(ma_lags=1, spatial_order=0).fit(simulated(300, {}, {}))


def test_a_fit_that_does_not_converge_says_so_and_a_search_passes_it_over(monkeypatch):
    monkeypatch.setattr(ma_search, "_ITERATIONS", 1)
    panel = simulated()
    with pytest.raises(gx.ConvergenceError, match="Use fewer lags or ma_lags"):
        gx.GSTAR(ma_lags=1).fit(panel)
    with pytest.raises(gx.ConvergenceError, match="None of the 6 candidates"):
        gx.GSTAR(lags="auto", ma_lags=1).fit(panel)
    table = gx.GSTAR(ma_lags="auto").fit(panel).selection
    assert table["chosen"].tolist() == [True, False, False, False, False]
    assert set(table["note"][1:]) == {"did not converge"}
    assert table["aic"][1:].isna().all()


def test_a_winner_that_fails_on_all_its_periods_gives_way_to_the_next(monkeypatch):
    def failing(terms, values, start, *arguments, **options):
        if start == 1:
            raise gx.ConvergenceError
        return moving_average.estimate_arma(terms, values, start, *arguments, **options)

    monkeypatch.setattr(block_search, "estimate_arma", failing)
    model = gx.STAR(lags="auto", candidate_lags=[1, 2], ma_lags=1, criterion="bic")
    table = model.fit(simulated()).selection
    assert table[["chosen", "note"]].to_numpy().tolist() == [
        [False, "did not converge"],
        [True, ""],
    ]


@pytest.mark.filterwarnings("ignore:.*nearly cancel")
def test_a_choice_does_not_end_on_the_boundary_when_its_winner_is_refitted():
    regression = gx.TSR(gx.Trend(), gx.Months(), transform=gx.BoxCox(0))
    options = {"weights": [gx.Uniform(), gx.CrossCorrelation()], "covariance": "shrunk"}
    model = gx.GSTARX(regression, lags="auto", ma_lags="auto", **options)
    fit = model.fit(gx.load_tourists()[:72])
    assert fit.is_invertible
    assert "on the boundary of invertibility" in set(fit.selection["note"])


def test_a_back_test_refits_the_moving_average():
    panel, model = simulated(120), gx.STAR(lags=0, ma_lags=1)
    result = gx.backtest(model, panel, origins=[panel.index[-3]], horizon=2, workers=1)
    fit = model.fit(panel[:-2])
    expected = np.ravel([fit.forecast(2), fit.one_step(panel[-2:])])
    np.testing.assert_allclose(np.sort(result.predictions["forecast"]), np.sort(expected))


def test_pruning_keeps_the_true_terms():
    panel = simulated(600, {1: (0.5, 0)}, {1: (0.5, 0)})
    fit = gx.GSTAR(ma_lags=[1, 5], prune_at=0.001).fit(panel)
    assert list(fit.lag_coefficients["term"]) == ["own_lag1", "own_ma1"] * 3
    assert not fit.ma_matrices[5].to_numpy().any()


@pytest.mark.parametrize("model", [gx.GSTAR, gx.STAR])
def test_pruning_may_leave_nothing(model):
    fit = model(lags=0, ma_lags=1, prune_at=1e-6).fit(simulated(80, {}, {}))
    assert fit.lag_coefficients.empty
    np.testing.assert_allclose(fit.forecast(1).iloc[0], fit.train.mean())
    assert len(fit.bootstrap(19)) == 3
    assert "Invertible: yes" in str(fit.summary())


@pytest.mark.parametrize("model", [gx.GSTAR, gx.STAR])
@pytest.mark.parametrize("method", ["ols", "sur"])
def test_in_a_long_sample_the_bootstrap_agrees_with_the_standard_errors(model, method):
    panel = simulated(500) * [1, 1.5, 0.8]
    table = model(ma_lags=1, method=method).fit(panel).bootstrap(199).dropna()
    assert list(table["kind"]) == ["ar", "ar", "ma", "ma"] * 3
    ratios = (table["upper"] - table["lower"]) / (3.92 * table["std_error"])
    assert 0.85 < ratios.mean() < 1.2
    assert (abs(table["corrected"] - table["estimate"]) < table["std_error"] / 2).all()
    assert table["unconverged"].max() < 5


@weak_terms_allowed
@pytest.mark.parametrize("unit", UNITS)
def test_the_verbs_work_at_every_frequency(unit):
    panel = panel_by(unit, variables=2)
    fit = gx.STAR(gx.TSR(gx.Trend()), lags=0, ma_lags="auto").fit(panel)
    assert fit.lag_coefficients.columns[-1] == "kind"
    assert len(fit.fitted) == len(panel)
    assert np.isfinite(fit._bounds(3, np.array([0.1, 0.9]))).all()
    assert unit == "month" or "month" not in str(fit.summary())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lags": 0}, "lags is empty"),
        ({"lags": [], "ma_lags": []}, "lags is empty"),
        ({"ma_lags": "best"}, "ma_lags"),
        ({"ma_lags": -1}, "ma_lags"),
        ({"ma_lags": [0, 1]}, "ma_lags"),
        ({"ma_lags": 1.5}, "ma_lags"),
        ({"ma_spatial_order": 1}, "but no ma_lags"),
        ({"ma_lags": 2, "ma_spatial_order": [1]}, "one for each lag"),
        ({"ma_lags": "auto", "ma_spatial_order": [1]}, "one number for all"),
        ({"ma_lags": [12, 1], "ma_spatial_order": [0, 1]}, "rising order"),
        ({"ma_lags": [60]}, "Too few months"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(gx.InputError, match=message):
        gx.GSTAR(**options).fit(simulated(50))


def test_bad_data_are_explained(monkeypatch):
    panel = simulated(size=2)
    with pytest.raises(gx.InputError, match="set spatial_order=0"):
        gx.GSTAR(lags=0, ma_lags=1).fit(panel.iloc[:, :1])
    with pytest.raises(gx.InputError, match=r'"neighbours_ma1" .* linear combination'):
        gx.GSTAR(lags=0, ma_lags=1).fit(panel * 0 + panel.to_numpy()[:, :1])
    monkeypatch.setattr(moving_average, "_MOST_CELLS", 100)
    with pytest.raises(gx.InputError, match="Use STAR"):
        gx.GSTAR(ma_lags=1).fit(panel)

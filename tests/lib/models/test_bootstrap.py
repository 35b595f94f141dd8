"""The bootstrap: its batched estimators against the real ones, and its coverage by simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import gstarx as gx
from gstarx.models.bootstrap import implicit, lag_filters, stages
from gstarx.models.regression import coefficient_errors
from gstarx.models.space_time import var_form

Order = gx.ARIMAOrder
CALENDAR = gx.TSR(gx.Trend(), gx.Months(), gx.HolidayWeeks("eid_al_fitr"))
LINE = gx.TSR(gx.Intercept(), gx.Trend())
ADDED = ["corrected", "lower", "upper", "bootstrap_p_value", "unconverged"]
KEYS = ["variable", "location", "term"]


def simulated(seed, months=72, own=0.4, neighbours=0.2, size=4, ma=0.0):
    """Every regressor's true effect is zero."""
    generator = np.random.default_rng(seed)
    matrix = own * np.eye(size) + neighbours * (1 - np.eye(size)) / max(size - 1, 1)
    shocks = generator.normal(size=(months + 60, size)) + generator.normal(size=(months + 60, 1))
    errors = signal.lfilter([1, ma], 1, shocks, axis=0)
    for month in range(1, len(errors)):
        errors[month] += matrix @ errors[month - 1]
    index = pd.period_range(end="2017-12", periods=months, freq="M")
    return gx.as_panel(pd.DataFrame(errors[60:], index, list("DBCAEFGH")[:size]))


def two_variables(seed):
    """The second lacks a location, and has another unit."""
    parts = {"y": simulated(seed), "x": 1000 * simulated(seed + 100, size=3)}
    return gx.as_panel(pd.concat({k: v.droplevel(0, axis=1) for k, v in parts.items()}, axis=1))


SYSTEMS = [
    gx.GSTARX(CALENDAR, lags=[1, 12]),
    gx.GSTARX(CALENDAR, method="ols", lags=2, spatial_order=[1, 0]),
    gx.GSTARX(LINE, method="ml"),
    gx.GSTARX(LINE, covariance="shrunk"),
    gx.GSTARX(LINE, lags=2, weights=gx.CrossCorrelation()),
    gx.MGSTARX(LINE, weights=gx.CrossCorrelation(), method="ols"),
    gx.MGSTARX(LINE, prune_at=0.1),
    gx.STAR(),
    gx.STAR(method="ols"),
    gx.VAR(LINE, lags=[1, 3]),
]


@pytest.mark.parametrize("model", SYSTEMS, ids=repr)
def test_the_batched_estimator_of_a_system_is_the_real_one(model):
    fit = model.fit(two_variables(1))
    # On other data too, unless the fit has chosen something: the weights must be estimated anew.
    chosen = getattr(model, "prune_at", None) or getattr(model, "covariance", "") == "shrunk"
    other = fit if chosen else model.fit(two_variables(2))
    expected = pd.concat(other._error_coefficients())["estimate"].to_numpy()
    found = np.full(len(expected), np.nan)
    for group in stages.groups_of(fit):
        errors = (other._errors[:, group.columns] / group.units)[..., None]
        estimates = group.model.estimate(errors)[0]
        estimates = estimates + group.model.effect_of_weights(errors, estimates)
        estimates = estimates[..., 0] / group.rescaled
        found[group.rows[group.rows >= 0]] = estimates[group.rows >= 0]
    is_ml = getattr(model, "method", "") == "ml"
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=0.005 if is_ml else 0)


@pytest.mark.parametrize("model", SYSTEMS, ids=repr)
def test_the_simulated_system_is_the_fitted_one(model):
    fit = model.fit(two_variables(1))
    for group, process in zip(stages.groups_of(fit), fit._error_processes(), strict=True):
        shocks = np.random.default_rng(0).normal(size=(30, 1, fit.train.shape[1]))
        expected = np.zeros_like(shocks)
        expected[..., process.columns] = process.errors_from(shocks[..., process.columns])
        scaled = (shocks[..., group.columns] / group.units).swapaxes(1, 2)
        found = group.model.errors_from(scaled, group.model.start, 30)[..., 0] * group.units
        np.testing.assert_allclose(found, expected[:, 0, group.columns], rtol=1e-7)


@pytest.mark.parametrize("method", ["two_stage", "joint"])
@pytest.mark.parametrize(
    "order",
    [Order(ar=[1, 3]), Order(ar=1, ma=1), Order(d=1, ar=2), Order(ma=1, seasonal_ar=1)],
    ids=str,
)
def test_the_batched_arma_step_ends_at_the_real_estimates(order, method):
    panel = simulated(3, months=240, size=1, own=0.3, ma=0.3)
    fit = gx.ARIMAX(CALENDAR, order=order, method=method).fit(panel)
    (group,) = stages.groups_of(fit)
    found = group.model.estimate((fit._errors / group.units)[..., None])[0].ravel()
    # The exact likelihood differs from least squares in the first months.
    tolerance = 1e-3 if method == "joint" else 0.03
    np.testing.assert_allclose(found, fit._estimates[0].coefficients, atol=tolerance)
    effects = group.regression.projectors[0] @ fit._working[:, 0]
    np.testing.assert_allclose(effects, fit._mean.estimates[fit._mean.used], atol=1e-7)
    shocks = np.random.default_rng(0).normal(size=(60, 1, 1))
    np.testing.assert_allclose(
        group.model.errors_from(shocks, group.model.start, 60),
        fit._error_processes()[0].errors_from(shocks),
        atol=1e-9,
    )


def test_an_explosive_process_is_drawn_back_to_a_unit_root():
    lags = np.array([1, 2, 12])
    coefficients = np.random.default_rng(0).normal(0.2, 0.4, (3, 1, 50))

    def radii(values):
        columns = values.transpose(2, 0, 1)[..., None]
        return np.array(
            [var_form.spectral_radius(dict(zip(lags, c, strict=True))) for c in columns]
        )

    before, after = radii(coefficients), radii(lag_filters.not_explosive(lags, coefficients))
    assert before.min() < 0.95 and before.max() > 1.3
    np.testing.assert_allclose(after, np.minimum(before, 1), atol=0.01)


@pytest.mark.parametrize(
    ("model", "neighbours"),
    [(gx.GSTARX(CALENDAR), 0.2), (gx.ARIMAX(CALENDAR, order=Order(ar=1)), 0), (CALENDAR, 0)],
    ids=["GSTARX", "ARIMAX", "TSR"],
)
def test_intervals_cover_where_the_textbook_s_do_not(model, neighbours):
    fits = (model.fit(simulated(seed, neighbours=neighbours)) for seed in range(60))
    table = pd.concat([fit.bootstrap(99, seed) for seed, fit in enumerate(fits)], ignore_index=True)
    terms = table["term"].replace({"own_lag1": "ar1"})
    truth = terms.map({"ar1": 0.4, "neighbours_lag1": neighbours}).fillna(0)
    covered = table["lower"].le(truth) & table["upper"].ge(truth)
    # 240 intervals of 60 panels measure a coverage to about two points.
    assert covered.groupby(terms).mean().min() > 0.89
    assert 0.93 < covered.mean() < 0.98
    assert table.loc[terms == "t", "p_value"].gt(0.05).mean() < 0.85
    if len(own := table[terms == "ar1"]):
        assert own["estimate"].mean() < 0.36
        assert own["corrected"].mean() == pytest.approx(0.4, abs=0.025)


def test_white_errors_give_the_t_interval():
    fit = gx.ARIMAX(CALENDAR, order=Order()).fit(simulated(0, own=0, neighbours=0))
    table = fit.bootstrap(3999, level=90).query("term == 't'")
    reach = stats.t.ppf(0.95, fit._mean.dof[0]) * table["std_error"]
    np.testing.assert_allclose(table["upper"] - table["estimate"], reach, rtol=0.05)


MODELS = [
    CALENDAR,
    gx.TSR(gx.Trend(), gx.Months(), difference={"A": 1}, terms={"B": ["t"], "C": []}),
    gx.ARIMAX(CALENDAR, order={"A": Order(d=1, ma=1), "B": Order(), "x": Order(ar=[1, 12])}),
    gx.ARIMAX(CALENDAR, order=Order(ar=1, seasonal_d=1), method="joint"),
    gx.GSTARX(CALENDAR, lags="auto", weights=[gx.Uniform(), gx.CrossCorrelation()]),
    gx.GSTARX(LINE, prune_at=1e-30),
    gx.MGSTARX(LINE, weights=gx.CrossCorrelation()),
    gx.STAR(method="ols"),
    gx.VAR(LINE, lags=1),
]


@pytest.mark.filterwarnings("ignore::gstarx.errors.MAUnitRootWarning")
@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_the_table_depends_on_neither_the_unit_nor_the_order(model):
    panel = two_variables(4)
    fit = model.fit(panel)
    table = fit.bootstrap(49, seed=3)
    pd.testing.assert_frame_equal(table[fit.coefficients.columns], fit.coefficients)
    assert np.isfinite(table[ADDED]).all(axis=None)
    assert (table["lower"] < table["corrected"]).all()
    assert (table["corrected"] < table["upper"]).all()
    other = model.fit(panel.iloc[:, ::-1] * 1e12).bootstrap(49, seed=3)
    other = other.set_index(KEYS).loc[table.set_index(KEYS).index].reset_index()
    np.testing.assert_allclose(other["bootstrap_p_value"], table["bootstrap_p_value"], atol=1e-4)
    np.testing.assert_allclose(
        other["upper"] / other["std_error"], table["upper"] / table["std_error"], atol=1e-3
    )


def test_the_seed_alone_decides_however_the_replications_are_batched(monkeypatch):
    fit = gx.GSTARX(CALENDAR).fit(simulated(0))
    table = fit.bootstrap(49, seed=1)
    assert not table.equals(fit.bootstrap(49, seed=2))
    monkeypatch.setattr(coefficient_errors, "CELLS", 20_000)
    pd.testing.assert_frame_equal(fit.bootstrap(49, seed=1), table)


@pytest.mark.parametrize("level", [50, 80, 95, 99.9])
def test_the_p_value_agrees_with_the_interval(level):
    table = gx.GSTARX(CALENDAR).fit(gx.load_tourists()).bootstrap(99, level=level)
    excluded = table["lower"].gt(0) | table["upper"].lt(0)
    assert excluded.equals(table["bootstrap_p_value"] < 1 - level / 100)
    assert 0 < excluded.mean() < 1


def test_space_time_terms_have_their_lag_and_order():
    fit = gx.GSTARX(CALENDAR, lags=2).fit(simulated(0))
    terms = fit.bootstrap(19).dropna(subset="lag")
    for column in ("term", "lag", "spatial_order"):
        assert terms[column].tolist() == fit.lag_coefficients[column].tolist()


def test_a_random_walk_gets_an_interval_that_holds_one():
    fit = gx.ARIMAX(CALENDAR, order=Order(ar=1)).fit(simulated(0, own=1, neighbours=0))
    table = fit.bootstrap(199).query("term == 'ar1'")
    assert table["corrected"].le(1).all() and table["upper"].gt(1).all()


def test_an_exact_fit_has_no_doubt():
    panel = simulated(0)
    panel.iloc[:, 0] = 5 + np.arange(72.0)
    table = LINE.fit(panel).bootstrap(19)
    np.testing.assert_allclose(table[["lower", "upper"]].head(2), [[4, 4], [1, 1]])
    assert table["bootstrap_p_value"].head(2).lt(1e-9).all()


def test_replications_that_do_not_settle_are_reported(monkeypatch):
    monkeypatch.setattr(implicit, "_ROUNDS", 1)
    with pytest.warns(gx.GstarxWarning, match="did not settle"):
        table = gx.GSTARX(CALENDAR).fit(simulated(0)).bootstrap(19)
    assert table["unconverged"].eq(19).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replications": 3}, "replications"),
        ({"seed": -1}, "seed"),
        ({"level": 0.95}, "percentage"),
        ({"level": (80, 95)}, "one coverage"),
    ],
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(gx.InputError, match=message):
        LINE.fit(simulated(0)).bootstrap(**options)


def test_other_models_and_too_few_months_are_refused():
    with pytest.raises(gx.InputError, match="Seasonal naive has no bootstrap"):
        gx.SeasonalNaive().fit(simulated(0)).bootstrap()
    with pytest.raises(gx.InputError, match="Too few months for a bootstrap"):
        LINE.fit(simulated(0, months=4)).bootstrap()


def test_the_plots_draw_the_bootstrap_s_intervals():
    fit = gx.GSTARX(CALENDAR).fit(simulated(0))
    table = fit.bootstrap(49)

    def ends(figure, axis):
        lines = [line for part in figure.axes[0].collections for line in part.get_segments()]
        return sorted(np.array(lines)[..., axis].tolist())

    lags = table.dropna(subset="lag")[["lower", "upper"]]
    assert ends(gx.plot.lag_coefficients(table), 0) == sorted(lags.to_numpy().tolist())
    weeks = table[table["term"].str.contains("week")][["lower", "upper"]].to_numpy()
    effects = gx.holiday_effects(fit, CALENDAR.holidays[0])
    effects[["lower", "upper"]] = weeks
    assert ends(gx.plot.holiday_effects(effects), 1) == sorted(weeks.tolist())

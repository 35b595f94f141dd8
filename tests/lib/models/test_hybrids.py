import numpy as np
import pandas as pd
import pytest
from scipy import special

import gstarx as gx
from gstarx.models.neural.network import Sample
from samples import panel_of, seasonal_panel, tourists
from simulation_cells import simulation

PANEL = seasonal_panel()
TSR = gx.TSR(gx.Trend(), gx.Months())
SCHEMES = [gx.Uniform(), gx.CrossCorrelation()]


def models(**options):
    training = gx.Training(restarts=2, max_iterations=40, **options)
    return [
        gx.ERNN(gx.MGSTARX(TSR, weights=SCHEMES), hidden=(1, 4), training=training),
        gx.DNN(TSR, hidden=[(1, 2), (3, 1)], training=training),
    ]


def curved_series(months):
    process = gx.VARProcess([[-0.5]], nonlinearity=simulation().bump)
    return process, process.simulate(months, seed=1)


def test_terasvirta_equals_r():
    row = gx.terasvirta(tourists(), 2).iloc[0]
    assert (row["location"], row["dof"], row["residual_dof"]) == ("Soekarno-Hatta", 7, 75)
    assert row["statistic"] == pytest.approx(4.171788, abs=1e-6)
    assert row["chi_squared"] == pytest.approx(27.62325, abs=1e-5)


def test_terasvirta_has_its_size_and_power():
    linear = gx.VARProcess(0.5 * np.eye(200)).simulate(200, seed=0)
    assert 0.01 < (gx.terasvirta(linear)["p_value"] < 0.05).mean() < 0.09
    assert gx.terasvirta(curved_series(200)[1])["p_value"].item() < 1e-4


def test_the_names_are_the_theses():
    hybrids = [
        gx.ERNN(gx.GSTARX(TSR)),
        gx.JRNN(gx.MGSTAR()),
        gx.DNN(TSR),
        gx.ARIMAX_DNN(gx.ARIMAX(TSR)),
    ]
    assert [model.name for model in hybrids] == ["GSTARX-ERNN", "MGSTAR-JRNN", "DNN", "ARIMAX-DNN"]


@pytest.mark.parametrize(("linear", "lags", "inputs"), [(gx.GSTAR, 2, 20), (gx.MGSTAR, 1, 90)])
def test_five_offices_and_three_notes_give_the_thesis_inputs(linear, lags, inputs):
    panel = panel_of(np.random.default_rng(0).normal(size=(60, 15)), ("a", "b", "c"))
    fit = gx.JRNN(linear(lags=lags), hidden=3, training=gx.Training(restarts=1)).fit(panel)
    weights = fit.network_weights.query("layer == 'input' and source != 'bias'")
    assert set(weights.groupby("block")["source"].nunique()) == {inputs}
    assert set(fit.specification["parameters"]) == {3 * (inputs + 1 + 1) + 3 + 1}


def test_the_listed_weights_reproduce_the_predictions():
    series = curved_series(120)[1]
    training = gx.Training(restarts=1, scalings=["standard"])
    fit = gx.DNN(gx.TSR(), lags=1, hidden=(3, 2), training=training).fit(series)
    past, now = series.to_numpy()[:-1], series.to_numpy()[1:]
    values = (past - past.mean()) / past.std()
    for layer, rows in fit.network_weights.groupby("layer", sort=False):
        matrix = rows.pivot_table("weight", "source", "unit", sort=False).to_numpy()
        values = values @ matrix[:-1] + matrix[-1]
        values = values if layer == "output" else special.expit(values)
    np.testing.assert_allclose(fit.fitted, now.mean() + now.std() * values)


@pytest.mark.parametrize("which", [0, 1])
def test_the_seed_alone_decides(which):
    one, three, other = (
        models(**options)[which].fit(PANEL)
        for options in ({"workers": 1}, {"workers": 3}, {"seed": 1})
    )
    pd.testing.assert_frame_equal(one.selection, three.selection, check_exact=True)
    pd.testing.assert_frame_equal(one.forecast(6), three.forecast(6), check_exact=True)
    pd.testing.assert_frame_equal(one.with_seed(0).forecast(6), one.forecast(6), check_exact=True)
    assert not other.forecast(6).equals(one.forecast(6))
    assert not one.with_seed(1).forecast(6).equals(one.forecast(6))


def test_candidates_learn_nothing_from_the_validation_months():
    """Neither through the scaling nor through correlation weights."""
    errors = TSR.fit(PANEL).residuals
    altered = errors.copy()
    altered.iloc[-24:] = 5 * altered.iloc[-24:, ::-1].to_numpy()
    training = gx.Training(validation=24, restarts=1, max_iterations=10, scalings=["range"])
    model = gx.ERNN(gx.MGSTARX(gx.TSR(), weights=SCHEMES[1]), hidden=2, training=training)
    before, after = (model.fit(panel).learning_curves for panel in (errors, altered))
    pd.testing.assert_series_equal(before["training_error"], after["training_error"])
    assert not before["validation_error"].equals(after["validation_error"])


def test_the_lowest_validation_error_is_chosen():
    selection = models()[0].fit(PANEL).selection
    assert len(selection) == 2 * 2 * 2
    assert selection.index[selection["chosen"]].item() == selection["validation_error"].idxmin()


def test_weight_decay_shrinks_the_weights():
    def size(decay):
        weights = models(weight_decay=decay, validation=0)[0].fit(PANEL).network_weights
        return weights.query("source != 'bias'")["weight"].abs().mean()

    assert size(30) < 0.5 * size(0)


def test_hybrids_beat_mgstar_on_the_nonlinear_process_and_only_overfit_a_linear_one():
    chapter = simulation(months=216, test_months=100, hidden=[6], seed=7)

    def excess(scenario, training):
        """Over MGSTAR, by network and replication."""
        scores = chapter.run_all(chapter.replicate, [(scenario, r) for r in range(4)])
        keys = ["training", "model", "replication"]
        means = scores.groupby(keys)[["in_sample", "out_of_sample"]].mean()
        return (means.loc[training] - means.loc["linear", "MGSTAR"]).groupby("model")

    helped = excess("4: nonlinear", "validated")["out_of_sample"]
    assert (helped.mean() < -2 * helped.sem()).tolist() == [True, True]
    overfitted = excess("1: locations", "closest fit").mean()
    assert (overfitted["in_sample"] < 0).all()
    assert (overfitted["out_of_sample"] > 0).all()


@pytest.mark.parametrize(
    "model",
    [
        gx.DNN(gx.TSR(gx.Intercept()), lags=1, hidden=(4, 2)),
        gx.ARIMAX_DNN(
            gx.ARIMAX(gx.TSR(gx.Intercept()), order=gx.ARIMAOrder()), lags=1, hidden=(4, 2)
        ),
    ],
)
def test_deep_networks_come_close_to_the_true_model(model):
    process, series = curved_series(700)
    train, test = series[:400], series[400:]
    floor = gx.rmse(test, process.one_step(series)[-300:]).item()
    assert gx.rmse(test, model.fit(train).one_step(test)).item() < 1.05 * floor


def test_a_dnn_knows_the_holiday_in_its_forecasts():
    months = pd.period_range("2000-01", periods=228, freq="M")
    regression = gx.TSR(gx.HolidayWeeks("eid_al_fitr"))
    noise = np.random.default_rng(0).normal(size=228)
    panel = panel_of(100 + 50 * regression.design(months).sum(axis=1) + noise)
    forecast = gx.DNN(regression, lags=1, hidden=(2, 2)).fit(panel[:204]).forecast(24)
    assert gx.rmse(panel, forecast).item() < 3


def constant_start():
    panel = PANEL["notes"].copy()
    panel.iloc[:120, 0] = 1.0
    return panel


def constant_regressor():
    return gx.TSR(gx.Exogenous(pd.Series(2.0, PANEL.index, name="price")))


@pytest.mark.parametrize(
    ("action", "error", "message"),
    [
        (
            lambda: gx.ERNN(gx.GSTAR()).fit(PANEL[:18]),
            gx.InputError,
            "Too few months.*validation tail 6.*Supply",
        ),
        (
            lambda: gx.DNN(TSR, training=gx.Training(validation=200)).fit(PANEL),
            gx.InputError,
            "Too few months.*tail 200",
        ),
        (
            lambda: gx.JRNN(gx.GSTAR()).fit(constant_start()),
            gx.InputError,
            'series "A" is constant in the 109 months',
        ),
        (
            lambda: gx.DNN(constant_regressor()).fit(PANEL),
            gx.InputError,
            'Input "price" is constant.*Drop',
        ),
        (
            lambda: gx.DNN(TSR).fit(PANEL * 1e170),
            gx.ConvergenceError,
            'diverged.*"notes" at "A".*logarithm',
        ),
        (lambda: gx.ERNN(TSR), gx.InputError, "takes an unfitted GSTAR"),
        (lambda: gx.ERNN(gx.GSTAR(), hidden=[]), gx.InputError, "hidden must be a whole number"),
        (lambda: gx.DNN(TSR, hidden=3), gx.InputError, "two layer sizes"),
        (lambda: gx.Training(scalings=["minmax"]), gx.InputError, "standard, range"),
        (lambda: gx.Training(weight_decay=-1), gx.InputError, "0 or more"),
    ],
)
def test_bad_input(action, error, message):
    with pytest.raises(error, match=message):
        action()


def test_a_loss_that_is_not_finite_is_an_error(monkeypatch):
    train = Sample.train
    monkeypatch.setattr(
        Sample, "train", lambda self, net, start, *rest: train(self, net, start * np.nan, *rest)
    )
    with pytest.raises(gx.ConvergenceError, match="Training diverged"):
        models()[0].fit(PANEL)


def test_training_that_is_cut_short_says_so():
    training = gx.Training(validation=0, restarts=1, max_iterations=2)
    with pytest.warns(gx.GstarxWarning, match="iteration limit of 2, for notes, coins. Raise"):
        gx.ERNN(gx.GSTAR(), hidden=2, training=training).fit(PANEL)

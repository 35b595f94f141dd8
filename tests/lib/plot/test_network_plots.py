"""The plots of the networks and of Auto's parts show their tables, and are fit for print."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from print_checks import PANELS, as_exported, faults

import gstarx as gx

TRAIN, TEST = gx.split(PANELS["long names"], "2016-06")
REGRESSION = gx.TSR(gx.Intercept(), gx.Trend())
TRAINING = gx.Training(restarts=2, workers=1)


@pytest.fixture(scope="module")
def fits():
    models = {
        "Elman": gx.ERNN(gx.GSTARX(REGRESSION), hidden=[1, 6], training=TRAINING),
        "DNN": gx.DNN(REGRESSION, hidden=(2, 1), training=TRAINING),
    }
    return gx.fit_each(models, TRAIN)


@pytest.fixture(scope="module")
def seeds(fits):
    rivals = dict.fromkeys(fits, REGRESSION.fit(TRAIN))
    return gx.compare_seeds(fits, rivals, TEST, seeds=3)


@pytest.fixture(scope="module")
def parts():
    level = gx.to_long(TRAIN.tail(24), "level")
    return level.assign(season=0.1 * level["level"], holiday=0.3 * level["level"])


def lines(axes, name):
    return [line for line in axes.lines if line.get_label() == name]


def test_all_are_fit_for_print(fits, seeds, parts):
    figures = [
        gx.plot.architecture(fits),
        gx.plot.learning_curves(fits),
        gx.plot.network_sizes(fits["Elman"]),
        gx.plot.seeds(seeds),
        gx.plot.components(parts, train_end="2015-12"),
        gx.plot.components(parts, series=TRAIN.columns[0]),
    ]
    assert [faults(as_exported(figure)) for figure in figures] == [[]] * len(figures)


def test_the_curves_are_those_of_the_series_network(fits):
    fit, key = fits["DNN"], TRAIN.columns[2]
    (axes,) = gx.plot.learning_curves(fit, series=key).axes
    runs = fit.learning_curves[fit.learning_curves["block"] == fit.blocks[key]]
    for part in ("training", "validation"):
        drawn = np.concatenate([line.get_ydata() for line in lines(axes, part.capitalize())])
        np.testing.assert_allclose(drawn, runs[f"{part}_error"])
    (kept,) = lines(axes, "Iteration kept")
    assert list(kept.get_xdata()) == runs.query("kept")["iteration"].tolist()


def test_a_size_is_drawn_at_its_better_scaling(fits):
    fit, variable = fits["Elman"], TRAIN.columns[-1][0]
    (axes,) = gx.plot.network_sizes(fit, series=variable).axes
    trials = fit.selection[fit.selection["block"] == variable]
    best = trials.groupby("hidden")["validation_error"].min()
    np.testing.assert_allclose(lines(axes, "Uniform weights")[0].get_ydata(), best)
    assert list(lines(axes, "Chosen")[0].get_xdata()) == [best.idxmin()]


def test_without_validation_months_the_training_error_is_drawn():
    training = gx.Training(restarts=1, validation=0, workers=1)
    fit = gx.ERNN(gx.GSTARX(REGRESSION), hidden=1, training=training).fit(TRAIN)
    assert gx.plot.network_sizes(fit).get_suptitle().startswith("Training error")
    (axes,) = gx.plot.learning_curves(fit).axes
    assert [line.get_label() for line in axes.lines] == ["Training", "Iteration kept"]


def test_every_seed_stands_in_the_row_of_its_network(seeds):
    (axes,) = gx.plot.seeds(seeds).axes
    drawn = np.concatenate([dots.get_offsets() for dots in axes.collections])
    np.testing.assert_allclose(drawn, np.column_stack([seeds["smape"], [0, 0, 0, 1, 1, 1]]))
    assert [text.get_text() for text in axes.get_yticklabels()] == [
        "Elman against TSR",
        "DNN against TSR",
    ]


def test_stacked_parts_add_up(parts):
    key = TRAIN.columns[1]
    (axes,) = gx.plot.components(parts, series=key, stacked=True).axes
    level = TRAIN[key].tail(24)
    np.testing.assert_allclose(lines(axes, "With the season")[0].get_ydata(), 1.1 * level)
    top = axes.collections[0].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx(1.4 * level.max())


def test_each_draws_on_the_users_axes(fits, seeds, parts):
    key = TRAIN.columns[0]
    drawings = [
        lambda ax: gx.plot.architecture(fits["DNN"], ax=ax),
        lambda ax: gx.plot.learning_curves(fits["DNN"], ax=ax),
        lambda ax: gx.plot.network_sizes(fits["Elman"], series=key, ax=ax),
        lambda ax: gx.plot.seeds(seeds, ax=ax),
        lambda ax: gx.plot.components(parts, series=key, ax=ax),
    ]
    for draw in drawings:
        ax = Figure().subplots()
        assert draw(ax) is ax
        assert ax.lines


def test_refusals(fits, seeds, parts):
    calls = {
        "not a fitted network": lambda: gx.plot.architecture(REGRESSION.fit(TRAIN)),
        "networks of one series": lambda: gx.plot.architecture(fits, series=TRAIN.columns[0][0]),
        "ax= holds one": lambda: gx.plot.learning_curves(fits, ax=Figure().subplots()),
        "two hidden layers": lambda: gx.plot.network_sizes(fits),
        "result of compare_seeds": lambda: gx.plot.seeds(parts),
        "fit.components": lambda: gx.plot.components(seeds),
    }
    for message, call in calls.items():
        with pytest.raises(gx.InputError, match=message):
            call()

"""The networks' rivals and seeds, against fits that are made one by one."""

import pytest

import gstarx as gx
from samples import seasonal_panel

TRAIN, TEST = gx.split(seasonal_panel(72)[["notes"]], "2004-12")
REGRESSION = gx.TSR(gx.Trend(), gx.Months())
GSTARX, ARIMAX = gx.GSTARX(REGRESSION), gx.ARIMAX(REGRESSION, order=gx.ARIMAOrder(ar=1))


def training(seed=3):
    return gx.Training(restarts=1, scalings=["standard"], workers=1, seed=seed)


@pytest.fixture(scope="module")
def fits():
    models = {
        "Elman": gx.ERNN(GSTARX, hidden=2, training=training()),
        "Jordan": gx.JRNN(GSTARX, hidden=2, training=training()),
        "DNN": gx.DNN(REGRESSION, hidden=(2, 1), training=training()),
        "Both": gx.ARIMAX_DNN(ARIMAX, hidden=(2, 1), training=training()),
    }
    return gx.fit_each(models, TRAIN)


def test_each_rival_is_the_linear_fit_and_is_made_once(fits, monkeypatch):
    expected = {"Elman": GSTARX.fit(TRAIN), "DNN": ARIMAX.fit(TRAIN)}
    monkeypatch.setattr(gx.ARIMAX, "fit", lambda *_: pytest.fail("ARIMAX is fitted again"))
    rivals = gx.linear_rivals(fits, ARIMAX)
    assert rivals["Elman"] is rivals["Jordan"]
    assert rivals["DNN"] is rivals["Both"]
    for name, fit in expected.items():
        assert rivals[name].fitted.equals(fit.fitted)


def test_a_rival_is_fitted_to_the_months_of_its_network(fits):
    shorter = fits["Elman"].model.fit(TRAIN.iloc[6:])
    rivals = gx.linear_rivals({"all": fits["Elman"], "fewer": shorter})
    assert [len(rival.train) for rival in rivals.values()] == [60, 54]


def test_a_network_whose_rival_fails_is_left_out(fits):
    hopeless = gx.ARIMAX(REGRESSION, order=gx.ARIMAOrder(ar=59))
    with pytest.warns(gx.LeftOutWarning, match="ARIMAX is left out"):
        rivals = gx.linear_rivals(fits, hopeless)
    assert list(rivals) == ["Elman", "Jordan", "Both"]
    assert list(gx.compare_seeds(fits, rivals, TEST, seeds=1)["model"]) == list(rivals)


def test_a_seed_scores_as_a_new_fit_with_that_seed(fits):
    def error(model):
        return gx.smape(TEST, model.fit(TRAIN).one_step(TEST)).mean()

    table = gx.compare_seeds(fits, {"Elman": GSTARX.fit(TRAIN)}, TEST, seeds=2)
    expected = [error(gx.ERNN(GSTARX, hidden=2, training=training(seed))) for seed in (3, 4)]
    assert expected[0] != expected[1]
    assert table["seed"].tolist() == [3, 4]
    assert table["smape"].tolist() == pytest.approx(expected)
    assert table["linear_smape"].tolist() == pytest.approx([error(GSTARX)] * 2)


def test_refusals(fits):
    linear = GSTARX.fit(TRAIN)
    calls = {
        "by name": lambda: gx.linear_rivals(fits["DNN"]),
        "not a fitted network": lambda: gx.linear_rivals({"GSTARX": linear}),
        "unfitted ARIMAX": lambda: gx.linear_rivals(fits, linear),
        "name of its network": lambda: gx.compare_seeds(fits, {"GSTARX": linear}, TEST),
        "Pass linear_rivals": lambda: gx.compare_seeds(fits, {"Elman": GSTARX}, TEST),
        "seeds must be": lambda: gx.compare_seeds(fits, {}, TEST, seeds=0),
    }
    for message, call in calls.items():
        with pytest.raises(gx.InputError, match=message):
            call()

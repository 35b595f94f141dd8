"""The compiled networks against plain numpy, finite differences and SciPy's optimiser."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, optimize, special

from gstarx.models.neural.network import KINDS, Sample

shapes = given(
    kind=st.sampled_from(KINDS),
    months=st.integers(3, 21),
    series=st.integers(1, 17),
    inputs=st.integers(1, 6),
    hidden=st.tuples(st.integers(1, 6), st.integers(1, 5)),
)


def random_problem(kind, months, series, inputs, hidden, validation=2):
    random = np.random.default_rng(0)
    series, hidden = (1, hidden) if kind == "dense" else (series, hidden[:1])
    x, y = random.normal(size=(months, series, inputs)), random.normal(size=(months, series))
    sample = Sample(kind, x, y, validation)
    architecture = sample.architecture(hidden)
    return x, y, sample, architecture, 0.6 * random.normal(size=len(architecture.decays))


def relative(squared_errors, targets):
    return np.mean(squared_errors.sum(axis=0) / (targets**2).sum(axis=0))


def plain_forward(kind, x, w):
    """As Laily (2020) lays it out: the series stacked, and one block-sparse design matrix."""
    if kind == "dense":
        first = special.expit(x[:, 0] @ w["input"] + w["input_bias"])
        second = special.expit(first @ w["hidden"] + w["hidden_bias"])
        return (second @ w["output"] + w["output_bias"])[:, None]
    design, outputs = linalg.block_diag(*x.swapaxes(0, 1)), []
    for number, row in enumerate(design):
        if number % len(x) == 0:
            context = np.zeros(len(w["context"]))
        hidden = np.tanh(
            row @ np.concatenate(w["input"]) + context @ w["context"] + w["input_bias"]
        )
        outputs.append(hidden @ w["output"] + w["output_bias"])
        context = hidden if kind == "elman" else outputs[-1]
    return np.reshape(outputs, (-1, len(x))).T


@shapes
def test_the_forward_pass_equals_plain_numpy(kind, months, series, inputs, hidden):
    x, y, sample, architecture, weights = random_problem(kind, months, series, inputs, hidden)
    expected = plain_forward(kind, x, architecture.split(weights))
    np.testing.assert_allclose(sample.predict(architecture.hidden, weights), expected, atol=1e-11)
    squares = (expected - y) ** 2
    curve = sample.train(architecture, weights, 0.0, 0, 0).curve
    np.testing.assert_allclose(curve, [[squares[:-2].mean(), relative(squares[-2:], y[-2:])]])


@shapes
def test_the_gradient_equals_finite_differences(kind, months, series, inputs, hidden):
    *_, sample, architecture, weights = random_problem(kind, months, series, inputs, hidden)

    def loss(point):
        return sample.loss(architecture.hidden, point)[0]

    slopes = [(loss(weights + h) - loss(weights - h)) / 2e-5 for h in 1e-5 * np.eye(len(weights))]
    np.testing.assert_allclose(
        sample.loss(architecture.hidden, weights)[1], slopes, rtol=1e-5, atol=1e-8
    )


def test_tanh_is_right_everywhere():
    x = np.r_[np.linspace(-25, 25, 5001), -1e300, 1e300]
    ours = Sample("elman", x[:, None, None]).predict((1,), np.array([1.0, 0, 0, 1, 0]))
    np.testing.assert_allclose(ours[:, 0], np.tanh(x), rtol=0, atol=2e-14)


@pytest.mark.parametrize("kind", ["elman", "jordan"])
def test_the_context_carries_time_but_never_crosses_series(kind):
    x, _, sample, architecture, weights = random_problem(kind, 9, 10, 2, (3,))
    x[4, 7] += 1
    changed = Sample(kind, x).predict((3,), weights) != sample.predict(architecture.hidden, weights)
    assert np.argwhere(changed).tolist() == [[month, 7] for month in range(4, 9)]


@pytest.mark.parametrize("kind", KINDS)
def test_training_ends_where_scipy_finds_nothing_more(kind):
    x, *_ = random_problem(kind, 60, 3, 2, (2, 2))
    sample = Sample(kind, x, np.sin(x[..., 0]) + x[..., 1])
    architecture = sample.architecture((2, 2) if kind == "dense" else (2,))
    penalty = 0.1 / sample.observations * architecture.decays

    def objective(weights):
        loss, gradient = sample.loss(architecture.hidden, weights)
        return loss + penalty @ weights**2, gradient + 2 * penalty * weights

    run = sample.train(architecture, architecture.start(0, 0), 0.1, 5000, 0)
    assert run.curve[-1, 0] < 0.1 * run.curve[0, 0]
    assert (
        objective(run.weights)[0] - optimize.minimize(objective, run.weights, jac=True).fun < 1e-5
    )


@pytest.mark.parametrize("kind", KINDS)
def test_early_stopping_keeps_the_best_validation_loss(kind):
    _, y, sample, architecture, _ = random_problem(kind, 60, 3, 4, (5, 5), validation=20)
    run = sample.train(architecture, architecture.start(0, 0), 0.0, 500, 15)
    assert run.kept == run.curve[:, 1].argmin() == len(run.curve) - 1 - 15
    errors = sample.predict(architecture.hidden, run.weights) - y
    assert relative(errors[-20:] ** 2, y[-20:]) == pytest.approx(run.curve[run.kept, 1])

"""The networks against PyTorch and scikit-learn: the time to reach the same training loss.

That loss is ours after 100 iterations, without weight decay. Each peer's optimiser and settings
are picked beforehand, untimed, as those that get there soonest.
"""

import bisect
import contextlib
import functools
import time
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, stats

import gstarx as gx
from benchmarks.task import Job, Task, java, java_errors
from gstarx.models.neural.features import Scaler, SpaceTimeFeatures
from gstarx.models.neural.network import Sample
from gstarx.models.space_time.lag_terms import build_lag_terms

_ITERATIONS, _PEER_ITERATIONS = 100, 3000


class Case(NamedTuple):
    kind: str
    hidden: tuple[int, ...]
    inputs: np.ndarray
    targets: np.ndarray
    restart: int

    def train(self) -> float:
        sample = Sample(self.kind, self.inputs, self.targets)
        architecture = sample.architecture(self.hidden)
        run = sample.train(architecture, architecture.start(0, self.restart), 0.0, _ITERATIONS, 0)
        return float(run.curve[-1, 0])


def elman_cases() -> list[Case]:
    """MGSTARX-ERNN with 90 inputs and 10 units, from three random starts."""
    errors = java_errors()
    values = errors.to_numpy()
    terms = build_lag_terms(
        list(errors.columns), values, {1: 1}, gx.Uniform(), gx.Calendar.of(errors)
    )
    inputs = stats.zscore(SpaceTimeFeatures(terms, True)(values))
    return [Case("elman", (10,), inputs, stats.zscore(values[1:]), restart) for restart in range(3)]


def deep_cases() -> list[Case]:
    """A 5-by-5 DNN for each series, on lags 1, 2, 3, 12 and 24 and the 25 regressors."""
    study, cases = java(), []
    calendar = study.regression.design(study.train.index).to_numpy()[24:]
    for series in study.train.to_numpy().T:
        raw = np.column_stack([*(series[24 - lag : -lag] for lag in (1, 2, 3, 12, 24)), calendar])
        inputs = Scaler.of(raw, "standard").forward(raw)
        cases.append(Case("dense", (5, 5), inputs[:, None], stats.zscore(series[24:, None]), 0))
    return cases


def ours(cases: Callable[[], list[Case]]) -> Job:
    prepared = cases()
    return lambda: np.array([case.train() for case in prepared])


def theirs(cases: Callable[[], list[Case]], set_ups: Callable[[Case, float], Iterable[Job]]) -> Job:
    chosen = []
    for case in cases():
        goal, results = case.train(), []
        for job in set_ups(case, goal):
            start = time.perf_counter()
            missed = job() > goal
            results.append((missed, time.perf_counter() - start, job))
        chosen.append(min(results, key=lambda result: result[:2])[2])
    return lambda: np.array([job() for job in chosen])


def pytorch_set_ups(case: Case, goal: float) -> Iterable[Job]:
    """nn.RNN in single precision, the series as one batch, from our starting weights."""
    import torch

    months, series, _ = case.inputs.shape
    stacked = linalg.block_diag(*case.inputs.swapaxes(0, 1)).reshape(series, months, -1)
    x, y = (
        torch.tensor(a.copy(), dtype=torch.float32) for a in (stacked.swapaxes(0, 1), case.targets)
    )
    architecture = Sample(case.kind, case.inputs).architecture(case.hidden)
    w = architecture.split(architecture.start(0, case.restart))
    start = [
        np.concatenate(w["input"]).T,
        w["context"].T,
        w["input_bias"],
        0 * w["input_bias"],
        w["output"][None],
        w["output_bias"],
    ]

    def train(optimiser_class: Any, steps: int, **options: Any) -> float:
        rnn, head = torch.nn.RNN(x.shape[2], case.hidden[0]), torch.nn.Linear(case.hidden[0], 1)
        parameters = [*rnn.parameters(), *head.parameters()]
        for parameter, values in zip(parameters, start, strict=True):
            parameter.data.copy_(torch.tensor(values.copy()))
        optimiser, losses = optimiser_class(parameters, **options), []

        def closure() -> Any:
            loss = torch.nn.functional.mse_loss(head(rnn(x)[0])[..., 0], y)
            losses.append(loss.item())
            if losses[-1] <= goal:
                raise StopIteration
            optimiser.zero_grad()
            loss.backward()
            return loss

        with contextlib.suppress(StopIteration):
            for _ in range(steps):
                optimiser.step(closure)
        return min(losses)

    for history in (10, 100):
        options = {"max_iter": 600, "history_size": history, "line_search_fn": "strong_wolfe"}
        yield functools.partial(train, torch.optim.LBFGS, 1, **options)
    for rate in (0.01, 0.03, 0.1):
        yield functools.partial(train, torch.optim.Adam, 600, lr=rate, fused=True)


def scikit_learn_set_ups(case: Case, goal: float) -> Iterable[Job]:
    """L-BFGS and full-batch Adam, each told in advance how few iterations will do."""
    from sklearn.neural_network import MLPRegressor

    x, y = case.inputs[:, 0], case.targets[:, 0]

    def train(iterations: int, **options: Any) -> float:
        fixed = {
            "activation": "logistic",
            "alpha": 0,
            "tol": 0,
            "shuffle": False,
            "random_state": 0,
        }
        model = MLPRegressor(
            hidden_layer_sizes=case.hidden, max_iter=iterations, **fixed, **options
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return 2 * model.fit(x, y).loss_

    def shortest(**options: Any) -> Job:
        counts = np.geomspace(20, _PEER_ITERATIONS, 100).astype(int).tolist()
        enough = bisect.bisect_left(counts[:-1], True, key=lambda n: train(n, **options) <= goal)
        return functools.partial(train, counts[enough], **options)

    yield shortest(solver="lbfgs")
    for rate in (0.03, 0.1):
        yield shortest(
            solver="adam",
            learning_rate_init=rate,
            batch_size=len(y),
            n_iter_no_change=_PEER_ITERATIONS,
        )


def same_loss(our_losses: np.ndarray, their_losses: np.ndarray) -> str:
    reached = (their_losses <= our_losses).sum()
    return f"the peer reached our loss in {reached} of {len(our_losses)} fits"


TASKS = [
    Task(
        name,
        functools.partial(ours, cases),
        peer,
        functools.partial(theirs, cases, set_ups),
        same_loss,
    )
    for name, cases, peer, set_ups in (
        ("Elman network, 90 inputs, 3 fits", elman_cases, "PyTorch", pytorch_set_ups),
        ("DNN, 30 inputs, 15 fits", deep_cases, "MLPRegressor", scikit_learn_set_ups),
    )
]

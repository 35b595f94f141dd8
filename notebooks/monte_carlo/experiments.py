"""The Monte Carlo experiments of the simulation chapter."""

import itertools
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, special

import gstarx as gx
from gstarx.errors import IterationLimitWarning
from gstarx.models.space_time.system import METHODS
from gstarx.parallel import run_each
from gstarx_tools.page.tables import stack

SERIES = [(f"Variable {v}", f"Location {i}") for v in (1, 2) for i in (1, 2, 3)]
# The matrix and the correlations of Laily (2020), section 3.1.
THESIS_MATRIX = np.array(
    [
        [0.45, 0.25, 0.15, 0.25, -0.15, -0.15],
        [0.40, 0.20, 0.20, -0.10, 0.10, -0.10],
        [0.20, 0.30, 0.35, -0.10, -0.10, 0.20],
        [0.20, -0.15, -0.10, 0.25, 0.15, 0.10],
        [-0.10, 0.20, -0.15, 0.25, 0.40, 0.25],
        [-0.15, -0.10, 0.25, 0.40, 0.25, 0.35],
    ]
)
_FIRST_VARIABLE = np.array([[1, 0.65, 0.50], [0.65, 1, 0.45], [0.50, 0.45, 1]])
_SECOND_VARIABLE = np.array([[1, 0.55, 0.40], [0.55, 1, 0.35], [0.40, 0.35, 1]])
_SAME_LOCATION = np.diag([0.35, 0.50, 0.25], 3)
COVARIANCES = {
    "1: locations": linalg.block_diag(_FIRST_VARIABLE, _SECOND_VARIABLE),
    "2: variables": np.eye(6) + _SAME_LOCATION + _SAME_LOCATION.T,
    "3: both": np.kron([[1, 0.4], [0.4, 1]], _FIRST_VARIABLE),
}
NONLINEAR = "4: nonlinear"
_UNIFORM = (1 - np.eye(3)) / 2
_OWN, _NEIGHBOURS = np.array([0.5, 0.3, 0.4]), np.array([0.3, 0.4, -0.2])

# How a row's model came about.
TRUTH, LINEAR, AS_PRINTED, GUARDED = "truth", "linear", "closest fit", "validated"


def bump(last: np.ndarray) -> np.ndarray:
    """Pushes small values away from zero, and fades for large ones."""
    return 3.5 * last * np.exp(-(last**2) / 2)


def scenarios() -> dict[str, gx.VARProcess]:
    linear = {
        name: gx.VARProcess(THESIS_MATRIX, sigma, series=SERIES)
        for name, sigma in COVARIANCES.items()
    }
    weights, sigma = np.kron(np.eye(2), _UNIFORM), COVARIANCES["1: locations"]
    return linear | {
        NONLINEAR: gx.VARProcess.gstar(-0.5, 0.3, weights, sigma, series=SERIES, nonlinearity=bump)
    }


def network_experiment(
    processes: dict[str, gx.VARProcess],
    *,
    months: int,
    test_months: int,
    replications: int,
    hidden: Sequence[int],
    seed: int,
    progress: bool = False,
) -> pd.DataFrame:
    """One-step RMSEs in and out of sample, for each scenario, replication, model and series.

    `closest fit` networks have a row for every size, and `chosen` marks the best in sample.
    """
    tasks = [
        (scenario, process, number, replication, months, test_months, hidden, seed)
        for number, (scenario, process) in enumerate(processes.items())
        for replication in range(replications)
    ]
    table = stack(run_each(_replication, tasks, progress="Replications" if progress else None))
    fit_keys = ["scenario", "replication", "model", "training"]
    in_sample = table.groupby([*fit_keys, "hidden"])["in_sample"].transform("mean")
    table["chosen"] = in_sample == in_sample.groupby([table[key] for key in fit_keys]).transform(
        "min"
    )
    table["hidden"] = table["hidden"].astype("Int64").mask(table["hidden"] == 0)
    return table[
        [*fit_keys, "hidden", "chosen", "variable", "location", "in_sample", "out_of_sample"]
    ]


def _replication(
    scenario: str,
    process: gx.VARProcess,
    number: int,
    replication: int,
    months: int,
    test_months: int,
    hidden: Sequence[int],
    seed: int,
) -> pd.DataFrame:
    panel = process.simulate(months + test_months, seed=(seed, number, replication))
    train, test = panel[:months], panel[months:]
    results = [("True model", TRUTH, 0, process.one_step(panel))]
    for model, how, size in _candidates(hidden, seed + replication):
        with warnings.catch_warnings():
            # The closest fit has no other way to stop.
            warnings.simplefilter("ignore", IterationLimitWarning)
            fit = model.fit(train)
        results.append((model.name, how, size, pd.concat([fit.fitted, fit.one_step(test)])))
    parts = []
    for name, how, size, predicted in results:
        labels = {"scenario": scenario, "replication": replication + 1}
        labels |= {"model": name, "training": how, "hidden": size}
        errors = {
            "in_sample": gx.rmse(panel, predicted[:-test_months]),
            "out_of_sample": gx.rmse(panel, predicted[-test_months:]),
        }
        parts.append(pd.DataFrame(labels | errors).reset_index())
    return stack(parts)


def _candidates(hidden: Sequence[int], seed: int) -> Iterator[tuple[gx.Model, str, int]]:
    linear = gx.MGSTAR()
    yield linear, LINEAR, 0
    unguarded = gx.Training(
        validation=0, weight_decay=0, restarts=1, scalings=["standard"], seed=seed
    )
    for network in (gx.ERNN, gx.JRNN):
        yield from (
            (network(linear, hidden=size, training=unguarded), AS_PRINTED, size) for size in hidden
        )
        yield network(linear, hidden=hidden, training=gx.Training(seed=seed)), GUARDED, 0


def estimator_experiment(
    lengths: Sequence[int], replications: int, *, seed: int, progress: bool = False
) -> pd.DataFrame:
    """Bias, RMSE and 95% coverage on true GSTAR data, each with its Monte Carlo standard error.

    Rows: months, method, and terms (the three own or the three neighbours' coefficients).
    """
    process = gx.VARProcess.gstar(_OWN, _NEIGHBOURS, _UNIFORM, _FIRST_VARIABLE)
    tasks = itertools.product([process], lengths, range(replications), [seed])
    rows = itertools.chain(
        *run_each(_estimation_errors, tasks, progress="Replications" if progress else None)
    )
    draws = pd.DataFrame(rows, columns=["months", "method", "terms", "bias", "rmse", "coverage"])
    groups = draws.groupby(["months", "method", "terms"], sort=False)
    table = groups.mean().join(groups.sem().add_suffix("_se"))
    table["rmse"] **= 0.5
    table["rmse_se"] /= 2 * table["rmse"]  # The delta method, for the square root.
    return table[["bias", "bias_se", "rmse", "rmse_se", "coverage", "coverage_se"]].reset_index()


def _estimation_errors(
    process: gx.VARProcess, months: int, replication: int, seed: int
) -> list[tuple[Any, ...]]:
    panel = process.simulate(months, seed=(seed, months, replication))
    truth, rows = np.c_[_OWN, _NEIGHBOURS], []
    for method in METHODS:
        with warnings.catch_warnings():
            # A short sample may give an explosive estimate. It counts like any other.
            warnings.simplefilter("ignore", gx.GstarxWarning)
            estimate = gx.GSTAR(method=method).fit(panel)._blocks[0].estimate
        errors = estimate.estimates.reshape(truth.shape) - truth
        reach = (special.stdtrit(estimate.dof, 0.975) * estimate.std_errors).reshape(truth.shape)
        for terms, error, limit in zip(("own", "neighbours"), errors.T, reach.T, strict=True):
            covered = 100 * np.mean(abs(error) <= limit)
            rows.append((months, method, terms, error.mean(), np.mean(error**2), covered))
    return rows

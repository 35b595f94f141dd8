"""Training a grid of candidate networks, and keeping the best for each block of series."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gstarx.data.calendars import Calendar
from gstarx.data.panel import SeriesKey, series_name
from gstarx.errors import ConvergenceError, InputError, IterationLimitWarning, listing, warn
from gstarx.models.neural.features import Features, Scaler, is_constant
from gstarx.models.neural.network import Architecture, Run, Sample
from gstarx.models.neural.training import Training
from gstarx.parallel import run_each

_LEAST_PERIODS = 12


@dataclass(frozen=True)
class Problem:
    """Series that share a network.

    `inputs` names the candidate inputs. Each is built from the periods that it may learn from, so
    that correlation weights never see the validation periods.
    """

    label: str
    kind: str
    columns: list[int]
    keys: list[SeriesKey]
    values: np.ndarray
    inputs: Mapping[str, Callable[[np.ndarray], Features]]
    longest_lag: int
    hidden: Sequence[tuple[int, ...]]
    calendar: Calendar
    # In place of those of `Training`.
    scalings: Sequence[str] = ()


class Prepared:
    """A problem with one choice of inputs and scaling, both fitted to the periods before `tail`."""

    def __init__(self, problem: Problem, inputs: str, scaling: str, tail: int) -> None:
        self.problem, self.inputs, self.scaling, self.tail = problem, inputs, scaling, tail
        values, head = problem.values, len(problem.values) - tail
        self.features = problem.inputs[inputs](values[:head])
        start = self.features.start
        raw = self.features(values)
        self._require_variation(raw[: head - start], values[start:head])
        with np.errstate(over="ignore", invalid="ignore"):
            self.input_scaler = Scaler.of(raw[: head - start], scaling)
            self.target_scaler = Scaler.of(values[start:head], "standard")
            self.targets = self.target_scaler.forward(values[start:])
        if not np.isfinite(self.target_scaler.spread).all():
            raise _diverged(problem)
        self.sample = Sample(problem.kind, self.input_scaler.forward(raw), self.targets, tail)

    def predict(
        self, values: np.ndarray, hidden: tuple[int, ...], runs: Sequence[Run]
    ) -> np.ndarray:
        """The restarts' mean one-step prediction of each row from `features.start` on."""
        sample = Sample(self.problem.kind, self.input_scaler.forward(self.features(values)))
        return self.target_scaler.inverse(_mean_output(sample, hidden, runs))

    def _require_variation(self, inputs: np.ndarray, targets: np.ndarray) -> None:
        # A calendar dummy may first occur in the validation periods; the scaler then ignores it.
        constant, flat = is_constant(inputs[..., : self.features.lagged]), is_constant(targets)
        for series, names in enumerate(self.features.names):
            culprits = ["The target"] if flat[series] else []
            culprits += [
                f'Input "{name}"'
                for name, is_flat in zip(names, constant[series], strict=False)
                if is_flat
            ]
            if culprits:
                units = self.problem.calendar.units
                raise InputError(
                    f"{culprits[0]} of series {series_name(self.problem.keys[series])} is constant "
                    f"in the {len(targets)} {units} that the network would learn from. Drop the "
                    f"series, start later, or hold out fewer {units} for validation."
                )


class Trial(NamedTuple):
    """A trained candidate. Errors are the RMSE of the restarts' mean, over that of no network."""

    prepared: Prepared
    architecture: Architecture
    runs: list[Run]
    training_error: float
    validation_error: float | None

    @property
    def score(self) -> float:
        # Rounding keeps a tie (all schemes agree for two locations) from hanging on noise.
        return round(
            self.training_error if self.validation_error is None else self.validation_error, 9
        )


class Choice(NamedTuple):
    """`final` is the winner of `trials`, trained on all periods."""

    trials: list[Trial]
    winner: Trial
    final: Trial


def search(problems: Sequence[Problem], training: Training, title: str) -> list[Choice]:
    candidates = [candidate for problem in problems for candidate in _candidates(problem, training)]
    trials = _train([(*candidate, None) for candidate in candidates], training, title)
    grids = [[trial for trial in trials if trial.prepared.problem is p] for p in problems]
    winners = [min(grid, key=lambda trial: trial.score) for grid in grids]
    finals = _on_all_periods(winners, training)
    _warn_if_cut_short(winners, training, title)
    return [Choice(*parts) for parts in zip(grids, winners, finals, strict=True)]


def _warn_if_cut_short(winners: list[Trial], training: Training, title: str) -> None:
    limit = training.max_iterations
    if labels := [
        w.prepared.problem.label for w in winners if all(r.kept == limit for r in w.runs)
    ]:
        warn(
            f"{title} was still improving at the iteration limit of {limit}, for "
            f"{listing(labels)}. Raise max_iterations, unless the limit is meant as an early stop.",
            IterationLimitWarning,
        )


def retrain(choices: Sequence[Choice], training: Training) -> list[Choice]:
    """The same winners, trained again from other random starts."""
    winners = _train([(c.winner.prepared, c.winner.architecture, None) for c in choices], training)
    finals = _on_all_periods(winners, training)
    return [Choice([winner], winner, final) for winner, final in zip(winners, finals, strict=True)]


def restricted_to(problem: Problem, winner: Trial) -> Problem:
    """Keep the size, scaling and weight scheme of an earlier winner, but not its lags."""
    held, inputs = winner.prepared, problem.inputs
    if problem.kind != "dense":
        inputs = {held.inputs: inputs[held.inputs]}
    hidden = [winner.architecture.hidden]
    return replace(problem, inputs=inputs, hidden=hidden, scalings=[held.scaling])


def _candidates(problem: Problem, training: Training) -> Iterator[tuple[Prepared, Architecture]]:
    periods, tail = len(problem.values), training._validation_periods(len(problem.values))
    if periods - tail - problem.longest_lag < _LEAST_PERIODS:
        units = problem.calendar.units
        raise InputError(
            f"Too few {units}: the network for {series_name(problem.keys[0])} has {periods}, of "
            f"which lags take {problem.longest_lag} and the validation tail {tail}; it needs "
            f"{_LEAST_PERIODS} more than that to learn from. Supply more {units}, or use shorter "
            "lags or a shorter tail."
        )
    for inputs in problem.inputs:
        for scaling in problem.scalings or training.scalings:
            prepared = Prepared(problem, inputs, scaling, tail)
            yield from ((prepared, prepared.sample.architecture(size)) for size in problem.hidden)


def _on_all_periods(winners: list[Trial], training: Training) -> list[Trial]:
    if not all(winner.prepared.tail for winner in winners):
        return winners
    plans = []
    for held, architecture, runs, *_ in winners:
        whole = Prepared(held.problem, held.inputs, held.scaling, 0)
        kept = [run.kept for run in runs]
        plans.append((whole, whole.sample.architecture(architecture.hidden), kept))
    return _train(plans, training)


def _train(
    plans: Sequence[tuple[Prepared, Architecture, Any]], training: Training, title: str = ""
) -> list[Trial]:
    """A plan ends in each restart's iterations, or None. Seeds depend on the restart alone."""
    trained = run_each(
        _trial,
        [(*plan, training) for plan in plans],
        workers=training.workers,
        threads=True,  # The compiled code releases the GIL.
        progress=title if training.progress else None,
    )
    return [Trial(plan[0], plan[1], *found) for plan, found in zip(plans, trained, strict=True)]


def _trial(
    prepared: Prepared, architecture: Architecture, iterations: Any, training: Training
) -> tuple[list[Run], float, float | None]:
    sample, patience = prepared.sample, training.patience if prepared.tail else 0
    decay = training._decay(architecture.kind)
    runs = [
        sample.train(
            architecture, architecture.start(training.seed, restart), decay, count, patience
        )
        for restart, count in enumerate(iterations or [training.max_iterations] * training.restarts)
    ]
    if not all(np.isfinite(run.curve).all() and np.isfinite(run.weights).all() for run in runs):
        raise _diverged(prepared.problem)
    squares = (_mean_output(sample, architecture.hidden, runs) - prepared.targets) ** 2
    head, tail = np.split(squares, [len(squares) - prepared.tail])
    validation = (tail * sample.validation_weights).sum() ** 0.5 if len(tail) else None
    return runs, head.mean() ** 0.5, validation


def _mean_output(sample: Sample, hidden: tuple[int, ...], runs: Sequence[Run]) -> np.ndarray:
    return np.mean([sample.predict(hidden, run.weights) for run in runs], axis=0)


def _diverged(problem: Problem) -> ConvergenceError:
    return ConvergenceError(
        f"Training diverged for the network of {series_name(problem.keys[0])}: its loss is not "
        "finite. Look for extreme values in the series, or transform them with a logarithm."
    )

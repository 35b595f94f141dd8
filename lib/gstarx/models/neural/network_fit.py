"""The results of a model whose errors are predicted by networks."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.panel import SeriesKey
from gstarx.errors import listing
from gstarx.models.base import Fit, Model
from gstarx.models.neural.rollout import roll
from gstarx.models.neural.search import Choice, Problem, Trial, narrowed, retrain, search
from gstarx.models.neural.training import Training
from gstarx.models.regression.error_process import ErrorProcess
from gstarx.models.regression.forecast_errors import Noise
from gstarx.models.regression.regression_fit import RegressionFit
from gstarx.models.shocks import root_mean_square

# Few, for each path runs every restart of every network.
_INTERVAL_PATHS = 1000


class NetworkModel(Model):
    """A first stage, then a search for networks that predict what it leaves."""

    training: Training

    @abstractmethod
    def _pose(self, train: pd.DataFrame) -> tuple[RegressionFit, list[Problem]]:
        """Fit the first stage, and set out the candidate networks."""

    def fit(self, train: pd.DataFrame) -> "NetworkFit":
        first_stage, problems = self._pose(train)
        return NetworkFit(self, first_stage, search(problems, self.training, self.name))


class NetworkFit(RegressionFit):
    """A first stage, plus networks that predict what it leaves.

    `coefficients` are those of the first stage; the networks' are in `network_weights`.
    """

    model: Any

    def __init__(self, model: Model, first_stage: RegressionFit, choices: list[Choice]) -> None:
        super().__init__(model, first_stage.train, first_stage._mean)
        self._first_stage, self._choices = first_stage, choices

    @cached_property
    def selection(self) -> pd.DataFrame:
        """Every candidate: block, inputs, scaling, hidden, parameters, iterations, errors, chosen.

        The errors are RMSEs before the final training, relative to predicting each series' mean.
        """
        return pd.DataFrame(
            _describe(trial) | {"chosen": trial is choice.winner}
            for choice in self._choices
            for trial in choice.trials
        )

    @cached_property
    def specification(self) -> pd.DataFrame:
        """The chosen row of `selection` for each block of series."""
        return pd.DataFrame(_describe(choice.winner) for choice in self._choices)

    @cached_property
    def learning_curves(self) -> pd.DataFrame:
        """The chosen networks' errors: block, restart, iteration, the two errors, and `kept`."""
        parts = []
        for winner in (choice.winner for choice in self._choices):
            for restart, run in enumerate(winner.runs):
                steps, errors = np.arange(len(run.curve)), np.sqrt(run.curve)
                columns = {"block": winner.prepared.problem.label, "restart": restart}
                columns |= {"iteration": steps, "training_error": errors[:, 0]}
                columns |= {"validation_error": errors[:, 1]} if winner.prepared.tail else {}
                parts.append(pd.DataFrame(columns | {"kept": steps == run.kept}))
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def network_weights(self) -> pd.DataFrame:
        """The final weights, for scaled inputs: block, restart, layer, source, unit, weight."""
        rows = []
        for final in (choice.final for choice in self._choices):
            problem, names = final.prepared.problem, final.prepared.features.names
            for restart, run in enumerate(final.runs):
                for layer, weights in final.architecture.split(run.weights).items():
                    for at, weight in np.ndenumerate(weights):
                        source, unit = str(at[0] + 1), 1 if layer == "output" else at[-1] + 1
                        if layer == "input":
                            series = at[0] if len(at) == 3 else 0
                            if at[-2] >= len(names[series]):
                                continue
                            source = "{} at {}: {}".format(
                                *problem.keys[series], names[series][at[-2]]
                            )
                        source = "bias" if layer.endswith("bias") else source
                        rows.append(
                            (
                                problem.label,
                                restart,
                                layer.removesuffix("_bias"),
                                source,
                                unit,
                                weight,
                            )
                        )
        return pd.DataFrame(rows, columns=["block", "restart", "layer", "source", "unit", "weight"])

    def with_seed(self, seed: int) -> "NetworkFit":
        """The chosen inputs, scalings and sizes, trained again from other random starts."""
        model = replace(self.model, training=replace(self.model.training, seed=seed))
        return NetworkFit(model, self._first_stage, retrain(self._choices, model.training))

    def _refit(self, model: Model, train: pd.DataFrame) -> Fit:
        if not isinstance(model, NetworkModel):
            return model.fit(train)
        first_stage, problems = model._pose(train)
        problems = [narrowed(p, self._choice_for(p.keys[0]).winner) for p in problems]
        return NetworkFit(model, first_stage, search(problems, model.training, model.name))

    def _choice_for(self, key: SeriesKey) -> Choice:
        return next(choice for choice in self._choices if key in choice.final.prepared.problem.keys)

    @property
    def _error_warm_up(self) -> int:
        lags = max(choice.final.prepared.features.start for choice in self._choices)
        return self._first_stage._error_warm_up + lags

    def _predict_errors(self, errors: np.ndarray, shocks: np.ndarray) -> np.ndarray:
        first, lost = self._first_stage, self._first_stage._error_warm_up
        rest = errors - first._predict_errors(errors, shocks[:0])
        predicted = np.zeros((len(errors) + len(shocks), errors.shape[1]))
        for final in (choice.final for choice in self._choices):
            columns, start = final.prepared.problem.columns, lost + final.prepared.features.start
            observed, hidden = rest[lost:, columns], final.architecture.hidden
            one_step = final.prepared.predict(observed, hidden, final.runs)
            predicted[start : len(errors), columns] = one_step
            if len(shocks):
                ahead = roll(final, observed, shocks[:, None, columns])
                predicted[len(errors) :, columns] = ahead[:, 0]
        # What the networks expect is a shock to the first stage, which carries it forward.
        return predicted + first._predict_errors(errors, shocks + predicted[len(errors) :])

    def _effective_shocks(self, shocks: np.ndarray) -> np.ndarray:
        felt, observed = shocks.copy(), self._first_stage.innovations.to_numpy()
        # The first path has no shocks: it is the forecast, from which errors are measured.
        shocks = np.concatenate([np.zeros_like(shocks[:, :1]), shocks], axis=1)
        for final in (choice.final for choice in self._choices):
            columns = final.prepared.problem.columns
            expected = roll(final, observed[:, columns], shocks[..., columns])
            felt[..., columns] += expected[:, 1:] - expected[:, :1]
        return felt

    def _error_quantiles(self, horizon: int, probabilities: np.ndarray) -> np.ndarray:
        directions = self._mean.scale.directions
        errors = self._sample_errors(horizon, _INTERVAL_PATHS, 0) * directions
        return np.quantile(errors, probabilities, axis=0) * directions

    def _error_processes(self) -> list[ErrorProcess]:
        return self._first_stage._error_processes()

    def _error_terms(self) -> np.ndarray:
        return self._first_stage._error_terms()

    def _noise(self) -> Noise:
        """A network's errors in the months that it learnt from understate those of new months."""
        deviation, months = root_mean_square(self.innovations), len(self.innovations)
        if not (tail := self._choices[0].winner.prepared.tail):
            return self._corrected(deviation, months)
        for winner in (choice.winner for choice in self._choices):
            problem, hidden = winner.prepared.problem, winner.architecture.hidden
            predicted = winner.prepared.predict(problem.values, hidden, winner.runs)
            held_out = root_mean_square(problem.values[-tail:] - predicted[-tail:])
            deviation[problem.columns] = np.maximum(deviation[problem.columns], held_out)
        noise = self._corrected(deviation, months)
        return noise._replace(dof=np.minimum(noise.dof, tail))

    def _error_coefficients(self) -> list[pd.DataFrame]:
        return self._first_stage._error_coefficients()

    def _facts(self) -> dict[str, str]:
        training, tail = self.model.training, self._choices[0].winner.prepared.tail
        runs = [run for choice in self._choices for run in choice.winner.runs]
        limited = sum(run.kept == training.max_iterations for run in runs)
        facts = self._first_stage._facts()
        features = [choice.final.prepared.features for choice in self._choices]
        if calendar := dict.fromkeys(name for f in features for name in f.names[0][f.lagged :]):
            facts["Regressors"] = f"{listing(calendar, 40)} (as inputs of the networks)"
        return facts | {
            "Networks chosen on": f"the last {tail} training months"
            if tail
            else "the training fit",
            "Restarts, averaged": f"{training.restarts} (seed {training.seed})",
            "Still improving at the iteration limit": f"{limited} of {len(runs)} runs",
        }

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {**self._first_stage._tables(), "Networks": self.specification}


def _describe(trial: Trial) -> dict[str, Any]:
    prepared, architecture = trial.prepared, trial.architecture
    padding = architecture.series * architecture.inputs - sum(map(len, prepared.features.names))
    row = {
        "block": prepared.problem.label,
        "inputs": prepared.inputs,
        "scaling": prepared.scaling,
        "hidden": architecture.hidden if len(architecture.hidden) > 1 else architecture.hidden[0],
        "parameters": len(architecture.decays) - padding * architecture.hidden[0],
        "iterations": round(np.mean([run.kept for run in trial.runs])),
        "training_error": trial.training_error,
    }
    return row | ({"validation_error": trial.validation_error} if prepared.tail else {})

"""The results of a model whose errors are predicted by networks."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.panel import SeriesKey
from gstarx.errors import listing
from gstarx.models.base import Fit, Model
from gstarx.models.neural.rollout import roll
from gstarx.models.neural.search import Choice, Problem, Trial, restricted_to, retrain, search
from gstarx.models.neural.training import Training
from gstarx.models.regression.drawn_terms import DrawnDesign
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
    def _problems(self, train: pd.DataFrame) -> tuple[RegressionFit, list[Problem]]:
        """Fit the first stage, and set out the candidate networks."""

    def fit(self, train: pd.DataFrame) -> "NetworkFit":
        first_stage, problems = self._problems(train)
        return NetworkFit(self, first_stage, search(problems, self.training, self.name))


class NetworkFit(RegressionFit):
    """The results of `ERNN`, `JRNN`, `DNN` and `ARIMAX_DNN`.

    A linear first stage, plus networks that predict what it leaves. `coefficients` are those of
    the first stage, so for `DNN` they are empty; the networks' are in `network_weights`.

    A forecast feeds each prediction back as if observed, which for a nonlinear model is not the
    mean of all possible paths. Intervals are quantiles of 1,000 paths, whose shocks have the larger
    of the validation and the training error. They leave out the weights' uncertainty.

    Examples
    --------
    >>> training = gx.Training(restarts=1, scalings=["standard"], workers=1)
    >>> fit = gx.ERNN(gx.GSTAR(), hidden=2, training=training).fit(gx.load_tourists())
    >>> fit
    <GSTAR-ERNN fitted to 4 series, 2012-01 to 2018-12>
    """

    model: Any

    def __init__(self, model: Model, first_stage: RegressionFit, choices: list[Choice]) -> None:
        super().__init__(model, first_stage.train, first_stage._mean)
        self._first_stage, self._choices = first_stage, choices

    @cached_property
    def selection(self) -> pd.DataFrame:
        """Every candidate network, with its errors before the final training.

        An error is that of the restarts' mean, so that 1 is no better than no network::

            error = RMSE of the network / RMSE of predicting each series' mean

        The lowest validation error wins; without validation periods, the lowest training error.

        Returns
        -------
        DataFrame
            Columns: block (the series that share a network), inputs (a weight scheme, or lags),
            scaling, hidden, parameters, iterations (the mean over the restarts), training_error,
            validation_error (unless no periods were held out), chosen.

        Examples
        --------
        >>> training = gx.Training(restarts=1, scalings=["standard"], workers=1)
        >>> fit = gx.ERNN(gx.GSTAR(), hidden=[1, 2], training=training).fit(gx.load_tourists())
        >>> fit.selection[["block", "inputs", "hidden", "parameters"]]
              block   inputs  hidden  parameters
        0  Arrivals  uniform       1          12
        1  Arrivals  uniform       2          25
        """
        return pd.DataFrame(
            _describe(trial) | {"chosen": trial is choice.winner}
            for choice in self._choices
            for trial in choice.trials
        )

    @cached_property
    def specification(self) -> pd.DataFrame:
        """The chosen network of each block of series.

        Returns
        -------
        DataFrame
            Its row of `selection`, without the column `chosen`.

        Examples
        --------
        >>> training = gx.Training(restarts=1, scalings=["standard"], workers=1)
        >>> fit = gx.ERNN(gx.GSTAR(), hidden=2, training=training).fit(gx.load_tourists())
        >>> fit.specification[["block", "inputs", "scaling", "hidden"]]
              block   inputs   scaling  hidden
        0  Arrivals  uniform  standard       2
        """
        return pd.DataFrame(_describe(choice.winner) for choice in self._choices)

    @cached_property
    def learning_curves(self) -> pd.DataFrame:
        """The errors of the chosen networks at each iteration, before the final training.

        Returns
        -------
        DataFrame
            Columns: block, restart, iteration, training_error, validation_error (unless no periods
            were held out), kept. The errors are relative, as in `selection`. `kept` marks the
            iteration whose weights a restart kept.

        Examples
        --------
        >>> training = gx.Training(restarts=1, scalings=["standard"], workers=1)
        >>> fit = gx.ERNN(gx.GSTAR(), hidden=2, training=training).fit(gx.load_tourists())
        >>> start = fit.learning_curves.head(1)
        >>> start[["iteration", "training_error", "validation_error"]].round(2)
           iteration  training_error  validation_error
        0          0             1.0               1.0
        """
        parts = []
        for winner in (choice.winner for choice in self._choices):
            for restart, run in enumerate(winner.runs):
                steps, errors = np.arange(len(run.curve)), np.sqrt(run.curve)
                columns = {"block": winner.prepared.problem.label, "restart": restart}
                columns |= {"iteration": steps, "training_error": errors[:, 0]}
                if winner.prepared.tail:
                    columns["validation_error"] = errors[:, 1]
                parts.append(pd.DataFrame(columns | {"kept": steps == run.kept}))
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def network_weights(self) -> pd.DataFrame:
        """Every weight of the final networks, for scaled inputs and standardised targets.

        Returns
        -------
        DataFrame
            Columns: block, restart, layer, source, unit, weight. `layer` is "input", "context",
            "hidden" or "output". A weight leads to `unit` from `source`: an input's name, the
            number of a unit, or "bias".

        Examples
        --------
        >>> training = gx.Training(restarts=1, scalings=["standard"], workers=1)
        >>> fit = gx.ERNN(gx.GSTAR(), hidden=2, training=training).fit(gx.load_tourists())
        >>> fit.network_weights.groupby("layer").size().to_dict()
        {'context': 4, 'input': 18, 'output': 3}
        """
        rows = [
            (final.prepared.problem.label, restart, *weight)
            for final in (choice.final for choice in self._choices)
            for restart, run in enumerate(final.runs)
            for weight in _labelled_weights(final, run.weights)
        ]
        return pd.DataFrame(rows, columns=["block", "restart", "layer", "source", "unit", "weight"])

    @cached_property
    def blocks(self) -> pd.Series:
        """For each series, the block whose network predicts it, as named in the other tables.

        Examples
        --------
        >>> linear, quick = gx.GSTAR(), gx.Training(restarts=1, max_iterations=5, workers=1)
        >>> fit = gx.ERNN(linear, hidden=1, training=quick).fit(gx.load_tourists())
        >>> fit.blocks["Arrivals", "Juanda"]
        'Arrivals'
        """
        labels = [self._choice_for(key).final.prepared.problem.label for key in self.train]
        return pd.Series(labels, self.train.columns, name="block")

    @cached_property
    def validation_months(self) -> int:
        """How many periods at the end of training were held back to choose the networks.

        Examples
        --------
        >>> quick = gx.Training(validation=12, restarts=1, max_iterations=5, workers=1)
        >>> gx.ERNN(gx.GSTAR(), hidden=1, training=quick).fit(gx.load_tourists()).validation_months
        12
        """
        return self._choices[0].winner.prepared.tail

    def with_seed(self, seed: int) -> "NetworkFit":
        """The chosen inputs, scalings and sizes, trained again from other random starts.

        Parameters
        ----------
        seed : int
            In place of that of `Training`.

        Returns
        -------
        NetworkFit
            With the same first stage. Its `selection` holds only the chosen networks.

        Examples
        --------
        >>> training = gx.Training(restarts=1, scalings=["standard"], workers=1)
        >>> fit = gx.ERNN(gx.GSTAR(), hidden=[1, 2], training=training).fit(gx.load_tourists())
        >>> other = fit.with_seed(1)
        >>> len(fit.selection), len(other.selection), other.model.training.seed
        (2, 1, 1)
        """
        model = replace(self.model, training=replace(self.model.training, seed=seed))
        return NetworkFit(model, self._first_stage, retrain(self._choices, model.training))

    def _refit(self, model: Model, train: pd.DataFrame) -> Fit:
        if not isinstance(model, NetworkModel):
            return model.fit(train)
        first_stage, problems = model._problems(train)
        problems = [restricted_to(p, self._choice_for(p.keys[0]).winner) for p in problems]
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

    def _effective_shocks(self, shocks: np.ndarray, seed: int) -> np.ndarray:
        felt, observed = shocks.copy(), self._first_stage.innovations.to_numpy()
        drawn = DrawnDesign(self._mean.design, len(shocks), shocks.shape[1], seed)
        # The first path has no shocks: it is the forecast, from which errors are measured.
        shocks = np.concatenate([np.zeros_like(shocks[:, :1]), shocks], axis=1)
        for final in (choice.final for choice in self._choices):
            columns = final.prepared.problem.columns
            moved = final.prepared.features.deviations(drawn) if drawn else None
            if moved is not None:
                moved = np.concatenate([np.zeros_like(moved[..., :1]), moved], axis=2)
            expected = roll(final, observed[:, columns], shocks[..., columns], moved)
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
        """A network's errors in the periods that it learnt from understate those of new periods."""
        deviation, periods = root_mean_square(self.innovations), len(self.innovations)
        if not (tail := self._choices[0].winner.prepared.tail):
            return self._corrected(deviation, periods)
        for winner in (choice.winner for choice in self._choices):
            problem, hidden = winner.prepared.problem, winner.architecture.hidden
            predicted = winner.prepared.predict(problem.values, hidden, winner.runs)
            held_out = root_mean_square(problem.values[-tail:] - predicted[-tail:])
            deviation[problem.columns] = np.maximum(deviation[problem.columns], held_out)
        noise = self._corrected(deviation, periods)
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
        chosen_on = (
            f"the last {tail} training {self._calendar.units}" if tail else "the training fit"
        )
        return facts | {
            "Networks chosen on": chosen_on,
            "Restarts, averaged": f"{training.restarts} (seed {training.seed})",
            "Still improving at the iteration limit": f"{limited} of {len(runs)} runs",
        }

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Networks": self.specification}

    def _further_tables(self) -> dict[str, pd.DataFrame]:
        return self._first_stage._tables()


def _describe(trial: Trial) -> dict[str, Any]:
    prepared, architecture = trial.prepared, trial.architecture
    padding = architecture.series * architecture.inputs - sum(map(len, prepared.features.names))
    row: dict[str, Any] = {
        "block": prepared.problem.label,
        "inputs": prepared.inputs,
        "scaling": prepared.scaling,
        "hidden": architecture.hidden if len(architecture.hidden) > 1 else architecture.hidden[0],
        "parameters": len(architecture.decays) - padding * architecture.hidden[0],
        "iterations": round(np.mean([run.kept for run in trial.runs])),
        "training_error": trial.training_error,
    }
    if prepared.tail:
        row["validation_error"] = trial.validation_error
    return row


def _labelled_weights(trial: Trial, weights: np.ndarray) -> Iterator[tuple[str, str, int, float]]:
    """Layer, source, unit and weight."""
    keys, names = trial.prepared.problem.keys, trial.prepared.features.names
    for layer, values in trial.architecture.split(weights).items():
        for at, weight in np.ndenumerate(values):
            if layer == "input":
                series = at[0] if len(at) == 3 else 0
                if at[-2] >= len(names[series]):
                    continue  # Padding, for a series with fewer inputs than the others.
                source = "{} at {}: {}".format(*keys[series], names[series][at[-2]])
            else:
                source = "bias" if layer.endswith("bias") else str(at[0] + 1)
            unit = 1 if layer == "output" else at[-1] + 1
            yield layer.removesuffix("_bias"), source, unit, weight

"""Running trained networks beyond the data, for many paths at once."""

import numpy as np

from gstarx.models.neural.search import Trial


def roll(
    final: Trial, observed: np.ndarray, shocks: np.ndarray, moved: np.ndarray | None = None
) -> np.ndarray:
    """The predictions of the periods after `observed`, under `shocks` (periods, paths, series).

    A period's value is its prediction plus its shock, and becomes an input of later periods.
    `moved` (periods, inputs, paths) is added to the regressors among the inputs.
    """
    features, scaler = final.prepared.features, final.prepared.input_scaler
    network, (horizon, count, size) = _Restarts(final), shocks.shape
    lagged, start = features.lagged, features.start
    # Beyond the data, only the calendar inputs among these are right.
    known = scaler.forward(features(np.vstack([observed, np.zeros((horizon, size))])))[..., None]
    if network.is_recurrent:
        for inputs in known[:-horizon]:
            network.step(inputs[:, :lagged], inputs[:, lagged:])
    centre, spread = scaler.centre[:, :lagged, None], scaler.spread[:, :lagged, None]
    path, predicted = np.empty((start + horizon, size, count)), np.empty_like(shocks)
    path[:start] = observed[-start:, :, None]
    for period, inputs in enumerate(known[-horizon:]):
        lags = (features.lags_after(path[: start + period]) - centre) / spread
        regressors = inputs[:, lagged:]
        if moved is not None:
            regressors = regressors + moved[period] / scaler.spread[:, lagged:, None]
        output = network.step(lags, regressors)
        predicted[period] = final.prepared.target_scaler.inverse(output.T)
        path[start + period] = (predicted[period] + shocks[period]).T
    return predicted


class _Restarts:
    """The forward pass of all restarts. Arrays are (restarts, series, units, paths)."""

    def __init__(self, trial: Trial) -> None:
        architecture, self._kind = trial.architecture, trial.architecture.kind
        self.is_recurrent = self._kind != "dense"
        runs = [architecture.split(run.weights) for run in trial.runs]
        self._weights = {}
        for name in runs[0]:
            stacked = np.array([run[name] for run in runs])
            if name.endswith("bias"):
                self._weights[name] = stacked[:, None, :, None]
            else:
                matrices = stacked[..., None] if name == "output" else stacked
                self._weights[name] = matrices.reshape(len(runs), -1, *matrices.shape[-2:]).mT
        self._context: np.ndarray | None = None

    def step(self, lags: np.ndarray, calendar: np.ndarray) -> np.ndarray:
        """One period's mean output (series, paths). Paths may share the `calendar` inputs."""
        weights, lagged = self._weights, lags.shape[1]
        units = weights["input"][..., :lagged] @ lags
        units += weights["input"][..., lagged:] @ calendar + weights["input_bias"]
        if self.is_recurrent:
            if self._context is not None:
                units += weights["context"] @ self._context
            np.tanh(units, out=units)
        else:
            units = _logistic(weights["hidden"] @ _logistic(units) + weights["hidden_bias"])
        output = weights["output"] @ units + weights["output_bias"]
        self._context = output if self._kind == "jordan" else units
        return output.mean(axis=0)[:, 0]


def _logistic(values: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(0.5 * values)

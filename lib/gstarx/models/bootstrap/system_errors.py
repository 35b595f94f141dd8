"""The errors of a space-time block or a VAR, simulated and estimated for all replications at once.

The terms form a grid of kinds (a lag, a spatial order and a source) by equations. A cell that the
model lacks has no loadings, and its coefficient stays zero. All values are in units of each
series' shocks, and the loadings take up the units, so that the coefficients keep theirs.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gstarx.models.bootstrap.lag_filters import autoregression, not_explosive
from gstarx.models.space_time.shrinkage import Shrinkage

# The replications need the same estimator as the data, not its last digits.
_GLS_STEPS = {"ols": 0, "sur": 1, "ml": 4}


@dataclass(frozen=True)
class Correlations:
    """How to estimate correlation weights anew, for the kinds that are keys of `centres`.

    `centres` holds each equation's own series of the source variable, and `units` turns a weight
    into a loading, with zeros outside the neighbours. It is kinds by equations by series.
    """

    centres: dict[int, np.ndarray]
    units: np.ndarray
    signed: bool

    def loadings(self, kind: int, lag: int, values: np.ndarray) -> np.ndarray:
        """`values` are replications by series by periods."""
        centred = values - values.mean(axis=2, keepdims=True)
        centred /= np.linalg.norm(centred, axis=2, keepdims=True)
        weights = centred[:, self.centres[kind], lag:] @ centred[..., :-lag].swapaxes(1, 2)
        weights = (weights if self.signed else np.abs(weights)) * (self.units[kind] != 0)
        totals = weights.sum(axis=2, keepdims=True)
        return weights / np.where(totals == 0, 1.0, totals) * self.units[kind]


@dataclass
class SystemErrors:
    """An `ErrorModel`. `loadings` are kinds by equations by series; a VAR's equations share one.

    `pooling` is None unless the equations share their coefficients. It then holds the weight of
    each in least squares, which is its variance in the units of the data.
    """

    lags: np.ndarray
    loadings: np.ndarray
    start: np.ndarray
    std_errors: np.ndarray
    shocks: np.ndarray
    longest_lag: int
    method: str = "ols"
    weighs_by_covariance: bool = False
    pooling: np.ndarray | None = None
    shrinkage: Shrinkage | None = None
    correlations: Correlations | None = None
    cells: int = field(init=False)

    def __post_init__(self) -> None:
        terms = len(self.lags) * self.loadings.shape[1]
        widest = terms if self.method != "ols" else max(len(self.lags), self.loadings.shape[2])
        self.cells = terms * max(widest, len(self.shocks))

    @cached_property
    def _present(self) -> np.ndarray:
        """Equations by kinds."""
        return np.count_nonzero(self.loadings, axis=2).T > 0

    def errors_from(self, shocks: np.ndarray, coefficients: np.ndarray, periods: int) -> np.ndarray:
        return autoregression(shocks, self.lags, coefficients, self.loadings)[-periods:]

    def admissible(self, coefficients: np.ndarray) -> np.ndarray:
        return not_explosive(self.lags, coefficients, self.loadings)

    def effect_of_weights(self, errors: np.ndarray, estimates: np.ndarray) -> np.ndarray | float:
        if self.correlations is None:
            return 0.0
        return self.estimate(errors, self.correlations)[0] - estimates

    def estimate(
        self, errors: np.ndarray, correlations: Correlations | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """With the fit's own weights, unless `correlations` say how to estimate others."""
        values = np.ascontiguousarray(errors.transpose(2, 1, 0))
        inputs, targets = self._inputs(values, correlations), values[..., self.longest_lag :]
        if not len(self.lags):
            return np.zeros((0, *errors.shape[1:])), targets

        def residuals(estimates: np.ndarray) -> np.ndarray:
            return targets - (estimates[:, :, None] @ inputs)[:, :, 0]

        estimates = self._ordinary(inputs, targets)
        if steps := _GLS_STEPS[self.method]:
            terms = inputs.reshape(len(inputs), -1, inputs.shape[3])
            gram, cross = terms @ terms.swapaxes(1, 2), terms @ targets.swapaxes(1, 2)
            root_dof = np.sqrt(targets.shape[2] - self._present.sum(axis=1, keepdims=True))
            for step in range(steps):
                rest = residuals(estimates) / (1 if step else root_dof)
                estimates = self._generalised(gram, cross, rest @ rest.swapaxes(1, 2))
        return estimates.transpose(2, 1, 0), residuals(estimates)

    def _inputs(self, values: np.ndarray, correlations: Correlations | None) -> np.ndarray:
        """Replications by equations by kinds by periods."""
        periods = values.shape[2] - self.longest_lag
        inputs = np.empty((len(values), *self._present.shape, periods))
        for kind, (lag, loadings) in enumerate(zip(self.lags, self.loadings, strict=True)):
            if correlations and kind in correlations.centres:
                loadings = correlations.loadings(kind, lag, values)
            np.matmul(loadings, values[..., self.longest_lag - lag : -lag], out=inputs[:, :, kind])
        return inputs

    def _ordinary(self, inputs: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """The estimates, as replications by equations by kinds."""
        gram, right = inputs @ inputs.swapaxes(2, 3), inputs @ targets[..., None]
        if self.pooling is not None:
            weights = self.pooling[:, None, None]
            pooled = _solve((gram * weights).sum(axis=1), (right * weights).sum(axis=1))
            return pooled.swapaxes(1, 2) * self._present
        if len(self._present) == 1:
            return _solve(gram[:, 0], right[..., 0].swapaxes(1, 2)).swapaxes(1, 2)
        return _solve(gram, right)[..., 0]

    def _generalised(
        self, gram: np.ndarray, cross: np.ndarray, covariance: np.ndarray
    ) -> np.ndarray:
        count, (size, kinds) = len(gram), self._present.shape
        covariance = self.shrinkage(covariance) if self.shrinkage else covariance
        precision = _solve(covariance, np.eye(size))
        normal = gram * precision.repeat(kinds, axis=2).repeat(kinds, axis=1)
        right = cross.reshape(count, size, kinds, size) @ precision[..., None]
        if self.pooling is not None:
            normal = normal.reshape(count, size, kinds, size, kinds).sum(axis=(1, 3))
            return _solve(normal, right.sum(axis=1)).swapaxes(1, 2) * self._present
        return _solve(normal, right.reshape(count, -1, 1)).reshape(count, size, kinds)


def _solve(matrices: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Scaled to a unit diagonal. An empty row gets zero, and a slight ridge lets any rank pass."""
    rows = np.arange(matrices.shape[-1])
    diagonal = matrices[..., rows, rows]
    scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0))[..., None]
    scaled = matrices * scale
    scaled *= scale.swapaxes(-1, -2)
    scaled[..., rows, rows] = 1 + 1e-11
    return scale * np.linalg.solve(scaled, scale * right)

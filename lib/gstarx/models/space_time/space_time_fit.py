"""The results of a space-time model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.panel import SeriesKey
from gstarx.models.base import Model, coefficient_table, join_tables
from gstarx.models.regression.error_process import ErrorProcess
from gstarx.models.regression.mean import Mean
from gstarx.models.regression.regression_fit import RegressionFit
from gstarx.models.shocks import Shocks
from gstarx.models.space_time import var_form
from gstarx.models.space_time.lag_terms import LagTerms
from gstarx.models.space_time.shrinkage import Shrinkage
from gstarx.models.space_time.system import METHODS, SystemEstimate
from gstarx.models.space_time.weights import Weights


@dataclass(frozen=True)
class Block:
    """Series that were estimated together."""

    columns: list[int]
    lags: tuple[int, ...]
    weights: Weights
    unpruned_terms: LagTerms
    estimate: SystemEstimate
    selection: list[dict[str, Any]]

    @property
    def label(self) -> str:
        return block_label(self.unpruned_terms.keys)

    @cached_property
    def matrices(self) -> dict[int, np.ndarray]:
        terms = self.estimate.terms
        by_equation = np.eye(len(self.columns))[:, terms.equations] * self.estimate.estimates
        return {lag: (by_equation * (terms.lags == lag)) @ terms.loadings.T for lag in self.lags}

    @cached_property
    def spectral_radius(self) -> float:
        return var_form.spectral_radius(self.matrices)


def block_label(keys: list[SeriesKey]) -> str:
    variables = {variable for variable, _ in keys}
    return str(keys[0][0]) if len(variables) == 1 else "all variables"


class SpaceTimeFit(RegressionFit):
    """Adds the lag coefficients, their VAR form, the stationarity check and the choices made."""

    model: Any

    def __init__(self, model: Model, train: pd.DataFrame, mean: Mean, blocks: list[Block]) -> None:
        super().__init__(model, train, mean)
        self._blocks = blocks

    @cached_property
    def lag_coefficients(self) -> pd.DataFrame:
        """The space-time rows of `coefficients`, with lag, spatial_order and source_variable."""
        terms = [term for block in self._blocks for term in block.estimate.terms.terms]
        return join_tables(self._error_coefficients()).assign(
            lag=[term.lag for term in terms],
            spatial_order=[term.spatial_order for term in terms],
            source_variable=[term.source for term in terms],
        )

    @cached_property
    def var_matrices(self) -> dict[int, pd.DataFrame]:
        """The model as z(t) = Σₖ Aₖ z(t−k) + a(t): the matrix Aₖ by lag k."""
        keys = self.train.columns
        return {lag: pd.DataFrame(a, index=keys, columns=keys) for lag, a in self._matrices.items()}

    @cached_property
    def spectral_radius(self) -> float:
        """The largest eigenvalue modulus of the companion matrix."""
        return max(block.spectral_radius for block in self._blocks)

    @property
    def is_stationary(self) -> bool:
        return self.spectral_radius < 1

    @cached_property
    def selection(self) -> pd.DataFrame:
        """Every candidate tried: block, lags, weights, aic, bic, chosen. Empty if none was."""
        rows = [{"block": b.label, **trial} for b in self._blocks for trial in b.selection]
        return pd.DataFrame(rows, columns=["block", "lags", "weights", "aic", "bic", "chosen"])

    @cached_property
    def specification(self) -> pd.DataFrame:
        """One row for each block of series: block, lags, weights, parameters, spectral_radius."""
        return pd.DataFrame(
            {
                "block": block.label,
                "lags": block.lags,
                "weights": block.weights.name,
                "parameters": block.estimate.parameters,
                "spectral_radius": block.spectral_radius,
            }
            for block in self._blocks
        )

    @cached_property
    def log_likelihood(self) -> float:
        """Gaussian, given the first months, with a full error covariance within each block."""
        return sum(block.estimate.log_likelihood for block in self._blocks)

    @cached_property
    def _matrices(self) -> dict[int, np.ndarray]:
        size = self.train.shape[1]
        lags = sorted({lag for block in self._blocks for lag in block.lags})
        matrices = {lag: np.zeros((size, size)) for lag in lags}
        for block in self._blocks:
            for lag, matrix in block.matrices.items():
                matrices[lag][np.ix_(block.columns, block.columns)] = matrix
        return matrices

    @property
    def _error_warm_up(self) -> int:
        return max(self._matrices)

    def _predict_errors(self, errors: np.ndarray, shocks: np.ndarray) -> np.ndarray:
        return var_form.predict(self._matrices, errors, shocks)

    def _error_processes(self) -> list[ErrorProcess]:
        return [ErrorProcess(block.columns, block.matrices) for block in self._blocks]

    @cached_property
    def _shocks(self) -> Shocks:
        if self.model.covariance == "sample":
            return Shocks(self.innovations)
        dof = int(self._noise().dof.min())
        return Shocks(self.innovations, Shrinkage.for_errors(self.innovations.to_numpy(), dof))

    def _error_terms(self) -> np.ndarray:
        counts = np.zeros(self.train.shape[1])
        for block in self._blocks:
            equations, size = block.estimate.terms.equations, len(block.columns)
            # A coefficient that the locations share costs each of them only a part.
            share = block.estimate.parameters / max(len(equations), 1)
            counts[block.columns] = share * np.bincount(equations, minlength=size)
        return counts

    def _error_coefficients(self) -> list[pd.DataFrame]:
        return [
            coefficient_table(
                [estimate.terms.keys[term.equation] for term in estimate.terms.terms],
                [term.name(self.model._multivariate) for term in estimate.terms.terms],
                estimate.estimates,
                estimate.std_errors,
                estimate.dof,
            )
            for estimate in (block.estimate for block in self._blocks)
        ]

    def _facts(self) -> dict[str, str]:
        verdict = "yes" if self.is_stationary else "no"
        estimation = METHODS[self.model.method]
        if self.model.covariance == "shrunk":
            estimation += ", with a shrunk covariance"
        return {
            **super()._facts(),
            "Estimation": estimation,
            "Stationary": f"{verdict} (largest eigenvalue {self.spectral_radius:.3f})",
        }

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Specification": self.specification, "Candidates": self.selection}

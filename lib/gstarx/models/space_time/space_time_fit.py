"""The results of a space-time model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

from gstarx.data.panel import SeriesKey, series_name
from gstarx.errors import listing
from gstarx.models.base import Model
from gstarx.models.diagnosis import Residuals
from gstarx.models.estimate_tables import coefficient_table, criteria, join_tables
from gstarx.models.regression.error_process import ErrorProcess
from gstarx.models.regression.mean import Mean
from gstarx.models.regression.regression_fit import RegressionFit
from gstarx.models.shocks import Shocks
from gstarx.models.space_time import var_form
from gstarx.models.space_time.arma_terms import shocks_of, term_names
from gstarx.models.space_time.lag_terms import LagTerms, at_the_edge
from gstarx.models.space_time.ma_filter import MovingAverageFilter
from gstarx.models.space_time.moving_average import ArmaEstimate
from gstarx.models.space_time.shrinkage import Shrinkage
from gstarx.models.space_time.system import METHODS, SingularCovariance, SystemEstimate
from gstarx.models.space_time.weights import Weights
from gstarx.models.sparse_matrices import Matrix, dense


@dataclass(frozen=True)
class Block:
    """Series that were estimated together."""

    columns: list[int]
    lags: tuple[int, ...]
    weights: Weights
    unpruned_terms: LagTerms
    estimate: SystemEstimate
    selection: list[dict[str, Any]]
    ma_lags: tuple[int, ...] = ()

    @property
    def label(self) -> str:
        return block_label(self.unpruned_terms.keys)

    @property
    def start(self) -> int:
        """The first row that has a shock. Those before it serve only as lags."""
        return max(self.lags, default=0)

    @property
    def is_ma(self) -> np.ndarray:
        """For each term of the estimate, whether it weighs past shocks."""
        if isinstance(self.estimate, ArmaEstimate):
            return self.estimate.is_ma
        return np.zeros(len(self.estimate.estimates), dtype=bool)

    def term_names(self, multivariate: bool) -> list[str]:
        return term_names(self.estimate.terms, self.is_ma, multivariate)

    @cached_property
    def matrices(self) -> dict[int, Matrix]:
        return self._matrices_of(~self.is_ma, self.lags)

    @cached_property
    def ma_matrices(self) -> dict[int, np.ndarray]:
        return {lag: dense(b) for lag, b in self._matrices_of(self.is_ma, self.ma_lags).items()}

    def _matrices_of(self, kept: np.ndarray, lags: tuple[int, ...]) -> dict[int, Matrix]:
        return self.estimate.terms.matrices(self.estimate.estimates * kept, lags)

    @cached_property
    def spectral_radius(self) -> float:
        return var_form.spectral_radius(self.matrices) if self.lags else 0.0

    @cached_property
    def ma_filter(self) -> MovingAverageFilter:
        return MovingAverageFilter(self.ma_matrices, len(self.columns))

    @property
    def ma_spectral_radius(self) -> float:
        return self.ma_filter.spectral_radius if self.ma_lags else 0.0

    def moving_average(self, errors: np.ndarray, shocks: np.ndarray) -> np.ndarray:
        """Σₖ Bₖ a(t−k), in the periods of `errors` and in those of the `shocks` that follow."""
        past = shocks_of(errors, self.start, self.matrices, self.ma_filter)
        path = np.vstack([np.zeros_like(errors[: self.start]), past, shocks])
        total = np.zeros(path.shape)
        for lag, matrix in self.ma_matrices.items():
            total[lag:] += path[:-lag] @ matrix.T
        return total


def block_label(keys: list[SeriesKey]) -> str:
    variables = {variable for variable, _ in keys}
    return str(keys[0][0]) if len(variables) == 1 else "all variables"


class SpaceTimeFit(RegressionFit):
    """The results of `STAR`, `GSTAR`, `GSTARX`, `MGSTAR` and `MGSTARX`.

    To a `RegressionFit` it adds the lag coefficients, their matrices, the checks of stationarity
    and invertibility, and the choices made. A block is a group of series that were estimated
    together: those of one variable, or in the multivariate models, all.

    Examples
    --------
    >>> fit = gx.GSTARX(gx.TSR(gx.Trend(), gx.Months()), lags="auto").fit(gx.load_tourists())
    >>> fit.specification.round(2)
          block    lags  weights  parameters  spectral_radius
    0  Arrivals  (1, 2)  uniform          16             0.65
    """

    model: Any

    def __init__(self, model: Model, train: pd.DataFrame, mean: Mean, blocks: list[Block]) -> None:
        super().__init__(model, train, mean)
        self._blocks = blocks

    @cached_property
    def lag_coefficients(self) -> pd.DataFrame:
        """The rows of `coefficients` that hold the space-time terms φ and θ.

        Four columns are added: lag, spatial_order (0 for the own value), source_variable, and kind,
        which is "ar" for a past value and "ma" for a past shock. The terms are named like
        ``own_lag1``, ``neighbours_lag1`` and, for spatial order 2, ``neighbours2_lag1``; those of
        the moving average like ``own_ma1`` and ``neighbours_ma1``. The multivariate models append
        the source variable in brackets.

        Examples
        --------
        >>> table = gx.GSTAR().fit(gx.load_tourists()).lag_coefficients
        >>> table[["location", "term", "lag", "spatial_order", "estimate"]].head(2).round(2)
                 location             term  lag  spatial_order  estimate
        0  Soekarno-Hatta         own_lag1    1              0      0.13
        1  Soekarno-Hatta  neighbours_lag1    1              1      0.45
        """
        terms = [term for block in self._blocks for term in block.estimate.terms.terms]
        return join_tables(self._error_coefficients()).assign(
            lag=[term.lag for term in terms],
            spatial_order=[term.spatial_order for term in terms],
            source_variable=[term.source for term in terms],
            kind=["ma" if ma else "ar" for block in self._blocks for ma in block.is_ma],
        )

    @cached_property
    def var_matrices(self) -> dict[int, pd.DataFrame]:
        """The model as a vector autoregression: a dict of the matrix Aₖ by lag k.

        With Φₖₗ the diagonal matrix of a variable's coefficients, and W⁽ˡ⁾ the weights::

            e(t) = Σₖ Aₖ e(t−k) + a(t)
            Aₖ = Φₖ₀ + Σₗ Φₖₗ W⁽ˡ⁾

        Each is a frame with the series on both sides, and a row for each equation. Any
        moving-average terms stand apart, in `ma_matrices`.

        Examples
        --------
        >>> regression = gx.TSR(gx.Intercept(), transform=gx.BoxCox(0))
        >>> matrix = gx.GSTAR(regression).fit(gx.load_tourists()).var_matrices[1]
        >>> matrix.loc["Arrivals", "Arrivals"].round(2)
        location        Soekarno-Hatta  Ngurah Rai  Juanda  Kualanamu
        location
        Soekarno-Hatta            0.10        0.06    0.06       0.06
        Ngurah Rai               -0.02        0.50   -0.02      -0.02
        Juanda                   -0.02       -0.02    0.57      -0.02
        Kualanamu                 0.21        0.21    0.21       0.06
        """
        return self._labelled(self._matrices)

    @cached_property
    def ma_matrices(self) -> dict[int, pd.DataFrame]:
        """The moving average: a dict of the matrix Bₖ by lag k, which is empty without `ma_lags`.

        With Θₖₗ the diagonal matrix of a variable's coefficients, and Aₖ from `var_matrices`::

            e(t) = Σₖ Aₖ e(t−k) + a(t) + Σₖ Bₖ a(t−k)
            Bₖ = Θₖ₀ + Σₗ Θₖₗ W⁽ˡ⁾

        Examples
        --------
        >>> regression = gx.TSR(gx.Intercept(), transform=gx.BoxCox(0))
        >>> fit = gx.STAR(regression, lags=0, ma_lags=1).fit(gx.load_tourists())
        >>> list(fit.ma_matrices), fit.ma_matrices[1].shape
        ([1], (4, 4))
        """
        return self._labelled(self._ma_matrices)

    def _labelled(self, matrices: dict[int, Matrix]) -> dict[int, pd.DataFrame]:
        keys = self.train.columns
        return {lag: pd.DataFrame(dense(a), keys, keys) for lag, a in matrices.items()}

    @cached_property
    def spectral_radius(self) -> float:
        """The largest modulus among the eigenvalues of the companion matrix of `var_matrices`.

        In the long run, the effect of a shock is multiplied by this each period.

        Examples
        --------
        >>> round(gx.GSTAR().fit(gx.load_tourists()).spectral_radius, 2)
        0.52
        """
        return max(block.spectral_radius for block in self._blocks)

    @property
    def is_stationary(self) -> bool:
        """Whether `spectral_radius` is below 1. If not, the forecasts grow without bound.

        Examples
        --------
        >>> gx.GSTAR().fit(gx.load_tourists()).is_stationary
        True
        """
        return self.spectral_radius < 1

    @cached_property
    def ma_spectral_radius(self) -> float:
        """The largest eigenvalue modulus of the companion matrix of −`ma_matrices`, or 0 without.

        The shocks are recovered from the data one by one, from a start at zero. In the long run,
        the error of that start is multiplied by this each period.

        Examples
        --------
        >>> fit = gx.STAR(lags=0, ma_lags=1).fit(gx.load_tourists())
        >>> round(fit.ma_spectral_radius, 1)
        0.3
        """
        return max(block.ma_spectral_radius for block in self._blocks)

    @property
    def is_invertible(self) -> bool:
        """Whether the moving average has its optimum inside the invertible region.

        The search never leaves that region, so `ma_spectral_radius` is always below 1. This is
        False where only the boundary has stopped it, as after one difference too many. The
        forecasts can then be used, but the standard errors do not hold.

        Examples
        --------
        >>> gx.STAR(lags=0, ma_lags=1).fit(gx.load_tourists()).is_invertible
        True
        """
        estimates = [block.estimate for block in self._blocks]
        return not any(isinstance(e, ArmaEstimate) and e.on_boundary for e in estimates)

    @cached_property
    def selection(self) -> pd.DataFrame:
        """Every candidate that was tried, or an empty table if there was no choice.

        The columns are block, lags, weights, aic, bic and chosen. With k lag coefficients, and
        the n periods after the longest lag of any candidate::

            AIC = −2 log L + 2k
            BIC = −2 log L + k log n

        A model with `ma_lags` adds that column, and a note on any candidate that was passed over.
        One that did not converge has no criteria. Only the AR lags cost periods.

        Examples
        --------
        >>> model = gx.GSTAR(weights=[gx.Uniform(), gx.CrossCorrelation()])
        >>> model.fit(gx.load_tourists()).selection.round(1)
              block  lags      weights     aic     bic  chosen
        0  Arrivals  (1,)      uniform  4993.5  5012.8   False
        1  Arrivals  (1,)  correlation  4993.3  5012.7    True
        """
        rows = [{"block": b.label, **trial} for b in self._blocks for trial in b.selection]
        columns = ["block", "lags", "ma_lags", "weights", "aic", "bic", "chosen", "note"]
        return self._for_this_model(pd.DataFrame(rows, columns=columns))

    def _for_this_model(self, table: pd.DataFrame) -> pd.DataFrame:
        if self.model._has_moving_average:
            return table
        return table.drop(columns=["ma_lags", "ma_spectral_radius", "note"], errors="ignore")

    @cached_property
    def specification(self) -> pd.DataFrame:
        """What was fitted, with one row for each block of series.

        The columns are block, lags, weights, parameters (the number of distinct lag coefficients,
        after any pruning) and spectral_radius. A model with `ma_lags` adds that column, and
        ma_spectral_radius.

        Examples
        --------
        >>> gx.GSTAR(lags=2).fit(gx.load_tourists()).specification.round(2)
              block    lags  weights  parameters  spectral_radius
        0  Arrivals  (1, 2)  uniform          16             0.68
        """
        table = pd.DataFrame(
            {
                "block": block.label,
                "lags": block.lags,
                "ma_lags": block.ma_lags,
                "weights": block.weights.name,
                "parameters": block.estimate.parameters,
                "spectral_radius": block.spectral_radius,
                "ma_spectral_radius": block.ma_spectral_radius,
            }
            for block in self._blocks
        )
        return self._for_this_model(table)

    @cached_property
    def log_likelihood(self) -> float:
        """The Gaussian log-likelihood on the working scale, given the first periods.

        It is a sum over the blocks. For N series whose shocks have the covariance Σ in n periods::

            log L = −(n/2) (log det Σ + N log 2π + N)

        With ``covariance="shrunk"`` it is the likelihood under the shrunk Σ. Separate fits may
        differ in their periods and their shrinkage, so compare candidates by `selection`.

        Examples
        --------
        >>> round(gx.GSTAR().fit(gx.load_tourists()).log_likelihood)
        -2489
        """
        return sum(block.estimate.log_likelihood for block in self._blocks)

    @cached_property
    def _matrices(self) -> dict[int, Matrix]:
        return var_form.joined([(b.columns, b.matrices) for b in self._blocks], self.train.shape[1])

    @cached_property
    def _ma_matrices(self) -> dict[int, np.ndarray]:
        parts = [(block.columns, block.ma_matrices) for block in self._blocks]
        return var_form.joined(parts, self.train.shape[1])

    @property
    def _error_warm_up(self) -> int:
        return max(block.start for block in self._blocks)

    def _predict_errors(self, errors: np.ndarray, shocks: np.ndarray) -> np.ndarray:
        moving = np.zeros((len(errors) + len(shocks), errors.shape[1]))
        for block in self._blocks:
            if block.ma_lags:
                own = block.columns
                moving[:, own] = block.moving_average(errors[:, own], shocks[:, own])
        if not self._matrices:
            return moving
        return moving + var_form.predict(self._matrices, errors, shocks + moving[len(errors) :])

    def _error_processes(self) -> list[ErrorProcess]:
        return [ErrorProcess(b.columns, b.matrices, b.ma_matrices) for b in self._blocks]

    def _tested(self) -> Residuals:
        if not self._ma_matrices:
            return super()._tested()
        # A series' own MA terms need not be invertible without its neighbours'. So its regressors
        # are filtered by its own weights in the inverse of the whole process.
        mean, periods, designs = self._mean, len(self._errors), {}
        for process in self._error_processes():
            impulses = np.zeros((periods, len(process.columns), len(process.columns)))
            impulses[0] = np.eye(len(process.columns))
            weights = process.shocks_from(impulses).diagonal(axis1=1, axis2=2)
            for place, column in enumerate(process.columns):
                design = mean.design.matrix(column)[:, mean.used[:, column]]
                if design.size:
                    design = signal.fftconvolve(design, weights[:, [place]], axes=0)
                designs[column] = design[self._error_warm_up : periods]
        return Residuals(
            self._without_rounding_noise(), designs=[designs[c] for c in sorted(designs)]
        )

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
                [block.estimate.terms.keys[place] for place in block.estimate.terms.equations],
                block.term_names(self.model._multivariate),
                block.estimate.estimates,
                block.estimate.std_errors,
                block.estimate.dof,
            )
            for block in self._blocks
        ]

    def _facts(self) -> dict[str, str]:
        units = self._calendar.units
        verdict = "yes" if self.is_stationary else "no"
        estimation = METHODS[self.model.method].format(units=units)
        if self.model.covariance == "shrunk":
            estimation += ", with a shrunk covariance"
        facts = {
            **super()._facts(),
            "Estimation": estimation,
            "Stationary": f"{verdict} (largest eigenvalue {self.spectral_radius:.3f})",
        }
        if self._ma_matrices:
            verdict = "yes" if self.is_invertible else "no, on the boundary"
            facts["Invertible"] = f"{verdict} (largest eigenvalue {self.ma_spectral_radius:.3f})"
            facts["Moving average"] = (
                f"with a plus sign; the shocks before the first fitted {self._calendar.unit} "
                "count as zero"
            )
        if outermost := [
            key for b in self._blocks for key in at_the_edge(b.weights, b.unpruned_terms)
        ]:
            reasons = (
                b.weights._why_alone
                for b in self._blocks
                if at_the_edge(b.weights, b.unpruned_terms)
            )
            facts["No neighbour"] = (
                f"{listing(map(series_name, outermost))}, {next(reasons)}, and so with own lags "
                "only"
            )
        if self.selection["lags"].nunique() > 1:
            facts["AIC and BIC"] = (
                f"the Candidates are compared on the same {units}, those after the longest lag "
                f"tried. The winner is then refitted to all the {units} that its own lags allow, "
                "so its values under Specification can differ. Compare within one table only"
            )
        return facts

    def _tables(self) -> dict[str, pd.DataFrame]:
        likelihoods = []
        for estimate in (block.estimate for block in self._blocks):
            try:
                value = estimate.log_likelihood
            except SingularCovariance:  # OLS stands with more series than periods.
                value = np.nan
            likelihoods.append(criteria(value, estimate.parameters, len(estimate.residuals)))
        return {
            "Specification": self.specification.join(pd.DataFrame(likelihoods)),
            "Lag coefficients": join_tables(self._error_coefficients()),
        }

    def _further_tables(self) -> dict[str, pd.DataFrame]:
        return {"Candidates": self.selection}

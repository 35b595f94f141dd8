"""ARIMAX: a regression whose errors follow an ARIMA model."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.panel import per_series, series_name
from gstarx.errors import (
    ARUnitRootWarning,
    InputError,
    MAUnitRootWarning,
    listing,
    require_choice,
    warn,
)
from gstarx.models.arima import arma_process, likelihood
from gstarx.models.arima.likelihood import ArmaEstimate, differenced
from gstarx.models.arima.order import ARIMAOrder
from gstarx.models.arima.order_selection import choose_order
from gstarx.models.base import Model, coefficient_table
from gstarx.models.regression.design import Design
from gstarx.models.regression.error_process import ErrorProcess
from gstarx.models.regression.forecast_errors import Noise
from gstarx.models.regression.mean import Mean
from gstarx.models.regression.regression_fit import REGRESSION_TESTS, RegressionFit
from gstarx.models.regression.tsr import TSR, require_regression

_METHODS = {
    "two_stage": "OLS, then exact maximum likelihood on its residuals",
    "joint": "conditional least squares, regression and errors together",
}


@dataclass(frozen=True)
class ARIMAX(Model):
    """w(t) = x(t)'β + e(t) for each series, where e(t) follows an `ARIMAOrder`.

    `order` is one order, or a mapping by variable, location or (variable, location). A series
    without one gets an order chosen from its training months. `method` is "two_stage" (Laily
    2020) or "joint" (Putri 2020).
    """

    regression: TSR
    _: KW_ONLY
    order: ARIMAOrder | Mapping[Any, ARIMAOrder | None] | None = None
    method: str = "two_stage"

    def __post_init__(self) -> None:
        require_regression(self)
        require_choice("method", self.method, _METHODS)
        for order in self.order.values() if isinstance(self.order, Mapping) else [self.order]:
            if not isinstance(order, ARIMAOrder | None):
                raise InputError(f"{order!r} is not an order. Use ARIMAOrder(ar=…, d=…, ma=…).")

    def fit(self, train: pd.DataFrame) -> "ARIMAXFit":
        first_stage = self.regression.fit(train)
        train, errors = first_stage.train, first_stage._random_errors()
        mean, estimates = first_stage._mean.copy(), []
        working = first_stage._working
        for column, order in enumerate(per_series(self.order, train.columns, "An order")):
            name, series = series_name(train.columns[column]), errors[:, column]
            regressors = mean.design.matrix(column) * mean.used[:, column]
            estimator = partial(self._estimate, working[:, column], series, regressors, name)
            trended = "t" in np.array(mean.design.names)[mean.used[:, column]]
            estimate = estimator(
                order or choose_order(series, trended, estimator, first_stage._may_choose)
            )
            _warn_of_unit_roots(estimate, name)
            if (used := estimate.identified) is not None:
                _warn_of_lost_terms(mean.design, mean.used[:, column] & ~used, estimate, name)
                mean.used[:, column], mean.estimates[:, column] = used, 0.0
                mean.estimates[used, column] = estimate.effects
                mean.std_errors[used, column] = estimate.effect_std_errors
                mean.dof[column] = estimate.months - used.sum() - len(estimate.coefficients)
            estimates.append(estimate)
        return ARIMAXFit(self, train, mean, estimates)

    def _estimate(
        self,
        working: np.ndarray,
        errors: np.ndarray,
        regressors: np.ndarray,
        name: str,
        order: ARIMAOrder,
    ) -> ArmaEstimate:
        joint = self.method == "joint"
        joint_terms = regressors.any(axis=0).sum() if joint else 0
        likelihood.require_length(len(errors), order, joint_terms, name)
        changes = differenced(errors, order)
        if np.abs(changes).max() <= 1e-11 * np.abs(working).max():
            raise InputError(f"{order} differences series {name} to zero. Difference less.")
        if not joint:
            return likelihood.exact_likelihood(changes, order, name)
        return likelihood.conditional_least_squares(
            differenced(working, order), differenced(regressors, order), order, name
        )


def _warn_of_unit_roots(estimate: ArmaEstimate, name: str) -> None:
    if estimate.ar_unit_root:
        warn(
            f"The AR part of {estimate.order} for series {name} is at or beyond a unit root, so "
            "its standard errors and long forecasts are unreliable. Difference the series.",
            ARUnitRootWarning,
        )
    if estimate.ma_unit_root:
        warn(
            f"The MA part of {estimate.order} for series {name} is on a unit root, where standard "
            "errors are not valid. Difference less, or use fewer terms.",
            MAUnitRootWarning,
        )


def _warn_of_lost_terms(
    design: Design, lost: np.ndarray, estimate: ArmaEstimate, name: str
) -> None:
    """A level or a season is meant to vanish in the differences, but no other term is."""
    for position in np.flatnonzero(lost):
        if not design.terms[position].explains_changes:
            warn(
                f"{estimate.order} differences regressor {design.describe(position)} away for "
                f"series {name}, so it is left out, and predictions ignore any change in it. "
                "Drop it, or difference less."
            )


class ARIMAXFit(RegressionFit):
    """Adds `orders`, the order and the likelihood of each series."""

    model: ARIMAX

    def __init__(
        self, model: Model, train: pd.DataFrame, mean: Mean, estimates: list[ArmaEstimate]
    ) -> None:
        super().__init__(model, train, mean)
        self._estimates = estimates

    @cached_property
    def orders(self) -> pd.DataFrame:
        """Columns: variable, location, order, arma_terms, variance, log_likelihood, aic, bic."""
        rows = [
            {
                "order": estimate.order,
                "arma_terms": len(estimate.coefficients),
                "variance": estimate.variance,
                "log_likelihood": estimate.log_likelihood,
                "aic": estimate.criterion("aic"),
                "bic": estimate.criterion("bic"),
            }
            for estimate in self._estimates
        ]
        return pd.DataFrame(rows, index=self.train.columns).reset_index()

    @property
    def _error_warm_up(self) -> int:
        return max(len(estimate.order._difference) for estimate in self._estimates) - 1

    def _predict_errors(self, errors: np.ndarray, shocks: np.ndarray) -> np.ndarray:
        observed, exact = len(errors), self.model.method == "two_stage"
        predicted = np.zeros((observed + len(shocks), errors.shape[1]))
        for column, estimate in enumerate(self._estimates):
            order, future = estimate.order, shocks[:, column]
            polynomial, values = order._difference, differenced(errors[:, column], order)
            lost = len(polynomial) - 1
            ar, ma = estimate.polynomials
            changes = arma_process.predict(values, ar, ma, future, exact=exact)
            path = np.r_[errors[:, column], changes[len(values) :] + future]
            for month in range(observed, len(path)):
                path[month] -= polynomial[:0:-1] @ path[month - lost : month]
            predicted[lost:, column] = path[lost:] - np.r_[values - changes[: len(values)], future]
        return predicted

    def _error_processes(self) -> list[ErrorProcess]:
        processes = []
        for column, estimate in enumerate(self._estimates):
            ar, ma = estimate.polynomials
            ar, ma = np.convolve(ar, estimate.order._difference), arma_process.invertible(ma)
            matrices = {lag: np.array([[-c]]) for lag, c in enumerate(ar) if lag and c}
            weights = {lag: c / ma[0] for lag, c in enumerate(ma) if lag and c}
            processes.append(
                ErrorProcess([column], matrices, weights, self.model.method == "joint")
            )
        return processes

    def _error_terms(self) -> np.ndarray:
        return np.array([len(estimate.coefficients) for estimate in self._estimates])

    def _noise(self) -> Noise:
        if self.model.method == "joint":
            return super()._noise()
        # The first exact innovations are larger than the shocks, so take the likelihood's variance.
        deviations = [
            estimate.variance**0.5 * abs(arma_process.invertible(estimate.polynomials[1])[0])
            for estimate in self._estimates
        ]
        return self._corrected(np.array(deviations), np.array([e.months for e in self._estimates]))

    def _error_coefficients(self) -> list[pd.DataFrame]:
        return [
            coefficient_table(
                [key] * len(estimate.coefficients),
                estimate.order.terms,
                estimate.coefficients,
                estimate.std_errors,
                estimate.months - len(estimate.coefficients) - len(estimate.effects),
            )
            for key, estimate in zip(self.train.columns, self._estimates, strict=True)
        ]

    def _facts(self) -> dict[str, str]:
        facts = {**super()._facts(), "Estimation": _METHODS[self.model.method]}
        if self.model.method == "joint" and REGRESSION_TESTS in facts:
            facts[REGRESSION_TESTS] = "allow for the ARIMA errors"
        wanted = self.model.regression._wanted(self._mean.design, list(self.train.columns))
        removed = (wanted & ~self._mean.used & self._mean.design.occurs).any(axis=1)
        if removed.any():
            facts["Removed by differencing"] = listing(np.array(self._mean.design.names)[removed])
        return facts

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Orders": self.orders}

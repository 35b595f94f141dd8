"""ARIMAX: a regression whose errors follow an ARIMA model."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import Calendar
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
from gstarx.models.arima.order_selection import choose_order, searched_lags
from gstarx.models.base import Model
from gstarx.models.diagnosis import Residuals
from gstarx.models.estimate_tables import coefficient_table, join_tables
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
    """A regression whose errors follow an ARIMA model, for each series on its own.

    With B the step back of one period, and a white noise::

        y(t) = x(t)'β + e(t)
        φ(B) (1 − B)^d e(t) = θ(B) a(t)

    The order may add seasonal factors. The fit is an `ARIMAXFit`.

    Parameters
    ----------
    regression : TSR
        The regressors, with any transform and differences.
    order : ARIMAOrder or mapping, optional
        One order, or a mapping by variable, location or (variable, location). A series without
        one gets an order chosen from its training periods.
    method : {"two_stage", "joint"}, default "two_stage"
        "two_stage" fits a zero-mean ARIMA to the OLS residuals by exact likelihood (Laily 2020).
        "joint" fits both parts by least squares, with zeros before the sample (Putri 2020). Only
        then do the regressors' p-values allow for the ARIMA errors.

    Notes
    -----
    A chosen order has d = 1 if the KPSS test rejects at 5%. Lags are then added while BIC falls,
    up to a quarter of the sample. For months they are AR 1–6, 11–13, 23–25, 35 and 36, and MA 1, 2
    and 12. Other data have their `Calendar`'s season in place of 12, and no lag above 53. If the MA
    part then has a unit root, the search is repeated with d = 0. Seasonal factors are never
    chosen, nor are multiples of the season with seasonal dummies and under ten seasons of data.
    In over 1,000 periods other than months, the search sets the errors before the sample to zero,
    which is quicker; the order that it finds is then estimated by `method`.

    An AR or MA root on the unit circle makes the standard errors unreliable, and gives a warning.
    So does a regressor that the joint method differences away, unless it is a level or a season.

    Examples
    --------
    >>> regression = gx.TSR(gx.Trend(), gx.Months())
    >>> fit = gx.ARIMAX(regression, order=gx.ARIMAOrder(ar=1)).fit(gx.load_tourists())
    >>> table = fit.coefficients.query("term == 'ar1'")
    >>> table[["location", "estimate", "std_error"]].round(2)
              location  estimate  std_error
    52  Soekarno-Hatta      0.01       0.11
    53      Ngurah Rai      0.26       0.10
    54          Juanda      0.13       0.11
    55       Kualanamu      0.36       0.10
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
        working, calendar = first_stage._working, first_stage._calendar
        for column, order in enumerate(per_series(self.order, train.columns, "An order")):
            name, series = series_name(train.columns[column]), errors[:, column]
            regressors = mean.design.matrix(column) * mean.used[:, column]
            estimator = partial(
                self._estimate, working[:, column], series, regressors, name, calendar=calendar
            )
            trended = "t" in np.array(mean.design.names)[mean.used[:, column]]
            if order:
                estimate = estimator(order)
            else:
                estimate = choose_order(
                    series, trended, estimator, first_stage._may_choose, calendar
                )
            _warn_of_unit_roots(estimate, name)
            if (used := estimate.identified) is not None:
                _warn_of_lost_terms(mean.design, mean.used[:, column] & ~used, estimate, name)
                mean.used[:, column], mean.estimates[:, column] = used, 0.0
                mean.estimates[used, column] = estimate.effects
                mean.std_errors[used, column] = estimate.effect_std_errors
                mean.dof[column] = estimate.periods - used.sum() - len(estimate.coefficients)
            estimates.append(estimate)
        return ARIMAXFit(self, train, mean, estimates)

    def _searches(self, order: ARIMAOrder | None) -> bool:
        """Whether a series with this order owes its terms to a search."""
        return order is None

    def _estimate(
        self,
        working: np.ndarray,
        errors: np.ndarray,
        regressors: np.ndarray,
        name: str,
        order: ARIMAOrder,
        calendar: Calendar,
    ) -> ArmaEstimate:
        order = order._for(calendar)
        joint = self.method == "joint"
        joint_terms = regressors.any(axis=0).sum() if joint else 0
        likelihood.require_length(len(errors), order, joint_terms, name, calendar.units)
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
    """The results of `ARIMAX`: a `RegressionFit` with the `orders` of its series.

    Its `coefficients` list the regressors first, and then terms such as ``ar1`` and ``ma12``.

    Examples
    --------
    >>> model = gx.ARIMAX(gx.TSR(gx.Months()), order=gx.ARIMAOrder(d=1, ma=1))
    >>> fit = model.fit(gx.load_tourists()[[("Arrivals", "Juanda")]])
    >>> fit.coefficients[["term", "estimate"]].tail(2).round(1)
       term  estimate
    11  S12     465.4
    12  ma1      -0.8
    """

    model: ARIMAX

    def __init__(
        self, model: Model, train: pd.DataFrame, mean: Mean, estimates: list[ArmaEstimate]
    ) -> None:
        super().__init__(model, train, mean)
        self._estimates = estimates

    @cached_property
    def orders(self) -> pd.DataFrame:
        """The order and the likelihood of each series.

        The columns are variable, location, order (an `ARIMAOrder`), arma_terms (their number),
        variance (of the shocks a), log_likelihood, aic and bic. With n periods after differencing::

            AIC = −2 log L + 2k
            BIC = −2 log L + k log n

        k counts the ARMA terms and the variance, and for the joint method the regressors too.

        Examples
        --------
        >>> model = gx.ARIMAX(gx.TSR(gx.Trend(), gx.Months()), order=gx.ARIMAOrder(ar=1))
        >>> model.fit(gx.load_tourists()).orders[["location", "order", "aic"]].round()
                 location         order     aic
        0  Soekarno-Hatta  ARIMA(1,0,0)  1523.0
        1      Ngurah Rai  ARIMA(1,0,0)  1557.0
        2          Juanda  ARIMA(1,0,0)   974.0
        3       Kualanamu  ARIMA(1,0,0)   889.0
        """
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
            for period in range(observed, len(path)):
                path[period] -= polynomial[:0:-1] @ path[period - lost : period]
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

    def _tested(self) -> Residuals:
        lags = searched_lags(len(self._errors), self._may_choose, self._calendar.season)
        orders = per_series(self.model.order, self.train.columns, "An order")
        searched = [lags if self.model._searches(order) else [] for order in orders]
        return super()._tested()._replace(searched=searched)

    def _noise(self) -> Noise:
        if self.model.method == "joint":
            return super()._noise()
        # The first exact innovations are larger than the shocks, so take the likelihood's variance.
        deviations = [
            estimate.variance**0.5 * abs(arma_process.invertible(estimate.polynomials[1])[0])
            for estimate in self._estimates
        ]
        return self._corrected(np.array(deviations), np.array([e.periods for e in self._estimates]))

    def _error_coefficients(self) -> list[pd.DataFrame]:
        return [
            coefficient_table(
                [key] * len(estimate.coefficients),
                estimate.order.terms,
                estimate.coefficients,
                estimate.std_errors,
                estimate.periods - len(estimate.coefficients) - len(estimate.effects),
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
        return {"Orders": self.orders, "ARMA coefficients": join_tables(self._error_coefficients())}

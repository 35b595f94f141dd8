"""GSARIMA and GSARIMAX: the specification, and the checks of what it is given."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from gstarx.data.panel import as_panel, per_series, series_name, span_name
from gstarx.errors import (
    ARUnitRootWarning,
    ConvergenceError,
    InputError,
    MAUnitRootWarning,
    require_choice,
    warn,
)
from gstarx.models.arima.likelihood import differenced
from gstarx.models.arima.order import ARIMAOrder
from gstarx.models.base import Model
from gstarx.models.counts.count_estimation import CountEstimate, estimate
from gstarx.models.counts.count_order_selection import rank_orders
from gstarx.models.counts.estimating_equations import Huber, Likelihood
from gstarx.models.counts.gsarima_fit import GSARIMAFit, require_counts
from gstarx.models.counts.recursion import Recursion, Zeros, lost_months
from gstarx.models.regression.design import Design, independent_columns
from gstarx.models.regression.regressors import Intercept
from gstarx.models.regression.transforms import SEASON
from gstarx.models.regression.tsr import TSR, require_regression


@dataclass(frozen=True, kw_only=True)
class GSARIMA(Model):
    """Seasonal ARIMA for counts: given the past, y(t) has mean μ(t) and variance μ(t) + αμ(t)².

        log μ(t) = m(t) + Σ aᵢ [log y*(t−i) − m(t−i)] + Σ bⱼ log[y*(t−j) / μ(t−j)]

    1 − Σ aᵢBⁱ is the AR side of an `ARIMAOrder`, differences included, and 1 + Σ bⱼBʲ its MA side.
    m is a constant, which differences remove. Each series is estimated by IRLS, from the SARIMA
    estimates of log y*.

    order: one order, or a mapping by variable, location or (variable, location). A series without
        one gets the order with the lowest BIC among a few.
    family: "negative_binomial", which estimates α ≥ 0, or "poisson", where α = 0.
    zeros: "zq1" has y* = max(y, c). "zq2" has y* = y + c, and adds c to the lagged μ and exp m too.
    zero_constant: c, above 0 and at most 1.
    method: "ml" for maximum likelihood, or "huber", which gives less weight to a month whose
        Pearson residual exceeds `huber_constant`.
    """

    order: ARIMAOrder | Mapping[Any, ARIMAOrder | None] | None = None
    family: str = "negative_binomial"
    zeros: str = "zq1"
    zero_constant: float = 1.0
    method: str = "ml"
    huber_constant: float = 1.345

    def __post_init__(self) -> None:
        for order in self.order.values() if isinstance(self.order, Mapping) else [self.order]:
            if not isinstance(order, ARIMAOrder | None):
                raise InputError(f"{order!r} is not an order. Use ARIMAOrder(ar=…, d=…, ma=…).")
        require_choice("family", self.family, ("negative_binomial", "poisson"))
        require_choice("treatment of zeros", self.zeros, ("zq1", "zq2"))
        require_choice("method", self.method, ("ml", "huber"))
        for name, most, usual in (("zero_constant", 1, 1), ("huber_constant", 100, 1.345)):
            value = getattr(self, name)
            if (
                isinstance(value, bool)
                or not isinstance(value, Real)
                or not 0 < float(value) <= most
            ):
                raise InputError(
                    f"{name} must be a number above 0 and at most {most}, but is {value!r}. The "
                    f"usual one is {usual}."
                )

    @property
    def _regression(self) -> TSR:
        return TSR(Intercept())

    def fit(self, train: pd.DataFrame) -> GSARIMAFit:
        train = require_counts(as_panel(train))
        for key in train.columns[~train.to_numpy().any(axis=0)][:1]:
            raise InputError(
                f"Series {series_name(key)} is zero in every month ({span_name(train.index)}), so "
                "its mean has no logarithm. Drop it."
            )
        _, _, design, used = self._regression._prepare(train)
        estimates = []
        for column, order in enumerate(per_series(self.order, train.columns, "An order")):
            name, counts = series_name(train.columns[column]), train.to_numpy()[:, column]
            regressors = design.estimable_matrix(column, used[:, column])
            series = _Series(
                self, name, counts, regressors, design, np.flatnonzero(used[:, column])
            )
            result = series.estimate(order) if order else series.choose()
            used[series.terms, column] = series.identified(result.recursion.order)
            series.warn_of_doubts(result)
            estimates.append(result)
        return GSARIMAFit(self, train, design, used, estimates)


@dataclass(frozen=True)
class GSARIMAX(GSARIMA):
    """`GSARIMA` with m(t) = x(t)'β, the regressors of a `TSR`. No intercept is added.

    exp β is the factor by which a regressor multiplies the mean. The log link and the `order`
    take the place of the regression's transform and differences, so it must have none.
    """

    regression: TSR

    def __post_init__(self) -> None:
        super().__post_init__()
        require_regression(self)
        for option in ("transform", "difference", "seasonal_difference"):
            if getattr(self.regression, option):
                raise InputError(
                    f"GSARIMAX takes logarithms itself, and differences by its order. Remove "
                    f"`{option}` from the TSR; to difference, use ARIMAOrder(d=…, seasonal_d=…)."
                )

    @property
    def _regression(self) -> TSR:
        return self.regression


@dataclass(frozen=True)
class _Series:
    """One series to estimate. `terms` are the places of its regressors in the design."""

    model: GSARIMA
    name: str
    counts: np.ndarray
    regressors: np.ndarray
    design: Design
    terms: np.ndarray

    def identified(self, order: ARIMAOrder) -> np.ndarray:
        return independent_columns(differenced(self.regressors, order))

    def recursion(self, order: ARIMAOrder) -> Recursion:
        zeros = Zeros(self.model.zeros == "zq2", float(self.model.zero_constant))
        count, lost = len(order.terms), lost_months(order)
        reach = len(order._polynomials(np.zeros(count))[1]) - 1
        identified = self.identified(order)
        if len(self.counts) < (needed := lost + max(reach, identified.sum()) + count + 3):
            raise InputError(
                f"Too few months: {order} for series {self.name} needs at least {needed}, and has "
                f"{len(self.counts)}. Supply more months, or use shorter lags or fewer regressors."
            )
        recursion = Recursion(order, zeros, self.counts, self.regressors[:, identified])
        self._require_information(recursion, self.terms[identified])
        return recursion

    def _require_information(self, recursion: Recursion, terms: np.ndarray) -> None:
        order, seen = recursion.order, self.counts[recursion.start :] > 0
        if not seen.any():
            raise InputError(
                f"Series {self.name} is zero after the first {recursion.start} months, which "
                f"{order} uses only as lags. Drop the series, or use shorter lags."
            )
        if order.terms and not np.ptp(recursion.logs):
            raise InputError(
                f"Series {self.name} has no count above 1, and ZQ1 reads 0 as 1, so its past "
                'explains nothing. Use zeros="zq2", or a zero_constant such as 0.5.'
            )
        if len(order._difference) > 1:
            return
        for term, values in zip(terms, recursion.regressors[recursion.start :].T, strict=True):
            if values.any() and not values[seen].any() and values.min() * values.max() >= 0:
                raise InputError(
                    f"Series {self.name} is zero in every month of regressor "
                    f"{self.design.describe(term)}, so its effect on the log mean is infinite. "
                    "Leave the term out with TSR(…, terms=…), or supply more months."
                )

    def estimate(self, order: ARIMAOrder) -> CountEstimate:
        recursion, model = self.recursion(order), self.model
        counts, poisson = self.counts[recursion.start :], model.family == "poisson"
        if model.method == "huber":
            return estimate(recursion, Huber(counts, poisson, model.huber_constant), self.name)
        return estimate(recursion, Likelihood(counts, poisson), self.name)

    def choose(self) -> CountEstimate:
        has_season = "S12" in [self.design.names[term] for term in self.terms]
        for order in rank_orders(self.recursion, len(self.counts), has_season):
            with contextlib.suppress(ConvergenceError):
                return self.estimate(order)
        return self.estimate(ARIMAOrder())  # If that fails too, its error says why.

    def warn_of_doubts(self, result: CountEstimate) -> None:
        order, name = result.recursion.order, self.name
        for term in self.terms[~self.identified(order)]:
            if not self.design.terms[term].explains_changes:
                warn(
                    f"{order} differences regressor {self.design.describe(term)} away for series "
                    f"{name}, so it is left out, and predictions ignore any change in it. Drop "
                    "it, or difference less."
                )
        if result.ar_unit_root:
            warn(
                f"The AR part of {order} for series {name} is at or beyond a unit root, so its "
                "standard errors and long forecasts are unreliable. Difference the series.",
                ARUnitRootWarning,
            )
        if result.ma_unit_root:
            warn(
                f"The MA part of {order} for series {name} is on a unit root, where standard "
                "errors are not valid. Difference less, or use fewer terms.",
                MAUnitRootWarning,
            )
        zeros, recent = result.recursion.zeros, self.counts[-SEASON:].mean()
        # Warn if a year of that rise exceeds a tenth of the recent counts.
        steps = SEASON if order.d else int(order.seasonal_d > 0)
        if zeros.shifted and steps * zeros.constant > 0.1 * recent:
            warn(
                f"With differences, ZQ2 adds {zeros.constant:g} to every forecast that is fed "
                f"back, so the small counts of series {name} will rise without cause. Use a "
                "smaller zero_constant, or no differences."
            )
        if not zeros.shifted and steps and recent < zeros.constant:
            warn(
                f"ZQ1 reads a zero as {zeros.constant:g}, so with differences the forecasts of "
                f"series {name} stay above its recent counts. Use a smaller zero_constant, or "
                "give an order without differences."
            )
        if result.equations.poisson:
            # Clipped under Huber, so that an outlier is not taken for overdispersion.
            residuals = result.equations.residuals(result.mean, 0.0)
            total = np.sum((residuals * result.equations.weights(result.mean, 0.0)) ** 2)
            if total > 1.5 * result.dof and special.chdtrc(result.dof, total) < 0.001:
                warn(
                    f"Series {name} varies far more than Poisson counts do, so its standard "
                    'errors and intervals are too narrow. Use family="negative_binomial".'
                )

"""GSARIMA and GSARIMAX: the specification, and the checks of what it is given."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from gstarx.data.calendars import Calendar, calendar_of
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
from gstarx.models.counts.recursion import Recursion, Zeros, lost_periods
from gstarx.models.regression.design import Design, independent_columns
from gstarx.models.regression.regressors import Intercept
from gstarx.models.regression.tsr import TSR, require_regression


@dataclass(frozen=True, kw_only=True)
class GSARIMA(Model):
    """Seasonal ARIMA for counts: the GARMA model, as Wulandari (2017) states it.

    Given the past, y(t) has mean μ(t) and variance μ(t) + αμ(t)², where::

        log μ(t) = m(t) + Σ aᵢ [log y*(t−i) − m(t−i)] + Σ bⱼ log[y*(t−j) / μ(t−j)]

    1 − Σ aᵢBⁱ is the AR side of an `ARIMAOrder` times its differences, and 1 + Σ bⱼBʲ its MA side.
    m is a constant, which differences remove. The MA signs are those of R and statsmodels, and
    opposite to Wulandari's, whose ψ is 1/α.

    Parameters
    ----------
    order : ARIMAOrder or mapping, optional
        One order, or a mapping by variable, location or (variable, location). A series without
        one gets the order with the lowest BIC among a few: see the notes.
    family : {"negative_binomial", "poisson"}, default "negative_binomial"
        The first estimates α ≥ 0; the second has α = 0.
    zeros : {"zq1", "zq2"}, default "zq1"
        How a lagged zero gets a logarithm. ZQ1 has ``y* = max(y, c)``. ZQ2 has
        ``y* = y + c``, and adds c to the lagged μ and exp m too; but not to exp m under
        differences, where m has no level, and never to the period's own m.
    zero_constant : float, default 1
        c, above 0 and at most 1.
    method : {"ml", "huber"}, default "ml"
        Maximum likelihood, or Huber's estimator, which gives less weight to outlying periods.
    huber_constant : float, default 1.345
        k, the size at which Huber's estimator clips the Pearson residuals.

    See Also
    --------
    GSARIMAX : The same with regressors.
    GSARIMAFit : What `fit` returns.

    Notes
    -----
    **Estimation.** Each series is estimated by IRLS, from the Gaussian SARIMA estimates of the log
    counts. As many periods as the AR side reaches back serve only as lags, with MA errors of zero.
    Counts that vary no more than Poisson's give α = 0 and the Poisson fit. MA roots stay outside
    the unit circle, and warn on it. AR roots are free, and warn at or beyond it. With MA terms the
    likelihood may have several peaks; several starts are tried, but the highest can be missed.

    **Without an order**, a series takes the lowest BIC of the negative binomial likelihood, on the
    same periods for all candidates: (0,0,0), (1,0,0), (2,0,0), (1,0,1) and (0,1,1). With three of
    the `Calendar`'s seasons, such as 36 months or 21 days, and no seasonal dummies, each is also
    tried with the seasonal factors (1,0,0) and (0,1,1). A candidate with a unit root is passed
    over; under Huber the final fit may still have one, and warns.

    **Huber's estimator** takes the clipped residuals less their exact expectation, so it is
    consistent for skewed counts. It protects the level and the dispersion. An outlier still biases
    the AR terms when it returns as a lag. With a mean near 1 or below it protects little, and can
    do worse than maximum likelihood.

    **Limits.**

    - Negative or fractional counts, a constant series, and a regressor whose periods hold only
      zeros are an `InputError`. So is a forecast or a path that passes 2⁵³, as an explosive fit's
      does.
    - A coefficient without a finite, unique estimate is a `ConvergenceError`. The usual causes are
      many terms on counts that are mostly zero, and a trend that is left to the AR terms, above
      all under ZQ2.
    - Under ZQ1 with c = 1, the lags cannot tell 0 from 1. Use ZQ2 or a smaller c for such counts.
    - Differences suit large counts. Under ZQ2 a differenced forecast gains c with each step that
      it is fed back, and under ZQ1 it stays at c after a run of zeros. The fit warns where either
      matters.
    - Periods of closure among large counts distort the fit, since the reopening is a huge jump in
      logs. A forecast of over three times the largest count warns. Use `Auto` for such series.

    Examples
    --------
    >>> juanda = gx.load_tourists()[[("Arrivals", "Juanda")]]
    >>> fit = gx.GSARIMA(order=gx.ARIMAOrder(ar=1, seasonal_ar=1), method="huber").fit(juanda)
    >>> fit.coefficients[["term", "estimate", "std_error"]].round(2)
               term  estimate  std_error
    0     intercept      6.25       0.06
    1           ar1      0.38       0.09
    2  seasonal_ar1      0.47       0.10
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
        calendar = calendar_of(train.index)
        if len(all_zero := train.columns[~train.to_numpy().any(axis=0)]):
            raise InputError(
                f"Series {series_name(all_zero[0])} is zero in every {calendar.unit} "
                f"({span_name(train.index)}), so its mean has no logarithm. Drop it."
            )
        _, _, design, used = self._regression._prepare(train)
        estimates = []
        for column, order in enumerate(per_series(self.order, train.columns, "An order")):
            name, counts = (
                series_name(train.columns[column]),
                train.to_numpy()[design.lost :, column],
            )
            regressors = design.estimable_matrix(column, used[:, column])
            series = _Series(
                self, name, counts, regressors, design, np.flatnonzero(used[:, column]), calendar
            )
            result = series.estimate(order) if order else series.choose()
            used[series.terms, column] = series.identified(result.recursion.order)
            series.warn_if_unreliable(result)
            estimates.append(result)
        return GSARIMAFit(self, train, design, used, estimates)


@dataclass(frozen=True)
class GSARIMAX(GSARIMA):
    """`GSARIMA` with regressors in place of its constant.

    The log mean follows the same recursion, with::

        m(t) = x(t)'β

    exp β is the factor by which a regressor multiplies the mean. The order's differences act on
    the regressors too, so that the intercept and one seasonal dummy drop out.

    Parameters
    ----------
    regression : TSR
        Gives the regressors x. No intercept is added, so include `Intercept` or `Season`. It must
        have no transform and no differences: the log link and the `order` take their place.
    order, family, zeros, zero_constant, method, huber_constant
        As in `GSARIMA`, whose notes and limits hold here too.

    Examples
    --------
    >>> juanda = gx.load_tourists()[[("Arrivals", "Juanda")]]
    >>> model = gx.GSARIMAX(gx.TSR(gx.Trend(), gx.Months()), order=gx.ARIMAOrder(ar=1))
    >>> model.fit(juanda).coefficients.set_index("term")["estimate"][["t", "ar1"]].round(3).tolist()
    [-0.005, 0.176]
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
    calendar: Calendar

    def identified(self, order: ARIMAOrder) -> np.ndarray:
        return independent_columns(differenced(self.regressors, order))

    def recursion(self, order: ARIMAOrder) -> Recursion:
        order, units = order._for(self.calendar), self.calendar.units
        zeros = Zeros(self.model.zeros == "zq2", float(self.model.zero_constant))
        count, lost = len(order.terms), lost_periods(order)
        reach = len(order._polynomials(np.zeros(count))[1]) - 1
        identified = self.identified(order)
        if len(self.counts) < (needed := lost + max(reach, identified.sum()) + count + 3):
            raise InputError(
                f"Too few {units}: {order} for series {self.name} needs at least {needed}, and "
                f"has {len(self.counts)}. Supply more {units}, or use shorter lags or fewer "
                "regressors."
            )
        recursion = Recursion(order, zeros, self.counts, self.regressors[:, identified])
        self._require_information(recursion, self.terms[identified])
        return recursion

    def _require_information(self, recursion: Recursion, terms: np.ndarray) -> None:
        order, seen = recursion.order, self.counts[recursion.start :] > 0
        unit, units = self.calendar.unit, self.calendar.units
        if not seen.any():
            raise InputError(
                f"Series {self.name} is zero after the first {recursion.start} {units}, which "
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
                    f"Series {self.name} is zero in every {unit} of regressor "
                    f"{self.design.describe(term)}, so its effect on the log mean is infinite. "
                    f"Leave the term out with TSR(…, terms=…), or supply more {units}."
                )

    def estimate(self, order: ARIMAOrder) -> CountEstimate:
        recursion, model = self.recursion(order), self.model
        counts, poisson = self.counts[recursion.start :], model.family == "poisson"
        equations = Likelihood(counts, poisson)
        if model.method == "huber":
            equations = Huber(counts, poisson, model.huber_constant)
        return estimate(recursion, equations, self.name, self.calendar.units)

    def choose(self) -> CountEstimate:
        season = self.calendar.season
        has_season = any(self.design.terms[term].ends_season == season for term in self.terms)
        for order in rank_orders(self.recursion, len(self.counts), 1 if has_season else season):
            with contextlib.suppress(ConvergenceError):
                return self.estimate(order)
        return self.estimate(ARIMAOrder())  # If that fails too, its error says why.

    def warn_if_unreliable(self, result: CountEstimate) -> None:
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
        horizon = self.calendar.horizon
        zeros, recent = result.recursion.zeros, self.counts[-horizon:].mean()
        # Warn if the usual horizon of that rise exceeds a tenth of the recent counts.
        steps = 0
        if order.d or order.seasonal_d:
            steps = horizon if order.d else max(horizon // order._season, 1)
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

"""An unrestricted vector autoregression of a regression's errors."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gstarx.data.panel import series_name
from gstarx.errors import InputError, listing, require_choice, warn
from gstarx.models.base import Model
from gstarx.models.estimate_tables import coefficient_table, criteria
from gstarx.models.regression.design import independent_columns
from gstarx.models.regression.error_process import ErrorProcess
from gstarx.models.regression.regression_fit import RegressionFit
from gstarx.models.regression.tsr import TSR, ols, require_regression
from gstarx.models.shocks import root_mean_square
from gstarx.models.space_time import var_form
from gstarx.models.space_time.gstar import as_time_lags

_LONGEST_LAG = 6
_PERIODS_PER_TERM = 4
_LEAST_DOF = 3


@dataclass(frozen=True)
class VAR(Model):
    """A regression, then an unrestricted vector autoregression of its errors, by least squares.

    With the errors of all series in the vector e::

        yᵢ(t) = x(t)'βᵢ + eᵢ(t),    e(t) = Σₖ Aₖ e(t−k) + a(t)

    Every series depends freely on every other, where `GSTARX` ties them together by weights. So
    it needs more periods than an equation has coefficients. A fit that is not stationary warns.

    Parameters
    ----------
    regression : TSR
        Gives the regressors x, the transform and the differencing.
    lags : int, list of int or "auto", default "auto"
        p for lags 1 to p, or a list such as [1, 12]. "auto" is the order from 1 to 6 with the
        lowest AIC, among those that leave four periods for each coefficient of an equation.

    See Also
    --------
    VARFit : What `fit` returns.

    Examples
    --------
    >>> fit = gx.VAR(gx.TSR(gx.Trend(), gx.Months())).fit(gx.load_tourists())
    >>> fit.lags
    (1,)
    >>> fit.forecast(1).round().iloc[0].tolist()
    [15043.0, 19336.0, 347.0, 121.0]
    """

    regression: TSR
    _: KW_ONLY
    lags: int | Sequence[int] | str = "auto"

    def __post_init__(self) -> None:
        require_regression(self)
        if isinstance(self.lags, str):
            require_choice("lags", self.lags, ["auto"])
        else:
            as_time_lags(self.lags)

    def fit(self, train: pd.DataFrame) -> "VARFit":
        first_stage = self.regression.fit(train)
        errors, dof = first_stage._random_errors(), int(first_stage._mean.dof.min())
        size = errors.shape[1]
        lags = _choose_lags(errors, dof) if isinstance(self.lags, str) else self.lags
        lags = as_time_lags(lags)
        if dof < (needed := lags[-1] + size * len(lags) + _LEAST_DOF):
            units = first_stage._calendar.units
            raise InputError(
                f"Too few {units}: a VAR of {size} series with lags {listing(lags)} needs "
                f"{needed} beyond those that the regression takes, and has {dof}. Supply more "
                f"{units}, use fewer series or lags, or use GSTARX."
            )
        inputs = _lagged(errors, lags, lags[-1])
        if len(dependent := np.flatnonzero(~independent_columns(inputs))):
            key = first_stage.train.columns[dependent[0] % size]
            raise InputError(
                f"The errors of series {series_name(key)} "
                "are a linear combination of other series' errors, so their effects cannot be "
                "told apart. Drop any series that repeats or sums others."
            )
        fit = VARFit(self, first_stage, lags, *ols(inputs, errors[lags[-1] :]))
        if fit.spectral_radius >= 1:
            warn(
                f"The fitted VAR is not stationary (largest eigenvalue {fit.spectral_radius:.3f}), "
                "so its forecasts grow without bound. Difference the series, or use fewer lags."
            )
        return fit


def _lagged(errors: np.ndarray, lags: Sequence[int], start: int) -> np.ndarray:
    return np.hstack([errors[start - lag : -lag] for lag in lags])


def _choose_lags(errors: np.ndarray, dof: int) -> int:
    size = errors.shape[1]
    longest = min(_LONGEST_LAG, dof // (_PERIODS_PER_TERM * size + 1))
    if longest <= 1:
        return 1
    # Criteria compare only on the same periods, so all start after the longest lag.
    errors = errors / np.abs(errors).max(axis=0)
    targets, criteria = errors[longest:], []
    for order in range(1, longest + 1):
        inputs = _lagged(errors, range(1, order + 1), longest)
        rest = targets - inputs @ np.linalg.lstsq(inputs, targets)[0]
        criteria.append(np.linalg.slogdet(rest.T @ rest)[1] + 2 * order * size**2 / len(targets))
    return int(np.argmin(criteria)) + 1


class VARFit(RegressionFit):
    """The results of `VAR`: a `RegressionFit` that adds `var_matrices` and `spectral_radius`.

    In `coefficients`, the lagged errors have terms such as "lag1[Arrivals at Juanda]".

    Attributes
    ----------
    lags : tuple of int
        The lags that were given or chosen.

    Examples
    --------
    >>> fit = gx.VAR(gx.TSR(gx.Trend(), gx.Months()), lags=1).fit(gx.load_tourists())
    >>> fit.coefficients["term"].iloc[-1]
    'lag1[Arrivals at Kualanamu]'
    """

    def __init__(
        self,
        model: Model,
        first_stage: RegressionFit,
        lags: tuple[int, ...],
        estimates: np.ndarray,
        std_errors: np.ndarray,
    ) -> None:
        super().__init__(model, first_stage.train, first_stage._mean)
        self.lags, self._estimates, self._std_errors = lags, estimates, std_errors
        self._matrices = dict(zip(lags, np.hsplit(estimates.T, len(lags)), strict=True))

    @cached_property
    def var_matrices(self) -> dict[int, pd.DataFrame]:
        """The matrices Aₖ of e(t) = Σₖ Aₖ e(t−k) + a(t).

        Returns
        -------
        dict of int to DataFrame
            By lag k. Rows are the equations, and columns the lagged series.

        Examples
        --------
        >>> fit = gx.VAR(gx.TSR(gx.Trend(), gx.Months()), lags=1).fit(gx.load_tourists())
        >>> fit.var_matrices[1].to_numpy().diagonal().round(2).tolist()
        [0.09, 0.24, 0.18, 0.33]
        """
        keys = self.train.columns
        return {lag: pd.DataFrame(a, index=keys, columns=keys) for lag, a in self._matrices.items()}

    @cached_property
    def spectral_radius(self) -> float:
        """The largest modulus among the eigenvalues of the companion matrix.

        Returns
        -------
        float
            Below 1 if the errors are stationary.

        Examples
        --------
        >>> fit = gx.VAR(gx.TSR(gx.Trend(), gx.Months()), lags=1).fit(gx.load_tourists())
        >>> round(fit.spectral_radius, 2)
        0.42
        """
        return var_form.spectral_radius(self._matrices)

    @property
    def _error_warm_up(self) -> int:
        return self.lags[-1]

    def _predict_errors(self, errors: np.ndarray, shocks: np.ndarray) -> np.ndarray:
        return var_form.predict(self._matrices, errors, shocks)

    def _error_processes(self) -> list[ErrorProcess]:
        return [ErrorProcess(list(range(self.train.shape[1])), self._matrices)]

    def _error_terms(self) -> np.ndarray:
        return np.full(self.train.shape[1], len(self._estimates))

    def _error_coefficients(self) -> list[pd.DataFrame]:
        keys = list(self.train.columns)
        terms = [f"lag{lag}[{name} at {place}]" for lag in self.lags for name, place in keys]
        return [
            coefficient_table(
                [key for key in keys for _ in terms],
                terms * len(keys),
                self._estimates.T.ravel(),
                self._std_errors.T.ravel(),
                len(self._errors) - self.lags[-1] - len(terms),
            )
        ]

    def _facts(self) -> dict[str, str]:
        lags = {"Lags": listing(self.lags, 12), "Largest eigenvalue": f"{self.spectral_radius:.3f}"}
        return super()._facts() | lags

    def _tables(self) -> dict[str, pd.DataFrame]:
        periods, size = self.innovations.shape
        deviations = root_mean_square(self.innovations)
        shocks = self.innovations.to_numpy() / deviations
        log_det = np.linalg.slogdet(shocks.T @ shocks / periods)[1] + 2 * np.log(deviations).sum()
        # With fewer degrees of freedom than series, the covariance is singular.
        defined = periods - len(self._estimates) >= size
        value = -periods / 2 * (log_det + size * (np.log(2 * np.pi) + 1)) if defined else np.nan
        row = {"lags": self.lags, "parameters": self._estimates.size}
        return {
            "Specification": pd.DataFrame([row | criteria(value, self._estimates.size, periods)]),
            "Lag coefficients": self._error_coefficients()[0],
        }

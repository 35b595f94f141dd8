"""An unrestricted vector autoregression of a regression's errors."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gstarx.data.panel import series_name
from gstarx.errors import InputError, listing, require_choice, warn
from gstarx.models.base import Model, coefficient_table
from gstarx.models.regression.design import independent_columns
from gstarx.models.regression.error_process import ErrorProcess
from gstarx.models.regression.regression_fit import RegressionFit
from gstarx.models.regression.tsr import TSR, ols, require_regression
from gstarx.models.space_time import var_form
from gstarx.models.space_time.gstar import as_time_lags

_LONGEST_LAG = 6
_MONTHS_PER_TERM = 4
_SPARE_MONTHS = 3


@dataclass(frozen=True)
class VAR(Model):
    """A regression, then z(t) = Σₖ Aₖ z(t−k) + a(t) for its errors z, by least squares.

    Every series depends freely on every other, where `GSTARX` ties them together by weights.

    lags: p for lags 1 to p, a list such as [1, 12], or "auto": the order with the lowest AIC
        from 1 to 6, among those that leave four months for each coefficient of an equation.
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
        errors, spare = first_stage._random_errors(), int(first_stage._mean.dof.min())
        size = errors.shape[1]
        lags = _choose_lags(errors, spare) if isinstance(self.lags, str) else self.lags
        lags = as_time_lags(lags)
        if spare < (needed := lags[-1] + size * len(lags) + _SPARE_MONTHS):
            raise InputError(
                f"Too few months: a VAR of {size} series with lags {listing(lags)} needs "
                f"{needed} beyond those that the regression takes, and has {spare}. Supply more "
                "months, use fewer series or lags, or use GSTARX."
            )
        inputs = _lagged(errors, lags, lags[-1])
        for position in np.flatnonzero(~independent_columns(inputs))[:1]:
            raise InputError(
                f"The errors of series {series_name(first_stage.train.columns[position % size])} "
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


def _choose_lags(errors: np.ndarray, spare: int) -> int:
    size = errors.shape[1]
    longest = min(_LONGEST_LAG, spare // (_MONTHS_PER_TERM * size + 1))
    if longest <= 1:
        return 1
    # Criteria compare only on the same months, so all start after the longest lag.
    errors = errors / np.abs(errors).max(axis=0)
    targets, criteria = errors[longest:], []
    for order in range(1, longest + 1):
        inputs = _lagged(errors, range(1, order + 1), longest)
        rest = targets - inputs @ np.linalg.lstsq(inputs, targets)[0]
        criteria.append(np.linalg.slogdet(rest.T @ rest)[1] + 2 * order * size**2 / len(targets))
    return int(np.argmin(criteria)) + 1


class VARFit(RegressionFit):
    """Adds `lags`, `var_matrices` and `spectral_radius`."""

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
        """The matrix Aₖ by lag k. Rows are the equations."""
        keys = self.train.columns
        return {lag: pd.DataFrame(a, index=keys, columns=keys) for lag, a in self._matrices.items()}

    @cached_property
    def spectral_radius(self) -> float:
        """The largest eigenvalue modulus of the companion matrix; below 1 means stationary."""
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

"""Powers and differences: from the data to the working scale of a model, and back."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from scipy import special

from gstarx.data.calendars import calendar_of
from gstarx.data.panel import series_name
from gstarx.errors import InputError, listing, warn
from gstarx.specification import Specification

# A transform must give the data back to this share of their size.
_ROUND_TRIP = 1e-6


@dataclass(frozen=True)
class Power(Specification):
    """The plain power y^λ, as in Isnaini (2020), for the `transform` of a `TSR`.

    Parameters
    ----------
    exponent : float
        λ, where 0 stands for the logarithm. With λ ≤ 0 the series must be positive. With any
        other λ but 1, it must not be negative.

    Notes
    -----
    Predictions are transformed back without a bias correction, so they estimate the median. One
    beyond the range of a positive power is set to zero, with a warning unless it is the fitted
    value of a training period. A negative power, such as 1/y, can make a prediction or a bound
    infinite; that is an `InputError` that names the period.

    Examples
    --------
    >>> regression = gx.TSR(gx.Trend(), gx.Months(), transform=gx.Power(0.5))
    >>> regression.fit(gx.load_tourists()).forecast(1)["Arrivals"].round()
    location  Soekarno-Hatta  Ngurah Rai  Juanda  Kualanamu
    month
    2019-01          15112.0     18934.0   330.0      108.0
    """

    exponent: float

    def __post_init__(self) -> None:
        if not isinstance(self.exponent, Real) or not np.isfinite(self.exponent):
            raise InputError(f"The exponent must be a number, but is {self.exponent!r}.")

    def __str__(self) -> str:
        return f"{type(self).__name__}(exponent={self.exponent})"

    def _forward(self, values: np.ndarray) -> np.ndarray:
        return np.log(values) if self.exponent == 0 else values**self.exponent

    def _base(self, transformed: np.ndarray) -> np.ndarray:
        """The quantity y^λ, which cannot be negative."""
        return transformed

    def _inverse(self, transformed: np.ndarray) -> np.ndarray:
        return np.exp(transformed) if self.exponent == 0 else transformed ** (1 / self.exponent)


@dataclass(frozen=True)
class BoxCox(Power):
    """The Box-Cox transform (y^λ − 1)/λ, for the `transform` of a `TSR`.

    It has the limits of `Power`, but keeps the order of the values when λ is negative.
    `box_cox_lambda` estimates λ.

    Parameters
    ----------
    exponent : float
        λ, where 0 gives the logarithm.

    Examples
    --------
    >>> regression = gx.TSR(gx.Trend(), gx.Months(), transform=gx.BoxCox(0))
    >>> regression.fit(gx.load_tourists()).forecast(1)["Arrivals"].round()
    location  Soekarno-Hatta  Ngurah Rai  Juanda  Kualanamu
    month
    2019-01          15002.0     18595.0   336.0      110.0
    """

    def _forward(self, values: np.ndarray) -> np.ndarray:
        return values - 1 if self.exponent == 1 else special.boxcox(values, self.exponent)

    def _base(self, transformed: np.ndarray) -> np.ndarray:
        return 1 + self.exponent * transformed

    def _inverse(self, transformed: np.ndarray) -> np.ndarray:
        if self.exponent == 1:
            return transformed + 1
        return special.inv_boxcox(transformed, self.exponent)


@functools.cache
def difference_polynomial(ordinary: int, seasonal: int, season: int) -> np.ndarray:
    """The coefficients of (1 − B)^d (1 − B^season)^D, from B^0 upward."""
    step, leap = np.array([1.0, -1.0]), np.r_[1.0, np.zeros(season - 1), -1.0]
    return functools.reduce(np.convolve, [step] * ordinary + [leap] * seasonal, np.ones(1))


class Scale:
    """A power and a difference polynomial for each series.

    All series lose the same first periods: as many as the longest polynomial needs, after the
    `unknown` ones of a lagged regressor. The first `trained` periods are those of the fit.
    """

    def __init__(
        self,
        powers: Sequence[Power | None],
        differences: Sequence[np.ndarray],
        trained: int = 0,
        unknown: int = 0,
    ) -> None:
        self._trained = trained
        self._powers = {column: power for column, power in enumerate(powers) if power is not None}
        self.lost = max(map(len, differences)) - 1 + unknown
        self.unknown = unknown
        self._polynomials = np.zeros((self.lost + 1, len(powers)))
        for column, polynomial in enumerate(differences):
            self._polynomials[: len(polynomial), column] = polynomial

    def forward(self, panel: pd.DataFrame) -> np.ndarray:
        """The working values of the periods after the lost ones."""
        return self.difference(self._powered(panel))

    def difference(self, values: np.ndarray, column: int | None = None) -> np.ndarray:
        """Difference each column as its series is, or all of them as series `column` is."""
        return values[self.lost :] + self._carried(values, column) if self.lost else values

    def differencing_of(self, column: int) -> bytes:
        return self._polynomials[:, column].tobytes()

    def inverse(
        self, working: np.ndarray, history: pd.DataFrame, start: int, periods: pd.Index
    ) -> np.ndarray:
        """Turn working predictions of `periods[lost:]` into data values of `periods[start:]`."""
        path, fitted = self.undifference(working, history)[start:], max(self._trained - start, 0)
        for column, power in self._powers.items():
            name = series_name(history.columns[column])
            path[:, column] = _undo_power(power, path[:, column], name, periods[start:], fitted)
        return path

    def undifference(self, working: np.ndarray, history: pd.DataFrame) -> np.ndarray:
        """Undo differences from observed periods within `history`, from forecasts beyond it."""
        powered, observed = self._powered(history), len(history)
        path = np.vstack([powered, working[observed - self.lost :]])
        for row in range(observed, len(path)):
            path[row] -= self._carried(path[row - self.lost : row + 1])[0]
        path[self.lost : observed] = working[: observed - self.lost] - self._carried(powered)
        return path

    def cumulate(self, changes: np.ndarray, columns: list[int]) -> np.ndarray:
        """Undo the differences of `changes` (periods, …, `columns`), from a start at zero."""
        total, polynomials = changes.copy(order="K"), self._polynomials[:, columns]
        lags = np.flatnonzero(polynomials.any(axis=1))[1:]
        for period in range(len(total)):
            for lag in lags[lags <= period]:
                total[period] -= polynomials[lag] * total[period - lag]
        return total

    @property
    def directions(self) -> np.ndarray:
        """−1 for each series whose order its power reverses, and otherwise 1."""
        signs = np.ones(self._polynomials.shape[1])
        for column, power in self._powers.items():
            signs[column] = -1 if power.exponent < 0 and not isinstance(power, BoxCox) else 1
        return signs

    def undo_powers(self, powered: np.ndarray, history: pd.DataFrame, what: str) -> np.ndarray:
        """Undo the powers of bounds or paths (any number, periods after `history`, series)."""
        values = powered.copy()
        for column, power in self._powers.items():
            series = powered[..., column]
            outside = (power._base(series) <= 0) & (power.exponent not in (0, 1))
            if power.exponent < 0 and outside.any():
                calendar, steps = calendar_of(history.index), 1 + int(outside.any(axis=0).argmax())
                raise InputError(
                    f"{what} of {series_name(history.columns[column])} is infinite in "
                    f"{calendar.shift(history.index[-1], steps)}, beyond the range of {power}. "
                    f"Use a logarithm or a positive power, or fewer {calendar.units}."
                )
            values[..., column] = np.where(outside, 0, power._inverse(np.where(outside, 1, series)))
        return values

    def _carried(self, values: np.ndarray, column: int | None = None) -> np.ndarray:
        """What the earlier periods contribute to each difference."""
        total = np.zeros_like(values[self.lost :])
        polynomials = self._polynomials if column is None else self._polynomials[:, column]
        for lag in np.flatnonzero(self._polynomials.any(axis=1))[1:]:
            total += polynomials[lag] * values[self.lost - lag : len(values) - lag]
        return total

    def _powered(self, panel: pd.DataFrame) -> np.ndarray:
        values = panel.to_numpy(copy=True)
        for column, power in self._powers.items():
            series = values[:, column]
            undefined = series <= 0 if power.exponent <= 0 else series < 0
            if power.exponent != 1 and undefined.any():
                problem = "zero or negative" if power.exponent <= 0 else "negative"
                operation = "a logarithm" if power.exponent == 0 else f"the power {power.exponent}"
                raise InputError(
                    f"Series {series_name(panel.columns[column])} is {problem} in "
                    f"{listing(panel.index[undefined])}, where {operation} is undefined. Correct "
                    f"those {calendar_of(panel.index).units}, or use no transform; a power such "
                    "as 0.5 allows zeros."
                )
            with np.errstate(all="ignore"):
                powered = power._forward(series)
                round_trip_error = np.abs(power._inverse(powered) - series)
            if (round_trip_error > _ROUND_TRIP * np.abs(series).max()).any():
                raise InputError(
                    f"{power} rounds away the digits of series "
                    f"{series_name(panel.columns[column])}, whose values reach "
                    f"{np.abs(series).max():.3g}. Change its unit so that they lie near 1."
                )
            values[:, column] = powered
        return values


def _undo_power(
    power: Power, values: np.ndarray, name: str, periods: pd.Index, fitted: int
) -> np.ndarray:
    """The first `fitted` values are of training periods, where a zero misleads no plan."""
    if power.exponent in (0, 1) or not (outside := power._base(values) <= 0).any():
        return power._inverse(values)
    problem = (
        f"The prediction of {name} for {listing(periods[outside])} is beyond the range of {power}"
    )
    if power.exponent < 0:
        raise InputError(f"{problem} and would be infinite. Use a logarithm or a positive power.")
    if outside[fitted:].any():
        warn(f"{problem} and is set to zero.")
    result = np.zeros_like(values)
    result[~outside] = power._inverse(values[~outside])
    return result

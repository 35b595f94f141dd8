"""A linear process with known coefficients, which turns shocks into a regression's errors."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import signal

from gstarx.models.sparse_matrices import quick_to_multiply

# Beyond so many periods, it pays to work by filters and transforms.
LONG = 600

# By lag: square arrays, dense or sparse. For a single series a number will do.
ByLag = Mapping[int, Any]


@dataclass(frozen=True)
class ErrorProcess:
    """The errors of some series: e(t) = Σₖ Aₖ e(t−k) + a(t) + Σₖ Θₖ a(t−k), from a start at zero.

    `matrices` holds Aₖ and `moving_average` Θₖ, by lag. `joint` marks a regression that was
    estimated together with this process, and not by OLS. Matrices do not commute, so the
    `transposed` process takes the moving average last: it is `backward`.
    """

    columns: list[int]
    matrices: ByLag = field(default_factory=dict)
    moving_average: ByLag = field(default_factory=dict)
    joint: bool = False
    backward: bool = False

    def errors_from(self, shocks: np.ndarray) -> np.ndarray:
        """Both have the shape (periods, any number of cases, series)."""
        if self._is_long_and_single(shocks):
            return signal.lfilter(*self._polynomials(0)[::-1], shocks, axis=0)
        if self.backward:
            return _moving(self.moving_average, _recursive(self.matrices, shocks.copy(), 1), 1)
        return _recursive(self.matrices, _moving(self.moving_average, shocks, 1), 1)

    def shocks_from(self, errors: np.ndarray) -> np.ndarray:
        """The inverse of `errors_from`."""
        if self._is_long_and_single(errors):
            return self.own_filter(0, errors)
        if self.backward:
            return _moving(self.matrices, _recursive(self.moving_average, errors.copy(), -1), -1)
        return _recursive(self.moving_average, _moving(self.matrices, errors, -1), -1)

    def own_filter(self, place: int, values: np.ndarray) -> np.ndarray:
        """Filter each column as the process turns one series' own errors into its shocks."""
        if not values.size or not (self.matrices or self.moving_average):
            return values
        return signal.lfilter(*self._polynomials(place), values, axis=0)

    def _polynomials(self, place: int) -> list[list[float]]:
        """The AR and the MA polynomial of one series' own past."""
        return [
            [1.0]
            + [
                sign * _own(by_lag[lag], place) if lag in by_lag else 0.0
                for lag in range(1, max(by_lag, default=0) + 1)
            ]
            for by_lag, sign in ((self.matrices, -1), (self.moving_average, 1))
        ]

    def _is_long_and_single(self, values: np.ndarray) -> bool:
        """Then a compiled filter beats a loop over the periods."""
        has_lags = bool(self.matrices or self.moving_average)
        return has_lags and len(self.columns) == 1 and len(values) > LONG

    @property
    def reach(self) -> int:
        """The longest lag, or 1."""
        return max([1, *self.matrices, *self.moving_average])

    def quickened(self, variables: np.ndarray) -> "ErrorProcess":
        """For `errors_from` and `shocks_from` alone. It pays with hundreds of series."""
        matrices, moving_average = (
            {lag: quick_to_multiply(matrix, variables) for lag, matrix in by_lag.items()}
            for by_lag in (self.matrices, self.moving_average)
        )
        return replace(self, matrices=matrices, moving_average=moving_average)

    def transposed(self) -> "ErrorProcess":
        """Run backward in time, it turns weights on the errors into weights on the shocks."""
        matrices, moving_average = (
            {lag: getattr(matrix, "T", matrix) for lag, matrix in by_lag.items()}
            for by_lag in (self.matrices, self.moving_average)
        )
        return replace(
            self, matrices=matrices, moving_average=moving_average, backward=not self.backward
        )


def _own(matrix: Any, place: int) -> float:
    return float(matrix[place, place] if np.ndim(matrix) else matrix)


def _times(matrix: Any, values: np.ndarray) -> np.ndarray:
    if values.shape[-1] == 1:
        return values * matrix
    if isinstance(matrix, np.ndarray):
        return values @ matrix.T
    if values.ndim <= 2:
        return (matrix @ values.T).T
    product = np.empty_like(values)
    for period, cases in enumerate(values):
        product[period] = _times(matrix, cases)
    return product


def _signed(by_lag: ByLag, sign: int) -> list[tuple[int, Any]]:
    return [(lag, matrix if sign > 0 else -matrix) for lag, matrix in by_lag.items()]


def _moving(by_lag: ByLag, values: np.ndarray, sign: int) -> np.ndarray:
    """y(t) = x(t) ± Σₖ Mₖ x(t−k), as a new array."""
    result = values.copy(order="K")
    for lag, matrix in _signed(by_lag, sign):
        result[lag:] += _times(matrix, values[:-lag])
    return result


def _recursive(by_lag: ByLag, values: np.ndarray, sign: int) -> np.ndarray:
    """y(t) = x(t) ± Σₖ Mₖ y(t−k), in place."""
    signed = _signed(by_lag, sign)
    for period in range(len(values) if by_lag else 0):
        for lag, matrix in signed:
            if lag <= period:
                values[period] += _times(matrix, values[period - lag])
    return values

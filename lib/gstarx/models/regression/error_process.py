"""A linear process with known coefficients, which turns shocks into a regression's errors."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import signal

# Beyond so many periods, it pays to work by filters and transforms.
LONG = 600


@dataclass(frozen=True)
class ErrorProcess:
    """The errors of some series: e(t) = Σₖ Aₖ e(t−k) + a(t) + Σₖ θₖ a(t−k), from a start at zero.

    `matrices` holds Aₖ and `moving_average` θₖ, by lag. `joint` marks a regression that was
    estimated together with this process, and not by OLS.
    """

    columns: list[int]
    matrices: Mapping[int, np.ndarray] = field(default_factory=dict)
    moving_average: Mapping[int, float] = field(default_factory=dict)
    joint: bool = False

    def errors_from(self, shocks: np.ndarray) -> np.ndarray:
        """Both have the shape (periods, any number of cases, series)."""
        if self._is_long_and_single(shocks):
            return signal.lfilter(*self._polynomials(0)[::-1], shocks, axis=0)
        errors = shocks.copy()
        for lag, weight in self.moving_average.items():
            errors[lag:] += weight * shocks[:-lag]
        if not self.matrices:
            return errors
        for period in range(len(errors)):
            for lag, matrix in self.matrices.items():
                if lag <= period:
                    errors[period] += errors[period - lag] @ matrix.T
        return errors

    def shocks_from(self, errors: np.ndarray) -> np.ndarray:
        """The inverse of `errors_from`."""
        if self._is_long_and_single(errors):
            return self.own_filter(0, errors)
        shocks = errors.copy()
        for lag, matrix in self.matrices.items():
            shocks[lag:] -= errors[:-lag] @ matrix.T
        if not self.moving_average:
            return shocks
        for period in range(len(shocks)):
            for lag, weight in self.moving_average.items():
                if lag <= period:
                    shocks[period] -= weight * shocks[period - lag]
        return shocks

    def own_filter(self, place: int, values: np.ndarray) -> np.ndarray:
        """Filter each column as the process turns one series' own errors into its shocks."""
        if not values.size or not (self.matrices or self.moving_average):
            return values
        return signal.lfilter(*self._polynomials(place), values, axis=0)

    def _polynomials(self, place: int) -> list[list[float]]:
        """The AR and the MA polynomial of one series' own past."""
        own = {lag: -matrix[place, place] for lag, matrix in self.matrices.items()}
        return [
            [1.0, *(weights.get(lag, 0.0) for lag in range(1, max(weights, default=0) + 1))]
            for weights in (own, self.moving_average)
        ]

    def _is_long_and_single(self, values: np.ndarray) -> bool:
        """Then a compiled filter beats a loop over the periods."""
        has_lags = bool(self.matrices or self.moving_average)
        return has_lags and len(self.columns) == 1 and len(values) > LONG

    def transposed(self) -> "ErrorProcess":
        """Run backward in time, it turns weights on the errors into weights on the shocks."""
        return replace(self, matrices={lag: matrix.T for lag, matrix in self.matrices.items()})

"""The ARMA errors of one series, simulated and estimated for all replications at once.

A replication has to reproduce the observed estimates, not to find its own. So one Gauss–Newton
step from those estimates serves as the estimator: it is zero where they are the optimum, and it
cannot fail. For a plain autoregression the step ends at the least-squares estimates.
"""

from typing import NamedTuple

import numpy as np

from gstarx.data.calendars import Calendar
from gstarx.models.arima.arma_process import roots_beyond
from gstarx.models.arima.order import ARIMAOrder
from gstarx.models.bootstrap.lag_filters import autoregression, moving_sum, not_explosive

# Near an MA unit root the step hardly responds to the data, so it starts this far inside.
_MA_ROOT = 1.15
_PERIODS_PER_TERM = 8
# The highest order that BIC may raise a sieve to, and the highest that a long sample gets anyway.
_LONGEST_CHOSEN, _LONGEST_SIEVE = 11, 14


class _Factor(NamedTuple):
    """One of φ, θ, Φ and Θ. Its lags count `season` periods each."""

    rows: slice
    lags: np.ndarray
    season: int
    is_ar: bool

    @property
    def reach(self) -> np.ndarray:
        return self.season * self.lags


class ArmaErrors:
    """An `ErrorModel`. `errors` are the regression's residuals, as periods by one series."""

    weighs_by_covariance = False

    def __init__(
        self, order: ARIMAOrder, coefficients: np.ndarray, errors: np.ndarray, shocks: np.ndarray
    ) -> None:
        self._factors, first = [], 0
        for name, lags in order._lags.items():
            if lags:
                rows = slice(first, first + len(lags))
                step = order._season if "seasonal" in name else 1
                self._factors.append(_Factor(rows, np.array(lags), step, name.endswith("ar")))
                first += len(lags)
        self._difference_lags = np.flatnonzero(order._difference)[1:]
        self._differences = order._difference[self._difference_lags, None, None]
        self.start, self.shocks = self._inside(coefficients)[:, None, None], shocks
        self.std_errors = np.full(self.start.shape, len(errors) ** -0.5)
        self.longest_lag = max((factor.reach[-1] for factor in self._factors), default=0)
        self.cells = len(errors) * len(coefficients)

    @classmethod
    def sieve(
        cls, errors: np.ndarray, dof: int, calendar: Calendar, seasonal: bool
    ) -> "ArmaErrors":
        """An autoregression that stands in for unknown errors.

        Its order grows with the sample, since a criterion drops lags that matter to a trend. BIC
        may add to it, and the lag of the season if `seasonal`.
        """
        most, season = dof // _PERIODS_PER_TERM, calendar.season
        least = min(max(round(dof ** (1 / 3)) - 2, 1), dof // 4, _LONGEST_SIEVE)
        orders = range(least, max(min(least + 3, most, _LONGEST_CHOSEN), least) + 1)
        candidates = [list(range(1, order + 1)) for order in orders]
        if seasonal and season > 1 and dof >= 3 * season:
            candidates += [[*lags, season] for lags in candidates if season not in lags]
        values, periods = errors[:, 0] / np.abs(errors).max(), len(errors)
        lagged = _lagged(values, np.arange(max(max(lags, default=0) for lags in candidates) + 1))
        trials = []
        for lags in candidates:
            coefficients = np.linalg.lstsq(lagged[lags].T, values)[0]
            rest = values - coefficients @ lagged[lags]
            # The residuals vary as much as `dof` independent periods would.
            bic = dof * np.log(rest @ rest) + len(lags) * np.log(periods)
            trials.append((bic, lags, coefficients, rest))
        _, lags, coefficients, rest = min(trials, key=lambda trial: trial[0])
        shocks = rest[1:, None] * np.abs(errors).max()
        return cls(ARIMAOrder(ar=lags), coefficients, errors, shocks)

    def errors_from(self, shocks: np.ndarray, coefficients: np.ndarray, periods: int) -> np.ndarray:
        for factor in self._factors:
            apply = autoregression if factor.is_ar else moving_sum
            shocks = apply(shocks, factor.reach, coefficients[factor.rows])
        return autoregression(shocks[-periods:], self._difference_lags, -self._differences)

    def estimate(self, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lost = self._difference_lags.max(initial=0)
        changes = moving_sum(errors, self._difference_lags, self._differences)[lost:]
        shocks = self._filtered(changes, self._factors)
        slopes = np.zeros((errors.shape[2], len(self.start), len(shocks)))
        for factor in self._factors:
            if factor.is_ar:
                source = self._filtered(changes, [f for f in self._factors if f is not factor])
            else:
                source = self._filtered(shocks, [factor])
            for row, lag in enumerate(factor.reach, factor.rows.start):
                slopes[:, row, lag:] = source[:-lag, 0].T
        shocks = np.ascontiguousarray(shocks.transpose(2, 1, 0))
        # The ridge lets cancelling AR and MA factors through, whose slopes are equal.
        normal = slopes @ slopes.swapaxes(1, 2) * (1 + 1e-9 * np.eye(len(self.start)))
        normal += np.finfo(float).tiny * np.eye(len(self.start))
        step = np.linalg.solve(normal, slopes @ shocks.swapaxes(1, 2))
        return self.start + step.transpose(1, 2, 0), shocks - step.swapaxes(1, 2) @ slopes

    def effect_of_weights(self, errors: np.ndarray, estimates: np.ndarray) -> float:
        return 0.0

    def admissible(self, coefficients: np.ndarray) -> np.ndarray:
        result = coefficients.copy()
        for factor in self._factors:
            sign = 1 if factor.is_ar else -1
            result[factor.rows] = sign * not_explosive(factor.lags, sign * result[factor.rows])
        return result

    def _filtered(self, values: np.ndarray, factors: list[_Factor]) -> np.ndarray:
        """Undo these factors, at the coefficients from which the step starts."""
        for factor in factors:
            undo = moving_sum if factor.is_ar else autoregression
            values = undo(values, factor.reach, -self.start[factor.rows])
        return values

    def _inside(self, coefficients: np.ndarray) -> np.ndarray:
        start = coefficients.astype(float)
        for factor in self._factors:
            if not factor.is_ar:
                polynomial = np.eye(1, factor.lags[-1] + 1)[0]
                polynomial[factor.lags] = start[factor.rows]
                while not roots_beyond(polynomial, _MA_ROOT ** (1 / factor.lags[-1])):
                    polynomial[1:] *= 0.98
                start[factor.rows] = polynomial[factor.lags]
        return start


def _lagged(values: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """Lags by periods, with zeros before the first period."""
    padded = np.concatenate([values, np.zeros(lags.max())])
    return padded[np.arange(len(values)) - lags[:, None]]

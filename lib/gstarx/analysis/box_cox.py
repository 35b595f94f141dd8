"""Which power makes a series' errors even and normal (Box and Cox 1964)."""

from numbers import Real

import numpy as np
import pandas as pd
from scipy import linalg, optimize, special, stats

from gstarx.analysis.preconditions import as_regression, varying_panel
from gstarx.data.calendars import calendar_of
from gstarx.data.panel import LEVELS, SeriesKey, series_name
from gstarx.errors import InputError, LeftOutWarning, listing, warn
from gstarx.models.regression.transforms import Scale
from gstarx.models.regression.tsr import TSR
from gstarx.models.residual_space import orthonormal

_LIMIT = 5
_GRID = np.linspace(-_LIMIT, _LIMIT, 101)
# A long series' interval can be narrower than two steps of the search's grid.
_FINE_GRID = np.arange(-50 * _LIMIT, 50 * _LIMIT + 1) / 50
_ROUND_VALUES = np.sort(np.r_[-_LIMIT : _LIMIT + 1, -0.5, 0.5])
# Residuals under this share of the series' size are rounding noise.
_EXACT = 1e-11
_FEWEST_RESIDUAL_DOF = 3


def box_cox_lambda(
    panel: pd.DataFrame,
    regression: TSR | None = None,
    *,
    level: float = 95,
    skip_failures: bool = False,
) -> pd.DataFrame:
    """Find the λ of `BoxCox` with the highest likelihood, for each series.

    The profile log-likelihood is::

        −n/2 · ln SSR(λ) + (λ − 1) Σ ln y

    where SSR is the residual sum of squares of the transformed series around its mean, or around
    `regression`. An undifferenced series always gets a constant, so that λ does not depend on the
    unit. Errors are taken as independent: where they autocorrelate, the interval is too narrow.
    The search runs from −5 to 5, and warns if the likelihood still rises there.

    Parameters
    ----------
    panel : DataFrame
        Positive series. Give the training periods only.
    regression : TSR, optional
        Unfitted. Its regressors and differences apply, and its own transform does not.
    level : float, default 95
        Of the likelihood-ratio interval, in percent. Without `regression` it is the textbook's,
        from χ². With one, the log-likelihood may fall by n/2 · ln(1 + F/ν), where ν is the periods
        less the regressors and λ, and F the quantile with 1 and ν degrees of freedom.
    skip_failures : bool, default False
        A series without a λ, such as one with a zero, is left out with a `LeftOutWarning`. By
        default it is an `InputError`.

    Returns
    -------
    DataFrame
        Columns: variable, location, estimate; lower and upper, the ends of the interval, which is
        open where an end is ±5; and rounded, the nearest of ±½ and the whole numbers.

    Examples
    --------
    >>> gx.box_cox_lambda(gx.load_tourists(), gx.TSR(gx.Trend(), gx.Months())).round(2)
       variable        location  estimate  lower  upper  rounded
    0  Arrivals  Soekarno-Hatta      0.62  -0.53   1.78      0.5
    1  Arrivals      Ngurah Rai     -0.60  -1.38   0.14     -0.5
    2  Arrivals          Juanda      0.80   0.13   1.50      1.0
    3  Arrivals       Kualanamu      0.78   0.45   1.15      1.0
    """
    if not isinstance(level, Real) or not 1 < level < 100:
        raise InputError(f"level is a percentage such as 95, but is {level!r}.")
    rows = []
    for key, profile in _profiles(panel, regression, skip_failures).items():
        estimate, lower, upper = profile.interval(level / 100, regression is not None)
        if abs(estimate) == _LIMIT:
            warn(
                f"The Box-Cox likelihood of {series_name(key)} still rises at λ = {estimate:g}, "
                "where the search ends. No usual power suits that series."
            )
        rounded = _ROUND_VALUES[np.abs(_ROUND_VALUES - estimate).argmin()]
        rows.append((*key, estimate, lower, upper, rounded))
    return pd.DataFrame(rows, columns=[*LEVELS, "estimate", "lower", "upper", "rounded"])


def box_cox_profile(
    panel: pd.DataFrame, regression: TSR | None = None, *, skip_failures: bool = False
) -> pd.DataFrame:
    """The log-likelihood of each λ of `BoxCox` from −5 to 5, in steps of 0.02.

    This is the curve whose peak `box_cox_lambda` finds, and `plot.box_cox` draws it. With SSR the
    residual sum of squares of the n transformed periods, it is as in `scipy.stats.boxcox_llf`::

        −n/2 · ln(SSR(λ) / n) + (λ − 1) Σ ln y

    Parameters
    ----------
    panel : DataFrame
        Positive series. Give the training periods only.
    regression : TSR, optional
        Unfitted. Its regressors and differences apply, and its own transform does not. Without
        it, the residuals are those around the mean.
    skip_failures : bool, default False
        A series without a λ, such as one with a zero, is left out with a `LeftOutWarning`. By
        default it is an `InputError`.

    Returns
    -------
    DataFrame
        Columns: variable, location, exponent (which is λ), log_likelihood.

    Examples
    --------
    >>> profile = gx.box_cox_profile(gx.load_tourists(), gx.TSR(gx.Trend(), gx.Months()))
    >>> profile.query("location == 'Kualanamu' and exponent in [0, 0.5, 1]").round(1)
          variable   location  exponent  log_likelihood
    1753  Arrivals  Kualanamu       0.0          -342.5
    1778  Arrivals  Kualanamu       0.5          -330.1
    1803  Arrivals  Kualanamu       1.0          -329.3
    """
    rows = [
        (*key, power, profile.log_likelihood(power))
        for key, profile in _profiles(panel, regression, skip_failures).items()
        for power in _FINE_GRID
    ]
    return pd.DataFrame(rows, columns=[*LEVELS, "exponent", "log_likelihood"])


def _profiles(
    panel: pd.DataFrame, regression: TSR | None, skip_failures: bool
) -> dict[SeriesKey, "_Profile"]:
    plain = as_regression(TSR() if regression is None else regression).with_options(transform=None)
    panel = varying_panel(panel, _FEWEST_RESIDUAL_DOF + 1, "the Box-Cox likelihood")
    not_positive = panel.columns[(panel <= 0).any()]
    if len(not_positive) and not skip_failures:
        key = not_positive[0]
        raise InputError(
            f"Series {series_name(key)} is zero or negative in "
            f"{listing(panel.index[panel[key] <= 0])}, where the Box-Cox likelihood is undefined. "
            "Drop the series, add a constant to it, or pass skip_failures=True."
        )
    if len(not_positive):
        names = listing(map(series_name, not_positive))
        warn(f"Box-Cox needs values above zero, so there is no λ for {names}.", LeftOutWarning)
    scale, _, design, used = plain._prepare(panel)
    profiles, failures, units = {}, [], calendar_of(panel.index).units
    for column, key in enumerate(panel.columns):
        if key in not_positive:
            continue
        values, terms = panel[key].to_numpy(), design.matrix(column)[:, used[:, column]]
        try:
            profiles[key] = _Profile(values, terms, scale, column, series_name(key), units)
        except InputError as error:
            if not skip_failures:
                raise
            failures.append((series_name(key), error))
    if failures:
        names = listing(name for name, _ in failures)
        warn(f"There is no λ for {names}. {failures[0][1]}", LeftOutWarning)
    return profiles


class _Profile:
    def __init__(
        self,
        values: np.ndarray,
        terms: np.ndarray,
        scale: Scale,
        column: int,
        name: str,
        units: str,
    ) -> None:
        # Dividing by the geometric mean removes the unit, and the Jacobian with it.
        self._unit = stats.gmean(values[scale.lost :])
        self._values = values / self._unit
        self._scale, self._column = scale, column
        # The constant is zero for a series that is differenced.
        terms = np.column_stack([terms, scale.difference(np.ones(len(values)), column)])
        self._basis = orthonormal(terms)
        periods, rank = self._basis.shape
        if periods < rank + _FEWEST_RESIDUAL_DOF:
            raise InputError(
                f"Too few {units}: the Box-Cox likelihood of {name} has {periods} for {rank} "
                f"regressors. Supply at least {rank + _FEWEST_RESIDUAL_DOF}, or use fewer "
                "regressors."
            )
        if all(residuals <= noise for residuals, noise in map(self._norms, (0, 1))):
            raise InputError(
                f"The regression fits {name} exactly under any power, so there is no λ to "
                "estimate. Drop the series."
            )

    def _norms(self, power: float) -> tuple[float, float]:
        """The length of the residuals, and that of rounding noise."""
        powered = special.boxcox(self._values, power)
        working = self._scale.difference(powered, self._column)
        residuals = working - self._basis @ (self._basis.T @ working)
        return linalg.norm(residuals), _EXACT * linalg.norm(powered)

    def negative_log_likelihood(self, power: float) -> float:
        """Up to a constant."""
        return len(self._basis) * np.log(max(self._norms(power)))

    def log_likelihood(self, power: float) -> float:
        periods = len(self._basis)
        return periods * np.log(np.sqrt(periods) / self._unit) - self.negative_log_likelihood(power)

    def interval(self, level: float, regressed: bool) -> tuple[float, float, float]:
        """The best λ, and the outermost ones that a likelihood-ratio test accepts."""
        drop = stats.chi2.ppf(level, 1) / 2
        if regressed:
            # λ enters like one more regressor, so its likelihood ratio is a function of an F.
            periods, dof = len(self._basis), len(self._basis) - self._basis.shape[1] - 1
            drop = periods / 2 * np.log1p(stats.f.ppf(level, 1, dof) / dof)
        grid_values = np.array([self.negative_log_likelihood(power) for power in _GRID])
        start = int(grid_values.argmin())
        around = _GRID[max(start - 1, 0)], _GRID[min(start + 1, len(_GRID) - 1)]
        found = optimize.minimize_scalar(
            self.negative_log_likelihood, bounds=around, options={"xatol": 1e-8}
        )
        best = found.x if found.fun < grid_values[start] else _GRID[start]
        highest = self.negative_log_likelihood(best) + drop
        inside = np.r_[_GRID[grid_values < highest], best]

        def end(last: float, beyond: np.ndarray) -> float:
            if not len(beyond):
                return last
            return optimize.brentq(
                lambda power: self.negative_log_likelihood(power) - highest, last, beyond[0]
            )

        low, high = inside.min(), inside.max()
        return best, end(low, _GRID[low > _GRID][::-1]), end(high, _GRID[high < _GRID])

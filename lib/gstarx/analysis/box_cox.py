"""Which power makes a series' errors even and normal (Box and Cox 1964)."""

from numbers import Real

import numpy as np
import pandas as pd
from scipy import linalg, optimize, special, stats

from gstarx.analysis.correlation import varying_panel
from gstarx.analysis.stepwise_selection import as_regression
from gstarx.data.panel import LEVELS, series_name
from gstarx.errors import InputError, listing, warn
from gstarx.models.regression.transforms import Scale
from gstarx.models.regression.tsr import TSR

LIMIT = 5
_GRID = np.linspace(-LIMIT, LIMIT, 101)
_ROUND_VALUES = np.sort(np.r_[-LIMIT : LIMIT + 1, -0.5, 0.5])
# Residuals under this share of the series' size are rounding noise.
_EXACT = 1e-11
_SPARE_MONTHS = 3


def box_cox_lambda(
    panel: pd.DataFrame, regression: TSR | None = None, *, level: float = 95
) -> pd.DataFrame:
    """The λ of `BoxCox(λ)` with the highest likelihood, for each series.

    The profile log-likelihood is −n/2 · ln SSR(λ) + (λ − 1) Σ ln y, where SSR is the residual sum
    of squares of the transformed series around its mean, or around `regression`. The regression's
    differences apply and its own transform does not. An undifferenced series always gets a
    constant, so that λ does not depend on the unit. Errors are taken as independent: where they
    autocorrelate, the interval is too narrow.

    Columns: variable, location, estimate; lower and upper, the ends of the likelihood-ratio
    interval at `level` percent; and rounded, the nearest of ±½ and the whole numbers. The search
    runs from −5 to 5, so an end of ±5 means that the interval is open there.
    """
    if not isinstance(level, Real) or not 1 < level < 100:
        raise InputError(f"level is a percentage such as 95, but is {level!r}.")
    plain = as_regression(TSR() if regression is None else regression).with_options(transform=None)
    panel = varying_panel(panel, _SPARE_MONTHS + 1, "the Box-Cox likelihood")
    for key in panel.columns[(panel <= 0).any()][:1]:
        raise InputError(
            f"Series {series_name(key)} is zero or negative in "
            f"{listing(panel.index[panel[key] <= 0])}, where the Box-Cox likelihood is undefined. "
            "Drop the series, or add a constant to it."
        )
    scale, _, design, used = plain._prepare(panel)
    rows = []
    for column, key in enumerate(panel.columns):
        terms = design.matrix(column)[:, used[:, column]]
        profile = _Profile(panel[key].to_numpy(), terms, scale, column, series_name(key))
        estimate, lower, upper = profile.interval(stats.chi2.ppf(level / 100, 1) / 2)
        if abs(estimate) == LIMIT:
            warn(
                f"The Box-Cox likelihood of {series_name(key)} still rises at λ = {estimate:g}, "
                "where the search ends. No usual power suits that series."
            )
        rounded = _ROUND_VALUES[np.abs(_ROUND_VALUES - estimate).argmin()]
        rows.append((*key, estimate, lower, upper, rounded))
    return pd.DataFrame(rows, columns=[*LEVELS, "estimate", "lower", "upper", "rounded"])


class _Profile:
    def __init__(
        self, values: np.ndarray, terms: np.ndarray, scale: Scale, column: int, name: str
    ) -> None:
        # Dividing by the geometric mean removes the unit, and the Jacobian with it.
        self._values = values / stats.gmean(values[scale.lost :])
        self._scale, self._column = scale, column
        # The constant is zero for a series that is differenced.
        terms = np.column_stack([terms, scale.difference(np.ones(len(values)), column)])
        terms = terms[:, terms.any(axis=0)]
        self._basis = linalg.orth(terms / np.linalg.norm(terms, axis=0), 1e-9)
        months, rank = self._basis.shape
        if months < rank + _SPARE_MONTHS:
            raise InputError(
                f"Too few months: the Box-Cox likelihood of {name} has {months} for {rank} "
                f"regressors. Supply at least {rank + _SPARE_MONTHS}, or use fewer regressors."
            )
        if all(self._sizes(power)[0] <= self._sizes(power)[1] for power in (0, 1)):
            raise InputError(
                f"The regression fits {name} exactly under any power, so there is no λ to "
                "estimate. Drop the series."
            )

    def _sizes(self, power: float) -> tuple[float, float]:
        """The length of the residuals, and that of rounding noise."""
        powered = special.boxcox(self._values, power)
        working = self._scale.difference(powered, self._column)
        residuals = working - self._basis @ (self._basis.T @ working)
        return linalg.norm(residuals), _EXACT * linalg.norm(powered)

    def cost(self, power: float) -> float:
        """Minus the log-likelihood, but for a constant."""
        return len(self._basis) * np.log(max(self._sizes(power)))

    def interval(self, drop: float) -> tuple[float, float, float]:
        """The best λ, and the outermost ones whose log-likelihood is within `drop` of it."""
        costs = np.array([self.cost(power) for power in _GRID])
        start = int(costs.argmin())
        around = _GRID[max(start - 1, 0)], _GRID[min(start + 1, len(_GRID) - 1)]
        found = optimize.minimize_scalar(self.cost, bounds=around, options={"xatol": 1e-8})
        best = found.x if found.fun < costs[start] else _GRID[start]
        highest = self.cost(best) + drop
        inside = np.r_[_GRID[costs < highest], best]

        def end(last: float, beyond: np.ndarray) -> float:
            if not len(beyond):
                return last
            return optimize.brentq(lambda power: self.cost(power) - highest, last, beyond[0])

        low, high = inside.min(), inside.max()
        return best, end(low, _GRID[low > _GRID][::-1]), end(high, _GRID[high < _GRID])

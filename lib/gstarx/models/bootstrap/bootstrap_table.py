"""From the replications to corrected estimates, intervals, and p-values that agree with them."""

from numbers import Real

import numpy as np
import pandas as pd
from scipy import special

from gstarx.data.panel import series_name
from gstarx.errors import InputError, listing, require_count, warn
from gstarx.models.bootstrap import implicit
from gstarx.models.bootstrap.stages import groups_of
from gstarx.models.paths import as_levels
from gstarx.models.regression.regression_fit import RegressionFit
from gstarx.models.space_time.space_time_fit import SpaceTimeFit

_LEAST_REPLICATIONS = 10
_LEAST_DOF = 3
_UNSETTLED_SHARE = 0.25


def bootstrap(fit: RegressionFit, replications: int, seed: int, level: float) -> pd.DataFrame:
    replications, seed, tail = checked_options(replications, seed, level)
    groups, table, used = groups_of(fit), fit.coefficients, fit._mean.used
    require_periods(fit)
    estimates, regressors = table["estimate"].to_numpy(), int(used.sum())
    starts = np.cumsum(used.sum(axis=0)) - used.sum(axis=0)
    corrected, unconverged = estimates.copy(), np.zeros(len(table), dtype=int)
    draws, unsettled = np.zeros((len(table), replications)), []
    for group in groups:
        errors = fit._errors[:, group.columns] / group.units
        solutions = implicit.solve(group.model, group.regression, errors, replications, seed)
        failures = int((~solutions.settled).sum())
        for place, column in enumerate(group.columns):
            count = used[:, column].sum()
            own = slice(starts[column], starts[column] + count)
            draws[own] = solutions.regression_errors[place, :count] * group.units[place]
            unconverged[own] = failures
        if (shown := group.rows >= 0).any():
            rows, values = regressors + group.rows[shown], solutions.coefficients
            observed = np.where(shown, estimates[regressors + group.rows], 0) * group.rescaled
            centre = implicit.corrected(group.model, observed, values)
            corrected[rows] = (centre / group.rescaled)[shown]
            draws[rows] = (values / np.atleast_3d(group.rescaled))[shown]
            unconverged[rows] = failures
        if failures > _UNSETTLED_SHARE * replications:
            unsettled += list(fit.train.columns[group.columns])
    if isinstance(fit, SpaceTimeFit) and not fit.is_invertible:
        warn(
            "The moving average is on the boundary of invertibility, where no bootstrap holds, so "
            "the intervals are rough at best. Use fewer terms or differences."
        )
    elif unsettled:
        units = fit._calendar.units
        warn(
            f"Over a quarter of the replications did not settle for "
            f"{listing(map(series_name, unsettled))}, so those intervals are rough. The {units} "
            f"say little about some terms: use fewer, or supply more {units}."
        )
    # A regressor's error is as likely to have either sign, and using both steadies its interval.
    errors = draws[:regressors]
    mirrored = estimates[:regressors, None] + np.hstack([errors, -errors])
    lower, upper, p_values = np.hstack(
        [percentiles(part, replications, tail) for part in (mirrored, draws[regressors:])]
    )
    added = {
        "corrected": corrected.clip(lower, upper),
        "lower": lower,
        "upper": upper,
        "bootstrap_p_value": p_values,
        "unconverged": unconverged,
    }
    table = pd.concat([table, pd.DataFrame(added)], axis=1)
    if isinstance(fit, SpaceTimeFit):
        kind = ["kind"] if fit.model._has_moving_average else []
        terms = fit.lag_coefficients[["lag", "spatial_order", "source_variable", *kind]]
        return table.join(terms.set_axis(table.index[regressors:]))
    return table


def checked_options(replications: int, seed: int, level: float) -> tuple[int, int, float]:
    """The level becomes the probability in each tail."""
    replications = require_count("replications", replications, least=_LEAST_REPLICATIONS)
    seed = require_count("seed", seed, least=0)
    if not isinstance(level, Real):
        raise InputError(f"level is one coverage in percent, such as 95, but is {level!r}.")
    return replications, seed, (1 - as_levels(level)[0] / 100) / 2


def require_periods(fit: RegressionFit) -> None:
    dof = len(fit._errors) - fit._mean.used.sum(axis=0) - fit._error_terms()
    if dof.min() < _LEAST_DOF:
        units = fit._calendar.units
        raise InputError(
            f"Too few {units} for a bootstrap: the coefficients of series "
            f"{series_name(fit.train.columns[dof.argmin()])} leave {max(dof.min(), 0):.0f}, and it "
            f"needs {_LEAST_DOF}. Supply more {units}, or use fewer terms."
        )


def percentiles(draws: np.ndarray, replications: int, tail: float) -> np.ndarray:
    """The lower bounds, upper bounds and p-values of each row, all read from one curve.

    The curve joins the sorted draws at their normal scores, and goes on as a normal distribution.
    """
    draws, count = np.sort(draws, axis=1), draws.shape[1]
    # The k-th most extreme of n replications is passed with probability k/(n + 1).
    shares = np.arange(1, count // 2 + 1) / (count + count / replications)
    half = special.ndtri(shares)
    scores = np.concatenate(
        [[half[0] - 40], half, [0.0] * (count % 2), -half[::-1], [40 - half[0]]]
    )
    bounds, result = special.ndtri([tail, 1 - tail]), np.empty((3, len(draws)))
    far = 40 * draws.std(axis=1, keepdims=True)
    for row, curve in enumerate(np.hstack([draws[:, :1] - far, draws, draws[:, -1:] + far])):
        result[:2, row] = np.interp(bounds, scores, curve)
        result[2, row] = np.interp(0.0, curve, scores) if curve.any() else 0.0
    result[2] = 2 * special.ndtr(-np.abs(result[2]))
    return result

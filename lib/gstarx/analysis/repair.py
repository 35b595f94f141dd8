"""Estimates in place of cells that cannot be trusted."""

import numpy as np
import pandas as pd

from gstarx.data.panel import as_mask, as_panel, series_name
from gstarx.errors import InputError
from gstarx.models.regression.tsr import TSR

_HELPERS = 2
_NEARBY_MONTHS = 6


def replace_suspect(panel: pd.DataFrame, suspect: pd.DataFrame, regression: TSR) -> pd.DataFrame:
    """Return the panel with an estimate in each cell that is True in `suspect`.

    The series is regressed, over its trusted months, on a trend, the regressors of `regression` and
    the two trusted series that explain most of the rest. Its residual is then interpolated from
    the six nearest months. Series without negative values are taken as cube roots. Later months
    are used too, so this prepares a refit and must not come before a test.
    """
    if not isinstance(regression, TSR):
        raise InputError(
            f"replace_suspect takes an unfitted TSR, not a {type(regression).__name__}. Pass the "
            "model's regression."
        )
    panel = as_panel(panel)
    mask, values = as_mask(suspect, panel).to_numpy(), panel.to_numpy()
    calendar = np.column_stack(
        [np.ones(len(panel)), np.arange(len(panel)), regression.design(panel.index)]
    )
    rooted = ((values >= 0) | mask).all(axis=0)
    working, repaired = np.where(rooted, np.cbrt(values), values), values.copy()
    for row, column in np.argwhere(mask):
        trusted = ~mask[:, column]
        if trusted.sum() <= calendar.shape[1] + _HELPERS:
            raise InputError(
                f"Series {series_name(panel.columns[column])} has only {trusted.sum()} trusted "
                "months, too few to estimate the suspect ones. Drop the series."
            )
        estimate = _estimate(working, mask, calendar, row, column)
        repaired[row, column] = max(estimate, 0) ** 3 if rooted[column] else estimate
    return pd.DataFrame(repaired, index=panel.index, columns=panel.columns)


def _estimate(
    working: np.ndarray, mask: np.ndarray, calendar: np.ndarray, row: int, column: int
) -> float:
    def residuals(helpers: list[int]) -> tuple[np.ndarray, np.ndarray]:
        """Of every month, and which months the regression used."""
        used = mask[:, [column, *helpers]].sum(axis=1) == 0
        matrix = np.column_stack([calendar, working[:, helpers]])
        matrix /= np.linalg.norm(matrix, axis=0).clip(min=1e-300)
        slopes = np.linalg.lstsq(matrix[used], working[used, column])[0]
        return working[:, column] - matrix @ slopes, used

    def variance(helpers: list[int]) -> float:
        rest, used = residuals(helpers)
        free = used.sum() - calendar.shape[1] - len(helpers)
        return rest[used] @ rest[used] / free if free > 0 else np.inf

    helpers: list[int] = []
    for _ in range(_HELPERS):
        options = [[*helpers, int(c)] for c in np.flatnonzero(~mask[row]) if c not in helpers]
        helpers = min([helpers, *options], key=variance)
    rest, used = residuals(helpers)
    return working[row, column] - rest[row] + _interpolate(np.where(used, rest, np.nan), row)


def _interpolate(residuals: np.ndarray, row: int) -> float:
    """Kriging: the nearby months' mean if residuals are noise, the nearest ones if they wander."""
    known = np.flatnonzero(np.isfinite(residuals))
    nearest = known[np.argsort(np.abs(known - row), kind="stable")[:_NEARBY_MONTHS]]
    lagged = np.nansum(residuals[1:] * residuals[:-1]) / max(np.nansum(residuals**2), 1e-300)
    memory = np.clip(lagged, 0.0, 0.99)
    covariance = memory ** np.abs(nearest[:, None] - nearest)
    sides = np.column_stack([memory ** np.abs(nearest - row), np.ones(len(nearest))])
    toward, level = np.linalg.solve(covariance, sides).T
    return float((toward + (1 - toward.sum()) * level / level.sum()) @ residuals[nearest])

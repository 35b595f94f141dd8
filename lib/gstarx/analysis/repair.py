"""Estimates in place of cells that cannot be trusted."""

import numpy as np
import pandas as pd

from gstarx.data.panel import SeriesKey, as_mask, as_panel, series_name
from gstarx.errors import InputError
from gstarx.models.regression.tsr import TSR

_HELPERS = 2
_NEARBY_MONTHS = 6
# How many of the most similar series may help with a gap.
_CANDIDATES = 10
# The fewest months with a value, the largest share of empty ones, and the most at the end.
_FEWEST_KNOWN, _MOST_EMPTY, _LONGEST_SILENCE = 3, 0.25, 12
# The months beyond the number of regressors that a series needs to use them and other series.
_SPARE_MONTHS = 8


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
    calendar = _calendar(panel, regression)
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


def gaps_of(panel: pd.DataFrame) -> pd.DataFrame:
    """True in each empty cell after its series' first value."""
    return panel.isna() & panel.notna().cummax()


def beyond_repair(panel: pd.DataFrame) -> dict[SeriesKey, str]:
    """The series that are too short or too empty for their gaps to be estimated, and why."""
    known, reasons = panel.notna().to_numpy(), {}
    for key, rows in zip(panel.columns, map(np.flatnonzero, known.T), strict=True):
        if len(rows) < _FEWEST_KNOWN:
            reasons[key] = f"has values for fewer than {_FEWEST_KNOWN} months"
        elif len(panel) - 1 - rows[-1] > _LONGEST_SILENCE:
            reasons[key] = f"ends in {panel.index[rows[-1]]}, over a year before the data do"
        elif (span := len(panel) - rows[0]) - len(rows) > _MOST_EMPTY * span:
            reasons[key] = f"lacks {span - len(rows)} of its {span} months, over a quarter"
    return reasons


def fill_gaps(panel: pd.DataFrame, regression: TSR) -> pd.DataFrame:
    """Estimate the empty months inside and at the end of each series, as `replace_suspect` does.

    Returns the panel, still NaN before each series starts.
    A series may lack a quarter of its months, and at most 12 at the end.
    """
    panel = as_panel(panel, gaps=True)
    gaps = gaps_of(panel)
    for key, reason in beyond_repair(panel).items():
        if gaps[key].any():
            raise InputError(
                f"Series {series_name(key)} {reason}, so its empty months cannot be estimated. "
                "Fill them in, or drop the series."
            )
    if not gaps.to_numpy().any():
        return panel
    values, calendar = panel.to_numpy(copy=True), _calendar(panel, regression)
    empty, rooted = np.isnan(values), ~(values < 0).any(axis=0)
    working, starts = np.where(rooted, np.cbrt(values), values), empty.argmin(axis=0)
    changes = np.nan_to_num(np.diff(working, axis=0))
    changes /= np.linalg.norm(changes, axis=0).clip(min=1e-300)
    for column in np.flatnonzero(gaps.any()):
        start = starts[column]
        likeness = np.abs(changes[:, column] @ changes)
        similar = np.argsort(-likeness, kind="stable")
        similar = similar[(starts[similar] <= start) & (similar != column)][:_CANDIDATES]
        columns, terms = [column, *similar], calendar[start:]
        if (~empty[:, column]).sum() < np.linalg.matrix_rank(terms) + _SPARE_MONTHS:
            columns, terms = [column], terms[:, :1]
        known, mask = np.nan_to_num(working[start:, columns]), empty[start:, columns]
        for row in np.flatnonzero(mask[:, 0]).tolist():
            estimate = _estimate(known, mask, terms, row, 0)
            values[start + row, column] = max(estimate, 0) ** 3 if rooted[column] else estimate
    return pd.DataFrame(values, index=panel.index, columns=panel.columns)


def _calendar(panel: pd.DataFrame, regression: TSR) -> np.ndarray:
    return np.column_stack(
        [np.ones(len(panel)), np.arange(len(panel)), regression.design(panel.index)]
    )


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

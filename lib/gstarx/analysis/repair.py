"""Estimates in place of cells that cannot be trusted."""

import numpy as np
import pandas as pd

from gstarx.analysis.preconditions import as_regression
from gstarx.data.masks import as_mask
from gstarx.data.panel import SeriesKey, as_panel, series_name, split
from gstarx.errors import InputError
from gstarx.models.regression.regressors import Trend
from gstarx.models.regression.seasons import Months
from gstarx.models.regression.tsr import TSR

# How many other series enter the regression that estimates a cell.
_COVARIATES = 2
_NEARBY_MONTHS = 6
# How many of the most similar series are tried as covariates for a gap.
_CANDIDATES = 10
# The fewest months with a value, the largest share of empty ones, and the most at the end.
_FEWEST_KNOWN, _MOST_EMPTY, _LONGEST_FINAL_GAP = 3, 0.25, 12
# With fewer degrees of freedom, a series is estimated from its own level alone.
_FEWEST_RESIDUAL_DOF = 8


def replace_suspect(panel: pd.DataFrame, suspect: pd.DataFrame, regression: TSR) -> pd.DataFrame:
    """Put an estimate in each cell that is marked as suspect.

    The series is regressed, over its trusted months, on a trend, the regressors of `regression` and
    the two trusted series that explain most of the rest. Its residual is then interpolated from
    the six nearest months. Series without negative values are taken as cube roots. Later months
    are used too, so this prepares a refit and must not come before a test.

    Parameters
    ----------
    panel : DataFrame
        A panel without empty cells, or a frame that `as_panel` accepts.
    suspect : DataFrame of bool
        True in the cells to replace, labelled like the panel. Cells that it lacks are trusted.
    regression : TSR
        Unfitted. Only its regressors are used.

    Returns
    -------
    DataFrame
        A copy of the panel, with the estimates.

    Examples
    --------
    >>> panel, cell = gx.load_tourists(), ("2015-03", ("Arrivals", "Juanda"))
    >>> panel.loc[cell] = 0
    >>> repaired = gx.replace_suspect(panel, panel == 0, gx.TSR(gx.Months()))
    >>> round(repaired.loc[cell]), round(gx.load_tourists().loc[cell])
    (498, 457)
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
        if trusted.sum() <= calendar.shape[1] + _COVARIATES:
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
        elif len(panel) - 1 - rows[-1] > _LONGEST_FINAL_GAP:
            reasons[key] = f"ends in {panel.index[rows[-1]]}, over a year before the data do"
        elif (span := len(panel) - rows[0]) - len(rows) > _MOST_EMPTY * span:
            reasons[key] = f"lacks {span - len(rows)} of its {span} months, over a quarter"
    return reasons


def fill_gaps(
    panel: pd.DataFrame, regression: TSR | None = None, *, train_end: str | pd.Period | None = None
) -> pd.DataFrame:
    """Estimate the empty months inside and at the end of each series, as `replace_suspect` does.

    The other series are chosen among the ten whose monthly changes are most alike. A series with
    under eight more values than there are regressors is estimated from its own level alone. Later
    months are used too, so give `train_end` if a test is to follow.

    Parameters
    ----------
    panel : DataFrame
        A panel with NaN in its empty cells. A series with gaps needs three values, and may lack a
        quarter of the months since its start, at most 12 of them at the end.
    regression : TSR, optional
        Unfitted. Only its regressors are used: by default a trend and the months.
    train_end : month, optional
        The last training month, as for `split`. The estimates up to it then owe nothing to the
        months after it.

    Returns
    -------
    DataFrame
        A copy of the panel with the estimates, still NaN before each series starts.

    Examples
    --------
    >>> panel, cell = gx.load_tourists(), ("2015-03", ("Arrivals", "Juanda"))
    >>> panel.loc[cell] = float("nan")
    >>> round(gx.fill_gaps(panel).loc[cell]), round(gx.load_tourists().loc[cell])
    (498, 457)
    >>> train, test = gx.split(gx.fill_gaps(panel, train_end="2017-12"), "2017-12")
    """
    regression = TSR(Trend(), Months()) if regression is None else as_regression(regression)
    panel = as_panel(panel, gaps=True)
    if train_end is not None:
        train, _ = split(panel.fillna(0), train_end)
        panel = panel.fillna(fill_gaps(panel.loc[train.index], regression))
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
        similarity = np.abs(changes[:, column] @ changes)
        similar = np.argsort(-similarity, kind="stable")
        similar = similar[(starts[similar] <= start) & (similar != column)][:_CANDIDATES]
        columns, terms = [column, *similar], calendar[start:]
        if (~empty[:, column]).sum() < np.linalg.matrix_rank(terms) + _FEWEST_RESIDUAL_DOF:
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
    def residuals(covariates: list[int]) -> tuple[np.ndarray, np.ndarray]:
        """Of every month, and which months the regression used."""
        used: np.ndarray = np.logical_not(mask[:, [column, *covariates]].any(axis=1))
        matrix = np.column_stack([calendar, working[:, covariates]])
        matrix /= np.linalg.norm(matrix, axis=0).clip(min=1e-300)
        slopes = np.linalg.lstsq(matrix[used], working[used, column])[0]
        return working[:, column] - matrix @ slopes, used

    def variance(covariates: list[int]) -> float:
        rest, used = residuals(covariates)
        dof = used.sum() - calendar.shape[1] - len(covariates)
        return rest[used] @ rest[used] / dof if dof > 0 else np.inf

    covariates: list[int] = []
    for _ in range(_COVARIATES):
        options = [[*covariates, int(c)] for c in np.flatnonzero(~mask[row]) if c not in covariates]
        covariates = min([covariates, *options], key=variance)
    rest, used = residuals(covariates)
    return working[row, column] - rest[row] + _interpolate(np.where(used, rest, np.nan), row)


def _interpolate(residuals: np.ndarray, row: int) -> float:
    """Kriging: the nearby months' mean if residuals are noise, the nearest ones if they wander."""
    known = np.flatnonzero(np.isfinite(residuals))
    nearest = known[np.argsort(np.abs(known - row), kind="stable")[:_NEARBY_MONTHS]]
    lagged = np.nansum(residuals[1:] * residuals[:-1]) / max(np.nansum(residuals**2), 1e-300)
    persistence = np.clip(lagged, 0.0, 0.99)
    covariance = persistence ** np.abs(nearest[:, None] - nearest)
    sides = np.column_stack([persistence ** np.abs(nearest - row), np.ones(len(nearest))])
    weights, level = np.linalg.solve(covariance, sides).T
    return float((weights + (1 - weights.sum()) * level / level.sum()) @ residuals[nearest])

"""Estimates in place of cells that cannot be trusted."""

import functools

import numpy as np
import pandas as pd

from gstarx.analysis.preconditions import as_regression
from gstarx.data.calendars import MONTHLY, Calendar, calendar_of
from gstarx.data.masks import as_mask
from gstarx.data.panel import SeriesKey, as_panel, series_name, split
from gstarx.data.period_labels import Period
from gstarx.errors import InputError
from gstarx.models.defaults import default_regression
from gstarx.models.own_terms import own_terms
from gstarx.models.regression.exogenous import Exogenous
from gstarx.models.regression.interventions import Intervention
from gstarx.models.regression.regressors import Regressor
from gstarx.models.regression.seasons import finer_than_months
from gstarx.models.regression.tsr import TSR

# How many other series enter the regression that estimates a cell.
_COVARIATES = 2
_NEARBY = 6
# How many of the most similar series are tried as covariates for a gap.
_CANDIDATES = 10
# The fewest periods with a value, and the largest share of empty ones.
_FEWEST_KNOWN, _MOST_EMPTY = 3, 0.25
# A year may be empty at the end, or this many periods if that is more.
_FINAL_GAP = 3
# From this length on, the regressions share one matrix of cross-products.
_LONG = 500
# With fewer degrees of freedom, a series is estimated from its own level alone.
_FEWEST_RESIDUAL_DOF = 8


def replace_suspect(panel: pd.DataFrame, suspect: pd.DataFrame, regression: TSR) -> pd.DataFrame:
    """Put an estimate in each cell that is marked as suspect.

    The series is regressed, over its trusted periods, on a trend, the regressors of `regression`
    and the two trusted series that explain most of the rest. Its residual is then interpolated from
    the six nearest periods; for days and weeks, from the nearest on either side, fading in a long
    gap to the mean around it. Series without negative values are taken as cube roots. Later periods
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
    (common, own), calendar = _terms(panel, regression), calendar_of(panel.index)
    rooted = ((values >= 0) | mask).all(axis=0)
    working, repaired = np.where(rooted, np.cbrt(values), values), values.copy()
    for column in dict.fromkeys(np.nonzero(mask)[1].tolist()):
        trusted, terms = ~mask[:, column], np.hstack([common, own_terms(own, panel, column)])
        if trusted.sum() <= terms.shape[1] + _COVARIATES:
            raise InputError(
                f"Series {series_name(panel.columns[column])} has only {trusted.sum()} trusted "
                f"{calendar.units}, too few to estimate the suspect ones. Drop the series."
            )
        found = _estimates(working, mask, terms, column, calendar)
        repaired[~trusted, column] = np.maximum(found, 0) ** 3 if rooted[column] else found
    return pd.DataFrame(repaired, index=panel.index, columns=panel.columns)


def gaps_of(panel: pd.DataFrame) -> pd.DataFrame:
    """True in each empty cell after its series' first value."""
    return panel.isna() & panel.notna().cummax()


def beyond_repair(panel: pd.DataFrame) -> dict[SeriesKey, str]:
    """The series that are too short or too empty for their gaps to be estimated, and why."""
    known, reasons, calendar = panel.notna().to_numpy(), {}, calendar_of(panel.index)
    longest, units = max(calendar._years(1), _FINAL_GAP), calendar.units
    limit = "a year" if (calendar.per_year or 0) >= _FINAL_GAP else calendar._count(longest)
    for key, rows in zip(panel.columns, map(np.flatnonzero, known.T), strict=True):
        if len(rows) < _FEWEST_KNOWN:
            reasons[key] = f"has values for fewer than {_FEWEST_KNOWN} {units}"
        elif len(panel) - 1 - rows[-1] > longest:
            reasons[key] = f"ends in {panel.index[rows[-1]]}, over {limit} before the data do"
        elif (span := len(panel) - rows[0]) - len(rows) > _MOST_EMPTY * span:
            reasons[key] = f"lacks {span - len(rows)} of its {span} {units}, over a quarter"
    return reasons


def fill_gaps(
    panel: pd.DataFrame, regression: TSR | None = None, *, train_end: Period | None = None
) -> pd.DataFrame:
    """Estimate the empty periods inside and at the end of each series, as `replace_suspect` does.

    The other series are chosen among the ten whose changes are most alike. A series with
    under eight more values than there are regressors is estimated from its own level alone. Later
    periods are used too, so give `train_end` if a test is to follow.

    Parameters
    ----------
    panel : DataFrame
        A panel with NaN in its empty cells. A series with gaps needs three values, and may lack a
        quarter of the periods since its start, and at the end a year (three half-years
        or years, or ten numbered rows).
    regression : TSR, optional
        Unfitted. Only its regressors are used: by default a trend and the season, and for two
        years or more of days or weeks a smooth yearly wave.
    train_end : period, optional
        The last training period, as for `split`. The estimates up to it then owe nothing to the
        periods after it.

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
    regression = None if regression is None else as_regression(regression)
    panel = as_panel(panel, gaps=True)
    if train_end is not None:
        train, _ = split(panel.fillna(0), train_end)
        panel = panel.fillna(fill_gaps(panel.loc[train.index], regression))
    gaps, calendar = gaps_of(panel), calendar_of(panel.index)
    for key, reason in beyond_repair(panel).items():
        if gaps[key].any():
            raise InputError(
                f"Series {series_name(key)} {reason}, so its empty {calendar.units} cannot be "
                "estimated. Fill them in, or drop the series."
            )
    if not gaps.to_numpy().any():
        return panel
    if regression is None:
        regression = default_regression((), calendar, len(panel))
    values, (design, own) = panel.to_numpy(copy=True), _terms(panel, regression)
    rank_from = functools.cache(lambda start: np.linalg.matrix_rank(design[start:]))
    empty, rooted = np.isnan(values), ~(values < 0).any(axis=0)
    working, starts = np.where(rooted, np.cbrt(values), values), empty.argmin(axis=0)
    changes = np.nan_to_num(np.diff(working, axis=0))
    changes /= np.linalg.norm(changes, axis=0).clip(min=1e-300)
    for column in np.flatnonzero(gaps.any()).tolist():
        start = starts[column]
        similarity = np.abs(changes[:, column] @ changes)
        similar = np.argsort(-similarity, kind="stable")
        similar = similar[(starts[similar] <= start) & (similar != column)][:_CANDIDATES]
        further = own_terms(own, panel, column)
        columns, terms = [column, *similar], np.hstack([design[start:], further])
        if (~empty[:, column]).sum() < rank_from(start) + further.shape[1] + _FEWEST_RESIDUAL_DOF:
            columns, terms = [column], terms[:, :1]
        known, mask = np.nan_to_num(working[start:, columns]), empty[start:, columns]
        found = _estimates(known, mask, terms, 0, calendar)
        values[start:, column][mask[:, 0]] = np.maximum(found, 0) ** 3 if rooted[column] else found
    return pd.DataFrame(values, index=panel.index, columns=panel.columns)


def _terms(panel: pd.DataFrame, regression: TSR) -> tuple[np.ndarray, list[Regressor]]:
    """The terms that all series share, and the regressors that may differ between them."""
    own = [part for part in regression.regressors if isinstance(part, Exogenous | Intervention)]
    shared = TSR(*(part for part in regression.regressors if part not in own)).design(panel.index)
    return np.column_stack([np.ones(len(panel)), np.arange(len(panel)), shared]), list(own)


def _estimates(
    working: np.ndarray, mask: np.ndarray, terms: np.ndarray, column: int, calendar: Calendar
) -> np.ndarray:
    """For the masked cells of a column. Those with the same covariates share a regression."""
    long = len(working) >= _LONG and calendar != MONTHLY
    regressions = (_LongRegressions if long else _Regressions)(working, mask, terms, column)
    variance, rows = functools.cache(regressions.variance), np.flatnonzero(mask[:, column])

    @functools.cache
    def best_of(present: tuple[int, ...]) -> tuple[int, ...]:
        covariates: tuple[int, ...] = ()
        for _ in range(_COVARIATES):
            options = [(*covariates, other) for other in present if other not in covariates]
            covariates = min([covariates, *options], key=variance)
        return covariates

    served: dict[tuple[int, ...], list[int]] = {}
    for row, present in zip(rows.tolist(), ~mask[rows], strict=True):
        served.setdefault(best_of(tuple(present.nonzero()[0].tolist())), []).append(row)
    estimates = working[:, column].copy()
    for covariates, own in served.items():
        rest, at = regressions.residuals(covariates), np.array(own)
        seen = np.where(regressions.used(covariates), rest, np.nan)
        fine = finer_than_months(calendar)
        between = _bridge(seen, at, calendar.horizon) if fine else _interpolate(seen, at)
        estimates[at] = working[at, column] - rest[at] + between
    return estimates[rows]


class _Regressions:
    """Of one column on the terms and some other columns, over the periods that have them all."""

    def __init__(
        self, working: np.ndarray, mask: np.ndarray, terms: np.ndarray, column: int
    ) -> None:
        self._working, self._terms, self._column = working, terms, column
        self._masks = np.ascontiguousarray(mask.T)

    def used(self, covariates: tuple[int, ...]) -> np.ndarray:
        return np.logical_not(self._masks[[self._column, *covariates]].any(axis=0))

    def residuals(self, covariates: tuple[int, ...]) -> np.ndarray:
        """Of every period, used or not."""
        series, used = self._working[:, self._column], self.used(covariates)
        matrix = np.column_stack([self._terms, self._working[:, list(covariates)]])
        matrix /= np.linalg.norm(matrix, axis=0).clip(min=1e-300)
        return series - matrix @ np.linalg.lstsq(matrix[used], series[used])[0]

    def variance(self, covariates: tuple[int, ...]) -> float:
        dof = self.used(covariates).sum() - self._terms.shape[1] - len(covariates)
        return self._squares(covariates) / dof if dof > 0 else np.inf

    def _squares(self, covariates: tuple[int, ...]) -> float:
        rest = self.residuals(covariates)[self.used(covariates)]
        return float(rest @ rest)


class _LongRegressions(_Regressions):
    """The same, from the cross-products of all periods less those of the few that are not used."""

    def __init__(
        self, working: np.ndarray, mask: np.ndarray, terms: np.ndarray, column: int
    ) -> None:
        super().__init__(working, mask, terms, column)
        # Less their levels, which would swamp the cross-products. The first term is a constant.
        self._levels = np.where(mask, 0.0, working).sum(axis=0) / (~mask).sum(axis=0).clip(min=1)
        self._matrix = np.column_stack([terms, np.where(mask, 0.0, working - self._levels)])
        products = self._matrix.T @ self._matrix
        self._sizes = np.sqrt(np.where(products.diagonal() > 0, products.diagonal(), 1.0))
        self._products = products

    def residuals(self, covariates: tuple[int, ...]) -> np.ndarray:
        series = self._working[:, self._column] - self._levels[self._column]
        return series - self._matrix @ self._solve(covariates)[0]

    def _squares(self, covariates: tuple[int, ...]) -> float:
        return self._solve(covariates)[1]

    def _solve(self, covariates: tuple[int, ...]) -> tuple[np.ndarray, float]:
        """A slope for every column of the matrix, and the sum of squared residuals."""
        count = self._terms.shape[1]
        kept = np.array([*range(count), *(count + c for c in (*covariates, self._column))])
        unused, sizes = self._matrix[~self.used(covariates)][:, kept], self._sizes[kept]
        products = (self._products[np.ix_(kept, kept)] - unused.T @ unused) / np.outer(sizes, sizes)
        scaled = np.linalg.lstsq(products[:-1, :-1], products[:-1, -1], rcond=1e-11)[0]
        slopes = np.zeros(len(self._sizes))
        slopes[kept[:-1]] = scaled * sizes[-1] / sizes[:-1]
        return slopes, float((products[-1, -1] - scaled @ products[:-1, -1]) * sizes[-1] ** 2)


def _interpolate(residuals: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Kriging: the nearby periods' mean if residuals are noise, the nearest ones if they wander."""
    known, estimates = np.flatnonzero(np.isfinite(residuals)), []
    lagged = np.nansum(residuals[1:] * residuals[:-1]) / max(np.nansum(residuals**2), 1e-300)
    persistence = np.clip(lagged, 0.0, 0.99)
    for row, place in zip(rows, np.searchsorted(known, rows), strict=True):
        around = known[max(place - _NEARBY, 0) : place + _NEARBY]
        nearest = around[np.argsort(np.abs(around - row), kind="stable")[:_NEARBY]]
        covariance = persistence ** np.abs(nearest[:, None] - nearest)
        sides = np.column_stack([persistence ** np.abs(nearest - row), np.ones(len(nearest))])
        weights, level = np.linalg.solve(covariance, sides).T
        estimates.append((weights + (1 - weights.sum()) * level / level.sum()) @ residuals[nearest])
    return np.array(estimates)


def _bridge(residuals: np.ndarray, rows: np.ndarray, fewest: int) -> np.ndarray:
    """An AR(1) between the two ends of each gap, around the mean of the stretches beside it.

    The stretches are as long as the gap, and hold at least `fewest` values. A few days' weather
    would be a poor guide to the middle of a gap of months.
    """
    known = np.flatnonzero(np.isfinite(residuals))
    values, place = residuals[known], np.searchsorted(known, rows)
    # Half the variance of a change is 1 − ρ of the variance, however many pairs are missing.
    changes = np.diff(values)[np.diff(known) == 1]
    loss = changes @ changes / max(2 * len(changes) * values.var(), 1e-300) if len(changes) else 1
    persistence = np.clip(1 - loss, 0.0, 0.9999)
    left, right = np.maximum(place - 1, 0), np.minimum(place, len(known) - 1)
    starts = np.where(place > 0, known[left], -1)
    ends = np.where(place < len(known), known[right], len(residuals))
    reach, sums = np.maximum(ends - starts, fewest), np.r_[0.0, values.cumsum()]
    first, last = np.maximum(place - reach, 0), np.minimum(place + reach, len(known))
    level = (sums[last] - sums[first]) / (last - first)
    before = np.where(place > 0, persistence ** (rows - starts), 0.0)
    after = np.where(place < len(known), persistence ** (ends - rows), 0.0)
    pull = before * (1 - after**2) * (values[left] - level)
    pull += after * (1 - before**2) * (values[right] - level)
    return level + pull / (1 - (before * after) ** 2)

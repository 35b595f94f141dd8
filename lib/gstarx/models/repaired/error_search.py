"""Choosing the lags of a space-time model, or the orders of ARIMAX, once the regression is set."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from gstarx.data.calendars import Calendar
from gstarx.data.panel import series_name
from gstarx.errors import GstarxError
from gstarx.models.arima.arimax import ARIMAX
from gstarx.models.arima.likelihood import ArmaEstimate
from gstarx.models.arima.order import ARIMAOrder
from gstarx.models.arima.order_selection import _add_lags
from gstarx.models.regression.regression_fit import RegressionFit
from gstarx.models.repaired.own_lags import PRICE, add_own_lags
from gstarx.models.repaired.trials import (
    ALL_SERIES,
    NOT_ESTIMABLE,
    RUNS_AWAY,
    RunawayError,
    Trial,
    label_of,
    require_sane,
)
from gstarx.models.space_time.gstar import GSTARX

_PERIODS_PER_TERM = 8
_SHORT_ORDERS = ({"ar": 1}, {"ma": 1}, {"ar": 1, "ma": 1})


def choose_lags(model: GSTARX, train: pd.DataFrame) -> tuple[GSTARX, list[Trial]]:
    """The model's own criterion picks among ever longer sets, and a stable fit must confirm it."""
    first_stage = model.regression.fit(train)
    variables = len(train.columns.unique("variable")) if model._multivariate else 1
    lag_sets = _growing_lag_sets(first_stage, variables * (int(np.max(model.spatial_order)) + 1))
    criteria = _criteria(model, train, lag_sets)
    notes = {lags: NOT_ESTIMABLE for lags in lag_sets if lags not in criteria}
    ranked = sorted(criteria, key=lambda lags: round(criteria[lags], 6))
    for best in ranked:
        try:
            _require_stable(model.with_options(lags=list(best)), train)
            break
        except GstarxError as error:
            if best == ranked[-1]:
                raise
            notes[best] = RUNS_AWAY if isinstance(error, RunawayError) else NOT_ESTIMABLE
    trials = [
        Trial(
            "lags",
            ALL_SERIES,
            ", ".join(map(str, lags)),
            model.criterion.upper(),
            criteria.get(lags, np.nan),
            lags == best,
            notes.get(lags, ""),
        )
        for lags in lag_sets
    ]
    return model.with_options(lags=list(best)), trials


def _require_stable(model: GSTARX, train: pd.DataFrame) -> None:
    fit, explosive = model.fit(train), np.zeros(train.shape[1], dtype=bool)
    for block in fit._blocks:
        explosive[block.columns] = block.spectral_radius >= 1
    if explosive.any():
        raise RunawayError(explosive)
    require_sane(fit, model.regression)


def _growing_lag_sets(first_stage: RegressionFit, terms_per_lag: int) -> list[tuple[int, ...]]:
    """Lag 1, and then one after another the lags that explain most of each series' own errors."""
    errors, mean = first_stage._random_errors(), first_stage._mean
    terms, scaled = int(mean.used.sum(axis=0).max()), errors / np.abs(errors).max(axis=0)
    # At no price, since the system may find a use for a lag that the series alone hardly need.
    season = first_stage._calendar.season
    added = add_own_lags(scaled, terms, len(errors), season, first_stage._may_choose, -np.inf).lags
    path = list(dict.fromkeys([1, *added]))
    # Lag 2 may matter through the neighbours alone, which the own lags cannot show.
    sets = {(1, 2), *(tuple(sorted(path[: count + 1])) for count in range(len(path)))}
    most = max(int(mean.dof.min()) // (_PERIODS_PER_TERM * terms_per_lag), 1)
    return sorted((lags for lags in sets if len(lags) <= most), key=lambda lags: (len(lags), lags))


def _criteria(
    model: GSTARX, train: pd.DataFrame, lag_sets: list[tuple[int, ...]]
) -> dict[tuple[int, ...], float]:
    """Summed over the variables, each with its best weights. Sets that fail are left out."""
    for count in range(len(lag_sets), 1, -1):
        with suppress(GstarxError):
            choosing = model.with_options(
                lags="auto", candidate_lags=lag_sets[:count], prune_at=None
            )
            table = choosing.fit(train).selection
            # A moving average that did not converge has no criterion.
            best = table.groupby(["lags", "block"])[model.criterion].min().dropna()
            totals = best.groupby("lags").sum(min_count=table["block"].nunique()).dropna().to_dict()
            # Each lag was the best of many, which flatters it.
            if totals:
                return {
                    lags: totals[lags] + PRICE * len(lags) for lags in lag_sets if lags in totals
                }
    return {lag_sets[0]: 0.0}


def choose_orders(
    model: ARIMAX, train: pd.DataFrame, searches: dict[bytes, "OrderSearch"]
) -> tuple[ARIMAX, list[Trial]]:
    """For each series the usual short orders, and then further lags while BIC falls.

    `searches` keeps the estimates, since a retry changes the power of a few series only.
    """
    first_stage = model.regression.fit(train)
    errors, mean = first_stage._random_errors(), first_stage._mean
    orders, trials, calendar = {}, [], first_stage._calendar
    season, allowed = calendar.season, first_stage._may_choose
    seasonal = season > 1 and allowed(season) and len(errors) >= 2 * season
    for column, key in enumerate(train.columns):
        regressors, name = mean.design.matrix(column) * mean.used[:, column], series_name(key)
        series, working = errors[:, column], first_stage._working[:, column]
        estimator = partial(model._estimate, working, series, regressors, name, calendar=calendar)
        search = searches.setdefault(
            series.tobytes() + working.tobytes(), OrderSearch(estimator, calendar)
        )
        start = search.best_short_order(seasonal, bool(model.regression.seasonal_difference))
        orders[key] = start.order
        with suppress(GstarxError):
            orders[key] = _add_lags(start, series, search.estimate, allowed, calendar).order
        trials += search.trials(label_of(key), orders[key])
    distinct = set(orders.values())
    return model.with_options(order=distinct.pop() if len(distinct) == 1 else orders), trials


class OrderSearch:
    """The estimates of one series, each made once."""

    def __init__(self, estimator: partial[ArmaEstimate], calendar: Calendar) -> None:
        self._estimator, self._calendar = estimator, calendar
        self._estimates: dict[ARIMAOrder, ArmaEstimate | None] = {}

    def estimate(self, order: ARIMAOrder) -> ArmaEstimate:
        order = order._for(self._calendar)
        if (estimate := self._estimates.setdefault(order, None)) is None:
            estimate = self._estimates[order] = self._estimator(order)
        return estimate

    def best_short_order(self, seasonal: bool, differenced: bool) -> ArmaEstimate:
        """After a seasonal difference the search starts from a seasonal MA term."""
        white = self.estimate(ARIMAOrder())
        start = ARIMAOrder(seasonal_ma=1 if seasonal and differenced else 0)
        best = self._best(white, [start, *(replace(start, **short) for short in _SHORT_ORDERS)])
        if not seasonal:
            return best
        if not best.order.terms:  # The seasonal MA term may have spoilt every short order.
            best = self._best(best, [ARIMAOrder(**short) for short in _SHORT_ORDERS])
        plain = replace(best.order, seasonal_ma=0)
        return self._best(best, [plain, replace(plain, seasonal_ar=1)])

    def _best(self, incumbent: ArmaEstimate, orders: list[ARIMAOrder]) -> ArmaEstimate:
        estimates = [incumbent]
        for order in orders:
            with suppress(GstarxError):
                if not _flaw(estimate := self.estimate(order)):
                    estimates.append(estimate)
        return min(estimates, key=lambda estimate: estimate.criterion("bic"))

    def trials(self, series: str, chosen: ARIMAOrder) -> list[Trial]:
        return [
            Trial(
                "order",
                series,
                str(order),
                "BIC",
                np.nan if estimate is None else estimate.criterion("bic"),
                order == chosen,
                _flaw(estimate),
            )
            for order, estimate in self._estimates.items()
        ]


def _flaw(estimate: ArmaEstimate | None) -> str:
    if estimate is None:
        return NOT_ESTIMABLE
    return "a unit root" if estimate.ar_unit_root or estimate.ma_unit_root else ""

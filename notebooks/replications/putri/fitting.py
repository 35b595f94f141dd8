"""The thesis's three models, fitted one series at a time as it does."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

import gstarx as gx
from gstarx.errors import ARUnitRootWarning, IterationLimitWarning, MAUnitRootWarning
from gstarx.models.base import join_tables
from gstarx_tools.page.words import joined
from putri.specifications import Key, Series, name

MODELS = ARIMAX, DNN, HYBRID = ("ARIMAX", "DNN", "ARIMAX-DNN")
NO_OPTIMUM = "the joint fit has no optimum, so the two-stage estimator stands in"
_REMARKS: dict[type[Warning], str] = {
    ARUnitRootWarning: "the AR part is at or beyond a unit root",
    MAUnitRootWarning: "the MA part is on a unit root",
    IterationLimitWarning: "the network was still improving at the iteration limit",
}


@dataclass(frozen=True)
class Outcome:
    """A fit, perhaps on the residuals of a separate `regression`, and what was doubtful in it."""

    fit: Any
    regression: Any = None
    remarks: tuple[str, ...] = ()

    @property
    def fitted(self) -> pd.DataFrame:
        if self.regression is None:
            return self.fit.fitted
        # The first month has no difference, so there the regression stands alone.
        return self.regression.fitted.add(self.fit.fitted, fill_value=0)

    def forecast(self, horizon: int) -> pd.DataFrame:
        below = 0 if self.regression is None else self.regression.forecast(horizon)
        return self.fit.forecast(horizon) + below

    @property
    def coefficients(self) -> pd.DataFrame:
        return join_tables(fit.coefficients for fit in (self.regression, self.fit) if fit)


Outcomes = Mapping[Key, Outcome]


def arimax(series: Series, train: pd.DataFrame) -> Outcome:
    return _around_arimax(series, train, lambda model: model)


def network(
    model: str,
    series: Series,
    train: pd.DataFrame,
    training: gx.Training,
    lags: Sequence[int],
    hidden: Sequence[Any],
) -> Outcome:
    options: dict[str, Any] = {"lags": lags, "hidden": hidden, "training": training}
    if model == DNN:
        return _fit_with_remarks(gx.DNN(series.regression, **options), train)
    return _around_arimax(series, train, lambda linear: gx.ARIMAX_DNN(linear, **options))


def as_printed(model: str, series: Series, train: pd.DataFrame, training: gx.Training) -> Outcome:
    if model == ARIMAX:
        return arimax(series, train)
    return network(model, series, train, training, series.lags[model], series.hidden[model])


def remarks(*groups: Outcomes, beyond: Outcomes | None = None) -> list[str]:
    """A sentence for each kind of remark, except those that the fits `beyond` made already."""
    concerned: dict[str, dict[str, None]] = {}
    for key, outcome in (pair for group in groups for pair in group.items()):
        for remark in outcome.remarks:
            if beyond is None or remark not in beyond[key].remarks:
                concerned.setdefault(remark, {})[name(key)] = None
    return [f"Note: {remark} for {joined(names)}." for remark, names in concerned.items()]


def _around_arimax(
    series: Series, train: pd.DataFrame, build: Callable[[gx.ARIMAX], gx.Model]
) -> Outcome:
    regression, first = series.regression, None
    if series.order.d:
        # Lampiran 1 shows OLS on the levels, and then a model of the differenced residuals.
        first = regression.fit(train)
        regression, train = gx.TSR(), first.residuals
    try:
        found = _fit_with_remarks(
            build(gx.ARIMAX(regression, order=series.order, method="joint")), train
        )
    except gx.ConvergenceError:
        found = _fit_with_remarks(build(gx.ARIMAX(regression, order=series.order)), train)
        return Outcome(found.fit, first, (NO_OPTIMUM, *found.remarks))
    return Outcome(found.fit, first, found.remarks)


def _fit_with_remarks(model: gx.Model, train: pd.DataFrame) -> Outcome:
    """Hundreds of fits would repeat the same warnings, so `remarks` states each kind once."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gx.GstarxWarning)
        fit = model.fit(train)
    noted = []
    for warning in caught:
        if warning.category in _REMARKS:
            noted.append(_REMARKS[warning.category])
        else:
            warnings.warn(warning.message, stacklevel=2)
    return Outcome(fit, remarks=tuple(noted))

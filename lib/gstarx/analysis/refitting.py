"""Fitting several models, once or at a series of origins, and what went wrong on the way."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gstarx.data.calendars import Calendar, calendar_of
from gstarx.data.long_form import to_long
from gstarx.data.panel import as_panel
from gstarx.data.period_labels import Period
from gstarx.errors import GstarxError, GstarxWarning, InputError, LeftOutWarning, warn
from gstarx.models.base import Fit, Model
from gstarx.models.estimate_tables import join_tables
from gstarx.models.regression.scenarios import model_without_future, one_step_without_future
from gstarx.parallel import ClusterError, run_each


def prediction_keys(calendar: Calendar) -> list[str]:
    """The columns that tell one prediction of a back-test from another."""
    return ["model", "protocol", "origin", calendar.column, "horizon", "variable", "location"]


def fit_each(
    models: Mapping[str, Model], panel: pd.DataFrame, *, skip_failures: bool = False
) -> dict[str, Any]:
    """Fit several models to the same panel.

    Parameters
    ----------
    models : mapping
        Unfitted models, by the names that they are to have in tables.
    panel : DataFrame
        The training periods.
    skip_failures : bool, default False
        Leave out a model that cannot be fitted, with a `LeftOutWarning`. None may be left.

    Returns
    -------
    dict
        The fits by name, in the order of `models`.

    Examples
    --------
    >>> gx.fit_each({"naive": gx.SeasonalNaive(), "GSTAR": gx.GSTAR()}, gx.load_tourists())
    {'naive': <Seasonal naive fitted to 4 series, 2012-01 to 2018-12>,
     'GSTAR': <GSTAR fitted to 4 series, 2012-01 to 2018-12>}
    """
    if not isinstance(models, Mapping) or not all(isinstance(m, Model) for m in models.values()):
        raise InputError('Give unfitted models by name, as in {"GSTAR": gx.GSTAR()}.')
    panel, fits = as_panel(panel, gaps=True), {}
    for name, model in models.items():
        try:
            fits[name] = model.fit(panel)
        except GstarxError as error:
            # A cluster's failure is no fault of the model's.
            if not skip_failures or isinstance(error, ClusterError):
                error.add_note(f'The model is "{name}".')
                raise
            warn(f"{name} is left out. {error}", LeftOutWarning)
    return fits


@dataclass
class _Run:
    """One model at one origin: first the task, then its outcome."""

    name: str
    model: Model
    origin: Period
    fit: Fit | None = None
    table: pd.DataFrame | None = None
    error: GstarxError | None = None
    warned: list[tuple[type[Warning], str]] = field(default_factory=list)


def predict_from_origins(
    models: Mapping[str, Model],
    panel: pd.DataFrame,
    origins: Sequence[Period],
    horizon: int,
    level: Any,
    workers: int | None,
    skip_failures: bool,
    future_known: bool,
) -> pd.DataFrame:
    """The predictions of the models that could be fitted at every origin."""

    def run_all(runs: list[_Run], *, keep_fits: bool) -> list[_Run]:
        tasks = [(run, panel, horizon, level, keep_fits, future_known) for run in runs]
        done = run_each(_fit_and_predict, tasks, workers=workers)
        for run in done:
            if run.error and not skip_failures:
                raise _error_of(run)
        return done

    first = [_Run(name, model, origins[0]) for name, model in models.items()]
    runs = run_all(first, keep_fits=len(origins) > 1)
    later = [
        _Run(run.name, run.model, origin, run.fit)
        for run in runs
        if not run.error
        for origin in origins[1:]
    ]
    runs += run_all(later, keep_fits=False)
    failures = [run for run in runs if run.error]
    failed = {run.name for run in failures}
    if len(failed) == len(models):
        raise _error_of(failures[0])
    _warn_of_failures(failures)
    kept = [run for name in models if name not in failed for run in runs if run.name == name]
    _reissue_warnings(kept)
    return join_tables(run.table for run in kept)


def _fit_and_predict(
    task: _Run, panel: pd.DataFrame, horizon: int, level: Any, keep_fit: bool, future_known: bool
) -> _Run:
    run = _Run(task.name, task.model, task.origin)
    train = panel.loc[: run.origin]
    test, keys = panel.iloc[len(train) :].head(horizon), prediction_keys(calendar_of(panel.index))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GstarxWarning)
        try:
            model = run.model._known_at(run.origin)
            if not future_known:
                model = model_without_future(model, train.index)
            fit = model.fit(train) if task.fit is None else task.fit._refit(model, train)
            run.table = _both_protocols(fit, test, level, future_known).assign(
                model=run.name, origin=str(run.origin)
            )
            run.table = run.table[[*keys, *run.table.columns.drop(keys)]]
            run.fit = fit if keep_fit else None
        except GstarxError as error:
            run.error = error
    run.warned = list(dict.fromkeys((entry.category, str(entry.message)) for entry in caught))
    return run


def _both_protocols(fit: Fit, test: pd.DataFrame, level: Any, future_known: bool) -> pd.DataFrame:
    predicted = fit.one_step(test) if future_known else one_step_without_future(fit, test)
    # Cut off at zero like a forecast with intervals, so that no score depends on `level`.
    one_step = to_long(np.maximum(predicted, fit._floor), "forecast")
    if level is None:
        ahead = to_long(np.maximum(fit.forecast(len(test)), fit._floor), "forecast")
    else:
        ahead = fit.forecast(len(test), level=level)
    table = join_tables([ahead.assign(protocol="multi_step"), one_step.assign(protocol="one_step")])
    steps = {period: step for step, period in enumerate(test.index.astype(str), start=1)}
    return table.assign(horizon=table[test.index.name].map(steps))


def _error_of(run: _Run) -> GstarxError:
    kind = type(run.error) if run.error else GstarxError
    return kind(f"{run.name} at origin {run.origin}: {run.error}")


def _warn_of_failures(failures: Sequence[_Run]) -> None:
    """Each model's first failure, with the models that share it."""
    names_by_cause: dict[tuple[Period, str], list[str]] = {}
    for name in dict.fromkeys(run.name for run in failures):
        first = next(run for run in failures if run.name == name)
        names_by_cause.setdefault((first.origin, str(first.error)), []).append(name)
    for (origin, cause), names in names_by_cause.items():
        warn(
            f"Left out for failing at origin {origin}: {', '.join(names)}. {cause}", LeftOutWarning
        )


def _reissue_warnings(runs: Sequence[_Run]) -> None:
    """Each message once: models that share a regression also share its warnings."""
    sources: dict[tuple[type[Warning], str], dict[str, list[str]]] = {}
    for run in runs:
        for entry in run.warned:
            sources.setdefault(entry, {}).setdefault(run.name, []).append(str(run.origin))
    for (category, message), origins_of in sources.items():
        names_at: dict[str, list[str]] = {}
        for name, origins in origins_of.items():
            where = f"origins {', '.join(origins)}" if len(origins) > 1 else f"origin {origins[0]}"
            names_at.setdefault(where, []).append(name)
        source = "; ".join(f"{', '.join(names)} at {where}" for where, names in names_at.items())
        warn(f"{source}: {message}", category)

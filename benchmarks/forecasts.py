"""Auto against statsforecast and the repaired models: time and accuracy on the test months."""

from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

import gstarx as gx
from benchmarks.task import Job, Task, java
from gstarx.models.auto.candidate_processes import Timeline

_LEVELS = [80, 95]
_COLUMNS = {"": "forecast"} | {
    f"-{theirs}-{level}": f"{ours}_{level}"
    for level in _LEVELS
    for theirs, ours in (("lo", "lower"), ("hi", "upper"))
}
# statsforecast's class and its options. R's auto.arima too approximates at this length.
_PEERS: dict[str, tuple[str, dict[str, Any]]] = {
    "AutoETS": ("AutoETS", {}),
    "AutoARIMA": ("AutoARIMA", {"approximation": True}),
    "Airline ARIMA": ("ARIMA", {"order": (0, 1, 1), "seasonal_order": (0, 1, 1)}),
}
_WITH_REGRESSORS = ("AutoARIMA", "Airline ARIMA")
_REPAIRED = ("Repaired ARIMAX", "Repaired GSTARX")


def our_model(flow: str, name: str) -> Job:
    study = java(flow)
    return lambda: study.models[name].fit(study.train).forecast(len(study.test), level=_LEVELS)


def calendars(flow: str) -> list[pd.DataFrame]:
    """Auto's own holiday windows, and a few wide ones. Both come with Auto's working days."""
    study = java(flow)
    auto: Any = study.models["Auto"]
    months = study.panel.index
    calendar = Timeline(auto.holidays, auto.working_days, months[0])
    narrow = pd.DataFrame(calendar.windows(len(months)), months, calendar.names)
    wide = gx.TSR(gx.HolidayWindows(*auto.holidays, working_days=auto.working_days)).design(months)
    return [part.assign(working_days=calendar.working_days(len(months))) for part in (narrow, wide)]


@cache
def best_calendar(flow: str) -> pd.DataFrame:
    """The better one for the airline ARIMA in the last training months.

    Auto ties its many windows together by a prior. A peer has none, and may do better with fewer.
    """
    study = java(flow)
    past, held_out = study.train[: -len(study.test)], study.train[-len(study.test) :]

    def error(calendar: pd.DataFrame) -> float:
        table = peer_job("Airline ARIMA", past, held_out, calendar)()
        return gx.smape(held_out, gx.from_long(table, "forecast")).mean()

    return min(calendars(flow), key=error)


def peer_job(name: str, train: pd.DataFrame, test: pd.DataFrame, calendar: pd.DataFrame) -> Job:
    """On logarithms, and on every core. Only the labels of `test` are used."""
    from statsforecast import StatsForecast, models

    kind, options = _PEERS[name]
    model = getattr(models, kind)(season_length=12, alias=name, **options)
    known, ahead = (
        calendar.loc[months].set_axis(months.to_timestamp().rename("ds")).reset_index()
        for months in (train.index, test.index)
    )
    logs = np.log(train).to_numpy().T
    past = pd.concat(known.assign(unique_id=i, y=y) for i, y in enumerate(logs))
    future = pd.concat(ahead.assign(unique_id=i) for i in range(len(logs)))

    def job() -> pd.DataFrame:
        peer = StatsForecast([model], freq="MS", n_jobs=-1)
        table = peer.forecast(len(test), past, future if model.uses_exog else None, level=_LEVELS)
        columns = {ours: np.exp(table[name + end].to_numpy()) for end, ours in _COLUMNS.items()}
        return gx.to_long(test).drop(columns="value").assign(**columns)

    return job


def their_model(flow: str, name: str) -> Job:
    study = java(flow)
    calendar = (
        best_calendar(flow) if name in _WITH_REGRESSORS else pd.DataFrame(index=study.panel.index)
    )
    return peer_job(name, study.train, study.test, calendar)


def accuracy(flow: str, peer: str, ours: pd.DataFrame, theirs: pd.DataFrame) -> str:
    study = java(flow)
    both = pd.concat([ours.assign(model="ours"), theirs.assign(model="theirs")])
    steps = both.groupby(["model", "variable", "location"]).cumcount().to_numpy() + 1
    labelled = both.assign(protocol="multi_step", origin=study.settings.train_end, horizon=steps)
    scores = gx.Backtest(labelled, study.panel).scores()
    names = {"smape": "sMAPE", "coverage_80": "80% coverage", "coverage_95": "95% coverage"}
    parts = [
        "{} {:.1f} against {:.1f}".format(words, *scores[name]) for name, words in names.items()
    ]
    if peer in _WITH_REGRESSORS:
        parts.append(f"the peer has {best_calendar(flow).shape[1] - 1} holiday windows")
    return "; ".join(parts)


TASKS = [
    Task(
        f"Auto with intervals, 15 {flow} series",
        partial(our_model, flow, "Auto"),
        peer,
        partial(their_model if peer in _PEERS else our_model, flow, peer),
        partial(accuracy, flow, peer),
        flow,
        rounds=1,  # These jobs take seconds, so one round is steady enough.
    )
    for peer in (*_PEERS, *_REPAIRED)
    for flow in ("inflow", "outflow")
]

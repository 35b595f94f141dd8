"""Auto against statsforecast's automatic models: time and accuracy on the test months."""

from functools import partial

import numpy as np
import pandas as pd

import gstarx as gx
from benchmarks.task import Job, Task, java

_LEVELS = [80, 95]
_COLUMNS = {"": "forecast"} | {
    f"-{theirs}-{level}": f"{ours}_{level}"
    for level in _LEVELS
    for theirs, ours in (("lo", "lower"), ("hi", "upper"))
}


def our_auto(flow: str) -> Job:
    study = java(flow)
    return lambda: study.models["Auto"].fit(study.train).forecast(len(study.test), level=_LEVELS)


def their_model(flow: str, name: str) -> Job:
    """AutoARIMA gets logarithms, and the fortnights before and after Eid. Both use every core."""
    from statsforecast import StatsForecast, models

    study, logged = java(flow), name == "AutoARIMA"
    panel, train, horizon = study.panel, len(study.train), len(study.test)
    windows = gx.TSR(gx.HolidayWindows("eid_al_fitr", edges=(-14, 0, 14))).design(panel.index)
    calendar = (windows if logged else windows[[]]).set_axis(
        panel.index.to_timestamp().rename("ds")
    )
    values = (np.log(panel) if logged else panel).to_numpy()
    series = [calendar.assign(unique_id=i, y=y).reset_index() for i, y in enumerate(values.T)]
    past = pd.concat(rows[:train] for rows in series)
    future = pd.concat(rows[train:] for rows in series).drop(columns="y") if logged else None

    def job() -> pd.DataFrame:
        peer = StatsForecast([getattr(models, name)(season_length=12)], freq="MS", n_jobs=-1)
        table = peer.forecast(horizon, past, X_df=future, level=_LEVELS)
        back = np.exp if logged else partial(np.maximum, 0)
        columns = {ours: back(table[name + end].to_numpy()) for end, ours in _COLUMNS.items()}
        return gx.to_long(study.test).drop(columns="value").assign(**columns)

    return job


def accuracy(flow: str, ours: pd.DataFrame, theirs: pd.DataFrame) -> str:
    study = java(flow)
    both = pd.concat([ours.assign(model="ours"), theirs.assign(model="theirs")])
    steps = both.groupby(["model", "variable", "location"]).cumcount().to_numpy() + 1
    labelled = both.assign(protocol="multi_step", origin=study.settings.train_end, horizon=steps)
    scores = gx.Backtest(labelled, study.panel).scores()
    names = {"smape": "sMAPE", "coverage_80": "80% coverage", "coverage_95": "95% coverage"}
    return "; ".join(
        "{} {:.1f} against {:.1f}".format(words, *scores[name]) for name, words in names.items()
    )


TASKS = [
    Task(
        f"Auto with intervals, 15 {flow} series",
        partial(our_auto, flow),
        peer,
        partial(their_model, flow, peer),
        partial(accuracy, flow),
        flow,
    )
    for peer in ("AutoETS", "AutoARIMA")
    for flow in ("inflow", "outflow")
]

"""How time and memory grow with the number of locations: a fit, and a forecast with intervals."""

import time
from functools import partial
from pathlib import Path

import pandas as pd

import gstarx as gx
from benchmarks.commands import CommandTask, Row
from benchmarks.task import invented, peak_mb

LOCATIONS = (5, 50, 500)
_MONTHS, _HORIZON, _LEVELS = 216, 12, (80, 95)
_MOST_RUNS, _SECONDS_TO_REPEAT = 10, 3
_REGRESSION = gx.TSR(gx.Trend(), gx.Months(), gx.HolidayWeeks("eid_al_fitr"))
# Each with its number of variables.
_MODELS: dict[str, tuple[gx.Model, int]] = {
    "GSTARX by OLS": (gx.GSTARX(_REGRESSION, method="ols"), 1),
    "GSTARX by SUR": (gx.GSTARX(_REGRESSION, covariance="shrunk"), 1),
    "MGSTARX by SUR": (gx.MGSTARX(_REGRESSION, covariance="shrunk"), 2),
    "Auto": (gx.Auto(holidays="eid_al_fitr"), 1),
}


def _name(model: str, locations: int) -> str:
    return f"Growth: {model}, {locations} locations"


def _cost(name: str, locations: int, _: Path) -> Row:
    model, variables = _MODELS[name]
    model.fit(invented(variables, 2, _MONTHS)).forecast(1, level=_LEVELS)  # Loads the libraries.
    panel = invented(variables, locations, _MONTHS)
    runs: list[tuple[float, float]] = []
    deadline = time.perf_counter() + _SECONDS_TO_REPEAT
    while len(runs) < _MOST_RUNS and (start := time.perf_counter()) < deadline:
        fit = model.fit(panel)
        fitting = time.perf_counter() - start
        fit.forecast(_HORIZON, level=_LEVELS)
        runs.append((time.perf_counter() - start, fitting))
        del fit
    seconds, fitting = min(runs)
    note = (
        f"simulated data; {panel.shape[1]} series of {_MONTHS} months; the fit alone takes "
        f"{fitting:.3g} seconds"
    )
    return {"seconds": seconds, "peak_mb": peak_mb(), "note": note}


def draw(table: pd.DataFrame, path: Path) -> None:
    """The curves, from whichever of their rows the table of benchmarks has."""
    from gstarx.plot import looks, style

    style.use_style()
    units = {"seconds": "Seconds", "peak_mb": "Megabytes"}
    title = "A fit and a year's forecast with intervals, by the number of locations"
    figure, row = style.panels(["Time", "Peak memory of the process"], title, height=5)
    rows = table.drop_duplicates("task").set_index("task")
    for axes, (column, unit) in zip(row, units.items(), strict=True):
        for number, model in enumerate(_MODELS):
            values = rows[column].reindex([_name(model, count) for count in LOCATIONS])
            axes.plot(LOCATIONS, values, label=model, **looks.nth(number))
        axes.set(xscale="log", yscale="log", xlabel="Locations", ylabel=unit)
        axes.set_xticks(LOCATIONS, map(str, LOCATIONS))
        axes.set_xticks([], minor=True)
    row[1].set(yscale="linear", ylim=(0, 1.08 * row[1].dataLim.y1))
    style.finish(figure).savefig(path, dpi=150, metadata={"Software": None})


TASKS = [
    CommandTask(_name(model, locations), partial(_cost, model, locations))
    for model in _MODELS
    for locations in LOCATIONS
]

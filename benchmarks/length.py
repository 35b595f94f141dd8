"""How time and memory grow with the length: the wind's days, and ten times as many."""

import time
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import gstarx as gx
from benchmarks.commands import CommandTask, Row
from benchmarks.long_seasons import wind
from benchmarks.task import peak_mb

_TIMES, _RUNS, _LEVELS = 10, 3, (80, 95)
_THIRTY_YEARS = 10_957
_REGRESSION = gx.TSR(gx.Intercept(), gx.Fourier(365.25, 2))
_MODELS: dict[str, gx.Model] = {"GSTARX": gx.GSTARX(_REGRESSION, lags=3), "Auto": gx.Auto()}


def _repeated(days: int, stations: int) -> pd.DataFrame:
    """The wind over and over. Each further dozen of stations starts a few years later in it."""
    values = wind().panel.to_numpy()
    dozens, places = np.divmod(np.arange(stations), values.shape[1])
    rows = (np.arange(days)[:, None] + 730 * dozens) % len(values)
    columns = pd.MultiIndex.from_product([["Wind"], [f"Station {n + 1}" for n in range(stations)]])
    periods = pd.period_range("1961-01-01", periods=days, freq="D")
    return gx.as_panel(pd.DataFrame(values[rows, places], periods, columns))


def _cost(model: gx.Model, panel: pd.DataFrame, runs: int = _RUNS) -> np.ndarray:
    """The seconds of the fit, those with the forecast, and the most megabytes allocated at once."""
    warnings.filterwarnings("ignore", ".*under two years", gx.GstarxWarning)
    horizon, times = gx.Calendar.of(panel).horizon, []
    model.fit(panel.iloc[:800, :2]).forecast(1, level=_LEVELS)  # Loads the libraries.
    for _ in range(runs):
        start = time.process_time()
        fit = model.fit(panel)
        fitting = time.process_time() - start
        fit.forecast(horizon, level=_LEVELS)
        times.append((fitting, time.process_time() - start))
    # The whole process is mostly libraries, which would hide the growth.
    tracemalloc.start()
    model.fit(panel).forecast(horizon, level=_LEVELS)
    allocated = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return np.r_[np.min(times, axis=0), allocated]


def _tenfold(name: str, days: int, _: Path) -> Row:
    short, long = (_cost(_MODELS[name], _repeated(n, 12)) for n in (days // _TIMES, days))
    note = (
        "Irish wind data, repeated; {:.1f} times the fit's time, {:.1f} times the time with the "
        "forecast, {:.1f} times the memory; ".format(*long / short)
        + f"the fit alone takes {long[0]:.3g} seconds against {short[0]:.3g}; "
        f"{long[2]:.0f} MB allocated against {short[2]:.0f}"
    )
    timing = {"seconds": long[1], "peer_seconds": short[1], "speedup": short[1] / long[1]}
    return timing | {"peak_mb": peak_mb(), "note": note}


def _many_stations(_: Path) -> Row:
    few, many = (_cost(_MODELS["GSTARX"], _repeated(_THIRTY_YEARS, n), 1) for n in (10, 100))
    note = (
        f"Irish wind data, repeated; {many[1] / few[1]:.1f} times the time; the fit alone takes "
        f"{many[0]:.3g} seconds; {many[2]:.0f} MB allocated against {few[2]:.0f}"
    )
    timing = {"seconds": many[1], "peer_seconds": few[1], "speedup": few[1] / many[1]}
    return timing | {"peak_mb": peak_mb(), "note": note}


TASKS = [
    CommandTask(
        f"Length: {name}, 12 series of {days} days",
        partial(_tenfold, name, days),
        f"itself on {days // _TIMES} days",
    )
    # Auto learns from 15 years at most, so only a shorter pair shows how its cost grows.
    for name, days in (("GSTARX", 65_740), ("Auto", 65_740), ("Auto", 5470))
]
TASKS.append(
    CommandTask(
        f"Length: GSTARX, 100 series of {_THIRTY_YEARS} days", _many_stations, "itself on 10 series"
    )
)

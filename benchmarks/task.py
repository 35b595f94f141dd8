"""What a benchmark consists of, and the data that the tasks share."""

import functools
import resource
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gstarx as gx
from gstarx_tools.study.params import read_params
from gstarx_tools.study.storage import load_study
from gstarx_tools.study.study import Study

PROJECT = Path(__file__).parents[1]
Job = Callable[[], Any]


@dataclass(frozen=True)
class Task:
    """`ours` and `theirs` prepare, untimed, and return the job to be timed.

    `compare` takes both jobs' results, raises unless they did the same work, and returns a note.
    In each of the `rounds`, both are timed with one thread and with all.
    """

    name: str
    ours: Callable[[], Job]
    peer: str = ""
    theirs: Callable[[], Job] | None = None
    compare: Callable[[Any, Any], str] | None = None
    flow: str = "inflow"
    rounds: int = 4


def noise_panel(variables: list[str], locations: list[str], months: int) -> pd.DataFrame:
    """Seeded series that correlate with each other and over time."""
    random = np.random.default_rng(0)
    columns = pd.MultiIndex.from_product([variables, locations])
    values = random.normal(size=(months, len(columns))) + random.normal(size=(months, 1))
    values[1:] += 0.4 * values[:-1]
    return gx.as_panel(
        pd.DataFrame(values, pd.period_range("2000-01", periods=months, freq="M"), columns)
    )


def invented(variables: int, locations: int, months: int) -> pd.DataFrame:
    """Whole numbers of several sizes, with growth, a season and a peak at Eid."""
    places = [f"Place {number + 1}" for number in range(locations)]
    noise = noise_panel([f"Kind {number + 1}" for number in range(variables)], places, months)
    eid = gx.TSR(gx.HolidayWindows("eid_al_fitr", edges=(-14, 7))).design(noise.index).to_numpy()
    time = np.arange(months)[:, None]
    sizes = np.random.default_rng(1).uniform(9, 13, noise.shape[1])
    pattern = 0.004 * time + 0.1 * np.sin(time * np.pi / 6) + 0.5 * eid
    return np.exp(0.05 * noise + sizes + pattern).round()


def peak_mb() -> int:
    """Of this whole process so far, Python and libraries included."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return round(peak / 2 ** (20 if sys.platform == "darwin" else 10))


@functools.cache
def java(flow: str = "inflow") -> Study:
    """The study; without the bank file, simulated data of the same shape under another name."""
    try:
        return load_study(PROJECT, f"java_{flow}")
    except gx.DownloadError:
        settings = read_params(PROJECT).studies[f"java_{flow}"]
        panel = noise_panel(settings.data.variables or [], settings.data.locations or [], 234)
        return Study("simulated", settings, panel + 10)


def java_errors() -> pd.DataFrame:
    study = java()
    return study.regression.fit(study.train).residuals

"""The two commands, as whole processes on invented files: start-up, reading, fitting, writing."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gstarx as gx
from benchmarks.task import invented

_ROUNDS, _HORIZON = 5, 18
_MONTHS = (
    *("Januari", "Februari", "Maret", "April", "Mei", "Juni", "Juli"),
    *("Agustus", "September", "Oktober", "November", "Desember"),
)
_IMPORTS = "import pandas, statsmodels.api"
_GSTARX = [sys.executable, "-m", "gstarx"]
# A process inherits its parent's peak of memory, so a small one stands between.
_STOPWATCH = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""
Row = dict[str, Any]


@dataclass(frozen=True)
class CommandTask:
    """`run` gets an empty folder, and returns the measured columns."""

    name: str
    run: Callable[[Path], Row]
    peer: str = ""

    def measure(self) -> Row:
        with tempfile.TemporaryDirectory() as folder:
            return {"task": self.name, "peer": self.peer} | self.run(Path(folder))


def cost_of(command: Sequence[str | Path]) -> tuple[float, float]:
    """Seconds, and the megabytes of the largest process."""
    done = subprocess.run(
        [sys.executable, "-c", _STOPWATCH, *command], capture_output=True, encoding="locale"
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    seconds, peak = map(float, done.stdout.split())
    return seconds, peak / 2 ** (20 if sys.platform == "darwin" else 10)


def _against(ours: Sequence[str | Path], theirs: Sequence[str | Path]) -> tuple[Row, float, float]:
    """The row, and the ratios of time and memory. They take turns, to meet the same load."""
    best = np.min([[cost_of(ours), cost_of(theirs)] for _ in range(_ROUNDS)], axis=0)
    (seconds, peak), (peer_seconds, peer_peak) = best
    row = {"seconds": seconds, "peer_seconds": peer_seconds, "speedup": peer_seconds / seconds}
    return row | {"peak_mb": round(peak)}, seconds / peer_seconds, peak / peer_peak


def _forecast(folder: Path, series: int) -> list[str | Path]:
    file = folder / f"{series}.csv"
    gx.to_long(invented(3, series // 3, 234)).to_csv(file, index=False)
    return [*_GSTARX, "forecast", file, "--horizon", str(_HORIZON), "--holiday", "eid_al_fitr"]


def against_imports(folder: Path) -> Row:
    row, time, _ = _against(_forecast(folder, 15), [sys.executable, "-c", _IMPORTS])
    return row | {"note": f"simulated data; {time:.2f} times the peer's time (target: at most 2)"}


def against_a_tenth(series: int, folder: Path) -> Row:
    row, time, memory = _against(_forecast(folder, series), _forecast(folder, series // 10))
    ratios = f"{time:.2f} times the time and {memory:.2f} times the memory"
    return row | {"note": f"simulated data; {ratios} (target: at most 12)"}


def report(folder: Path) -> Row:
    """From one file a year, laid out as Statistics Indonesia does."""
    panel = invented(2, 5, 72).iloc[:, :9].astype(int)
    for year, rows in panel.groupby(panel.index.year):
        lines = [
            ["Tempat", *[""] * 26],
            ["", "Jumlah (Orang)", *[""] * 25],
            ["", "Kind 1", *[""] * 12, "Kind 2", *[""] * 12],
            ["", *[year, *[""] * 12] * 2],
            ["", *[*_MONTHS, "Tahunan"] * 2],
        ]
        for place in rows["Kind 1"]:
            blocks = [rows.get((kind, place)) for kind in ("Kind 1", "Kind 2")]
            cells = [["-"] * 13 if block is None else [*block, block.sum()] for block in blocks]
            lines.append([place, *cells[0], *cells[1]])
        pd.DataFrame(lines).to_csv(folder / f"{year}.csv", header=False, index=False)
    files = sorted(folder.glob("*.csv"))
    seconds, peak = cost_of(
        [*_GSTARX, "report", *files, "--holiday", "eid_al_fitr", "--out", folder / "report"]
    )
    note = "simulated data; one run (target: under 180 seconds); memory of the largest process"
    return {"seconds": seconds, "peak_mb": round(peak), "note": note}


TASKS = [
    CommandTask("gstarx forecast, 15 series of 234 months", against_imports, _IMPORTS),
    *(
        CommandTask(
            f"gstarx forecast, {series} series of 234 months",
            partial(against_a_tenth, series),
            f"itself on {series // 10} series",
        )
        for series in (150, 1500)
    ),
    CommandTask("gstarx report, 9 series of 72 months", report),
]

"""Timing a task and its peer."""

import resource
import sys
import time
from typing import Any

from threadpoolctl import threadpool_limits

from benchmarks.task import Job, Task, java_inflow

_BUDGET_SECONDS, _LEAST_RUNS = 3.0, 3


def best_time(job: Job) -> tuple[float, Any]:
    """The fastest of several runs after a warm-up, with one thread or all, whichever is faster."""
    result, times = job(), []
    for threads in (1, None):
        with threadpool_limits(threads):
            runs: list[float] = []
            while len(runs) < _LEAST_RUNS or sum(runs) < _BUDGET_SECONDS / 2:
                start = time.perf_counter()
                job()
                runs.append(time.perf_counter() - start)
        times += runs
    return min(times), result


def measure(task: Task) -> dict[str, Any]:
    seconds, ours = best_time(task.ours())
    # The whole process, Python and libraries included, before the peer is imported.
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    row = {"task": task.name, "peer": task.peer, "seconds": seconds}
    row["peak_mb"] = round(peak / (2**20 if sys.platform == "darwin" else 2**10))
    if task.theirs and task.compare:
        peer_seconds, theirs = best_time(task.theirs())
        note = f"{java_inflow().name} data; {task.compare(ours, theirs)}"
        row |= {"peer_seconds": peer_seconds, "speedup": peer_seconds / seconds, "note": note}
    return row

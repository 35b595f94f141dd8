"""Timing a task and its peer."""

import time
from typing import Any

from threadpoolctl import threadpool_limits

from benchmarks.commands import CommandTask
from benchmarks.task import Job, Task, java, peak_mb

_SECONDS_A_TURN, _TOO_LONG_TO_REPEAT = 0.3, 20


def best_times(*jobs: Job, rounds: int = Task.rounds) -> list[float]:
    """Each job's fastest run, with one thread or all. They take turns, to meet the same load."""
    times: list[list[float]] = [[] for _ in jobs]
    for threads in (1, None) * rounds:
        with threadpool_limits(threads):
            for job, runs in zip(jobs, times, strict=True):
                deadline = time.perf_counter() + _SECONDS_A_TURN
                while (start := time.perf_counter()) < deadline:
                    job()
                    runs.append(time.perf_counter() - start)
    return [min(runs) for runs in times]


def measure(task: Task | CommandTask) -> dict[str, Any]:
    if isinstance(task, CommandTask):
        return task.measure()
    ours = task.ours()
    result = ours()
    row = {"task": task.name, "peak_mb": peak_mb()}  # Before the peer is imported.
    if not (task.theirs and task.compare):
        return row | {"seconds": best_times(ours)[0]}
    theirs = task.theirs()
    start = time.perf_counter()
    their_result = theirs()
    peer_seconds = time.perf_counter() - start
    note = f"{java(task.flow).name} data; {task.compare(result, their_result)}"
    if peer_seconds > _TOO_LONG_TO_REPEAT:
        (seconds,) = best_times(ours, rounds=task.rounds)
    else:
        seconds, peer_seconds = best_times(ours, theirs, rounds=task.rounds)
    timing = {"seconds": seconds, "peer_seconds": peer_seconds, "speedup": peer_seconds / seconds}
    return row | timing | {"peer": task.peer, "note": note}

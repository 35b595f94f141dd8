"""Two runs of DVC side by side. One alone leaves a core idle for most of the time."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

# The long stages take all cores by themselves, so more lanes would gain little.
_AT_ONCE = 2


class Lane(NamedTuple):
    """Stages to run in order, once the earlier lanes named in `after` are done."""

    name: str
    stages: list[str]
    after: set[str]


def run_lanes(lanes: Sequence[Lane], run: Callable[[list[str]], int]) -> list[str]:
    """Return the lanes that failed. After a failure, no further one starts."""
    stop, failed = threading.Event(), []
    started: dict[str, Future[None]] = {}

    def attempt(lane: Lane, earlier: list[Future[None]]) -> None:
        for future in earlier:
            future.result()
        if lane.stages and not stop.is_set() and run(lane.stages):
            stop.set()
            failed.append(lane.name)

    with ThreadPoolExecutor(_AT_ONCE) as pool:
        try:
            for lane in lanes:
                earlier = [started[name] for name in lane.after if name in started]
                started[lane.name] = pool.submit(attempt, lane, earlier)
            for future in started.values():
                future.result()
        finally:
            stop.set()
    return failed

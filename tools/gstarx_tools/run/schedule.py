"""Two runs of DVC side by side. One alone leaves a core idle for most of the time.

`dvc repro` (3.67) runs one stage at a time and has no option for more. graphlib gives the order.
"""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from graphlib import TopologicalSorter

# The long stages take all cores by themselves, so more would gain little.
AT_ONCE = 2


def run_jobs(needs: Mapping[str, Iterable[str]], run: Callable[[str], int]) -> list[str]:
    """Run each job after those that it `needs`, and return those whose exit status was not 0.

    Of those that could start, the first in `needs` does. With the long ones first, no core is left
    idle at the end. After a failure, no further job starts.
    """
    sorter = TopologicalSorter(needs)
    sorter.prepare()
    ready: list[str] = []
    running: dict[Future[int], str] = {}
    failed: list[str] = []
    with ThreadPoolExecutor(AT_ONCE) as pool:
        while sorter.is_active() and not failed:
            ready = sorted([*ready, *sorter.get_ready()], key=list(needs).index)
            while ready and len(running) < AT_ONCE:
                job = ready.pop(0)
                running[pool.submit(run, job)] = job
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                job = running.pop(future)
                sorter.done(job)
                if future.result():
                    failed.append(job)
    return failed + [job for future, job in running.items() if future.result()]

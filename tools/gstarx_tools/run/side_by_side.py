"""Chapters 1 to 7 on a kernel for each core, which imports the libraries once for several."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from contextlib import ExitStack, contextmanager
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from joblib import cpu_count
from jupyter_core.utils import run_sync

import gstarx as gx
from gstarx_tools.run.notebook import ChapterError, kernel_for, run_chapter

_COMPARISON = "06_comparison"
# The comparison needs those before it. The slowest start first, so that no core waits at the end.
CHAPTERS = (
    *("05_hybrids", "04_gstarx", "03_arimax", "02_tsr"),
    *(_COMPARISON, "07_forecast", "01_description"),
)


@contextmanager
def running_chapters(project: Path, study: str) -> Iterator[Iterator[tuple[str, str]]]:
    """Each chapter as it ends, with the reason if it does not apply."""
    idle: SimpleQueue[Any] = SimpleQueue()

    def run(chapter: str, needed: list[Future[Any]]) -> tuple[str, str]:
        wait(needed)
        manager = idle.get()
        try:
            return chapter, _attempt(project, chapter, study, manager)
        finally:
            idle.put(manager)

    with ExitStack() as stack:
        kernels = [stack.enter_context(kernel_for(project, c)) for c in CHAPTERS[: cpu_count()]]
        threads = stack.enter_context(ThreadPoolExecutor(len(kernels)))
        for manager in kernels:
            idle.put(manager)
            # After an error or Ctrl-C, a thread ends only when its kernel does.
            stack.callback(run_sync(manager.provisioner.kill))
        stack.callback(threads.shutdown, wait=False, cancel_futures=True)
        futures: list[Future[tuple[str, str]]] = []
        for chapter in CHAPTERS:
            needed = list(futures) if chapter == _COMPARISON else []
            futures.append(threads.submit(run, chapter, needed))
        yield (future.result() for future in as_completed(futures))


def _attempt(project: Path, chapter: str, study: str, manager: Any) -> str:
    try:
        return run_chapter(project, chapter, study, manager=manager, exercises=False)
    except ChapterError as error:
        if not error.foreseen:
            raise gx.GstarxError(
                f"Chapter {int(chapter[:2])} failed unexpectedly in {error.cell} ({error.cause}). "
                "Please report this. `gstarx forecast` may still work on these data."
            ) from error
        return error.cause

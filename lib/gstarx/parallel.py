"""Independent tasks, on this machine's cores or on the Dask cluster in $GSTARX_SCHEDULER."""

import functools
import inspect
import math
import os
import pickle
import subprocess
import sys
import threading
import time
import traceback
import warnings
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import cloudpickle
import joblib
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from gstarx.errors import GstarxError, GstarxWarning, warn

SCHEDULER = "GSTARX_SCHEDULER"
# Seconds to wait for a scheduler to answer, or for its first worker.
_TIMEOUT = 10.0
_BATCHES_PER_CORE = 32
# Within a task, the cores that its own tasks may use.
_task_cores: ContextVar[int | None] = ContextVar("share", default=None)
# Warning filters and BLAS limits belong to a whole process, whatever threads a worker has.
_one_at_a_time = threading.Lock()
Result = TypeVar("Result")


class ClusterError(GstarxError):
    """The Dask cluster named in ``GSTARX_SCHEDULER`` cannot do the work.

    Back-tests, searches among networks and simulations run on a cluster if that environment
    variable holds its scheduler's address. The error is raised if Dask is not installed, if no
    scheduler answers or no worker is there for 10 seconds, or if a worker has another gstarx,
    edited code, or another minor version of Python. The work never moves to this machine unasked.
    No model is at fault, so none is left out for it.

    Notes
    -----
    Your own models need not be installed on the workers: the code of modules that are not
    installed here is sent with the tasks. The packages that they import must be installed there.

    Examples
    --------
    >>> import os
    >>> from unittest import mock
    >>> models = {"Trend": gx.TSR(gx.Trend())}
    >>> with mock.patch.dict(os.environ, GSTARX_SCHEDULER="tcp://127.0.0.1:no_port"):
    ...     try:
    ...         gx.backtest(models, gx.load_tourists(), origins=["2017-12"], horizon=12)
    ...     except gx.ClusterError:
    ...         print("No cluster")
    No cluster
    """


class _Outcome(NamedTuple):
    results: list[Any]
    error: Exception | None
    warned: list[tuple[str, type[Warning], str, int]]


def run_each(
    function: Callable[..., Result],
    tasks: Iterable[tuple[Any, ...]],
    *,
    workers: int | None = None,
    threads: bool = False,
    progress: str | None = None,
) -> list[Result]:
    """`[function(*task) for task in tasks]`, with the same warnings and the same first error.

    A task must carry its own seed and change nothing, for a cluster may run it twice.

    workers: the cores to use here, or None for all. With 1 the tasks stay in this process.
    threads: the function releases the GIL, so this machine needs no further processes for it.
    progress: the title of a progress bar.
    """
    listed = list(tasks)
    nested = _task_cores.get() is not None
    address = os.environ.get(SCHEDULER, "").strip()
    if address and workers != 1 and not nested:
        outcomes = _on_cluster(address, function, listed)
    else:
        outcomes = _on_cores(function, listed, workers, threads)
    results: list[Result] = []
    shown: dict[Any, Any] = {}
    with tqdm(None, progress, len(listed), leave=False, disable=nested or not progress) as bar:
        try:
            for outcome in outcomes:
                for message, category, file, line in outcome.warned:
                    if issubclass(category, GstarxWarning):
                        warn(message, category)
                    else:
                        warnings.warn_explicit(message, category, file, line, registry=shown)
                if outcome.error:
                    raise outcome.error
                results += outcome.results
                bar.update(len(outcome.results))
        except BaseException as error:
            outcomes.throw(error)  # Stops the other tasks, and raises the error again.
    return results


def map_values(function: Callable[[Any], Result], items: Mapping[Any, Any]) -> dict[Any, Result]:
    """`{key: function(item) for key, item in items.items()}`, by `run_each`."""
    return dict(zip(items, run_each(function, zip(items.values())), strict=True))


def _batches(tasks: list[Any], cores: int) -> list[list[Any]]:
    size = max(math.ceil(len(tasks) / (cores * _BATCHES_PER_CORE)), 1)
    return [tasks[first : first + size] for first in range(0, len(tasks), size)]


def _run(function: Callable[..., Any], batch: list[Any], share: int) -> _Outcome:
    token, results = _task_cores.set(share), []
    try:
        for task in batch:
            results.append(function(*task))
    except Exception as error:
        return _Outcome(results, error, [])
    finally:
        _task_cores.reset(token)
    return _Outcome(results, None, [])


def _run_in_worker(function: Callable[..., Any], batch: list[Any], share: int) -> _Outcome:
    """In another process, from which warnings and tracebacks have to be carried back."""
    with _one_at_a_time, threadpool_limits(1), warnings.catch_warnings(record=True) as caught:
        # The caller's filters decide on these. Python's own defaults do for the rest.
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("always", RuntimeWarning)
        outcome = _run(function, batch, share)
    if outcome.error and not isinstance(outcome.error, GstarxError):
        outcome.error.add_note("".join(traceback.format_exception(outcome.error)))
    warned = [
        (str(entry.message), entry.category, entry.filename, entry.lineno) for entry in caught
    ]
    return outcome._replace(warned=warned)


def _on_cores(
    function: Callable[..., Any], tasks: list[Any], workers: int | None, threads: bool
) -> Generator[_Outcome, None, None]:
    allowed = _task_cores.get()
    cores = min(workers or allowed, allowed) if allowed else workers or joblib.cpu_count()
    # A task starts no processes of its own.
    count = 1 if allowed and not threads else max(min(cores, len(tasks)), 1)
    share = max(cores // count, 1)
    here = threads or count == 1
    run = joblib.delayed(_run if here else _run_in_worker)
    if not here:
        # joblib replaces a worker that has grown, between two tasks. No work is lost.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
    pool = joblib.Parallel(
        count, "threading" if here else "loky", "generator", batch_size=1, max_nbytes=None
    )
    # One BLAS thread, wherever a task runs, so that rounding does not depend on the workers.
    with nullcontext() if allowed else threadpool_limits(1):
        yield from pool(run(function, batch, share) for batch in _batches(tasks, count))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ClusterError(
            f'{SCHEDULER} is set, but Dask is not installed. Run `pip install ".[dask]"` in the '
            "project's folder, or unset the variable."
        ) from None

    class ClosingClient(Client):
        def start(self, **options: Any) -> None:
            try:
                super().start(**options)
            except BaseException:
                # Left to the collector, it could wait for a lock that the next client holds.
                self.close()
                raise

    try:
        return ClosingClient(address, timeout=_TIMEOUT, set_as_default=False)
    except (OSError, ValueError):
        raise ClusterError(
            f'No Dask scheduler answers at "{address}". Start one, correct {SCHEDULER} (as in '
            "tcp://127.0.0.1:8786), or unset it."
        ) from None


def _on_cluster(
    address: str, function: Callable[..., Any], tasks: list[Any]
) -> Generator[_Outcome, None, None]:
    # Closing the client cancels whatever is left.
    with _connect(address) as client:
        cores = _ask(address, _cores, client)
        for found in _ask(address, client.run, _release, on_error="return").values():
            if not isinstance(found, OSError):  # A worker that has just gone does no harm.
                _require_same(_release(), found if isinstance(found, str) else "no usable gstarx")
        # As bytes, so that Dask takes no tuple or string of ours for one of its own tasks.
        with _own_modules_by_value():
            payloads = [cloudpickle.dumps((function, batch)) for batch in _batches(tasks, cores)]
        futures = [client.submit(_serve, _release(), payload, pure=False) for payload in payloads]
        for future in futures:
            yield pickle.loads(_ask(address, _result, client, future))


@contextmanager
def _own_modules_by_value() -> Iterator[None]:
    """A worker cannot import a module that lies beside a notebook, so its code is sent along."""
    modules = {
        name: module
        for name, module in sys.modules.copy().items()
        if getattr(inspect.getattr_static(module, "__spec__", None), "name", None) == name
    }
    own = _not_installed(frozenset(name for name in modules if "." not in name))
    registered = own - cloudpickle.list_registry_pickle_by_value()
    for name in registered:
        cloudpickle.register_pickle_by_value(modules[name])
    try:
        yield
    finally:
        for name in registered:
            cloudpickle.unregister_pickle_by_value(modules[name])


@functools.cache
def _not_installed(names: frozenset[str]) -> set[str]:
    """Those that a new Python does not find without $PYTHONPATH and the current folder."""
    script = (
        "import sys; from importlib.util import find_spec\n"
        "print(*(name for name in sys.argv[1:] if not find_spec(name)))"
    )
    command = [sys.executable, "-E", "-P", "-X", "utf8", "-c", script]
    command += names - {"__main__", "gstarx"}
    return set(subprocess.check_output(command, encoding="utf-8").split())


def _ask(address: str, question: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    try:
        return question(*arguments, **options)
    except ClusterError:
        raise
    except Exception as error:
        raise ClusterError(
            f'The Dask cluster at "{address}" failed ({type(error).__name__}: {error}). See its '
            f"logs, or unset {SCHEDULER} to work on this machine."
        ) from error


def _cores(client: Any) -> int:
    deadline = time.monotonic() + _TIMEOUT
    while not (workers := client.nthreads()):
        if time.monotonic() > deadline:
            raise ClusterError(
                f"The Dask cluster has had no worker for {_TIMEOUT:g} seconds. Start one with "
                f"`dask worker {client.scheduler.address}`, or unset {SCHEDULER}."
            )
        time.sleep(0.2)
    return len(workers)


def _result(client: Any, future: Any) -> bytes:
    """Dask gives a lost worker's tasks to the others, but with none left would wait for ever."""
    while True:
        try:
            return future.result(timeout=1)
        except TimeoutError:
            _cores(client)


def _serve(release: str, payload: bytes) -> bytes:
    _require_same(release, _release())  # This worker may have joined late.
    function, batch = pickle.loads(payload)
    return cloudpickle.dumps(_run_in_worker(function, batch, 1))


def _require_same(ours: str, theirs: str) -> None:
    if ours != theirs:
        raise ClusterError(
            f"A Dask worker has {theirs}, but this machine has {ours}. Install the same on the "
            "scheduler and on every worker, and restart them."
        )


@functools.cache
def _release() -> str:
    """With a checksum of the code, which may be edited under the same version number."""
    files = sorted(Path(__file__).parent.rglob("*.py"), key=Path.as_posix)
    code = zlib.crc32("".join(file.read_text("utf-8") for file in files).encode())
    python = ".".join(map(str, sys.version_info[:2]))
    return f"gstarx {version('gstarx')} (code {code:08x}) on Python {python}"

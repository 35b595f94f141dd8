"""One parallel mechanism: on this machine's cores, and on a Dask cluster on the loopback."""

import gc
import importlib.util
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
import warnings
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np
import pandas as pd
import psutil
import pytest
from threadpoolctl import threadpool_info

import gstarx as gx
from gstarx import parallel
from gstarx.errors import warn
from gstarx.parallel import SCHEDULER, ClusterError, run_each
from monte_carlo import runner
from samples import seasonal_panel
from simulation_cells import simulation

PANEL = seasonal_panel(84)
TSR = gx.TSR(gx.Trend(), gx.Months())
NETWORK = gx.ERNN(gx.GSTARX(TSR), hidden=[1, 2], training=gx.Training(restarts=2))
HERE = [{"workers": 1}, {"workers": 2}, {"workers": 2, "threads": True}]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def check_warnings_and_errors(**options):
    def task(number):
        if number == 1:
            warn("Take care.")
            np.log(np.zeros(1))
        if number > 1:
            time.sleep(0.2 * (number == 2))
            raise KeyError(number)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with pytest.raises(KeyError) as failure:
            run_each(task, zip(range(4)), **options)
    assert failure.value.args == (2,)
    said = [(entry.category, str(entry.message)) for entry in caught]
    assert (gx.GstarxWarning, "Take care.") in said
    assert (RuntimeWarning, "divide by zero encountered in log") in said


@pytest.mark.parametrize("options", HERE)
def test_results_keep_their_order(options, capsys):
    found = run_each(pow, [(n, 2) for n in range(200)], progress="Squares", **options)
    assert found == [n**2 for n in range(200)]
    assert "Squares" in capsys.readouterr().err
    assert run_each(pow, [], **options) == []


@pytest.mark.parametrize("options", HERE)
def test_tasks_within_tasks_take_no_more_cores(options):
    def place():
        blas = {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}
        return os.getpid(), threading.get_ident(), blas

    def task():
        inner = [run_each(place, [()] * 3, workers=4, threads=kind) for kind in (True, False)]
        return place(), inner

    for outer, inner in run_each(task, [()] * 2, **options):
        # threadpoolctl does not see Apple's Accelerate.
        assert outer[2] == {1} or (sys.platform == "darwin" and not outer[2])
        assert inner == [[outer] * 3] * 2


@pytest.mark.parametrize("options", HERE)
def test_warnings_and_the_first_error_reach_the_caller(options):
    check_warnings_and_errors(**options)


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_an_interrupt_leaves_no_process(tmp_path):
    script = (
        "import os, pathlib, time; from gstarx.parallel import run_each\n"
        "run_each(lambda: [pathlib.Path(str(os.getpid())).touch(), time.sleep(600)], [()] * 4, "
        "workers=2)"
    )
    script = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n{script}"
    command = [sys.executable, "-c", script]
    with psutil.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, encoding="locale") as process:
        wait_for(lambda: len(list(tmp_path.iterdir())) == 2)
        children = process.children(recursive=True)
        process.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]

    def running(child):
        try:
            return child.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    wait_for(lambda: not any(map(running, children)))


def test_a_missing_extra_leaves_no_model_out_in_silence(monkeypatch):
    monkeypatch.setenv(SCHEDULER, "tcp://127.0.0.1:9")
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ClusterError, match=r"pip install .*\[dask\]"):
        gx.fit_each({"TSR": TSR, "network": NETWORK}, PANEL, skip_failures=True)
    assert run_each(abs, [(-1,)], workers=1) == [1]


def test_an_absent_scheduler_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "_TIMEOUT", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{silent.getsockname()[1]}", "tcp://127.0.0.1:port"):
            monkeypatch.setenv(SCHEDULER, address)
            with pytest.raises(ClusterError, match=f'No Dask scheduler answers at "{address}"'):
                run_each(abs, [(-1,)])


def test_a_refused_address_does_not_block_the_next_connection(monkeypatch):
    utils = pytest.importorskip("distributed.utils")
    monkeypatch.setenv(SCHEDULER, "tcp://127.0.0.1:port")
    # The collector runs at the worst moment: in the thread that the next client waits for.
    usual = utils.get_loop_factory
    monkeypatch.setattr(utils, "get_loop_factory", lambda: (gc.collect(), usual())[1])
    for _ in range(2):
        with pytest.raises(ClusterError, match="No Dask scheduler answers"):
            run_each(abs, [(-1,)])


@pytest.fixture
def dask_command(tmp_path):
    """Starts `dask ...` on the loopback, and ends it after the test."""
    pytest.importorskip("distributed")
    with ExitStack() as stack:

        def start(*words):
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            process = subprocess.Popen([sys.executable, "-m", "dask", *words, *local], cwd=tmp_path)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start


OWN_MODULES = {
    "own_scale.py": "def scaled(number):\n    return 10 * number\n",
    "own_thesis/__init__.py": "",
    "own_thesis/fitting.py": """
from dataclasses import dataclass

import own_scale


@dataclass(frozen=True)
class Outcome:
    value: int


def fit(number):
    return Outcome(own_scale.scaled(number))
""",
}


def test_tasks_may_live_in_modules_that_the_workers_cannot_import(dask_command, tmp_path):
    beside = tmp_path / "notebooks"
    (beside / "own_thesis").mkdir(parents=True)
    for name, code in OWN_MODULES.items():
        (beside / name).write_text(code, encoding="utf-8")
    file = tmp_path / "scheduler.json"
    dask_command("scheduler", "--port", "0", "--scheduler-file", file)
    dask_command("worker", "--scheduler-file", file, "--no-nanny", "--local-directory", tmp_path)
    wait_for(lambda: file.exists() and file.read_text(encoding="utf-8").endswith("}"))
    address = json.loads(file.read_text(encoding="utf-8"))["address"]
    with importlib.import_module("distributed").Client(address, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=120)
        assert set(client.run(importlib.util.find_spec, "own_thesis").values()) == {None}
    script = (
        "import cloudpickle; from gstarx.parallel import run_each; from own_thesis import fitting\n"
        "found = run_each(fitting.fit, [(1,), (2,)], workers=2)\n"
        "assert found == [fitting.Outcome(10), fitting.Outcome(20)], found\n"
        "assert not cloudpickle.list_registry_pickle_by_value()"
    )
    for scheduler in (address, ""):
        environment = os.environ | {SCHEDULER: scheduler}
        subprocess.run([sys.executable, "-c", script], cwd=beside, env=environment, check=True)


def three_kinds_of_work(model):
    options = {"origins": ["2004-12", "2005-06", "2005-12"], "horizon": 3}
    network = NETWORK.fit(PANEL)
    return [
        gx.backtest({"GSTARX": model, "ERNN": NETWORK}, PANEL, **options).predictions,
        network.selection,
        network.forecast(6),
        runner.in_parallel()(simulation(seed=1).estimate, [(30, r) for r in range(12)]),
    ]


@pytest.mark.skipif(
    os.name == "nt" and sys.prefix != sys.base_prefix,
    reason="a virtual environment's python.exe starts another process, with another id",
)
def test_a_cluster_gives_the_local_results_even_if_a_worker_is_killed(
    dask_command, tmp_path, monkeypatch
):
    starts, victim = tmp_path / "starts", tmp_path / "victim"

    @dataclass(frozen=True)
    class Fatal(gx.Model):
        """Kills the first worker that comes to the second origin, within its task."""

        def fit(self, train):
            with starts.open("a", encoding="utf-8") as log:
                log.write(f"{train.index[-1]} {os.getpid()}\n")
            if str(train.index[-1]) == "2005-06" and not victim.exists():
                victim.write_text(str(os.getpid()), encoding="utf-8")
                psutil.Process().kill()
            return gx.GSTARX(TSR).fit(train)

    file = tmp_path / "scheduler.json"
    scheduler = dask_command("scheduler", "--port", "0", "--scheduler-file", file)
    [local] = run_each(three_kinds_of_work, [(gx.GSTARX(TSR),)], workers=1)
    wait_for(lambda: file.exists() and file.read_text(encoding="utf-8").endswith("}"))
    monkeypatch.setenv(
        SCHEDULER, address := json.loads(file.read_text(encoding="utf-8"))["address"]
    )

    def refused(message, *task):
        with monkeypatch.context() as patch, pytest.raises(ClusterError, match=message):
            patch.setattr(parallel, "_TIMEOUT", 2)
            run_each(*task or (abs, [(-1,)]))

    refused("no worker for 2 seconds. Start one with `dask worker tcp://127.0.0.1")
    options = ["--nthreads", "2", "--no-nanny", "--local-directory", tmp_path]
    workers = {w.pid: w for w in (dask_command("worker", address, *options) for _ in range(2))}
    with sys.modules["distributed"].Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    assert set(run_each(lambda: time.sleep(0.05) or os.getpid(), [()] * 8)) == set(workers)
    check_warnings_and_errors()

    for ours, theirs in zip(local, three_kinds_of_work(Fatal()), strict=True):
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
    # It died after the first origin was done, and the other worker took up its task.
    killed = workers.pop(int(victim.read_text(encoding="utf-8")))
    assert killed.wait(60) != 0
    fits = [line.split() for line in starts.read_text(encoding="utf-8").splitlines()]
    assert fits[0][0] == "2004-12"
    assert [int(pid) for origin, pid in fits if origin == "2005-06"] == [killed.pid, *workers]

    with monkeypatch.context() as patch:
        # Only this machine's answer changes: a function is sent to the workers by its name.
        patch.setattr(parallel, "version", lambda _: "0.0.1")
        parallel._release.cache_clear()
        refused(r"A Dask worker has gstarx .* but this machine has gstarx 0\.0\.1")
    parallel._release.cache_clear()
    refused("no worker for 2 seconds", lambda: psutil.Process().kill(), [()])
    scheduler.kill()

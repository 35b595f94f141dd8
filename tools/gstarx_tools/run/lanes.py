"""Lasting processes that run DVC and its stages, so that the libraries are imported once.

A new Python, a new kernel and new workers for each stage would take a fifth of a rebuild's time.
DVC still decides what to run, and records it.
"""

import multiprocessing
import os
import shlex
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any
from unittest import mock

from gstarx_tools.messages import listing
from gstarx_tools.run.__main__ import main, set_up_process

_STAGE_COMMAND = "python -m gstarx_tools.run "
# A command with any of these needs a shell.
_SHELL_SIGNS = frozenset("&|;<>$`*?%\\")
_CODE = ("lib", "tools", "notebooks")


@contextmanager
def dvc_lanes(project: Path, count: int, *, force: bool) -> Iterator[Callable[[list[str]], int]]:
    """A function that reproduces stages and returns an exit status, for `count` threads at once."""
    context = multiprocessing.get_context("spawn")
    idle: SimpleQueue[Any] = SimpleQueue()

    def run(names: list[str]) -> int:
        lane = idle.get()
        try:
            lane.send(names)
            return int(lane.recv())
        except (EOFError, OSError):
            print(f"The process for {listing(names)} has died.", file=sys.stderr)
            return 1
        finally:
            idle.put(lane)

    with ExitStack() as stack:
        for _ in range(count):
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(project, force, theirs))
            with theirs:
                process.start()
            stack.callback(process.join)
            idle.put(stack.enter_context(ours))
        yield run


def _serve(project: Path, force: bool, orders: Any) -> None:
    """Until the other end is closed."""
    os.chdir(project)
    # Other stages call `python`, which must be this one even if its environment is not activated.
    folders = [str(Path(sys.executable).parent), os.environ.get("PATH", "")]
    os.environ["PATH"] = os.pathsep.join(folders)
    set_up_process(project)
    # As after Ctrl-C, the stages that have ended are still recorded.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(EOFError, ConnectionError, KeyboardInterrupt), _stages_in_this_process(project):
        while True:
            orders.send(_repro(project, orders.recv(), force))


def _repro(project: Path, names: list[str], force: bool) -> int:
    """`dvc repro --single-item`, which would read dvc.lock twice and write it for every stage."""
    from dvc.exceptions import DvcException
    from dvc.repo import Repo, lock_repo

    done: list[Any] = []
    try:
        with Repo(str(project), _wait_for_lock=True) as repo, lock_repo(repo):
            declared = repo.stage.load_file(str(project / "dvc.yaml"))
            stages = {stage.name: stage for stage in declared}
            try:
                for name in names:
                    if stages[name].reproduce(force=force):
                        done.append(stages[name])
            finally:
                if done:
                    done[0].dvcfile.dump_stages(done, update_pipeline=False)
    except DvcException as error:
        print(f"ERROR: {error}", file=sys.stderr)
        return 1
    return 0


@contextmanager
def _stages_in_this_process(project: Path) -> Iterator[None]:
    """DVC has no setting for how it starts a command, so that one function is replaced."""
    imported = _state_of_code(project)
    from dvc.stage import run as commands
    from dvc.stage.exceptions import StageCmdFailedError
    from joblib.externals.loky import get_reusable_executor

    from gstarx_tools.run.notebook import SharedKernel

    in_shell = commands._run  # noqa: SLF001

    def run(program: str | None, command: str, **options: Any) -> None:
        ours = command.startswith(_STAGE_COMMAND) and not _SHELL_SIGNS & set(command)
        # After an edit, what is imported here is no longer what DVC records.
        if not ours or _state_of_code(project) != imported:
            in_shell(program, command, **options)
            return
        try:
            status = main(shlex.split(command.removeprefix(_STAGE_COMMAND)), kernel.run_chapter)
        except (Exception, SystemExit):
            traceback.print_exc()  # DVC would hide it, and take the fault for its own.
            status = 1
        if status:
            raise StageCmdFailedError(command, status)

    with SharedKernel() as kernel, mock.patch.object(commands, "_run", run):
        try:
            yield
        finally:
            # This process could not end before its idle workers do.
            get_reusable_executor(reuse=True).shutdown()


def _state_of_code(project: Path) -> dict[Path, int]:
    files = (path for folder in _CODE for path in (project / folder).rglob("*"))
    return {path: path.lstat().st_mtime_ns for path in files if path.suffix in (".py", ".toml")}

"""Executing a chapter with papermill, so that a failure never costs the committed report."""

import os
import re
import shutil
import tempfile
from contextlib import AbstractContextManager, ExitStack, nullcontext
from pathlib import Path
from typing import Any

import nbformat
import papermill

import gstarx as gx
from gstarx_tools.run import cell_edits, kernel
from gstarx_tools.run.checksums import write_checksums
from gstarx_tools.study.params import RESERVED
from gstarx_tools.study.project import find_notebook

_COLOUR = re.compile(r"\x1b\[[0-9;]*m")


class ChapterError(gx.GstarxError):
    """`foreseen` if its cause lies in the data or the settings, and not in the code."""

    cell = cause = ""
    foreseen = False


def kernel_for(project: Path, source: str) -> AbstractContextManager[Any]:
    """As in Jupyter, a notebook imports the modules that lie beside it."""
    folders = [str(find_notebook(project, source).parent), os.environ.get("PYTHONPATH")]
    return kernel.own_kernel({"PYTHONPATH": os.pathsep.join(filter(None, folders))}, project)


class SharedKernel(ExitStack):
    """Runs notebooks in turn, and keeps the kernel from one to the next of the same kind.

    The chapters of all studies are of one kind. They leave nothing behind that another would
    notice. Every other folder of reports/ is a kind of its own.
    """

    _kind: tuple[Path, str] | None = None
    _manager: Any = None

    def run_chapter(self, project: Path, source: str, study: str) -> None:
        kind = Path(source).parent, study if study in RESERVED else ""
        if kind != self._kind:
            self.close()
            self._manager = self.enter_context(kernel_for(project, source))
        self._kind = None  # After a failure, the next notebook gets a new kernel.
        run_chapter(project, source, study, manager=self._manager)
        self._kind = kind


def run_chapter(
    project: Path, source: str, study: str, *, manager: Any = None, exercises: bool = True
) -> str:
    """Run notebooks/<source>.ipynb in a scratch folder; only then replace reports/<study>/.

    Returns the reason if the chapter found that it does not apply. Cells tagged `stored` are
    shown but not executed: an earlier stage has their results, and the chapter loads them.
    `manager` is a running kernel to use, from `kernel_for`.
    """
    skip = {"stored"} if exercises else {"stored", "solution"}
    chapter = Path(source).name
    processed = project / "data" / "processed" / study / chapter
    partial = processed.with_name(f"{chapter}.failed.ipynb")
    partial.unlink(missing_ok=True)
    with (
        tempfile.TemporaryDirectory() as name,
        nullcontext(manager) if manager else kernel_for(project, source) as running,
    ):
        scratch = Path(name)
        for folder in ("report", "processed"):
            (scratch / folder).mkdir()
        path = find_notebook(project, source)
        notebook, reason = _execute(path, project, study, scratch, partial, skip, running)
        text = nbformat.writes(cell_edits.reproducible(notebook)) + "\n"
        (scratch / "report" / f"{chapter}.ipynb").write_bytes(text.encode())
        write_checksums(scratch / "report", scratch / "processed")
        report = project / "reports" / study
        shutil.rmtree(report / "figures" / chapter, ignore_errors=True)
        shutil.copytree(scratch / "report", report, dirs_exist_ok=True)
        shutil.rmtree(processed, ignore_errors=True)
        shutil.copytree(scratch / "processed", processed)
    return reason


def _execute(
    source: Path,
    project: Path,
    study: str,
    scratch: Path,
    partial: Path,
    skip: set[str],
    manager: Any,
) -> tuple[Any, str]:
    notebook, output = nbformat.read(source, as_version=4), scratch / "executed.ipynb"
    parameters = cell_edits.specify(notebook, project, study)
    skipped = {cell.id: cell.source for cell in notebook.cells if skip & cell_edits.tags_of(cell)}
    for cell in notebook.cells:
        cell.source = "" if cell.id in skipped else cell.source
    notebook.cells.insert(0, cell_edits.setup(scratch))
    try:
        executed = papermill.execute_notebook(
            notebook,
            str(output),
            parameters,
            kernel_name=kernel.NAME,
            progress_bar=False,
            request_save_on_cell_execute=False,
            autosave_cell_every=0,
            km=manager,
        )
    except papermill.PapermillExecutionError as error:
        if error.ename == "NotApplicable":
            executed = cell_edits.up_to_the_error(nbformat.read(output, as_version=4))
            return cell_edits.as_written(executed, parameters, skipped), error.evalue
        partial.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(output, partial)
        raise _explained(error, partial.relative_to(project)) from None
    # papermill answers Ctrl-C by returning what it has.
    if any(cell.metadata.papermill.status != "completed" for cell in executed.cells):
        raise KeyboardInterrupt
    return cell_edits.as_written(executed, parameters, skipped), ""


def _explained(error: papermill.PapermillExecutionError, partial: Path) -> ChapterError:
    foreseen = error.ename in ("InputError", "ConvergenceError", "SingularCovariance")
    cell = f"cell [{error.exec_count}], `{error.source.strip().splitlines()[0]}`"
    detail = error.evalue if foreseen else _COLOUR.sub("", "\n".join(error.traceback))
    explained = ChapterError(
        f"{detail}\nThat was in {cell}. The output up to there is in {partial.as_posix()}, and "
        "the report is left as it was."
    )
    explained.cell = cell
    explained.foreseen = foreseen
    explained.cause = error.evalue if foreseen else f"{error.ename}: {error.evalue}"
    return explained

"""Executing a chapter with papermill, so that a failure never costs the committed report."""

import json
import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

from gstarx.errors import GstarxError

_KERNEL = "python3"


def run_chapter(project: Path, source: str, study: str) -> None:
    """Run notebooks/<source>.ipynb in a scratch folder; only then replace reports/<study>/."""
    chapter = Path(source).name
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for folder in ("report", "processed"):
            (scratch / folder).mkdir()
        notebook = _execute(project / "notebooks" / f"{source}.ipynb", study, scratch)
        text = nbformat.writes(_without_traces(notebook)) + "\n"
        (scratch / "report" / f"{chapter}.ipynb").write_bytes(text.encode())
        written = sorted(
            p.relative_to(scratch / "report") for p in (scratch / "report").rglob("*.*")
        )
        # Git ignores this list, and its absence makes DVC run the stage in a fresh clone.
        listing = "".join(f"{path.as_posix()}\n" for path in written)
        (scratch / "processed" / "written.txt").write_bytes(listing.encode())
        report = project / "reports" / study
        shutil.rmtree(report / "figures" / chapter, ignore_errors=True)
        shutil.copytree(scratch / "report", report, dirs_exist_ok=True)
        processed = project / "data" / "processed" / study / chapter
        shutil.copytree(scratch / "processed", processed, dirs_exist_ok=True)


def _execute(source: Path, study: str, scratch: Path) -> Any:
    notebook = nbformat.read(source, as_version=4)
    takes_study = any("parameters" in cell.metadata.get("tags", ()) for cell in notebook.cells)
    kernel = _own_kernel(scratch)
    try:
        return papermill.execute_notebook(
            str(source),
            None,
            {"study_name": study} if takes_study else {},
            kernel_name=_KERNEL,
            cwd=str(source.parent),
            progress_bar=False,
            km=kernel,
        )
    except papermill.PapermillExecutionError as error:
        ours = error.ename in ("InputError", "ConvergenceError")
        detail = error.evalue if ours else "\n".join(error.traceback)
        raise GstarxError(f"{detail}\nIts report is left as it was.") from None
    finally:
        if kernel.has_kernel:
            run_sync(kernel.shutdown_kernel)(now=True)


def _own_kernel(scratch: Path) -> AsyncKernelManager:
    """A kernel of this very Python, whichever kernels the user has installed."""
    folder = scratch / "kernels" / _KERNEL
    folder.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    environment = {
        "GSTARX_STAGE_DIR": str(scratch),
        # No start-up scripts of the user's, and one thread, so that results repeat to the digit.
        "IPYTHONDIR": str(scratch / "ipython"),
        "OPENBLAS_NUM_THREADS": "1",
    }
    spec = {"argv": command, "display_name": "Python 3", "language": "python", "env": environment}
    (folder / "kernel.json").write_text(json.dumps(spec))
    manager = KernelSpecManager(kernel_dirs=[str(folder.parent)])
    transport = {"transport": "ipc", "ip": str(scratch / "socket")} if os.name == "posix" else {}
    return AsyncKernelManager(kernel_name=_KERNEL, kernel_spec_manager=manager, **transport)


def _without_traces(notebook: Any) -> Any:
    """Remove times, paths and versions. Other libraries' warnings go to the console instead."""
    notebook.metadata = nbformat.from_dict(
        {"kernelspec": notebook.metadata["kernelspec"], "language_info": {"name": "python"}}
    )
    for number, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags")
        cell.id, cell.metadata = (
            f"cell-{number}",
            nbformat.from_dict({"tags": tags} if tags else {}),
        )
        for output in list(cell.get("outputs", ())):
            if output.get("name") == "stderr":
                print(output.text, file=sys.stderr, end="")
                cell.outputs.remove(output)
    return notebook

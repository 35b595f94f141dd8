"""Executing a chapter with papermill, so that a failure never costs the committed report."""

import os
import re
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import papermill

import gstarx as gx
from gstarx_tools.run import kernel
from gstarx_tools.run.checksums import write_checksums
from gstarx_tools.study.assignments import rewritten, values_for
from gstarx_tools.study.parameters import PARAMETERS, SPECIFICATIONS
from gstarx_tools.study.params import read_params
from gstarx_tools.study.project import find_notebook
from gstarx_tools.study.storage import load_study

_KEPT = ("kernelspec", "gstarx")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")


class ChapterError(gx.GstarxError):
    """`foreseen` if its cause lies in the data or the settings, and not in the code."""

    cell = cause = ""
    foreseen = False


def run_chapter(project: Path, source: str, study: str, *, exercises: bool = True) -> str:
    """Run notebooks/<source>.ipynb in a scratch folder; only then replace reports/<study>/.

    Returns the reason if the chapter found that it does not apply. Cells tagged `stored` are
    shown but not executed: an earlier stage has their results, and the chapter loads them.
    """
    skip = {"stored"} if exercises else {"stored", "solution"}
    chapter = Path(source).name
    processed = project / "data" / "processed" / study / chapter
    partial = processed.with_name(f"{chapter}.failed.ipynb")
    partial.unlink(missing_ok=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for folder in ("report", "processed"):
            (scratch / folder).mkdir()
        path = find_notebook(project, source)
        notebook, reason = _execute(path, project, study, scratch, partial, skip)
        text = nbformat.writes(_reproducible(notebook)) + "\n"
        (scratch / "report" / f"{chapter}.ipynb").write_bytes(text.encode())
        write_checksums(scratch / "report", scratch / "processed")
        report = project / "reports" / study
        shutil.rmtree(report / "figures" / chapter, ignore_errors=True)
        shutil.copytree(scratch / "report", report, dirs_exist_ok=True)
        shutil.rmtree(processed, ignore_errors=True)
        shutil.copytree(scratch / "processed", processed)
    return reason


def _execute(
    source: Path, project: Path, study: str, scratch: Path, partial: Path, skip: set[str]
) -> tuple[Any, str]:
    notebook, output = nbformat.read(source, as_version=4), scratch / "executed.ipynb"
    parameters = _specify(notebook, project, study)
    skipped = {cell.id: cell.source for cell in notebook.cells if skip & _tags(cell)}
    for cell in notebook.cells:
        cell.source = "" if cell.id in skipped else cell.source
    # As in Jupyter, a notebook imports the modules that lie beside it.
    path = os.pathsep.join(filter(None, [str(source.parent), os.environ.get("PYTHONPATH")]))
    environment = {"GSTARX_STAGE_DIR": str(scratch), "PYTHONPATH": path}
    try:
        with kernel.own_kernel(environment) as manager:
            executed = papermill.execute_notebook(
                notebook,
                str(output),
                parameters,
                kernel_name=kernel.NAME,
                cwd=str(project),
                progress_bar=False,
                request_save_on_cell_execute=False,
                autosave_cell_every=0,
                km=manager,
            )
    except papermill.PapermillExecutionError as error:
        if error.ename == "NotApplicable":
            executed = _up_to_the_error(nbformat.read(output, as_version=4))
            return _as_written(executed, parameters, skipped), error.evalue
        partial.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(output, partial)
        raise _explained(error, partial.relative_to(project)) from None
    # papermill answers Ctrl-C by returning what it has.
    if any(cell.metadata.papermill.status != "completed" for cell in executed.cells):
        raise KeyboardInterrupt
    return _as_written(executed, parameters, skipped), ""


def _tags(cell: Any) -> set[str]:
    return set(cell.metadata.get("tags", ()))


def _specify(notebook: Any, project: Path, name: str) -> dict[str, Any]:
    """Write the study's models into a chapter, and return the study's parameters for it."""
    cells = {tag: cell for cell in notebook.cells for tag in _tags(cell)}
    if name == "simulation":
        return read_params(project).simulation.model_dump(mode="json")
    if "data" not in cells:
        return {}
    study = load_study(project, name, prepared=True)
    values = parameters = values_for(cells["parameters"].source, PARAMETERS, study)
    if cell := cells.get("specification"):
        models = values_for(cell.source, SPECIFICATIONS, study)
        cell.source, values = rewritten(cell.source, models), parameters | models
    written = {key: repr(value) for key, value in values.items()}
    notebook.metadata["gstarx"] = {"executed": True, "written": written}
    return parameters


def _as_written(notebook: Any, parameters: dict[str, Any], skipped: dict[str, str]) -> Any:
    """With the skipped code, and papermill's values in the first cell: the one place to edit."""
    notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in _tags(cell)]
    for cell in notebook.cells:
        cell.source = skipped.get(cell.id, cell.source)
        if "parameters" in _tags(cell):
            cell.source = rewritten(cell.source, parameters)
    return notebook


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


def _up_to_the_error(notebook: Any) -> Any:
    cells = []
    for cell in notebook.cells:
        if "papermill-error-cell-tag" not in cell.metadata.get("tags", ()):
            cells.append(cell)
        if any(output.output_type == "error" for output in cell.get("outputs", ())):
            cell.outputs = [output for output in cell.outputs if output.output_type != "error"]
            break
    notebook.cells = cells
    return notebook


def _reproducible(notebook: Any) -> Any:
    """Remove times, paths and versions. Other libraries' warnings go to the console instead."""
    kept = {key: value for key, value in notebook.metadata.items() if key in _KEPT}
    notebook.metadata = nbformat.from_dict(kept | {"language_info": {"name": "python"}})
    for number, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags")
        cell.id = f"cell-{number}"
        cell.metadata = nbformat.from_dict({"tags": tags} if tags else {})
        if _tags(cell) & {"page", "solution"}:
            cell.metadata["jupyter"] = {"source_hidden": True}
        if cell.get("outputs"):
            cell.outputs = _joined_streams(cell.outputs)
    return notebook


def _joined_streams(outputs: list[Any]) -> list[Any]:
    """Where the kernel cuts printed text into pieces is a matter of timing, so they are joined."""
    kept: list[Any] = []
    for output in outputs:
        if output.get("name") == "stderr":
            print(output.text, file=sys.stderr, end="")
        elif kept and output.get("name") == kept[-1].get("name") == "stdout":
            kept[-1].text += output.text
        else:
            kept.append(output)
    return kept

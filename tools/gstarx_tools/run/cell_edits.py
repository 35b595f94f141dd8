"""What is done to a notebook's cells before it is executed, and after."""

import itertools
import json
import sys
from pathlib import Path
from typing import Any

import nbformat

from gstarx_tools.study.assignments import rewritten, values_for
from gstarx_tools.study.parameters import PARAMETERS, specifications_for
from gstarx_tools.study.params import read_params
from gstarx_tools.study.storage import load_study

SETUP = "setup"
_REGRESSORS = """\
# `frame` holds the regressors that params.yaml names, as the next cell uses them.
# For your own data, replace this WHOLE cell with the next two lines:
#   import gstarx as gx
#   frame = gx.read_files("my_file.xlsx", regressors={names}).regressors
# Give gx.read_panel the same `regressors` further down, so that they are not forecast.
# If they have a file of their own, give only gx.read_files regressor_files="that_file.xlsx".
from gstarx_tools.study.storage import regressors_of

frame = regressors_of(study_name)"""
_SHAPES = """\
# The outlines of this study's regions, from the file that params.yaml names.
# For your own data, replace this WHOLE cell with the next two lines:
#   import gstarx as gx
#   study_shapes = gx.read_shapes("my_regions.geojson")  # or None
from gstarx_tools.study.storage import shapes_of

study_shapes = shapes_of(study_name)"""
_KEPT = ("kernelspec", "gstarx")


def setup(stage: Path) -> Any:
    """A first cell that clears what the kernel's last notebook left, and says where to store."""
    code = f"import os\nos.environ['GSTARX_STAGE_DIR'] = {str(stage)!r}\n%reset -f"
    return nbformat.v4.new_code_cell(code, metadata={"tags": [SETUP]})


def tags_of(cell: Any) -> set[str]:
    return set(cell.metadata.get("tags", ()))


def specify(notebook: Any, project: Path, name: str) -> dict[str, Any]:
    """Write the study's models into a chapter, and return the study's parameters for it."""
    cells = {tag: cell for cell in notebook.cells for tag in tags_of(cell)}
    if name == "simulation":
        return read_params(project).simulation.model_dump(mode="json")
    if "data" not in cells:
        return {}
    study = load_study(project, name, prepared=True)
    values = parameters = values_for(cells["parameters"].source, PARAMETERS, study)
    if cell := cells.get("specification"):
        models = values_for(cell.source, specifications_for(parameters), study)
        cell.source, values = rewritten(cell.source, models), parameters | models
        if names := study.explanations.names:
            code = _REGRESSORS.format(names=json.dumps(names, ensure_ascii=False))
            added = nbformat.v4.new_code_cell(code, metadata={"tags": ["regressors"]})
            notebook.cells.insert(notebook.cells.index(cell), added)
        if values.get("shapes") is not None:
            del values["shapes"]  # Its own cell follows the study.
            added = nbformat.v4.new_code_cell(_SHAPES, metadata={"tags": ["shapes"]})
            notebook.cells.insert(notebook.cells.index(cell), added)
    written = {key: repr(value) for key, value in values.items()}
    notebook.metadata["gstarx"] = {"executed": True, "written": written}
    return parameters


def as_written(notebook: Any, parameters: dict[str, Any], skipped: dict[str, str]) -> Any:
    """With the skipped code, and papermill's values in the first cell: the one place to edit."""
    added = {SETUP, "injected-parameters"}
    notebook.cells = [cell for cell in notebook.cells if not added & tags_of(cell)]
    for cell in notebook.cells:
        cell.source = skipped.get(cell.id, cell.source)
        if "parameters" in tags_of(cell):
            cell.source = rewritten(cell.source, parameters)
    return notebook


def up_to_the_error(notebook: Any) -> Any:
    cells = []
    for cell in notebook.cells:
        if "papermill-error-cell-tag" not in cell.metadata.get("tags", ()):
            cells.append(cell)
        if any(output.output_type == "error" for output in cell.get("outputs", ())):
            cell.outputs = [output for output in cell.outputs if output.output_type != "error"]
            break
    notebook.cells = cells
    return notebook


def reproducible(notebook: Any) -> Any:
    """Remove times, paths and versions. Other libraries' warnings go to the console instead."""
    kept = {key: value for key, value in notebook.metadata.items() if key in _KEPT}
    notebook.metadata = nbformat.from_dict(kept | {"language_info": {"name": "python"}})
    counts = itertools.count(1)
    for number, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags")
        cell.id = f"cell-{number}"
        cell.metadata = nbformat.from_dict({"tags": tags} if tags else {})
        if tags_of(cell) & {"page", "solution"}:
            cell.metadata["jupyter"] = {"source_hidden": True}
        if cell.get("execution_count"):
            cell.execution_count, cell.outputs = next(counts), _joined_streams(cell.outputs)
            for output in cell.outputs:
                if output.output_type == "execute_result":
                    output.execution_count = cell.execution_count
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

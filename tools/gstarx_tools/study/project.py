"""Finding the project. It imports no library, so that a stage starts quickly."""

import sys
from pathlib import Path

import gstarx as gx

_PACKAGE = Path(__file__).parents[1]


def find_project() -> Path:
    """The nearest folder, from the current one upward, that holds params.yaml."""
    for folder in (Path.cwd(), *Path.cwd().parents):
        if (folder / "params.yaml").is_file():
            return folder
    remedy = "Work inside the project."
    if "ipykernel" in sys.modules:
        remedy = (
            "Your own data need none: replace this whole cell with "
            'panel = gx.read_panel("my_file.xlsx"), and skip every cell that uses `chapter` or '
            "`page`. To run the notebook as it is, work inside the project."
        )
    raise gx.InputError(f"There is no params.yaml in or above this folder. {remedy}")


def find_notebook(project: Path, source: str) -> Path:
    """The project's own; else that in the wheel, or in the checkout of an editable install."""
    for root in (project, _PACKAGE, _PACKAGE.parents[1]):
        if (path := root / "notebooks" / f"{source}.ipynb").is_file():
            return path
    raise gx.GstarxError(f"There is no notebooks/{source}.ipynb. Check its name.")

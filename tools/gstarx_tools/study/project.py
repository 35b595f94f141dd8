"""Finding the project. It imports no library, so that a stage starts quickly."""

from pathlib import Path

import gstarx as gx


def find_project() -> Path:
    """The nearest folder, from the current one upward, that holds params.yaml."""
    for folder in (Path.cwd(), *Path.cwd().parents):
        if (folder / "params.yaml").is_file():
            return folder
    raise gx.InputError("There is no params.yaml in or above this folder. Work inside the project.")

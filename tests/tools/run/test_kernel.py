"""A kernel runs several notebooks, and none leaves its connection open."""

import threading

import nbformat
import pytest
from jupyter_client.channels import HBChannel

from gstarx_tools.run.notebook import ChapterError, kernel_for, run_chapter


def heartbeats():
    return {thread for thread in threading.enumerate() if isinstance(thread, HBChannel)}


def test_no_connection_outlives_its_kernel(tmp_path):
    (tmp_path / "notebooks").mkdir()
    for name, code in {"sound": "1 + 1", "broken": "1 / 0"}.items():
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
        nbformat.write(notebook, tmp_path / "notebooks" / f"{name}.ipynb")
    before = heartbeats()
    with kernel_for(tmp_path, "sound") as manager:
        with pytest.raises(ChapterError, match="ZeroDivisionError"):
            run_chapter(tmp_path, "broken", "own", manager=manager)
        run_chapter(tmp_path, "sound", "own", manager=manager)
        assert len(heartbeats() - before) <= 1
    assert (tmp_path / "reports" / "own" / "sound.ipynb").is_file()
    assert heartbeats() <= before

"""Text in the locale's encoding passes on Linux and breaks on Windows, so the tests refuse it."""

import subprocess
import sys

import nbformat
import pytest

from gstarx_tools.run.notebook import ChapterError, run_chapter
from samples import ROOT

CARELESS = "import os; open(os.devnull).close()"


def test_make_test_turns_the_warning_on():
    makefile = (ROOT / "Makefile").read_text("utf-8")
    assert "PYTHONWARNDEFAULTENCODING=1" in makefile.split("\ntest:")[1].split("\n\n")[0]


@pytest.mark.skipif(not sys.flags.warn_default_encoding, reason="needs PYTHONWARNDEFAULTENCODING=1")
@pytest.mark.parametrize(
    "module", ["gstarx.data.panel", "gstarx_tools.cli", "laily.common", "scorecard", __name__, None]
)
def test_it_is_an_error_in_our_modules_only(module):
    with pytest.raises(EncodingWarning):
        exec(CARELESS, {"__name__": module} if module else {})
    exec(CARELESS, {"__name__": "dvc.repo"})


def test_what_others_read_in_the_locales_encoding_is_ascii():
    stubs = list(ROOT.glob("lib/**/*.pyi"))  # lazy_loader reads them.
    assert stubs and all(
        path.read_bytes().isascii() for path in [*stubs, ROOT / "requirements.txt"]
    )


def test_it_is_an_error_in_a_subprocess():
    done = subprocess.run([sys.executable, "-c", CARELESS], capture_output=True)
    assert done.returncode and b"EncodingWarning" in done.stderr


def test_it_is_an_error_in_a_kernel(tmp_path):
    (tmp_path / "notebooks").mkdir()
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CARELESS)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
    nbformat.write(notebook, tmp_path / "notebooks" / "careless.ipynb")
    with pytest.raises(ChapterError, match="EncodingWarning"):
        run_chapter(tmp_path, "careless", "own")

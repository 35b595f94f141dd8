"""The networks need no folder that they may write in."""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numba

import gstarx as gx
from gstarx.models.neural.compiled.entry import compiled

SCRIPT = """
import sys
from gstarx.models.neural.compiled import entry
assert entry.__file__.startswith(sys.argv[1])
assert entry.train.stats.cache_path is None and entry.evaluate.stats.cache_path is None
"""


def test_the_kernels_load_without_a_cache(tmp_path):
    """Permissions do not stop root, so a file stands where each folder would be made."""
    litter = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(Path(gx.__file__).parent, tmp_path / "gstarx", ignore=litter)
    (blocked := copy / "models/neural/compiled/__pycache__").touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked / "home"))
    # Windows has a cache folder for each user, which no variable moves.
    locators = {"NUMBA_CACHE_LOCATOR_CLASSES": "InTreeCacheLocator"} if os.name == "nt" else {}
    command = [sys.executable, "-c", SCRIPT, copy.parent.resolve()]
    subprocess.run(command, cwd=copy.parent, env=os.environ | homes | locators, check=True)


def test_a_cache_that_fails_later_is_done_without(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "small.py").write_text("def double(x):\n    return 2 * x\n", "utf-8")
    double = compiled(runpy.run_path(str(tmp_path / "small.py"), run_name=__name__)["double"])
    assert double(2) == 4
    assert list((tmp_path / "cache").rglob("*.nbi"))
    shutil.rmtree(tmp_path / "cache")
    (tmp_path / "cache").touch()
    assert double(0.25) == 0.5

"""Rebuilding a copy of the project from nothing, and comparing its tables with the committed."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import gstarx as gx
from gstarx_tools.run.differences import differences
from gstarx_tools.run.processor import same_processor

_FOLDERS = ("data/raw", "docs", "lib", "tools", "notebooks", "reports")
_FILES = (".dvc/config", ".dvcignore", "data/processed/README.md")
_NOT_FROM_THE_PIPELINE = ("reports/accuracy.csv", "reports/benchmarks.csv")
_MOST_LINES = 20


def verify(project: Path, keep: Path | None, tell: Callable[[str], object]) -> int:
    """Return 0 if every rebuilt table is within its tolerance. The project is left as it is."""
    if keep and keep.exists():
        raise gx.InputError(f"--keep {keep} exists already. Name a new folder.")
    with ExitStack() as stack:
        copy = keep.resolve() if keep else Path(stack.enter_context(tempfile.TemporaryDirectory()))
        _copy_sources(project, copy)
        # The copy's own library, so that the run owes nothing to this checkout.
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(str(copy / name) for name in ("lib", "tools"))
        }
        build = [sys.executable, "-m", "gstarx", "build"]
        if subprocess.run(build, cwd=copy, env=environment).returncode:
            raise gx.GstarxError("The rebuild failed; see above. --keep DIR keeps its folder.")
        return compare_tables(project, copy, tell)


def _copy_sources(project: Path, copy: Path) -> None:
    litter = shutil.ignore_patterns("__pycache__", ".ipynb_checkpoints")
    for name in _FOLDERS:
        shutil.copytree(project / name, copy / name, ignore=litter)
    top = [path.name for path in project.iterdir() if path.is_file() and path.name[0] != "."]
    for name in {*top, *_FILES} - {"dvc.lock"}:
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(project / name, copy / name)
    # Without the bank file, later stages read reports that are not rebuilt. The date tells which.
    for path in (copy / "reports").rglob("*.csv"):
        os.utime(path, (0, 0))


def compare_tables(project: Path, copy: Path, tell: Callable[[str], object]) -> int:
    """Tell each difference and the counts, and return the exit status."""
    names = {p.relative_to(root).as_posix() for root in (project, copy) for p in _tables(root)}
    folders = [path.name for path in sorted((project / "reports").iterdir()) if path.is_dir()]
    strict = [f for f in folders if same_processor(project / "reports" / f, copy / "reports" / f)]
    if others := [folder for folder in folders if folder not in strict]:
        tell(f"Built on another processor, so with room for rounding: {', '.join(others)}.")
    identical, close, stale, failed = 0, 0, [], 0
    for name in sorted(names.difference(_NOT_FROM_THE_PIPELINE)):
        committed, rebuilt = project / name, copy / name
        if not (committed.exists() and rebuilt.exists()):
            found = ["It is new." if rebuilt.exists() else "The rebuild removed it."]
        elif rebuilt.stat().st_mtime == 0:
            if not has_bank_file():
                stale.append(name)
                continue
            found = ["No stage writes it."]
        else:
            found = differences(committed, rebuilt, strict=name.split("/")[1] in strict)
        for text in found[:_MOST_LINES]:
            tell(f"{name}: {text}")
        if len(found) > _MOST_LINES:
            tell(f"{name}: and {len(found) - _MOST_LINES} more.")
        if found:
            failed += 1
        elif committed.read_bytes() == rebuilt.read_bytes():
            identical += 1
        else:
            close += 1
    tell(f"Tables: {identical} identical, {close} within tolerance, {failed} different.")
    if stale:
        tell(f"Not verified, for lack of the bank file: {len(stale)} more.")
    return 1 if failed else 0


def has_bank_file() -> bool:
    try:
        return bool(gx.fetch_bank_file(download=False))
    except gx.DownloadError:
        return False


def _tables(root: Path) -> list[Path]:
    return [p for p in (root / "reports").rglob("*.csv") if ".ipynb_checkpoints" not in p.parts]

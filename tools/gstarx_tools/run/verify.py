"""Rebuilding a copy of the project from nothing, and comparing its tables with the committed."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from statistics import fmean

import gstarx as gx
from gstarx_tools.run.differences import differences

_FOLDERS = ("data/raw", "docs", "lib", "tools", "notebooks", "reports")
_FILES = (".dvc/config", ".dvcignore", "data/processed/README.md")
_NOT_FROM_THE_PIPELINE = ("reports/benchmarks.csv",)
# The share of identical tables that shows the same arithmetic. Other processors gave 40% to 61%.
_ALIKE = 0.9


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
    alike = _rounded_alike(project, copy)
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
            found = differences(committed, rebuilt, strict=committed.parent in alike)
        for text in found:
            tell(f"{name}: {text}")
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


def _rounded_alike(project: Path, copy: Path) -> set[Path]:
    """The folders in which no difference can be put down to the processor."""
    same: dict[Path, list[bool]] = {}
    for committed in _tables(project):
        rebuilt = copy / committed.relative_to(project)
        if rebuilt.exists() and rebuilt.stat().st_mtime:
            equal = committed.read_bytes() == rebuilt.read_bytes()
            same.setdefault(committed.parent, []).append(equal)
    overall = [equal for tables in same.values() for equal in tables]
    return {folder for folder in same if min(fmean(same[folder]), fmean(overall)) >= _ALIKE}


def has_bank_file() -> bool:
    try:
        return bool(gx.fetch_bank_file(download=False))
    except gx.DownloadError:
        return False


def _tables(root: Path) -> list[Path]:
    return [p for p in (root / "reports").rglob("*.csv") if ".ipynb_checkpoints" not in p.parts]

"""Wildcards in the names of files, which Windows shells leave to the program."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from gstarx.errors import InputError


def matching_files(paths: Iterable[Path]) -> list[Path]:
    """Each file once. A path that names no file is tried as a pattern."""
    return list(dict.fromkeys(match for path in paths for match in _expanded(path)))


def _expanded(path: Path) -> list[Path]:
    path = Path(os.path.expanduser(path))  # noqa: PTH111 (Path's raises for Excel's "~$a.xlsx")
    if os.path.exists(path) or not any(mark in str(path) for mark in "*?["):  # noqa: PTH110
        return [path]
    # Brackets are commoner in the names of folders than in patterns.
    found = glob.glob(str(path).replace("[", "[[]")) or glob.glob(str(path))  # noqa: PTH207
    # Excel keeps a lock file beside an open workbook.
    if matches := [Path(name) for name in sorted(found) if not Path(name).name.startswith("~$")]:
        return matches
    raise InputError(f"No file matches {path}. Check the folder and the name.")

"""Replacing a report's folder as a whole, without losing anything of the user's."""

import hashlib
import itertools
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import gstarx as gx
from gstarx_tools.messages import listing

# Marks the folder as ours, and lists each file as we wrote it.
_MARK = ".gstarx-report.json"
_FORMAT = 1


def require_replaceable(out: Path, inputs: Sequence[Path]) -> None:
    target = out.resolve()
    if target.exists() and not target.is_dir():
        raise gx.InputError(f"--out {out} is a file. Name a new folder.")
    if target.exists() and any(target.iterdir()) and _written(target) is None:
        raise gx.InputError(
            f"--out {out} is a folder that `gstarx report` did not make, so it is left alone. "
            "Name a new folder."
        )
    if Path.cwd().resolve().is_relative_to(target):
        raise gx.InputError(f"--out {out} is replaced as a whole. Run the command from outside it.")
    for path in inputs:
        if path.resolve().is_relative_to(target):
            raise gx.InputError(f"--out {out} holds the input {path}. Name another folder.")


@contextmanager
def replacing(out: Path, tell: Callable[[str], object]) -> Iterator[Path]:
    """An empty folder that takes the place of `out` if all goes well.

    Files that the user added to an earlier report, or changed in it, are carried over.
    """
    target = out.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    # Beside the target, since only within one file system is a move a single step.
    with tempfile.TemporaryDirectory(prefix=".gstarx-", dir=target.parent) as name:
        draft, earlier = Path(name, "new"), Path(name, "earlier")
        draft.mkdir()
        yield draft
        files = {name: _digest(draft / name) for name in _files(draft)}
        (draft / _MARK).write_text(json.dumps({"format": _FORMAT, "files": files}, indent=1))
        require_replaceable(out, ())
        kept = _carry_over(target, draft)
        try:
            if target.exists():
                target.rename(earlier)
            draft.rename(target)
        except BaseException:
            if earlier.exists() and not target.exists():
                earlier.rename(target)
            raise
    if kept:
        tell(f"Kept what you added to the earlier report or changed in it: {listing(kept)}.")


def _carry_over(earlier: Path, draft: Path) -> list[str]:
    written, kept = _written(earlier) or {}, []
    for name in _files(earlier):
        source, path = earlier / name, draft / name
        if name == _MARK or (not source.is_symlink() and written.get(name) == _digest(source)):
            continue
        others = (path.with_stem(f"{path.stem}_yours{number}") for number in itertools.count(1))
        free = next(
            option
            for option in itertools.chain([path], others)
            if not os.path.lexists(option)
            and (option == path or not os.path.lexists(earlier / option.relative_to(draft)))
        )
        free.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(source, free, follow_symlinks=False)
        kept.append(free.relative_to(draft).as_posix())
    return kept


def _written(folder: Path) -> dict[str, str] | None:
    try:
        return dict(json.loads((folder / _MARK).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _files(folder: Path) -> list[str]:
    paths = (path for path in folder.rglob("*") if path.is_file() or path.is_symlink())
    return sorted(path.relative_to(folder).as_posix() for path in paths)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

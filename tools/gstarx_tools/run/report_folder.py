"""Renewing a report's folder, without losing anything of the user's.

The folder itself stays, since a shell or Jupyter may be working in it. The user's files are never
copied or deleted; one that is in the way of a new file gets another name.
"""

import hashlib
import itertools
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import gstarx as gx
from gstarx_tools.messages import listing

# Marks the folder as a report. It has the digest of each file as written, and the reading's notes.
MANIFEST = ".gstarx-report.json"
_FORMAT = 1


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """None if it is missing or damaged."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        return manifest if isinstance(manifest["files"], dict) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def require_replaceable(out: Path, inputs: Sequence[Path]) -> None:
    target = out.resolve()
    if target.exists() and not target.is_dir():
        raise gx.InputError(f"--out {out} is a file. Name a new folder.")
    if target.exists() and any(target.iterdir()) and read_manifest(target) is None:
        raise gx.InputError(
            f"--out {out} is a folder that `gstarx report` did not make, so it is left alone. "
            "Name a new folder."
        )
    for path in inputs:
        if path.resolve().is_relative_to(target):
            raise gx.InputError(f"--out {out} holds the input {path}. Name another folder.")


@contextmanager
def replacing(
    out: Path,
    tell: Callable[[str], object],
    *,
    notes: Sequence[str] = (),
    keep: tuple[str, ...] = (),
) -> Iterator[Path]:
    """An empty folder, whose files take the place of the report in `out` if all goes well.

    Files whose paths start with one of `keep` stay, even if the user has not changed them.
    """
    target = out.resolve()
    nearest = next(folder for folder in (target, *target.parents) if folder.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise gx.InputError(f"{nearest} is not a folder that you may write in. Use another one.")
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch)
        yield draft
        manifest = read_manifest(target)
        written = manifest["files"] if manifest else {}
        new = {name: _digest(draft / name) for name in _files(draft)}
        present = [name for name in _files(target) if not name.startswith(keep)]
        outdated = [
            name for name in present if name == MANIFEST or _has_digest(target, name, written, new)
        ]
        # With their first digests, so that a later report can still tell whether they were edited.
        files = {name: written[name] for name in written if name.startswith(keep)} | new
        manifest = {"format": _FORMAT, "files": files, "notes": list(notes)}
        (draft / MANIFEST).write_text(json.dumps(manifest, indent=1), encoding="utf-8")
        renamed = _install(draft, target, outdated)
    # Hidden files, such as Jupyter's checkpoints, stay without a mention.
    others = [
        name
        for name in sorted(set(present) - set(outdated) - set(new))
        if "/." not in f"/{name}" and os.path.lexists(target / name)
    ]
    if kept := renamed + others:
        tell(f"Kept what you added to the earlier report or changed in it: {listing(kept)}.")


def _has_digest(folder: Path, name: str, *versions: dict[str, str]) -> bool:
    """Whether a file has the digest that one of the versions lists for it."""
    digests = [version[name] for version in versions if name in version]
    return bool(digests) and not (folder / name).is_symlink() and _digest(folder / name) in digests


def _install(draft: Path, target: Path, outdated: list[str]) -> list[str]:
    """Swap the outdated files for the draft's. Returns the new names of what was in the way."""
    target.mkdir(parents=True, exist_ok=True)
    # Inside the target, since only within one file system is a move a single step.
    with tempfile.TemporaryDirectory(prefix=".gstarx-", dir=target) as scratch:
        new = shutil.copytree(draft, Path(scratch, "new"))
        removals = [(target / name, Path(scratch, str(i))) for i, name in enumerate(outdated)]
        moves = _move_all_or_none(itertools.chain(removals, _merging_moves(new, target)))
    emptied = {folder for name in outdated for folder in Path(name).parents[:-1]}
    for folder in sorted(emptied, reverse=True):
        with suppress(OSError):  # It still holds something.
            (target / folder).rmdir()
    renamed = (to for path, to in moves if to.parent == path.parent)
    return [path.relative_to(target).as_posix() for path in renamed]


def _merging_moves(new: Path, target: Path) -> Iterator[tuple[Path, Path]]:
    """Each is decided only when those before it have been made."""
    for source in sorted(new.iterdir()):
        path = target / source.name
        if source.is_dir() and path.is_dir() and not path.is_symlink():
            yield from _merging_moves(source, path)
            continue
        if os.path.lexists(path):
            names = (path.with_stem(f"{path.stem}_yours{number}") for number in itertools.count(1))
            yield path, next(name for name in names if not os.path.lexists(name))
        yield source, path


def _move_all_or_none(moves: Iterable[tuple[Path, Path]]) -> list[tuple[Path, Path]]:
    begun = []
    try:
        for source, destination in moves:
            # Listed first, since Ctrl-C may come just after the move.
            begun.append((source, destination))
            source.rename(destination)
    except BaseException:
        for source, destination in reversed(begun):
            if not os.path.lexists(source) and os.path.lexists(destination):
                destination.rename(source)
        raise
    return begun


def _files(folder: Path) -> list[str]:
    paths = (path for path in folder.rglob("*") if path.is_file() or path.is_symlink())
    return sorted(path.relative_to(folder).as_posix() for path in paths)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

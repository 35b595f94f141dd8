"""Replacing a folder that an earlier run wrote, so that a failure costs nothing."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path


def holds_other_files(folder: Path, signs: Iterable[str]) -> bool:
    """`signs` are the files by which a folder of an earlier run is known."""
    if not folder.exists() or all((folder / name).is_file() for name in signs):
        return False
    return folder.is_file() or any(folder.iterdir())


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """An empty folder, which takes the place of `folder` if the block ends without an error."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=f".{folder.name}-") as scratch:
        new = Path(scratch, "new")
        new.mkdir()
        yield new
        if folder.exists():
            folder.rename(Path(scratch, "old"))
        new.rename(folder)

"""The figures, tables and equations of a chapter, stored for the export to render later."""

import hashlib
import json
import pickle
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle

_INDEX = "exhibits.json"
_NAME = re.compile(r"[a-z0-9_]+")


@dataclass(frozen=True)
class Exhibit:
    """`names` are the user's own words, which are never translated."""

    folder: Path
    kind: str
    name: str
    caption: str
    names: tuple[str, ...]
    decimals: int | None = None

    @property
    def path(self) -> Path:
        return self.folder / "exhibits" / f"{self.kind}_{self.name}.pickle"

    def load(self) -> Any:
        """A figure, a frame, or equations in LaTeX by the label of their series."""
        return pickle.loads(self.path.read_bytes())


class Store:
    """Fills a chapter's folder in data/processed/."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._entries: dict[tuple[str, str], dict[str, Any]] = {}

    def __contains__(self, kind_and_name: tuple[str, str]) -> bool:
        return kind_and_name in self._entries

    def add(
        self, about: dict[str, Any], content: Any, looks: bytes, names: Iterable[str], **more: Any
    ) -> None:
        """A pickle's bytes vary from run to run, so the index has a digest of how it `looks`."""
        kind, name, caption = about["kind"], about["name"], about["caption"]
        if (kind, name) in self:
            raise ValueError(f"The chapter has two {kind}s called {name}. Name them apart.")
        entry = {"kind": kind, "name": name, "caption": caption, "names": sorted(names), **more}
        path = Exhibit(self._folder, **entry).path
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(cloudpickle.dumps(content))
        self._entries[kind, name] = entry | {"digest": hashlib.sha256(looks).hexdigest()}
        index = json.dumps(list(self._entries.values()), indent=1)
        (self._folder / _INDEX).write_bytes(index.encode())


def stored_exhibits(study_folder: Path) -> list[Exhibit]:
    """In the order of the chapters, and within each in that of its page."""
    exhibits = []
    for index in sorted(study_folder.glob(f"*/{_INDEX}"), key=Path.as_posix):
        for entry in json.loads(index.read_bytes()):
            del entry["digest"]
            exhibits.append(Exhibit(index.parent, **entry | {"names": tuple(entry["names"])}))
    return exhibits


def full_name(chapter: str, name: str) -> str:
    """As in 02_tsr_fitted. A word is not repeated: tsr_coefficients gives 02_tsr_coefficients."""
    if not _NAME.fullmatch(name):
        raise ValueError(f"{name!r} cannot name a file. Use only a–z, 0–9 and _.")
    return f"{chapter}_{name.removeprefix(chapter.rpartition('_')[2] + '_')}"

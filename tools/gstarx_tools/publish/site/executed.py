"""A folder of executed notebooks, with its figures, tables and exports."""

import json
import posixpath
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import nbformat

import gstarx as gx
from gstarx_tools.publish.site.draft import Draft

_FORMATS = {".tex": "LaTeX", ".docx": "Word", ".xlsx": "Excel", ".md": "Markdown"}


class Link(NamedTuple):
    label: str
    address: str


@dataclass(frozen=True)
class Notebook:
    path: Path
    page: str
    cells: list[Any]

    @property
    def _opening(self) -> str:
        return next((cell.source for cell in self.cells if cell.cell_type == "markdown"), "")

    @property
    def title(self) -> str:
        found = re.match(r"# +(.+)", self._opening)
        return found[1].strip() if found else self.path.stem

    @property
    def first_sentence(self) -> str:
        """Empty unless it is plain text."""
        found = re.match(r"# .*\n+([^$`*\[#\n]+?[.?])(\s|$)", self._opening)
        return found[1] if found else ""


@dataclass
class Folder:
    draft: Draft
    place: str
    exports: Path | None = None

    @property
    def path(self) -> Path:
        return self.draft.root / self.place

    def place_of(self, name: str) -> str:
        return posixpath.join(self.place, name)

    @cached_property
    def notebooks(self) -> list[Notebook]:
        return [
            Notebook(path, self.place_of(path.stem), _read_cells(path))
            for path in _files(self.path, "*.ipynb")
        ]

    @property
    def outputs(self) -> list[Any]:
        cells = (cell for notebook in self.notebooks for cell in notebook.cells)
        return [output for cell in cells for output in cell.get("outputs", ())]

    def offer(self, name: str, page: str) -> str:
        return self.draft.offer(self.place_of(name), self.path / name, page)

    def listed(self, pattern: str, page: str) -> list[Link]:
        return [
            Link(path.name, self.offer(path.relative_to(self.path).as_posix(), page))
            for path in _files(self.path, pattern)
        ]

    def own_files(self, about: dict[str, Any]) -> list[str]:
        """Those of an output's files that exist, and lie in this folder."""
        names = (posixpath.normpath(name) for name in about.get("files", ()))
        return [
            name
            for name in names
            if (self.path / name).is_file()
            and (self.path / name).resolve().is_relative_to(self.path.resolve())
        ]

    def downloads(self, about: dict[str, Any], page: str) -> list[Link]:
        """Labelled by format, or by file name where a format comes twice."""
        links = self._exports_of(about.get("kind", ""), about.get("name", ""), page)
        own = [Path(name) for name in self.own_files(about)]
        formats = [link.label for link in links] + [_format(path) for path in own]
        for path in own:
            label = _format(path) if formats.count(_format(path)) == 1 else path.name
            links.append(Link(label, self.offer(path.as_posix(), page)))
        return links

    def collections(self, page: str) -> list[Link]:
        """The workbook, the list of captions, and whatever else covers the whole folder."""
        paths = _files(self._export_folder, "*")
        return [Link(path.name, self._offer_export(path, page)) for path in paths]

    def not_displayed(self, page: str) -> list[tuple[str, list[Link]]]:
        """The name and the files of each export that stands beside no output."""
        shown = {(about.get("kind"), about.get("name")) for about in map(recorded, self.outputs)}
        return [
            (key[1], self._exports_of(*key, page)) for key in self._exported if key not in shown
        ]

    def _exports_of(self, kind: str, name: str, page: str) -> list[Link]:
        return [
            Link(_format(path).replace("PNG", "PNG 300 dpi"), self._offer_export(path, page))
            for path in self._exported.get((kind, name), ())
        ]

    @property
    def _export_folder(self) -> Path:
        return self.exports or self.path / "export"

    @cached_property
    def _exported(self) -> dict[tuple[str, str], list[Path]]:
        """By kind and name, for a figure and a table may have the same name."""
        found: dict[tuple[str, str], list[Path]] = {}
        for path in _files(self._export_folder, "*/*"):
            found.setdefault((path.parent.name.removesuffix("s"), path.stem), []).append(path)
        return found

    def _offer_export(self, path: Path, page: str) -> str:
        name = path.relative_to(self._export_folder).as_posix()
        return self.draft.offer(self.place_of(f"export/{name}"), path, page)


def recorded(output: Any) -> dict[str, Any]:
    """What the chapter recorded about an output: kind, name, caption, files and headline."""
    return output.get("metadata", {}).get("gstarx", {})


def _files(folder: Path, pattern: str) -> list[Path]:
    found = (path for path in folder.glob(pattern) if path.is_file())
    return sorted((path for path in found if not path.name.startswith(".")), key=Path.as_posix)


def _format(path: Path) -> str:
    return _FORMATS.get(path.suffix, path.suffix[1:].upper())


def _read_cells(path: Path) -> list[Any]:
    try:
        return nbformat.v4.to_notebook(json.loads(path.read_text("utf-8"))).cells
    except (ValueError, AttributeError) as error:
        raise gx.InputError(f"{path} is not a whole notebook. Execute it again.") from error

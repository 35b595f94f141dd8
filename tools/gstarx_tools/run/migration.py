"""Rebuilding a report of an earlier release from its own data and params.yaml."""

import re
from collections.abc import Callable
from pathlib import Path

from bs4 import BeautifulSoup

import gstarx as gx
from gstarx_tools.messages import listing
from gstarx_tools.run import own_report
from gstarx_tools.run.report_folder import MANIFEST, read_manifest, replacing
from gstarx_tools.study.params import read_params

_INPUTS = ("params.yaml", "data/")
_AFTER_THE_NOTES = (
    "The notes above date from the first report. They do not reflect later changes to params.yaml "
    "or the data."
)
_LEFT_OUT = re.compile(r"Chapter \d+ is left out\.")


def migrate(folder: Path, tell: Callable[[str], object]) -> None:
    _require_report(folder)
    studies = read_params(folder).studies
    study = own_report.STUDY if own_report.STUDY in studies else next(iter(studies))
    if others := [name for name in studies if name != study]:
        tell(
            f'The report is on the study "{study}". For {listing(others)}, set study_name in a '
            "notebook and run it."
        )
    manifest = read_manifest(folder) or {}
    if not manifest:
        tell(
            f"{MANIFEST} is missing or damaged, so your changes cannot be told from the rest. "
            "Every file that differs from its new version is kept, with _yours in its name."
        )
    notes = manifest["notes"] if "notes" in manifest else _front_page_notes(folder)
    with replacing(folder, tell, notes=notes, keep=_INPUTS) as draft:
        shown = [*notes, _AFTER_THE_NOTES] if notes else []
        own_report.write_study(draft, folder, study, shown, tell)


def _require_report(folder: Path) -> None:
    if not folder.is_dir():
        raise gx.InputError(f"There is no folder {folder}. Name one that `gstarx report` wrote.")
    # A copy may lack the manifest, which is hidden.
    signs = (MANIFEST, "0[1-7]_*.ipynb", "_static/gstarx.css")
    if not any(any(folder.glob(sign)) for sign in signs) or _is_compendium(folder):
        raise gx.InputError(
            f"{folder.resolve()} is not a folder that `gstarx report` wrote, so it is left alone. "
            "Name the folder that holds the report's params.yaml and 01_description.ipynb."
        )
    if not (folder / "params.yaml").is_file():
        raise gx.InputError(
            f"{folder.resolve()} has no params.yaml to rebuild it from. Put that file back, or "
            "run `gstarx report` on your data."
        )


def _is_compendium(folder: Path) -> bool:
    return (folder / "dvc.yaml").exists() and (folder / "lib" / "gstarx").exists()


def _front_page_notes(folder: Path) -> list[str]:
    """Those on the reading. Which chapters are left out is found anew."""
    page = folder / "index.html"
    if not page.is_file():
        return []
    items = BeautifulSoup(page.read_text("utf-8", "replace"), "html.parser").select(".gx-notes li")
    notes = (item.get_text() for item in items)
    return [note for note in notes if note != _AFTER_THE_NOTES and not _LEFT_OUT.match(note)]

"""The two sites: a report on a user's data, and the whole compendium."""

from collections.abc import Sequence
from pathlib import Path

import gstarx as gx
from gstarx_tools.publish.replacing import holds_other_files, replacing
from gstarx_tools.publish.site.compendium import draft_compendium
from gstarx_tools.publish.site.draft import REFERENCE, Draft
from gstarx_tools.publish.site.executed import Folder
from gstarx_tools.publish.site.pages import add_study
from gstarx_tools.publish.site.reference import SPHINX_SETTINGS
from gstarx_tools.publish.site.render import render

_SIGNS_OF_A_SITE = ("_static/gstarx.css", f"{REFERENCE}.html")


def build_report_site(folder: Path, *, title: str, notes: Sequence[str]) -> None:
    """Write index.html, a page for each executed notebook and their assets into `folder`."""
    report = Folder(Draft(folder), "")
    if not report.notebooks:
        raise gx.InputError(f"{folder} holds no executed notebook. Run the chapters first.")
    title = " ".join(title.split()) or "Report"
    add_study(report, title, notes=notes)
    render(report.draft, folder, title)


def build_site(project: Path, out: Path, *, exports: Path | None = None) -> None:
    """Build the compendium's site in `out`, replacing an earlier one only once it is whole.

    exports: a folder laid out as <study>/{figures,tables,equations}/<name>.<ending>.
    """
    out = out.resolve()
    if holds_other_files(out, _SIGNS_OF_A_SITE):
        raise gx.InputError(f"{out} exists and is not an earlier site. Name a new or empty folder.")
    draft = draft_compendium(project, exports)
    with replacing(out) as new:
        render(draft, new, "gstarx", **SPHINX_SETTINGS)

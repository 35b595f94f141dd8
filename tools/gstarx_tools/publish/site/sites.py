"""The two sites: a report on a user's data, and the whole compendium."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import gstarx as gx
from gstarx_tools.publish.site.compendium import draft_compendium
from gstarx_tools.publish.site.draft import Draft
from gstarx_tools.publish.site.executed import Folder
from gstarx_tools.publish.site.pages import add_study
from gstarx_tools.publish.site.render import render

_SIGN_OF_A_SITE = "_static/gstarx.css"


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
    is_ours = (out / _SIGN_OF_A_SITE).is_file() and (out / "api.html").is_file()
    if out.exists() and not is_ours and (out.is_file() or any(out.iterdir())):
        raise gx.InputError(f"{out} exists and is not an earlier site. Name a new or empty folder.")
    draft = draft_compendium(project, exports)
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out.parent, prefix=".site-") as scratch:
        render(draft, Path(scratch, "new"), "gstarx")
        if out.exists():
            out.rename(Path(scratch, "old"))
        Path(scratch, "new").rename(out)

"""The pages of the whole compendium: front page, studies, replications, manual and reference."""

import re
from pathlib import Path

from gstarx_tools.publish.site import pages
from gstarx_tools.publish.site.draft import REFERENCE, Draft, address, navigation, part
from gstarx_tools.publish.site.executed import Folder
from gstarx_tools.publish.site.links import page_of
from gstarx_tools.publish.site.reference import add_reference
from gstarx_tools.study.params import read_params

_FINDINGS = re.compile(r"^## What it shows\n.*?(?=^## |\Z)", re.DOTALL | re.MULTILINE)
# Markdown outside the manual. It gets a page, so that links to it work, but no place in the menu.
_OTHER_TEXTS = ("*.md", "reports/README.md", "data/*/README.md")


def draft_compendium(project: Path, exports: Path | None) -> Draft:
    draft = Draft(project)
    folders = {
        path.name: Folder(draft, f"reports/{path.name}", exports / path.name if exports else None)
        for path in sorted((project / "reports").glob("*/"))
    }
    folders = {name: folder for name, folder in folders.items() if folder.notebooks}
    cards, studies, figures = [], [], []
    for name, settings in read_params(project).studies.items():
        if folder := folders.pop(name, None):
            title, about = settings.title or name, settings.about or ""
            studies.append(pages.add_study(folder, title, about=about))
            draft.long_titles |= {n.page: f"{n.title} · {title}" for n in folder.notebooks}
            summary = re.split(r"(?<=\.) ", about)[0]
            cards.append((title, summary, address(f"{studies[-1]}.html", "index")))
            figures += pages.headlines(folder, "index", "figure")
    replications = folders.pop("replications", None)
    evidence = _add_further_chapters(list(folders.values()))
    if replications:
        evidence.append(_add_replications(replications))
    readme = _read(project / "README.md")
    add_reference(draft)
    menus = [
        navigation(studies, "Studies"),
        navigation(evidence, "Evidence"),
        navigation([*_add_manual(draft, readme), REFERENCE], "Manual"),
    ]
    draft.add_page("index", *_front_page(readme, figures[:1], part("cards", cards=cards)), *menus)
    for pattern in _OTHER_TEXTS:
        for path in sorted(project.glob(pattern)):
            page = page_of(path.relative_to(project).as_posix())
            if page not in draft.pages:
                draft.add_page(page, "---\norphan: true\n---", _read(path))
    return draft


def _front_page(readme: str, key_figure: list[str], studies: str) -> list[str]:
    """The README, with what a reader wants moved before what a user needs."""
    findings = "".join(_FINDINGS.findall(readme))
    title, lead, rest = [*_FINDINGS.sub("", readme).split("\n\n", 2), "", ""][:3]
    figure = [] if "![" in readme else key_figure
    start = "" if rest.startswith("## ") or not rest else "## Getting started"
    return [title, lead, findings, *figure, "## The studies", studies, start, rest]


def _add_further_chapters(folders: list[Folder]) -> list[str]:
    """Chapters outside the studies have no page above them, so each lists its folder's files."""
    chapters = [(notebook, folder) for folder in folders for notebook in folder.notebooks]
    chapters.sort(key=lambda chapter: chapter[0].path.name)
    for notebook, folder in chapters:
        pages.add_chapter(folder, notebook, pages.downloads(folder, notebook.page))
    return [notebook.page for notebook, _ in chapters]


def _add_replications(folder: Folder) -> str:
    page = folder.place_of("index")
    for notebook in folder.notebooks:
        pages.add_chapter(folder, notebook)
    folder.draft.add_page(
        page,
        _read(folder.path / "README.md"),
        pages.downloads(folder, page),
        navigation(notebook.page for notebook in folder.notebooks),
    )
    return page


def _add_manual(draft: Draft, readme: str) -> list[str]:
    """In the order in which the README last links to the pages, which is that of its table."""
    places = sorted(f"docs/{path.name}" for path in (draft.root / "docs").glob("*.md"))
    places.sort(key=lambda place: (place not in readme, readme.rfind(f"({place})")))
    for place in places:
        draft.add_page(page_of(place), _read(draft.root / place))
    return [page_of(place) for place in places]


def _read(path: Path) -> str:
    return path.read_text("utf-8-sig")

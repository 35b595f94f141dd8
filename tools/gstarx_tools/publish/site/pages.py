"""The page of a chapter, and the page that introduces a study.

myst-nb 1.4 would save us no code, since downloads, boxed tables and headlines need ours anyway.
It took 2.6 s for a study's pages where this takes 1.9 s, installs 30 MB (SQLAlchemy), and gives a
figure its hash for alt text, where this gives its caption.
"""

from collections.abc import Iterator, Sequence

from gstarx_tools.publish.site import cell_outputs
from gstarx_tools.publish.site.draft import address, fenced, heading, navigation, part, raw
from gstarx_tools.publish.site.executed import Folder, Notebook, recorded


def add_chapter(folder: Folder, notebook: Notebook, *closing: str) -> None:
    page = notebook.page
    blocks = list(_cells(folder, notebook))
    opening = blocks.pop(0) if blocks and blocks[0].startswith("# ") else heading(notebook.title)
    title, _, introduction = opening.partition("\n")
    tools = part("chapter_tools", notebook=folder.offer(notebook.path.name, page))
    folder.draft.add_page(page, title, tools, introduction, *blocks, *closing)


def _cells(folder: Folder, notebook: Notebook) -> Iterator[str]:
    """The analysis stands open. A `page` cell only names and words its results, so they suffice."""
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", ())
        # What papermill injects may hold a path of the machine.
        if "injected-parameters" in tags or not cell.source.strip():
            continue
        if cell.cell_type == "markdown":
            yield cell.source
        elif cell.cell_type == "code":
            blocks = [] if "page" in tags else [fenced("python", cell.source)]
            blocks += [cell_outputs.render(shown, folder, notebook.page) for shown in cell.outputs]
            if "solution" in tags:
                opening = raw('<details class="gx-solution"><summary>Solution</summary>')
                blocks = [opening, *blocks, raw("</details>")]
            yield from blocks


def add_study(folder: Folder, title: str, *, about: str = "", notes: Sequence[str] = ()) -> str:
    """Add a study's page and its chapters, and give the name of that page."""
    page = folder.place_of("index")
    for notebook in folder.notebooks:
        add_chapter(folder, notebook)
    opening = [heading(title)]
    if about:
        opening.append(part("lead", text=about))
    if findings := headlines(folder, page):
        opening += ["## Findings", *findings]
    if notes:
        opening += ["## Notes", part("notes", notes=notes)]
    folder.draft.add_page(
        page,
        *opening,
        "## Chapters",
        chapter_cards(folder.notebooks, page),
        downloads(folder, page),
        navigation(notebook.page for notebook in folder.notebooks),
    )
    return page


def headlines(folder: Folder, page: str, kind: str | None = None) -> list[str]:
    """The outputs that the chapters marked for the front page, paragraphs first."""
    marked = [
        output
        for output in folder.outputs
        if recorded(output).get("headline") and kind in (None, recorded(output)["kind"])
    ]
    marked.sort(key=lambda output: recorded(output)["kind"] != "text")
    return [cell_outputs.render(output, folder, page) for output in marked]


def chapter_cards(notebooks: Sequence[Notebook], page: str) -> str:
    cards = [(n.title, n.first_sentence, address(f"{n.page}.html", page)) for n in notebooks]
    return part("cards", cards=cards)


def downloads(folder: Folder, page: str) -> str:
    groups = {
        "For your own document": folder.collections(page),
        "Tables": folder.listed("*.csv", page) + folder.listed("tables/*.csv", page),
        "Executed notebooks": folder.listed("*.ipynb", page),
    }
    return "## Downloads\n\n" + part(
        "file_lists", groups=groups, further=folder.not_displayed(page)
    )

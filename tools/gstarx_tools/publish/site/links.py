"""Links written for GitHub, turned into links that work in the site."""

import posixpath
import re
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit

from docutils import nodes
from sphinx.util.logging import getLogger

from gstarx_tools.publish.site.draft import Draft, address


def page_of(place: str) -> str:
    """The page that shows a Markdown file or a notebook."""
    return re.sub(r"(^|/)README$", r"\1index", re.sub(r"\.(md|ipynb)$", "", place))


def mend_links(draft: Draft, page: str, tree: nodes.document, sources: Path) -> None:
    for link in list(tree.findall(nodes.reference)):
        target = urlsplit(link.get("refuri", ""))
        if target.scheme or target.netloc or not target.path:
            continue
        place = _place(target.path, page)
        shown = {page_of(place), page_of(posixpath.normpath(f"{place}/README"))} & set(draft.pages)
        if shown:
            anchor = f"#{target.fragment}" if target.fragment else ""
            link["refuri"] = address(f"{min(shown)}.html", page) + anchor
        elif _is_file(draft, place):
            link["refuri"] = draft.offer(place, draft.root / place, page)
        else:
            if not (draft.root / place).is_dir():
                getLogger(__name__).warning("%s links to %s, which is missing", page, place)
            link.replace_self(nodes.inline("", "", *link.children))
    for image in tree.findall(nodes.image):
        if _is_file(draft, place := _place(image["uri"], page)):
            (sources / place).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(draft.root / place, sources / place)


def _place(path: str, page: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), unquote(path))).lstrip("/")


def _is_file(draft: Draft, place: str) -> bool:
    return not place.startswith("../") and (draft.root / place).is_file()

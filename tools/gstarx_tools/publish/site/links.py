"""Links written for GitHub, turned into links that work in the site."""

import posixpath
import re
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.util.logging import getLogger

from gstarx_tools.publish.site.draft import REFERENCE, Draft, address

# On GitHub, a link to this file leads to the public names and their sources.
_PUBLIC_NAMES = "lib/gstarx/__init__.pyi"
_NAME_OR_CALL = re.compile(r"gx\.([\w.]+)(\(.*\))?")


def page_of(place: str) -> str:
    """The page that shows a Markdown file or a notebook."""
    if place == _PUBLIC_NAMES:
        return REFERENCE
    return re.sub(r"(^|/)README$", r"\1index", re.sub(r"\.(md|ipynb)$", "", place))


def mend_links(draft: Draft, page: str, tree: nodes.document, sources: Path) -> None:
    for link in list(tree.findall(nodes.reference)):
        target = urlsplit(link.get("refuri", ""))
        if target.scheme or target.netloc or not target.path:
            continue
        place = _place(target.path, page)
        shown = {page_of(place), page_of(posixpath.normpath(f"{place}/README"))} & set(draft.pages)
        if shown:
            # GitHub keeps the underscores of a heading in its anchor, and Sphinx does not.
            anchor = f"#{nodes.make_id(target.fragment)}" if target.fragment else ""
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


def link_public_names(tree: nodes.document) -> None:
    """Code such as `gx.TSR` or `gx.split(panel, end)` leads to its entry, if it has one."""
    for code in list(tree.findall(nodes.literal)):
        found = _NAME_OR_CALL.fullmatch(code.astext())
        if found and not isinstance(code.parent, nodes.reference | nodes.title | pending_xref):
            link = pending_xref(refdomain="py", reftype="obj", reftarget=f"gstarx.{found[1]}")
            code.parent.replace(code, link)
            link += code


def _place(path: str, page: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), unquote(path))).lstrip("/")


def _is_file(draft: Draft, place: str) -> bool:
    return not place.startswith("../") and (draft.root / place).is_file()

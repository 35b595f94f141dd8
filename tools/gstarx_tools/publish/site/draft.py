"""A site before Sphinx sees it: pages in MyST Markdown, and the files that they link to.

Users' text enters a page in two ways only: through `heading`, or through a `part`. Both escape it.
"""

import posixpath
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2

REFERENCE = "api"
THEME = Path(__file__).parent / "theme"
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(THEME),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
)


@dataclass
class Draft:
    """Pages and files are named by their place in the site, pages without an ending."""

    root: Path
    pages: dict[str, str] = field(default_factory=dict)
    files: dict[str, Path | bytes] = field(default_factory=dict)
    # For the browser's tab and the search results, where a heading alone would be ambiguous.
    long_titles: dict[str, str] = field(default_factory=dict)

    def add_page(self, name: str, *blocks: str) -> None:
        self.pages[name] = "\n\n".join(block for block in blocks if block) + "\n"

    def offer(self, place: str, content: Path | bytes, page: str) -> str:
        """Take a file into the site, and give its address as seen from `page`."""
        self.files[place] = content
        return address(place, page)


def address(place: str, page: str) -> str:
    return quote(posixpath.relpath(f"/{place}", posixpath.dirname(f"/{page}")))


def heading(text: str) -> str:
    return "# " + re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))


def fenced(kind: str, content: str) -> str:
    """The fence is longer than any run of backticks inside, so the content cannot close it."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", content))])
    return f"{fence}{kind}\n{content}\n{fence}"


def raw(markup: str) -> str:
    return fenced("{raw} html", markup.strip())


def part(name: str, **values: Any) -> str:
    """A macro of theme/parts.html, filled in."""
    return raw(getattr(_TEMPLATES.get_template("parts.html").module, name)(**values))


def navigation(pages: Iterable[str], caption: str = "") -> str:
    entries = "\n".join(f"/{page}" for page in pages)
    options = f":hidden:\n:caption: {caption}\n" if caption else ":hidden:\n"
    return fenced("{toctree}", f"{options}\n{entries}") if entries else ""

"""Sphinx turns a draft into HTML, with a theme, navigation and a search that works from disk."""

import html
import io
import tempfile
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.console import strip_escape_sequences
from sphinx.util.docutils import docutils_namespace, patch_docutils

from gstarx_tools.messages import warn
from gstarx_tools.publish.site.draft import THEME, Draft
from gstarx_tools.publish.site.links import link_public_names, mend_links

# This one file of MathJax draws its own glyphs, so it loads no fonts and no further parts.
_MATHJAX = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
_EXTENSIONS = ("myst_parser", "sphinx.ext.mathjax")
_LEFTOVERS = (".buildinfo", "_sources", "objects.inv", "*.map")


def render(draft: Draft, out: Path, name: str, **more_settings: Any) -> None:
    """Write the site into `out`. Files that lie in their place already are left alone."""
    settings = _settings(name) | more_settings
    settings["extensions"] = [*_EXTENSIONS, *settings.get("extensions", ())]
    with tempfile.TemporaryDirectory() as scratch:
        sources, built = Path(scratch, "sources").resolve(), Path(scratch, "built")
        for page, text in draft.pages.items():
            _write(sources / f"{page}.md", text.encode("utf-8", "replace"))
        _run_sphinx(draft, sources, built, settings)
        for path in sorted(built.rglob("*")):
            if path.is_file() and not any(map(path.match, _LEFTOVERS)):
                _write(out / path.relative_to(built), path)
    for place, content in draft.files.items():
        if content != out / place:
            _write(out / place, content)


def _write(path: Path, content: Path | bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.read_bytes())


def _run_sphinx(draft: Draft, sources: Path, built: Path, settings: dict[str, Any]) -> None:
    def finish_page(app: Sphinx, tree: nodes.document) -> None:
        page = app.env.docname
        mend_links(draft, page, tree, sources)
        link_public_names(tree)
        if page in draft.long_titles:
            tree["title"] = draft.long_titles[page]

    problems = io.StringIO()
    with patch_docutils(), docutils_namespace():
        trees = built.with_name("trees")
        app = Sphinx(sources, None, built, trees, "html", settings, None, problems)
        # Before Sphinx collects the titles and images.
        app.connect("doctree-read", finish_page, priority=400)
        app.build()
    for line in strip_escape_sequences(problems.getvalue()).splitlines():
        warn(f"In the site: {line.replace(str(sources), '')}")


def _settings(name: str) -> dict[str, Any]:
    mathjax = Path(str(distribution("sphinx-mathjax-offline").locate_file(_MATHJAX)))
    return {
        "project": "gstarx",
        "smartquotes": False,
        "highlight_language": "none",
        "myst_enable_extensions": ["deflist", "dollarmath"],
        "myst_dmath_double_inline": True,
        "myst_all_links_external": True,
        "myst_update_mathjax": False,
        "mathjax_path": mathjax.name,
        # Only what Sphinx marked is mathematics; a user's dollar signs and backslashes are not.
        "mathjax3_config": {"startup": {"elements": [".math"]}, "options": {"enableMenu": False}},
        "html_theme": "furo",
        # The theme takes this for HTML.
        "html_title": html.escape(name),
        "html_static_path": [str(mathjax), str(THEME / "gstarx.css")],
        "html_css_files": ["gstarx.css"],
        "html_favicon": str(THEME / "icon.svg"),
        "html_theme_options": {"top_of_page_buttons": []},
        "html_copy_source": False,
        "html_use_index": False,
        "html_domain_indices": False,
        "html_show_copyright": False,
        # Excerpts would be fetched, which browsers refuse for pages on disk.
        "html_show_search_summary": False,
    }

"""The built pages, read without a browser: links, escaping, downloads and leftovers."""

import base64
import inspect
import io
import shutil
import tempfile
from functools import cached_property
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from nbformat import v4, write
from PIL import Image

import gstarx as gx
from gstarx_tools.publish.site.sites import build_report_site, build_site

AWKWARD = (
    '<script>alert(1)</script> </title> 50%_$ {x} {{ x }} {% y %} $a$ *x* a/../b \\(b\\) "q" -- '
    "&amp; ``` [c](d) {doc}`e` <img src=x> Café #"
)
PARAMS = f"""
studies:
  town:
    title: '{AWKWARD}'
    about: '{AWKWARD}'
    data: {{file: town.csv, variable: Visits}}
    train_end: 2017-12
"""


def output(data, **about):
    return v4.new_output("display_data", data, metadata={"gstarx": about} if about else {})


def shown(markup, **about):
    markup = f'<div class="tex2jax_ignore mathjax_ignore">{markup}</div>'
    return output({"text/html": markup}, **about)


def write_files(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())


def write_chapters(folder):
    """Chapter 1 is bare, chapter 2 is absent, and chapter 3 records what its outputs are."""
    image = io.BytesIO()
    Image.new("RGB", (1200, 300), "teal").save(image, "png")
    png = {"image/png": base64.b64encode(image.getvalue()).decode(), "text/plain": AWKWARD}
    name = AWKWARD.replace("&", "&amp;").replace("<", "&lt;")
    table = f"<table><tbody><tr><td>{name}</td>{'<td>1,234.5</td>' * 30}</tr></tbody></table>"
    latex = {"text/latex": "$$" + " + ".join([r"\hat\beta_{1} x"] * 30) + "$$"}
    figure = "figures/03_model/fit #1 50%.png"
    files = ["tables/scores.csv", "tables/absent.csv", "../secret.csv"]
    chapters = {
        "01_data": [
            v4.new_markdown_cell("# 1. The data\n\nWhat is there? Let $y_t$ be it:\n\n$$y_t^2$$"),
            v4.new_code_cell("study = '/machine/path'", metadata={"tags": ["injected-parameters"]}),
            v4.new_code_cell("describe(study)", outputs=[output(png), shown(table)]),
            v4.new_code_cell("chapter.say(x)", metadata={"tags": ["page"]}),
            v4.new_code_cell("answer(study)", metadata={"tags": ["solution"]}),
        ],
        "03_model": [
            v4.new_markdown_cell("# 3. The model\n\n## Heteroscedasticity\n\nIt varies."),
            v4.new_code_cell(
                "fit(study)",
                outputs=[
                    output(png, kind="figure", name="03_fit", files=[figure], headline=True),
                    shown(f"<p>The winner is {name}</p>", kind="text", headline=True),
                    shown("<p>An aside.</p>"),
                    shown(table, kind="table", name="03_scores", files=files),
                    output(latex, kind="equation", name="03_sum", files=[]),
                    v4.new_output("stream", name="stderr", text="/machine/path"),
                ],
            ),
        ],
    }
    write_files(folder, {figure: image.getvalue(), files[0]: "a\n1\n", files[2]: "b\n"})
    for stem, cells in chapters.items():
        write(v4.new_notebook(cells=cells), folder / f"{stem}.ipynb")


def write_exports(folder):
    names = ["figures/03_fit.pdf", "figures/03_fit.png", "figures/03_fit_2.pdf", "all.xlsx"]
    names += ["tables/03_scores.docx", "tables/03_scores.tex", "equations/03_sum.tex"]
    write_files(folder, dict.fromkeys(names, "content"))


def tiny_report(parent):
    folder = parent / "my report #1 [é] 50%"
    write_chapters(folder)
    write_exports(folder / "export")
    build_report_site(folder, title=AWKWARD, notes=[AWKWARD, "One line\n```\n# and another"])
    return folder


def read(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


def texts(page, selector):
    return [element.get_text().strip() for element in page.select(selector)]


def broken_links(site):
    """Links and assets whose file or anchor is missing, or which leave the site's folder."""
    pages = {path.resolve(): read(path) for path in site.rglob("*.html")}
    anchors = {path: {tag["id"] for tag in page.select("[id]")} for path, page in pages.items()}
    broken = []
    for path, page in pages.items():
        for tag in page.select("[href], [src]"):
            url = urlsplit(tag.get("href", tag.get("src")))
            if url.scheme in ("http", "https", "mailto") and tag.name == "a":
                continue
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            found = not url.netloc and target.is_file() and target.is_relative_to(site.resolve())
            if not found or (url.fragment and unquote(url.fragment) not in anchors.get(target, ())):
                broken.append(f"{path.name}: {url.geturl()}")
    return broken


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return tiny_report(tmp_path_factory.mktemp("site"))


def test_every_link_of_a_report_resolves(report):
    assert not broken_links(report)
    assert texts(read(report / "index.html"), ".gx-cards strong") == ["1. The data", "3. The model"]


def test_the_link_check_can_fail(tmp_path):
    write_files(tmp_path, {"a.html": '<a href="#x"></a><img src="b.png"><a href="a.html"></a>'})
    assert broken_links(tmp_path) == ["a.html: #x", "a.html: b.png"]


def test_users_text_stays_text(report):
    front, chapter = read(report / "index.html"), read(report / "01_data.html")
    assert texts(front, "head title") == texts(chapter, ".sidebar-brand-text") == [AWKWARD]
    assert texts(front, "h1") == [f"{AWKWARD}¶"]
    assert texts(front, ".gx-notes li") == [AWKWARD, "One line\n```\n# and another"]
    assert texts(chapter, "td")[0] == chapter.select_one("figure img")["alt"] == AWKWARD
    for path in report.glob("*.html"):
        assert "<script>alert" not in path.read_text("utf-8")


def test_the_front_page_has_the_headlines_only(report):
    front = read(report / "index.html")
    assert texts(front, ".gx-result") == [f"The winner is {AWKWARD}"]
    assert [unquote(image["src"]) for image in front.select("figure img")] == [
        "figures/03_model/fit #1 50%.png"
    ]
    assert texts(front, ".gx-files a") == [
        "all.xlsx",
        "scores.csv",
        "01_data.ipynb",
        "03_model.ipynb",
    ]


def test_downloads_stand_beside_their_output(report):
    groups = read(report / "03_model.html").select(".gx-downloads")
    assert [texts(group, "a") for group in groups] == [
        ["Executed notebook"],
        ["PDF", "PNG 300 dpi", "PNG"],
        ["Word", "LaTeX", "CSV"],
        ["LaTeX"],
    ]


def test_a_second_build_elsewhere_is_the_same_and_leaves_nothing_over(report, tmp_path):
    again = shutil.copytree(report, tmp_path / "again", ignore=shutil.ignore_patterns("*.html"))
    build_report_site(again, title=AWKWARD, notes=[AWKWARD, "One line\n```\n# and another"])
    built = contents(again)
    assert built == contents(report)
    assert not [path for path in built if path.name.startswith(".") or path.suffix == ".doctree"]
    for path in (path for path in built if path.suffix in (".html", ".js", ".css")):
        for trace in ("/machine/path", tempfile.gettempdir(), "site-packages"):
            assert trace.encode() not in built[path], path


def test_bad_folders_are_refused_and_kept(tmp_path):
    with pytest.raises(gx.InputError, match="no executed notebook"):
        build_report_site(tmp_path, title="A", notes=[])
    write_files(tmp_path, {"01_data.ipynb": '{"cells": ['})
    with pytest.raises(gx.InputError, match=r"01_data\.ipynb is not a whole notebook"):
        build_report_site(tmp_path, title="A", notes=[])
    with pytest.raises(gx.InputError, match="not an earlier site"):
        build_site(tmp_path, tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["01_data.ipynb"]


@pytest.fixture(scope="module")
def compendium(tmp_path_factory):
    """The site of a tiny project, and the warnings of its build."""
    tmp_path = tmp_path_factory.mktemp("compendium")
    project, site = tmp_path / "a project", tmp_path / "site"
    write_chapters(project / "reports" / "town")
    write_exports(tmp_path / "exports" / "town")
    readme = (
        "# gstarx\n\nLead.\n\n[a](docs/a.md#two_words) [b](LICENSE)\n\n## What it shows\n\nMuch."
    )
    manual = (
        "# A\n\n## `two_words`\n\n[c](../reports/town/01_data.ipynb) [d](../README.md) "
        "[e](../reports/town/) [gone](gone.md) ![fit](<../reports/town/figures/fit.png>)"
    )
    files = {"params.yaml": PARAMS, "README.md": readme, "docs/a.md": manual, "LICENSE": "MIT"}
    files["docs/b.md"] = (
        "# B\n\n[all](../lib/gstarx/__init__.pyi) `gx.TSR` `gx.split(a, b)` `gx.Fit.forecast` "
        "`gx.absent` `split`"
    )
    write_files(project, files | {"reports/town/figures/fit.png": "content"})
    write_files(site, {"_static/gstarx.css": "", "api.html": "", "stale.html": ""})
    with pytest.warns(gx.GstarxWarning) as caught:
        build_site(project, site, exports=tmp_path / "exports")
    return site, [str(warning.message) for warning in caught]


def test_a_missing_file_is_reported_and_no_docstring_has_bad_markup(compendium):
    _, warnings = compendium
    assert warnings == ["In the site: WARNING: docs/a links to docs/gone.md, which is missing"]


def test_the_compendium(compendium):
    site, _ = compendium
    assert not broken_links(site)
    assert not (site / "stale.html").exists()
    assert {path.name for path in site.parent.iterdir()} == {"a project", "exports", "site"}
    front = read(site / "index.html")
    assert texts(front, "h2") == ["What it shows¶", "The studies¶", "Getting started¶"]
    assert texts(front, ".sidebar-tree .toctree-l1 > a") == [AWKWARD, "A", "B", "API reference"]
    assert front.select("figure img")
    assert [a["href"] for a in read(site / "docs/a.html").select("article p a")] == [
        "../reports/town/01_data.html",
        "../index.html",
        "../reports/town/index.html",
    ]
    chapter = read(site / "reports/town/03_model.html")
    assert texts(chapter, "head title") == [f"3. The model · {AWKWARD} - gstarx"]
    assert "Word" in texts(chapter, ".gx-downloads a")


def test_the_manual_links_to_the_reference(compendium):
    links = read(compendium[0] / "docs/b.html").select("article p a")
    assert [(link.get_text(), link["href"]) for link in links] == [
        ("all", "../api.html"),
        ("gx.TSR", "../api/models.regression.html#gstarx.TSR"),
        ("gx.split(a, b)", "../api/data.html#gstarx.split"),
        ("gx.Fit.forecast", "../api/models.html#gstarx.Fit.forecast"),
    ]


def test_the_reference_has_every_name_and_verb(compendium):
    site, _ = compendium
    entries = {
        term["id"].removeprefix("gstarx."): term.find_next_sibling("dd")
        for path in site.glob("api/*.html")
        for term in read(path).select("dt.py[id]")
    }
    names = {*gx.__all__, *(f"plot.{name}" for name in gx.plot.__all__)} - {"plot", "MODELS"}
    assert set(texts(read(site / "api.html"), ".autosummary td:first-child")) == names
    assert all(entries[name].get_text().strip() for name in names)
    classes = [thing for thing in map(gx.__getattr__, gx.__all__) if isinstance(thing, type)]
    for fit in (kind for kind in classes if issubclass(kind, gx.Fit)):
        for verb in (name for name in dir(fit) if not name.startswith("_")):
            member = inspect.getattr_static(fit, verb)
            if callable(member) or isinstance(member, property | cached_property):
                assert any(f"{kind.__name__}.{verb}" in entries for kind in fit.__mro__), verb
    assert "horizon" in texts(entries["Fit.forecast"], ".field-list dt strong")


def test_the_reference_has_the_table_of_models(compendium):
    rows = read(compendium[0] / "api.html").select("#the-table-of-models tbody tr")
    table = {cells[0]: cells[1:] for cells in (texts(row, "td") for row in rows)}
    assert list(table) == list(gx.MODELS)
    assert table["VAR"] == ["TSR", "common_months, two_series", "holidays, regressors", "500", ""]

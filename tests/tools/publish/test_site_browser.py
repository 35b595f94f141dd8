"""A site opened from disk in Chromium.

The site is a tiny report, unless GSTARX_TEST_SITE names the folder of one that is built already.
"""

import os
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright
from test_site import AWKWARD, broken_links, read, tiny_report

BUILT = os.environ.get("GSTARX_TEST_SITE")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
FAULTS = r"""async () => {
  await window.MathJax?.startup.promise;
  document.querySelectorAll("details").forEach((code) => (code.open = true));
  const faults = [];
  const report = (fault, selector, isFaulty = () => true) =>
    [...document.querySelectorAll(selector)].filter(isFaulty)
      .forEach((element) => faults.push(`${fault}: ${element.outerHTML.slice(0, 150)}`));
  report("broken image", "img", (image) => !image.naturalWidth);
  report("no alt text", "img", (image) => !image.alt.trim());
  report("equation not rendered", ".math", (math) => !math.querySelector("mjx-container svg"));
  report("bad LaTeX", '[data-mml-node="merror"], [data-mml-node="mtext"][fill="red"]');
  report("text taken for mathematics", "mjx-container", (math) => !math.closest(".math"));
  const width = document.documentElement.scrollWidth;
  if (width > document.documentElement.clientWidth) faults.push(`the page is ${width}px wide`);
  // The theme hides what sticks out, so the page's width alone would not tell.
  report("sticks out", "article", (text) => text.offsetLeft + text.scrollWidth > innerWidth);
  const prose = document.querySelector("article")?.cloneNode(true);
  prose?.querySelectorAll(".math, pre, code").forEach((element) => element.remove());
  const latex = prose?.textContent.match(/.{0,30}(\$\$|\\[a-zA-Z]{2,}|[_^]\{|\$\w[_^]).{0,30}/);
  if (latex) faults.push(`raw LaTeX: ${latex[0]}`);
  return faults;
}"""


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("chromium is not on PATH: install Debian's package `chromium`")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    folder = Path(BUILT).resolve() if BUILT else tiny_report(tmp_path_factory.mktemp("site"))
    assert (folder / "index.html").is_file()
    return folder


@pytest.fixture
def phone(browser, site):
    """A narrow window. Afterwards, nothing may have failed, opened a dialog or left the disk."""
    context = browser.new_context(viewport={"width": 375, "height": 700}, offline=True)
    page, events, requests = context.new_page(), [], []
    page.set_default_timeout(60_000)
    page.on("request", lambda request: requests.append(request.url))
    page.on("requestfailed", lambda request: events.append((request.url, request.failure)))
    page.on("pageerror", lambda error: events.append((page.url, error.message)))
    page.on("dialog", lambda dialog: (events.append((page.url, "dialog")), dialog.dismiss()))
    yield page
    context.close()
    # Leaving a page aborts the request for its icon.
    assert not [event for event in events if event[1] != "net::ERR_ABORTED"]
    assert not [url for url in requests if not url.startswith("file://")]


def first_chapter(site):
    return next(path for path in sorted(site.rglob("0*.html")))


def test_no_link_is_broken(site):
    assert not broken_links(site)


def test_every_page_is_whole_and_fits_a_phone(site, phone):
    faults = {}
    for path in sorted(site.rglob("*.html")):
        phone.goto(path.as_uri())
        if found := phone.evaluate(FAULTS):
            faults[path.relative_to(site).as_posix()] = found
    assert not faults


def test_the_page_check_can_fail(phone):
    phone.set_content(r'<article><p class="math"></p><img><p style="width:900px">\hat y</article>')
    kinds = {fault.split(":")[0] for fault in phone.evaluate(FAULTS)}
    assert kinds >= {"broken image", "no alt text", "equation not rendered", "raw LaTeX"}
    assert kinds >= {"sticks out", "the page is 908px wide"}


def test_search_finds_a_chapter(site, phone):
    chapter = first_chapter(site)
    word = max(re.findall("[a-z]+", read(chapter).select_one("h1").get_text()), key=len)
    phone.goto((site / "index.html").as_uri())
    phone.click(".nav-overlay-icon")
    phone.fill(".sidebar-search", word)
    phone.press(".sidebar-search", "Enter")
    phone.click(f'ul.search a[href^="{chapter.relative_to(site).as_posix()}"]')
    phone.wait_for_url(re.compile(re.escape(chapter.name)))
    expect(phone.locator("h1")).to_contain_text(word)


def test_the_analysis_is_open_and_solutions_are_folded(site, phone):
    phone.goto(first_chapter(site).as_uri())
    expect(phone.locator("article .highlight pre").first).to_be_visible()
    expect(phone.locator("article")).not_to_contain_text("chapter.say")
    solution = phone.locator(".gx-solution pre").first
    expect(solution).to_be_hidden()
    phone.click(".gx-solution > summary")
    expect(solution).to_be_visible()


@pytest.mark.skipif(bool(BUILT), reason="only the tiny report has the awkward title")
def test_users_text_stays_text_in_search_results(site, phone):
    phone.goto((site / "search.html").as_uri() + "?q=winner")
    expect(phone.locator('ul.search a[href^="index.html"]')).to_have_text(AWKWARD)
    expect(phone.locator(".sidebar-brand-text")).to_have_text(AWKWARD)
    assert phone.title() == f"Search - {AWKWARD}"

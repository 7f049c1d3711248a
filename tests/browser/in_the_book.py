"""Every page of the built book and every slide, opened from its file as a reader would."""

import re
from functools import cache
from html import unescape
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from helpers import ROOT

BOOK = ROOT / "results/book"
PAGES = [x for x in sorted(BOOK.rglob("*.html")) if "bd-article" in x.read_text("utf-8")]
DECKS = [x for x in sorted(BOOK.glob("slides/*.html")) if x.stem != "index"]
SMALLEST = 18  # pixels
PHONE = {"width": 390, "height": 800}

FAULTY_FORMULAS = """async () => {
  await window.MathJax?.startup?.promise;
  const all = (selector) => [...document.querySelectorAll(selector)];
  const raw = all(".bd-article .math").filter((x) => !x.querySelector("mjx-container"));
  const errors = all("svg [data-mjx-error]").map((x) => x.dataset.mjxError);
  return [...errors, ...raw.map((x) => x.innerText)];
}"""
SHRUNK_FORMULAS = """() => [...document.querySelectorAll("div.math mjx-container > svg")]
  .filter((x) => x.checkVisibility() && !x.getAttribute("width").endsWith("%"))
  .filter((x) => x.getBoundingClientRect().width < 0.95 * x.width.baseVal.value).length"""
# The sizes of all the letters of the slide in view: its text, its formulas and its pictures.
SLIDE = """(number) => {
  Reveal.slide(number, 0, Infinity);
  const slide = Reveal.getCurrentSlide();
  const frame = slide.querySelector(".frame");
  const size = (x) => parseFloat(getComputedStyle(x).fontSize);
  const hasText = (x) => [...x.childNodes].some((y) => y.nodeType == 3 && y.data.trim());
  const elements = [...frame.querySelectorAll(":not(style, mjx-container *)")];
  const sizes = elements.filter(hasText).map(size);
  for (const x of frame.querySelectorAll("mjx-container > svg")) {
    const width = x.getBoundingClientRect().width / Reveal.getScale();
    sizes.push(size(x) * Math.min(1, width / x.width.baseVal.value));
  }
  for (const x of frame.querySelectorAll(".picture")) {
    const zoom = Math.min(x.clientWidth / x.naturalWidth, x.clientHeight / x.naturalHeight);
    sizes.push(x.dataset.text * zoom);
  }
  const body = frame.querySelector(".body");
  return {smallest: Math.min(...sizes) * Reveal.getScale(), spills: !!body && spills(body)};
}"""


def name(path):
    return path.relative_to(BOOK).as_posix()


@cache
def anchors(path):
    return set(map(unescape, re.findall(r' id="([^"]*)"', path.read_text("utf-8"))))


def is_dead(address):
    """Links to other sites are not followed."""
    parts = urlsplit(address)
    if parts.scheme != "file":
        return False
    target = Path(unquote(parts.path))
    if not (target.is_file() and target.is_relative_to(BOOK)):
        return True
    return bool(parts.fragment) and unquote(parts.fragment) not in anchors(target)


def faults_on_opening(page, path):
    """A list, to which scripts that fail and requests that fail or leave the book are added."""
    faults = []

    page.route(re.compile("^http"), lambda route: route.abort())
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("requestfailed", lambda request: faults.append(request.url))
    page.goto(path.as_uri())
    faults += page.evaluate(FAULTY_FORMULAS)
    links = page.eval_on_selector_all("a[href]", "all => all.map((x) => x.href)")
    faults += [link for link in set(links) if "#/" not in link and is_dead(link)]
    return faults


def test_the_book_is_built():
    assert len(PAGES) > len(list(ROOT.glob("notebooks/**/[0-9]*.ipynb"))) and len(DECKS) == 9


def test_the_check_notices_a_bad_formula_and_a_dead_link(page):
    text = (BOOK / "docs/glossary.html").read_text("utf-8")
    planted = r'<span class="math">\(\nonsense\)</span><a href="teaching.html#none">a</a></article>'
    spoiled = BOOK / "docs/spoiled.html"
    try:
        spoiled.write_text(text.replace("</article>", planted), "utf-8")
        faults = faults_on_opening(page, spoiled)
    finally:
        spoiled.unlink()
    assert len(faults) == 2 and "nonsense" in faults[0] and faults[1].endswith("#none"), faults


@pytest.mark.parametrize("path", PAGES, ids=name)
def test_a_page_has_no_bad_formula_or_dead_link_and_fits_a_phone(page, path):
    assert faults_on_opening(page, path) == []
    page.set_viewport_size(PHONE)
    assert page.evaluate(SHRUNK_FORMULAS) == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_the_search_quotes_what_it_finds(page):
    page.goto(f"{(BOOK / 'search.html').as_uri()}?q=razor")
    assert "razor" in page.locator("#search-results .context").first.inner_text().lower()


@pytest.mark.parametrize("path", DECKS, ids=name)
def test_every_slide_can_be_read_from_the_back(page, path):
    faults = faults_on_opening(page, path)
    page.wait_for_function("Reveal.isReady()")
    slides = [page.evaluate(SLIDE, k) for k in range(page.evaluate("Reveal.getTotalSlides()"))]
    poor = {k: x for k, x in enumerate(slides, 1) if x["spills"] or not x["smallest"] >= SMALLEST}
    assert poor == {} and faults == []

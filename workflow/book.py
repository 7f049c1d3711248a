"""The notebooks, with their committed outputs, and the manual as an offline site: book.py FOLDER"""

import gc
import json
import re
import shutil
import sys
import tempfile
from pathlib import Path

import course
import reference
import slides
from sphinx.cmd.build import build_main

CONFIGURATION = {
    "project": course.TITLE,
    "author": "the cgm contributors",
    "extensions": ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"],
    "html_title": course.TITLE,
    "html_theme": "sphinx_book_theme",
    "html_theme_options": {
        "navbar_persistent": [],  # the sidebar already has a search field
        "use_download_button": False,
        "use_fullscreen_button": False,
    },
    "html_context": {"default_mode": "light"},  # the pictures have white backgrounds
    "html_static_path": ["_static"],
    "html_css_files": ["book.css"],
    "html_copy_source": False,
    "html_show_copyright": False,
    "mathjax_path": course.MATHJAX,
    "mathjax3_config": course.MATHJAX_SETTINGS,
    "myst_enable_extensions": ["dollarmath", "html_image"],
    "myst_dmath_double_inline": True,  # as in Jupyter, $$ needs no blank line before it
    "myst_heading_anchors": 4,
    "nb_execution_mode": "off",
    "nb_merge_streams": True,
    "nb_code_prompt_show": "Show the code",
    "nb_code_prompt_hide": "Hide the code",
    **reference.SETTINGS,
}
INTRODUCTION = f"""# {course.TITLE}

A course on Li, Gao and Massam, *Bayesian model selection approach for colored graphical
Gaussian models*, and a replication of it. It is not the authors' work.

The primers and lessons also come as <a href="slides/index.html">slides</a>.
"""
REDIRECT = """<!doctype html>
<meta charset="utf-8">
<title>This page has moved</title>
<script>location.replace("{page}" + location.search + location.hash)</script>
<a href="{page}">This page has moved.</a>
"""
EXCERPTS = """const PAGES = %s;
window.fetch = async (page) => new Response(PAGES[page.replace("./", "")] ?? "");
"""
ARTICLE = re.compile(r"<article.*</article>", re.DOTALL)
NOT_PROSE = re.compile(r'<(style|script).*?</\1>|<a class="headerlink".*?</a>|<[^>]*>', re.DOTALL)
# Sphinx keeps most of what it makes. By default, collecting garbage takes a sixth of a build.
GC_THRESHOLD = 100_000
PLAIN_HEADER = re.compile(r"<th>[\w ]+</th>")
LINK = re.compile(r'(?:\]\(|<img[^>]*src=")([^)"#\s]+)')


def index(parts: dict[str, list[Path]]) -> str:
    text = INTRODUCTION
    for part, pages in parts.items():
        entries = "\n".join(page.with_suffix("").as_posix() for page in pages)
        text += f"\n```{{toctree}}\n:caption: {part}\n:maxdepth: 1\n\n{entries}\n```\n"
    return text


def copy_page(root: Path, page: Path, source: Path) -> None:
    """Copy a page, and the files that it links to, to the places that they have in the root."""
    (source / page).parent.mkdir(parents=True, exist_ok=True)
    if page.suffix == ".ipynb":
        notebook = course.read_notebook(root / page)
        text = "\n".join(course.source(cell) for cell in notebook["cells"])
        (source / page).write_text(json.dumps(notebook), "utf-8")
    else:
        text = (root / page).read_text("utf-8")
        (source / page).write_text(text, "utf-8")
    for link in LINK.findall(text):
        copy_attachment(root.resolve(), root / page.parent / link, source)


def copy_attachment(root: Path, file: Path, source: Path) -> None:
    """Whatever is not copied here, and is no page, Sphinx reports as a broken link."""
    file = file.resolve()
    if file.is_file() and file.is_relative_to(root) and file.suffix not in (".md", ".ipynb"):
        target = source / file.relative_to(root)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, target)


def write_source(root: Path, source: Path) -> None:
    parts = course.contents(root)
    for pages in parts.values():
        for page in pages:
            copy_page(root, page, source)
    parts["Reference"] = reference.write_pages(source)
    course.copy_mathjax(source / "_static")
    shutil.copy(course.WEB / "book.css", source / "_static")
    settings = [f"{name} = {value!r}\n" for name, value in CONFIGURATION.items()]
    (source / "conf.py").write_text("".join(settings), "utf-8")
    (source / "index.md").write_text(index(parts), "utf-8")


def mend_pages(site: Path) -> None:
    for page in site.rglob("*.html"):
        text = page.read_text("utf-8")
        # Names like edge_classes make a DataFrame wide, and CSS cannot break them at the "_".
        text = PLAIN_HEADER.sub(lambda header: header[0].replace("_", "_<wbr>"), text)
        # Sphinx puts any formula of several lines into a split, where a \tag is an error.
        text = text.replace(r"\[\begin{split}", r"\[").replace(r"\end{split}\]", r"\]")
        page.write_text(text, "utf-8")


def write_excerpts(site: Path) -> None:
    """The search quotes the pages that it finds, which a page opened from a file may not fetch."""
    texts = {}
    for page in sorted(site.glob("*/**/*.html")):
        if article := ARTICLE.search(page.read_text("utf-8")):
            text = " ".join(NOT_PROSE.sub("", article[0]).split())
            texts[page.relative_to(site).as_posix()] = f'<p role="main">{text}</p>'
    (site / "_static/excerpts.js").write_text(EXCERPTS % json.dumps(texts), "utf-8")
    search = (site / "search.html").read_text("utf-8")
    script = '<script src="_static/excerpts.js"></script></head>'
    (site / "search.html").write_text(search.replace("</head>", script), "utf-8")


def write_redirects(site: Path) -> None:
    """The first release had the notebooks at the top of the site."""
    for page in (site / "notebooks").glob("*.html"):
        (site / page.name).write_text(REDIRECT.format(page=f"notebooks/{page.name}"), "utf-8")


def build(root: Path, folder: Path) -> None:
    with course.replacing(folder, ".buildinfo") as site, tempfile.TemporaryDirectory() as work:
        source = Path(work, "source")
        write_source(root, source)
        if build_main(["-W", "-q", "-d", f"{work}/trees", str(source), str(site)]):
            sys.exit("The book has faults.")
        mend_pages(site)
        write_excerpts(site)
        write_redirects(site)
        slides.build(root, site / "slides")


if __name__ == "__main__":
    gc.set_threshold(GC_THRESHOLD)
    build(course.ROOT, Path(sys.argv[1]))
    print(f"Open {sys.argv[1]}/index.html")
    gc.freeze()  # or the exit would search it all again

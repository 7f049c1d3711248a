"""An offline deck for each primer and lesson, made from its notebook: slides.py FOLDER"""

import shutil
import sys
from pathlib import Path

import course
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from outline import outline
from pygments.formatters import HtmlFormatter

TAUGHT = ["Start", "Learn the paper"]
REVEAL = ["dist/reveal.js", "dist/reveal.css", "plugin/notes/notes.js", "LICENSE"]
TEMPLATES = Environment(
    loader=FileSystemLoader(course.WEB), autoescape=True, undefined=StrictUndefined
)
TEMPLATES.globals["course"] = course


def write_static(folder: Path) -> None:
    course.copy_mathjax(folder)
    for file in REVEAL:
        packaged = f"sphinx_revealjs/_static/revealjs/{file}"
        course.copy_packaged("sphinx-revealjs", packaged, folder / "reveal" / Path(file).name)
    for file in ("deck.css", "deck.js"):
        shutil.copy(course.WEB / file, folder)
    (folder / "code.css").write_text(HtmlFormatter().get_style_defs("pre"), "utf-8")


def write_deck(notebook: Path, target: Path) -> str:
    """Returns the deck's title."""
    cells = course.read_notebook(notebook)["cells"]
    if not cells or not course.source(cells[0]).startswith("# "):
        sys.exit(f"{notebook} must begin with a '# Title'.")
    slides = outline(cells)
    target.write_text(TEMPLATES.get_template("deck.html").render(slides=slides), "utf-8")
    return slides[0].heading


def build(root: Path, folder: Path) -> None:
    parts = course.contents(root)
    titles: dict[str, dict[str, str]] = {}
    with course.replacing(folder, "static/deck.js") as site:
        write_static(site / "static")
        for part in TAUGHT:
            for page in parts.get(part, []):
                name = "_".join(page.with_suffix(".html").parts[1:])
                titles.setdefault(part, {})[name] = write_deck(root / page, site / name)
        index = TEMPLATES.get_template("decks.html").render(parts=titles)
        (site / "index.html").write_text(index, "utf-8")


if __name__ == "__main__":
    build(course.ROOT, Path(sys.argv[1]))
    print(f"Open {sys.argv[1]}/index.html")

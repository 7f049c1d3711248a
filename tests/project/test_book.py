"""The book and the slides, built from a small course of our own."""

import re

import book
import course
import nbformat
import pieces
import pytest
import reference
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from outline import outline

import cgm
from helpers import ROOT

# Sphinx warns its extensions of coming changes, which are theirs to follow.
pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")

PICTURE = "AAAA"  # no test draws the picture
SECTION = r"""## Zeros

Some background.

A **zero** is defined here.

The precision is
$$K = \Sigma^{-1}$$
and nothing else.

> The key idea.
"""
EXERCISE = """**1. Invert** (pencil). Find $K$.

<details><summary>Solution</summary>

The secret is $$K = I$$

</details>
"""


def code(source, tag, output):
    return new_code_cell(source, metadata={"tags": [tag]}, outputs=[output])


def lesson():
    picture = new_output("display_data", data={"image/png": PICTURE})
    return [
        new_markdown_cell("# A lesson\n\n[Terms](../docs/glossary.md#cone), [PDF](../report.pdf)."),
        new_markdown_cell(SECTION),
        code("compute()", "slide", new_output("stream", text="computed")),
        code("draw()", "hide-input", picture),
        new_markdown_cell("Move the knob.", metadata={"tags": ["slider"]}),
        code("knob()", "slider", picture),
        new_markdown_cell("## Exercises"),
        new_markdown_cell(EXERCISE),
        new_markdown_cell("## For the report"),
        code("plumbing()", "hide-cell", picture),
    ]


def write_course(root):
    metadata = {"language_info": {"name": "python", "pygments_lexer": "python"}}
    (root / "notebooks/primer").mkdir(parents=True)
    (root / "docs").mkdir()
    for name, cells in {"01_a": lesson(), "primer/1_b": [new_markdown_cell("# B")]}.items():
        notebook = new_notebook(cells=cells, metadata=metadata)
        nbformat.write(notebook, root / f"notebooks/{name}.ipynb")
    (root / "docs/glossary.md").write_text("# Terms\n\n## Cone\n\n[A](../notebooks/01_a.ipynb)\n")
    (root / "report.pdf").write_text("a report")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    root = tmp_path_factory.mktemp("course")
    write_course(root)
    (root / "site").mkdir()
    for earlier in (".buildinfo", "stale.html"):
        (root / "site" / earlier).touch()
    book.build(root, root / "site")
    return root / "site"


def test_every_notebook_and_doc_is_in_one_part():
    listed = [ROOT / page for pages in course.contents(ROOT).values() for page in pages]
    patterns = ["notebooks/*.ipynb", "notebooks/primer/*.ipynb", "docs/*.md"]
    assert sorted(listed) == sorted(path for one in patterns for path in ROOT.glob(one))


@pytest.mark.parametrize("name", ["notebooks/01_a.html", "slides/01_a.html", "slides/index.html"])
def test_a_page_loads_only_files_of_the_site(site, name):
    page = site / name
    needed = re.findall(r'<(?:script|link)[^>]* (?:src|href)="([^"?#]+)', page.read_text("utf-8"))
    assert any(course.MATHJAX in file for file in needed)
    assert [file for file in needed if not (page.parent / file).is_file()] == []


def test_the_book_folds_code_and_drops_sliders(site):
    page = (site / "notebooks/01_a.html").read_text("utf-8")
    assert page.count("Show the code") == 2
    assert "secret" in page and "knob" not in page


def test_the_reference_shows_every_public_name_once(site):
    pages = "".join(page.read_text("utf-8") for page in (site / reference.FOLDER).glob("*.html"))
    modules = {"plots": cgm.plots, "datasets": cgm.datasets}
    names = [name for name in cgm.__all__ if name not in modules]
    names += [f"{key}.{name}" for key, module in modules.items() for name in module.__all__]
    names += ["ColoredGraph.parse", "ColoredGraph.plot", "ColoredGraph.edges", "Fit.tests"]
    assert [name for name in names if pages.count(f'id="cgm.{name}"') != 1] == []


def test_old_addresses_work_and_stale_pages_go(site):
    assert "notebooks/01_a.html" in (site / "01_a.html").read_text("utf-8")
    assert not (site / "stale.html").exists()


def test_a_deck_holds_no_slider_solution_or_plumbing(site):
    deck = (site / "slides/01_a.html").read_text("utf-8")
    assert deck.count("<img") == 1
    assert all(word in deck for word in ("compute", "computed", "The key idea", "Invert"))
    assert not any(word in deck for word in ("knob", "secret", "draw", "For the report"))
    assert (site / "slides/primer_1_b.html").exists()


def test_a_broken_link_fails_and_keeps_the_last_book(site, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(reference, "TOPICS", {})  # which take most of the time
    write_course(tmp_path)
    (tmp_path / "report.pdf").unlink()
    with pytest.raises(SystemExit, match="faults"):
        book.build(tmp_path, site)
    assert "report.pdf" in capsys.readouterr().err
    assert (site / "index.html").exists()


def test_a_folder_of_other_files_is_not_replaced(tmp_path):
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(SystemExit, match="other files"):
        book.build(tmp_path, tmp_path)
    assert (tmp_path / "thesis.tex").exists()


def test_a_formula_keeps_its_lead_and_the_prose_becomes_notes():
    slide = outline(lesson()[:2])[1]
    shown = "".join(piece.html for piece in slide.shown)
    assert "The precision is" in shown and r"\[K = \Sigma^{-1}\]" in shown
    assert "is defined here" in shown
    assert "background" not in shown and "background" in slide.notes[0]


def test_a_heading_with_nothing_to_show_gets_no_slide():
    cells = lesson()
    slides = outline([cells[0], new_markdown_cell("## Prose\n\nWords."), cells[1], *cells[-2:]])
    assert {slide.heading for slide in slides} == {"A lesson", "Zeros"}


def test_output_is_shown_without_its_code_unless_that_is_tagged():
    cell = code("hidden()", "other", new_output("stream", text="a result"))
    shown = "".join(piece.html for piece in pieces.from_code(cell))
    assert "a result" in shown and "hidden" not in shown


def test_a_photograph_is_shown_too():
    output = new_output("display_data", data={"image/jpeg": PICTURE})
    assert "data:image/jpeg" in pieces.picture(output).html


def test_printed_output_keeps_the_paragraph_that_introduces_it():
    text = new_markdown_cell("## S\n\nAn aside.\n\nHere are the odds.")
    cell = code("odds()", "other", new_output("stream", text="4 to 1"))
    shown = [piece.html for piece in outline([lesson()[0], text, cell])[1].shown]
    assert len(shown) == 2 and "the odds" in shown[0] and "4 to 1" in shown[1]


def test_a_lead_is_not_cut_inside_math_or_emphasis():
    long = "word " * pieces.LONGEST_LEAD
    assert pieces.lead_in(f"{long}. One. Two is") == "One. Two is"
    assert pieces.lead_in(f"Let $x = {long}. Y$ be") == ""
    assert pieces.lead_in(f"**{long}. Three** is") == ""
    assert pieces.lead_in("The flow to $a^*$ is") == "The flow to $a^*$ is"


def test_a_paragraph_stays_with_the_formula_that_it_leads_to_or_describes():
    words = "word " * 4 * (pieces.COLUMNS // 5)
    text = f"## S\n\n**One** {words}\n\n**Two** {words}\n\n$$x$$\n\n**Three** {words}"
    slides = outline([new_markdown_cell("# T"), new_markdown_cell(text)])[1:]
    assert [len(slide.shown) for slide in slides] == [1, 3]


def test_a_long_table_is_split_and_keeps_its_header():
    table = "| name |\n|---|\n" + "| row |\n" * 30
    slides = outline([new_markdown_cell("# T"), new_markdown_cell(f"## S\n\n{table}")])[1:]
    tables = [piece.html for slide in slides for piece in slide.shown]
    assert len(slides) == 3 and all("name" in one for one in tables)
    assert "".join(tables).count("row") == 30

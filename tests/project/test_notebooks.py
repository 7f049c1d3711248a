"""The notebooks keep the promises that the course makes. nbval runs their cells and solutions."""

import ast
import re
import subprocess
import sys
from functools import cache

import jupytext
import pytest

import cgm
from helpers import ROOT

FOLDER = ROOT / "notebooks"
SOURCES = [*sorted(FOLDER.glob("[0-9]*.py")), *sorted(FOLDER.glob("primer/*.py"))]
TAUGHT = [path for path in SOURCES if path.parent.name == "primer" or path.stem < "06"]
each_notebook = pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)


@cache
def read(path):
    return jupytext.read(path).cells


def cells(path):
    return [(cell.source, cell.metadata.get("tags", [])) for cell in read(path)]


def prose(path):
    return [cell.source for cell in read(path) if cell.cell_type == "markdown"]


def solution_code(path):
    return re.findall(r"```python\n(.*?)```", "\n".join(prose(path)), re.DOTALL)


@each_notebook
def test_a_notebook_equals_its_text_twin(path):
    assert cells(path) == cells(path.with_suffix(".ipynb")), f"Run: make notebooks ONLY={path.stem}"


@each_notebook
def test_every_exercise_has_a_folded_hint_and_solution(path):
    exercises = [text for text in prose(path) if re.match(r"\*\*\d+\. ", text)]
    assert len(exercises) >= (4 if path in TAUGHT[1:] else 3 if path in TAUGHT else 2)
    for text in exercises:
        assert re.findall("<details><summary>(.*)</summary>", text) == ["Hint", "Solution"]
        assert text.endswith("</details>")
    assert all(re.search(r"assert |^check\(", code, re.MULTILINE) for code in solution_code(path))


@each_notebook
def test_the_solutions_pass_ruff(path):
    code = [cell.source for cell in read(path) if cell.cell_type == "code"]
    whole = "\n\n\n".join([*code, *solution_code(path)]) + "\n"
    # What is harmless between cells, and looks odd only in one file: E703, I001 and E30.
    options = ["--ignore=E703,I001,E30", f"--stdin-filename={path}"]
    command = [sys.executable, "-m", "ruff", "check", *options]
    result = subprocess.run(command, input=whole, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stdout


@each_notebook
def test_links_lead_somewhere_and_the_start_page_leads_here(path):
    text = re.sub("```.*?```|`.*?`", "", "\n".join(prose(path)), flags=re.DOTALL)
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (path.parent / target).exists(), target
    link = f"({path.relative_to(FOLDER).with_suffix('.ipynb').as_posix()})"
    assert path.stem == "00_start" or link in "".join(prose(FOLDER / "00_start.py"))


@each_notebook
def test_only_cells_that_the_book_leaves_out_speak_of_sliders(path):
    for source, tags in cells(path):
        assert "slider" in tags or not re.search(r"slider|ipywidgets\.", source, re.IGNORECASE)


# The readings alter the paper's steps in ways that are wrong, and that no public name should offer.
SUPPORT = [path for path in FOLDER.glob("support/*.py") if path.stem != "readings"]


@pytest.mark.parametrize("path", [*SOURCES, *SUPPORT], ids=lambda path: path.stem)
def test_only_public_names_are_imported(path):
    public = {"cgm": cgm.__all__, "cgm.plots": cgm.plots.__all__}
    for node in ast.walk(ast.parse("\n".join([path.read_text("utf-8"), *solution_code(path)]))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("cgm"):
            assert {name.name for name in node.names} <= set(public.get(node.module, []))
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "cgm":
            assert node.attr in [*cgm.__all__, "__version__"]

"""`cgm course`, `cgm assign` and `cgm grade`."""

import json
import re
import sys
from pathlib import Path

import jupytext
import pandas as pd
import psutil
import pytest
from nbformat.v4 import new_code_cell

from cgm.cli import course
from cgm.cli.main import main
from helpers import ROOT

SOURCES = sorted((ROOT / "assignments").glob("lecture_*.py"))


def test_the_course_is_copied_whole_and_no_work_is_replaced(tmp_path, capsys):
    copy = tmp_path / "my course"
    assert main(["course", str(copy), "--no-open"]) == 0
    for page in [*copy.glob("notebooks/**/*.ipynb"), *copy.glob("docs/*.md")]:
        cells = jupytext.read(page).cells
        text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
        for link in re.findall(r"\]\((?!http)([^)#]+)", re.sub("`.*?`", "", text, flags=re.DOTALL)):
            assert (page.parent / link).exists(), (page.name, link)
    (mine := copy / course.START).write_text("my work")
    (lost := copy / "docs/glossary.md").unlink()
    assert main(["course", str(copy), "--no-open"]) == 0
    assert mine.read_text() == "my work" and lost.exists()
    assert "1 added, and 1 kept" in capsys.readouterr().out
    assert main(["course", str(mine), "--no-open"]) == 1 and mine.read_text() == "my work"


def marks(source, seed, monkeypatch, answered_under=None):
    """Which hidden tests of one seed the solutions pass, perhaps those of another."""
    monkeypatch.syspath_prepend(source.parent)
    import given

    monkeypatch.setattr(given, "SEED", seed if answered_under is None else answered_under)
    exec(source.read_text("utf-8"), names := {})
    monkeypatch.setattr(given, "SEED", seed)
    passed = []
    for test in [x for name, x in names.items() if name.startswith("test_")]:
        code = test.__code__
        try:
            test(*(names[name] for name in code.co_varnames[: code.co_argcount]))
        except AssertionError:
            passed.append(False)
        else:
            passed.append(True)
    monkeypatch.delitem(sys.modules, "given")
    return passed


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)
def test_the_solutions_pass_and_another_seed_changes_the_answers(source, monkeypatch):
    assert all(all(marks(source, seed, monkeypatch)) for seed in range(3))
    copied = [marks(source, seed, monkeypatch, answered_under=0) for seed in (1, 2)]
    assert pd.DataFrame(copied).mean(axis=None) < 0.4


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    out = tmp_path_factory.mktemp("class") / "first"
    assert main(["assign", str(SOURCES[0]), "--seed", "7", "--out", str(out)]) == 0
    return out


def test_the_students_copy_has_no_solution_and_needs_no_otter(built):
    files = {path.name: path.read_text("utf-8") for path in (built / "student").iterdir()}
    assert files.keys() == {"lecture_1.ipynb", "given.py"} and "SEED = 7" in files["given.py"]
    assert not re.search(
        "SOLUTION|HIDDEN|linalg|brentq|assert|import otter", files["lecture_1.ipynb"]
    )
    assert main(["assign", str(SOURCES[0]), "--seed", "8", "--out", str(built)]) == 1


NO_INSTALLS = "import os; assert os.environ['PIP_DRY_RUN']"


def solved(notebook):
    cells = jupytext.reads(notebook, "ipynb").cells
    return "\n".join(cell.source for cell in cells if cell.cell_type == "code")


def with_cells(notebook, *sources):
    notebook = jupytext.reads(notebook, "ipynb")
    notebook.cells += map(new_code_cell, sources)
    return json.dumps(notebook)


def test_right_wrong_empty_and_endless_submissions(built, tmp_path, monkeypatch):
    right = (built / "solutions/lecture_1.ipynb").read_text("utf-8")
    empty = (built / "student/lecture_1.ipynb").read_text("utf-8")
    submissions = {
        "=right.ipynb": right.replace('"python3"', '"my-own-kernel"'),
        "ben/wrong.ipynb": right.replace("return -K[i, j]", "return K[i, j]"),
        "empty.ipynb": empty,
        "late.ipynb": with_cells(empty, NO_INSTALLS, "import absent", solved(right)),
        "cleo/.DS_Store": "",
        "essay.ipynb": "",
        "ben/.ipynb_checkpoints/wrong.ipynb": right,
    }
    monkeypatch.chdir(tmp_path)
    for name, text in submissions.items():
        Path("in", name).parent.mkdir(parents=True, exist_ok=True)
        Path("in", name).write_text(text, "utf-8")
    assert main(["grade", str(built), "in"]) == 0
    grades = pd.read_csv("grades.csv", index_col="file")
    totals = {"'=right.ipynb": 12, "ben/wrong.ipynb": 10, "empty.ipynb": 0, "late.ipynb": 12}
    assert grades["total"].dropna().to_dict() == totals
    ben = grades.loc["ben/wrong.ipynb"]
    assert (ben["student"], ben["q3"], ben["missed"]) == ("ben", 0, "partial_correlation")
    assert grades["note"].dropna().to_dict() == {
        "cleo": "Not graded: the folder is empty.",
        "essay.ipynb": "Not graded: it is no Jupyter notebook.",
        "late.ipynb": "A cell failed with ModuleNotFoundError: No module named 'absent'",
    }
    assert main(["grade", str(built), "in"]) == 1  # which would replace the grades

    endless = json.loads(right)
    loop = (
        f"import os\nopen({str(tmp_path / 'pid')!r}, 'w').write(str(os.getpid()))\nwhile True: pass"
    )
    next(cell for cell in endless["cells"] if cell["cell_type"] == "code")["source"] = loop
    Path("loop").mkdir()
    Path("loop/a.ipynb").write_text(json.dumps(endless))
    assert main(["grade", str(built), "loop", "--timeout", "10", "--force"]) == 0
    assert "did not end" in pd.read_csv("grades.csv")["note"].item()
    kernels = [int(path.read_text()) for path in tmp_path.glob("pid")]
    alive = [psutil.Process(pid) for pid in kernels if psutil.pid_exists(pid)]
    assert all(one.status() == psutil.STATUS_ZOMBIE for one in psutil.wait_procs(alive, 5)[1])

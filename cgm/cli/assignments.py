"""`cgm assign` and `cgm grade`: homework, by otter-grader and without Docker.

A source is a jupytext script. A text cell that begins "**Question 1** (2 points)" opens a question.
Its code cells are the answer, marked as otter expects, until those that begin "# HIDDEN", which are
its tests. The file `given.py` beside it makes the data from its line `SEED = 0`.
"""

import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from cgm._base.archive import write_whole
from cgm._base.checks import InputError, above, count
from cgm._base.display import printable
from cgm.cli.output import to_csv

GIVEN = "given.py"
QUESTION = re.compile(r"\*\*Question (\d+)\*\* \((\d+) points?\)")
SEED = re.compile(r"^SEED = \d+", re.MULTILINE)
GRADER = "autograder.zip"
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
# A student's copy has no cell that imports otter, which the course's environment lacks.
CONFIGURATION = """# ASSIGNMENT CONFIG
name: {name}
files: [{given}]
init_cell: false
export_cell: false
generate: true
tests: {{ok_format: false, files: true}}
"""
# The first cell of every submission. otter passes over a cell that fails, and tells nobody.
WATCH = """
def _note_error(result):
    if error := result.error_before_exec or result.error_in_exec:
        with open({path!r}, "a", encoding="utf-8") as file:
            print(f"{{type(error).__name__}}: {{error}}", file=file)

get_ipython().events.register("post_run_cell", _note_error)
"""
# One student's `%pip install` must not change what the next one's notebook finds.
NO_INSTALLS = {"PIP_DRY_RUN": "1", "PIP_NO_INDEX": "1", "UV_OFFLINE": "1", "CONDA_DRY_RUN": "1"}
FAILED = re.compile(r" - (\d+) result:\s+❌")  # with the test's number in its question, from 1
POINTS = re.compile(r"^points = ([\d.]+)", re.MULTILINE)
TEST = re.compile(r"^def (?:test_)?(\w+)", re.MULTILINE)
LONGEST_NOTE = 200  # letters


class NotGraded(Exception):
    """A submission that gets no marks, not even zero. The message says why."""


def assign(source: Path, seed: int, out: Path) -> int:
    """Write the student's copy, the solutions and the autograder, all or none."""
    _require_otter()
    count(seed, "--seed", 0)
    if source.suffix != ".py" or not (source.is_file() and source.with_name(GIVEN).is_file()):
        raise InputError(f"{source} is no assignment. Name a script that has a {GIVEN} beside it.")
    if os.path.lexists(out):
        raise InputError(f"{out} exists, and may be what the class has. Give --out another name.")
    with tempfile.TemporaryDirectory() as temporary:
        work = Path(temporary)
        given = SEED.sub(f"SEED = {seed}", source.with_name(GIVEN).read_text("utf-8"))
        (work / GIVEN).write_text(given, "utf-8")
        master = work / f"{source.stem}.ipynb"
        master.write_text(json.dumps(_master(source, f"{source.stem}-seed-{seed}")), "utf-8")
        # otter also runs the solutions against the tests, and fails unless they get full marks.
        built = subprocess.run(_otter("assign", master.name, "built"), cwd=work, **_CAPTURED)
        if built.returncode:
            errors = re.findall(r"\b\w*Error\b.*", built.stdout)  # of which the last says most
            last = errors[-1] if errors else " ".join(built.stdout.splitlines()[-12:])
            raise InputError(f"otter could not build {source}. Mend this and try again: {last}")
        (stage := work / "stage").mkdir()
        (work / "built/student").rename(stage / "student")
        next((work / "built/autograder").glob("*.zip")).rename(stage / GRADER)
        (work / "built/autograder").rename(stage / "solutions")
        for tests in ("student/tests", "solutions/tests"):
            shutil.rmtree(stage / tests, ignore_errors=True)
        out.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(stage, out)
    print(f"Hand out {out / 'student'}, and keep the rest. Later: cgm grade {out} SUBMISSIONS")
    return 0


def _master(source: Path, name: str) -> Any:
    """The notebook, with the raw cells by which otter knows its parts."""
    import jupytext
    from nbformat.v4 import new_raw_cell

    notebook = jupytext.read(source)
    cells = [new_raw_cell(CONFIGURATION.format(name=name, given=GIVEN))]
    blocks: list[str] = []  # that are open

    def enter(*wanted: str, about: str = "") -> None:
        while blocks != list(wanted[: len(blocks)]):
            cells.append(new_raw_cell(f"# END {blocks.pop()}"))
        for block in wanted[len(blocks) :]:
            blocks.append(block)
            cells.append(new_raw_cell(f"# BEGIN {block}{about}"))

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            enter()
            if question := QUESTION.match(cell.source):
                enter("QUESTION", about=f"\nname: q{question[1]}\npoints: {question[2]}")
        elif blocks:
            enter("QUESTION", "TESTS" if cell.source.startswith("# HIDDEN") else "SOLUTION")
        cells.append(cell)
    enter()
    if not any(cell.source == "# BEGIN TESTS" for cell in cells):
        raise InputError(f"{source} has no question with tests. Copy the form of another source.")
    notebook.cells = cells
    notebook.metadata = {"kernelspec": KERNEL}
    return notebook


def grade(assignment: Path, submissions: Path, out: Path, seconds: float, force: bool) -> int:
    """Write a row for each file in the folder, whatever it holds."""
    _require_otter()
    above(seconds, "--timeout")
    grader = assignment / GRADER if assignment.is_dir() else assignment
    questions = _questions(grader)
    if os.path.lexists(out) and not force:
        raise InputError(f"{out} exists. Give --out another name, or add --force to replace it.")
    if not os.access(out.parent, os.W_OK | os.X_OK):
        raise InputError(f"{out.parent} is not a folder that can be written. Change --out.")
    files = [path.relative_to(submissions) for path in sorted(submissions.rglob("*"))]
    files = [x for x in files if not _is_clutter(x)]
    files = [x for x in files if not any(x in other.parents for other in files)]  # or empty folders
    if not any(file.suffix.lower() == ".ipynb" for file in files):
        raise InputError(f"{submissions} holds no notebooks. Name the folder of the .ipynb files.")
    rows = []
    possible = sum(float(POINTS.findall(text)[0]) for text in questions.values())
    for file in files:
        student = file.stem if len(file.parts) == 1 and file.suffix else file.parts[0]
        row = {"student": student, "file": file.as_posix(), **dict.fromkeys(questions, math.nan)}
        row |= {"total": math.nan, "of": possible, "missed": "", "note": ""}
        try:
            row |= _marks(submissions / file, grader, questions, seconds)
            said = f"{row['total']:g} of {possible:g}. {row['note']}"
        except NotGraded as reason:
            said = row["note"] = f"Not graded: {reason}"
        rows.append(row)
        print(printable(f"{file}: {said}".strip()), flush=True)
    write_whole(out, lambda file: file.write(to_csv(pd.DataFrame(rows).round(2))))
    print(f"The grades are in {out}")
    return 0


def _questions(grader: Path) -> dict[str, str]:
    """The source of each one's tests."""
    try:
        with zipfile.ZipFile(grader) as archive:
            tests = {Path(x).stem: archive.read(x) for x in archive.namelist() if "tests/q" in x}
    except (OSError, zipfile.BadZipFile):
        tests = {}
    if not tests:
        raise InputError(f"{grader} is no autograder. Name a folder that `cgm assign` wrote.")
    names = sorted(tests, key=lambda name: (len(name), name))
    return {name: tests[name].decode() for name in names}


def _is_clutter(file: Path) -> bool:
    return file.name == GIVEN or any(part.startswith((".", "__")) for part in file.parts)


def _marks(file: Path, grader: Path, questions: dict[str, str], seconds: float) -> dict[str, Any]:
    """Each question's points, the total, the tests that were missed, and any error as a note."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        work = Path(temporary)
        (work / "errors").touch()
        (work / "answers.ipynb").write_text(json.dumps(_watched(file, work / "errors")), "utf-8")
        command = _otter("run", "answers.ipynb", "--autograder", str(grader.absolute()))
        if not _ends(command, work, seconds):
            raise NotGraded(f"it did not end within {seconds:g} seconds.")
        log, errors = ((work / x).read_text("utf-8", "replace").strip() for x in ("log", "errors"))
        if other := re.search(r"Received submission for assignment '(.*?)'", log):
            raise NotGraded(f"it answers another assignment, {other[1]}.")
        if not (work / "results.json").exists():
            raise NotGraded(log.rpartition("\n")[2][:LONGEST_NOTE] or "it stopped the grader.")
        results = json.loads((work / "results.json").read_bytes())
    tests = [test for test in results["tests"] if "score" in test]
    if not tests:
        raise NotGraded("it stopped the grader.")
    marks = {test["name"]: test["score"] for test in tests}
    names = {question: TEST.findall(text) for question, text in questions.items()}
    missed = [names[x["name"]][int(k) - 1] for x in tests for k in FAILED.findall(x["output"])]
    note = errors and f"A cell failed with {errors.splitlines()[0][:LONGEST_NOTE]}"
    return marks | {"total": sum(marks.values()), "missed": " ".join(missed), "note": note}


def _watched(file: Path, errors: Path) -> Any:
    """The notebook as it is run. It writes the errors of its cells to that file."""
    from nbformat.v4 import new_code_cell

    if file.is_dir():
        raise NotGraded("the folder is empty.")
    try:
        notebook = json.loads(file.read_bytes())
        notebook["metadata"]["kernelspec"] = KERNEL  # The student's own may not exist here.
        for cell in notebook["cells"]:
            # This would have a question tested on the spot, and a later correction ignored.
            cell["metadata"].pop("otter", None)
        notebook["cells"].insert(0, new_code_cell(WATCH.format(path=str(errors))))
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        raise NotGraded("it is no Jupyter notebook.") from None
    return notebook


def _ends(command: list[str], work: Path, seconds: float) -> bool:
    """Run it in `work`. If it does not end in time, stop it together with its kernel."""
    import psutil

    # What otter would leave behind when it is stopped then goes with `work`.
    environment = os.environ | {"TMPDIR": str(work), "OMP_NUM_THREADS": "1"} | NO_INSTALLS
    with open(work / "log", "wb") as log:
        streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
        process = psutil.Popen(command, cwd=work, env=environment, **streams)
        try:
            process.wait(seconds)
        except psutil.TimeoutExpired:
            return False
        finally:
            with suppress(psutil.NoSuchProcess):
                for one in [process, *process.children(recursive=True)]:
                    with suppress(psutil.NoSuchProcess):
                        one.kill()
                process.wait()
    return True


_CAPTURED: dict[str, Any] = {
    "stdout": subprocess.PIPE,
    "stderr": subprocess.STDOUT,
    "encoding": "utf-8",
    "errors": "replace",
}


def _otter(*arguments: str) -> list[str]:
    return [sys.executable, "-X", "utf8", "-m", "otter", *arguments]


def _require_otter() -> None:
    if not all(map(find_spec, ("otter", "jupytext", "psutil", "ipykernel"))):
        raise InputError('This needs otter-grader. Install the extra: pip install ".[teaching]"')

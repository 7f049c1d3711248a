"""--out loses no file: not an input, not a user's own, and not a result."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cgm
from cgm.cli import commands
from cgm.cli.main import main
from support.designs import observe, star

TABLE = pd.DataFrame(observe(star(3), 200, np.random.default_rng(0)), columns=list("abc"))
COMPARE = "compare data.csv a:c b:c --seed 0"


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TABLE.assign(arm=["x", "y"] * 100).to_csv("data.csv", index=False)

    def run(line):
        return main([*line.split(), "--quiet"]), *capsys.readouterr()

    return run


@pytest.fixture
def refused(run, monkeypatch):
    """The message of a command that must stop before its work, and change nothing."""

    def refused(line):
        before = contents()
        with monkeypatch.context() as patch:
            patch.setattr(commands, "COMMANDS", None)
            status, out, err = run(line)
        assert (status, out, contents()) == (1, "", before)
        return err.splitlines()[-1]

    return refused


def contents(folder="."):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def listed(folder="o"):
    return {path.name for path in Path(folder).iterdir()}


@pytest.mark.parametrize("force", ["", "--force"])
@pytest.mark.parametrize("way", ["same", "dots", "link to it", "link from it", "hard", "folder"])
def test_an_input_is_never_replaced_by_any_path(refused, way, force):
    Path("o").mkdir()
    Path("data.csv").rename("o/groups.csv")
    given = {"same": "o/groups.csv", "dots": "o/../o/groups.csv", "folder": "alias/groups.csv"}
    Path("alias").symlink_to("o")
    if way == "link to it":
        Path("data.csv").symlink_to("o/groups.csv")
    if way == "link from it":
        Path("o/groups.csv").rename("data.csv")
        Path("o/groups.csv").symlink_to("../data.csv")
    if way == "hard":
        Path("data.csv").hardlink_to("o/groups.csv")
    said = refused(f"groups {given.get(way, 'data.csv')} --by arm --out o {force}")
    assert "which this run reads" in said and "--force" not in said


def test_nor_is_an_input_that_an_earlier_run_wrote(run, refused):
    run("fit data.csv a:c --out o")
    assert "which this run reads" in refused("fit data.csv o/graph.json --out o --force")
    command = [sys.executable, "-m", "cgm", "fit", "-", "a:c", "--out", "o", "--force"]
    with open("o/estimates.csv") as piped:
        done = subprocess.run(command, stdin=piped, capture_output=True, text=True)
    assert done.returncode == 1 and "which this run reads" in done.stderr
    graph = Path("o/graph.json").read_bytes()
    status, _, err = run("compare data.csv o/graph.json b:c --out o --force")
    assert status == 0 and "graph.json stayed" in err
    assert listed() == {"graph.json", "run.json", "summary.txt", "methods.txt"}
    assert Path("o/graph.json").read_bytes() == graph
    assert run(f"{COMPARE} --out o --force")[0] == 0 and "graph.json" not in listed()


@pytest.mark.parametrize("name", ["summary.txt", "run.json", "graph_2.json", "pairs.csv"])
@pytest.mark.parametrize("kind", ["file", "folder", "dangling link"])
def test_force_replaces_nothing_of_the_users(refused, name, kind):
    make = {"file": lambda x: x.write_text("[1]"), "folder": Path.mkdir}
    make.get(kind, lambda x: x.symlink_to("nowhere"))(Path(name))
    said = refused("groups data.csv --by arm --out . --force")
    assert f"{name}, which cgm did not write" in said and "--force" not in said


def test_force_leaves_one_run_and_the_users_files(run, refused):
    run("fit data.csv a:c --test add --test drop --out o")
    Path("o/notes.txt").write_text("mine")
    Path("o/add.csv").write_text("annotated")
    assert "add --force" in refused(f"{COMPARE} --out o")
    assert "add --force" in refused(f"{COMPARE} --out new/../o")
    assert "add.csv, which" in refused("fit data.csv b:c --test add --out o --force")
    status, _, err = run(f"{COMPARE} --out o --force")
    assert status == 0 and "add.csv stayed" in err
    assert listed() == {"run.json", "summary.txt", "methods.txt", "notes.txt", "add.csv"}
    assert "Log Bayes factor" in Path("o/summary.txt").read_text()
    assert Path("o/add.csv").read_text() == "annotated"


def test_the_record_of_an_earlier_release_serves_but_only_within_its_folder(run):
    run("fit data.csv a:c --out o")
    record = json.loads(Path("o/run.json").read_text())
    del record["checksums"]
    record["files"] += ["../data.csv", str(Path("data.csv").absolute())]
    Path("o/run.json").write_text(json.dumps(record))
    for path in [*Path("o").iterdir(), Path("data.csv")]:
        os.utime(path, (0, 3600 * (path.name == "estimates.csv")))  # edited an hour later
    assert run(f"{COMPARE} --out o --force")[0] == 0
    (kept,) = Path("o").glob("earlier-*")  # A copy of the folder would have hidden an edit.
    assert listed() == {"run.json", "summary.txt", "methods.txt", "estimates.csv", kept.name}
    assert {"summary.txt", "graph.json"} <= listed(kept) and Path("data.csv").exists()


def test_a_clash_that_arises_during_the_work_loses_neither_side(run, monkeypatch):
    real = cgm.log_bayes_factor

    def meanwhile(*arguments, **options):
        Path("summary.txt").write_text("mine")
        return real(*arguments, **options)

    monkeypatch.setattr(cgm, "log_bayes_factor", meanwhile)
    status, out, err = run(f"{COMPARE} --out . --force")
    (rescued,) = Path().glob("cgm-*")
    assert status == 1 and f"results are in {rescued}" in err
    assert (rescued / "summary.txt").read_text() == out
    assert Path("summary.txt").read_text() == "mine"


@pytest.mark.parametrize("step", ["write_bytes", "rename"])
@pytest.mark.parametrize("earlier", [True, False])
def test_a_failed_write_changes_nothing_and_the_result_is_shown(run, monkeypatch, step, earlier):
    if earlier:
        run("compare data.csv a:b a:c --out o")
    before = contents()
    real = getattr(Path, step)

    def failing(path, argument):
        if path.name == "new" or path.parts[-2:] == ("new", "summary.txt"):
            raise OSError(28, "No space left on device")
        return real(path, argument)

    monkeypatch.setattr(Path, step, failing)
    status, out, err = run(f"{COMPARE} --out o --force")
    assert status == 1 and "No space" in err and "Log Bayes factor" in out
    assert contents() == before

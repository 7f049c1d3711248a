"""Programs written against a release keep working. Each folder here is one release, frozen."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cgm
from cgm.cli.main import main
from release import surface
from support.designs import observe, star

FOLDERS = [path.parent for path in sorted(Path(__file__).parent.glob("*/surface.json"))]


@pytest.fixture(params=FOLDERS, ids=lambda folder: folder.name)
def folder(request):
    return request.param


def released(folder, part):
    return json.loads((folder / "surface.json").read_text("utf-8"))[part]


def accepts(old, new):
    """Whether every call that the old arguments allowed means the same under the new ones."""
    by_position = old[: old.index("*")] if "*" in old else old
    added = [argument for argument in new if argument not in old]
    optional = all("=" in argument or argument.startswith("*") for argument in added)
    return new[: len(by_position)] == by_position and set(old) - {"*"} <= set(new) and optional


def test_names_and_arguments(folder):
    now = surface.library(released(folder, "imports"))  # which also runs the import lines
    for name, old in released(folder, "library").items():
        assert name in now
        assert now[name] is None if old is None else accepts(old, now[name]), name


def test_a_broken_signature_would_be_noticed():
    old = released(FOLDERS[0], "library")["cgm.select"]
    assert accepts(old, [*old, "extra=1"])
    renamed = [argument.replace("alpha", "level") for argument in old]
    for new in (old[:-1], [*old, "extra"], [old[0], "extra=1", *old[1:]], renamed):
        assert not accepts(old, new)


def test_command_line(folder):
    now = surface.command_line()
    for command, old in released(folder, "command line").items():
        assert now[command]["positional"] == old["positional"]
        for flag, was in old["flags"].items():
            found = now[command]["flags"][flag]
            assert (found["takes a value"], found["default"]) == (
                was["takes a value"],
                was["default"],
            )
            assert found["choices"] is None or set(was["choices"]) <= set(found["choices"])


def test_make_targets_and_variables(folder):
    for kind, names in released(folder, "make").items():
        assert set(names) <= set(surface.make()[kind])


def test_notebook_names_and_parameters(folder):
    now = surface.notebooks()
    for name, parameters in released(folder, "notebooks").items():
        assert (surface.ROOT / f"notebooks/{name}.ipynb").exists()
        for key, value in parameters.items():  # The classroom sizes may change, but not their kind.
            assert type(now[name][key]) is type(value), f"{name}: {key}"


def test_a_saved_graph_opens_whole(folder):
    for path in [folder / "graph.json", *folder.glob("graph_*.json")]:
        graph = cgm.ColoredGraph.load(path)
        assert graph.names == ("a", "b:c", 'say "β", 名', "=1+1", "alone")
        assert graph.vertex_classes == ((0, 2), (1,), (3,), (4,))
        assert graph.edge_classes == (((0, 1), (1, 2)), ((2, 3),))
        assert graph.model == ("rcor" if path.stem == "graph_rcor" else "rcon")


def test_freezing_still_works(tmp_path):
    surface.freeze(tmp_path / "next")
    assert released(tmp_path / "next", "library").keys() >= {"cgm.select", "cgm.Data.S"}
    for folder in FOLDERS:
        assert examples(tmp_path / "next", "python").keys() >= examples(folder, "python").keys()


def examples(folder, language):
    return json.loads((folder / "examples.json").read_text("utf-8"))[language]


def sessions(language):
    """The lines of each page of each release's manual, but no page twice."""
    pages = (lines for folder in FOLDERS for lines in examples(folder, language).values())
    return dict.fromkeys(map(tuple, pages))


def test_the_programs_of_the_manuals_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for lines in sessions("python"):
        exec("\n".join(lines), names := {})
        assert isinstance(names["found"], cgm.Selection)


def test_the_commands_of_the_manuals_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    X = observe(star(5), 400, rng)
    cells = pd.DataFrame(np.exp(X), columns=["praf", "pmek", "plcg", "PIP2", "PIP3"])
    cells.assign(condition=["x", "y"] * 200).to_csv("cells.csv", index=False)
    pd.DataFrame(X[:, 1:], columns=["l1", "b1", "l2", "b2"]).to_csv("heads.csv", index=False)
    people = {"arm": ["x", "y"] * 200, "sex": list("mmff") * 100, "age": rng.integers(20, 70, 400)}
    pd.DataFrame(X[:, 2:]).add_prefix("q").assign(**people).to_csv("trial.csv", index=False)
    commands = (shlex.split(line, comments=True) for lines in sessions("shell") for line in lines)
    for _, *arguments in dict.fromkeys(map(tuple, commands)):
        rough = ["--se", "0.05"] * (arguments[0] == "posterior")  # which saves most of the time
        assert main([*arguments, *rough]) == 0, capsys.readouterr().err

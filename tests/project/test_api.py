"""What editors, the reference and docs/methods.md show of the library."""

import inspect
import re
import subprocess
import sys
import textwrap

import numpy as np
import pytest

import cgm
from cgm import closed_form
from helpers import ROOT, random_scale

PROGRAM = """import cgm
found = cgm.select(cgm.datasets.marks(), seed=0)
reveal_type(found.graph)
reveal_type(cgm.sample(found.graph, 3, [[1.0]], 10))
cgm.selct
cgm.select(cgm.datasets.marks(), seed="one")
"""
PUBLIC = [getattr(cgm, name) for name in cgm.__all__ if name not in ("datasets", "plots")]
TAG = r"\(([KABCDEFGHIJLMNOPQRSTUVW]\d)\)"


def test_a_type_checker_sees_names_arguments_and_results():
    command = [sys.executable, "-m", "mypy", "--config-file=", "--follow-imports=silent"]
    command += ["--cache-dir=.mypy_cache/as_user", "-c", PROGRAM]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.splitlines()
    lines = {int(line.split(":")[1]): line for line in reversed(said) if line.startswith("<")}
    assert sorted(lines) == [3, 4, 5, 6]
    assert "ColoredGraph" in lines[3] and "ndarray" in lines[4] and "float64" in lines[4]
    assert '"selct"' in lines[5] and '"seed"' in lines[6]


def test_importing_loads_nothing_heavy():
    program = "import sys, cgm; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"numba", "pandas", "matplotlib", "scipy"} & set(loaded)


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__name__)
def test_a_public_name_has_an_example_and_explains_its_arguments(public):
    assert ">>>" in public.__doc__
    if inspect.isfunction(public):
        for name in inspect.signature(public).parameters:
            assert re.search(rf"\b{name}\b", public.__doc__), name


def test_the_code_and_the_methods_cite_each_other():
    code = "".join(path.read_text("utf-8") for path in (ROOT / "cgm").rglob("*.py"))
    methods = (ROOT / "docs/methods.md").read_text("utf-8")
    assert set(re.findall(TAG, code)) == set(re.findall(r"\\tag\{(\w+)\}", methods))


@pytest.mark.parametrize("page", ["docs/methods.md", "CONTRIBUTING.md", "cgm/__init__.py"])
def test_the_files_that_a_guide_names_exist(page):
    named = re.findall(r"\b[a-z_]+(?:/[a-z_]+)*\.py", (ROOT / page).read_text("utf-8"))
    places = [ROOT, ROOT / "cgm", ROOT / "tests/release"]
    assert named and [n for n in named if not any((at / n).exists() for at in places)] == []


def test_the_space_that_the_guide_adds_rules_out_the_best_graph():
    guide = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
    exec(re.search(r"```python\n(import .*?)```", guide, re.DOTALL)[1], names := {})
    free, held = (names["search"](names[space])[0].layout.labels for space in ("usual", "space"))
    assert (free >= 0).sum(axis=1).max() == 5 and (held >= 0).sum(axis=1).max() == 4
    assert names["found"].converged
    assert names["found"].edge_probability.sum().max() <= 3 + 1e-9


def test_the_closed_form_that_the_guide_adds_is_new_and_right():
    guide = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
    source = re.search(r"```python\n( *def two_colors.*?)```", guide, re.DOTALL)[1]
    exec(textwrap.dedent(source), names := dict(vars(closed_form)))
    graph = cgm.ColoredGraph.parse("a=b=c=d, a:b=b:c=c:d=a:d")
    D = random_scale(4, np.random.default_rng(0))
    found = cgm.log_normalizer(graph, 3.5, D, se=0.01, seed=0)
    assert found.method != "exact"
    assert abs(names["two_colors"](graph, 3.5, D) - found.value) < 4 * found.se

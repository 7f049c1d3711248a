"""The kernels, in fresh interpreters: without numba, without its private parts, and from disk."""

import os
import subprocess
import sys

import pytest

PAPER = """
import numpy as np

import cgm
import cgm.stepwise

ring = cgm.ColoredGraph.parse("a=b=c=d, a:b=b:c=c:d=a:d")
data = cgm.Data.from_scatter(40 * np.eye(4) + 2, 50)
plain = ring.recolor([(0, 1)], 2)
short = {"iterations": 400, "burn_in": 100}
found = [
    cgm.sample(ring, 3, np.eye(4), 20, seed=0).mean(),
    cgm.log_normalizer(ring, 3, np.eye(4), seed=0, se=0.1).value,
    cgm.jump_chain(ring, plain, data, seed=0, **short).estimate.value,
    cgm.log_bayes_factor(ring, plain, data, seed=0, se=0.2).value,
    cgm.fit(plain, data).precision.to_numpy().sum(),
    cgm.complete(ring, np.eye(4) + 0.1).sum(),
]
data = cgm.Data.from_scatter([[50, 25, 0], [25, 50, 0], [0, 0, 200]], 50)
bayes = lambda g1, g2: cgm.log_bayes_factor(g1, g2, data)
found.append(cgm.stepwise.search(data, bayes, lambda _: 0, 0.05, True, True)[0].dim)
"""
INNER = """
from cgm._base.compiler import inlined, kernel

@inlined
def part() -> int:
    return {}

@kernel
def value() -> int:
    return part()
"""
OUTER = """
from cgm._base.compiler import announcing, kernel
from inner import value

@kernel
def twice():
    return 2 * value()

with announcing(print):
    print(twice())
"""


NESTED = """
from typing import NamedTuple

import numpy as np
from numba.core.runtime import rtsys

from cgm._base import compiler
from cgm._base.compiler import inlined, kernel

class Pair(NamedTuple):
    size: int
    values: np.ndarray

@kernel
def ones() -> np.ndarray: return np.ones(3)
@inlined
def pair() -> Pair: return Pair(3, ones())
@inlined
def unannotated(): return ones()
@inlined
def listed() -> list[int]: return [1]
@inlined
def view(x: np.ndarray) -> np.ndarray: return x[1:]
@inlined
def of_kernel() -> float: return ones()[0]
@inlined
def of_pair() -> float: return pair().values[0]
@inlined
def of_unannotated() -> float: return unannotated()[0]
@inlined
def of_list() -> int: return listed()[0]
@inlined
def of_view(x: np.ndarray) -> float: return view(x)[0]
@inlined
def uncounted(x: np.ndarray) -> float:
    return of_kernel() + of_pair() + of_unannotated() + of_list() + of_view(x[1:])
@kernel
def outer() -> float: return uncounted(ones())

found = outer()
counts = rtsys.get_allocation_stats()
print(compiler._TUNED, compiler._owns_arrays(uncounted), found, counts.alloc - counts.free)
"""
WITHOUT = "import sys\nsys.modules[{!r}] = None\n"


def python(*arguments, **variables):
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"} | variables
    done = subprocess.run(
        [sys.executable, *arguments], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def script(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    (tmp_path / "inner.py").write_text(INNER.format(21))
    (tmp_path / "outer.py").write_text(OUTER)
    return tmp_path / "outer.py"


@pytest.fixture(scope="module")
def compiled():
    exec(PAPER, names := {})
    return pytest.approx(names["found"], rel=1e-9)


@pytest.mark.parametrize("package", ["numba", "llvmlite"])
def test_without_numba_the_paper_runs_and_gives_the_same_numbers(package, compiled):
    plain = python("-W", "error", "-c", WITHOUT.format(package) + PAPER + "print(*found)")
    assert list(map(float, plain.split())) == compiled


def test_a_debugger_can_step_into_the_kernels(script):
    watch = "import sys\nseen = set()\nsys.settrace(lambda f, *_: seen.add(f.f_code.co_name))\n"
    script.write_text(watch + OUTER + "assert {'twice', 'value', 'part'} <= seen")
    assert python(script, NUMBA_DISABLE_JIT="1") == "42\n"


def test_no_array_leaks_where_references_are_not_counted(script):
    script.write_text(NESTED)
    for _ in ("compiled", "from disk"):
        assert python(script, NUMBA_NRT_STATS="1") == "True False 5.0 0\n"


def test_an_edit_to_a_called_file_recompiles_and_nothing_else_does(script):
    assert python(script).splitlines()[0].startswith("Compiling")
    script.with_name("plots.py").write_text("")
    assert python(script) == "42\n"
    script.with_name("inner.py").write_text(INNER.format(50))
    assert python(script).endswith("100\n")


def test_with_nowhere_to_write_it_runs_and_names_the_remedy(script):
    blocked = script.with_name("__pycache__")
    blocked.touch()  # Permissions would not stop root, but a file in a folder's place does.
    said = python(script, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
    assert "NUMBA_CACHE_DIR" in said and said.endswith("42\n")


def test_a_read_only_install_keeps_its_kernels_in_the_users_cache(script, tmp_path):
    script.with_name("__pycache__").touch()
    home = {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    assert "kept for later" in python(script, **home)
    assert python(script, **home) == "42\n"


@pytest.mark.parametrize(
    ("file", "suffix", "share"), [("outer", "nbi", 0.5), ("inner", "nbi", 0), ("inner", "nbc", 0.5)]
)
def test_a_truncated_cache_file_is_compiled_anew_and_mended(script, file, suffix, share):
    python(script)
    (cached,) = script.parent.glob(f"__pycache__/{file}.*.{suffix}")
    os.truncate(cached, int(share * cached.stat().st_size))
    said = python(script)
    assert said.startswith("Compiling") and said.endswith("42\n")
    assert python(script) == "42\n"


def test_a_numba_without_the_private_parts_still_compiles(script):
    script.write_text(WITHOUT.format("cgm._base.linking") + NESTED)
    assert python(script, NUMBA_NRT_STATS="1") == "False False 5.0 0\n"

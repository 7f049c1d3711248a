"""The kernels, in fresh interpreters: without the compiler, and with its cache."""

import os
import subprocess
import sys

import numpy as np
import pytest

from cgm._base.layout import layout_of
from cgm.mle import NO_GUESS, mode
from helpers import random_graph, random_scale

PAPER = """
import numpy as np

import cgm

ring = cgm.ColoredGraph.parse("a=b=c=d, a:b=b:c=c:d=a:d")
data = cgm.Data.from_scatter(40 * np.eye(4) + 2, 50)
plain = ring.recolor([(0, 1)], 2)
short = {"iterations": 400, "burn_in": 100}
found = [
    cgm.sample(ring, 3, np.eye(4), 20, seed=0).mean(),
    cgm.log_normalizer(ring, 3, np.eye(4), seed=0, se=0.1).value,
    cgm.jump_chain(ring, plain, data, seed=0, **short).estimate.value,
]
data = cgm.Data.from_scatter([[50, 25, 0], [25, 50, 0], [0, 0, 200]], 50)
found.append(cgm.select(data, "paper", seed=0, progress=False, **short).graph.dim)
"""
INNER = """
from cgm._base.compiler import inlined

@inlined
def value():
    return {}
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
EVERY_DECORATOR = """
import numba
import numpy as np
from numba.core.cpu import CPUTargetOptions
from numba.core.typing.typeof import typeof_impl

numba.njit(lambda: np.ones(3).sum())()  # numba's own functions may use what is taken away.
{}
from cgm._base import compiler as c

@c.inlined
def two(): return 2
@c.glue
def ones(): return np.ones(3)
@c.part
def total(): return ones().sum()
@c.driver
def drive(): return two() * total()
@c.kernel
def outer(): return drive()

print(c._TUNED, outer())
"""
OTHER_NUMBAS = [
    "del CPUTargetOptions.__base__._nrt, CPUTargetOptions.__base__.forceinline",
    "typeof_impl.register(object, lambda value, context: None)",  # no _numba_type_
]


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


def test_a_debugger_can_step_into_the_kernels_and_sees_the_same_numbers():
    watch = "import sys\nseen = set()\nsys.settrace(lambda f, *_: seen.add(f.f_code.co_name))\n"
    report = "assert {'log_ratios', 'complete_in_place', 'log_weights'} <= seen\nprint(*found)"
    stepped = python("-c", watch + PAPER + report, NUMBA_DISABLE_JIT="1")
    exec(PAPER, compiled := {})
    assert list(map(float, stepped.split())) == pytest.approx(compiled["found"])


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


@pytest.mark.parametrize(("suffix", "share"), [("nbi", 0.5), ("nbi", 0), ("nbc", 0.5)])
def test_a_truncated_cache_file_is_compiled_anew_and_mended(script, suffix, share):
    python(script)
    (cached,) = script.parent.glob(f"__pycache__/*.{suffix}")
    os.truncate(cached, int(share * cached.stat().st_size))
    said = python(script)
    assert said.startswith("Compiling") and said.endswith("42\n")
    assert python(script) == "42\n"


@pytest.mark.parametrize("change", OTHER_NUMBAS)
def test_a_numba_without_the_private_parts_still_compiles(script, change):
    script.write_text(EVERY_DECORATOR.format(change))
    assert python(script) == "False 6.0\n"


@pytest.mark.parametrize("seed", range(5))
def test_a_driver_gives_the_same_bits_before_and_after_it_is_compiled(seed):
    rng = np.random.default_rng(seed)
    graph = random_graph(6, rng)
    arguments = layout_of(graph.labels), 30.0, random_scale(6, rng), NO_GUESS, 1e-8
    assert np.array_equal(mode.function(*arguments).theta, mode.compiled(*arguments).theta)

"""Users had no other way to keep a result than to pickle it, so a release's pickles still work."""

import io
import json
import pickle
import subprocess
import sys
import tarfile
from importlib import import_module
from pathlib import Path

import pytest

import cgm
from cgm import _released
from release import pickles

with tarfile.open(Path(__file__).with_name("7934305") / pickles.ARCHIVE) as archive:
    FILES = {entry.name: archive.extractfile(entry).read() for entry in archive}
NAMES = [name.removesuffix(".json") for name in FILES if name.endswith(".json")]
# What a result may hold, apart from public classes:
PARTS = {"Account", "Omission", "Enumerated", "Sampled", "Hedge", "Recovery", "Summary", "_ByGroup"}
PARTS |= {"Word"}


def assert_same(now, then, where):
    """A table may have gained columns."""
    if isinstance(then, dict):
        for key in then:
            assert_same(now[key], then[key], f"{where}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), where
        if now != then:
            for one, other in zip(now, then, strict=True):
                assert_same(one, other, where)
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-9, abs=1e-12, nan_ok=True), where
    else:
        assert now == then, where


def migrate(then):
    """A saved prior keeps its meaning, for which two defaults now have other names."""
    if isinstance(then, dict):
        if {"D", "graphs"} <= then.keys():
            then["D"] = "variances" if then["D"] is None else then["D"]
            then["graphs"] = then["graphs"].replace("adaptive", "sparse")
        for part in then.values():
            migrate(part)


def classes_in(thing):
    """The names of the library's classes that a pickle of it holds."""
    names = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("cgm"):
                names.add(name)
            return super().find_class(module, name)

    Recorder(io.BytesIO(pickle.dumps(thing))).load()
    return names


@pytest.mark.filterwarnings("error::cgm.Notice")
@pytest.mark.parametrize("used", [False, True], ids=["fresh", "used"])
@pytest.mark.parametrize("name", NAMES)
def test_a_pickle_gives_the_numbers_that_it_gave(name, used):
    thing = pickle.loads(FILES[f"{name}{'.used' * used}.pickle"])
    then = json.loads(FILES[f"{name}.json"])
    now = pickles.answers(thing)
    if name == "posterior_large":  # Above 30 variables, that release's r_hat was the floored one.
        floored = then["attributes"].pop("r_hat")
        assert thing.r_hat >= thing.floored_r_hat == pytest.approx(floored)
        for table in ("edges", "vertex_ties", "edge_ties", "diagnostics"):
            del then["attributes"][table]["columns"]["r_hat"]
    if name == "groups":  # That release marked these graphs as RCON, whatever the model.
        for graph in then["attributes"]["median_graphs"].values():
            graph["model"] = thing.model
    migrate(then)
    if name == "prior":  # It prints those names, and its new argument.
        del then["printed"]
    if isinstance(thing, cgm.Selection | cgm.Fit):  # They print the deviance and more too.
        assert set(then.pop("printed").splitlines()) <= set(now["printed"].splitlines())
    if "top_graphs" in then and not used:  # They are searched for and simulated anew.
        best = then.pop("top_graphs")["columns"]["graph"]
        assert now["top_graphs"]["columns"]["graph"][0] in best
    assert_same(now, then, name)
    assert repr(thing) and getattr(thing, "plan", None) is None
    assert classes_in(thing) <= PARTS | set(cgm.__all__)


@pytest.mark.parametrize("name", ["fit", "selection", "posterior_twins", "groups"])
def test_a_pickled_result_is_drawn(name):
    assert pickle.loads(FILES[f"{name}.pickle"]).plot().axes


def test_a_pickle_loads_before_the_library_is_imported():
    program = "import pickle, sys; print(pickle.load(sys.stdin.buffer))"
    said = subprocess.check_output([sys.executable, "-c", program], input=FILES["graph.pickle"])
    assert said.decode().strip() == json.loads(FILES["graph.json"])["printed"]


def test_every_old_name_has_a_home_and_no_other_module_appears():
    for old, homes in _released.MOVED.items():
        module = import_module(f"cgm.{old}")
        names = " ".join(homes.values()).split()
        assert all(hasattr(module, name.partition("=")[0]) for name in names)
    for unknown in ("cgm.face", "cgm.faces.nothing", "faces"):
        with pytest.raises(ModuleNotFoundError):
            import_module(unknown)

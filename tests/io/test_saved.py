"""`save` and `load`. The files in tests/release/format_1 are frozen, and must always open."""

import io
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cgm
from cgm._base import archive
from damage import damaged
from release import pickles, saved
from release.test_pickles import FILES, assert_same

pytestmark = pytest.mark.filterwarnings("ignore::cgm.Notice")


@pytest.fixture(scope="module")
def results():
    return dict(saved.results())


@pytest.fixture
def path(tmp_path, results):
    results["posterior_t"].save(path := tmp_path / "result.cgm")
    return path


def rewritten(path, change):
    with zipfile.ZipFile(path) as old:
        members = {name: old.read(name) for name in old.namelist()}
    document = json.loads(members[archive.DOCUMENT])
    change(document, members)
    members[archive.DOCUMENT] = json.dumps(document).encode()
    with zipfile.ZipFile(path, "w") as new:
        for name, contents in members.items():
            new.writestr(name, contents)
    return path


def test_every_result_comes_back_whole(results, tmp_path):
    for name, found in results.items():
        found.save(path := tmp_path / f"{name}.cgm")
        again = cgm.load(path)
        assert type(again) is type(found) and repr(again) == repr(found)
        assert archive.to_bytes(again) == path.read_bytes()
        assert_same(pickles.answers(again), pickles.answers(found), name)
        if not isinstance(found, cgm.Fit):
            assert again.plan == found.plan and again.methods() == found.methods()
        if hasattr(found, "check_fit"):
            checks = [x.check_fit(replicates=200).table for x in (again, found)]
            pd.testing.assert_frame_equal(*checks)


@pytest.mark.parametrize("path", sorted(saved.FOLDER.glob("*.cgm")), ids=lambda path: path.stem)
def test_a_file_of_version_1_gives_the_numbers_that_it_gave(path):
    then = json.loads((saved.FOLDER / "numbers.json").read_text())[path.stem]
    assert_same(saved.numbers(cgm.load(path)), then, path.stem)


@pytest.mark.parametrize("name", ["selection", "posterior_twins", "groups"])
def test_a_released_pickle_can_be_saved(name, tmp_path):
    found = pickle.loads(FILES[f"{name}.pickle"])
    found.save(tmp_path / "old.cgm")
    assert repr(cgm.load(tmp_path / "old.cgm")) == repr(found)
    assert "recorded no version" in found.methods()


def test_damage_is_an_error_or_changes_nothing(path):
    whole = path.read_bytes()
    refused = 0
    for copy in damaged(whole, 150):
        path.write_bytes(copy)
        try:
            assert archive.to_bytes(cgm.load(path)) == whole
        except cgm.InputError:
            refused += 1
    assert refused > 100


def test_a_newer_file_asks_for_an_upgrade(path):
    with pytest.raises(cgm.InputError, match=r"version 2.*Upgrade"):
        cgm.load(rewritten(path, lambda document, _: document.update(version=2)))


def test_no_other_class_is_made_and_no_pickle_is_read(path):
    np.save(buffer := io.BytesIO(), np.array([Path("a")], object), allow_pickle=True)
    for change in (
        lambda _, members: members.update({"0.npy": buffer.getvalue()}),
        lambda document, _: document.update(result={"Path": {}}),
    ):
        with pytest.raises(cgm.InputError, match="damaged"):
            cgm.load(rewritten(path, change))


def test_other_files_are_named_for_what_they_are(tmp_path):
    cgm.ColoredGraph.uncolored(2, []).save(graph := tmp_path / "graph.json")
    with pytest.raises(cgm.InputError, match=r"ColoredGraph\.load"):
        cgm.load(graph)
    with pytest.raises(cgm.InputError, match="Cannot open"):
        cgm.load(tmp_path / "none.cgm")


@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_save_leaves_the_earlier_file(path, results, monkeypatch, fault):
    def fail(*_, **__):
        raise fault

    earlier = path.read_bytes()
    monkeypatch.setattr(np.lib.format, "write_array", fail)
    with pytest.raises((cgm.InputError, KeyboardInterrupt)):
        results["groups"].save(path)
    assert path.read_bytes() == earlier and list(path.parent.iterdir()) == [path]

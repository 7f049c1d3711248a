"""The harness of `make bench` keeps its tables in step, and the user's data out of them."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import parts
import prediction
import pytest
import records
import run
from cases import Case

from helpers import ROOT
from support.designs import cycle, observe


@pytest.fixture
def copy(tmp_path):
    """The benchmarks and their page, where a test may rewrite them."""
    for folder in ("benchmarks", "docs", "notebooks/support", "paper"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    return tmp_path


def bench(root, *asked, folder=""):
    command = [sys.executable, root / "benchmarks/run.py", *asked]
    given = {**os.environ, "CGM_FOLDER": str(folder)}
    return subprocess.run(command, env=given, capture_output=True, encoding="utf-8")


def test_the_page_has_a_place_for_each_table():
    page = (ROOT / "docs/performance.md").read_text("utf-8")
    assert {page.count(records.marker(name)) for name in [records.TARGETS, *parts.TABLES]} == {2}


@pytest.mark.parametrize("name", sorted(path.stem for path in ROOT.glob("benchmarks/*.csv")))
def test_the_page_shows_each_saved_table(name):
    _, shown, _ = (ROOT / "docs/performance.md").read_text("utf-8").split(records.marker(name))
    saved = pd.read_csv(ROOT / f"benchmarks/{name}.csv", dtype=str, keep_default_na=False)
    assert shown == records.markdown(saved)


def test_a_rerun_replaces_all_of_its_own_rows_and_no_others(copy):
    def save(part, *rows):
        records.save_targets(part, records.judged(rows), ["a", "b"], copy)

    save("b", ("kept", "seconds", 1.0004, "≤", 1))
    save("a", ("stale", "seconds", 1, "≤", 2))
    save("a", ("fresh", "ratio", 1234.5, "≥", 2))
    assert (copy / "benchmarks/results.csv").read_text("utf-8").splitlines()[1:] == [
        "a,fresh,ratio,1230,≥ 2,yes",
        "b,kept,seconds,1,≤ 1,NO",
    ]
    page = (copy / "docs/performance.md").read_text("utf-8")
    assert "| fresh |" in page and "| stale |" not in page


def test_own_files_reach_only_the_results_folder(copy):
    folder = copy / "my 'own' files"
    folder.mkdir()
    X = observe(cycle(3), 80, np.random.default_rng(0))
    pd.DataFrame(X, columns=list("abc")).to_csv(folder / "secret.csv", index=False)
    public = [copy / "docs/performance.md", *copy.glob("benchmarks/*.csv")]
    before = [path.read_bytes() for path in public]
    done = bench(copy, "own", folder=folder)
    assert done.returncode == 0, done.stderr
    assert [path.read_bytes() for path in public] == before
    for name in parts.OWN:
        assert "secret" in (copy / f"results/bench/{name}.csv").read_text("utf-8")


def test_a_file_in_place_of_the_folder_is_refused():
    with pytest.raises(SystemExit, match="not a folder"):
        run.main(["own"], __file__)


def test_a_lead_is_the_difference_of_scikit_learns_own_scores():
    X = observe(cycle(4), 60, np.random.default_rng(0))
    (found,) = prediction.held_out([Case("ring", X)])
    splits = prediction._splits(X, prediction.SPLITS, np.random.default_rng(0))
    theirs = np.mean([prediction.LedoitWolf().fit(train).score(test) for train, test in splits])
    assert found.log_likelihood - found.ledoit_wolf.mean == pytest.approx(theirs)

import shutil
import subprocess

import numpy as np
import pytest

import cgm
from cgm import datasets
from helpers import marks


def test_the_sons_heads_give_the_fit_of_gRc():
    heads = datasets.frets()
    mirror = cgm.ColoredGraph.parse("l1=l2, b1=b2, l1:b1=l2:b2, l1:l2, b1:b2", heads.names)
    assert cgm.fit(mirror, heads).loglik == pytest.approx(-217.6826521, abs=1e-6)


def test_the_marks_are_those_that_gRc_was_given():
    assert np.allclose(datasets.marks().S, marks().S, rtol=1e-9, atol=0)
    assert (datasets.marks().n, datasets.marks().names) == (88, marks().names)


def test_the_anger_scores_leave_two_pairs_nearly_independent():
    anger = datasets.anger()
    complete = cgm.ColoredGraph.uncolored(4, np.transpose(np.triu_indices(4, 1)).tolist())
    partial = cgm.fit(complete, anger).partial_correlation.to_numpy()[np.triu_indices(4, 1)]
    assert anger.n == 684
    assert (np.abs(partial) < 0.05).tolist() == [False, False, True, True, False, False]


def test_the_cytometry_data():
    assert datasets.sachs().shape == (7466, 11) and len(datasets.sachs_conditions()) == 7466
    edges = datasets.sachs_consensus()
    assert len(edges) == 18 and {v for e in edges for v in e} <= set(datasets.sachs())


def test_offline_the_error_names_a_local_path_and_the_path_works(tmp_path, monkeypatch):
    (copy := tmp_path / "cells.csv").write_bytes(datasets._contents("cyto_full_data.csv", None))

    def offline(command, **_):
        raise subprocess.CalledProcessError(1, command)

    monkeypatch.setattr(subprocess, "run", offline)
    monkeypatch.setenv("CGM_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("CGM_SACHS", raising=False)
    with pytest.raises(cgm.InputError, match="CGM_SACHS"):
        datasets.sachs()
    assert len(datasets.sachs(copy)) == 7466
    shutil.copy(copy, tmp_path / "cache/cyto_full_data.csv")
    assert len(datasets.sachs()) == 7466
    copy.write_text("a,b\n1,2\n")
    with pytest.raises(cgm.InputError, match="checksum"):
        datasets.sachs(copy)

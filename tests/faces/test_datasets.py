import shutil
import subprocess

import pytest

import cgm
from cgm import datasets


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

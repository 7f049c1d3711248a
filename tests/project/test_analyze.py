"""`make analyze`, without make: its options and its page."""

import json

import analyze
import numpy as np
import pandas as pd
import pytest

from cgm.cli import arguments
from helpers import ROOT
from support.designs import observe, star


@pytest.fixture
def run(tmp_path, monkeypatch):
    X = observe(star(3), 120, np.random.default_rng(0))
    frame = pd.DataFrame(X * [1, 1, 100], columns=["a", "b", "c"])
    frame = frame.assign(arm=["x", "y"] * 60, sex=list("mmff") * 30, site="one")
    frame = frame.assign(gender=frame["sex"], ward=["far"] * 5 + ["near"] * 115)
    frame.to_csv(tmp_path / "t.csv", index=False)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CGM_DATA", "t.csv")

    def run(text):
        monkeypatch.setenv("CGM_OPTIONS", text)
        return analyze.run()

    return run


def parsed(text):
    args = arguments.parse(["report", "t.csv", *analyze.flags(text)])
    arguments.read_options(args)
    return args


def test_keys_and_flags_mean_the_same():
    keys = parsed("twins=a=b drop_incomplete=true header=false missing=-99 uncertainty=false n=5")
    flags = parsed("--twins a=b --drop-incomplete --no-header --missing -99 --no-posterior n=5")
    assert keys == flags and (keys.header, keys.posterior, keys.twins) == (False, False, ["a=b"])
    assert parsed("blocks=true blocks=false transform=log transform= model=") == parsed("")


def test_every_released_key_is_taken():
    surface = json.loads((ROOT / "tests/release/7934305/surface.json").read_text())
    for key in set(surface["notebooks"]["15_your_own_data"]) - {"path", "job"}:
        switch = not arguments.parser().commands["report"].takes_value(f"--{key}".replace("_", "-"))
        value = "true" if switch else "rcor" if key == "model" else "1"
        assert parsed(f"{key}={value}") != parsed("")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("""columns='"a, b",c'""", ["a, b", "c"]),
        ('columns="a, b",c', ["a, b", "c"]),
        ('--columns "a, b",c', ["a, b", "c"]),
        ('columns=c,"a, b" n=5', ["c", "a, b"]),
        ('columns="a b,c"', ["a b", "c"]),
        ('--columns "a b,c"', ["a b", "c"]),
    ],
)
def test_a_quoted_name_may_hold_a_comma(text, names):
    assert parsed(text).columns == names


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("model=rcom", "invalid choice"),
        ("twins=a:b", "Cannot read the twins"),
        ("twins=a=z", "'z' in twins"),
        ("by=ward", "'far' has too few rows"),
        ("adjust=sex,gender", "gender is collinear with sex"),
        ("twins=a=b blocks=true", "cannot be combined"),
        ("by=arm blocks=true", "cannot be combined"),
        ("by=arm require=a:b forbid=a:b", "both required and forbidden"),
        ("by=", "Unknown column ''"),
        ("blocks", "Give true or false"),
        ("colour=red", "Unknown key"),
        ("seed=-1", "seed"),
        ("by='arm", "quotes"),
    ],
)
def test_a_fault_is_one_line(run, capsys, text, cause):
    with pytest.raises(SystemExit) as raised:
        raise SystemExit(run(text))
    assert raised.value.code
    lines = [*capsys.readouterr().err.splitlines(), str(raised.value)]
    assert any(cause in line for line in lines[-2:])


def test_each_report_has_its_own_name_and_no_default_of_the_notebook(run, tmp_path):
    assert run("uncertainty=false") == run("uncertainty=false model=rcor") == 0
    assert run("uncertainty=false") == 0
    pages = [path.read_text("utf-8") for path in (tmp_path / analyze.FOLDER).iterdir()]
    assert len(pages) == 2
    assert all("--seed=0" in page and "standardized" not in page for page in pages)

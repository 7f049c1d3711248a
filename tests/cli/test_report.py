"""`cgm report`, and what --out records of a run."""

import html
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cgm
from cgm.cli.main import main
from support.designs import observe, star

ODD = ["<script>x</script>", "=1+1", "*a* `b`"]
FAST = ["--no-sensitivity", "--se=0.1"]


@pytest.fixture
def report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = pd.DataFrame(observe(star(4), 120, np.random.default_rng(0)), columns=[*ODD, "year"])
    frame.iloc[:4, 0] = [np.nan, np.nan, -99, -99]
    frame.assign(arm=["<i>x</i>", "y"] * 60).to_csv("my data.csv", index=False)

    def report(*options, page="my data-report.html"):
        assert main(["report", str(tmp_path / "my data.csv"), "--quiet", *options]) == 0
        return Path(page).read_text("utf-8")

    return report


CLEAN = ["--missing", "-99", "--drop-incomplete", "--exclude", "year"]


def test_the_printed_command_repeats_the_page(report, tmp_path):
    page = report(*CLEAN, "--no-colors", "--transform", "standardize", "--delta", "4")
    for words in ("Does the prior matter?", "Centrality", "116 observations of 3", "δ = 4"):
        assert words in page
    assert str(tmp_path) not in page and not re.search(r'<script|(src|href)="(?!data:|#)', page)
    assert "&lt;script&gt;x" in page and "*a* `b`" in page
    command = shlex.split(html.unescape(re.search("<pre>(.*)</pre>", page)[1]))
    assert main([*command[1:], "--out", "again.html"]) == 0
    assert Path("again.html").read_text("utf-8") == page


def test_the_page_explains_only_what_ran(report):
    page = report(*CLEAN, "--no-posterior")
    assert "best single graph" in page and "--posterior" in page
    assert not re.search("Bayes factor|R-hat|other prior|Centrality|simulated tables", page)


def test_groups_and_a_folder(report):
    page = report(*CLEAN, *FAST, "--by", "arm", "--out", "all", page="all/report.html")
    assert "differ between the groups" in page and "<i>x" not in page
    assert "No other prior was tried" in page and "best single graph" not in page
    found = cgm.load("all/result.cgm")
    assert found.groups == ("<i>x</i>", "y") and html.escape(found.methods()) in page
    assert "'=1+1" in Path("all/edge_table.csv").read_text()


def test_after_ctrl_c_the_page_has_what_was_done(report, monkeypatch):
    def stop(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(cgm.Posterior, "check_fit", stop)
    assert main(["report", "my data.csv", *CLEAN, "--out", "cut.html"]) == 130
    page = Path("cut.html").read_text("utf-8")
    assert "was interrupted" in page and "The evidence" in page and "model fit?" not in page


def test_only_a_report_is_replaced_and_only_by_force(report, capsys):
    first = report(*CLEAN, "--no-posterior")
    Path("mine.html").write_text("my own")
    for options, cause in [
        ([], "add --force"),
        (["--out", "mine.html", "--force"], "is no report"),
        (["--out", "no/where.html"], "not a folder"),
        (["--force", "--no-posterior", "--sensitivity"], "Leave out --no-posterior"),
    ]:
        assert main(["report", "my data.csv", *options]) == 1
        assert cause in capsys.readouterr().err
    assert Path("mine.html").read_text() == "my own"
    assert report(*CLEAN, "--no-posterior", "--force", "--model=rcor") != first


@pytest.mark.parametrize("command", [["select"], ["posterior"], ["compare", "X1:X2", "X1:X3"]])
def test_out_states_the_prior(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X = observe(star(3), 50, np.random.default_rng(0))
    pd.DataFrame(X, columns=["X1", "X2", "X3"]).to_csv("t.csv", index=False)
    assert main([command[0], "t.csv", *command[1:], "--out", "o"]) == 0
    record = json.loads(Path("o/run.json").read_text())
    assert record["settings"]["delta"] == 3 and record["prior"]["D"] == "learned"
    assert "δ = 3" in " ".join(Path("o/summary.txt").read_text("utf-8").split())
    assert Path("o/methods.txt").read_text("utf-8").strip() == record["methods"]
    if command[0] != "compare":
        assert cgm.load("o/result.cgm").plan.seed == record["seed"]

"""The pieces around the library stay in step with it, and with each other."""

import re
import tomllib
from collections import Counter
from functools import cache

import numpy as np
import pandas as pd
import publish
import pytest
import yaml
from scipy import stats

import cgm
import settings
from helpers import ROOT, log_prior
from support import paper, prior_graphs
from support.study import Study, meaningful

NOTEBOOKS = [path.stem for path in sorted((ROOT / "notebooks").glob("[0-9]*.py"))]
DEFAULTS = cache(settings.defaults)  # Each call parses a notebook.


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
def test_the_examples_in_the_docs_run(page, tmp_path, monkeypatch):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks), names := {})
    assert isinstance(names["found"], cgm.Selection)


def test_links_in_the_docs_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_every_public_name_exists_and_is_documented():
    reference = (ROOT / "docs/library.md").read_text("utf-8")
    assert all(getattr(cgm, name) and name in reference for name in cgm.__all__)


def test_conda_and_make_install_the_same_locked_packages():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert conda[-1] == {"pip": ["-r requirements.lock", "-e ."]}
    assert f"python={project['requires-python'][2:]}" in conda
    locked = [re.match(r"([\w.-]+)==", line) for line in (ROOT / "requirements.lock").open()]
    assert all(locked)
    for group in (project["dependencies"], *project["optional-dependencies"].values()):
        names = {re.match(r"[\w-]+", need)[0] for need in group} - {project["name"]}
        assert names <= {match[1] for match in locked}
    assert project["version"] == cgm.__version__


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"sise": "quick"}, "Unknown key 'sise'"),
        ({"size": "huge"}, "Unknown key 'huge'"),
        ({"full": {"table_4": {}}}, "Unknown key 'table_4'"),
        ({"quick": {"07_table_4": {"chain": 3}}}, "Unknown key 'chain'.*chains"),
        ({"quick": {"07_table_4": {"chains": "many"}}}, "chains is 'many'"),
    ],
)
def test_the_config_is_checked(change, cause, monkeypatch):
    monkeypatch.setattr(settings, "defaults", DEFAULTS)
    config = yaml.safe_load((ROOT / "config.yaml").read_text())
    settings.check(config, NOTEBOOKS)
    with pytest.raises(SystemExit, match=cause):
        settings.check(config | change, NOTEBOOKS)


@pytest.mark.filterwarnings("default")
def test_sharding_changes_no_result(tmp_path):
    def run(job):
        study = Study("test", job)
        return study.run(lambda a, b: {"x": study.rng(a, b).random()}, a="pq", b=range(4))

    shards = [str(tmp_path / str(k)) for k in range(3)]
    for k in range(3):
        with pytest.raises(SystemExit):
            run({"shards": shards, "shard": k})
    assert run({"shards": shards}).equals(run({})) and run({})["x"].is_unique


def test_a_partial_run_replaces_only_the_files_that_it_made_whole(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder, text in (("paper", "old"), ("results/stage/paper", "new")):
        (tmp_path / folder).mkdir(parents=True)
        for name in ("whole.csv", "part.csv"):
            (tmp_path / folder / name).write_text(text)
    stage = tmp_path / "results/stage"
    (stage / publish.KEPT_BACK).write_text("paper/part.csv")
    publish.publish(stage)
    found = {path.name: path.read_text() for path in (tmp_path / "paper").iterdir()}
    assert found == {"whole.csv": "new", "part.csv": "old"}
    assert publish.outdated(stage) == []


def test_the_verdict_rule():
    assert [paper.verdict(x, 0.019) for x in (0.0194, 0.0196)] == ["reproduced", "differs"]
    assert [paper.verdict(x, 0.5, 0.01) for x in (0.53, 0.54)] == ["agrees within error", "differs"]


@pytest.mark.parametrize("among", [1, 3, 32])
def test_a_true_claim_seldom_differs_however_many_numbers_it_holds(among):
    """Each number is a mean of five draws. The largest |t| of a claim decides its verdict."""
    x = np.random.default_rng(0).standard_normal((20_000, among, 5))
    worst = np.sort(np.abs(x.mean(axis=2) / stats.sem(x, axis=2)).max(axis=1))
    found = [paper.verdict(t, 0, 1, 12, among, df=4) for t in worst[-300:]]
    expected = 20_000 * paper.FALSE_ALARM
    assert abs(found.count("differs") - expected) < 4 * np.sqrt(expected)


@pytest.mark.parametrize("rate", [0.05, 0.5, 0.9])
def test_the_rule_for_rates_keeps_its_false_alarm_rate(rate):
    chance = stats.binom.pmf(range(21), 20, rate)
    alarms = [
        [paper.rate_verdict(a / 20, 20, b / 20, 20) == "differs" for a in range(21)]
        for b in range(21)
    ]
    assert 0 < chance @ np.array(alarms) @ chance <= paper.FALSE_ALARM


def test_only_meaningful_digits_are_kept():
    table = pd.DataFrame({"x": [0.384201, 0.00105429, 1.0], "se": [0.0158339, 0.00022839, 0]})
    found = meaningful(table, {"x": "se"})
    assert found.to_numpy().tolist() == [[0.384, 0.016], [0.0011, 0.0002], [1, 0]]


def test_the_priors_story_matches_its_formula():
    rng = np.random.default_rng(0)
    draws = Counter(prior_graphs.draw_graph(3, rng) for _ in range(5000))
    for graph in cgm.all_graphs(3):
        expected = 5000 * np.exp(log_prior(graph, cgm.Prior(graphs="sparse")))
        assert abs(draws[graph] - expected) < 4 * np.sqrt(expected) + 2

"""Each reading changes the paper's method as it says, and our own changes nothing."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cgm
from cgm.jump import LARGE, SMALL
from helpers import ROOT, data_from, figure
from support import paper, printed_results, readings
from support.designs import star
from support.readings import CHOICES, FIRST_ROUND, HEADLINE, READINGS

DATA = data_from(star(3), 30)
TIED, FREE = figure("1c"), figure("1d")


def log_ratios(change, source, delta):
    """One move's log ratio for the same 50 matrices, with the same random numbers."""
    jump = readings.chain(HEADLINE | change, TIED, FREE, DATA, np.random.default_rng(0))
    K = cgm.sample(jump.graphs[source], 3, np.eye(3), 50, seed=0)
    return K, jump.log_ratios(K, source, delta, np.eye(3))


def test_the_design_is_balanced_and_tries_every_setting_of_the_cited_sampler():
    design = pd.DataFrame(FIRST_ROUND).T
    cited = design[list(readings.OF_THE_CITED)].dropna()
    assert len(cited.drop_duplicates()) == 8
    varied = [name for name, (_, columns) in CHOICES.items() if columns and name not in cited]
    for a, b in combinations(varied, 2):
        counts = design.value_counts([a, b])
        assert counts.nunique() == 1 and len(counts) == len(CHOICES[a][0]) * len(CHOICES[b][0])


def test_our_reading_is_the_librarys_search():
    data = data_from(star(4), 100)
    ours = readings.search(HEADLINE | {"length": 1.0}, data, np.random.default_rng(0))
    assert ours == cgm.select(data, "paper", seed=0).graph
    jump = readings.chain(HEADLINE, TIED, FREE, DATA, np.random.default_rng(0))
    chain = cgm.jump_chain(TIED, FREE, DATA, cgm.Prior.paper(), seed=0)
    assert np.array_equal(jump.run(10_000, 1000)[1], chain.path)


@pytest.mark.parametrize(("source", "sign"), [(SMALL, 1), (LARGE, -1)])
def test_the_lone_factor_of_two_is_in_the_posteriors_half_only(source, sign):
    for delta, factor in ((33.0, 2.0**sign), (3.0, 1)):
        right, wrong = (log_ratios(c, source, delta)[1] for c in ({}, {"twos": "posterior"}))
        assert np.allclose(wrong, right + np.log(factor))


@pytest.mark.parametrize(("source", "sign"), [(SMALL, 1), (LARGE, -1)])
def test_the_dropped_constant_is_that_of_the_completed_entry(source, sign):
    K, right = log_ratios({}, source, 3.0)
    _, wrong = log_ratios({"truncation": "dropped"}, source, 3.0)
    inside = np.isfinite(right)
    means = [cgm.complete(TIED, np.linalg.cholesky(one).T)[2, 2] for one in K[inside]]
    constants = stats.norm.logsf(0, means, readings.SIGMA)
    assert inside.sum() > 10 and np.allclose(right[inside] - wrong[inside], sign * constants)


@pytest.mark.parametrize(("first", "classes"), [("smaller", 1), ("current", 2)])
def test_a_chain_that_cannot_move_votes_for_its_first_graph(first, classes, monkeypatch):
    def hopeless(self, K, *_):
        return np.full(len(K), -np.inf)

    monkeypatch.setattr(readings.Slips, "log_ratios", hopeless)
    reading = HEADLINE | {"stuck": "counting", "first": first}
    found = readings.search(reading, data_from(np.eye(2), 100), np.random.default_rng(0))
    assert len(found.vertex_classes) == classes


def test_screening_all_moves_refuses_a_tie_of_edges_that_the_bayes_factor_accepts():
    K = [[1, 0.25, 0.36], [0.25, 1, 0], [0.36, 0, 1]]
    data = cgm.Data.from_scatter(1000 * np.linalg.inv(K), 1000)
    classes = [
        len(readings.search(reading, data, np.random.default_rng(0), screen=True).edge_classes)
        for reading in (HEADLINE, HEADLINE | {"screen": "all moves"})
    ]
    assert classes == [1, 2]


def test_an_estimate_is_judged_by_its_ratio_to_its_own_exact_value():
    column = {"RN": 2.0, "DRJ": 2.0, "DRJ_se": 0.02}
    noise = np.linspace(-0.01, 0.01, printed_results.CHAINS)
    right, twice, stuck = (
        printed_results._against_RN("Table", shares, 0.25, column, "DRJ")
        for shares in (0.2 + noise, 1 / 3 + noise, 1 + 0 * noise)
    )
    assert np.allclose([right["ours"], twice["ours"]], [1, 2]) and right["z"] == 0
    assert twice["verdict"] == stuck["verdict"] == "differs" and twice["z"] > 0


def test_the_committed_table_has_every_reading_on_every_result():
    table = pd.read_csv(ROOT / "paper/tables/readings.csv")
    assert sorted(set(table["reading"])) == list(READINGS)
    assert len(table) == len(READINGS) * 30 and not table.duplicated(["reading", "result"]).any()
    for number, row in table.groupby("reading").first().iterrows():
        assert row[list(CHOICES)].dropna().to_dict() == READINGS[number]


def test_the_first_rule_is_three_standard_errors():
    assert [paper.first_verdict(x, 0, 1, 12) for x in (2.99, 3.01)] == [
        "agrees within error",
        "differs",
    ]
    # 39 against 49 of 50: the pooled error is 0.065, and the gap is 0.195 after rounding.
    assert paper.first_rate_verdict(0.78, 50, 0.98, 50) == "differs"
    assert paper.first_rate_verdict(0.80, 50, 0.98, 50) != "differs"

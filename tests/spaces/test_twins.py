import numpy as np
import pytest
from scipy.special import softmax

import cgm
from cgm._base.layout import layout_of
from cgm.api.plan import space_for
from helpers import data_from, no_data
from support.designs import observe, paired
from support.twin_designs import random_graph, signed, twins_of

SONS = cgm.Prior(twins=[("l1", "l2"), ("b1", "b2")])


@pytest.mark.parametrize(
    ("p", "twins", "graphs"),
    [(2, [(0, 1)], 4), (3, [(2, 0)], 20), (4, [(0, 1)], 200), (4, [(0, 2), (3, 1)], 500)],
)
def test_the_prior_sums_to_one_over_the_graphs_that_tie_only_mirror_images(p, twins, graphs):
    # Two states for each pair of vertices and each lone edge, and five for each pair of edges.
    space = space_for(no_data(p), cgm.Prior(twins=twins), "rcon")
    masses = np.exp([space.log_prior(layout_of(g.labels)) for g in cgm.all_graphs(p)])
    assert np.count_nonzero(masses) == graphs
    assert masses.sum() == pytest.approx(1)


def test_two_twins_have_the_posterior_that_their_bayes_factors_give():
    data = data_from([[1, 0.3], [0.3, 1.3]], 40)
    texts = ["X1, X2", "X1, X2, X1:X2", "X1=X2", "X1=X2, X1:X2"]
    graphs = [cgm.ColoredGraph.parse(text) for text in texts]
    tied = 0.5
    evidence = [cgm.log_bayes_factor(g, graphs[0], data, seed=0).value for g in graphs]
    weights = softmax(evidence + np.log([1 - tied, 1 - tied, tied, tied]))
    (row,) = cgm.posterior(data, cgm.Prior(twins=[(0, 1)]), 0).twins.itertuples()
    assert row.absent + row.first + row.second + row.both + row.tied == pytest.approx(1)
    assert abs(row.tied - weights[2:].sum()) < 4 * np.hypot(row.se, 0.002)


def test_twins_are_the_symmetry_of_their_swap():
    swap = cgm.Symmetry.permutations([{"l1": "l2", "b1": "b2", "l2": "l1", "b2": "b1"}])
    told, general = (
        cgm.posterior(cgm.datasets.frets(), prior, 0, se=0.05)
        for prior in (SONS, cgm.Prior(symmetry=swap))
    )
    assert told.orbits.equals(general.orbits)
    assert told.orbits["tied"].tolist() == pytest.approx(told.twins["tied"].tolist())


def test_the_released_prior_of_twins_is_still_there():
    space = space_for(no_data(2), cgm.Prior(twins=[(0, 1)], graphs="sparse"), "rcon")
    tied = cgm.ColoredGraph.parse("a=b")
    assert np.exp(space.log_prior(layout_of(tied.labels))) == pytest.approx((0.1 + 0.9 * 4 / 8) / 2)


def test_the_order_of_the_columns_changes_nothing():
    rng = np.random.default_rng(0)
    X = observe(signed(random_graph(8, 0.3, 0.7, rng), rng), 400, rng)[:, :7]  # d has no twin
    names = np.array(list("abcdABC"))
    prior = cgm.Prior(twins=[("a", "A"), ("b", "B"), ("c", "C")])

    def classes(order):
        data = cgm.Data.from_samples(X[:, order], names=names[order].tolist())
        graph = cgm.select(data, prior=prior, seed=0).graph
        return {frozenset(frozenset(names[order][list(e)]) for e in c) for c in graph.edge_classes}

    found = classes(np.arange(7))
    assert found == classes(rng.permutation(7)) and any(len(c) == 2 for c in found)


def test_told_the_twins_the_paired_design_is_mostly_recovered():
    exact = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        K = paired(rng)
        found = cgm.select(observe(K, 1000, rng), prior=cgm.Prior(twins=twins_of(12)), seed=0)
        exact += found.graph == cgm.ColoredGraph.from_precision(K)
    assert exact > 5


@pytest.mark.parametrize("call", [cgm.select, cgm.posterior])
@pytest.mark.parametrize(
    ("twins", "cause"),
    [
        ([("l1", "l3")], "Unknown variable 'l3' in twins"),
        ([(0, 4)], "positions 0 to 3"),
        ([(-1, 0)], "Unknown variable -1"),
        ([("l1", "l2"), (0, "b2")], "Repeated in twins: l1"),
        ([("l1", 0)], "l1 with itself"),
    ],
)
def test_bad_twins_are_named(call, twins, cause):
    with pytest.raises(cgm.InputError, match=cause):
        call(cgm.datasets.frets(), prior=cgm.Prior(twins=twins))


@pytest.mark.parametrize("other", [{"blocks": True}, {"colors": False}])
def test_twins_refuse_what_they_cannot_be_combined_with(other):
    with pytest.raises(cgm.InputError, match="twins and blocks"):
        cgm.Prior(twins=[(0, 1)], **other)
    with pytest.raises(cgm.InputError, match="twins"):
        cgm.select(cgm.datasets.frets(), "paper", SONS)

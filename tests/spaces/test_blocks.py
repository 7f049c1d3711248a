"""`Prior(blocks=True)`: its prior, its constants, its search and its chain."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import cgm
from cgm._base.layout import layout_of
from cgm.api.plan import space_for
from cgm.api.ties import interchangeable
from cgm.constants.laplace import log_constant
from cgm.constants.sums import Constant
from cgm.spaces import block_constant
from cgm.spaces.block_constant import shortfall
from helpers import data_from, no_data, random_graph, random_scale
from support.block_designs import block_graph, chain, from_blocks
from support.designs import observe

BLOCKS = cgm.Prior(blocks=True)
CLIQUES = cgm.ColoredGraph.from_precision(
    from_blocks((3, 2, 1), np.array([[5, 2, 0], [2, 4, 1], [0, 1, 0]]), np.array([10, 11, 12]))
)


@cache
def layouts(p):
    return [layout_of(graph.labels) for graph in cgm.all_graphs(p)]


def swaps_to_itself(labels, i, j):
    order = np.arange(len(labels))
    order[[i, j]] = j, i
    return np.array_equal(labels[np.ix_(order, order)], labels)


@pytest.mark.parametrize("p", [1, 2, 3, 4])
def test_the_prior_sums_to_one_over_graphs_whose_vertex_classes_can_be_shuffled(p):
    space = space_for(no_data(p), BLOCKS, "rcon")
    weights = np.exp([space.log_prior(layout) for layout in layouts(p)])
    assert weights.sum() == pytest.approx(1)
    for k in np.flatnonzero(weights):
        labels = layouts(p)[k].labels
        tied = np.argwhere(np.equal.outer(np.diag(labels), np.diag(labels)))
        assert all(swaps_to_itself(labels, i, j) for i, j in tied)


def test_interchangeable_variables_are_those_that_can_be_swapped():
    rng = np.random.default_rng(0)
    graphs = [CLIQUES.labels, *(random_graph(6, rng).labels for _ in range(200))]
    swapped = [[[swaps_to_itself(x, i, j) for j in range(6)] for i in range(6)] for x in graphs]
    assert np.array_equal(interchangeable(np.array(graphs)), swapped)


def test_a_merge_loses_the_likelihood_that_two_fits_differ_by():
    data = data_from(chain((3, 2, 1)), 50)
    heights = []
    for block in ([0, 0, 0, 1, 1, 2], [0, 0, 0, 0, 0, 1]):
        cells = 10 + np.add.outer(np.exp2(block), np.exp2(block)).astype(int)
        graph = cgm.ColoredGraph.from_labels(np.where(np.eye(6), block, cells))
        heights.append(np.linalg.slogdet(cgm.fit(graph, data).precision)[1] / 2)
    losses = block_constant.merge_losses(
        block_constant.average(data.S, np.array([0, 0, 0, 1, 1, 2]))
    )
    assert losses[0, 1] == pytest.approx(heights[0] - heights[1], abs=1e-6)


def test_the_constant_through_the_blocks_agrees_with_simulation():
    D = random_scale(6, np.random.default_rng(0))
    factor, smaller = block_constant.reduced(
        Constant(CLIQUES, 5, D), block_constant.quotient_of(CLIQUES.labels)
    )
    exact = factor + cgm.log_normalizer(smaller.graph, 5, smaller.D, method="exact").value
    found = cgm.log_normalizer(CLIQUES, 5, D, method="mc", se=0.02, seed=0)
    assert abs(found.value - exact) < 4 * found.se


@pytest.mark.parametrize("text", ["a=b=c, a:b=a:c", "a=b, c, a:c=b:c", "a=b, c=d, a:b=c:d"])
def test_it_is_not_used_for_part_of_a_cell_or_an_empty_block_or_tied_cells(text):
    assert block_constant.quotient_of(cgm.ColoredGraph.parse(text).labels) is None


@pytest.mark.parametrize("within", [0, 5])
def test_the_mended_approximation_is_near_the_simulated_constant(within):
    K = from_blocks((4, 4), np.array([[within, 2], [2, 4]]), np.array([10, 11]))
    graph = cgm.ColoredGraph.from_precision(K)
    layout = layout_of(graph.labels)
    found = cgm.log_normalizer(graph, 3, np.eye(8), method="mc", se=0.02, seed=0)
    plain = log_constant(layout, 3.0, np.eye(8))
    # The two blocks form one edge, for which (A2) is exact.
    assert abs(plain + shortfall(layout, False, 3.0) - found.value) < 4 * found.se
    assert abs(plain - found.value) > 4 * found.se


def test_a_block_is_a_vertex_class_and_a_known_edge_decides_its_cell():
    prior = cgm.Prior(blocks=True, required=[(0, 3)], forbidden=[(1, 3)])
    found = cgm.posterior(data_from(chain((3, 1)), 25), prior, 0, method="chain", se=0.05)
    assert np.allclose(found.block_probability, found.vertex_tie_probability)
    assert found.edge_probability.iloc[[0, 1], 3].tolist() == pytest.approx([1, 0])
    assert found.block_probability.iloc[0, 1] == 0


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_the_mode_of_the_enumeration(seed):
    data = data_from(chain((2, 2)), 60, seed)
    top = cgm.posterior(data, BLOCKS, seed).top_graphs(20).set_index("graph")["probability"]
    assert np.log(top.max() / top[cgm.select(data, prior=BLOCKS, seed=seed).graph]) < 0.1


@pytest.mark.parametrize("model", ["rcon", "rcor"])
def test_it_finds_the_chain_in_any_order_and_common_unit(model):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(observe(chain(), 2000, rng), columns=list("abcdefghijklmno"))
    found = cgm.select(1e5 * X.iloc[:, rng.permutation(15)], prior=BLOCKS, seed=0, model=model)
    assert sorted("".join(sorted(block)) for block in found.blocks) == ["abcde", "fghij", "klmno"]
    assert len(found.graph.edges) == 80 and found.model == model


def test_it_is_as_accurate_as_a_fit_that_is_told_the_blocks():
    K = chain()
    told = block_graph((5, 5, 5))
    gaps = []
    for seed in range(8):
        data = data_from(K, 120, seed)
        fits = cgm.select(data, prior=BLOCKS, seed=0).fit, cgm.fit(told, data)
        gaps.append(np.subtract(*(np.linalg.norm(fit.precision - K) for fit in fits)))
    assert np.mean(gaps) < 3 * pd.Series(gaps).sem()


def test_the_search_keeps_to_known_edges_that_break_a_block():
    prior = cgm.Prior(blocks=True, required=[(0, 14), (0, 2)], forbidden=[(0, 1)])
    found = cgm.select(data_from(chain(), 500), prior=prior, seed=0)
    assert {(0, 14), (0, 2)} <= set(found.graph.edges) and (0, 1) not in found.graph.edges
    assert ("X6", "X7", "X8", "X9", "X10") in found.blocks


@pytest.mark.parametrize(("n", "p"), [(3, 1), (3, 2), (3, 8), (15, 25)])
def test_few_rows_still_give_a_fit(n, p):
    found = cgm.select(np.random.default_rng(0).standard_normal((n, p)), prior=BLOCKS, seed=0)
    assert np.linalg.eigvalsh(found.fit.precision).min() > 0 and "Blocks of" in str(found)


def test_the_summary_of_a_posterior_names_the_blocks():
    found = cgm.posterior(data_from(chain((3, 3)), 500), BLOCKS, 0, se=0.05)
    assert "{X1, X2, X3}, {X4, X5, X6}" in str(found)

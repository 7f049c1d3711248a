"""The default `select` on dense data, and that it leaves sparse data alone."""

import numpy as np
import pytest

import cgm
from helpers import data_from
from support.block_designs import chain, random_blocks
from support.designs import cycle, observe, paired, star

SPARSE = cgm.Prior(graphs="sparse")


def error(estimate, K):
    return np.linalg.norm(np.asarray(estimate) - K)


@pytest.mark.parametrize(
    "K", [chain(), chain((3, 5, 7)), random_blocks(np.random.default_rng(0))], ids=range(3)
)
def test_on_blocks_it_beats_the_inverse_covariance(K):
    for seed in range(2):
        data = data_from(K, 120, seed)
        plain = np.linalg.inv(data.S / data.df)
        assert error(cgm.select(data, seed=0).fit.precision, K) < error(plain, K)


def test_the_sparse_prior_alone_drops_edges_that_the_evidence_supports():
    data = data_from(chain(), 120)
    sparse = cgm.select(data, prior=SPARSE, seed=0)
    found = cgm.select(data, seed=0)
    assert len(sparse.graph.edges) < 60 and len(found.graph.edges) >= 80
    assert cgm.log_bayes_factor(found.graph, sparse.graph, data, seed=0, se=0.3).value > 5
    assert [len(block) for block in found.blocks] == [5, 5, 5]
    assert "{X1, X2, X3, X4, X5}" in str(found)


@pytest.mark.parametrize("K", [star(8), star(11), cycle(12)], ids=len)
@pytest.mark.parametrize("n", [100, 1000])
def test_sparse_data_get_the_graph_of_the_sparse_prior(K, n):
    for seed in range(3):
        data = data_from(K, n, seed)
        assert cgm.select(data, seed=0).graph == cgm.select(data, prior=SPARSE, seed=0).graph


def test_known_edges_hold_among_the_dense_graphs():
    prior = cgm.Prior(required=[(0, 14)], forbidden=[(0, 1)])
    edges = cgm.select(data_from(chain(), 120), prior=prior, seed=0).graph.edges
    assert (0, 14) in edges and (0, 1) not in edges


def test_a_posterior_says_that_it_leaves_them_out():
    data = data_from(chain((4, 4, 4)), 120)
    with pytest.warns(cgm.Notice) as said:
        found = cgm.posterior(data, seed=0, chains=2, max_draws=20, correct=False)
    assert any("blocks=True" in str(notice.message) for notice in said)
    assert "blocks=True" in " ".join(found.warnings)


def test_few_rows_of_sparse_data_do_not_give_a_complete_graph():
    for seed in range(10):
        rng = np.random.default_rng([seed, 3])
        X = observe(paired(rng), 30, rng)
        assert len(cgm.select(X, seed=0).graph.edges) <= 24  # The truth has 18, of 66 pairs.

"""Dense data under the default prior: `select` and `posterior` share it, and point to blocks."""

import numpy as np
import pytest
from sklearn.datasets import load_diabetes

import cgm
from helpers import data_from
from support.block_designs import chain, random_blocks
from support.designs import cycle, observe, paired, star


def error(estimate, K):
    return np.linalg.norm(np.asarray(estimate) - K)


@pytest.mark.parametrize(
    "K", [chain(), chain((3, 5, 7)), random_blocks(np.random.default_rng(0))], ids=range(3)
)
def test_blocks_get_a_notice_whose_remedy_beats_the_inverse_covariance(K):
    data = data_from(K, 120)
    with pytest.warns(cgm.Notice, match="blocks=True"):
        assert "blocks=True" in str(cgm.select(data, seed=0))
    found = cgm.select(data, prior=cgm.Prior(blocks=True), seed=0)
    assert error(found.fit.precision, K) < error(np.linalg.inv(data.S / data.df), K) / 1.5


def test_with_enough_rows_the_default_finds_the_blocks_itself():
    found = cgm.select(data_from(chain(), 3000), seed=0)
    assert [len(block) for block in found.blocks] == [5, 5, 5]
    assert "{X1, X2, X3, X4, X5}" in str(found) and "look dense" not in str(found)


@pytest.mark.parametrize("K", [star(8), star(11), cycle(12)], ids=len)
@pytest.mark.parametrize("n", [100, 1000])
def test_sparse_data_get_no_notice(K, n):
    for seed in range(3):
        assert "look dense" not in str(cgm.select(data_from(K, n, seed), seed=0))


def test_known_edges_hold_among_the_dense_graphs():
    prior = cgm.Prior(required=[(0, 14)], forbidden=[(0, 1)])
    edges = cgm.select(data_from(chain(), 3000), prior=prior, seed=0).graph.edges
    assert (0, 14) in edges and (0, 1) not in edges


def test_select_is_the_mode_of_what_posterior_explores():
    data = data_from(chain((4, 4, 4)), 200)
    found = cgm.posterior(data, seed=0, chains=2, max_draws=20, correct=False)
    selected = cgm.select(data, seed=0)
    assert ("blocks=True" in " ".join(found.warnings)) == ("blocks=True" in str(selected))
    top = found.top_graphs().set_index("graph").loc[selected.graph]
    assert top["log_odds"] >= -4 * top["log_odds_se"] - 0.2  # Each simulates its own odds.


def test_few_rows_of_sparse_data_do_not_give_a_complete_graph():
    for seed in range(10):
        rng = np.random.default_rng([seed, 3])
        X = observe(paired(rng), 30, rng)
        assert len(cgm.select(X, seed=0).graph.edges) <= 24  # The truth has 18, of 66 pairs.


def test_standardizing_hardly_changes_the_edges():
    X = load_diabetes(scaled=False).data
    raw, standard = (set(cgm.select(Y, seed=0).graph.edges) for Y in (X, X / X.std(axis=0)))
    assert len(raw ^ standard) <= 2

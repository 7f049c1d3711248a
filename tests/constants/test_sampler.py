"""One harness for every sampler: two identities that hold on any colored graph."""

import numpy as np
import pytest

import cgm
from cgm._base import autocorrelation
from cgm._base.layout import layout_of
from cgm.constants import proposals, sampler
from helpers import figure, random_graph, random_scale
from support.exact import autoregressive


def worst_z(graph, delta, D, K):
    """E<K, D> = p(delta - 2) + 2 dim, and (delta - 2) E tr(T^u K^-1) = tr(T^u D)."""
    misses = [np.einsum("tij,ij->t", K, D) - graph.p * (delta - 2) - 2 * graph.dim]
    if delta > 6:  # for smaller delta, K^-1 has too few moments for a z score
        T = graph.matrix(np.eye(graph.dim))
        misses += list(np.einsum("uij,tij->ut", T, (delta - 2) * np.linalg.inv(K) - D))
    x = np.array(misses).T
    return np.abs(x.mean(axis=0) / autocorrelation.standard_error(x[None])).max()


def case(seed):
    rng = np.random.default_rng(seed)
    p, delta = 2 + seed % 11, [3.0, 8.0, 150.0][seed % 3]
    return random_graph(p, rng), delta, random_scale(p, rng) if seed % 2 else np.eye(p), rng


@pytest.mark.parametrize("seed", range(22))
def test_identities_hold_on_random_graphs(seed):
    graph, delta, D, rng = case(seed)
    K = cgm.sample(graph, delta, D, 1000, rng)
    assert worst_z(graph, delta, D, K) < 4.5
    assert np.linalg.eigvalsh(K).min() > 0 and cgm.ColoredGraph.from_precision(K[-1]) == graph


@pytest.mark.parametrize("seed", [3, 4, 7])
def test_identities_hold_for_each_chain(seed):
    graph, delta, D, rng = case(seed)
    pilot = proposals.propose(layout_of(graph.labels), delta, D, 1000, rng)
    for draw in (
        sampler.slice_chain(graph, delta, D, rng, 1),
        sampler.independence_chain(graph, delta, D, rng, 1, pilot),
    ):
        assert worst_z(graph, delta, D, graph.matrix(draw(3000))) < 4.5


@pytest.mark.parametrize("seed", [3, 4, 7])
def test_wrong_densities_fail_the_harness(seed):
    graph, delta, D, rng = case(seed)
    assert worst_z(graph, delta, D, cgm.sample(graph, delta + 1, D, 1000, rng)) > 4.5
    assert worst_z(graph, delta, D, cgm.sample(graph, delta, 1.1 * D, 1000, rng)) > 4.5


@pytest.mark.parametrize("exact", [True, False])
def test_wishart_moments(exact):
    rng, graph = np.random.default_rng(0), figure("1b")
    D = random_scale(3, rng)
    V, df = np.linalg.inv(D), 3 + 3 - 1
    draw = (sampler.stream if exact else sampler.slice_chain)(graph, 3.0, D, rng, 1)
    K = graph.matrix(draw(20_000))
    variance = df * (V**2 + np.outer(np.diag(V), np.diag(V)))
    for x, truth in ((K, df * V), ((K - df * V) ** 2, variance)):
        assert (
            np.abs(x.mean(axis=0) - truth) < 4.5 * autocorrelation.standard_error(x[None])
        ).all()


def ring(p):
    return cgm.ColoredGraph.uncolored(p, [(i, (i + 1) % p) for i in range(p)])


def repeats_and_correlation(graph, K):
    x = K[:, graph.labels >= 0]
    lag_one = [np.corrcoef(entry[1:], entry[:-1])[0, 1] for entry in x.T]
    return np.unique(x, axis=0, return_counts=True)[1].max(), max(lag_one)


@pytest.mark.parametrize(
    ("p", "r", "seed"), [(8, 0.5, 16), (8, 0.9, 0), (13, 0.9, 1), (20, 0.5, 2)]
)
def test_draws_from_cycles_are_nearly_independent(p, r, seed):
    D = autoregressive(p, r)
    K = cgm.sample(ring(p), 3, D, 1000, seed)
    repeats, correlation = repeats_and_correlation(ring(p), K)
    assert repeats == 1 and correlation < 0.3 and worst_z(ring(p), 3, D, K) < 4.5


def test_a_stuck_independence_chain_hands_over_to_slices():
    graph, D, rng = ring(8), autoregressive(8, 0.5), np.random.default_rng(0)
    thetas, weights = proposals.propose(layout_of(graph.labels), 3.0, D, 1000, rng)
    # A start whose weight no proposal will match, and a pilot that gives no hint of it.
    draw = sampler.independence_chain(
        graph, 3.0, D, rng, 4, (thetas, np.full(1000, weights.max() + 30))
    )
    repeats, correlation = repeats_and_correlation(graph, graph.matrix(draw(500)))
    assert repeats == 1 and correlation < 0.3


def test_correlated_draws_are_drawn_again_or_come_with_a_notice(monkeypatch):
    graph, D = ring(8), autoregressive(8, 0.9)
    monkeypatch.setattr(sampler, "THINS", (0.01, 4))
    assert repeats_and_correlation(graph, cgm.sample(graph, 3, D, 1000, 0))[1] < 0.2
    monkeypatch.setattr(sampler, "THINS", (0.01,))
    with pytest.warns(cgm.Notice, match="Successive draws"):
        cgm.sample(graph, 3, D, 1000, 0)


@pytest.mark.parametrize("seed", [2, 3, 4, 7, 10])
def test_a_given_point_gets_the_weight_that_it_was_drawn_with(seed):
    graph, delta, D, rng = case(seed)
    thetas, weights = proposals.propose(layout_of(graph.labels), delta, D, 200, rng)
    inside = np.isfinite(weights)
    proposal = proposals.prepare(layout_of(graph.labels), delta, D)
    again = proposals.weigh(proposal, thetas[inside], rng)
    assert inside.any() and np.allclose(again, weights[inside], rtol=0, atol=1e-6)


@pytest.mark.parametrize("k", [0.2, 0.5, 1])
def test_the_tail_index_of_pareto_weights(k):
    log_weights = np.random.default_rng(0).exponential(k, 10_000)
    assert proposals.tail_index(log_weights) == pytest.approx(k, abs=4 * k / np.sqrt(300))


def test_a_seed_fixes_the_draws():
    graph, delta, D, _ = case(7)
    one, same, other = (cgm.sample(graph, delta, D, 5, seed) for seed in (1, 1, 2))
    assert np.array_equal(one, same) and not np.array_equal(one, other)


@pytest.mark.parametrize(
    ("delta", "D", "size", "cause"),
    [(2, np.eye(3), 5, "delta"), (3, np.eye(2), 5, "size 2"), (3, np.eye(3), 0, "size must")],
)
def test_bad_arguments(delta, D, size, cause):
    with pytest.raises(cgm.InputError, match=cause):
        cgm.sample(figure("1a"), delta, D, size)

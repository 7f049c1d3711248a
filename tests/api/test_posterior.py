import numpy as np
import pytest
from scipy.special import softmax

import cgm
from helpers import BUTTERFLY, data_from, log_prior, marks, no_data
from support.designs import star

MATRICES = ("edge_probability", "vertex_tie_probability", "edge_tie_probability")


def test_enumeration_agrees_with_bayes_factors():
    data, graphs = data_from(star(3), 40), list(cgm.all_graphs(3))
    prior = cgm.Prior(3, np.diag([1, 1, 2.0]), "uniform")  # only one relabeling keeps this D
    weights = softmax(
        [cgm.log_bayes_factor(g, graphs[0], data, prior, seed=0).value for g in graphs]
    )
    truth = weights @ [[e in g.edges for e in ((0, 1), (0, 2), (1, 2))] for g in graphs]
    edges = cgm.posterior(data, prior, seed=0).edges
    assert (np.abs(edges["probability"] - truth) < 4 * np.hypot(edges["se"], 0.002)).all()


@pytest.mark.parametrize(("p", "prior"), [(3, cgm.Prior.paper()), (4, cgm.Prior())])
def test_the_chain_agrees_with_the_enumeration(p, prior):
    data = data_from(star(p), 40)
    exact, sampled = (
        cgm.posterior(data, prior, 0, method=m, se=0.008) for m in ("enumeration", "chain")
    )
    assert sampled.converged and not sampled.warnings
    for name in MATRICES:
        assert np.abs(getattr(exact, name) - getattr(sampled, name)).max(axis=None) < 4 * 0.008
    a, b = exact.intervals(), sampled.intervals()
    assert (np.abs(a["mean"] - b["mean"]) < 4.5 * np.hypot(a["se"], b["se"])).all()


def test_with_no_data_the_chain_returns_the_prior():
    draws = cgm.posterior(no_data(3), seed=0, method="chain")._draws
    graphs, upper = list(cgm.all_graphs(3)), np.triu_indices(3)
    visits = draws.average(lambda x: np.array([(x == g.labels[upper]).all(1) for g in graphs]).T)
    truth = np.exp([log_prior(g, cgm.Prior()) for g in graphs])
    common = truth > 0.002  # rarer graphs are seen too seldom for a normal error
    assert (np.abs(visits["mean"] - truth) < 4.5 * visits["se"])[common].all()


def test_with_one_edge_certain_K_has_the_wishart_mean():
    data = cgm.Data.from_scatter([[100, 80], [80, 100]], 100)
    for method in ("enumeration", "chain"):
        found = cgm.posterior(data, cgm.Prior(3, 2.0, colors=False), 0, method=method).intervals()
        truth = (104 * np.linalg.inv(data.S + 2 * np.eye(2)))[np.triu_indices(2)]
        assert (np.abs(found["mean"] - truth) < 4 * found["se"]).all()


def test_the_butterfly_has_the_six_likeliest_edges():
    P = cgm.posterior(marks(), seed=0, se=0.02).edge_probability.to_numpy()
    assert set(sorted(np.ndindex(5, 5), key=lambda e: -np.triu(P)[e])[:6]) == set(BUTTERFLY)


def log_odds(graph, other, data):
    prior_odds = log_prior(graph, cgm.Prior()) - log_prior(other, cgm.Prior())
    return cgm.log_bayes_factor(graph, other, data, seed=0) + cgm.Estimate(prior_odds, 0, "exact")


def test_in_a_diffuse_posterior_no_known_graph_beats_the_first():
    data = data_from(np.linalg.inv(0.85 * np.eye(12) + 0.15), 150)
    found = cgm.posterior(data, seed=0, max_draws=60)
    top = found.top_graphs(3)
    for rival in (cgm.select(data, seed=1).graph, found.median_graph, *top["graph"][1:]):
        odds = log_odds(rival, top["graph"][0], data)
        assert odds.value <= 4 * np.hypot(odds.se, 0.05)
    assert top["log_odds"].is_monotonic_decreasing and top[:1].equals(found.top_graphs(1))
    text = str(found)
    assert "too small to estimate" in text
    assert text.index("Median graph") < text.index("Edges") < text.index("Most probable graph")


def test_a_short_run_does_not_call_a_likely_graph_improbable():
    data = data_from(star(5), 2000)
    top = cgm.posterior(data, seed=0, chains=1, max_draws=10).top_graphs(1)
    assert top["note"][0] == "unknown after so few draws"


def test_a_chains_top_graphs_are_the_enumerations():
    data = data_from(star(4), 40)
    exact = cgm.posterior(data, seed=0).top_graphs(100).set_index("graph")
    top = cgm.posterior(data, seed=0, method="chain", se=0.01).top_graphs(5).set_index("graph")
    same = exact.loc[top.index]
    assert (top["note"] == "").all() and same["probability"].sum() > 0.97 * exact["probability"][
        :5
    ].sum()
    assert (
        abs(top["probability"] - same["probability"]) < 4 * np.hypot(top["se"], same["se"])
    ).all()


def test_the_median_graph():
    truth = cgm.ColoredGraph.from_precision(star(5))
    assert cgm.posterior(data_from(star(5), 2000), seed=0, se=0.03).median_graph == truth
    found = cgm.posterior(marks(), seed=0, se=0.03)
    assert found.median_graph.names == marks().names
    likely = np.argwhere(np.triu(found.edge_probability > 0.5))
    assert found.median_graph.edges == tuple(map(tuple, likely))


def test_short_chains_warn_in_plain_words():
    with pytest.warns(cgm.Notice, match="chains disagree"):
        assert not cgm.posterior(marks(), seed=0, max_draws=10).converged


def test_a_correction_with_heavy_tails_says_by_how_much():
    A, B = (L @ L.T + np.eye(5) for L in np.random.default_rng(0).normal(size=(2, 5, 5)))
    data = data_from(np.block([[A + B, A - B], [A - B, A + B]]), 20_000)
    twins = cgm.Prior(twins=[(i, i + 5) for i in range(5)])
    with pytest.warns(cgm.Notice, match=r"run low .* by a factor of about 1\.\d.*compare_graphs"):
        for seed in range(4):  # On so many ties, some runs leave the correction out.
            cgm.posterior(data, twins, seed, max_draws=10)


@pytest.mark.parametrize("p", [1, 2])
@pytest.mark.parametrize("method", ["auto", "chain"])
def test_the_smallest_problems(p, method):
    found = cgm.posterior(data_from(np.eye(p), 20), seed=0, method=method, se=0.05)
    assert found.edge_probability.shape == (p, p) and "Most probable graph" in str(found)


def test_a_list_of_graphs_has_a_limit():
    with pytest.raises(cgm.InputError, match="too many graphs"):
        cgm.posterior(marks(), method="enumeration")

"""`select` and `posterior` under RCOR."""

import numpy as np
import pytest
from scipy.special import softmax

import cgm
from cgm import ColoredGraph
from cgm.api.plan import space_for
from cgm.constants.evidence import log_evidence, scale_factor
from helpers import data_from, log_prior, marks
from support.designs import cycle, star

MATRICES = ("edge_probability", "vertex_tie_probability", "edge_tie_probability")


def ring(p):
    edges = [(i, (i + 1) % p) for i in range(p)]
    return ColoredGraph([[i] for i in range(p)], [edges], model="rcor")


def unequal_star(p):
    """The models disagree about these data: only RCOR can tie the spokes."""
    C = np.eye(p)
    C[-1, :-1] = C[:-1, -1] = 0.5
    units = [1, 3, 1.2, 2][:p]
    return data_from(C / np.outer(units, units), 60)


def gap(one, other):
    return max(np.abs(getattr(one, m) - getattr(other, m)).max(axis=None) for m in MATRICES)


def test_enumeration_agrees_with_bayes_factors():
    data = unequal_star(3)
    graphs = list(cgm.all_graphs(3))
    odds = [cgm.log_bayes_factor(g, graphs[0], data, model="rcor", seed=0) for g in graphs]
    weights = softmax(
        [x.value + log_prior(g, cgm.Prior()) for x, g in zip(odds, graphs, strict=True)]
    )
    top = cgm.posterior(data, seed=0, model="rcor").top_graphs(75).set_index("graph").loc[graphs]
    errors = np.hypot(top["se"], weights * [np.hypot(x.se, 0.02) for x in odds])
    assert (np.abs(top["probability"] - weights) < 4.5 * errors).all()


def test_the_chain_agrees_with_the_enumeration():
    data = unequal_star(3)
    exact, sampled = (
        cgm.posterior(data, seed=0, model="rcor", method=method, se=0.01)
        for method in ("enumeration", "chain")
    )
    assert sampled.converged and not sampled.warnings
    assert gap(exact, sampled) < 4 * np.hypot(exact.se, sampled.se)
    for of in ("precision", "partial_correlation"):
        a, b = exact.intervals(of), sampled.intervals(of)
        assert (np.abs(a["mean"] - b["mean"]) < 4.5 * np.hypot(a["se"], b["se"])).all()
    # The same bound tells the two models apart.
    assert gap(cgm.posterior(data, seed=0), sampled) > 8 * np.hypot(exact.se, sampled.se)


@pytest.mark.parametrize("method", ["enumeration", "chain"])
def test_with_one_edge_certain_K_has_the_wishart_mean(method):
    data = cgm.Data.from_scatter([[100, 800], [800, 10_000]], 100)
    prior = cgm.Prior(3, 2.0, colors=False)
    found = cgm.posterior(data, prior, 0, model="rcor", method=method).intervals()
    truth = (104 * np.linalg.inv(data.S + 2 * np.eye(2)))[np.triu_indices(2)]
    assert (np.abs(found["mean"] - truth) < 4 * found["se"]).all()


def test_a_draw_of_K_has_the_ties_of_its_graph():
    found = cgm.posterior(marks(), seed=0, model="rcor", se=0.05)
    K = found.precision_draws
    root = np.sqrt(np.einsum("tii->ti", K))
    values = K / root[:, :, None] / root[:, None, :]
    values[:, range(5), range(5)] = root
    values = values[:, *np.triu_indices(5)]
    labels = found._draws.labels
    tied = labels[:, :, None] == labels[:, None, :]
    assert np.array_equal(np.isclose(values[:, :, None], values[:, None, :], 1e-12, 0), tied)
    assert (labels.max(axis=1) + 1 < (labels >= 0).sum(axis=1)).any()
    assert (np.linalg.eigvalsh(K) > 0).all()


def test_the_fast_score_is_near_the_simulated_one():
    space = space_for(unequal_star(4), cgm.Prior(), "rcor")
    rng = np.random.default_rng(0)
    graphs = list(cgm.all_graphs(4))
    errors = []
    for k in rng.choice(len(graphs), 25):
        scored = space.score(graphs[k].labels)
        at = (space.target, graphs[k], scored.fit.scale.c, 0.02, rng, 5)
        simulated = (log_evidence(*at) + scale_factor(*at)).value + scored.log_prior
        errors.append(scored.score - simulated)
    assert np.abs(errors).max() < 0.5  # so that the chain's correction accepts most walks


@pytest.mark.filterwarnings("error::cgm.Notice")
def test_a_cycle_in_any_units_is_found_with_one_fit():
    data = data_from(cycle(10), 1000)
    fits = []
    for reach in (1, 30):
        units = np.logspace(-reach, reach, 10)[np.random.default_rng(reach).permutation(10)]
        scaled = cgm.Data.from_scatter(data.S * np.outer(units, units), data.n)
        found = cgm.select(scaled, seed=0, model="rcor")
        assert found.graph == ring(10)
        assert {found.model, found.fit.model, *(g.model for g in found.rivals["graph"])} == {"rcor"}
        assert "RCOR" in str(found)
        fits.append(found.fit.table.mul([*units**2, 1], axis=0))
    assert np.allclose(*fits, rtol=1e-6, atol=0)
    estimate, se = fits[0].iloc[-1]
    assert abs(estimate + 0.4) < 4 * se


@pytest.mark.filterwarnings("error::cgm.Notice")
@pytest.mark.parametrize("p", [3, 5])
def test_units_that_allow_no_vertex_tie_change_nothing_else(p):
    data = data_from(star(p), 60)
    results = []
    for units in (10.0 ** np.arange(p), 1e-8 ** np.arange(p)):
        scaled = cgm.Data.from_scatter(data.S * np.outer(units, units), data.n)
        found = cgm.posterior(scaled, seed=0, model="rcor", se=0.02)
        assert found.vertex_ties["probability"].max() < 1e-6
        assert found.median_graph.model == found.top_graphs(1)["graph"][0].model == "rcor"
        i, j = np.triu_indices(p)
        K = found.intervals()[["mean", "se"]].mul(units[i] * units[j], axis=0)
        results.append((found, K, found.intervals("partial_correlation")))
    (one, *first), (other, *second) = results
    assert gap(one, other) < 4.5 * np.hypot(one.se, other.se)
    for a, b in zip(first, second, strict=True):
        assert (np.abs(a["mean"] - b["mean"]) < 4.5 * np.hypot(a["se"], b["se"])).all()


def test_without_colors_the_models_have_one_posterior():
    prior = cgm.Prior(colors=False)
    a, b = (cgm.posterior(marks(), prior, 0, model=m, se=0.02).edges for m in ("rcon", "rcor"))
    assert (abs(a - b)["probability"] <= 4.5 * np.hypot(a["se"], b["se"])).all()

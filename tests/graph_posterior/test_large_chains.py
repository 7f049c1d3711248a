"""The chains for many variables, made to run on so few that every graph can be listed."""

import numpy as np
import pytest
from scipy.special import softmax

import cgm
from cgm._base.layout import renumbered
from cgm.api import posterior
from cgm.graph_posterior import chain, gliding, teams
from cgm.local_search.score import make_problem, score_afresh
from cgm.mcmc import driver
from cgm.surrogate.vertices import recolor_vertices
from helpers import assert_balanced, data_from, no_data
from support.designs import cycle, star

MODES = {
    "default": (cgm.Prior(), "rcon"),
    "uniform": (cgm.Prior.paper(), "rcon"),
    "rcor": (cgm.Prior(), "rcor"),
    "no colors": (cgm.Prior(colors=False), "rcon"),
    "known edges": (cgm.Prior(required=[(0, 1)], forbidden=[(0, 2)]), "rcon"),
}


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(chain, "FEW", 1)


def assert_agree(exact, sampled):
    for name in ("edges", "vertex_ties"):
        a, b = getattr(exact, name), getattr(sampled, name)
        errors = np.hypot(a["se"], b["se"]) + 1 / sampled.ess
        assert (np.abs(a["probability"] - b["probability"]) <= 4.5 * errors).all()
    a, b = exact.intervals(), sampled.intervals()
    assert (np.abs(a["mean"] - b["mean"]) <= 4.5 * np.hypot(a["se"], b["se"])).all()


@pytest.mark.parametrize("p", [3, 4])
@pytest.mark.parametrize("mode", MODES)
def test_the_gliding_chain_agrees_with_the_enumeration(as_if_large, mode, p):
    prior, model = MODES[mode]
    data = data_from(star(p), 40)
    exact = cgm.posterior(data, prior, 0, model=model, se=0.02)
    sampled = cgm.posterior(data, prior, 0, model=model, method="chain", chains=2, se=0.02)
    assert sampled.method == "chain" and sampled.converged
    assert_agree(exact, sampled)


@pytest.mark.parametrize("p", [3, 4])
def test_the_chain_by_rows_agrees_with_the_enumeration(as_if_large, p):
    data = data_from(star(p), 40)
    prior = cgm.Prior(colors=False)
    sampled = cgm.posterior(data, prior, 0, method="chain", correct=False, se=0.01)
    assert sampled.method == "approximate chain"
    assert_agree(cgm.posterior(data, prior, 0), sampled)


def test_glides_keep_the_score_invariant_on_a_poor_quadratic():
    problem = make_problem(data_from(star(3), 15), cgm.Prior.paper())
    rng = np.random.default_rng(0)
    states = [score_afresh(problem, g.labels) for g in cgm.all_graphs(3)]
    weights = softmax([s.score for s in states])
    index = {s.layout.labels.tobytes(): k for k, s in enumerate(states)}
    glider = gliding.Glider(problem, states[weights.argmin()])
    flow = np.zeros((75, 75))
    for k in rng.choice(75, 20_000, p=weights):
        flow[k, index[glider.glide(states[k], rng).layout.labels.tobytes()]] += 1
    assert flow.sum() - np.trace(flow) > 5000
    assert_balanced(flow)


@pytest.mark.parametrize("model", ["rcon", "rcor"])
def test_regrouping_draws_the_vertex_colors_from_the_fast_score(model):
    """With so many rows the quadratic is the posterior, and (C5) must be (Q1) up to a constant."""
    K = np.diag([1, 1.02, 1.04, 1.05])
    data = cgm.Data.from_scatter(20_000 * np.linalg.inv(K), 20_000)
    problem = make_problem(data, cgm.Prior(), model)
    graphs = [g.labels for g in cgm.all_graphs(4) if not g.edges]
    states = [score_afresh(problem, labels) for labels in graphs]
    scores = {s.layout.labels.tobytes(): s.score for s in states}
    apart = max(states, key=lambda s: len(s.layout.sizes))
    given = gliding._vertices(problem, gliding.Glider(problem, apart).anchor, apart.layout)
    rng = np.random.default_rng(0)
    counts = dict.fromkeys(scores, 0)
    for _ in range(3000):
        z = np.arange(4)
        gain = recolor_vertices(given, z, 300, rng)
        key = renumbered(np.where(np.eye(4), z, -1)).tobytes()
        counts[key] += 1
        assert gain == pytest.approx(scores[key] - apart.score, abs=0.15)
    due = 3000 * softmax(list(scores.values()))
    assert (due > 50).sum() >= 4
    assert (np.abs(list(counts.values()) - due) <= 4.5 * np.sqrt(due) + 0.1 * due + 1).all()


def test_a_dear_correction_is_left_out_unless_it_is_asked_for(monkeypatch):
    monkeypatch.setattr(teams, "MOST_WORK", 13**2 * chain.USEFUL)
    settings = {"seed": 0, "chains": 1, "max_draws": 10}
    data = data_from(cycle(13), 200)
    with pytest.warns(cgm.Notice, match="no correction"):
        assert cgm.posterior(data, **settings).method == "uncorrected chain"
    assert cgm.posterior(data, method="chain", **settings).method == "chain"


def test_without_colors_the_fast_chain_says_that_it_is_approximate():
    data = data_from(cycle(14), 500)
    prior = cgm.Prior(colors=False)
    with pytest.warns(cgm.Notice, match="approxim"):
        fast = cgm.posterior(data, prior, 0, se=0.05)
    corrected = cgm.posterior(data, prior, 0, method="chain", se=0.05)
    assert (fast.method, corrected.method) == ("approximate chain", "chain")
    assert_agree(corrected, fast)


@pytest.mark.parametrize("colors", [True, False])
def test_large_results_do_not_depend_on_the_number_of_cores(monkeypatch, colors):
    def edges():
        prior = cgm.Prior(colors=colors)
        return cgm.posterior(data_from(cycle(13), 60), prior, 1, chains=2, max_draws=20).edges

    monkeypatch.setattr(driver, "cpu_count", lambda: 2)
    both = edges()
    monkeypatch.setattr(driver, "cpu_count", lambda: 1)
    assert both.equals(edges())


def test_a_long_run_stores_fewer_draws_that_are_further_apart(monkeypatch):
    monkeypatch.setattr(posterior, "ROOM", (600, 600))
    made = []
    real = driver.advance
    monkeypatch.setattr(
        driver, "advance", lambda c, n, tick: (made.append(n * c[0].sweeps), real(c, n, tick))
    )
    data = data_from(cycle(13), 60)
    found = cgm.posterior(data, cgm.Prior(colors=False), 0, chains=1, se=1e-6, max_draws=4000)
    assert 250 <= len(found.precision_draws) <= 600
    assert sum(made[1:]) == pytest.approx(4000 * 5 / 4, rel=0.01)  # after the warm-up


def test_an_interrupted_large_run_returns_what_it_has(monkeypatch):
    real = driver.advance

    def advance(chains, draws, tick):
        real(chains, 20, tick)
        raise KeyboardInterrupt

    monkeypatch.setattr(driver, "advance", advance)
    with pytest.warns(cgm.Notice):
        found = cgm.posterior(data_from(cycle(13), 1000), seed=0, chains=2)
    assert found.interrupted and (found.edge_probability.to_numpy()[cycle(13) == 0] < 0.5).all()


def test_limits():
    with pytest.raises(cgm.InputError, match="limit is 200"):
        cgm.posterior(no_data(201))
    with pytest.raises(cgm.InputError, match="twins or blocks the limit is 30"):
        cgm.posterior(no_data(31), cgm.Prior(blocks=True))

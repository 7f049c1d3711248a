"""The surrogate, against direct solves and refits, in every space."""

import numpy as np
import pytest

import cgm
from cgm._base.layout import layout_of, relabel, renumbered
from cgm.api.plan import space_for
from cgm.optimize.climbing import _search_sites, climb
from cgm.surrogate.gains import block_at, correction, offer, options_for, take
from cgm.surrogate.quadratic import DIM, expand, regression_of, solve
from cgm.surrogate.vertices import vertex_gibbs
from helpers import data_from, random_graph, random_scale
from support.block_designs import block_graph, chain
from support.designs import cycle, few_colors

MODELS = pytest.mark.parametrize("model", ["rcon", "rcor"])
MANY = 200_000  # rows, with which the quadratic's error, of the order z^3 / sqrt(n), is under 0.06


def expanded(space, labels):
    scored = space.score(labels)
    quadratic = expand(space.target, scored.fit.at, scored.fit.scale)
    regression = regression_of(quadratic, scored.layout, scored.fit.theta, scored.fit.C, 40)
    return scored, quadratic, regression, options_for(space.p)


def rcon_terms(quadratic, labels):
    """The H and y of (N2) and (N3), from the matrices T^u."""
    _, Sigma, B, _ = quadratic.at
    (s,) = quadratic.target.s
    T = np.array([labels == u for u in range(labels.max() + 1)], float)
    H = s / 2 * np.einsum("uij,vji->uv", T @ Sigma, T @ Sigma)
    return H, np.einsum("uij,ij->u", T, s * Sigma - B / 2)


@MODELS
@pytest.mark.parametrize("groups", [1, 3])
@pytest.mark.parametrize("seed", range(2))
def test_many_rank_one_moves_end_where_a_direct_solve_does(model, groups, seed):
    rng = np.random.default_rng(seed)
    data = [data_from(random_scale(6 // groups + 1, rng), 200 + 50 * g, g) for g in range(groups)]
    space = space_for(data, cgm.Prior(), model)
    start = random_graph(space.p, rng).labels if groups == 1 else space.uncolored(True)
    _, quadratic, regression, options = expanded(space, start)
    for _ in range(60):
        site = np.append(rng.choice(space.entries), rng.choice([*space.kinds, *space.search_kinds]))
        block = options.block[: block_at(space.graphs, regression, site, options)]
        if len(block):
            made = offer(space.graphs, quadratic, regression, block, site[2], options)
            if (k := rng.integers(made.choices)) != made.here:
                take(quadratic, regression, block, options, made, k)

    labels = renumbered(regression.labels)
    theta, C = solve(quadratic, layout_of(labels))
    H = np.linalg.inv(C)
    if (model, groups) == ("rcon", 1):
        H, y = rcon_terms(quadratic, labels)
        theta = np.linalg.solve(H, y)
    order = [regression.labels[labels == u][0] for u in range(len(H))]
    error = regression.theta[order] - theta
    assert regression.counts[DIM] == len(H) and not np.array_equal(labels, start)
    assert error @ H @ error < 1e-3  # The first fit stopped at a decrement of 1e-4.
    assert regression.C[np.ix_(order, order)] @ H == pytest.approx(np.eye(len(H)), abs=1e-7)


def problem(name, model):
    """A space, and a graph in it that is true or nearly so."""
    K = chain((2, 2, 2)) if name == "blocks" else cycle(6)
    priors = {"twins": {"twins": [(0, 1), (2, 5), (3, 4)]}, "blocks": {"blocks": True}}
    prior = (priors | {"lags": {"symmetry": cgm.Symmetry.lags(6)}}).get(name, {})
    data = [data_from(K, MANY + 1000 * g, g) for g in range(3 if name == "groups" else 1)]
    space = space_for(data, cgm.Prior(**prior), model)
    if name in ("twins", "lags", "groups"):
        return space, space.symmetric(True)
    graph = block_graph((2, 2, 2)) if name == "blocks" else cgm.ColoredGraph.from_precision(K)
    return space, graph.labels


@MODELS
@pytest.mark.parametrize("name", ["colorings", "twins", "lags", "groups", "blocks"])
def test_the_gain_of_a_move_is_the_change_in_the_refitted_score(model, name):
    """A move that gets no correction also has the error of (F4)."""
    space, labels = problem(name, model)
    scored, quadratic, regression, options = expanded(space, labels)
    errors = {True: [], False: [0]}
    for site in _search_sites(space, scored, False):
        block = options.block[: block_at(space.graphs, regression, site, options)]
        if len(block) == 0:
            continue
        made = offer(space.graphs, quadratic, regression, block, site[2], options)
        for k in np.flatnonzero(np.isfinite(options.gain[: made.choices])):
            if k != made.here and max(options.z2[k], options.z2[made.here]) < 9:
                gain = options.gain[k] - options.gain[made.here]
                more = correction(space.graphs, quadratic, regression, block, options, made.here, k)
                moved = space.score(relabel(labels, block, options.labels[k]))
                errors[bool(more)].append(abs(moved.score - scored.score - gain - more))
    assert len(errors[True]) > 3 and max(errors[True]) < 0.06
    assert max(errors[False]) < 0.3


@MODELS
def test_the_gain_of_the_vertices_own_sampler_is_the_change_in_the_score(model):
    K = np.diag([1, 1.02, 1.04, 1.05])
    space = space_for(cgm.Data.from_scatter(20_000 * np.linalg.inv(K), 20_000), cgm.Prior(), model)
    apart, quadratic, *_ = expanded(space, space.uncolored(False))
    rng = np.random.default_rng(0)
    seen = set()
    for _ in range(100):
        labels, gain = vertex_gibbs(space.graphs, quadratic, apart.layout, 50, rng)
        seen.add(renumbered(labels).tobytes())
        assert gain == pytest.approx(space.score(renumbered(labels)).score - apart.score, abs=0.15)
    assert len(seen) > 3


@MODELS
def test_every_step_of_a_climb_raises_the_refitted_score(model):
    K = few_colors(np.random.default_rng(0))
    space = space_for(data_from(K, 2000), cgm.Prior(), model)
    path = []
    top = climb(space, space.score(space.uncolored(False)), path.append)
    scores = [space.score(one.layout.labels).score for one in path]
    assert len(scores) > 2 and (np.diff(scores) > 0).all()
    assert (top.layout.labels[K != 0] >= 0).all()

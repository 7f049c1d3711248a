"""The moves on the quadratic (L1), against direct solves, refits and enumeration."""

import numpy as np
import pytest
from scipy.special import softmax

import cgm
from cgm._base.layout import layout_of, relabel, renumbered
from cgm.constants.density import Density, information
from cgm.constants.laplace import log_constant
from cgm.local_search.climbing import climb
from cgm.local_search.drift import Visits, drift
from cgm.local_search.score import make_problem, score_afresh
from cgm.spaces.graph_prior import log_prior
from cgm.surrogate.gains import Ties, correction, offer, options_for, take
from cgm.surrogate.quadratic import DIM, anchor_of, regression_of
from helpers import assert_balanced, data_from, random_graph, random_scale
from support.designs import cycle, few_colors

ANY = Ties(True, True)
MODELS = pytest.mark.parametrize("model", ["rcon", "rcor"])


def sketched(problem, labels):
    scored = score_afresh(problem, labels)
    anchor = anchor_of(problem, scored)
    sketch = regression_of(anchor, scored.layout, scored.fit.theta, scored.fit.C)
    return scored, anchor, sketch, options_for(sketch, ANY)


def rcon_terms(anchor, labels):
    """The H and y of (N2) and (N3), from the matrices T^u."""
    _, Sigma, B = anchor.at
    T = np.array([labels == u for u in range(labels.max() + 1)], float)
    H = anchor.s / 2 * np.einsum("uij,vji->uv", T @ Sigma, T @ Sigma)
    return H, np.einsum("uij,ij->u", T, anchor.s * Sigma - B / 2)


def rcor_terms(anchor, labels):
    layout = layout_of(labels)
    H = information(layout, Density(True, np.full(1, anchor.s), anchor.at.B), anchor.at)
    i, j, u = layout.members.T
    return H, np.bincount(u, anchor.y[i, j])


@MODELS
@pytest.mark.parametrize("seed", range(3))
def test_many_rank_one_moves_end_where_a_direct_solve_does(model, seed):
    rng = np.random.default_rng(seed)
    problem = make_problem(data_from(random_scale(6, rng), 200, seed), cgm.Prior(), model)
    _, anchor, sketch, menu = sketched(problem, random_graph(6, rng).labels)
    for _ in range(60):
        block = np.sort(rng.integers(0, 6, (1, 2)))
        own = sketch.labels[tuple(block[0])]
        if own >= 0 and rng.random() < 0.4:  # a part of its class, or all of it
            mates = rng.permutation(np.argwhere(np.triu(sketch.labels == own)))
            block = np.ascontiguousarray(mates[: 1 + rng.integers(len(mates))])
        made = offer(problem.graphs, anchor, sketch, block, menu)
        if (k := rng.integers(made.choices)) != made.here:
            take(anchor, sketch, block, menu, made, k)
    labels = renumbered(sketch.labels)
    H, y = (rcon_terms if model == "rcon" else rcor_terms)(anchor, labels)
    order = [sketch.labels[labels == u][0] for u in range(len(y))]
    error = sketch.theta[order] - np.linalg.solve(H, y)
    assert sketch.counts[DIM] == len(y)
    assert error @ H @ error < 1e-3  # The first fit stopped at a decrement of 1e-4.
    assert sketch.C[np.ix_(order, order)] @ H == pytest.approx(np.eye(len(y)), abs=1e-7)


@MODELS
def test_the_gain_of_a_move_is_the_change_in_the_refitted_score(model):
    """The quadratic's error is of the order z^3 / sqrt(n), which is 0.06 here at most.

    A move that gets no closer look also has the error of (F4).
    """
    K = cycle(6)
    K[0, 0] = 1.004
    K[0, 1] = K[1, 0] = 0.403
    problem = make_problem(data_from(K, 200_000), cgm.Prior(), model)
    scored, anchor, sketch, menu = sketched(problem, cgm.ColoredGraph.from_precision(K).labels)
    entries = np.argwhere(np.triu(np.ones((6, 6))))
    errors = {True: [], False: []}
    for block in [*entries[:, None], np.array([[1, 1], [2, 2]]), np.array([[1, 2], [3, 4]])]:
        made = offer(problem.graphs, anchor, sketch, block, menu)
        for k in range(made.choices):
            if k != made.here and max(menu.z2[k], menu.z2[made.here]) < 9:
                gain = menu.gain[k] - menu.gain[made.here]
                closer = correction(anchor, sketch, block, menu, made.here, k)
                moved = score_afresh(problem, relabel(sketch.labels, block, menu.labels[k]))
                errors[closer != 0].append(abs(moved.score - scored.score - gain - closer))
    assert len(errors[True]) > 15 and max(errors[True]) < 0.06
    assert len(errors[False]) > 5 and max(errors[False]) < 0.3


@pytest.mark.parametrize(("power", "heeded"), [(1.0, 1.0), (0.6, 1.0), (1.0, 0.3)])
def test_a_drift_is_reversible_once_its_gain_is_allowed_for(power, heeded):
    """The flows between graphs must balance, when a drift is accepted as in (C3)."""
    K = np.eye(3) + np.array([[0, 2, 1.5], [2, 1, 0], [1.5, 0, 4]]) / 100
    problem = make_problem(cgm.Data.from_scatter(20_000 * np.linalg.inv(K), 20_000), cgm.Prior())
    graphs = [graph.labels for graph in cgm.all_graphs(3)]
    index = {labels.tobytes(): k for k, labels in enumerate(graphs)}
    anchor = sketched(problem, graphs[0])[1]
    starts = []
    heights = []
    for labels in graphs:
        H, y = rcon_terms(anchor, labels)
        layout = layout_of(labels)
        starts.append((layout, np.linalg.solve(H, y), np.linalg.inv(H)))
        height = (y @ np.linalg.solve(H, y) - np.linalg.slogdet(H / (2 * np.pi))[1]) / 2
        height += log_prior(problem.graphs, layout) - log_constant(layout, *problem.prior)
        heights.append(height)

    rng = np.random.default_rng(0)
    entries = np.argwhere(np.triu(np.ones((3, 3))))
    flow = np.zeros((75, 75))
    errors = []
    for k in rng.choice(75, 20_000, p=softmax(power * np.array(heights))):
        visits = Visits(rng.choice(entries, 12), np.full(12, heeded))
        end = drift(problem.graphs, anchor, *starts[k], visits, ANY, power, np.zeros((3, 3)), rng)
        to = index[renumbered(end.labels).tobytes()]
        errors.append(heights[to] - heights[k] - end.gain)
        flow[k, to] += to != k and rng.random() < np.exp(power * errors[-1])
    assert np.abs(errors).mean() < 0.1 and flow.sum() > 10_000
    assert_balanced(flow)


@MODELS
def test_every_leap_of_a_climb_raises_the_refitted_score(model):
    K = few_colors(np.random.default_rng(0))
    problem = make_problem(data_from(K, 2000), cgm.Prior(), model)
    path = []
    start = score_afresh(problem, cgm.ColoredGraph.uncolored(len(K), []).labels)
    top = climb(problem, start, ANY, False, path.append)
    scores = [score_afresh(problem, one.layout.labels).score for one in path]
    assert len(scores) > 2 and (np.diff(scores) > 0).all()
    assert (top.layout.labels[K != 0] >= 0).all()

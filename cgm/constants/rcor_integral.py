"""Importance proposals for RCOR, and its constant (R4) as log means with honest errors."""

import math

import numpy as np
from scipy.special import logsumexp, softmax

from cgm._base import linalg
from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout, layout_of, traces
from cgm._base.notation import ABSENT
from cgm.constants import proposals, simulation
from cgm.constants.averages import Average, Budget, Exhausted
from cgm.constants.density import (
    Density,
    LocalMode,
    add_misfit,
    information,
    local_mode,
    nowhere,
)
from cgm.constants.elliptical import STEPS, around, freedom, slice_chain
from cgm.constants.laplace import gamma_shapes
from cgm.constants.rcor_laplace import log_gammas, model_laplace
from cgm.constants.rcor_modes import modes
from cgm.graph import ColoredGraph
from cgm.gwishart import matched_power
from cgm.mle import MATCHED_TOLERANCE

NEGLIGIBLE = 1e-6  # a mode's share of the integral, below which it gets no proposal of its own
TRIES = 3  # evaluations of the density that a step of the slice chain takes, on average
WARM_UP = 50  # sweeps


def averages(
    graph: ColoredGraph, delta: float, D: Array, rng: Rng, budget: Budget
) -> list[Average]:
    """Importance sampling around the modes. If the weights' tail is heavy, the bridge (S1)."""
    layout = layout_of(graph.labels)
    density = Density(True, np.full(1, delta - 2), D)
    if not (tops := peaks(graph, matched_power(layout, delta), D)):
        raise Exhausted
    shares = softmax([model_laplace(layout, True, top) for top in tops])
    tops = [top for top, share in zip(tops, shares, strict=True) if share > NEGLIGIBLE]
    cost = simulation.costs(graph).proposal

    def log_weights(size: int) -> Array:
        return _mixture(layout, density, tops, size, rng)

    weights, light = simulation.piloted(log_weights, cost, budget)
    if light:
        return [weights]
    if len(tops) > 1:  # A chain would stay near one of them.
        raise Exhausted
    sweep = STEPS * TRIES * cost
    budget.spend((WARM_UP + 2 * simulation.SWEEPS) * sweep)
    z = np.zeros(graph.dim)

    def at_chain(size: int) -> Array:
        return slice_chain(layout, density, tops[0].theta, tops[0].U, z, size, rng)

    at_chain(WARM_UP)
    if (found := simulation.bridge_between(weights, at_chain, sweep)) is None:
        raise Exhausted
    return found


def peaks(graph: ColoredGraph, s: float, D: Array) -> list[LocalMode]:
    """The modes, each with the factor U of its real curvature (R3). That rules out saddles.

    Where the graph fits badly, Fisher's information would give them the wrong widths.
    """
    layout = layout_of(graph.labels)
    density = Density(True, np.full(1, s), D)
    tops = modes(graph, s, D, MATCHED_TOLERANCE)
    found = []
    for top in tops:
        H = information(layout, density, top.at)
        add_misfit(layout, density, top.at, H)
        if linalg.cholesky(H):
            found.append(top._replace(U=H))
    return found or tops


def _mixture(layout: Layout, density: Density, tops: list[LocalMode], size: int, rng: Rng) -> Array:
    """The log weights of draws from an equal mixture of t's, one around each mode."""
    if len(tops) == 1:
        return around(layout, density, tops[0].theta, tops[0].U, size, rng)[1]
    nu = freedom(density)
    source = rng.integers(len(tops), size=size)
    weights = np.empty(size)
    for k, own in enumerate(tops):
        thetas, alone = around(layout, density, own.theta, own.U, np.sum(source == k), rng)
        log_q = []
        for top in tops:
            squares = (((thetas - top.theta) @ np.triu(top.U).T) ** 2).sum(axis=1)
            decay = (nu + len(top.U)) / 2 * np.log1p(squares / nu)
            log_q.append(np.log(np.diag(top.U)).sum() - decay)
        weights[source == k] = alone + log_q[k] - logsumexp(log_q, axis=0) + math.log(len(tops))
    return weights


@inlined
def propose(layout: Layout, delta: float, D: Array, size: int, rng: Rng) -> tuple[Array, Array]:
    """Draws of theta, shape (size, dim), and their log weights."""
    if linalg.is_diagonal(D):
        return _independent(layout, delta, D, size, rng)
    return _around_mode(layout, delta, D, size, rng)


@kernel
def vertices_tied(layout: Layout) -> IntArray:
    """The labels of G° in (R5): the same edge classes, and one class for all the vertices."""
    labels = layout.labels.copy()
    for i in range(len(labels)):
        for j in range(len(labels)):
            if labels[i, j] != ABSENT:
                labels[i, j] = max(labels[i, j] - layout.vertex_classes + 1, 0)
    return labels


@kernel
def _independent(
    layout: Layout, delta: float, D: Array, size: int, rng: Rng
) -> tuple[Array, Array]:
    """Weighted draws for a diagonal D (R5): gamma vertices, and for C a standardized K of G°."""
    tied = layout_of(vertices_tied(layout))
    identity = np.eye(len(D))
    draws, weights = proposals.propose(tied, delta, identity, size, rng)
    shift = log_gammas(layout, delta, D) - log_gammas(tied, delta, identity)
    shape = gamma_shapes(layout, delta)
    b = traces(layout, D)
    thetas = np.empty((size, len(b)))
    for t in range(size):
        weights[t] += shift
        for u in range(len(b)):
            if u < len(shape):
                thetas[t, u] = math.log(2 * rng.standard_gamma(shape[u]) / b[u])
            else:
                thetas[t, u] = draws[t, u - len(shape) + 1] / draws[t, 0]
    return thetas, weights


@kernel
def _around_mode(
    layout: Layout, delta: float, D: Array, size: int, rng: Rng
) -> tuple[Array, Array]:
    """Weighted draws around the one mode that a climb from the diagonal finds."""
    raised = Density(True, np.full(1, matched_power(layout, delta)), D)
    top = local_mode(layout, raised, nowhere(), MATCHED_TOLERANCE)
    if top.height == -math.inf:
        return np.zeros((size, len(layout.sizes))), np.full(size, -math.inf)
    return around(layout, Density(True, np.full(1, delta - 2), D), top.theta, top.U, size, rng)

"""RCOR's constant (R4) for any D, as log means whose errors can be trusted."""

import math

import numpy as np
from scipy.special import logsumexp, softmax

from cgm.core.distribution import linalg
from cgm.core.distribution.layout import Layout, layout_of
from cgm.core.distribution.mode import MATCHED_TOLERANCE
from cgm.core.evidence import monte_carlo
from cgm.core.evidence.averages import Average, Budget, Exhausted
from cgm.core.model.aliases import Array, Rng
from cgm.core.model.graph import ColoredGraph
from cgm.core.runtime.compiler import kernel
from cgm.models import proposals
from cgm.models.approximation import laplace
from cgm.models.density import Density, add_misfit, information
from cgm.models.likelihood import modes
from cgm.models.mode import Summit

NEGLIGIBLE = 1e-6  # a mode's share of the integral, below which it gets no proposal of its own
STEPS = 10  # of the slice chain in one sweep, which is worth about a third of an independent draw
TRIES = 3  # evaluations of the density that a step takes, on average
WARM_UP = 50  # sweeps


def averages(
    graph: ColoredGraph, delta: float, D: Array, rng: Rng, budget: Budget
) -> list[Average]:
    """Importance sampling around the modes. If the weights' tail is heavy, the bridge (S1)."""
    layout = layout_of(graph.labels)
    density = Density(True, np.full(1, delta - 2), D)
    if not (tops := peaks(graph, proposals.matched_power(layout, delta), D)):
        raise Exhausted
    shares = softmax([laplace(layout, True, top) for top in tops])
    tops = [top for top, share in zip(tops, shares, strict=True) if share > NEGLIGIBLE]
    cost = monte_carlo.costs(graph).proposal

    def log_weights(size: int) -> Array:
        return _mixture(layout, density, tops, size, rng)

    weights, light = monte_carlo.piloted(log_weights, cost, budget)
    if light:
        return [weights]
    if len(tops) > 1:  # A chain would stay near one of them.
        raise Exhausted
    sweep = STEPS * TRIES * cost
    budget.spend((WARM_UP + 2 * monte_carlo.SWEEPS) * sweep)
    z = np.zeros(graph.dim)

    def at_chain(size: int) -> Array:
        return _slice(layout, density, tops[0].theta, tops[0].U, z, size, rng)

    at_chain(WARM_UP)
    if (found := monte_carlo.bridge_between(weights, at_chain, sweep)) is None:
        raise Exhausted
    return found


def peaks(graph: ColoredGraph, s: float, D: Array) -> list[Summit]:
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


def _mixture(layout: Layout, density: Density, tops: list[Summit], size: int, rng: Rng) -> Array:
    """The log weights of draws from an equal mixture of t's, one around each mode."""
    if len(tops) == 1:
        return proposals.around(layout, density, tops[0].theta, tops[0].U, size, rng)[1]
    nu = proposals.freedom(density)
    source = rng.integers(len(tops), size=size)
    weights = np.empty(size)
    for k, own in enumerate(tops):
        thetas, alone = proposals.around(
            layout, density, own.theta, own.U, np.sum(source == k), rng
        )
        log_q = []
        for top in tops:
            squares = (((thetas - top.theta) @ np.triu(top.U).T) ** 2).sum(axis=1)
            decay = (nu + len(top.U)) / 2 * np.log1p(squares / nu)
            log_q.append(np.log(np.diag(top.U)).sum() - decay)
        weights[source == k] = alone + log_q[k] - logsumexp(log_q, axis=0) + math.log(len(tops))
    return weights


@kernel
def _slice(
    layout: Layout, density: Density, center: Array, U: Array, z: Array, size: int, rng: Rng
) -> Array:
    """The log weights along a chain on (R4) itself. `z` holds its place, U (theta - center).

    The proposal's t is a Gaussian of random scale. Given that scale, what is left of the density
    is the weight, so elliptical slice sampling applies (Nishihara, Murray and Adams, 2014).
    """
    dim = len(z)
    nu = proposals.freedom(density)
    theta = np.empty(dim)
    axis = np.empty(dim)
    trial = np.empty(dim)
    weights = np.empty(size)
    weight = proposals.weigh(layout, density, center, U, z, theta)
    for step in range(size * STEPS):
        spread = math.sqrt((nu + linalg.dot(z, z)) / 2 / rng.standard_gamma((nu + dim) / 2))
        for u in range(dim):
            axis[u] = spread * rng.standard_normal()
        level = weight + math.log(rng.random())
        high = 2 * math.pi * rng.random()
        low = high - 2 * math.pi
        angle = high
        while True:  # It ends, since the angle 0 gives z again.
            linalg.multiply(trial, math.cos(angle), z)
            linalg.add(trial, trial, math.sin(angle), axis)
            weight = proposals.weigh(layout, density, center, U, trial, theta)
            if weight >= level:
                break
            if angle < 0:
                low = angle
            else:
                high = angle
            angle = low + (high - low) * rng.random()
        linalg.assign(z, trial)
        weights[step // STEPS] = weight
    return weights

"""Draws from the colored G-Wishart distribution of equation (1)."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from cgm.distribution import elimination, linalg, proposals
from cgm.distribution.diagnostics import effective_size
from cgm.distribution.interrupts import interruptible
from cgm.distribution.linalg import kernel
from cgm.distribution.mode import height
from cgm.model import checks
from cgm.model.checks import Array, Seed
from cgm.model.graph import ColoredGraph, require_graph

Stream = Callable[[int], Array]
"""Called with a size, it returns the next draws of theta, shape (size, dim)."""


@interruptible
def sample(
    graph: ColoredGraph, delta: float, D: ArrayLike, size: int = 1000, seed: Seed = None
) -> Array:
    """Draw `size` matrices K, shape (size, p, p). For the posterior give delta + n and D + S.

    Draws are exact where the graph can be eliminated class by class. Otherwise they come from a
    Markov chain, thinned until they are nearly independent.

    >>> K = sample(ColoredGraph([[0, 1]], [[(0, 1)]]), 3, np.eye(2), size=5, seed=0)
    >>> K.shape, bool((K[:, 0, 0] == K[:, 1, 1]).all())
    ((5, 2, 2), True)
    """
    D = checks.positive_definite(D, "D", require_graph(graph).p)
    delta, size = checks.shape_parameter(delta), checks.count(size, "size")
    return graph.matrix(stream(graph, delta, D, checks.generator(seed), thin=4)(size))


def stream(
    graph: ColoredGraph, delta: float, D: Array, rng: np.random.Generator, thin: float
) -> Stream:
    """The fastest sampler for this graph. `thin` is the gap between draws, in mixing times."""
    if (steps := elimination.eliminate(graph, delta, D)) is not None:
        return lambda size: elimination.draw(steps, graph, size, rng)
    pilot = proposals.propose(graph.labels, delta, D, 1000, rng)
    if proposals.efficiency(pilot[1]) >= 0.02:
        return independence_chain(graph, delta, D, rng, thin, pilot)
    return slice_chain(graph, delta, D, rng, thin)


def independence_chain(
    graph: ColoredGraph, delta: float, D: Array, rng: np.random.Generator, thin: float,
    pilot: tuple[Array, Array],
) -> Stream:  # fmt: skip
    """Metropolis-Hastings with the importance proposal, started from a resampled pilot draw."""
    labels, gap = graph.labels, math.ceil(thin / proposals.efficiency(pilot[1]))
    start = proposals.resample(pilot[1], 1, rng)[0]
    theta, weight = pilot[0][start].copy(), pilot[1][start : start + 1].copy()
    block = max(1, 20_000 // gap)  # bounds the memory

    def advance(size: int) -> Array:
        thetas, weights = proposals.propose(labels, delta, D, size * gap, rng)
        return _accept(thetas, weights, gap, theta, weight, rng)

    return lambda size: np.vstack([advance(min(block, size - t)) for t in range(0, size, block)])


def slice_chain(
    graph: ColoredGraph, delta: float, D: Array, rng: np.random.Generator, thin: float
) -> Stream:
    """Slice sampling along whitened directions. It is slower, and works for every graph."""
    labels = graph.labels
    _, theta, _, U = proposals.frame(labels, delta, D)
    directions = np.ascontiguousarray(np.linalg.inv(np.triu(U)).T)
    b = linalg.traces(linalg.entries(labels), graph.dim, D)

    def advance(size: int, gap: int) -> Array:
        # Short calls keep Ctrl-C alive.
        sizes = [min(20, size - t) for t in range(0, size, 20)]
        return np.vstack(
            [_sweeps(labels, delta - 2, b, directions, theta, k, gap, rng) for k in sizes]
        )

    warm = advance(400, 1)[100:]
    time = len(warm) / effective_size(warm[None]).mean()
    return lambda size: advance(size, math.ceil(thin * time))


@kernel
def _accept(
    thetas: Array, weights: Array, gap: int, theta: Array, weight: Array, rng: np.random.Generator
) -> Array:
    kept = np.empty((len(weights) // gap, len(theta)))
    for t in range(len(weights)):
        accepted = math.log(rng.random()) < weights[t] - weight[0]
        if accepted:
            weight[0] = weights[t]
        for u in range(len(theta)):
            kept[t // gap, u] = theta[u] = thetas[t, u] if accepted else theta[u]
    return kept


@kernel
def _sweeps(
    labels: Array, s: float, b: Array, directions: Array, theta: Array, size: int, gap: int,
    rng: np.random.Generator,
) -> Array:  # fmt: skip
    p, dim = len(labels), len(theta)
    kept, trial, Phi = np.empty((size, dim)), np.empty(dim), np.empty((p, p))
    for sweep in range(size * gap):
        value = height(labels, theta, s, b, Phi)
        for d in range(dim):
            level = value + math.log(rng.random())
            # Shrinking a wide bracket needs no stepping out (Neal, 2003).
            low = -8 * rng.random()
            high = low + 8
            while True:
                t = low + (high - low) * rng.random()
                for u in range(dim):
                    trial[u] = theta[u] + t * directions[d, u]
                value = height(labels, trial, s, b, Phi)
                if value >= level or high - low < 1e-14:
                    break
                low, high = (t, high) if t < 0 else (low, t)
            if value >= level:
                for u in range(dim):
                    theta[u] = trial[u]
        # The overall scale of K has an exact gamma conditional.
        scale = 2 * rng.standard_gamma(p * s / 2 + dim) / linalg.dot(theta, b)
        for u in range(dim):
            kept[sweep // gap, u] = theta[u] = scale * theta[u]
    return kept

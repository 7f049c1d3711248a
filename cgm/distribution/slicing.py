"""Slice sampling from the colored G-Wishart. It needs no proposal, and works for every graph."""

import math

import numpy as np

from cgm.distribution import linalg, proposals
from cgm.distribution.linalg import kernel
from cgm.distribution.mode import height
from cgm.model.checks import ILL_CONDITIONED, Array, InputError
from cgm.model.graph import ColoredGraph

WARM_UP = 100  # sweeps; the density is log-concave, and the chain forgets in about five
BRACKET = 8.0  # standard deviations at the mode: wide enough to need no stepping out (Neal, 2003)
TURN = 200  # sweeps in one call of the kernel, which Ctrl-C must wait for


class SliceChain:
    """A warmed-up chain. One sweep updates K along each axis of the curvature at the mode."""

    def __init__(
        self, graph: ColoredGraph, delta: float, D: Array, rng: np.random.Generator
    ) -> None:
        top, self.theta, _, U = proposals.frame(graph.labels, delta, D)
        if top == -math.inf:
            raise InputError(ILL_CONDITIONED)
        self.center = self.theta.copy()
        self.axes = np.ascontiguousarray(np.linalg.inv(np.triu(U)).T)
        self.labels = proposals.sparse_order(graph.labels)
        self.b = linalg.traces(linalg.entries(graph.labels), graph.dim, D)
        self.s = delta - 2.0
        self.rng = rng
        self.draw(1, WARM_UP)

    def draw(self, size: int, gap: int = 1) -> Array:
        """The next `size` values of theta, `gap` sweeps apart."""
        turn = math.ceil(TURN / gap)
        sizes = [min(turn, size - done) for done in range(0, size, turn)]
        arguments = self.labels, self.s, self.b, self.axes, self.theta
        return np.vstack([_sweeps(*arguments, k, gap, self.rng) for k in sizes])


@kernel
def _sweeps(
    labels: Array,
    s: float,
    b: Array,
    axes: Array,
    theta: Array,
    size: int,
    gap: int,
    rng: np.random.Generator,
) -> Array:
    p, dim = len(labels), len(theta)
    kept, trial, Phi = np.empty((size, dim)), np.empty(dim), np.empty((p, p))
    for sweep in range(size * gap):
        current = height(labels, theta, s, b, Phi)
        for d in range(dim):
            level = current + math.log(rng.random())
            low = -BRACKET * rng.random()
            high = low + BRACKET
            while high - low > 1e-14:
                t = low + (high - low) * rng.random()
                for u in range(dim):
                    trial[u] = theta[u] + t * axes[d, u]
                value = height(labels, trial, s, b, Phi)
                if value > level:
                    current = value
                    for u in range(dim):
                        theta[u] = trial[u]
                    break
                low, high = (t, high) if t < 0 else (low, t)
        # The overall scale of K has an exact gamma conditional.
        scale = 2 * rng.standard_gamma(p * s / 2 + dim) / linalg.dot(theta, b)
        for u in range(dim):
            kept[sweep // gap, u] = theta[u] = scale * theta[u]
    return kept

"""Slice sampling from the colored G-Wishart. It needs no proposal, and works for every graph."""

import math

import numpy as np

from cgm._base import linalg
from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.checks import ILL_CONDITIONED, InputError
from cgm._base.compiler import kernel
from cgm._base.layout import layout_of, sparse_order, traces
from cgm.graph import ColoredGraph
from cgm.mle import log_density, matched_mode

WARM_UP = 100  # sweeps; the density is log-concave, and the chain forgets in about five
BRACKET = 8.0  # standard deviations at the mode: wide enough to need no stepping out (Neal, 2003)
COLLAPSED = 1e-14  # a bracket so short that only rounding can have refused all its points
TURN = 200  # sweeps in one call of the kernel, which Ctrl-C must wait for


class SliceChain:
    """A warmed-up chain. One sweep updates K along each axis of the curvature at the mode."""

    def __init__(self, graph: ColoredGraph, delta: float, D: Array, rng: Rng) -> None:
        layout = layout_of(graph.labels)
        top = matched_mode(layout, delta, D)
        if top.height == -math.inf:
            raise InputError(ILL_CONDITIONED)
        self.center = top.theta
        self.theta = top.theta.copy()
        self.axes = np.ascontiguousarray(np.linalg.inv(np.triu(top.U)).T)
        self.labels = sparse_order(layout.labels)
        self.b = traces(layout, D)
        self.s = delta - 2.0
        self.rng = rng
        self.draw(1, WARM_UP)

    def draw(self, size: int, gap: int = 1) -> Array:
        """The next `size` values of theta, `gap` sweeps apart."""
        turn = math.ceil(TURN / gap)
        thetas = np.empty((size, len(self.theta)))
        for done in range(0, size, turn):
            kept = thetas[done : done + turn]
            _sweep(self.labels, self.s, self.b, self.axes, self.theta, kept, gap, self.rng)
        return thetas


@kernel
def _sweep(
    labels: IntArray, s: float, b: Array, axes: Array, theta: Array, kept: Array, gap: int, rng: Rng
) -> None:
    """Move theta, and fill each row of `kept` with it after `gap` more sweeps."""
    dim = len(theta)
    trial = np.empty(dim)
    K = np.empty(labels.shape)
    for sweep in range(len(kept) * gap):
        current = log_density(labels, theta, s, b, K)
        for d in range(dim):
            # Draw a level under the density. Shrink a bracket until a point in it is above that.
            level = current + math.log(rng.random())
            low = -BRACKET * rng.random()
            high = low + BRACKET
            while high - low > COLLAPSED:
                t = low + (high - low) * rng.random()
                linalg.add(trial, theta, t, axes[d])
                height = log_density(labels, trial, s, b, K)
                if height > level:
                    current = height
                    linalg.assign(theta, trial)
                    break
                if t < 0:
                    low = t
                else:
                    high = t
        # The overall scale of K has an exact gamma conditional.
        scale = 2 * rng.standard_gamma(len(K) * s / 2 + dim) / linalg.dot(theta, b)
        linalg.multiply(theta, scale, theta)
        linalg.assign(kept[sweep // gap], theta)

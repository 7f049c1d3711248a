"""The colored G-Wishart distribution (Section 2): the density of equation (1), and a sampler.

The paper takes its draws of K from the chain of massam_li_gao.py. Ours are exact where the constant
has a closed form, and else come from slice sampling, which works for every graph.
"""

import math
from collections.abc import Callable

import numpy as np

from cgm import closed_form, mle
from cgm._base import autocorrelation, linalg
from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.checks import ILL_CONDITIONED, InputError
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout, layout_of, sparse_order, traces
from cgm.graph import ColoredGraph

WARM_UP = 100  # sweeps; the density is log-concave, and the chain forgets in about five
BRACKET = 8.0  # standard deviations at the mode: wide enough to need no stepping out (Neal, 2003)
COLLAPSED = 1e-14  # a bracket so short that only rounding can have refused all its points
TURN = 200  # sweeps in one call of the kernel, which Ctrl-C must wait for
TIMING = 300  # sweeps from which the slice chain's mixing time is estimated

Stream = Callable[[int], Array]
"""Called with a size, it returns the next draws of theta, shape (size, dim)."""

Sampler = Callable[[ColoredGraph, float, Array, Rng, float], Stream]
"""From a graph, delta, D, a generator, and the gap between draws in mixing times."""


@inlined
def log_density(labels: IntArray, theta: Array, delta: float, b: Array, K: Array) -> float:
    """Equation (1) without its constant, given b_u = tr(T^u D). K is work space.

    It is the likelihood that delta - 2 observations with the scatter matrix D would have.
    """
    return mle.log_likelihood(labels, theta, delta - 2, b, K)


def stream(
    graph: ColoredGraph, delta: float, D: Array, rng: Rng, thin: float, chain: Sampler | None = None
) -> Stream:
    """Exact draws where there are any, and else those of a `chain`, by default `slice_chain`."""
    if (steps := closed_form.eliminate(graph, delta, D)) is not None:
        return lambda size: closed_form.draw_exactly(steps, graph, size, rng)
    return (chain or slice_chain)(graph, delta, D, rng, thin)


def require_sampler(sampler: Sampler) -> Sampler:
    """The argument, if it can be called as a sampler."""
    if isinstance(sampler, type) or not callable(sampler):
        raise InputError(f"The sampler is {sampler!r}. Give one such as cgm.MassamLiGao().")
    return sampler


def slice_chain(graph: ColoredGraph, delta: float, D: Array, rng: Rng, thin: float) -> Stream:
    """Slice sampling, with a gap of `thin` mixing times of its slowest entry."""
    chain = SliceChain(graph, delta, D, rng)
    slowest = autocorrelation.effective_size(chain.draw(TIMING)[None]).min()
    mixing_time = TIMING / slowest / 2  # half the integrated autocorrelation time
    return lambda size: chain.draw(size, math.ceil(thin * mixing_time))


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
        self.delta = float(delta)
        self.rng = rng
        self.draw(1, WARM_UP)

    def draw(self, size: int, gap: int = 1) -> Array:
        """The next `size` values of theta, `gap` sweeps apart."""
        turn = math.ceil(TURN / gap)
        thetas = np.empty((size, len(self.theta)))
        for done in range(0, size, turn):
            kept = thetas[done : done + turn]
            _sweep(self.labels, self.delta, self.b, self.axes, self.theta, kept, gap, self.rng)
        return thetas


@inlined
def matched_mode(layout: Layout, delta: float, D: Array) -> mle.Mode:
    """A center for samplers: the mode, with delta raised until <K, D> there has its mean value."""
    return mle.mode(
        layout, matched_power(layout, delta), D, np.empty((0, 0)), mle.MATCHED_TOLERANCE
    )


@inlined
def matched_power(layout: Layout, delta: float) -> float:
    """The s that takes the place of delta - 2 in `matched_mode`."""
    return delta - 2 + 2 * len(layout.sizes) / len(layout.labels)


@kernel
def _sweep(
    labels: IntArray,
    delta: float,
    b: Array,
    axes: Array,
    theta: Array,
    kept: Array,
    gap: int,
    rng: Rng,
) -> None:
    """Move theta, and fill each row of `kept` with it after `gap` more sweeps."""
    dim = len(theta)
    trial = np.empty(dim)
    K = np.empty(labels.shape)
    for sweep in range(len(kept) * gap):
        current = log_density(labels, theta, delta, b, K)
        for d in range(dim):
            # Draw a level under the density. Shrink a bracket until a point in it is above that.
            level = current + math.log(rng.random())
            low = -BRACKET * rng.random()
            high = low + BRACKET
            while high - low > COLLAPSED:
                t = low + (high - low) * rng.random()
                linalg.add(trial, theta, t, axes[d])
                height = log_density(labels, trial, delta, b, K)
                if height > level:
                    current = height
                    linalg.assign(theta, trial)
                    break
                if t < 0:
                    low = t
                else:
                    high = t
        # The overall scale of K has an exact gamma conditional.
        scale = 2 * rng.standard_gamma(len(K) * (delta - 2) / 2 + dim) / linalg.dot(theta, b)
        linalg.multiply(theta, scale, theta)
        linalg.assign(kept[sweep // gap], theta)


@kernel
def metropolis(
    thetas: Array, weights: Array, gap: int, theta: Array, weight: float, restart: bool, rng: Rng
) -> tuple[Array, float]:
    """Independence Metropolis-Hastings: offer each row of `thetas` in place of theta.

    Returns every gap-th state, and theta's log weight. With `restart`, theta stays as it was.
    """
    kept = np.empty((len(weights) // gap, len(theta)))
    for k in range(len(kept)):
        linalg.assign(kept[k], theta)
        held = weight
        for t in range(k * gap, (k + 1) * gap):
            if math.log(rng.random()) < weights[t] - held:
                held = weights[t]
                linalg.assign(kept[k], thetas[t])
        if not restart:
            weight = held
            linalg.assign(theta, kept[k])
    return kept, weight

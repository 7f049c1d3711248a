"""Monte Carlo estimators of log I_G(delta, D), each a sum of log means with honest errors.

Importance sampling serves where its weights have a light tail. Else there are bridge sampling,
stepping stones, and for two neighbors the Savage-Dickey density ratio. A pilot run chooses.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from cgm._base import linalg
from cgm._base.aliases import Array, Rng
from cgm._base.layout import layout_of
from cgm._base.notation import ABSENT
from cgm.constants import proposals
from cgm.constants.averages import BLOCK, Average, Budget
from cgm.graph import ColoredGraph
from cgm.gwishart import WARM_UP, SliceChain

SWEEPS = 300  # in the pilot of a chain
SWEEPS_PER_DRAW = 3  # about what it takes the slice chain to make one independent draw
UNBOUNDED_MARGIN = 5.0  # A pilot tends to underrate the variance of terms that have no cap.
OVERLAP = 10  # draws that a bridge's two pilots must share, for its variance to be known
SATURATED = 50.0  # So far from every log weight, a cap changes nothing.
NANOSECOND = 1e-9

RATIO_SWEEPS = 500  # in the pilot, which must also show the terms' tail
# Nodes of the quadrature along a line. The integrand's peak narrows as 1 / sqrt(s p).
LEAST_NODES = 24
NODES_PER_PEAK = 6
MOST_VALUES = 1e6  # in one array, which bounds the memory


class Costs(NamedTuple):
    """Rough seconds, from a count of operations that was fitted to timings on one core."""

    proposal: float
    sweep: float


def costs(graph: ColoredGraph) -> Costs:
    """A proposal costs about three evaluations of the density, and a sweep four for each axis."""
    density = NANOSECOND * (100 + 2 * graph.p**2 + graph.p * len(graph.edges) / 10 + graph.dim)
    return Costs(3 * density + NANOSECOND * graph.dim**2 / 5, 4 * graph.dim * density)


def importance(
    graph: ColoredGraph, delta: float, D: Array, rng: Rng, budget: Budget
) -> tuple[Average, bool]:
    """The mean of the weights w = f / q over draws from q, and whether their tail is light."""
    proposal = proposals.prepare(layout_of(graph.labels), delta, D)
    return piloted(
        lambda size: proposals.draws(proposal, size, rng)[1], costs(graph).proposal, budget
    )


def piloted(
    log_weights: Callable[[int], Array], cost: float, budget: Budget
) -> tuple[Average, bool]:
    """The mean of any log weights, sized by a pilot, and whether their tail is light."""
    budget.spend(proposals.PILOT * cost)
    pilot = log_weights(proposals.PILOT)
    weights = Average(log_weights, "importance", cost, independent=True, margin=UNBOUNDED_MARGIN)
    return weights.sized_by(pilot), proposals.tail_index(pilot) < proposals.LIGHT


def by_chains(
    graph: ColoredGraph,
    delta: float,
    D: Array,
    weights: Average,
    rng: Rng,
    budget: Budget,
) -> list[Average]:
    """For weights with a heavy tail: a bridge, at the lowest delta from which one reaches.

    A larger delta makes the density more nearly Gaussian. Stepping stones lead back from there.
    """
    stones = []
    while (base := bridge(graph, delta, D, weights, rng, budget)) is None:
        goal = delta + _concentration(graph, delta)
        while delta < goal:
            step = _concentration(graph, delta) / math.sqrt(graph.dim)  # so that terms vary by e
            stones.append(-stone(graph, delta, D, step, rng, budget))
            delta += step
        weights, light = importance(graph, delta, D, rng, budget)
        if light:
            return [weights, *stones]
    return [*base, *stones]


def bridge(
    graph: ColoredGraph,
    delta: float,
    D: Array,
    weights: Average,
    rng: Rng,
    budget: Budget,
) -> list[Average] | None:
    """Bridge sampling (S1): I = E_q[w h] / E_f[h], with h = 1 / (1 + w / c) (Meng and Wong, 1996).

    h caps the weights near c, so both means have bounded terms. Draws from f itself then measure
    the mass that the cap removed: the tail that q seldom reaches. None if f and q hardly overlap.
    """
    sweep = costs(graph).sweep
    budget.spend((WARM_UP + 2 * SWEEPS) * sweep)
    chain = SliceChain(graph, delta, D, rng)
    proposal = proposals.prepare(layout_of(graph.labels), delta, D)

    def at_chain(size: int) -> Array:
        return proposals.weigh(proposal, chain.draw(size), rng)

    return bridge_between(weights, at_chain, sweep)


def bridge_between(
    weights: Average, at_chain: Callable[[int], Array], sweep: float
) -> list[Average] | None:
    """The bridge's two means, for a chain on f that gives log weights, in `sweep` seconds each."""
    from scipy.optimize import brentq  # slow to import, and seldom needed

    blocks = math.ceil(SWEEPS * sweep / weights.cost / BLOCK)  # as much work as the chain's
    from_q = np.concatenate([weights.draw(BLOCK) for _ in range(blocks)])
    from_f = at_chain(SWEEPS)
    if not np.isfinite(from_f).all():
        return None

    def surplus(log_c: float) -> float:
        """The best c leaves as many of q's draws above it as of f's below."""
        return expit(from_q - log_c).sum() - expit(log_c - from_f).sum() / SWEEPS_PER_DRAW

    low = from_f.min() - SATURATED
    high = max(from_f.max(), from_q.max()) + SATURATED
    if surplus(low) <= 0:
        return None
    log_c = brentq(surplus, low, high)
    if expit(from_q - log_c).sum() < OVERLAP:
        return None

    def log_h(log_w: Array) -> Array:
        return -np.logaddexp(0, log_w - log_c)

    def log_wh(log_w: Array) -> Array:
        return -np.logaddexp(-log_w, -log_c)

    capped = Average(lambda size: log_wh(weights.draw(size)), "bridge", weights.cost, True)
    kept = Average(lambda size: log_h(at_chain(size)), "bridge", sweep, independent=False)
    return [capped.sized_by(log_wh(from_q)), -kept.sized_by(log_h(from_f))]


def stone(
    graph: ColoredGraph,
    delta: float,
    D: Array,
    step: float,
    rng: Rng,
    budget: Budget,
) -> Average:
    """A stepping stone (S2): I(delta + step, D) / I(delta, D), the mean of |K|^(step/2) at delta.

    The scale of K is integrated out of each term, which leaves it bounded.
    """
    sweep = costs(graph).sweep
    budget.spend((WARM_UP + SWEEPS) * sweep)
    chain = SliceChain(graph, delta, D, rng)
    shape = graph.p * (delta - 2) / 2 + graph.dim
    constant = math.lgamma(shape + graph.p * step / 2) - math.lgamma(shape)

    def terms(size: int) -> Array:
        theta = chain.draw(size)
        log_det = np.array([linalg.log_determinant(graph.matrix(row)) for row in theta])
        return constant + step / 2 * (log_det - graph.p * np.log(theta @ chain.b / 2))

    return Average(terms, "stepping stones", sweep, independent=False).sized_by(terms(SWEEPS))


def _concentration(graph: ColoredGraph, delta: float) -> float:
    """Roughly the degrees of freedom of K, as if it were a Wishart matrix."""
    return delta - 2 + graph.dim / graph.p


def density_ratio(
    small: ColoredGraph,
    large: ColoredGraph,
    delta: float,
    D: Array,
    rng: Rng,
    budget: Budget,
) -> Average | None:
    """log I_small / I_large, by the Savage-Dickey ratio (S3).

    That is the density at zero of the contrast that the small graph sets to zero. It averages the
    contrast's conditional density along a line K + tV over draws of K. None if zero lies so far
    out that a few draws would carry the mean.
    """
    s = delta - 2
    p = large.p
    nodes = LEAST_NODES + int(NODES_PER_PEAK * math.sqrt(s * p))
    cost = costs(large).sweep + NANOSECOND * (300 * p**2 + 20 * p * nodes)  # eigenvalues, and logs
    budget.spend((WARM_UP + RATIO_SWEEPS) * cost)
    chain = SliceChain(large, delta, D, rng)
    contrast = _contrast(small, large)
    direction = chain.axes.T @ (chain.axes @ contrast)  # the regression of theta on the contrast
    # Keeping <K, D> fixed bounds the line on both sides, and leaves only the determinant.
    direction -= chain.center * (direction @ chain.b) / (chain.center @ chain.b)
    V = large.matrix(direction / (direction @ contrast))

    def terms(size: int) -> Array:
        pieces = np.array_split(chain.draw(size), math.ceil(size * nodes * p / MOST_VALUES))
        return np.concatenate(
            [_along_line(large.matrix(theta), V, -theta @ contrast, s, nodes) for theta in pieces]
        )

    pilot = terms(RATIO_SWEEPS)
    if not proposals.tail_index(pilot) < proposals.LIGHT:
        return None
    ratio = Average(terms, "density ratio", cost, independent=False, margin=UNBOUNDED_MARGIN)
    return ratio.sized_by(pilot)


def _contrast(small: ColoredGraph, large: ColoredGraph) -> Array:
    """The c for which the small graph is the large one with c' theta = 0."""
    image = np.array([small.labels[members[0]] for members in large.classes])
    contrast = (image == ABSENT).astype(float)  # a class that is dropped
    if not contrast.any():
        contrast[image == np.bincount(image).argmax()] = 1, -1  # or two that are merged
    return contrast


def _along_line(K: Array, V: Array, at: Array, s: float, nodes: int) -> Array:
    """For each K, the log density of t at the given point, where it is ∝ |K + tV|^(s/2)."""
    root = np.linalg.inv(np.linalg.cholesky(K))
    eigen = np.linalg.eigvalsh(root @ V @ root.transpose(0, 2, 1))  # |K + tV| ∝ prod (1 + t eigen)
    low = -1 / eigen[:, -1:]
    high = -1 / eigen[:, :1]
    angle = (np.arange(nodes) + 0.5) * np.pi / nodes  # t = cos(angle) smooths the ends
    t = np.column_stack([at, low + (high - low) * (1 + np.cos(angle)) / 2])
    width = (high - low) / 2 * np.sin(angle) * np.pi / nodes
    with np.errstate(divide="ignore"):
        line = s / 2 * np.log(np.maximum(1 + t[:, :, None] * eigen[:, None], 0)).sum(axis=2)
    return line[:, 0] - np.logaddexp.reduce(line[:, 1:] + np.log(width), axis=1)

"""log I_G(delta, D) as a sum of log means whose errors can be trusted. A pilot chooses the way."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from cgm.core.distribution import linalg, proposals
from cgm.core.distribution.layout import layout_of
from cgm.core.distribution.slicing import WARM_UP, SliceChain
from cgm.core.evidence.averages import BLOCK, Average, Budget
from cgm.core.model.aliases import Array, Rng
from cgm.core.model.graph import ColoredGraph

SWEEPS = 300  # in the pilot of a chain
SWEEPS_PER_DRAW = 3  # about what it takes the slice chain to make one independent draw
UNBOUNDED_MARGIN = 5.0  # A pilot tends to underrate the variance of terms that have no cap.
OVERLAP = 10  # draws that a bridge's two pilots must share, for its variance to be known
SATURATED = 50.0  # So far from every log weight, a cap changes nothing.
NANOSECOND = 1e-9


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
    layout = layout_of(graph.labels)

    def log_weights(size: int) -> Array:
        return proposals.propose(layout, delta, D, size, rng)[1]

    return piloted(log_weights, costs(graph).proposal, budget)


def piloted(
    log_weights: Callable[[int], Array], cost: float, budget: Budget
) -> tuple[Average, bool]:
    """`importance`, for any source of weights."""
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
    """(S1): I = E_q[w h] / E_f[h], with h = 1 / (1 + w / c) (Meng and Wong, 1996).

    h caps the weights near c, so both means have bounded terms. Draws from f itself then measure
    the mass that the cap removed: the tail that q seldom reaches. None if f and q hardly overlap.
    """
    layout = layout_of(graph.labels)
    sweep = costs(graph).sweep
    budget.spend((WARM_UP + 2 * SWEEPS) * sweep)
    chain = SliceChain(graph, delta, D, rng)

    def at_chain(size: int) -> Array:
        return proposals.weigh(layout, delta, D, chain.draw(size), rng)

    return bridge_between(weights, at_chain, sweep)


def bridge_between(
    weights: Average, at_chain: Callable[[int], Array], sweep: float
) -> list[Average] | None:
    """`bridge`, for any chain on f that gives its draws' log weights, in `sweep` seconds each."""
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
    """(S2): I(delta + step, D) / I(delta, D), the mean of |K|^(step/2) at delta.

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

"""`sample`, and a faster chain for K than the slice sampler: independence Metropolis-Hastings.

It serves wherever an importance proposal fits the colored G-Wishart well.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgm import closed_form, gwishart
from cgm._base import autocorrelation, checks, matrices
from cgm._base.aliases import Array, Rng, Seed
from cgm._base.interrupts import interruptible
from cgm._base.layout import layout_of
from cgm.constants import proposals
from cgm.graph import ColoredGraph, matrix_for, require_rcon
from cgm.gwishart import Sampler, Stream, metropolis, require_sampler, slice_chain

# Gaps are in mixing times: over a gap of t, the correlation falls to about exp(-t).
THINS = (4, 4, 16)  # for the first try of `sample`, and for its second and third by slices
CORRELATED = 0.2  # the lag-1 autocorrelation that fails a try
CHANCE = 5  # unless it is within so many standard errors of zero
STUCK = 40  # mixing times at one matrix, after which the independence chain is given up
BLOCK = 20_000  # proposals at a time, which bounds the memory


@interruptible
def sample(
    graph: ColoredGraph,
    delta: float,
    D: ArrayLike,
    size: int = 1000,
    seed: Seed = None,
    *,
    sampler: Sampler | None = None,
) -> Array:
    """Draw matrices K from the colored G-Wishart distribution of equation (1).

    Draws are exact where the graph can be eliminated class by class. Otherwise they come from a
    Markov chain, thinned until they are nearly independent. The chain checks that they are, and
    else changes its method; a `Notice` says so if that fails too.

    Parameters
    ----------
    graph : ColoredGraph
    delta : float
        The shape, above 2. For the posterior, give delta + n.
    D : array of shape (p, p)
        Positive definite. For the posterior, give D + S. A DataFrame is matched by name.
    size : int
        The number of draws.
    seed : int or numpy.random.Generator, optional
    sampler : MassamLiGao, optional
        The paper's sampler in place of ours. Its draws come as they are, with no check.

    Returns
    -------
    array of shape (size, p, p)

    Examples
    --------
    >>> K = cgm.sample(cgm.ColoredGraph([[0, 1]], [[(0, 1)]]), 3, np.eye(2), size=5, seed=0)
    >>> K.shape, bool((K[:, 0, 0] == K[:, 1, 1]).all())
    ((5, 2, 2), True)
    """
    D = matrix_for(require_rcon(graph), matrices.positive_definite(D, "D"), "D")
    delta = checks.shape_parameter(delta)
    size = checks.count(size, "size")
    rng = checks.generator(seed)
    if sampler is not None:
        return graph.matrix(require_sampler(sampler)(graph, delta, D, rng, THINS[0])(size))
    if (steps := closed_form.eliminate(graph, delta, D)) is not None:
        return graph.matrix(closed_form.draw_exactly(steps, graph, size, rng))
    for attempt, thin in enumerate(THINS):
        chain = slice_chain if attempt else stream
        theta = chain(graph, delta, D, rng, thin)(size)
        worst = autocorrelation.lag_one(theta).max()
        if worst < max(CORRELATED, CHANCE / math.sqrt(size)):
            break
    else:
        checks.notify(
            f"Successive draws have correlations up to {worst:.2f}, so they are worth fewer than "
            f"{size} independent ones. Draw more, and thin them.",
            "convergence",
        )
    return graph.matrix(theta)


def stream(
    graph: ColoredGraph,
    delta: float,
    D: Array,
    rng: Rng,
    thin: float,
    tail: float = proposals.LIGHT,
) -> Stream:
    """The fastest sampler for this graph. `thin` is the gap between draws, in mixing times.

    The independence chain stays at a draw for as long as its weight says, so it is tried only
    where the weights' tail index is below `tail`.
    """

    def chain(*arguments: Any) -> Stream:
        pilot = proposals.propose(layout_of(graph.labels), delta, D, proposals.PILOT, rng)
        if proposals.tail_index(pilot[1]) < tail:
            return independence_chain(graph, delta, D, rng, thin, pilot)
        return slice_chain(*arguments)

    return gwishart.stream(graph, delta, D, rng, thin, chain)


def independence_chain(
    graph: ColoredGraph,
    delta: float,
    D: Array,
    rng: Rng,
    thin: float,
    pilot: tuple[Array, Array],
) -> Stream:
    """Metropolis-Hastings with the importance proposal, started from a resampled pilot draw.

    If it sticks, the slice chain supplies those draws and all later ones.
    """
    proposal = proposals.prepare(layout_of(graph.labels), delta, D)
    pilot_thetas, pilot_weights = pilot
    efficiency = proposals.efficiency(pilot_weights)
    gap = math.ceil(thin / efficiency)
    start = proposals.resample(pilot_weights, 1, rng)[0]
    theta = pilot_thetas[start].copy()
    weight = pilot_weights[start]
    block = max(1, BLOCK // gap)
    fallback: Stream | None = None

    def advance(size: int) -> Array:
        nonlocal weight
        thetas, weights = proposals.draws(proposal, size * gap, rng)
        kept, weight = metropolis(thetas, weights, gap, theta, weight, False, rng)
        return kept

    def draw(size: int) -> Array:
        nonlocal fallback
        if fallback is None:
            found = np.vstack([advance(min(block, size - t)) for t in range(0, size, block)])
            if autocorrelation.longest_stay(found) * gap * efficiency < STUCK:
                return found
            fallback = slice_chain(graph, delta, D, rng, thin)
        return fallback(size)

    return draw

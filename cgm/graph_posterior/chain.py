"""A Markov chain over colored graphs and K, by delayed acceptance.

Each draw ends a short walk that is reversible for the approximate score. The walk's end is
then accepted by the ratio of the real posterior to the approximation (Liu, 2001, Section 9.4),
which is (C1).

Both constants in that ratio are estimated afresh by importance sampling, and kept with the
state. For the posterior constant this is exact, as in any pseudo-marginal chain, and K is one
of its weighted draws. The prior constant enters as a reciprocal, whose bias is removed to second
order in its standard error. That, and the finite run, is all that is approximate.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.core.distribution import proposals
from cgm.core.distribution.layout import Layout
from cgm.core.model.aliases import Array, Rng
from cgm.core.model.graph import ABSENT
from cgm.core.runtime.compiler import inlined, kernel
from cgm.graph_posterior import running
from cgm.local_search.score import GWishart, Problem, Scored
from cgm.local_search.space import AnyColoring, Space
from cgm.local_search.walk import stretch
from cgm.models import proposals as rcor_proposals
from cgm.models.density import entry_of_K

WARM_UP = 100  # draws
USEFUL = 30  # effective draws behind each estimate of a constant
MOST = 4000  # and the most draws spent on one
HEAVIEST = 10  # stands for an infinite tail index, so that a median can be taken
# A draw costs about p^5. At p = 11, thirty take a fraction of a second, so Ctrl-C is heard soon.
TURN_WORK = 30 * 11**5


class Effort(NamedTuple):
    """The importance draws for each constant of a proposed graph."""

    prior: int  # 0 leaves out the correction
    posterior: int


class Position(NamedTuple):
    """Where a chain is."""

    graph: Scored
    log_correction: float  # rho of (C1), as it was estimated when the chain came here
    theta: Array  # a draw from the graph's posterior


class Chain:
    """One chain, and its record of the labels and of K, as upper triangles."""

    def __init__(self, space: Space, start: Scored, rng: Rng) -> None:
        self.space = space
        self.problem = space.problem
        self.rng = rng
        self.turn = math.ceil(TURN_WORK / self.problem.graphs.p**5)
        self.position = Position(start, -math.inf, start.fit.theta)
        self.restart(Effort(0, USEFUL))

    def restart(self, effort: Effort) -> None:
        """Forget the record. The next proposal is accepted, since its correction is the first."""
        self.effort = effort
        self.position = self.position._replace(log_correction=-math.inf)
        self.labels: list[NDArray[np.int16]] = []
        self.K: list[Array] = []

    def pilot(self) -> tuple[float, float, float]:
        """At the present graph: the efficiencies for the two constants, and the prior's tail."""
        prior, posterior = (
            _propose(self.position.graph.layout, self.problem.rcor, stage, MOST, self.rng)[1]
            for stage in (self.problem.prior, self.problem.posterior)
        )
        tail = min(proposals.tail_index(prior), HEAVIEST)
        return proposals.efficiency(prior), proposals.efficiency(posterior), tail

    def advance(self, draws: int) -> None:
        p = self.problem.graphs.p
        labels = np.empty((draws, p * (p + 1) // 2), np.int16)
        K = np.empty(labels.shape)
        if isinstance(self.space, AnyColoring):  # Its draws can be so cheap that Python would show.
            self.position = _advance(self.problem, self.position, self.effort, labels, K, self.rng)
        else:
            for t in range(draws):
                end = self.space.stretch(self.position.graph, self.rng)
                self.position = _settle(self.problem, self.position, end, self.effort, self.rng)
                _record(self.problem.rcor, self.position, labels[t], K[t])
        self.labels.extend(labels)
        self.K.extend(K)


@kernel
def _advance(
    problem: Problem,
    position: Position,
    effort: Effort,
    labels: NDArray[np.int16],
    K: Array,
    rng: Rng,
) -> Position:
    """Fill each row of `labels` and K with one draw."""
    for t in range(len(K)):
        position = _settle(problem, position, stretch(problem, position.graph, rng), effort, rng)
        _record(problem.rcor, position, labels[t], K[t])
    return position


@kernel
def _settle(
    problem: Problem, position: Position, other: Scored, effort: Effort, rng: Rng
) -> Position:
    """Accept or refuse the end of a walk, and draw its K."""
    layout = other.layout
    thetas, weights = _propose(layout, problem.rcor, problem.posterior, effort.posterior, rng)
    log_mean = proposals.moments(weights)[0]
    log_correction = 0.0
    if effort.prior:  # (C1)
        prior_weights = _propose(layout, problem.rcor, problem.prior, effort.prior, rng)[1]
        log_constant, share = proposals.moments(prior_weights)
        bias = (1 / share - 1) / effort.prior  # (C2)
        log_posterior = other.log_prior + log_mean - log_constant
        log_correction = log_posterior - bias - other.score
    if log_correction - math.log(rng.random()) > position.log_correction:
        k = _pick(weights, log_mean, rng)
        theta = thetas[k] if log_mean > -math.inf else other.fit.theta
        return Position(other, log_correction, theta)
    return position


@kernel
def _propose(
    layout: Layout, rcor: bool, stage: GWishart, size: int, rng: Rng
) -> tuple[Array, Array]:
    """One compiled copy, for both constants."""
    if rcor:
        return rcor_proposals.propose(layout, stage.delta, stage.D, size, rng)
    return proposals.propose(layout, stage.delta, stage.D, size, rng)


@inlined
def _pick(log_weights: Array, log_mean: float, rng: Rng) -> int:
    """An index, drawn in proportion to the weights."""
    left = rng.random() * len(log_weights)
    for k in range(len(log_weights) - 1):
        left -= math.exp(log_weights[k] - log_mean)
        if left <= 0:
            return k
    return len(log_weights) - 1


@kernel
def _record(rcor: bool, position: Position, labels: NDArray[np.int16], K: Array) -> None:
    layout = position.graph.layout
    square = layout.labels
    e = 0
    for i in range(len(square)):
        for j in range(i, len(square)):
            labels[e] = square[i, j]
            K[e] = 0.0 if square[i, j] == ABSENT else entry_of_K(rcor, layout, position.theta, i, j)
            e += 1


def start(space: Space, best: Scored, number: int, rng: Rng) -> list[Chain]:
    """Chains from the best graph of the local search, and from the far corners of the space."""
    corners = [space.score(labels) for labels in space.corners()]
    starts = [best, *(corner for corner in corners if corner.score > -math.inf)]
    return [Chain(space, starts[k % len(starts)], one) for k, one in enumerate(rng.spawn(number))]


def warm_up(chains: list[Chain], correct: bool, tick: Callable[[], object]) -> bool:
    """Reach typical graphs on the approximate score, and size the correction there.

    Returns whether the correction is rough: whether its few draws miss a tail of the weights.
    """
    running.advance(chains, WARM_UP, tick)
    *shares, tail = np.median([chain.pilot() for chain in chains], axis=0)
    prior, posterior = (math.ceil(USEFUL / max(share, USEFUL / MOST)) for share in shares)
    affordable = max(prior, posterior) < MOST
    for chain in chains:
        chain.restart(Effort(prior if correct and affordable else 0, posterior))
    return bool(correct and affordable and tail > proposals.HEAVY)

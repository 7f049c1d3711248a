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
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm._base.aliases import Array, Rng
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout
from cgm._base.notation import ABSENT
from cgm.constants import proposals, rcor_integral
from cgm.constants.density import entry_of_K
from cgm.graph_posterior.gliding import Glider
from cgm.local_search.score import Problem, Scored
from cgm.local_search.space import AnyColoring, Space
from cgm.local_search.walk import stretch
from cgm.prior import GWishart

USEFUL = 30  # effective draws behind each estimate of a constant
MOST = 4000  # and the most draws spent on one
HEAVIEST = 10  # stands for an infinite tail index, so that a median can be taken
# A draw costs about p^5. At p = 11, thirty take a fraction of a second, so Ctrl-C is heard soon.
TURN_WORK = 30 * 11**5
# For the chain of glides:
FEW = 12  # variables, up to which the walk that fits every move is used instead
GLIDING_TURN_WORK = 20 * 25**2
TUNED = 4  # glides in a draw of the warm-up
VISITS = 6  # of a draw to an edge that is as likely as not
GLIDES = (3, 20)  # the fewest and the most in a draw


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
        self.sweeps = 1  # draws for each one that is recorded
        self.turn = math.ceil(TURN_WORK / self.problem.graphs.p**5)
        self.position = Position(start, -math.inf, start.fit.theta)
        self.restart(Effort(0, USEFUL))

    def restart(self, effort: Effort) -> None:
        """Forget the record. The next proposal is accepted, since its correction is the first."""
        self.effort = effort
        self.position = self.position._replace(log_correction=-math.inf)
        self.labels: list[NDArray[np.int16]] = []
        self.K: list[Array] = []

    def burn(self, draws: int) -> None:
        """Draws of the warm-up, which need not be reversible or recorded."""
        self.advance(draws)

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
        self._fill(labels, K)
        self.labels.extend(labels)
        self.K.extend(K)

    def _fill(self, labels: NDArray[np.int16], K: Array) -> None:
        settled = self.sweeps if self.effort.prior else 1  # Uncorrected, it only draws K.
        for t in range(len(K)):
            for _ in range(settled):
                end = self.position.graph
                for _ in range(self.sweeps // settled):
                    end = self._stretch(end)
                self.position = _settle(self.problem, self.position, end, self.effort, self.rng)
            _record(self.problem.rcor, self.position, labels[t], K[t])

    def _stretch(self, graph: Scored) -> Scored:
        return self.space.stretch(graph, self.rng)


class SmallChain(Chain):
    """Over all colorings of a few variables, whose draws are so cheap that Python would show."""

    def _fill(self, labels: NDArray[np.int16], K: Array) -> None:
        self.position = _advance(self.problem, self.position, self.effort, labels, K, self.rng)


class LargeChain(Chain):
    """Over all colorings of many variables, whose walk is made of glides."""

    def __init__(self, space: Space, start: Scored, rng: Rng) -> None:
        super().__init__(space, start, rng)
        self.glider = Glider(self.problem, start)
        self.turn = math.ceil(GLIDING_TURN_WORK / self.problem.graphs.p**2)

    def burn(self, draws: int) -> None:
        graph = self.position.graph
        for _ in range(draws * TUNED):
            graph = self.glider.tune(graph, self.rng)
        self.position = self.position._replace(graph=graph)

    def _stretch(self, graph: Scored) -> Scored:
        glides = math.ceil(VISITS * self.glider.glides_per_sweep)
        for _ in range(np.clip(glides, *GLIDES)):
            graph = self.glider.glide(graph, self.rng)
        return graph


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
        return rcor_integral.propose(layout, stage.delta, stage.D, size, rng)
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


def kind_for(space: Space) -> type[Chain]:
    if not isinstance(space, AnyColoring):
        return Chain
    return SmallChain if space.problem.graphs.p <= FEW else LargeChain

"""Kernels over colored graphs and K, by delayed acceptance (Christen and Fox, 2005).

A transition first walks over graphs, reversibly for the approximate score. The walk's end is then
accepted by the ratio of the real posterior to that approximation, which is (C1).

Both constants in the ratio are estimated afresh by importance sampling, and kept with the state.
For the posterior's constant this is exact, as in any pseudo-marginal chain, and K is one of its
weighted draws. The prior's constant enters as a reciprocal, whose bias is removed to second order
in its standard error. That, and the finite run, is all that is approximate.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from cgm._base import linalg
from cgm._base.aliases import Array, Rng
from cgm._base.compiler import kernel
from cgm._base.layout import Layout
from cgm.constants import proposals
from cgm.constants.sums import Constant, log_sum_for
from cgm.constants.target import Target, log_weight, posterior_draws, precision, weighted_draws
from cgm.graph import labeled
from cgm.mcmc.driver import Draw
from cgm.spaces.space import Scored, Space, reweighted
from cgm.surrogate.gains import draw
from cgm.surrogate.informed import metropolis

USEFUL = 30  # effective draws behind each estimate of a constant
MOST = 4000  # and the most draws spent on one
HEAVIEST = 10  # stands for an infinite tail index, so that a median can be taken
REDRAWS = 20  # of a Gaussian K outside the cone, after which the mode stands in
NOTHING = np.empty(0)
# To measure the correction's bias:
REPEATS = 40
YARDSTICK_SE = 0.05
YARDSTICK_SECONDS = 2.0
SWEEPS = 3  # of the informed walk, for each draw


class Effort(NamedTuple):
    """The importance draws for each constant of a proposed graph."""

    prior: int  # 0 leaves out the correction
    posterior: int  # 0 takes K from the Gaussian at the mode


class State(NamedTuple):
    """Where a chain is."""

    graph: Scored
    log_correction: float  # rho of (C1), as it was estimated when the chain came here
    theta: Array  # a draw from the graph's posterior
    c: float  # and one of the scale of D


class DelayedAcceptance:
    """The correction, which a subclass applies to a `walk` of its own."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.effort = Effort(0, 0)
        rows, self.p = space.target.posterior.D.shape
        first = np.arange(0, rows, self.p)[:, None]
        self._i, self._j = ((first + end).ravel() for end in np.triu_indices(self.p))

    def walk(self, graph: Scored, rng: Rng) -> Scored:
        """The end of a walk that is reversible for the score, and long enough for one draw."""
        raise NotImplementedError

    def init(self, start: Scored, rng: Rng) -> State:
        """With no correction yet, so that the first proposal is accepted."""
        return State(start, -math.inf, start.fit.theta, start.fit.scale.c)

    def tune(self, state: State, rng: Rng) -> State:
        return self.init(self.walk(state.graph, rng), rng)

    def step(self, state: State, rng: Rng, repeats: int = 1) -> State:
        graph = state.graph
        for turn in range(repeats):
            graph = self.walk(graph, rng)
            if self.effort.prior or turn == repeats - 1:  # Uncorrected, this only draws K.
                proposed = self._weighed(graph, rng)
                if proposed.log_correction - math.log(rng.random()) > state.log_correction:
                    state = proposed
                graph = state.graph
        return state

    def retarget(self, state: State, target: Target, rng: Rng) -> State:
        """The present K takes the place of one importance draw, which keeps the chain exact."""
        self.space = self.space.copy(target)
        graph = self.space.score(state.graph.layout.labels)
        if not self.effort.prior:
            return state._replace(graph=graph)
        c = graph.fit.scale.c
        kept = np.array([log_weight(target, graph.layout, c, state.theta, state.c, rng)])
        log_ratio, _, _ = _importance(target, graph.layout, c, self.effort, kept, rng)
        return state._replace(graph=graph, log_correction=self._rho(graph, log_ratio))

    def record(self, state: State) -> Draw:
        """The labels and K, as the upper triangle of each group in turn."""
        layout = state.graph.layout
        K = precision(self.space.target.rcor, layout, state.theta, self.p)
        return layout.labels[self._i, self._j].astype(np.int16), K[self._i, self._j % self.p]

    def pilot(self, state: State, rng: Rng) -> tuple[float, float, float]:
        """At the present graph: the efficiencies for the two constants, and the prior's tail."""
        target = self.space.target
        layout = state.graph.layout
        prior = weighted_draws(target, target.prior, layout, MOST, rng)[1]
        posterior = posterior_draws(target, layout, state.graph.fit.scale.c, MOST, rng)[2]
        tail = min(proposals.tail_index(prior), HEAVIEST)
        return proposals.efficiency(prior), proposals.efficiency(posterior), tail

    def shortfall(self, state: State, rng: Rng) -> float:
        """At the present graph: how far the correction's log prior constant runs low, on average.

        The yardstick is the constant with an honest error, which is too slow for every step.
        """
        target = self.space.target
        layout = state.graph.layout
        constant = Constant(labeled(layout.labels), *target.prior)
        accurate = log_sum_for(target.rcor)(
            [constant], YARDSTICK_SE, rng, YARDSTICK_SECONDS, "auto"
        )
        if not math.isfinite(accurate.se):
            return math.inf
        rough = [
            _log_prior_constant(target, layout, self.effort.prior, rng) for _ in range(REPEATS)
        ]
        return float(logsumexp(accurate.value - np.array(rough)) - math.log(REPEATS))

    def _weighed(self, graph: Scored, rng: Rng) -> State:
        """A graph with its correction, and a K."""
        target = self.space.target
        c = graph.fit.scale.c
        if not self.effort.posterior:
            return State(graph, 0.0, self._gaussian(graph, rng), c)
        log_ratio, theta, c = _importance(target, graph.layout, c, self.effort, NOTHING, rng)
        theta = theta if len(theta) else graph.fit.theta
        return State(graph, self._rho(graph, log_ratio), theta, c)

    def _rho(self, graph: Scored, log_ratio: float) -> float:
        """The error of a graph's score, given the simulated log ratio of its constants: (C1)."""
        # Where there is only one graph, its prior constant cancels.
        corrected = self.effort.prior or not len(self.space.entries)
        return graph.log_prior + log_ratio - graph.score if corrected else 0.0

    def _gaussian(self, graph: Scored, rng: Rng) -> Array:
        """A theta from the Gaussian approximation, kept inside the cone."""
        mode, C, _, _ = graph.fit
        root = np.linalg.cholesky(C)
        for _ in range(REDRAWS):
            theta = mode + root @ rng.standard_normal(len(mode))
            K = precision(self.space.target.rcor, graph.layout, theta, self.p)
            if all(map(linalg.cholesky, K.reshape(-1, self.p, self.p))):
                return theta
        return mode


class InformedMetropolis(DelayedAcceptance):
    """Its walk fits every move. That is quickest for a few variables, and needs no tuning."""

    def walk(self, graph: Scored, rng: Rng) -> Scored:
        space = self.space
        before = space.log_weight(graph.layout)  # which the compiled walk does not see
        start = reweighted(graph, -before)
        steps = SWEEPS * space.sweep
        end = metropolis(space.graphs, space.target, space.moves, start, steps, 1.0, rng)
        after = space.log_weight(end.layout)
        accepted = after >= before or rng.random() < math.exp(after - before)
        return reweighted(end, after) if accepted else graph


@kernel
def _importance(
    target: Target, layout: Layout, c: float, effort: Effort, kept: Array, rng: Rng
) -> tuple[float, Array, float]:
    """The log evidence, and one of the posterior's draws of theta and c.

    The log weights in `kept` take the place of so many fresh ones. The draw is empty if all failed.
    """
    thetas, scales, weights = posterior_draws(target, layout, c, effort.posterior, rng)
    linalg.assign(weights, kept)
    log_ratio = proposals.moments(weights)[0]
    if log_ratio == -math.inf:
        return log_ratio, kept[:0], c
    for k in range(len(weights)):
        weights[k] = math.exp(weights[k] - log_ratio)
    chosen = draw(weights, float(len(weights)), rng)
    if effort.prior:
        log_ratio -= _log_prior_constant(target, layout, effort.prior, rng)
    return log_ratio, thetas[chosen].copy(), scales[chosen]


@kernel
def _log_prior_constant(target: Target, layout: Layout, size: int, rng: Rng) -> float:
    """Raised by (C2), so that its reciprocal has no bias. It is inf if every draw failed."""
    log_constant, share = proposals.moments(
        weighted_draws(target, target.prior, layout, size, rng)[1]
    )
    return log_constant + (1 / share - 1) / size if share > 0 else math.inf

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
from cgm.constants.target import (
    Target,
    log_prior_constant,
    log_weight,
    posterior_draws,
    precision,
    sliced,
    weighted_draws,
)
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
    log_constant: float = 0.0  # the estimate of the prior's that is a part of rho


class DelayedAcceptance:
    """The correction, which a subclass applies to a `walk` of its own."""

    true_draws = False  # whether K must be exact even without the correction, as more rests on it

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
        if self.true_draws:
            return self._sliced(start, None, rng)._replace(log_correction=-math.inf)
        return State(start, -math.inf, start.fit.theta, start.fit.scale.c)

    def tune(self, state: State, rng: Rng) -> State:
        return self.init(self.walk(state.graph, rng), rng)

    def step(self, state: State, rng: Rng, repeats: int = 1) -> State:
        graph = state.graph
        for turn in range(repeats):
            graph = self.walk(graph, rng)
            if self.true_draws and not self.effort.prior:
                state = self._sliced(graph, state, rng)
            elif self.effort.prior or turn == repeats - 1:  # Uncorrected, this only draws K.
                proposed = self._weighed(graph, rng)
                if proposed.log_correction - math.log(rng.random()) > state.log_correction:
                    state = proposed
                graph = state.graph
        return state

    def retarget(self, state: State, target: Target, rng: Rng) -> State:
        """The present K takes the place of one importance draw, which keeps the chain exact.

        The prior's estimate stays. D may change by a factor, or in RCOR from one diagonal to
        another, since the approximate constant follows those changes exactly.
        """
        before = self.space.target
        self.space = self.space.copy(target)
        graph = self.space.score(state.graph.layout.labels, state.graph)
        if not self.effort.prior or state.log_correction == -math.inf:
            return state._replace(graph=graph)
        layout = graph.layout
        log_constant = state.log_constant
        if target.prior.D is not before.prior.D:
            log_constant += log_prior_constant(target, layout) - log_prior_constant(before, layout)
        c = graph.fit.scale.c
        kept = np.array([log_weight(target, layout, c, state.theta, state.c, rng)])
        log_mean = _importance(target, layout, c, self.effort.posterior, kept, rng)[0]
        rho = self._rho(graph, log_mean - log_constant)
        return State(graph, rho, state.theta, state.c, log_constant)

    def precision(self, state: State) -> Array:
        """K in the data's units, with the groups one below another."""
        target = self.space.target
        return precision(target.rcor, state.graph.layout, state.theta, self.p) / target.unit

    def rescaled(self, state: State, units: Array) -> State:
        """Once each variable is divided by its unit. It takes RCOR, and no ties of vertices."""
        theta = state.theta.copy()
        theta[state.graph.layout.labels.diagonal()] += 2 * np.log(units)
        return state._replace(theta=theta)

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
        size = self.effort.posterior
        log_mean, theta, c = _importance(target, graph.layout, c, size, NOTHING, rng)
        theta = theta if len(theta) else graph.fit.theta
        log_constant = 0.0
        if self.effort.prior and log_mean > -math.inf:
            log_constant = _log_prior_constant(target, graph.layout, self.effort.prior, rng)
        return State(graph, self._rho(graph, log_mean - log_constant), theta, c, log_constant)

    def _sliced(self, graph: Scored, before: State | None, rng: Rng) -> State:
        """A graph with a true K, whose chain goes on from the last one if the graph is the same."""
        if before is None or not np.array_equal(before.graph.layout.labels, graph.layout.labels):
            before = State(graph, 0.0, self._gaussian(graph, rng), graph.fit.scale.c)
        theta, c = sliced(self.space.target, graph.layout, graph.fit, before.theta, before.c, rng)
        return State(graph, 0.0, theta, c)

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
    target: Target, layout: Layout, c: float, size: int, kept: Array, rng: Rng
) -> tuple[float, Array, float]:
    """The log of the evidence times the prior's constant, and one posterior draw of theta and c.

    The log weights in `kept` take the place of so many fresh ones. The draw is empty if all failed.
    """
    thetas, scales, weights = posterior_draws(target, layout, c, size, rng)
    linalg.assign(weights, kept)
    log_ratio = proposals.moments(weights)[0]
    if log_ratio == -math.inf:
        return log_ratio, kept[:0], c
    for k in range(len(weights)):
        weights[k] = math.exp(weights[k] - log_ratio)
    chosen = draw(weights, float(len(weights)), rng)
    return log_ratio, thetas[chosen].copy(), scales[chosen]


@kernel
def _log_prior_constant(target: Target, layout: Layout, size: int, rng: Rng) -> float:
    """Raised by (C2), so that its reciprocal has no bias. It is inf if every draw failed."""
    log_constant, share = proposals.moments(
        weighted_draws(target, target.prior, layout, size, rng)[1]
    )
    return log_constant + (1 / share - 1) / size if share > 0 else math.inf

"""A Markov chain over colored graphs and K, by delayed acceptance.

Each draw ends a short walk that is reversible for the approximate score. The walk's end is
then accepted by the ratio of the real posterior to the approximation (Liu, 2001, Section 9.4).

Both constants in that ratio are estimated afresh by importance sampling, and kept with the
state. For the posterior constant this is exact, as in any pseudo-marginal chain, and K is one
of its weighted draws. The prior constant enters as a reciprocal, whose bias is removed to second
order in its standard error. That, and the finite run, is all that is approximate.
"""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count

import numpy as np

from cgm.distribution import proposals
from cgm.distribution.mode import NO_GUESS
from cgm.model.checks import Array
from cgm.model.graph import ABSENT, ColoredGraph
from cgm.search import local
from cgm.search.score import State, Target, evaluate, log_prior
from cgm.search.walk import walk

USEFUL = 20  # effective draws behind each estimate of a constant
MOST = 4000  # and the most draws spent on one


class Chain:
    """One chain. Each draw records the labels and K, as upper triangles."""

    def __init__(self, target: Target, state: State, rng: np.random.Generator) -> None:
        self.target, self.state, self.rng, self.correct = target, state, rng, False
        self.upper = np.triu_indices(len(target.D))
        self.steps = 3 * len(self.upper[0])
        self.sizes = [4 * USEFUL] * 2
        self.weight, self.theta = -math.inf, state.theta
        self.draws: list[tuple[Array, Array]] = []

    def tune(self) -> bool:
        """Size the estimates for the present graph. False if they would cost too much."""
        labels, target, usable = self.state.labels, self.target, True
        for k, (delta, D) in enumerate((target.prior, target.posterior)):
            share = proposals.efficiency(proposals.propose(labels, delta, D, MOST, self.rng)[1])
            self.sizes[k] = math.ceil(USEFUL / max(share, USEFUL / MOST))
            usable &= share >= USEFUL / MOST
        self.weight = -math.inf
        return usable

    def advance(self, draws: int, stop: threading.Event) -> None:
        for _ in range(draws):
            if stop.is_set():
                return
            proposed = walk(self.target, self.state, self.steps, 1.0, self.rng)[0]
            weight, theta = self._weigh(proposed)
            if weight + self.rng.exponential() > self.weight:
                self.state, self.weight, self.theta = proposed, weight, theta
            labels = self.state.labels[self.upper].astype(np.int16)
            self.draws.append((labels, self.theta[labels]))

    def _weigh(self, state: State) -> tuple[float, Array]:
        """The log of the real posterior over the approximate one, and a draw of theta."""
        prior, posterior = self.target.prior, self.target.posterior
        thetas, weights = proposals.propose(state.labels, *posterior, self.sizes[1], self.rng)
        theta = state.theta
        if np.isfinite(weights).any():
            theta = np.append(thetas[proposals.resample(weights, 1, self.rng)[0]], 0.0)
        if not self.correct:
            return 0.0, theta
        below = proposals.propose(state.labels, *prior, self.sizes[0], self.rng)[1]
        if not (share := proposals.efficiency(below)):
            return -math.inf, theta
        ratio = _log_mean(weights) - _log_mean(below) - (1 / share - 1) / len(below)
        return log_prior(self.target, state.labels) + ratio - state.score, theta


def start(
    target: Target, number: int, rng: np.random.Generator, tick: Callable[[], object]
) -> list[Chain]:
    """Chains from the best graph of the local search, and from the far corners of the space."""
    p = len(target.D)
    empty = ColoredGraph.uncolored(p).labels
    full = ColoredGraph.uncolored(p, np.argwhere(np.triu(np.ones((p, p)), 1)).tolist()).labels
    tied = np.where(np.eye(p), 0, ABSENT) if target.colors else empty
    best = local.search(target, lambda *_: tick(), tick)[0].labels
    corners = [best, empty, full, tied]
    return [
        Chain(target, evaluate(target, corners[k % 4], NO_GUESS), child)
        for k, child in enumerate(rng.spawn(number))
    ]


def advance(chains: list[Chain], draws: int, tick: Callable[[], object]) -> None:
    """Run the chains side by side. The kernels release the GIL, so threads use all the cores."""
    stop = threading.Event()
    with ThreadPoolExecutor(min(len(chains), cpu_count() or 1)) as pool:
        try:
            # Short turns keep the chains level, so that an interrupt loses little.
            for done in range(0, draws, 25):
                turn = min(25, draws - done)
                list(pool.map(Chain.advance, chains, [turn] * len(chains), [stop] * len(chains)))
                tick()
        finally:
            stop.set()


def _log_mean(log_values: Array) -> float:
    return np.logaddexp.reduce(log_values) - math.log(len(log_values))

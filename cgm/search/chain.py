"""A Markov chain over colored graphs and K, by delayed acceptance.

Each draw ends a short walk that is reversible for the approximate score. The walk's end is
then accepted by the ratio of the real posterior to the approximation (Liu, 2001, Section 9.4).

Both constants in that ratio are estimated afresh by importance sampling, and kept with the
state. For the posterior constant this is exact, as in any pseudo-marginal chain, and K is one
of its weighted draws. The prior constant enters as a reciprocal, whose bias is removed to second
order in its standard error. That, and the finite run, is all that is approximate.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count

import numpy as np

from cgm.distribution import proposals
from cgm.distribution.linalg import kernel
from cgm.distribution.mode import NO_GUESS
from cgm.model.checks import Array
from cgm.model.graph import ABSENT, ColoredGraph
from cgm.search.draws import Sampled
from cgm.search.score import State, Target, evaluate, log_prior
from cgm.search.walk import walk

WARM_UP = 100
USEFUL = 30  # effective draws behind each estimate of a constant
MOST = 4000  # and the most draws spent on one


class Chain:
    """One chain, and its record of the labels and of K, as upper triangles."""

    def __init__(self, target: Target, state: State, rng: np.random.Generator) -> None:
        self.target, self.state, self.rng = target, state, rng
        self.sizes = 0, USEFUL  # draws for the prior's constant (0: no correction), the posterior's
        self.weight, self.theta = -math.inf, state.theta
        self.labels: list[Array] = []
        self.K: list[Array] = []

    def pilot(self) -> tuple[float, float, float]:
        """At the present graph: the efficiencies for the two constants, and the prior's tail."""
        prior, posterior = (
            proposals.propose(self.state.labels, *stage, MOST, self.rng)[1]
            for stage in (self.target.prior, self.target.posterior)
        )
        tail = min(proposals.tail_index(prior), 10)
        return proposals.efficiency(prior), proposals.efficiency(posterior), tail

    def advance(self, draws: int) -> None:
        self.state, self.weight, self.theta, labels, K = _advance(
            self.target, self.state, self.weight, self.theta, draws, self.sizes, self.rng
        )
        self.labels.extend(labels)
        self.K.extend(K)


@kernel
def _advance(
    target: Target, state: State, weight: float, theta: Array, draws: int, sizes: tuple[int, int],
    rng: np.random.Generator,
) -> tuple[State, float, Array, Array, Array]:  # fmt: skip
    p = len(target.D)
    entries = p * (p + 1) // 2
    labels, K = np.empty((draws, entries), np.int16), np.empty((draws, entries))
    for t in range(draws):
        other = walk(target, state, 3 * entries, 1.0, rng)[0]
        delta = target.delta + target.df
        thetas, weights = proposals.propose(other.labels, delta, target.B, sizes[1], rng)
        above, ratio = proposals.moments(weights)[0], 0.0
        if sizes[0]:
            prior = proposals.propose(other.labels, target.delta, target.D, sizes[0], rng)[1]
            below, share = proposals.moments(prior)
            bias = (1 / share - 1) / sizes[0]  # of the reciprocal
            ratio = log_prior(target, other.labels) + above - below - bias - other.score
        if ratio - math.log(rng.random()) > weight:
            state, weight, theta, left = other, ratio, other.theta, rng.random() * sizes[1]
            for k in range(sizes[1]):  # pick a draw by its weight
                if left > 0 and above > -math.inf:
                    theta, left = thetas[k], left - math.exp(weights[k] - above)
        e = 0
        for i in range(p):
            for j in range(i, p):
                u = state.labels[i, j]
                labels[t, e], K[t, e], e = u, theta[u] if u >= 0 else 0.0, e + 1
    return state, weight, theta, labels, K


def start(target: Target, best: State, number: int, rng: np.random.Generator) -> list[Chain]:
    """Chains from the best graph of the local search, and from the far corners of the space."""
    p = len(target.D)
    empty = ColoredGraph.uncolored(p).labels
    full = ColoredGraph.uncolored(p, np.argwhere(np.triu(np.ones((p, p)), 1)).tolist()).labels
    tied = np.where(np.eye(p), 0, ABSENT) if target.colors else empty
    corners = [evaluate(target, labels, NO_GUESS) for labels in (empty, full, tied)]
    starts = [best, *(state for state in corners if state.score > -math.inf)]
    return [Chain(target, starts[k % len(starts)], one) for k, one in enumerate(rng.spawn(number))]


def warm_up(chains: list[Chain], correct: bool, tick: Callable[[], object]) -> bool:
    """Reach typical graphs on the approximate score, and size the correction there.

    Returns whether the correction is rough: whether its few draws miss a tail of the weights.
    """
    advance(chains, WARM_UP, tick)
    *shares, tail = np.median([chain.pilot() for chain in chains], axis=0)
    prior, posterior = (math.ceil(USEFUL / max(share, USEFUL / MOST)) for share in shares)
    affordable = max(prior, posterior) < MOST
    for chain in chains:
        chain.sizes = prior if correct and affordable else 0, posterior
        chain.weight, chain.labels, chain.K = -math.inf, [], []
    return bool(correct and affordable and tail > proposals.HEAVY)


def advance(chains: list[Chain], draws: int, tick: Callable[[], object]) -> None:
    """Run the chains side by side. The kernels release the GIL, so threads use all the cores."""
    # A turn takes a fraction of a second, so that Ctrl-C is heard and the chains stay level.
    turn = math.ceil(30 * (11 / len(chains[0].target.D)) ** 5)
    with ThreadPoolExecutor(min(len(chains), cpu_count() or 1)) as pool:
        for done in range(0, draws, turn):
            list(pool.map(Chain.advance, chains, [min(turn, draws - done)] * len(chains)))
            tick()


def collect(chains: list[Chain]) -> Sampled:
    """The draws that all the chains have, without the first fifth."""
    length = min(len(chain.K) for chain in chains)
    kept = slice(length // 5, length)
    labels = np.concatenate([chain.labels[kept] for chain in chains])
    return Sampled(labels, np.array([chain.K[kept] for chain in chains]))

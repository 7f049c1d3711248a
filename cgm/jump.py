"""Bayes factors by reversible jump (Section 4.1) and double reversible jump (Section 4.2).

A chain moves between a small graph and a large one that has one more free element, (i, j).
The Bayes factor is the ratio of the times spent in the two. One step is:

1. Draw K from the current graph's posterior.
2. Move it to the other graph, in `log_ratios`. That gives one factor of the ratio r.
3. For the other factor, RJ takes the ratio of the prior constants. DRJ draws Psi from the other
   graph's prior, and moves it the opposite way.
4. Go to the other graph with the probability min(1, r).

Nothing in this depends on earlier steps but the current graph. So each graph prepares its ratios
ahead, in blocks, and the chain takes the next one from the graph that it is in.

The draws of K and of the auxiliary Psi come from samplers of their own, one for each graph,
which never see the jumps and have every draw used once. So the estimate converges to the Bayes
factor even where those samplers are Markov chains: thinning changes only the variance.

The large graph has one more free element than the small, Phi_ij. A move up proposes it, by
Step 1.2 for an edge or Step 3.2 for a vertex. A move down lets it be completed. Either way the
other non-free entries are then completed anew (Step 1.4, Step 2.4, Step 3.4).
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cgm._base import batches, checks
from cgm._base.aliases import Array, BoolArray, IntArray, Rng
from cgm._base.checks import InputError
from cgm._base.compiler import inlined, kernel
from cgm.cholesky import complete_in_place, log_density, powers
from cgm.closed_form import FAMILIES, closed_form
from cgm.data import Data
from cgm.estimate import Estimate, log_mean, time_ratio
from cgm.graph import ColoredGraph
from cgm.gwishart import Sampler, stream
from cgm.prior import GWishart

SMALL = 0
LARGE = 1
BLOCK = 500  # proposals are prepared this many at a time
HOPELESS = math.log(1e-9)  # an acceptance probability that no chain is long enough to meet
MOSTLY = 0.8  # With fewer hopeless proposals than this, there is little work to save.

LogConstant = Callable[[ColoredGraph, float, Array], float]  # log I_G(delta, D)


class Jump:
    """The chain on two neighboring graphs: RJ, or DRJ if `double`.

    `thin` is the samplers' gap between draws, in mixing times. `absolute` follows Step 3.4 as
    printed, which is biased; by default a completion that leaves the cone is rejected.

    `sampler` supplies the draws of K and Psi. `rough_constant` is an approximate log I_G(delta, D),
    with which DRJ saves the draws of Psi that could not matter.
    """

    def __init__(
        self,
        small: ColoredGraph,
        large: ColoredGraph,
        data: Data,
        delta: float,
        D: Array,
        rng: Rng,
        *,
        double: bool = True,
        sigma: float = 0.5,
        thin: float = 0.5,
        absolute: bool = False,
        sampler: Sampler = stream,
        rough_constant: LogConstant | None = None,
    ) -> None:
        if not are_neighbors(small, large):
            raise InputError(
                "RJ and DRJ compare neighbors only: one graph must be the other with one edge "
                'class dropped or two classes merged. For any other pair use method="auto".'
            )
        self.graphs = (small, large)
        self.prior = GWishart(float(delta), D)
        self.posterior = self.prior.given(data)
        self.rng = rng
        self.double = double
        self.sigma = checks.above(sigma, "sigma")
        self.thin = thin
        self.absolute = bool(absolute)
        self.sampler = sampler
        # Freeing the first member of a class makes another entry the new free element.
        (self.entry,) = set(large.free_elements) - set(small.free_elements)
        self.powers = (powers(small), powers(large))
        self.log_constants = self._log_constants(rough_constant if double else _exact)

    def run(self, iterations: int, burn_in: int, start: int = SMALL) -> tuple[Estimate, IntArray]:
        """The log Bayes factor of the large graph against the small, and the chain's path.

        A stuck chain gives an infinite error, and a value that serves only to choose a graph.
        """
        iterations, burn_in = checks.chain_length(iterations, burn_in)
        offers = [self.proposals(SMALL), self.proposals(LARGE)]
        seen: list[list[Array]] = [[], []]  # each graph's blocks, in case the chain sticks
        accepted = np.empty((2, BLOCK), bool)  # each graph's latest block of decisions
        used = np.full(2, BLOCK)
        path = np.empty(iterations, np.int64)
        state = (SMALL, LARGE)[start]
        done = 0
        while done < iterations:
            log_r = next(offers[state])
            seen[state].append(log_r)
            # Step 1.5, Step 3.5: accept with the probability min(1, r).
            accepted[state] = np.log(self.rng.random(BLOCK)) < log_r
            used[state] = 0
            done, state = _walk(path, done, state, accepted, used)

        found = time_ratio(path[burn_in:], "drj" if self.double else "rj")
        if found.stuck:
            found = Estimate(self.lean(seen, offers), math.inf, found.method, found.switches)
        return found, path

    def lean(self, seen: list[list[Array]], offers: list[Iterator[Array]]) -> float:
        """What a stuck chain decides by: the log ratio of the mean acceptance probabilities.

        By detailed balance that is the log Bayes factor, but a handful of draws carry the means.
        """
        up, down = (_log_acceptance(seen[g], offers[g]) for g in (SMALL, LARGE))
        return 0.0 if up == down else up - down  # Both are -inf if no proposal was in the cone.

    def proposals(self, source: int) -> Iterator[Array]:
        """log r for leaving `source`, a block at a time."""
        here = self.graphs[source]
        there = self.graphs[1 - source]
        constants = self.log_constants if source == SMALL else -self.log_constants
        posterior = self.sampler(here, *self.posterior, self.rng, self.thin)
        prior = self.sampler(there, *self.prior, self.rng, self.thin) if self.double else None
        while True:
            K = here.matrix(posterior(BLOCK))  # Step 1.1, Step 3.1
            log_r = self.log_ratios(K, source, *self.posterior)  # Step 1.2, Step 3.2
            # RJ multiplies by the ratio of the constants, and DRJ by a random stand-in for it.
            factors = np.full(BLOCK, constants)
            if prior is not None and (wanted := _need_auxiliary(log_r + constants)).any():
                Psi = there.matrix(prior(int(wanted.sum())))  # Step 1.3, Step 3.3
                # Step 1.4, Step 3.4
                factors[wanted] = self.log_ratios(Psi, 1 - source, *self.prior)
            yield log_r + factors

    def log_ratios(self, K: Array, source: int, delta: float, D: Array) -> Array:
        """Move each K from `source` to the other graph, and return its log ratio."""
        labels = self.graphs[1 - source].labels
        move = Move(source == SMALL, *self.entry, labels, self.sigma, self.absolute)
        old_exponents = self.powers[source] + delta - 2
        new_exponents = self.powers[1 - source] + delta - 2
        return log_ratios(K, move, old_exponents, new_exponents, D, self.rng)

    def _log_constants(self, log_constant: LogConstant | None) -> float:
        """The ratio of 2^|V| / I_G(delta, D), large to small. DRJ can do with NaN, for unknown."""
        if log_constant is None:
            return math.nan
        small, large = (log_constant(graph, *self.prior) for graph in self.graphs)
        if not math.isfinite(small + large):
            return math.nan
        extra = len(self.graphs[LARGE].vertex_classes) - len(self.graphs[SMALL].vertex_classes)
        return extra * math.log(2) + small - large


class Move(NamedTuple):
    """A move that frees the element Phi_ij, or gives it up."""

    up: bool  # from the small graph to the large
    i: int
    j: int
    labels: IntArray  # of the graph that the move leads to
    sigma: float
    absolute: bool  # whether to follow Step 3.4 as printed


@kernel
def log_ratios(
    Ks: Array, move: Move, old_exponents: Array, new_exponents: Array, D: Array, rng: Rng
) -> Array:
    """Move each K, and return its factor of the ratio in Step 1.5 and Step 3.5.

    With f of equation (2) and q the proposal's density, that is f(Phi*) / (f(Phi) q) going up,
    and f(Phi*) q / f(Phi) going down. It is 0 where the completion leaves the cone.
    """
    up, i, j, labels, sigma, absolute = move
    log_r = np.empty(len(Ks))
    theta = np.empty(len(D) * (len(D) + 1) // 2)
    Phis, definite = batches.cholesky(Ks)
    moved = np.empty(D.shape)  # K*
    for t in range(len(Ks)):
        log_r[t] = -math.inf
        if not definite[t]:
            continue
        Phi = Phis[t]
        log_f = log_density(Phi, Ks[t], old_exponents, D)
        old = Phi[i, j]
        if up:
            Phi[i, j] = propose_vertex(old, sigma, rng) if i == j else propose_edge(old, sigma, rng)
        if not complete_in_place(Phi, moved, labels, theta, absolute):
            continue
        log_ratio = log_density(Phi, moved, new_exponents, D) - log_f
        if up:
            log_ratio -= log_proposal(Phi[i, j], old, sigma, i == j)
        else:
            log_ratio += log_proposal(old, Phi[i, j], sigma, i == j)
        if not math.isnan(log_ratio):
            log_r[t] = log_ratio
    return log_r


@inlined
def propose_edge(mean: float, sigma: float, rng: Rng) -> float:
    """Step 1.2 and Step 2.2: Phi*_ij from the normal distribution around Phi_ij."""
    return mean + sigma * rng.standard_normal()


@inlined
def propose_vertex(mean: float, sigma: float, rng: Rng) -> float:
    """Step 3.2: Phi*_ii from the normal distribution around Phi_ii, truncated below at zero."""
    while True:
        value = mean + sigma * rng.standard_normal()
        if value > 0:
            return value


@inlined
def log_proposal(value: float, mean: float, sigma: float, truncated: bool) -> float:
    """log q(value). The truncation's normalizer depends on the mean, and so does not cancel."""
    log_q = -(((value - mean) / sigma) ** 2 + math.log(2 * math.pi * sigma**2)) / 2
    if truncated:
        log_q -= math.log(math.erfc(-mean / (sigma * math.sqrt(2))) / 2)
    return log_q


def are_neighbors(small: ColoredGraph, large: ColoredGraph) -> bool:
    """Whether `small` is `large` under one more constraint."""
    return large.dim == small.dim + 1 and large.contains(small)


@kernel
def _walk(
    path: IntArray, done: int, state: int, accepted: BoolArray, used: IntArray
) -> tuple[int, int]:
    """Extend the path until it is full, or the graph that it is in has no decision left."""
    while done < len(path) and used[state] < BLOCK:
        used[state] += 1
        if accepted[state, used[state] - 1]:
            state = 1 - state
        path[done] = state
        done += 1
    return done, state


def _need_auxiliary(log_bounds: Array) -> BoolArray:
    """Which proposals get a Psi. That is most of the work, and rescues no hopeless one (J1)."""
    hopeless = log_bounds < HOPELESS
    return ~hopeless if hopeless.mean() > MOSTLY else np.ones(len(hopeless), bool)


def _exact(graph: ColoredGraph, delta: float, D: Array) -> float:
    """The exact log I_G(delta, D), which RJ cannot do without."""
    if (value := closed_form(graph, delta, D)) is None:
        raise InputError(f'RJ needs closed forms for both graphs. {FAMILIES} Use method="drj".')
    return value


def _log_acceptance(seen: list[Array], offers: Iterator[Array]) -> float:
    """The log of the mean of min(1, r), over the blocks that were seen, and at least two."""
    blocks = seen + [next(offers) for _ in range(2 - len(seen))]
    return log_mean(np.minimum(np.concatenate(blocks), 0), "", independent=True).value

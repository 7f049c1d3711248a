"""Bayes factors by reversible jump (Section 4.1) and double reversible jump (Section 4.2).

A chain moves between a small graph and a large one that has one more free element, (i, j).
Each step draws K from the current graph's posterior and proposes the other graph. The Bayes
factor is the ratio of the times spent in the two.

The draws of K and of the auxiliary Psi come from samplers of their own, one for each graph,
which never see the jumps and have every draw used once. So the estimate converges to the Bayes
factor even where those samplers are Markov chains: thinning changes only the variance.
"""

import math
from collections.abc import Iterator

import numpy as np

from cgm.distribution import linalg
from cgm.distribution.cholesky import complete_in_place, log_density, powers
from cgm.distribution.linalg import kernel
from cgm.distribution.proposals import HEAVY
from cgm.distribution.sampler import stream
from cgm.evidence.closed_form import FAMILIES, closed_form
from cgm.evidence.estimate import Estimate, log_mean
from cgm.model import checks
from cgm.model.checks import Array, InputError
from cgm.model.data import Data
from cgm.model.graph import ColoredGraph

SMALL, LARGE = 0, 1
BLOCK = 500  # proposals are prepared this many at a time


class Jump:
    """The chain on two neighboring graphs: RJ, or DRJ if `double`.

    `thin` is the samplers' gap between draws, in mixing times. `absolute` follows Step 3.4 as
    printed, which is biased; by default a completion that leaves the cone is rejected.
    """

    def __init__(
        self, small: ColoredGraph, large: ColoredGraph, data: Data, delta: float, D: Array,
        rng: np.random.Generator, *, double: bool = True, sigma: float = 0.5, thin: float = 0.5,
        absolute: bool = False,
    ) -> None:  # fmt: skip
        if not are_neighbors(small, large):
            raise InputError(
                "RJ and DRJ compare neighbors only: one graph must be the other with one edge "
                'class dropped or two classes merged. For any other pair use method="auto".'
            )
        self.graphs, self.rng, self.double = (small, large), rng, double
        self.prior, self.posterior = (delta, D), (delta + data.df, D + data.S)
        self.sigma, self.thin, self.absolute = checks.above(sigma, "sigma"), thin, absolute
        # Freeing the first member of a class makes another entry the new free element.
        (self.entry,) = set(large.free_elements) - set(small.free_elements)
        self.labels = np.stack([g.labels for g in self.graphs])
        self.powers = np.stack([powers(g) for g in self.graphs])
        self.log_constants = 0.0 if double else self._log_constants()

    def _log_constants(self) -> float:
        """The ratio of 2^|V| / I_G(delta, D), which RJ needs and DRJ cancels."""
        small, large = (closed_form(g, *self.prior) for g in self.graphs)
        if small is None or large is None:
            raise InputError(f'RJ needs closed forms for both graphs. {FAMILIES} Use method="drj".')
        extra = len(self.graphs[LARGE].vertex_classes) - len(self.graphs[SMALL].vertex_classes)
        return extra * math.log(2) + small - large

    def log_ratios(self, K: Array, source: int, delta: float, D: Array) -> Array:
        """Move each K from `source` to the other graph, and return its log ratio."""
        exponents = self.powers + delta - 2
        return _move(
            K, source, self.labels, exponents, D, *self.entry, self.sigma, self.absolute, self.rng
        )

    def proposals(self, source: int) -> Iterator[Array]:
        """Log acceptance ratios for leaving `source`, a block at a time."""
        here, there = self.graphs[source], self.graphs[1 - source]
        # Only means of the draws matter here, so a sampler with a longer tail will do.
        posterior = stream(here, *self.posterior, self.rng, self.thin, HEAVY)
        prior = stream(there, *self.prior, self.rng, self.thin, HEAVY) if self.double else None
        while True:
            K = here.matrix(posterior(BLOCK))  # Step 1.1
            log_r = self.log_ratios(K, source, *self.posterior)  # Step 1.2
            if prior is None:
                yield log_r + (self.log_constants if source == SMALL else -self.log_constants)
            else:
                Psi = there.matrix(prior(BLOCK))  # Step 1.3
                yield log_r + self.log_ratios(Psi, 1 - source, *self.prior)  # Steps 1.4 and 1.5

    def run(self, iterations: int, burn_in: int, start: int = SMALL) -> tuple[Estimate, Array]:
        """The log Bayes factor of the large graph against the small, and the chain's path.

        A stuck chain gives an infinite error, and a value that serves only to choose a graph.
        """
        iterations, burn_in = checks.chain_length(iterations, burn_in)
        sources = [self.proposals(SMALL), self.proposals(LARGE)]
        seen: list[list[Array]] = [[], []]

        def decisions(source: int) -> Iterator[bool]:
            for log_r in sources[source]:
                seen[source].append(np.minimum(log_r, 0))
                yield from (np.log(self.rng.random(BLOCK)) < log_r).tolist()

        moves, state, states = [decisions(SMALL), decisions(LARGE)], start, []
        for _ in range(iterations):
            state ^= next(moves[state])
            states.append(state)

        path, method = np.array(states), "drj" if self.double else "rj"
        kept = path[burn_in:]
        switched = np.diff(kept) != 0
        switches = int(switched.sum())
        if switches >= 2:
            value = math.log(kept.mean() / (1 - kept.mean()))
            # Time in a graph is inverse to the rate of leaving it, and the rates are independent.
            se = math.hypot(*(_rate_error(switched[kept[:-1] == g]) for g in (SMALL, LARGE)))
            return Estimate(value, se, method, switches), path
        # Stuck: counting would give 0 or infinity. By detailed balance the Bayes factor is the
        # ratio of the mean acceptance probabilities, but a handful of draws carry those means.
        for g in (SMALL, LARGE):
            while len(seen[g]) < 2:
                seen[g].append(np.minimum(next(sources[g]), 0))
        up, down = (log_mean(np.concatenate(seen[g]), method).value for g in (SMALL, LARGE))
        lean = 0.0 if up == down else up - down  # Both are -inf if every proposal left the cone.
        return Estimate(lean, math.inf, method, switches), path


def are_neighbors(small: ColoredGraph, large: ColoredGraph) -> bool:
    """Whether `small` is `large` under one more constraint."""
    return large.dim == small.dim + 1 and large.contains(small)


def _rate_error(left: Array) -> float:
    """The standard error of a log rate of leaving."""
    binomial = math.sqrt((1 - left.mean()) / left.sum())
    if left.sum() < 4:
        return binomial
    return max(binomial, log_mean(np.where(left, 0, -np.inf), "").se)


@kernel
def _move(
    Ks: Array, source: int, labels: Array, exponents: Array, D: Array, i: int, j: int,
    sigma: float, absolute: bool, rng: np.random.Generator,
) -> Array:  # fmt: skip
    """log p(target, Phi*) / p(source, Phi), over the proposal going up, or times it going down."""
    log_r, scratch = np.empty(len(Ks)), np.empty(labels.max() + 1)
    target = 1 - source
    for t in range(len(Ks)):
        log_r[t] = -math.inf
        Phi = Ks[t].copy()
        if linalg.cholesky(Phi) == -math.inf:
            continue
        before, old = log_density(Phi, exponents[source], D), Phi[i, j]
        if source == SMALL:  # Steps 1.2 and 3.2
            Phi[i, j] = old + sigma * rng.standard_normal()
            while i == j and Phi[i, j] <= 0:
                Phi[i, j] = old + sigma * rng.standard_normal()
        if not complete_in_place(Phi, labels[target], scratch, absolute):
            continue
        log_q = -(((Phi[i, j] - old) / sigma) ** 2 + math.log(2 * math.pi * sigma**2)) / 2
        if i == j:  # The truncation's normalizer depends on the mean, and does not cancel.
            mean = old if source == SMALL else Phi[i, j]
            log_q -= math.log(math.erfc(-mean / (sigma * math.sqrt(2))) / 2)
        ratio = log_density(Phi, exponents[target], D) - before
        if not math.isnan(ratio):
            log_r[t] = ratio - log_q if source == SMALL else ratio + log_q
    return log_r

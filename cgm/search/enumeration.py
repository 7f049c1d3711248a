"""The posterior over every colored graph, for p up to 4."""

import math
from collections.abc import Callable
from itertools import permutations

import numpy as np
from scipy.special import softmax

from cgm.distribution import proposals
from cgm.distribution.mode import NO_GUESS
from cgm.evidence.constants import Constant, log_sum
from cgm.evidence.estimate import Estimate, log_mean
from cgm.model.checks import ILL_CONDITIONED, Array, InputError
from cgm.model.graph import ColoredGraph
from cgm.model.space import all_graphs
from cgm.search.draws import Enumerated
from cgm.search.moves import relabel
from cgm.search.score import Target, evaluate, log_prior

LIMIT = 4
REPLICATES = 100
MINOR = (
    0.002  # Graphs with a smaller share get one short run: a pilot would cost more than they do.
)
BUDGET = 2.0  # seconds for each constant of the others


def enumerate_graphs(
    target: Target, se: float, draws: int, rng: np.random.Generator, tick: Callable[[], object]
) -> Enumerated:
    """Simulate both constants of every graph, the more finely the more the graph matters."""
    p = len(target.D)
    graphs = [g.labels for g in all_graphs(p) if target.colors or g.dim == p + len(g.edges)]
    rough = softmax([evaluate(target, labels, NO_GUESS).score for labels in graphs])
    first, orbit = np.unique(_orbits(graphs, target.D), return_inverse=True)

    def constants(which: Array, shares: Array, delta: float, D: Array) -> Array:
        """Row 0 holds the estimates. The other rows add their errors again, to propagate them."""
        found = []
        for g, share in zip(which, shares, strict=True):
            tick()
            # These errors add up to at most se / 8 on any probability.
            wanted = min(0.1, se / 6 / np.sqrt(share + 1e-12))
            estimate = _log_constant(graphs[g], delta, D, wanted, share < MINOR, rng)
            found.append((estimate.value, estimate.se))
        value, error = np.array(found).T
        return np.vstack([value, value + error * rng.standard_normal((REPLICATES, len(which)))])

    scores = constants(np.arange(len(graphs)), rough, *target.posterior)
    scores -= constants(first, np.bincount(orbit, rough), *target.prior)[:, orbit]
    weights = softmax(scores + [log_prior(target, labels) for labels in graphs], axis=1)
    upper, K = np.triu_indices(p), []
    for labels, size in zip(graphs, rng.multinomial(draws, weights[0]), strict=True):
        if size:
            thetas, log_weights = proposals.propose(labels, *target.posterior, 200 + 20 * size, rng)
            chosen = thetas[proposals.resample(log_weights, size, rng)]
            K.append(np.column_stack([chosen, np.zeros(size)])[:, labels[upper]])
    labels = np.array([g[upper] for g in graphs])
    return Enumerated(labels, rng.permutation(np.vstack(K))[None], weights)


def _log_constant(
    labels: Array, delta: float, D: Array, se: float, minor: bool, rng: np.random.Generator
) -> Estimate:
    if minor:  # On so few vertices, the weights' variance is about 1 or less.
        log_weights = proposals.propose(labels, delta, D, math.ceil(1 / se**2), rng)[1]
        found = log_mean(log_weights, "importance", independent=True)
        if math.isfinite(found.se):
            return found
    found = log_sum([Constant(ColoredGraph.from_labels(labels), delta, D)], se, rng, BUDGET)
    if not math.isfinite(found.se):
        raise InputError(ILL_CONDITIONED)
    return found


def _orbits(graphs: list[Array], D: Array) -> Array:
    """For each graph, the first that relabels it. With D unchanged, they share a prior constant."""
    squares = [np.ix_(order, order) for order in permutations(range(len(D)))]
    symmetries = [square for square in squares if np.array_equal(D[square], D)]
    nothing = np.empty((0, 2), np.int64)
    first: dict[bytes, int] = {}
    for g, labels in enumerate(graphs):
        if labels.tobytes() not in first:
            for square in symmetries:
                first[relabel(labels[square].copy(), nothing, 0).tobytes()] = g
    return np.array([first[labels.tobytes()] for labels in graphs])

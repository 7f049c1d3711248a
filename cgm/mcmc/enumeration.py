"""The posterior over every graph of a space, which a few variables allow."""

import math
from itertools import permutations

import numpy as np
from scipy.special import softmax
from tqdm import tqdm

from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.checks import ILL_CONDITIONED, InputError
from cgm._base.layout import Layout, layout_of, renumbered
from cgm._base.notation import ABSENT
from cgm.constants import proposals
from cgm.constants.evidence import remaining, scale_factor
from cgm.constants.sums import Constant, log_sum_for
from cgm.constants.target import Target, posterior_at, posterior_draws, weighted_draws
from cgm.counting import all_graphs
from cgm.estimate import Estimate, log_mean
from cgm.graph import labeled
from cgm.mcmc.draws import Enumerated
from cgm.spaces.space import Scored, Space

DRAWS = 4000  # of K, which put an interval's ends within a few percent of its width
REPLICATES = 100  # of the constants' errors, from which those of the probabilities come
MINOR = 0.002  # Graphs with a smaller share get one short run: a pilot would cost more.
BUDGET = 2.0  # seconds for each constant of the others
ROUGHEST = 0.1  # error for any constant
FINER = 6  # Errors of se / (FINER sqrt(share)) add up to at most se / 8 on any probability.
# K is resampled from weighted draws, and so many are proposed that few are taken twice:
LEAST_PROPOSED = 200
PROPOSED_PER_DRAW = 20


def enumerate_graphs(space: Space, se: float, rng: Rng, bar: tqdm) -> Enumerated:
    """Simulate both constants of every graph, the more finely the more the graph matters."""
    target = space.target
    p = space.p
    layouts = (layout_of(graph.labels) for graph in all_graphs(p))
    graphs = [layout for layout in layouts if space.log_prior(layout) > -math.inf]
    scored = [space.score(g.labels) for g in graphs]
    rough = softmax([one.score for one in scored])
    first, orbit = np.unique(_orbits(graphs, target.prior.D), return_inverse=True)
    bar.total = len(graphs) + len(first)

    def constants(which: IntArray, shares: Array, after: bool) -> Array:
        """Row 0 holds the estimates. The other rows add their errors again, to propagate them."""
        found = []
        for g, share in zip(which, shares, strict=True):
            bar.update()
            wanted = min(ROUGHEST, se / FINER / math.sqrt(share)) if share else ROUGHEST
            estimate = _log_constant(scored[g], target, after, wanted, share < MINOR, rng)
            found.append((estimate.value, estimate.se))
        value, error = np.array(found).T
        return np.vstack([value, value + error * rng.standard_normal((REPLICATES, len(which)))])

    scores = constants(np.arange(len(graphs)), rough, True)
    scores -= constants(first, np.bincount(orbit, rough).astype(float), False)[:, orbit]
    weights = softmax(scores + [one.log_prior for one in scored], axis=1)
    sizes = rng.multinomial(DRAWS, weights[0])
    K = [_draw(g, target, n, rng) for g, n in zip(scored, sizes, strict=True) if n]
    upper = np.triu_indices(p)
    labels = np.array([g.labels[upper] for g in graphs])
    return Enumerated(labels, rng.permutation(np.vstack(K))[None], weights)


def _draw(graph: Scored, target: Target, size: int, rng: Rng) -> Array:
    """Upper triangles of K."""
    layout = graph.layout
    proposed = LEAST_PROPOSED + PROPOSED_PER_DRAW * size
    thetas, _, log_weights = posterior_draws(target, layout, graph.fit.scale.c, proposed, rng)
    chosen = thetas[proposals.resample(log_weights, size, rng)]
    i, j = np.triu_indices(len(layout.labels))
    K = np.where(layout.labels == ABSENT, 0.0, chosen[:, layout.labels])
    if not target.rcor:
        return K[:, i, j]
    return np.where(i == j, 1.0, K[:, i, j]) * np.exp((K[:, i, i] + K[:, j, j]) / 2)


def _log_constant(
    graph: Scored, target: Target, after: bool, se: float, minor: bool, rng: Rng
) -> Estimate:
    """The prior's constant, or the evidence times it if this is `after` the data."""
    c = graph.fit.scale.c
    if minor:  # On so few vertices, the weights' variance is about 1 or less.
        size = math.ceil(1 / se**2)
        if after:
            log_weights = posterior_draws(target, graph.layout, c, size, rng)[2]
        else:
            log_weights = weighted_draws(target, target.prior, graph.layout, size, rng)[1]
        found = log_mean(log_weights, "importance", independent=True)
        if math.isfinite(found.se):
            return found
    colored = labeled(graph.layout.labels)
    constant = Constant(colored, *(posterior_at(target, c) if after else target.prior))
    found = log_sum_for(target.rcor)([constant], remaining(target, se), rng, BUDGET, "auto")
    if after:
        found += scale_factor(target, colored, c, se, rng, BUDGET)
    if not math.isfinite(found.se):
        raise InputError(ILL_CONDITIONED)
    return found


def _orbits(graphs: list[Layout], D: Array) -> IntArray:
    """For each graph, the first that relabels it. With D unchanged, they share a prior constant."""
    squares = [np.ix_(order, order) for order in permutations(range(len(D)))]
    symmetries = [square for square in squares if np.array_equal(D[square], D)]
    first: dict[bytes, int] = {}
    for g, (labels, *_) in enumerate(graphs):
        if labels.tobytes() not in first:
            for square in symmetries:
                first[renumbered(labels[square].copy()).tobytes()] = g
    return np.array([first[g.labels.tobytes()] for g in graphs])

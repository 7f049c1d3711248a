"""The prior over colored graphs: (G1) and (G2).

In the "adaptive" prior each edge is present with one unknown probability, uniform up to 1/2.
Up to 1, it would favor the complete graph over every other dense one. The vertices, and the
edges, then have no ties with probability 1/2, and else follow Gnedin's (2010) random partition
with gamma = 1/2, whose number of classes has a heavy tail. So the data can choose few colors,
many, or none.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, gammaln

from cgm._base.aliases import Array, IntArray
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout, member
from cgm.spaces.prior import FORBIDDEN, REQUIRED, Prior, known_edges


class GraphPrior(NamedTuple):
    p: int
    by_edges: Array  # the log probability of a set of edges, by its size
    colors: bool  # whether ties are allowed
    clustered: bool  # whether colorings follow (G2), or are all alike
    log_gammas: Array  # of 0, 1/2, 1, 3/2, ..., which a walk would work out again and again
    known: IntArray  # (p, p): REQUIRED, FORBIDDEN or 0
    required: int  # the number of such edges


def graph_prior(prior: Prior, variables: Sequence[str]) -> GraphPrior:
    return over_known(known_edges(prior, variables), bool(prior.colors), prior.graphs != "uniform")


def over_known(known: IntArray, colors: bool, adaptive: bool) -> GraphPrior:
    """The known edges are left out of (G1), so that they say nothing about the others."""
    p = len(known)
    pairs = p * (p - 1) // 2
    required = int((known == REQUIRED).sum()) // 2
    undecided = pairs - int(np.count_nonzero(known)) // 2
    by_edges = np.full(pairs + 1, -np.inf)
    by_edges[required : required + undecided + 1] = _log_edge_sets(undecided) if adaptive else 0
    log_gammas = gammaln(np.arange(2 * (p + pairs) + 3) / 2)
    return GraphPrior(p, by_edges, colors, colors and adaptive, log_gammas, known, required)


@kernel
def log_prior(graphs: GraphPrior, layout: Layout) -> float:
    """log p(G). It is 0 for the uniform prior, and -inf against what is known."""
    required = 0
    for e in range(len(layout.members)):
        i, j, _ = member(layout.members, e)
        required += graphs.known[i, j] == REQUIRED
        if graphs.known[i, j] == FORBIDDEN:
            return -math.inf
    if required < graphs.required or (
        len(layout.sizes) < len(layout.members) and not graphs.colors
    ):
        return -math.inf
    edges = len(layout.members) - graphs.p
    edge_classes = len(layout.sizes) - layout.vertex_classes
    total = log_prior_of_counts(graphs, edges, layout.vertex_classes, edge_classes)
    for u in range(len(layout.sizes)):
        total += log_prior_of_size(graphs, layout.sizes[u])
    return total


@inlined
def log_prior_of_counts(
    graphs: GraphPrior, edges: int, vertex_classes: int, edge_classes: int
) -> float:
    """The part of log p(G) that does not depend on the classes' sizes."""
    total = graphs.by_edges[edges]
    if graphs.clustered:
        total += _log_partition(graphs, graphs.p, vertex_classes)
        total += _log_partition(graphs, edges, edge_classes)
    return total


@inlined
def log_prior_of_size(graphs: GraphPrior, size: float) -> float:
    """The part that each class adds."""
    return _log_gamma(graphs, size + 1) if graphs.clustered else 0.0


@inlined
def _log_partition(graphs: GraphPrior, m: int, k: int) -> float:
    """(G2) for m items in k classes, without the factorials of the sizes."""
    if m == 0:
        return 0.0
    if k == m:
        return math.log(m / (2 * m - 1))
    above = _log_gamma(graphs, k) + _log_gamma(graphs, k - 0.5) + _log_gamma(graphs, m - k + 0.5)
    below = _log_gamma(graphs, m) + _log_gamma(graphs, m + 0.5)
    return above - below - math.log(16 * math.pi) / 2


@inlined
def _log_gamma(graphs: GraphPrior, x: float) -> float:
    return graphs.log_gammas[int(2 * x)]


def _log_edge_sets(pairs: int) -> Array:
    """(G1) for each number of edges, as a beta function times a binomial tail."""
    e = np.arange(pairs + 1)
    log_pmf = -betaln(e + 2, pairs - e + 1) - math.log(pairs + 2) - pairs * math.log(2)
    return betaln(e + 1, pairs - e + 1) + np.logaddexp.accumulate(log_pmf[::-1])[::-1]

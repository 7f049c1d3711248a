"""The change in the score for every move of one block, without fitting any of them: (F1) to (F4).

Under the Gaussian approximation at the mode, a move has two steps with closed forms. First the
block is freed from its class. Then it is tied again, to another class or to zero.
"""

import math
from typing import NamedTuple

import numpy as np

from cgm._base import linalg
from cgm._base.aliases import Array, IntArray
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout, member
from cgm._base.notation import ABSENT
from cgm.constants.density import coupling, slope
from cgm.local_search.graph_prior import GraphPrior, log_prior_of_counts, log_prior_of_size
from cgm.local_search.score import Gaussian, Problem, Scored
from cgm.spaces.prior import FORBIDDEN, REQUIRED

# kappa of (F4). A Wishart's diagonal entry has twice the variance of its off-diagonal ones. A tied
# edge has less room than 1 suggests. These only order the moves, and never decide one.
VERTEX_SPREAD = 2.0
EDGE_SPREAD = 0.4
ROUNDED = 1e-12  # the least share of a sum that a difference from it is trusted to hold
TINY = 1e-300  # keeps a variance that has rounded to zero out of the logarithm


class Forecast(NamedTuple):
    """The three arrays have one place for each label that the block can take."""

    labels: IntArray
    fit: Array  # the change in log I_G(posterior)
    gain: Array  # the change in the score
    here: int  # the place of the label that leaves the graph as it is
    value: float  # of the block, if it were free
    variance: float  # of that value


class Freed(NamedTuple):
    """The posterior with one more parameter, eta, which is added to the block's entries."""

    eta: float  # its mean
    variance: float
    r: Array  # theta falls by r for each unit of eta
    fit: float  # the change in log I_G(posterior)


@kernel
def forecast(problem: Problem, scored: Scored, block: IntArray) -> Forecast:
    layout = scored.layout
    new = len(layout.sizes)
    own = layout.labels[block[0, 0], block[0, 1]]
    whole = own != ABSENT and layout.sizes[own] == len(block)
    freed = Freed(0.0, 0.0, np.zeros(new), 0.0)  # A whole class is free already.
    if not whole:
        freed = _free(problem, layout, scored.fit, block, freed.r)

    labels = _options(problem.graphs, layout, block, own, whole)
    gain = _prior_terms(problem, scored, block, labels)
    fit = np.empty(len(labels))
    here = 0
    for k in range(len(labels)):
        fit[k] = freed.fit
        if labels[k] != new:
            mean, variance = _contrast(scored.fit, freed, own, labels[k])
            fit[k] += _log_density_at_zero(mean, variance)  # (F3)
        gain[k] += fit[k]
        if labels[k] == (new if whole else own):
            here = k
    base = gain[here]
    for k in range(len(labels)):
        gain[k] -= base
    value, variance = _contrast(scored.fit, freed, own, ABSENT)
    return Forecast(labels, fit, gain, here, value, variance)


@inlined
def _free(problem: Problem, layout: Layout, fit: Gaussian, block: IntArray, r: Array) -> Freed:
    """(F1): one Newton step for eta. It fills r, which must be zero."""
    s = problem.s[0]
    rcor = problem.rcor
    gradient = 0.0
    own_information = 0.0
    h = np.zeros(len(r))  # the information that eta shares with each theta_u
    for e in range(len(block)):
        i = block[e, 0]
        j = block[e, 1]
        gradient += slope(rcor, s, fit.at, 0, i, j)
        for f in range(len(block)):
            own_information += s * coupling(rcor, fit.at, 0, i, j, block[f, 0], block[f, 1])
        for f in range(len(layout.members)):
            k, l, u = member(layout.members, f)
            h[u] += s * coupling(rcor, fit.at, 0, i, j, k, l)
    _add_product(r, fit.C, h)
    variance = 1 / max(own_information - linalg.dot(h, r), ROUNDED * own_information)
    eta = gradient * variance
    return Freed(eta, variance, r, -_log_density_at_zero(eta, variance))


@inlined
def _add_product(r: Array, C: Array, h: Array) -> None:
    """r += C h, for a symmetric C."""
    for u in range(len(h)):
        for v in range(np.uint64(len(h))):
            r[v] += C[u, v] * h[u]


@inlined
def _contrast(fit: Gaussian, freed: Freed, own: int, other: int) -> tuple[float, float]:
    """(F2): the mean and variance of theta_own + eta - theta_other, where theta_ABSENT is 0."""
    mean = 0.0
    variance = 0.0
    gamma = 1.0  # the contrast's slope in eta
    if own != ABSENT:
        mean += fit.theta[own]
        variance += fit.C[own, own]
        gamma -= freed.r[own]
    if other != ABSENT:
        mean -= fit.theta[other]
        variance += fit.C[other, other]
        gamma += freed.r[other]
        if own != ABSENT:
            variance -= 2 * fit.C[own, other]
    return mean + gamma * freed.eta, max(variance + gamma**2 * freed.variance, TINY)


@inlined
def _log_density_at_zero(mean: float, variance: float) -> float:
    return -(mean * mean / variance + math.log(2 * math.pi * variance)) / 2


@inlined
def _options(
    graphs: GraphPrior, layout: Layout, block: IntArray, own: int, whole: bool
) -> IntArray:
    """The labels that the block can take: ABSENT for edges, the classes of its kind, a new one."""
    new = len(layout.sizes)
    vertex = block[0, 0] == block[0, 1]
    required = vertex
    forbidden = False
    for e in range(len(block)):
        required |= graphs.known[block[e, 0], block[e, 1]] == REQUIRED
        forbidden |= graphs.known[block[e, 0], block[e, 1]] == FORBIDDEN
    labels = np.empty(new + 2, np.int64)
    count = 0
    for u in range(ABSENT, 0 if forbidden else new + 1):
        if u == ABSENT:
            allowed = not required
        elif u < new:
            same_kind = (u < layout.vertex_classes) == vertex
            allowed = graphs.colors and same_kind and not (whole and u == own)
        else:
            allowed = True
        if allowed:
            labels[count] = u
            count += 1
    return labels[:count]


@inlined
def _prior_terms(problem: Problem, scored: Scored, block: IntArray, labels: IntArray) -> Array:
    """(F4): log p(G) - log I_G(prior) after each move, roughly, and up to a constant."""
    graphs = problem.graphs
    layout = scored.layout
    m = len(block)
    new = len(layout.sizes)
    own = layout.labels[block[0, 0], block[0, 1]]
    vertex = int(block[0, 0] == block[0, 1])

    # The counts with the block present, and in no class.
    edges = len(layout.members) - graphs.p + (m if own == ABSENT else 0)
    vertex_classes = layout.vertex_classes
    edge_classes = new - vertex_classes
    if own != ABSENT and layout.sizes[own] == m:
        vertex_classes -= vertex
        edge_classes -= 1 - vertex

    # A class's prior variance is about spread / tightness. D carries the units of K.
    kappa = VERTEX_SPREAD if vertex else EDGE_SPREAD
    spread = kappa * (problem.prior.delta - 2 + 2 * new / graphs.p)
    scale = prior_scales(problem, scored)
    tightness = np.zeros(new + 1)  # of each class, and last of the block
    for e in range(len(layout.members)):
        i, j, u = member(layout.members, e)
        tightness[u] += scale[i] * scale[j]
    for e in range(m):
        tightness[new] += scale[block[e, 0]] * scale[block[e, 1]]

    terms = np.empty(len(labels))
    joined = math.nan  # the same for every class, and defined only if there is one
    for k in range(len(labels)):
        u = labels[k]
        if u == ABSENT:
            terms[k] = log_prior_of_counts(graphs, edges - m, vertex_classes, edge_classes)
        elif u == new:
            terms[k] = log_prior_of_counts(
                graphs, edges, vertex_classes + vertex, edge_classes + 1 - vertex
            )
            terms[k] += _class_term(graphs, float(m), spread / tightness[new])
        else:
            if math.isnan(joined):
                joined = log_prior_of_counts(graphs, edges, vertex_classes, edge_classes)
            size = layout.sizes[u]
            others = tightness[u]
            if u == own:
                size -= m
                others = max(others - tightness[new], ROUNDED * others)
            terms[k] = joined - _class_term(graphs, size, spread / others)
            terms[k] += _class_term(graphs, size + m, spread / (others + tightness[new]))
    return terms


@inlined
def prior_scales(problem: Problem, scored: Scored) -> Array:
    """The D_ii of (F4). RCOR's theta has no units, so there they are multiplied by K_ii."""
    D = problem.prior.D
    rows, p = D.shape
    scale = np.empty(rows)
    for i in range(rows):
        scale[i] = D[i, i % p]
        if problem.rcor:
            scale[i] *= scored.fit.at.B[i, i % p] / problem.posterior.D[i, i % p]
    return scale


@inlined
def _class_term(graphs: GraphPrior, size: float, variance: float) -> float:
    """A class's term in log p(G), less that of a Gaussian with this variance in log I_G(prior)."""
    return log_prior_of_size(graphs, size) - math.log(2 * math.pi * variance) / 2

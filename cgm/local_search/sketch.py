"""The posterior with its log density replaced by a quadratic, in which no move needs a fit.

Choosing a colored graph is then a linear regression, (L1). A move frees a block and ties it again,
and each step changes the mean and the covariance of theta by rank one: (L2) and (L3).
"""

from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, IntArray
from cgm._base.compiler import inlined
from cgm._base.layout import Layout, member
from cgm._base.notation import ABSENT
from cgm.constants.density import Point, coupling
from cgm.local_search.forecast import ROUNDED
from cgm.local_search.score import Problem, Scored
from cgm.mle import partial_correlation
from cgm.prior import GWishart

ROOM = 64  # classes that a sketch can gain, beyond one for each variable
MEMBERS, DIM, VERTEX_CLASSES = range(3)  # the places in `counts`


class Anchor(NamedTuple):
    """The quadratic (L1), by the point at which it touches the log density."""

    rcor: bool
    prior: GWishart
    s: float
    at: Point
    y: Array  # (p, p)
    rho: Array  # (p, p): the partial correlations there
    log_K: Array  # RCOR's theta for each vertex, and zeros in RCON
    scale: Array  # the D_ii of (F4)


class Sketch(NamedTuple):
    """A graph and its Gaussian posterior, which moves change in place.

    The classes are in no order, and the arrays have room for more than `counts` says there are.
    """

    labels: IntArray
    members: IntArray  # rows (i, j, u), the vertices first
    counts: IntArray
    sizes: Array
    tightness: Array  # the sum of D_ii D_jj over each class
    vertex: IntArray  # 1 for a class of vertices
    theta: Array
    C: Array
    h: Array  # work space
    r: Array  # of (F1), for the block that was last looked at


def anchor_of(problem: Problem, scored: Scored) -> Anchor:
    """At a graph's mode, where its fit is also that of its sketch."""
    at = scored.fit.at
    if not problem.rcor:
        labels = scored.layout.labels
        at = at._replace(K=np.where(labels == ABSENT, 0.0, scored.fit.theta[labels]))
    return anchor_at(problem, at)


def anchor_at(problem: Problem, at: Point) -> Anchor:
    """(L1). The point need not be the mode of any graph."""
    s = problem.s[0]
    C, Sigma, B = at
    y = 2 * s * Sigma - B
    x = np.zeros(len(y))
    scale = np.diag(problem.prior.D).copy()
    if problem.rcor:
        K_diagonal = np.diag(B) / np.diag(problem.posterior.D)
        scale *= K_diagonal
        x = np.log(K_diagonal)
        y += s * (Sigma * np.add.outer(x, x) / 2 - np.einsum("ik,kj", Sigma, Sigma))
        curved = s * (x + (Sigma * C * x).sum(axis=1)) / 2
        np.fill_diagonal(y, curved + s * (2 - np.diag(Sigma)) - (C * B).sum(axis=1))
    y.flat[:: len(y) + 1] /= 2
    return Anchor(problem.rcor, problem.prior, s, at, y, partial_correlation(C), x, scale)


@inlined
def sketch_of(anchor: Anchor, layout: Layout, theta: Array, C: Array) -> Sketch:
    """A copy with room to grow. theta and C must be the graph's under this anchor."""
    p = len(layout.labels)
    dim = len(theta)
    room = dim + p + ROOM
    counts = np.empty(3, np.int64)
    counts[MEMBERS] = len(layout.members)
    counts[DIM] = dim
    counts[VERTEX_CLASSES] = layout.vertex_classes
    sketch = Sketch(
        layout.labels.copy(),
        np.empty((p * (p + 1) // 2, 3), np.int64),
        counts,
        np.zeros(room),
        np.zeros(room),
        np.empty(room, np.int64),
        np.empty(room),
        np.empty((room, room)),
        np.empty(room),
        np.empty(room),
    )
    edges = 0
    for e in range(len(layout.members)):
        i, j, u = member(layout.members, e)
        _write(sketch.members, i if i == j else p + edges, i, j, u)
        edges += i != j
        sketch.sizes[u] += 1
        sketch.tightness[u] += anchor.scale[i] * anchor.scale[j]
        sketch.vertex[u] = i == j
    for u in range(dim):
        sketch.theta[u] = theta[u]
        for v in range(np.uint64(dim)):
            sketch.C[u, v] = C[u, v]
    return sketch


@inlined
def is_whole(sketch: Sketch, block: IntArray) -> bool:
    own = sketch.labels[block[0, 0], block[0, 1]]
    return own != ABSENT and sketch.sizes[own] == len(block)


@inlined
def newton_step(anchor: Anchor, sketch: Sketch, block: IntArray) -> tuple[float, float]:
    """(F1): the mean and the variance of eta. It fills `sketch.r`."""
    dim = np.uint64(sketch.counts[DIM])
    h = sketch.h
    r = sketch.r
    for u in range(dim):
        h[u] = 0.0
        r[u] = 0.0
    if is_whole(sketch, block):  # It is free already.
        return 0.0, 0.0
    gradient = 0.0
    own_information = 0.0
    for e in range(len(block)):
        i = block[e, 0]
        j = block[e, 1]
        gradient += anchor.y[i, j]
        _add_couplings(anchor, sketch, i, j)
        for f in range(len(block)):
            own_information += coupling(anchor.rcor, anchor.at, 0, i, j, block[f, 0], block[f, 1])
    own_information *= anchor.s
    for u in range(dim):
        h[u] *= anchor.s
        gradient -= h[u] * sketch.theta[u]
    _multiply(r, sketch.C, h, dim)
    left = own_information
    for u in range(dim):
        left -= h[u] * r[u]
    variance = 1 / max(left, ROUNDED * own_information)
    return gradient * variance, variance


@inlined
def _add_couplings(anchor: Anchor, sketch: Sketch, i: int, j: int) -> None:
    """h_u += the sum of `coupling` over class u. The edges, which are most, skip its branches."""
    Sigma = anchor.at.Sigma
    members = sketch.members
    p = len(Sigma)
    general = sketch.counts[MEMBERS] if anchor.rcor and i == j else p
    for f in range(general):
        k, l, u = member(members, f)
        sketch.h[u] += coupling(anchor.rcor, anchor.at, 0, i, j, k, l)
    half = 0.5 if i == j else 1.0
    a = np.uint64(i)
    b = np.uint64(j)
    for row in range(np.uint64(general), np.uint64(sketch.counts[MEMBERS])):
        c = np.uint64(members[row, 0])
        d = np.uint64(members[row, 1])
        value = Sigma[a, c] * Sigma[b, d] + Sigma[a, d] * Sigma[b, c]
        sketch.h[np.uint64(members[row, 2])] += half * value


@inlined
def _multiply(r: Array, C: Array, h: Array, dim: np.uint64) -> None:
    """r += C h. Four rows at a time spare three quarters of the traffic to r."""
    whole = np.int64(dim) // 4 * 4
    for u in range(0, whole, 4):
        a, b, c, d = h[u], h[u + 1], h[u + 2], h[u + 3]
        for v in range(dim):
            r[v] += (a * C[u, v] + b * C[u + 1, v]) + (c * C[u + 2, v] + d * C[u + 3, v])
    for u in range(whole, np.int64(dim)):
        a = h[u]
        for v in range(dim):
            r[v] += a * C[u, v]


@inlined
def move(
    anchor: Anchor, sketch: Sketch, block: IntArray, label: int, eta: float, variance: float
) -> None:
    """Give the block this label, where `dim` means a class of its own. It follows `newton_step`."""
    alone = label == sketch.counts[DIM]
    if not is_whole(sketch, block):
        _free(anchor, sketch, block, eta, variance)
    if not alone:
        _tie(sketch, sketch.labels[block[0, 0], block[0, 1]], label)


@inlined
def _free(anchor: Anchor, sketch: Sketch, block: IntArray, eta: float, variance: float) -> None:
    """(L2): the block becomes the last class."""
    labels, members, counts, sizes, tightness, vertex, theta, C, _, r = sketch
    new = counts[DIM]
    own = labels[block[0, 0], block[0, 1]]
    theta[new] = 0.0 if own == ABSENT else theta[own]
    for u in range(new):
        C[new, u] = 0.0 if own == ABSENT else C[own, u]
        C[u, new] = C[new, u]
    C[new, new] = 0.0 if own == ABSENT else C[own, own]
    r[new] = (0.0 if own == ABSENT else r[own]) - 1
    counts[DIM] += 1
    _update(sketch, r, -eta, variance)

    sizes[new] = len(block)
    tightness[new] = 0.0
    vertex[new] = block[0, 0] == block[0, 1]
    counts[VERTEX_CLASSES] += vertex[new]
    for e in range(len(block)):
        i = block[e, 0]
        j = block[e, 1]
        labels[i, j] = new
        labels[j, i] = new
        tightness[new] += anchor.scale[i] * anchor.scale[j]
        if own == ABSENT:
            _write(members, counts[MEMBERS], i, j, new)
            counts[MEMBERS] += 1
    if own != ABSENT:
        sizes[own] -= len(block)
        tightness[own] = max(tightness[own] - tightness[new], ROUNDED * tightness[own])
        for e in range(counts[MEMBERS]):
            if members[e, 2] == own:
                members[e, 2] = labels[members[e, 0], members[e, 1]]


@inlined
def _tie(sketch: Sketch, own: int, other: int) -> None:
    """(L3): class `own` joins `other`, or is dropped. The last class takes its number."""
    labels, members, counts, sizes, tightness, vertex, theta, C, c, _ = sketch
    last = counts[DIM] - 1
    for u in range(last + 1):
        c[u] = C[own, u] - (0.0 if other == ABSENT else C[other, u])
    mean = theta[own] - (0.0 if other == ABSENT else theta[other])
    variance = max(c[own] - (0.0 if other == ABSENT else c[other]), ROUNDED * C[own, own])
    _update(sketch, c, -mean / variance, -1 / variance)

    if other != ABSENT:
        sizes[other] += sizes[own]
        tightness[other] += tightness[own]
    counts[VERTEX_CLASSES] -= vertex[own]
    counts[DIM] = last
    for e in range(counts[MEMBERS] - 1, -1, -1):
        if members[e, 2] in (own, last):
            i, j, u = member(members, e)
            u = other if u == own else u
            u = own if u == last else u
            labels[i, j] = u
            labels[j, i] = u
            members[e, 2] = u
            if u == ABSENT:
                counts[MEMBERS] -= 1
                i, j, u = member(members, counts[MEMBERS])
                _write(members, e, i, j, u)
    sizes[own] = sizes[last]
    tightness[own] = tightness[last]
    vertex[own] = vertex[last]
    theta[own] = theta[last]
    for u in range(last):
        C[own, u] = C[last, last if u == own else u]
        C[u, own] = C[own, u]


@inlined
def _update(sketch: Sketch, x: Array, step: float, weight: float) -> None:
    """theta += step x, and C += weight x x'."""
    dim = np.uint64(sketch.counts[DIM])
    C = sketch.C
    for u in range(dim):
        sketch.theta[u] += step * x[u]
        factor = weight * x[u]
        for v in range(dim):
            C[u, v] += factor * x[v]


@inlined
def _write(members: IntArray, e: int, i: int, j: int, u: int) -> None:
    members[e, 0] = i
    members[e, 1] = j
    members[e, 2] = u

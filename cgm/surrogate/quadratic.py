"""The posterior with its log density replaced by a quadratic, in which no move needs a fit.

Choosing a colored graph is then a linear regression, (L1). A move frees a block and ties it again,
and each of the two steps changes the mean and the covariance of theta by rank one: (L2) and (L3).
"""

import math
from typing import NamedTuple

import numpy as np

from cgm._base import linalg
from cgm._base.aliases import Array, IntArray
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout, member
from cgm._base.notation import ABSENT
from cgm.constants.density import Density, Point, coupling, information
from cgm.constants.scale import exponent
from cgm.constants.target import Scale, Target

ROUNDED = 1e-12  # the least share of a sum that a difference from it is trusted to hold
ROOM = 64  # classes that a run of moves can add, beyond one for each variable
MEMBERS, DIM, VERTEX_CLASSES = range(3)  # the places in `counts`


class Quadratic(NamedTuple):
    """The surrogate (L1). The matrices of several groups stand one below the other."""

    target: Target
    at: Point
    y: Array
    rho: Array  # the partial correlations there
    log_K: Array  # RCOR's theta for each vertex, and zeros in RCON
    scale: Array  # the D_ii of (F4)
    D: Array  # the prior's diagonal at one c, as one square matrix
    m: float  # the exponent (K2) that this c suits


class Regression(NamedTuple):
    """A graph and its Gaussian posterior under the quadratic, which moves change in place.

    The classes are in no order, and the arrays have room for more than `counts` says there are.
    """

    labels: IntArray
    members: IntArray  # rows (i, j, u), the vertices first
    counts: IntArray
    sizes: Array
    tightness: Array  # the sum of D_ii D_jj over each class
    first: IntArray  # an entry that is, or was, in each class. It tells the class's set.
    theta: Array
    C: Array
    h: Array  # work space
    r: Array  # of (F1), for the block that was last released


class Freed(NamedTuple):
    """A block with a parameter eta of its own, which is added to its entries."""

    eta: float  # its mean
    v: float  # its variance
    gamma: float  # the slope of the block's value in eta
    value: float  # the block's mean
    variance: float  # and its variance


@kernel
def expand(target: Target, at: Point, learned: Scale) -> Quadratic:
    """Expand the log density to second order, (L1). The point need not be any graph's mode."""
    K, Sigma, B, diagonal = at
    rows, p = B.shape
    y = np.empty((rows, p))
    rho = np.empty((rows, p))
    x = np.zeros(rows)
    scale = np.empty(rows)
    D = np.zeros((rows, rows))
    for i in range(rows):
        D[i, i] = learned.c * target.prior.D[i, i % p]
        scale[i] = D[i, i]
        if target.rcor:
            x[i] = math.log(diagonal[i])
            scale[i] *= diagonal[i]
    for i in range(rows):
        a = i % p
        s = target.s[i // p]
        curved = x[i]
        for b in range(p):
            j = i - a + b
            rho[i, b] = -K[i, b] / math.sqrt(K[i, a] * K[j, b])
            y[i, b] = 2 * s * Sigma[i, b] - B[i, b]
            if target.rcor:
                y[i, b] += s * (Sigma[i, b] * (x[i] + x[j]) / 2 - linalg.dot(Sigma[i], Sigma[j]))
                curved += Sigma[i, b] * K[i, b] * x[j]
        if target.rcor:
            y[i, a] = s * (curved / 2 + 2 - Sigma[i, a]) - linalg.dot(K[i], B[i])
        y[i, a] /= 2
    return Quadratic(target, at, y, rho, x, scale, D, learned.m)


@inlined
def log_scale_factor(quadratic: Quadratic, dim: int) -> float:
    """(K6): what a graph with dim classes gains by a c of its own, up to a constant."""
    if not quadratic.target.learned:
        return 0.0
    m = exponent(quadratic.target.prior.delta, len(quadratic.D), dim)
    return math.lgamma(m) - m * math.log(quadratic.m)


def solve(quadratic: Quadratic, layout: Layout) -> tuple[Array, Array]:
    """The mean and the covariance of a graph's theta under the quadratic."""
    target = quadratic.target
    U = information(layout, Density(target.rcor, target.s, quadratic.at.B), quadratic.at)
    i, j, u = layout.members.T
    theta = np.bincount(u, quadratic.y[i, j % quadratic.y.shape[1]]).astype(float)
    linalg.cholesky(U)
    linalg.solve(U, theta)
    return theta, linalg.invert(U)


@inlined
def release(quadratic: Quadratic, regression: Regression, block: IntArray) -> Freed:
    """(F1): one Newton step for the block's own parameter. It fills `regression.r`."""
    dim = np.uint64(regression.counts[DIM])
    h = regression.h
    r = regression.r
    own = regression.labels[block[0, 0], block[0, 1]]
    for u in range(dim):
        h[u] = 0.0
        r[u] = 0.0
    if is_whole(regression, block):  # It is free already.
        return Freed(0.0, 0.0, 1.0, regression.theta[own], regression.C[own, own])
    rcor = quadratic.target.rcor
    p = quadratic.y.shape[1]
    gradient = 0.0
    own_information = 0.0
    for e in range(len(block)):
        i = block[e, 0]
        j = block[e, 1]
        first = i - i % p
        s = quadratic.target.s[i // p]
        gradient += quadratic.y[i, j - first]
        _add_couplings(quadratic, regression, first, i, j, s)
        for f in range(len(block)):
            if first <= block[f, 0] < first + p:
                shared = coupling(rcor, quadratic.at, first, i, j, block[f, 0], block[f, 1])
                own_information += s * shared
    _multiply(r, regression.C, h, dim)
    left = own_information
    for u in range(dim):
        gradient -= h[u] * regression.theta[u]
        left -= h[u] * r[u]
    v = 1 / max(left, ROUNDED * own_information)
    eta = gradient * v
    if own == ABSENT:
        return Freed(eta, v, 1.0, eta, v)
    gamma = 1 - r[own]
    value = regression.theta[own] + gamma * eta
    return Freed(eta, v, gamma, value, regression.C[own, own] + gamma**2 * v)


@inlined
def _add_couplings(
    quadratic: Quadratic, regression: Regression, first: int, i: int, j: int, s: float
) -> None:
    """h_u += the information that (i, j) shares with class u. Most edges skip `coupling`."""
    rcor = quadratic.target.rcor
    Sigma = quadratic.at.Sigma
    members = regression.members
    p = Sigma.shape[1]
    general = regression.counts[MEMBERS] if rcor and i == j else len(Sigma)
    for f in range(general):
        k, l, u = member(members, f)
        if first <= k < first + p:
            regression.h[u] += s * coupling(rcor, quadratic.at, first, i, j, k, l)
    weight = s / 2 if i == j else s
    a = np.uint64(i)
    b = np.uint64(j)
    for row in range(np.uint64(general), np.uint64(regression.counts[MEMBERS])):
        c = np.uint64(members[row, 0] - first)  # For an earlier group it wraps around.
        d = np.uint64(members[row, 1] - first)
        if c < np.uint64(p):
            value = Sigma[a, c] * Sigma[b, d] + Sigma[a, d] * Sigma[b, c]
            regression.h[np.uint64(members[row, 2])] += weight * value


@inlined
def regression_of(
    quadratic: Quadratic, layout: Layout, theta: Array, C: Array, more: int
) -> Regression:
    """A copy with room for `more` classes. theta and C must be the graph's under the quadratic."""
    p = len(layout.labels)
    dim = len(theta)
    room = dim + more + 1
    counts = np.empty(3, np.int64)
    counts[MEMBERS] = len(layout.members)
    counts[DIM] = dim
    counts[VERTEX_CLASSES] = layout.vertex_classes
    regression = Regression(
        layout.labels.copy(),
        np.empty((p * (p + 1) // 2, 3), np.int64),
        counts,
        np.zeros(room),
        np.zeros(room),
        np.empty((room, 2), np.int64),
        np.empty(room),
        np.empty((room, room)),
        np.empty(room),
        np.empty(room),
    )
    edges = 0
    for e in range(len(layout.members)):
        i, j, u = member(layout.members, e)
        _write(regression.members, i if i == j else p + edges, i, j, u)
        edges += i != j
        regression.sizes[u] += 1
        regression.tightness[u] += quadratic.scale[i] * quadratic.scale[j]
        regression.first[u, 0] = i
        regression.first[u, 1] = j
    for u in range(dim):
        regression.theta[u] = theta[u]
        for v in range(np.uint64(dim)):
            regression.C[u, v] = C[u, v]
    return regression


@inlined
def is_whole(regression: Regression, block: IntArray) -> bool:
    """Whether the block is all of a class."""
    own = regression.labels[block[0, 0], block[0, 1]]
    return own != ABSENT and regression.sizes[own] == len(block)


@inlined
def _multiply(r: Array, C: Array, h: Array, dim: np.uint64) -> None:
    """r += C h. Four rows at a time spare three quarters of the traffic to r."""
    whole = np.int64(dim) // 4 * 4
    for u in range(0, whole, 4):
        a, b, c, d = h[u], h[u + 1], h[u + 2], h[u + 3]
        if a == 0 and b == 0 and c == 0 and d == 0:  # as for the classes of other groups
            continue
        for v in range(dim):
            r[v] += (a * C[u, v] + b * C[u + 1, v]) + (c * C[u + 2, v] + d * C[u + 3, v])
    for u in range(whole, np.int64(dim)):
        a = h[u]
        for v in range(dim):
            r[v] += a * C[u, v]


@inlined
def move(
    quadratic: Quadratic, regression: Regression, block: IntArray, label: int, freed: Freed
) -> None:
    """Give the block this label, where `dim` means a class of its own. It follows `release`."""
    alone = label == regression.counts[DIM]
    if not is_whole(regression, block):
        _free(quadratic, regression, block, freed)
    if not alone:
        _tie(regression, regression.labels[block[0, 0], block[0, 1]], label)


@inlined
def _free(quadratic: Quadratic, regression: Regression, block: IntArray, freed: Freed) -> None:
    """(L2): the block becomes the last class."""
    labels, members, counts, sizes, tightness, first, theta, C, _, r = regression
    new = counts[DIM]
    own = labels[block[0, 0], block[0, 1]]
    theta[new] = 0.0 if own == ABSENT else theta[own]
    for u in range(new):
        C[new, u] = 0.0 if own == ABSENT else C[own, u]
        C[u, new] = C[new, u]
    C[new, new] = 0.0 if own == ABSENT else C[own, own]
    r[new] = (0.0 if own == ABSENT else r[own]) - 1
    counts[DIM] += 1
    _update(regression, r, -freed.eta, freed.v)

    sizes[new] = len(block)
    tightness[new] = 0.0
    first[new, 0] = block[0, 0]
    first[new, 1] = block[0, 1]
    counts[VERTEX_CLASSES] += block[0, 0] == block[0, 1]
    for e in range(len(block)):
        i = block[e, 0]
        j = block[e, 1]
        labels[i, j] = new
        labels[j, i] = new
        tightness[new] += quadratic.scale[i] * quadratic.scale[j]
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
def _tie(regression: Regression, own: int, other: int) -> None:
    """(L3): class `own` joins `other`, or is dropped. The last class takes its number."""
    labels, members, counts, sizes, tightness, first, theta, C, c, _ = regression
    last = counts[DIM] - 1
    for u in range(last + 1):
        c[u] = C[own, u] - (0.0 if other == ABSENT else C[other, u])
    mean = theta[own] - (0.0 if other == ABSENT else theta[other])
    variance = max(c[own] - (0.0 if other == ABSENT else c[other]), ROUNDED * C[own, own])
    _update(regression, c, -mean / variance, -1 / variance)

    if other != ABSENT:
        sizes[other] += sizes[own]
        tightness[other] += tightness[own]
    counts[VERTEX_CLASSES] -= first[own, 0] == first[own, 1]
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
    first[own, 0] = first[last, 0]
    first[own, 1] = first[last, 1]
    theta[own] = theta[last]
    for u in range(last):
        C[own, u] = C[last, last if u == own else u]
        C[u, own] = C[own, u]


@inlined
def _update(regression: Regression, x: Array, step: float, weight: float) -> None:
    """theta += step x, and C += weight x x'."""
    dim = np.uint64(regression.counts[DIM])
    C = regression.C
    for u in range(dim):
        regression.theta[u] += step * x[u]
        factor = weight * x[u]
        for v in range(dim):
            C[u, v] += factor * x[v]


@inlined
def _write(members: IntArray, e: int, i: int, j: int, u: int) -> None:
    members[e, 0] = i
    members[e, 1] = j
    members[e, 2] = u

"""The log density (R1) of RCON or RCOR, for one group or several, and its derivatives (R2).

In RCOR, K = A C A, and theta holds log K_ii for a vertex class and C_ij for an edge class.

With several groups, vertex i of group g is vertex g p + i of the layout, and no edge joins two
groups. Their matrices stand one below the other, so entry (i, j) is at [i, j - first], where
`first` is the first vertex of the group. The large block-diagonal K is never formed.
"""

import math
from typing import NamedTuple

import numpy as np

from cgm.core.distribution import information as rcon
from cgm.core.distribution import linalg
from cgm.core.distribution.layout import Layout, member
from cgm.core.model.aliases import Array
from cgm.core.runtime.compiler import inlined, kernel

MODELS = ("rcon", "rcor")


class Density(NamedTuple):
    """The product over the groups of |K|^(s/2) exp(-<K, B>/2)."""

    rcor: bool
    s: Array  # (groups,)
    B: Array  # (groups × p, p)


class Point(NamedTuple):
    """The matrices at one theta. RCOR takes the units in which K_ii = 1, so that K is C."""

    K: Array
    Sigma: Array  # K^-1
    B: Array


@kernel
def point_at(layout: Layout, density: Density, theta: Array) -> tuple[float, Point]:
    """(R1), or -inf outside the cone, and the matrices there."""
    rows, p = density.B.shape
    at = Point(np.zeros((rows, p)), np.zeros((rows, p)), density.B.copy())
    height = place(layout, density, theta, at.K, at.B)
    for g in range(len(density.s)):
        U = at.K[g * p : (g + 1) * p].copy()
        height += density.s[g] / 2 * linalg.log_determinant(U)
        if not height > -math.inf:
            return -math.inf, at
        linalg.take_roots(U)
        Sigma = linalg.invert(U)
        for i in range(p):
            linalg.assign(at.Sigma[g * p + i], Sigma[i])
    return height, at


@kernel
def place(layout: Layout, density: Density, theta: Array, K: Array, B: Array) -> float:
    """Fill a point's K and B, and return (R1) without its log determinants. K must be zero."""
    rows, p = B.shape
    total = 0.0
    if density.rcor:
        root = np.empty(rows)
        for i in range(rows):
            root[i] = math.exp(theta[layout.labels[i, i]] / 2)
            total += density.s[i // p] / 2 * theta[layout.labels[i, i]]
        for i in range(rows):
            first = i - i % p
            for j in range(p):
                B[i, j] = density.B[i, j] * root[i] * root[first + j]
    for e in range(len(layout.members)):
        i, j, u = member(layout.members, e)
        first = i - i % p
        value = 1.0 if density.rcor and i == j else theta[u]
        K[i, j - first] = value
        K[j, i - first] = value
        total -= value * B[i, j - first] * (0.5 if i == j else 1.0)
    return total


@inlined
def slope(rcor: bool, s: float, at: Point, first: int, i: int, j: int) -> float:
    """The derivative of (R1) in the parameter of the single entry (i, j)."""
    if rcor and i == j:
        return (s - linalg.dot(at.K[i], at.B[i])) / 2
    return (s * at.Sigma[i, j - first] - at.B[i, j - first]) * (0.5 if i == j else 1.0)


@inlined
def coupling(rcor: bool, at: Point, first: int, i: int, j: int, k: int, l: int) -> float:
    """(R2): the information that the entries (i, j) and (k, l) of one group share, over s."""
    if not rcor or (i != j and k != l):
        return rcon.coupling(at.Sigma[first:], i - first, j - first, k - first, l - first)
    if i != j:
        return at.Sigma[i, j - first] / 2 if k in (i, j) else 0.0
    if k != l:
        return at.Sigma[k, l - first] / 2 if i in (k, l) else 0.0
    return ((1.0 if i == k else 0.0) + at.Sigma[i, k - first] * at.K[i, k - first]) / 4


@kernel
def gradient(layout: Layout, density: Density, at: Point) -> Array:
    p = at.B.shape[1]
    total = np.zeros(len(layout.sizes))
    for e in range(len(layout.members)):
        i, j, u = member(layout.members, e)
        total[u] += slope(density.rcor, density.s[i // p], at, i - i % p, i, j)
    return total


@kernel
def information(layout: Layout, density: Density, at: Point) -> Array:
    """Fisher's information about theta. Only entries of one group are coupled."""
    p = at.B.shape[1]
    members = layout.members
    dim = len(layout.sizes)
    H = np.zeros((dim, dim))
    for e in range(len(members)):  # each pair of entries once, and an entry with itself by half
        i, j, u = member(members, e)
        s = density.s[i // p]
        first = i - i % p
        H[u, u] += s * coupling(density.rcor, at, first, i, j, i, j) / 2
        for f in range(e - 1, -1, -1):
            k, l, v = member(members, f)
            if k < first:
                break
            H[u, v] += s * coupling(density.rcor, at, first, i, j, k, l)
    for u in range(dim):
        for v in range(u + 1):
            H[u, v] += H[v, u]
            H[v, u] = H[u, v]
    return H


@kernel
def add_misfit(layout: Layout, density: Density, at: Point, H: Array) -> None:
    """(R3): turn RCOR's information into minus the Hessian. In RCON the two are the same."""
    p = at.B.shape[1]
    for e in range(len(layout.members)):
        i, j, u = member(layout.members, e)
        first = i - i % p
        misfit = at.B[i, j - first] - density.s[i // p] * at.Sigma[i, j - first]
        if i == j:
            H[u, u] += misfit / 2
            continue
        for end in (i, j):
            v = layout.labels[end, end]
            H[u, v] += misfit / 2
            H[v, u] += misfit / 2
            for other in (i, j):
                H[v, layout.labels[other, other]] += at.K[i, j - first] * misfit / 4


@inlined
def entry_of_K(rcor: bool, layout: Layout, theta: Array, i: int, j: int) -> float:
    """K_ij in the data's own units, for an entry that the graph has."""
    labels = layout.labels
    if not rcor:
        return theta[labels[i, j]]
    scale = math.exp((theta[labels[i, i]] + theta[labels[j, j]]) / 2)
    return scale if i == j else scale * theta[labels[i, j]]

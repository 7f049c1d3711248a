"""The log density (R1) of RCON or RCOR, for one group or several: its derivatives and modes.

In RCOR, K = A C A, and theta holds log K_ii for a vertex class and C_ij for an edge class.

With several groups, vertex i of group g is vertex g p + i of the layout, and no edge joins two
groups. Their matrices stand one below the other, so entry (i, j) is at [i, j - first], where
`first` is the first vertex of the group. The large block-diagonal K is never formed.

RCOR's log density is not concave, so with tied entries there can be more than one mode.
"""

import math
from typing import NamedTuple

import numpy as np

from cgm import mle
from cgm._base import linalg
from cgm._base.aliases import Array
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout, member
from cgm.mle import MOST_STEPS, SHORTEST

SCORING_STEPS = 3  # enough near a graph that fits. Where it fits badly, scoring crawls.
ROUNDED = 1e-6  # a decrement so small that rounding could hide the step's gain
SHRINKS = 4  # times that a start outside the cone has its edges halved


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
    diagonal: Array  # K_ii, in the target's units in either model


@kernel
def point_at(layout: Layout, density: Density, theta: Array) -> tuple[float, Point]:
    """The log density (R1) at theta, or -inf outside the cone, and the matrices there."""
    rows, p = density.B.shape
    at = Point(np.zeros((rows, p)), np.zeros((rows, p)), density.B.copy(), np.empty(rows))
    for i in range(rows):
        value = theta[layout.labels[i, i]]
        at.diagonal[i] = math.exp(value) if density.rcor else value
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
    """The information that the entries (i, j) and (k, l) of one group share, over s (R2)."""
    if not rcor or (i != j and k != l):
        return mle.coupling(at.Sigma[first:], i - first, j - first, k - first, l - first)
    if i != j:
        return at.Sigma[i, j - first] / 2 if k in (i, j) else 0.0
    if k != l:
        return at.Sigma[k, l - first] / 2 if i in (k, l) else 0.0
    return ((1.0 if i == k else 0.0) + at.Sigma[i, k - first] * at.K[i, k - first]) / 4


@kernel
def gradient(layout: Layout, density: Density, at: Point) -> Array:
    """The gradient of the log density in theta."""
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
    """Turn RCOR's information into minus the Hessian (R3). In RCON the two are the same."""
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


class LocalMode(NamedTuple):
    """Where a climb ended."""

    height: float  # (R1), or -inf if no mode was found
    theta: Array
    at: Point
    U: Array  # the Cholesky factor of the information


@kernel
def ascend(layout: Layout, density: Density, theta: Array, tolerance: float) -> LocalMode:
    """Fisher scoring, then Newton steps, until the gain that is left is below `tolerance` / 2."""
    height, at = point_at(layout, density, theta)
    U = at.K  # a placeholder, so that numba knows the type
    for steps in range(MOST_STEPS):
        U = information(layout, density, at)
        factor = U
        if density.rcor and steps >= SCORING_STEPS:
            factor = U.copy()
            add_misfit(layout, density, at, factor)
            if not linalg.cholesky(factor):
                factor = U
        if not linalg.cholesky(U):
            break
        slopes = gradient(layout, density, at)
        step = slopes.copy()
        linalg.solve(factor, step)
        decrement = linalg.dot(slopes, step)
        if decrement < tolerance:
            return LocalMode(height + decrement / 2, theta, at, U)
        floor = height
        if decrement < ROUNDED:
            floor = -math.inf
            tolerance *= 2  # Convergence is quadratic from here, so only rounding can hold it up.
        trial = np.empty(len(theta))
        length = 1.0
        while length > SHORTEST:
            linalg.add(trial, theta, length, step)
            height, at = point_at(layout, density, trial)
            if height > floor:
                break
            length /= 2
        if length <= SHORTEST:
            break
        theta = trial
    return LocalMode(-math.inf, theta, at, U)


@inlined
def nowhere() -> Point:
    """The point that stands for no guess."""
    nothing = np.empty((0, 0))
    return Point(nothing, nothing, nothing, np.empty(0))


@inlined
def local_mode(layout: Layout, density: Density, near: Point, tolerance: float) -> LocalMode:
    """Climb to a mode. `near` is that of a similar graph or density, or `nowhere()`."""
    return ascend(layout, density, start(layout, density, near), tolerance)


@kernel
def start(layout: Layout, density: Density, near: Point) -> Array:
    """The mean of `near` over each class, or the best diagonal K if that is higher."""
    p = density.B.shape[1]
    cold = np.zeros(len(layout.sizes))
    traces = np.zeros(layout.vertex_classes)
    powers = np.zeros(layout.vertex_classes)
    for i in range(len(density.B)):
        traces[layout.labels[i, i]] += density.B[i, i % p]
        powers[layout.labels[i, i]] += density.s[i // p]
    height = 0.0
    for v in range(len(traces)):
        value = powers[v] / traces[v]
        cold[v] = math.log(value) if density.rcor else value
        height += powers[v] * (math.log(value) - 1) / 2
    if not len(near.K):
        return cold

    warm = np.zeros(len(cold))
    for e in range(len(layout.members)):
        i, j, u = member(layout.members, e)
        if density.rcor and i == j:
            warm[u] += math.log(near.diagonal[i]) / layout.sizes[u]
        else:
            warm[u] += near.K[i, j % p] / layout.sizes[u]
    for _ in range(SHRINKS):
        if point_at(layout, density, warm)[0] > height:
            return warm
        for u in range(len(traces), len(warm)):
            warm[u] /= 2
    return cold

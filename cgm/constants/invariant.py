"""Exact constants for complete and decomposable graphs that a permutation group colors.

A complete one is a product of symmetric cones (Graczyk, Ishi, Kołodziejek and Massam, 2022). A
decomposable one is integrated one orbit of vertices at a time, as `closed_form` does for classes
without inner edges. The group is never needed: the colors tell the cones. See (E4) to (E7).

Most functions take a stack of graphs, with labels of shape (graphs, p, p).
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp

from cgm._base.aliases import Array, IntArray
from cgm._base.checks import ILL_CONDITIONED, InputError
from cgm._base.notation import ABSENT
from cgm.closed_form import ROUNDED
from cgm.constants.rcor_modes import coincide
from cgm.constants.scale import SPREAD
from cgm.constants.target import Target
from cgm.graph import ColoredGraph

EQUAL = 1e-9  # Numbers that come from values near 1 are taken as equal within this.
# The trapezoid rule in log c:
WIDEST = 8 * SPREAD  # from 0
STEP = 1.0  # over sqrt(m), which is at most the posterior's standard deviation


class Cones(NamedTuple):
    """The symmetric cones of each graph, as seen from the eigenvectors of a generic member."""

    W: Array  # (graphs, p, p), of (E5)
    vectors: Array  # in the columns
    m: Array  # (graphs, p): the multiplicity of each vector's eigenvalue
    n: Array  # and the parameters that link its eigenspace to later ones


class Step(NamedTuple):
    """The removal of one vertex class. Its matrices are stacks of one."""

    V: IntArray
    R: IntArray  # its neighbors among the vertices that are left
    inner: IntArray  # the labels among V
    outer: IntArray  # and from V to R
    cones: Cones


def invariant_form(graph: ColoredGraph, delta: float, D: Array) -> float | None:
    """log I_G(delta, D) as a sum of (E6) over the vertex classes, or None."""
    if len(graph.vertex_classes) == graph.p:
        return None
    # Without the names, which could make the cache warn of their order.
    if (steps := _elimination(ColoredGraph(graph.vertex_classes, graph.edge_classes))) is None:
        return None
    return sum(_log_factor(step, delta - 2, D) for step in steps)


@lru_cache(16)  # An integral over the scale of D asks again and again.
def _elimination(graph: ColoredGraph) -> list[Step] | None:
    if not coincide(graph):
        return None
    labels = graph.labels
    left = [np.array(members) for members in graph.vertex_classes]
    there = np.ones(graph.p, bool)
    steps = []
    while left:
        stay = []
        for V in left:
            near = there & (labels[V] != ABSENT).any(axis=0)
            near[V] = False
            R = np.flatnonzero(near)
            inner, outer, rest = (labels[np.ix_(*ends)][None] for ends in ((V, V), (V, R), (R, R)))
            if _removable(inner, outer, rest) and _whole(rest, labels):
                steps.append(Step(V, R, inner, outer, cones_of(inner)))
                there[V] = False
            else:
                stay.append(V)
        if len(stay) == len(left):
            return None
        left = stay
    return steps


def _removable(inner: IntArray, outer: IntArray, rest: IntArray) -> bool:
    """(E4). A polynomial identity that holds at a random point holds everywhere."""
    A = _generic(inner, 0)
    B = _generic(outer, 1)
    return _obeys(inner, A @ A) and _obeys(outer, A @ B) and _obeys(rest, B.mT @ A @ B)


def _obeys(labels: IntArray, M: Array) -> bool:
    """Whether the matrix has these zeros and ties."""
    return np.allclose(projected(labels, M), M, 0, EQUAL * labels.size)


def has_cones(labels: IntArray) -> bool:
    """Whether a graph's matrices stay in it when they are squared, as (E7) needs."""
    A = _generic(labels[None], 0)
    return _obeys(labels[None], A @ A)


def _whole(rest: IntArray, labels: IntArray) -> bool:
    """Whether the classes among the neighbors reach no other vertex."""
    return np.isin(labels, rest[rest != ABSENT]).sum() == (rest != ABSENT).sum()


def _log_factor(step: Step, s: float, D: Array) -> float:
    """(E6)."""
    V, R, inner, outer, cones = step
    T = (outer == np.unique(outer[outer != ABSENT])[:, None, None]).astype(float)
    Q = np.einsum("uir,vir->uv", T @ D[np.ix_(R, R)], T, optimize=True)
    b = np.tensordot(T, D[np.ix_(V, R)])
    M = np.tensordot(np.linalg.solve(Q, b), T, 1)
    values, vectors = np.linalg.eigh(projected(inner, D[np.ix_(V, V)] - M @ D[np.ix_(R, V)]))
    if not values.min() > ROUNDED * D[V, V].max():
        raise InputError(ILL_CONDITIONED)
    N = projected(inner, _gram(outer))
    powers = s / 2 + _diagonal(cones.W + N / 2, vectors)
    total = _log_gammas(cones, s, _diagonal(N, cones.vectors))[0] - np.sum(powers * np.log(values))
    total += (len(T) * math.log(2 * math.pi) - np.linalg.slogdet(Q)[1]) / 2
    return float(total - np.log(np.unique(inner[inner != ABSENT], return_counts=True)[1]).sum() / 2)


def complete_evidence(target: Target, labels: IntArray) -> Array:
    """(E7): the log evidence of complete graphs that groups color, up to one constant for all."""
    cones = cones_of(labels)
    before = target.prior.delta - 2
    after = target.posterior.delta - 2
    d, U = np.linalg.eigh(projected(labels, target.prior.D))
    root = U / np.sqrt(d)[:, None] @ U.mT
    x, vectors = np.linalg.eigh(root @ projected(labels, target.S) @ root)
    w = _diagonal(cones.W, vectors)
    total = _log_gammas(cones, after, 0.0) - _log_gammas(cones, before, 0.0)
    total -= (after - before) / 2 * np.log(d).sum(axis=1)

    m = (before / 2 + w).sum(axis=1)  # of (K2)
    u = np.zeros(1)  # log c
    log_weights = np.zeros(1)
    if target.learned:
        p = labels.shape[1]
        step = min(STEP / math.sqrt(p * (before + p + 1) / 2), 1 / SPREAD)
        u = np.arange(-WIDEST, WIDEST, step)
        log_weights = -((u / SPREAD) ** 2) / 2
    logs = np.log(np.maximum(x, 0)[:, None] + np.exp(u)[:, None])
    heights = m[:, None] * u - np.vecdot(logs, (after / 2 + w)[:, None]) + log_weights
    return total + logsumexp(heights, axis=1)


def cones_of(labels: IntArray) -> Cones:
    """Two eigenspaces belong to one cone if a second generic member links them."""
    W = _gram(labels)
    values, vectors = np.linalg.eigh(_generic(labels, 0))
    gaps = values[:, None, :] - values[:, :, None]
    same = (np.abs(gaps) < EQUAL).astype(float)
    m = same.sum(axis=2)
    linked = same @ (vectors.mT @ _generic(labels, 1) @ vectors) ** 2 @ same > EQUAL**1.5
    others = np.sum(linked & (same == 0), axis=2)
    later = np.sum(linked & (gaps > EQUAL), axis=2)
    links = 2 * (m * _diagonal(W, vectors) - 1)  # to all the others
    return Cones(W, vectors, m, np.round(links * later / np.maximum(others, 1)))


def _log_gammas(cones: Cones, s: float, mu: Array | float) -> Array:
    """The product in (E6). An eigenspace's factor is shared among its m vectors."""
    _, _, m, n = cones
    alpha = (m * (s + mu) + n) / 2 + 1
    factors = gammaln(alpha) - alpha * np.log(m / 2) + (np.log(m) + n * math.log(4 * math.pi)) / 2
    return np.sum(factors / m, axis=1)


def projected(labels: IntArray, M: Array) -> Array:
    """The matrix with its mean over each class, and with zeros where an edge is missing."""
    keys = _keys(labels)
    sums = np.bincount(keys.ravel(), np.broadcast_to(M, keys.shape).ravel())
    return sums[keys] / np.bincount(keys.ravel())[keys] * (labels != ABSENT)


def _gram(labels: IntArray) -> Array:
    """The sum of T T' over the classes, each T with the norm 1: W or N of (E5)."""
    keys = _keys(labels)
    shares = (labels != ABSENT) / np.bincount(keys.ravel())[keys]
    total = np.zeros((*labels.shape[:2], labels.shape[1]))
    for k in range(labels.shape[2]):
        total += (labels[:, :, None, k] == labels[:, None, :, k]) * shares[:, :, None, k]
    return total


def _keys(labels: IntArray) -> IntArray:
    """Labels from 0 up, that no two graphs share."""
    return labels + 1 + (labels.max(initial=0) + 2) * np.arange(len(labels))[:, None, None]


def _generic(labels: IntArray, seed: int) -> Array:
    """A matrix with these colors, and with no other coincidences."""
    values = np.random.default_rng(seed).standard_normal(labels.max(initial=0) + 1)
    return values[labels] * (labels != ABSENT)


def _diagonal(M: Array, vectors: Array) -> Array:
    """v' M v for each column v."""
    return np.sum(vectors * (M @ vectors), axis=1)

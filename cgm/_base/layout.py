"""A colored graph in plain arrays, which is how compiled code sees it."""

from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, IntArray
from cgm._base.compiler import inlined, kernel
from cgm._base.notation import ABSENT

NOTHING = np.empty((0, 2), np.int64)  # the block with no entries


class Layout(NamedTuple):
    """Where each class lies in K. As in `ColoredGraph`, the vertex classes are numbered first."""

    labels: IntArray  # (p, p): the class u of each entry, or ABSENT
    members: IntArray  # (vertices + edges, 3): a row (i, j, u) for each entry with i <= j
    sizes: Array  # (dim,): the number of members of each class
    vertex_classes: int  # their number


@kernel
def layout_of(labels: IntArray) -> Layout:
    p = len(labels)
    members = np.empty((p * (p + 1) // 2, 3), np.int64)
    sizes = np.zeros(len(members))
    count = 0
    dim = 0
    vertex_classes = 0
    for i in range(p):
        vertex_classes = max(vertex_classes, labels[i, i] + 1)
        for j in range(i, p):
            u = labels[i, j]
            if u != ABSENT:
                members[count, 0] = i
                members[count, 1] = j
                members[count, 2] = u
                count += 1
                sizes[u] += 1
                dim = max(dim, u + 1)
    return Layout(labels, members[:count], sizes[:dim], vertex_classes)


@inlined
def member(members: IntArray, e: int) -> tuple[int, int, int]:
    """Row e, as (i, j, u)."""
    return members[e, 0], members[e, 1], members[e, 2]


@inlined
def fill(K: Array, labels: IntArray, theta: Array) -> None:
    """Write K = sum of theta_u T^u into the upper triangle of K."""
    for i in range(len(K)):
        for j in range(np.uint64(i), np.uint64(len(K))):
            u = labels[i, j]
            K[i, j] = 0.0 if u == ABSENT else theta[np.uint64(u)]


@kernel
def traces(layout: Layout, A: Array) -> Array:
    """tr(T^u A) for each class u, so that <K, A> is their dot product with theta."""
    total = np.zeros(len(layout.sizes))
    for e in range(len(layout.members)):
        i, j, u = member(layout.members, e)
        total[u] += A[i, j] if i == j else 2 * A[i, j]
    return total


@kernel
def sparse_order(labels: IntArray) -> IntArray:
    """The labels with vertices in minimum-degree order, so that Phi keeps most of its zeros."""
    p = len(labels)
    linked = np.empty((p, p), np.int64)  # A vertex is linked to itself until it is taken.
    for i in range(p):
        for j in range(p):
            linked[i, j] = labels[i, j] != ABSENT
    order = np.empty(p, np.int64)
    for step in range(p):
        order[step] = _take_sparsest(linked)
    ordered = np.empty((p, p), np.int64)
    for i in range(p):
        for j in range(p):
            ordered[i, j] = labels[order[i], order[j]]
    return ordered


@inlined
def _take_sparsest(linked: IntArray) -> int:
    """Remove the vertex with the fewest links, and link its neighbors, as elimination would."""
    p = len(linked)
    k = 0
    fewest = p + 1
    for i in range(p):
        degree = 0
        for j in range(p):
            degree += linked[i, j]
        if 0 < degree < fewest:
            k = i
            fewest = degree
    for i in range(p):
        if i != k and linked[i, k]:
            for j in range(p):
                linked[i, j] |= linked[k, j]
    for i in range(p):
        linked[i, k] = 0
        linked[k, i] = 0
    return k


@kernel
def relabel(labels: IntArray, block: IntArray, label: int) -> IntArray:
    """The labels after the move, renumbered as `ColoredGraph` numbers them."""
    p = len(labels)
    moved = labels.copy()
    for e in range(len(block)):
        moved[block[e, 0], block[e, 1]] = label
    number = np.zeros(p * (p + 1) // 2 + 2, np.int64)  # 1 + the new label, or 0 until it has one
    used = 0
    for i in range(p):
        used = _renumber(moved, i, i, number, used)
    for i in range(p):
        for j in range(i + 1, p):
            used = _renumber(moved, i, j, number, used)
    return moved


def renumbered(labels: IntArray) -> IntArray:
    """The same graph, from labels below p (p + 1) / 2 + 2 in the upper triangle."""
    return relabel(labels, NOTHING, 0)


@inlined
def _renumber(labels: IntArray, i: int, j: int, number: IntArray, used: int) -> int:
    """Give entry (i, j) its class's new number. Returns how many numbers are then in use."""
    old = labels[i, j]
    if old != ABSENT:
        if number[old] == 0:
            used += 1
            number[old] = used
        labels[i, j] = number[old] - 1
    labels[j, i] = labels[i, j]
    return used

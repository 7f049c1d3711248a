"""Graphs that can be integrated, and drawn from exactly, one vertex class at a time.

Take a vertex class with value a whose members are not adjacent, and whose edge classes, with
values theta, reach no other vertex class. If each member's neighbors form an uncolored clique,
the Schur complement of the class is a free K on the remaining graph, and the density factors:

    a^(m(delta - 2)/2) exp(-(a tr D_VV + 2 b'theta + theta'Q theta / a) / 2) × the rest.

So theta given a is Gaussian, and a is gamma. Repeating this covers uncolored decomposable
graphs, Figures 1a-e, and stars like Figure 2a.
"""

from dataclasses import dataclass

import numpy as np

from cgm.distribution import linalg
from cgm.model.checks import ILL_CONDITIONED, Array, InputError
from cgm.model.graph import ABSENT, ColoredGraph

ROUNDED = 1e-13  # a Schur complement this much smaller than its terms has hardly a true digit


@dataclass(frozen=True)
class Step:
    """One class: a ~ Gamma(shape, rate), and theta | a ~ N(a slope, a Q^-1)."""

    rows: list[tuple[int, Array, Array]]  # a member, its neighbors, their places in theta
    shape: float
    rate: float
    slope: Array
    root: Array  # Q = root root'


def eliminate(graph: ColoredGraph, delta: float, D: Array) -> list[Step] | None:
    """The steps that remove every vertex class, or None if some class cannot be removed."""
    labels = graph.labels
    sizes = np.array([*map(len, graph.classes), 0])  # the last stands for a missing edge
    left, steps = list(graph.vertex_classes), []
    while left:
        members = next((u for u in left if _removable(u, labels, sizes)), None)
        if members is None:
            return None
        left.remove(members)
        steps.append(_step(members, labels, delta, D))
        labels[members, :] = labels[:, members] = ABSENT
    return steps


def draw(steps: list[Step], graph: ColoredGraph, size: int, rng: np.random.Generator) -> Array:
    """Independent draws of theta."""
    labels = graph.labels
    theta = np.zeros((graph.dim, size))
    for step in steps:
        a = rng.gamma(step.shape, 1 / step.rate, size)
        noise = np.linalg.inv(step.root.T) @ rng.standard_normal((len(step.slope), size))
        edges = np.outer(step.slope, a) + np.sqrt(a) * noise
        theta[labels[step.rows[0][0], step.rows[0][0]]] += a
        own = np.empty(len(edges), dtype=int)
        for vertex, near, place in step.rows:
            own[place] = labels[vertex, near]
            for k, i in enumerate(near):  # undo the Schur complement
                theta[labels[i, near[k:]]] += edges[place[k]] * edges[place[k:]] / a
        theta[own] += edges
    return theta.T


def _neighbors(vertex: int, labels: Array) -> Array:
    near = np.flatnonzero(labels[vertex] != ABSENT)
    return near[near != vertex]


def _removable(members: tuple[int, ...], labels: Array, sizes: Array) -> bool:
    touched = []
    for vertex in members:
        near = _neighbors(vertex, labels)
        if (sizes[labels[near][:, near]] != 1).any():
            return False
        touched += labels[vertex, near].tolist()
    return all(touched.count(u) == sizes[u] for u in touched)


def _step(members: tuple[int, ...], labels: Array, delta: float, D: Array) -> Step:
    nears = [_neighbors(vertex, labels) for vertex in members]
    classes = np.unique(np.concatenate([labels[v, n] for v, n in zip(members, nears, strict=True)]))
    Q, b, rows = np.zeros((len(classes), len(classes))), np.zeros(len(classes)), []
    for vertex, near in zip(members, nears, strict=True):
        place = np.searchsorted(classes, labels[vertex, near])
        T = np.eye(len(classes))[place]
        Q += T.T @ D[near][:, near] @ T
        b += T.T @ D[vertex, near]
        rows.append((vertex, near, place))
    root = Q.copy()
    slope = -b
    definite = linalg.cholesky(root) > -np.inf
    linalg.solve(root, slope)
    shape = len(members) * (delta - 2) / 2 + len(classes) / 2 + 1
    rate = (D[members, members].sum() + b @ slope) / 2
    if not (definite and rate > ROUNDED * D[members, members].sum()):
        raise InputError(ILL_CONDITIONED)
    return Step(rows, shape, rate, slope, np.triu(root).T)

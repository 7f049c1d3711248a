"""Graphs that can be integrated, and drawn from exactly, one vertex class at a time.

Take a vertex class with value a whose members are not adjacent, and whose edge classes, with
values theta, reach no other vertex class. If each member's neighbors form an uncolored clique,
the Schur complement of the class is a free K on the remaining graph, and the density factors
as in (E1). So theta given a is Gaussian, and a is gamma. Repeating this covers uncolored
decomposable graphs, Figures 1a-e, and stars like Figure 2a.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from cgm.core.distribution import linalg
from cgm.core.model.aliases import Array, Rng
from cgm.core.model.checks import ILL_CONDITIONED, InputError
from cgm.core.model.graph import ABSENT, ColoredGraph

ROUNDED = 1e-13  # a Schur complement this much smaller than its terms has hardly a true digit

Neighbors = dict[int, list[int]]
"""For each member of a vertex class, its neighbors among the vertices not yet removed."""


@dataclass(frozen=True)
class Step:
    """The removal of one class: a ~ Gamma(shape, rate), and theta | a ~ N(a slope, a Q^-1)."""

    neighbors: Neighbors
    classes: list[int]  # the edge classes that theta stands for
    shape: float
    rate: float
    slope: Array
    U: Array  # Q = U'U, in the upper triangle


def eliminate(graph: ColoredGraph, delta: float, D: Array) -> list[Step] | None:
    """The steps that remove every vertex class, or None if some class cannot be removed."""
    labels = graph.labels.tolist()
    sizes = [len(members) for members in graph.classes]
    left = [{i: _neighbors(i, labels) for i in members} for members in graph.vertex_classes]
    order = []
    while left:
        removed = next((one for one in left if _removable(one, labels, sizes)), None)
        if removed is None:
            return None
        order.append(removed)
        left = [_without(removed, one) for one in left if one is not removed]
    return [_step(neighbors, labels, delta, D) for neighbors in order]


def draw(steps: list[Step], graph: ColoredGraph, size: int, rng: Rng) -> Array:
    """Independent draws of theta, shape (size, dim)."""
    labels = graph.labels
    theta = np.zeros((graph.dim, size))
    for step in steps:
        a = rng.gamma(step.shape, 1 / step.rate, size)
        noise = np.linalg.inv(np.triu(step.U)) @ rng.standard_normal((len(step.classes), size))
        edges = np.outer(step.slope, a) + np.sqrt(a) * noise
        first = next(iter(step.neighbors))
        theta[labels[first, first]] += a
        theta[step.classes] += edges
        value = dict(zip(step.classes, edges, strict=True))
        for v, near in step.neighbors.items():  # Undo the Schur complement.
            for i, j in combinations_with_replacement(near, 2):
                theta[labels[i, j]] += value[labels[v, i]] * value[labels[v, j]] / a
    return theta.T


def _neighbors(i: int, labels: list[list[int]]) -> list[int]:
    return [j for j, u in enumerate(labels[i]) if u != ABSENT and j != i]


def _without(removed: Neighbors, neighbors: Neighbors) -> Neighbors:
    return {v: [i for i in near if i not in removed] for v, near in neighbors.items()}


def _removable(neighbors: Neighbors, labels: list[list[int]], sizes: list[int]) -> bool:
    """Whether the neighbors form uncolored cliques, and the edges to them whole classes."""
    for near in neighbors.values():
        for i, j in combinations_with_replacement(near, 2):
            if labels[i][j] == ABSENT or sizes[labels[i][j]] > 1:
                return False
    touched = Counter(labels[v][i] for v, near in neighbors.items() for i in near)
    return all(count == sizes[u] for u, count in touched.items())


def _step(neighbors: Neighbors, labels: list[list[int]], delta: float, D: Array) -> Step:
    """Q, b and the gamma's parameters, as (E1) and (E2) define them."""
    classes = sorted({labels[v][i] for v, near in neighbors.items() for i in near})
    place = {u: k for k, u in enumerate(classes)}
    Q = np.zeros((len(classes), len(classes)))
    b = np.zeros(len(classes))
    for v, near in neighbors.items():
        at = np.array([place[labels[v][i]] for i in near], int)  # K[v, near] = theta[at]
        np.add.at(Q, (at[:, None], at), D[near][:, near])
        np.add.at(b, at, D[v, near])
    if not linalg.cholesky(Q):
        raise InputError(ILL_CONDITIONED)
    slope = -b
    linalg.solve(Q, slope)
    trace = sum(D[v, v] for v in neighbors)
    rate = float(trace + b @ slope) / 2
    if not rate > ROUNDED * trace:
        raise InputError(ILL_CONDITIONED)
    shape = len(neighbors) * (delta - 2) / 2 + len(classes) / 2 + 1
    return Step(neighbors, classes, shape, rate, slope, Q)

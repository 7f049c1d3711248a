"""Kamada and Kawai's springs for many vertices, by majorization (Gansner, Koren and North)."""

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from cgm._base.aliases import Array, BoolArray

ROUNDS = 200  # after which the picture hardly changes
JITTER = 0.05  # in lengths of an edge. It parts vertices that have the same neighbors.


def least_stress(adjacent: BoolArray) -> Array:
    """Points whose distances are near those along the edges of a connected graph."""
    m = len(adjacent)
    wanted = shortest_path(np.ascontiguousarray(adjacent, float), unweighted=True)
    pull = np.divide(1, wanted, out=np.zeros((m, m)), where=wanted > 0)
    weight = pull**2
    solver = np.linalg.inv(np.diag(weight.sum(axis=1)) - weight + 1 / m)
    points = _projected(wanted) + JITTER * np.random.default_rng(0).normal(size=(m, 2))
    for _ in range(ROUNDS):
        push = pull / np.maximum(cdist(points, points), 1e-9)
        points = solver @ (push.sum(axis=1)[:, None] * points - push @ points)
    return points


def _projected(distance: Array) -> Array:
    """Classical scaling, which gives a start without folds."""
    squares = distance**2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1)[:, None]
    values, vectors = np.linalg.eigh(-squares / 2)
    points = vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0))
    return points * np.where(np.arange(len(points)) @ points < 0, -1, 1)  # LAPACK's signs vary

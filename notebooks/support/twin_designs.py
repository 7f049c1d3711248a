"""Precision matrices for paired data, in which variable i is the twin of variable i + p/2."""

from itertools import combinations

import numpy as np

import cgm
from support import Array

Rng = np.random.Generator


def twins_of(p: int) -> list[tuple[int, int]]:
    return [(i, i + p // 2) for i in range(p // 2)]


def random_graph(p: int, density: float, symmetry: float, rng: Rng) -> cgm.ColoredGraph:
    """About `density` of the pairs are edges. One is tied to its image with the chance `symmetry`.

    The others have their image as an untied edge in one case of three. Vertices are tied alike.
    """
    mirror = np.roll(np.arange(p), p // 2)
    labels = np.full((p, p), -1)
    images = {}
    for i, j in combinations(range(p), 2):
        if (image := (min(mirror[[i, j]]), max(mirror[[i, j]]))) not in images:
            images[i, j] = image
    pairs = list(images.items())
    for k in rng.permutation(len(pairs)):
        if (labels >= 0).sum() >= density * p * (p - 1) / 2:
            break
        first, second = pairs[k][:: rng.choice([-1, 1])]
        labels[first] = 2 * k
        if rng.random() < symmetry:
            labels[second] = 2 * k
        elif rng.random() < 1 / 3:
            labels[second] = 2 * k + 1
    tied = rng.random(p // 2) < symmetry
    np.fill_diagonal(labels, [*range(p // 2), *(np.arange(p // 2) + p * ~tied)])
    return cgm.ColoredGraph.from_labels(labels)


def positive(graph: cgm.ColoredGraph, rng: Rng) -> Array:
    """The graph's best fit to equal correlations of 1/2, so that dense graphs have weak edges."""
    alike = cgm.Data.from_covariance((np.eye(graph.p) + 1) / 2, 100)
    return cgm.fit(graph, alike).precision.to_numpy()


def signed(graph: cgm.ColoredGraph, rng: Rng) -> Array:
    """Random signs and sizes, with the diagonal raised until no eigenvalue is below 0.2."""
    split = len(graph.vertex_classes)
    edges = rng.choice([-1, 1], graph.dim - split) * rng.uniform(0.3, 0.7, graph.dim - split)
    K = graph.matrix([*rng.uniform(1, 2, split), *edges])
    return K + max(0, 0.2 - np.linalg.eigvalsh(K)[0]) * np.eye(graph.p)


def f1_scores(found: cgm.ColoredGraph, truth: cgm.ColoredGraph) -> dict[str, float]:
    """The F1 of the edges, and that of the edges that are tied to their mirror image."""

    def sets(graph: cgm.ColoredGraph) -> tuple[set, set]:
        labels = graph.labels
        mirrored = np.roll(labels, graph.p // 2, axis=(0, 1))
        tied = {(i, j) for i, j in graph.edges if labels[i, j] == mirrored[i, j]}
        return set(graph.edges), tied - set(twins_of(graph.p))

    pairs = zip(("edge_F1", "tie_F1"), sets(found), sets(truth), strict=True)
    return {name: 2 * len(a & b) / (len(a) + len(b)) if a or b else 1.0 for name, a, b in pairs}

"""Where RCON and RCOR are one model, so that the core's methods serve both."""

import numpy as np

from cgm.core.model.aliases import IntArray
from cgm.core.model.graph import ColoredGraph


def coincide(graph: ColoredGraph) -> bool:
    """Whether each edge class joins one pair of vertex classes, as in any uncolored graph."""
    labels = graph.labels
    return all(
        len({frozenset((labels[i, i], labels[j, j])) for i, j in u}) == 1
        for u in graph.edge_classes
    )


def refined(graph: ColoredGraph) -> ColoredGraph:
    """The smallest graph that holds this one in both models. Its edge classes are split."""
    pieces: dict[tuple[int, frozenset[int]], list[tuple[int, int]]] = {}
    labels = graph.labels
    for i, j in graph.edges:
        pieces.setdefault((labels[i, j], frozenset((labels[i, i], labels[j, j]))), []).append(
            (i, j)
        )
    return ColoredGraph(graph.vertex_classes, pieces.values())


def first_entries(graph: ColoredGraph) -> tuple[IntArray, IntArray]:
    """The row and the column of one member of each class."""
    i, j = np.array([u[0] for u in graph.classes]).T
    return i, j

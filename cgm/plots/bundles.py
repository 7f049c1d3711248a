"""One line in place of the many like edges between two blocks. Lengths are in inches."""

from itertools import combinations, combinations_with_replacement, product

import numpy as np

from cgm._base.aliases import Array
from cgm.graph import ColoredGraph
from cgm.plots.routes import routes
from cgm.plots.scenes import Scene, arc

ALIKE = 0.1  # of the strongest edge: a spread that widths could hardly show
HUB = 0.65  # of the radius, at which a block's members are gathered
INSET = 0.16  # from a block to the arc for the edges within it

Line = tuple[Array, float]
"""Points along it, and its partial correlation."""


def merged(graph: ColoredGraph, r: Array, scene: Scene) -> tuple[list[Line], list[Array]]:
    """The lines to draw on a scene in blocks, and the strokes that gather each block to a hub.

    Edges merge, at their mean, only if all are there and they agree in sign and strength.
    """
    blocks = graph.vertex_classes
    points = scene.points
    radius = np.hypot(*points[0])
    rims = [arc(points[block[0]], points[block[-1]]) for block in blocks]
    hubs = np.array([rim[len(rim) // 2] for rim in rims])
    hubs[[len(block) > 1 for block in blocks]] *= HUB
    strongest = max(abs(r[edge]) for edge in graph.edges)
    lines: list[Line] = []
    gathered = set()
    for a, b in combinations_with_replacement(range(len(blocks)), 2):
        pairs = list(combinations(blocks[a], 2) if a == b else product(blocks[a], blocks[b]))
        edges = [edge for x in pairs if (edge := (min(x), max(x))) in scene.paths]
        values = np.array([r[edge] for edge in edges])
        whole = 1 < len(edges) == len(pairs)
        if not whole or np.ptp(values) > ALIKE * strongest or np.ptp(np.sign(values)):
            lines += [(scene.paths[edge], r[edge]) for edge in edges]
            continue
        if a == b:
            path = rims[a] * (1 - INSET / radius)
        else:
            path = routes([(a, b)], hubs, INSET / 2, radius, None)[a, b]
        lines.append((path, values.mean()))
        gathered |= {a, b}
    return lines, [np.array([points[v], hubs[a]]) for a in sorted(gathered) for v in blocks[a]]

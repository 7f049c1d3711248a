"""Maximum likelihood in either model. RCOR's can have several modes, so it takes several starts."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cgm import mle
from cgm._base.aliases import Array, IntArray
from cgm._base.layout import Layout, layout_of, traces
from cgm.constants.density import Density, LocalMode, ascend, nowhere, point_at, start
from cgm.graph import ColoredGraph

DIRECTIONS = 12  # of the starts, each taken both ways. Further ones hardly ever find a higher mode.
WORK = 2e8  # operations in one step from every start. Large problems get fewer, to take seconds.
REACH = 0.95  # of the way from C = I to the cone's wall, near which rival modes lie
ROUNDS = 10  # of `ascend`, since correlations near 1 make long and bent ridges
SAME = 0.01  # standard errors, within which two climbs have found one mode


class Maximum(NamedTuple):
    """A fit, in the parameters that its model ties."""

    height: float
    K: Array
    estimates: Array  # for each class its entry of K, but for RCOR's edges the partial correlation
    U: Array  # the Cholesky factor of the information about the estimates


def maximize(
    graph: ColoredGraph, s: float, B: Array, near: Array | None = None, fits: int = 1
) -> Maximum | None:
    """The maximum of |K|^(s/2) exp(-<K, B>/2) under the graph's model, or None if there is none.

    `near` is the K of a similar graph. `fits` is the number of calls that share the time.
    """
    if graph.model == "rcon" or coincide(graph):
        if (plain := mle.maximize(graph, s, B)) is None:
            return None
        top = Maximum(plain.height, graph.matrix(plain.theta), plain.theta, plain.U)
        return top if graph.model == "rcon" else _as_partial(graph, top)
    if s == 0 or not (found := modes(graph, s, B, mle.MLE_TOLERANCE * s, near, fits)):
        return None
    height, theta, at, U = found[0]
    split = len(graph.vertex_classes)
    estimates = np.concatenate([np.exp(theta[:split]), -theta[split:]])
    slopes = np.concatenate([1 / estimates[:split], -np.ones(graph.dim - split)])
    root = np.sqrt(estimates[np.diag(graph.labels)])
    return Maximum(height, at.K * np.outer(root, root), estimates, U * slopes)


def modes(
    graph: ColoredGraph,
    s: float,
    B: Array,
    tolerance: float,
    near: Array | None = None,
    fits: int = 1,
) -> list[LocalMode]:
    """The distinct modes of RCOR's (R1) that the starts lead to, highest first.

    There are none if a climb that found no top got higher than them all.
    """
    layout = layout_of(graph.labels)
    density = Density(True, np.array([float(s)]), B.copy())
    found: list[LocalMode] = []
    escaped = -math.inf
    for theta in _starts(graph, layout, density, near, fits):
        top = _climb(layout, density, theta, tolerance)
        if top.height == -math.inf:
            escaped = max(escaped, point_at(layout, density, top.theta)[0])
        elif all(np.linalg.norm(np.triu(one.U) @ (top.theta - one.theta)) > SAME for one in found):
            found.append(top)
    found.sort(key=lambda top: -top.height)
    return found if found and found[0].height > escaped - SAME else []


def _climb(layout: Layout, density: Density, theta: Array, tolerance: float) -> LocalMode:
    for _ in range(ROUNDS):
        top = ascend(layout, density, theta, tolerance)
        if not np.linalg.cond(top.at.K) < mle.WORST_CONDITION:
            return top._replace(height=-math.inf)
        if top.height > -math.inf or np.array_equal(top.theta, theta):
            break
        theta = top.theta
    return top


def _starts(
    graph: ColoredGraph, layout: Layout, density: Density, near: Array | None, fits: int
) -> Iterator[Array]:
    """The best diagonal K, the mean of `near` over each class, and points near the cone's wall."""
    split = layout.vertex_classes
    cold = start(layout, density, nowhere())
    yield cold
    if near is not None:
        entries = -mle.partial_correlation(near) / 2  # `traces` counts an edge twice.
        np.fill_diagonal(entries, np.log(np.diag(near)))
        warm = traces(layout, entries) / layout.sizes
        if point_at(layout, density, warm)[0] > -math.inf:
            yield warm
    step = graph.dim**3 / 3 + graph.p**3 + 5 * len(layout.members) ** 2
    rng = np.random.default_rng(0)  # so that a fit is the same every time
    for _ in range(max(1, min(DIRECTIONS, int(WORK / (2 * fits * step))))):
        direction = np.concatenate([np.zeros(split), rng.standard_normal(graph.dim - split)])
        for eigenvalue in np.linalg.eigvalsh(graph.matrix(direction))[[0, -1]]:
            yield cold - REACH / eigenvalue * direction


def _as_partial(graph: ColoredGraph, top: Maximum) -> Maximum:
    """An RCON maximum in RCOR's parameters, where the two are one model."""
    i, j = first_entries(graph)
    split = len(graph.vertex_classes)
    root = np.sqrt(np.diag(top.K))
    estimates = top.estimates.copy()
    slopes = np.eye(graph.dim)  # of the entries of K, in the new parameters
    vertex = np.diag(graph.labels)
    for u in range(split, graph.dim):
        slopes[u, u] = -root[i[u]] * root[j[u]]
        estimates[u] /= slopes[u, u]
        for end in (i[u], j[u]):
            slopes[u, vertex[end]] += top.estimates[u] / top.K[end, end] / 2
    return Maximum(top.height, top.K, estimates, np.linalg.qr(np.triu(top.U) @ slopes).R)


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
        ends = frozenset((labels[i, i], labels[j, j]))
        pieces.setdefault((labels[i, j], ends), []).append((i, j))
    return ColoredGraph(graph.vertex_classes, pieces.values())


def first_entries(graph: ColoredGraph) -> tuple[IntArray, IntArray]:
    """The row and the column of one member of each class."""
    i, j = np.array([u[0] for u in graph.classes]).T
    return i, j

"""Where the vertices go: on a circle, mirrored, in blocks, by springs, or where the user says.

Each layout returns one (x, y) for each vertex, and knows nothing of matplotlib.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations, compress
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee, shortest_path
from scipy.spatial.distance import cdist, pdist

from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.checks import InputError, listing, names_or_default
from cgm._base.coercion import as_frame, floats
from cgm._base.display import FEW
from cgm.graph import ColoredGraph

CROWDED_CIRCLE = 14  # with more vertices on a circle, names point outward
BLOCK_GAP = 0.8  # between two blocks, in steps between neighbors
NEAREST = 0.8  # the least distance between two vertices on springs, in lengths of an edge
MOST_REORDERED = 120  # vertices whose order is improved by 2-opt, at a cost of m^4
NUDGES = 200  # rounds of pushing vertices apart, which settles even a clique of 200

ROUNDS = 200  # of stress majorization, after which the picture hardly changes
JITTER = 0.05  # in lengths of an edge. It parts vertices that have the same neighbors.
LARGEST = 14  # inches along a picture from `pos`, however near two of its points are


def circle(graphs: Sequence[ColoredGraph]) -> Array:
    """Points on the unit circle, in an order that keeps edges short. A hub goes in the middle."""
    p = graphs[0].p
    weight = _adjacency(graphs)
    degree = weight.sum(axis=1) / len(graphs)
    hub = 4 < p <= CROWDED_CIRCLE and degree.max() > p - 2 and np.sort(degree)[-2] < 3
    hub = hub and len(graphs[0].variables[degree.argmax()]) < 5
    ring = np.delete(np.arange(p), [degree.argmax()] if hub else [])
    order = _order(weight[np.ix_(ring, ring)], closed=True)
    points = np.zeros((p, 2))
    points[ring[order]] = clockwise(2 * np.pi * np.arange(len(ring)) / len(ring))
    return points


def mirrored(graphs: Sequence[ColoredGraph], twins: IntArray) -> Array:
    """Twins face each other across the unit circle. The others stand on its vertical diameter."""
    p = graphs[0].p
    m = len(twins)
    single = np.setdiff1d(np.arange(p), twins)
    order = _order(_between_sets(_adjacency(graphs), [*twins, *single[:, None]]), closed=False)
    left, right = twins[order[order < m]].T
    margin = 0.75 + (0.25 + m // 12) * bool(len(single))  # steps left free beside each pole
    points = np.zeros((p, 2))
    points[right] = clockwise(np.pi * (np.arange(m) + margin) / (m - 1 + 2 * margin))
    points[left] = points[right] * (-1, 1)
    points[single[order[order >= m] - m], 1] = np.linspace(1, -1, len(single))
    return points


def in_blocks(graph: ColoredGraph) -> Array:
    """Points on the unit circle. The members of a vertex class follow each other, then a gap."""
    classes = graph.vertex_classes
    blocks = [
        classes[k] for k in _order(_between_sets(_adjacency([graph]), classes) > 0, closed=True)
    ]
    return in_order(graph.p, blocks)


def in_order(p: int, sets: Sequence[Sequence[int]]) -> Array:
    """Points on the unit circle, whatever the edges: set after set, with gaps, then the rest."""
    placed = {v for members in sets for v in members}
    blocks = [*filter(len, sets), *([v] for v in range(p) if v not in placed)]
    steps = np.zeros(p)
    step = 0.0
    for block, following in zip(blocks, [*blocks[1:], blocks[0]], strict=True):
        steps[list(block)] = step + np.arange(len(block))
        step += len(block) + BLOCK_GAP * (len(block) + len(following) > 2)
    return clockwise(2 * np.pi * (steps - steps[list(blocks[0])].mean()) / step)


def spring(graphs: Sequence[ColoredGraph], cell: float = 1) -> Array:
    """Points about one unit from their neighbors. A lone vertex gets a place `cell` units wide.

    Each component is laid out alone, since loose ones would fly off and squash the rest.
    """
    weight = _adjacency(graphs)
    count, component = connected_components(weight)
    parts = sorted((np.flatnonzero(component == k) for k in range(count)), key=len, reverse=True)
    shapes = [_spring_component(weight[np.ix_(part, part)] > 0) for part in parts]
    sizes = np.array([np.ptp(shape, axis=0) for shape in shapes]) + np.array([max(cell, 1), 1])
    width = max(sizes[:, 0].max(), 1.2 * math.sqrt(sizes.prod(axis=1).sum()))
    points = np.zeros((len(weight), 2))
    x = top = bottom = 0.0
    for part, shape, (wide, tall) in zip(parts, shapes, sizes, strict=True):
        if x + wide > width:  # the next shelf
            x = 0.0
            top = bottom
        points[part] = shape - (shape[:, 0].min() - x, shape[:, 1].max() - top)
        x += wide
        bottom = min(bottom, top - tall)
    return points


def given(pos: Any, variables: Sequence[str]) -> Array:
    """The user's `pos` as an array of distinct points."""
    points = _coordinates(pos, variables)
    for i, j in np.argwhere(np.triu((points[:, None] == points).all(axis=2), 1)):
        raise InputError(f"pos puts {variables[i]} and {variables[j]} in one place. Move one.")
    return points


def enlarged(points: Array, step: float, dot: float) -> Array:
    """The user's points, scaled to give most `step` of room, within a size that suits p."""
    if len(points) == 1:
        return np.zeros((1, 2))
    points = (points - points.min(axis=0)) / np.ptp(points, axis=0).max()
    nearest = np.sort(cdist(points, points), axis=1)[:, 1]
    wanted = max(step, 0.8 * step / np.median(nearest), 2.4 * dot / max(nearest.min(), 1e-9))
    return points * min(wanted, 1.6 * math.sqrt(len(points)) * step, LARGEST)


def fitted(positions: ArrayLike, graphs: Sequence[ColoredGraph], k: int) -> Array:
    """The user's points, centered and scaled into the square from -1 to 1."""
    if k not in range(len(graphs)):
        raise InputError(f"positions[{k!r}] fits no graph. Give a graph's number in the list.")
    points = _coordinates(positions, graphs[k].variables, f"positions[{k}]")
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    return points / (np.abs(points).max() or 1)


def clockwise(turn: Array) -> Array:
    """Points on the unit circle, at these angles from its top."""
    angle = np.pi / 2 - turn
    return np.column_stack([np.cos(angle), np.sin(angle)])


def arc(first: Array, last: Array) -> Array:
    """Points from `first` clockwise to `last`, on their circle about the origin."""
    start = math.atan2(*first)
    turn = (math.atan2(*last) - start) % (2 * math.pi)
    return np.hypot(*first) * clockwise(start + np.linspace(0, turn, 90))


def _adjacency(graphs: Sequence[ColoredGraph]) -> Array:
    """How many of the graphs have each edge."""
    p = graphs[0].p
    return sum((graph.labels >= 0) & ~np.eye(p, dtype=bool) for graph in graphs) * np.ones(p)


def _between_sets(weight: Array, sets: Sequence[Any]) -> Array:
    """The weight between each two sets of vertices."""
    member = np.array([np.isin(np.arange(len(weight)), one) for one in sets], dtype=float)
    return member @ weight @ member.T


def _order(weight: Any, closed: bool) -> IntArray:
    """An order that keeps edges short, around a circle or along a line."""
    weight = weight.astype(float)
    m = len(weight)
    gap = np.abs(np.subtract.outer(range(m), range(m)))
    cost = np.sqrt(np.minimum(gap, m - gap) if closed else gap)
    order = np.arange(m)

    def is_shorter(trial: IntArray) -> bool:
        return ((weight[trial][:, trial] - weight[order][:, order]) * cost).sum() < -1e-9

    if (not closed or m > MOST_REORDERED) and is_shorter(
        banded := reverse_cuthill_mckee(csr_array(weight), True)
    ):
        order = banded
    for _ in range(4 if 4 < m <= 40 else 1 if 40 < m <= MOST_REORDERED else 0):
        for a, b in combinations(range(m), 2):  # reverse an arc where that shortens the edges
            if is_shorter(trial := np.r_[order[:a], order[a : b + 1][::-1], order[b + 1 :]]):
                order = trial
    return order


def _spring_component(adjacent: Any) -> Array:
    """One component on Kamada and Kawai's springs, lying on its long side, with no two too near."""
    m = len(adjacent)
    if m < 3:
        return np.column_stack([np.arange(m), np.zeros(m)])
    points = _stress_majorization(adjacent) if m > FEW else _kamada_kawai(adjacent)
    points /= np.median(cdist(points, points)[adjacent])
    # A dense graph has edges of every length, so it is the area that must grow with m.
    points *= max(1, 0.55 * math.sqrt(m) / points.std(axis=0).sum())
    for _ in range(NUDGES):
        if pdist(points).min() > 0.95 * NEAREST:
            break
        distance = cdist(points, points) + np.eye(m)
        push = np.maximum(NEAREST / distance - 1, 0) / 3
        points += push.sum(axis=1)[:, None] * points - push @ points
    x, y = (points - points.mean(axis=0)).T
    turn = math.atan2(2 * x @ y, x @ x - y @ y) / 2
    return points @ [[math.cos(turn), -math.sin(turn)], [math.sin(turn), math.cos(turn)]]


def _kamada_kawai(adjacent: Any) -> Array:
    """networkx's Kamada-Kawai layout of a connected graph, from a seeded start."""
    import networkx  # slow to import, and no other layout needs it

    network = networkx.from_numpy_array(adjacent.astype(float))
    found = networkx.kamada_kawai_layout(network, pos=networkx.spring_layout(network, seed=0))
    return np.array([found[v] for v in range(len(adjacent))])


def _stress_majorization(adjacent: BoolArray) -> Array:
    """Points whose distances are near the path lengths of a connected graph.

    This minimizes Kamada and Kawai's stress by majorization (Gansner, Koren and North), which
    suits many vertices.
    """
    m = len(adjacent)
    wanted = shortest_path(np.ascontiguousarray(adjacent, float), unweighted=True)
    pull = np.divide(1, wanted, out=np.zeros((m, m)), where=wanted > 0)
    weight = pull**2
    solver = np.linalg.inv(np.diag(weight.sum(axis=1)) - weight + 1 / m)
    points = _classical_scaling(wanted) + JITTER * np.random.default_rng(0).normal(size=(m, 2))
    for _ in range(ROUNDS):
        push = pull / np.maximum(cdist(points, points), 1e-9)
        points = solver @ (push.sum(axis=1)[:, None] * points - push @ points)
    return points


def _classical_scaling(distance: Array) -> Array:
    """Points in the plane by classical multidimensional scaling: a start without folds."""
    squares = distance**2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1)[:, None]
    values, vectors = np.linalg.eigh(-squares / 2)
    points = vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0))
    return points * np.where(np.arange(len(points)) @ points < 0, -1, 1)  # LAPACK's signs vary


def _coordinates(pos: Any, variables: Sequence[str], option: str = "pos") -> Array:
    """A point for each variable. A dict, or a table with named rows, may hold more variables."""
    p = len(variables)
    remedy = f"Give a dict from each name to (x, y), or an array of shape ({p}, 2)."
    if (frame := as_frame(pos)) is not None:
        pos = _by_row(frame, variables)
    if isinstance(pos, Mapping):
        # Columns named 1, 2, 3 keep those names, and so the keys count as names if they can.
        by_name = {str(key): point for key, point in pos.items()}
        if not by_name.keys() >= set(variables):
            by_name = {
                variables[int(key)] if isinstance(key, Integral) and key in range(p) else key: point
                for key, point in pos.items()
            }
        if missing := [name for name in variables if name not in by_name]:
            raise InputError(f"{option} has no place for {listing(missing)}. {remedy}")
        pos = [by_name[name] for name in variables]
    try:
        points = np.array(floats(pos, option))
    except InputError:
        raise InputError(f"{option} must hold two numbers for each variable. {remedy}") from None
    if points.shape != (p, 2):
        raise InputError(
            f"{option} has shape {points.shape}, and there are {p} variables. {remedy}"
        )
    if lost := list(compress(variables, np.isfinite(points).sum(axis=1) < 2)):
        raise InputError(f"{option} is NaN or infinite for {listing(lost)}. Give finite numbers.")
    return points


def _by_row(frame: Any, variables: Sequence[str]) -> Any:
    """A table's points under the names of its rows, if it has names."""
    if frame.shape[1] == 3:  # the names, x and y
        frame = frame.set_index(frame.columns[0])
    rows = [str(row) for row in frame.index]
    text = any(isinstance(row, str) for row in frame.index)
    unnamed = tuple(variables) == names_or_default(None, len(variables))
    if set(variables) <= set(rows) or (text and not (unnamed and set(variables).isdisjoint(rows))):
        return dict(zip(rows, frame.to_numpy(), strict=True))
    return frame

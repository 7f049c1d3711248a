"""The arguments of `ColoredGraph` and its methods, checked and turned into lists of classes."""

from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Any

import numpy as np

from cgm._base import checks, matching, matrices, notation
from cgm._base.aliases import Array, IntArray
from cgm._base.checks import InputError
from cgm._base.coercion import floats
from cgm._base.matching import Names
from cgm._base.notation import ABSENT, Entry

EQUAL = 1e-10  # the relative difference that rounding can leave between equal entries of K
ADJACENCY = (
    "from_labels takes class numbers, with -1 for a missing edge. For an adjacency matrix A, use "
    "ColoredGraph.uncolored(len(A), np.argwhere(np.triu(A, 1))). For K, use from_precision."
)


def checked(
    vertex_classes: Any, edge_classes: Any, names: Iterable[str] | None
) -> tuple[list[list[int]], list[list[Entry]], Names | None]:
    """The classes by number, with the members of each in order, and the names."""
    given_vertices = _nested(vertex_classes, "vertex_classes", "[[0], [1, 2]]")
    given_edges = _nested(edge_classes, "edge_classes", "[[(0, 1), (0, 2)], [(1, 2)]]")
    names = None if names is None else list(names)
    p = sum(map(len, given_vertices)) if names is None else len(names)
    known = checks.unique_names(names, p)
    vertices = [sorted(vertex(v, known, p) for v in u) for u in given_vertices]
    edges = [sorted(_edge(e, known, p) for e in u) for u in given_edges]
    _disjoint(vertices, "Vertex")
    _disjoint(edges, "Edge")
    if p == 0:
        raise InputError("A graph needs at least one vertex. List them in vertex_classes.")
    if missing := set(range(p)).difference(*vertices):
        shown = checks.listing(checks.names_or_default(known, p)[i] for i in sorted(missing))
        raise InputError(f"No vertex class holds {shown}. Give every vertex a class.")
    return vertices, edges, known


def checked_labels(labels: Any, names: Iterable[str] | None) -> tuple[Array, Names | None]:
    """A square matrix of class numbers, and its names. An adjacency matrix gets a notice."""
    A, known, _ = matrices.square(labels, "labels", names)
    if np.isnan(np.triu(A)).any():
        raise InputError("labels has empty cells. Give -1 for a missing edge.")
    if np.asarray(labels).dtype == bool:
        raise InputError(f"These labels are True and False. {ADJACENCY}")
    if _like_adjacency(A):
        checks.notify(
            f"These labels give the complete graph, since 0 is a class. {ADJACENCY}", "assumed"
        )
    unnamed = names is None and matching.is_numbering(known or ())
    return A, None if unnamed else known


def of_labels(labels: Array | IntArray) -> tuple[Iterable[list[int]], Iterable[list[Entry]]]:
    """The vertex classes and the edge classes of a matrix of class numbers."""
    vertices: dict[float, list[int]] = {}
    edges: dict[float, list[Entry]] = {}
    for i, row in enumerate(labels.tolist()):
        vertices.setdefault(row[i], []).append(i)
        for j in range(i + 1, len(row)):
            if row[j] != ABSENT:
                edges.setdefault(row[j], []).append((i, j))
    return vertices.values(), edges.values()


def equal_entries(K: Array) -> IntArray:
    """Class numbers that entries of K share if they are equal, up to rounding error."""
    root = np.sqrt(np.diag(K))
    distinct, position = np.unique(K, return_inverse=True)
    step = np.diff(distinct, prepend=distinct[0]) > EQUAL * np.abs(distinct)
    labels: Any = np.cumsum(step)[position].reshape(K.shape)
    labels[np.abs(K) <= EQUAL * np.outer(root, root)] = ABSENT
    return labels


def values(given: Any, dim: int, class_names: Callable[[], list[str]]) -> Array:
    """theta as an array, whose last axis has the classes in their order."""
    theta = floats(given, "theta")
    if theta.shape[-1:] != (dim,):
        raise InputError(f"theta has shape {theta.shape}. Give {dim} values, one a class.")
    if hasattr(given, "axes"):  # a Series or DataFrame, such as a fit's estimates
        return theta[..., notation.class_order(given.axes[-1], class_names())]
    return theta


def check_move(entry: Entry, label: int, p: int, vertex_classes: int, dim: int) -> None:
    """Refuse an unknown entry, and a label of the other kind: a vertex's for an edge, say."""
    if not all(isinstance(v, int | np.integer) and -p <= v < p for v in entry):
        raise InputError(f"Unknown entry {entry}. Use the numbers 0 to {p - 1}.")
    is_vertex = entry[0] == entry[1]
    other_kind = 0 <= label < dim and (label < vertex_classes) != is_vertex
    if other_kind or (is_vertex and label == ABSENT):
        raise InputError(f"Entry {entry} cannot take label {label}. Use one of its kind.")


def check_renaming(old: Names | None, new: Names, p: int) -> None:
    """Refuse to give names by position to a graph that has names of its own."""
    if len(new) != p:
        raise InputError(f"There are {len(new)} names for {p} vertices. Give one each.")
    default = checks.names_or_default(None, p)
    if old is None or (old == default and set(new).isdisjoint(default)):
        return
    unknown = [name for name in old if name not in new]
    raise InputError(
        f"The graph names {checks.listing(unknown)}, which are not among the variables. "
        f"Use these: {checks.listing(new)}."
    )


def compare_orders(by_position: bool, by_name: bool) -> None:
    """Give a notice if two graphs are equal in only one of the two senses."""
    if by_name != by_position:
        checks.notify(
            "These graphs list their variables in different orders, and == goes by "
            f"position. By name they {'are equal' if by_name else 'differ'}. Use "
            "a.matched(b.names) == b.",
            "assumed",
        )


def vertex(given: Any, names: Names | None, p: int) -> int:
    """The number of a vertex that was given by name or by number."""
    if isinstance(given, str) and names is not None and given in names:
        return names.index(given)
    if isinstance(given, int | Integral) and 0 <= int(given) < p:
        return int(given)
    by_name = f"the names {checks.listing(names)}" if names else "give names=[...]"
    raise InputError(f"Unknown vertex {given!r}. Use the numbers 0 to {p - 1}, or {by_name}.")


def _nested(classes: Any, name: str, example: str) -> list[list[Any]]:
    try:
        if isinstance(classes, str):
            raise TypeError
        outer = list(classes)
        if any(isinstance(u, str) for u in outer):
            raise TypeError
        nested = [list(u) for u in outer]
    except TypeError:
        raise InputError(f"{name} must be a list of classes, such as {example}.") from None
    if not all(nested):
        raise InputError(f"{name} holds an empty class. Remove it.")
    return nested


def _edge(edge: Any, names: tuple[str, ...] | None, p: int) -> Entry:
    if isinstance(edge, str) or not hasattr(edge, "__len__") or len(edge) != 2:
        raise InputError(f"{edge!r} is not an edge. An edge class is a list of pairs: [(0, 1)].")
    i, j = sorted(vertex(v, names, p) for v in edge)
    if i == j:
        raise InputError(f"Edge {edge!r} is a loop. Tie diagonal entries in vertex_classes.")
    return i, j


def _disjoint(classes: list[list[Any]], kind: str) -> None:
    seen = set()
    for member in (member for u in classes for member in u):
        if member in seen:
            raise InputError(f"{kind} {member} is listed twice. Classes must not overlap.")
        seen.add(member)


def _like_adjacency(A: Array) -> bool:
    """Whether zeros above the diagonal seem meant as missing edges."""
    if A[np.triu_indices(len(A), 1)].all():
        return False
    weights = (np.floor(A) < A).any() or not np.diag(A).any()
    return bool(not (A == ABSENT).any() and (weights or np.isin(A, (0, 1)).all()))

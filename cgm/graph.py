"""Colored graphs (Section 2): which entries of K are zero, and which are equal."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cgm._base import checks, coloring, matching, matrices, notation
from cgm._base.aliases import Array, IntArray
from cgm._base.checks import InputError
from cgm._base.hooks import Drawable
from cgm._base.notation import ABSENT, MODELS, Entry

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True, init=False, repr=False)
class ColoredGraph(Drawable):
    """A graph whose vertices and edges are split into color classes.

    Entries of K in one class are equal, and a missing edge is a zero. Graphs are immutable,
    and are equal when their classes are: the names and the model do not count. So ``==`` goes by
    position. To compare by name, use ``a.matched(b.names) == b``, or :meth:`changes_from`.

    Parameters
    ----------
    vertex_classes : lists of vertices
        Together they hold each vertex once.
    edge_classes : lists of pairs of vertices
    names : list of str, optional
        The variables' names, in order. Vertices may then be given by name.
    model : {"rcon", "rcor"}
        What an edge class ties: entries of K, as in the paper, or partial correlations.
        :func:`fit` and :func:`log_bayes_factor` follow it, unless they are given another.

    Examples
    --------
    >>> graph = cgm.ColoredGraph([[0], [2, 1]], [[(1, 0)], [(0, 2)]])
    >>> graph.vertex_classes, graph.dim
    (((0,), (1, 2)), 4)
    >>> print(graph)
    X1, X2=X3, X1:X2, X1:X3
    """

    vertex_classes: tuple[tuple[int, ...], ...]
    edge_classes: tuple[tuple[Entry, ...], ...]
    names: tuple[str, ...] | None = field(compare=False)
    model: str = field(compare=False, default="rcon")

    def __init__(
        self,
        vertex_classes: Iterable[Iterable[int | str]],
        edge_classes: Iterable[Iterable[Sequence[int | str]]] = (),
        names: Iterable[str] | None = None,
        model: str = "rcon",
    ) -> None:
        checks.choice(model, "model", MODELS)
        vertices, edges, known = coloring.checked(vertex_classes, edge_classes, names)
        object.__setattr__(self, "vertex_classes", tuple(sorted(map(tuple, vertices))))
        object.__setattr__(self, "edge_classes", tuple(sorted(map(tuple, edges))))
        object.__setattr__(self, "names", known)
        object.__setattr__(self, "model", model)

    @classmethod
    def from_labels(
        cls, labels: ArrayLike, names: Iterable[str] | None = None, model: str = "rcon"
    ) -> ColoredGraph:
        """The graph of a matrix of class numbers, with -1 for a missing edge."""
        labels, names = coloring.checked_labels(labels, names)
        return cls(*coloring.of_labels(labels), names, model)

    @classmethod
    def from_precision(cls, K: ArrayLike, names: Iterable[str] | None = None) -> ColoredGraph:
        """The graph in which equal entries of K share a class, up to rounding error."""
        K, names, _ = matrices.positive_definite(K, "K", names)
        return labeled(coloring.equal_entries(K), names)

    @classmethod
    def uncolored(
        cls, p: int, edges: Iterable[Sequence[int | str]] = (), names: Iterable[str] | None = None
    ) -> ColoredGraph:
        """The graph in which every vertex and edge has a class of its own."""
        return cls([[i] for i in range(checks.count(p, "p"))], [[e] for e in edges], names)

    @classmethod
    def parse(
        cls, text: str, names: Iterable[str] | None = None, model: str = "rcon"
    ) -> ColoredGraph:
        """Read a typed graph: ``:`` makes an edge, ``=`` ties, and a comma ends a class.

        >>> cgm.ColoredGraph.parse("b=c, a:b=a:c", names="abc").edge_classes
        (((0, 1), (0, 2)),)
        """
        return cls(*notation.parse(text, names), model)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> ColoredGraph:
        """Read a graph that :meth:`save` or ``cgm select --out`` wrote."""
        return cls(*notation.read_json(Path(path)))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the graph as JSON, with a format version."""
        notation.write_json(Path(path), self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        """The model, the variables, and the classes by name."""
        name = self.variables
        return {
            "model": self.model,
            "variables": list(name),
            "vertex_classes": [[name[i] for i in u] for u in self.vertex_classes],
            "edge_classes": [[[name[i], name[j]] for i, j in u] for u in self.edge_classes],
        }

    def to_networkx(self) -> networkx.Graph:
        """A networkx graph on the names. The attribute ``color_class`` numbers the classes."""
        import networkx

        graph = networkx.Graph()
        name = self.variables
        for i in range(self.p):
            graph.add_node(name[i], color_class=int(self.labels[i, i]))
        for i, j in self.edges:
            graph.add_edge(name[i], name[j], color_class=int(self.labels[i, j]))
        return graph

    @cached_property
    def p(self) -> int:
        """The number of vertices."""
        return sum(map(len, self.vertex_classes))

    @property
    def dim(self) -> int:
        """The number of classes, and so of parameters."""
        return len(self.vertex_classes) + len(self.edge_classes)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names, or X1, X2, ... where there are none."""
        return checks.names_or_default(self.names, self.p)

    @property
    def edges(self) -> tuple[Entry, ...]:
        """The pairs (i, j) with i < j, in order."""
        return tuple(sorted(e for u in self.edge_classes for e in u))

    @cached_property
    def classes(self) -> tuple[tuple[Entry, ...], ...]:
        """Each class as entries of K, vertex classes first. This is the order of theta."""
        return tuple(tuple((i, i) for i in u) for u in self.vertex_classes) + self.edge_classes

    @property
    def class_names(self) -> list[str]:
        """Each of `classes` as text, such as ``a:b=b:c``."""
        return [notation.format_class(u, self.variables) for u in self.classes]

    @property
    def free_elements(self) -> tuple[Entry, ...]:
        """The paper's v(G), which holds the lexicographically first entry of each class."""
        return tuple(sorted(u[0] for u in self.classes))

    @property
    def labels(self) -> IntArray:
        """A fresh p × p matrix of class numbers, with -1 for a missing edge."""
        return self._labels.copy()

    @cached_property
    def _labels(self) -> IntArray:
        labels = np.full((self.p, self.p), ABSENT, dtype=np.int64)
        for number, members in enumerate(self.classes):
            for i, j in members:
                labels[i, j] = labels[j, i] = number
        return labels

    def matrix(self, theta: ArrayLike) -> Array:
        """K = sum of theta_u T^u. Leading axes of theta give a stack of matrices."""
        theta = coloring.values(theta, self.dim, lambda: self.class_names)
        zero = np.zeros((*theta.shape[:-1], 1))
        places = np.where(self._labels == ABSENT, self.dim, self._labels)
        return np.concatenate([theta, zero], axis=-1).take(places, axis=-1)

    def recolor(self, entries: Iterable[Entry], label: int) -> ColoredGraph:
        """Move entries to class `label`: -1 drops edges, and `dim` starts a new class."""
        labels = self.labels
        for i, j in entries:
            coloring.check_move((i, j), label, self.p, len(self.vertex_classes), self.dim)
            labels[i, j] = labels[j, i] = label
        return labeled(labels, self.names, self.model)

    def reorder(self, order: Sequence[int | str]) -> ColoredGraph:
        """The same model with its variables in the given order, by name or number."""
        index = [coloring.vertex(v, self.variables, self.p) for v in order]
        if sorted(index) != list(range(self.p)):
            raise InputError(f"The order must list each of the {self.p} variables once.")
        names = None if self.names is None else [self.names[i] for i in index]
        return labeled(self._labels[np.ix_(index, index)], names, self.model)

    def matched(self, names: Sequence[str] | None) -> ColoredGraph:
        """This graph on the given variables: by name if it has names, else by position."""
        names = None if names is None else tuple(map(str, names))
        if self.names == names:
            return self
        default = checks.names_or_default(None, self.p)
        if self.names not in (None, names or default) and set(self.variables) == set(
            names or default
        ):
            return self.reorder(names or default)  # Unnamed variables are shown as X1, X2, ...
        if names is None:
            return self
        coloring.check_renaming(self.names, names, self.p)
        return ColoredGraph(self.vertex_classes, self.edge_classes, names, self.model)

    def with_model(self, model: str | None) -> ColoredGraph:
        """The same classes under the given model. None keeps the graph's own.

        >>> cgm.ColoredGraph.parse("a:b=b:c").with_model("rcor")
        <ColoredGraph a, b, c, a:b=b:c (rcor)>
        """
        if model is None:
            return self
        return ColoredGraph(self.vertex_classes, self.edge_classes, self.names, model)

    def contains(self, other: ColoredGraph) -> bool:
        """Whether every K that `other` allows is allowed here. Names are matched."""
        if require_graph(other).p != self.p:
            return False
        labels = in_order_of(self, other)._labels
        if (labels[self._labels == ABSENT] != ABSENT).any():
            return False
        return all(len({labels[e] for e in u}) == 1 for u in self.classes)

    def neighbors(self) -> Iterator[ColoredGraph]:
        """Section 4's neighbors: one entry becomes free, or one free entry stops being so."""
        found = []
        split = len(self.vertex_classes)
        for i, j in [*((i, i) for i in range(self.p)), *combinations(range(self.p), 2)]:
            own = self._labels[i, j]
            if own == ABSENT or len(self.classes[own]) > 1:
                targets = [self.dim]
            else:
                targets = [*range(split)] if i == j else [ABSENT, *range(split, self.dim)]
            found += [self.recolor([(i, j)], label) for label in targets if label != own]
        return iter(dict.fromkeys(found))

    def changes_from(self, other: ColoredGraph) -> str:
        """In words, how to turn `other` into this graph. Names are matched.

        >>> after = cgm.ColoredGraph.parse("a=b, a:b=b:c", "abc")
        >>> after.changes_from(cgm.ColoredGraph.parse("a:b, a:c", "abc"))
        'tie b to a; drop a:c; add b:c like a:b'
        """
        return notation.describe(in_order_of(self, other)._labels, self._labels, self.variables)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ColoredGraph):
            return NotImplemented
        same = self.classes == other.classes
        # Going by name would make == intransitive, as a graph without names equals named ones.
        if self.names != other.names and self.names and set(self.names) == set(other.names or ()):
            coloring.compare_orders(same, by_name=other.reorder(self.names).classes == self.classes)
        return same

    def __str__(self) -> str:
        return ", ".join(self.class_names)

    def __repr__(self) -> str:
        model = "" if self.model == "rcon" else f" ({self.model})"
        return notation.wrapped(f"<ColoredGraph {self}{model}>")

    def _repr_png_(self) -> Any:
        return self.plot()._repr_png_()  # type: ignore[attr-defined]


def labeled(
    labels: IntArray, names: Iterable[str] | None = None, model: str = "rcon"
) -> ColoredGraph:
    """The graph of a matrix of class numbers that the library made, and so needs no check."""
    return ColoredGraph(*coloring.of_labels(labels), names, model)


def in_order_of(graph: ColoredGraph, other: ColoredGraph) -> ColoredGraph:
    """`other`, with its variables where `graph` has them."""
    if require_graph(graph).p != require_graph(other).p:
        odd = matching.difference(graph.names, other.names, "the one", "the other")
        raise InputError(
            f"The graphs have {graph.p} and {other.p} vertices. Match the sizes. {odd}".rstrip()
        )
    if graph.names == other.names:
        return other
    names = other.names
    if names is None and set(graph.variables) == set(other.variables):
        names = other.variables
    order = matching.order(names, graph.names, "one graph", "the other")
    return other if order is None else other.reorder(order)


def matrix_for(graph: ColoredGraph, matrix: matrices.Square, name: str) -> Array:
    """The matrix, with its variables where the graph has them."""
    return matrices.on_variables(matrix, name, graph.p, graph.names, "the graph")


def require_graph(graph: object) -> ColoredGraph:
    """The argument, if it is a graph."""
    if not isinstance(graph, ColoredGraph):
        remedy = "Give its `graph`." if hasattr(graph, "graph") else "Build one."
        raise InputError(f"Expected a cgm.ColoredGraph; got {type(graph).__name__}. {remedy}")
    return graph


def require_rcon(graph: object) -> ColoredGraph:
    """The argument, if it is an RCON graph. The paper's methods would misread another's colors."""
    if (checked := require_graph(graph)).model != "rcon":
        raise InputError(
            f"This is for the paper's model, RCON, but the graph's is {checked.model.upper()}. "
            'To tie entries of K by the same classes, give graph.with_model("rcon").'
        )
    return checked

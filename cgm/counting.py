"""The space of all colored graphs on p vertices (Section 1)."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, combinations
from typing import Any

from cgm._base import checks
from cgm.graph import ColoredGraph


def count_graphs(p: int) -> int:
    """The number of colored graphs: Bell(p) Bell(p(p - 1)/2 + 1).

    The extra item marks one block of the pairs as the missing edges.

    Parameters
    ----------
    p : int
        The number of vertices.

    Returns
    -------
    int

    Examples
    --------
    >>> [cgm.count_graphs(p) for p in (3, 4, 5)]
    [75, 13155, 35285640]
    """
    p = checks.count(p, "p")
    return _bell(p) * _bell(p * (p - 1) // 2 + 1)


def all_graphs(p: int) -> Iterator[ColoredGraph]:
    """Every colored graph on p vertices, lazily.

    Parameters
    ----------
    p : int
        Beyond 4 there are too many to list: see :func:`count_graphs`.

    Returns
    -------
    iterator of ColoredGraph

    Examples
    --------
    >>> [str(graph) for graph in cgm.all_graphs(2)]
    ['X1, X2, X1:X2', 'X1=X2, X1:X2', 'X1, X2', 'X1=X2']
    """
    pairs = list(combinations(range(checks.count(p, "p")), 2))
    return (
        ColoredGraph(vertices, [u for u in edges if None not in u])
        for edges in partitions([None, *pairs])
        for vertices in partitions(range(p))
    )


def _bell(m: int) -> int:
    row = [1]
    for _ in range(m):
        row = list(accumulate(row, initial=row[-1]))
    return row[0]


def partitions(items: Sequence[Any]) -> Iterator[list[list[Any]]]:
    """Every way to deal the items into classes."""
    if not items:
        yield []
        return
    for blocks in partitions(items[:-1]):
        yield [*blocks, [items[-1]]]
        for k, block in enumerate(blocks):
            yield [*blocks[:k], [*block, items[-1]], *blocks[k + 1 :]]

"""How firmly a graph holds each of its ties: the odds against the class's likeliest split.

A class of m members has 2^m splits. Only those are fitted that the surrogate finds most promising:
one member leaves, the class is cut in the order of its members' own values, or it falls apart.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, IntArray
from cgm._base.compiler import kernel
from cgm._base.layout import layout_of
from cgm.graph import labeled
from cgm.spaces.space import Scored, Space
from cgm.surrogate.quadratic import Quadratic, Regression, expand, regression_of, release

CUTS = 20  # of a large class, evenly spaced, of which the best is fitted
MOST_APART = 300  # members that are given values of their own. A fit costs their cube.


class Split(NamedTuple):
    """The likeliest way to undo one class."""

    u: int
    log_odds: float  # of the graph against it, by the score
    rival: IntArray  # its labels
    whole_kind: bool  # whether it undoes all the ties of vertices, or of edges


def likeliest_splits(space: Space, graph: Scored) -> list[Split]:
    """One for each class that has several members, if the space lets it be split."""
    if graph.score == -math.inf:
        return []
    labels, members, sizes, vertex_classes = graph.layout
    quadratic = expand(space.target, graph.fit.at, graph.fit.scale)
    regression = regression_of(quadratic, graph.layout, graph.fit.theta, graph.fit.C, 0)
    tied = np.flatnonzero(sizes > 1)

    def scored(other: IntArray) -> tuple[float, IntArray]:
        if np.array_equal(other, labels) or space.log_prior(layout_of(other)) == -math.inf:
            return -math.inf, other
        return space.score(other, graph).score, other

    @cache
    def apart(*classes: int) -> tuple[float, IntArray]:
        i, j, _ = members[np.isin(members[:, 2], classes)].T
        if len(i) > MOST_APART:
            return -math.inf, labels
        other = labels.copy()
        other[i, j] = other[j, i] = len(sizes) + np.arange(len(i))
        return scored(labeled(other).labels.copy())

    found = []
    for u in tied.tolist():
        block = np.ascontiguousarray(members[members[:, 2] == u, :2])
        # A first tie is dear and later ones are cheap, so all of one kind may best go together.
        kind = tied[(tied < vertex_classes) == (u < vertex_classes)]
        parts = _promising(quadratic, regression, block)
        rivals = [*(scored(space.parted(labels, part)) for part in parts), apart(u)]
        own = max(rivals, key=lambda rival: rival[0])
        score, rival = max(own, apart(*kind.tolist()), key=lambda rival: rival[0])
        if score > -math.inf:
            found.append(Split(u, graph.score - score, rival, score > own[0]))
    return found


def _promising(quadratic: Quadratic, regression: Regression, block: IntArray) -> Iterator[IntArray]:
    """The member, and the side of a cut, whose own value would be the most significant."""
    m = len(block)
    if m == 2:  # Its one split is to fall apart, but among blocks a part takes its edges along.
        yield block[1:]
        return
    eta, z2 = _freed(quadratic, regression, block, np.arange(m), np.arange(1, m + 1))
    yield block[[z2.argmax()]]
    if m > 3:
        ordered = block[np.argsort(eta, kind="stable")]
        ends = np.unique(np.linspace(2, m - 2, CUTS).round().astype(int))
        cut = ends[_freed(quadratic, regression, ordered, 0 * ends, ends)[1].argmax()]
        yield min(ordered[:cut], ordered[cut:], key=len)


@kernel
def _freed(
    quadratic: Quadratic, regression: Regression, block: IntArray, starts: IntArray, ends: IntArray
) -> tuple[Array, Array]:
    """The eta of (F1) and its squared z statistic, for each of these runs of the block's rows."""
    eta = np.empty(len(starts))
    z2 = np.empty(len(starts))
    for k in range(len(starts)):
        freed = release(quadratic, regression, block[starts[k] : ends[k]])
        eta[k] = freed.eta
        z2[k] = freed.eta**2 / freed.v
    return eta, z2

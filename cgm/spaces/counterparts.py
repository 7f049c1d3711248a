"""Twins and groups: the entries of K are dealt into sets, and tie only within their set.

For twins a set is an entry and its mirror image. For groups it is one entry in all the groups.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import BoolArray, IntArray
from cgm._base.layout import renumbered
from cgm._base.notation import ABSENT, Entry
from cgm.spaces.graph_prior import (
    COLORINGS,
    COUNTS,
    EDGES,
    LINKS,
    POOLS,
    VERTICES,
    Sets,
    graph_prior,
)
from cgm.spaces.prior import FORBIDDEN, REQUIRED
from cgm.spaces.space import CLASS, ENTRY, SWITCH, Moves, Scored, Space, Start, sites_of

Set = tuple[int, list[Entry]]  # a pool, and entries


class Weights(NamedTuple):
    """The constants of (T1). They were chosen on simulations like those of notebooks 17 and 18."""

    tied: float
    partial: float
    untied: float
    symmetric: float  # the chance that no set of a pool differs


# Twins are seldom wholly alike, and where they differ, one side mostly lacks the edge.
OF_TWINS = Weights(4.0, 3.0, 1.0, 0.1)
# Groups mostly agree, and "no edge differs" is a hypothesis that people test.
OF_GROUPS = Weights(4.0, 1.0, 1.0, 0.5)


class Counterparts(Space):
    """Under (T1) and (T2), or with all such graphs alike."""

    # A tied pair must be able to come and go together, since a pair that differs is dear.
    kinds = (ENTRY, SWITCH)
    search_kinds = (CLASS,)

    @cached_property
    def entries(self) -> IntArray:
        """Without the vertices that have no counterpart, and so no other label to take."""
        entries, bounds, *_ = self.graphs.sets
        i, j = entries.T
        alone = np.repeat(np.diff(bounds) == 1, np.diff(bounds))
        return entries[(self.graphs.known[i, j] != FORBIDDEN) & ~(alone & (i == j))]

    @cached_property
    def moves(self) -> Moves:
        """A vertex is never absent, and so has no switch."""
        entries = self.entries
        edges = entries[entries[:, 0] != entries[:, 1]]
        sites = np.vstack([sites_of(entries, ENTRY), sites_of(edges, SWITCH)])
        return super().moves._replace(sites=sites)

    @property
    def sweep(self) -> int:
        return len(self.entries)

    def starts(self, modes: Sequence[Scored]) -> Iterator[Start]:
        """The best graph without colors, as it is, and made symmetric by adding or dropping."""
        graphs = self.graphs
        plain = graph_prior(COLORINGS, graphs.known, False, graphs.adaptive, graphs.beliefs)
        yield Start("without colors", self.uncolored(self.significant()), Space(self.target, plain))
        labels = modes[-1].layout.labels
        yield Start("untied", labels)
        entries, bounds, *_ = self.graphs.sets
        present = labels[tuple(entries.T)] != ABSENT
        for name, rule in (("mirrored", np.logical_or), ("shared", np.logical_and)):
            yield Start(name, self._symmetric(rule.reduceat(present, bounds[:-1])))

    def overdispersed(self) -> list[IntArray]:
        none = np.zeros(len(self.graphs.sets.pools), bool)
        return [self.uncolored(False), self._symmetric(none), self._symmetric(~none)]

    def _symmetric(self, chosen: BoolArray) -> IntArray:
        """The graph with these sets, each of them tied, as far as what is known allows."""
        known = self.graphs.known
        set_of = self.graphs.set_of
        present = np.where(known == 0, chosen[set_of], known == REQUIRED)
        return renumbered(np.where(present | np.eye(self.p, dtype=bool), set_of, ABSENT))


def of_twins(pairs: IntArray, p: int) -> list[Set]:
    """Each entry with its mirror image, in an order that follows the twins and not the columns."""
    mirror = np.arange(p)
    mirror[pairs] = pairs[:, ::-1]
    order = [*pairs.T.ravel(), *np.flatnonzero(mirror == np.arange(p))]
    links = [_entry(i, j) for i, j in pairs]
    seen = set(links)
    sets = [(LINKS, links)]
    for i, j in [*zip(order, order, strict=True), *combinations(order, 2)]:
        images = list(dict.fromkeys([_entry(i, j), _entry(mirror[i], mirror[j])]))
        if images[0] not in seen:
            seen.update(images)
            sets.append((VERTICES if i == j else EDGES, images))
    return sets


def of_groups(groups: int, p: int, tie_vertices: bool) -> list[Set]:
    """Each entry with that entry in the other groups. Vertex i of group g is vertex g p + i."""
    sets = []
    for i, j in combinations_with_replacement(range(p), 2):
        copies = [(g * p + i, g * p + j) for g in range(groups)]
        if i != j or tie_vertices:
            sets.append((VERTICES if i == j else EDGES, copies))
        else:
            sets += [(VERTICES, [copy]) for copy in copies]
    return sets


def packed(sets: Iterable[Set], known: IntArray, p: int, chosen: Weights) -> Sets:
    """In plain arrays, without the sets that are forbidden whole. A group has p variables."""
    kept = [(pool, rows) for pool, rows in sets if any(known[e] != FORBIDDEN for e in rows)]
    entries = np.array([e for _, rows in kept for e in rows], np.int64)
    bounds = np.cumsum([0, *(len(rows) for _, rows in kept)], dtype=np.int64)
    pools = np.array([pool for pool, _ in kept], np.int64)
    tied, partial, untied, symmetric = chosen
    weights = np.empty((POOLS, COUNTS))
    weights[VERTICES] = 1, 1, tied, 0, partial + untied  # A vertex is never absent.
    weights[EDGES] = p, 1, tied, partial, untied  # A variable expects about one neighbor.
    weights[LINKS] = 1, 1, tied, partial, untied
    return Sets(entries, bounds, pools, weights, symmetric)


def _entry(i: int, j: int) -> Entry:
    return int(min(i, j)), int(max(i, j))

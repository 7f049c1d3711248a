"""The entries of K, dealt into sets of counterparts. This is all that tells twins from groups."""

from collections.abc import Iterable
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, IntArray
from cgm._base.notation import Entry
from cgm.spaces.prior import FORBIDDEN, REQUIRED

# The sets of one pool share the rates that the prior learns.
VERTICES = 0
EDGES = 1
LINKS = 2  # the edges that join twins, which are their own mirror images
POOLS = 3

# What the prior counts in each pool:
MISSING = 0  # sets that are absent
PRESENT = 1  # sets that the data put in
TIED = 2
PARTIAL = 3  # sets of which only some members are absent
UNTIED = 4
COUNTS = 5

Set = tuple[int, list[Entry]]  # a pool, and entries


class Beliefs(NamedTuple):
    """The constants of (T1). They were chosen on simulations like those of notebooks 17 and 18."""

    tied: float
    partial: float
    untied: float
    symmetric: float  # the chance that no set of a pool differs


# Twins are seldom wholly alike, and where they differ, one side mostly lacks the edge.
OF_TWINS = Beliefs(4.0, 3.0, 1.0, 0.1)
# Groups mostly agree, and "no edge differs" is a hypothesis that people test.
OF_GROUPS = Beliefs(4.0, 1.0, 1.0, 0.5)


class Counterparts(NamedTuple):
    """Set k is rows bounds[k] to bounds[k + 1] of `entries`."""

    entries: IntArray  # rows (i, j), with i <= j
    known: IntArray  # for each row: REQUIRED, as every vertex is, or FORBIDDEN, or 0
    bounds: IntArray
    pools: IntArray  # of each set
    adaptive: bool  # whether the states follow (T1), or are all alike
    weights: Array  # w of (T1), for each pool and count
    symmetric: float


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


def packed(sets: Iterable[Set], known: IntArray, p: int, beliefs: Beliefs | None) -> Counterparts:
    """In plain arrays, without the sets that are forbidden whole. No beliefs give a flat prior."""
    kept = [(pool, rows) for pool, rows in sets if any(known[e] != FORBIDDEN for e in rows)]
    entries = np.array([e for _, rows in kept for e in rows], np.int64)
    i, j = entries.T
    bounds = np.cumsum([0, *(len(rows) for _, rows in kept)], dtype=np.int64)
    pools = np.array([pool for pool, _ in kept], np.int64)
    rows_known = np.where(i == j, REQUIRED, known[i, j])
    tied, partial, untied, symmetric = beliefs or OF_TWINS
    weights = np.empty((POOLS, COUNTS))
    weights[VERTICES] = 1, 1, tied, 0, partial + untied  # A vertex is never absent.
    weights[EDGES] = p, 1, tied, partial, untied  # A variable expects about one neighbor.
    weights[LINKS] = 1, 1, tied, partial, untied
    return Counterparts(entries, rows_known, bounds, pools, bool(beliefs), weights, symmetric)


def _entry(i: int, j: int) -> Entry:
    return int(min(i, j)), int(max(i, j))

"""The prior over graphs whose ties keep to orbits, in plain arrays: (T1), (T2), (T5) and (T6).

`lg` is a table of log Gamma at 0, 1/2, 1, 3/2, ..., as `GraphPrior.log_gammas`.
"""

import math
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.compiler import inlined
from cgm._base.layout import Layout
from cgm._base.notation import ABSENT

# Orbits fall into pools, each of which shares the rates that the prior learns.
VERTICES = 0
EDGES = 1
LINKS = 2  # the edges that join twins, which are their own mirror images
CERTAIN = 3  # orbits of edges that are all required
POOLS = 4
# What is counted in each pool:
MISSING = 0  # families that are absent, among those whose chance is learned
PRESENT = 1
TIED = 2  # orbits
PARTIAL = 3  # of which only some members are absent
UNTIED = 4
COUNTS = 5

HOLDS = 0.5  # the chance that no orbit is broken
WHOLE = 0.8  # the chance that a family which is present has all its orbits
# The rows of the work space. For each class:
SIZE = 0  # its members in the orbit at hand
SHARED = 1  # the orbits whose largest class it is, or PRIVATE if it is a smaller one
PRIVATE = -1


class Orbits(NamedTuple):
    """Orbit k is the rows bounds[k] to bounds[k + 1] of `entries`, and so on for the families."""

    entries: IntArray  # rows (i, j), with i <= j
    bounds: IntArray
    families: IntArray  # bounds among the orbits
    orbit_of: IntArray  # (p, p)
    pools: IntArray  # of each orbit
    required: IntArray  # of each orbit, the members that cannot be absent
    log_odds: Array  # that each family is present: 0 if it must be, and nan if they are learned
    none: float  # the log chance that all the families with fixed odds are missing
    learned: Array  # for each pool, the other families that can be missing
    weights: Array  # w of (T1), for each pool and count
    alike: float  # sigma of (T1): a pool's own chance that none of its orbits is broken
    tested: BoolArray  # the pools that (T6) speaks of


NO_ORBITS = Orbits(
    entries=np.empty((0, 2), np.int64),
    bounds=np.zeros(1, np.int64),
    families=np.zeros(1, np.int64),
    orbit_of=np.empty((0, 0), np.int64),
    pools=np.empty(0, np.int64),
    required=np.empty(0, np.int64),
    log_odds=np.empty(0),
    none=0.0,
    learned=np.empty(0),
    weights=np.empty((0, 0)),
    alike=0.0,
    tested=np.empty(0, bool),
)


@inlined
def of_orbits(orbits: Orbits, lg: Array, family_of: IntArray, layout: Layout) -> float:
    """log p(G)."""
    counts = np.zeros((POOLS, COUNTS))
    work = np.zeros((2, len(layout.sizes) + 1), np.int64)
    total = _of_families(orbits, lg, family_of, layout, -1, counts, work)
    return orbits.none + total + _log_rates(orbits, counts)


@inlined
def add_orbits(
    orbits: Orbits,
    lg: Array,
    family_of: IntArray,
    layout: Layout,
    block: IntArray,
    labels: IntArray,
    gains: Array,
) -> None:
    """To each gain, add log p(G) once the block has that label, up to a constant."""
    own = layout.labels[block[0, 0], block[0, 1]]
    f = family_of[block[0, 0], block[0, 1]]
    others = np.zeros((POOLS, COUNTS))
    work = np.zeros((2, len(layout.sizes) + 1), np.int64)
    _of_families(orbits, lg, family_of, layout, f, others, work)
    counts = np.empty((POOLS, COUNTS))
    for k in range(len(labels)):
        for pool in range(POOLS):
            for kind in range(COUNTS):
                counts[pool, kind] = others[pool, kind]
        _paint(layout.labels, block, labels[k])
        gains[k] += _of_family(orbits, lg, layout.labels, f, counts, work)
        gains[k] += _log_rates(orbits, counts)
        for e in range(orbits.bounds[orbits.families[f]], orbits.bounds[orbits.families[f + 1]]):
            work[SHARED, layout.labels[orbits.entries[e, 0], orbits.entries[e, 1]]] = 0
    _paint(layout.labels, block, own)


@inlined
def _paint(labels: IntArray, block: IntArray, label: int) -> None:
    for e in range(len(block)):
        labels[block[e, 0], block[e, 1]] = label


@inlined
def _of_families(
    orbits: Orbits,
    lg: Array,
    family_of: IntArray,
    layout: Layout,
    without: int,
    counts: Array,
    work: IntArray,
) -> float:
    """The terms of all the families that are present, but for one. The others cost no time."""
    seen = np.zeros(len(orbits.log_odds), np.bool_)
    total = 0.0
    for e in range(len(layout.members)):
        f = family_of[layout.members[e, 0], layout.members[e, 1]]
        if f != without and not seen[f]:
            seen[f] = True
            total += _of_family(orbits, lg, layout.labels, f, counts, work)
    return total


@inlined
def _of_family(
    orbits: Orbits, lg: Array, labels: IntArray, f: int, counts: Array, work: IntArray
) -> float:
    """(T5), and (T2) for each of its orbits. It adds the family to the counts."""
    first = orbits.families[f]
    size = orbits.families[f + 1] - first
    total = 0.0
    present = 0
    required = 0
    for k in range(first, first + size):
        term, there = _of_orbit(orbits, lg, labels, k, counts, work)
        total += term
        present += there
        required += orbits.required[k] > 0
    if not present:
        return 0.0
    if math.isnan(orbits.log_odds[f]):
        counts[orbits.pools[first], PRESENT] += 1
    else:
        total += orbits.log_odds[f]
    if present < size:
        total += math.log(1 - WHOLE) + _log_absences(lg, size, required, size - present)
    elif size > max(required, 1):
        total += math.log(WHOLE)
    return total - lg[2 * present + 2]


@inlined
def _of_orbit(
    orbits: Orbits, lg: Array, labels: IntArray, k: int, counts: Array, work: IntArray
) -> tuple[float, bool]:
    """(T2), times the orbit's factor of the product in (T5). Then whether it is present."""
    entries = orbits.entries[orbits.bounds[k] : orbits.bounds[k + 1]]
    m = len(entries)
    absent = 0
    largest = 0
    main = ABSENT
    for e in range(m):
        u = labels[entries[e, 0], entries[e, 1]]
        if u == ABSENT:
            absent += 1
            continue
        work[SIZE, u] += 1
        if work[SIZE, u] > largest:
            largest = work[SIZE, u]
            main = u
    if absent == m:
        return 0.0, False
    total = _log(lg, max(work[SHARED, main], 1)) if work[SHARED, main] != PRIVATE else -math.inf
    work[SHARED, main] += 1
    if largest == m:
        work[SIZE, main] = 0
        counts[orbits.pools[k], TIED] += m > 1
        return total, True
    for e in range(m):
        u = labels[entries[e, 0], entries[e, 1]]
        if u != ABSENT and work[SIZE, u]:
            total += lg[2 * work[SIZE, u]]
            work[SIZE, u] = 0
            if u != main:  # Only an orbit's largest class may reach into another orbit.
                total += -math.inf if work[SHARED, u] else 0.0
                work[SHARED, u] = PRIVATE
    counts[orbits.pools[k], PARTIAL if absent else UNTIED] += 1
    if absent:
        total += _log_absences(lg, m, orbits.required[k], absent)
        return total - lg[2 * (m - absent) + 2], True
    return total - lg[2 * m] - _log(lg, m - 1), True


@inlined
def _log_absences(lg: Array, m: int, required: int, z: int) -> float:
    """The chance that just these z of m items are absent, given that some are, and not all."""
    free = m - required
    if z > free:
        return -math.inf
    log_choices = lg[2 * free + 2] - lg[2 * z + 2] - lg[2 * (free - z) + 2]
    return -log_choices - _log(lg, m - max(required, 1))


@inlined
def _log(lg: Array, n: int) -> float:
    """log n, from the table."""
    return lg[2 * n + 2] - lg[2 * n]


@inlined
def _log_rates(orbits: Orbits, counts: Array) -> float:
    """The log probability of the counts, with their rates integrated out: (T1) and (T6)."""
    total = 0.0
    tested = 0.0  # the terms of the tested pools
    intact = 0.0  # and what they would be if no orbit were broken
    broken = 0.0
    for pool in range(POOLS):
        n = counts[pool]
        w = orbits.weights[pool]
        if orbits.learned[pool]:
            n[MISSING] = orbits.learned[pool] - n[PRESENT]
            total += _log_urn(n[:TIED], w[:TIED])
        differ = n[PARTIAL] + n[UNTIED]
        if not n[TIED] + differ:
            continue
        all_tied = _log_rising(w[TIED], n[TIED] + differ)
        all_tied -= _log_rising(w[TIED] + w[PARTIAL] + w[UNTIED], n[TIED] + differ)
        none_differs = math.log(orbits.alike + (1 - orbits.alike) * math.exp(all_tied))
        term = none_differs
        if differ:
            term = math.log(1 - orbits.alike) + _log_urn(n[TIED:], w[TIED:])
        if orbits.tested[pool]:
            tested += term
            intact += none_differs
            broken += differ
        else:
            total += term
    if broken:
        return total + math.log(1 - HOLDS) + tested - math.log(-math.expm1(intact))
    return total + (math.log(HOLDS) if intact else 0.0)


@inlined
def _log_urn(counts: Array, w: Array) -> float:
    """The chance of one sequence with these counts, if their rates are Dirichlet(w)."""
    total = 0.0
    weight = 0.0
    drawn = 0.0
    for k in range(len(w)):
        weight += w[k]
        drawn += counts[k]
        if counts[k]:
            total += _log_rising(w[k], counts[k])
    return total - _log_rising(weight, drawn)


@inlined
def _log_rising(x: float, n: float) -> float:
    """log x (x + 1) ... (x + n - 1)."""
    return math.lgamma(x + n) - math.lgamma(x)

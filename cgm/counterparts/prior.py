"""The prior over the states of all the sets: (T1) and (T2).

A set is absent, or tied, or it differs. If it differs, some of its members are absent, or all are
present in several classes. The rates of these kinds are unknown, and are integrated out.
"""

import math

import numpy as np

from cgm._base.aliases import Array, IntArray
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout
from cgm._base.notation import ABSENT
from cgm.counterparts.sets import (
    COUNTS,
    MISSING,
    PARTIAL,
    POOLS,
    PRESENT,
    TIED,
    UNTIED,
    Counterparts,
)
from cgm.counterparts.states import classes, state_of
from cgm.spaces.prior import REQUIRED


@kernel
def log_prior(sets: Counterparts, layout: Layout) -> float:
    """log p(G), or -inf if the graph ties entries of different sets."""
    counts, within = census(sets, layout)
    if within == -math.inf or not sets.adaptive:
        return within if within == -math.inf else 0.0
    for pool in range(POOLS):
        within += log_rates(counts[pool], sets.weights[pool], sets.symmetric)
    return within


@kernel
def census(sets: Counterparts, layout: Layout) -> tuple[Array, float]:
    """The counts of each pool, and the sum of (T2) over the sets."""
    counts = np.zeros((POOLS, COUNTS))
    within = 0.0
    found = 0
    for k in range(len(sets.pools)):
        state = state_of(sets, k, layout.labels)
        known = sets.known[sets.bounds[k] : sets.bounds[k + 1]]
        within += tally(counts[sets.pools[k]], state, known, 1.0)
        found += classes(state)
    # A class that spans two sets was found twice.
    return counts, within if found == len(layout.sizes) else -math.inf


@kernel
def tally(counts: Array, state: IntArray, known: IntArray, times: float) -> float:
    """Add the state to its pool's counts, so many times. Returns its (T2)."""
    m = len(state)
    absent = 0
    required = False
    for a in range(m):
        absent += state[a] == ABSENT
        required |= known[a] == REQUIRED
    if not required:
        counts[MISSING if absent == m else PRESENT] += times
    if absent == m or m == 1:
        return 0.0
    if absent == 0 and classes(state) == 1:
        counts[TIED] += times
        return 0.0
    counts[PARTIAL if absent else UNTIED] += times
    if absent:
        return (
            _log_partition(state)
            + _log_beta(absent + 1, m - absent + 1)
            + math.log((m + 1) / (m - 1))
        )
    return _log_partition(state) - math.log(1 - 1 / m)


@kernel
def log_rates(counts: Array, w: Array, symmetric: float) -> float:
    """(T1), for one pool."""
    total = _log_urn(counts[:TIED], w[:TIED])
    some_differ = math.log(1 - symmetric) + _log_urn(counts[TIED:], w[TIED:])
    if counts[PARTIAL] + counts[UNTIED]:
        return total + some_differ
    return total + math.log(symmetric + math.exp(some_differ))


@kernel
def _log_urn(counts: Array, w: Array) -> float:
    """The chance of one sequence with these counts, if their rates are Dirichlet(w)."""
    total = 0.0
    weight = 0.0
    drawn = 0.0
    for k in range(len(w)):
        weight += w[k]
        drawn += counts[k]
        if counts[k]:
            total += math.lgamma(w[k] + counts[k]) - math.lgamma(w[k])
    return total + math.lgamma(weight) - math.lgamma(weight + drawn)


@inlined
def _log_partition(state: IntArray) -> float:
    """The chance of these classes, as the cycles of a random permutation of the members present."""
    present = 0
    total = 0.0
    for u in range(classes(state)):
        size = 0
        for label in state:
            size += label == u
        present += size
        total += math.lgamma(size)
    return total - math.lgamma(present + 1)


@inlined
def _log_beta(a: float, b: float) -> float:
    return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)

"""The score of every state of one set, without fitting any of them: (T3) and (T4).

Under the Gaussian approximation at the mode, the set's entries are the coefficients of a linear
regression, and a state is a linear constraint on them.
"""

import math
from typing import NamedTuple

import numpy as np

from cgm._base import linalg
from cgm._base.aliases import Array, IntArray
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import member
from cgm._base.notation import ABSENT
from cgm.constants.density import coupling, slope
from cgm.counterparts.prior import log_rates, tally
from cgm.counterparts.sets import VERTICES, Counterparts
from cgm.counterparts.states import classes, state_of
from cgm.local_search.forecast import VERTEX_SPREAD, prior_scales
from cgm.local_search.score import Problem, Scored

HOPELESS = -1e300  # the forecast for a state that rounding has made singular
TIE_ROOM = 1.5  # of (T4). It makes the variance of one partial correlation right, at any size.


class Outlook(NamedTuple):
    """One set, as the current fit sees it."""

    state: IntArray  # the current one
    known: IntArray
    precision: Array  # Lambda of (T3)
    y: Array
    tightness: Array  # of each member's prior, in (T4)
    tie_room: float
    counts: Array  # of the set's pool, without it. Empty if the prior is uniform.
    weights: Array  # of that pool
    symmetric: float


@kernel
def outlook(problem: Problem, sets: Counterparts, scored: Scored, counts: Array, k: int) -> Outlook:
    """`counts` are those of `census`."""
    entries = sets.entries[sets.bounds[k] : sets.bounds[k + 1]]
    known = sets.known[sets.bounds[k] : sets.bounds[k + 1]]
    state = state_of(sets, k, scored.layout.labels)
    precision, y = _regression(problem, scored, entries, state)

    delta = problem.prior.delta
    spread = (delta - 0.5) ** 2 / (delta - 2)
    tie_room = TIE_ROOM / (delta - 2)
    if sets.pools[k] == VERTICES:
        spread = VERTEX_SPREAD * (delta - 2 + 2 * len(scored.fit.theta) / problem.graphs.p)
        tie_room = 0.0
    scale = prior_scales(problem, scored)
    tightness = np.empty(len(state))
    for a in range(len(state)):
        tightness[a] = scale[entries[a, 0]] * scale[entries[a, 1]] / spread

    others = np.empty(0)
    if sets.adaptive:
        others = counts[sets.pools[k]].copy()
        tally(others, state, known, -1.0)
    weights = sets.weights[sets.pools[k]]
    return Outlook(state, known, precision, y, tightness, tie_room, others, weights, sets.symmetric)


@kernel
def forecast(view: Outlook, state: IntArray) -> float:
    """The score with the set in this state, up to a constant."""
    k = classes(state)
    M = np.zeros((k, k))  # X' Lambda X, where X marks the members of each class
    b = np.zeros(k)
    tightness = np.zeros(k)
    sizes = np.zeros(k)
    for a in range(len(state)):
        u = state[a]
        if u != ABSENT:
            b[u] += view.y[a]
            tightness[u] += view.tightness[a]
            sizes[u] += 1
            for c in range(len(state)):
                if state[c] != ABSENT:
                    M[u, state[c]] += view.precision[a, c]
    if not linalg.cholesky(M):
        return HOPELESS
    mean = b.copy()
    linalg.solve(M, mean)
    total = linalg.dot(b, mean) / 2
    for u in range(k):
        total += math.log(tightness[u] * (1 + view.tie_room / sizes[u])) / 2 - math.log(M[u, u])
    if len(view.counts):
        counts = view.counts.copy()
        total += tally(counts, state, view.known, 1.0)
        total += log_rates(counts, view.weights, view.symmetric)
    return total


@inlined
def _regression(
    problem: Problem, scored: Scored, entries: IntArray, state: IntArray
) -> tuple[Array, Array]:
    """(T3): Lambda and y, with every class outside the set integrated out."""
    labels = scored.layout.labels
    theta, C, at = scored.fit
    p = at.B.shape[1]
    m = len(entries)
    h = _shared_information(problem, scored, entries)
    r = np.zeros(h.shape)  # h C
    for a in range(m):
        for u in range(len(theta)):
            if h[a, u] != 0:  # as it is for the classes that only other groups have
                linalg.add(r[a], r[a], h[a, u], C[u])

    # The set's own classes were integrated out with the rest, and are put back.
    own = np.empty(classes(state), np.int64)
    for a in range(m):
        if state[a] != ABSENT:
            own[state[a]] = labels[entries[a, 0], entries[a, 1]]
    U = np.empty((len(own), len(own)))
    r_own = np.empty((m, len(own)))
    for u in range(len(own)):
        for v in range(len(own)):
            U[u, v] = C[own[u], own[v]]
        for a in range(m):
            r_own[a, u] = r[a, own[u]]
    linalg.cholesky(U)

    precision = np.empty((m, m))
    y = np.empty(m)
    for a in range(m):
        i = entries[a, 0]
        j = entries[a, 1]
        s = problem.s[i // p]
        back = r_own[a].copy()
        linalg.solve(U, back)
        y[a] = slope(problem.rcor, s, at, i - i % p, i, j)
        for c in range(m):
            precision[a, c] = linalg.dot(back, r_own[c]) - linalg.dot(h[a], r[c])
            if entries[c, 0] // p == i // p:
                k = entries[c, 0]
                precision[a, c] += s * coupling(problem.rcor, at, i - i % p, i, j, k, entries[c, 1])
            if state[c] != ABSENT:
                y[a] += precision[a, c] * theta[own[state[c]]]
    return precision, y


@kernel
def _shared_information(problem: Problem, scored: Scored, entries: IntArray) -> Array:
    """h: the information that each of these entries shares with each class."""
    members = scored.layout.members
    at = scored.fit.at
    p = at.B.shape[1]
    h = np.zeros((len(entries), len(scored.fit.theta)))
    for a in range(len(entries)):
        i = entries[a, 0]
        first = i - i % p
        s = problem.s[i // p]
        for f in range(len(members)):
            k, l, u = member(members, f)
            if first <= k < first + p:
                h[a, u] += s * coupling(problem.rcor, at, first, i, entries[a, 1], k, l)
    return h

"""Metropolis steps on the neighbors of one vertex, with its row of K integrated out: (U3) to (U5).

Each function takes the vertex j and its number of neighbors d, whose regression is `fit`.
"""

import math

import numpy as np

from cgm._base.aliases import Rng
from cgm._base.compiler import inlined
from cgm.uncolored.regression import Regression, exclude, include, residual, variance
from cgm.uncolored.state import State
from cgm.uncolored.target import Target

SWAPS = 2  # for each row. More cost time on dense graphs, and add little on sparse ones.


@inlined
def flip_each(target: Target, state: State, fit: Regression, j: int, d: int, rng: Rng) -> int:
    """Offer to add or remove each of j's edges in turn. Returns the new d."""
    B_jj = target.B[j, j]
    for k in range(len(state.K)):
        if k == j or target.known[j, k]:
            continue
        slack = rng.standard_exponential()  # A move is accepted if it loses less than this.
        odds = _log_prior_odds(target, state, fit, j, d, k)
        if state.edges[j, k]:
            place = _place(fit, k)
            r = 1 / fit.M[place, place]
            if odds + _log_factor(fit.beta[place] * r, r, B_jj) < slack:
                exclude(fit, d, place)
                d -= 1
                _toggle(state, fit, j, d, k)
        else:
            c = residual(fit, d, state.Sigma, target.B[j, k], k)
            if odds + _log_factor(c, 1 / state.K[k, k], B_jj) > -slack:  # (U5)
                r = variance(fit, d, state.Sigma, k)
                if odds + _log_factor(c, r, B_jj) > -slack:
                    _toggle(state, fit, j, d, k)
                    include(fit, d, k, c, r)
                    d += 1
    return d


@inlined
def swap_some(target: Target, state: State, fit: Regression, j: int, d: int, rng: Rng) -> None:
    """Offer to move an edge's far end to a neighbor of that end, which may do as well."""
    for _ in range(min(d, SWAPS)):
        place = int(rng.random() * d)
        old = fit.N[place]
        forward = _degree(state, old) - 1
        if forward == 0 or target.known[j, old]:
            continue
        new = _neighbor(state, old, j, int(rng.random() * forward))
        if state.edges[j, new] or target.known[j, new]:
            continue
        exclude(fit, d, place)
        _toggle(state, fit, j, d - 1, old)
        gain = math.log(forward / _degree(state, new))  # the ratio of the proposals
        for k, sign in ((old, -1), (new, 1)):
            c = residual(fit, d - 1, state.Sigma, target.B[j, k], k)
            r = variance(fit, d - 1, state.Sigma, k)
            odds = _log_prior_odds(target, state, fit, j, d - 1, k)
            gain += sign * (odds + _log_factor(c, r, target.B[j, j]))
        k = new if gain > -rng.standard_exponential() else old
        _toggle(state, fit, j, d - 1, k)
        c = residual(fit, d - 1, state.Sigma, target.B[j, k], k)
        include(fit, d - 1, k, c, variance(fit, d - 1, state.Sigma, k))


@inlined
def _log_factor(c: float, r: float, B_jj: float) -> float:
    """(U3), without the 2 pi that it shares with (U4)."""
    return (c * c / (r * B_jj) - math.log(r * B_jj)) / 2


@inlined
def _log_prior_odds(target: Target, state: State, fit: Regression, j: int, d: int, k: int) -> float:
    """For the graph with the edge jk against that without: the change in log p(G), less (U4)."""
    widths = target.widths
    present = int(state.edges[j, k])
    others = state.size[0] - present
    odds = target.by_edges[others + 1] - target.by_edges[others]
    common = 0
    for m in range(d):
        i = np.uint64(fit.N[m])
        if state.edges[k, i]:
            common += 1
            near = np.uint64(state.triangles[j, i] - present)
            far = np.uint64(state.triangles[k, i] - present)
            one = np.uint64(1)
            odds -= widths[near + one] - widths[near] + widths[far + one] - widths[far]
    return odds - widths[common] + target.log_roots[j] + target.log_roots[k]


@inlined
def _toggle(state: State, fit: Regression, j: int, d: int, k: int) -> None:
    """Add or remove the edge jk. The d neighbors in `fit` are j's others."""
    change = -1 if state.edges[j, k] else 1
    common = 0
    for m in range(d):
        i = fit.N[m]
        if state.edges[k, i]:
            common += 1
            for end in (j, k):
                state.triangles[end, i] += change
                state.triangles[i, end] += change
    state.triangles[j, k] = common
    state.triangles[k, j] = common
    state.edges[j, k] = change > 0
    state.edges[k, j] = change > 0
    state.size[0] += change


@inlined
def _place(fit: Regression, k: int) -> int:
    place = 0
    while fit.N[place] != k:
        place += 1
    return place


@inlined
def _degree(state: State, i: int) -> int:
    total = 0
    for k in range(len(state.edges)):
        total += state.edges[i, k]
    return total


@inlined
def _neighbor(state: State, i: int, j: int, number: int) -> int:
    """The neighbor of i that has this number, counting from 0 and passing over j."""
    k = -1
    while number >= 0:
        k += 1
        if state.edges[i, k] and k != j:
            number -= 1
    return k

"""One kind of move covers them all: give a block of like-colored entries another label.

A block is an array of rows (i, j). One entry is added, dropped or recolored; a whole class is
merged or dropped; a part of a class is split off. Labels are those of `ColoredGraph.recolor`.
"""

import math
from typing import NamedTuple

import numpy as np

from cgm.distribution.linalg import inlined, kernel
from cgm.distribution.mode import coupling
from cgm.model.checks import Array
from cgm.search.score import State, Target, count_vertex_classes, log_prior_of_counts


class Forecast(NamedTuple):
    """What the quadratic approximation at the mode says of a block. Arrays go by label."""

    fit: Array  # the change in the log posterior constant
    gain: Array  # the change in the score; -inf for labels that the block cannot take
    value: float  # the block's value if it were free
    variance: float
    here: int  # the label that leaves the graph as it is


@kernel
def relabel(labels: Array, block: Array, label: int) -> Array:
    """The labels after the move, renumbered as `ColoredGraph` numbers them."""
    p, moved = len(labels), labels.copy()
    for e in range(len(block)):
        moved[block[e, 0], block[e, 1]] = label
    number, used = np.zeros(p * (p + 1) // 2 + 1, np.int64), 0
    for diagonal in (True, False):
        for i in range(p):
            for j in range(i if diagonal else i + 1, i + 1 if diagonal else p):
                old = moved[i, j]
                if old >= 0 and number[old] == 0:
                    used = number[old] = used + 1
                moved[i, j] = moved[j, i] = number[old] - 1 if old >= 0 else -1
    return moved


@inlined
def _class_weight(size: float, variance: float, clustered: bool) -> float:
    """A class's term in log p(G), less a rough guess at its term in the prior constant."""
    if size == 0:
        return 0.0
    return (math.lgamma(size + 1) if clustered else 0.0) - math.log(variance) / 2


@kernel
def _free(target: Target, state: State, block: Array) -> tuple[float, float, Array]:
    """One Newton step for a new parameter added to the block's entries.

    Returns the step, its variance, and how far each theta gives way for a unit step.
    """
    Sigma, members, dim = state.Sigma, state.members, len(state.sizes)
    s, h, give = target.delta + target.df - 2, np.zeros(dim), np.zeros(dim + 1)
    gradient = own = 0.0
    for e in range(len(block)):
        i, j = block[e, 0], block[e, 1]
        gradient += (s * Sigma[i, j] - target.B[i, j]) * (0.5 if i == j else 1.0)
        for f in range(len(block)):
            own += s * coupling(Sigma, i, j, block[f, 0], block[f, 1])
        for f in range(len(members)):
            h[members[f, 2]] += s * coupling(Sigma, i, j, members[f, 0], members[f, 1])
    left = own
    for u in range(dim):
        for v in range(np.uint64(dim)):
            give[v] += state.C[u, v] * h[u]
    for u in range(dim):
        left -= h[u] * give[u]
    variance = 1 / max(left, 1e-12 * own)
    return gradient * variance, variance, give


@kernel
def forecast(target: Target, state: State, block: Array) -> Forecast:
    """Free the block, then tie it again: each label costs a contrast's density at zero."""
    theta, C, sizes, p, m = state.theta, state.C, state.sizes, len(state.labels), len(block)
    own, dim, vertex = (
        state.labels[block[0, 0], block[0, 1]],
        len(sizes),
        block[0, 0] == block[0, 1],
    )
    whole = own >= 0 and sizes[own] == m
    step, variance, give, freed = 0.0, 0.0, np.zeros(dim + 1), 0.0
    if not whole:
        step, variance, give = _free(target, state, block)
        freed = (step * step / variance + math.log(2 * math.pi * variance)) / 2

    split = count_vertex_classes(state.labels)
    edges = len(state.members) - p + (m if own < 0 else 0)
    rest, rest_split = dim - whole, split - (whole and vertex)
    # E<K, D> gives the typical diagonal entry under the prior, and so the spread of a class.
    spread = 2 * math.pi * (2.0 if vertex else 0.4) * (target.delta - 2 + 2 * dim / p)
    tightness = 0.0  # That spread has the units of K, and D carries them.
    for e in range(m):
        tightness += target.D[block[e, 0], block[e, 0]] * target.D[block[e, 1], block[e, 1]]
    fit, gain = np.zeros(dim + 2), np.full(dim + 2, -math.inf)
    fit[dim] = freed
    gain[dim] = freed + _class_weight(m, spread / tightness, target.clustered)
    gain[dim] += log_prior_of_counts(target, edges, rest_split + vertex, rest + 1)
    joined = log_prior_of_counts(target, edges, rest_split, rest) if rest_split else 0.0
    for u in range(-1, dim):
        allowed = not vertex if u < 0 else target.colors and (u < split) == vertex
        if not allowed or (whole and u == own):
            continue
        lever = 1 - give[own] + give[u]
        mean = theta[own] - theta[u] + step * lever
        spread_u = max(C[own, own] + C[u, u] - 2 * C[own, u] + variance * lever**2, 1e-300)
        fit[u] = gain[u] = freed - (mean * mean / spread_u + math.log(2 * math.pi * spread_u)) / 2
        if u < 0:
            gain[u] += log_prior_of_counts(target, edges - m, rest_split, rest)
        else:
            size = sizes[u] - (m if u == own else 0)
            others = state.tightness[u]
            if u == own:  # The floor is for units so unequal that the difference rounds to zero.
                others = max(others - tightness, 1e-15 * others)
            merged = _class_weight(size + m, spread / (others + tightness), target.clustered)
            gain[u] += joined + merged - _class_weight(size, spread / others, target.clustered)
    here = dim if whole else own
    base, lever = gain[here], 1 - give[own]
    for u in range(dim + 2):
        gain[u] -= base
    return Forecast(fit, gain, theta[own] + step * lever, C[own, own] + variance * lever**2, here)

"""What each label would gain for a block: the prediction (L4), and its correction (L5)."""

import math
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout, member
from cgm._base.notation import ABSENT
from cgm.constants.laplace import diagonal_laplace, laplace_error
from cgm.constants.rcor_laplace import log_edges, log_gammas
from cgm.spaces.graph_prior import Family, GraphPrior, add_log_priors, block_correction
from cgm.spaces.prior import FORBIDDEN, REQUIRED
from cgm.spaces.space import CELL, CLASS, ENTRY, ORBIT, SWITCH
from cgm.surrogate.quadratic import (
    DIM,
    MEMBERS,
    ROUNDED,
    VERTEX_CLASSES,
    Freed,
    Quadratic,
    Regression,
    is_whole,
    log_scale_factor,
    move,
    release,
)

# kappa of (F4). A Wishart's diagonal entry has twice the variance of its off-diagonal ones. A tied
# edge has less room than 1 suggests. These only order the moves, and never decide one.
VERTEX_SPREAD = 2.0
EDGE_SPREAD = 0.4
TINY = 1e-300  # keeps a variance that has rounded to zero out of the logarithm
STRAIGHT = 0.002  # a squared correlation below which (L7) is nil
NOW, NEXT = range(2)


class Options(NamedTuple):
    """Work space, which `block_at` and `offer` fill."""

    block: IntArray
    labels: IntArray  # that the block can take
    gain: Array  # (L4), up to a constant
    guess: Array  # Half its logarithm is what (F4) has put into the gain.
    z2: Array  # the squared z statistic of the constraint
    constants: Array  # the prior's, for this graph if it is known, and for the next
    pull: Array  # (p, p): the eta of each entry that was offered alone
    spare: IntArray  # (p, p), all ABSENT


class Offer(NamedTuple):
    """What `offer` has found for one block."""

    choices: int  # the labels in `Options` that count
    here: int  # the place of the label that leaves the graph as it is
    freed: Freed


@inlined
def options_for(p: int) -> Options:
    """Work space for any block of a graph on p vertices."""
    room = p * (p + 1) // 2 + 2
    return Options(
        np.empty((room, 2), np.int64),
        np.empty(room, np.int64),
        np.empty(room),
        np.empty(room),
        np.empty(room),
        np.full(2, math.nan),
        np.zeros((p, p)),
        np.full((p, p), ABSENT),
    )


@inlined
def block_at(graphs: GraphPrior, regression: Regression, site: IntArray, options: Options) -> int:
    """Write a site's block into `options.block`, and return its size. It is 0 if there is none."""
    labels = regression.labels
    block = options.block
    i = site[0]
    j = site[1]
    kind = site[2]
    own = labels[i, j]
    count = 0
    if kind == ENTRY:
        count = _append(block, count, i, j)
    elif kind == CELL:
        for k in range(len(labels)):
            if labels[k, k] == labels[i, i] or labels[k, k] == labels[j, j]:
                for l in range(k + 1, len(labels)):
                    if labels[k, k] + labels[l, l] == labels[i, i] + labels[j, j]:
                        count = _append(block, count, k, l)
    elif kind in (SWITCH, ORBIT):
        orbits = graphs.orbits
        first = orbits.orbit_of[i, j]
        last = first + 1
        if kind == SWITCH:
            first = orbits.families[graphs.set_of[i, j]]
            last = orbits.families[graphs.set_of[i, j] + 1]
        for e in range(orbits.bounds[first], orbits.bounds[last]):
            k = orbits.entries[e, 0]
            l = orbits.entries[e, 1]
            if labels[k, l] == own:
                count = _append(block, count, k, l)
            elif kind == ORBIT or labels[k, l] == ABSENT:  # Among other zeros, it could not return.
                return 0
    elif own != ABSENT:
        for e in range(regression.counts[MEMBERS]):
            k, l, u = member(regression.members, e)
            if u == own and (kind == CLASS or (options.pull[k, l] > 0) == (options.pull[i, j] > 0)):
                count = _append(block, count, k, l)
    return count


@inlined
def _append(block: IntArray, count: int, i: int, j: int) -> int:
    block[count, 0] = i
    block[count, 1] = j
    return count + 1


@inlined
def offer(
    graphs: GraphPrior,
    quadratic: Quadratic,
    regression: Regression,
    block: IntArray,
    kind: int,
    options: Options,
) -> Offer:
    """Predict each label's gain, (L4). It depends on the rest of the graph alone."""
    labels, members, counts, sizes, tightness, first, theta, C, _, r = regression
    i = block[0, 0]
    j = block[0, 1]
    new = counts[DIM]
    own = labels[i, j]
    whole = is_whole(regression, block)
    freed = release(quadratic, regression, block)
    if kind == ENTRY:
        options.pull[i, j] = freed.eta
    required = i == j
    forbidden = False
    tight = 0.0
    for e in range(len(block)):
        required |= graphs.known[block[e, 0], block[e, 1]] == REQUIRED
        forbidden |= graphs.known[block[e, 0], block[e, 1]] == FORBIDDEN
        tight += quadratic.scale[block[e, 0]] * quadratic.scale[block[e, 1]]

    count = 0
    here = 0
    if not required:
        _constrained(options, count, ABSENT, freed.value, freed.variance, 1.0)
        if len(block) == 1:
            p = quadratic.rho.shape[1]
            rho = quadratic.rho[i, j % p] * (1 if freed.value < 0 else -1)
            options.gain[0] -= _bend(options.z2[0], rho, quadratic.target.s[i // p])
        count += 1
    if forbidden:
        return Offer(count, here, freed)

    joins = kind != SWITCH and (graphs.ties.vertices if i == j else graphs.ties.edges)
    own_set = graphs.set_of[i, j]
    for u in range(new if joins or not (whole or own == ABSENT) else 0):
        others = tightness[u]
        if u == own and not whole:
            here = count
            others = max(others - tight, ROUNDED * others)
        elif u == own or not joins or graphs.set_of[first[u, 0], first[u, 1]] != own_set:
            continue
        # (F2)
        mean = freed.value - theta[u] + r[u] * freed.eta
        variance = C[u, u] + (freed.gamma + r[u]) ** 2 * freed.v
        if own != ABSENT:
            variance += C[own, own] - 2 * C[own, u]
        _constrained(options, count, u, mean, variance, 1 + tight / others)
        count += 1

    kappa = VERTEX_SPREAD if i == j else EDGE_SPREAD
    spread = kappa * (quadratic.target.prior.delta - 2 + 2 * (new - whole) / len(labels))
    options.labels[count] = new
    options.z2[count] = 0.0
    options.guess[count] = tight / (2 * math.pi * spread)
    options.gain[count] = math.log(options.guess[count]) / 2
    layout = Layout(labels, members[: counts[MEMBERS]], sizes[:new], counts[VERTEX_CLASSES])
    add_log_priors(graphs.family, graphs, layout, block, options.labels[: count + 1], options.gain)
    return Offer(count + 1, count if whole else here, freed)


@inlined
def _constrained(
    options: Options, k: int, label: int, mean: float, variance: float, guess: float
) -> None:
    """A label that sets a contrast with this mean and variance to zero: (F3)."""
    variance = max(variance, TINY)
    options.labels[k] = label
    options.guess[k] = guess
    options.z2[k] = mean * mean / variance
    options.gain[k] = (math.log(guess / (2 * math.pi * variance)) - options.z2[k]) / 2


@inlined
def _bend(z2: float, rho: float, s: float) -> float:
    """(L7): what the quadratic misses of the evidence for an edge, were it the only one."""
    if max(z2 / s, rho * rho) < STRAIGHT:
        return 0.0
    below = max(1 - rho * rho, ROUNDED)
    above = 1 + rho * rho
    r = (math.sqrt(z2 / s * above) * below + 2 * rho**3) / above
    real = -(s + 3) * math.log(max(1 - r * r, STRAIGHT))
    return max(real - z2 - math.log(above / below**2), 0.0) / 2


@inlined
def _is_slight(regression: Regression, block: IntArray, label: int) -> bool:
    """Whether one entry moves, and no class comes or goes. The move back is then slight too."""
    return len(block) == 1 and not is_whole(regression, block) and label != regression.counts[DIM]


@inlined
def correction(
    graphs: GraphPrior,
    quadratic: Quadratic,
    regression: Regression,
    block: IntArray,
    options: Options,
    here: int,
    there: int,
) -> float:
    """(L5): what the prior's constant (A2) adds to a move's gain, in place of the rough (F4)."""
    if _is_slight(regression, block, options.labels[there]):
        return 0.0
    for when in range(NOW if math.isnan(options.constants[NOW]) else NEXT, NEXT + 1):
        label = options.labels[here if when == NOW else there]
        options.constants[when] = _log_constant(
            graphs.family, quadratic, regression, block, label, options.spare
        )
    guessed = math.log(options.guess[there] / options.guess[here]) / 2
    return options.constants[NOW] - options.constants[NEXT] - guessed


@inlined
def take(
    quadratic: Quadratic,
    regression: Regression,
    block: IntArray,
    options: Options,
    made: Offer,
    k: int,
) -> None:
    """Make the move that `correction` has just looked at."""
    slight = _is_slight(regression, block, options.labels[k])
    options.constants[NOW] = math.nan if slight else options.constants[NEXT]
    move(quadratic, regression, block, options.labels[k], made.freed)


@kernel
def _log_constant(
    family: Family,
    quadratic: Quadratic,
    regression: Regression,
    block: IntArray,
    label: int,
    spare: IntArray,
) -> float:
    """The prior's log constant (A2), were the block to have this label. Nothing is moved."""
    labels = regression.labels
    own = labels[block[0, 0], block[0, 1]]
    for e in range(len(block)):
        labels[block[e, 0], block[e, 1]] = label
    have = regression.counts[MEMBERS]
    members = np.empty((have + len(block), 3), np.int64)
    number = np.zeros(regression.counts[DIM] + 1, np.int64)  # 1 + the label in a layout's order
    sizes = np.zeros(len(number))
    count = 0
    dim = 0
    vertex_classes = 0
    for e in range(have + (len(block) if own == ABSENT else 0)):
        i = regression.members[e, 0] if e < have else block[e - have, 0]
        j = regression.members[e, 1] if e < have else block[e - have, 1]
        if labels[i, j] != ABSENT:
            if number[labels[i, j]] == 0:
                dim += 1
                vertex_classes += i == j
                number[labels[i, j]] = dim
            u = number[labels[i, j]] - 1
            members[count, 0] = i
            members[count, 1] = j
            members[count, 2] = u
            spare[i, j] = u
            spare[j, i] = u
            sizes[u] += 1
            count += 1
    layout = Layout(spare, members[:count], sizes[:dim], vertex_classes)
    total = _diagonal_constant(quadratic, layout) - log_scale_factor(quadratic, dim)
    total -= block_correction(family, quadratic.target, layout)
    for e in range(count):
        i, j, _ = member(members, e)
        spare[i, j] = ABSENT
        spare[j, i] = ABSENT
    for e in range(len(block)):
        labels[block[e, 0], block[e, 1]] = own
    return total


@inlined
def _diagonal_constant(quadratic: Quadratic, layout: Layout) -> float:
    delta = quadratic.target.prior.delta
    if not quadratic.target.rcor:
        return diagonal_laplace(layout, delta - 2, quadratic.D) + laplace_error(layout, delta)
    total = log_gammas(layout, delta, quadratic.D) + log_edges(layout, delta)
    for e in range(len(layout.members)):  # less the Jacobian of (R4)
        i, j, u = member(layout.members, e)
        total -= (quadratic.log_K[i] + quadratic.log_K[j]) / 2 / layout.sizes[u]
    return total


@inlined
def draw(chances: Array, total: float, rng: Rng) -> int:
    """An index, in proportion to chances with this sum."""
    left = rng.random() * total
    last = 0
    for k in range(len(chances)):
        if chances[k] > 0:
            last = k
            left -= chances[k]
            if left <= 0:
                break
    return last

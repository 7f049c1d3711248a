"""What each label would gain for a block of a sketch: (L4), and the closer look (L5)."""

import math
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, IntArray
from cgm._base.compiler import inlined
from cgm._base.layout import Layout, member
from cgm._base.notation import ABSENT
from cgm.constants import laplace, rcor_laplace
from cgm.local_search.forecast import EDGE_SPREAD, ROUNDED, TINY, VERTEX_SPREAD
from cgm.local_search.graph_prior import GraphPrior, log_prior_of_counts, log_prior_of_size
from cgm.local_search.sketch import (
    DIM,
    MEMBERS,
    VERTEX_CLASSES,
    Anchor,
    Sketch,
    is_whole,
    move,
    newton_step,
)
from cgm.spaces.prior import FORBIDDEN, REQUIRED

STRAIGHT = 0.002  # a squared correlation below which (L7) is nil
NOW, NEXT = range(2)


class Ties(NamedTuple):
    """Which kinds of entry may be tied. A kind that may not must have no ties to begin with."""

    vertices: bool
    edges: bool


class Menu(NamedTuple):
    """The labels that a block can take. The arrays are work space, which `offer` fills."""

    ties: Ties
    labels: IntArray
    gain: Array  # (L4), up to a constant
    guess: Array  # Half its logarithm is what (F4) has put into the gain.
    z2: Array  # the squared z statistic of the constraint
    constants: Array  # the prior's, for this graph if it is known, and for the next
    spare: IntArray  # (p, p), all ABSENT


class Offer(NamedTuple):
    choices: int
    here: int  # the place of the label that leaves the graph as it is
    eta: float
    variance: float


@inlined
def menu_for(sketch: Sketch, ties: Ties) -> Menu:
    room = len(sketch.theta) + 2
    constants = np.empty(2)
    constants[NOW] = math.nan
    spare = np.full(sketch.labels.shape, ABSENT)
    labels = np.empty(room, np.int64)
    return Menu(ties, labels, np.empty(room), np.empty(room), np.empty(room), constants, spare)


@inlined
def offer(graphs: GraphPrior, anchor: Anchor, sketch: Sketch, block: IntArray, menu: Menu) -> Offer:
    """(L4). The gains depend on the rest of the graph alone, and not on the block's label."""
    labels, _, counts, sizes, tightness, vertex, theta, C, _, r = sketch
    m = len(block)
    new = counts[DIM]
    own = labels[block[0, 0], block[0, 1]]
    kind = int(block[0, 0] == block[0, 1])
    whole = int(is_whole(sketch, block))
    eta, v = newton_step(anchor, sketch, block)

    required = kind == 1
    forbidden = False
    tight = 0.0
    for e in range(m):
        required |= graphs.known[block[e, 0], block[e, 1]] == REQUIRED
        forbidden |= graphs.known[block[e, 0], block[e, 1]] == FORBIDDEN
        tight += anchor.scale[block[e, 0]] * anchor.scale[block[e, 1]]
    # The counts with the block present, and in no class.
    edges = counts[MEMBERS] - graphs.p + (m if own == ABSENT else 0)
    vertex_classes = counts[VERTEX_CLASSES] - whole * kind
    edge_classes = new - whole - vertex_classes

    # (F2), against zero
    value = eta
    variance = 0.0
    gamma = 1.0
    if own != ABSENT:
        gamma -= r[own]
        value = theta[own] + gamma * eta
        variance = C[own, own]

    count = 0
    here = 0
    if not required:
        terms = log_prior_of_counts(graphs, edges - m, vertex_classes, edge_classes)
        _tied(menu, count, ABSENT, value, variance + gamma**2 * v, 1.0, terms)
        if m == 1:
            rho = anchor.rho[block[0, 0], block[0, 1]]
            menu.gain[0] -= _bend(menu.z2[0], rho if value < 0 else -rho, anchor.s)
        count += 1
    if forbidden:
        return Offer(count, here, eta, v)
    if (menu.ties.vertices and vertex_classes) if kind else (menu.ties.edges and edge_classes):
        joined = log_prior_of_counts(graphs, edges, vertex_classes, edge_classes)
        for u in range(new):
            if vertex[u] == kind and not (whole and u == own):
                size = sizes[u]
                others = tightness[u]
                if u == own:
                    here = count
                    size -= m
                    others = max(others - tight, ROUNDED * others)
                mean = value - theta[u] + r[u] * eta
                spread = variance + C[u, u] - (0.0 if own == ABSENT else 2 * C[own, u])
                spread += (gamma + r[u]) ** 2 * v
                terms = joined + log_prior_of_size(graphs, size + m)
                terms -= log_prior_of_size(graphs, size)
                _tied(menu, count, u, mean, spread, 1 + tight / others, terms)
                count += 1
    kappa = VERTEX_SPREAD if kind else EDGE_SPREAD
    menu.labels[count] = new
    menu.z2[count] = 0.0
    spread = kappa * (anchor.prior.delta - 2 + 2 * (new - whole) / graphs.p)
    menu.guess[count] = tight / (2 * math.pi * spread)
    menu.gain[count] = math.log(menu.guess[count]) / 2 + log_prior_of_size(graphs, float(m))
    menu.gain[count] += log_prior_of_counts(
        graphs, edges, vertex_classes + kind, edge_classes + 1 - kind
    )
    return Offer(count + 1, count if whole else here, eta, v)


@inlined
def _tied(
    menu: Menu, k: int, label: int, mean: float, variance: float, guess: float, terms: float
) -> None:
    """A label that sets a contrast to zero, with the terms of log p(G)."""
    variance = max(variance, TINY)
    menu.labels[k] = label
    menu.guess[k] = guess
    menu.z2[k] = mean * mean / variance
    menu.gain[k] = terms + (math.log(guess / (2 * math.pi * variance)) - menu.z2[k]) / 2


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
def _is_slight(sketch: Sketch, block: IntArray, label: int) -> bool:
    """Whether one entry moves, and no class comes or goes. The move back is then slight too."""
    return len(block) == 1 and not is_whole(sketch, block) and label != sketch.counts[DIM]


@inlined
def surprise(
    anchor: Anchor, sketch: Sketch, block: IntArray, menu: Menu, here: int, there: int
) -> float:
    """(L5): what a closer look at the prior's constant adds to the gain of a move."""
    if _is_slight(sketch, block, menu.labels[there]):
        return 0.0
    if math.isnan(menu.constants[NOW]):
        menu.constants[NOW] = _log_constant(anchor, sketch, block, menu.labels[here], menu.spare)
    menu.constants[NEXT] = _log_constant(anchor, sketch, block, menu.labels[there], menu.spare)
    guessed = math.log(menu.guess[there] / menu.guess[here]) / 2
    return menu.constants[NOW] - menu.constants[NEXT] - guessed


@inlined
def take(anchor: Anchor, sketch: Sketch, block: IntArray, menu: Menu, made: Offer, k: int) -> None:
    """Make the move that `surprise` has just looked at."""
    slight = _is_slight(sketch, block, menu.labels[k])
    menu.constants[NOW] = math.nan if slight else menu.constants[NEXT]
    move(anchor, sketch, block, menu.labels[k], made.eta, made.variance)


@inlined
def _log_constant(
    anchor: Anchor, sketch: Sketch, block: IntArray, label: int, spare: IntArray
) -> float:
    """(A2) for the diagonal of D, once the block has this label. The sketch is left as it was."""
    labels = sketch.labels
    own = labels[block[0, 0], block[0, 1]]
    for e in range(len(block)):
        labels[block[e, 0], block[e, 1]] = label
    have = sketch.counts[MEMBERS]
    members = np.empty((have + len(block), 3), np.int64)
    number = np.zeros(sketch.counts[DIM] + 1, np.int64)  # 1 + the label in a layout's order
    sizes = np.zeros(len(number))
    count = 0
    dim = 0
    vertex_classes = 0
    for e in range(have + (len(block) if own == ABSENT else 0)):
        i = sketch.members[e, 0] if e < have else block[e - have, 0]
        j = sketch.members[e, 1] if e < have else block[e - have, 1]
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
    total = _diagonal_constant(anchor, layout)
    for e in range(count):
        i, j, _ = member(members, e)
        spare[i, j] = ABSENT
        spare[j, i] = ABSENT
    for e in range(len(block)):
        labels[block[e, 0], block[e, 1]] = own
    return total


@inlined
def _diagonal_constant(anchor: Anchor, layout: Layout) -> float:
    delta, D = anchor.prior
    if not anchor.rcor:
        plain = laplace.diagonal_laplace(layout, delta - 2, D)
        return plain + laplace.laplace_error(layout, delta)
    total = rcor_laplace.log_gammas(layout, delta, D) + rcor_laplace.log_edges(layout, delta)
    for e in range(len(layout.members)):  # less the Jacobian of (R4)
        i, j, u = member(layout.members, e)
        total -= (anchor.log_K[i] + anchor.log_K[j]) / 2 / layout.sizes[u]
    return total

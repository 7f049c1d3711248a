"""The priors over graphs, in plain arrays, which is how compiled code sees them.

There are three families. Each gives log p(G), and the terms of it that change when a block of
entries takes another label. That is all that the surrogate needs to serve a family.

* Colorings, (G1) to (G3): any entry may tie to any other of its kind. Each edge is present with
  one unknown probability, up to 1/2, since more would favor the complete graph. The partitions
  are Gnedin's (2010), so the data can choose few colors, many or none.
* Orbits, (T1) to (T6): an entry may tie only to its images under a symmetry. See `orbit_prior`.
* Blocks, (B1): all the pairs between two vertex classes have one label.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, gammaln

from cgm._base.aliases import Array, IntArray
from cgm._base.compiler import inlined, kernel
from cgm._base.layout import Layout, member
from cgm._base.notation import ABSENT
from cgm.constants.target import Target
from cgm.spaces.block_constant import shortfall
from cgm.spaces.block_tables import NO_CELL, blocked
from cgm.spaces.orbit_prior import NO_ORBITS, Orbits, add_orbits, of_orbits
from cgm.spaces.prior import FORBIDDEN, REQUIRED

# numba drops the branches that an argument of None rules out, so the default compiles no others.
Family = int | None
COLORINGS = None
ORBITS = 1
BLOCKS = 2

# The kinds of cell. They answer different questions, so one never ties to the other.
BETWEEN = 0
WITHIN = 1


class Ties(NamedTuple):
    """For each kind of entry, whether a move may make a new tie."""

    vertices: bool
    edges: bool


class Beliefs(NamedTuple):
    """What a user can change in a family's formulas."""

    vertex_price: float = 0.0  # log lambda of (G3), for each tie of vertices
    edge_price: float = 0.0
    edge_probability: float = 0.0  # 0 if it is learned


# The prior on K expects untied values to differ severalfold, and real ones differ by far less.
# Without a price, "all equal" would win merely by being nearer to that.
PRICED = Beliefs(math.log(4), math.log(1.5))
NEGLIGIBLE = 30.0  # a total price, beyond which partitions add nothing to a sum


class GraphPrior(NamedTuple):
    """One family's prior, with what is known of the edges."""

    family: Family
    colors: bool  # whether a graph may have ties
    adaptive: bool  # whether the ties follow the family's formula, or are all alike
    ties: Ties  # A search may hold some back.
    known: IntArray  # (p, p): REQUIRED, FORBIDDEN or 0
    required: int  # the number of such edges
    set_of: IntArray  # (p, p): two entries can tie only if they have the same number here
    by_edges: Array  # the log probability of a set of edges, by its size
    log_gammas: Array  # of 0, 1/2, 1, 3/2, ..., which a chain would work out again and again
    orbits: Orbits
    beliefs: Beliefs


class Census(NamedTuple):
    """All that (B1) needs to know of a graph."""

    lawful: bool  # whether it is a block graph
    members: IntArray  # variables for a vertex class, and cells for an edge class; then a zero
    kinds: IntArray  # of the cells in each edge class
    undecided: IntArray  # of each kind, the cells that hold no known edge
    joined: IntArray  # those of them that are present


def graph_prior(
    family: Family,
    known: IntArray,
    colors: bool,
    adaptive: bool,
    beliefs: Beliefs,
    orbits: Orbits = NO_ORBITS,
) -> GraphPrior:
    """The known edges are left out of (G1), so that they say nothing about the others."""
    p = len(known)
    pairs = p * (p - 1) // 2
    required = int((known == REQUIRED).sum()) // 2
    undecided = pairs - int(np.count_nonzero(known)) // 2
    by_edges = np.zeros(pairs + 1)
    if adaptive and family == COLORINGS:
        by_edges[required : required + undecided + 1] = _log_edge_sets(undecided, beliefs)
        if colors and beliefs.vertex_price:
            by_edges -= _log_priced_partitions(p, beliefs.vertex_price)[p]
            by_edges -= _log_priced_partitions(pairs, beliefs.edge_price)
    set_of = (1 - np.eye(p, dtype=np.int64)) * (family != ORBITS)
    i, j = orbits.entries.T
    sizes = np.diff(orbits.bounds[orbits.families])
    set_of[i, j] = set_of[j, i] = np.repeat(np.arange(len(sizes)), sizes)
    log_gammas = gammaln(np.arange(2 * (p + pairs) + 5) / 2)
    ties = Ties(colors, colors)
    return GraphPrior(
        family,
        colors,
        colors and adaptive,
        ties,
        known,
        required,
        set_of,
        by_edges,
        log_gammas,
        orbits,
        beliefs,
    )


def without_vertex_ties(graphs: GraphPrior) -> GraphPrior:
    """A prior over colorings, given that each vertex has a class of its own."""
    set_of = graphs.set_of.copy()
    np.fill_diagonal(set_of, set_of.max() + 1 + np.arange(len(set_of)))
    return graphs._replace(ties=graphs.ties._replace(vertices=False), set_of=set_of)


def reordered(graphs: GraphPrior, order: IntArray) -> GraphPrior:
    """The same prior, once the variables are put in this order."""
    square = np.ix_(order, order)
    orbits = graphs.orbits
    if graphs.family == ORBITS:
        entries = np.sort(np.argsort(order)[orbits.entries], axis=1)
        orbits = orbits._replace(entries=entries, orbit_of=orbits.orbit_of[square])
    return graphs._replace(known=graphs.known[square], set_of=graphs.set_of[square], orbits=orbits)


@kernel
def log_prior(graphs: GraphPrior, layout: Layout) -> float:
    """log p(G). It is 0 under a uniform prior, and -inf for a graph outside the space."""
    return _log_prior(graphs.family, graphs, layout) if _allows(graphs, layout) else -math.inf


@inlined
def _log_prior(family: Family, graphs: GraphPrior, layout: Layout) -> float:
    if family is None:
        edges = len(layout.members) - len(layout.labels)
        edge_classes = len(layout.sizes) - layout.vertex_classes
        total = log_prior_of_counts(graphs, edges, layout.vertex_classes, edge_classes)
        for u in range(len(layout.sizes)):
            total += log_prior_of_size(graphs, layout.sizes[u])
        return total
    if family == ORBITS:
        if not graphs.adaptive:
            return 0.0
        return of_orbits(graphs.orbits, graphs.log_gammas, graphs.set_of, layout)
    census = _census(graphs.known, layout)
    return _of_census(graphs, layout.vertex_classes, census) if census.lawful else -math.inf


@inlined
def add_log_priors(
    family: Family,
    graphs: GraphPrior,
    layout: Layout,
    block: IntArray,
    labels: IntArray,
    gains: Array,
) -> None:
    """To each gain, add log p(G) once the block has that label, up to a constant.

    The label len(layout.sizes) stands for a class of its own.
    """
    if family is None:
        _add_colorings(graphs, layout, block, labels, gains)
    elif family == BLOCKS:
        _add_blocks(graphs, layout, block, labels, gains)
    elif graphs.adaptive:
        add_orbits(graphs.orbits, graphs.log_gammas, graphs.set_of, layout, block, labels, gains)


@inlined
def _allows(graphs: GraphPrior, layout: Layout) -> bool:
    """Whether the graph keeps to the known edges, and each class to one set."""
    set_of = np.full(len(layout.sizes), -1)
    required = 0
    for e in range(len(layout.members)):
        i, j, u = member(layout.members, e)
        required += graphs.known[i, j] == REQUIRED
        if graphs.known[i, j] == FORBIDDEN or set_of[u] not in (-1, graphs.set_of[i, j]):
            return False
        set_of[u] = graphs.set_of[i, j]
    tied = len(layout.sizes) < len(layout.members)
    return required == graphs.required and (graphs.colors or not tied)


@inlined
def _others(layout: Layout, block: IntArray, u: int) -> float:
    """The members of class u, which may be a new one, that are not in the block."""
    if u == len(layout.sizes):
        return 0.0
    return layout.sizes[u] - (len(block) if layout.labels[block[0, 0], block[0, 1]] == u else 0)


# Colorings


@inlined
def log_prior_of_counts(
    graphs: GraphPrior, edges: int, vertex_classes: int, edge_classes: int
) -> float:
    """The part of (G1) to (G3) that does not depend on the classes' sizes."""
    total = graphs.by_edges[edges]
    if graphs.adaptive:
        total += _log_partition(graphs, len(graphs.known), vertex_classes)
        total += _log_partition(graphs, edges, edge_classes)
        total -= graphs.beliefs.vertex_price * (len(graphs.known) - vertex_classes)
        total -= graphs.beliefs.edge_price * (edges - edge_classes)
    return total


@inlined
def log_prior_of_size(graphs: GraphPrior, size: float) -> float:
    """The part of (G2) that each class adds."""
    return _log_gamma(graphs, size + 1) if graphs.adaptive else 0.0


@inlined
def _add_colorings(
    graphs: GraphPrior, layout: Layout, block: IntArray, labels: IntArray, gains: Array
) -> None:
    m = len(block)
    new = len(layout.sizes)
    own = layout.labels[block[0, 0], block[0, 1]]
    vertex = int(block[0, 0] == block[0, 1])
    whole = int(own != ABSENT and layout.sizes[own] == m)
    # The counts with the block present, and in no class.
    edges = len(layout.members) - len(layout.labels) + (m if own == ABSENT else 0)
    vertex_classes = layout.vertex_classes - whole * vertex
    edge_classes = new - whole - vertex_classes
    joined = math.nan  # the same for every class, and defined only if there is one
    for k in range(len(labels)):
        if labels[k] == ABSENT:
            gains[k] += log_prior_of_counts(graphs, edges - m, vertex_classes, edge_classes)
            continue
        others = _others(layout, block, labels[k])
        gains[k] += log_prior_of_size(graphs, others + m) - log_prior_of_size(graphs, others)
        if labels[k] == new:
            more = edge_classes + 1 - vertex
            gains[k] += log_prior_of_counts(graphs, edges, vertex_classes + vertex, more)
            continue
        if math.isnan(joined):
            joined = log_prior_of_counts(graphs, edges, vertex_classes, edge_classes)
        gains[k] += joined


@inlined
def _log_partition(graphs: GraphPrior, m: int, k: int) -> float:
    """The log prior of m items in k classes, without the factorials of their sizes: (G2)."""
    if m == 0:
        return 0.0
    if k == m:
        return math.log(m / (2 * m - 1))
    above = _log_gamma(graphs, k) + _log_gamma(graphs, k - 0.5) + _log_gamma(graphs, m - k + 0.5)
    below = _log_gamma(graphs, m) + _log_gamma(graphs, m + 0.5)
    return above - below - math.log(16 * math.pi) / 2


@inlined
def _log_gamma(graphs: GraphPrior, x: float) -> float:
    return graphs.log_gammas[int(2 * x)]


def _log_edge_sets(pairs: int, beliefs: Beliefs) -> Array:
    """The log prior of a set of edges, by its size: (G1), as a beta function times a tail."""
    e = np.arange(pairs + 1)
    if rate := beliefs.edge_probability:
        return e * math.log(rate) + (pairs - e) * math.log1p(-rate)
    log_pmf = -betaln(e + 2, pairs - e + 1) - math.log(pairs + 2) - pairs * math.log(2)
    return betaln(e + 1, pairs - e + 1) + np.logaddexp.accumulate(log_pmf[::-1])[::-1]


def _log_priced_partitions(most: int, price: float) -> Array:
    """log Z_m of (G3), for m = 0 to `most` items."""
    Z = np.where(np.arange(most + 1) > 0, 0.5, 1.0)
    for ties, chances in priced_ties(most, price):
        Z[ties + 1 :] += chances
    return np.log(Z)


def priced_ties(most: int, price: float) -> Iterator[tuple[int, Array]]:
    """For each number of ties, its part of Z_m, from m = ties + 1 to `most`."""
    m = np.arange(most + 1)
    whole = gammaln(np.maximum(m, 1))
    half = gammaln(m + 0.5)
    for ties in range(min(most, math.ceil(NEGLIGIBLE / price))):
        items = m[ties + 1 :]
        k = items - ties
        # The second term of (G2), summed over the partitions into k classes by Lah's number
        log_chance = half[k - 1] + half[ties] + whole[items] + np.log(items / k)
        log_chance -= half[items] + whole[k] + math.lgamma(ties + 1) + math.log(16 * math.pi) / 2
        yield ties, np.exp(log_chance - ties * price)


# Blocks


@inlined
def _log_trials(graphs: GraphPrior, present: float, missing: float) -> float:
    """The chance of one sequence with these counts, at the edge probability that the user fixed."""
    rate = graphs.beliefs.edge_probability
    return present * math.log(rate) + missing * math.log1p(-rate)


@inlined
def _add_blocks(
    graphs: GraphPrior, layout: Layout, block: IntArray, labels: IntArray, gains: Array
) -> None:
    """The block must be one cell, or a whole class."""
    census = _census(graphs.known, layout)
    i = block[0, 0]
    j = block[0, 1]
    own = layout.labels[i, j]
    cells = 1 if own == ABSENT or _others(layout, block, own) else census.members[own]
    kind = WITHIN if layout.labels[i, i] == layout.labels[j, j] else BETWEEN
    census.kinds[len(layout.sizes)] = kind
    _count(census, own, -cells)
    by_size = np.full(len(layout.members) + 2, math.nan)  # Classes of one size have one prior.
    for k in range(len(labels)):
        u = labels[k]
        if u != ABSENT and census.kinds[u] != kind:
            gains[k] = -math.inf
            continue
        size = -1 if u == ABSENT else census.members[u]
        if math.isnan(by_size[size]):
            _count(census, u, cells)
            by_size[size] = _of_census(graphs, layout.vertex_classes, census)
            _count(census, u, -cells)
        gains[k] += by_size[size]


@inlined
def _count(census: Census, label: int, cells: int) -> None:
    """Give so many more undecided cells this label."""
    if label != ABSENT:
        census.members[label] += cells
        census.joined[census.kinds[label]] += cells


@inlined
def _census(known: IntArray, layout: Layout) -> Census:
    labels = layout.labels
    block, table = blocked(labels)
    k = layout.vertex_classes
    members = np.zeros(len(layout.sizes) + 1, np.int64)
    decided = np.zeros((k, k), np.int64)
    lawful = True
    for i in range(len(labels)):
        members[block[i]] += 1
        for j in range(i):
            lawful &= labels[i, j] == table[block[i], block[j]]
            if known[i, j]:
                decided[max(block[i], block[j]), min(block[i], block[j])] = 1
    kinds = np.zeros(len(members), np.int64)
    undecided = np.zeros(2, np.int64)
    joined = np.zeros(2, np.int64)
    for a in range(k):
        for b in range(a + 1):
            u = table[a, b]
            kind = WITHIN if a == b else BETWEEN
            if u != NO_CELL:
                undecided[kind] += 1 - decided[a, b]
            if u >= 0:
                lawful &= members[u] == 0 or kinds[u] == kind
                members[u] += 1
                kinds[u] = kind
                joined[kind] += 1 - decided[a, b]
    return Census(lawful, members, kinds, undecided, joined)


@inlined
def _of_census(graphs: GraphPrior, blocks: int, census: Census) -> float:
    """The log prior of a block graph, (B1). Here (G2) counts cells in place of edges."""
    if not graphs.adaptive:
        return 0.0
    of_blocks = log_prior_of_counts(graphs, 0, blocks, 0)
    total = of_blocks
    for u in range(len(census.members)):
        total += log_prior_of_size(graphs, float(census.members[u]))
    for kind in range(2):
        joined = census.joined[kind]
        absent = census.undecided[kind] - joined
        if graphs.beliefs.edge_probability:
            total += _log_trials(graphs, float(joined), float(absent))
        else:
            total += math.lgamma(joined + 1) + math.lgamma(absent + 1)
            total -= math.lgamma(joined + absent + 2)
        present = 0
        classes = 0
        for u in range(blocks, len(census.members)):
            if census.members[u] and census.kinds[u] == kind:
                present += census.members[u]
                classes += 1
        total += log_prior_of_counts(graphs, present, blocks, classes) - of_blocks
    return total


@inlined
def block_correction(family: Family, target: Target, layout: Layout) -> float:
    """What (B8) adds to the log evidence among blocks."""
    if family is None:
        return 0.0
    if family != BLOCKS:
        return 0.0
    after = shortfall(layout, target.rcor, target.posterior.delta)
    return after - shortfall(layout, target.rcor, target.prior.delta)

"""What a search or a chain needs of a family of graphs: its prior, its moves and its starts.

Every move gives a *block* of like-colored entries another label: ABSENT drops the block, a class's
number joins it to that class, and `dim` makes it a class of its own. A *site* is a row
(i, j, kind), which says what block to take around the entry (i, j).
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from cgm._base.aliases import Array, BoolArray, IntArray, Rng
from cgm._base.compiler import inlined
from cgm._base.layout import Layout, layout_of, relabel, renumbered
from cgm._base.notation import ABSENT
from cgm.constants.density import Point, nowhere
from cgm.constants.target import Gaussian, Target, fit
from cgm.spaces.graph_prior import GraphPrior, Ties, block_correction, log_prior, reordered
from cgm.spaces.prior import FORBIDDEN, REQUIRED

# The kinds of site:
ENTRY = 0  # the entry alone
CELL = 1  # all the pairs between the vertex classes of its two ends
SWITCH = 2  # its family's members with its label, which go between zero and a class of their own
CLASS = 3  # its whole class
HALF = 4  # those of its class that the data pull the same way
ORBIT = 5  # its orbit, if that has one label

SIGNIFICANT = 8  # a squared t statistic, about what an edge needs to pay for itself


class Scored(NamedTuple):
    """A graph, its score (Q1), and the fit from which the score came."""

    score: float  # -inf if there is no mode, or if the prior rules the graph out
    log_prior: float  # the part of the score that is log p(G)
    layout: Layout
    fit: Gaussian


class Moves(NamedTuple):
    """The reversible moves of a space, for a chain."""

    sites: IntArray
    jumps: float  # the share of steps that split or merge classes, or blocks of variables
    apart: Array  # the d of (B6), for jumps among blocks


class Start(NamedTuple):
    """A graph from which a search climbs."""

    name: str
    labels: IntArray
    within: Space | None = None  # another space, in which to climb
    merged: Ties | None = None  # first make these merges, where they would pay if they were free
    spare: bool = False  # Leave it out if work is short.


class Space:
    """A prior over colored graphs, with the moves that stay inside it, for one target.

    A subclass can change the prior in plain Python, through `log_weight`. The compiled moves do not
    see that factor, but every search and chain judges their outcome by it.
    """

    kinds: tuple[int, ...] = (ENTRY,)  # of site, whose moves are reversible
    search_kinds: tuple[int, ...] = (CLASS, HALF)  # and those that only a search takes
    patience = 8  # rounds of annealing in a row that may fail to find a higher mode

    def __init__(self, target: Target, graphs: GraphPrior) -> None:
        self.target = target
        self.graphs = graphs

    def copy(self, target: Target | None = None, graphs: GraphPrior | None = None) -> Self:
        """The same space with another target, such as one with a new S or D, or another prior."""
        other = copy.copy(self)
        for name in vars(self):
            if isinstance(getattr(type(self), name, None), cached_property):
                delattr(other, name)
        other.target = target or self.target
        other.graphs = graphs or self.graphs
        return other

    def reordered(self, order: IntArray) -> Self:
        """The same space, once the variables of its one group are put in this order."""
        return self.copy(self.target.reordered(np.ix_(order, order)), reordered(self.graphs, order))

    @property
    def p(self) -> int:
        """The number of vertices, in all the groups."""
        return len(self.graphs.known)

    def log_weight(self, layout: Layout) -> float:
        """The log of one more factor in p(G). It is -inf for a graph that is ruled out."""
        return 0.0

    @property
    def weighted(self) -> bool:
        """Whether a subclass has its own `log_weight`."""
        return type(self).log_weight is not Space.log_weight

    def log_prior(self, layout: Layout) -> float:
        """log p(G), up to a constant."""
        return log_prior(self.graphs, layout) + self.log_weight(layout)

    def score(self, labels: IntArray, near: Scored | None = None) -> Scored:
        """Fit a graph, starting from the mode of a similar one if that is given."""
        found = evaluate(self.graphs, self.target, labels, near.fit.at if near else nowhere())
        return reweighted(found, self.log_weight(found.layout))

    @cached_property
    def entries(self) -> IntArray:
        """The rows (i, j) that a move can relabel."""
        return np.argwhere(np.triu(self.graphs.known != FORBIDDEN))

    @cached_property
    def moves(self) -> Moves:
        sites = np.vstack([sites_of(self.entries, kind) for kind in self.kinds])
        return Moves(sites, 0.0, np.empty((0, 0)))

    @property
    def sweep(self) -> int:
        """The steps in which a chain tries each of its moves about once."""
        return len(self.moves.sites)

    @property
    def slowness(self) -> float:
        """How much longer a search's step takes than its usual count of operations says."""
        return 1.0

    def costs(self, sites: IntArray) -> Array:
        """The work of a visit to each site, where that of a single entry is 1."""
        return np.ones(len(sites))

    def starts(self, modes: Sequence[Scored]) -> Iterator[Start]:
        """Where a search begins. It appends the end of each climb to `modes`, before the next."""
        yield Start("no edges", self.uncolored(False))

    def overdispersed(self) -> list[IntArray]:
        """Graphs that are far apart, from which chains start. The densest comes last."""
        return [self.uncolored(False), self.uncolored(True)]

    def perturbed(self, graph: Scored, rng: Rng) -> IntArray:
        """A random change that the moves are slow to bring about, for annealing."""
        return graph.layout.labels

    def parted(self, labels: IntArray, block: IntArray) -> IntArray:
        """With these members of one class in a class of their own."""
        return relabel(labels, np.ascontiguousarray(block), labels.max() + 1)

    def regroupings(self, graph: Scored, floor: float) -> Iterator[IntArray]:
        """Neighbors whose gain the surrogate cannot predict, and that may score above `floor`."""
        return iter(())

    def uncolored(self, edges: BoolArray | bool) -> IntArray:
        """The labels of the uncolored graph with these edges, as far as what is known allows."""
        known = self.graphs.known
        chosen = np.where(known == 0, edges, known == REQUIRED)
        present = np.triu(chosen | np.eye(self.p, dtype=bool))
        return renumbered(np.where(present, np.cumsum(present).reshape(known.shape) - 1, ABSENT))

    def significant(self) -> BoolArray:
        """The pairs with a significant partial correlation. With few rows those are noise."""
        B = self.target.posterior.D
        p = B.shape[1]
        K = np.linalg.inv(B.reshape(-1, p, p))
        diagonal = np.diagonal(K, axis1=1, axis2=2)
        n = (self.target.s + 2 - self.target.prior.delta)[:, None, None]
        clear = (n - p) * K**2 > SIGNIFICANT * diagonal[:, :, None] * diagonal[:, None, :]
        return np.tile((clear & (n > 2 * p)).reshape(-1, p), len(K))


class Given(Space):
    """One graph, which the user has chosen. Only K is left to draw."""

    def __init__(self, target: Target, graphs: GraphPrior, labels: IntArray) -> None:
        super().__init__(target, graphs)
        self.labels = labels

    @cached_property
    def entries(self) -> IntArray:
        return np.empty((0, 2), np.int64)

    def overdispersed(self) -> list[IntArray]:
        return [self.labels]


@inlined
def evaluate(graphs: GraphPrior, target: Target, labels: IntArray, near: Point) -> Scored:
    """The score (Q1) of a graph, with (B8) among blocks."""
    layout = layout_of(labels)
    evidence, gaussian = fit(target, layout, near)
    log_p = log_prior(graphs, layout)
    if log_p > -math.inf:
        evidence += block_correction(graphs.family, target, layout)
    return Scored(evidence + log_p, log_p, layout, gaussian)


def reweighted(graph: Scored, log_weight: float) -> Scored:
    """With one more factor in the prior over graphs."""
    return Scored(graph.score + log_weight, graph.log_prior + log_weight, graph.layout, graph.fit)


def sites_of(entries: IntArray, kind: int) -> IntArray:
    """A site of this kind at each entry."""
    sites = np.full((len(entries), 3), kind)
    sites[:, :2] = entries
    return sites


def ties_of(layout: Layout) -> Ties:
    """The kinds of entry that have ties in a graph."""
    p = len(layout.labels)
    edge_classes = len(layout.sizes) - layout.vertex_classes
    return Ties(bool(layout.vertex_classes < p), bool(edge_classes < len(layout.members) - p))


def best_of(graphs: Iterable[Scored], number: int) -> list[Scored]:
    """The highest scores, each graph once. Graphs that could not be fitted are left out."""
    distinct = {one.layout.labels.tobytes(): one for one in graphs if one.score > -math.inf}
    return sorted(distinct.values(), key=lambda one: -one.score)[:number]

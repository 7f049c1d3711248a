"""The space of all colored graphs, in which any entry may tie to any other of its kind."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from cgm._base.aliases import BoolArray, IntArray, Rng
from cgm._base.layout import relabel
from cgm._base.notation import ABSENT
from cgm.spaces.graph_prior import Ties
from cgm.spaces.prior import REQUIRED
from cgm.spaces.space import Moves, Scored, Space, Start, ties_of

SPLIT_MERGE = 0.05  # the share of a chain's steps that move many entries at once
NO_TIES = Ties(False, False)
EDGE_TIES = Ties(False, True)
VERTEX_TIES = Ties(True, False)


class Colorings(Space):
    """Under (G1) and (G2), or with all graphs alike."""

    patience = 24  # Free ties make many local modes.

    @cached_property
    def moves(self) -> Moves:
        return super().moves._replace(jumps=SPLIT_MERGE * self.graphs.colors)

    def starts(self, modes: Sequence[Scored]) -> Iterator[Start]:
        """A first tie is dear and later ones are cheap, so most starts already have many."""
        significant = self.significant()
        some = np.triu(significant, 1).any()
        yield from self._from_edges("significant edges" if some else "no edges", significant, modes)
        if self.graphs.ties.vertices:
            top = max(modes, key=lambda mode: mode.score).layout.labels
            yield Start("best: vertices merged", top, merged=VERTEX_TIES)
            yield Start("best: vertices tied", np.where(np.eye(self.p), 0, top))
            yield Start("no edges, one color", self._one_color(), spare=True)
        if some:
            yield from self._from_edges("no edges", False, modes, spare=True)

    def overdispersed(self) -> list[IntArray]:
        empty, full = super().overdispersed()
        return [empty, self._one_color() if self.graphs.ties.vertices else empty, full]

    def perturbed(self, graph: Scored, rng: Rng) -> IntArray:
        """With one class more or one fewer, of a kind that has ties."""
        labels, members, sizes, vertex_classes = graph.layout
        if not any(ties := ties_of(graph.layout)):
            return labels
        kinds = np.split(np.arange(len(sizes)), [vertex_classes])
        classes = kinds[rng.choice(np.flatnonzero(ties))]
        u = rng.choice(classes)
        block = members[members[:, 2] == u, :2]
        if len(classes) > 1 and (len(block) == 1 or rng.random() < 0.5):
            others = classes[classes != u]
            label = others[np.abs(graph.fit.theta[others] - graph.fit.theta[u]).argmin()]
        else:
            block = rng.permutation(block)[: len(block) // 2]
            label = len(sizes)
        return relabel(labels, np.ascontiguousarray(block), label)

    def _from_edges(
        self, name: str, edges: BoolArray | bool, modes: Sequence[Scored], spare: bool = False
    ) -> Iterator[Start]:
        """The local mode without colors, and then some colorings of it."""
        before = len(modes)
        untied = self.copy(graphs=self.graphs._replace(ties=NO_TIES))
        yield Start(f"{name}: without colors", self.uncolored(edges), untied, spare=spare)
        if len(modes) == before or not self.graphs.colors or modes[-1].score == -np.inf:
            return
        labels = modes[-1].layout.labels
        theta = modes[-1].fit.theta
        by_sign = np.where(labels == ABSENT, ABSENT, self.p + (theta[labels] > 0))
        tied = self.copy(graphs=self.graphs._replace(ties=EDGE_TIES))
        yield Start(f"{name}: edges merged", labels, tied, merged=EDGE_TIES)
        yield Start(f"{name}: tied by sign", np.where(np.eye(self.p), labels, by_sign), tied)
        if len(theta) > self.p and self.graphs.ties.vertices:
            yield Start(f"{name}: three colors", np.where(np.eye(self.p), 0, by_sign))

    def _one_color(self) -> IntArray:
        """One class for the vertices, and one for the required edges."""
        return np.where(np.eye(self.p), 0, np.where(self.graphs.known == REQUIRED, 1, ABSENT))

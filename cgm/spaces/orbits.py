"""The space of graphs whose ties keep to the orbits of a symmetry.

Twins are the orbits of one swap. For groups, an orbit is one entry in all the groups.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.layout import renumbered
from cgm._base.notation import ABSENT
from cgm.spaces.designs import LEARNED, Design
from cgm.spaces.graph_prior import COLORINGS, graph_prior
from cgm.spaces.orbit_prior import CERTAIN, COUNTS, EDGES, LINKS, POOLS, VERTICES, Orbits
from cgm.spaces.prior import FORBIDDEN, REQUIRED
from cgm.spaces.space import CLASS, ENTRY, ORBIT, SWITCH, Moves, Scored, Space, Start, sites_of


class Weights(NamedTuple):
    """The constants of (T1). They were chosen on simulations like those of notebooks 17 and 18."""

    tied: float
    partial: float
    untied: float
    alike: float  # a pool's own chance that none of its orbits is broken


# Where a symmetry is broken, one side mostly lacks the edge.
OF_SYMMETRY = Weights(4.0, 3.0, 1.0, 0.1)
# Groups mostly agree, and "no edge differs" is a hypothesis that people test.
OF_GROUPS = Weights(4.0, 1.0, 1.0, 0.5)


class Symmetric(Space):
    """Under (T1) to (T6), or with all such graphs alike."""

    search_kinds = (CLASS,)

    @property
    def kinds(self) -> tuple[int, ...]:  # type: ignore[override]
        """An orbit must be able to come and go whole, since a broken one is dear."""
        return (ENTRY, SWITCH, ORBIT) if self._has_relatives.any() else (ENTRY, SWITCH)

    @cached_property
    def entries(self) -> IntArray:
        """Without the vertices that are alone in their family, and so have no other label."""
        orbits = self.graphs.orbits
        i, j = orbits.entries.T
        sizes = np.diff(orbits.bounds[orbits.families])
        return orbits.entries[(i != j) | np.repeat(sizes > 1, sizes)]

    @cached_property
    def moves(self) -> Moves:
        """A vertex is never absent, and so has no switch. Among groups, each entry has one."""
        orbits = self.graphs.orbits
        firsts = orbits.entries[orbits.bounds[:-1]]
        switches = orbits.entries if len(self.target.s) > 1 else firsts
        sites = [
            sites_of(self.entries, ENTRY),
            sites_of(switches[switches[:, 0] != switches[:, 1]], SWITCH),
            sites_of(firsts[self._has_relatives], ORBIT),
        ]
        return Moves(np.vstack(sites), 0.0, np.empty((0, 0)))

    @property
    def sweep(self) -> int:
        return len(self.entries)

    @property
    def slowness(self) -> float:
        """It is 1 for twins, and was fitted to timings on grids."""
        return max(math.sqrt(np.diff(self.graphs.orbits.bounds).mean() / 2), 1.0)

    def costs(self, sites: IntArray) -> Array:
        orbits = self.graphs.orbits
        i, j, kind = sites.T
        of_orbit = np.diff(orbits.bounds)[orbits.orbit_of[i, j]]
        of_family = np.diff(orbits.bounds[orbits.families])[self.graphs.set_of[i, j]]
        return np.select([kind == ORBIT, kind == SWITCH], [of_orbit, of_family], 1.0)

    def starts(self, modes: Sequence[Scored]) -> Iterator[Start]:
        """Symmetric graphs, and then the best one without colors, as it is and made symmetric."""
        graphs = self.graphs
        orbits = graphs.orbits
        intact = Intact(self.target, graphs)
        for start in intact.starts(modes):
            yield start._replace(within=intact)
        best = max(modes, key=lambda mode: mode.score).layout.labels
        yield Start("breaks allowed", best)
        # With few rows a graph without colors is slow to fit, and hopeless if no break has paid.
        if self.target.s.min() < self.p and np.array_equal(modes[-1].layout.labels, best):
            return
        before = len(modes)
        plain = graph_prior(COLORINGS, graphs.known, False, graphs.adaptive, graphs.beliefs)
        first = self.uncolored(self.significant())
        yield Start("without colors", first, Space(self.target, plain), spare=True)
        if len(modes) == before:
            return
        labels = modes[-1].layout.labels
        yield Start("untied", labels, spare=True)
        present = labels[tuple(orbits.entries.T)] != ABSENT
        shares = np.add.reduceat(present, orbits.bounds[:-1], dtype=int) / np.diff(orbits.bounds)
        yield Start("mirrored", self.symmetric(shares >= 0.5))
        yield Start("shared", self.symmetric(shares == 1))

    def overdispersed(self) -> list[IntArray]:
        return [self.uncolored(False), self.symmetric(False), self.symmetric(True)]

    def symmetric(self, chosen: BoolArray | bool) -> IntArray:
        """The graph with these orbits and the required ones, each of them tied."""
        orbits = self.graphs.orbits
        present = (chosen | (orbits.required > 0))[orbits.orbit_of]
        return renumbered(np.where(present & (orbits.orbit_of >= 0), orbits.orbit_of, ABSENT))

    @property
    def _has_relatives(self) -> BoolArray:
        """For each orbit, whether its family has others."""
        sizes = np.diff(self.graphs.orbits.families)
        return np.repeat(sizes > 1, sizes)


class Intact(Symmetric):
    """Only the graphs that break no orbit. Their few moves are quick to try."""

    @property
    def kinds(self) -> tuple[int, ...]:  # type: ignore[override]
        return super().kinds[1:]

    @cached_property
    def moves(self) -> Moves:
        moves = super().moves
        return moves._replace(sites=moves.sites[moves.sites[:, 2] != ENTRY])

    @property
    def sweep(self) -> int:
        return len(self.moves.sites)

    def starts(self, modes: Sequence[Scored]) -> Iterator[Start]:
        """No edges, and then the families that the prior expects."""
        orbits = self.graphs.orbits
        near = np.repeat(orbits.log_odds > 0, np.diff(orbits.families))
        yield Start("no edges", self.symmetric(False))
        yield Start("near edges", self.symmetric(near))


def of_groups(groups: int, p: int, tie_vertices: bool) -> Design:
    """Each entry with that entry in the other groups. Vertex i of group g is vertex g p + i."""
    within = np.repeat(np.transpose(np.triu_indices(p)), groups, axis=0)
    group = np.arange(len(within)) % groups
    starts = (group == 0) | ((within[:, 0] == within[:, 1]) & (not tie_vertices))
    orbit = starts.cumsum() - 1
    plain = (np.full(len(orbit), LEARNED), np.zeros(len(orbit), bool))
    return Design(within + p * group[:, None], orbit, orbit, *plain, [], np.zeros((groups * p, 2)))


def allowed(design: Design, known: IntArray) -> Design:
    """Without the forbidden edges. The user has said that those need not follow their orbits."""
    kept = known[tuple(design.entries.T)] != FORBIDDEN
    orbits, orbit = np.unique(design.orbit[kept], return_inverse=True)
    family = np.unique(design.family[kept], return_inverse=True)[1]
    offsets = [design.offsets[k] for k in orbits] if design.offsets else []
    rest = (design.chance[kept], design.optional[kept], offsets, design.points)
    return Design(design.entries[kept], orbit, family, *rest)


def vertices_apart(design: Design) -> Design:
    """With each vertex alone in its orbit and its family."""
    vertex = np.equal(*design.entries.T)
    orbit, family = (
        np.cumsum(vertex | (np.diff(numbers, prepend=-1) > 0)) - 1
        for numbers in (design.orbit, design.family)
    )
    before = design.orbit[np.unique(orbit, return_index=True)[1]]
    offsets = [design.offsets[k] for k in before] if design.offsets else []
    return design._replace(orbit=orbit, family=family, offsets=offsets)


def packed(
    design: Design, known: IntArray, p: int, chosen: Weights, tested: list[int], rate: float | None
) -> Orbits:
    """In plain arrays. A group has p variables, and `rate` is the user's chance of an edge."""
    design = allowed(design, known)
    i, j = np.sort(design.entries, axis=1).T
    bounds = np.searchsorted(design.orbit, np.arange(design.orbit[-1] + 2))
    first = bounds[:-1]
    families = np.searchsorted(design.family[first], np.arange(design.family[-1] + 2))
    orbit_of = np.full(known.shape, -1)
    orbit_of[i, j] = design.orbit
    orbit_of[j, i] = design.orbit

    required = np.add.reduceat((i == j) | (known[i, j] == REQUIRED), first, dtype=np.int64)
    kinds = [(i == j)[first], design.optional[first], (required == np.diff(bounds)) & bool(tested)]
    pools = np.select(kinds, [VERTICES, LINKS, CERTAIN], EDGES)
    undecided = np.add.reduceat(required, families[:-1]) == 0
    chance = np.full(len(undecided), rate) if rate else design.chance[first[families[:-1]]]
    learned = undecided & (chance == LEARNED)
    fixed = undecided & ~learned
    log_odds = np.where(learned, np.nan, 0.0)
    log_odds[fixed] = np.log(chance[fixed] / (1 - chance[fixed]))

    tied, partial, untied, alike = chosen
    weights = np.empty((POOLS, COUNTS))
    weights[[VERTICES, CERTAIN]] = 1, 1, tied, 0, partial + untied  # They are never absent.
    weights[EDGES] = p, 1, tied, partial, untied  # A variable expects about one neighbor.
    weights[LINKS] = 1, 1, tied, partial, untied
    return Orbits(
        np.column_stack([i, j]),
        bounds,
        families,
        orbit_of,
        pools,
        required,
        log_odds,
        float(np.log1p(-chance[fixed]).sum()),
        np.bincount(pools[families[:-1]], learned, POOLS).astype(float),
        weights,
        alike,
        np.isin(np.arange(POOLS), tested),
    )

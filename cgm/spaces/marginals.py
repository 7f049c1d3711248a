"""What a prior over graphs says of a few entries alone: (O1) to (O4).

Every prior treats some entries alike, so the answer depends only on where the entries stand, and on
how many of them are required. It is worked out once for each such case.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import comb, expit, gammaln, softmax

from cgm._base.aliases import Array, IntArray
from cgm.counting import partitions
from cgm.spaces.graph_prior import BLOCKS, ORBITS, GraphPrior, priced_ties
from cgm.spaces.orbit_prior import EDGES, HOLDS, MISSING, PRESENT, TIED, WHOLE
from cgm.spaces.prior import FORBIDDEN, REQUIRED

GNEDIN = 1 / 3  # the chance that two given items share a class under (G2), however many there are
GOLOMB_DICKMAN = 0.6243  # the mean share of the largest class under (T2)
SIMULATED = 4_000_000  # orbits in all the draws behind (O4)
MOST_DRAWS = 100_000


class Chances(NamedTuple):
    """For some entries, the probability of each event."""

    none: Array  # is present
    every: Array  # one is present
    tied: Array  # all are present, and in one class


Case = tuple[float, float, float]
"""One row of `Chances`."""


class Marginals:
    """Those of one prior over graphs."""

    def __init__(self, graphs: GraphPrior) -> None:
        self.graphs = graphs
        self.known = np.where(np.eye(len(graphs.known)), REQUIRED, graphs.known)
        self._sizes = np.diff(graphs.orbits.bounds)
        self._first = np.zeros(self.known.shape, bool)  # whether an entry leads its orbit
        self._first[tuple(graphs.orbits.entries[graphs.orbits.bounds[:-1]].T)] = True

    def of(self, entries: IntArray) -> Chances:
        """For each row of `entries`, which has the shape (rows, members, 2).

        Entries have i <= j. A row holds one, two of a kind, or members of one orbit. Where they
        cannot tie, only `tied` has a meaning. Blocks give NaN if they have known edges, or if all
        graphs are alike.
        """
        graphs = self.graphs
        i, j = np.moveaxis(entries, 2, 0)
        found = np.zeros((len(entries), 3))
        forbidden = (self.known[i, j] == FORBIDDEN).any(axis=1)
        found[forbidden, 0] = 1
        sets = graphs.set_of[i, j]
        rows = np.flatnonzero(~forbidden & (sets == sets[:, :1]).all(axis=1))
        keys = [sets, self.known[i, j]]
        if graphs.family == ORBITS:
            keys += [graphs.orbits.orbit_of[i, j], self._first[i, j]]
        if graphs.family == BLOCKS:
            keys.append((np.diff(np.sort(np.hstack([i, j]))) == 0).sum(axis=1, keepdims=True))
        _, first, case = np.unique(np.hstack(keys)[rows], True, True, axis=0)
        cases = [self._case(*entries[row].T) for row in rows[first]]
        found[rows] = np.reshape(cases, (-1, 3))[case]
        return Chances(*found.round(14).clip(0, 1).T)

    def _case(self, i: IntArray, j: IntArray) -> Case:
        graphs = self.graphs
        free = int((self.known[i, j] != REQUIRED).sum())
        if len(i) == 1 and not free:
            return 0.0, 1.0, 1.0
        if graphs.family == BLOCKS:
            return _of_blocks(graphs, i, j)
        if graphs.family == ORBITS and graphs.adaptive:
            none, every, tied = self._of_orbits(i, j, free)
        else:
            members = np.triu(graphs.set_of == graphs.set_of[i[0], j[0]])
            required = int((self.known[members] == REQUIRED).sum())
            undecided = int((self.known[members] == 0).sum())
            if graphs.colors and not graphs.adaptive:
                none, every, tied = _of_uniform(undecided, required, free, len(i))
            else:
                none, every, tied = _of_colorings(graphs, i[0] == j[0], undecided, required, free)
        return none * (free == len(i)), every, tied if len(i) > 1 else every

    def _of_orbits(self, i: IntArray, j: IntArray, free: int) -> Case:
        """(O3)."""
        orbits = self.graphs.orbits
        ks = orbits.orbit_of[i, j]
        there = self._presence(np.unique(ks))
        if ks.min() == ks.max():
            none, every, tied = self._within(ks[0], free, len(ks))
            return 1 - there + there * none, there * every, there * tied
        each, largest = np.prod([self._of_member(*entry) for entry in zip(i, j, strict=True)], 0)
        return math.nan, there * each, there * largest / 2

    def _presence(self, ks: IntArray) -> float:
        """The chance that these orbits of one family are all present."""
        orbits = self.graphs.orbits
        f = np.searchsorted(orbits.families, ks[0], "right") - 1
        required = orbits.required[orbits.families[f] : orbits.families[f + 1]] > 0
        free = int((orbits.required[ks] == 0).sum())
        kept = _partial(len(required), int(required.sum()), free)[1]
        return float(self._families[f]) * (WHOLE + (1 - WHOLE) * kept)

    @cached_property
    def _families(self) -> Array:
        """The chance that each is present."""
        orbits = self.graphs.orbits
        firsts = orbits.families[:-1]
        w = orbits.weights[orbits.pools[firsts]]
        learned = w[:, PRESENT] / (w[:, MISSING] + w[:, PRESENT])
        chance = np.where(np.isnan(orbits.log_odds), learned, expit(orbits.log_odds))
        return np.where(np.add.reduceat(orbits.required, firsts) > 0, 1.0, chance)

    def _within(self, k: int, free: int, members: int) -> Case:
        """For so many members of the orbit k, given that it is present."""
        m = int(self._sizes[k])
        if m == 1:
            return 0.0, 1.0, 1.0
        partial, untied = self._broken[k]
        none, every = _partial(m, int(self.graphs.orbits.required[k]), free)
        tied = 1 - partial - untied
        together = partial * every / members + untied * (m / members - 1) / (m - 1)
        return partial * none, tied + untied + partial * every, tied + together

    def _of_member(self, i: int, j: int) -> tuple[float, float]:
        """Given its orbit: that an entry is present, and about that it is in the largest class."""
        k = self.graphs.orbits.orbit_of[i, j]
        m = int(self._sizes[k])
        present = self._within(k, int(self.known[i, j] != REQUIRED), 1)[1]
        partial, untied = self._broken[k]
        if m <= 2:  # Of two classes of one size, the first counts as the largest.
            return present, present - untied * (not self._first[i, j])
        of_untied = (GOLOMB_DICKMAN * (m + 0.5) - 1) / (m - 1)
        of_partial = GOLOMB_DICKMAN * (m + 1) / m
        kept = present - (1 - partial)
        return present, present - untied * (1 - of_untied) - kept * (1 - of_partial)

    @cached_property
    def _broken(self) -> Array:
        """For each orbit that is present, the chances that it is partial and that it is untied."""
        orbits = self.graphs.orbits
        tied, partial, untied = orbits.weights[orbits.pools, TIED:].T
        whole = tied + untied
        # An orbit that is all required cannot be partial, which tilts the rates of its pool.
        certain = (orbits.required == self._sizes) & (self._sizes > 1)
        R = np.bincount(orbits.pools, certain)[orbits.pools]
        mixed = (1 - orbits.alike) * _rising_ratio(whole, whole + partial, R)
        mixed /= mixed + orbits.alike
        rate = np.where(certain, 0.0, partial / (whole + partial + R))
        chances = np.column_stack([rate, (1 - rate) * untied / whole])
        return chances * (mixed * self._even_odds())[:, None]

    def _even_odds(self) -> Array:
        """(O4): the factor by which (T6) changes each orbit's chance of being broken."""
        orbits = self.graphs.orbits
        tested = orbits.tested[orbits.pools] & (self._sizes > 1)
        factors = np.ones(len(tested))
        if not tested.any():
            return factors
        rng = np.random.default_rng(0)
        draws = min(SIMULATED // len(tested), MOST_DRAWS)
        w = orbits.weights[EDGES]
        rate = rng.beta(w[PRESENT], w[MISSING], (draws, 1))
        chances = np.where(np.isnan(orbits.log_odds), rate, self._families)
        family = np.repeat(np.arange(len(self._families)), np.diff(orbits.families))
        alone = np.array([self._presence(np.array([k])) for k in range(len(tested))])
        present = (rng.random(chances.shape) < chances)[:, family] & tested
        present &= rng.random(present.shape) < alone / self._families[family]
        intact = np.ones(draws)
        for pool in np.flatnonzero(orbits.tested):
            w = orbits.weights[pool, TIED:]
            all_tied = _rising_ratio(w[0], w.sum(), present[:, orbits.pools == pool].sum(axis=1))
            intact *= orbits.alike + (1 - orbits.alike) * all_tied
        present = present[intact < 1]
        factor = (1 - HOLDS) / (1 - intact[intact < 1])
        # Orbits that are equally likely share their draws, and a rare one leans on the mean of all.
        sums = pd.DataFrame({"factor": factor @ present, "draws": present.sum(axis=0)})
        sums = sums.groupby(alone).transform("sum")
        mean = (sums["factor"] + factor.mean()) / (sums["draws"] + 1)
        return np.where(tested, mean, factors)


def _of_uniform(undecided: int, required: int, free: int, members: int) -> Case:
    """(O2), by Stam's urns: given their number K, each entry takes one, or perhaps is absent."""
    K = np.arange(2 * (undecided + required) + 40)
    with np.errstate(divide="ignore"):
        log_required = required * np.log(K) if required else 0.0
    weights = softmax(log_required + undecided * np.log1p(K) - gammaln(K + 1))
    every = (K / (K + 1)) ** free
    tied = every / np.maximum(K, 1.0) ** (members - 1)
    return weights @ (K + 1.0) ** -free, weights @ every, weights @ tied


def _of_colorings(
    graphs: GraphPrior, vertex: bool, undecided: int, required: int, free: int
) -> Case:
    """(O1), for one entry or two."""
    e = np.arange(undecided + 1)
    price = graphs.beliefs.vertex_price if vertex else graphs.beliefs.edge_price
    Z, tie = _priced(undecided + required, price * graphs.colors)
    log_weights = np.log(Z[required:]) - gammaln(e + 1) - gammaln(undecided - e + 1)
    weights = softmax(log_weights + (0.0 if vertex else graphs.by_edges[required + e]))
    none, every = (comb(count, free) / comb(undecided, free) for count in (undecided - e, e))
    return weights @ none, weights @ every, weights @ (every * tie[required:]) * graphs.colors


def _priced(most: int, price: float) -> tuple[Array, Array]:
    """For 0 to `most` items: Z of (G3), and the chance that two given ones share a class."""
    if not price:
        return np.ones(most + 1), np.full(most + 1, GNEDIN)
    m = np.arange(most + 1)
    Z = np.where(m > 0, 0.5, 1.0)
    pairs = np.zeros(most + 1)
    for ties, chances in priced_ties(most, price):
        items = m[ties + 1 :]
        Z[items] += chances
        pairs[items] += chances * 2 * ties / ((items - ties + 1) * np.maximum(items - 1, 1))
    return Z, pairs / Z


def _of_blocks(graphs: GraphPrior, i: IntArray, j: IntArray) -> Case:
    """(G2) deals a few variables into blocks as it would if there were no others."""
    if not graphs.adaptive or graphs.known.any():
        return math.nan, math.nan, math.nan
    if i[0] == j[0]:
        return 0.0, 1.0, GNEDIN if len(i) > 1 else 1.0
    fixed = graphs.beliefs.edge_probability
    one = fixed or 1 / 2
    two = fixed**2 or 1 / 3  # cells of a kind, which share a rate
    if len(i) == 1:
        return 1 - one, one, one
    ends, (a, b, c, d) = np.unique([i[0], j[0], i[1], j[1]], return_inverse=True)
    every = 0.0
    tied = 0.0
    for blocks in partitions(range(len(ends))):
        block = {v: k for k, members in enumerate(blocks) for v in members}
        chance = _gnedin(np.array([len(members) for members in blocks]))
        cells = {frozenset([block[a], block[b]]), frozenset([block[c], block[d]])}
        alike = len(set(map(len, cells))) == 1
        every += chance * (one if len(cells) == 1 else two if alike else one**2)
        tied += chance * (one if len(cells) == 1 else two * GNEDIN * alike)
    return math.nan, every, tied


def _gnedin(sizes: IntArray) -> float:
    """(G2), for classes of these sizes."""
    m = sizes.sum()
    k = len(sizes)
    above = gammaln([k, k - 0.5, m - k + 0.5, *(sizes + 1)]).sum()
    return (k == m) / 2 + math.exp(above - gammaln([m, m + 0.5]).sum()) / math.sqrt(16 * math.pi)


def _partial(m: int, required: int, free: int) -> tuple[float, float]:
    """Given that some of m items are absent: that `free` given ones all are, and that none is."""
    z = np.arange(1, m - max(required, 1) + 1)
    if not len(z):
        return 0.0, 1.0
    ways = comb(m - required, free)
    return comb(z, free).mean() / ways, comb(m - required - z, free).mean() / ways


def _rising_ratio(a: Array | float, b: Array | float, n: Array | IntArray) -> Array:
    """a (a + 1) ... (a + n - 1), over the same for b."""
    return np.exp(gammaln(a + n) - gammaln(a) - gammaln(b + n) + gammaln(b))

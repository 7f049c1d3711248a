"""What a posterior says of a symmetry: whether it holds, and where and by how much it breaks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cgm._base import notation
from cgm._base.aliases import Array, BoolArray, IntArray
from cgm._base.notation import ABSENT
from cgm.estimate import BOUND, Estimate
from cgm.mcmc.draws import Draws, Enumerated, Labels, square, state_table, tails
from cgm.spaces.designs import Design
from cgm.spaces.symmetry import orbit_members, orbit_table

STATES = ("absent", "tied", "broken")
MOST_DRAWS = 2000  # of K, which place an interval's ends well enough


@dataclass(frozen=True)
class OrbitPosterior:
    """The draws of a posterior, seen orbit by orbit."""

    draws: Draws
    design: Design
    variables: Sequence[str]
    rcor: bool
    unit: float

    @cached_property
    def states(self) -> pd.DataFrame:
        """For each orbit the probability of each state, and the worst of their diagnostics."""

        def indicators(labels: Labels) -> BoolArray:
            present, broken = self._present_and_broken(labels)
            return np.hstack([~present, present & ~broken, broken])

        return state_table(self.draws, indicators, STATES)

    @cached_property
    def holds(self) -> pd.DataFrame:
        """The averages of "no orbit is broken", and of the two sides of (T7)."""

        def indicators(labels: Labels) -> Array:
            present, broken = self._present_and_broken(labels)
            holds = ~broken[:, self.tested].any(axis=1)
            imposed = holds - ~present[:, self.tested].any(axis=1) / 2
            return np.column_stack([holds, imposed, 1 - imposed])

        return self.draws.average(indicators)

    def log_bayes_factor(self, ess: float) -> Estimate:
        """(T7). If the chains never left one side, they show only that the odds exceed `ess`."""
        _, yes, no = self.holds["mean"].tolist()
        listed = isinstance(self.draws, Enumerated)
        if not (yes > 0 and no > 0):
            most = -math.log(np.finfo(float).tiny) if listed else math.log(ess)
            return Estimate(math.copysign(most, yes - no), math.inf, BOUND)
        se = self.holds["se"][1 if yes < no else 2] / (yes * no)
        return Estimate(math.log(yes / no), float(se), "enumeration" if listed else "chain")

    def table(self, level: float) -> pd.DataFrame:
        """The states, each orbit's mean value, and the member that departs most from the rest."""
        rows: list[tuple[object, ...]] = []
        for members, x in zip(self._members, self._values(), strict=True):
            m = len(members)
            if m == 1:
                rows.append((x.mean(), "", np.nan, np.nan, np.nan))
                continue
            x = x - (first := x[:, :1])  # so that a tie gives a difference of exactly 0
            differences = (m * x - x.sum(axis=1, keepdims=True)) / (m - 1)
            k = 0 if m == 2 else np.abs(differences.mean(axis=0)).argmax()
            name = notation.format_class([self.design.entries[members[k]].tolist()], self.variables)
            ends = np.quantile(differences[:, k], tails(level))
            odd = name if differences.any() else ""
            rows.append((x.mean() + first.mean(), odd, differences[:, k].mean(), *ends))
        sizes = pd.DataFrame(rows, columns=["value", "odd_member", "difference", "lower", "upper"])
        table = orbit_table(self.design, self.variables)
        found = self.states[[*STATES, "se"]].join(sizes).set_axis(table.index)
        return pd.concat([table, found], axis=1)

    @cached_property
    def departures(self) -> tuple[Array, Array]:
        """Two p × p matrices, for a picture.

        They hold each entry's mean distance from its orbit's median, and the chance of any.
        """
        p = len(self.variables)
        found = np.zeros((2, p, p))
        for members, x in zip(self._members, self._values(), strict=True):
            gaps = x - np.median(x, axis=1, keepdims=True)
            i, j = self.design.entries[members].T
            found[:, i, j] = gaps.mean(axis=0), (gaps != 0).mean(axis=0)
            found[:, j, i] = found[:, i, j]
        return found[0], found[1]

    def _values(self) -> Iterator[Array]:
        """For each orbit, the draws of what the model ties, shape (draws, members)."""
        K = self.draws.K.reshape(-1, self.draws.K.shape[2])
        K = K[:: math.ceil(len(K) / MOST_DRAWS)]
        root = np.sqrt(K[:, np.diag(self._place)].astype(float))
        for members in self._members:
            i, j = self.design.entries[members].T
            x = K[:, self._place[i, j]].astype(float)
            if self.rcor and i[0] != j[0]:
                yield 0 - (x / (root[:, i] * root[:, j])).round(12)  # Rounding would part the ties.
            else:
                yield x / self.unit

    def _present_and_broken(self, labels: Labels) -> tuple[BoolArray, BoolArray]:
        """For each graph and orbit."""
        i, j = self.design.entries[np.concatenate(self._members)].T
        x = labels[:, self._place[i, j]]
        starts = np.cumsum([0, *map(len, self._members)])[:-1]
        highest = np.maximum.reduceat(x, starts, axis=1)
        return highest != ABSENT, highest != np.minimum.reduceat(x, starts, axis=1)

    @cached_property
    def tested(self) -> BoolArray:
        """The orbits that can be broken. Under RCOR, those of the vertices do not count."""
        i, j = self.design.entries[[members[0] for members in self._members]].T
        return np.array([len(members) > 1 for members in self._members]) & ~(self.rcor & (i == j))

    @cached_property
    def _members(self) -> list[IntArray]:
        return orbit_members(self.design)

    @cached_property
    def _place(self) -> IntArray:
        """Of each entry, in the upper triangle."""
        p = len(self.variables)
        return square(np.arange(p * (p + 1) // 2), p)

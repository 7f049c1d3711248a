"""The orbits of each kind of symmetry, on variables that are numbered in the design's own order.

An *orbit* is a set of entries of K that the symmetry makes equal. Lags, waves and grids are shifts
seen through a window. Even for a stationary process, K differs near the window's border, so those
entries get orbits of their own: (T4). The orbits of one distance form a *family*, and may tie too.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cgm._base.aliases import Array, BoolArray, IntArray

NEAREST = 0.9  # the prior chance of an edge at the distance 1. It falls with the square: (T5).
CROSSED = 2  # the other variables that each expects to be linked to, in the next wave
LEARNED = 0.0  # stands for a chance that the data are to find


class Design(NamedTuple):
    """A symmetry on p variables. Each of the first five arrays has a row for each entry."""

    entries: IntArray  # rows (i, j), sorted by family and then by orbit
    orbit: IntArray  # numbered from 0 in that order
    family: IntArray
    chance: Array  # of an edge, in the prior
    optional: BoolArray  # whether its "orbit" is one of twins' links, which need not be equal
    offsets: list[str]  # for each orbit, where it lies, in words
    points: Array  # (p, 2): the place of each variable in a picture

    def placed(self, columns: IntArray) -> "Design":
        """The same design, if its k-th variable is the data's columns[k]."""
        return self._replace(entries=columns[self.entries], points=self.points[np.argsort(columns)])

    def labels(self) -> IntArray:
        """The p × p matrix of orbits, numbered from 0. Each link of twins is one by itself."""
        values = np.where(self.optional, self.orbit.max() + self.optional.cumsum(), self.orbit)
        values = np.unique(values, return_inverse=True)[1]
        found = np.empty((len(self.points),) * 2, np.int64)
        i, j = self.entries.T
        found[i, j] = values
        found[j, i] = values
        return found


def of_group(generators: IntArray) -> Design:
    """The orbits of the group that these permutations generate, one in each row."""
    p = generators.shape[1]
    labels = orbit_labels(generators[None])[0]
    i, j = np.triu_indices(p)
    key = labels[i, j]
    # An edge between twins is its own image. They share one set, so that they may tie if they like.
    link = (i != j) & (np.bincount(key)[key] == 1) & (labels[i, i] == labels[j, j])
    family = [np.where(link, -1, i != j), np.where(link, 0, key)]
    return _design(family, [], np.full(len(i), LEARNED), lambda _: "", _on_circle(p), link)


def orbit_labels(generators: IntArray) -> IntArray:
    """For each entry (i, j), the least i p + j in its orbit. The shapes are (groups, _, p)."""
    groups, _, p = generators.shape
    cells = np.arange(p * p).reshape(p, p)
    labels = np.tile(np.minimum(cells, cells.T).ravel(), (groups, 1))
    steps = (generators[..., :, None] * p + generators[..., None, :]).reshape(groups, -1, p * p)
    leaps = steps  # They double in each round, so that a long cycle needs few.
    rows = np.arange(groups)[:, None, None]
    while True:
        lower = np.minimum(labels[rows, steps], labels[rows, leaps]).min(axis=1)
        if (lower >= labels).all():
            return labels.reshape(groups, p, p)
        labels = np.minimum(labels, lower)
        leaps = np.take_along_axis(leaps, leaps, axis=2)


def of_circle(p: int) -> Design:
    """Entries are equal if their variables are equally far apart, around the circle."""
    i, j = np.triu_indices(p)
    apart = np.minimum(j - i, p - (j - i))
    return _design([apart], [], _chance(apart), lambda e: f"{apart[e]} apart", _on_circle(p))


def of_waves(waves: int, items: int, border: int, reversible: bool) -> Design:
    """A stationary series, wave by wave. With one item in each wave, it is one of lags."""
    i, j = np.triu_indices(waves * items)
    first, a = np.divmod(i, items)
    last, b = np.divmod(j, items)
    lag = last - first
    inward = _inward(first, last, waves, border)
    near_end = inward < border - lag
    late = near_end & (first > waves - 1 - last) & (not reversible)
    crossed = np.where(lag == 0, LEARNED, min(CROSSED / items, 0.5) / np.maximum(lag, 1) ** 2)
    chance = np.where(a == b, _chance(lag), crossed)

    def offset(e: int) -> str:
        end = "an end" if reversible else "the end" if late[e] else "the start"
        near = f", {inward[e]} from {end}" if inward[e] else f", at {end}"
        return f"lag {lag[e]}" + (near if near_end[e] else "")

    wave, item = np.divmod(np.arange(waves * items), items)
    return _design([lag, a, b], [inward, late], chance, offset, np.column_stack([wave, -item]))


def of_grid(rows: int, columns: int, border: int) -> Design:
    """A stationary field, row by row. The directions of one distance are in one family."""
    i, j = np.triu_indices(rows * columns)
    top, start = np.divmod(i, columns)
    bottom, end = np.divmod(j, columns)
    down = bottom - top
    right = end - start
    across = abs(right)
    of_rows = _inward(top, bottom, rows, border)
    of_columns = _inward(np.minimum(start, end), np.maximum(start, end), columns, border)

    def offset(e: int) -> str:
        near = [
            f"{name} {inward[e] + 1}"
            for name, inward, lag in (("row", of_rows, down), ("column", of_columns, across))
            if inward[e] < border - lag[e]
        ]
        way = f"{down[e]} down, {across[e]} {'left' if right[e] < 0 else 'right'}"
        return way + (f", outer {' and '.join(near)}" if near else "")

    row, column = np.divmod(np.arange(rows * columns), columns)
    family = [down**2 + right**2, np.minimum(down, across)]
    orbit = [down, right, of_rows, of_columns]
    chance = _chance(np.hypot(down, right))
    return _design(family, orbit, chance, offset, np.column_stack([column, -row]))


def _inward(first: IntArray, last: IntArray, length: int, border: int) -> IntArray:
    """(T4): how far an entry is from the nearer end, as far as that matters at its lag."""
    return np.minimum(np.minimum(first, length - 1 - last), np.maximum(border - (last - first), 0))


def _chance(distance: Array | IntArray) -> Array:
    return NEAREST / np.maximum(distance, 1) ** 2


def _on_circle(p: int) -> Array:
    turn = 2 * np.pi * np.arange(p) / p
    return np.column_stack([np.sin(turn), np.cos(turn)])


def _design(
    family: list[IntArray],
    orbit: list[IntArray],
    chance: Array,
    offset: Callable[[int], str],
    points: Array,
    optional: BoolArray | bool = False,
) -> Design:
    """Entries share a family if they agree in those keys, and an orbit if they agree in all."""
    keys = np.array([*family, *orbit])
    order = np.lexsort(keys[::-1])
    changes = np.diff(keys[:, order], prepend=keys[:, order[:1]]) != 0
    orbits = changes.any(axis=0).cumsum()
    families = changes[: len(family)].any(axis=0).cumsum()
    firsts = order[np.unique(orbits, return_index=True)[1]]
    return Design(
        np.column_stack(np.triu_indices(len(points)))[order],
        orbits,
        families,
        chance[order],
        np.broadcast_to(optional, order.shape)[order],
        [offset(e) for e in firsts.tolist()],
        points.astype(float),
    )

"""The copula's latent normals, given K: Hoff's (2007) extended rank likelihood, (H6) and (H7).

All that a column says of its latent values is their order. Equal cells say nothing of each other,
so a yes or no, a Likert item, a count and a measurement need no declaring.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from cgm._base import linalg
from cgm._base.aliases import Array, IntArray, Rng
from cgm._base.compiler import inlined, kernel

KNOTS = 8  # the most thresholds of a column that move in one sweep
ROUNDS = 3  # of Metropolis steps on them, which cost nothing beside the cells
STRIDE = 2.4  # standard deviations: the best step of a random walk in one dimension
WIDE = 2.5  # An interval around 0 that is wider than this is hit more often by a plain normal.
STEEP = 1.0  # the fall of the log density across an interval, from which an exponential fits better


class Ranks(NamedTuple):
    """The observed cells in order. Each array has a row for each column, or is one such row."""

    rows: IntArray
    starts: IntArray  # the place in `rows` at which each level begins, and then their number
    cuts: Array  # the normal quantile of the share of cells up to each level but the last


def ranks_of(X: Array, rng: Rng) -> tuple[Ranks, IntArray, Array]:
    """Those of a table with NaN in its gaps, its numbers of levels, and latent values that fit."""
    n, p = X.shape
    ranks = Ranks(np.zeros((p, n), np.int64), np.zeros((p, n + 1), np.int64), np.zeros((p, n)))
    levels = np.empty(p, np.int64)
    Z = np.zeros((p, n))
    for j, x in enumerate(X.T):
        seen = rng.permutation(np.flatnonzero(~np.isnan(x)))
        rows = seen[np.argsort(x[seen], kind="stable")]
        starts = np.append(np.unique(x[rows], return_index=True)[1], len(rows))
        levels[j] = len(starts) - 1
        for whole, part in zip(ranks, (rows, starts, ndtri(starts[1:-1] / len(rows))), strict=True):
            whole[j, : len(part)] = part
        Z[j, rows] = ndtri((np.arange(len(rows)) + 0.5) / len(rows))
    return ranks, levels, Z


@kernel
def redraw_latents(
    ranks: Ranks, levels: IntArray, Z: Array, means: Array, K: Array, spreads: Array, rng: Rng
) -> None:
    """Each column in turn, which is a row of Z. `spreads` are their standard deviations."""
    for j in range(len(K)):
        starts = ranks.starts[j, : levels[j] + 1]
        own = Ranks(ranks.rows[j, : starts[-1]], starts, ranks.cuts[j, : levels[j] - 1])
        centers = means[j].copy()  # given the other columns
        for k in range(len(K)):
            if k != j and K[j, k] != 0:
                slope = K[j, k] / K[j, j]
                for i in range(len(centers)):
                    centers[i] -= slope * (Z[k, i] - means[k, i])
        sd = 1 / math.sqrt(K[j, j])
        _within_levels(own, Z[j], centers, sd, rng)
        _with_thresholds(own, Z[j], centers, sd, spreads[j], rng)


@inlined
def _within_levels(ranks: Ranks, z: Array, centers: Array, sd: float, rng: Rng) -> None:
    """(H6): each level's cells, between the highest of the level below and the lowest above."""
    rows, starts, _ = ranks
    levels = len(starts) - 1
    precision = 1 / sd
    highest = -math.inf
    for level in range(levels):
        lower = highest
        upper = math.inf
        for place in range(starts[level + 1], starts[min(level + 2, levels)]):
            upper = min(upper, z[rows[place]])
        for place in range(starts[level], starts[level + 1]):
            i = rows[place]
            x = truncated((lower - centers[i]) * precision, (upper - centers[i]) * precision, rng)
            z[i] = centers[i] + sd * x
            highest = max(highest, z[i])


@inlined
def truncated(a: float, b: float, rng: Rng) -> float:
    """A standard normal between a and b, by rejection from one of Robert's (1995) proposals."""
    sign = 1.0
    if b < 0:
        a, b = -b, -a
        sign = -1.0
    if not a < b:  # Rounding has closed the interval.
        return sign * a
    nearest = max(a, 0.0)
    if a < 0 and b - a > WIDE:
        while True:
            x = rng.standard_normal()
            if a < x < b:
                return sign * x
    if a < 0 or (b * b - a * a) / 2 < STEEP:
        while True:
            x = a + (b - a) * rng.random()
            if (x * x - nearest * nearest) / 2 <= rng.standard_exponential():
                return sign * x
    rate = (a + math.sqrt(a * a + 4)) / 2
    while True:
        x = a + rng.standard_exponential() / rate
        if x < b and (x - rate) ** 2 / 2 <= rng.standard_exponential():
            return sign * x


@inlined
def _with_thresholds(
    ranks: Ranks, z: Array, centers: Array, sd: float, spread: float, rng: Rng
) -> None:
    """(H7): move some thresholds, and stretch the cells between them along.

    Under (H6) alone a threshold is caught between two neighboring cells, and would need about n
    sweeps to cross its own uncertainty. A knot is the highest cell of a level.
    """
    rows, starts, cuts = ranks
    m = min(KNOTS, len(cuts))
    ends = np.zeros(m + 2, np.int64)  # of the runs of cells that the knots part
    ends[m + 1] = len(rows)
    knots = np.full(m, -math.inf)
    usual = np.empty(m)  # where they are expected, which sets the steps
    for k in range(m):
        first = k * len(cuts) // m
        level = first + int(rng.random() * ((k + 1) * len(cuts) // m - first))
        ends[k + 1] = starts[level + 1]
        usual[k] = spread * cuts[level]
        for place in range(starts[level], starts[level + 1]):
            knots[k] = max(knots[k], z[rows[place]])

    # A cell takes the share u of the shift of the knot above it, and 1 - u of the one below.
    u = np.empty(len(rows))
    g = np.zeros(m)
    A = np.zeros((m, m))
    for run in range(m + 1):
        below = max(run - 1, 0)
        above = min(run, m - 1)
        slope = 1 / (knots[above] - knots[below]) if below < above else 0.0
        shares = squares = errors = products = 0.0
        for place in range(ends[run], ends[run + 1]):
            i = rows[place]
            u[place] = (z[i] - knots[below]) * slope
            shares += u[place]
            squares += u[place] * u[place]
            errors += z[i] - centers[i]
            products += u[place] * (z[i] - centers[i])
        g[below] += (errors - products) / sd**2
        g[above] += products / sd**2
        A[below, below] += (ends[run + 1] - ends[run] - 2 * shares + squares) / sd**2
        A[above, above] += squares / sd**2
        A[below, above] += (shares - squares) / sd**2
        A[above, below] += (shares - squares) / sd**2

    shifts = _shifts(knots, usual, ends, g, A, rng)
    for run in range(m + 1):
        low = shifts[max(run - 1, 0)]
        high = shifts[min(run, m - 1)]
        for place in range(ends[run], ends[run + 1]):
            z[rows[place]] += low + u[place] * (high - low)


@inlined
def _shifts(knots: Array, usual: Array, ends: IntArray, g: Array, A: Array, rng: Rng) -> Array:
    """Metropolis steps on the density (H7) of the knots' shifts, one knot at a time."""
    m = len(knots)
    shifts = np.zeros(m)
    for turn in range(ROUNDS * m):
        k = turn % m
        curvature = A[k, k]
        for run in range(max(k, 1), min(k + 2, m)):
            curvature += (ends[run + 1] - ends[run] - 1) / (usual[run] - usual[run - 1]) ** 2
        step = STRIDE * rng.standard_normal() / math.sqrt(curvature)
        gain = -step * (g[k] + linalg.dot(A[k], shifts) + A[k, k] * step / 2)
        for run in range(max(k, 1), min(k + 2, m)):
            width = knots[run] + shifts[run] - knots[run - 1] - shifts[run - 1]
            stretch = 1 + (step if run == k else -step) / width
            free = ends[run + 1] - ends[run] - 1  # The run's highest cell is the knot itself.
            gain += free * math.log(stretch) if stretch > 0 else -math.inf
        if gain > -rng.standard_exponential():
            shifts[k] += step
    return shifts

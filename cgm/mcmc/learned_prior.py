"""The row sampler with a prior that it learns, for prediction: (V2) and (V3).

D is c diag(w), as in the default prior. A larger delta holds the partial correlations nearer to
zero, as a ridge penalty would. The chain records the means of Sigma over batches of sweeps.
"""

import copy
import math
from typing import NamedTuple

import numpy as np
from scipy.special import betaln

from cgm._base.aliases import Array, Rng
from cgm._base.compiler import inlined, kernel
from cgm.constants.scale import exponent, log_hyperprior, redraw_scale
from cgm.constants.target import Target
from cgm.mcmc.driver import Draw
from cgm.mcmc.row_edges import RowState, RowTarget, edge_widths
from cgm.mcmc.rows import require_sound, settled, sweep, with_prior, without_prior

FIRST_DELTA = 3.0  # where a learned delta starts
MEDIAN = 10.0  # of delta - 2 in its prior, whose tail is heavy enough for the data to overrule it
STEPS = (1.0, 0.3, 0.1)  # in log(delta - 2). Long ones suit few variables, and short ones many.


class Learns(NamedTuple):
    """Which parameters of the prior are unknown. If delta is, c is too."""

    delta: bool
    c: bool


class Sums(NamedTuple):
    """What a batch of sweeps leaves."""

    Sigma: Array
    edges: Array
    priors: Array  # delta and c after each sweep


class Position(NamedTuple):
    """Where the chain is, and what it saw in the last batch."""

    state: RowState
    delta: float
    c: float
    batch: Draw = ()


class LearnedPrior:
    """One step is a batch of sweeps, each followed by new values of what the prior learns."""

    def __init__(
        self, S: Array, df: float, w: Array, learns: Learns, delta: float, sweeps: int
    ) -> None:
        p = len(S)
        self.w = w
        self.learns = learns
        self.delta = delta
        self.sweeps = sweeps
        known = np.zeros((p, p), np.int64)
        self.bare = without_prior(df, S, (delta + 1) * w, log_graph_prior(p), known)

    def init(self, start: Position | None, rng: Rng) -> Position:
        """Where another chain ended, or at the empty graph."""
        if start is not None:
            return copy.deepcopy(start)
        target = with_prior(self.bare, self.delta, self.w, self.delta + 1)
        state = settled(target, np.zeros(self.bare.B.shape, bool), rng)
        return Position(state, self.delta, self.delta + 1)

    def tune(self, position: Position, rng: Rng) -> Position:
        return self.step(position, rng)

    def step(self, position: Position, rng: Rng, repeats: int = 1) -> Position:
        state, delta, c, _ = position
        shape = self.bare.B.shape
        sums = Sums(np.zeros(shape), np.zeros(shape), np.empty((self.sweeps * repeats, 2)))
        require_sound(_batch(self.bare, self.w, state, delta, c, self.learns, sums, rng))
        Sigma, edges, priors = sums
        delta, c = priors[-1].tolist()
        return Position(state, delta, c, (Sigma / len(priors), edges / len(priors), priors))

    def retarget(self, position: Position, target: Target, rng: Rng) -> Position:
        """Take the target's S, in the data's units. D is this kernel's own."""
        self.bare = self.bare._replace(B=target.S * target.unit)
        return position

    def precision(self, position: Position) -> Array:
        return position.state.K

    def record(self, position: Position) -> Draw:
        """The batch's means of Sigma and of the edges, and all its values of delta and c."""
        return position.batch


@kernel
def _batch(
    bare: RowTarget,
    w: Array,
    state: RowState,
    delta: float,
    c: float,
    learns: Learns,
    sums: Sums,
    rng: Rng,
) -> float:
    """A sweep for each row of `sums.priors`. Returns the last log|K|."""
    log_determinant = 0.0
    for t in range(len(sums.priors)):
        log_determinant = sweep(with_prior(bare, delta, w, c), state, rng)
        if not math.isfinite(log_determinant):
            break
        if learns.c:
            delta, c = redraw_prior(state, w, log_determinant, delta, c, learns.delta, rng)
        sums.priors[t, 0] = delta
        sums.priors[t, 1] = c
        for i in range(len(w)):
            for j in range(len(w)):
                sums.Sigma[i, j] += state.Sigma[i, j]
                sums.edges[i, j] += state.edges[i, j]
    return log_determinant


def log_graph_prior(p: int) -> Array:
    """The log prior of a graph for each number of edges, up to a constant: (V2)."""
    pairs = p * (p - 1) // 2
    edges = np.arange(pairs + 1)
    return betaln(edges + 1, pairs - edges + p)


@inlined
def redraw_prior(
    state: RowState, w: Array, log_determinant: float, delta: float, c: float, both: bool, rng: Rng
) -> tuple[float, float]:
    """A new c, and with `both` a new delta, given the graph and K. Each delta brings its own c."""
    p = len(state.K)
    counts = np.zeros(p)  # of the edges, by their numbers of triangles
    tau = 0.0
    for i in range(p):
        tau += w[i] * state.K[i, i] / 2
        log_determinant += math.log(w[i])  # in the units in which w is 1
        for j in range(i):
            if state.edges[i, j]:
                counts[state.triangles[i, j]] += 1
    dim = p + state.size[0]
    height = _log_density(delta, c, dim, counts, tau, log_determinant)
    for k in range(len(STEPS) if both else 0):
        other = 2 + (delta - 2) * math.exp(STEPS[k] * rng.standard_normal())
        other_c = rng.standard_gamma(exponent(other, p, dim)) / tau
        other_height = _log_density(other, other_c, dim, counts, tau, log_determinant)
        if other_height - height > -rng.standard_exponential():
            delta = other
            c = other_c
            height = other_height
    m = exponent(delta, p, dim)
    return delta, (delta + 1) * redraw_scale(m, (delta + 1) * tau, c / (delta + 1), rng)


@inlined
def _log_density(
    delta: float, c: float, dim: int, counts: Array, tau: float, log_determinant: float
) -> float:
    """The log posterior density of log(delta - 2) and log c, over that of c's proposal: (V3)."""
    p = len(counts)
    m = exponent(delta, p, dim)
    total = math.log(delta - 2) - 2 * math.log(delta - 2 + MEDIAN) + log_hyperprior(c / (delta + 1))
    total += delta / 2 * (log_determinant - p * math.log(2)) - p * math.lgamma(delta / 2)
    total += math.lgamma(m) - m * math.log(tau)
    widths = edge_widths(delta, p)
    for triangles in range(p):
        total -= counts[triangles] * widths[triangles]
    return total

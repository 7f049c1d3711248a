"""The row sampler with a prior that it learns, for prediction: (V2) and (V3).

The data are standardized, and D = c I. A larger delta holds the partial correlations nearer to
zero, as a ridge penalty would. The chain records the means of Sigma over batches of sweeps.
"""

import copy
import math
from typing import NamedTuple

import numpy as np
from scipy.special import betaln

from cgm._base.aliases import Array, Rng
from cgm._base.compiler import inlined, kernel
from cgm.constants.target import Target
from cgm.mcmc.driver import Draw
from cgm.mcmc.row_edges import RowState, RowTarget, affinities, edge_widths
from cgm.mcmc.rows import require_sound, settled, sweep

FIRST_DELTA = 3.0  # where a learned delta starts
MEDIAN = 10.0  # of delta - 2 in its prior, whose tail is heavy enough for the data to overrule it
STEPS = (1.0, 0.3, 0.1)  # in log(delta - 2). Long ones suit few variables, and short ones many.


class Position(NamedTuple):
    """Where the chain is, and what it saw in the last batch."""

    state: RowState
    delta: float
    c: float
    batch: Draw = ()


class LearnedPrior:
    """One step is a batch of sweeps, each followed by a new delta and c unless delta is given."""

    def __init__(self, S: Array, df: float, delta: float | None, sweeps: int) -> None:
        p = len(S)
        self.learn = delta is None
        self.delta = FIRST_DELTA if delta is None else delta
        self.sweeps = sweeps
        guide = affinities(S + (self.delta + 1) * np.eye(p))
        known = np.zeros((p, p), np.int64)
        self.bare = RowTarget(df, S, np.zeros(p), np.zeros(p), log_graph_prior(p), known, guide)

    def init(self, start: Position | None, rng: Rng) -> Position:
        """Where another chain ended, or at the empty graph."""
        if start is not None:
            return copy.deepcopy(start)
        target = _with_prior(self.bare, self.delta, self.delta + 1)
        state = settled(target, np.zeros(self.bare.B.shape, bool), rng)
        return Position(state, self.delta, self.delta + 1)

    def tune(self, position: Position, rng: Rng) -> Position:
        return self.step(position, rng)

    def step(self, position: Position, rng: Rng, repeats: int = 1) -> Position:
        state, delta, c, _ = position
        Sigma = np.zeros(self.bare.B.shape)
        edges = np.zeros(Sigma.shape)
        priors = np.empty((self.sweeps * repeats, 2))
        require_sound(_batch(self.bare, state, delta, c, self.learn, Sigma, edges, priors, rng))
        delta, c = priors[-1].tolist()
        return Position(state, delta, c, (Sigma / len(priors), edges / len(priors), priors))

    def retarget(self, position: Position, target: Target, rng: Rng) -> Position:
        """Take the target's S, in the data's units. D is this kernel's own."""
        self.bare = self.bare._replace(B=(target.posterior.D - target.prior.D) * target.unit)
        return position

    def record(self, position: Position) -> Draw:
        """The batch's means of Sigma and of the edges, and all its values of delta and c."""
        return position.batch


@inlined
def _with_prior(bare: RowTarget, delta: float, c: float) -> RowTarget:
    """`bare` holds the likelihood alone: n in place of delta + n, and S in place of D + S."""
    p = len(bare.B)
    B = bare.B.copy()
    log_roots = np.empty(p)
    for i in range(p):
        B[i, i] += c
        log_roots[i] = math.log(c) / 2
    widths = edge_widths(delta, p)
    return RowTarget(
        bare.delta + delta, B, log_roots, widths, bare.by_edges, bare.known, bare.affinity
    )


@kernel
def _batch(
    bare: RowTarget,
    state: RowState,
    delta: float,
    c: float,
    learn: bool,
    Sigma: Array,
    edges: Array,
    priors: Array,
    rng: Rng,
) -> float:
    """A sweep for each row of `priors`, added into Sigma and `edges`. Returns the last log|K|."""
    log_determinant = 0.0
    for t in range(len(priors)):
        log_determinant = sweep(_with_prior(bare, delta, c), state, rng)
        if not math.isfinite(log_determinant):
            break
        if learn:
            delta, c = redraw_prior(state, log_determinant, delta, rng)
        priors[t, 0] = delta
        priors[t, 1] = c
        for i in range(len(Sigma)):
            for j in range(len(Sigma)):
                Sigma[i, j] += state.Sigma[i, j]
                edges[i, j] += state.edges[i, j]
    return log_determinant


def log_graph_prior(p: int) -> Array:
    """The log prior of a graph for each number of edges, up to a constant: (V2)."""
    pairs = p * (p - 1) // 2
    edges = np.arange(pairs + 1)
    return betaln(edges + 1, pairs - edges + p)


@inlined
def redraw_prior(
    state: RowState, log_determinant: float, delta: float, rng: Rng
) -> tuple[float, float]:
    """A new delta and c, given the graph and K. Delta moves with c integrated out."""
    p = len(state.K)
    counts = np.zeros(p)  # of the edges, by their numbers of triangles
    trace = 0.0
    for i in range(p):
        trace += state.K[i, i]
        for j in range(i):
            if state.edges[i, j]:
                counts[state.triangles[i, j]] += 1
    height = _log_density(delta, counts, trace, log_determinant)
    for step in STEPS:
        other = 2 + (delta - 2) * math.exp(step * rng.standard_normal())
        other_height = _log_density(other, counts, trace, log_determinant)
        if other_height - height > -rng.standard_exponential():
            delta = other
            height = other_height
    return delta, rng.standard_gamma(_shape(delta, counts)) / _rate(delta, trace)


@inlined
def _log_density(delta: float, counts: Array, trace: float, log_determinant: float) -> float:
    """The log posterior density of log(delta - 2), given the graph and K: (V3)."""
    p = len(counts)
    shape = _shape(delta, counts)
    total = math.log(delta - 2) - 2 * math.log(delta - 2 + MEDIAN) - math.log(delta + 1)
    total += delta / 2 * (log_determinant - p * math.log(2)) - p * math.lgamma(delta / 2)
    total += math.lgamma(shape) - shape * math.log(_rate(delta, trace))
    widths = edge_widths(delta, p)
    for tau in range(p):
        total -= counts[tau] * widths[tau]
    return total


@inlined
def _shape(delta: float, counts: Array) -> float:
    """The shape of c's gamma posterior: alpha of (V3)."""
    total = len(counts) * delta / 2 + 1
    for count in counts:
        total += count
    return total


@inlined
def _rate(delta: float, trace: float) -> float:
    """Its rate: beta of (V3). The prior mean of c is delta + 1, as in the default prior."""
    return trace / 2 + 1 / (delta + 1)

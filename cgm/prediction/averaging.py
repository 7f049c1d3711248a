"""The mean of Sigma over the chain of uncolored graphs, and its Monte Carlo error: (V1), (V4)."""

import copy
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cgm.core.model.aliases import Array, Rng
from cgm.core.runtime.compiler import glue, kernel
from cgm.prediction.sample import Sample
from cgm.prediction.shrinkage import log_graph_prior, redraw_prior
from cgm.uncolored.state import State
from cgm.uncolored.sweep import require_sound, settled, sweep
from cgm.uncolored.target import Target, affinities, edge_widths

FIRST_DELTA = 3.0  # where a learned delta starts
BATCHES = 8  # whose means give the error. They are few, so that each outlasts the chain's memory.
DISCARDED = 2  # batches before those, while the chain finds its level
TURN_WORK = 2e8  # A sweep costs about p^3, and after so much work Ctrl-C is heard.


class Position(NamedTuple):
    """Where the chain is."""

    state: State
    delta: float
    c: float


class Average(NamedTuple):
    """In the units of the sample."""

    Sigma: Array
    complete: Array  # what the complete graph alone would give, with the same delta and c
    edge_probability: Array
    delta: float  # the median, as is c, since their tails are heavy
    c: float
    error: float  # (V4)
    end: Position


def average(
    sample: Sample,
    delta: float | None,
    sweeps: int,
    rng: Rng,
    tick: Callable[[int], object],
    start: Position | None = None,
) -> Average:
    """(V1). Without a `delta`, it and c are learned. `tick` is told of the sweeps as they pass."""
    p = len(sample.S)
    first = FIRST_DELTA if delta is None else delta
    known = np.zeros((p, p), np.int64)
    guide = affinities(sample.S + (first + 1) * np.eye(p))
    bare = Target(sample.df, sample.S, np.zeros(p), np.zeros(p), log_graph_prior(p), known, guide)
    if start is None:
        state = settled(_with_prior(bare, first, first + 1), np.zeros((p, p), bool), rng)
        start = Position(state, first, first + 1)
    position = copy.deepcopy(start)

    size = batch_size(sweeps)
    turn = math.ceil(TURN_WORK / p**3)
    Sigmas = np.zeros((DISCARDED + BATCHES, p, p))
    edges = np.zeros(Sigmas.shape)
    priors = np.empty((len(Sigmas), size, 2))
    for b in range(len(Sigmas)):
        for done in range(0, size, turn):
            record = priors[b, done : done + turn]
            position, health = _run(bare, position, delta is None, Sigmas[b], edges[b], record, rng)
            require_sound(health)
            tick(len(record))

    means = Sigmas[DISCARDED:] / size
    typical, c = np.median(priors[DISCARDED:], axis=(0, 1)).tolist()
    complete = (sample.S + c * np.eye(p)) / (sample.df + typical - 2)
    probability = edges[DISCARDED:].mean(axis=0) / size
    return Average(means.mean(axis=0), complete, probability, typical, c, _error(means), position)


def batch_size(sweeps: int) -> int:
    return math.ceil(sweeps / (DISCARDED + BATCHES))


def _error(means: Array) -> float:
    """(V4), from the batches' means of Sigma."""
    Sigma = means.mean(axis=0)
    relative = np.linalg.inv(Sigma) @ (means - Sigma)
    return float(np.einsum("bij,bji->", relative, relative)) / (4 * BATCHES * (BATCHES - 1))


@glue
def _with_prior(bare: Target, delta: float, c: float) -> Target:
    """`bare` holds the likelihood alone: n in place of delta + n, and S in place of D + S."""
    p = len(bare.B)
    B = bare.B.copy()
    log_roots = np.empty(p)
    for i in range(p):
        B[i, i] += c
        log_roots[i] = math.log(c) / 2
    widths = edge_widths(delta, p)
    return Target(
        bare.delta + delta, B, log_roots, widths, bare.by_edges, bare.known, bare.affinity
    )


@kernel
def _run(
    bare: Target,
    position: Position,
    learn: bool,
    Sigma: Array,
    edges: Array,
    priors: Array,
    rng: Rng,
) -> tuple[Position, float]:
    """A sweep for each row of `priors`, added into Sigma and `edges`. Returns the last log|K|."""
    state, delta, c = position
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
    return Position(state, delta, c), log_determinant
